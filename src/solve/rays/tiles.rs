//! Diffuse scattering: a surface is cut into tiles, each of which sends on a share of what falls on it.
//!
//! With s(θ) the share that a surface scatters of a wave from the angle θ, and s̄ its mean over Lambert's lobe, a tile
//! sends out s(θᵢ)·s(θₒ)·cos θₒ / (π·s̄) into each steradian. That adds up to s(θᵢ) whatever θᵢ is, and is the same with
//! the ends swapped. What leaves is unpolarised, with phases that belong to the tile.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::bounces::BounceSequence;
use super::field::{Lifting, PathId, TracedPath, VerticalProfile};
use super::plan_path::{Joint, Limits, PlanPath};
use super::search::Detail;
use super::surface::Side;
use super::world::World;
use crate::plan::building::Building;
use crate::plan::floor_slab::FloorSlab;
use crate::plan::geometry::Bounds;
use crate::radio::channel::Interaction;
use crate::radio::polarisation::Jones;
use crate::radio::{C64, J};

/// Each tile is weak and they are many, so they are kept down to this share of the power floor, for each square metre.
const FLOOR_SHARE_PER_M2: f64 = 1e-2;
/// A tile lies this far off its surface, so that a leg from it does not pass the surface.
const CLEARANCE_M: f64 = 1e-5;
/// A slab without an outline is tiled as far as this beyond the walls.
const MARGIN_M: f64 = 1.0;

struct Tile {
    centre: DVec3,
    normal: DVec3,
    area_m2: f64,
    finish: Finish,
    /// s̄.
    mean_scattered: f64,
    /// It keeps the power of every polarisation, and is its own transpose.
    depolariser: Jones,
}

/// One side of a surface.
#[derive(Clone, Copy, PartialEq)]
struct Finish {
    surface: usize,
    side: Side,
    diffuse_share: f64,
}

#[derive(Default)]
pub struct Tiles {
    all: Vec<Tile>,
    /// Where slabs without an outline are tiled.
    bounds: Option<Bounds>,
    /// Of each wall type, as a slab.
    diffuse_shares: Vec<f64>,
}

/// A straight leg from an antenna to a tile.
#[derive(Clone)]
pub struct TileLeg {
    tile: usize,
    /// With the tile's own factor for this end.
    path: TracedPath,
}

/// The middles of the equal parts of a span that are no longer than `max_m`, and their length.
fn parts([from_m, to_m]: [f64; 2], max_m: f64) -> (Vec<f64>, f64) {
    let count = ((to_m - from_m) / max_m).ceil().max(1.0);
    let length_m = (to_m - from_m) / count;
    ((0..count as usize).map(|part| from_m + (part as f64 + 0.5) * length_m).collect(), length_m)
}

/// About how many tiles there are if every surface scatters.
pub fn max_count(building: &Building, bounds: Bounds, tile_m: f64) -> f64 {
    let facets = building.levels.iter().flat_map(|level| &level.facets);
    let walls_m2: f64 = facets.map(|facet| facet.line.length() * (facet.top_m - facet.bottom_m)).sum();
    2.0 * (walls_m2 + building.floor_slabs.len() as f64 * bounds.area_m2()) / (tile_m * tile_m)
}

impl Finish {
    fn scattered(&self, world: &World, cos: f64) -> f64 {
        world.surfaces[self.surface].scattered(self.side, self.diffuse_share, cos)
    }

    fn mean_scattered(&self, world: &World) -> f64 {
        const STEPS: u32 = 128;
        let cosines = (0..STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
        cosines.map(|cos| 2.0 * cos * self.scattered(world, cos)).sum::<f64>() / f64::from(STEPS)
    }
}

impl Tiles {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn new(world: &World, building: &Building) -> Self {
        let tile_m = world.settings.tile_m;
        let walls = Bounds::around_lines(world.mirrors.all.iter().map(|mirror| mirror.line));
        let bounds = (!walls.is_empty()).then(|| walls.grown(MARGIN_M));
        let diffuse_shares = Vec::from_iter(building.kinds.iter().map(|(_, kind)| kind.diffuse_share));
        let mut all = Vec::new();
        let mut means: Vec<(Finish, f64)> = Vec::new();
        let mut random = fastrand::Rng::with_seed(0);
        let mut add = |point: DVec3, front: DVec3, area_m2: f64, surface: usize, shares: [f64; 2]| {
            for (side, normal) in [(Side::Front, front), (Side::Back, -front)] {
                let finish = Finish { surface, side, diffuse_share: shares[side as usize] };
                if !world.surfaces[surface].scatters(finish.diffuse_share) {
                    continue;
                }
                let known = means.iter().position(|(known, _)| *known == finish).unwrap_or_else(|| {
                    means.push((finish, finish.mean_scattered(world)));
                    means.len() - 1
                });
                let [common, apart] = [(); 2].map(|()| C64::cis(TAU * random.f64()));
                let depolariser = Jones([[apart, J], [J, apart.conj()]]) * (common * FRAC_1_SQRT_2);
                let (centre, mean_scattered) = (point + CLEARANCE_M * normal, means[known].1);
                if mean_scattered > 0.0 {
                    all.push(Tile { centre, normal, area_m2, finish, mean_scattered, depolariser });
                }
            }
        };
        for mirror in &world.mirrors.all {
            for (stretch, pane) in mirror.stretches.iter().flat_map(|it| it.panes.iter().map(move |pane| (it, pane))) {
                let front =
                    if pane.is_flipped { -mirror.direction.perp() } else { mirror.direction.perp() }.extend(0.0);
                let ((places_m, width_m), (heights_m, height_m)) =
                    (parts(stretch.along_m, tile_m), parts(pane.heights_m, tile_m));
                for &along_m in &places_m {
                    for &z_m in &heights_m {
                        add(
                            mirror.line.at(along_m).extend(z_m),
                            front,
                            width_m * height_m,
                            pane.surface,
                            pane.diffuse_shares,
                        );
                    }
                }
            }
        }
        for slab in &building.floor_slabs {
            let Some(Bounds { min, max }) =
                slab.outline.as_ref().map(|it| Bounds::around(it.iter().copied())).or(bounds)
            else {
                continue;
            };
            let ((xs_m, width_m), (ys_m, depth_m)) = (parts([min.x, max.x], tile_m), parts([min.y, max.y], tile_m));
            for place in ys_m.iter().flat_map(|&y| xs_m.iter().map(move |&x| DVec2::new(x, y))) {
                if slab.covers(place) {
                    add(
                        place.extend(slab.elevation_m),
                        DVec3::Z,
                        width_m * depth_m,
                        slab.kind,
                        [diffuse_shares[slab.kind]; 2],
                    );
                }
            }
        }
        Self { all, bounds, diffuse_shares }
    }

    /// That of a slab at a place where it is tiled.
    pub fn diffuse_share(&self, slab: &FloorSlab, place: DVec2) -> Option<f64> {
        let is_tiled = slab.outline.is_some() || self.bounds.is_some_and(|bounds| bounds.contains(place));
        self.diffuse_shares.get(slab.kind).copied().filter(|_| is_tiled)
    }

    /// The legs from a transmitter to the tiles that face it.
    pub fn lit_from(&self, world: &World, source: DVec3) -> Vec<TileLeg> {
        let leg = |scratch: &mut PlanPath, tile| self.leg(world, source, tile, scratch, Limits::NONE, Detail::Routes);
        (0..self.all.len()).into_par_iter().map_init(PlanPath::default, leg).flatten_iter().collect()
    }

    /// The factor by which a path over this leg's tile must exceed the power floor.
    pub fn threshold_factor(&self, leg: &TileLeg) -> f64 {
        FLOOR_SHARE_PER_M2 * self.all[leg.tile].area_m2
    }

    /// `limits` are for the leg's power, where free space gives 1/r².
    fn leg(
        &self,
        world: &World,
        antenna: DVec3,
        number: usize,
        scratch: &mut PlanPath,
        limits: Limits,
        detail: Detail,
    ) -> Option<TileLeg> {
        let tile = &self.all[number];
        let offset = antenna - tile.centre;
        let cos = offset.dot(tile.normal) / offset.length();
        if cos.is_nan() || cos <= 0.0 {
            return None;
        }
        // Seen from close by, a tile fills no more than half of the view.
        let nearness = (PI * offset.length_squared() / tile.area_m2).min(1.0);
        let own =
            nearness * cos * tile.finish.scattered(world, cos) * (tile.area_m2 / (PI * tile.mean_scattered)).sqrt();
        let limits = Limits { min_gain: limits.min_gain * offset.length_squared() / own, ..limits };
        scratch.start_at(tile.centre.truncate());
        scratch.leg(world, antenna.truncate(), [Joint::default(); 2], &limits)?;
        let bounces = &BounceSequence::straight(world, antenna.z, tile.centre.z);
        let profile = VerticalProfile { bounces, ground_m: scratch.length_m };
        let mut path = Lifting::new(world, scratch, antenna.z, detail).evaluate(&[profile], 0)?;
        // Two legs together have the aperture of one receiving antenna.
        path.jones = path.jones * (own * 2.0 * world.wavenumber).sqrt();
        Some(TileLeg { tile: number, path })
    }

    /// The path over a lit tile to a receiver. `limits` are for its power, where free space gives 1/r².
    pub fn scatter(
        &self,
        world: &World,
        lit: &TileLeg,
        receiver: DVec3,
        scratch: &mut PlanPath,
        limits: Limits,
        detail: Detail,
    ) -> Option<TracedPath> {
        let tile = &self.all[lit.tile];
        let incident = lit.path.jones.mean_power() * 2.0 * world.wavenumber;
        let limits = Limits { min_gain: limits.min_gain / (2.0 * incident), ..limits };
        let back = self.leg(world, receiver, lit.tile, scratch, limits, detail)?.path;
        let mut turns = Vec::new();
        if detail == Detail::Routes {
            turns.extend(&lit.path.turns);
            turns.push((tile.centre, Interaction::Scattering));
            turns.extend(back.turns.iter().rev());
        }
        Some(TracedPath {
            jones: back.jones.transposed() * tile.depolariser * lit.path.jones,
            length_m: lit.path.length_m + back.length_m,
            departure: lit.path.departure,
            arrival: back.departure,
            turns,
            interactions: lit.path.interactions + 1 + back.interactions,
            path_id: PathId::default(),
            lag: f64::INFINITY,
            is_direct: false,
        })
    }
}
