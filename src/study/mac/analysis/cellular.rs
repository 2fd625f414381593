//! Hexagonal cells that interfere, under Rayleigh fading (Kondylis 6.2 and 6.3).

use statrs::function::factorial::binomial;

use super::{Equilibrium, GilbertElliott, Solution, average, bisect, dropped};
use crate::radio::{db_from_power, power_from_db};
use crate::study::mac::layout::Hexagon;
use crate::study::mac::model::Model;

const BIN_DB: f64 = 0.5;
/// Bins on each side of the power received from a cell's corner. Powers beyond them fall in the end bins.
const HALF_BINS: usize = 400;
/// Points along each side of a hexagon's three rhombi.
const AREA_POINTS: usize = 60;

/// The distribution, in dB bins, of the central base station's power from a terminal anywhere in `cell` (6.11).
fn received(model: &Model, cell: &Hexagon) -> Vec<f64> {
    let mut unshadowed = vec![0.0; 2 * HALF_BINS + 1];
    let weight = 1.0 / (3 * AREA_POINTS * AREA_POINTS) as f64;
    for index in 0..3 * AREA_POINTS * AREA_POINTS {
        let [u, v] = [index, index / AREA_POINTS].map(|i| ((i % AREA_POINTS) as f64 + 0.5) / AREA_POINTS as f64);
        let position = cell.centre + Hexagon::offset(index / (AREA_POINTS * AREA_POINTS), u, v);
        let bin = HALF_BINS as f64 - model.settings.exponent * db_from_power(position.length()) / BIN_DB;
        unshadowed[(bin.round() as usize).min(2 * HALF_BINS)] += weight;
    }
    let sigma_bins = (model.shadowing_db / BIN_DB).max(1e-3);
    let reach = (5.0 * sigma_bins) as isize;
    let gaussian: Vec<f64> = (-reach..=reach).map(|off| (-0.5 * (off as f64 / sigma_bins).powi(2)).exp()).collect();
    let total = gaussian.iter().sum::<f64>();
    let mut shadowed = vec![0.0; unshadowed.len()];
    for (bin, share) in unshadowed.into_iter().enumerate() {
        for (off, height) in (-reach..).zip(&gaussian) {
            shadowed[bin.saturating_add_signed(off).min(2 * HALF_BINS)] += share * height / total;
        }
    }
    shadowed
}

/// What the expectation in 6.14 and 6.15 needs, apart from the traffic.
///
/// Given the wanted power, cells are independent, so the expectation is a product of each cell's moments
/// E[(1 + b·I/P₀)⁻ᵏ].
pub struct Interference {
    levels: Vec<WantedLevel>,
}

/// One bin of the wanted power P₀.
struct WantedLevel {
    probability: f64,
    /// Indexed by interfering cell, then k.
    moments: Vec<Vec<f64>>,
}

impl Interference {
    pub fn new(model: &Model) -> Self {
        let all = Hexagon::all();
        let mut cells =
            all.iter().filter(|cell| cell.is_co_channel(model.settings.cluster)).map(|cell| received(model, cell));
        let wanted = cells.next().unwrap_or_default();
        let others: Vec<_> = cells.collect();
        let last = 2 * HALF_BINS;
        let survival = |gap: usize| 1.0 / (1.0 + model.capture * power_from_db(BIN_DB * (gap as f64 - last as f64)));
        let powers: Vec<Vec<f64>> = (0..=2 * model.settings.diversity as i32)
            .map(|k| (0..=2 * last).map(|gap| survival(gap).powi(k)).collect())
            .collect();
        let moments = |own: usize, shares: &Vec<f64>| {
            powers.iter().map(|power| shares.iter().zip(&power[last - own..]).map(|(a, b)| a * b).sum()).collect()
        };
        let likely = wanted.into_iter().enumerate().filter(|(_, probability)| *probability > 0.0);
        let levels = likely.map(|(own, probability)| WantedLevel {
            probability,
            moments: others.iter().map(|shares| moments(own, shares)).collect(),
        });
        Self { levels: levels.collect() }
    }

    /// The joint outage probability: that `now` diversity branches all fail in this frame and `before` in the last.
    fn outage(&self, slot: &SlotPairs, now: usize, before: usize) -> f64 {
        let term = |m: usize, n: usize| {
            let cell = |mu: &Vec<f64>| {
                slot.neither
                    + slot.only_now * mu[m]
                    + slot.only_before * mu[n]
                    + slot.different * mu[m] * mu[n]
                    + slot.same * mu[m + n]
            };
            let mean: f64 = self
                .levels
                .iter()
                .map(|level| level.probability * level.moments.iter().map(cell).product::<f64>())
                .sum();
            (-1f64).powi((m + n) as i32) * binomial(now as u64, m as u64) * binomial(before as u64, n as u64) * mean
        };
        (0..=now).map(|m| (0..=before).map(|n| term(m, n)).sum::<f64>()).sum::<f64>().clamp(0.0, 1.0)
    }
}

/// The probabilities of who sends in one slot of another cell, in two consecutive frames (6.13).
struct SlotPairs {
    neither: f64,
    only_now: f64,
    only_before: f64,
    different: f64,
    same: f64,
}

impl SlotPairs {
    /// From the chain of figure 6.4, whose states are empty, hit and occupied.
    fn new(attempt: f64, capture: f64, spurt_end: f64) -> Self {
        let occupied = attempt * capture / (attempt * capture + spurt_end);
        let hit = (1.0 - occupied) * attempt * (1.0 - capture);
        let empty = 1.0 - occupied - hit;
        Self {
            neither: empty * (1.0 - attempt),
            only_now: empty * attempt,
            only_before: hit * (1.0 - attempt) + occupied * spurt_end,
            different: hit * attempt,
            same: occupied * (1.0 - spurt_end),
        }
    }
}

/// Solves equations 6.5 and 6.6. Their left side is monotonic, so there is one equilibrium, and it is stable.
fn equilibrium(model: &Model, terminals: u32, capture: f64) -> Equilibrium {
    let slots = model.frame_slots as f64;
    let end = model.spurt_end;
    let reserved = |contending: f64| {
        let successes = contending * model.permission * capture * (1.0 - end / slots);
        successes / (end + successes)
    };
    let total = |c| c * (1.0 + end / (slots * model.silence_end)) + (slots + end / model.silence_end) * reserved(c);
    let contending = bisect(0.0, terminals.into(), |c| total(c) >= terminals.into());
    Equilibrium { contending, reserved: reserved(contending), stable: true }
}

pub fn solve(model: &Model, interference: &Interference, terminals: u32) -> Solution {
    let p = model.permission;
    let end = model.spurt_end;
    let branches = model.settings.diversity as usize;
    let traffic = |capture| {
        let at = equilibrium(model, terminals, capture);
        let alone = |contending: i32, _| f64::from(contending) * p * (1.0 - p).powi((contending - 1).max(0));
        (at, SlotPairs::new(average(model, terminals, at, alone), capture, end))
    };
    let mut capture = 1.0;
    for _ in 0..200 {
        let next = 1.0 - interference.outage(&traffic(capture).1, branches, 0);
        if (next - capture).abs() < 1e-10 {
            break;
        }
        capture = 0.5 * (capture + next);
    }
    let (at, slot) = traffic(capture);
    let bad = interference.outage(&slot, branches, 0);
    let both_bad = interference.outage(&slot, branches, branches);
    let link = GilbertElliott {
        capture_probability: 1.0 - bad,
        good_to_good: (1.0 - 2.0 * bad + both_bad) / (1.0 - bad).max(f64::MIN_POSITIVE),
        bad_to_bad: both_bad / bad.max(f64::MIN_POSITIVE),
    };
    // 6.17 and 6.18 in closed form: k frames after a capture, the link is bad with probability bad·(1 − memoryᵏ).
    let memory = link.good_to_good + link.bad_to_bad - 1.0;
    let dropped = dropped(model, terminals, at, capture);
    let lost = (1.0 - dropped) * bad * (1.0 - end * memory / (1.0 - (1.0 - end) * memory));
    Solution { dropped, lost, equilibria: vec![at], link: Some(link) }
}
