//! Multi-resolution frequency-domain ParFlow, or MR-FDPF (Gorce, Runser and de la Roche).
//!
//! ParFlow's steady state is a five-point Helmholtz equation, and the multi-resolution method solves it directly by
//! nested dissection. Preparation builds a binary tree of bricks and knows no source. A transmitter then takes one pass
//! up the tree and one down, for all the sources of its local mean. The lattice runs at a reduced frequency, while walls
//! keep their true-frequency behaviour. A field that is to be looked at gets a `resolved` grid where it can.

mod brick;
mod dense;
mod fields;
mod link;
mod passes;
mod resolved;
mod ring;
mod system;
#[cfg(test)]
mod tests;
mod tree;
mod two_port;

use std::f64::consts::PI;

use glam::DVec2;
use serde::Serialize;

use self::fields::SOURCES;
use self::system::HelmholtzSystem;
use self::tree::BrickTree;
use super::grid::Domain;
use super::grid::green::Green;
use super::grid::readout::Readout;
use super::grid::source::{Feed, SourceCurrents};
use super::illumination::{Drive, Illumination};
use super::memory::{self, TooLarge};
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::{Cost, FieldSolver, Gains, Scene, SolveError, Solver, Source, Warning};
use crate::plan::geometry::{Raster, Segment};
use crate::plan::settings::{FieldDirection, GridFrequency, ParflowSettings, Settings};
use crate::progress::{Cancelled, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::{C32, LIGHT_M_PER_S, format_frequency, wavelength_m};

/// The cell sizes to choose from. The finest that keeps to `DEFAULT_NODES` is taken, so small edits seldom change it.
const CELLS_M: [f64; 9] = [0.025, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4];
/// This many nodes are solved quickly enough to follow the pointer.
const DEFAULT_NODES: f64 = 5e5;
/// Maps at a reduced frequency have been held against surveys in Wi-Fi's bands. Beyond this they draw a warning.
const MAX_LOWERED_HZ: f64 = 10e9;
/// The PML's thickness in wavelengths.
const PML_WAVELENGTHS: f64 = 2.0;
/// A lossless brick can resonate. This loss tangent of the air bounds the growth, and the free-space reference has it
/// too.
const DAMPING: f64 = 2e-4;
/// A node within this share of a cell from a wall is not driven alone, since on metal it would radiate nothing.
const CLEARANCE_CELLS: f64 = 0.25;

pub struct Parflow {
    scene: Scene,
    /// The frequency at which the lattice runs.
    simulated_hz: f64,
    is_resolved: bool,
    domain: Domain,
    tree: BrickTree,
    readout: Readout,
}

/// The settings that ParFlow reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    parflow: ParflowSettings,
}

impl SolverDefinition for Parflow {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Full-wave in 2-D, with reflection and diffraction. It runs at a reduced frequency, while walls keep their true loss.",
        capabilities: Capabilities {
            planar: true,
            field: true,
            calibration: true,
            interactive: true,
            ..Capabilities::NONE
        },
        default_map_points: 70_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { parflow: all.parflow.clone() }
    }

    fn shares_preparation(settings: &DeclaredSettings) -> bool {
        settings.parflow.frequency == GridFrequency::Reduced
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        cost(scene, &settings.parflow)
    }

    fn prepare(
        scene: &Scene,
        settings: &DeclaredSettings,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self, SolveError> {
        Ok(Self::new(scene, &settings.parflow, earlier, progress)?)
    }
}

fn domain(scene: &Scene, settings: &ParflowSettings) -> Domain {
    let true_cell_m = wavelength_m(scene.frequency_hz) / settings.cells_per_wavelength;
    let with_cell = |cell_m| {
        Domain::around(scene.bounds, cell_m, (PML_WAVELENGTHS * settings.cells_per_wavelength).ceil() as usize)
    };
    let fitting_m = || {
        CELLS_M
            .into_iter()
            .find(|&cell_m| with_cell(cell_m).lattice.count() <= DEFAULT_NODES)
            .unwrap_or(CELLS_M[CELLS_M.len() - 1])
    };
    with_cell(match settings.frequency {
        GridFrequency::True => true_cell_m,
        GridFrequency::Reduced => settings.cell_m.unwrap_or_else(fitting_m).max(true_cell_m),
    })
}

fn cost(scene: &Scene, settings: &ParflowSettings) -> Result<Cost, TooLarge> {
    let lattice = resolved::domain(scene, settings).unwrap_or_else(|| domain(scene, settings)).lattice;
    let nodes = lattice.count();
    let breadth = lattice.columns.min(lattice.rows) as f64;
    // Each doubling of the bricks' size adds about eight stored numbers a node.
    let bytes = nodes * (150.0 + 70.0 * (breadth / 8.0).log2().max(1.0));
    memory::require(bytes, |excess| {
        let cell_m = (lattice.step_m * excess.sqrt() * 100.0).ceil() / 100.0;
        let advice = match settings.frequency {
            GridFrequency::True => "set parflow.frequency=reduced".into(),
            GridFrequency::Reduced if cell_m <= 1.0 => format!("set parflow.cell_m={cell_m}"),
            GridFrequency::Reduced => "use the multiwall solver, or a smaller plan".into(),
        };
        (format!("a grid of {} × {} nodes {:.0} mm apart", lattice.columns, lattice.rows, lattice.step_m * 1e3), advice)
    })?;
    let threads = rayon::current_num_threads() as f64;
    Ok(Cost {
        bytes,
        prepare_s: nodes * (1e-6 + 3e-9 * breadth) / threads,
        each_source_s: nodes * 5e-8 / threads,
        each_draft_s: None,
    })
}

fn prepare(
    scene: &Scene,
    domain: Domain,
    kappa_squared: f64,
    system: impl FnOnce() -> HelmholtzSystem + Send,
    earlier: Option<&Parflow>,
    progress: &Progress,
) -> Result<(BrickTree, Readout), Cancelled> {
    let interior = domain.interior();
    let (tree, readout) = rayon::join(
        || BrickTree::new(&system(), earlier.map(|earlier| &earlier.tree), progress),
        || {
            Readout::new(
                scene,
                interior,
                interior.step_m,
                Green::new(kappa_squared, DAMPING),
                &vec![false; interior.len()],
            )
        },
    );
    Ok((tree?, readout))
}

impl Parflow {
    pub fn new(
        scene: &Scene,
        settings: &ParflowSettings,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let Some(domain) = resolved::domain(scene, settings) else {
            return Self::on(scene, settings, domain(scene, settings), earlier, progress);
        };
        let mesh = resolved::mesh(scene, domain);
        let (tree, readout) =
            prepare(scene, domain, mesh.kappa_squared(), || HelmholtzSystem::of_mesh(&mesh), earlier, progress)?;
        Ok(Self { scene: scene.clone(), simulated_hz: scene.frequency_hz, is_resolved: true, domain, tree, readout })
    }

    /// With walls on the links of this domain.
    pub fn on(
        scene: &Scene,
        settings: &ParflowSettings,
        domain: Domain,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let kappa = 2.0 * (PI / settings.cells_per_wavelength).sin();
        let (tree, readout) =
            prepare(scene, domain, kappa * kappa, || HelmholtzSystem::new(scene, domain, kappa), earlier, progress)?;
        let simulated_hz = LIGHT_M_PER_S / (domain.lattice.step_m * settings.cells_per_wavelength);
        Ok(Self { scene: scene.clone(), simulated_hz, is_resolved: false, domain, tree, readout })
    }

    /// Calls `drive` with the lattice, ready for antennas.
    fn with_feed<T>(&self, drive: impl FnOnce(&Feed) -> T) -> T {
        let Readout { green, barriers, .. } = &self.readout;
        let lattice = self.domain.lattice;
        let can_radiate = |column, row| !barriers.is_near(lattice.point(column, row), CLEARANCE_CELLS * lattice.step_m);
        drive(&Feed { domain: self.domain, green, barriers, can_radiate: &can_radiate })
    }

    fn mean_radius_m(&self) -> f64 {
        Readout::radius_m(&self.readout.green, self.domain.lattice.step_m)
    }

    /// The smoothed excess of incoherent sources over free space. The pass stops at empty bricks up to `block` wide.
    fn smoothed_excess(&self, sources: &[SourceCurrents; SOURCES], block: usize) -> Vec<f32> {
        let power = self.tree.power(&self.domain, sources.each_ref().map(|source| source.nodes.as_slice()), block);
        self.readout.smoothed_excess(&sources.each_ref().map(|source| source.centre), power)
    }

    fn ring(&self, antenna: &Antenna, place: DVec2) -> [SourceCurrents; SOURCES] {
        self.with_feed(|feed| ring::sources_around(feed, antenna, place, self.mean_radius_m()))
    }
}

impl Solver for Parflow {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let Self { scene, readout, .. } = self;
        let (place, warning) = source.clear_of(scene.section().obstacles.iter().copied());
        let sources = self.ring(&source.antenna, place);
        // Blocks no wider than the mean's radius would be smoothed away in any case.
        let block = (self.mean_radius_m() / self.domain.lattice.step_m).round() as usize;
        let smoothed = self.smoothed_excess(&sources, block);
        let mean = readout.gains(scene, source, &sources[0], readout.excess_at_receivers(&smoothed));
        progress.report(1.0)?;
        let mut warnings = Vec::from_iter(warning);
        if scene.frequency_hz > MAX_LOWERED_HZ && self.simulated_hz < 0.5 * scene.frequency_hz {
            warnings.push(Warning::MillimetreLowered { true_hz: scene.frequency_hz, solved_hz: self.simulated_hz });
        }
        Ok(Gains { mean, warnings, ..Gains::default() })
    }

    fn summary(&self) -> String {
        let [true_hz, simulated_hz] = [self.scene.frequency_hz, self.simulated_hz].map(format_frequency);
        let lowered = if true_hz == simulated_hz { String::new() } else { format!(", lowered from {true_hz}") };
        format!("{:.0} mm cells at {simulated_hz}{lowered}", self.domain.lattice.step_m * 1e3)
    }

    fn seams(&self, levels: u32) -> Vec<Segment> {
        let lattice = self.domain.lattice;
        let mut seams = Vec::new();
        self.tree.root.separators([0; 2], levels, &mut |ends| {
            let [from, to] = ends.map(|[column, row]| lattice.point(column, row));
            // It reaches the separators of the bricks around it.
            let beyond = (to - from).normalize_or_zero() * lattice.step_m;
            seams.extend(Segment::new(from - beyond, to + beyond).within(self.scene.bounds));
        });
        seams
    }

    fn as_field_solver(&self) -> Option<&dyn FieldSolver> {
        Some(self)
    }
}

impl FieldSolver for Parflow {
    fn field(
        &self,
        illumination: &Illumination,
        progress: &Progress,
    ) -> Result<(Raster<C32>, Vec<Warning>), Cancelled> {
        let Drive { nodes, mut warnings } = self.with_feed(|feed| illumination.drive(&self.scene, feed));
        if !self.is_resolved && self.scene.field_polarisation == Some(FieldDirection::Horizontal) {
            warnings.push(Warning::VerticalOnly("ParFlow at a reduced frequency"));
        }
        if !self.is_resolved && resolved::has_dielectric_obstacles(&self.scene) {
            warnings.push(Warning::NoRefraction);
        }
        let mut values = self.tree.field(&self.domain, &nodes);
        let scale = self.readout.field_scale();
        for value in &mut values {
            *value *= scale;
        }
        progress.report(1.0)?;
        Ok((Raster { lattice: self.readout.samples, values }, warnings))
    }

    fn frequency_hz(&self) -> f64 {
        self.simulated_hz
    }
}
