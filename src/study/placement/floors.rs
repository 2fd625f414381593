//! The storeys that are designed, and the lattices on them. Storeys that are alike share theirs, and so their solves.

use glam::DVec2;

use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::plan::{Plan, Role, Storey};
use crate::simulator::{Cache, Simulator};
use crate::study::StudyError;

pub struct Floor {
    pub storey: usize,
    /// The index of the first floor that is like this one, but for its holes.
    pub family: usize,
    area: Raster<bool>,
    pub area_m2: f64,
    /// All that is indoors, where no-mount zones may push access points out of the zones to be covered.
    surroundings: Option<Raster<bool>>,
    /// Around the areas of the whole family.
    bounds: Bounds,
    /// The largest of those areas.
    family_m2: f64,
}

fn are_alike(plan: &Plan, a: &Storey, b: &Storey) -> bool {
    let furnished = |storey: &Storey| {
        let zones = storey.zones.iter().filter(|zone| zone.furnishing.is_some());
        zones.map(|zone| (zone.outline.clone(), zone.furnishing)).collect::<Vec<_>>()
    };
    plan.calibration.is_none()
        && (a.height_m, &a.floor, &a.ceiling, &a.slabs) == (b.height_m, &b.floor, &b.ceiling, &b.slabs)
        && (&a.walls, &a.obstacles, &a.areas) == (&b.walls, &b.obstacles, &b.areas)
        && furnished(a) == furnished(b)
}

fn surroundings(simulator: &Simulator, storey: usize) -> Option<Raster<bool>> {
    let zones = &simulator.plan().storeys[storey].zones;
    if !zones.iter().any(|zone| zone.no_mount) || !zones.iter().any(|zone| zone.role == Role::Required) {
        return None;
    }
    let mut plan = Plan::clone(simulator.plan());
    plan.storeys[storey].zones.retain(|zone| zone.role != Role::Required);
    Simulator::new(plan.into(), simulator.solver(), &Cache::default()).counted_area(storey).cloned()
}

impl Floor {
    /// One storey, or all that have an area to cover; at least one.
    pub fn all(simulator: &Simulator, only: Option<usize>) -> Result<Vec<Self>, StudyError> {
        let plan = simulator.plan();
        let mut floors: Vec<Self> = Vec::new();
        for storey in (0..plan.storeys.len()).filter(|&storey| only.is_none_or(|only| only == storey)) {
            let Some(area) = simulator.counted_area(storey).cloned() else { continue };
            let is_alike = |other: &Self| are_alike(plan, &plan.storeys[other.storey], &plan.storeys[storey]);
            let family = floors.iter().position(is_alike).unwrap_or(floors.len());
            let surroundings = surroundings(simulator, storey);
            let bounds = surroundings.iter().map(Raster::filled_bounds).fold(area.filled_bounds(), Bounds::union);
            let area_m2 = area.area_m2();
            floors.push(Self { storey, family, area, area_m2, surroundings, bounds, family_m2: area_m2 });
        }
        // A storey of which only a corner counts needs finer lattices than its like.
        for index in 0..floors.len() {
            let ratio = floors[index].area_m2 / floors[floors[index].family].area_m2;
            if !(0.7..1.4).contains(&ratio) {
                floors[index].family = index;
            }
        }
        for index in 0..floors.len() {
            let family = floors[index].family;
            floors[family].bounds = floors[family].bounds.union(floors[index].bounds);
            floors[family].family_m2 = floors[family].family_m2.max(floors[index].area_m2);
        }
        for index in 0..floors.len() {
            let family = floors[index].family;
            floors[index].bounds = floors[family].bounds;
            floors[index].family_m2 = floors[family].family_m2;
        }
        if floors.is_empty() { Err(StudyError::NoArea) } else { Ok(floors) }
    }

    /// Whether a place counts toward coverage.
    pub fn holds(&self, place: DVec2) -> bool {
        self.area.at(place) == Some(true)
    }

    /// Whether a place is one in which access points are looked for.
    pub fn is_near(&self, place: DVec2) -> bool {
        self.holds(place) || self.surroundings.as_ref().is_some_and(|area| area.at(place) == Some(true))
    }

    /// With about `count` points in the area.
    pub fn lattice(&self, count: f64) -> Lattice {
        self.lattice_for(self.family_m2 / count)
    }

    /// With about `count` points that are near.
    pub fn mount_lattice(&self, count: f64) -> Lattice {
        let area_m2 = self.surroundings.as_ref().map_or(0.0, Raster::area_m2).max(self.family_m2);
        self.lattice_for(area_m2 / count)
    }

    fn lattice_for(&self, each_m2: f64) -> Lattice {
        let step_m = each_m2.sqrt().max(0.05);
        // Centred, and off round numbers, so that no row of points runs along a wall.
        let size = (self.bounds.size() / step_m).floor();
        let origin = self.bounds.centre() - 0.5 * size * step_m + 0.00137;
        Lattice { origin, step_m, columns: size.x as usize + 1, rows: size.y as usize + 1 }
    }

    /// About `count` places in the area, and at least one.
    pub fn places(&self, count: f64) -> Vec<DVec2> {
        let mut places: Vec<_> = self.lattice(count).points().filter(|&place| self.holds(place)).collect();
        if places.is_empty() {
            let inside: Vec<_> = self.area.lattice.points().filter(|&place| self.holds(place)).collect();
            places.extend(inside.iter().step_by((inside.len() as f64 / count).ceil() as usize));
        }
        places
    }

    /// How many places the search looks at.
    pub fn search_count(&self) -> f64 {
        (self.family_m2 / 3.0).clamp(250.0, 700.0)
    }
}
