//! Finding walls in line drawings and pictures. Every length here is in metres.

mod bundles;
mod joints;
mod mask;
pub mod picture;
mod skeleton;
#[cfg(test)]
mod tests;

use glam::DVec2;

pub use self::bundles::runs_of;
pub use self::joints::joined;
use crate::plan::geometry::{BoxIndex, Segment};

/// Faces further apart than this are two walls.
const THICKEST_M: f64 = 0.6;
/// Tighter curves are door swings, basins and the like.
const TIGHTEST_M: f64 = 1.4;

/// A straight piece of a drawn line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stroke {
    pub line: Segment,
    /// Zero for a hairline.
    pub width: f64,
    /// Of the curve that it is part of; infinite for a straight line.
    pub radius: f64,
}

/// An arc that may be a door's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Swing {
    pub hinge: DVec2,
    pub ends: [DVec2; 2],
}

/// A wall that was found.
#[derive(Debug, Clone, PartialEq)]
pub struct Run {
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

impl Run {
    fn new(line: Segment, thickness_m: Option<f64>, group: usize) -> Self {
        Self { line, thickness_m, group, gaps: Vec::new() }
    }

    fn half_m(&self) -> f64 {
        0.5 * self.thickness_m.unwrap_or(0.0)
    }
}

/// Drops tight curves, and the leaf of each door: a line from the hinge to an end of the swing.
pub fn without_fittings(mut strokes: Vec<Stroke>, swings: &[Swing]) -> Vec<Stroke> {
    const SLACK_M: f64 = 0.09;
    let doors: Vec<_> = swings.iter().filter(|it| (0.5..TIGHTEST_M).contains(&it.hinge.distance(it.ends[0]))).collect();
    let index = BoxIndex::new(doors.iter().map(|door| Segment::new(door.hinge, door.hinge).bounds()));
    let is_leaf = |near: DVec2, far: DVec2| {
        index.near(near, SLACK_M).any(|door| doors[door].ends.iter().any(|end| end.distance(far) < SLACK_M))
    };
    strokes.retain(|Stroke { line, radius, .. }| {
        *radius >= TIGHTEST_M && line.length() > 0.01 && !is_leaf(line.from, line.to) && !is_leaf(line.to, line.from)
    });
    strokes
}
