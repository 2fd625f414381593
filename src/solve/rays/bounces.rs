//! The ways in which a path can bounce between floors and ceilings on its way from one height to another.

use super::world::World;

/// What happens to a path at a deck.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Meeting {
    pub floor_slab: usize,
    pub is_reflected: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Bounces {
    /// Each with how far the path has risen and fallen by then.
    pub meetings: Vec<(f64, Meeting)>,
    /// How far it rises and falls in all.
    pub climb_m: f64,
    pub starts_up: bool,
    pub reflections: u32,
}

impl Bounces {
    /// Every way with at most so many reflections, the fewest first. Ways that pass too many floors to matter are left out.
    pub fn all(world: &World, from_m: f64, to_m: f64, most: u32) -> Vec<Self> {
        let mut ways = Vec::new();
        for starts_up in [true, false] {
            Self { starts_up, ..Self::default() }.extend(world, [from_m, to_m], starts_up, most, &mut ways);
        }
        let passing = |way: &Self| {
            let passed = way
                .meetings
                .iter()
                .filter(|(_, meeting)| !meeting.is_reflected)
                .filter_map(|(_, meeting)| world.floor_slabs[meeting.floor_slab].surface);
            passed.map(|surface| world.surfaces[surface].max_transmitted(1.0)).product::<f64>()
        };
        ways.sort_by_key(|way| way.reflections);
        let least = ways.first().map_or(0.0, passing) * world.settings.floor();
        ways.retain(|way| way.reflections == 0 || passing(way) >= least);
        ways
    }

    fn extend(mut self, world: &World, [mut at_m, to_m]: [f64; 2], is_up: bool, most: u32, ways: &mut Vec<Self>) {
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
                ways.push(Self { climb_m: self.climb_m + (to_m - at_m).abs(), ..self.clone() });
            }
            let Some((index, floor_slab)) = next else { return };
            (self.climb_m, at_m) = (self.climb_m + (floor_slab.height_m - at_m).abs(), floor_slab.height_m);
            // An obstacle's top reflects from above, and only as a path's one bounce.
            let is_top = floor_slab.surface.is_none();
            if self.reflections < most && !(is_top && (is_up || self.reflections > 0)) {
                let mut bounced = Self { reflections: self.reflections + 1, ..self.clone() };
                bounced.meetings.push((self.climb_m, Meeting { floor_slab: index, is_reflected: true }));
                bounced.extend(world, [at_m, to_m], !is_up, if is_top { 1 } else { most }, ways);
            }
            if !is_top {
                self.meetings.push((self.climb_m, Meeting { floor_slab: index, is_reflected: false }));
            }
        }
    }

    /// The most power that the decks leave of a path that covers this much ground.
    pub fn max_gain(&self, world: &World, ground_m: f64) -> f64 {
        let cos = self.climb_m / (self.climb_m * self.climb_m + ground_m * ground_m).sqrt();
        let gain = |(_, meeting): &(f64, Meeting)| match world.floor_slabs[meeting.floor_slab]
            .surface
            .map(|surface| &world.surfaces[surface])
        {
            Some(surface) if meeting.is_reflected => surface.max_reflected(cos),
            Some(surface) => surface.max_transmitted(cos),
            None => 1.0,
        };
        self.meetings.iter().map(gain).product()
    }

    /// Whether the path is rising when it arrives.
    pub fn ends_up(&self) -> bool {
        self.starts_up == self.reflections.is_multiple_of(2)
    }
}
