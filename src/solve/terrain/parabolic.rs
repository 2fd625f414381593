//! SSPE: the wide-angle split-step parabolic equation, on a grid that follows the ground.
//!
//! Before each step the field is continued underground as its image, which meets the boundary condition of the ground's
//! local slope and impedance. Steep faces are screens: what strikes them is lost, and nothing travels backward.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use rustfft::FftPlanner;

use super::domain::TerrainDomain;
use crate::plan::settings::terrain::Ground;
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::radio::material::Material;
use crate::radio::{C64, J, wavelength_m, wavenumber};

const MAX_ROWS: f64 = 16_384.0;
/// Beyond this slope the ground is a steep face, and is treated as a screen.
const STEEP: f64 = 0.5;

struct SspeGrid {
    rows: usize,
    /// The row of the ground's surface.
    surface: usize,
    row_m: f64,
    step_m: f64,
    /// The height of the open air over the ground.
    open_m: f64,
    /// The thickness of the absorbing layer above the open air.
    absorber_m: f64,
}

impl SspeGrid {
    fn new(domain: &TerrainDomain, frequency_hz: f64) -> Self {
        let length_m = domain.settings.length_m();
        let wave_m = wavelength_m(frequency_hz);
        let steps = (2.0 * length_m / wave_m).clamp(600.0, 6000.0).round();
        let open_m = domain.top_m - domain.floor_m;
        let absorber_m = (3.0 * (wave_m * length_m).sqrt()).max(open_m).max(10.0 * length_m / steps);
        let whole_m = 1.3 * (open_m + absorber_m);
        let rows = ((10.0 * whole_m / wave_m).min(MAX_ROWS) as usize).next_power_of_two();
        // A tall grid gives up steep angles first, but keeps those that the path itself spans.
        let needed = 8.0 * whole_m / wave_m * (4.0 * open_m / length_m).min(0.5);
        let rows = rows.max((needed.min(4e6) as usize).next_power_of_two());
        Self {
            rows,
            surface: rows * 3 / 13,
            row_m: whole_m / rows as f64,
            step_m: length_m / steps,
            open_m,
            absorber_m,
        }
    }
}

pub fn estimate(domain: &TerrainDomain) -> CostEstimate {
    let grids = || domain.frequencies_hz.iter().map(|&hz| SspeGrid::new(domain, hz));
    let updates: f64 = grids().map(|grid| grid.rows as f64 * domain.settings.length_m() / grid.step_m).sum();
    CostEstimate { seconds: 4e-8 * updates, bytes: grids().map(|grid| 200.0 * grid.rows as f64).sum() }
}

/// A raised-cosine taper, from 1 at `from` down to 0 at `to`.
fn taper(value: f64, from: f64, to: f64) -> f64 {
    0.5 + 0.5 * (PI * ((value - from) / (to - from)).clamp(0.0, 1.0)).cos()
}

/// β of the impedance boundary condition ∂u/∂z = jkβu. `None` for E along a conductor, where u is zero.
fn admittance(domain: &TerrainDomain, ground: Ground, frequency_hz: f64) -> Option<C64> {
    let impedance = domain.impedance(ground, frequency_hz);
    if domain.is_vertical() {
        Some(impedance)
    } else if ground == Ground::Conductor {
        None
    } else {
        Some(impedance.inv())
    }
}

/// How many rows deep the image is continued. Over inductive ground it grows with depth, as the surface wave would, so
/// it is cut short. `jk_beta` is jkβ times the height of a row.
fn depth(jk_beta: Option<C64>, max_rows: usize) -> usize {
    (jk_beta.filter(|jk_beta| jk_beta.re < 0.0).map_or(f64::MAX, |jk_beta| -2.0 / jk_beta.re).max(16.0) as usize)
        .min(max_rows)
}

/// A recursive filter that turns a plain mirror image, given downward row by row after `last`, into the image in an
/// impedance ground. `jk_beta` is jkβ times the height of a row.
fn mirror(jk_beta: Option<C64>, mut last: C64) -> impl FnMut(C64) -> C64 {
    let terms = jk_beta.map(|jk_beta| [(1.0 - 0.5 * jk_beta) / (1.0 + 0.5 * jk_beta), jk_beta / (1.0 + 0.5 * jk_beta)]);
    let mut excess = C64::ZERO;
    move |value| {
        terms.map_or(-value, |[decay, weight]| {
            excess = decay * excess - weight * (value + std::mem::replace(&mut last, value));
            value + excess
        })
    }
}

/// Continues `above` downward into `below`. `tilt` is the phase per row of a wave that runs along the slope.
fn reflect(above: &[C64], below: &mut [C64], jk_beta: Option<C64>, tilt: f64, tapers: &[f64]) {
    let depth = depth(jk_beta, below.len());
    let turn = C64::cis(tilt);
    let mut phase = C64::ONE;
    let mut mirror = mirror(jk_beta, above[0]);
    below.fill(C64::ZERO);
    for (row, image) in (1..depth).zip(below.iter_mut().rev()) {
        phase *= turn;
        *image = mirror(above[row] * phase) * phase * tapers[row * tapers.len() / depth];
    }
}

/// The field's magnitude at points of ascending range.
pub fn magnitudes(
    domain: &TerrainDomain,
    frequency_hz: f64,
    points: &[DVec2],
    progress: &Progress,
) -> Result<Vec<f64>, Cancelled> {
    let settings = &domain.settings;
    let k = wavenumber(frequency_hz);
    let SspeGrid { rows, surface, row_m, step_m, open_m, absorber_m } = SspeGrid::new(domain, frequency_hz);
    let mut planner = FftPlanner::new();
    let forward = planner.plan_fft_forward(rows);
    let inverse = planner.plan_fft_inverse(rows);
    let mut scratch = vec![C64::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
    let wavenumbers_z: Vec<_> =
        (0..rows).map(|n| TAU * (((n + rows / 2) % rows) as f64 - (rows / 2) as f64) / (rows as f64 * row_m)).collect();
    let finest = PI / row_m;
    let tapers = Vec::from_iter((0..1024).map(|n| taper(f64::from(n), 300.0, 1024.0)));

    let mut ground = domain.surface(settings.start_m(), step_m);
    let jk_beta = |ground: Ground| admittance(domain, ground, frequency_hz).map(|beta| J * k * beta * row_m);
    // The initial field is the aperture's plane-wave spectrum, plus that of its image in the ground.
    let mut launch = |height_m: f64| {
        let plane_wave = |&p: &f64| {
            let sine = p.abs() / k;
            let width_m = 0.25 * settings.aperture_m.unwrap_or(0.0);
            let pattern = taper(sine, 0.9, 0.99)
                * taper(p.abs(), 0.5 * finest, 0.75 * finest)
                * (-0.25 * (p * width_m).powi(2)).exp();
            let strength = pattern / ((1.0 - sine * sine).max(1e-4).sqrt() * rows as f64 * row_m);
            C64::from_polar(strength, -p * (height_m + surface as f64 * row_m))
        };
        let mut field: Vec<_> = wavenumbers_z.iter().map(plane_wave).collect();
        inverse.process_with_scratch(&mut field, &mut scratch);
        field
    };
    let source_m = settings.source().y - ground.height_m;
    let mut field = launch(source_m);
    let image = launch(-source_m);
    if !domain.is_mirror {
        let reach = depth(jk_beta(ground.ground), surface);
        let mut mirror = mirror(jk_beta(ground.ground), C64::ZERO);
        for row in (0..reach).rev() {
            field[surface + row] += mirror(image[surface + row] * taper(row as f64, 0.3 * reach as f64, reach as f64));
        }
    }

    // The wide-angle propagator exp(j·(k − √(k² − p²))·Δx) of each vertical wavenumber p.
    let free_step = |&p: &f64| {
        let lag = (k * k - p * p).abs().sqrt();
        let exponent = if p.abs() < k { J * (k - lag) } else { J * k - lag };
        (exponent * step_m).exp() * taper(p.abs(), 0.8 * finest, finest) / rows as f64
    };
    let level_step = Vec::from_iter(wavenumbers_z.iter().map(free_step));
    let mut sloped_step = Vec::new();
    let mut last_rise_m = f64::NAN;
    let absorption = |row: usize| {
        let depth = ((row as f64 * row_m - open_m) / absorber_m).max(0.0);
        (-(20.0 * domain.grazing().min(0.3) * depth.powi(3) + 120.0 * depth.powi(8)) * step_m / absorber_m).exp()
    };
    let absorptions = Vec::from_iter((0..rows - surface).map(absorption));
    let mut screen = Vec::new();
    let mut screen_m = f64::NAN;
    let wall_index =
        Material::new(settings.walls.eps_r, settings.walls.sigma_s_per_m).permittivity(frequency_hz).sqrt();
    let is_layered = settings.earth_curvature || settings.refractivity.len() > 1;

    let steps = (settings.length_m() / step_m).round() as usize;
    let mut found = Vec::with_capacity(points.len());
    for step in 1..=steps {
        let ahead = domain.surface(settings.start_m() + step as f64 * step_m, step_m);
        let rise_m = ahead.height_m - ground.height_m;
        let is_face = rise_m.abs() > STEEP * step_m;
        let tilt = if is_face { 0.0 } else { k * row_m * rise_m / rise_m.hypot(step_m) };
        let jk_beta = jk_beta(ground.ground);
        let (below, above) = field.split_at_mut(surface);
        if is_face {
            // On a face there is nothing to mirror: the field passes its edge as it would a screen's.
            below.fill(C64::ZERO);
        } else {
            if jk_beta.is_none() {
                above[0] = C64::ZERO;
            }
            reflect(above, below, jk_beta, tilt, &tapers);
        }
        // The grid moves with the ground: by whole rows here, and by the rest in the spectrum.
        let whole = if is_face { (rise_m / row_m).round() } else { 0.0 };
        let fine_m = rise_m - whole * row_m;
        if (fine_m - last_rise_m).abs() > 1e-9 || last_rise_m.is_nan() {
            sloped_step =
                level_step.iter().zip(&wavenumbers_z).map(|(factor, p)| factor * C64::cis(p * fine_m)).collect();
            last_rise_m = fine_m;
        }
        forward.process_with_scratch(&mut field, &mut scratch);
        field.iter_mut().zip(&sloped_step).for_each(|(value, factor)| *value *= factor);
        inverse.process_with_scratch(&mut field, &mut scratch);
        let shift = (whole.abs() as usize).min(rows - surface);
        if whole > 0.0 {
            field.rotate_left(shift);
            field[rows - shift..].fill(C64::ZERO);
        } else if whole < 0.0 {
            field.rotate_right(shift);
            field[..shift].fill(C64::ZERO);
        }
        ground = ahead;

        let above = &mut field[surface..];
        let height_m = |row: usize| ground.height_m + row as f64 * row_m;
        // The phase screen of the refractivity, with the absorbing layer.
        if screen.is_empty() || is_layered && screen_m != ground.height_m {
            let refraction = |(row, absorption): (usize, &f64)| {
                C64::from_polar(*absorption, -1e-6 * k * step_m * settings.refractivity_at(height_m(row)))
            };
            screen = absorptions.iter().enumerate().map(refraction).collect();
            screen_m = ground.height_m;
        }
        above.iter_mut().zip(&screen).for_each(|(value, factor)| *value *= factor);
        // Lossy walls and roofs act by their refractive index, in slices about a cell thick.
        let slices = (step_m / domain.cell_m).ceil().clamp(1.0, 64.0);
        let through = (-J * k * (wall_index - 1.0) * step_m / slices).exp();
        for slice in 0..slices as u32 {
            for [low_m, high_m] in domain.lossy_spans(ground.range_m - step_m * (f64::from(slice) + 0.5) / slices) {
                let [low, high] =
                    [low_m, high_m].map(|m| (((m - ground.height_m) / row_m).ceil() as usize).min(above.len()));
                above[low..high].iter_mut().for_each(|value| *value *= through);
            }
        }
        for at in points[found.len()..].iter().take_while(|at| step == steps || at.x < ground.range_m + 0.5 * step_m) {
            // The nearest step stands in for the point's own range, at the same height over the ground.
            let lift_m =
                (settings.ground_m(at.x) - settings.ground_m(ground.range_m)).clamp(-STEEP * step_m, STEEP * step_m);
            let place = (at.y - lift_m - ground.height_m) / row_m;
            let row = place.max(0.0) as usize;
            let is_buried = place < -1.0;
            let low = above[row.min(above.len() - 2)..].as_ref();
            let share = place.max(0.0).fract();
            found.push(if is_buried { 0.0 } else { low[0].norm() * (1.0 - share) + low[1].norm() * share });
        }
        progress.report(step as f64 / steps as f64)?;
    }
    Ok(found)
}
