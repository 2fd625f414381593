//! A building as rays meet it: mirrors, floors, bodies, and the edges that diffract.

use std::collections::BTreeSet;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::mirrors::{Face, Mirrors, Pane};
use super::surface::Surface;
use super::utd::WedgeFace;
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M, Segment, edges, signed_area};
use crate::plan::settings::RaySettings;
use crate::radio::antenna::Antenna;
use crate::radio::wavenumber;
use crate::solve::Scene;
use crate::solve::bodies::Body;

/// A horizontal plane: a floor or ceiling, or the tops of the obstacles of one height.
pub struct FloorSlab {
    pub height_m: f64,
    /// `None` for obstacles' tops, where each obstacle has its own surface.
    pub surface: Option<usize>,
}

/// A vertical diffracting edge, where mirrors end or their panes change.
pub struct VerticalEdge {
    pub at: DVec2,
    /// The wedge's faces, each with the heights between which it exists.
    pub wedge_faces: Vec<(WedgeFace, [f64; 2])>,
}

/// A horizontal diffracting edge: a sill, a lintel, or the top of a low wall or an obstacle.
pub struct HorizontalEdge {
    pub line: Segment,
    pub height_m: f64,
    pub mirror: usize,
    pub wedge_faces: Vec<WedgeFace>,
}

pub struct World {
    pub settings: RaySettings,
    pub wavenumber: f64,
    pub receiver_antenna: Antenna,
    pub surfaces: Vec<Surface>,
    pub mirrors: Mirrors,
    /// Floors from the lowest up, then obstacles' tops.
    pub floor_slabs: Vec<FloorSlab>,
    /// Obstacles, each with the surface of its faces, and attenuation areas, with none.
    pub bodies: Vec<(Body, Option<usize>)>,
    pub vertical_edges: Vec<VerticalEdge>,
    pub horizontal_edges: Vec<HorizontalEdge>,
    /// From the floor to the ceiling of the receivers' storey.
    pub storey_m: std::ops::Range<f64>,
    pub is_one_storey: bool,
}

impl World {
    pub fn new(scene: &Scene, settings: RaySettings) -> Self {
        let building = &*scene.building;
        let hz = scene.frequency_hz;
        let kinds = scene.layers().into_par_iter().zip(&building.kinds);
        let mut surfaces: Vec<_> =
            kinds.map(|(layers, (_, kind))| Surface::wall(&layers, kind.roughness_m, hz)).collect();
        let mut faces = Vec::new();
        let mut solid_faces = Vec::new();
        let mut bodies = Vec::new();
        let mut materials = Vec::new();
        for level in &building.levels {
            let heights_m =
                |facet: &crate::plan::building::Facet| [facet.bottom_m, facet.top_m].map(|z| z + level.elevation_m);
            faces.extend(level.facets.iter().map(|facet| Face {
                line: facet.line,
                heights_m: heights_m(facet),
                surface: facet.kind,
            }));
            for (index, body) in Body::all_on(scene, level).enumerate() {
                let surface = level.obstacles.get(index).map(|obstacle| {
                    if !materials.contains(&&obstacle.material) {
                        materials.push(&obstacle.material);
                        surfaces.push(Surface::solid(scene.permittivity_of(obstacle), hz));
                    }
                    building.kinds.len() + materials.iter().position(|known| **known == obstacle.material).unwrap_or(0)
                });
                let outward = |edge: Segment| {
                    if signed_area(&body.outline) > 0.0 { Segment::new(edge.to, edge.from) } else { edge }
                };
                if let Some(surface) = surface {
                    let sides = edges(&body.outline).filter(|edge| edge.length() > 1e-6).map(outward);
                    solid_faces.extend(sides.map(|line| Face { line, heights_m: body.heights_m, surface }));
                }
                bodies.push((body, surface));
            }
        }
        faces.extend(solid_faces);
        let home = &building.levels[scene.storey];
        let mirrors = Mirrors::new(&faces, [home.elevation_m, home.elevation_m + home.height_m]);

        let floors = building
            .floor_slabs
            .iter()
            .map(|floor_slab| FloorSlab { height_m: floor_slab.elevation_m, surface: Some(floor_slab.kind) });
        let mut floor_slabs: Vec<FloorSlab> = floors.collect();
        for (body, _) in bodies.iter().filter(|(_, surface)| surface.is_some()) {
            if floor_slabs.iter().all(|floor_slab| floor_slab.height_m != body.heights_m[1]) {
                floor_slabs.push(FloorSlab { height_m: body.heights_m[1], surface: None });
            }
        }
        let receiver_antenna = Antenna::new(settings.receiver, settings.receiver_azimuth_deg, 0.0);
        let mut world = Self {
            settings,
            wavenumber: wavenumber(hz),
            receiver_antenna,
            surfaces,
            mirrors,
            floor_slabs,
            bodies,
            vertical_edges: Vec::new(),
            horizontal_edges: Vec::new(),
            storey_m: home.elevation_m..home.elevation_m + home.height_m,
            is_one_storey: building.levels.len() == 1,
        };
        if world.settings.diffractions > 0 {
            world.vertical_edges = world.find_vertical_edges();
            world.horizontal_edges = world.find_horizontal_edges();
        }
        world
    }

    /// The minimum power that is ever traced, where free space gives 1/r². It is a loss of 160 dB, or more if the power
    /// floor asks for it.
    pub fn min_traced_power(&self) -> f64 {
        4.0 * self.wavenumber.powi(2) * 1e-16f64.min(1e-10 * self.settings.floor())
    }

    fn wedge_face(&self, mirror: usize, pane: &Pane, direction: DVec3) -> WedgeFace {
        let left = self.mirrors.all[mirror].direction.perp().extend(0.0);
        WedgeFace {
            direction,
            front: if pane.is_flipped { -left } else { left },
            surface: pane.surface,
            mirror: Some(mirror),
        }
    }

    fn find_vertical_edges(&self) -> Vec<VerticalEdge> {
        let all = &self.mirrors.all;
        let index = BoxIndex::new(all.iter().map(|mirror| mirror.line.bounds()));
        let mut seen = BTreeSet::new();
        let breaks = all.iter().flat_map(|mirror| {
            mirror.stretches.iter().flat_map(|stretch| stretch.along_m.map(|along_m| mirror.line.at(along_m)))
        });
        let edge = |at: DVec2| {
            let mut near: Vec<usize> =
                index.near(at, SAME_PLACE_M).filter(|&number| all[number].line.distance(at) < SAME_PLACE_M).collect();
            near.sort_unstable();
            let mut wedge_faces = Vec::new();
            for (number, sign) in near.into_iter().flat_map(|number| [(number, -1.0), (number, 1.0)]) {
                let mirror = &all[number];
                let along_m = all[number].along(at) + sign * 2.0 * SAME_PLACE_M;
                if !(0.0..mirror.length_m).contains(&along_m) {
                    continue;
                }
                for pane in &mirror.stretch_at(along_m).panes {
                    wedge_faces
                        .push((self.wedge_face(number, pane, (sign * mirror.direction).extend(0.0)), pane.heights_m));
                }
            }
            let goes_on = |(wedge_face, heights_m): &(WedgeFace, [f64; 2])| {
                wedge_faces.iter().any(|(other, its_m)| {
                    other.surface == wedge_face.surface
                        && its_m == heights_m
                        && other.direction.dot(wedge_face.direction) < -1.0 + 1e-9
                })
            };
            (!wedge_faces.iter().all(goes_on)).then_some(VerticalEdge { at, wedge_faces })
        };
        breaks.filter(|at| seen.insert((*at / SAME_PLACE_M).round().as_i64vec2().to_array())).filter_map(edge).collect()
    }

    fn find_horizontal_edges(&self) -> Vec<HorizontalEdge> {
        let mut horizontal_edges: Vec<HorizontalEdge> = Vec::new();
        let is_on_floor_slab = |height_m: f64| {
            self.floor_slabs
                .iter()
                .any(|floor_slab| floor_slab.surface.is_some() && (floor_slab.height_m - height_m).abs() < 1e-6)
        };
        for (number, mirror) in self.mirrors.all.iter().enumerate() {
            for stretch in &mirror.stretches {
                let mut heights_m: Vec<f64> = stretch
                    .panes
                    .iter()
                    .flat_map(|pane| pane.heights_m)
                    .filter(|&height_m| !is_on_floor_slab(height_m))
                    .collect();
                heights_m.sort_by(f64::total_cmp);
                heights_m.dedup_by(|a, b| *a - *b < 1e-6);
                for height_m in heights_m {
                    let [below, above] = [-1.0, 1.0].map(|sign| {
                        Some(self.wedge_face(number, stretch.pane_at(height_m + sign * 1e-5)?, sign * DVec3::Z))
                    });
                    if below.map(|wedge_face| wedge_face.surface) == above.map(|wedge_face| wedge_face.surface) {
                        continue;
                    }
                    let top = below.filter(|wedge_face| self.surfaces[wedge_face.surface].is_solid).map(|wedge_face| {
                        WedgeFace { direction: -wedge_face.front, front: DVec3::Z, mirror: None, ..wedge_face }
                    });
                    let wedge_faces = [below, above, top].into_iter().flatten().collect();
                    horizontal_edges.push(HorizontalEdge {
                        line: mirror.line.part(stretch.along_m[0], stretch.along_m[1]),
                        height_m,
                        mirror: number,
                        wedge_faces,
                    });
                }
            }
        }
        horizontal_edges
    }
}
