//! The beams that may matter to a group of receivers, each with a bound on its power there.

use glam::DVec2;

use super::beam::{Beam, Origin, threshold_factor};
use crate::plan::geometry::Bounds;

/// A beam's sides as lines, apart from the rest of it, so that all beams are soon gone through.
#[derive(Clone, Copy)]
pub struct Outline {
    /// The beam is where `normal · point + offset` is positive for all three.
    sides: [(DVec2, f64); 3],
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub beam: usize,
    /// The vertical edge that it comes straight from.
    pub edge: Option<u32>,
    /// Over its threshold factor, and without the walls on its last leg.
    pub max_power: f64,
}

impl Outline {
    pub fn of(beam: &Beam) -> Self {
        let Some(window) = &beam.window else { return Self { sides: [(DVec2::ZERO, 1.0); 3] } };
        let left_of = |from: DVec2, to: DVec2| ((to - from).perp(), -(to - from).perp_dot(from));
        Self {
            sides: [left_of(beam.apex, window.from), left_of(window.to, beam.apex), left_of(window.to, window.from)],
        }
    }

    #[inline]
    fn may_reach(&self, centre: DVec2, half: DVec2) -> bool {
        let reaches = |(normal, offset): (DVec2, f64)| normal.dot(centre) + normal.abs().dot(half) + offset > 0.0;
        reaches(self.sides[0]) & reaches(self.sides[1]) && reaches(self.sides[2])
    }
}

/// Only the beams that miss all of the box are left out.
pub fn shortlist(beams: &[Beam], outlines: &[Outline], bounds: Bounds, wavenumber: f64) -> Vec<Candidate> {
    let (centre, half) = (bounds.centre(), 0.5 * bounds.size());
    let radius_m = half.length();
    let mut candidates = Vec::new();
    for (index, _) in outlines.iter().enumerate().filter(|(_, outline)| outline.may_reach(centre, half)) {
        let beam = &beams[index];
        let offset = centre - beam.apex;
        let distance_m = offset.length();
        let mut max_power = f64::INFINITY;
        if distance_m > 1.01 * radius_m {
            let diffraction = beam.max_diffraction_gain(offset, distance_m, radius_m, wavenumber);
            let factor = threshold_factor(beam.reflections, beam.diffractions);
            max_power = beam.gain * beam.spreading(distance_m - radius_m) * diffraction / factor;
        }
        let edge = if let Origin::VerticalEdge(edge) = beam.origin { Some(edge as u32) } else { None };
        candidates.push(Candidate { beam: index, edge, max_power });
    }
    candidates
}
