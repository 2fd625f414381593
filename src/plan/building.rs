//! A plan as waves meet it: walls cut into facets around their openings, each surface once.

use std::collections::BTreeMap;

use glam::DVec2;

use super::catalogue::WallType;
use super::floor_slab::{FloorSlab, floor_slabs};
use super::furnishing::FurnishingLayout;
use super::geometry::{Bounds, BoxIndex, SAME_PLACE_M, Segment, clip, edges};
use super::{Area, Name, Obstacle, Plan, Storey, Wall};
use crate::radio::material::Material;
use crate::radio::slab::Layer;

/// A vertical rectangle of one wall type.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Facet {
    pub line: Segment,
    /// Above the storey's floor.
    pub bottom_m: f64,
    pub top_m: f64,
    /// An index into `Building::kinds`.
    pub kind: usize,
}

#[derive(PartialEq)]
pub struct Level {
    pub elevation_m: f64,
    pub height_m: f64,
    pub facets: Vec<Facet>,
    pub obstacles: Vec<Obstacle>,
    pub areas: Vec<Area>,
}

/// All of a plan that affects waves: equal buildings have equal physics.
#[derive(PartialEq)]
pub struct Building {
    /// The wall types in use.
    pub kinds: Vec<(Name, WallType)>,
    /// The materials of those wall types and of the obstacles.
    pub materials: BTreeMap<Name, Material>,
    pub levels: Vec<Level>,
    /// From the lowest up. Those at one elevation do not overlap.
    pub floor_slabs: Vec<FloorSlab>,
    pub furnishing: FurnishingLayout,
}

/// A storey cut at one height.
pub struct Section<'a> {
    pub facets: Vec<Facet>,
    pub obstacles: Vec<&'a Obstacle>,
    pub areas: Vec<&'a Area>,
}

impl Building {
    /// The height of an `extruded` building: too high for a wave at its middle to get over.
    pub const EXTRUDED_M: f64 = 2000.0;

    pub fn new(plan: &Plan) -> Self {
        let mut kinds: Vec<(Name, WallType)> = Vec::new();
        let mut index_of = |name: &Name| {
            kinds.iter().position(|(known, _)| known == name).or_else(|| {
                kinds.push((name.clone(), plan.wall_type(name)?.clone()));
                Some(kinds.len() - 1)
            })
        };
        let levels = plan.storeys.iter().enumerate().map(|(index, storey)| Level {
            elevation_m: plan.elevation_m(index),
            height_m: storey.height_m,
            facets: facets(storey, &mut index_of),
            obstacles: storey.obstacles.clone(),
            areas: storey.areas.clone(),
        });
        let levels = levels.collect();
        let floor_slabs = floor_slabs(plan, &mut index_of);
        let in_walls = kinds.iter().flat_map(|(_, kind)| &kind.layers).map(|layer| &layer.material);
        let in_obstacles = plan.storeys.iter().flat_map(|storey| &storey.obstacles).map(|obstacle| &obstacle.material);
        let materials =
            in_walls.chain(in_obstacles).filter_map(|name| Some((name.clone(), *plan.material(name)?))).collect();
        Self { kinds, materials, levels, floor_slabs, furnishing: FurnishingLayout::new(plan) }
    }

    /// The layers of one of its wall types at a frequency.
    pub fn layers_at(&self, kind: &WallType, frequency_hz: f64) -> Vec<Layer> {
        kind.layers_at(frequency_hz, |name| self.materials.get(name))
    }

    /// A building of one level without floors, which is a storey's section at every height. With `within`, it is
    /// cut off at that box.
    pub fn extruded(&self, storey: usize, height_m: f64, within: Option<Bounds>) -> Self {
        let section = self.section(storey, height_m);
        let (bottom_m, height_m) = (0.0, Self::EXTRUDED_M);
        let facet = |facet: &Facet| {
            let line = within.map_or(Some(facet.line), |bounds| facet.line.within(bounds))?;
            (line.length() > SAME_PLACE_M).then_some(Facet { line, bottom_m, top_m: height_m, kind: facet.kind })
        };
        let inside = |outline: &[DVec2]| {
            let mut kept = outline.to_vec();
            for side in within.iter().flat_map(|bounds| Vec::from_iter(edges(&bounds.corners()))) {
                clip(&std::mem::take(&mut kept), |point| side.left_of(point), &mut kept);
            }
            Some(kept).filter(|kept| kept.len() >= 3)
        };
        let obstacle =
            |it: &&Obstacle| Some(Obstacle { outline: inside(&it.outline)?, bottom_m, height_m, ..(*it).clone() });
        let area = |it: &&Area| Some(Area { outline: inside(&it.outline)?, bottom_m, height_m, ..(*it).clone() });
        let level = Level {
            elevation_m: 0.0,
            height_m,
            facets: section.facets.iter().filter_map(facet).collect(),
            obstacles: section.obstacles.iter().filter_map(obstacle).collect(),
            areas: section.areas.iter().filter_map(area).collect(),
        };
        Self {
            kinds: self.kinds.clone(),
            materials: self.materials.clone(),
            levels: vec![level],
            floor_slabs: Vec::new(),
            furnishing: self.furnishing.clone(),
        }
    }

    /// A height above the storey gives the cut just under its ceiling.
    pub fn section(&self, storey: usize, height_m: f64) -> Section<'_> {
        let level = &self.levels[storey];
        let z = height_m.min(level.height_m - 1e-6);
        Section {
            facets: level.facets.iter().filter(|facet| (facet.bottom_m..facet.top_m).contains(&z)).copied().collect(),
            obstacles: level
                .obstacles
                .iter()
                .filter(|obstacle| (obstacle.bottom_m..obstacle.height_m).contains(&z))
                .collect(),
            areas: level.areas.iter().filter(|area| (area.bottom_m..area.height_m).contains(&z)).collect(),
        }
    }
}

/// A rectangle in a wall's plane: along the wall, and up.
#[derive(Clone, Copy)]
struct Patch {
    low: DVec2,
    high: DVec2,
}

impl Patch {
    fn new(along_m: [f64; 2], up_m: [f64; 2]) -> Self {
        Self { low: DVec2::new(along_m[0], up_m[0]), high: DVec2::new(along_m[1], up_m[1]) }
    }

    fn common(self, other: Self) -> Option<Self> {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }.if_real()
    }

    fn if_real(self) -> Option<Self> {
        ((self.high - self.low).min_element() > 1e-7).then_some(self)
    }

    /// What is left of it around `hole`.
    fn without(self, hole: Self) -> Vec<Self> {
        let Some(Self { low, high }) = self.common(hole) else { return vec![self] };
        let around = [
            Self::new([self.low.x, low.x], [self.low.y, self.high.y]),
            Self::new([low.x, high.x], [self.low.y, low.y]),
            Self::new([low.x, high.x], [high.y, self.high.y]),
            Self::new([high.x, self.high.x], [self.low.y, self.high.y]),
        ];
        around.into_iter().filter_map(Self::if_real).collect()
    }
}

/// The stretch of `line` that `other` also covers, in metres along `line`.
pub fn shared_stretch(line: &Segment, other: &Segment) -> Option<[f64; 2]> {
    let [a, b] = other.ends().map(|end| line.along(end));
    let stretch = [a.min(b).max(0.0), a.max(b).min(line.length())];
    let lies_on_other = || stretch.iter().all(|&along_m| other.left_of(line.at(along_m)).abs() < SAME_PLACE_M);
    (stretch[1] - stretch[0] > SAME_PLACE_M && lies_on_other()).then_some(stretch)
}

impl Storey {
    /// The parts of a line on which no wall stands yet.
    pub fn not_yet_walled(&self, line: Segment) -> Vec<Segment> {
        let strip = |along_m| Patch::new(along_m, [0.0, 1.0]);
        let walled = self.walls.iter().filter_map(|wall| shared_stretch(&line, &wall.line()));
        let free = walled.fold(vec![strip([0.0, line.length()])], |free, taken| {
            free.iter().flat_map(|part| part.without(strip(taken))).collect()
        });
        free.into_iter().map(|part| line.part(part.low.x, part.high.x)).collect()
    }
}

fn facets(storey: &Storey, index_of: &mut impl FnMut(&Name) -> Option<usize>) -> Vec<Facet> {
    let index = BoxIndex::new(storey.walls.iter().map(|wall| wall.line().bounds()));
    let top_m = |wall: &Wall| wall.height_m.map_or(storey.height_m, |height_m| height_m.min(storey.height_m));
    let mut facets = Vec::new();
    for (number, wall) in storey.walls.iter().enumerate() {
        let line = wall.line();
        let Some(whole) = Patch::new([0.0, line.length()], [0.0, top_m(wall)]).if_real() else { continue };
        let mut patches = vec![(whole, &wall.kind)];
        let cut = |patches: &mut Vec<(Patch, &Name)>, hole| {
            *patches = patches
                .iter()
                .flat_map(|&(patch, kind)| patch.without(hole).into_iter().map(move |left| (left, kind)))
                .collect();
        };
        for opening in &wall.openings {
            let hole =
                Patch::new([opening.offset_m, opening.end_m()], [opening.sill_m, opening.sill_m + opening.height_m]);
            cut(&mut patches, hole);
            patches.extend(hole.common(whole).zip(opening.kind.as_ref()));
        }
        // Where walls lie on each other, the first one drawn is the wall.
        let mut earlier: Vec<usize> =
            index.touching(line.bounds().grown(SAME_PLACE_M)).filter(|&other| other < number).collect();
        earlier.sort_unstable();
        for other in earlier.into_iter().map(|other| &storey.walls[other]) {
            if let Some(stretch) = shared_stretch(&line, &other.line()) {
                cut(&mut patches, Patch::new(stretch, [0.0, top_m(other)]));
            }
        }
        facets.extend(patches.into_iter().filter_map(|(Patch { low, high }, name)| {
            Some(Facet { line: line.part(low.x, high.x), bottom_m: low.y, top_m: high.y, kind: index_of(name)? })
        }));
    }
    facets
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Opening;
    use crate::plan::testing::plan_of;

    fn lengths(plan: &Plan, height_m: f64) -> Vec<(String, f64)> {
        let building = Building::new(plan);
        let describe = |facet: &Facet| (building.kinds[facet.kind].0.to_string(), facet.line.length());
        building.section(0, height_m).facets.iter().map(describe).collect()
    }

    #[test]
    fn a_section_meets_a_window_only_at_its_height() {
        let mut plan = plan_of(&[[0.0, 0.0, 4.0, 0.0]], "brick");
        let window =
            Opening { offset_m: 1.0, width_m: 2.0, sill_m: 1.0, height_m: 1.0, kind: Some("double-glazing".into()) };
        plan.storeys[0].walls[0].openings.push(window);
        assert_eq!(lengths(&plan, 1.5), [("brick".into(), 1.0), ("brick".into(), 1.0), ("double-glazing".into(), 2.0)]);
        assert!(lengths(&plan, 0.5).iter().all(|(kind, _)| kind == "brick"));
    }

    #[test]
    fn overlapping_walls_count_once() {
        let plan =
            plan_of(&[[0.0, 0.0, 4.0, 0.0], [4.0, 0.0, 0.0, 0.0], [3.0, 0.0, 6.0, 0.0], [1.0, 1.0, 1.0, 1.0]], "brick");
        assert_eq!(lengths(&plan, 1.5), [("brick".into(), 4.0), ("brick".into(), 2.0)]);
    }
}
