//! The shapes of thick walls, mitred where their ends meet.

use std::collections::HashMap;

use glam::{DVec2, I64Vec2};

use super::geometry::{SAME_PLACE_M, Segment};

/// A wall's corners, anticlockwise: left, centre and right at its start; right, centre and left at its end.
pub type Outline = [DVec2; 6];

/// A mitre may reach this many half-thicknesses past its joint. Sharper corners are cut square.
const MITRE_LIMIT: f64 = 4.0;

/// One wall leaving a joint.
struct WallEnd {
    wall: usize,
    /// Where this end's three corners start in the outline.
    first_corner: usize,
    outward: Segment,
    half_m: f64,
}

/// The outlines of walls given as centre line and thickness. Walls that share an end close the joint.
pub fn mitre(walls: &[(Segment, f64)]) -> Vec<Outline> {
    let mut joints: HashMap<I64Vec2, Vec<WallEnd>> = HashMap::with_capacity(walls.len());
    for (wall, &(line, thickness_m)) in walls.iter().enumerate() {
        for (first_corner, outward) in [(0, line), (3, Segment::new(line.to, line.from))] {
            let key = (outward.from / SAME_PLACE_M).round().as_i64vec2();
            joints.entry(key).or_default().push(WallEnd { wall, first_corner, outward, half_m: 0.5 * thickness_m });
        }
    }
    let mut outlines = vec![[DVec2::ZERO; 6]; walls.len()];
    for ends in joints.values() {
        // Where more than two meet, the thickest and straightest pair runs through and the others end inside it.
        let rank = |&(a, b): &(usize, usize)| {
            let straightness = -ends[a].outward.direction().dot(ends[b].outward.direction());
            ends[a].half_m + ends[b].half_m + 1e-3 * straightness
        };
        let pairs = (0..ends.len().min(16)).flat_map(|a| (0..a).map(move |b| (a, b)));
        let (a, b) = pairs.max_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap_or_default();
        for (index, end) in ends.iter().enumerate() {
            let partner = &ends[if index == a {
                b
            } else if index == b {
                a
            } else {
                index
            }];
            let corners = [corner(end, partner, 1.0), end.outward.from, corner(end, partner, -1.0)];
            outlines[end.wall][end.first_corner..][..3].copy_from_slice(&corners);
        }
    }
    outlines
}

/// Where the left (`side` 1) or right (−1) face of a wall's end meets the facing side of its neighbour.
fn corner(end: &WallEnd, neighbour: &WallEnd, side: f64) -> DVec2 {
    let face = end.outward.shifted(side * end.half_m);
    let reach_m = MITRE_LIMIT * end.half_m.max(neighbour.half_m);
    let met = face.meeting(&neighbour.outward.shifted(-side * neighbour.half_m));
    let along = met.map(|(share, _)| share).filter(|share| share.abs() * face.length() <= reach_m && *share < 1.0);
    face.from + face.span() * along.unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::geometry::{Bounds, edges, signed_area};

    #[test]
    fn a_room_is_a_closed_frame() {
        let room = Bounds { min: DVec2::ZERO, max: DVec2::new(4.0, 3.0) }.corners();
        let outlines = mitre(&edges(&room).map(|line| (line, 0.2)).collect::<Vec<_>>());
        let area: f64 = outlines.iter().map(|outline| signed_area(outline)).sum();
        assert!((area - (4.2 * 3.2 - 3.8 * 2.8)).abs() < 1e-9, "{area}");
        assert!(outlines[0].iter().any(|corner| corner.distance(DVec2::splat(-0.1)) < 1e-9));
    }

    #[test]
    fn a_wall_runs_straight_past_a_branch() {
        let ends = [DVec2::X, DVec2::Y, DVec2::NEG_X].map(|end| (Segment::new(DVec2::ZERO, end), 0.2));
        assert!(mitre(&ends).iter().all(|outline| (signed_area(outline) - 0.2).abs() < 1e-9));
    }
}
