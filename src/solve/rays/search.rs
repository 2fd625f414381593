//! Finding one receiver's paths: each beam that holds it is followed back to the transmitter.

use glam::{DVec2, DVec3};

use super::bounces::Bounces;
use super::field::{Event, Found, Profile, Track, evaluate};
use super::gather::gather;
use super::junction::max_diffracted;
use super::tree::{Beam, Origin, RECEIVER_HAIR, Shortlist, Tree, hurdle};
use super::world::World;
use crate::plan::geometry::SAME_PLACE_M;
use crate::radio::channel::Channel;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Taps,
    /// With each path's corners and directions.
    Routes,
}

pub struct Search<'a> {
    world: &'a World,
    tree: &'a Tree,
    detail: Detail,
    /// The most that both antennas gain.
    peak: f64,
    /// The ways of bouncing between pairs of heights.
    ways: Vec<([f64; 2], std::rc::Rc<[Bounces]>)>,
    track: Track<'a>,
    found: Vec<Found>,
    /// The least power that still matters, without antennas and where free space gives 1/r².
    least: f64,
    /// Whether both antennas are within the storey, whose closed walls then stand in every path.
    is_walled_in: bool,
    /// How many more interactions the track may have.
    spare: i64,
}

impl<'a> Search<'a> {
    pub fn new(world: &'a World, tree: &'a Tree, detail: Detail) -> Self {
        let peak = tree.antenna.peak_gain() * world.receiver_antenna.peak_gain();
        Self {
            world,
            tree,
            detail,
            peak,
            ways: Vec::new(),
            track: Track::default(),
            found: Vec::new(),
            least: 0.0,
            is_walled_in: false,
            spare: 0,
        }
    }

    fn ways(&mut self, heights_m: [f64; 2]) -> std::rc::Rc<[Bounces]> {
        if let Some((_, ways)) = self.ways.iter().find(|(known, _)| *known == heights_m) {
            return ways.clone();
        }
        let ways: std::rc::Rc<[_]> =
            Bounces::all(self.world, heights_m[0], heights_m[1], self.world.settings.reflections).into();
        self.ways.push((heights_m, ways.clone()));
        ways
    }

    pub fn channel(&mut self, shortlist: &Shortlist, receiver: DVec3) -> Channel {
        let (world, tree, receiver) = (self.world, self.tree, receiver + RECEIVER_HAIR);
        let (place, ways) = (receiver.truncate(), self.ways([tree.position.z, receiver.z]));
        (self.least, self.is_walled_in) = (0.0, tree.is_at_home && world.storey_m.contains(&receiver.z));
        for &index in &shortlist.0 {
            let (beam, offset) = (&tree.beams[index], place - tree.beams[index].apex);
            if !beam.holds(place) {
                continue;
            }
            let distance_m = offset.length().max(1e-9);
            let spreading = beam.spreading(distance_m) / hurdle(beam.reflections, beam.diffractions);
            let most = beam.gain * spreading;
            if most * distance_m.max(1.0) < self.least
                || most * beam.max_bent(offset, distance_m, world.wavenumber) < self.least
            {
                continue;
            }
            self.start_track(place, beam);
            let Some(power) = self.follow_back(index, place, spreading, None) else { continue };
            for way in ways.iter().take_while(|way| beam.reflections + way.reflections <= world.settings.reflections) {
                let further = hurdle(beam.reflections + way.reflections, beam.diffractions)
                    / hurdle(beam.reflections, beam.diffractions);
                if i64::from(way.reflections) <= self.spare
                    && power * way.max_gain(world, self.track.length_m) >= further * self.least
                {
                    self.try_path(&[Profile { way, ground_m: self.track.length_m }]);
                }
            }
            self.least = self.least.max(world.faintest());
        }
        for &(index, ledge) in &tree.lit_ledges {
            self.over_ledge(index, ledge, receiver);
        }
        gather(&mut self.found, &world.settings, tree.position.distance(receiver))
    }

    fn start_track(&mut self, receiver: DVec2, beam: &Beam) {
        // With other storeys a path might go over a wall, so nothing is certain until it is evaluated.
        let most = self.world.settings.interactions.filter(|_| self.world.is_one_storey).unwrap_or(u32::MAX);
        self.spare = i64::from(most) - i64::from(beam.reflections);
        self.track.start_at(receiver);
    }

    fn try_path(&mut self, profiles: &[Profile]) {
        if let Some(found) = evaluate(self.world, self.tree, &self.track, profiles, self.detail) {
            let power = found.tap.power * 4.0 * self.world.wavenumber.powi(2) / self.peak;
            self.least = self.least.max(power * self.world.settings.floor());
            self.found.push(found);
        }
    }

    /// Adds the walls on one leg to the track, going backward. Returns what is left of `power`, unless it falls under `least`.
    fn leg(
        &mut self,
        end: DVec2,
        start: DVec2,
        skipped: [Option<usize>; 2],
        trim_m: [f64; 2],
        mut power: f64,
        least: f64,
    ) -> Option<f64> {
        let (world, is_walled_in, track, spare) = (self.world, self.is_walled_in, &mut self.track, &mut self.spare);
        let length_m = end.distance(start).max(1e-12);
        let (heading, first) = ((end - start) / length_m, track.events.len());
        let is_strong = world.mirrors.cross(end, start, |number, share, along_m| {
            if !skipped.contains(&Some(number)) && (trim_m[0]..length_m - trim_m[1]).contains(&(share * length_m)) {
                let (mirror, stretch) = (&world.mirrors.all[number], world.mirrors.all[number].stretch_at(along_m));
                if is_walled_in && stretch.is_closed {
                    power *= stretch.max_transmitted(&world.surfaces, mirror.direction.perp_dot(heading).abs());
                    *spare -= i64::from(stretch.panes.iter().all(|pane| !world.surfaces[pane.surface].is_solid));
                }
                track.events.push((track.length_m + share * length_m, Event::Pass(mirror, stretch)));
            }
            power >= least && *spare >= 0
        });
        is_strong.then(|| {
            track.events[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            track.length_m += length_m;
            track.points.push(start);
            power
        })
    }

    /// Completes the track from a point of a beam back to the transmitter. Returns the most power that it can carry.
    fn follow_back(
        &mut self,
        mut index: usize,
        mut end: DVec2,
        mut power: f64,
        mut last_mirror: Option<usize>,
    ) -> Option<f64> {
        let (world, tree, mut trim_m) = (self.world, self.tree, 0.0);
        loop {
            let beam = &tree.beams[index];
            let offset = end - beam.apex;
            power *= beam.max_bent(offset, offset.length(), world.wavenumber);
            let (start, mirror, event, reflected) = match beam.origin {
                Origin::Source => {
                    return self.leg(end, beam.apex, [last_mirror, None], [trim_m, 0.0], power, self.least);
                }
                Origin::Corner(corner) => (beam.apex, None, Event::Corner(&world.corners[corner]), 1.0),
                Origin::Mirror(number) => {
                    let mirror = &world.mirrors.all[number];
                    let (share, along_m) = mirror.passage(beam.apex, end)?;
                    let (stretch, cos) =
                        (mirror.stretch_at(along_m), mirror.direction.perp_dot(offset).abs() / offset.length());
                    let reflected = stretch.max_reflected(&world.surfaces, cos, mirror.left_of(end) > 0.0);
                    (beam.apex + offset * share, Some(number), Event::Reflect(number, stretch), reflected)
                }
            };
            // A corner's own walls are in its coefficient.
            let start_trim_m = if mirror.is_none() { 2.0 * SAME_PLACE_M } else { 0.0 };
            let least = if self.least > 0.0 { self.least / beam.gain } else { 0.0 };
            power = reflected * self.leg(end, start, [last_mirror, mirror], [trim_m, start_trim_m], power, least)?;
            self.track.events.push((self.track.length_m, event));
            (index, end, last_mirror, trim_m) = (beam.parent, start, mirror, start_trim_m);
        }
    }

    /// The paths that bend over a level edge, with at most one bounce before or after it.
    fn over_ledge(&mut self, index: usize, number: usize, receiver: DVec3) {
        let (world, beam, ledge) = (self.world, &self.tree.beams[index], &self.world.ledges[number]);
        let (mirror, place) = (&world.mirrors.all[ledge.mirror], receiver.truncate());
        let [from_m, to_m] = ledge.line.ends().map(|end| mirror.along(end));
        let ([source_m, receiver_m], [source_off_m, receiver_off_m]) =
            ([beam.apex, place].map(|it| mirror.along(it)), [beam.apex, place].map(|it| mirror.left_of(it)));
        if source_m.max(receiver_m) < from_m || source_m.min(receiver_m) > to_m {
            return;
        }
        let spare = (world.settings.reflections - beam.reflections).min(1);
        let (befores, afters) =
            (self.ways([self.tree.position.z, ledge.height_m]), self.ways([ledge.height_m, receiver.z]));
        for before in befores.iter().take_while(|way| way.reflections <= spare) {
            for after in afters.iter().take_while(|way| way.reflections + before.reflections <= spare) {
                // Keller's law puts the point where the path, unrolled about the edge, is straight.
                let (near_m, far_m) = (
                    DVec2::new(source_off_m, before.climb_m).length(),
                    DVec2::new(receiver_off_m, after.climb_m).length(),
                );
                let along_m = source_m + (receiver_m - source_m) * near_m / (near_m + far_m);
                let point = mirror.line.from + mirror.direction * along_m;
                if !(from_m..to_m).contains(&along_m) || near_m.min(far_m) < SAME_PLACE_M || !beam.holds(point) {
                    continue;
                }
                let signed = |way: &Bounces, is_up: bool| if is_up { way.climb_m } else { -way.climb_m };
                let heading = DVec2::new(-source_off_m, signed(before, before.ends_up())) / near_m;
                let onward = DVec2::new(receiver_off_m, signed(after, after.starts_up)) / far_m;
                let boundaries = [heading, heading * DVec2::new(-1.0, 1.0), heading * DVec2::new(1.0, -1.0)];
                let reduced_m = near_m * far_m / (near_m + far_m);
                let faces = 2 + usize::from(ledge.arms.iter().any(|arm| arm.mirror.is_none()));
                let bent: f64 = boundaries[..faces]
                    .iter()
                    .map(|it| max_diffracted(it.distance_squared(onward), reduced_m, world.wavenumber))
                    .sum();
                let grounds_m = [beam.apex.distance(point), point.distance(place)];
                let unrolled_squared = (near_m + far_m).powi(2) + (receiver_m - source_m).powi(2);
                let power = bent * bent
                    / (reduced_m
                        * unrolled_squared
                        * hurdle(beam.reflections + before.reflections + after.reflections, 1))
                    * before.max_gain(world, grounds_m[0])
                    * after.max_gain(world, grounds_m[1]);
                if power * beam.gain < self.least {
                    continue;
                }
                self.start_track(place, beam);
                let Some(power) =
                    self.leg(place, point, [Some(ledge.mirror), None], [0.0; 2], power, self.least / beam.gain)
                else {
                    continue;
                };
                self.track.events.push((self.track.length_m, Event::HorizontalEdge(ledge)));
                if self.follow_back(index, point, power, Some(ledge.mirror)).is_some() {
                    self.try_path(&[
                        Profile { way: before, ground_m: grounds_m[0] },
                        Profile { way: after, ground_m: grounds_m[1] },
                    ]);
                }
            }
        }
    }
}
