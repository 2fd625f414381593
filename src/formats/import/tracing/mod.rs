//! Finding walls in line drawings and pictures. Every length here is in metres.

mod bundles;
mod joints;
mod mask;
pub mod picture;
mod skeleton;
#[cfg(test)]
mod tests;

use glam::DVec2;

pub use self::bundles::walls_from_strokes;
pub use self::joints::joined;
use crate::plan::geometry::{BoxIndex, Segment};

/// Faces further apart than this are two walls.
const MAX_THICKNESS_M: f64 = 0.6;
/// Tighter curves are door swings, basins and the like.
const MIN_RADIUS_M: f64 = 1.4;

/// A straight piece of a drawn line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stroke {
    pub line: Segment,
    /// Zero for a hairline.
    pub width: f64,
    /// The radius of the curve that it is part of; infinite for a straight line.
    pub radius: f64,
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
    #[cfg(test)]
    fn straight(from: DVec2, to: DVec2) -> Self {
        Self { line: Segment::new(from, to), width: 0.0, radius: f64::INFINITY }
    }

    pub fn scaled(self, factor: f64) -> Self {
        let line = Segment::new(self.line.from * factor, self.line.to * factor);
        Self { line, width: self.width * factor, radius: self.radius * factor }
    }
}

impl TracedWall {
    fn new(line: Segment, thickness_m: Option<f64>, group: usize) -> Self {
        Self { line, thickness_m, group, gaps: Vec::new() }
    }

    fn half_thickness_m(&self) -> f64 {
        0.5 * self.thickness_m.unwrap_or(0.0)
    }
}

/// Drops tight curves, and the leaf of each door: a line from the hinge to an end of the swing.
pub fn without_doors_and_fixtures(mut strokes: Vec<Stroke>, swings: &[DoorSwing]) -> Vec<Stroke> {
    const SLACK_M: f64 = 0.09;
    let doors: Vec<_> =
        swings.iter().filter(|swing| (0.5..MIN_RADIUS_M).contains(&swing.hinge.distance(swing.ends[0]))).collect();
    let index = BoxIndex::new(doors.iter().map(|door| Segment::new(door.hinge, door.hinge).bounds()));
    let is_leaf = |near: DVec2, far: DVec2| {
        index.near(near, SLACK_M).any(|door| doors[door].ends.iter().any(|end| end.distance(far) < SLACK_M))
    };
    strokes.retain(|Stroke { line, radius, .. }| {
        *radius >= MIN_RADIUS_M && line.length() > 0.01 && !is_leaf(line.from, line.to) && !is_leaf(line.to, line.from)
    });
    strokes
}
