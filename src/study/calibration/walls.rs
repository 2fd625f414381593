//! The walls' unknowns: a change of loss and of reflection that all types share, and one of each for every main type.

use std::collections::BTreeMap;

use super::fit::rounded;
use super::linear::Prior;
use crate::plan::building::Building;
use crate::plan::catalogue::Fitted;
use crate::plan::{Name, Plan};
use crate::radio::equivalent::max_reflection;
use crate::radio::slab::normal_loss_db;

/// Each costs two runs of the solver.
const MAX_TYPES: usize = 8;
/// A wall that loses more is opaque, whatever its exact figure.
const OPAQUE_DB: f64 = 60.0;
/// The unknowns that all types share, which come first.
pub const SHARED: usize = 2;

pub struct Walls {
    /// As drawn, the most used first.
    pub kinds: Vec<(Name, Fitted)>,
}

impl Walls {
    pub fn of(plan: &Plan, frequency_mhz: f64) -> Self {
        let building = Building::new(plan);
        let frequency_hz = frequency_mhz * 1e6;
        let mut lengths_m = BTreeMap::<usize, f64>::new();
        let facets = building.levels.iter().flat_map(|level| &level.facets).map(|it| (it.kind, it.line.length()));
        let between = building
            .floor_slabs
            .iter()
            .filter(|floor_slab| (1..plan.storeys.len()).contains(&floor_slab.storeys_below));
        for (kind, m) in facets.chain(between.map(|floor_slab| (floor_slab.kind, 1e6))) {
            *lengths_m.entry(kind).or_default() += m;
        }
        let mut ranked = Vec::from_iter(lengths_m);
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let drawn = |(index, _): (usize, f64)| {
            let (name, kind) = &building.kinds[index];
            let layers = plan.layers_at(kind, frequency_hz);
            let loss_db = normal_loss_db(&layers, frequency_hz);
            let root = layers.first()?.permittivity.sqrt();
            let reflection = ((root - 1.0) / (root + 1.0)).norm();
            (loss_db < OPAQUE_DB).then(|| (name.clone(), Fitted { frequency_mhz, loss_db, reflection }))
        };
        Self { kinds: ranked.into_iter().filter_map(drawn).collect() }
    }

    pub fn unknowns(&self) -> usize {
        if self.kinds.is_empty() { 0 } else { SHARED + 2 * self.kinds.len().min(MAX_TYPES) }
    }

    /// Even unknowns are the logarithm of a factor on the loss, and odd ones are added to the reflection.
    pub fn prior(unknown: usize) -> Prior {
        let width = if unknown < SHARED { 1.0 } else { 0.5 };
        [Prior::around(0.0, 0.7 * width, [-2.0, 2.0]), Prior::around(0.0, 0.15 * width, [-0.3, 0.5])][unknown % 2]
    }

    /// A step wide enough to see past the fading that is left in a local mean.
    pub fn step(unknown: usize) -> f64 {
        [0.3, 0.1][unknown % 2]
    }

    pub fn fitted(&self, kind: usize, values: &[f64]) -> Fitted {
        let [factor, shift] = [0, 1].map(|part| values[part] + values.get(SHARED + 2 * kind + part).unwrap_or(&0.0));
        let drawn = self.kinds[kind].1;
        let loss_db = ((drawn.loss_db + 1.0) * factor.exp() - 1.0).clamp(0.1, OPAQUE_DB);
        let reflection = (drawn.reflection + shift).clamp(0.05, 0.85).min(max_reflection(loss_db));
        Fitted { loss_db: rounded(loss_db), reflection: rounded(reflection), ..drawn }
    }

    pub fn applied(&self, plan: &Plan, values: &[f64]) -> Plan {
        let mut changed = plan.clone();
        for (index, (name, _)) in self.kinds.iter().enumerate() {
            let Some(mut kind) = plan.wall_type(name).cloned() else { continue };
            kind.fitted.push(self.fitted(index, values));
            changed.wall_types.insert(name.clone(), kind);
        }
        changed
    }
}
