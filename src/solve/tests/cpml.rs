//! The CPML's reflection: a pulse on a small grid, against the same pulse on a grid too large for echoes to matter.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, TAU};

use super::*;
use crate::plan::settings::{Excitation, Storage};
use crate::radio::{C64, LIGHT_M_PER_S};
use crate::solve::fdtd3d::grid::Grid3d;
use crate::solve::fdtd3d::mesh::{COURANT, Domain3d, Mesh3d, PML_CELLS};
use crate::solve::grid::source::SourceNode;
use crate::solve::time_domain::cpml;
use crate::solve::time_domain::media::Medium;
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::temporal_blocking::{Grid2d, Kernel};
use crate::solve::time_domain::waveform::SourceWaveform;

/// What the layer's thickness and grading must achieve: an echo moves a field 20 dB under the incident one by 0.1 dB.
const DESIGN_GOAL_DB: f64 = -60.0;

/// The amplitude that a layer of `cells` on metal reflects of a plane wave, from the layer's own difference equations.
///
/// The continuous layer would reflect exp(−1.6·cells·cos θ). What is left comes from sampling its grading.
fn plane_wave_reflection(cells: f64, courant: f64, carrier_dt: f64, omega_dt: f64, incidence: f64) -> f64 {
    // The recursive convolution multiplies a difference by 1/s = 1 + c / (1 − b·exp(−jω·dt)).
    let inverse_stretch = |place: f64| {
        let cpml::Cpml { b, c } = cpml::coefficients((1.0 - place / cells).max(0.0), courant, carrier_dt);
        1.0 + f64::from(c) / (1.0 - C64::from_polar(b.into(), -omega_dt))
    };
    let kappa = 2.0 * (0.5 * omega_dt).sin() / courant * incidence.cos();
    let mut behind = C64::ZERO;
    let mut here = C64::ONE;
    for node in 1..cells as u32 + 4 {
        let place = f64::from(node);
        let flux = inverse_stretch(place - 0.5) * (here - behind) - kappa * kappa * here / inverse_stretch(place);
        behind = here;
        here += flux / inverse_stretch(place + 0.5);
    }
    // Outside the layer the field is A·exp(jkx) + B·exp(−jkx), and the first travels toward the layer.
    let shift = C64::cis(2.0 * (0.5 * kappa).asin());
    ((here - behind * shift) / (here - behind / shift)).norm()
}

/// The strongest echo that the design allows: all `walls` in phase, each at its worst for incidence up to 45° and
/// frequencies within two standard deviations of the pulse's spectrum.
fn tolerance_db(cells: f64, courant: f64, carrier_dt: f64, walls: f64) -> f64 {
    let mut worst: f64 = 0.0;
    for deviations in [-2.0, -1.0, 0.0, 1.0, 2.0] {
        for incidence in [0.0, 0.5 * FRAC_PI_4, FRAC_PI_4] {
            let omega_dt = carrier_dt * (1.0 + deviations / TAU);
            worst = worst.max(plane_wave_reflection(cells, courant, carrier_dt, omega_dt, incidence));
        }
    }
    db_from_power((walls * worst).powi(2))
}

/// Holds the energy of each probe's difference between the grids, over the energy on the large one, to the tolerance.
fn assert_reflection(what: &str, small: &[Vec<f32>], large: &[Vec<f32>], tolerance_db: f64) {
    for (probe, (small, large)) in ["side", "corner"].into_iter().zip(small.iter().zip(large)) {
        let echo: f64 = small.iter().zip(large).map(|(small, large)| f64::from(small - large).powi(2)).sum();
        let incident: f64 = large.iter().map(|&value| f64::from(value).powi(2)).sum();
        let reflection_db = db_from_power(echo / incident);
        println!("{what}, {probe}: {reflection_db:.1} dB, against a tolerance of {tolerance_db:.1} dB");
        assert!(reflection_db < tolerance_db.min(DESIGN_GOAL_DB), "{what}, {probe}: {reflection_db:.1} dB");
    }
}

fn check_2d<K: Kernel>(what: &str, polarisation: FieldDirection) {
    // The default resolution in air.
    let small_mesh = empty_mesh(96, 20.0, polarisation);
    // In 500 time steps light moves 354 cells, so nothing comes back from the large grid's layer.
    let large_mesh = empty_mesh(448, 20.0, polarisation);
    let [small, large] = [&small_mesh, &large_mesh].map(|mesh| {
        let centre = mesh.domain().lattice.columns / 2;
        let waveform = SourceWaveform::new(Excitation::Pulse, mesh.omega_dt);
        let mut grid = Grid2d::<K>::new(mesh, waveform, &[SourceNode::new(centre, centre, C32::ONE)]);
        let columns = mesh.domain().interior().columns;
        // Two cells from the small grid's layer.
        for [x, y] in [[30, 0], [30, 30]] {
            grid.add_probe((columns / 2 - y) * columns + columns / 2 - x);
        }
        grid.advance(500);
        grid.probe_samples().to_vec()
    });
    let cells = small_mesh.domain().pml_cells as f64 - 0.5;
    assert_reflection(what, &small, &large, tolerance_db(cells, FRAC_1_SQRT_2, small_mesh.omega_dt, 4.0));
}

#[test]
fn the_cpml_reflects_no_more_than_its_design_in_fdtd_tmz() {
    check_2d::<fdtd2d::Yee>("TMz", FieldDirection::Vertical);
}

#[test]
fn the_cpml_reflects_no_more_than_its_design_in_fdtd_tez() {
    check_2d::<fdtd2d::Yee>("TEz", FieldDirection::Horizontal);
}

#[test]
fn the_cpml_reflects_no_more_than_its_design_in_tlm() {
    check_2d::<tlm::ShuntNodes>("TLM", FieldDirection::Vertical);
}

#[test]
fn the_cpml_reflects_no_more_than_its_design_in_3d() {
    // The default resolution in air. The large grid's own echo travels four times as far, and is 12 dB weaker.
    let frequency_hz = LIGHT_M_PER_S / 16.0;
    let domain = |size: usize| Domain3d { origin: DVec3::ZERO, step_m: 1.0, size: [size; 3] };
    let [small, large] = [48, 112].map(|size| {
        let fill = |_, stack: &mut fdtd3d::mesh::RowStack| stack.push([(); 3].map(|()| vec![Medium::AIR; size]), size);
        let mesh = Arc::new(Mesh3d::new(domain(size), frequency_hz, fill));
        let waveform = SourceWaveform::new(Excitation::Pulse, mesh.omega_dt);
        let centre = size / 2;
        let mut grid = Grid3d::new(&mesh, Storage::Full, Device::Cpu, waveform, &[[centre; 3]]);
        grid.add_probe([centre - 12, centre, centre]);
        grid.add_probe([centre + 11; 3]);
        grid.advance(340);
        grid.probe_samples().to_vec()
    });
    let omega_dt = domain(48).omega_dt(frequency_hz);
    assert_reflection("3-D", &small, &large, tolerance_db(PML_CELLS as f64, COURANT, omega_dt, 6.0));
}
