//! A 2-D run as a movie.

use std::marker::PhantomData;

use glam::DVec2;

use super::drive::SourceWaveform;
use super::mesh::{Media, Mesh};
use super::reel::{FrameSampler, FrameSpec, Projector};
use super::settling::feed;
use super::sweep::{Grid, Kernel};
use crate::plan::settings::{Device, TimeDomainSettings, WaveSettings};
use crate::progress::CostEstimate;
use crate::solve::animation::{RunInfo, TimeDomainRun};
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::source::SourceNode;
use crate::solve::memory::{self, TooLarge};
use crate::solve::{Scene, Source, Warning};

struct Film<K> {
    mesh: Mesh,
    taps: Vec<SourceNode>,
    stride: usize,
    kernel: PhantomData<K>,
}

pub fn film<K: Kernel>(
    scene: &Scene,
    settings: &TimeDomainSettings,
    device: Device,
    source: &Source,
    waves: &WaveSettings,
) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let media = Media::new(scene)
        .fitting(waves.max_megacells * 1e6, 2.0, |media| media.domain(scene, settings).lattice.count());
    let domain = media.domain(scene, settings);
    let bytes = domain.lattice.count() * (4.0 * K::FLOATS as f64 + 16.0);
    memory::require(bytes, |excess| {
        ("the animation".into(), format!("set waves.max_megacells={:.0}", waves.max_megacells / excess - 0.5))
    })?;

    let mesh = Mesh::new(scene, &media, domain, settings.polarisation, device);
    let feed = feed(scene, source, &mesh, &Barriers::new(&scene.section()));
    let drive = SourceWaveform { excitation: waves.source, phase_step: mesh.phase_step };
    let steps = drive.rise() + Mesh::crossing_steps(&domain);
    let info = RunInfo {
        frequency_hz: mesh.frequency_hz,
        length_s: steps * mesh.step_s(),
        estimate: CostEstimate { seconds: steps * domain.lattice.count() / K::updates_per_s(), bytes },
        cut: None,
        warnings: Warning::if_lowered(scene.frequency_hz, media.frequency_hz).into_iter().chain(feed.warning).collect(),
    };
    let stride =
        (domain.lattice.count() / 5e5).sqrt().ceil().min(mesh.green().cells_per_wavelength() / 5.0).max(1.0) as usize;
    let scale = mesh.green().spreading(domain.lattice.step_m.recip() as f32, 0.0).sqrt();
    let shot = FrameSpec { lattice: domain.interior().thinned(stride), scale, drive, step_s: mesh.step_s(), info };
    Ok(Box::new(FrameSampler::new(Film::<K> { mesh, taps: feed.nodes, stride, kernel: PhantomData }, shot)))
}

impl<K: Kernel> Projector for Film<K> {
    type Grid = Grid<K>;

    fn start(&self, drive: SourceWaveform, watched: &[DVec2]) -> Grid<K> {
        let mut grid = Grid::new(&self.mesh, drive, &self.taps);
        watched.iter().for_each(|&point| grid.watch(self.mesh.domain.interior().nearest(point)));
        grid
    }

    fn sample(&self, grid: &mut Grid<K>) -> Vec<f32> {
        grid.sample(self.stride)
    }
}
