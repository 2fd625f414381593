//! What an import or an export leaves out.

use std::collections::BTreeMap;

use crate::plan::settings::Furnishing;
use crate::plan::{Plan, Role, SlabLevel};

/// How many of each kind of thing were left out.
#[derive(Clone, Default)]
pub struct Skipped(BTreeMap<String, usize>);

impl Skipped {
    pub fn add(&mut self, what: impl Into<String>, count: usize) {
        if count > 0 {
            *self.0.entry(what.into()).or_default() += count;
        }
    }

    /// Such as `Skipped: hatches (3), text (12)`, unless there is nothing.
    pub fn line(&self, heading: &str) -> Option<String> {
        let parts = Vec::from_iter(self.0.iter().map(|(what, count)| format!("{what} ({count})")));
        if parts.is_empty() { None } else { Some(format!("{heading}: {}", parts.join(", "))) }
    }

    /// What a plan holds that no other Wi-Fi planner's file is given.
    pub fn by_other_planners(plan: &Plan) -> Self {
        let mut skipped = Self::default();
        skipped.add("the furnishing", usize::from(plan.furnishing() != Furnishing::Empty));
        skipped.add("the calibration", usize::from(plan.calibration.is_some()));
        skipped.add("the settings and requirements", usize::from(plan.settings != Default::default()));
        for storey in &plan.storeys {
            let is_raised = |slab: &&crate::plan::Slab| slab.level(storey) != SlabLevel::Floor;
            skipped.add("mezzanines and roofs", storey.slabs.iter().filter(is_raised).count());
            skipped.add("labels", storey.labels.len());
            skipped.add("survey readings", storey.survey.len());
            skipped.add("rooms and other plain zones", storey.zones.iter().filter(|it| it.role == Role::Plain).count());
            skipped.add("the users of zones", storey.zones.iter().filter(|zone| zone.users.is_some()).count());
            let others = storey.transmitters.iter().filter(|radio| radio.band().is_none());
            skipped.add("transmitters outside the Wi-Fi bands", others.count());
        }
        skipped
    }
}
