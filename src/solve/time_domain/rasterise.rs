//! Painting walls into cells so that thin and slanted ones keep their loss.
//!
//! Dielectrics are averaged over each cell's area. Metal takes every cell that it touches. A conductor that is
//! neither resolvable nor opaque, such as a coating, becomes a chain of single cells with its sheet conductance.

use glam::DVec2;

use super::mesh::{Media, Medium, OPAQUE_DB, is_conductor};
use crate::plan::building::Section;
use crate::plan::geometry::{Bounds, BoxIndex, Lattice, Segment, clip, signed_area};
use crate::plan::outline::mitre;
use crate::radio::slab::{Layer, normal_loss_db, thickness_m};
use crate::radio::{C64, DB_PER_NEPER, wavenumber};

/// Where in the Yee cell a material is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Site {
    /// A vertical E, which lies along every wall.
    Node,
    /// E along y, between a node and the next in its row.
    EastLink,
    /// E along x, between two rows.
    NorthLink,
}

enum Stroke {
    Dielectric {
        outline: Vec<DVec2>,
        permittivity: C64,
        normal: DVec2,
    },
    Metal {
        outline: Vec<DVec2>,
    },
    /// `eps_cells` is the imaginary permittivity that one cell would need.
    Sheet {
        line: Segment,
        eps_cells: f64,
    },
}

/// Shapes in lattice coordinates. Where dielectrics overlap, the earlier one holds.
pub struct Rasteriser {
    columns: usize,
    strokes: Vec<Stroke>,
    index: BoxIndex,
}

/// What has been painted into one cell.
#[derive(Clone, Copy, Default)]
struct Mixture {
    filled: f64,
    /// Sums, over the filled area, of ε, of 1/ε, and of the squared x part of the wall's normal.
    eps: C64,
    inverse: C64,
    facing_x: f64,
    sheet: f64,
    is_metal: bool,
}

/// The permittivity that gives a wave along `normal` its true wavenumber in spite of the grid's dispersion.
fn without_dispersion(permittivity: C64, normal: DVec2, kh: f64) -> C64 {
    let curve = |index: C64| (0.5 * kh * normal.x * index).sin().powi(2) + (0.5 * kh * normal.y * index).sin().powi(2);
    let index = permittivity.sqrt();
    if index.norm() * kh < 1.0 { curve(index) / curve(C64::ONE) } else { permittivity }
}

impl Rasteriser {
    pub fn new(section: &Section, media: &Media, lattice: &Lattice) -> Self {
        let kh = wavenumber(media.frequency_hz) * lattice.step_m;
        let placed = |outline: &[DVec2]| outline.iter().map(|&corner| lattice.place_of(corner)).collect::<Vec<_>>();
        let lines: Vec<_> =
            section.facets.iter().map(|facet| (facet.line, thickness_m(&media.walls[facet.kind]))).collect();
        let mut strokes = Vec::new();
        for ((facet, &(line, total_m)), whole) in section.facets.iter().zip(&lines).zip(mitre(&lines)) {
            let (normal, mut left_m) = (line.direction().perp(), 0.5 * total_m);
            for layer @ &Layer { permittivity, thickness_m } in &media.walls[facet.kind] {
                let right_m = left_m - thickness_m;
                let (mut half, mut strip) = (Vec::new(), Vec::new());
                clip(&whole, |point| left_m - line.left_of(point), &mut half);
                clip(&half, |point| line.left_of(point) - right_m, &mut strip);
                let outline = placed(&strip);
                if !is_conductor(permittivity) {
                    let is_thick = thickness_m > 2.0 * lattice.step_m;
                    let permittivity =
                        if is_thick { without_dispersion(permittivity, normal, kh) } else { permittivity };
                    strokes.push(Stroke::Dielectric { outline, permittivity, normal });
                } else if let loss_db @ ..OPAQUE_DB = normal_loss_db(&[*layer], media.frequency_hz) {
                    // A sheet of admittance Y lets 2 / (2 + Y) through.
                    let [from, to] = line.shifted(0.5 * (left_m + right_m)).ends().map(|end| lattice.place_of(end));
                    strokes.push(Stroke::Sheet {
                        line: Segment::new(from, to),
                        eps_cells: 2.0 * (loss_db / DB_PER_NEPER).exp_m1() / kh,
                    });
                } else {
                    // The square-ended strip closes what another wall's mitre cuts out of this one.
                    let (left, right) = (line.shifted(left_m), line.shifted(right_m));
                    strokes.push(Stroke::Metal { outline: placed(&[left.from, right.from, right.to, left.to]) });
                    strokes.push(Stroke::Metal { outline });
                }
                left_m = right_m;
            }
        }
        let slanted = DVec2::from_angle(std::f64::consts::FRAC_PI_8);
        let body = |outline, eps| Stroke::Dielectric {
            outline,
            permittivity: without_dispersion(eps, slanted, kh),
            normal: slanted,
        };
        for obstacle in &section.obstacles {
            let (outline, eps) = (placed(&obstacle.outline), media.obstacles[&obstacle.material]);
            strokes.push(if is_conductor(eps) { Stroke::Metal { outline } } else { body(outline, eps) });
        }
        for area in &section.areas {
            let extinction = area.loss_db_per_m / DB_PER_NEPER / wavenumber(media.frequency_hz);
            strokes.push(body(placed(&area.outline), C64::new(1.0, -2.0 * extinction * extinction.hypot(1.0))));
        }
        strokes.retain(|stroke| !stroke.bounds().is_empty());
        Self { columns: lattice.columns, index: BoxIndex::new(strokes.iter().map(Stroke::bounds)), strokes }
    }

    /// The media of the cells centred at height `y`.
    pub fn row(&self, y: f64, site: Site, omega_dt: f64) -> Vec<Medium> {
        self.row_from(DVec2::new(if site == Site::EastLink { 0.5 } else { 0.0 }, y), site, omega_dt)
    }

    /// The same for a row whose first cell is centred here.
    pub fn row_from(&self, first: DVec2, site: Site, omega_dt: f64) -> Vec<Medium> {
        let y = first.y;
        let strip = Bounds { min: DVec2::new(-1.0, y - 1.5), max: DVec2::new(self.columns as f64, y + 1.5) };
        let mut touching: Vec<usize> = self.index.touching(strip).collect();
        touching.sort_unstable();
        let mut cells = vec![Mixture::default(); self.columns];
        for stroke in touching.into_iter().map(|index| &self.strokes[index]) {
            match *stroke {
                Stroke::Metal { ref outline } => cover(outline, first, &mut cells, |cell, _| cell.is_metal = true),
                Stroke::Dielectric { ref outline, permittivity, normal } => {
                    cover(outline, first, &mut cells, |cell, area| {
                        let share = area.min(1.0 - cell.filled);
                        cell.filled += share;
                        cell.eps += share * permittivity;
                        cell.inverse += share / permittivity;
                        cell.facing_x += share * normal.x * normal.x;
                    })
                }
                Stroke::Sheet { line, eps_cells } => {
                    chain(Segment::new(line.from - first, line.to - first), eps_cells, site, &mut cells)
                }
            }
        }
        let loss_per_eps = (0.5 * omega_dt).tan();
        cells.iter().map(|cell| cell.medium(site, loss_per_eps)).collect()
    }
}

impl Stroke {
    fn bounds(&self) -> Bounds {
        match self {
            Self::Dielectric { outline, .. } | Self::Metal { outline } => Bounds::around(outline.iter().copied()),
            Self::Sheet { line, .. } => line.bounds(),
        }
    }
}

/// Visits the cells of a row that an outline touches, with the area that it covers of each.
fn cover(outline: &[DVec2], first: DVec2, cells: &mut [Mixture], mut visit: impl FnMut(&mut Mixture, f64)) {
    let (mut half, mut strip, mut piece) = (Vec::new(), Vec::new(), Vec::new());
    clip(outline, |point| point.y - (first.y - 0.5), &mut half);
    clip(&half, |point| first.y + 0.5 - point.y, &mut strip);
    let bounds = Bounds::around(strip.iter().copied());
    let columns = (bounds.min.x - first.x + 0.5) as usize..((bounds.max.x - first.x + 1.5) as usize).min(cells.len());
    for column in columns {
        let x = first.x + column as f64;
        clip(&strip, |point| point.x - (x - 0.5), &mut half);
        clip(&half, |point| x + 0.5 - point.x, &mut piece);
        let area = signed_area(&piece).abs();
        if area > 1e-10 {
            visit(&mut cells[column], area);
        }
    }
}

/// Adds a sheet to the row whose cells are centred on y = 0.
fn chain(line: Segment, eps_cells: f64, site: Site, cells: &mut [Mixture]) {
    let (slant, bounds) = (line.direction().abs(), line.bounds().grown(0.5));
    let (is_steep, eps_cells) = match site {
        // Sheets in parallel share the current: one cell stands for a longer stretch of a slanted sheet.
        Site::Node => (slant.y >= slant.x, eps_cells / slant.max_element()),
        // Links in series share the voltage, and a slanted sheet cuts more of them.
        _ => (site == Site::EastLink, eps_cells / slant.element_sum()),
    };
    let mut mark = |column: f64| {
        if let Some(cell) = cells.get_mut(column as usize) {
            cell.sheet = cell.sheet.max(eps_cells);
        }
    };
    let span = line.span();
    if is_steep && slant.y > 1e-9 && (bounds.min.y..bounds.max.y).contains(&0.0) {
        mark((line.from.x - line.from.y / span.y * span.x).clamp(bounds.min.x, bounds.max.x).round());
    } else if !is_steep && slant.x > 1e-9 {
        let columns = (bounds.min.x.ceil() as usize..bounds.max.x.ceil() as usize).map(|column| column as f64);
        let height = |x: f64| (line.from.y + (x - line.from.x) / span.x * span.y).clamp(bounds.min.y, bounds.max.y);
        columns.filter(|&x| (-0.5..0.5).contains(&height(x))).for_each(mark);
    }
}

impl Mixture {
    fn medium(&self, site: Site, loss_per_eps: f64) -> Medium {
        if self.is_metal {
            return Medium::Metal;
        }
        if self.filled == 0.0 && self.sheet == 0.0 {
            return Medium::AIR;
        }
        let (air, facing_x) = (1.0 - self.filled, self.facing_x / self.filled.max(1e-12));
        // A field along a face sees the mean of ε, and one across it the mean of 1/ε.
        let across = match site {
            Site::Node => 0.0,
            Site::EastLink => 1.0 - facing_x,
            Site::NorthLink => facing_x,
        };
        let eps = 1.0 / (across * (self.inverse + air) + (1.0 - across) / (self.eps + air));
        Medium::Dielectric {
            eps_r: eps.re.max(1.0) as f32,
            loss: ((self.sheet - eps.im).max(0.0) * loss_per_eps) as f32,
        }
    }
}
