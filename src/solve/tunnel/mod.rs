//! A straight tunnel of round section, animated in a plane through its axis.

mod body_of_revolution;

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec2;

use self::body_of_revolution::{BodyOfRevolution, PHI, RadialMedium, RevolvedMesh, RingNode, courant};
use super::animation::{RunInfo, SectionView, TimeDomainRun};
use super::memory::{self, TooLarge};
use super::time_domain::frames::{FrameSampler, FrameSource, FrameSpec};
use super::time_domain::media::{Medium, is_conductor, loss_per_eps};
use super::time_domain::waveform::SourceWaveform;
use crate::plan::geometry::{Bounds, Lattice};
use crate::plan::settings::Settings;
use crate::progress::CostEstimate;
use crate::radio::material::Material;
use crate::radio::{LIGHT_M_PER_S, wavelength_m, wavenumber};

/// The CPML's thickness at each end.
const PML_CELLS: usize = 16;
/// The thickness of the lining, whose outer part absorbs what has entered it.
const LINING_CELLS: usize = 28;
/// The cells between the CPML and the source.
const SOURCE_OFFSET_CELLS: usize = 24;
const BYTES_PER_CELL: f64 = 48.0;

struct TunnelAnimation {
    mesh: RevolvedMesh,
    /// A frame's samples, with the axis at y = 0 and the source at x = 0.
    lattice: Lattice,
    /// The cells between samples.
    stride: usize,
}

/// Reads the `tunnel` settings and the waveform of `waves`.
pub fn animate(settings: &Settings) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let tunnel = &settings.tunnel;
    let frequency_hz = tunnel.frequency_mhz * 1e6;
    let lining_eps = Material::new(tunnel.eps_r, tunnel.sigma_s_per_m).permittivity(frequency_hz);
    let refractive_index = if is_conductor(lining_eps) { 1.0 } else { lining_eps.norm().sqrt() };
    let cells_per_wavelength = (8.0 * refractive_index).max(16.0);
    // The radius and the length are in cells.
    let radius = (tunnel.radius_m * cells_per_wavelength / wavelength_m(frequency_hz)).ceil().max(16.0);
    let cell_m = tunnel.radius_m / radius;
    let length = (tunnel.length_m / cell_m).ceil() + (2 * PML_CELLS + SOURCE_OFFSET_CELLS) as f64;
    let cells = (radius + LINING_CELLS as f64) * length;
    let bytes = BYTES_PER_CELL * cells;
    memory::require(bytes, |excess| {
        let advice = format!("set tunnel.length_m={:.0}, or lower the frequency", tunnel.length_m / excess);
        (format!("a tunnel of {cells:.0} cells"), advice)
    })?;

    let courant = courant(tunnel.mode);
    let omega_dt = wavenumber(frequency_hz) * cell_m * courant;
    let waveform = SourceWaveform::to_watch(&settings.waves, omega_dt);
    let medium_at = |half_cells: usize| {
        let depth = 0.5 * half_cells as f64 - radius;
        let eps = 1.0 + (lining_eps - 1.0) * (depth + 0.5).clamp(0.0, 1.0);
        let medium = if is_conductor(eps) {
            Medium::Metal
        } else {
            Medium::Dielectric { eps_r: eps.re as f32, loss: (-eps.im * loss_per_eps(omega_dt)) as f32 }
        };
        let grading = (depth / LINING_CELLS as f64).max(0.0).powi(3);
        RadialMedium { medium, damping: (0.25 * courant * grading) as f32 }
    };
    let outer_radius = radius as usize + LINING_CELLS;
    let source_ring = (tunnel.source_share * radius).round().clamp(1.0, radius - 1.0) as usize;
    let mesh = RevolvedMesh {
        mode: tunnel.mode,
        media: (0..2 * outer_radius).map(medium_at).collect(),
        length: length as usize,
        pml_cells: PML_CELLS,
        source_component: PHI,
        source: RingNode { ring: source_ring, z: PML_CELLS + SOURCE_OFFSET_CELLS },
    };

    let stride = ((cells / 2e5).sqrt().min(wavelength_m(frequency_hz) / cell_m / 5.0) as usize).max(1);
    let sampled_rings = (outer_radius - 1) / stride;
    let step_m = cell_m * stride as f64;
    let origin = -DVec2::new(SOURCE_OFFSET_CELLS as f64 * cell_m, sampled_rings as f64 * step_m);
    let lattice =
        Lattice { origin, step_m, columns: (mesh.length - 2 * PML_CELLS) / stride, rows: 2 * sampled_rings + 1 };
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
    let steps = waveform.transient_steps() + 1.6 * length / courant;
    let dt_s = courant * cell_m / LIGHT_M_PER_S;
    let estimate = CostEstimate { seconds: steps * cells / 2.5e8 / rayon::current_num_threads() as f64, bytes };
    let info =
        RunInfo { frequency_hz, length_s: steps * dt_s, estimate, cut: Some(Arc::new(cut)), warnings: Vec::new() };
    // A straight line of this current would give 1 at a metre.
    let scale = (2.0 * courant * courant * (8.0 * PI * wavenumber(frequency_hz)).sqrt()) as f32;
    let spec = FrameSpec { lattice, scale, waveform, driven_steps: waveform.transient_steps(), dt_s, info };
    Ok(Box::new(FrameSampler::new(TunnelAnimation { mesh, lattice, stride }, spec)))
}

impl TunnelAnimation {
    /// The ring that a row of the frame shows.
    fn ring(&self, row: usize) -> usize {
        row.abs_diff(self.lattice.rows / 2) * self.stride
    }
}

impl FrameSource for TunnelAnimation {
    type Grid = BodyOfRevolution;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> BodyOfRevolution {
        let mut grid = BodyOfRevolution::new(self.mesh.clone(), waveform);
        let columns = self.lattice.columns;
        for &point in probes {
            let node = self.lattice.nearest(point);
            grid.add_probe(RingNode { ring: self.ring(node / columns), z: PML_CELLS + node % columns * self.stride });
        }
        grid
    }

    /// The component of E normal to the frame. Below the axis φ is 180° further on, so an even mode's sign flips.
    fn sample(&self, grid: &mut BodyOfRevolution) -> Vec<f32> {
        let Lattice { columns, rows, .. } = self.lattice;
        let mut values = Vec::with_capacity(self.lattice.len());
        for row in 0..rows {
            let sign = if row < rows / 2 && self.mesh.mode.is_multiple_of(2) { -1.0 } else { 1.0 };
            // Eφ is not stepped on the axis. Only mode 1 has any there, and shows that of the first ring.
            let ring = if self.mesh.mode == 1 { self.ring(row).max(1) } else { self.ring(row) };
            let e_phi = &grid.electric(PHI, ring)[PML_CELLS..];
            values.extend(e_phi.iter().step_by(self.stride).take(columns).map(|value| sign * value));
        }
        values
    }
}
