//! Channels and powers for one band that give the highest mean SINR without losing coverage.

use fastrand::Rng;
use rayon::prelude::*;

use crate::plan::settings::planning::DesignSettings;
use crate::progress::{Cancelled, Progress};
use crate::radio::link_budget::LinkBudget;
use crate::radio::wifi::{Band, Spectrum};
use crate::radio::{db_from_power, power_from_db};

/// No rate needs more, so more is no gain.
const ENOUGH_DB: f64 = 40.0;
const POWER_STEP_DB: f64 = 3.0;
const STARTS: usize = 8;

#[derive(Clone)]
pub struct Radio {
    pub spectrum: Spectrum,
    pub budget: LinkBudget,
    /// The path gain to each point.
    pub gains: std::sync::Arc<[f32]>,
    pub serves: bool,
    pub is_free: bool,
}

pub struct Planner<'a> {
    pub band: Band,
    pub design: &'a DesignSettings,
    pub required_dbm: f64,
    pub noise_figure_db: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Merit {
    pub mean_sinr_db: f64,
    pub share: f64,
}

/// A point's server, and the powers received there in milliwatts.
struct ServedPoint {
    server: usize,
    signal: f64,
    noise_and_interference: f64,
}

impl Radio {
    fn received_mw(&self) -> impl Iterator<Item = f64> {
        let lossless_mw = self.budget.received_mw(1.0);
        self.gains.iter().map(move |&gain| lossless_mw * f64::from(gain))
    }
}

fn sinr_db(signal: f64, noise_and_interference: f64) -> f64 {
    db_from_power(signal / noise_and_interference).clamp(-20.0, ENOUGH_DB)
}

/// About how long `Planner::improve` takes for this many radios, of which `free` may change, and points.
pub fn seconds(radios: usize, free: usize, points: usize) -> f64 {
    // One pass over every radio's gain to every point.
    let pass_s = 4e-9 * (radios * points) as f64;
    let retune_s = pass_s + 2e-7 * points as f64;
    let starts_s = (4 * STARTS) as f64 * retune_s / rayon::current_num_threads().min(STARTS) as f64;
    free as f64 * (starts_s + 5.0 * (retune_s + 3.0 * pass_s))
}

impl Planner<'_> {
    fn centres_mhz(&self, width_mhz: f64) -> Vec<f64> {
        let numbers: &[u32] = match (self.design.channel_13, width_mhz > 20.0) {
            (false, false) => &[1, 6, 11],
            (true, false) => &[1, 5, 9, 13],
            (false, true) => &[3, 9],
            (true, true) => &[3, 11],
        };
        let is_allowed = |number: u32, top_mhz: f64| match self.band {
            Band::Ghz2 => numbers.contains(&number),
            Band::Ghz5 => top_mhz <= 5835.0 && (self.design.dfs || top_mhz <= 5250.0 || number >= 149),
            Band::Ghz6 => true,
        };
        let channels = self.band.channels(width_mhz).into_iter();
        channels
            .filter(|it| is_allowed(it.number, it.frequency_mhz + 0.5 * width_mhz))
            .map(|it| it.frequency_mhz)
            .collect()
    }

    fn points(&self, radios: &[Radio]) -> Vec<ServedPoint> {
        let mut points = Vec::from_iter(radios[0].gains.iter().map(|_| ServedPoint {
            server: 0,
            signal: 0.0,
            noise_and_interference: 0.0,
        }));
        for (index, radio) in radios.iter().enumerate().filter(|(_, radio)| radio.serves) {
            let stronger = points.iter_mut().zip(radio.received_mw()).filter(|(served, heard)| *heard > served.signal);
            for (served, heard) in stronger {
                (served.server, served.signal) = (index, heard);
            }
        }
        for (index, radio) in radios.iter().enumerate() {
            let shares: Vec<_> = radios.iter().map(|server| server.spectrum.share_of(&radio.spectrum)).collect();
            let noise = power_from_db(radio.spectrum.noise_dbm(self.noise_figure_db));
            for (served, heard) in points.iter_mut().zip(radio.received_mw()) {
                served.noise_and_interference +=
                    if served.server == index { noise } else { shares[served.server] * heard };
            }
        }
        points
    }

    pub fn merit(&self, radios: &[Radio]) -> Merit {
        let points = self.points(radios);
        let required = power_from_db(self.required_dbm);
        let mean = |of: &dyn Fn(&ServedPoint) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
        Merit {
            mean_sinr_db: mean(&|it| sinr_db(it.signal, it.noise_and_interference)),
            share: mean(&|it| f64::from(it.signal >= required)),
        }
    }

    /// Gives one radio the best channel beside the others as they are. Only its own part of each sum is worked out anew.
    fn retune(&self, radios: &mut [Radio], index: usize) {
        let points = self.points(radios);
        let now = radios[index].spectrum;
        let (heard, powers): (Vec<_>, Vec<_>) =
            (radios[index].received_mw().collect(), radios.iter().map(|it| it.budget.received_mw(1.0)).collect());
        let total_db = |spectrum: Spectrum| {
            let outward: Vec<_> =
                radios.iter().map(|it| it.spectrum.share_of(&spectrum) - it.spectrum.share_of(&now)).collect();
            let inward = radios.iter().enumerate().filter(|(other, _)| *other != index);
            let inward: Vec<_> = inward
                .map(|(other, it)| (it, powers[other] * (spectrum.share_of(&it.spectrum) - now.share_of(&it.spectrum))))
                .collect();
            let at = |(point, served): (usize, &ServedPoint)| {
                let more = if served.server == index {
                    inward.iter().map(|(other, change)| change * f64::from(other.gains[point])).sum()
                } else {
                    outward[served.server] * heard[point]
                };
                if more == 0.0 {
                    0.0
                } else {
                    sinr_db(served.signal, (served.noise_and_interference + more).max(1e-20))
                        - sinr_db(served.signal, served.noise_and_interference)
                }
            };
            points.iter().enumerate().map(at).sum::<f64>()
        };
        let options = self.centres_mhz(now.width_mhz).into_iter().map(|centre_mhz| Spectrum { centre_mhz, ..now });
        let scored = options.map(|it| (it, total_db(it) + if it == now { 1e-6 } else { 0.0 }));
        radios[index].spectrum = scored.rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(now, |(best, _)| best);
    }

    /// Coordinate descent on channels from several seeded starts, then on channels and powers from the best.
    pub fn improve(&self, radios: &[Radio], progress: &Progress) -> Result<Vec<Radio>, Cancelled> {
        let free: Vec<_> = (0..radios.len()).filter(|&index| radios[index].is_free).collect();
        let kept_share = self.merit(radios).share.min(self.design.share);
        // A hundredth of the area costs more than any SINR could make up for.
        let score = |radios: &[Radio]| {
            let merit = self.merit(radios);
            merit.mean_sinr_db - 1e4 * (kept_share - merit.share).max(0.0)
        };
        let DesignSettings { min_power_dbm, max_power_dbm, .. } = *self.design;
        let start = |seed: usize| {
            let mut radios = radios.to_vec();
            let mut random = Rng::with_seed(seed as u64);
            for &index in &free {
                let Radio { spectrum, budget, .. } = &mut radios[index];
                // The first start is the plan as it stands.
                if let Some(centre_mhz) = random.choice(self.centres_mhz(spectrum.width_mhz))
                    && seed > 0
                {
                    spectrum.centre_mhz = centre_mhz;
                }
                budget.tx_power_dbm = budget.tx_power_dbm.clamp(min_power_dbm, max_power_dbm);
            }
            for &index in free.iter().cycle().take(4 * free.len()) {
                progress.check()?;
                self.retune(&mut radios, index);
            }
            Ok((score(&radios), radios))
        };
        let starts = (0..STARTS).into_par_iter().map(start).collect::<Result<Vec<_>, Cancelled>>()?;
        let mut radios =
            starts.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(radios.to_vec(), |(_, it)| it);
        let steps = 5 * free.len();
        for (step, &index) in free.iter().cycle().take(steps).enumerate() {
            progress.report(0.5 + 0.5 * step as f64 / steps as f64)?;
            let now_dbm = radios[index].budget.tx_power_dbm;
            let scored = [(-POWER_STEP_DB, 0.0), (POWER_STEP_DB, 0.0), (0.0, 1e-3)].map(|(change_db, inertia)| {
                radios[index].budget.tx_power_dbm = (now_dbm + change_db).clamp(min_power_dbm, max_power_dbm);
                (radios[index].budget.tx_power_dbm, score(&radios) + inertia)
            });
            radios[index].budget.tx_power_dbm =
                scored.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(now_dbm, |(dbm, _)| dbm);
            self.retune(&mut radios, index);
        }
        Ok(radios)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_of_units_takes_turns_and_keeps_clear_of_a_neighbour() {
        let radio = |at: f32, is_own: bool| Radio {
            spectrum: Spectrum { centre_mhz: 2437.0, width_mhz: 20.0 },
            budget: LinkBudget { tx_power_dbm: 14.0, offset_db: 0.0, rx_loss_db: 0.0 },
            gains: (0..120).map(|point| 1e-4 * (2.0 + (point as f32 - at).abs()).powi(-3)).collect(),
            serves: is_own,
            is_free: is_own,
        };
        let radios = [radio(15.0, true), radio(45.0, true), radio(75.0, true), radio(105.0, true), radio(10.0, false)];
        let planner =
            Planner { band: Band::Ghz2, design: &DesignSettings::default(), required_dbm: -67.0, noise_figure_db: 7.0 };
        let found = planner.improve(&radios, &Progress::silent()).unwrap();
        let mhz: Vec<_> = found.iter().map(|radio| radio.spectrum.centre_mhz).collect();
        assert!(mhz[..4].windows(2).all(|pair| pair[0] != pair[1]) && mhz[0] != 2437.0 && mhz[4] == 2437.0, "{mhz:?}");
        let before = planner.merit(&radios);
        let after = planner.merit(&found);
        assert!(after.mean_sinr_db > before.mean_sinr_db + 10.0 && after.share >= 0.95, "{after:?}");
    }
}
