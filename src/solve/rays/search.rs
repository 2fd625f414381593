//! Finding one receiver's paths: each beam that holds it is followed back to the transmitter.

use glam::{DVec2, DVec3};

use super::bounces::BounceSequence;
use super::field::{PathEvent, PlanPath, TracedPath, VerticalProfile, evaluate};
use super::gather::gather;
use super::tree::{Beam, BeamTree, Origin, RECEIVER_OFFSET, Shortlist, threshold_factor};
use super::utd::max_diffracted;
use super::world::World;
use crate::plan::geometry::SAME_PLACE_M;
use crate::radio::channel::Channel;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Taps,
    /// With each path's corners and directions.
    Routes,
}

pub struct PathSearch<'a> {
    world: &'a World,
    tree: &'a BeamTree,
    detail: Detail,
    /// The product of both antennas' peak gains.
    peak: f64,
    /// A cache of the bounce sequences, by the heights of their start and end.
    sequences: Vec<([f64; 2], std::rc::Rc<[BounceSequence]>)>,
    plan_path: PlanPath<'a>,
    found: Vec<TracedPath>,
    /// The pruning threshold: the minimum power that still matters, without antennas and where free space gives 1/r².
    min_power: f64,
    /// Whether both antennas are within the storey, whose closed walls then stand in every path.
    is_walled_in: bool,
    /// How many more interactions the path may have.
    interactions_left: i64,
}

impl<'a> PathSearch<'a> {
    pub fn new(world: &'a World, tree: &'a BeamTree, detail: Detail) -> Self {
        let peak = tree.antenna.peak_gain() * world.receiver_antenna.peak_gain();
        Self {
            world,
            tree,
            detail,
            peak,
            sequences: Vec::new(),
            plan_path: PlanPath::default(),
            found: Vec::new(),
            min_power: 0.0,
            is_walled_in: false,
            interactions_left: 0,
        }
    }

    fn sequences(&mut self, heights_m: [f64; 2]) -> std::rc::Rc<[BounceSequence]> {
        if let Some((_, sequences)) = self.sequences.iter().find(|(known, _)| *known == heights_m) {
            return sequences.clone();
        }
        let sequences: std::rc::Rc<[_]> =
            BounceSequence::all(self.world, heights_m[0], heights_m[1], self.world.settings.reflections).into();
        self.sequences.push((heights_m, sequences.clone()));
        sequences
    }

    pub fn channel(&mut self, shortlist: &Shortlist, receiver: DVec3) -> Channel {
        let world = self.world;
        let tree = self.tree;
        let receiver = receiver + RECEIVER_OFFSET;
        let place = receiver.truncate();
        let sequences = self.sequences([tree.position.z, receiver.z]);
        self.min_power = 0.0;
        self.is_walled_in = tree.is_in_receiver_storey && world.storey_m.contains(&receiver.z);
        for &index in &shortlist.0 {
            let beam = &tree.beams[index];
            let offset = place - tree.beams[index].apex;
            if !beam.holds(place) {
                continue;
            }
            let distance_m = offset.length().max(1e-9);
            let spreading = beam.spreading(distance_m) / threshold_factor(beam.reflections, beam.diffractions);
            let max_power = beam.gain * spreading;
            if max_power * distance_m.max(1.0) < self.min_power
                || max_power * beam.max_diffraction_gain(offset, distance_m, world.wavenumber) < self.min_power
            {
                continue;
            }
            self.start_path(place, beam);
            let Some(power) = self.follow_back(index, place, spreading, None) else { continue };
            for bounces in sequences
                .iter()
                .take_while(|bounces| beam.reflections + bounces.reflections <= world.settings.reflections)
            {
                let further = threshold_factor(beam.reflections + bounces.reflections, beam.diffractions)
                    / threshold_factor(beam.reflections, beam.diffractions);
                if i64::from(bounces.reflections) <= self.interactions_left
                    && power * bounces.max_gain(world, self.plan_path.length_m) >= further * self.min_power
                {
                    self.try_path(&[VerticalProfile { bounces, ground_m: self.plan_path.length_m }]);
                }
            }
            self.min_power = self.min_power.max(world.min_traced_power());
        }
        for &(index, edge) in &tree.lit_horizontal_edges {
            self.diffract_at_horizontal_edge(index, edge, receiver);
        }
        gather(&mut self.found, &world.settings, tree.position.distance(receiver))
    }

    fn start_path(&mut self, receiver: DVec2, beam: &Beam) {
        // With other storeys a path might go over a wall, so nothing is certain until it is evaluated.
        let limit = if self.world.is_one_storey { self.world.settings.interactions } else { None };
        self.interactions_left = i64::from(limit.unwrap_or(u32::MAX)) - i64::from(beam.reflections);
        self.plan_path.start_at(receiver);
    }

    fn try_path(&mut self, profiles: &[VerticalProfile]) {
        if let Some(found) = evaluate(self.world, self.tree, &self.plan_path, profiles, self.detail) {
            let power = found.tap.power * 4.0 * self.world.wavenumber.powi(2) / self.peak;
            self.min_power = self.min_power.max(power * self.world.settings.floor());
            self.found.push(found);
        }
    }

    /// Adds one leg and the walls on it to the path, going backward. Returns what is left of `power`, unless that falls
    /// below `min_power`.
    fn leg(
        &mut self,
        end: DVec2,
        start: DVec2,
        skipped: [Option<usize>; 2],
        trim_m: [f64; 2],
        mut power: f64,
        min_power: f64,
    ) -> Option<f64> {
        let world = self.world;
        let is_walled_in = self.is_walled_in;
        let plan_path = &mut self.plan_path;
        let interactions_left = &mut self.interactions_left;
        let length_m = end.distance(start).max(1e-12);
        let heading = (end - start) / length_m;
        let first = plan_path.events.len();
        let is_strong = world.mirrors.cross(end, start, |number, share, along_m| {
            if !skipped.contains(&Some(number)) && (trim_m[0]..length_m - trim_m[1]).contains(&(share * length_m)) {
                let mirror = &world.mirrors.all[number];
                let stretch = world.mirrors.all[number].stretch_at(along_m);
                if is_walled_in && stretch.is_closed {
                    power *= stretch.max_transmitted(&world.surfaces, mirror.direction.perp_dot(heading).abs());
                    *interactions_left -=
                        i64::from(stretch.panes.iter().all(|pane| !world.surfaces[pane.surface].is_solid));
                }
                plan_path.events.push((plan_path.length_m + share * length_m, PathEvent::Pass(mirror, stretch)));
            }
            power >= min_power && *interactions_left >= 0
        });
        if !is_strong {
            return None;
        }
        plan_path.events[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        plan_path.length_m += length_m;
        plan_path.points.push(start);
        Some(power)
    }

    /// Completes the path from a point of a beam back to the transmitter. Returns an upper bound on its power.
    fn follow_back(
        &mut self,
        mut index: usize,
        mut end: DVec2,
        mut power: f64,
        mut last_mirror: Option<usize>,
    ) -> Option<f64> {
        let world = self.world;
        let tree = self.tree;
        let mut trim_m = 0.0;
        loop {
            let beam = &tree.beams[index];
            let offset = end - beam.apex;
            power *= beam.max_diffraction_gain(offset, offset.length(), world.wavenumber);
            let (start, mirror, event, reflected) = match beam.origin {
                Origin::Source => {
                    return self.leg(end, beam.apex, [last_mirror, None], [trim_m, 0.0], power, self.min_power);
                }
                Origin::VerticalEdge(edge) => {
                    (beam.apex, None, PathEvent::VerticalEdge(&world.vertical_edges[edge]), 1.0)
                }
                Origin::Mirror(number) => {
                    let mirror = &world.mirrors.all[number];
                    let (share, along_m) = mirror.passage(beam.apex, end)?;
                    let stretch = mirror.stretch_at(along_m);
                    let cos = mirror.direction.perp_dot(offset).abs() / offset.length();
                    let reflected = stretch.max_reflected(&world.surfaces, cos, mirror.left_of(end) > 0.0);
                    (beam.apex + offset * share, Some(number), PathEvent::Reflect(number, stretch), reflected)
                }
            };
            // The walls that form an edge are already in its diffraction coefficient.
            let start_trim_m = if mirror.is_none() { 2.0 * SAME_PLACE_M } else { 0.0 };
            let min_power = if self.min_power > 0.0 { self.min_power / beam.gain } else { 0.0 };
            power =
                reflected * self.leg(end, start, [last_mirror, mirror], [trim_m, start_trim_m], power, min_power)?;
            self.plan_path.events.push((self.plan_path.length_m, event));
            index = beam.parent;
            end = start;
            last_mirror = mirror;
            trim_m = start_trim_m;
        }
    }

    /// Traces the paths that diffract at a horizontal edge, with at most one floor bounce before or after it.
    fn diffract_at_horizontal_edge(&mut self, index: usize, number: usize, receiver: DVec3) {
        let world = self.world;
        let beam = &self.tree.beams[index];
        let edge = &self.world.horizontal_edges[number];
        let mirror = &world.mirrors.all[edge.mirror];
        let place = receiver.truncate();
        let [from_m, to_m] = edge.line.ends().map(|end| mirror.along(end));
        let [source_m, receiver_m] = [beam.apex, place].map(|end| mirror.along(end));
        let [source_off_m, receiver_off_m] = [beam.apex, place].map(|end| mirror.left_of(end));
        if source_m.max(receiver_m) < from_m || source_m.min(receiver_m) > to_m {
            return;
        }
        let reflections_left = (world.settings.reflections - beam.reflections).min(1);
        let befores = self.sequences([self.tree.position.z, edge.height_m]);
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
                let grounds_m = [beam.apex.distance(point), point.distance(place)];
                let unrolled_squared = (near_m + far_m).powi(2) + (receiver_m - source_m).powi(2);
                let power = max_coefficient * max_coefficient
                    / (distance_parameter_m
                        * unrolled_squared
                        * threshold_factor(beam.reflections + before.reflections + after.reflections, 1))
                    * before.max_gain(world, grounds_m[0])
                    * after.max_gain(world, grounds_m[1]);
                if power * beam.gain < self.min_power {
                    continue;
                }
                self.start_path(place, beam);
                let Some(power) =
                    self.leg(place, point, [Some(edge.mirror), None], [0.0; 2], power, self.min_power / beam.gain)
                else {
                    continue;
                };
                self.plan_path.events.push((self.plan_path.length_m, PathEvent::HorizontalEdge(edge)));
                if self.follow_back(index, point, power, Some(edge.mirror)).is_some() {
                    self.try_path(&[
                        VerticalProfile { bounces: before, ground_m: grounds_m[0] },
                        VerticalProfile { bounces: after, ground_m: grounds_m[1] },
                    ]);
                }
            }
        }
    }
}
