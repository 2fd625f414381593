//! The five-point Helmholtz system of a storey: complex symmetric, with walls on the links and a stretched-coordinate
//! PML.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::DAMPING;
use super::link::{Cut, link_stamps};
use super::two_port::TwoPort;
use crate::plan::geometry::{Segment, edges};
use crate::radio::slab::Bulk;
use crate::radio::{C32, C64, DB_PER_NEPER, narrow};
use crate::solve::Scene;
use crate::solve::grid::Domain;
use crate::solve::grid::barriers::{GridEdge, cut_links};
use crate::solve::time_domain::media::{Medium, loss_per_eps};
use crate::solve::time_domain::mesh::{Mesh2d, MeshRow};

/// The imaginary part of the coordinate stretch at the back of the PML.
const MAX_STRETCH: f64 = 3.5;
/// What the PML of a time-domain mesh takes from a wave in air, there and back.
const ROUND_TRIP_NEPERS: f64 = 16.0;
/// Wall crossings this close on a link, in cells, are one joint.
const JOINT: f64 = 1e-6;

/// One node's row of the matrix; the terms to the west and south are its neighbours'.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Stencil {
    pub centre: C32,
    /// The couplings to the east and to the north.
    pub links: [C32; 2],
}

/// The materials at a node.
#[derive(Clone, Copy)]
struct Cell {
    permittivity: C64,
    /// 1/ε of its links to the west, east, south and north, for a horizontal E.
    link_weights: [C64; 4],
}

impl Cell {
    const AIR: Self = Self { permittivity: C64::ONE, link_weights: [C64::ONE; 4] };
}

pub struct HelmholtzSystem {
    pub columns: usize,
    pub rows: usize,
    pub stencils: Vec<Stencil>,
    /// The stencil of free space.
    pub air: Stencil,
}

impl HelmholtzSystem {
    /// `kappa` is 2·sin(π / cells per wavelength).
    pub fn new(scene: &Scene, domain: Domain, kappa: f64) -> Self {
        let mut system = Self::empty(domain, kappa);
        let section = scene.section();
        let lattice = domain.lattice;
        let bulks: Vec<_> = section
            .obstacles
            .iter()
            .map(|obstacle| Bulk::new(scene.permittivity_of(obstacle), scene.frequency_hz))
            .collect();

        let obstacles =
            section.obstacles.iter().zip(&bulks).map(|(obstacle, bulk)| (&obstacle.outline, bulk.loss_db_per_m));
        for (outline, loss_db_per_m) in
            obstacles.chain(section.areas.iter().map(|area| (&area.outline, area.loss_db_per_m)))
        {
            // The lattice's own dispersion relation gives the term that weakens a wave this much in a cell.
            let nepers = (loss_db_per_m * lattice.step_m / DB_PER_NEPER).min(3.0);
            let lossy = (2.0 * C64::new((0.5 * kappa).asin(), -0.5 * nepers).sin()).powi(2);
            lattice.in_outline(outline, |node| system.stencils[node].centre -= narrow(lossy - kappa * kappa));
        }

        let walls: Vec<_> = scene.layers().iter().map(|layers| TwoPort::wall(layers, scene.frequency_hz)).collect();
        let faces = section.obstacles.iter().zip(&bulks).flat_map(|(obstacle, &bulk)| {
            edges(&obstacle.outline).map(move |edge| (edge, TwoPort::face(bulk, lattice.step_m)))
        });
        let lines: Vec<(Segment, TwoPort)> =
            section.facets.iter().map(|facet| (facet.line, walls[facet.kind])).chain(faces).collect();
        let mut crossings: Vec<(GridEdge, f64, usize)> = Vec::new();
        for (index, (line, _)) in lines.iter().enumerate() {
            cut_links(&lattice, *line, |link, at| crossings.push((link, at, index)));
        }
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        crossings.dedup_by(|later, earlier| later.0 == earlier.0 && later.1 - earlier.1 < JOINT);

        for on_link in crossings.chunk_by(|a, b| a.0 == b.0) {
            let GridEdge { node, axis } = on_link[0].0;
            let mut cuts = Vec::new();
            for &(_, at, index) in on_link {
                let (line, port) = lines[index];
                let direction = line.direction();
                let comes_from_left = direction.perp()[axis] < 0.0;
                let port = if comes_from_left { port } else { port.reversed() };
                cuts.push(Cut { at, port, crowding: direction.abs().element_sum() });
            }
            let [first, second, between] = link_stamps(&cuts, kappa);
            system.stencils[node].centre += narrow(first - 1.0);
            system.stencils[node + [1, system.columns][axis]].centre += narrow(second - 1.0);
            system.stencils[node].links[axis] = narrow(between);
        }
        system
    }

    /// The steady state of a time-domain mesh.
    pub fn of_mesh(mesh: &Mesh2d) -> Self {
        /// The permittivity that stands for metal.
        const METAL: C64 = C64::new(1.0, -1e7);
        let domain = mesh.domain();
        let loss_per_eps = loss_per_eps(mesh.omega_dt);
        let permittivity = |medium: Medium| match medium {
            Medium::Dielectric { eps_r, loss } => C64::new(eps_r.into(), -f64::from(loss) / loss_per_eps),
            Medium::Metal => METAL,
        };
        let in_row = |row: usize| {
            let MeshRow { nodes, links } = mesh.row(row);
            let cell = |(column, &node): (usize, &Medium)| Cell {
                permittivity: permittivity(node),
                link_weights: links
                    .as_ref()
                    .map_or([C64::ONE; 4], |it| it.around(column).map(|link| permittivity(link).inv())),
            };
            nodes.iter().enumerate().map(cell).collect()
        };
        let kappa = mesh.kappa_squared().sqrt();
        Self::of_cells(domain, kappa, 1.5 * ROUND_TRIP_NEPERS / (kappa * domain.pml_cells as f64), in_row)
    }

    fn empty(domain: Domain, kappa: f64) -> Self {
        Self::of_cells(domain, kappa, MAX_STRETCH, |_| vec![Cell::AIR; domain.lattice.columns])
    }

    fn of_cells(domain: Domain, kappa: f64, max_stretch: f64, in_row: impl Fn(usize) -> Vec<Cell> + Sync) -> Self {
        let columns = domain.lattice.columns;
        let rows = domain.lattice.rows;
        let mass = kappa * kappa * C64::new(1.0, -DAMPING);
        // The stretch at a node, and the inverse stretch of the links behind and ahead of it.
        let stretches = |axis: usize, count: usize| -> Vec<[C64; 3]> {
            let at = |place: f64| C64::new(1.0, -max_stretch * domain.depth(axis, place).powi(2));
            (0..count)
                .map(|index| index as f64)
                .map(|place| [at(place), at(place - 0.5).inv(), at(place + 0.5).inv()])
                .collect()
        };
        let stencil = |cell: Cell, [x, west, east]: [C64; 3], [y, south, north]: [C64; 3]| {
            let stretched = [y * west, y * east, x * south, x * north];
            let links: [C64; 4] = std::array::from_fn(|link| stretched[link] * cell.link_weights[link]);
            let [west, east, south, north] = links;
            let centre = (west + east) + (south + north) - mass * cell.permittivity * x * y;
            Stencil { centre: narrow(centre), links: [narrow(-east), narrow(-north)] }
        };
        let along = stretches(0, columns);
        let across = stretches(1, rows);
        let mut stencils = vec![Stencil::zeroed(); columns * rows];
        stencils.par_chunks_mut(columns).zip(across).enumerate().for_each(|(row, (slots, y))| {
            slots.iter_mut().zip(in_row(row)).zip(&along).for_each(|((slot, cell), &x)| *slot = stencil(cell, x, y));
        });
        Self { columns, rows, stencils, air: stencil(Cell::AIR, [C64::ONE; 3], [C64::ONE; 3]) }
    }

    pub fn at(&self, [column, row]: [usize; 2]) -> &Stencil {
        &self.stencils[row * self.columns + column]
    }
}
