//! Curves that describe a wall type, a material or an antenna.

use glam::{DVec2, DVec3};

use crate::plan::catalogue::WallType;
use crate::plan::{Plan, Transmitter};
use crate::radio::db_from_power;
use crate::radio::material::Material;
use crate::radio::slab::{Bulk, Polarisation, slab_response};

pub type Curve = Vec<[f64; 2]>;

/// Wall curves stop at this level.
const FLOOR_DB: f64 = -60.0;

pub struct WallCurve {
    pub transmitted_db: Curve,
    pub reflected_db: Curve,
}

/// From 0.4 to 8 GHz, or on to a quarter beyond the plan's highest frequency.
fn frequencies_ghz(plan: &Plan) -> impl Iterator<Item = f64> + Clone {
    let highest_ghz = plan.transmitters().fold(0.0, |max, (_, it)| (it.frequency_mhz / 1e3).max(max));
    let top_ghz = if highest_ghz > 8.0 { (1.25 * highest_ghz).ceil() } else { 8.0 };
    // The steps stay fine enough for a thick wall's resonances.
    let step_ghz = (top_ghz / 4000.0).max(0.02);
    ((0.4 / step_ghz).round() as u32..=(top_ghz / step_ghz).round() as u32).map(move |step| step_ghz * f64::from(step))
}

/// For TE and for TM. Each case is the abscissa, a frequency in GHz and an angle in degrees.
fn wall_curves(plan: &Plan, kind: &WallType, cases: impl Iterator<Item = [f64; 3]>) -> [WallCurve; 2] {
    let cases: Vec<_> = cases
        .map(|[x, ghz, degrees]| (x, ghz * 1e9, degrees.to_radians().cos(), plan.layers_at(kind, ghz * 1e9)))
        .collect();
    [Polarisation::Te, Polarisation::Tm].map(|wave| {
        let (transmitted_db, reflected_db) = (cases.iter())
            .map(|(x, hz, cos, layers)| {
                let response = slab_response(layers, *hz, *cos, wave);
                [response.transmission, response.reflection]
                    .map(|amplitude| [*x, db_from_power(amplitude.norm_sqr()).max(FLOOR_DB)])
                    .into()
            })
            .unzip();
        WallCurve { transmitted_db, reflected_db }
    })
}

pub fn wall_by_frequency(plan: &Plan, kind: &WallType, angle_deg: f64) -> [WallCurve; 2] {
    wall_curves(plan, kind, frequencies_ghz(plan).map(|ghz| [ghz, ghz, angle_deg]))
}

pub fn wall_by_angle(plan: &Plan, kind: &WallType, frequency_ghz: f64) -> [WallCurve; 2] {
    wall_curves(
        plan,
        kind,
        (0..=178).map(|step| 0.5 * f64::from(step)).map(|degrees| [degrees, frequency_ghz, degrees]),
    )
}

/// The real permittivity, and the loss in dB a metre, against GHz.
pub fn material_by_frequency(plan: &Plan, material: &Material) -> [Curve; 2] {
    let at = |ghz: f64| {
        let permittivity = material.permittivity(ghz * 1e9);
        ([ghz, permittivity.re], [ghz, Bulk::new(permittivity, ghz * 1e9).loss_db_per_m])
    };
    <(Curve, Curve)>::into(frequencies_ghz(plan).map(at).unzip())
}

/// Gain in dBi against radians: around the horizon, and around the vertical plane that the antenna faces along.
pub fn antenna_cuts(plan: &Plan, transmitter: &Transmitter) -> [Curve; 2] {
    let antenna = plan.antenna_of(transmitter);
    let facing = DVec2::from_angle(transmitter.azimuth_deg.to_radians()).extend(0.0);
    [(DVec3::X, DVec3::Y), (facing, DVec3::Z)].map(|(ahead, aside)| {
        let angles = (0..180).map(|step| f64::from(2 * step).to_radians());
        angles.map(|angle| [angle, db_from_power(antenna.gain(ahead * angle.cos() + aside * angle.sin()))]).collect()
    })
}
