//! The part of a building that rays between two heights can reach: vertical screens, level planes and lossy bodies.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use glam::{DVec2, I64Vec2};

use super::diffraction::{self, Deflections, HorizontalEdge, VerticalEdge};
use super::grid::SegmentGrid;
use super::lanes::Lanes;
use super::surface::{Sides, Surface, Surfaces};
use crate::plan::Name;
use crate::plan::building::{Building, Facet, Level};
use crate::plan::floor_slab::FloorSlab;
use crate::plan::geometry::{Bounds, SAME_PLACE_M, Segment, edges, encloses, signed_area};
use crate::radio::slab::Bulk;
use crate::radio::{C64, power_from_db};
use crate::solve::scattering;

/// Panes reach this much past their tops and bottoms, so that they close with the floors despite rounding.
const OVERLAP_M: f32 = 1e-4;
/// Rays are not followed through whole slabs from which they would return weaker than this.
const RETURN_LOSS_DB: f64 = 25.0;

/// A stretch of one surface on a screen.
#[derive(Debug, Clone, Copy)]
pub struct Pane {
    pub bottom_m: f32,
    pub top_m: f32,
    /// The front is on the screen's left.
    pub sides: Sides,
}

/// All that stands on one line in plan, at any height.
#[derive(Debug, Clone)]
pub struct Screen {
    pub line: Segment,
    /// The unit normal to the left.
    pub normal: DVec2,
    pub panes: Vec<Pane>,
    /// Whether it is the side of an obstacle or of an attenuating area.
    pub bounds_body: bool,
    pub horizontal_edges: Vec<HorizontalEdge>,
    /// A screen that has one is only a strip of air beside that edge.
    pub vertical_edge: Option<VerticalEdge>,
}

/// A height at which a slab lies, or a body begins or ends.
pub struct Plane {
    pub z_m: f32,
    pub slabs: Vec<(FloorSlab, Sides)>,
}

/// An obstacle or an attenuating area.
struct Body {
    outline: Vec<DVec2>,
    bounds: Bounds,
    bottom_m: f32,
    top_m: f32,
    /// The power falls as exp(−this × length).
    attenuation_per_m: f32,
    /// An area has no faces.
    faces: Option<Sides>,
}

pub struct World {
    pub surfaces: Surfaces,
    /// Numbered as in the grid.
    pub screens: Vec<Screen>,
    pub grid: SegmentGrid,
    /// From the lowest up. Nothing returns from beyond the first and the last.
    pub planes: Vec<Plane>,
    pub deflections: Deflections,
    bodies: Vec<Body>,
    /// For each cell of the grid, the bodies whose boxes touch it.
    bodies_by_cell: Vec<Vec<u32>>,
}

/// A building's surfaces at one frequency, before it is known which heights matter.
struct Materials<'a> {
    building: &'a Building,
    frequency_hz: f64,
    surfaces: Surfaces,
    /// For each wall type, bare and furnished.
    wall_types: Vec<[Option<Sides>; 2]>,
    solids: Vec<(Name, Sides)>,
}

impl Materials<'_> {
    fn wall_type(&mut self, index: usize, is_furnished: bool) -> Sides {
        *self.wall_types[index][usize::from(is_furnished)].get_or_insert_with(|| {
            let (_, kind) = &self.building.kinds[index];
            let layers = self.building.layers_at(kind, self.frequency_hz);
            let diffuse_share = scattering::diffuse_share(kind, is_furnished);
            self.surfaces.add_slab(&layers, kind.roughness_m, diffuse_share, self.frequency_hz)
        })
    }

    fn floor_slab(&mut self, slab: &FloorSlab) -> Sides {
        self.wall_type(slab.kind, false)
    }

    /// Each side is furnished as the room that it faces.
    fn facet(&mut self, facet: &Facet, level: &Level) -> Sides {
        let is_furnished = scattering::furnished_sides(self.building, level, facet);
        let [left, right] = is_furnished.map(|is_furnished| self.wall_type(facet.kind, is_furnished));
        Sides { front: left.front, back: right.back }
    }

    fn permittivity(&self, material: &Name) -> C64 {
        self.building.materials.get(material).map_or(C64::ONE, |material| material.permittivity(self.frequency_hz))
    }

    fn solid(&mut self, material: &Name) -> Sides {
        if let Some((_, sides)) = self.solids.iter().find(|(name, _)| name == material) {
            return *sides;
        }
        let sides = self.surfaces.add_solid(self.permittivity(material), self.frequency_hz);
        self.solids.push((material.clone(), sides));
        sides
    }

    /// The height of the first whole slab beyond which no ray matters, among these in order outward.
    fn last_slab_m<'s>(&mut self, slabs: impl Iterator<Item = &'s FloorSlab>) -> Option<f64> {
        let mut returned = 1.0;
        for slab in slabs.filter(|slab| slab.is_whole()) {
            let front = self.floor_slab(slab).front;
            returned *= f64::from(self.surfaces.max_transmitted(front)).powi(2);
            if returned < power_from_db(-RETURN_LOSS_DB) {
                return Some(slab.elevation_m);
            }
        }
        None
    }

    /// The heights that rays which start and end within `heights_m` may usefully visit.
    fn reach_m(&mut self, heights_m: &RangeInclusive<f64>) -> Range<f64> {
        let Building { floor_slabs, levels, .. } = self.building;
        let roof_m = levels.last().map_or(0.0, |top| top.elevation_m + top.height_m);
        let below = floor_slabs.iter().rev().filter(|slab| slab.elevation_m <= *heights_m.start());
        let above = floor_slabs.iter().filter(|slab| slab.elevation_m >= *heights_m.end());
        let bottom_m = self.last_slab_m(below).unwrap_or(heights_m.start().min(0.0) - 0.5);
        let top_m = self.last_slab_m(above).unwrap_or(heights_m.end().max(roof_m) + 0.5);
        bottom_m..top_m
    }

    fn bodies(&mut self, level: &Level) -> Vec<Body> {
        let body = |outline: &Vec<DVec2>, bottom_m: f64, top_m: f64, loss_db_per_m: f64, faces| Body {
            outline: outline.clone(),
            bounds: Bounds::around(outline.iter().copied()),
            bottom_m: (level.elevation_m + bottom_m.min(level.height_m)) as f32,
            top_m: (level.elevation_m + top_m.min(level.height_m)) as f32,
            attenuation_per_m: (loss_db_per_m * 0.1 * std::f64::consts::LN_10) as f32,
            faces,
        };
        let mut bodies = Vec::new();
        for obstacle in &level.obstacles {
            let bulk = Bulk::new(self.permittivity(&obstacle.material), self.frequency_hz);
            let faces = Some(self.solid(&obstacle.material));
            bodies.push(body(&obstacle.outline, obstacle.bottom_m, obstacle.height_m, bulk.loss_db_per_m, faces));
        }
        for area in &level.areas {
            bodies.push(body(&area.outline, area.bottom_m, area.height_m, area.loss_db_per_m, None));
        }
        bodies.retain(|body| body.top_m > body.bottom_m);
        bodies
    }
}

/// Screens by their ends, so that what shares a line shares a screen.
#[derive(Default)]
struct Screens {
    all: Vec<Screen>,
    by_ends: HashMap<[I64Vec2; 2], usize>,
}

impl Screens {
    /// The screen on a line, and whether it runs the other way.
    fn on(&mut self, line: Segment) -> (&mut Screen, bool) {
        let [from, to] = line.ends().map(|end| (end * 1e6).round().as_i64vec2());
        if let Some(&index) = self.by_ends.get(&[to, from]) {
            return (&mut self.all[index], true);
        }
        let index = *self.by_ends.entry([from, to]).or_insert_with(|| {
            self.all.push(Screen::empty(line));
            self.all.len() - 1
        });
        (&mut self.all[index], false)
    }

    fn add_pane(&mut self, line: Segment, bottom_m: f32, top_m: f32, sides: Sides) {
        let (screen, is_reversed) = self.on(line);
        let sides = if is_reversed { Sides { front: sides.back, back: sides.front } } else { sides };
        screen.panes.push(Pane { bottom_m: bottom_m - OVERLAP_M, top_m: top_m + OVERLAP_M, sides });
    }

    fn add_body(&mut self, body: &Body) {
        let is_anticlockwise = signed_area(&body.outline) > 0.0;
        for edge in edges(&body.outline).filter(|edge| edge.length() > 1e-6) {
            let outside_on_left = if is_anticlockwise { Segment::new(edge.to, edge.from) } else { edge };
            let (screen, _) = self.on(outside_on_left);
            screen.bounds_body = true;
            let Some(faces) = body.faces else { continue };
            // A face that lies on a wall, or on another face, is a screen of its own, so that a ray meets both.
            if screen.panes.iter().any(|pane| pane.bottom_m < body.top_m - 0.01 && body.bottom_m < pane.top_m - 0.01) {
                let pane = Pane { bottom_m: body.bottom_m, top_m: body.top_m, sides: faces };
                self.all.push(Screen { panes: vec![pane], ..Screen::empty(outside_on_left.shifted(-1e-4)) });
            } else {
                self.add_pane(outside_on_left, body.bottom_m, body.top_m, faces);
            }
        }
    }
}

impl Screen {
    pub fn empty(line: Segment) -> Self {
        Self {
            line,
            normal: line.direction().perp(),
            panes: Vec::new(),
            bounds_body: false,
            horizontal_edges: Vec::new(),
            vertical_edge: None,
        }
    }

    #[inline]
    pub fn pane_at(&self, z_m: f32) -> Option<&Pane> {
        self.panes.iter().rfind(|pane| (pane.bottom_m..=pane.top_m).contains(&z_m))
    }
}

impl Sides {
    /// The side that a ray meets whose heading has this component along the front's normal.
    #[inline(always)]
    pub fn facing(self, along_normal: f32) -> Surface {
        if along_normal < 0.0 { self.front } else { self.back }
    }
}

impl World {
    /// For rays that start and end within `heights_m` and `bounds`.
    pub fn new(
        building: &Building,
        frequency_hz: f64,
        heights_m: &RangeInclusive<f64>,
        bounds: Bounds,
        diffracts: bool,
    ) -> Self {
        let wall_types = vec![[None; 2]; building.kinds.len()];
        let mut materials =
            Materials { building, frequency_hz, surfaces: Surfaces::new(), wall_types, solids: Vec::new() };
        let reach_m = materials.reach_m(heights_m);
        let is_reached = |level: &&Level| {
            level.elevation_m < reach_m.end - SAME_PLACE_M
                && reach_m.start + SAME_PLACE_M < level.elevation_m + level.height_m
        };
        let levels: Vec<&Level> = building.levels.iter().filter(is_reached).collect();

        let mut screens = Screens::default();
        let mut bodies = Vec::new();
        for level in &levels {
            for facet in &level.facets {
                let [bottom_m, top_m] = [facet.bottom_m, facet.top_m].map(|z| (z + level.elevation_m) as f32);
                screens.add_pane(facet.line, bottom_m, top_m, materials.facet(facet, level));
            }
            bodies.extend(materials.bodies(level));
        }
        for body in &bodies {
            screens.add_body(body);
        }
        let planes = planes(&mut materials, &bodies, &reach_m);
        let surfaces = materials.surfaces;

        if diffracts {
            for screen in &mut screens.all {
                screen.horizontal_edges = diffraction::pane_edges(screen, &surfaces, &planes);
            }
            for plane in &planes {
                for (slab, sides) in &plane.slabs {
                    let thickness_m = building.kinds[slab.kind].1.thickness_m() as f32;
                    for rim in slab.rims().filter(|rim| rim.length() > SAME_PLACE_M) {
                        let edges = diffraction::slab_edges(plane.z_m, thickness_m, surfaces.amplitude(sides.front));
                        screens.on(rim).0.horizontal_edges.extend(edges);
                    }
                }
            }
            let strips = diffraction::vertical_edge_strips(&screens.all, &surfaces, &levels);
            screens.all.extend(strips);
        }

        let grid = SegmentGrid::new(&Vec::from_iter(screens.all.iter().map(|screen| screen.line)), bounds);
        let mut bodies_by_cell = vec![Vec::new(); if bodies.is_empty() { 0 } else { grid.cells.len() }];
        for (number, body) in (0u32..).zip(&bodies) {
            let near = body.bounds.grown(0.51 * grid.cells.step_m);
            grid.cells.in_outline(&near.corners(), |cell| bodies_by_cell[cell].push(number));
        }
        let deflections = Deflections::new(frequency_hz);
        Self { surfaces, screens: screens.all, grid, planes, deflections, bodies, bodies_by_cell }
    }

    /// The gap that holds a height. Gap n lies between planes n and n + 1.
    #[inline]
    pub fn gap_at(&self, z_m: f32) -> usize {
        self.planes.partition_point(|plane| plane.z_m <= z_m).clamp(1, self.planes.len() - 1) - 1
    }

    #[inline]
    pub fn has_bodies(&self) -> bool {
        !self.bodies.is_empty()
    }

    /// The bodies that stand over a place.
    #[inline]
    fn bodies_at(&self, place: DVec2) -> impl Iterator<Item = &Body> {
        let cells = &self.grid.cells;
        let cell = ((place - cells.origin) / cells.step_m + 0.5).as_uvec2();
        let near = self.bodies_by_cell.get(cell.y as usize * cells.columns + cell.x as usize);
        near.into_iter().flatten().map(|&number| &self.bodies[number as usize]).filter(move |body| {
            place.cmpge(body.bounds.min).all() && place.cmple(body.bounds.max).all() && encloses(&body.outline, place)
        })
    }

    /// The attenuation for each metre at eight heights over a place.
    pub fn attenuation_at(&self, place: DVec2, z_m: Lanes) -> Lanes {
        let mut attenuation_per_m = Lanes::ZERO;
        for body in self.bodies_at(place) {
            attenuation_per_m += z_m.select_within(body.bottom_m, body.top_m, body.attenuation_per_m, 0.0);
        }
        attenuation_per_m
    }

    /// What a ray meets on a plane at a place. `rise` is positive if it goes up.
    #[inline(always)]
    pub fn surface_on(&self, plane: &Plane, place: DVec2, rise: f32) -> Surface {
        for (slab, sides) in &plane.slabs {
            if (slab.outline.is_none() && slab.holes.is_empty()) || slab.covers(place) {
                return sides.facing(rise);
            }
        }
        if self.has_bodies() { self.body_face_on(plane, place, rise) } else { Surface::OPEN }
    }

    fn body_face_on(&self, plane: &Plane, place: DVec2, rise: f32) -> Surface {
        for body in self.bodies_at(place) {
            let is_top = (body.top_m - plane.z_m).abs() <= OVERLAP_M;
            let is_bottom = (body.bottom_m - plane.z_m).abs() <= OVERLAP_M;
            if let Some(faces) = body.faces
                && (is_top || is_bottom)
            {
                return faces.facing(if is_top { rise } else { -rise });
            }
        }
        Surface::OPEN
    }
}

fn planes(materials: &mut Materials, bodies: &[Body], reach_m: &Range<f64>) -> Vec<Plane> {
    let within = reach_m.start as f32..=reach_m.end as f32;
    let slabs = materials.building.floor_slabs.iter().filter(|slab| within.contains(&(slab.elevation_m as f32)));
    let mut heights_m = vec![*within.start(), *within.end()];
    heights_m.extend(slabs.clone().map(|slab| slab.elevation_m as f32));
    heights_m.extend(bodies.iter().flat_map(|body| [body.bottom_m, body.top_m]).filter(|z| within.contains(z)));
    heights_m.sort_by(f32::total_cmp);
    heights_m.dedup_by(|above, below| *above - *below <= OVERLAP_M);

    let mut planes: Vec<Plane> = heights_m.into_iter().map(|z_m| Plane { z_m, slabs: Vec::new() }).collect();
    for slab in slabs {
        let index = planes.partition_point(|plane| plane.z_m <= slab.elevation_m as f32) - 1;
        planes[index].slabs.push((slab.clone(), materials.floor_slab(slab)));
    }
    planes
}
