//! The gallery's experiments against their closed forms, in each solver. All are at 2400 MHz.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::*;
use crate::plan::settings::FieldDirection;
use crate::radio::C64;

const WAVELENGTH_M: f64 = crate::radio::LIGHT_M_PER_S / 2400e6;
const K: f64 = TAU / WAVELENGTH_M;
const PRISM_INDEX: f64 = 1.7;

struct Solved(Raster<C32>, SolverKind);

impl Solved {
    fn new(name: &str, solver: SolverKind, edit: impl FnOnce(&mut Plan)) -> Self {
        let path = format!("{}/sample_floorplans/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let mut plan = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        edit(&mut plan);
        Self(steady(plan, solver).unwrap().field, solver)
    }

    fn each(name: &str) -> [Self; 3] {
        SOLVERS.map(|solver| Self::new(name, solver, |_| ()))
    }

    fn at(&self, place: DVec2) -> C32 {
        self.0.lattice.around(place).into_iter().map(|(index, weight)| self.0.values[index] * weight as f32).sum()
    }

    fn amplitude(&self, place: impl Into<DVec2>) -> f64 {
        let taps = self.0.lattice.around(place.into());
        taps.into_iter().map(|(index, weight)| f64::from(self.0.values[index].norm()) * weight).sum()
    }

    /// The wave vector over that in air, from the phase across one cell each way.
    fn index(&self, place: impl Into<DVec2>) -> DVec2 {
        let (place, step_m) = (place.into(), self.0.lattice.step_m);
        let lag = |axis: DVec2| f64::from((self.at(place - step_m * axis) / self.at(place + step_m * axis)).arg());
        DVec2::from(DVec2::AXES.map(lag)) / (2.0 * step_m * K)
    }

    /// The amplitude at 401 places of a curve, each with its parameter.
    fn along(&self, [from, to]: [f64; 2], curve: impl Fn(f64) -> DVec2) -> Vec<(f64, f64)> {
        (0..=400)
            .map(|index| from + (to - from) * f64::from(index) / 400.0)
            .map(|t| (t, self.amplitude(curve(t))))
            .collect()
    }

    /// The power that crosses a line, at right angles to it.
    fn power(&self, middle: DVec2, across: DVec2, half_m: f64) -> f64 {
        self.along([-half_m, half_m], |t| middle + t * across).iter().map(|(_, it)| it * it * half_m / 200.0).sum()
    }

    #[track_caller]
    fn assert(&self, what: &str, found: f64, wanted: f64, tolerance: f64) {
        println!("{what} in {:?}: {found:.4} against {wanted:.4}", self.1);
        assert!((found - wanted).abs() <= tolerance, "{what} in {:?}: {found} against {wanted}", self.1);
    }
}

fn peak(curve: &[(f64, f64)]) -> (f64, f64) {
    *curve.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

#[test]
fn a_plane_wave_is_even_at_any_angle() {
    for solver in SOLVERS {
        for angle_deg in [0.0, 27.0, 135.0, -100.0f64] {
            let solved = Solved::new("lens", solver, |plan| {
                plan.storeys[0].obstacles.clear();
                plan.settings.waves.angle_deg = angle_deg;
                plan.settings.waves.corners = Some([DVec2::ZERO, DVec2::new(1.0, 0.7)]);
            });
            let worst = solved.0.values.iter().map(|value| (value.norm() - 1.0).abs()).fold(0.0, f32::max);
            solved.assert("ripple", worst.into(), 0.0, if solver == SolverKind::Parflow { 0.015 } else { 1e-3 });
            solved.assert("heading", solved.index([0.5, 0.3]).to_angle().to_degrees(), angle_deg, 0.5);
        }
    }
}

#[test]
fn a_beam_widens_as_a_gaussian_one() {
    for solver in SOLVERS {
        let solved = Solved::new("total-reflection", solver, |plan| {
            plan.storeys[0].obstacles.clear();
            plan.settings.waves.waist_wavelengths = 2.0;
        });
        let waist_m = 2.0 * WAVELENGTH_M;
        let width_m = waist_m * (3.0 * WAVELENGTH_M / (PI * waist_m * waist_m)).hypot(1.0);
        let on_axis = solved.amplitude([1.3, 0.0]);
        solved.assert("beam on its axis", on_axis, (waist_m / width_m).sqrt(), 0.04);
        solved.assert("beam at its width", solved.amplitude([1.3, width_m]) / on_axis, (-1.0f64).exp(), 0.03);
    }
}

#[test]
fn snells_law_holds() {
    for solved in Solved::each("snell") {
        let index = solved.index([0.25, -0.47]);
        solved.assert(
            "refracted angle",
            (index.x / -index.y).atan().to_degrees(),
            (FRAC_1_SQRT_2 / 1.5).asin().to_degrees(),
            1.0,
        );
        solved.assert("index", index.length(), 1.5, 0.05);
    }
}

#[test]
fn only_a_vertical_field_is_reflected_at_brewsters_angle() {
    let incidence = 1.5f64.atan();
    let (incident, reflected) =
        (DVec2::new(incidence.sin(), -incidence.cos()), DVec2::new(incidence.sin(), incidence.cos()));
    for solver in [SolverKind::Fdtd, SolverKind::Parflow] {
        for (polarisation, wanted) in
            [(FieldDirection::Horizontal, 0.0), (FieldDirection::Vertical, (1.25f64 / 3.25).powi(2))]
        {
            let solved = Solved::new("brewster", solver, |plan| plan.settings.waves.polarisation = Some(polarisation));
            let share = solved.power(1.3 * reflected, reflected.perp(), 0.65)
                / solved.power(-1.1 * incident, incident.perp(), 0.65);
            solved.assert("reflected power", share, wanted, 0.003 + 0.12 * wanted);
        }
    }
}

/// The field so far beyond the middle of the prism's face, from the beam's plane waves and Fresnel's coefficient of each.
/// They count singly, since those nearest to the critical angle reach furthest.
fn beyond_prism(depth_m: f64) -> f64 {
    let (waist_m, in_air_m, in_glass_m) = (4.0 * WAVELENGTH_M, 0.4, 1.3);
    let wave = |across: f64| {
        let (sin, cos) = (0.25 * PI + (across / (PRISM_INDEX * K)).asin()).sin_cos();
        let (inside, outside) =
            (PRISM_INDEX * K * cos, C64::from(K * K * (1.0 - (PRISM_INDEX * sin).powi(2))).sqrt().conj());
        let spread =
            C64::new(-0.25 * waist_m * waist_m, (in_air_m + in_glass_m / PRISM_INDEX) / (2.0 * K)) * across * across;
        (spread - C64::I * outside * depth_m).exp() * inside / (inside + outside)
    };
    (-400..=400).map(|step| wave(0.04 * f64::from(step))).sum::<C64>().norm()
}

#[test]
fn total_reflection_leaves_an_evanescent_field() {
    for solver in SOLVERS {
        let solved = Solved::new("total-reflection", solver, |_| ());
        let [near, far] = [0.01, 0.05].map(|depth_m| solved.amplitude(DVec2::splat(depth_m * FRAC_1_SQRT_2)));
        solved.assert("decay", (near / far).ln() / 0.04, (beyond_prism(0.01) / beyond_prism(0.05)).ln() / 0.04, 2.0);
        assert!(solved.amplitude([0.3, 0.3]) < 0.01 && solved.amplitude([1.9, -1.2]) < 0.05, "{solver:?}");
    }
}

#[test]
fn a_quarter_wave_layer_ends_the_echo() {
    for solver in SOLVERS {
        // Each half by itself, since the step between them scatters.
        for (is_coated, wanted) in [(true, 0.0), (false, 1.0 / 3.0)] {
            let solved = Solved::new("quarter-wave", solver, |plan| {
                let obstacles = &mut plan.storeys[0].obstacles;
                obstacles[1].outline.iter_mut().for_each(|corner| corner.y = 2.0 * corner.y - 2.0);
                obstacles.truncate(if is_coated { 2 } else { 1 });
            });
            let curve = solved.along([-0.25, -0.06], |x| DVec2::new(x, 0.0));
            let (most, least) = (peak(&curve).1, curve.iter().map(|it| it.1).fold(f64::MAX, f64::min));
            solved.assert("reflection", (most - least) / (most + least), wanted, 0.05);
        }
    }
}

#[test]
fn a_lens_has_the_focus_of_its_aperture() {
    for solved in Solved::each("lens") {
        // Diffraction draws the peak toward a lens of so few wavelengths.
        solved.assert("focus", peak(&solved.along([0.1, 1.8], |x| DVec2::new(x, 0.0))).0, 1.0, 0.1);
        let across = solved.along([0.0, 0.2], |y| DVec2::new(1.0, y));
        let null_m = across.iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0;
        solved.assert("first null", null_m, 0.5 * WAVELENGTH_M / 27f64.to_radians().sin(), 0.02);
    }
}

#[test]
fn a_waveguide_carries_the_wave_above_cut_off_and_ends_it_below() {
    let ratio = |width_m: f64| (0.5 * WAVELENGTH_M / width_m).powi(2);
    for solved in Solved::each("waveguide") {
        solved.assert("guided index", -solved.index([-0.68, 0.0]).x, (1.0 - ratio(0.08)).sqrt(), 0.03);
        let decay = (solved.amplitude([0.05, 0.0]) / solved.amplitude([0.15, 0.0])).ln() / 0.1;
        // So near to cut-off, a tenth of a cell in the width moves it by 1 per metre.
        solved.assert("decay", decay, K * (ratio(0.059) - 1.0).sqrt(), 2.5);
    }
}

#[test]
fn a_knife_edge_halves_the_field_and_diffracts_as_keller_says() {
    for solved in Solved::each("knife-edge") {
        solved.assert("field on the boundary", solved.amplitude([1.5, 0.0]) * 3f64.sqrt(), 0.5, 0.05);
        for angle in [0.6, 0.8f64] {
            let coefficient = (1.0 / (0.5 * angle).sin() - 1.0 / (0.5 * angle).cos()) / (2.0 * (TAU * K).sqrt());
            let found = solved.amplitude(1.5 * DVec2::from_angle(-angle));
            solved.assert("shadow, dB", 2.0 * db_from_power(found * 1.5 / coefficient), 0.0, 1.0);
        }
    }
}

#[test]
fn an_array_has_its_beam_and_its_null_where_the_array_factor_does() {
    for solved in Solved::each("array") {
        let pattern =
            solved.along([0.0, 35.0], |deg| DVec2::new(-1.4, -0.5) + 3.4 * DVec2::from_angle(deg.to_radians()));
        let (beam_deg, gain) = peak(&pattern);
        solved.assert("beam", beam_deg, 30.0, 1.2);
        solved.assert("gain", gain * 3.4f64.sqrt(), 8f64.sqrt(), 0.12);
        solved.assert("null ahead", pattern[0].1 / gain, 0.0, 0.04);
    }
}

#[test]
fn a_standing_wave_has_nodes_half_a_wavelength_apart() {
    for solved in Solved::each("standing-wave") {
        // The field changes its sign at a node, so it is interpolated before its magnitude is taken.
        let places = (-410..-10).map(|mm| f64::from(mm) / 1e3);
        let curve = Vec::from_iter(places.map(|x| (x, f64::from(solved.at(DVec2::new(x, 0.0)).norm()))));
        let nodes = Vec::from_iter(curve.windows(3).filter(|it| it[1].1 < it[0].1.min(it[2].1)).map(|it| it[1]));
        assert_eq!(nodes.len(), 6);
        for (number, (x_m, amplitude)) in (1..).zip(nodes.into_iter().rev()) {
            solved.assert("node", -x_m, f64::from(number) * 0.5 * WAVELENGTH_M, 0.003);
            assert!(amplitude < 0.08 * peak(&curve).1);
        }
    }
}
