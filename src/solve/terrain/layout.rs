//! The terrain path as columns of cells, with their update coefficients and the source.

use std::f64::consts::TAU;

use glam::DVec2;

use super::column::{Atmosphere, COURANT, Coefficients, Column, CpmlProfile};
use super::domain::{TerrainDomain, TerrainError};
use crate::plan::settings::terrain::{TerrainSolver, Window};
use crate::progress::CostEstimate;
use crate::radio::{C64, EPS0_F_PER_M, LIGHT_M_PER_S, wavenumber};
use crate::solve::memory;
use crate::solve::time_domain::cpml;

/// Sizes in cells and time steps. They are floats until they are known to fit in memory.
#[derive(Clone)]
pub struct WindowLayout {
    pub domain: TerrainDomain,
    pub is_tlm: bool,
    /// The height of row 0, which is always underground.
    pub base_m: f64,
    pub rows: f64,
    /// The CPML's rows, at the top.
    pub cpml_rows: f64,
    /// The source's column.
    pub source_column: f64,
    pub columns: f64,
    /// How many cells the window reaches ahead of the wavefront.
    pub margin: f64,
    /// The window's length in cells, back from its front, over which probes record.
    pub recorded_cells: f64,
}

impl WindowLayout {
    pub fn new(domain: &TerrainDomain, solver: TerrainSolver) -> Self {
        let cell_m = domain.cell_m;
        let length = domain.settings.length_m() / domain.cell_m;
        // The ground's surface is where E is: on links for vertical polarisation, and else on nodes.
        let base_m = domain.floor_m - if domain.is_vertical() { 0.5 * cell_m } else { 0.0 };
        let cpml_rows = (4.0 / domain.grazing()).clamp(24.0, 400.0).round();
        let margin = (8.0 + length.cbrt()).round();
        let recorded_cells =
            margin + domain.window_m / cell_m * if domain.settings.window == Window::Fixed { 4.0 } else { 1.0 };
        let rows = ((domain.top_m - base_m) / cell_m).ceil() + 6.0 + cpml_rows;
        let source_column = (0.5 * recorded_cells).ceil() + 8.0;
        let is_tlm = solver == TerrainSolver::TlmWp;
        let columns = length.ceil() + 2.0 * source_column;
        Self { domain: domain.clone(), is_tlm, base_m, rows, cpml_rows, source_column, columns, margin, recorded_cells }
    }

    /// The time step.
    pub fn dt_s(&self) -> f64 {
        COURANT * self.domain.cell_m / LIGHT_M_PER_S
    }

    pub fn steps(&self) -> f64 {
        (self.domain.settings.length_m() / self.domain.cell_m + self.recorded_cells - self.margin + 2.0) / COURANT
    }

    pub fn estimate(&self) -> Result<CostEstimate, TerrainError> {
        let width =
            if self.domain.settings.window == Window::Fixed { self.columns } else { self.recorded_cells + 40.0 };
        let (bytes_per_cell, updates_per_s) = if self.is_tlm { (32.0, 0.9e9) } else { (12.0, 1.7e9) };
        let probes = 2000.0 + 300.0 * self.domain.settings.cuts_m.len() as f64;
        let bytes = 2.0 * (bytes_per_cell * width * self.rows + 4.0 * probes * self.recorded_cells / COURANT);
        memory::require(bytes, |_| {
            (
                format!("a window of {width:.0} × {:.0} cells", self.rows),
                "use the solver sspe, or a lower frequency".into(),
            )
        })?;
        Ok(CostEstimate { seconds: self.steps() * width * self.rows / updates_per_s, bytes })
    }

    pub fn range_m(&self, column: usize) -> f64 {
        self.domain.settings.start_m() + (column as f64 - self.source_column) * self.domain.cell_m
    }

    fn height_m(&self, row: f64) -> f64 {
        self.base_m + row * self.domain.cell_m
    }

    /// A point as a column and a fractional row.
    pub fn place(&self, at: DVec2) -> (usize, f64) {
        let cells = (at - DVec2::new(self.domain.settings.start_m(), self.base_m)) / self.domain.cell_m;
        (
            (cells.x + self.source_column).round().clamp(0.0, self.columns - 2.0) as usize,
            cells.y.clamp(0.0, self.rows - 2.0),
        )
    }

    /// The lowest row above the ground.
    pub fn open(&self, column: usize) -> usize {
        let rows =
            (self.domain.surface(self.range_m(column), self.domain.cell_m).height_m - self.base_m) / self.domain.cell_m;
        1 + (rows + if self.domain.is_vertical() { 0.0 } else { 0.5 }) as usize
    }

    pub fn atmosphere(&self) -> Atmosphere {
        let excess = |row: usize| 2e-6 * self.domain.settings.refractivity_at(self.height_m(row as f64));
        // Only differences of the index matter, and none may be below 1.
        let min_excess = (0..self.rows as usize).map(excess).fold(f64::MAX, f64::min);
        let phase_step = TAU * self.domain.band_hz[0] * self.dt_s();
        let profile = |offset: f64| {
            let (b, c) = (0..self.cpml_rows as usize)
                .map(|row| cpml::coefficients((row as f64 + offset) / self.cpml_rows, COURANT, phase_step))
                .map(|cpml| (cpml.b, cpml.c))
                .unzip();
            CpmlProfile { b, c }
        };
        let inverse_n2 = (0..self.rows as usize).map(|row| (1.0 + excess(row) - min_excess).recip() as f32).collect();
        Atmosphere { inverse_n2, node_cpml: profile(0.0), link_cpml: profile(0.5) }
    }

    pub fn column(&self, column: usize, atmosphere: &Atmosphere) -> Column {
        let domain = &self.domain;
        let range_m = self.range_m(column);
        let is_vertical = self.domain.is_vertical();
        let open = self.open(column);
        let cell_m = domain.cell_m;
        // The ground at the column's two sides and past the next column, in rows from the foot of row 0.
        let side = |off: f64| (domain.surface(range_m + off * cell_m, cell_m).height_m - self.base_m) / cell_m + 0.5;
        let sides = [-0.5, 0.5].map(side);
        let beyond = side(1.5) as usize;
        // The ground's resistance and inductance are those of the middle frequency.
        let middle_hz = (domain.band_hz[0] * domain.band_hz[1]).sqrt();
        let impedance = domain.impedance(domain.surface(range_m, cell_m).ground, middle_hz);
        let ground = C64::new(impedance.im.max(0.0) / (wavenumber(middle_hz) * cell_m), impedance.re);
        let walls = domain.settings.walls;
        let lossy_spans = [0.0, 0.5].map(|ahead| domain.lossy_spans(range_m + ahead * cell_m));
        let wall = C64::new(walls.eps_r, walls.sigma_s_per_m * cell_m / (EPS0_F_PER_M * LIGHT_M_PER_S));
        let dielectric = |side: usize, row: f64| {
            let is_wall = lossy_spans[side].iter().any(|[low, high]| (*low..*high).contains(&self.height_m(row)));
            if is_wall { wall } else { C64::ONE }
        };
        let roofs = lossy_spans.iter().flatten().map(|[_, roof_m]| ((roof_m - self.base_m) / cell_m) as usize + 1);
        let surfaces = [open, self.open(column + 1), sides[0] as usize, sides[1] as usize];
        // Every node of the next column needs its link to this one, if only to be turned back by it.
        let floor = surfaces.into_iter().fold(beyond, usize::min).saturating_sub(1);
        let air_row = roofs.chain(surfaces).fold(0, usize::max) + 2;
        let index = |row: usize| f64::from(atmosphere.inverse_n2[row]).recip();
        let staircased = |row: usize| {
            let node = if row < open {
                Coefficients::METAL
            } else {
                Coefficients::new(index(row) * dielectric(0, row as f64))
            };
            [
                node,
                Coefficients::new(C64::ONE),
                Coefficients::new(if row + 1 == open { 1.0 + ground } else { C64::ONE }),
            ]
        };
        // A staircase would act on H as a corrugated, inductive ground, so cells and links are conformal: they keep
        // only their part above the ground. The links upward are narrowed as far as a small cell needs to be stable.
        let mut below = 0.0;
        let mut unloaded = 1.0;
        let conformal = |row: usize| {
            let gaps = |row: usize| {
                sides.map(|side| (row as f64 + 1.0 - side).min(1.0)).map(|gap| if gap < 0.04 { 0.0 } else { gap })
            };
            let [left, right] = gaps(row);
            let above = gaps(row + 1);
            let up = (left + right - below).min(0.5 * (above[0] + above[1]));
            let share = f64::min(left + right, unloaded);
            below = up;
            unloaded -= share;
            let link = |gap: f64, dielectric: C64| {
                if gap > 1e-6 { Coefficients::new(dielectric / gap) } else { Coefficients::METAL }
            };
            let node = 0.5 * (left + right) * index(row) + share * ground;
            let node = if left + right > 0.0 { Coefficients::new(node) } else { Coefficients::METAL };
            [node, link(right, dielectric(1, row as f64)), link(up, dielectric(0, row as f64 + 0.5))]
        };
        let coefficients = if is_vertical {
            (floor..air_row).map(conformal).collect()
        } else {
            (floor..air_row).map(staircased).collect()
        };
        Column::new(atmosphere, floor, coefficients, self.is_tlm)
    }

    /// The source's share of the current in each of its rows.
    pub fn antenna(&self) -> Vec<(usize, f32)> {
        let settings = &self.domain.settings;
        let cell_m = self.domain.cell_m;
        let open = self.open(self.source_column as usize);
        // Between the ground and the first node, H is as at the node and E falls to zero.
        let lowest_m =
            if self.domain.is_vertical() && !self.domain.is_mirror { self.height_m(open as f64) } else { f64::MIN };
        let weight = |row: usize| {
            let off_m = self.height_m(row as f64) - settings.source().y.max(lowest_m);
            match settings.aperture_m.filter(|&extent_m| extent_m > 4.0 * cell_m) {
                Some(extent_m) => (-(4.0 * off_m / extent_m).powi(2)).exp(),
                None => 1.0 - off_m.abs() / cell_m,
            }
        };
        (open..(self.rows - self.cpml_rows) as usize)
            .map(|row| (row, weight(row) as f32))
            .filter(|(_, weight)| *weight > 1e-6)
            .collect()
    }

    /// The source waveform: a differentiated Gaussian whose spectrum peaks a little below the highest frequency.
    pub fn pulse(&self, step: f64) -> f32 {
        let deviations = step * 0.7 * TAU * self.domain.band_hz[1] * self.dt_s() - 5.5;
        if deviations.abs() < 5.5 { (-deviations * (-0.5 * deviations * deviations).exp()) as f32 } else { 0.0 }
    }
}
