//! The things on a terrain profile, and how they are picked, added, moved and removed.

use glam::DVec2;

use crate::plan::geometry::{Bounds, round_step};
use crate::plan::settings::terrain::{Block, Fabric, MAX_MARKS, ProfilePoint, RANGE_M, TerrainSettings};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Ground,
    Building,
    Cut,
    Probe,
}

impl Tool {
    pub const ALL: [(Self, &str); 4] =
        [(Self::Ground, "Ground"), (Self::Building, "Building"), (Self::Cut, "Cut"), (Self::Probe, "Probe")];

    pub fn hint(self) -> &'static str {
        match self {
            Self::Ground => "Click to add a point of the ground. Drag a point or an antenna to move it",
            Self::Building => "Drag from a foot to the opposite eave to add a building. Drag one to move it",
            Self::Cut => "Click where the results against height are wanted",
            Self::Probe => "Click where a waveform is wanted",
        }
    }
}

/// Something on the profile that can be selected and dragged.
#[derive(Clone, Copy, PartialEq)]
pub enum Handle {
    ProfilePoint(usize),
    Building(usize),
    Cut(usize),
    Probe(usize),
    Source,
    Receiver,
}

/// A drag: where it began, the path as it was then, and the view, which holds still meanwhile.
pub struct DragStart {
    pub from: DVec2,
    pub before: TerrainSettings,
    pub is_new: bool,
    pub view: Bounds,
}

pub fn receiver(terrain: &TerrainSettings) -> DVec2 {
    DVec2::new(terrain.end_m(), terrain.ground_m(terrain.end_m()) + terrain.rx_height_m)
}

impl Handle {
    /// Its place, if it still exists.
    pub fn place(self, terrain: &TerrainSettings) -> Option<DVec2> {
        match self {
            Self::ProfilePoint(index) => {
                terrain.profile.get(index).map(|point| DVec2::new(point.range_m, point.height_m))
            }
            Self::Building(index) => terrain.buildings.get(index).map(|block| terrain.outline(block)[1]),
            Self::Cut(index) => {
                terrain.cuts_m.get(index).map(|&range_m| DVec2::new(range_m, terrain.ground_m(range_m)))
            }
            Self::Probe(index) => terrain.probes.get(index).copied(),
            Self::Source => Some(terrain.source()),
            Self::Receiver => Some(receiver(terrain)),
        }
    }

    /// What lies at a place. `reach` is how near counts, along each axis.
    pub fn under(at: DVec2, reach: DVec2, terrain: &TerrainSettings) -> Option<Self> {
        let points = [Self::Source, Self::Receiver].into_iter().chain((0..terrain.probes.len()).map(Self::Probe));
        let distance = |handle: &Self| handle.place(terrain).map_or(f64::MAX, |place| ((place - at) / reach).length());
        let nearest = points
            .chain((0..terrain.profile.len()).map(Self::ProfilePoint))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let holds = |block: &Block| {
            (block.from_m - 0.5 * reach.x..block.to_m + 0.5 * reach.x).contains(&at.x)
                && (terrain.ground_m(at.x)..terrain.roof_m(block, at.x) + 0.5 * reach.y).contains(&at.y)
        };
        (nearest.filter(|handle| distance(handle) < 1.0))
            .or_else(|| terrain.buildings.iter().rposition(holds).map(Self::Building))
            .or_else(|| terrain.cuts_m.iter().position(|range_m| (range_m - at.x).abs() < 0.6 * reach.x).map(Self::Cut))
    }

    /// Adds what the tool makes, unless there is no room for it.
    pub fn add(tool: Tool, at: DVec2, terrain: &mut TerrainSettings) -> Option<Self> {
        let is_on_path = at.x > terrain.start_m() && at.x <= terrain.end_m();
        match tool {
            Tool::Ground => {
                let index = terrain.profile.partition_point(|point| point.range_m < at.x);
                terrain.profile.insert(index, ProfilePoint { height_m: at.y, ..terrain.point_at(at.x) });
                Some(Self::ProfilePoint(index))
            }
            Tool::Building => {
                let height_m = (at.y - terrain.ground_m(at.x)).max(3.0);
                let half_m = round_step(0.015 * terrain.length_m());
                terrain.buildings.push(Block {
                    from_m: at.x - half_m,
                    to_m: at.x + half_m,
                    height_m,
                    roof_m: 0.0,
                    fabric: Fabric::Metal,
                });
                Some(Self::Building(terrain.buildings.len() - 1))
            }
            Tool::Cut if is_on_path && terrain.cuts_m.len() < MAX_MARKS => {
                terrain.cuts_m.push(at.x);
                Some(Self::Cut(terrain.cuts_m.len() - 1))
            }
            Tool::Probe if is_on_path && terrain.probes.len() < MAX_MARKS => {
                terrain.probes.push(at);
                Some(Self::Probe(terrain.probes.len() - 1))
            }
            Tool::Cut | Tool::Probe => None,
        }
    }

    /// The ranges that keep a point between its neighbours.
    pub fn room(index: usize, terrain: &TerrainSettings) -> std::ops::RangeInclusive<f64> {
        let before = index.checked_sub(1).and_then(|before| terrain.profile.get(before));
        let after = terrain.profile.get(index + 1);
        let low = before.map_or(*RANGE_M.start(), |point| point.range_m + if after.is_some() { 0.0 } else { 0.01 });
        low..=after.map_or(*RANGE_M.end(), |point| point.range_m - if before.is_some() { 0.0 } else { 0.01 }).max(low)
    }

    pub fn drag(self, DragStart { from, is_new, .. }: &DragStart, to: DVec2, terrain: &mut TerrainSettings) {
        let on_path = to.x.clamp(terrain.start_m(), terrain.end_m());
        match self {
            Self::ProfilePoint(index) => {
                let room = Self::room(index, terrain);
                let point = &mut terrain.profile[index];
                point.range_m = to.x.clamp(*room.start(), *room.end());
                point.height_m = to.y;
            }
            Self::Building(index) => {
                let height_m = from.y.max(to.y) - terrain.ground_m(0.5 * (from.x + to.x));
                let shift = to - *from;
                let block = &mut terrain.buildings[index];
                (block.from_m, block.to_m, block.height_m) = if *is_new {
                    (from.x.min(to.x), from.x.max(to.x), height_m.max(0.0))
                } else {
                    (block.from_m + shift.x, block.to_m + shift.x, (block.height_m + shift.y).max(0.0))
                };
            }
            Self::Cut(index) => terrain.cuts_m[index] = on_path,
            Self::Probe(index) => terrain.probes[index] = to.with_x(on_path),
            Self::Source => terrain.tx_height_m = (to.y - terrain.ground_m(terrain.start_m())).max(0.1),
            Self::Receiver => terrain.rx_height_m = (to.y - terrain.ground_m(terrain.end_m())).max(0.0),
        }
    }

    pub fn is_removable(self, terrain: &TerrainSettings) -> bool {
        !matches!(self, Self::Source | Self::Receiver)
            && (terrain.profile.len() > 2 || !matches!(self, Self::ProfilePoint(_)))
    }

    pub fn remove(self, terrain: &mut TerrainSettings) {
        match self {
            Self::ProfilePoint(index) => {
                terrain.profile.remove(index);
            }
            Self::Building(index) => {
                terrain.buildings.remove(index);
            }
            Self::Cut(index) => {
                terrain.cuts_m.remove(index);
            }
            Self::Probe(index) => {
                terrain.probes.remove(index);
            }
            Self::Source | Self::Receiver => {}
        }
    }
}
