//! A line source beside a dielectric cylinder (Kondylis 4.2.1), by its series and by the 2-D schemes.

use std::f64::consts::PI;

use glam::DVec2;

use super::*;
use crate::plan::settings::{Device, Excitation, FieldDirection};
use crate::radio::C64;
use crate::radio::material::Material;
use crate::solve::grid::source::SourceNode;
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::temporal_blocking::Grid2d;
use crate::solve::time_domain::waveform::SourceWaveform;

/// The cylinder stands at the origin. Lengths are in any one unit.
pub struct Cylinder {
    pub radius: f64,
    pub eps_r: f64,
    pub wavenumber: f64,
    pub source: DVec2,
}

fn integral(end: f64, term: impl Fn(f64) -> f64) -> f64 {
    (0..1000).map(|index| term((f64::from(index) + 0.5) * end / 1000.0)).sum::<f64>() * end / 1000.0
}

/// Jₙ(x) − j·Yₙ(x), from Bessel's and Schläfli's integrals.
fn hankel(order: i32, x: f64) -> C64 {
    let n = f64::from(order);
    let tail = integral(7.0, |t| ((n * t).exp() + (-1f64).powi(order) * (-n * t).exp()) * (-x * t.sinh()).exp());
    C64::new(integral(PI, |t| (x * t.sin() - n * t).cos()), tail - integral(PI, |t| (x * t.sin() - n * t).sin())) / PI
}

impl Cylinder {
    /// The field along the axis. `contrast` is 1 where that is E, and εr where it is H.
    pub fn field(&self, at: DVec2, contrast: f64) -> C64 {
        let k = self.wavenumber;
        let index = self.eps_r.sqrt();
        let distance = at.length();
        let term = |n: i32| {
            let with_slope = |x: f64| (hankel(n, x), 0.5 * (hankel(n - 1, x) - hankel(n + 1, x)));
            let (h, dh) = with_slope(k * self.radius);
            let (inner, inner_slope) = with_slope(index * k * self.radius);
            let ratio = index / contrast * inner_slope.re / inner.re;
            let scattered = (ratio * h.re - dh.re) / (dh - ratio * h);
            let radial = if distance > self.radius {
                scattered * hankel(n, k * distance)
            } else {
                (h.re + scattered * h) / inner.re * hankel(n, index * k * distance).re
            };
            let around = (f64::from(n) * (at.to_angle() - self.source.to_angle())).cos();
            radial * hankel(n, k * self.source.length()) * around * if n == 0 { 1.0 } else { 2.0 }
        };
        let direct = if distance > self.radius { hankel(0, k * at.distance(self.source)) } else { C64::ZERO };
        direct + (0..9).map(term).sum::<C64>()
    }
}

/// A steady sine's complex amplitudes from two readings.
pub fn phasors<G: TimeStepper>(grid: &mut G, omega_dt: f64, read: impl Fn(&mut G) -> Vec<f32>) -> Vec<C64> {
    let before = read(grid);
    let gap = (1.5 / omega_dt) as u64;
    grid.advance(gap);
    let (sin, cos) = (gap as f64 * omega_dt).sin_cos();
    before
        .into_iter()
        .zip(read(grid))
        .map(|(a, b)| C64::new(a.into(), (f64::from(a) * cos - f64::from(b)) / sin))
        .collect()
}

/// The relative RMS error that is left when the source's strength and phase are taken out.
pub fn relative_error(found: &[C64], wanted: impl Iterator<Item = C64>) -> f64 {
    let mut correlation = C64::ZERO;
    let mut found_power = 0.0;
    let mut wanted_power = 0.0;
    for (found, wanted) in found.iter().zip(wanted) {
        correlation += found * wanted.conj();
        found_power += found.norm_sqr();
        wanted_power += wanted.norm_sqr();
    }
    (1.0 - correlation.norm_sqr() / (found_power * wanted_power)).sqrt()
}

/// The 2-D kernel stores two floats per cell where Yee's scheme has three.
#[test]
fn the_reduced_2d_scheme_gives_the_series_in_both_polarisations() {
    let mut plan = crate::plan::testing::plan_of(&[], "brick");
    plan.materials.insert("rod".into(), Material::new(4.0, 0.0));
    let outline = (0..120).map(|corner| DVec2::from_angle(f64::from(corner) * PI / 60.0) * 0.00375).collect();
    plan.storeys[0].obstacles.push(crate::plan::Obstacle {
        outline,
        material: "rod".into(),
        bottom_m: 0.0,
        height_m: 3.0,
    });
    plan.storeys[0].transmitters[0].frequency_mhz = 20e3;
    plan.settings.fdtd.cells_per_wavelength = 30.0;
    let Case { mut scene, settings, .. } = Case::new(plan, SolverKind::Fdtd, 0, Receivers::Points([].into()));
    scene.bounds = crate::plan::geometry::Bounds::around([DVec2::ZERO]).grown(0.014);
    let media = Media::new(&scene);
    for (polarisation, contrast) in [(FieldDirection::Vertical, 1.0), (FieldDirection::Horizontal, 4.0)] {
        let mesh = Mesh2d::new(&scene, &media, domain_for(&scene, &media, &settings.fdtd), polarisation, Device::Cpu);
        let lattice = mesh.domain().lattice;
        let interior = mesh.domain().interior();
        let source_node = lattice.nearest(DVec2::new(-0.01, 0.0));
        let wavenumber = crate::radio::wavenumber(20e9);
        let cylinder = Cylinder { radius: 0.00375, eps_r: 4.0, wavenumber, source: lattice.point_of(source_node) };
        let source = SourceNode::new(source_node % lattice.columns, source_node / lattice.columns, C32::ONE);
        let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
        let mut grid = Grid2d::<fdtd2d::Yee>::new(&mesh, waveform, &[source]);
        grid.advance(3500);
        let places = (-7..10).flat_map(|x| [0.0005, 0.002].map(|y| DVec2::new(1e-3 * f64::from(x), y)));
        let nodes: Vec<_> = places.map(|place| interior.nearest(place)).collect();
        let found = phasors(&mut grid, mesh.omega_dt, |grid| grid.values(&nodes));
        let error = relative_error(&found, nodes.iter().map(|&node| cylinder.field(interior.point_of(node), contrast)));
        assert!(error < 0.02, "{polarisation:?}: {error}");
    }
}
