//! Running a time-domain solver until its local means stand still, and reading the steady field from it.

use std::marker::PhantomData;

use rayon::prelude::*;

use super::drive::Drive;
use super::mesh::{Media, Medium, Mesh};
use super::sweep::{Grid, Kernel};
use crate::plan::geometry::Raster;
use crate::plan::settings::{Choice, Excitation};
use crate::progress::{Cancelled, Progress};
use crate::radio::channel::Channel;
use crate::radio::{C32, db_from_power};
use crate::solve::grid::Domain;
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::feed::Feed;
use crate::solve::grid::readout::{Readout, keep_where};
use crate::solve::memory::{self, TooLarge};
use crate::solve::{ChannelSolver, Cost, FieldSolver, Gains, Receivers, Scene, Solver, Source, Warning};

/// A furnished floor settles in about this many crossings.
const USUAL_CROSSINGS: f64 = 3.0;
/// Places weaker than this, against free space, do not hold up the end of a run.
const NEGLIGIBLE: f32 = 1e-9;

pub fn cost<K: Kernel>(scene: &Scene) -> Result<Cost, TooLarge> {
    let settings = K::settings(&scene.plan.settings);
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
    let updates_per_s = 2e9 / K::FLOATS as f64 * rayon::current_num_threads() as f64;
    Ok(Cost {
        bytes,
        prepare_s: 0.0,
        each_source_s: cells * USUAL_CROSSINGS * Mesh::crossing_steps(&domain) / updates_per_s,
    })
}

/// A transmitter's currents on a mesh.
pub fn feed(scene: &Scene, source: &Source, mesh: &Mesh, barriers: &Barriers) -> Feed {
    let last_row = std::cell::RefCell::new((usize::MAX, Vec::new()));
    Feed::new(scene, source, &mesh.domain, &mesh.green(), barriers, |column, row| {
        let (cached, media) = &mut *last_row.borrow_mut();
        if *cached != row {
            (*cached, *media) = (row, mesh.materials(row));
        }
        media[column] != Medium::Metal
    })
}

pub struct Settling<K> {
    scene: Scene,
    mesh: Mesh,
    /// Six samples a wavelength are enough for a mean.
    stride: usize,
    readout: Readout,
    /// The four nodes around each receiver that is a point, for the field with its fading.
    spots: Vec<(usize, f64)>,
    kernel: PhantomData<K>,
}

/// The steady field at the samples, then at the spots.
struct Settled {
    field: Vec<C32>,
    smoothed_excess: Vec<f32>,
    warning: Option<Warning>,
}

impl<K: Kernel> Settling<K> {
    pub fn new(scene: &Scene) -> Self {
        let (settings, media) = (K::settings(&scene.plan.settings), Media::new(scene));
        let mesh = Mesh::new(scene, &media, media.domain(scene, settings), settings.polarisation);
        let (green, interior, Domain { absorber, .. }) = (mesh.green(), mesh.domain.interior(), mesh.domain);
        let stride = (green.cells_per_wavelength() / 6.0).floor().max(1.0) as usize;
        let samples = interior.thinned(stride);
        let solid_row = |row| {
            let media = mesh.materials(absorber + row * stride);
            (0..samples.columns).map(move |column| {
                !matches!(media[absorber + column * stride], Medium::Dielectric { eps_r: ..1.2, .. })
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
        Self { scene: scene.clone(), mesh, stride, readout, spots, kernel: PhantomData }
    }

    fn settle(&self, source: &Source, feed: &Feed, progress: &Progress) -> Result<Settled, Cancelled> {
        let settings = K::settings(&self.scene.plan.settings);
        let drive = Drive { excitation: settings.source, phase_step: self.mesh.phase_step };
        let crossing = Mesh::crossing_steps(&self.mesh.domain);
        let mut meter = Meter {
            grid: Grid::<K>::new(&self.mesh, drive, &feed.taps),
            drive,
            stride: self.stride,
            spots: self.spots.iter().map(|(node, _)| *node).collect(),
            sums: Vec::new(),
            progress,
            usual_steps: drive.rise() + USUAL_CROSSINGS * crossing,
        };
        // No change counts before an echo from the far corner could have come back.
        let mut until = drive.rise() + crossing;
        let mut before: Option<Vec<f32>> = None;
        loop {
            let field = meter.field_at(until as u64)?;
            let power = field[..self.readout.samples.len()].iter().map(C32::norm_sqr).collect();
            let smoothed_excess = self.readout.smoothed_excess(feed, power);
            let change_db = before.map(|before| rms_change_db(&before, &smoothed_excess));
            let is_late = until >= drive.rise() + settings.most_crossings * crossing;
            if let Some(change_db) = change_db.filter(|&change_db| is_late || change_db < settings.settled_db) {
                let unsettled = Warning::Unsettled { transmitter: source.name.clone(), change_db, section: K::SECTION };
                return Ok(Settled {
                    field,
                    smoothed_excess,
                    warning: (change_db >= settings.settled_db).then_some(unsettled),
                });
            }
            before = Some(smoothed_excess);
            until += (0.4 * crossing).max(drive.rise());
        }
    }
}

fn rms_change_db(before: &[f32], after: &[f32]) -> f64 {
    let pairs = before.iter().zip(after).step_by(7).filter(|(_, after)| **after > 0.0);
    let changes = pairs.map(|(before, after)| db_from_power(f64::from((after + NEGLIGIBLE) / (before + NEGLIGIBLE))));
    let (count, sum) = changes.fold((1e-9, 0.0), |(count, sum), change| (count + 1.0, sum + change * change));
    (sum / count).sqrt()
}

/// Steps a grid and measures its field at the carrier's frequency.
struct Meter<'a, K> {
    grid: Grid<K>,
    drive: Drive,
    stride: usize,
    spots: Vec<usize>,
    /// The pulse's Fourier sums so far.
    sums: Vec<C32>,
    progress: &'a Progress,
    usual_steps: f64,
}

impl<K: Kernel> Meter<'_, K> {
    fn advance(&mut self, steps: u64) -> Result<(), Cancelled> {
        self.grid.advance(steps);
        // The end is not known, so the bar slows down as it nears it.
        self.progress.report((1.3 * self.grid.step() as f64 / self.usual_steps).tanh())
    }

    fn accumulate(&mut self, weight: C32) {
        let mut values = self.grid.sample(self.stride);
        values.extend(self.grid.values(&self.spots));
        self.sums.resize(values.len(), C32::ZERO);
        self.sums.par_iter_mut().zip(values).with_min_len(4096).for_each(|(sum, value)| *sum += weight * value);
    }

    fn field_at(&mut self, step: u64) -> Result<Vec<C32>, Cancelled> {
        let phase_step = self.drive.phase_step;
        let unwind = |step: u64| C32::cis((-phase_step * step as f64 % std::f64::consts::TAU) as f32);
        // A third of a period apart, samples still tell the carrier from everything else in the pulse.
        let gap = (self.drive.period() / 3.0).floor().max(1.0) as u64;
        if self.drive.excitation == Excitation::Pulse {
            while self.grid.step() < step {
                self.advance(gap)?;
                self.accumulate(unwind(self.grid.step()) * (2.0 * gap as f64 / self.drive.pulse_area()) as f32);
            }
            return Ok(self.sums.clone());
        }
        while self.grid.step() < step {
            self.advance((step - self.grid.step()).min(64))?;
        }
        // Three samples give a steady sine's amplitude and phase, and cancel any constant offset.
        let (sin, cos) = ((phase_step * gap as f64) as f32).sin_cos();
        let (even, odd) = (0.5 / (1.0 - cos), 0.5 / sin);
        let middle = unwind(self.grid.step() + gap);
        for weight in [C32::new(-even, odd), C32::new(2.0 * even, 0.0), C32::new(-even, -odd)] {
            self.accumulate(weight * middle);
            self.advance(gap)?;
        }
        Ok(std::mem::take(&mut self.sums))
    }
}

impl<K: Kernel> Solver for Settling<K> {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let (scene, readout) = (&self.scene, &self.readout);
        let feed = feed(scene, source, &self.mesh, &readout.barriers);
        let Settled { field, smoothed_excess, warning } = self.settle(source, &feed, progress)?;
        let mean = readout.gains(scene, source, &feed, readout.excess_at_receivers(&smoothed_excess));
        let coherent = match &scene.receivers {
            Receivers::Map(_) | Receivers::Anywhere(_) => None,
            Receivers::Points(points) => Some(readout.gains(scene, source, &feed, |receiver| {
                let spots = 4 * receiver..4 * receiver + 4;
                let value: C32 =
                    spots.map(|spot| field[readout.samples.len() + spot] * self.spots[spot].1 as f32).sum();
                value.norm_sqr() * readout.spreading(&feed, points[receiver].truncate())
            })),
        };
        Ok(Gains { mean, coherent, dispersion: None, warnings: feed.warning.into_iter().chain(warning).collect() })
    }

    fn summary(&self) -> String {
        format!("{:.1} mm cells, {}", self.mesh.domain.lattice.step_m * 1e3, self.mesh.polarisation.label())
    }

    fn as_channel_solver(&self) -> Option<&dyn ChannelSolver> {
        Some(self)
    }

    fn as_field_solver(&self) -> Option<&dyn FieldSolver> {
        Some(self)
    }
}

impl<K: Kernel> FieldSolver for Settling<K> {
    fn field(&self, source: &Source, progress: &Progress) -> Result<Raster<C32>, Cancelled> {
        let feed = feed(&self.scene, source, &self.mesh, &self.readout.barriers);
        let (lattice, scale) = (self.readout.samples, self.readout.field_scale());
        let field = self.settle(source, &feed, progress)?.field;
        Ok(Raster { lattice, values: field[..lattice.len()].iter().map(|value| value * scale).collect() })
    }

    fn frequency_hz(&self) -> f64 {
        self.mesh.frequency_hz
    }
}

impl<K: Kernel> ChannelSolver for Settling<K> {
    /// Records a pulse until a further stretch of the run adds next to nothing to the energy that has arrived.
    fn channels(
        &self,
        source: &Source,
        receivers: &[glam::DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        let (scene, mesh, settings) = (&self.scene, &self.mesh, K::settings(&self.scene.plan.settings));
        let (feed, drive) = (
            feed(scene, source, mesh, &self.readout.barriers),
            Drive { excitation: Excitation::Pulse, phase_step: mesh.phase_step },
        );
        let (mut grid, crossing) = (Grid::<K>::new(mesh, drive, &feed.taps), Mesh::crossing_steps(&mesh.domain));
        receivers.iter().for_each(|receiver| grid.watch(mesh.domain.interior().nearest(receiver.truncate())));
        let (mut until, mut before) = (drive.rise() + crossing, vec![0.0; receivers.len()]);
        let unsettled = loop {
            while (grid.step() as f64) < until {
                grid.advance(64);
                progress.report((1.3 * grid.step() as f64 / (USUAL_CROSSINGS * crossing)).tanh())?;
            }
            let energies: Vec<f64> = grid
                .probes
                .iter()
                .map(|probe| probe.trace.iter().map(|&value| f64::from(value * value)).sum())
                .collect();
            let change_db = energies
                .iter()
                .zip(&before)
                .map(|(now, before)| db_from_power((now + 1e-20) / (before + 1e-20)))
                .fold(0.0, f64::max);
            if change_db < 0.1 * settings.settled_db || until >= drive.rise() + settings.most_crossings * crossing {
                break (change_db >= settings.settled_db).then(|| Warning::Unsettled {
                    transmitter: source.name.clone(),
                    change_db,
                    section: K::SECTION,
                });
            }
            (until, before) = (until + 0.5 * crossing, energies);
        };
        let channel = |(probe, &receiver): (&super::sweep::Probe, &glam::DVec3)| {
            super::echo::channel(
                &probe.trace,
                mesh,
                drive,
                receiver - source.position,
                self.readout.out_of_plane(scene, source, &feed, receiver),
            )
        };
        Ok((
            grid.probes.iter().zip(receivers).map(channel).collect(),
            feed.warning.iter().cloned().chain(unsettled).collect(),
        ))
    }
}
