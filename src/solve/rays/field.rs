//! The Jones matrix of one path: reflection, transmission and UTD coefficients, and spreading (Zhang 4.6 to 4.8).

use glam::{DVec2, DVec3};

use super::bounces::{BounceSequence, SlabInteraction};
use super::plan_path::{PathEvent, PlanPath};
use super::search::Detail;
use super::surface::{Incidence, Side};
use super::utd::{ShadowBoundary, Wedge};
use super::world::{HorizontalEdge, World};
use crate::plan::geometry::encloses;
use crate::radio::channel::Interaction;
use crate::radio::polarisation::{Frame, Jones};
use crate::radio::power_from_db;

/// The vertical profile of a whole path, or of its part before or after a horizontal edge.
pub struct VerticalProfile<'a> {
    pub bounces: &'a BounceSequence,
    /// The horizontal length.
    pub ground_m: f64,
}

/// Identifies a specular path by hashes of the sequences of mirrors and horizontal planes that reflect it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PathId {
    mirrors: u64,
    planes: u64,
}

impl PathId {
    fn hashed(hash: u64, index: usize) -> u64 {
        (hash.rotate_left(29) ^ (index as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    fn with_mirror(self, index: usize) -> Self {
        Self { mirrors: Self::hashed(self.mirrors, index), ..self }
    }

    fn with_plane(self, index: usize) -> Self {
        Self { planes: Self::hashed(self.planes, index), ..self }
    }
}

/// A path between two points, whatever their antennas.
#[derive(Clone)]
pub struct TracedPath {
    /// From the upright frame of `departure` to that of `arrival`, without the phase of the path's length.
    pub jones: Jones,
    pub length_m: f64,
    pub departure: DVec3,
    /// Where it comes from, seen from its end.
    pub arrival: DVec3,
    /// Empty unless routes are wanted.
    pub turns: Vec<(DVec3, Interaction)>,
    /// Its reflections and transmissions.
    pub interactions: u32,
    /// The path's own id or, for a diffracted ray, that of the specular ray whose shadow boundary is nearest.
    pub path_id: PathId,
    /// The phase by which it lags that specular ray, in radians.
    pub lag: f64,
    pub is_direct: bool,
}

/// A path in plan view, which is lifted into space by one profile after another.
pub struct Lifting<'a> {
    world: &'a World,
    plan_path: &'a PlanPath,
    start_m: f64,
    detail: Detail,
    /// The last vertical edge's wedge, under its event and a bit for each of its faces that took part.
    wedge: Option<((usize, u64), Option<Wedge>)>,
}

/// A ray's state while it is followed from the transmitter to the receiver.
struct RayState<'a> {
    world: &'a World,
    position: DVec3,
    /// The unit heading in plan view.
    ahead: DVec2,
    /// The cosine and the signed sine of the elevation angle.
    pitch: DVec2,
    /// The ray's length for each metre in plan view.
    secant: f64,
    /// To the upright frame of its heading.
    jones: Jones,
    /// Whether the diffuse part of its reflection is traced by itself.
    is_split: bool,
    /// Where the present straight leg began.
    leg_start: DVec3,
    /// The loss in obstacles and attenuation areas before the present leg.
    bodies_db: f64,
    travelled_m: f64,
    path_id: PathId,
    interactions: u32,
    turns: Option<Vec<(DVec3, Interaction)>>,
}

impl RayState<'_> {
    fn heading(&self) -> DVec3 {
        (self.ahead * self.pitch.x).extend(self.pitch.y)
    }

    #[inline(always)]
    fn advance(&mut self, ground_m: f64) {
        let length_m = ground_m * self.secant;
        self.position += (self.ahead * ground_m).extend(self.pitch.y * length_m);
        self.travelled_m += length_m;
    }

    fn end_leg(&mut self) {
        for (body, _) in &self.world.bodies {
            self.bodies_db += body.loss_db(self.leg_start, self.position);
        }
        self.leg_start = self.position;
    }

    #[inline(always)]
    fn interact(&mut self, turn: Interaction, jones: Jones) {
        self.jones = jones * self.jones;
        self.interactions += u32::from(turn != Interaction::Diffraction);
        if turn != Interaction::Transmission {
            self.end_leg();
        }
        if let Some(turns) = &mut self.turns {
            turns.push((self.position, turn));
        }
    }

    /// `None` if the ray is to be reflected where nothing is. It passes a hole unchanged.
    fn meet_plane(&mut self, SlabInteraction { plane: index, is_reflected }: SlabInteraction) -> Option<()> {
        let world = self.world;
        let plane = &world.planes[index];
        let place = self.position.truncate();
        let is_falling = self.pitch.y < 0.0;
        let cos = self.pitch.y.abs();
        let slab = plane.slab_at(place);
        self.position.z = plane.height_m;
        if !is_reflected {
            if let Some(slab) = slab {
                self.interact(Interaction::Transmission, world.surfaces[slab.kind].level_transmission(cos));
            }
            return Some(());
        }
        let (surface, side) = match slab {
            Some(slab) => (slab.kind, if is_falling { Side::Front } else { Side::Back }),
            None => {
                let mut facing = world.bodies.iter().filter(|(body, surface)| {
                    surface.is_some() && body.heights_m[usize::from(is_falling)] == plane.height_m
                });
                (facing.find(|(body, _)| encloses(&body.outline, place))?.1?, Side::Front)
            }
        };
        let mut reflection = world.surfaces[surface].level_reflection(side, cos);
        if self.is_split
            && let Some(diffuse_share) = slab.and_then(|slab| world.tiles.diffuse_share(slab, place))
        {
            reflection = reflection * world.surfaces[surface].specular(diffuse_share, cos);
        }
        self.pitch.y = -self.pitch.y;
        self.path_id = self.path_id.with_plane(index);
        self.interact(Interaction::Reflection, reflection);
        Some(())
    }

    #[inline(always)]
    fn pass(&mut self, mirror: usize, stretch: usize) {
        let mirror = &self.world.mirrors.all[mirror];
        let Some(pane) = mirror.stretches[stretch].pane_at(self.position.z) else { return };
        let surface = &self.world.surfaces[pane.surface];
        if !surface.is_solid {
            let incidence = Incidence::new(self.ahead, self.pitch, mirror.direction.perp());
            self.interact(Interaction::Transmission, surface.transmission(incidence));
        }
    }

    /// `None` if there is nothing to reflect it at its height.
    fn reflect(&mut self, number: usize, stretch: usize) -> Option<()> {
        let mirror = &self.world.mirrors.all[number];
        let pane = mirror.stretches[stretch].pane_at(self.position.z)?;
        let left = mirror.direction.perp();
        let surface = &self.world.surfaces[pane.surface];
        let side = pane.side(self.ahead.dot(left) < 0.0);
        if surface.is_solid && side != Side::Front {
            return None;
        }
        let incidence = Incidence::new(self.ahead, self.pitch, left);
        let mut reflection = surface.reflection(side, incidence);
        if self.is_split {
            reflection = reflection * surface.specular(pane.diffuse_shares[side as usize], incidence.cos);
        }
        self.ahead = self.ahead.reflect(left);
        self.path_id = self.path_id.with_mirror(number);
        self.interact(Interaction::Reflection, reflection);
        Some(())
    }

    /// Gives the ray its heading beyond a horizontal edge, and the UTD coefficient between the upright frames.
    fn bend_over(
        &mut self,
        edge: &HorizontalEdge,
        (ahead, pitch): (DVec2, DVec2),
        distance_m: f64,
        is_split: bool,
    ) -> Option<(Jones, ShadowBoundary)> {
        let heading = self.heading();
        (self.ahead, self.pitch, self.secant) = (ahead, pitch, pitch.x.recip());
        self.position.z = edge.height_m;
        let onward = self.heading();
        let along = self.world.mirrors.all[edge.mirror].direction;
        let across = |direction: DVec3| DVec2::new(along.perp_dot(direction.truncate()), direction.z);
        let pitch = DVec2::new(across(heading).length(), along.dot(heading.truncate()));
        if pitch.x <= 1e-6 {
            return None;
        }
        let wedge =
            Wedge::new(across(heading) / pitch.x, across(onward).normalize(), edge.wedge_faces.iter().copied())?;
        let (coefficient, boundary) =
            wedge.coefficient(pitch, distance_m, self.world.wavenumber, &self.world.surfaces, is_split);
        let axis = along.extend(0.0);
        let onto_edge = Jones::rotation(&Frame::upright(heading), &Frame::about(axis, heading));
        let off_edge = Jones::rotation(&Frame::about(axis, onward), &Frame::upright(onward));
        Some((off_edge * coefficient * onto_edge, boundary))
    }

    fn diffract(&mut self, coefficient: Jones, boundary: &ShadowBoundary) {
        if let Some(reflecting) = boundary.wedge_face {
            self.path_id = match reflecting.mirror {
                Some(mirror) => self.path_id.with_mirror(mirror),
                None => {
                    let level = self.world.planes.iter().position(|it| (it.height_m - self.position.z).abs() < 1e-6);
                    self.path_id.with_plane(level.unwrap_or(0))
                }
            };
        }
        self.interact(Interaction::Diffraction, coefficient);
    }
}

impl VerticalProfile<'_> {
    fn pitch(&self) -> DVec2 {
        let rise_m = if self.bounces.starts_up { self.bounces.climb_m } else { -self.bounces.climb_m };
        DVec2::new(self.ground_m.max(1e-12), rise_m).normalize()
    }

    fn length_m(&self) -> f64 {
        DVec2::new(self.ground_m, self.bounces.climb_m).length()
    }
}

/// The interactions with slabs along some profiles, each at its horizontal distance from the transmitter.
struct SlabsAhead<'a> {
    profiles: &'a [VerticalProfile<'a>],
    /// Where the first of them starts, and how many of its interactions are past.
    start_m: f64,
    past: usize,
}

impl SlabsAhead<'_> {
    #[inline(always)]
    fn next_before(&mut self, until_m: f64) -> Option<(f64, SlabInteraction)> {
        loop {
            let VerticalProfile { bounces, ground_m } = self.profiles.first()?;
            let Some(&(climb_m, meeting)) = bounces.slab_interactions.get(self.past) else {
                *self = Self { profiles: &self.profiles[1..], start_m: self.start_m + ground_m, past: 0 };
                continue;
            };
            let at_m = self.start_m + ground_m * climb_m / bounces.climb_m;
            self.past += usize::from(at_m < until_m);
            return (at_m < until_m).then_some((at_m, meeting));
        }
    }
}

impl<'a> Lifting<'a> {
    /// For a path that starts at the height `start_m`.
    pub fn new(world: &'a World, plan_path: &'a PlanPath, start_m: f64, detail: Detail) -> Self {
        Self { world, plan_path, start_m, detail, wedge: None }
    }

    /// The wedge of the vertical edge at an event, with the faces that it has at a height.
    fn wedge(&mut self, event: usize, edge: usize, height_m: f64, [heading, onward]: [DVec2; 2]) -> Option<&Wedge> {
        let faces = &self.world.vertical_edges[edge].wedge_faces;
        let is_there = |heights_m: &[f64; 2]| (heights_m[0]..heights_m[1]).contains(&height_m);
        let key = (
            event,
            faces.iter().fold(0u64, |bits, (_, heights_m)| bits.rotate_left(1) ^ u64::from(is_there(heights_m))),
        );
        if self.wedge.as_ref().is_none_or(|(known, _)| *known != key) {
            let there = faces.iter().filter(|(_, heights_m)| is_there(heights_m)).map(|(face, _)| *face);
            self.wedge = Some((key, Wedge::new(heading, onward, there)));
        }
        self.wedge.as_ref()?.1.as_ref()
    }

    /// The 3-D path with these profiles and so many reflections in all. There is none if it misses a reflector, as over
    /// a low wall or through a doorway.
    pub fn evaluate(&mut self, profiles: &[VerticalProfile], reflections: u32) -> Option<TracedPath> {
        let Self { world, plan_path, .. } = *self;
        let mut corners = plan_path.points.windows(2).rev();
        let ahead_from = |pair: &[DVec2]| (pair[0] - pair[1]).normalize_or(DVec2::X);
        let start = plan_path.head().extend(self.start_m);
        let pitch = profiles[0].pitch();
        let mut ray = RayState {
            world,
            position: start,
            ahead: ahead_from(corners.next()?),
            pitch,
            secant: pitch.x.recip(),
            jones: Jones::IDENTITY,
            is_split: world.settings.scattering && reflections == 1,
            leg_start: start,
            bodies_db: 0.0,
            travelled_m: 0.0,
            path_id: PathId::default(),
            interactions: 0,
            turns: (self.detail == Detail::Routes).then(Vec::new),
        };
        // An edge makes up for the ray that its own face reflects.
        let is_face_split = world.settings.scattering && reflections == 0;
        let departure = ray.heading();
        let whole_m = profiles.iter().map(VerticalProfile::length_m).sum::<f64>();

        let mut slabs = SlabsAhead { profiles, start_m: 0.0, past: 0 };
        let mut covered_m = 0.0;
        let mut go_to = |ray: &mut RayState, until_m: f64, slabs_until_m: f64| {
            while let Some((at_m, meeting)) = slabs.next_before(slabs_until_m) {
                ray.advance(at_m - std::mem::replace(&mut covered_m, at_m));
                ray.meet_plane(meeting)?;
            }
            ray.advance(until_m - std::mem::replace(&mut covered_m, until_m));
            Some(())
        };
        // The product of the legs between diffractions, and where the last of them began.
        let mut legs_m = 1.0;
        let mut leg_start_m = 0.0;
        let mut lag = 0.0;
        for (index, &(back_m, event)) in plan_path.events.iter().enumerate().rev() {
            go_to(&mut ray, plan_path.length_m - back_m, plan_path.length_m - back_m)?;
            let before_m = ray.travelled_m - leg_start_m;
            let after_m = whole_m - ray.travelled_m;
            let distance_m = |after_m: f64| before_m * after_m / (before_m + after_m);
            let (coefficient, boundary) = match event {
                PathEvent::Pass { mirror, stretch } => {
                    ray.pass(mirror as usize, stretch as usize);
                    continue;
                }
                PathEvent::Reflect { mirror, stretch } => {
                    ray.reflect(mirror as usize, stretch as usize)?;
                    corners.next()?;
                    continue;
                }
                PathEvent::VerticalEdge(edge) => {
                    let next_edge = plan_path.events[..index]
                        .iter()
                        .rfind(|(_, event)| matches!(event, PathEvent::VerticalEdge(_)));
                    let after_m = next_edge.map_or(after_m, |(next_m, _)| (back_m - next_m) * ray.secant);
                    let heading = std::mem::replace(&mut ray.ahead, ahead_from(corners.next()?));
                    let wedge = self.wedge(index, edge as usize, ray.position.z, [heading, ray.ahead])?;
                    wedge.coefficient(ray.pitch, distance_m(after_m), world.wavenumber, &world.surfaces, is_face_split)
                }
                PathEvent::HorizontalEdge(edge) => {
                    let onward = (ahead_from(corners.next()?), profiles.last()?.pitch());
                    ray.bend_over(&world.horizontal_edges[edge as usize], onward, distance_m(after_m), is_face_split)?
                }
            };
            ray.diffract(coefficient, &boundary);
            legs_m *= before_m;
            leg_start_m = ray.travelled_m;
            lag += boundary.lag;
        }
        go_to(&mut ray, plan_path.length_m, f64::INFINITY)?;
        ray.end_leg();

        let spreading = (legs_m * (whole_m - leg_start_m) * whole_m * 4.0 * world.wavenumber.powi(2)).max(1.0).recip();
        let gain = spreading * if ray.bodies_db > 0.0 { power_from_db(-ray.bodies_db) } else { 1.0 };
        Some(TracedPath {
            jones: ray.jones.looking_back() * gain.sqrt(),
            length_m: whole_m,
            departure,
            arrival: -ray.heading(),
            turns: ray.turns.unwrap_or_default(),
            interactions: ray.interactions,
            path_id: ray.path_id,
            lag,
            is_direct: ray.path_id == PathId::default() && leg_start_m == 0.0,
        })
    }
}
