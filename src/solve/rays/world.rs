//! A building as rays meet it: mirrors, floors, bodies, and the edges that diffract.

use std::collections::BTreeSet;

use glam::DVec2;
use rayon::prelude::*;

use super::mirrors::{Face, Mirrors, Pane, Stretch};
use super::surface::Surface;
use super::tiles::Tiles;
use super::utd::WedgeFace;
use crate::plan::floor_slab::FloorSlab;
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M, Segment, edges, signed_area};
use crate::plan::settings::RaySettings;
use crate::radio::wavenumber;
use crate::solve::bodies::Body;
use crate::solve::{Scene, scattering};

/// A horizontal plane, with the slabs and the faces of obstacles that lie in it.
pub struct HorizontalPlane {
    pub height_m: f64,
    /// A slab's `kind` is the index of its surface.
    pub slabs: Vec<FloorSlab>,
    pub has_tops: bool,
    pub has_undersides: bool,
}

impl HorizontalPlane {
    /// Whether one slab fills it.
    pub fn is_whole(&self) -> bool {
        self.slabs.iter().any(FloorSlab::is_whole)
    }

    pub fn slab_at(&self, place: DVec2) -> Option<&FloorSlab> {
        self.slabs.iter().find(|slab| slab.covers(place))
    }
}

/// The plane at a height, which is added if there is none.
fn plane_at(planes: &mut Vec<HorizontalPlane>, height_m: f64) -> &mut HorizontalPlane {
    let index = planes.iter().position(|plane| plane.height_m == height_m).unwrap_or(planes.len());
    if index == planes.len() {
        planes.push(HorizontalPlane { height_m, slabs: Vec::new(), has_tops: false, has_undersides: false });
    }
    &mut planes[index]
}

/// A vertical diffracting edge, where mirrors end or their panes change.
pub struct VerticalEdge {
    pub at: DVec2,
    /// The wedge's faces, each with the heights between which it exists.
    pub wedge_faces: Vec<(WedgeFace, [f64; 2])>,
}

/// A horizontal diffracting edge: a sill, a lintel, or the top of a low wall, or the top or bottom of an obstacle.
pub struct HorizontalEdge {
    pub line: Segment,
    pub height_m: f64,
    pub mirror: usize,
    pub stretch: usize,
    /// Across the edge, x is to the mirror's left and y is up.
    pub wedge_faces: Vec<WedgeFace>,
}

pub struct World {
    pub settings: RaySettings,
    pub wavenumber: f64,
    /// The power floor, as a ratio.
    pub floor: f64,
    /// The minimum power that is ever traced, where free space gives 1/r². It is a loss of 160 dB, or more if the power
    /// floor asks for it.
    pub min_traced_power: f64,
    pub surfaces: Vec<Surface>,
    pub mirrors: Mirrors,
    /// Those of slabs from the lowest up, then those of obstacles alone.
    pub planes: Vec<HorizontalPlane>,
    /// Obstacles, each with the surface of its faces, and attenuation areas, with none.
    pub bodies: Vec<(Body, Option<usize>)>,
    pub vertical_edges: Vec<VerticalEdge>,
    pub horizontal_edges: Vec<HorizontalEdge>,
    /// None, unless scattering is traced.
    pub tiles: Tiles,
    /// From the floor to the ceiling of the receivers' storey.
    pub storey_m: std::ops::Range<f64>,
    pub is_one_storey: bool,
}

impl World {
    pub fn new(scene: &Scene, settings: RaySettings) -> Self {
        let building = &*scene.building;
        let hz = scene.frequency_hz;
        let kinds = scene.layers().into_par_iter().zip(&building.kinds);
        let mut surfaces: Vec<_> = kinds
            .map(|(layers, (_, kind))| Surface::wall(&layers, kind.roughness_m, settings.scattering, hz))
            .collect();
        let mut faces = Vec::new();
        let mut solid_faces = Vec::new();
        let mut bodies = Vec::new();
        let mut materials = Vec::new();
        for level in &building.levels {
            let heights_m =
                |facet: &crate::plan::building::Facet| [facet.bottom_m, facet.top_m].map(|z| z + level.elevation_m);
            faces.extend(level.facets.iter().map(|facet| {
                Face {
                    line: facet.line,
                    heights_m: heights_m(facet),
                    surface: facet.kind,
                    diffuse_shares: scattering::furnished_sides(building, level, facet)
                        .map(|is_furnished| scattering::diffuse_share(&building.kinds[facet.kind].1, is_furnished)),
                }
            }));
            for (index, body) in Body::all_on(scene, level).enumerate() {
                if body.heights_m[0] >= body.heights_m[1] {
                    continue;
                }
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
                    solid_faces.extend(sides.map(|line| Face {
                        line,
                        heights_m: body.heights_m,
                        surface,
                        diffuse_shares: [0.0; 2],
                    }));
                }
                bodies.push((body, surface));
            }
        }
        faces.extend(solid_faces);
        let home = &building.levels[scene.storey];
        let mirrors = Mirrors::new(&faces, [home.elevation_m, home.elevation_m + home.height_m]);

        let mut planes = Vec::new();
        for slab in &building.floor_slabs {
            plane_at(&mut planes, slab.elevation_m).slabs.push(slab.clone());
        }
        for (body, _) in bodies.iter().filter(|(_, surface)| surface.is_some()) {
            let [bottom_m, top_m] = body.heights_m;
            plane_at(&mut planes, top_m).has_tops = true;
            if building.levels.iter().all(|level| level.elevation_m != bottom_m) {
                plane_at(&mut planes, bottom_m).has_undersides = true;
            }
        }
        let mut world = Self {
            floor: settings.floor(),
            min_traced_power: 4.0 * wavenumber(hz).powi(2) * 1e-16f64.min(1e-10 * settings.floor()),
            settings,
            wavenumber: wavenumber(hz),
            surfaces,
            mirrors,
            planes,
            bodies,
            vertical_edges: Vec::new(),
            horizontal_edges: Vec::new(),
            tiles: Tiles::default(),
            storey_m: home.elevation_m..home.elevation_m + home.height_m,
            is_one_storey: building.levels.len() == 1,
        };
        if world.settings.diffractions > 0 {
            world.vertical_edges = world.find_vertical_edges();
            world.horizontal_edges = world.find_horizontal_edges();
            for (number, edge) in world.horizontal_edges.iter().enumerate() {
                let edges = &mut world.mirrors.all[edge.mirror].stretches[edge.stretch].edges;
                *edges = if edges.end == number { edges.start } else { number }..number + 1;
            }
        }
        if world.settings.scattering && world.settings.reflections > 0 {
            world.tiles = Tiles::new(&world, building);
        }
        world
    }

    /// Whether passing it is an interaction at every height of the storey.
    #[inline]
    pub fn is_wall(&self, stretch: &Stretch) -> bool {
        stretch.is_closed
            && (self.bodies.is_empty() || stretch.panes.iter().all(|pane| !self.surfaces[pane.surface].is_solid))
    }

    /// The limit on interactions, where walls can be counted in plan view. With other storeys a path might go over one.
    pub fn max_interactions_in_plan(&self) -> Option<u32> {
        self.settings.interactions.filter(|_| self.is_one_storey)
    }

    /// `direction` and `left`, the mirror's normal, lie in the plane across the edge.
    fn wedge_face(mirror: usize, pane: &Pane, direction: DVec2, left: DVec2) -> WedgeFace {
        WedgeFace {
            direction,
            front: if pane.is_flipped { -left } else { left },
            surface: pane.surface,
            diffuse_shares: pane.diffuse_shares,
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
                    let face = Self::wedge_face(number, pane, sign * mirror.direction, mirror.direction.perp());
                    wedge_faces.push((face, pane.heights_m));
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
        let planes_at =
            |height_m: f64| self.planes.iter().filter(move |plane| (plane.height_m - height_m).abs() < 1e-6);
        for (number, mirror) in self.mirrors.all.iter().enumerate() {
            for (stretch_number, stretch) in mirror.stretches.iter().enumerate() {
                let line = mirror.line.part(stretch.along_m[0], stretch.along_m[1]);
                let beside = [-SAME_PLACE_M, SAME_PLACE_M].map(|left_m| line.shifted(left_m).middle());
                let is_on_floor_slab = |height_m: f64| {
                    planes_at(height_m).any(|plane| beside.iter().any(|&place| plane.slab_at(place).is_some()))
                };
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
                        Some(Self::wedge_face(
                            number,
                            stretch.pane_at(height_m + sign * 1e-5)?,
                            sign * DVec2::Y,
                            DVec2::X,
                        ))
                    });
                    if below.map(|wedge_face| wedge_face.surface) == above.map(|wedge_face| wedge_face.surface) {
                        continue;
                    }
                    let level_face = |side: Option<WedgeFace>, front: DVec2| {
                        let side = side.filter(|side| self.surfaces[side.surface].is_solid)?;
                        Some(WedgeFace { direction: -side.front, front, mirror: None, ..side })
                    };
                    let raised = above.filter(|_| planes_at(height_m).any(|plane| plane.has_undersides));
                    let top_or_underside = level_face(below, DVec2::Y).or(level_face(raised, DVec2::NEG_Y));
                    let wedge_faces = [below, above, top_or_underside].into_iter().flatten().collect();
                    horizontal_edges.push(HorizontalEdge {
                        line,
                        height_m,
                        mirror: number,
                        stretch: stretch_number,
                        wedge_faces,
                    });
                }
            }
        }
        horizontal_edges
    }
}
