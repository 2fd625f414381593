//! The walls' unknowns: a change of loss and of reflection that all types share, and one of loss for every main type.
//!
//! Left free, a type's loss would stand in for whatever the plan lacks near it, and glass would lose 30 dB. So it
//! levels off toward what such a wall can plausibly lose, and the fit's other terms take the rest.

use std::collections::{BTreeMap, BTreeSet};

use super::linear::Prior;
use super::measurement::rounded;
use crate::plan::building::Building;
use crate::plan::catalogue::Fitted;
use crate::plan::{Name, Plan};
use crate::radio::equivalent::max_reflection;
use crate::radio::slab::normal_loss_db;
use crate::study::regression::mean;

/// Each costs a run of the solver.
const MAX_TYPES: usize = 8;
/// A wall that loses more is opaque, whatever its exact figure.
const OPAQUE_DB: f64 = 60.0;
/// The unknowns that all walls share, which come first: their loss, and their reflection.
pub const SHARED: usize = 2;
const LOSS: usize = 0;
const REFLECTION: usize = 1;

/// Real walls lose up to this much more than ideal slabs, besides a share of the slab's own loss.
const PLAUSIBLE_EXTRA_DB: f64 = 6.0;
const MAX_EXTRA_DB: f64 = 15.0;
/// The least factor on a loss, as a logarithm.
const MIN_LOG_FACTOR: f64 = -0.6;

pub struct Walls {
    /// The most used first.
    pub kinds: Vec<Kind>,
}

pub struct Kind {
    pub name: Name,
    drawn: Fitted,
    /// A type of which only slabs are made does not follow the walls.
    is_wall: bool,
}

impl Kind {
    /// What the logarithm of a factor levels off toward. Factors are on the loss plus 1 dB, so that a wall which loses
    /// next to nothing can change too.
    fn limit(&self, log_factor: f64) -> f64 {
        if log_factor < 0.0 {
            return MIN_LOG_FACTOR;
        }
        let extra_db = (self.drawn.loss_db + PLAUSIBLE_EXTRA_DB).min(MAX_EXTRA_DB);
        (extra_db / (self.drawn.loss_db + 1.0)).ln_1p()
    }
}

/// Whether the surveyed storeys have at least half their share of a type's walls. A few walls, which a survey saw only
/// from afar, must not decide for whole storeys of them.
fn is_represented(plan: &Plan, building: &Building, kind: usize) -> bool {
    let mut all_m = Vec::new();
    let mut surveyed_m = Vec::new();
    for (level, storey) in building.levels.iter().zip(&plan.storeys) {
        let facets = level.facets.iter().filter(|facet| facet.kind == kind);
        let length_m: f64 = facets.map(|facet| facet.line.length()).sum();
        all_m.push(length_m);
        if !storey.survey.is_empty() {
            surveyed_m.push(length_m);
        }
    }
    mean(surveyed_m) >= 0.5 * mean(all_m)
}

impl Walls {
    pub fn of(plan: &Plan, frequency_mhz: f64) -> Self {
        let building = Building::new(plan);
        let frequency_hz = frequency_mhz * 1e6;
        let mut lengths_m = BTreeMap::<usize, f64>::new();
        let facets =
            building.levels.iter().flat_map(|level| &level.facets).map(|facet| (facet.kind, facet.line.length()));
        let wall_kinds: BTreeSet<usize> = facets.clone().map(|(kind, _)| kind).collect();
        let between = building
            .floor_slabs
            .iter()
            .filter(|floor_slab| (1..plan.storeys.len()).contains(&floor_slab.storeys_below));
        for (kind, m) in facets.chain(between.map(|floor_slab| (floor_slab.kind, 1e6))) {
            *lengths_m.entry(kind).or_default() += m;
        }
        let mut ranked = Vec::from_iter(lengths_m);
        ranked.retain(|&(kind, _)| is_represented(plan, &building, kind));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let drawn = |(index, _): (usize, f64)| {
            let (name, kind) = &building.kinds[index];
            let layers = plan.layers_at(kind, frequency_hz);
            let loss_db = normal_loss_db(&layers, frequency_hz);
            let root = layers.first()?.permittivity.sqrt();
            let reflection = ((root - 1.0) / (root + 1.0)).norm();
            (loss_db < OPAQUE_DB).then(|| Kind {
                name: name.clone(),
                drawn: Fitted { frequency_mhz, loss_db, reflection },
                is_wall: wall_kinds.contains(&index),
            })
        };
        Self { kinds: ranked.into_iter().filter_map(drawn).collect() }
    }

    pub fn unknowns(&self) -> usize {
        if self.kinds.is_empty() { 0 } else { SHARED + self.kinds.len().min(MAX_TYPES) }
    }

    /// That of the reflection is added to it. The others are the logarithm of a factor on a loss.
    pub fn prior(unknown: usize) -> Prior {
        match unknown {
            LOSS => Prior::around(0.0, 0.7, [-2.0, 2.0]),
            REFLECTION => Prior::around(0.0, 0.15, [-0.3, 0.5]),
            _ => Prior::around(0.0, 0.35, [-2.0, 2.0]),
        }
    }

    /// A step wide enough to see past the fading that is left in a local mean.
    pub fn step(unknown: usize) -> f64 {
        if unknown == REFLECTION { 0.1 } else { 0.3 }
    }

    /// What the unknowns ask of a type: the logarithm of a factor on its loss, and a shift of its reflection.
    fn changes(&self, kind: usize, values: &[f64]) -> [f64; 2] {
        let own = values.get(SHARED + kind).copied().unwrap_or(0.0);
        if self.kinds[kind].is_wall { [values[LOSS] + own, values[REFLECTION]] } else { [own, 0.0] }
    }

    /// Whether a type has come nine tenths of the way to the most or the least that it can plausibly lose.
    pub fn is_at_limit(&self, kind: usize, values: &[f64]) -> bool {
        let [log_factor, _] = self.changes(kind, values);
        (log_factor / self.kinds[kind].limit(log_factor)).tanh() > 0.9
    }

    fn fitted(&self, kind: usize, [log_factor, shift]: [f64; 2]) -> Fitted {
        let limit = self.kinds[kind].limit(log_factor);
        let factor = (limit * (log_factor / limit).tanh()).exp();
        let drawn = self.kinds[kind].drawn;
        let loss_db = ((drawn.loss_db + 1.0) * factor - 1.0).clamp(0.1, OPAQUE_DB);
        let reflection = (drawn.reflection + shift).clamp(0.05, 0.85).min(max_reflection(loss_db));
        Fitted { loss_db: rounded(loss_db), reflection: rounded(reflection), ..drawn }
    }

    pub fn applied(&self, plan: &Plan, values: &[f64]) -> Plan {
        self.changed(plan, (0..self.kinds.len()).map(|kind| self.changes(kind, values)))
    }

    /// The plan with the first types changed: each by the logarithm of a factor on its loss, and a shift of its reflection.
    pub fn changed(&self, plan: &Plan, changes: impl Iterator<Item = [f64; 2]>) -> Plan {
        let mut changed = plan.clone();
        for ((index, Kind { name, .. }), change) in self.kinds.iter().enumerate().zip(changes) {
            let Some(mut kind) = plan.wall_type(name).cloned() else { continue };
            kind.fitted.push(self.fitted(index, change));
            changed.wall_types.insert(name.clone(), kind);
        }
        changed
    }
}
