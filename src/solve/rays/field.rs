//! The field along one path (Zhang 4.6 to 4.8).

use glam::{DVec2, DVec3};

use super::bounces::{Bounces, Meeting};
use super::junction::{Arm, Boundary, Encounter};
use super::mirrors::{Mirror, Stretch};
use super::search::Detail;
use super::surface::{Field, Side};
use super::tree::Tree;
use super::world::{Corner, HorizontalEdge, World};
use crate::plan::geometry::encloses;
use crate::radio::channel::{Interaction, Route, Tap};
use crate::radio::{C64, LIGHT_M_PER_S, power_from_db};

#[derive(Clone, Copy)]
pub enum Event<'a> {
    Pass(&'a Mirror, &'a Stretch),
    Reflect(usize, &'a Stretch),
    Corner(&'a Corner),
    HorizontalEdge(&'a HorizontalEdge),
}

/// A path seen from above, written from the receiver back to the transmitter.
#[derive(Default)]
pub struct Track<'a> {
    /// Its ends and the places where it turns.
    pub points: Vec<DVec2>,
    /// Each with its distance from the receiver.
    pub events: Vec<(f64, Event<'a>)>,
    pub length_m: f64,
}

impl Track<'_> {
    pub fn start_at(&mut self, receiver: DVec2) {
        self.events.clear();
        self.points.clear();
        self.points.push(receiver);
        self.length_m = 0.0;
    }
}

/// How a path rises and falls over some ground: over all of it, or up to or on from a ledge.
pub struct Profile<'a> {
    pub way: &'a Bounces,
    pub ground_m: f64,
}

/// The mirrors and the decks that reflect a ray, each in order, as hashes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PathId([u64; 2]);

impl PathId {
    fn then(mut self, list: usize, number: usize) -> Self {
        self.0[list] = (self.0[list].rotate_left(29) ^ (number as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self
    }
}

pub struct Found {
    pub tap: Tap,
    /// Its own, or for a diffracted ray that of the ray whose shadow it is nearest to.
    pub lineage: PathId,
    /// How far it lags that ray, in radians.
    pub lag: f64,
    pub is_direct: bool,
}

/// The part of the vertical that is across a heading: the direction of a vertically polarised field.
fn upright(heading: DVec3, ahead: DVec2) -> DVec3 {
    (-heading.z * ahead).extend(heading.truncate().dot(ahead))
}

/// A ray on its way.
struct Walker<'a> {
    world: &'a World,
    position: DVec3,
    /// Seen from above.
    ahead: DVec2,
    /// Of the climb: its cosine, and its signed sine.
    pitch: DVec2,
    field: Field,
    /// Where the present straight leg began, and the loss in bodies before it.
    leg_start: DVec3,
    bodies_db: f64,
    travelled_m: f64,
    lineage: PathId,
    interactions: u32,
    route: Option<Box<Route>>,
}

impl Walker<'_> {
    fn heading(&self) -> DVec3 {
        (self.ahead * self.pitch.x).extend(self.pitch.y)
    }

    fn advance(&mut self, ground_m: f64) {
        self.position += self.heading() * (ground_m / self.pitch.x);
        self.travelled_m += ground_m / self.pitch.x;
    }

    fn end_leg(&mut self) {
        self.bodies_db +=
            self.world.bodies.iter().map(|(body, _)| body.loss_db(self.leg_start, self.position)).sum::<f64>();
        self.leg_start = self.position;
    }

    fn note(&mut self, turn: Interaction) {
        self.interactions += u32::from(turn != Interaction::Diffraction);
        if turn != Interaction::Transmission {
            self.end_leg();
        }
        if let Some(route) = &mut self.route {
            route.turns.push((self.position, turn));
        }
    }

    fn meet_floor_slab(&mut self, Meeting { floor_slab, is_reflected }: Meeting) -> Option<()> {
        let world = self.world;
        let on_top = || {
            let mut level = world.bodies.iter().filter(|(body, surface)| {
                surface.is_some() && body.heights_m[1] == world.floor_slabs[floor_slab].height_m
            });
            level.find(|(body, _)| encloses(&body.outline, self.position.truncate()))?.1
        };
        let surface = &world.surfaces[world.floor_slabs[floor_slab].surface.or_else(on_top)?];
        self.position.z = world.floor_slabs[floor_slab].height_m;
        if is_reflected {
            self.field = surface.reflect(
                self.field,
                self.heading(),
                DVec3::Z,
                if self.pitch.y < 0.0 { Side::Front } else { Side::Back },
            );
            (self.pitch.y, self.lineage) = (-self.pitch.y, self.lineage.then(1, floor_slab));
        } else {
            self.field = surface.transmit(self.field, self.heading(), DVec3::Z);
        }
        self.note(if is_reflected { Interaction::Reflection } else { Interaction::Transmission });
        Some(())
    }

    /// The ray has turned to its new heading already. Returns the boundary that it is nearest to.
    fn diffract(
        &mut self,
        axis: DVec3,
        heading: DVec3,
        reduced_m: f64,
        arms: impl Iterator<Item = Arm>,
    ) -> Option<Boundary> {
        let encounter =
            Encounter { axis, heading, onward: self.heading(), reduced_m, wavenumber: self.world.wavenumber };
        let boundary;
        (self.field, boundary) = encounter.diffract(self.field, arms, &self.world.surfaces)?;
        self.lineage = match boundary.arm.map(|arm| arm.mirror) {
            None => self.lineage,
            Some(Some(mirror)) => self.lineage.then(0, mirror),
            Some(None) => self.lineage.then(
                1,
                self.world
                    .floor_slabs
                    .iter()
                    .position(|floor_slab| (floor_slab.height_m - self.position.z).abs() < 1e-6)
                    .unwrap_or(0),
            ),
        };
        self.note(Interaction::Diffraction);
        Some(boundary)
    }
}

impl Profile<'_> {
    fn pitch(&self) -> DVec2 {
        DVec2::new(self.ground_m.max(1e-12), if self.way.starts_up { self.way.climb_m } else { -self.way.climb_m })
            .normalize()
    }

    fn length_m(&self) -> f64 {
        DVec2::new(self.ground_m, self.way.climb_m).length()
    }
}

/// The path that follows a track with these profiles, if it exists: it may miss a low wall, or pass through a doorway.
pub fn evaluate(world: &World, tree: &Tree, track: &Track, profiles: &[Profile], detail: Detail) -> Option<Found> {
    let mut aheads = track.points.windows(2).rev().map(|pair| (pair[0] - pair[1]).normalize_or(DVec2::X));
    let mut ray = Walker {
        world,
        position: tree.position,
        ahead: aheads.next()?,
        pitch: profiles[0].pitch(),
        field: Field::default(),
        leg_start: tree.position,
        bodies_db: 0.0,
        travelled_m: 0.0,
        lineage: PathId::default(),
        interactions: 0,
        route: (detail == Detail::Routes).then(Box::default),
    };
    let (departure, whole_m) = (ray.heading(), profiles.iter().map(Profile::length_m).sum::<f64>());
    ray.field = Field::along(upright(departure, ray.ahead), tree.antenna.gain(departure).sqrt().into());

    let starts_m = [0.0, profiles[0].ground_m];
    let meetings = profiles.iter().zip(starts_m).flat_map(|(profile, start_m)| {
        profile
            .way
            .meetings
            .iter()
            .map(move |&(climb_m, meeting)| (start_m + profile.ground_m * climb_m / profile.way.climb_m, meeting))
    });
    let (mut meetings, mut covered_m) = (meetings.peekable(), 0.0);
    // The product of the legs between diffractions, and where the last of them began.
    let (mut legs_m, mut leg_start_m, mut lag) = (1.0, 0.0, 0.0);
    for next in (0..track.events.len()).rev().map(Some).chain([None]) {
        let until_m = track.length_m - next.map_or(0.0, |index| track.events[index].0);
        while let Some((at_m, meeting)) = meetings.next_if(|(at_m, _)| *at_m < until_m || next.is_none()) {
            ray.advance(at_m - std::mem::replace(&mut covered_m, at_m));
            ray.meet_floor_slab(meeting)?;
        }
        ray.advance(until_m - std::mem::replace(&mut covered_m, until_m));
        let Some(index) = next else { break };
        let (heading, (back_m, event), height_m) = (ray.heading(), track.events[index], ray.position.z);
        let (before_m, mut after_m) = (ray.travelled_m - leg_start_m, whole_m - ray.travelled_m);
        let boundary = match event {
            Event::Pass(mirror, stretch) => {
                if let Some(surface) = stretch
                    .pane_at(height_m)
                    .map(|pane| &world.surfaces[pane.surface])
                    .filter(|surface| !surface.is_solid)
                {
                    ray.field = surface.transmit(ray.field, heading, mirror.direction.perp().extend(0.0));
                    ray.note(Interaction::Transmission);
                }
                continue;
            }
            Event::Reflect(number, stretch) => {
                let (pane, left) = (stretch.pane_at(height_m)?, world.mirrors.all[number].direction.perp());
                let (surface, side) = (&world.surfaces[pane.surface], pane.side(ray.ahead.dot(left) < 0.0));
                ray.field = (!surface.is_solid || side == Side::Front)
                    .then(|| surface.reflect(ray.field, heading, left.extend(0.0), side))?;
                (ray.ahead, ray.lineage) =
                    (aheads.next().map(|_| ray.ahead.reflect(left))?, ray.lineage.then(0, number));
                ray.note(Interaction::Reflection);
                continue;
            }
            Event::Corner(corner) => {
                if let Some((next_m, _)) =
                    track.events[..index].iter().rfind(|(_, event)| matches!(event, Event::Corner(_)))
                {
                    after_m = (back_m - next_m) / ray.pitch.x;
                }
                ray.ahead = aheads.next()?;
                let arms = corner.arms.iter().filter(|(_, [bottom_m, top_m])| (*bottom_m..*top_m).contains(&height_m));
                ray.diffract(DVec3::Z, heading, before_m * after_m / (before_m + after_m), arms.map(|(arm, _)| *arm))?
            }
            Event::HorizontalEdge(ledge) => {
                (ray.ahead, ray.pitch, ray.position.z) = (aheads.next()?, profiles.last()?.pitch(), ledge.height_m);
                ray.diffract(
                    ledge.line.direction().extend(0.0),
                    heading,
                    before_m * after_m / (before_m + after_m),
                    ledge.arms.iter().copied(),
                )?
            }
        };
        (legs_m, leg_start_m, lag) = (legs_m * before_m, ray.travelled_m, lag + boundary.lag);
    }
    ray.end_leg();

    let (arrival, wavenumber) = (ray.heading(), world.wavenumber);
    let spreading = (legs_m * (whole_m - leg_start_m) * whole_m * 4.0 * wavenumber * wavenumber).max(1.0).recip();
    let gain = spreading
        * world.receiver_antenna.gain(-arrival)
        * if ray.bodies_db > 0.0 { power_from_db(-ray.bodies_db) } else { 1.0 };
    let amplitude = ray.field.part(upright(arrival, ray.ahead)) * C64::from_polar(gain.sqrt(), -wavenumber * whole_m);
    if let Some(route) = &mut ray.route {
        (route.from, route.to, route.departure, route.arrival) = (tree.position, ray.position, departure, -arrival);
    }
    let tap = Tap { delay_s: whole_m / LIGHT_M_PER_S, amplitude, power: amplitude.norm_sqr(), route: ray.route };
    let is_direct = ray.lineage == PathId::default() && leg_start_m == 0.0;
    (tap.power > 1e-36 && world.settings.interactions.is_none_or(|most| ray.interactions <= most)).then_some(Found {
        tap,
        lineage: ray.lineage,
        lag,
        is_direct,
    })
}
