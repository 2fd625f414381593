//! The source waveform: the current in the antenna over time.

use std::f64::consts::TAU;

use crate::plan::settings::{Excitation, WaveSettings};
use crate::radio::{C32, C64, narrow};

/// A carrier under a Gaussian pulse or a smooth ramp, scaled to be a unit source at its own frequency.
#[derive(Debug, Clone, Copy)]
pub struct SourceWaveform {
    pub excitation: Excitation,
    /// The carrier's phase per time step, in radians.
    pub omega_dt: f64,
    /// The standard deviation of the envelope.
    width_periods: f64,
}

impl SourceWaveform {
    pub fn new(excitation: Excitation, omega_dt: f64) -> Self {
        Self { excitation, omega_dt, width_periods: 1.0 }
    }

    /// A short pulse, for a wide band. It leaves no charge behind if `width_periods` is a multiple of a tenth.
    pub fn pulse(omega_dt: f64, width_periods: f64) -> Self {
        Self { excitation: Excitation::Pulse, omega_dt, width_periods }
    }

    pub fn to_watch(waves: &WaveSettings, omega_dt: f64) -> Self {
        let width_periods = if waves.source == Excitation::Pulse { waves.pulse_periods } else { 1.0 };
        Self { excitation: waves.source, omega_dt, width_periods }
    }

    /// The carrier's period in time steps.
    pub fn period(&self) -> f64 {
        TAU / self.omega_dt
    }

    /// The time steps until the pulse is over, or the continuous wave is well past its ramp.
    pub fn transient_steps(&self) -> f64 {
        10.0 * self.width_periods * self.period()
    }

    /// A Gaussian. A continuous wave stays at its peak.
    pub fn envelope(&self, step: f64) -> f64 {
        if step <= 0.0 {
            return 0.0;
        }
        // Five deviations from the centre, the jump at the start is 110 dB down.
        let deviations = 10.0 * step / self.transient_steps() - 5.0;
        match self.excitation {
            Excitation::Pulse => (-0.5 * deviations * deviations).exp(),
            Excitation::Continuous => (-0.5 * deviations.min(0.0).powi(2)).exp(),
        }
    }

    /// The envelope's value between two time steps, if it does not change there.
    pub fn steady_envelope(&self, from: f64, to: f64) -> Option<f32> {
        match self.excitation {
            _ if to <= 0.0 => Some(0.0),
            Excitation::Pulse if from > 1.1 * self.transient_steps() => Some(0.0),
            Excitation::Continuous if from >= 0.5 * self.transient_steps() => Some(1.0),
            _ => None,
        }
    }

    /// The sum of the pulse's envelope over all time steps.
    pub fn pulse_area(&self) -> f64 {
        0.1 * self.transient_steps() * TAU.sqrt()
    }

    /// The complex current. Its change over two time steps is the source term exp(jωt) of the wave equation.
    pub fn current(&self, step: f64) -> C32 {
        self.carrier(step) * self.envelope(step) as f32
    }

    /// The current without its envelope.
    pub fn carrier(&self, step: f64) -> C32 {
        narrow(C64::cis(self.omega_dt * step) / C64::new(0.0, 2.0 * self.omega_dt.sin()))
    }
}
