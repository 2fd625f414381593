//! The vertical part of a path: its sequence of reflections and transmissions at floors and ceilings.

use super::surface::Surface;
use super::world::{HorizontalPlane, World};

/// A reflection at, or a transmission through, a horizontal plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SlabInteraction {
    pub plane: usize,
    pub is_reflected: bool,
}

#[derive(Debug, Clone, Default)]
pub struct BounceSequence {
    /// The interactions in order, each with the vertical distance travelled before it.
    pub slab_interactions: Vec<(f64, SlabInteraction)>,
    /// The whole vertical distance travelled, up and down.
    pub climb_m: f64,
    pub starts_up: bool,
    pub reflections: u32,
}

fn max_over_slabs(world: &World, plane: &HorizontalPlane, gain: impl Fn(&Surface) -> f64) -> f64 {
    plane.slabs.iter().map(|slab| gain(&world.surfaces[slab.kind])).fold(0.0, f64::max)
}

impl BounceSequence {
    /// Every sequence from height `from_m` to `to_m`, the fewest reflections first. Those that pass through so many
    /// floors that they fall below the power floor are left out. Only a single bounce is given the chance of a hole,
    /// since the sequences of a tower with a stairwell would otherwise grow as a power of its storeys.
    pub fn all(world: &World, from_m: f64, to_m: f64, max_reflections: u32) -> Vec<Self> {
        let mut sequences = Vec::new();
        for starts_up in [true, false] {
            Self { starts_up, ..Self::default() }.extend(
                world,
                from_m,
                to_m,
                starts_up,
                max_reflections,
                &mut sequences,
            );
        }
        let through = |plane| max_over_slabs(world, plane, |surface| surface.max_transmitted(1.0));
        let passing = |bounces: &Self| bounces.planes_passed(world).map(through).product::<f64>();
        let passing_holes = |bounces: &Self| {
            bounces.planes_passed(world).filter(|plane| plane.is_whole()).map(through).product::<f64>()
        };
        sequences.sort_by_key(|bounces| bounces.reflections);
        let min_power = sequences.first().map_or(0.0, passing) * world.floor;
        let min_power_by_holes = sequences.first().map_or(0.0, passing_holes) * world.floor;
        sequences.retain(|bounces| match bounces.reflections {
            0 => true,
            1 => passing_holes(bounces) >= min_power_by_holes,
            _ => passing(bounces) >= min_power,
        });
        sequences
    }

    /// The way from one height to another without a reflection.
    pub fn straight(world: &World, from_m: f64, to_m: f64) -> Self {
        let between = from_m.min(to_m)..from_m.max(to_m);
        let passed =
            world.planes.iter().enumerate().filter(|(_, it)| !it.slabs.is_empty() && between.contains(&it.height_m));
        let mut slab_interactions = Vec::from_iter(
            passed.map(|(plane, it)| ((it.height_m - from_m).abs(), SlabInteraction { plane, is_reflected: false })),
        );
        slab_interactions.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { slab_interactions, climb_m: (to_m - from_m).abs(), starts_up: to_m >= from_m, reflections: 0 }
    }

    fn planes_passed<'a>(&self, world: &'a World) -> impl Iterator<Item = &'a HorizontalPlane> {
        let passes = self.slab_interactions.iter().filter(|(_, meeting)| !meeting.is_reflected);
        passes.map(|(_, meeting)| &world.planes[meeting.plane])
    }

    fn extend(
        mut self,
        world: &World,
        mut at_m: f64,
        to_m: f64,
        is_up: bool,
        max_reflections: u32,
        sequences: &mut Vec<Self>,
    ) {
        let is_ahead = |at_m: f64, height_m: f64| if is_up { height_m > at_m } else { height_m < at_m };
        let mut ahead: Vec<_> =
            world.planes.iter().enumerate().filter(|(_, plane)| is_ahead(at_m, plane.height_m)).collect();
        ahead.sort_by(|a, b| (a.1.height_m - at_m).abs().total_cmp(&(b.1.height_m - at_m).abs()));
        for next in ahead.into_iter().map(Some).chain([None]) {
            let is_level = self.climb_m == 0.0 && is_up && at_m == to_m;
            if (is_level || is_ahead(at_m, to_m)) && next.is_none_or(|(_, plane)| !is_ahead(plane.height_m, to_m)) {
                sequences.push(Self { climb_m: self.climb_m + (to_m - at_m).abs(), ..self.clone() });
            }
            let Some((index, plane)) = next else { return };
            self.climb_m += (plane.height_m - at_m).abs();
            at_m = plane.height_m;
            // An obstacle's top reflects from above and its underside from below, each only as a path's one bounce.
            let has_slab = !plane.slabs.is_empty();
            let faces_ray = if is_up { plane.has_undersides } else { plane.has_tops };
            if self.reflections < max_reflections && (has_slab || faces_ray && self.reflections == 0) {
                let mut bounced = Self { reflections: self.reflections + 1, ..self.clone() };
                bounced.slab_interactions.push((self.climb_m, SlabInteraction { plane: index, is_reflected: true }));
                bounced.extend(world, at_m, to_m, !is_up, if has_slab { max_reflections } else { 1 }, sequences);
            }
            if has_slab {
                self.slab_interactions.push((self.climb_m, SlabInteraction { plane: index, is_reflected: false }));
            }
        }
    }

    /// An upper bound on the floor slabs' power gain, for a path of horizontal length `ground_m`.
    pub fn max_gain(&self, world: &World, ground_m: f64) -> f64 {
        let cos = self.climb_m / (self.climb_m * self.climb_m + ground_m * ground_m).sqrt();
        let gain = |(_, meeting): &(f64, SlabInteraction)| {
            let plane = &world.planes[meeting.plane];
            let is_slabs_alone = plane.is_whole() || !(plane.has_tops || plane.has_undersides);
            if meeting.is_reflected && is_slabs_alone {
                max_over_slabs(world, plane, |surface| surface.max_reflected(cos))
            } else if plane.is_whole() {
                max_over_slabs(world, plane, |surface| surface.max_transmitted(cos))
            } else {
                1.0
            }
        };
        self.slab_interactions.iter().map(gain).product()
    }

    /// Whether the path is rising when it arrives.
    pub fn ends_up(&self) -> bool {
        self.starts_up == self.reflections.is_multiple_of(2)
    }
}
