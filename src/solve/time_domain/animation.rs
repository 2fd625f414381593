//! A 2-D time-domain run of a storey, to be watched.

use std::marker::PhantomData;
use std::ops::Range;

use glam::DVec2;

use super::frames::{FrameSampler, FrameSource, FrameSpec};
use super::media::Media;
use super::mesh::{Mesh2d, crossing_steps, domain_for};
use super::steady_state::with_feed;
use super::temporal_blocking::{Grid2d, Kernel};
use super::waveform::SourceWaveform;
use crate::plan::settings::{Device, FieldDirection, TimeDomainSettings, WaveSettings};
use crate::progress::CostEstimate;
use crate::solve::animation::{RunInfo, TimeDomainRun};
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::source::SourceNode;
use crate::solve::illumination::Illumination;
use crate::solve::memory::{self, TooLarge};
use crate::solve::{Scene, Warning};

/// A frame is thinned to about this many samples, as long as five per wavelength remain.
const FRAME_SAMPLES: f64 = 5e5;

struct FloorAnimation<K> {
    mesh: Mesh2d,
    sources: Vec<SourceNode>,
    /// The columns and rows of the interior that are shown.
    window: [Range<usize>; 2],
    /// The nodes between a frame's samples.
    stride: usize,
    kernel: PhantomData<K>,
}

/// A storey that needs more than `waves.max_megacells` runs at a lower frequency, with each wall's true loss.
pub fn animate<K: Kernel>(
    scene: &Scene,
    settings: &TimeDomainSettings,
    device: Device,
    illumination: &Illumination,
    waves: &WaveSettings,
) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let count_cells = |media: &Media| domain_for(scene, media, settings).lattice.count();
    let media = Media::new(scene).lowered_to_fit(waves.max_megacells * 1e6, 2.0, count_cells);
    let domain = domain_for(scene, &media, settings);
    let cells = domain.lattice.count();
    let bytes = cells * (4.0 * K::FLOATS as f64 + 16.0);
    memory::require(bytes, |excess| {
        ("the animation".into(), format!("set waves.max_megacells={:.0}", waves.max_megacells / excess - 0.5))
    })?;

    let mesh = Mesh2d::new(scene, &media, domain, settings.polarisation, device);
    let drive = with_feed(&mesh, &Barriers::new(&scene.section()), |feed| illumination.drive(scene, feed));
    let waveform = SourceWaveform::to_watch(waves, mesh.omega_dt);
    let driven_steps = waveform.transient_steps() + drive.latest_delay_steps();
    let steps = waveform.transient_steps() + crossing_steps(&domain).max(drive.latest_delay_steps());
    let lowered = Warning::if_lowered(scene.frequency_hz, media.frequency_hz);
    let info = RunInfo {
        frequency_hz: mesh.frequency_hz,
        length_s: steps * mesh.dt_s(),
        estimate: CostEstimate { seconds: K::seconds(&domain, steps, device), bytes },
        cut: None,
        warnings: lowered.into_iter().chain(drive.warnings).collect(),
    };
    let green = mesh.green();
    let stride = (cells / FRAME_SAMPLES).sqrt().ceil().min(green.cells_per_wavelength() / 5.0).max(1.0) as usize;
    let scale = green.field_scale(domain.lattice.step_m);
    let window = domain.interior().within(scene.bounds.grown(0.5 * domain.lattice.step_m));
    let lattice = domain.interior().part(&window).thinned(stride);
    let spec = FrameSpec { lattice, scale, waveform, driven_steps, dt_s: mesh.dt_s(), info };
    let animation = FloorAnimation::<K> { mesh, sources: drive.nodes, window, stride, kernel: PhantomData };
    Ok(Box::new(FrameSampler::new(animation, spec)))
}

impl<K: Kernel> FrameSource for FloorAnimation<K> {
    type Grid = Grid2d<K>;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Grid2d<K> {
        let mut grid = Grid2d::new(&self.mesh, waveform, &self.sources);
        for &point in probes {
            grid.add_probe(self.mesh.domain().interior().nearest(point));
        }
        grid
    }

    fn sample(&self, grid: &mut Grid2d<K>) -> Vec<f32> {
        grid.sample_within(&self.window, self.stride)
    }

    /// In TEz a sudden change would set the mean field of a closed room drifting.
    fn take_over(&self, grid: &mut Grid2d<K>, earlier: &Self, earlier_grid: &mut Grid2d<K>) -> bool {
        [self, earlier].iter().all(|it| it.mesh.polarisation == FieldDirection::Vertical)
            && grid.take_over(earlier_grid)
    }
}
