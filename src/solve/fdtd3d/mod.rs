//! FDTD in three dimensions (Kondylis 3.3 and 4, Nagy 3.2).
//!
//! The source is a short upright dipole. Its field is divided by the same dipole's in free space, averaged locally,
//! and applied to the transmitter's own pattern along the straight line. A dipole sends nothing straight up or down,
//! so there the direct ray through the floors makes up what it lacks.

mod animation;
mod fields;
#[allow(unsafe_code)]
pub mod grid;
#[allow(unsafe_code)]
mod kernel;
pub mod mesh;
#[allow(unsafe_code)]
mod reduced;
#[cfg(test)]
mod tests;
pub mod voxelise;
mod wavefront;

use std::sync::Arc;

use glam::DVec3;
use serde::Serialize;

use self::fields::Fields;
use self::grid::Grid3d;
use self::mesh::{Cell, Domain3d, Mesh3d, PML_CELLS};
use super::animation::TimeDomainRun;
use super::grid::green::Green;
use super::grid::readout::Readout;
use super::memory::{self, TooLarge};
use super::multiwall::Multiwall;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::convergence::{DEFAULT_CROSSINGS, RunControl, SteadyState};
use super::time_domain::impulse_response;
use super::time_domain::mesh::Media;
use super::time_domain::stepper::TimeStepper;
use super::time_domain::waveform::SourceWaveform;
use super::{ChannelSolver, Cost, Gains, Receivers, Scene, SolveError, Solver, Source, Warning};
use crate::plan::settings::{
    ComputeSettings, Excitation, Fdtd3dSettings, MultiwallSettings, Settings, Storage, WaveSettings,
};
use crate::progress::{Cancelled, Progress};
use crate::radio::channel::Channel;
use crate::radio::{C32, friis_gain, wavelength_m, wavenumber};

/// The dipole's pattern is not divided out where it is weaker than this, within 30° of its axis.
const WEAKEST_PATTERN: f64 = 0.25;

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
        cost(scene, &settings.fdtd3d)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, settings)?)
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        source: &Source,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(animation::animate(scene, settings, source, waves))
    }
}

/// A cautious guess, for forecasts.
fn updates_per_s() -> f64 {
    5e8 * rayon::current_num_threads() as f64
}

/// The storage that fits, and its bytes.
fn storage(domain: &Domain3d, settings: &Fdtd3dSettings) -> Result<(Storage, f64), TooLarge> {
    let bytes = |storage| {
        // Reduced storage keeps the absorber's Ey and Hy, and Ey in a building's walls and floors.
        let open: f64 =
            domain.size.iter().zip([32.0, 22.0, 22.0]).map(|(&count, rim)| (count as f64 - rim).max(0.0)).product();
        let kept = if storage == Storage::Reduced { 2.02 * domain.count() - 1.7 * open } else { 0.0 };
        4.0 * (Fields::floats(domain, grid::Tiling::new(domain, storage).ring) + kept) + 0.6 * domain.count()
    };
    let fitting = |storage| {
        let explain = |excess: f64| {
            let ([x, y, z], coarser_mm) = (domain.size, (domain.step_m * excess.cbrt() * 1e3).ceil() + 1.0);
            let reduce = if settings.storage == Storage::Full { "set fdtd3d.storage=auto, " } else { "" };
            (
                format!("a grid of {x} × {y} × {z} cells of {:.1} mm", domain.step_m * 1e3),
                format!(
                    "{reduce}set fdtd3d.cell_m={} if that is under a tenth of a wavelength, or use rays or parflow",
                    coarser_mm / 1e3
                ),
            )
        };
        memory::require(bytes(storage), explain).map(|()| (storage, bytes(storage)))
    };
    match settings.storage {
        Storage::Auto => fitting(Storage::Full).or_else(|_| fitting(Storage::Reduced)),
        chosen => fitting(chosen),
    }
}

fn cost(scene: &Scene, settings: &Fdtd3dSettings) -> Result<Cost, TooLarge> {
    let media = Media::new(scene);
    let domain = voxelise::domain(scene, &media, settings.cells_per_wavelength, settings.cell_m);
    let rise =
        SourceWaveform { excitation: Excitation::Continuous, omega_dt: domain.omega_dt(media.frequency_hz) }.rise();
    let steps = rise + (DEFAULT_CROSSINGS - 1.0).min(settings.max_crossings + 0.4) * domain.crossing_steps();
    let (_, bytes) = storage(&domain, settings)?;
    Ok(Cost { bytes, prepare_s: domain.count() / 1e8, each_source_s: domain.count() * steps / updates_per_s() })
}

/// The nearest upright edge to a transmitter that is neither in metal nor in an obstacle.
fn feed(scene: &Scene, source: &Source, mesh: &Mesh3d) -> (Cell, Option<Warning>) {
    let level = &scene.building.levels[source.storey];
    let (place, warning) =
        source.clear_of(level.obstacles.iter().filter(|it| source.position.z - level.elevation_m < it.height_m));
    let wanted = place.extend(source.position.z);
    let steps = || (-3..=3).map(|cells| f64::from(cells) * mesh.domain().step_m);
    let around = steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| wanted + DVec3::new(x, y, z))));
    let open = around.map(|point| mesh.domain().nearest(point)).filter(|&cell| mesh.coefficients(2, cell).cb > 0.0);
    let nearest = open.min_by_key(|&cell| (mesh.domain().point(cell).distance(wanted) * 1e9) as u64);
    (nearest.unwrap_or(mesh.domain().nearest(wanted)), warning)
}

pub struct Fdtd3d {
    scene: Scene,
    settings: DeclaredSettings,
    mesh: Arc<Mesh3d>,
    storage: Storage,
    /// Six samples a wavelength are enough for a mean.
    stride: usize,
    readout: Readout,
    /// Each receiver's cell, and the values of z that they have.
    cells: Vec<Cell>,
    levels: Vec<usize>,
}

impl Fdtd3d {
    fn new(scene: &Scene, declared: &DeclaredSettings) -> Result<Self, TooLarge> {
        let (settings, media) = (&declared.fdtd3d, Media::new(scene));
        let domain = voxelise::domain(scene, &media, settings.cells_per_wavelength, settings.cell_m);
        let ((storage, _), mesh) = (storage(&domain, settings)?, Arc::new(voxelise::mesh(scene, &media, domain)));
        let stride = (wavelength_m(media.frequency_hz) / domain.step_m / 6.0).max(1.0) as usize;
        let samples = domain.interior([0, 1]).thinned(stride);
        let map_m = scene.height_m + scene.building.levels[scene.storey].elevation_m;
        let is_solid = |point: glam::DVec2| mesh.coefficients(2, domain.nearest(point.extend(map_m))).cb < 1.0 / 1.2;
        let green = Green::new((2.0 * (0.5 * wavenumber(media.frequency_hz) * domain.step_m).sin()).powi(2), 0.0);
        let readout =
            Readout::new(scene, samples, domain.step_m, green, &Vec::from_iter(samples.points().map(is_solid)));
        let cells = scene.at_receivers(|_, receiver| domain.nearest(receiver));
        let levels = std::collections::BTreeSet::from_iter(cells.iter().map(|cell| cell[2])).into_iter().collect();
        Ok(Self { scene: scene.clone(), settings: declared.clone(), mesh, storage, stride, readout, cells, levels })
    }

    fn start<'a>(
        &self,
        source: &'a Source,
        excitation: Excitation,
        progress: &'a Progress,
    ) -> (RunControl<'a>, Grid3d, DVec3, Vec<Warning>) {
        let (settings, domain) = (&self.settings, self.mesh.domain());
        let (waveform, (cell, moved)) =
            (SourceWaveform { excitation, omega_dt: self.mesh.omega_dt }, feed(&self.scene, source, &self.mesh));
        let Fdtd3dSettings { convergence_db, max_crossings, .. } = settings.fdtd3d;
        let run = RunControl {
            source,
            waveform,
            crossing: domain.crossing_steps(),
            convergence_db,
            max_crossings,
            section: "fdtd3d",
            progress,
        };
        let cells = wavelength_m(self.mesh.frequency_hz) / domain.step_m;
        let coarse = (cells < 10.0).then_some(Warning::CoarseGrid { cell_m: domain.step_m, cells });
        let grid = Grid3d::new(&self.mesh, self.storage, settings.compute.device, waveform, &[cell]);
        (run, grid, domain.point(cell), moved.into_iter().chain(coarse).collect())
    }

    /// What a unit current gives at an offset in free space: |E|² and |Ez|², and the least that the first counts as.
    fn free_space(&self, offset: DVec3) -> [f64; 3] {
        let distance_m = offset.length().max(0.5 * self.mesh.domain().step_m);
        let (along, near) =
            ((offset.z / distance_m).powi(2), (wavenumber(self.mesh.frequency_hz) * distance_m).powi(-2));
        let far = (self.mesh.unit_far_field() * self.mesh.domain().step_m / distance_m).powi(2);
        let whole = (1.0 - along) * (1.0 - near + near * near) + 4.0 * along * (near + near * near);
        let upright = (1.0 - along + (3.0 * along - 1.0) * near).powi(2) + (3.0 * along - 1.0).powi(2) * near;
        [whole, upright, WEAKEST_PATTERN].map(|share| far * share)
    }

    /// The factor that turns the upright field's power in a cell into a gain.
    fn upright_gain(&self, source: &Source, centre: DVec3, receiver: DVec3) -> f64 {
        let [_, upright, least] =
            self.free_space(self.mesh.domain().point(self.mesh.domain().nearest(receiver)) - centre);
        free_space_gain(source, receiver) / upright.max(WEAKEST_PATTERN * least)
    }
}

fn free_space_gain(source: &Source, receiver: DVec3) -> f64 {
    friis_gain(receiver.distance(source.position), source.frequency_hz)
        * source.antenna.gain(receiver - source.position)
}

impl Solver for Fdtd3d {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let (Self { scene, readout, levels, .. }, domain) = (self, self.mesh.domain());
        let (run, grid, centre, mut warnings) = self.start(source, Excitation::Continuous, progress);
        let (count, spots) =
            (readout.samples.len(), if let Receivers::Points(_) = scene.receivers { &self.cells[..] } else { &[] });
        let offsets = |z: usize| {
            readout.samples.points().map(move |point| point.extend(domain.point([PML_CELLS, PML_CELLS, z]).z) - centre)
        };
        let read = |grid: &mut Grid3d| {
            let mut values: Vec<f32> = levels.iter().flat_map(|&z| grid.e_in_plane(z, self.stride)).flatten().collect();
            values.extend(grid.ez(spots));
            values
        };
        let smooth = |field: &[C32]| {
            let excess = |(offset, components): (DVec3, &[C32])| {
                let [whole, _, least] = self.free_space(offset);
                components.iter().map(C32::norm_sqr).sum::<f32>() / whole.max(least) as f32
            };
            let level =
                |(&z, field): (&usize, &[C32])| readout.smoothed(offsets(z).zip(field.chunks(3)).map(excess).collect());
            levels.iter().zip(field.chunks(3 * count)).flat_map(level).collect()
        };
        let SteadyState { field, means, warnings: run_warnings } = run.run_to_steady_state(grid, read, smooth)?;
        warnings.extend(run_warnings);

        let lacking = |offset| {
            let [whole, _, least] = self.free_space(offset);
            (1.0 - whole / least).max(0.0) as f32
        };
        let lacks: Vec<f32> =
            levels.iter().flat_map(|&z| readout.smoothed(offsets(z).map(lacking).collect())).collect();
        let direct = Multiwall::new(scene, &self.settings.multiwall).gains(source, &progress.quiet())?.mean;
        let at_receiver = |values: &[f32], index: usize| {
            let level = levels.partition_point(|&z| z < self.cells[index][2]);
            readout.excess_at_receivers(&values[level * count..][..count])(index)
        };
        let mean = scene.at_receivers(|index, receiver| {
            at_receiver(&means, index) * free_space_gain(source, receiver) as f32
                + at_receiver(&lacks, index) * direct[index]
        });
        let coherent = (!spots.is_empty()).then(|| {
            scene.at_receivers(|index, receiver| {
                let heard = field[3 * count * levels.len() + index].norm_sqr()
                    * self.upright_gain(source, centre, receiver) as f32;
                let [_, upright, least] = self.free_space(receiver - centre);
                heard + (1.0 - upright / (WEAKEST_PATTERN * least)).max(0.0) as f32 * direct[index]
            })
        });
        Ok(Gains { mean, coherent, dispersion: None, warnings })
    }

    fn summary(&self) -> String {
        let reduced = if self.storage == Storage::Reduced { ", reduced storage" } else { "" };
        format!(
            "{:.0} million cells of {:.1} mm{reduced}",
            self.mesh.domain().count() / 1e6,
            self.mesh.domain().step_m * 1e3
        )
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
        let (run, mut grid, centre, mut warnings) = self.start(source, Excitation::Pulse, progress);
        receivers.iter().for_each(|&receiver| grid.add_probe(self.mesh.domain().nearest(receiver)));
        warnings.extend(run.record_pulse(&mut grid)?);
        let channel = |(samples, &receiver): (&Vec<f32>, &DVec3)| {
            let gain = self.upright_gain(source, centre, receiver);
            impulse_response::channel(samples, run.waveform, self.mesh.domain().dt_s(), |time_s| (time_s, gain))
        };
        Ok((grid.probe_samples().iter().zip(receivers).map(channel).collect(), warnings))
    }
}
