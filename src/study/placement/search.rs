//! Choosing the fewest places for access points, from the signal that each would give each point.

use rayon::prelude::*;

/// Signal counts in part from this far below its target, so that the search has a slope to follow.
const RAMP_DB: f32 = 10.0;

#[derive(Clone, Copy)]
pub struct Requirement {
    pub best_dbm: f32,
    pub second_dbm: Option<f32>,
}

/// The two strongest signals at each point.
#[derive(Clone)]
pub struct StrongestSignals(Vec<[f32; 2]>);

fn with([best, second]: [f32; 2], dbm: f32) -> [f32; 2] {
    [best.max(dbm), second.max(best.min(dbm))]
}

impl Requirement {
    fn is_met(self, [best, second]: [f32; 2]) -> bool {
        best >= self.best_dbm && self.second_dbm.is_none_or(|wanted| second >= wanted)
    }

    /// A point's score: mostly whether the requirement is met there, and a little by what margin.
    fn score(self, [best, second]: [f32; 2]) -> f32 {
        let of = |margin_db: f32| {
            (0.5 * margin_db + 0.5).clamp(0.0, 1.0) + 0.25 * (margin_db / RAMP_DB).clamp(-1.0, 0.3) + 0.25
        };
        of(best - self.best_dbm) + self.second_dbm.map_or(0.0, |wanted| of(second - wanted))
    }
}

impl StrongestSignals {
    pub fn none(points: usize) -> Self {
        Self(vec![[f32::NEG_INFINITY; 2]; points])
    }

    pub fn with(mut self, signal: &[f32]) -> Self {
        for (pair, &dbm) in self.0.iter_mut().zip(signal) {
            *pair = with(*pair, dbm);
        }
        self
    }

    pub fn share(&self, requirement: Requirement) -> f64 {
        self.0.iter().filter(|&&pair| requirement.is_met(pair)).count() as f64 / self.0.len() as f64
    }

    pub fn score_with(&self, signal: &[f32], requirement: Requirement) -> f32 {
        self.0.iter().zip(signal).map(|(&pair, &dbm)| requirement.score(with(pair, dbm))).sum()
    }
}

pub struct Search<'a> {
    /// For each candidate, its signal at each point.
    pub signals: &'a [Vec<f32>],
    /// From the access points that stay.
    pub fixed: StrongestSignals,
    pub requirement: Requirement,
}

impl Search<'_> {
    pub fn strongest(&self, chosen: impl IntoIterator<Item = usize>) -> StrongestSignals {
        chosen.into_iter().fold(self.fixed.clone(), |strongest, candidate| strongest.with(&self.signals[candidate]))
    }

    pub fn share(&self, chosen: &[usize]) -> f64 {
        self.strongest(chosen.iter().copied()).share(self.requirement)
    }

    /// The candidates that are not among `others`, with their score beside them, the best first.
    pub fn ranked(&self, others: &[usize]) -> Vec<(usize, f32)> {
        let strongest = self.strongest(others.iter().copied());
        let free = self.signals.par_iter().enumerate().filter(|(candidate, _)| !others.contains(candidate));
        let mut ranked: Vec<_> =
            free.map(|(candidate, signal)| (candidate, strongest.score_with(signal, self.requirement))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked
    }

    /// The best candidate to add to `others`, unless all are taken.
    pub fn best_beside(&self, others: &[usize]) -> Option<usize> {
        self.ranked(others).first().map(|(best, _)| *best)
    }

    /// Moves each access point in turn to its best place, until none moves.
    pub fn relocate(&self, chosen: &mut Vec<usize>) {
        for _round in 0..6 {
            let before = chosen.clone();
            for _unit in 0..chosen.len() {
                let lifted = chosen.remove(0);
                chosen.push(self.best_beside(chosen).unwrap_or(lifted));
            }
            if *chosen == before {
                break;
            }
        }
    }

    /// Takes away access points, the least needed first, while the others can make up for them.
    pub fn prune(&self, chosen: &mut Vec<usize>, share: f64) {
        let without = |chosen: &[usize], unit: usize| [&chosen[..unit], &chosen[unit + 1..]].concat();
        loop {
            let mut fewer: Vec<_> = (0..chosen.len()).map(|unit| without(chosen, unit)).collect();
            fewer.sort_by_cached_key(|rest| (1e6 * (1.0 - self.share(rest))) as u32);
            let mut settled = fewer.into_iter().take(3).map(|mut rest| {
                self.relocate(&mut rest);
                rest
            });
            let Some(enough) = settled.find(|rest| self.share(rest) >= share) else { return };
            *chosen = enough;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Along a corridor of 90 points, each place reaches 15 either way. Greed starts in the middle and needs four.
    #[test]
    fn a_corridor_gets_the_fewest_units_and_twice_as_many_for_a_second_signal() {
        let signals: Vec<Vec<f32>> =
            (0..90i16).map(|unit| (0..90).map(|point| -f32::from((unit - point).abs())).collect()).collect();
        for (second_dbm, fewest) in [(None, 3), (Some(-17.0), 6)] {
            let search = Search {
                signals: &signals,
                fixed: StrongestSignals::none(90),
                requirement: Requirement { best_dbm: -17.0, second_dbm },
            };
            let mut chosen = Vec::new();
            while search.share(&chosen) < 1.0 {
                chosen.push(search.ranked(&chosen)[0].0);
            }
            search.prune(&mut chosen, 1.0);
            assert_eq!((chosen.len(), search.share(&chosen)), (fewest, 1.0), "{chosen:?}");
        }
    }
}
