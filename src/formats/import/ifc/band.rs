//! The centre line of a wall that is curved or bent, from the two faces of its footprint.

use glam::DVec2;

use crate::formats::import::region::Polygon;
use crate::plan::geometry::{Segment, edges, signed_area};

/// The corners of the centre line, if the footprint is a band with two ends, or a ring.
pub fn centre_line(footprint: &Polygon, thickness_m: f64) -> Option<Vec<DVec2>> {
    let outline = turned(&footprint.outline, 1.0);
    let closed = |ring: Vec<DVec2>| Vec::from_iter(ring.iter().chain(ring.first()).copied());
    match &footprint.holes[..] {
        [] => {
            let count = outline.len();
            let corner = |index: usize| outline[index % count];
            let turn_at = |index: usize| turn(corner(index + count - 1), corner(index), corner(index + 1));
            // An end is a short side at which the outline turns back.
            let is_end = |&side: &usize| {
                corner(side).distance(corner(side + 1)) < 3.0 * thickness_m && turn_at(side) + turn_at(side + 1) > 2.6
            };
            let [first, second] = Vec::from_iter((0..count).filter(is_end))[..] else { return None };
            let faces = [first + 1..=second, second + 1..=first + count].map(|face| Vec::from_iter(face.map(corner)));
            let [start, end] = [first, second].map(|side| corner(side).midpoint(corner(side + 1)));
            Some([vec![start], between(&faces)?, vec![end]].concat())
        }
        [hole] => {
            let mut outer = closed(outline);
            outer.push(outer[1]);
            Some(closed(between(&[outer, closed(turned(hole, -1.0))])?))
        }
        _ => None,
    }
}

/// Anticlockwise for a positive `sense`.
fn turned(ring: &[DVec2], sense: f64) -> Vec<DVec2> {
    if sense * signed_area(ring) > 0.0 { ring.into() } else { ring.iter().rev().copied().collect() }
}

fn turn(before: DVec2, at: DVec2, after: DVec2) -> f64 {
    (at - before).angle_to(after - at)
}

/// The points midway between two faces, in the order of the first. Each face has the wall on its left, and a bend is
/// taken from its outer side, whose corner lies opposite the inner one.
fn between(faces: &[Vec<DVec2>; 2]) -> Option<Vec<DVec2>> {
    let nearest = |face: &[DVec2], point: DVec2| {
        let sides = edges(face).take(face.len() - 1).enumerate();
        let (index, side): (usize, Segment) =
            sides.min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point)))?;
        Some((index as f64 + side.along(point).clamp(0.0, side.length()) / side.length(), side.nearest(point)))
    };
    let mut points = Vec::new();
    for (own, face) in faces.iter().enumerate() {
        for (index, corners) in face.windows(3).enumerate().filter(|(_, it)| turn(it[0], it[1], it[2]) > 0.0) {
            let (place, opposite) = nearest(&faces[1 - own], corners[1])?;
            points.push((if own == 0 { index as f64 + 1.0 } else { place }, corners[1].midpoint(opposite)));
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Some(points.into_iter().map(|(_, point)| point).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arc(radius_m: f64, sweep: f64, sides: u32) -> impl DoubleEndedIterator<Item = DVec2> {
        (0..=sides).map(move |step| radius_m * DVec2::from_angle(sweep * f64::from(step) / f64::from(sides)))
    }

    fn length_m(corners: &[DVec2]) -> f64 {
        corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
    }

    #[test]
    fn an_arc_a_ring_and_a_bend_have_their_lengths_however_their_faces_are_cut() {
        let pi = std::f64::consts::PI;
        let outline = arc(4.1, pi, 41).chain(arc(3.9, pi, 29).rev()).collect();
        assert!(
            (length_m(&centre_line(&Polygon { outline, holes: Vec::new() }, 0.2).unwrap()) - 4.0 * pi).abs() < 0.03
        );
        let [outline, hole] = [4.1, 3.9].map(|radius_m| Vec::from_iter(arc(radius_m, 2.0 * pi, 50).skip(1)));
        assert!(
            (length_m(&centre_line(&Polygon { outline, holes: vec![hole] }, 0.2).unwrap()) - 8.0 * pi).abs() < 0.03
        );
        let bend = [[-0.1, -0.1], [5.0, -0.1], [5.0, 0.1], [0.1, 0.1], [0.1, 3.0], [-0.1, 3.0]].map(DVec2::from);
        let found = centre_line(&Polygon { outline: bend.into(), holes: Vec::new() }, 0.2).unwrap();
        assert_eq!((found.len(), found[1], length_m(&found)), (3, DVec2::ZERO, 8.0));
    }
}
