//! Finding one receiver's paths: each beam that holds it is followed back to the transmitter.

use std::rc::Rc;

use glam::{DVec2, DVec3};

use super::beam::{Origin, threshold_factor};
use super::bounces::BounceSequence;
use super::field::{Lifting, VerticalProfile};
use super::gather::Gathering;
use super::plan_path::{Joint, Limits, PathEvent, PlanPath};
use super::shortlist::Candidate;
use super::tree::{BeamTree, RECEIVER_OFFSET};
use super::utd::max_diffracted;
use super::world::World;
use crate::plan::geometry::SAME_PLACE_M;
use crate::radio::antenna::Antenna;
use crate::radio::channel::Channel;

/// Up to this slope a path is flat, and is taken to have at most so many times the power that it has without bounces.
const FLAT_SLOPE: f64 = 0.5;
const FLAT_MARGIN: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Taps,
    /// With each path's corners, directions and Jones matrix.
    Routes,
}

/// The leg from the receiver back to a vertical edge, which all beams from that edge share.
#[derive(Clone, Default)]
struct LegFromEdge {
    path: PlanPath,
    /// The number of the receiver that it is for, from 1.
    receiver: usize,
    /// Otherwise it was given up on the way, and its gain is that up to there.
    is_whole: bool,
}

pub struct PathSearch<'a> {
    world: &'a World,
    tree: &'a BeamTree,
    detail: Detail,
    /// A cache of the bounce sequences, by the heights of their start and end.
    sequences: Vec<([f64; 2], Rc<[BounceSequence]>)>,
    plan_path: PlanPath,
    legs_from_edges: Vec<LegFromEdge>,
    receivers_begun: usize,
    /// The beam of the last strongest path. It is tried first, since the floor that it sets saves most of the work.
    leader: usize,
    found: Gathering<'a>,
    /// Whether both antennas are within the storey, whose closed walls then stand in every path.
    is_walled_in: bool,
}

impl<'a> PathSearch<'a> {
    pub fn new(world: &'a World, tree: &'a BeamTree, detail: Detail) -> Self {
        Self {
            world,
            tree,
            detail,
            sequences: Vec::new(),
            plan_path: PlanPath::default(),
            legs_from_edges: vec![LegFromEdge::default(); world.vertical_edges.len()],
            receivers_begun: 0,
            leader: 0,
            found: Gathering::new(world, &tree.antenna),
            is_walled_in: false,
        }
    }

    fn sequences(&mut self, heights_m: [f64; 2]) -> Rc<[BounceSequence]> {
        if let Some((_, sequences)) = self.sequences.iter().find(|(known, _)| *known == heights_m) {
            return sequences.clone();
        }
        let sequences: Rc<[_]> =
            BounceSequence::all(self.world, heights_m[0], heights_m[1], self.world.settings.reflections).into();
        self.sequences.push((heights_m, sequences.clone()));
        sequences
    }

    /// For a path with so many wall reflections, whose gain is yet to be multiplied by `spreading`.
    fn limits(&self, spreading: f64, reflections: u32) -> Limits {
        let interactions = self.world.max_interactions_in_plan();
        Limits {
            is_walled_in: self.is_walled_in,
            min_gain: self.found.min_power() / spreading,
            max_walls: interactions.map_or(u32::MAX, |max| max.saturating_sub(reflections)),
        }
    }

    pub fn channel(&mut self, shortlist: &[Candidate], receiver: DVec3, antenna: &'a Antenna) -> Channel {
        let Self { world, tree, .. } = *self;
        let receiver = receiver + RECEIVER_OFFSET;
        let sequences = self.sequences([tree.position.z, receiver.z]);
        self.is_walled_in = tree.is_in_receiver_storey && world.storey_m.contains(&receiver.z);
        self.receivers_begun += 1;
        self.found.receive_with(antenna);
        let leader = self.leader;
        self.follow_beam(leader, receiver, &sequences);
        for &Candidate { beam, edge, max_power } in shortlist {
            let min_power = self.found.min_power();
            if max_power >= min_power && max_power * self.max_gain_from(edge) >= min_power && beam != leader {
                self.follow_beam(beam, receiver, &sequences);
            }
        }
        for &edge in &tree.lit_horizontal_edges {
            self.diffract_at_horizontal_edge(0, edge, &[], receiver, f64::INFINITY);
        }
        for lit in &tree.lit_tiles {
            let factor = world.tiles.threshold_factor(lit);
            let limits = self.limits(factor.recip(), 1);
            if let Some(path) = world.tiles.scatter(world, lit, receiver, &mut self.plan_path, limits, self.detail) {
                self.found.add(path, factor, f64::INFINITY);
            }
        }
        self.found.channel([tree.position, receiver], self.detail)
    }

    /// What is known so far of the walls between a vertical edge and this receiver.
    #[inline]
    fn max_gain_from(&self, edge: Option<u32>) -> f64 {
        let leg = edge.map(|edge| &self.legs_from_edges[edge as usize]);
        leg.filter(|leg| self.is_walled_in && leg.receiver == self.receivers_begun)
            .map_or(1.0, |leg| leg.path.walls_gain)
    }

    /// Starts the path with the leg from a vertical edge, unless that is beyond the limits.
    fn start_from_edge(&mut self, edge: usize, place: DVec2, limits: &Limits) -> Option<()> {
        let leg = &mut self.legs_from_edges[edge];
        if leg.receiver == self.receivers_begun && !leg.path.is_within(limits) {
            return None;
        }
        if leg.receiver != self.receivers_begun || !leg.is_whole {
            leg.receiver = self.receivers_begun;
            leg.path.start_at(place);
            let at = self.world.vertical_edges[edge].at;
            leg.is_whole = leg.path.leg(self.world, at, [Joint::default(), Joint::EDGE], limits).is_some();
        }
        leg.is_whole.then(|| self.plan_path.append(&leg.path))
    }

    fn follow_beam(&mut self, index: usize, receiver: DVec3, sequences: &[BounceSequence]) -> Option<()> {
        let Self { world, tree, .. } = *self;
        let beam = &tree.beams[index];
        let place = receiver.truncate();
        if !beam.holds(place) {
            return None;
        }
        let offset = place - beam.apex;
        let distance_m = offset.length().max(1e-9);
        let factor = threshold_factor(beam.reflections, beam.diffractions);
        let limits = self.limits(beam.spreading(distance_m) / factor, beam.reflections);
        let diffraction = beam.max_diffraction_gain(offset, distance_m, 0.0, world.wavenumber);
        if beam.gain * diffraction < limits.min_gain {
            return None;
        }
        self.plan_path.start_at(place);
        if let Origin::VerticalEdge(edge) = beam.origin {
            self.start_from_edge(
                edge,
                place,
                &Limits { min_gain: limits.min_gain / (beam.gain * diffraction), ..limits },
            )?;
            self.plan_path.turns_gain = diffraction;
            self.plan_path.append(&tree.legs_to_edges[beam.legs_to_edge]);
        } else {
            self.plan_path.follow_back(world, tree.ways_back(), index, Joint::default(), &limits)?;
        }
        if !self.plan_path.is_within(&limits) {
            return None;
        }

        let power = beam.spreading(distance_m) * self.plan_path.estimate(&limits);
        let ground_m = self.plan_path.length_m;
        let walls = if limits.is_walled_in { self.plan_path.walls } else { 0 };
        let max_bounces = (world.settings.reflections - beam.reflections).min(limits.max_walls - walls);
        let mut lifting = Lifting::new(world, &self.plan_path, tree.position.z, self.detail);
        // Between walls that are alike at all heights, a flat path with bounces fares much as the one without does.
        let is_even = self.is_walled_in && world.bodies.is_empty() && !self.plan_path.is_uneven;
        let mut flat_power = power;
        for bounces in sequences.iter().take_while(|bounces| bounces.reflections <= max_bounces) {
            let reflections = beam.reflections + bounces.reflections;
            let factor = threshold_factor(reflections, beam.diffractions);
            let power = if bounces.climb_m < FLAT_SLOPE * ground_m { flat_power } else { power };
            if power < factor * self.found.min_power() {
                continue;
            }
            let estimate = power * bounces.max_gain(world, ground_m);
            if estimate >= factor * self.found.min_power()
                && let Some(path) = lifting.evaluate(&[VerticalProfile { bounces, ground_m }], reflections)
            {
                if is_even && bounces.reflections == 0 {
                    flat_power = power.min(FLAT_MARGIN * path.jones.mean_power() * 4.0 * world.wavenumber.powi(2));
                }
                if self.found.add(path, factor, estimate) {
                    self.leader = index;
                }
            }
        }
        if beam.diffractions == 0 && (1..=world.settings.diffracted_reflections).contains(&beam.reflections) {
            self.diffract_on_the_way(index, receiver, power);
        }
        Some(())
    }

    /// A reflected path is diffracted only by the horizontal edges that it passes in plan view, on any of its legs.
    fn diffract_on_the_way(&mut self, mut index: usize, receiver: DVec3, estimate: f64) {
        if self.world.horizontal_edges.is_empty() {
            return;
        }
        let mut mirrors_after = Vec::new();
        for (_, event) in self.plan_path.events.clone() {
            match event {
                PathEvent::Pass { mirror, stretch } => {
                    for edge in self.world.mirrors.all[mirror as usize].stretches[stretch as usize].edges.clone() {
                        self.diffract_at_horizontal_edge(index, edge, &mirrors_after, receiver, estimate);
                    }
                }
                PathEvent::Reflect { mirror, .. } => {
                    mirrors_after.insert(0, mirror as usize);
                    index = self.tree.beams[index].parent;
                }
                PathEvent::VerticalEdge(_) | PathEvent::HorizontalEdge(_) => {}
            }
        }
    }

    /// Traces the paths of a beam that diffract at a horizontal edge and are then reflected by some mirrors, with at most
    /// one floor bounce before or after the edge. `max_estimate` is that of the path that led here.
    fn diffract_at_horizontal_edge(
        &mut self,
        index: usize,
        number: usize,
        mirrors_after: &[usize],
        receiver: DVec3,
        max_estimate: f64,
    ) {
        let Self { world, tree, .. } = *self;
        let beam = &tree.beams[index];
        let edge = &world.horizontal_edges[number];
        let mirror = &world.mirrors.all[edge.mirror];
        let image = mirrors_after.iter().rfold(receiver.truncate(), |place, &it| world.mirrors.all[it].image_of(place));
        let [from_m, to_m] = mirror.stretches[edge.stretch].along_m;
        let [source_m, receiver_m] = [mirror.along(beam.apex), mirror.along(image)];
        if source_m.max(receiver_m) < from_m || source_m.min(receiver_m) > to_m {
            return;
        }
        let [source_off_m, receiver_off_m] = [mirror.left_of(beam.apex), mirror.left_of(image)];
        let wall_reflections = beam.reflections + mirrors_after.len() as u32;
        let reflections_left = (world.settings.reflections - wall_reflections).min(1);
        let befores = self.sequences([tree.position.z, edge.height_m]);
        let afters = self.sequences([edge.height_m, receiver.z]);
        for before in befores.iter().take_while(|bounces| bounces.reflections <= reflections_left) {
            for after in
                afters.iter().take_while(|bounces| bounces.reflections + before.reflections <= reflections_left)
            {
                // Keller's law puts the point where the path, unrolled about the edge, is straight.
                let near_m = DVec2::new(source_off_m, before.climb_m).length();
                let far_m = DVec2::new(receiver_off_m, after.climb_m).length();
                let along_m = source_m + (receiver_m - source_m) * near_m / (near_m + far_m);
                let point = mirror.line.from + mirror.direction * along_m;
                if !(from_m..to_m).contains(&along_m) || near_m.min(far_m) < SAME_PLACE_M || !beam.holds(point) {
                    continue;
                }
                let signed =
                    |bounces: &BounceSequence, is_up: bool| if is_up { bounces.climb_m } else { -bounces.climb_m };
                let heading = DVec2::new(-source_off_m, signed(before, before.ends_up())) / near_m;
                let onward = DVec2::new(receiver_off_m, signed(after, after.starts_up)) / far_m;
                let boundaries = [heading, heading * DVec2::new(-1.0, 1.0), heading * DVec2::new(1.0, -1.0)];
                let distance_parameter_m = near_m * far_m / (near_m + far_m);
                let faces = 2 + usize::from(edge.wedge_faces.iter().any(|wedge_face| wedge_face.mirror.is_none()));
                let max_coefficient: f64 = boundaries[..faces]
                    .iter()
                    .map(|boundary| {
                        max_diffracted(boundary.distance_squared(onward), distance_parameter_m, world.wavenumber)
                    })
                    .sum();
                let profiles = [
                    VerticalProfile { bounces: before, ground_m: beam.apex.distance(point) },
                    VerticalProfile { bounces: after, ground_m: point.distance(image) },
                ];
                let reflections = wall_reflections + before.reflections + after.reflections;
                let factor = threshold_factor(reflections, 1);
                let unrolled_squared = (near_m + far_m).powi(2) + (receiver_m - source_m).powi(2);
                let power = max_coefficient * max_coefficient / (distance_parameter_m * unrolled_squared * factor)
                    * profiles.iter().map(|it| it.bounces.max_gain(world, it.ground_m)).product::<f64>();
                let limits = self.limits(power, wall_reflections);
                if beam.gain >= limits.min_gain
                    && self
                        .follow_back_over(index, (number, point), mirrors_after, receiver.truncate(), &limits)
                        .is_some()
                    && let Some(path) = Lifting::new(world, &self.plan_path, tree.position.z, self.detail)
                        .evaluate(&profiles, reflections)
                {
                    let estimate = factor * power * self.plan_path.estimate(&limits);
                    self.found.add(path, factor, estimate.min(max_estimate));
                }
            }
        }
    }

    /// The plan view of a path over a point of a horizontal edge.
    fn follow_back_over(
        &mut self,
        index: usize,
        (edge, point): (usize, DVec2),
        mirrors_after: &[usize],
        place: DVec2,
        limits: &Limits,
    ) -> Option<()> {
        let Self { world, tree, .. } = *self;
        let after_beam = Limits { min_gain: limits.min_gain / tree.beams[index].gain, ..*limits };
        let on_edge = Joint::on(world.horizontal_edges[edge].mirror);
        self.plan_path.start_at(place);
        let mut joint = Joint::default();
        for (last, &mirror) in mirrors_after.iter().enumerate().rev() {
            let image = mirrors_after[..=last].iter().fold(point, |image, &it| world.mirrors.all[it].image_of(image));
            self.plan_path.reflect(world, mirror, image, joint, &after_beam)?;
            joint = Joint::on(mirror);
        }
        self.plan_path.leg(world, point, [joint, on_edge], &after_beam)?;
        self.plan_path.push(PathEvent::HorizontalEdge(edge as u32));
        self.plan_path.follow_back(world, tree.ways_back(), index, on_edge, limits)
    }
}
