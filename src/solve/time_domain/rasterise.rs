//! Rasterising walls into Yee cells with subpixel averaging, so that thin and slanted ones keep their loss.
//!
//! Dielectrics are averaged over each cell's area. Metal takes every cell that it touches. A conductor that is
//! neither resolvable nor opaque, such as a coating, becomes a chain of single cells with its sheet conductance.

use glam::DVec2;

use super::media::{Media, Medium, OPAQUE_DB, is_conductor, loss_per_eps};
use crate::plan::building::Section;
use crate::plan::geometry::{Bounds, BoxIndex, Lattice, Segment, clip, signed_area};
use crate::plan::outline::mitre;
use crate::radio::slab::{Layer, normal_loss_db, thickness_m};
use crate::radio::{C64, DB_PER_NEPER, wavenumber};

/// The component of E whose medium is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Component {
    /// In 2-D, on the link from a node to the next row.
    Ex,
    /// In 2-D, on the link from a node to the next in its row.
    Ey,
    /// At a node. It is tangential to every wall.
    Ez,
}

enum Shape {
    Dielectric {
        outline: Vec<DVec2>,
        permittivity: C64,
        normal: DVec2,
    },
    Metal {
        outline: Vec<DVec2>,
    },
    /// `eps_imag` is the −Im ε that gives a layer one cell thick the same sheet conductance.
    ThinConductor {
        line: Segment,
        eps_imag: f64,
    },
}

/// A section's shapes, in lattice coordinates. Where dielectrics overlap, the earlier one holds.
pub struct Rasteriser {
    columns: usize,
    shapes: Vec<Shape>,
    index: BoxIndex,
}

/// What the shapes have put into one cell.
#[derive(Clone, Copy, Default)]
struct Mixture {
    /// The share of the cell's area that dielectrics fill.
    filled: f64,
    /// The integral of ε over the filled area.
    eps: C64,
    /// The integral of 1/ε over the filled area.
    inverse_eps: C64,
    /// The integral of the squared x part of the walls' normals over the filled area.
    normal_x_squared: f64,
    /// The −Im ε of a thin conductor.
    conductor_eps_imag: f64,
    is_metal: bool,
}

/// The permittivity that gives a wave along `normal` its true wavenumber in spite of the grid's numerical dispersion.
///
/// `kh` is the free-space wavenumber times the cell size.
fn dispersion_corrected(permittivity: C64, normal: DVec2, kh: f64) -> C64 {
    let curve = |index: C64| (0.5 * kh * normal.x * index).sin().powi(2) + (0.5 * kh * normal.y * index).sin().powi(2);
    let index = permittivity.sqrt();
    if index.norm() * kh < 1.0 { curve(index) / curve(C64::ONE) } else { permittivity }
}

impl Rasteriser {
    pub fn new(section: &Section, media: &Media, lattice: &Lattice) -> Self {
        let kh = wavenumber(media.frequency_hz) * lattice.step_m;
        let in_cells = |outline: &[DVec2]| outline.iter().map(|&corner| lattice.place_of(corner)).collect::<Vec<_>>();
        let lines: Vec<_> =
            section.facets.iter().map(|facet| (facet.line, thickness_m(&media.walls[facet.kind]))).collect();
        let mut shapes = Vec::new();
        for ((facet, &(line, total_m)), mitred) in section.facets.iter().zip(&lines).zip(mitre(&lines)) {
            let normal = line.direction().perp();
            let mut left_m = 0.5 * total_m;
            for layer in &media.walls[facet.kind] {
                let Layer { permittivity, thickness_m } = *layer;
                let right_m = left_m - thickness_m;
                let mut half = Vec::new();
                let mut strip = Vec::new();
                clip(&mitred, |point| left_m - line.left_of(point), &mut half);
                clip(&half, |point| line.left_of(point) - right_m, &mut strip);
                let outline = in_cells(&strip);
                if !is_conductor(permittivity) {
                    let is_thick = thickness_m > 2.0 * lattice.step_m;
                    let permittivity =
                        if is_thick { dispersion_corrected(permittivity, normal, kh) } else { permittivity };
                    shapes.push(Shape::Dielectric { outline, permittivity, normal });
                } else if let loss_db @ ..OPAQUE_DB = normal_loss_db(&[*layer], media.frequency_hz) {
                    // A sheet of normalised admittance Y transmits 2 / (2 + Y) of the field.
                    let [from, to] = line.shifted(0.5 * (left_m + right_m)).ends().map(|end| lattice.place_of(end));
                    let eps_imag = 2.0 * (loss_db / DB_PER_NEPER).exp_m1() / kh;
                    shapes.push(Shape::ThinConductor { line: Segment::new(from, to), eps_imag });
                } else {
                    // The square-ended strip closes what another wall's mitre cuts out of this one.
                    let left = line.shifted(left_m);
                    let right = line.shifted(right_m);
                    shapes.push(Shape::Metal { outline: in_cells(&[left.from, right.from, right.to, left.to]) });
                    shapes.push(Shape::Metal { outline });
                }
                left_m = right_m;
            }
        }
        // Waves cross a body in any direction, so it is corrected for one midway between an axis and a diagonal.
        let normal = DVec2::from_angle(std::f64::consts::FRAC_PI_8);
        let body =
            |outline, eps| Shape::Dielectric { outline, permittivity: dispersion_corrected(eps, normal, kh), normal };
        for obstacle in &section.obstacles {
            let outline = in_cells(&obstacle.outline);
            let eps = media.obstacles[&obstacle.material];
            shapes.push(if is_conductor(eps) { Shape::Metal { outline } } else { body(outline, eps) });
        }
        for area in &section.areas {
            let extinction = area.loss_db_per_m / DB_PER_NEPER / wavenumber(media.frequency_hz);
            shapes.push(body(in_cells(&area.outline), C64::new(1.0, -2.0 * extinction * extinction.hypot(1.0))));
        }
        shapes.retain(|shape| !shape.bounds().is_empty());
        Self { columns: lattice.columns, index: BoxIndex::new(shapes.iter().map(Shape::bounds)), shapes }
    }

    /// The media of a component along the line at `y`, in the 2-D Yee cell.
    pub fn row(&self, y: f64, component: Component, omega_dt: f64) -> Vec<Medium> {
        self.row_from(DVec2::new(if component == Component::Ey { 0.5 } else { 0.0 }, y), component, omega_dt)
    }

    /// The media of a component in a row of cells, the first of which is centred on `first`.
    pub fn row_from(&self, first: DVec2, component: Component, omega_dt: f64) -> Vec<Medium> {
        let strip =
            Bounds { min: DVec2::new(-1.0, first.y - 1.5), max: DVec2::new(self.columns as f64, first.y + 1.5) };
        let mut touching: Vec<usize> = self.index.touching(strip).collect();
        touching.sort_unstable();
        let mut cells = vec![Mixture::default(); self.columns];
        for index in touching {
            match self.shapes[index] {
                Shape::Metal { ref outline } => {
                    visit_covered(outline, first, &mut cells, |cell, _| cell.is_metal = true)
                }
                Shape::Dielectric { ref outline, permittivity, normal } => {
                    visit_covered(outline, first, &mut cells, |cell, area| {
                        let share = area.min(1.0 - cell.filled);
                        cell.filled += share;
                        cell.eps += share * permittivity;
                        cell.inverse_eps += share / permittivity;
                        cell.normal_x_squared += share * normal.x * normal.x;
                    })
                }
                Shape::ThinConductor { line, eps_imag } => add_thin_conductor(
                    Segment::new(line.from - first, line.to - first),
                    eps_imag,
                    component,
                    &mut cells,
                ),
            }
        }
        let loss_per_eps = loss_per_eps(omega_dt);
        cells.iter().map(|cell| cell.medium(component, loss_per_eps)).collect()
    }
}

impl Shape {
    fn bounds(&self) -> Bounds {
        match self {
            Self::Dielectric { outline, .. } | Self::Metal { outline } => Bounds::around(outline.iter().copied()),
            Self::ThinConductor { line, .. } => line.bounds(),
        }
    }
}

/// Visits the cells of a row that an outline touches, with the area that it covers of each.
fn visit_covered(outline: &[DVec2], first: DVec2, cells: &mut [Mixture], mut visit: impl FnMut(&mut Mixture, f64)) {
    let mut half = Vec::new();
    let mut strip = Vec::new();
    let mut piece = Vec::new();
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

/// Adds a thin conductor, as a staircase of single cells, to the row whose first cell is centred on the origin.
fn add_thin_conductor(line: Segment, eps_imag: f64, component: Component, cells: &mut [Mixture]) {
    let slant = line.direction().abs();
    let bounds = line.bounds().grown(0.5);
    let (is_steep, eps_imag) = match component {
        // Cells in parallel share the current: one cell stands for a longer stretch of a slanted sheet.
        Component::Ez => (slant.y >= slant.x, eps_imag / slant.max_element()),
        // Links in series share the voltage, and a slanted sheet cuts more of them.
        Component::Ex | Component::Ey => (component == Component::Ey, eps_imag / slant.element_sum()),
    };
    let mut mark = |column: usize| {
        if let Some(cell) = cells.get_mut(column) {
            cell.conductor_eps_imag = cell.conductor_eps_imag.max(eps_imag);
        }
    };
    let span = line.span();
    if is_steep && slant.y > 1e-9 && (bounds.min.y..bounds.max.y).contains(&0.0) {
        mark((line.from.x - line.from.y / span.y * span.x).clamp(bounds.min.x, bounds.max.x).round() as usize);
    } else if !is_steep && slant.x > 1e-9 {
        for column in bounds.min.x.ceil() as usize..bounds.max.x.ceil() as usize {
            let y = (line.from.y + (column as f64 - line.from.x) / span.x * span.y).clamp(bounds.min.y, bounds.max.y);
            if (-0.5..0.5).contains(&y) {
                mark(column);
            }
        }
    }
}

impl Mixture {
    fn medium(&self, component: Component, loss_per_eps: f64) -> Medium {
        if self.is_metal {
            return Medium::Metal;
        }
        if self.filled == 0.0 && self.conductor_eps_imag == 0.0 {
            return Medium::AIR;
        }
        let air = 1.0 - self.filled;
        let normal_x_squared = self.normal_x_squared / self.filled.max(1e-12);
        // A field tangential to a face sees the mean of ε, and one normal to it the mean of 1/ε.
        let normal_share = match component {
            Component::Ex => normal_x_squared,
            Component::Ey => 1.0 - normal_x_squared,
            Component::Ez => 0.0,
        };
        let eps = 1.0 / (normal_share * (self.inverse_eps + air) + (1.0 - normal_share) / (self.eps + air));
        Medium::Dielectric {
            eps_r: eps.re.max(1.0) as f32,
            loss: ((self.conductor_eps_imag - eps.im).max(0.0) * loss_per_eps) as f32,
        }
    }
}
