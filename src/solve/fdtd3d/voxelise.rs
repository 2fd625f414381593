//! Painting a building into a box of cells. Between two heights at which something starts or ends it is a 2-D painting.

use glam::{DVec2, DVec3};

use super::mesh::{Domain3d, Mesh3d};
use crate::plan::building::Section;
use crate::plan::geometry::Lattice;
use crate::radio::slab::{normal_loss_db, thickness_m};
use crate::radio::{C64, wavelength_m};
use crate::solve::time_domain::mesh::{Media, Medium, OPAQUE_DB, is_conductor};
use crate::solve::time_domain::rasterise::{Rasteriser, Site};
use crate::solve::{Receivers, Scene};

enum Filling {
    Even(Medium),
    Painted(Rasteriser),
}

/// Strata by their number, with the share of a cell's height that each takes.
type Shares = Vec<(usize, f64)>;

/// The lowest and the highest corner of the receivers' storey, where it has anything in it, and of all antennas.
fn corners(scene: &Scene, media: &Media) -> [DVec3; 2] {
    let level = &scene.building.levels[scene.storey];
    let is_built = !(level.facets.is_empty() && level.obstacles.is_empty() && level.areas.is_empty());
    let mut heights: Vec<f64> = match &scene.receivers {
        Receivers::Points(points) => points.iter().map(|point| point.z).collect(),
        _ => vec![scene.height_m],
    };
    heights.extend([0.0, level.height_m].into_iter().filter(|_| is_built));
    heights.iter_mut().for_each(|height_m| *height_m += level.elevation_m);
    heights.extend(&scene.source_heights_m);
    let span = |heights: &[f64]| heights.iter().fold([f64::MAX, f64::MIN], |[low, high], &z| [low.min(z), high.max(z)]);
    // A floor echoes into every storey that it touches.
    let [low, high] = span(&heights);
    let touched = scene
        .building
        .levels
        .iter()
        .enumerate()
        .filter(|(_, it)| it.elevation_m < high && it.elevation_m + it.height_m > low);
    let sides: Vec<usize> = touched.flat_map(|(storey, _)| [storey, storey + 1]).collect();
    for floor_slab in scene.building.floor_slabs.iter().filter(|floor_slab| sides.contains(&floor_slab.storeys_below)) {
        heights
            .extend([-0.5, 0.5].map(|side| floor_slab.elevation_m + side * thickness_m(&media.walls[floor_slab.kind])));
    }
    let ([low, high], margin_m) = (span(&heights), 0.25 * wavelength_m(media.frequency_hz));
    // An absorber reflects waves that graze it, so open space is given some height.
    let lack_m = if is_built { 0.0 } else { 0.1 * scene.bounds.size().max_element() };
    [scene.bounds.min.extend(low - margin_m.max(lack_m)), scene.bounds.max.extend(high + margin_m.max(lack_m))]
}

/// `cell_m` takes the place of the settings' resolution.
pub fn domain(scene: &Scene, media: &Media, cells_per_wavelength: f64, cell_m: Option<f64>) -> Domain3d {
    let levels = &scene.building.levels;
    let resolved = || {
        let everything = Section {
            facets: levels.iter().flat_map(|level| level.facets.iter().copied()).collect(),
            obstacles: levels.iter().flat_map(|level| &level.obstacles).collect(),
            areas: Vec::new(),
        };
        media.shortest_wave_m(&everything, scene.building.floor_slabs.iter().map(|floor_slab| floor_slab.kind))
            / cells_per_wavelength
    };
    // Below four cells a wavelength, waves do not travel at all.
    let [low, high] = corners(scene, media);
    Domain3d::around(low, high, cell_m.unwrap_or_else(resolved).min(0.25 * wavelength_m(media.frequency_hz)))
}

/// Each stratum's bottom and top in cells, from the lowest up, and what fills it.
fn strata(scene: &Scene, media: &Media, domain: &Domain3d) -> Vec<([f64; 2], Filling)> {
    let (building, loss_per_eps) = (&scene.building, (0.5 * domain.omega_dt(media.frequency_hz)).tan());
    let mut layers = Vec::new();
    for floor_slab in &building.floor_slabs {
        let mut top_m = floor_slab.elevation_m + 0.5 * thickness_m(&media.walls[floor_slab.kind]);
        for layer in &media.walls[floor_slab.kind] {
            let eps = layer.permittivity;
            let medium = if is_conductor(eps) && normal_loss_db(&[*layer], media.frequency_hz) >= OPAQUE_DB {
                Medium::Metal
            } else {
                Medium::Dielectric { eps_r: eps.re as f32, loss: (-eps.im * loss_per_eps) as f32 }
            };
            layers.push((top_m - layer.thickness_m..top_m, medium));
            top_m -= layer.thickness_m;
        }
    }
    let (bottom_m, top_m) =
        (domain.origin.z - domain.step_m, domain.origin.z + (domain.size[2] + 1) as f64 * domain.step_m);
    let mut heights: Vec<f64> = layers.iter().flat_map(|(span, _)| [span.start, span.end]).collect();
    for level in &building.levels {
        let walls = level.facets.iter().flat_map(|facet| [facet.bottom_m, facet.top_m]);
        let bodies = level.obstacles.iter().map(|it| it.height_m).chain(level.areas.iter().map(|it| it.height_m));
        // Heights within a quarter of a cell are one, which bounds the number of paintings.
        let rounded = |z: f64| {
            if z <= 0.0 || z >= level.height_m { z } else { (4.0 * z / domain.step_m).round() * 0.25 * domain.step_m }
        };
        let own = walls.chain(bodies).map(rounded).chain([0.0, level.height_m]);
        heights.extend(own.map(|z| level.elevation_m + z.min(level.height_m)));
    }
    heights.retain(|z| (bottom_m..top_m).contains(z));
    heights.extend([bottom_m, top_m]);
    heights.sort_by(f64::total_cmp);
    heights.dedup_by(|a, b| *a - *b < 1e-10);
    let lattice = Lattice {
        origin: domain.origin.truncate(),
        step_m: domain.step_m,
        columns: domain.size[0],
        rows: domain.size[1],
    };
    let stratum = |pair: &[f64]| {
        let z = 0.5 * (pair[0] + pair[1]);
        let storey = building.levels.iter().position(|it| (0.0..it.height_m).contains(&(z - it.elevation_m)));
        let filling = match (layers.iter().find(|(span, _)| span.contains(&z)), storey) {
            (Some((_, medium)), _) => Filling::Even(*medium),
            (None, None) => Filling::Even(Medium::AIR),
            (None, Some(storey)) => Filling::Painted(Rasteriser::new(
                &building.section(storey, z - building.levels[storey].elevation_m),
                media,
                &lattice,
            )),
        };
        ([pair[0], pair[1]].map(|z| (z - domain.origin.z) / domain.step_m), filling)
    };
    heights.windows(2).map(stratum).collect()
}

/// A field along the strata sees the mean of ε and any metal. One across them sees the mean of 1/ε, and metal
/// only where that fills most of the edge.
fn mixed(parts: impl Iterator<Item = (Medium, f64)>, is_across: bool, loss_per_eps: f64) -> Medium {
    let (mut metal, mut sum) = (0.0, C64::ZERO);
    for (medium, share) in parts {
        match medium {
            Medium::Metal => metal += share,
            Medium::Dielectric { eps_r, loss } => {
                let eps = C64::new(eps_r.into(), -f64::from(loss) / loss_per_eps);
                sum += share * if is_across { eps.inv() } else { eps };
            }
        }
    }
    if metal > if is_across { 0.5 } else { 0.0 } {
        return Medium::Metal;
    }
    let eps = if is_across { (1.0 - metal) / sum } else { sum };
    Medium::Dielectric { eps_r: eps.re.max(1.0) as f32, loss: (-eps.im * loss_per_eps).max(0.0) as f32 }
}

pub fn mesh(scene: &Scene, media: &Media, domain: Domain3d) -> Mesh3d {
    let (strata, omega_dt) = (strata(scene, media, &domain), domain.omega_dt(media.frequency_hz));
    let shares = |bottom: f64| -> Shares {
        let all = strata.iter().map(|([low, high], _)| high.min(bottom + 1.0) - low.max(bottom));
        all.map(|share| if share > 1.0 - 1e-12 { 1.0 } else { share })
            .enumerate()
            .filter(|(_, share)| *share > 0.0)
            .collect()
    };
    let levels: Vec<[Shares; 2]> = (0..domain.size[2]).map(|z| [shares(z as f64 - 0.5), shares(z as f64)]).collect();
    let (columns, loss_per_eps) = (domain.size[0], (0.5 * omega_dt).tan());
    Mesh3d::new(domain, media.frequency_hz, |y, stack| {
        let sites = [([0.5, 0.0], Site::NorthLink), ([0.0, 0.5], Site::EastLink), ([0.0; 2], Site::Node)];
        let painted = |(_, filling): &(_, Filling)| {
            sites.map(|(offset, site)| match filling {
                Filling::Even(medium) => vec![*medium; columns],
                Filling::Painted(rasteriser) => {
                    rasteriser.row_from(DVec2::from(offset) + y as f64 * DVec2::Y, site, omega_dt)
                }
            })
        };
        let rows: Vec<[Vec<Medium>; 3]> = strata.iter().map(painted).collect();
        for alike in levels.chunk_by(|a, b| a == b) {
            let row = |component: usize| {
                let (shares, is_across) = (&alike[0][component / 2], component == 2);
                let cell = |x: usize| {
                    mixed(shares.iter().map(|&(it, share)| (rows[it][component][x], share)), is_across, loss_per_eps)
                };
                if let [(only, _)] = shares[..] {
                    rows[only][component].clone()
                } else {
                    (0..columns).map(cell).collect()
                }
            };
            stack.push([0, 1, 2].map(row), alike.len());
        }
    })
}
