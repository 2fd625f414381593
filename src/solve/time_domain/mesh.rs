//! A storey on a 2-D Yee grid: the cell size, the time step, and the medium at each component of E.
//!
//! A vertical E is the TMz polarisation: Ez lies at the nodes, and Hx and Hy on the links between them. A horizontal E
//! is TEz: Hz lies at the nodes, and Ex and Ey on the links.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::media::{Media, Medium};
use super::rasterise::{Component, Rasteriser};
use super::rows::BLOCK;
use crate::plan::geometry::Lattice;
use crate::plan::settings::{Device, FieldDirection, TimeDomainSettings};
use crate::radio::{LIGHT_M_PER_S, wavenumber};
use crate::solve::Scene;
use crate::solve::grid::Domain;
use crate::solve::grid::green::Green;

const PML_CELLS: usize = 16;

/// The domain that holds a scene and resolves its media. Its rows are whole blocks.
pub fn domain_for(scene: &Scene, media: &Media, settings: &TimeDomainSettings) -> Domain {
    let cell_m = media.min_wavelength_m(&scene.section(), std::iter::empty()) / settings.cells_per_wavelength;
    let mut domain = Domain::around(scene.bounds, cell_m, PML_CELLS);
    domain.lattice.columns = domain.lattice.columns.next_multiple_of(BLOCK);
    domain
}

/// The time steps that light takes from corner to corner.
pub fn crossing_steps(domain: &Domain) -> f64 {
    SQRT_2 * (domain.lattice.columns as f64).hypot(domain.lattice.rows as f64)
}

pub struct Mesh2d {
    /// Private, since the kernels size their arrays by it and then index them by the rasteriser's rows.
    domain: Domain,
    rasteriser: Rasteriser,
    pub frequency_hz: f64,
    /// The carrier's phase per time step, in radians.
    pub omega_dt: f64,
    pub polarisation: FieldDirection,
    pub device: Device,
}

/// The media of one row of nodes.
pub struct MeshRow {
    pub nodes: Vec<Medium>,
    /// In TEz the materials lie on the links, and the nodes are air.
    pub links: Option<LinkMedia>,
}

/// The media on three of each node's links. The link to the west is the previous node's link to the east.
pub struct LinkMedia {
    pub east: Vec<Medium>,
    pub south: Vec<Medium>,
    pub north: Vec<Medium>,
}

impl Mesh2d {
    /// Panics unless the domain has whole blocks and an interior.
    pub fn new(scene: &Scene, media: &Media, domain: Domain, polarisation: FieldDirection, device: Device) -> Self {
        assert!(domain.lattice.columns.is_multiple_of(BLOCK), "the kernels work on whole blocks");
        let narrowest = domain.lattice.columns.min(domain.lattice.rows);
        assert!(domain.pml_cells < narrowest.div_ceil(2), "the CPML must leave an interior");
        let omega_dt = wavenumber(media.frequency_hz) * domain.lattice.step_m * FRAC_1_SQRT_2;
        let rasteriser = Rasteriser::new(&scene.section(), media, &domain.lattice);
        Self { domain, rasteriser, frequency_hz: media.frequency_hz, omega_dt, polarisation, device }
    }

    pub fn domain(&self) -> Domain {
        self.domain
    }

    /// The time step.
    pub fn dt_s(&self) -> f64 {
        self.domain.lattice.step_m / (LIGHT_M_PER_S * SQRT_2)
    }

    /// At the carrier, the field in air obeys (−Δ − κ²)·u = source.
    pub fn kappa_squared(&self) -> f64 {
        8.0 * (0.5 * self.omega_dt).sin().powi(2)
    }

    /// The Green's function of the empty grid at the carrier.
    pub fn green(&self) -> Green {
        Green::new(self.kappa_squared(), 0.0)
    }

    /// The materials at the nodes of a row, whichever the polarisation.
    pub fn materials(&self, row: usize) -> Vec<Medium> {
        self.rasteriser.row(row as f64, Component::Ez, self.omega_dt)
    }

    /// The media of a row's nodes. The CPML ends on a ring of nodes that are held at zero.
    pub fn nodes(&self, row: usize) -> Vec<Medium> {
        let Lattice { columns, rows, .. } = self.domain.lattice;
        let mut nodes = match self.polarisation {
            _ if row == 0 || row + 1 == rows => vec![Medium::Metal; columns],
            FieldDirection::Vertical => self.materials(row),
            FieldDirection::Horizontal => vec![Medium::AIR; columns],
        };
        nodes[0] = Medium::Metal;
        nodes[columns - 1] = Medium::Metal;
        nodes
    }

    pub fn row(&self, row: usize) -> MeshRow {
        let y = row as f64;
        let links = (self.polarisation == FieldDirection::Horizontal).then(|| LinkMedia {
            east: self.rasteriser.row(y, Component::Ey, self.omega_dt),
            south: self.rasteriser.row(y - 0.5, Component::Ex, self.omega_dt),
            north: self.rasteriser.row(y + 0.5, Component::Ex, self.omega_dt),
        });
        MeshRow { nodes: self.nodes(row), links }
    }
}

impl LinkMedia {
    /// The media of a node's links to the west, east, south and north.
    pub fn around(&self, column: usize) -> [Medium; 4] {
        [self.east[column.saturating_sub(1)], self.east[column], self.south[column], self.north[column]]
    }
}
