//! Physics without a building. The time convention is exp(+jωt).

pub mod antenna;
pub mod array;
pub mod channel;
pub mod cuts;
pub mod equivalent;
pub mod gaussian;
pub mod link_budget;
pub mod material;
pub mod polarisation;
pub mod slab;
pub mod sweep;
pub mod wifi;

use std::f64::consts::{LN_10, TAU};

pub type C64 = num_complex::Complex64;
pub type C32 = num_complex::Complex32;

pub const LIGHT_M_PER_S: f64 = 299_792_458.0;
pub const EPS0_F_PER_M: f64 = 8.854_187_812_8e-12;
pub const DB_PER_NEPER: f64 = 20.0 / LN_10;
pub const J: C64 = C64::new(0.0, 1.0);

pub fn wavelength_m(frequency_hz: f64) -> f64 {
    LIGHT_M_PER_S / frequency_hz
}

/// The free-space wavenumber k, in rad/m.
pub fn wavenumber(frequency_hz: f64) -> f64 {
    TAU / wavelength_m(frequency_hz)
}

/// Power gain between isotropic antennas in free space. Friis's formula passes 1 within λ/4π, where it is held.
pub fn friis_gain(distance_m: f64, frequency_hz: f64) -> f64 {
    (2.0 * wavenumber(frequency_hz) * distance_m).max(1.0).powi(-2)
}

pub fn db_from_power(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

pub fn power_from_db(db: f64) -> f64 {
    (db * (LN_10 / 10.0)).exp()
}

/// A standard normal variate, by Box and Muller.
pub fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

/// A frequency as people say it: "433 MHz", "2.437 GHz".
pub fn format_frequency(frequency_hz: f64) -> String {
    let mhz = frequency_hz / 1e6;
    if mhz < 999.5 { format!("{mhz:.0} MHz") } else { format!("{} GHz", mhz.round() / 1e3) }
}

/// Rounds to single precision.
pub fn narrow(value: C64) -> C32 {
    C32::new(value.re as f32, value.im as f32)
}
