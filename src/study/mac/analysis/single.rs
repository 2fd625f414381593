//! One cell, in which only collisions corrupt packets (Kondylis 5.2.1).

use super::{Equilibrium, Solution, bisect, dropped};
use crate::study::mac::model::Model;

/// Roots closer together than the terminals divided by this are missed.
const SCAN_STEPS: u32 = 4000;

fn reserved(model: &Model, contending: f64) -> f64 {
    let successes = contending * model.permission * (1.0 - model.permission).powf((contending - 1.0).max(0.0));
    successes / (successes + model.spurt_end)
}

/// The load at which `contending` terminals contend in equilibrium: the left side of 5.11.
pub fn terminals_at(model: &Model, contending: f64) -> f64 {
    contending + (model.frame_slots as f64 + model.spurt_end / model.silence_end) * reserved(model, contending)
}

/// Finds every equilibrium. Where `terminals_at` rises through the load, extra contenders drain away, so it is stable.
pub fn solve(model: &Model, terminals: u32) -> Solution {
    let load = f64::from(terminals);
    let is_over = |contending| terminals_at(model, contending) >= load;
    let crossing = |step: u32| {
        let [low, high] = [step, step + 1].map(|step| load * f64::from(step) / f64::from(SCAN_STEPS));
        let stable = is_over(high);
        (is_over(low) != stable).then(|| {
            let contending = bisect(low, high, |contending| is_over(contending) == stable);
            Equilibrium { contending, reserved: reserved(model, contending), stable }
        })
    };
    // The curve starts at 0 and ends at or above the load, so there is a first.
    let equilibria: Vec<_> = (0..SCAN_STEPS).filter_map(crossing).collect();
    Solution { dropped: dropped(model, terminals, equilibria[0], 1.0), lost: 0.0, equilibria, link: None }
}
