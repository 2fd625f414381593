//! Diffraction where surfaces meet in an edge: the uniform theory with Luebbers' lossy faces (Zhang 4.7).
//!
//! Each of its terms mends one jump of geometrical optics. So each is weighted with the very jump that it mends,
//! found by reflecting or transmitting the incident field as a ray beside the edge would be. That keeps the field
//! continuous for any wall, at any skew, and is Burnside and Burgener's 1 − T behind a wall that lets waves through.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use glam::DVec3;

use super::surface::{Field, Side, Surface};
use super::transition::transition;
use crate::radio::C64;

/// A half plane that ends in the edge.
#[derive(Debug, Clone, Copy)]
pub struct Arm {
    /// Away from the edge.
    pub direction: DVec3,
    /// The normal of its front.
    pub front: DVec3,
    pub surface: usize,
    /// An obstacle's top is no mirror.
    pub mirror: Option<usize>,
}

/// A ray that meets an edge and leaves it on Keller's cone.
pub struct Encounter {
    pub axis: DVec3,
    pub heading: DVec3,
    pub onward: DVec3,
    /// s·s′ / (s + s′).
    pub reduced_m: f64,
    pub wavenumber: f64,
}

/// The shadow boundary that a diffracted ray is nearest to.
#[derive(Debug, Clone, Copy)]
pub struct Boundary {
    /// The arm whose reflection ends there, or none for the incident ray.
    pub arm: Option<Arm>,
    /// How far the diffracted ray lags that ray, in radians.
    pub lag: f64,
}

/// Directions on the cone by their angle about the edge, counted from where the ray came from.
struct Cone {
    axis: DVec3,
    frame: [DVec3; 2],
    cos: f64,
    sin: f64,
}

impl Cone {
    fn angle_of(&self, direction: DVec3) -> f64 {
        direction.dot(self.frame[1]).atan2(direction.dot(self.frame[0])).rem_euclid(TAU)
    }

    fn direction(&self, angle: f64) -> DVec3 {
        let (sin, cos) = angle.sin_cos();
        self.axis * self.cos + (self.frame[0] * cos + self.frame[1] * sin) * self.sin
    }

    /// A field turned about the edge, from one direction of the cone to another.
    fn carry(&self, field: Field, from: DVec3, to: DVec3) -> Field {
        let [hard_from, hard_to] = [from, to].map(|direction| self.axis.cross(direction) / self.sin);
        Field::along(hard_to, field.part(hard_from))
            + Field::along(hard_to.cross(to), field.part(hard_from.cross(from)))
    }
}

impl Encounter {
    /// The incident field times the diffraction coefficient, in √m. There is none where no wave can go.
    pub fn diffract(
        &self,
        field: Field,
        arms: impl Iterator<Item = Arm>,
        surfaces: &[Surface],
    ) -> Option<(Field, Boundary)> {
        let Self { axis, heading, onward, .. } = *self;
        let (cos, back) = (heading.dot(axis), -heading.reject_from_normalized(axis));
        let sin = Some(back.length()).filter(|sin| *sin > 1e-6)?;
        let cone = Cone { axis, frame: [back / sin, axis.cross(back / sin)], cos, sin };
        let (observer, mut fan) = (cone.angle_of(onward), [None; 8]);
        fan.iter_mut().zip(arms).for_each(|(slot, arm)| *slot = Some((cone.angle_of(arm.direction), arm)));
        let fan = || fan.iter().flatten().copied();
        let (first, last) = (fan().min_by(|a, b| a.0.total_cmp(&b.0))?, fan().max_by(|a, b| a.0.total_cmp(&b.0))?);

        let length = self.wavenumber * self.reduced_m * sin * sin;
        let (mut sum, mut nearest) = (Field::default(), Boundary { arm: None, lag: f64::INFINITY });
        // `lit` is the angle from a boundary, positive on the side that has the `jump`.
        let mut mend = |jump: Field, lit: f64, wedge: f64, arm: Option<Arm>| {
            let lit = lit - 2.0 * PI * wedge * (lit / (2.0 * PI * wedge)).round();
            let lag = 2.0 * length * (0.5 * lit).sin().powi(2);
            sum = sum + jump * (transition(lag) / (2.0 * wedge * (lit / (2.0 * wedge)).tan()));
            if lag < nearest.lag && lit.abs() < PI {
                nearest = Boundary { arm, lag };
            }
        };

        // The open space that the ray comes through lies between the last arm and the first.
        let wedge = (first.0 + TAU - last.0) / PI;
        if (observer < first.0 || observer > last.0) && wedge > 1.0 - 1e-6 {
            let turn = if observer < first.0 { observer } else { observer - TAU };
            let all = fan().fold(field, |field, (_, arm)| surfaces[arm.surface].transmit(field, heading, arm.front));
            let blocked = cone.carry(field - all, heading, onward);
            mend(blocked, PI - turn, wedge, None);
            mend(blocked, PI + turn, wedge, None);
            let faces = [(first.0, first.0 - turn, first.1, -1.0), (TAU - last.0, turn + TAU - last.0, last.1, 1.0)];
            for (index, (source_angle, observer_angle, arm, toward_open)) in faces.into_iter().enumerate() {
                // Luebbers takes the face nearer the source at the angle of incidence, and the other at that of departure.
                let is_nearer = source_angle < faces[1 - index].0;
                let incident =
                    if is_nearer { heading } else { cone.direction(2.0 * cone.angle_of(arm.direction) - observer) };
                let side =
                    if toward_open * axis.cross(arm.direction).dot(arm.front) > 0.0 { Side::Front } else { Side::Back };
                let reflected =
                    surfaces[arm.surface].reflect(cone.carry(field, heading, incident), incident, arm.front, side);
                mend(
                    cone.carry(reflected, incident.reflect(arm.front), onward),
                    PI - source_angle - observer_angle,
                    wedge,
                    Some(arm),
                );
            }
        } else if fan().all(|(angle, _)| (angle < PI) == (angle < observer)) {
            // Behind the walls, only the jump in what they let through is mended, and only in the room where it is.
            // The ray goes on at the angle π. Just short of that it has passed the arms before π, just beyond the others.
            let [short, beyond] = [true, false].map(|is_before| {
                let passed = fan().filter(|(angle, _)| (*angle < PI) == is_before);
                passed.fold(field, |field, (_, arm)| surfaces[arm.surface].transmit(field, heading, arm.front))
            });
            mend(cone.carry(short - beyond, heading, onward), PI - observer, 1.0, None);
        } else {
            return None;
        }
        Some((sum * C64::from_polar(-1.0 / ((TAU * self.wavenumber).sqrt() * sin), -FRAC_PI_4), nearest))
    }
}

/// A bound on |D| for one term, from the squared distance between the unit vectors of the ray and of the boundary.
pub fn max_diffracted(chord_squared: f64, reduced_m: f64, wavenumber: f64) -> f64 {
    (0.25 * reduced_m).min(1.0 / (TAU * wavenumber * chord_squared)).sqrt()
}
