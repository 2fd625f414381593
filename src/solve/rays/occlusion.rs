//! The walls that every ray of a beam must pass, by which a limit on interactions prunes the tree exactly.

use glam::DVec2;

use super::beam::{Beam, Origin};
use super::world::World;
use crate::plan::geometry::{SAME_PLACE_M, Segment};

/// A lower bound on the closed walls between a beam's own window and the part `lit` of the mirror `target`.
///
/// The rays between the two fill a convex area, so a wall that cuts both its sides cuts them all.
pub fn walls_across(world: &World, beam: &Beam, target: usize, lit: Segment) -> u32 {
    // A wall that touches a diffracting edge is part of that edge.
    if beam.diffractions > 0 {
        return 0;
    }
    let mut on_first_side = Vec::new();
    cross_side(world, beam, lit.from, |number, along_m| on_first_side.push((number, along_m)));
    on_first_side.retain(|&(number, _)| number != target && beam.origin != Origin::Mirror(number));
    if on_first_side.is_empty() {
        return 0;
    }
    let mut walls = 0;
    cross_side(world, beam, lit.to, |number, along_m| {
        if let Some(&(_, other_m)) = on_first_side.iter().find(|(other, _)| *other == number) {
            let mirror = &world.mirrors.all[number];
            let [first, last] = [along_m.min(other_m), along_m.max(other_m)].map(|end_m| mirror.stretch_number(end_m));
            walls += u32::from(mirror.stretches[first..=last].iter().all(|stretch| world.is_wall(stretch)));
        }
    });
    walls
}

/// Visits the mirrors that the beam's ray to `end` passes clear of both its ends, with the distance along each.
fn cross_side(world: &World, beam: &Beam, end: DVec2, mut visit: impl FnMut(usize, f64)) {
    let start = match beam.origin {
        Origin::Mirror(own) => {
            world.mirrors.all[own].passage(beam.apex, end).map_or(end, |(share, _)| beam.apex.lerp(end, share))
        }
        _ => beam.apex,
    };
    let margin = SAME_PLACE_M / start.distance(end);
    if margin < 0.5 {
        world.mirrors.cross(start, end, |number, share, along_m| {
            if (margin..1.0 - margin).contains(&share) {
                visit(number, along_m);
            }
            true
        });
    }
}
