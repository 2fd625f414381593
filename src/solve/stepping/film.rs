//! A time-domain run as a movie.

use glam::DVec2;
use rayon::prelude::*;

use super::drive::Drive;
use super::mesh::{Media, Mesh};
use super::settling::feed;
use super::sweep::{Grid, Kernel};
use crate::plan::geometry::Raster;
use crate::plan::settings::{Excitation, WaveView};
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::feed::Feed;
use crate::solve::memory::{self, TooLarge};
use crate::solve::movie::{Billing, Movie, TRACE_SAMPLES, Trace, power_db};
use crate::solve::{Scene, Source, Warning};

/// A pulse has died when no sample is stronger than this.
const DEAD: f32 = 1e-3;

pub struct Film<K> {
    mesh: Mesh,
    feed: Feed,
    drive: Drive,
    billing: Billing,
    stride: usize,
    scale: f32,
    grid: Grid<K>,
    /// The latest sample of the field.
    field: Vec<f32>,
    /// The squared envelope, summed over time.
    energy: Vec<f32>,
    /// The drive's squared envelope, summed in the same way.
    driven: f64,
}

impl<K: Kernel> Film<K> {
    pub fn new(scene: &Scene, source: &Source) -> Result<Self, TooLarge> {
        let (settings, waves) = (K::settings(&scene.plan.settings), &scene.plan.settings.waves);
        let true_media = Media::new(scene);
        let mut lowered: Option<Media> = None;
        let domain = loop {
            let media = lowered.as_ref().unwrap_or(&true_media);
            let domain = media.domain(scene, settings);
            let excess = domain.lattice.count() / (waves.most_megacells * 1e6);
            if excess <= 1.0 {
                break domain;
            }
            let fitting_hz = 0.99 * media.frequency_hz / excess.sqrt();
            let digit_hz = 10f64.powf(fitting_hz.log10().floor() - 1.0);
            lowered = Some(true_media.lowered((fitting_hz / digit_hz).floor() * digit_hz));
        };
        let bytes = domain.lattice.count() * (8.0 * K::FLOATS as f64 + 8.0);
        memory::require(bytes, |excess| {
            ("the animation".into(), format!("set waves.most_megacells={:.0}", waves.most_megacells / excess - 0.5))
        })?;

        let mesh = Mesh::new(scene, lowered.as_ref().unwrap_or(&true_media), domain, settings.polarisation);
        let feed = feed(scene, source, &mesh, &Barriers::new(&scene.section()));
        let drive = Drive { excitation: waves.source, phase_step: mesh.phase_step };
        let lowering =
            lowered.map(|media| Warning::Lowered { true_hz: scene.frequency_hz, shown_hz: media.frequency_hz });
        let billing = Billing {
            frequency_hz: mesh.frequency_hz,
            length_s: (drive.rise() + Mesh::crossing_steps(&domain)) * mesh.step_s(),
            warnings: lowering.into_iter().chain(feed.warning.clone()).collect(),
        };
        let stride =
            (domain.lattice.count() / 5e5).sqrt().ceil().min(mesh.green().cells_per_wavelength() / 5.0).max(1.0)
                as usize;
        let scale = mesh.green().spreading(domain.lattice.step_m.recip() as f32, 0.0).sqrt();
        let (grid, zeros) = (Grid::new(&mesh, drive, &feed.taps), vec![0.0; domain.interior().thinned(stride).len()]);
        Ok(Self { mesh, feed, drive, billing, stride, scale, grid, field: zeros.clone(), energy: zeros, driven: 0.0 })
    }
}

impl<K: Kernel> Movie for Film<K> {
    fn billing(&self) -> &Billing {
        &self.billing
    }

    fn time_s(&self) -> f64 {
        self.grid.step() as f64 * self.mesh.step_s()
    }

    fn advance(&mut self, duration_s: f64) {
        // Two samples up to a quarter period apart give the envelope, whatever the rate of frames.
        let steps = (duration_s / self.mesh.step_s()).round().max(1.0) as u64;
        let gap = steps.min((0.3 * self.drive.period()).max(1.0) as u64);
        if steps > gap {
            self.grid.advance(steps - gap);
            self.field = self.grid.sample(self.stride);
        }
        self.grid.advance(gap);
        let before = std::mem::replace(&mut self.field, self.grid.sample(self.stride));
        let (sin, cos) = ((gap as f64 * self.drive.phase_step) as f32).sin_cos();
        let weight = steps as f32 / (sin * sin);
        (self.energy.par_iter_mut().zip(before).zip(&self.field).with_min_len(4096))
            .for_each(|((energy, a), &b)| *energy += weight * (a * a + b * b - 2.0 * a * b * cos));
        self.driven += (self.grid.step() - steps..self.grid.step())
            .map(|step| self.drive.envelope(step as f64).powi(2))
            .sum::<f64>();
        for probe in &mut self.grid.probes {
            probe.trace.drain(..probe.trace.len().saturating_sub(TRACE_SAMPLES));
        }
    }

    fn restart(&mut self, watched: &[DVec2]) {
        if self.grid.step() > 0 {
            self.grid = Grid::new(&self.mesh, self.drive, &self.feed.taps);
        }
        self.grid.probes.clear();
        watched.iter().for_each(|&point| self.grid.watch(self.mesh.domain.interior().nearest(point)));
        self.field.fill(0.0);
        self.energy.fill(0.0);
        self.driven = 0.0;
    }

    fn picture(&mut self, view: WaveView) -> Raster<f32> {
        let per_energy = self.scale.powi(2) / self.driven.max(1.0) as f32;
        let values = match view {
            WaveView::Field => self.field.iter().map(|value| value * self.scale).collect(),
            WaveView::Power => {
                self.energy.par_iter().with_min_len(4096).map(|energy| power_db(energy * per_energy)).collect()
            }
        };
        Raster { lattice: self.mesh.domain.interior().thinned(self.stride), values }
    }

    fn traces(&self) -> Vec<Trace> {
        let step_s = self.mesh.step_s();
        let trace = |probe: &super::sweep::Probe| Trace {
            start_s: self.time_s() - probe.trace.len() as f64 * step_s,
            step_s,
            values: probe.trace.iter().map(|value| value * self.scale).collect(),
        };
        self.grid.probes.iter().map(trace).collect()
    }

    fn has_died(&self) -> bool {
        self.drive.excitation == Excitation::Pulse
            && self.grid.step() as f64 > self.drive.rise()
            && self.field.iter().all(|value| value.abs() * self.scale < DEAD)
    }
}
