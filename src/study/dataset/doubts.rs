//! Reasons to doubt a data set: its solver's, and those that only the whole of it shows.

use std::collections::HashSet;

use glam::DVec3;

use super::Dataset;
use crate::plan::geometry::Bounds;
use crate::solve::Warning;

/// A place further than this from all that is built is more likely a mistake of units.
const FAR_M: f64 = 300.0;

impl Dataset {
    /// Each once.
    pub fn warnings(&self) -> Vec<String> {
        let senders = self.spec.senders[self.senders.clone()].iter().map(|it| (it.storey, it.transmitter.position));
        let listeners = self.spec.listeners.iter().map(|it| (it.storey, it.position));
        let strays = [self.strays("transmitter", senders), self.strays("receiver", listeners)];
        let links = self.blocks.iter().flat_map(|block| &block.links);
        let silent = links.clone().filter(|link| link.path_loss_db.is_infinite()).count();
        let silence = (silent > 0).then(|| Warning::SilentLinks { silent, all: links.count() });

        let mut seen = HashSet::new();
        let of_solver = self.blocks.iter().flat_map(|block| &block.warnings).filter(|text| seen.insert(*text));
        strays.into_iter().chain([silence]).flatten().map(|it| it.to_string()).chain(of_solver.cloned()).collect()
    }

    /// Of places, each with its storey, that are under a floor, over a ceiling or far from the building.
    fn strays(&self, noun: &'static str, places: impl Iterator<Item = (usize, DVec3)>) -> Option<Warning> {
        let storeys = &self.plan.storeys;
        let built = storeys.iter().fold(Bounds::around([]), |bounds, storey| bounds.union(storey.built_bounds()));
        let mut strays = places.filter(|&(number, place)| {
            let storey = &storeys[number];
            let is_covered = storey.ceiling.is_some() || number + 1 < storeys.len();
            let is_far = !built.is_empty() && !built.grown(FAR_M).contains(place.truncate());
            is_far || (place.z < 0.0 && storey.floor.is_some()) || (place.z > storey.height_m && is_covered)
        });
        let (_, first) = strays.next()?;
        Some(Warning::Strays { noun, count: 1 + strays.count(), first_m: first.to_array() })
    }
}
