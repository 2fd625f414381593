//! A 2-D time-domain scheme as a `Solver`: it runs to the steady state for gains, and records a pulse for channels.

use std::cell::RefCell;
use std::marker::PhantomData;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::convergence::{RunControl, SteadyState, TYPICAL_CROSSINGS};
use super::impulse_response::{self, Arrival};
use super::media::{Media, Medium};
use super::mesh::{Mesh2d, crossing_steps, domain_for};
use super::stepper::TimeStepper;
use super::temporal_blocking::{Grid2d, Kernel};
use super::waveform::SourceWaveform;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::{Choice, Device, Excitation, TimeDomainSettings};
use crate::progress::{Cancelled, Progress};
use crate::radio::channel::Channel;
use crate::radio::{C32, LIGHT_M_PER_S, friis_gain};
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::readout::{Readout, restrict_weights};
use crate::solve::grid::source::{Feed, SourceCurrents};
use crate::solve::illumination::Illumination;
use crate::solve::memory::{self, TooLarge};
use crate::solve::{ChannelSolver, Cost, FieldSolver, Gains, Receivers, Scene, Solver, Source, Warning};

pub fn cost<K: Kernel>(scene: &Scene, settings: &TimeDomainSettings, device: Device) -> Result<Cost, TooLarge> {
    let domain = domain_for(scene, &Media::new(scene), settings);
    let cells = domain.lattice.count();
    // Beside the fields come the walls' coefficients, and the samples with their DFT sums.
    let bytes = cells * (4.0 * K::FLOATS as f64 + 8.0);
    memory::require(bytes, |excess| {
        let Lattice { columns, rows, step_m, .. } = domain.lattice;
        let what = format!("a grid of {columns} × {rows} cells of {:.1} mm", step_m * 1e3);
        let coarser = (settings.cells_per_wavelength / excess.sqrt()).floor();
        let advice = if coarser >= 6.0 {
            format!("set {}.cells_per_wavelength={coarser}, or ", K::SECTION)
        } else {
            String::new()
        };
        (what, format!("{advice}use the parflow or multiwall solver, or a smaller plan"))
    })?;
    let each_source_s = K::seconds(&domain, TYPICAL_CROSSINGS * crossing_steps(&domain), device);
    Ok(Cost { bytes, prepare_s: 0.0, each_source_s, each_draft_s: None })
}

/// Calls `drive` with the mesh, ready for antennas on the nodes that are not metal.
pub fn with_feed<T>(mesh: &Mesh2d, barriers: &Barriers, drive: impl FnOnce(&Feed) -> T) -> T {
    // Nodes are asked for row by row, and rasterising a row is slow.
    let last_row = RefCell::new((usize::MAX, Vec::new()));
    let can_radiate = |column: usize, row: usize| {
        let (cached_row, media) = &mut *last_row.borrow_mut();
        if *cached_row != row {
            *cached_row = row;
            *media = mesh.materials(row);
        }
        media[column] != Medium::Metal
    };
    drive(&Feed { domain: mesh.domain(), green: &mesh.green(), barriers, can_radiate: &can_radiate })
}

pub struct SteadyStateSolver<K> {
    scene: Scene,
    settings: TimeDomainSettings,
    mesh: Mesh2d,
    /// The nodes between samples. Six samples per wavelength are enough for a local mean.
    stride: usize,
    readout: Readout,
    /// The four interior nodes around each point receiver, and their weights, for the field with its fading.
    receiver_nodes: Vec<usize>,
    receiver_weights: Vec<f64>,
    kernel: PhantomData<K>,
}

impl<K: Kernel> SteadyStateSolver<K> {
    pub fn new(scene: &Scene, settings: &TimeDomainSettings, device: Device) -> Self {
        let media = Media::new(scene);
        let domain = domain_for(scene, &media, settings);
        let mesh = Mesh2d::new(scene, &media, domain, settings.polarisation, device);
        let green = mesh.green();
        let interior = domain.interior();
        let stride = (green.cells_per_wavelength() / 6.0).floor().max(1.0) as usize;
        let samples = interior.thinned(stride);
        let solid_in_row = |row| {
            let media = mesh.materials(domain.pml_cells + row * stride);
            (0..samples.columns).map(move |column| {
                !matches!(media[domain.pml_cells + column * stride], Medium::Dielectric { eps_r: ..1.2, .. })
            })
        };
        let solid: Vec<bool> = (0..samples.rows).into_par_iter().flat_map_iter(solid_in_row).collect();
        let readout = Readout::new(scene, samples, interior.step_m, green, &solid);

        let mut receiver_nodes = Vec::new();
        let mut receiver_weights = Vec::new();
        if let Receivers::Points(points) = &scene.receivers {
            for point in points.iter().map(|point| point.truncate()) {
                let mut around = interior.around(point);
                restrict_weights(&mut around, |node| !readout.barriers.separates(point, interior.point_of(node)));
                receiver_nodes.extend(around.map(|(node, _)| node));
                receiver_weights.extend(around.map(|(_, weight)| weight));
            }
        }
        Self {
            scene: scene.clone(),
            settings: settings.clone(),
            mesh,
            stride,
            readout,
            receiver_nodes,
            receiver_weights,
            kernel: PhantomData,
        }
    }

    fn currents(&self, source: &Source) -> SourceCurrents {
        with_feed(&self.mesh, &self.readout.barriers, |feed| SourceCurrents::new(&self.scene, source, feed))
    }

    fn run_control<'a>(&self, name: &'a str, excitation: Excitation, progress: &'a Progress) -> RunControl<'a> {
        RunControl {
            name,
            waveform: SourceWaveform::new(excitation, self.mesh.omega_dt),
            crossing_steps: crossing_steps(&self.mesh.domain()),
            convergence_db: self.settings.convergence_db,
            max_crossings: self.settings.max_crossings,
            section: K::SECTION,
            progress,
        }
    }

    /// Its phasors are those at the readout's samples, and then those at `receiver_nodes`.
    fn steady_state(
        &self,
        source: &Source,
        currents: &SourceCurrents,
        progress: &Progress,
    ) -> Result<SteadyState, Cancelled> {
        let control = self.run_control(&source.name, self.settings.source, progress);
        let sample_count = self.readout.samples.len();
        control.run_to_steady_state(
            Grid2d::<K>::new(&self.mesh, control.waveform, &currents.nodes),
            |grid| [grid.sample(self.stride), grid.values(&self.receiver_nodes)].concat(),
            |phasors| {
                self.readout
                    .smoothed_excess(&[currents.centre], phasors[..sample_count].iter().map(C32::norm_sqr).collect())
            },
        )
    }
}

impl<K: Kernel> Solver for SteadyStateSolver<K> {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let Self { scene, readout, .. } = self;
        let currents = self.currents(source);
        let SteadyState { phasors, means, warnings } = self.steady_state(source, &currents, progress)?;
        let mean = readout.gains(scene, source, &currents, readout.excess_at_receivers(&means));
        let coherent = match &scene.receivers {
            Receivers::Map(_) | Receivers::Anywhere(_) => None,
            Receivers::Points(points) => Some(readout.gains(scene, source, &currents, |receiver| {
                let term = |index: usize| phasors[readout.samples.len() + index] * self.receiver_weights[index] as f32;
                let field: C32 = (4 * receiver..4 * receiver + 4).map(term).sum();
                field.norm_sqr() * readout.spreading(&currents, points[receiver].truncate())
            })),
        };
        Ok(Gains {
            mean,
            coherent,
            warnings: currents.warning.into_iter().chain(warnings).collect(),
            ..Gains::default()
        })
    }

    fn summary(&self) -> String {
        format!("{:.1} mm cells, {}", self.mesh.domain().lattice.step_m * 1e3, self.mesh.polarisation.label())
    }

    fn as_channel_solver(&self) -> Option<&dyn ChannelSolver> {
        Some(self)
    }

    fn as_field_solver(&self) -> Option<&dyn FieldSolver> {
        Some(self)
    }
}

impl<K: Kernel> FieldSolver for SteadyStateSolver<K> {
    fn field(
        &self,
        illumination: &Illumination,
        progress: &Progress,
    ) -> Result<(Raster<C32>, Vec<Warning>), Cancelled> {
        /// What is this much weaker than the mean power does not hold up the end of the run.
        const NEGLIGIBLE: f32 = 1e-4;
        let drive = with_feed(&self.mesh, &self.readout.barriers, |feed| illumination.drive(&self.scene, feed));
        let mut control = self.run_control(illumination.name(), self.settings.source, progress);
        control.crossing_steps += drive.latest_delay_steps();
        let scale = self.readout.field_scale();
        let local_means = |phasors: &[C32]| {
            let mean = phasors.iter().map(C32::norm_sqr).sum::<f32>() / phasors.len() as f32 + f32::MIN_POSITIVE;
            self.readout.smoothed(phasors.iter().map(|phasor| phasor.norm_sqr() / mean + NEGLIGIBLE).collect())
        };
        let grid = Grid2d::<K>::new(&self.mesh, control.waveform, &drive.nodes);
        let SteadyState { phasors, warnings, .. } =
            control.run_to_steady_state(grid, |grid| grid.sample(self.stride), local_means)?;
        let values = phasors.iter().map(|value| value * scale).collect();
        Ok((Raster { lattice: self.readout.samples, values }, [drive.warnings, warnings].concat()))
    }

    fn frequency_hz(&self) -> f64 {
        self.mesh.frequency_hz
    }
}

impl<K: Kernel> ChannelSolver for SteadyStateSolver<K> {
    fn channels(
        &self,
        source: &Source,
        receivers: &[DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        let Self { scene, mesh, readout, .. } = self;
        let control = self.run_control(&source.name, Excitation::Pulse, progress);
        let currents = self.currents(source);
        let interior = mesh.domain().interior();
        let mut grid = Grid2d::<K>::new(mesh, control.waveform, &currents.nodes);
        for receiver in receivers {
            grid.add_probe(interior.nearest(receiver.truncate()));
        }
        let warnings = control.record_pulse(&mut grid)?;

        let mut channels = Vec::new();
        for (samples, &receiver) in grid.probe_samples().iter().zip(receivers) {
            let path = receiver - source.position;
            let out_of_plane = readout.out_of_plane(scene, source, &currents, receiver);
            let cells_per_m = path.truncate().normalize_or(DVec2::X) / interior.step_m;
            // What arrives after a time τ has travelled c·τ in the plane, and gets a 3-D wave's strength at that distance.
            let arrival_at = |time_s: f64| {
                let travelled_m = (time_s * LIGHT_M_PER_S).max(path.truncate().length());
                let cells = (cells_per_m * travelled_m).as_vec2();
                let length_m = travelled_m.hypot(path.z);
                let spreading = f64::from(readout.green.spreading(cells.x, cells.y));
                Arrival {
                    delay_s: time_s + (length_m - travelled_m) / LIGHT_M_PER_S,
                    gain: spreading * friis_gain(length_m, mesh.frequency_hz) * out_of_plane,
                }
            };
            channels.push(impulse_response::channel(samples, control.waveform, mesh.dt_s(), arrival_at));
        }
        Ok((channels, currents.warning.into_iter().chain(warnings).collect()))
    }
}
