//! The current in the antenna.

use std::f64::consts::TAU;

use crate::plan::settings::Excitation;
use crate::radio::{C32, C64, narrow};

/// A sine, under a Gaussian or a smooth step, that drives a unit source at its own frequency.
#[derive(Debug, Clone, Copy)]
pub struct SourceWaveform {
    pub excitation: Excitation,
    /// Radians a step.
    pub omega_dt: f64,
}

impl SourceWaveform {
    pub fn period(&self) -> f64 {
        TAU / self.omega_dt
    }

    /// When the pulse is over or the sine at full strength.
    pub fn rise(&self) -> f64 {
        10.0 * self.period()
    }

    pub fn envelope(&self, step: f64) -> f64 {
        // Five deviations from the centre, the jump at the start is 110 dB down.
        let deviations = 10.0 * step / self.rise() - 5.0;
        match self.excitation {
            _ if step <= 0.0 => 0.0,
            Excitation::Pulse => (-0.5 * deviations * deviations).exp(),
            Excitation::Continuous => (-0.5 * deviations.min(0.0).powi(2)).exp(),
        }
    }

    /// The sum of the pulse's envelope over all steps.
    pub fn pulse_area(&self) -> f64 {
        0.1 * self.rise() * TAU.sqrt()
    }

    /// The complex current. Its change over two steps is the source term exp(jωt) of the wave equation.
    pub fn current(&self, step: f64) -> C32 {
        narrow(C64::from_polar(self.envelope(step), self.omega_dt * step) / C64::new(0.0, 2.0 * self.omega_dt.sin()))
    }
}
