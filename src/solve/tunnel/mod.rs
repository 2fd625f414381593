//! A round tunnel along its axis, as a movie.

mod body_of_revolution;

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec2;

use self::body_of_revolution::{BodyOfRevolution, PHI, RevolvedMesh};
use super::animation::{RunInfo, SectionView, TimeDomainRun};
use super::memory::{self, TooLarge};
use super::time_domain::frames::{FrameSampler, FrameSource, FrameSpec};
use super::time_domain::mesh::{Medium, is_conductor};
use super::time_domain::waveform::SourceWaveform;
use crate::plan::geometry::{Bounds, Lattice};
use crate::plan::settings::Settings;
use crate::progress::CostEstimate;
use crate::radio::material::Material;
use crate::radio::{LIGHT_M_PER_S, wavelength_m, wavenumber};

const ABSORBER: usize = 16;
/// The cells of lining, whose outer part soaks up what has entered it.
const LINING: usize = 28;
/// The cells between the absorber and the source.
const LEAD: usize = 24;

struct Tunnel {
    pipe: RevolvedMesh,
    /// The whole section, with the axis at y = 0 and the source at x = 0.
    lattice: Lattice,
    stride: usize,
}

pub fn animate(settings: &Settings) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let (tunnel, frequency_hz) = (&settings.tunnel, settings.tunnel.frequency_mhz * 1e6);
    let eps = Material::new(tunnel.eps_r, tunnel.sigma_s_per_m).permittivity(frequency_hz);
    let index = if is_conductor(eps) { 1.0 } else { eps.norm().sqrt() };
    let radius = (tunnel.radius_m * (8.0 * index).max(16.0) / wavelength_m(frequency_hz)).ceil().max(16.0);
    let (cell_m, courant) = (tunnel.radius_m / radius, RevolvedMesh::courant(tunnel.mode));
    let length = (tunnel.length_m / cell_m).ceil() + (2 * ABSORBER + LEAD) as f64;
    let cells = (radius + LINING as f64) * length;
    memory::require(48.0 * cells, |excess| {
        (
            format!("a tunnel of {cells:.0} cells"),
            format!("set tunnel.length_m={:.0}, or lower the frequency", tunnel.length_m / excess),
        )
    })?;

    let waveform =
        SourceWaveform { excitation: settings.waves.source, omega_dt: wavenumber(frequency_hz) * cell_m * courant };
    let ring = |halves: usize| {
        let depth = 0.5 * halves as f64 - radius;
        let (eps, damping) =
            (1.0 + (eps - 1.0) * (depth + 0.5).clamp(0.0, 1.0), (depth / LINING as f64).max(0.0).powi(3));
        let lossy =
            Medium::Dielectric { eps_r: eps.re as f32, loss: (-eps.im * (0.5 * waveform.omega_dt).tan()) as f32 };
        (if is_conductor(eps) { Medium::Metal } else { lossy }, (0.25 * courant * damping) as f32)
    };
    let (outermost, fed) = (radius as usize + LINING, (tunnel.source_share * radius).round().clamp(1.0, radius - 1.0));
    let pipe = RevolvedMesh {
        mode: tunnel.mode,
        rings: (0..2 * outermost).map(ring).collect(),
        length: length as usize,
        absorber: ABSORBER,
        source: [PHI, fed as usize, ABSORBER + LEAD],
    };
    let stride = ((cells / 2e5).sqrt().min(wavelength_m(frequency_hz) / cell_m / 5.0) as usize).max(1);
    let (rings, step_m) = ((outermost - 1) / stride, cell_m * stride as f64);
    let origin = -DVec2::new(LEAD as f64 * cell_m, rings as f64 * step_m);
    let lattice = Lattice { origin, step_m, columns: (pipe.length - 2 * ABSORBER) / stride, rows: 2 * rings + 1 };
    let Bounds { min, max } = lattice.bounds();
    let linings = [Bounds { min, max: max.with_y(-tunnel.radius_m) }, Bounds { min: min.with_y(tunnel.radius_m), max }];
    let cut = SectionView {
        title: format!("Tunnel of radius {} m, mode {}", tunnel.radius_m, tunnel.mode),
        axes: ["Distance along the axis (m)", "From the axis (m)"],
        bounds: lattice.bounds(),
        legend: None,
        solids: linings.map(|lining| lining.corners().into()).into(),
    };
    // Waves that bounce along the walls take longer than those along the axis.
    let (steps, step_s) = (waveform.rise() + 1.6 * length / courant, courant * cell_m / LIGHT_M_PER_S);
    let estimate =
        CostEstimate { seconds: steps * cells / 2.5e8 / rayon::current_num_threads() as f64, bytes: 48.0 * cells };
    let info =
        RunInfo { frequency_hz, length_s: steps * step_s, estimate, cut: Some(Arc::new(cut)), warnings: Vec::new() };
    // A straight line of this current would give 1 at a metre.
    let scale = (2.0 * courant * courant * (8.0 * PI * wavenumber(frequency_hz)).sqrt()) as f32;
    Ok(Box::new(FrameSampler::new(
        Tunnel { pipe, lattice, stride },
        FrameSpec { lattice, scale, waveform, step_s, info },
    )))
}

impl FrameSource for Tunnel {
    type Grid = BodyOfRevolution;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> BodyOfRevolution {
        let (mut grid, Lattice { columns, rows, .. }) =
            (BodyOfRevolution::new(self.pipe.clone(), waveform), self.lattice);
        for &point in probes {
            let node = self.lattice.nearest(point);
            grid.add_probe((node / columns).abs_diff(rows / 2) * self.stride, ABSORBER + node % columns * self.stride);
        }
        grid
    }

    /// The field across the picture's plane. Beyond the axis it is turned by half a round.
    fn sample(&self, grid: &mut BodyOfRevolution) -> Vec<f32> {
        let Lattice { columns, rows, .. } = self.lattice;
        let row = |row: usize| {
            let sign = if row < rows / 2 && self.pipe.mode.is_multiple_of(2) { -1.0 } else { 1.0 };
            // Eφ is not stepped on the axis, where only mode 1 has any.
            let ring = (row.abs_diff(rows / 2) * self.stride).max(usize::from(self.pipe.mode == 1));
            grid.electric(PHI, ring)[ABSORBER..]
                .iter()
                .step_by(self.stride)
                .take(columns)
                .map(move |value| sign * value)
        };
        (0..rows).flat_map(row).collect()
    }
}
