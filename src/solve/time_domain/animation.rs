//! A 2-D run as a movie.

use std::marker::PhantomData;

use glam::DVec2;

use super::frames::{FrameSampler, FrameSource, FrameSpec};
use super::mesh::{Media, Mesh2d};
use super::steady_state::feed;
use super::temporal_blocking::{Grid2d, Kernel};
use super::waveform::SourceWaveform;
use crate::plan::settings::{Device, TimeDomainSettings, WaveSettings};
use crate::progress::CostEstimate;
use crate::solve::animation::{RunInfo, TimeDomainRun};
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::source::SourceNode;
use crate::solve::memory::{self, TooLarge};
use crate::solve::{Scene, Source, Warning};

struct FloorAnimation<K> {
    mesh: Mesh2d,
    sources: Vec<SourceNode>,
    stride: usize,
    kernel: PhantomData<K>,
}

pub fn animate<K: Kernel>(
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

    let mesh = Mesh2d::new(scene, &media, domain, settings.polarisation, device);
    let feed = feed(scene, source, &mesh, &Barriers::new(&scene.section()));
    let waveform = SourceWaveform { excitation: waves.source, omega_dt: mesh.omega_dt };
    let steps = waveform.rise() + Mesh2d::crossing_steps(&domain);
    let info = RunInfo {
        frequency_hz: mesh.frequency_hz,
        length_s: steps * mesh.dt_s(),
        estimate: CostEstimate { seconds: steps * domain.lattice.count() / K::updates_per_s(), bytes },
        cut: None,
        warnings: Warning::if_lowered(scene.frequency_hz, media.frequency_hz).into_iter().chain(feed.warning).collect(),
    };
    let stride =
        (domain.lattice.count() / 5e5).sqrt().ceil().min(mesh.green().cells_per_wavelength() / 5.0).max(1.0) as usize;
    let scale = mesh.green().spreading(domain.lattice.step_m.recip() as f32, 0.0).sqrt();
    let spec = FrameSpec { lattice: domain.interior().thinned(stride), scale, waveform, step_s: mesh.dt_s(), info };
    Ok(Box::new(FrameSampler::new(
        FloorAnimation::<K> { mesh, sources: feed.nodes, stride, kernel: PhantomData },
        spec,
    )))
}

impl<K: Kernel> FrameSource for FloorAnimation<K> {
    type Grid = Grid2d<K>;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Grid2d<K> {
        let mut grid = Grid2d::new(&self.mesh, waveform, &self.sources);
        probes.iter().for_each(|&point| grid.add_probe(self.mesh.domain().interior().nearest(point)));
        grid
    }

    fn sample(&self, grid: &mut Grid2d<K>) -> Vec<f32> {
        grid.sample(self.stride)
    }
}
