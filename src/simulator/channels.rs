//! Channel impulse responses, from the solvers that have them.

use std::sync::Arc;

use glam::DVec3;

use super::clutter::ClutterLoss;
use super::{Feature, Query, Simulator, SimulatorError, merge_warnings};
use crate::plan::TransmitterId;
use crate::progress::{CostEstimate, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::channel::Channel;
use crate::solve::planarity::Planarity;
use crate::solve::{Receivers, Source, Warning};

/// The calibrated channels from one transmitter to a list of receivers.
pub struct Channels {
    pub source: Source,
    pub channels: Vec<Channel>,
    /// Each receiver's local mean. It is the sum of its channel's powers, unless a calibration gives a figure for a
    /// place to which the solver found no path.
    pub mean_gains: Vec<f64>,
    /// What the solver chose for itself, in a few words.
    pub summary: String,
    pub warnings: Vec<Warning>,
}

impl Simulator {
    /// What `channels` will take. Refuses what does not fit in memory.
    pub fn estimate_channels(
        &self,
        transmitter: TransmitterId,
        storey: usize,
        receivers: &Arc<[DVec3]>,
    ) -> Result<CostEstimate, SimulatorError> {
        self.estimate_channels_of(&self.query(transmitter, storey, Receivers::Points(receivers.clone())))
    }

    pub fn estimate_channels_of(&self, query: &Query) -> Result<CostEstimate, SimulatorError> {
        self.require(Feature::ImpulseResponse)?;
        Ok(self.solver.cost(&self.scene(query))?.of_one_source())
    }

    /// The channels to receivers whose z is from their storey's floor.
    ///
    /// The clutter loss and a calibration scale each channel as a whole, to the local mean that they give there.
    /// Delays are not changed.
    pub fn channels(
        &self,
        transmitter: TransmitterId,
        storey: usize,
        receivers: &Arc<[DVec3]>,
        progress: &Progress,
    ) -> Result<Channels, SimulatorError> {
        self.channels_of(Source::of(&self.plan, transmitter), storey, receivers, &[], progress)
    }

    /// The same for any source. `antennas` is empty, or has one for each receiver in place of that of the settings.
    pub fn channels_of(
        &self,
        source: Source,
        storey: usize,
        receivers: &Arc<[DVec3]>,
        antennas: &[Antenna],
        progress: &Progress,
    ) -> Result<Channels, SimulatorError> {
        let at_points = Query { source, storey, receivers: Receivers::Points(receivers.clone()) };
        progress.set_estimate(self.estimate_channels_of(&at_points)?)?;
        // This scene outlasts the moves of a receiver that is dragged.
        let anywhere = Query { receivers: Receivers::Anywhere(receivers.clone()), ..at_points.clone() };
        let (entry, solver) = self.cache.prepare(&self.solver, &self.scene(&anywhere), &progress.quiet())?;
        let solver = solver.as_channel_solver().ok_or_else(|| self.unsupported(Feature::ImpulseResponse))?;

        let source = &at_points.source;
        let floor = DVec3::Z * self.plan.elevation_m(storey);
        let positions: Vec<_> = receivers.iter().map(|receiver| receiver + floor).collect();
        let (mut channels, mut warnings) = solver.channels_to_antennas(source, &positions, antennas, progress)?;
        warnings.extend(self.slant_warning(source));
        let scene = self.scene(&at_points);
        merge_warnings(&mut warnings, &scene.warnings(source));
        if self.capabilities().planar {
            warnings.extend(Planarity::new(&scene).warning(source));
        }

        let clutter = ClutterLoss::in_scene(&scene, source, self.capabilities());
        warnings.extend(clutter.as_ref().and_then(ClutterLoss::warning));
        let calibration = self.calibration(&at_points);
        warnings.extend(calibration.as_ref().and_then(|calibration| calibration.warning(source)));
        let correction = calibration.as_ref().and_then(|calibration| calibration.correction(source));

        let mut mean_gains = Vec::new();
        for (channel, &position) in channels.iter_mut().zip(&positions) {
            let solver_gain = channel.mean_gain();
            let mut mean_gain = solver_gain;
            if let Some(clutter) = &clutter {
                mean_gain = clutter.mean_gain(position, mean_gain);
            }
            if let Some(correction) = &correction {
                mean_gain = correction.mean_gain(position, mean_gain);
            }
            if solver_gain > 0.0 {
                channel.scale_power(mean_gain / solver_gain);
            }
            mean_gains.push(mean_gain);
        }
        Ok(Channels { source: at_points.source, channels, mean_gains, summary: entry.summary.clone(), warnings })
    }
}
