//! An angular z-buffer: facets binned by their bearing from one point, so that a path from there tests only a few.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::plan::building::Facet;

const SECTORS: usize = 720;

pub struct AngularIndex<'a> {
    origin: DVec2,
    /// Each sector's facets, nearest first, with their distances.
    sectors: Vec<Vec<(f64, &'a Facet)>>,
}

impl<'a> AngularIndex<'a> {
    pub fn new(origin: DVec2, facets: &'a [Facet]) -> Self {
        let mut by_distance: Vec<_> = facets.iter().map(|facet| (facet.line.distance(origin), facet)).collect();
        by_distance.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut sectors = vec![Vec::new(); SECTORS];
        for (distance_m, facet) in by_distance {
            let [from, to] = facet.line.ends().map(|end| end - origin);
            let start = from.to_angle();
            let sweep = from.perp_dot(to).atan2(from.dot(to));
            let first = sector(start + sweep.min(0.0) - 1e-6);
            let last = sector(start + sweep.max(0.0) + 1e-6);
            for index in first..=last {
                sectors[index.rem_euclid(SECTORS as isize) as usize].push((distance_m, facet));
            }
        }
        Self { origin, sectors }
    }

    /// Every facet that the line to `target` can cross.
    pub fn toward(&self, target: DVec2) -> impl Iterator<Item = &'a Facet> {
        let offset = target - self.origin;
        let range_m = target.distance(self.origin);
        let facets = &self.sectors[sector(offset.to_angle()).rem_euclid(SECTORS as isize) as usize];
        facets.iter().take_while(move |(distance_m, _)| *distance_m <= range_m).map(|(_, facet)| *facet)
    }
}

fn sector(angle: f64) -> isize {
    (angle / TAU * SECTORS as f64).floor() as isize
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::geometry::Segment;
    use crate::plan::testing::{place, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn no_crossed_facet_is_missed(ends in prop::collection::vec((place(), place()), 30), origin in place(), target in place()) {
            let facets: Vec<_> = ends.into_iter().map(|(a, b)| Facet { line: Segment::new(a, b), bottom_m: 0.0, top_m: 3.0, kind: 0 }).collect();
            let is_crossed = |facet: &&Facet| Segment::new(origin, target).crossing(&facet.line).is_some();
            prop_assert_eq!(AngularIndex::new(origin, &facets).toward(target).filter(is_crossed).count(), facets.iter().filter(is_crossed).count());
        }
    }
}
