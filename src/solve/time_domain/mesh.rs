//! A storey on a fine lattice: the cell size, and what fills each cell.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::rasterise::{Rasteriser, Site};
use super::rows::BLOCK;
use crate::plan::Name;
use crate::plan::building::Section;
use crate::plan::geometry::Bounds;
use crate::plan::settings::{Device, FieldDirection, TimeDomainSettings};
use crate::radio::equivalent::slab_with_loss;
use crate::radio::slab::{Layer, normal_loss_db, thickness_m};
use crate::radio::{C64, LIGHT_M_PER_S, wavelength_m, wavenumber};
use crate::solve::Scene;
use crate::solve::grid::Domain;
use crate::solve::grid::green::Green;

const ABSORBER_CELLS: usize = 16;
/// A conductor that loses more than this is perfect.
pub const OPAQUE_DB: f64 = 90.0;

/// What a node or a link is filled with.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Medium {
    /// `loss` is σ·dt / 2ε₀.
    Dielectric {
        eps_r: f32,
        loss: f32,
    },
    Metal,
}

impl Medium {
    pub const AIR: Self = Self::Dielectric { eps_r: 1.0, loss: 0.0 };

    pub fn coefficients(self) -> UpdateCoefficients {
        match self {
            Self::Metal => UpdateCoefficients { ca: 0.0, cb: 0.0 },
            Self::AIR => UpdateCoefficients { ca: 1.0, cb: 1.0 },
            Self::Dielectric { eps_r, loss } => {
                let ca = (eps_r - loss) / (eps_r + loss);
                // At the Courant limit, rounding must not make a medium faster than light.
                let cb = (eps_r + loss).recip().min(0.5 * (1.0 + ca) * (1.0 - 1e-6));
                UpdateCoefficients { ca, cb }
            }
        }
    }
}

/// The coefficients of Yee's update E ← ca·E + cb·S·curl H, where S is the Courant number. Both are 1 in air.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UpdateCoefficients {
    pub ca: f32,
    pub cb: f32,
}

/// Whether a material is too conductive for any affordable cell to resolve its skin.
pub fn is_conductor(permittivity: C64) -> bool {
    -permittivity.im > permittivity.re && permittivity.norm() > 16.0
}

/// The materials of a building at the frequency that is simulated.
pub struct Media {
    pub frequency_hz: f64,
    /// By wall type.
    pub walls: Vec<Vec<Layer>>,
    /// By material.
    pub obstacles: BTreeMap<Name, C64>,
}

impl Media {
    pub fn new(scene: &Scene) -> Self {
        let all = scene.building.levels.iter().flat_map(|level| &level.obstacles);
        let obstacles = all.map(|obstacle| (obstacle.material.clone(), scene.permittivity_of(obstacle))).collect();
        Self { frequency_hz: scene.frequency_hz, walls: scene.layers(), obstacles }
    }

    /// Stand-ins that lose at a lower frequency what these lose at theirs.
    pub fn lowered(&self, frequency_hz: f64) -> Self {
        let wall = |layers: &Vec<Layer>| {
            let (loss_db, total_m) = (normal_loss_db(layers, self.frequency_hz), thickness_m(layers));
            let eps_r = layers.iter().map(|layer| layer.permittivity.re * layer.thickness_m / total_m).sum();
            vec![slab_with_loss(loss_db.min(2.0 * OPAQUE_DB), total_m, eps_r, frequency_hz)]
        };
        let obstacle =
            |(name, eps): (&Name, &C64)| (name.clone(), C64::new(eps.re, eps.im * self.frequency_hz / frequency_hz));
        Self {
            frequency_hz,
            walls: self.walls.iter().map(wall).collect(),
            obstacles: self.obstacles.iter().map(obstacle).collect(),
        }
    }

    /// These, or stand-ins at the highest round frequency at which the grid has no more than `most` cells.
    pub fn fitting(self, most: f64, dimensions: f64, cells: impl Fn(&Self) -> f64) -> Self {
        let mut lowered: Option<Self> = None;
        loop {
            let media = lowered.as_ref().unwrap_or(&self);
            let excess = cells(media) / most;
            // The absorber's cells remain whatever the frequency.
            if excess <= 1.0 || media.frequency_hz < 1e4 {
                return lowered.unwrap_or(self);
            }
            let fitting_hz = 0.99 * media.frequency_hz / excess.powf(dimensions.recip());
            let digit_hz = 10f64.powf(fitting_hz.log10().floor() - 1.0);
            lowered = Some(self.lowered((fitting_hz / digit_hz).floor() * digit_hz));
        }
    }

    /// The shortest wavelength in these wall types and this section, of the materials thick enough for a wave to fit in.
    pub fn shortest_wave_m(&self, section: &Section, kinds: impl Iterator<Item = usize>) -> f64 {
        let wavelength_m = wavelength_m(self.frequency_hz);
        let in_use: std::collections::BTreeSet<_> =
            section.facets.iter().map(|facet| facet.kind).chain(kinds).collect();
        let layers = in_use.into_iter().flat_map(|kind| &self.walls[kind]);
        let thick = layers.filter(|layer| layer.permittivity.norm().sqrt() * layer.thickness_m > 0.1 * wavelength_m);
        let resolved = thick
            .map(|layer| layer.permittivity)
            .chain(section.obstacles.iter().map(|obstacle| self.obstacles[&obstacle.material]))
            .filter(|&eps| !is_conductor(eps));
        wavelength_m / resolved.map(|eps| eps.norm().sqrt()).fold(2.0, f64::max)
    }

    pub fn domain(&self, scene: &Scene, settings: &TimeDomainSettings) -> Domain {
        let shortest_m = self.shortest_wave_m(&scene.section(), std::iter::empty());
        blocked_domain(scene.bounds, shortest_m / settings.cells_per_wavelength)
    }
}

/// Rows are made of whole blocks.
fn blocked_domain(bounds: Bounds, cell_m: f64) -> Domain {
    let mut domain = Domain::around(bounds, cell_m, ABSORBER_CELLS);
    domain.lattice.columns = domain.lattice.columns.next_multiple_of(BLOCK);
    domain
}

pub struct Mesh2d {
    /// Private, since the kernels size their arrays by it and then index them by the rasteriser's rows.
    domain: Domain,
    pub frequency_hz: f64,
    /// Radians of the carrier a step.
    pub omega_dt: f64,
    pub polarisation: FieldDirection,
    pub device: Device,
    rasteriser: Rasteriser,
}

/// The media of one row of nodes.
pub struct MeshRow {
    pub nodes: Vec<Medium>,
    /// With a horizontal E the materials lie on the links: those to the east, south and north of each node.
    pub links: Option<[Vec<Medium>; 3]>,
}

impl Mesh2d {
    pub fn new(scene: &Scene, media: &Media, domain: Domain, polarisation: FieldDirection, device: Device) -> Self {
        assert!(domain.lattice.columns.is_multiple_of(BLOCK), "the kernels work on whole blocks");
        let narrowest = domain.lattice.columns.min(domain.lattice.rows);
        assert!(domain.pml_cells < narrowest.div_ceil(2), "the CPML must leave an interior");
        let omega_dt = wavenumber(media.frequency_hz) * domain.lattice.step_m * FRAC_1_SQRT_2;
        let rasteriser = Rasteriser::new(&scene.section(), media, &domain.lattice);
        Self { domain, frequency_hz: media.frequency_hz, omega_dt, polarisation, device, rasteriser }
    }

    pub fn domain(&self) -> Domain {
        self.domain
    }

    pub fn dt_s(&self) -> f64 {
        self.domain.lattice.step_m / (LIGHT_M_PER_S * SQRT_2)
    }

    pub fn green(&self) -> Green {
        Green::new(8.0 * (0.5 * self.omega_dt).sin().powi(2), 0.0)
    }

    /// The steps that light takes from corner to corner.
    pub fn crossing_steps(domain: &Domain) -> f64 {
        SQRT_2 * (domain.lattice.columns as f64).hypot(domain.lattice.rows as f64)
    }

    /// The materials at the nodes of a row, whichever field they hold.
    pub fn materials(&self, row: usize) -> Vec<Medium> {
        self.rasteriser.row(row as f64, Site::Node, self.omega_dt)
    }

    pub fn row(&self, row: usize) -> MeshRow {
        let (columns, y) = (self.domain.lattice.columns, row as f64);
        let (mut nodes, links) = match self.polarisation {
            FieldDirection::Vertical => (self.materials(row), None),
            FieldDirection::Horizontal => {
                let sites = [(y, Site::EastLink), (y - 0.5, Site::NorthLink), (y + 0.5, Site::NorthLink)];
                (vec![Medium::AIR; columns], Some(sites.map(|(y, site)| self.rasteriser.row(y, site, self.omega_dt))))
            }
        };
        // The absorber ends on a ring of nodes that are held at zero.
        (nodes[0], nodes[columns - 1]) = (Medium::Metal, Medium::Metal);
        if row == 0 || row + 1 == self.domain.lattice.rows {
            nodes.fill(Medium::Metal);
        }
        MeshRow { nodes, links }
    }
}
