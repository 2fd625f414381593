//! FDTD in three dimensions (Kondylis 3.3 and 4, Nagy 3.2).
//!
//! The source is a short vertical dipole. Its field is divided by the same dipole's in free space, averaged locally,
//! and applied to the transmitter's own pattern along the straight line. A dipole sends nothing straight up or down,
//! so there the multi-wall model's direct ray makes up the deficit.

mod animation;
mod charges;
pub mod circuit;
mod dipole;
mod fields;
#[allow(unsafe_code)]
pub mod grid;
#[allow(unsafe_code)]
mod kernel;
pub mod mesh;
#[allow(unsafe_code)]
mod reduced;
mod shader;
#[cfg(test)]
mod tests;
pub mod voxelise;
mod wavefront;

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use serde::Serialize;

use self::dipole::DipolePower;
use self::fields::Fields;
use self::grid::{Grid3d, Tiling};
use self::mesh::{Cell, Domain3d, Mesh3d, PML_CELLS, X, Y, Z};
use super::animation::TimeDomainRun;
use super::gpu::Workload;
use super::grid::green::Green;
use super::grid::readout::Readout;
use super::illumination::Illumination;
use super::memory::{self, TooLarge};
use super::multiwall::Multiwall;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::convergence::{RunControl, SteadyState, TYPICAL_CROSSINGS};
use super::time_domain::impulse_response::{self, Arrival};
use super::time_domain::media::Media;
use super::time_domain::stepper::TimeStepper;
use super::time_domain::waveform::SourceWaveform;
use super::{ChannelSolver, Cost, Gains, Receivers, Scene, SolveError, Solver, Source, Warning};
use crate::plan::settings::{
    ComputeSettings, Device, Excitation, Fdtd3dSettings, MultiwallSettings, Settings, Storage, WaveSettings,
};
use crate::progress::{Cancelled, Progress};
use crate::radio::channel::Channel;
use crate::radio::{C32, wavelength_m, wavenumber};

/// The settings that 3-D FDTD reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    fdtd3d: Fdtd3dSettings,
    compute: ComputeSettings,
    /// For the direct ray, which fills the nulls of the dipole.
    multiwall: MultiwallSettings,
}

impl SolverDefinition for Fdtd3d {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Full-wave in 3-D, with floors and ceilings. For a few rooms, or for low frequencies.",
        capabilities: Capabilities {
            time_domain: true,
            impulse_response: true,
            vertical_cuts: true,
            ..Capabilities::NONE
        },
        default_map_points: 70_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { fdtd3d: all.fdtd3d.clone(), compute: all.compute.clone(), multiwall: all.multiwall.clone() }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        cost(scene, &settings.fdtd3d, settings.compute.device)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, settings)?)
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(animation::animate(scene, settings, illumination.only_transmitter()?, waves))
    }
}

/// The time steps in which a map settles, for the choice of a device.
fn typical_steps(domain: &Domain3d) -> f64 {
    (TYPICAL_CROSSINGS - 1.0) * domain.crossing_steps()
}

fn workload(domain: &Domain3d) -> Workload {
    let steps = typical_steps(domain);
    let updates_per_s = 5e8 * rayon::current_num_threads() as f64;
    Workload {
        dispatches: 2.0 * steps,
        bytes: steps * shader::step_bytes(domain),
        cpu_s: steps * domain.count() / updates_per_s,
    }
}

/// The shaders store all six components.
fn device_for(storage: Storage, device: Device) -> Device {
    if storage == Storage::Reduced { Device::Cpu } else { device }
}

/// The time for `steps` time steps of a domain, on the device that its grid will take.
fn seconds(domain: &Domain3d, steps: f64, storage: Storage, device: Device) -> f64 {
    let typical = workload(domain);
    typical.seconds_on_gpu(device_for(storage, device)).unwrap_or(typical.cpu_s) * steps / typical_steps(domain)
}

pub fn storage_bytes(domain: &Domain3d, storage: Storage) -> f64 {
    let mut floats = Fields::floats(domain, Tiling::new(domain, storage).ring);
    if storage == Storage::Reduced {
        // It still stores Ey and Hy in the CPML along x and y, and Ey on the faces of a building's walls and floors.
        let [nx, ny, nz] = domain.size.map(|count| count as f64);
        let interior = (nx - 2.0 * PML_CELLS as f64) * (ny - 2.0 * PML_CELLS as f64) * nz;
        floats += 2.0 * domain.count() - 1.9 * interior;
    }
    4.0 * floats + 0.6 * domain.count()
}

/// The storage that the settings allow and that fits in memory, and its bytes.
fn choose_storage(domain: &Domain3d, settings: &Fdtd3dSettings) -> Result<(Storage, f64), TooLarge> {
    let explain = |excess: f64| {
        let [nx, ny, nz] = domain.size;
        let what = format!("a grid of {nx} × {ny} × {nz} cells of {:.1} mm", domain.step_m * 1e3);
        let coarser_m = ((domain.step_m * excess.cbrt() * 1e3).ceil() + 1.0) / 1e3;
        let reduce = if settings.storage == Storage::Full { "set fdtd3d.storage=auto, " } else { "" };
        (
            what,
            format!(
                "{reduce}set fdtd3d.cell_m={coarser_m} if that is under a tenth of a wavelength, or use rays or parflow"
            ),
        )
    };
    let if_it_fits = |storage| {
        let bytes = storage_bytes(domain, storage);
        memory::require(bytes, explain)?;
        Ok((storage, bytes))
    };
    match settings.storage {
        Storage::Auto => if_it_fits(Storage::Full).or_else(|_| if_it_fits(Storage::Reduced)),
        chosen => if_it_fits(chosen),
    }
}

fn cost(scene: &Scene, settings: &Fdtd3dSettings, device: Device) -> Result<Cost, TooLarge> {
    let media = Media::new(scene);
    let domain = voxelise::domain(scene, &media, settings.cells_per_wavelength, settings.cell_m);
    let waveform = SourceWaveform::new(Excitation::Continuous, domain.omega_dt(media.frequency_hz));
    let crossings = (TYPICAL_CROSSINGS - 1.0).min(settings.max_crossings + 0.4);
    let steps = waveform.transient_steps() + crossings * domain.crossing_steps();
    let (storage, bytes) = choose_storage(&domain, settings)?;
    Ok(Cost {
        bytes,
        prepare_s: domain.count() / 1e8,
        each_source_s: seconds(&domain, steps, storage, device),
        each_draft_s: None,
    })
}

/// The cell whose Ez is nearest to a transmitter, and is neither in metal nor in an obstacle.
fn source_cell(scene: &Scene, source: &Source, mesh: &Mesh3d) -> (Cell, Option<Warning>) {
    let domain = mesh.domain();
    let (place, warning) = source.clear_of_obstacles(scene);
    let wanted = place.extend(source.position.z);
    let offsets = || (-3..=3).map(|cells| f64::from(cells) * domain.step_m);
    let around =
        offsets().flat_map(|x| offsets().flat_map(move |y| offsets().map(move |z| wanted + DVec3::new(x, y, z))));
    let outside_metal = around.map(|point| domain.nearest(point)).filter(|&cell| mesh.coefficients(Z, cell).cb > 0.0);
    let nearest = outside_metal.min_by_key(|&cell| (domain.point(cell).distance(wanted) * 1e9) as u64);
    (nearest.unwrap_or(domain.nearest(wanted)), warning)
}

pub struct Fdtd3d {
    scene: Scene,
    settings: DeclaredSettings,
    mesh: Arc<Mesh3d>,
    storage: Storage,
    /// The cells between samples. Six samples per wavelength are enough for a local mean.
    stride: usize,
    readout: Readout,
    receiver_cells: Vec<Cell>,
    /// The distinct z of those cells, ascending. The field is sampled in these horizontal planes.
    planes: Vec<usize>,
}

/// A grid at rest, with one transmitter's dipole in it.
struct Started<'a> {
    control: RunControl<'a>,
    grid: Grid3d,
    /// Where the dipole is.
    dipole: DVec3,
    warnings: Vec<Warning>,
}

impl Fdtd3d {
    fn new(scene: &Scene, settings: &DeclaredSettings) -> Result<Self, TooLarge> {
        let media = Media::new(scene);
        let domain = voxelise::domain(scene, &media, settings.fdtd3d.cells_per_wavelength, settings.fdtd3d.cell_m);
        let (storage, _) = choose_storage(&domain, &settings.fdtd3d)?;
        let mesh = Arc::new(voxelise::mesh(scene, &media, domain));
        let stride = (wavelength_m(media.frequency_hz) / domain.step_m / 6.0).max(1.0) as usize;
        let samples = domain.interior([X, Y]).thinned(stride);
        let map_z_m = scene.height_m + scene.building.levels[scene.storey].elevation_m;
        let is_solid = |point: DVec2| mesh.coefficients(Z, domain.nearest(point.extend(map_z_m))).cb < 1.0 / 1.2;
        let solid: Vec<bool> = samples.points().map(is_solid).collect();
        let green = Green::new((2.0 * (0.5 * wavenumber(media.frequency_hz) * domain.step_m).sin()).powi(2), 0.0);
        let readout = Readout::new(scene, samples, domain.step_m, green, &solid);
        let receiver_cells = scene.at_receivers(|_, receiver| domain.nearest(receiver));
        let planes = BTreeSet::from_iter(receiver_cells.iter().map(|cell| cell[Z])).into_iter().collect();
        Ok(Self {
            scene: scene.clone(),
            settings: settings.clone(),
            mesh,
            storage,
            stride,
            readout,
            receiver_cells,
            planes,
        })
    }

    fn start<'a>(&self, source: &'a Source, excitation: Excitation, progress: &'a Progress) -> Started<'a> {
        let domain = self.mesh.domain();
        let waveform = SourceWaveform::new(excitation, self.mesh.omega_dt);
        let control = RunControl {
            name: &source.name,
            waveform,
            crossing_steps: domain.crossing_steps(),
            convergence_db: self.settings.fdtd3d.convergence_db,
            max_crossings: self.settings.fdtd3d.max_crossings,
            section: "fdtd3d",
            progress,
        };
        let (cell, moved) = source_cell(&self.scene, source, &self.mesh);
        let mut warnings = Vec::from_iter(moved);
        let cells = wavelength_m(self.mesh.frequency_hz) / domain.step_m;
        if cells < 10.0 {
            warnings.push(Warning::CoarseGrid { cell_m: domain.step_m, cells });
        }
        let grid = Grid3d::new(&self.mesh, self.storage, self.settings.compute.device, waveform, &[cell]);
        Started { control, grid, dipole: domain.point(cell), warnings }
    }

    /// The dipole's free-space power at each sample of the plane at `z`.
    fn free_space_in_plane(&self, dipole: DVec3, z: usize) -> impl Iterator<Item = DipolePower> {
        let z_m = self.mesh.domain().point([0, 0, z]).z;
        self.readout.samples.points().map(move |point| DipolePower::at(&self.mesh, point.extend(z_m) - dipole))
    }

    /// A receiver's value, from smoothed values at the samples of one plane after another.
    fn interpolate(&self, smoothed: &[f32], receiver: usize) -> f32 {
        let count = self.readout.samples.len();
        let plane = self.planes.partition_point(|&z| z < self.receiver_cells[receiver][Z]);
        self.readout.excess_at_receivers(&smoothed[plane * count..][..count])(receiver)
    }

    /// The factor that turns |Ez|² in a receiver's cell into a path gain.
    fn gain_per_ez_power(&self, source: &Source, dipole: DVec3, receiver: DVec3) -> f64 {
        let domain = self.mesh.domain();
        let free_space = DipolePower::at(&self.mesh, domain.point(domain.nearest(receiver)) - dipole);
        source.free_space_gain(receiver) / free_space.vertical_reference()
    }
}

impl Solver for Fdtd3d {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let Self { scene, readout, planes, .. } = self;
        let Started { control, grid, dipole, mut warnings } = self.start(source, Excitation::Continuous, progress);
        let point_cells = if let Receivers::Points(_) = scene.receivers { &self.receiver_cells[..] } else { &[] };
        // The phasors are Ex, Ey and Ez at each sample of each plane, and then Ez at each point receiver.
        let per_plane = 3 * readout.samples.len();
        let sample = |grid: &mut Grid3d| {
            let mut values: Vec<f32> = planes.iter().flat_map(|&z| grid.e_in_plane(z, self.stride)).flatten().collect();
            values.extend(grid.ez(point_cells));
            values
        };
        let local_means = |phasors: &[C32]| {
            let mut means = Vec::new();
            for (&z, phasors) in planes.iter().zip(phasors.chunks(per_plane)) {
                let excess = self.free_space_in_plane(dipole, z).zip(phasors.chunks(3)).map(|(free_space, e)| {
                    e.iter().map(C32::norm_sqr).sum::<f32>() / free_space.total_reference() as f32
                });
                means.extend(readout.smoothed(excess.collect()));
            }
            means
        };
        let SteadyState { phasors, means, warnings: run_warnings } =
            control.run_to_steady_state(grid, sample, local_means)?;
        warnings.extend(run_warnings);

        let mut deficits = Vec::new();
        for &z in planes {
            deficits.extend(
                readout.smoothed(self.free_space_in_plane(dipole, z).map(|power| power.total_deficit()).collect()),
            );
        }
        let direct = Multiwall::new(scene, &self.settings.multiwall).gains(source, &progress.quiet())?.mean;
        let mean = scene.at_receivers(|index, receiver| {
            self.interpolate(&means, index) * source.free_space_gain(receiver) as f32
                + self.interpolate(&deficits, index) * direct[index]
        });
        let coherent = (!point_cells.is_empty()).then(|| {
            scene.at_receivers(|index, receiver| {
                let ez_power = phasors[per_plane * planes.len() + index].norm_sqr();
                ez_power * self.gain_per_ez_power(source, dipole, receiver) as f32
                    + DipolePower::at(&self.mesh, receiver - dipole).vertical_deficit() * direct[index]
            })
        });
        Ok(Gains { mean, coherent, warnings, ..Gains::default() })
    }

    fn summary(&self) -> String {
        let domain = self.mesh.domain();
        let reduced = if self.storage == Storage::Reduced { ", reduced storage" } else { "" };
        format!("{:.0} million cells of {:.1} mm{reduced}", domain.count() / 1e6, domain.step_m * 1e3)
    }

    fn as_channel_solver(&self) -> Option<&dyn ChannelSolver> {
        Some(self)
    }
}

impl ChannelSolver for Fdtd3d {
    fn channels(
        &self,
        source: &Source,
        receivers: &[DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        let domain = self.mesh.domain();
        let Started { control, mut grid, dipole, mut warnings } = self.start(source, Excitation::Pulse, progress);
        for &receiver in receivers {
            grid.add_probe(domain.nearest(receiver));
        }
        warnings.extend(control.record_pulse(&mut grid)?);
        let mut channels = Vec::new();
        for (samples, &receiver) in grid.probe_samples().iter().zip(receivers) {
            let gain = self.gain_per_ez_power(source, dipole, receiver);
            let arrival_at = |delay_s| Arrival { delay_s, gain };
            channels.push(impulse_response::channel(samples, control.waveform, domain.dt_s(), arrival_at));
        }
        Ok((channels, warnings))
    }
}
