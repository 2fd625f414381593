//! A beam: an image source and the window that it shines through, which is Zhang's illumination zone (4.4).

use glam::DVec2;

use super::utd::max_diffracted;
use crate::plan::geometry::Segment;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Source,
    Mirror(usize),
    VerticalEdge(usize),
}

#[derive(Debug, Clone, Copy)]
pub struct Beam {
    pub parent: usize,
    pub origin: Origin,
    /// The transmitter or the last diffracting edge, or an image of it.
    pub apex: DVec2,
    /// The illuminated part of the last mirror, anticlockwise as seen from the apex. `None` for an all-round beam.
    pub window: Option<Segment>,
    /// The sum of the legs' lengths from the transmitter to the last diffracting edge.
    pub legs_sum_m: f64,
    /// The product of the lengths of the legs from the transmitter to the last diffracting edge.
    pub legs_product: f64,
    /// An upper bound on the power gain of the walls and edges so far, without the last edge's coefficient.
    pub gain: f64,
    /// The directions of the last edge's shadow boundaries, or their images, each with a bound on the field's jump there.
    pub boundaries: [(DVec2, f64); 3],
    /// For an edge's beam, its number in `BeamTree::legs_to_edges`.
    pub legs_to_edge: usize,
    /// A lower bound on the closed walls that its rays have passed. They are counted only if interactions are limited.
    pub walls: u32,
    pub reflections: u32,
    pub diffractions: u32,
}

impl Beam {
    /// Three linear functions that are positive inside a windowed beam.
    fn sides(window: &Segment, apex: DVec2, point: DVec2) -> [f64; 3] {
        [
            (window.from - apex).perp_dot(point - apex),
            (point - apex).perp_dot(window.to - apex),
            (point - window.from).perp_dot(window.span()),
        ]
    }

    #[inline]
    pub fn holds(&self, point: DVec2) -> bool {
        self.window.as_ref().is_none_or(|window| Self::sides(window, self.apex, point).iter().all(|side| *side > 0.0))
    }

    /// The part of a line that the beam lights.
    pub fn clip(&self, line: Segment) -> Option<Segment> {
        let Some(window) = &self.window else { return Some(line) };
        let mut low = 0f64;
        let mut high = 1f64;
        for (from, to) in
            Self::sides(window, self.apex, line.from).into_iter().zip(Self::sides(window, self.apex, line.to))
        {
            match (from > 0.0, to > 0.0) {
                (false, false) => return None,
                (false, true) => low = low.max(from / (from - to)),
                (true, false) => high = high.min(from / (from - to)),
                (true, true) => {}
            }
        }
        (high - low > 1e-12).then(|| Segment::new(line.from + line.span() * low, line.from + line.span() * high))
    }

    /// The spreading factor of the power at this distance from the apex: 1/r² without diffraction.
    #[inline]
    pub fn spreading(&self, distance_m: f64) -> f64 {
        1.0 / (self.legs_product * distance_m * (self.legs_sum_m + distance_m))
    }

    /// An upper bound on the last edge's squared diffraction coefficient toward a disc round a point; 1 without an edge.
    #[inline]
    pub fn max_diffraction_gain(&self, offset: DVec2, distance_m: f64, radius_m: f64, wavenumber: f64) -> f64 {
        if self.diffractions == 0 {
            return 1.0;
        }
        let heading = offset / distance_m;
        let far_m = distance_m + radius_m;
        let distance_parameter_m = self.legs_sum_m * far_m / (self.legs_sum_m + far_m);
        let mut sum = 0.0;
        for &(boundary, jump) in self.boundaries.iter().filter(|(_, jump)| *jump > 0.0) {
            let mut chord_squared = heading.distance_squared(boundary);
            if radius_m > 0.0 {
                chord_squared = (chord_squared.sqrt() - radius_m / (distance_m - radius_m)).max(0.0).powi(2);
            }
            sum += jump * max_diffracted(chord_squared, distance_parameter_m, wavenumber);
        }
        sum * sum
    }
}

/// The factor by which a path must exceed the power floor. Paths that are both diffracted and reflected are so many
/// that only the strong ones are traced, which are those near a shadow boundary.
pub fn threshold_factor(reflections: u32, diffractions: u32) -> f64 {
    if reflections > 0 && diffractions > 0 { 16.0 } else { 1.0 }
}
