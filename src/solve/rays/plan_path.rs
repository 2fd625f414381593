//! A path in plan view, built from the receiver back to the transmitter, with a bound on what its walls let through.

use glam::DVec2;

use super::beam::{Beam, Origin};
use super::world::World;
use crate::plan::geometry::SAME_PLACE_M;

/// A leg keeps this clear of an edge, since the walls that form the edge are already in its diffraction coefficient.
pub const EDGE_TRIM_M: f64 = 2.0 * SAME_PLACE_M;

/// What a path meets in plan view, by its numbers in the world.
#[derive(Debug, Clone, Copy)]
pub enum PathEvent {
    Pass { mirror: u32, stretch: u32 },
    Reflect { mirror: u32, stretch: u32 },
    VerticalEdge(u32),
    HorizontalEdge(u32),
}

/// A path or a part of one, listed backward.
#[derive(Clone, Default)]
pub struct PlanPath {
    /// Its ends and the places where it turns.
    pub points: Vec<DVec2>,
    /// The events, each with its horizontal distance from the first point.
    pub events: Vec<(f64, PathEvent)>,
    pub length_m: f64,
    /// Upper bounds on the power gain of its reflections and diffractions, and on that of the closed walls that it passes.
    pub turns_gain: f64,
    pub walls_gain: f64,
    /// How many of those walls there are.
    pub walls: u32,
    /// The lowest estimate of its whole gain that was made on the way, from a beam's sampled gain.
    pub lowest_estimate: f64,
    /// Whether something that it meets differs from one height to another.
    pub is_uneven: bool,
}

/// When a path is given up. Closed walls stand in every path only if both antennas are in the storey that they close.
#[derive(Clone, Copy)]
pub struct Limits {
    pub is_walled_in: bool,
    pub min_gain: f64,
    pub max_walls: u32,
}

impl Limits {
    pub const NONE: Self = Self { is_walled_in: false, min_gain: 0.0, max_walls: u32::MAX };
}

/// Where a leg ends or starts.
#[derive(Clone, Copy, Default)]
pub struct Joint {
    /// The mirror that it lies on, which the leg does not pass.
    pub mirror: Option<usize>,
    pub trim_m: f64,
}

impl Joint {
    pub const EDGE: Self = Self { mirror: None, trim_m: EDGE_TRIM_M };

    pub fn on(mirror: usize) -> Self {
        Self { mirror: Some(mirror), trim_m: 0.0 }
    }
}

impl PlanPath {
    pub fn start_at(&mut self, end: DVec2) {
        self.events.clear();
        self.points.clear();
        self.points.push(end);
        self.length_m = 0.0;
        self.turns_gain = 1.0;
        self.walls_gain = 1.0;
        self.walls = 0;
        self.lowest_estimate = f64::INFINITY;
        self.is_uneven = false;
    }

    /// The point that it has reached.
    pub fn head(&self) -> DVec2 {
        self.points[self.points.len() - 1]
    }

    pub fn max_gain(&self, limits: &Limits) -> f64 {
        if limits.is_walled_in { self.turns_gain * self.walls_gain } else { self.turns_gain }
    }

    fn note_estimate(&mut self, turns_gain: f64, limits: &Limits) {
        self.lowest_estimate =
            self.lowest_estimate.min(turns_gain * if limits.is_walled_in { self.walls_gain } else { 1.0 });
    }

    /// The highest `min_gain` with which it would have been followed to its end.
    pub fn estimate(&self, limits: &Limits) -> f64 {
        self.max_gain(limits).min(self.lowest_estimate)
    }

    #[inline]
    pub fn is_within(&self, limits: &Limits) -> bool {
        self.max_gain(limits) >= limits.min_gain && !(limits.is_walled_in && self.walls > limits.max_walls)
    }

    pub fn push(&mut self, event: PathEvent) {
        self.events.push((self.length_m, event));
    }

    /// Goes on along a part that starts where this one has got to.
    pub fn append(&mut self, part: &Self) {
        self.events.extend(part.events.iter().map(|&(back_m, event)| (self.length_m + back_m, event)));
        self.points.extend(&part.points[1..]);
        self.length_m += part.length_m;
        self.turns_gain *= part.turns_gain;
        self.walls_gain *= part.walls_gain;
        self.walls += part.walls;
        self.is_uneven |= part.is_uneven;
    }

    /// Adds a straight leg back to `start`, and the walls on it. `None` as soon as it is beyond the limits.
    #[inline]
    pub fn leg(&mut self, world: &World, start: DVec2, joints: [Joint; 2], limits: &Limits) -> Option<()> {
        let end = self.head();
        let length_m = end.distance(start).max(1e-12);
        let heading = (end - start) / length_m;
        let first = self.events.len();
        let is_within = self.is_within(limits)
            && world.mirrors.cross(end, start, |number, share, along_m| {
                let back_m = share * length_m;
                if joints.iter().any(|joint| joint.mirror == Some(number))
                    || !(joints[0].trim_m..length_m - joints[1].trim_m).contains(&back_m)
                {
                    return true;
                }
                let mirror = &world.mirrors.all[number];
                let stretch_number = mirror.stretch_number(along_m);
                let stretch = &mirror.stretches[stretch_number];
                self.is_uneven |= stretch.only_surface.is_none();
                if stretch.is_closed {
                    self.walls_gain *=
                        stretch.max_transmitted(&world.surfaces, mirror.direction.perp_dot(heading).abs());
                    self.walls += u32::from(world.is_wall(stretch));
                }
                let event = PathEvent::Pass { mirror: number as u32, stretch: stretch_number as u32 };
                self.events.push((self.length_m + back_m, event));
                self.is_within(limits)
            });
        if !is_within {
            return None;
        }
        self.events[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.length_m += length_m;
        self.points.push(start);
        Some(())
    }

    /// Adds the leg back to a mirror that shows an image there, and the reflection. `joint` is where the path is now.
    #[inline]
    pub fn reflect(&mut self, world: &World, number: usize, image: DVec2, joint: Joint, limits: &Limits) -> Option<()> {
        let mirror = &world.mirrors.all[number];
        let end = self.head();
        let offset = end - image;
        let (share, along_m) = mirror.passage(image, end)?;
        if !(-1e-9..mirror.length_m + 1e-9).contains(&along_m) {
            return None;
        }
        let stretch = mirror.stretch_number(along_m);
        let cos = mirror.direction.perp_dot(offset).abs() / offset.length();
        let reflected = mirror.stretches[stretch].max_reflected(&world.surfaces, cos, mirror.left_of(end) > 0.0);
        self.leg(world, image + offset * share, [joint, Joint::on(number)], limits)?;
        self.turns_gain *= reflected;
        self.is_uneven |= mirror.stretches[stretch].only_surface.is_none();
        self.push(PathEvent::Reflect { mirror: number as u32, stretch: stretch as u32 });
        Some(())
    }

    /// Completes the path from a point of a beam back to the transmitter. `legs_to_edges` has the rest from each edge.
    pub fn follow_back(
        &mut self,
        world: &World,
        (beams, legs_to_edges): (&[Beam], &[PlanPath]),
        mut index: usize,
        mut joint: Joint,
        limits: &Limits,
    ) -> Option<()> {
        let offset = self.head() - beams[index].apex;
        self.turns_gain *= beams[index].max_diffraction_gain(offset, offset.length(), 0.0, world.wavenumber);
        loop {
            let beam = &beams[index];
            // What is yet to come has at most the beam's own gain, and at least its walls.
            let max_walls = limits.max_walls.saturating_sub(beam.walls);
            let ahead = Limits { min_gain: limits.min_gain / beam.gain, max_walls, ..*limits };
            match beam.origin {
                Origin::Source => return self.leg(world, beam.apex, [joint, Joint::default()], limits),
                Origin::Mirror(number) => {
                    let turns_gain = self.turns_gain;
                    self.reflect(world, number, beam.apex, joint, &ahead)?;
                    self.note_estimate(turns_gain * beam.gain, limits);
                    joint = Joint::on(number);
                    index = beam.parent;
                }
                Origin::VerticalEdge(_) => {
                    self.leg(world, beam.apex, [joint, Joint::EDGE], &ahead)?;
                    self.note_estimate(self.turns_gain * beam.gain, limits);
                    self.append(&legs_to_edges[beam.legs_to_edge]);
                    return self.is_within(limits).then_some(());
                }
            }
        }
    }
}
