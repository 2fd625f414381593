//! What a set of access points gives: the strongest signals at each point, and the load on each radio.

use super::demand::{Demand, Load};
use crate::study::levels::{Levels, NO_LEVELS, with_signal};

/// Signal counts in part from this far below its level, so that the search has a slope to follow.
pub const RAMP_DB: f32 = 10.0;
/// The search spreads the load of radios that are used beyond this.
const EASY_UTILISATION: f32 = 0.8;

/// An access point's signal in one slot, less the margin that `coverage.confidence` asks for.
#[derive(Clone, Copy)]
pub struct Link {
    pub slot: u32,
    pub dbm: f32,
}

/// An access point's links, without those too weak to matter.
pub type Footprint = Vec<Link>;

#[derive(Clone)]
pub struct Service<'a> {
    pub demand: &'a Demand,
    /// For each slot.
    strongest: Vec<Levels>,
    /// For each point, the access point that its users join, numbered as they were added.
    servers: Vec<Option<u32>>,
    pub loads: Vec<Load>,
}

/// How well one floor is served.
#[derive(Debug, Clone, Copy)]
pub struct FloorStatus {
    /// Of the area that has all its signals.
    pub share: f64,
    /// The least of that, of the same for each profile's part, and of the share of the users who have them.
    pub least_share: f64,
    /// The access point with the highest utilisation among those that serve the floor.
    pub busiest: Option<usize>,
    /// How far those pass their maxima, in all.
    pub overload: f64,
}

impl FloorStatus {
    /// Zero if the floor has this share and no overloaded radio.
    pub fn deficit(&self, share: f64) -> f64 {
        (share - self.least_share).max(0.0) + self.overload
    }
}

/// A signal's score: mostly whether it reaches its level, and a little by what margin.
fn score(margin_db: f32) -> f32 {
    (0.5 * margin_db + 0.5).clamp(0.0, 1.0) + 0.25 * (margin_db / RAMP_DB).clamp(-1.0, 0.3)
}

impl<'a> Service<'a> {
    pub fn none(demand: &'a Demand) -> Self {
        Self {
            demand,
            strongest: vec![NO_LEVELS; demand.levels.len()],
            servers: vec![None; demand.points.len()],
            loads: Vec::new(),
        }
    }

    /// The same signals at the points of which `part` was made.
    pub fn on_part<'b>(&self, part: &'b Demand, points: &[usize]) -> Service<'b> {
        let strongest = self.demand.slots_of(points).into_iter().map(|slot| self.strongest[slot]).collect();
        Service { strongest, ..Service::none(part) }
    }

    pub fn add(&mut self, footprint: &[Link]) {
        let added = self.loads.len();
        self.loads.push(Load::default());
        for &Link { slot, dbm } in footprint {
            let slot = slot as usize;
            let before = self.strongest[slot];
            self.strongest[slot] = with_signal(before, dbm);
            if let Some(capacity) = &self.demand.capacity
                && let Some(point) = self.demand.points.get(slot)
                && dbm > before[0]
            {
                if let Some(server) = self.servers[slot].replace(added as u32) {
                    let load = &mut self.loads[server as usize];
                    *load = load.plus(capacity.load(point, before[0]), -1.0);
                }
                self.loads[added] = self.loads[added].plus(capacity.load(point, dbm), 1.0);
            }
        }
    }

    pub fn server(&self, point: usize) -> Option<usize> {
        self.servers[point].map(|server| server as usize)
    }

    pub fn is_met(&self, point: usize) -> bool {
        let mut slots = (point..self.strongest.len()).step_by(self.demand.points.len());
        slots.all(|slot| self.strongest[slot].iter().zip(self.demand.levels[slot]).all(|(&dbm, level)| dbm >= level))
    }

    pub fn status(&self, floor: usize) -> FloorStatus {
        let points = self.demand.floors[floor].clone();
        // For each part, the points that are met and all its points.
        let mut counts: Vec<[u32; 2]> = Vec::new();
        let mut users = 0.0;
        let mut users_without = 0.0;
        let mut serves = vec![false; self.loads.len()];
        for point in points.clone() {
            let here = f64::from(self.demand.points[point].users);
            users += here;
            let part = self.demand.points[point].part;
            counts.resize(counts.len().max(part + 1), [0, 0]);
            counts[part][1] += 1;
            if self.is_met(point) {
                counts[part][0] += 1;
            } else {
                users_without += here;
            }
            if let Some(server) = self.server(point) {
                serves[server] |= here > 0.0;
            }
        }
        let share = counts.iter().map(|&[met, _]| f64::from(met)).sum::<f64>() / points.len() as f64;
        let by_part = counts.iter().filter(|[_, all]| *all > 0).map(|&[met, all]| f64::from(met) / f64::from(all));
        let least_share = by_part.fold(if users > 0.0 { 1.0 - users_without / users } else { 1.0 }, f64::min);
        let serving = (0..self.loads.len()).filter(|&server| serves[server]);
        FloorStatus {
            share,
            least_share,
            busiest: serving.clone().max_by(|&a, &b| self.utilisation(a).total_cmp(&self.utilisation(b))),
            // The load is a sum in single precision.
            overload: serving.map(|server| f64::from(self.utilisation(server) - 1.001).max(0.0)).sum(),
        }
    }

    pub fn statuses(&self) -> Vec<FloorStatus> {
        (0..self.demand.floors.len()).map(|floor| self.status(floor)).collect()
    }

    /// Zero if each floor has its share and no radio is overloaded.
    pub fn deficit(&self, shares: &[f64]) -> f64 {
        shares.iter().enumerate().map(|(floor, &share)| self.status(floor).deficit(share)).sum()
    }

    /// The share of all the floors' area that has its signals.
    pub fn whole_share(&self) -> f64 {
        let weight = |point: usize| f64::from(self.demand.points[point].weight);
        let points = 0..self.demand.points.len();
        points.clone().filter(|&point| self.is_met(point)).map(weight).sum::<f64>() / points.map(weight).sum::<f64>()
    }

    /// The margin over its level that the strongest signal has in nineteen places out of twenty.
    pub fn weak_margin_db(&self) -> f32 {
        let margins_db = self.strongest.iter().zip(&self.demand.levels).map(|(dbm, levels)| dbm[0] - levels[0]);
        let mut margins_db = Vec::from_iter(margins_db.filter(|db| !db.is_nan()));
        margins_db.sort_by(f32::total_cmp);
        margins_db.get(margins_db.len() / 20).copied().unwrap_or(0.0)
    }

    pub fn utilisation(&self, server: usize) -> f32 {
        self.demand.capacity.as_ref().map_or(0.0, |capacity| capacity.utilisation(self.loads[server]))
    }

    /// What one more access point would add to the score, in about m² that get a signal.
    pub fn gain_m2(&self, footprint: &[Link]) -> f32 {
        let mut gain_m2 = 0.0;
        for &Link { slot, dbm } in footprint {
            let slot = slot as usize;
            let before = self.strongest[slot];
            let after = with_signal(before, dbm);
            for (rank, &level) in self.demand.levels[slot].iter().enumerate() {
                if level == f32::NEG_INFINITY {
                    break;
                }
                if after[rank] > before[rank] {
                    gain_m2 += self.demand.weights[slot] * (score(after[rank] - level) - score(before[rank] - level));
                }
            }
        }
        gain_m2
    }

    /// How much one more access point would lower the sum of the squares by which radios are more than easily used.
    pub fn relief(&self, footprint: &[Link]) -> f32 {
        let Some(capacity) = &self.demand.capacity else { return 0.0 };
        let mut own = Load::default();
        let mut others = self.loads.clone();
        for &Link { slot, dbm } in footprint {
            let slot = slot as usize;
            if let Some(point) = self.demand.points.get(slot)
                && dbm > self.strongest[slot][0]
            {
                own = own.plus(capacity.load(point, dbm), 1.0);
                if let Some(server) = self.server(slot) {
                    others[server] = others[server].plus(capacity.load(point, self.strongest[slot][0]), -1.0);
                }
            }
        }
        let strain = |load: Load| (capacity.utilisation(load) - EASY_UTILISATION).max(0.0).powi(2);
        let changed = self.loads.iter().zip(&others).filter(|(before, after)| before != after);
        changed.map(|(&before, &after)| strain(before) - strain(after)).sum::<f32>() - strain(own)
    }
}
