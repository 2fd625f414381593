//! Running a time-domain solver until its local means stand still, and reading the steady field from it.

use std::marker::PhantomData;

use rayon::prelude::*;

use super::convergence::{DEFAULT_CROSSINGS, RunControl, SteadyState};
use super::mesh::{Media, Medium, Mesh2d};
use super::stepper::TimeStepper;
use super::temporal_blocking::{Grid2d, Kernel};
use super::waveform::SourceWaveform;
use crate::plan::geometry::Raster;
use crate::plan::settings::{Choice, Device, Excitation, TimeDomainSettings};
use crate::progress::{Cancelled, Progress};
use crate::radio::channel::Channel;
use crate::radio::{C32, LIGHT_M_PER_S, friis_gain};
use crate::solve::grid::Domain;
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::readout::{Readout, keep_where};
use crate::solve::grid::source::SourceCurrents;
use crate::solve::memory::{self, TooLarge};
use crate::solve::{ChannelSolver, Cost, FieldSolver, Gains, Receivers, Scene, Solver, Source, Warning};

pub fn cost<K: Kernel>(scene: &Scene, settings: &TimeDomainSettings) -> Result<Cost, TooLarge> {
    let domain = Media::new(scene).domain(scene, settings);
    let cells = domain.lattice.count();
    // Beside the fields: the walls' coefficients, and the samples with their sums.
    let bytes = cells * (4.0 * K::FLOATS as f64 + 8.0);
    memory::require(bytes, |excess| {
        let coarser = (settings.cells_per_wavelength / excess.sqrt()).floor();
        let advice = if coarser >= 6.0 {
            format!("set {}.cells_per_wavelength={coarser}, or ", K::SECTION)
        } else {
            String::new()
        };
        let what = format!(
            "a grid of {} × {} cells of {:.1} mm",
            domain.lattice.columns,
            domain.lattice.rows,
            domain.lattice.step_m * 1e3
        );
        (what, format!("{advice}use the parflow or multiwall solver, or a smaller plan"))
    })?;
    Ok(Cost {
        bytes,
        prepare_s: 0.0,
        each_source_s: cells * DEFAULT_CROSSINGS * Mesh2d::crossing_steps(&domain) / K::updates_per_s(),
    })
}

/// A transmitter's currents on a mesh.
pub fn feed(scene: &Scene, source: &Source, mesh: &Mesh2d, barriers: &Barriers) -> SourceCurrents {
    let last_row = std::cell::RefCell::new((usize::MAX, Vec::new()));
    SourceCurrents::new(scene, source, &mesh.domain(), &mesh.green(), barriers, |column, row| {
        let (cached, media) = &mut *last_row.borrow_mut();
        if *cached != row {
            (*cached, *media) = (row, mesh.materials(row));
        }
        media[column] != Medium::Metal
    })
}

pub struct SteadyStateSolver<K> {
    scene: Scene,
    settings: TimeDomainSettings,
    mesh: Mesh2d,
    /// Six samples a wavelength are enough for a mean.
    stride: usize,
    readout: Readout,
    /// The four nodes around each receiver that is a point, for the field with its fading.
    spots: Vec<(usize, f64)>,
    kernel: PhantomData<K>,
}

impl<K: Kernel> SteadyStateSolver<K> {
    pub fn new(scene: &Scene, settings: &TimeDomainSettings, device: Device) -> Self {
        let media = Media::new(scene);
        let mesh = Mesh2d::new(scene, &media, media.domain(scene, settings), settings.polarisation, device);
        let (green, interior, Domain { pml_cells, .. }) = (mesh.green(), mesh.domain().interior(), mesh.domain());
        let stride = (green.cells_per_wavelength() / 6.0).floor().max(1.0) as usize;
        let samples = interior.thinned(stride);
        let solid_row = |row| {
            let media = mesh.materials(pml_cells + row * stride);
            (0..samples.columns).map(move |column| {
                !matches!(media[pml_cells + column * stride], Medium::Dielectric { eps_r: ..1.2, .. })
            })
        };
        let solid: Vec<bool> = (0..samples.rows).into_par_iter().flat_map_iter(solid_row).collect();
        let readout = Readout::new(scene, samples, interior.step_m, green, &solid);
        let around = |point: &glam::DVec3| {
            let mut taps = interior.around(point.truncate());
            keep_where(&mut taps, |node| !readout.barriers.part(point.truncate(), interior.point_of(node)));
            taps
        };
        let spots = match &scene.receivers {
            Receivers::Points(points) => points.iter().flat_map(around).collect(),
            _ => Vec::new(),
        };
        Self { scene: scene.clone(), settings: settings.clone(), mesh, stride, readout, spots, kernel: PhantomData }
    }

    fn run<'a>(&self, source: &'a Source, excitation: Excitation, progress: &'a Progress) -> RunControl<'a> {
        let TimeDomainSettings { convergence_db, max_crossings, .. } = self.settings;
        let (waveform, crossing) =
            (SourceWaveform { excitation, omega_dt: self.mesh.omega_dt }, Mesh2d::crossing_steps(&self.mesh.domain()));
        RunControl { source, waveform, crossing, convergence_db, max_crossings, section: K::SECTION, progress }
    }

    /// The steady field at the samples, then at the spots.
    fn run_to_steady_state(
        &self,
        source: &Source,
        feed: &SourceCurrents,
        progress: &Progress,
    ) -> Result<SteadyState, Cancelled> {
        let run = self.run(source, self.settings.source, progress);
        let (spots, readout) = (Vec::from_iter(self.spots.iter().map(|(node, _)| *node)), &self.readout);
        run.run_to_steady_state(
            Grid2d::<K>::new(&self.mesh, run.waveform, &feed.nodes),
            |grid| [grid.sample(self.stride), grid.values(&spots)].concat(),
            |field| readout.smoothed_excess(feed, field[..readout.samples.len()].iter().map(C32::norm_sqr).collect()),
        )
    }
}

impl<K: Kernel> Solver for SteadyStateSolver<K> {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let (scene, readout) = (&self.scene, &self.readout);
        let feed = feed(scene, source, &self.mesh, &readout.barriers);
        let SteadyState { field, means, warnings } = self.run_to_steady_state(source, &feed, progress)?;
        let mean = readout.gains(scene, source, &feed, readout.excess_at_receivers(&means));
        let coherent = match &scene.receivers {
            Receivers::Map(_) | Receivers::Anywhere(_) => None,
            Receivers::Points(points) => Some(readout.gains(scene, source, &feed, |receiver| {
                let spots = 4 * receiver..4 * receiver + 4;
                let value: C32 =
                    spots.map(|spot| field[readout.samples.len() + spot] * self.spots[spot].1 as f32).sum();
                value.norm_sqr() * readout.spreading(&feed, points[receiver].truncate())
            })),
        };
        Ok(Gains { mean, coherent, dispersion: None, warnings: feed.warning.into_iter().chain(warnings).collect() })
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
    fn field(&self, source: &Source, progress: &Progress) -> Result<Raster<C32>, Cancelled> {
        let feed = feed(&self.scene, source, &self.mesh, &self.readout.barriers);
        let (lattice, scale) = (self.readout.samples, self.readout.field_scale());
        let field = self.run_to_steady_state(source, &feed, progress)?.field;
        Ok(Raster { lattice, values: field[..lattice.len()].iter().map(|value| value * scale).collect() })
    }

    fn frequency_hz(&self) -> f64 {
        self.mesh.frequency_hz
    }
}

impl<K: Kernel> ChannelSolver for SteadyStateSolver<K> {
    fn channels(
        &self,
        source: &Source,
        receivers: &[glam::DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        let (scene, mesh, run) = (&self.scene, &self.mesh, self.run(source, Excitation::Pulse, progress));
        let (feed, green) = (feed(scene, source, mesh, &self.readout.barriers), mesh.green());
        let mut grid = Grid2d::<K>::new(mesh, run.waveform, &feed.nodes);
        receivers.iter().for_each(|receiver| grid.add_probe(mesh.domain().interior().nearest(receiver.truncate())));
        let warnings = run.record_pulse(&mut grid)?;
        let channel = |(samples, &receiver): (&Vec<f32>, &glam::DVec3)| {
            let (path, gain) = (receiver - source.position, self.readout.out_of_plane(scene, source, &feed, receiver));
            let heading = path.truncate().normalize_or(glam::DVec2::X) / mesh.domain().lattice.step_m;
            // What arrives after a time τ has travelled c·τ, and gets a 3-D wave's strength at that distance.
            super::impulse_response::channel(samples, run.waveform, mesh.dt_s(), |time_s| {
                let travelled_m = (time_s * LIGHT_M_PER_S).max(path.truncate().length());
                let (cells, length_m) = ((heading * travelled_m).as_vec2(), travelled_m.hypot(path.z));
                let gain =
                    f64::from(green.spreading(cells.x, cells.y)) * friis_gain(length_m, mesh.frequency_hz) * gain;
                (time_s + (length_m - travelled_m) / LIGHT_M_PER_S, gain)
            })
        };
        let channels = grid.probe_samples().iter().zip(receivers).map(channel).collect();
        Ok((channels, feed.warning.iter().cloned().chain(warnings).collect()))
    }
}
