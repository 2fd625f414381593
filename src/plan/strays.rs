//! Telling a building from what was left far away from it by a slip of the pointer or the keyboard.

use glam::DVec2;

use super::geometry::Bounds;

/// What lies this many times the building's size from it is no part of it.
const REACH: f64 = 10.0;

/// The box around the points that belong together: the nearer half of them, and then all that is within reach of those.
/// The reach is never less than `min_reach`.
pub fn main_bounds(points: &[DVec2], min_reach: f64) -> Bounds {
    if points.is_empty() {
        return Bounds::EMPTY;
    }
    let median = |axis: usize| {
        let mut values = Vec::from_iter(points.iter().map(|point| point[axis]));
        *values.select_nth_unstable_by(points.len() / 2, f64::total_cmp).1
    };
    let centre = DVec2::new(median(0), median(1));
    let mut nearest_first = points.to_vec();
    nearest_first.sort_by(|a, b| a.distance_squared(centre).total_cmp(&b.distance_squared(centre)));
    let (core, rest) = nearest_first.split_at(points.len() / 2 + 1);
    let mut bounds = Bounds::around(core.iter().copied());
    for &point in rest {
        let reach = (REACH * bounds.size().max_element()).max(min_reach);
        if reach > 0.0 && !bounds.grown(reach).contains(point) {
            break;
        }
        bounds = bounds.union(Bounds::around([point]));
    }
    bounds
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{place, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn far_points_are_left_out_on_every_side(near in prop::collection::vec(place(), 8..40), angles in prop::collection::vec(0.0..6.3, 0..4)) {
            let far = angles.iter().map(|&angle| 1e4 * DVec2::from_angle(angle));
            let all = Vec::from_iter(far.chain(near.iter().copied()));
            prop_assert_eq!(main_bounds(&all, 100.0), Bounds::around(near));
        }
    }
}
