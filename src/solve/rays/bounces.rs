//! The vertical part of a path: its sequence of reflections and transmissions at floors and ceilings.

use super::world::World;

/// A reflection at, or a transmission through, a floor slab.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SlabInteraction {
    pub floor_slab: usize,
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

impl BounceSequence {
    /// Every sequence from height `from_m` to `to_m`, the fewest reflections first. Those that pass through so many
    /// floors that they fall below the power floor are left out.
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
        let passing = |bounces: &Self| {
            let passed = bounces
                .slab_interactions
                .iter()
                .filter(|(_, meeting)| !meeting.is_reflected)
                .filter_map(|(_, meeting)| world.floor_slabs[meeting.floor_slab].surface);
            passed.map(|surface| world.surfaces[surface].max_transmitted(1.0)).product::<f64>()
        };
        sequences.sort_by_key(|bounces| bounces.reflections);
        let min_power = sequences.first().map_or(0.0, passing) * world.settings.floor();
        sequences.retain(|bounces| bounces.reflections == 0 || passing(bounces) >= min_power);
        sequences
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
        let mut ahead: Vec<_> = world
            .floor_slabs
            .iter()
            .enumerate()
            .filter(|(_, floor_slab)| is_ahead(at_m, floor_slab.height_m))
            .collect();
        ahead.sort_by(|a, b| (a.1.height_m - at_m).abs().total_cmp(&(b.1.height_m - at_m).abs()));
        for next in ahead.into_iter().map(Some).chain([None]) {
            let is_level = self.climb_m == 0.0 && is_up && at_m == to_m;
            if (is_level || is_ahead(at_m, to_m))
                && next.is_none_or(|(_, floor_slab)| !is_ahead(floor_slab.height_m, to_m))
            {
                sequences.push(Self { climb_m: self.climb_m + (to_m - at_m).abs(), ..self.clone() });
            }
            let Some((index, floor_slab)) = next else { return };
            self.climb_m += (floor_slab.height_m - at_m).abs();
            at_m = floor_slab.height_m;
            // An obstacle's top reflects from above, and only as a path's one bounce.
            let is_top = floor_slab.surface.is_none();
            if self.reflections < max_reflections && !(is_top && (is_up || self.reflections > 0)) {
                let mut bounced = Self { reflections: self.reflections + 1, ..self.clone() };
                bounced
                    .slab_interactions
                    .push((self.climb_m, SlabInteraction { floor_slab: index, is_reflected: true }));
                bounced.extend(world, at_m, to_m, !is_up, if is_top { 1 } else { max_reflections }, sequences);
            }
            if !is_top {
                self.slab_interactions.push((self.climb_m, SlabInteraction { floor_slab: index, is_reflected: false }));
            }
        }
    }

    /// An upper bound on the floor slabs' power gain, for a path of horizontal length `ground_m`.
    pub fn max_gain(&self, world: &World, ground_m: f64) -> f64 {
        let cos = self.climb_m / (self.climb_m * self.climb_m + ground_m * ground_m).sqrt();
        let gain = |(_, meeting): &(f64, SlabInteraction)| match world.floor_slabs[meeting.floor_slab]
            .surface
            .map(|surface| &world.surfaces[surface])
        {
            Some(surface) if meeting.is_reflected => surface.max_reflected(cos),
            Some(surface) => surface.max_transmitted(cos),
            None => 1.0,
        };
        self.slab_interactions.iter().map(gain).product()
    }

    /// Whether the path is rising when it arrives.
    pub fn ends_up(&self) -> bool {
        self.starts_up == self.reflections.is_multiple_of(2)
    }
}
