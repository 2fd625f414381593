//! PRMA by equilibrium points: the state in which as many terminals enter each stage as leave it.

mod cellular;
mod single;

use serde::Serialize;
use statrs::distribution::{Binomial, Discrete};

pub use self::single::terminals_at;
use super::model::{MacError, Model};
use crate::plan::settings::mac::CellLayout;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Equilibrium {
    /// c, the mean number of contending terminals.
    pub contending: f64,
    /// r, the probability that a slot is reserved.
    pub reserved: f64,
    pub stable: bool,
}

/// A link as a Gilbert-Elliott channel, from one frame to the next.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct GilbertElliott {
    pub capture_probability: f64,
    pub good_to_good: f64,
    pub bad_to_bad: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    /// The probability that a packet expires while waiting for a slot.
    pub dropped: f64,
    /// The probability that a packet is corrupted by interference.
    pub lost: f64,
    /// In order of contention. The loss is that of the first.
    pub equilibria: Vec<Equilibrium>,
    pub link: Option<GilbertElliott>,
}

/// A solution for each load, in terminals per cell.
pub fn solve(model: &Model, loads: &[u32]) -> Result<Vec<Solution>, MacError> {
    model.check_analysis()?;
    Ok(if model.settings.layout == CellLayout::Single {
        loads.iter().map(|&terminals| single::solve(model, terminals)).collect()
    } else {
        let interference = cellular::Interference::new(model);
        loads.iter().map(|&terminals| cellular::solve(model, &interference, terminals)).collect()
    })
}

/// The point between `before` and `past` at which `is_past` turns true.
fn bisect(mut before: f64, mut past: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (before + past);
        if is_past(middle) {
            past = middle;
        } else {
            before = middle;
        }
    }
    past
}

/// The mean of a function of the numbers contending and reserved (Kondylis 6.7 to 6.10).
fn average(model: &Model, terminals: u32, at: Equilibrium, function: impl Fn(i32, u32) -> f64) -> f64 {
    let max_reserved = terminals.min(model.settings.frame_slots);
    let Ok(reservations) = Binomial::new(at.reserved.clamp(0.0, 1.0), max_reserved.into()) else { return f64::NAN };
    let empty = 1.0 / (at.contending + 1.0);
    let given = |reserved: u32| {
        let rest = (terminals - reserved) as i32;
        let probability = |contending| (1.0 - empty).powi(contending) * if contending < rest { empty } else { 1.0 };
        (0..=rest).map(|contending| probability(contending) * function(contending, reserved)).sum::<f64>()
    };
    (0..=max_reserved).map(|reserved| reservations.pmf(reserved.into()) * given(reserved)).sum()
}

/// The packet dropping probability: that a packet expires before its talk-spurt has a slot (5.19 with A.1).
fn dropped(model: &Model, terminals: u32, at: Equilibrium, capture: f64) -> f64 {
    let p = model.permission;
    let slots = model.frame_slots as f64;
    average(model, terminals, at, |contending, reserved| {
        let others = if model.settings.counts_itself { (contending - 1).max(0) } else { contending - 1 };
        let unopposed = (1.0 - p).powi(others);
        let misses = 1.0 - (1.0 - f64::from(reserved) / slots) * (p * unopposed).min(1.0) * capture;
        model.spurt_end * misses.powf(model.lifetime_slots as f64)
            / (1.0 - (1.0 - model.spurt_end) * misses.powf(slots))
    })
}
