//! Wedge diffraction by the uniform theory of diffraction (UTD), with lossy faces (Zhang 4.7).
//!
//! Each term of the UTD coefficient compensates the discontinuity of the geometrical-optics field at one shadow
//! boundary. Here each is weighted with that very jump, found by reflecting or transmitting the field as a ray beside
//! the edge would be. That keeps the total field continuous for any wall at any skew angle, and gives Burnside and
//! Burgener's factor 1 − T behind a penetrable wall.
//!
//! Away from its boundary a jump could be taken for the incident ray or for the diffracted one. So that the ends may be
//! swapped, T is the mean of the two, and a face reflects whichever of them is nearer to grazing it. That is Luebbers'
//! rule where the two lie on different sides of the wedge.
//!
//! Directions are unit vectors in the plane across the edge, and fields are in the rays' frames about the edge.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use glam::DVec2;

use super::surface::{Incidence, Side, Surface};
use super::transition::transition;
use crate::radio::C64;
use crate::radio::polarisation::Jones;

const MAX_FACES: usize = 8;

/// One face of a wedge: a half plane that ends in the edge.
#[derive(Debug, Clone, Copy, Default)]
pub struct WedgeFace {
    /// The direction in the face that points away from the edge.
    pub direction: DVec2,
    /// The normal of its front.
    pub front: DVec2,
    pub surface: usize,
    /// That of its front and of its back.
    pub diffuse_shares: [f64; 2],
    /// The mirror that it belongs to; `None` for an obstacle's top or underside.
    pub mirror: Option<usize>,
}

/// One cotangent term, as far as it does not depend on the distances.
#[derive(Debug, Clone, Copy, Default)]
struct Term {
    cotangent: f64,
    /// 2·sin² of half the angle from its shadow boundary, which times kL is the argument of the transition function.
    offset: f64,
    /// Whether that boundary is less than half a turn away.
    is_near: bool,
}

impl Term {
    /// `lit` is the angle from the boundary, positive on the side that has the jump. `n` is the exterior angle over π.
    fn new(lit: f64, n: f64) -> Self {
        let lit = lit - TAU * n * (lit / (TAU * n)).round();
        let cotangent = (2.0 * n * (lit / (2.0 * n)).tan()).recip();
        Self { cotangent, offset: 2.0 * (0.5 * lit).sin().powi(2), is_near: lit.abs() < PI }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct ReflectionTerm {
    term: Term,
    face: usize,
    is_front: bool,
    /// The direction that the face reflects.
    incident: DVec2,
}

/// A ray's way round a wedge, as seen along the edge.
pub struct Wedge {
    heading: DVec2,
    onward: DVec2,
    /// Anticlockwise from where the ray came from.
    faces: [WedgeFace; MAX_FACES],
    count: usize,
    /// How many of them come before the diffracted ray.
    before: usize,
    /// The terms of the incident shadow boundary, and outside the wedge those of its two reflection boundaries.
    shadow: [Term; 2],
    reflections: Option<[ReflectionTerm; 2]>,
}

/// The shadow boundary that a diffracted ray is nearest to.
#[derive(Debug, Clone, Copy)]
pub struct ShadowBoundary {
    /// The face whose reflection shadow boundary it is; `None` for the incident shadow boundary.
    pub wedge_face: Option<WedgeFace>,
    /// The phase by which the diffracted ray lags the ray that ends there, in radians.
    pub lag: f64,
}

impl Wedge {
    /// `None` where no diffracted ray exists.
    pub fn new(heading: DVec2, onward: DVec2, wedge_faces: impl Iterator<Item = WedgeFace>) -> Option<Self> {
        let angle_of = |direction: DVec2| PI + heading.perp_dot(direction).atan2(heading.dot(direction));
        let mut fan = [(0.0, WedgeFace::default()); MAX_FACES];
        let mut count = 0;
        for face in wedge_faces.take(MAX_FACES) {
            fan[count] = (angle_of(face.direction), face);
            count += 1;
        }
        let sorted = &mut fan[..count];
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let [first, last] = [sorted.first()?.0, sorted.last()?.0];
        let observer = angle_of(onward);
        let before = sorted.partition_point(|(angle, _)| *angle < observer);

        // The wedge's exterior, which the ray comes through, lies between the last face and the first.
        let n = (first + TAU - last) / PI;
        let mut shadow = [Term::default(); 2];
        let mut reflections = None;
        if (before == 0 || before == count) && n > 1.0 - 1e-6 {
            let (turn, sign) = if before == 0 { (observer, 1.0) } else { (observer - TAU, -1.0) };
            shadow = [PI - turn, PI + turn].map(|lit| Term::new(lit, n));
            shadow.iter_mut().for_each(|term| term.cotangent *= sign);
            let reflection = |face: usize, source_angle: f64, observer_angle: f64, toward_open: f64| {
                let WedgeFace { direction, front, .. } = sorted[face].1;
                ReflectionTerm {
                    term: Term::new(PI - source_angle - observer_angle, n),
                    face,
                    is_front: toward_open * direction.perp_dot(front) > 0.0,
                    incident: if source_angle < observer_angle { heading } else { onward.reflect(front) },
                }
            };
            reflections = Some([
                reflection(0, first, first - turn, -1.0),
                reflection(count - 1, TAU - last, turn + TAU - last, 1.0),
            ]);
        } else {
            // Behind the walls, only the jump in the transmitted field is compensated. No face may come between the
            // diffracted ray and the incident one's straight line, on either side of the edge.
            let swept =
                if observer < PI { [observer..PI, observer + PI..TAU] } else { [PI..observer, 0.0..observer - PI] };
            if sorted.iter().any(|(angle, _)| swept.iter().any(|range| range.contains(angle))) {
                return None;
            }
            shadow[0] = Term::new(PI - observer, 1.0);
        }
        Some(Self { heading, onward, faces: fan.map(|(_, face)| face), count, before, shadow, reflections })
    }

    /// What a ray just short of the edge has passed, less what one just beyond it has.
    #[inline]
    fn transmission_jump(&self, direction: DVec2, pitch: DVec2, surfaces: &[Surface]) -> Jones {
        let through =
            |face: &WedgeFace| surfaces[face.surface].transmission(Incidence::new(direction, pitch, face.front));
        let (short, beyond) = self.faces[..self.count].split_at(self.before);
        let short = short.iter().map(through).reduce(|earlier, next| next * earlier);
        let beyond = beyond.iter().rev().map(through).reduce(|earlier, next| next * earlier);
        short.unwrap_or(Jones::IDENTITY) - beyond.unwrap_or(Jones::IDENTITY)
    }

    /// The dyadic diffraction coefficient, in √m.
    ///
    /// `pitch` has the ray's parts across the edge and along it, and `distance_m` is s·s′ / (s + s′). With `is_split` the
    /// faces' reflections are without their diffuse parts.
    pub fn coefficient(
        &self,
        pitch: DVec2,
        distance_m: f64,
        wavenumber: f64,
        surfaces: &[Surface],
        is_split: bool,
    ) -> (Jones, ShadowBoundary) {
        let length = wavenumber * distance_m * pitch.x * pitch.x;
        let mut nearest = ShadowBoundary { wedge_face: None, lag: f64::INFINITY };
        let mut weight = |term: &Term, wedge_face: Option<WedgeFace>| {
            let lag = length * term.offset;
            // Both faces of a flat joint have one boundary, which must go to the same face from either end.
            let mirror = |face: Option<WedgeFace>| face.map(|face| face.mirror);
            let is_tie = (lag - nearest.lag).abs() < 1e-6 * (lag + 1e-3);
            if term.is_near && if is_tie { mirror(wedge_face) < mirror(nearest.wedge_face) } else { lag < nearest.lag }
            {
                nearest = ShadowBoundary { wedge_face, lag };
            }
            transition(lag) * term.cotangent
        };
        let jumps = self.transmission_jump(self.heading, pitch, surfaces)
            + self.transmission_jump(self.onward, pitch, surfaces);
        let mut sum = jumps * (0.5 * (weight(&self.shadow[0], None) + weight(&self.shadow[1], None)));
        for ReflectionTerm { term, face, is_front, incident } in self.reflections.iter().flatten() {
            let face = self.faces[*face];
            let surface = &surfaces[face.surface];
            let side = if *is_front { Side::Front } else { Side::Back };
            let incidence = Incidence::new(*incident, pitch, face.front);
            let specular =
                if is_split { surface.specular(face.diffuse_shares[side as usize], incidence.cos) } else { 1.0 };
            sum = sum + surface.reflection(side, incidence) * (weight(term, Some(face)) * specular);
        }
        (sum * (C64::new(-1.0, 1.0) * (FRAC_1_SQRT_2 / ((TAU * wavenumber).sqrt() * pitch.x))), nearest)
    }
}

/// A bound on |D| for one term, from the squared distance between the unit vectors of the ray and of the boundary.
#[inline]
pub fn max_diffracted(chord_squared: f64, distance_parameter_m: f64, wavenumber: f64) -> f64 {
    (0.25 * distance_parameter_m).min(1.0 / (TAU * wavenumber * chord_squared)).sqrt()
}
