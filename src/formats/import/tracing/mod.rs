//! Finding walls in line drawings and pictures. Every length here is in metres.

mod bundles;
mod clusters;
mod ink;
mod joints;
mod mask;
pub mod openings;
pub mod picture;
mod skeleton;
#[cfg(test)]
mod tests;

use glam::DVec2;

pub use self::bundles::walls_from_strokes;
pub use self::clusters::{Cluster, clusters};
pub use self::ink::{Colours, is_coloured};
pub use self::joints::{joined, with_corners_closed};
use crate::plan::connected::components;
use crate::plan::geometry::{Bounds, BoxIndex, Segment};

/// Faces further apart than this are two walls.
pub const MAX_THICKNESS_M: f64 = 0.6;
/// Tighter curves are door swings, basins and the like.
const MIN_RADIUS_M: f64 = 1.4;

/// Furniture and fittings fit in a square of this side.
pub const MAX_FURNITURE_M: f64 = 3.2;

/// A straight piece of a drawn line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stroke {
    pub line: Segment,
    /// Zero for a hairline.
    pub width: f64,
    /// The radius of the curve that it is part of; infinite for a straight line.
    pub radius: f64,
    /// Of the innermost block that it is in; infinite outside any.
    pub block_size: DVec2,
}

/// An arc that may be a door's swing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DoorSwing {
    pub hinge: DVec2,
    pub ends: [DVec2; 2],
}

/// A wall found in a drawing, as its centre line.
#[derive(Debug, Clone, PartialEq)]
pub struct TracedWall {
    pub line: Segment,
    /// Unknown for a single hairline.
    pub thickness_m: Option<f64>,
    /// Which of the caller's groups of lines it comes from.
    pub group: usize,
    /// Where each doorway starts and ends along the line.
    pub gaps: Vec<[f64; 2]>,
}

impl Stroke {
    pub fn straight(from: DVec2, to: DVec2) -> Self {
        Self { line: Segment::new(from, to), width: 0.0, radius: f64::INFINITY, block_size: DVec2::INFINITY }
    }

    /// Whether its block has the size of a piece of furniture, and not the shape of a piece of wall.
    pub fn is_in_small_block(&self) -> bool {
        let (short_m, long_m) = (self.block_size.min_element(), self.block_size.max_element());
        long_m < MAX_FURNITURE_M && short_m > (0.25 * long_m).min(0.4)
    }

    pub fn scaled(self, factor: f64) -> Self {
        let line = Segment::new(self.line.from * factor, self.line.to * factor);
        Self { line, width: self.width * factor, radius: self.radius * factor, block_size: self.block_size * factor }
    }
}

impl DoorSwing {
    pub fn scaled(self, factor: f64) -> Self {
        Self { hinge: self.hinge * factor, ends: self.ends.map(|end| end * factor) }
    }

    pub fn radius(&self) -> f64 {
        self.hinge.distance(self.ends[0])
    }

    pub fn is_quarter_turn(&self) -> bool {
        let [from, to] = self.ends.map(|end| (end - self.hinge).normalize_or_zero());
        from.dot(to).abs() < 0.25
    }

    /// Whether it is the short arc of a door that is drawn ajar.
    fn is_ajar(&self) -> bool {
        let [from, to] = self.ends.map(|end| (end - self.hinge).normalize_or_zero());
        (0.7..0.98).contains(&from.dot(to))
    }

    /// Whether it is as wide as a door.
    fn is_door(&self) -> bool {
        (0.5..MIN_RADIUS_M).contains(&self.radius())
    }

    /// Whether a line runs from the hinge to an end. The arc of a door that is ajar is often only a sketch, which
    /// starts anywhere on its leaf.
    fn has_leaf(&self, line: Segment) -> bool {
        const SLACK_M: f64 = 0.09;
        if self.is_ajar() && line.length() < MIN_RADIUS_M {
            let is_radial = |end: DVec2| (end - self.hinge).normalize_or_zero().dot(line.direction()) > 0.9;
            self.ends.iter().any(|&end| line.distance(end) < 2.0 * SLACK_M && is_radial(end))
        } else {
            self.is_door()
                && line.from.distance(self.hinge) < SLACK_M
                && self.ends.iter().any(|end| end.distance(line.to) < SLACK_M)
        }
    }
}

impl TracedWall {
    pub fn new(line: Segment, thickness_m: Option<f64>, group: usize) -> Self {
        Self { line, thickness_m, group, gaps: Vec::new() }
    }

    fn half_thickness_m(&self) -> f64 {
        0.5 * self.thickness_m.unwrap_or(0.0)
    }
}

/// Drops tight curves, and the leaf of each door: a line from the hinge to an end of the swing.
pub fn without_doors_and_fixtures(mut strokes: Vec<Stroke>, swings: &[DoorSwing]) -> Vec<Stroke> {
    let index = BoxIndex::new(swings.iter().map(|swing| Bounds::around([swing.hinge])));
    let is_leaf = |near: DVec2, far: DVec2| {
        index.near(near, MIN_RADIUS_M).any(|swing| swings[swing].has_leaf(Segment::new(near, far)))
    };
    strokes.retain(|Stroke { line, radius, .. }| {
        *radius >= MIN_RADIUS_M && line.length() > 0.01 && !is_leaf(line.from, line.to) && !is_leaf(line.to, line.from)
    });
    strokes
}

/// Drops the small shapes with single lines that stand free in a building of thick walls.
pub fn without_furniture(walls: Vec<TracedWall>) -> Vec<TracedWall> {
    let length_m = |has_thickness: bool| -> f64 {
        walls.iter().filter(|wall| wall.thickness_m.is_some() == has_thickness).map(|wall| wall.line.length()).sum()
    };
    if length_m(true) < length_m(false) {
        return walls;
    }
    let index = BoxIndex::new(walls.iter().map(|wall| wall.line.bounds()));
    let meets = |a: usize, b: usize| walls[a].line.ends().iter().any(|&end| walls[b].line.distance(end) < 0.02);
    let touching = |wall: usize| {
        let near = index.touching(walls[wall].line.bounds().grown(0.02));
        near.filter(move |&other| meets(wall, other) || meets(other, wall))
    };
    let mut is_furniture = vec![false; walls.len()];
    for shape in components(vec![true; walls.len()], touching) {
        let size = Bounds::around_lines(shape.iter().map(|&wall| walls[wall].line)).size();
        if size.max_element() < MAX_FURNITURE_M && shape.iter().any(|&wall| walls[wall].thickness_m.is_none()) {
            shape.into_iter().for_each(|wall| is_furniture[wall] = true);
        }
    }
    walls.into_iter().zip(is_furniture).filter(|(_, is_furniture)| !is_furniture).map(|(wall, _)| wall).collect()
}
