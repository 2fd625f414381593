//! Asking a solver about a plan.

use serde::Serialize;

use super::error::warnings;
use super::parts::require_storey;
use super::{
    ChannelOptions, Channels, Error, Field, Metric, Plan, Progress, Proposal, RadioMap, Receiver, Solver, Transmitter,
    Warning,
};
use crate::figure::summary;
use crate::plan::settings::Settings;
use crate::simulator as inner;
use crate::study::cases::Work;
use crate::study::dataset::{self, DatasetSpec};
use crate::study::mac::experiment::{Method, PointStatistics};
use crate::study::mac::network::{self, NetworkSpec};
use crate::study::mac::presets::LoadRange;
use crate::study::{Selection, calibration, coverage, placement, waves};
use crate::text::word;

/// One solver on a plan as it was when the simulator was made.
///
/// What it prepares and solves is kept, up to about 2 GB, and shared with its clones. Each job uses all cores, unless
/// the environment's `RAYON_NUM_THREADS` says otherwise.
#[derive(Clone)]
pub struct Simulator(inner::Simulator);

/// The figures of [`Simulator::mac`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MacResult {
    /// One for each protocol and load.
    pub points: Vec<MacPoint>,
    /// Reasons to doubt them.
    pub warnings: Vec<Warning>,
}

/// How packet speech fares with one protocol at one load.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MacPoint {
    /// As `mac.protocols` spells it.
    pub protocol: String,
    /// In each cell.
    pub terminals: u32,
    /// The share of the packets that is lost.
    pub loss_probability: f64,
    /// Its 95 % confidence interval.
    pub loss_interval: Option<[f64; 2]>,
    /// The share that is dropped for waiting too long.
    pub drop_probability: f64,
    /// The share that is lost to interference.
    pub interference_probability: f64,
    /// The share of the slots that is in use.
    pub occupancy: f64,
    /// How long a talkspurt waits for a slot.
    pub mean_access_delay_ms: Option<f64>,
}

fn proposal(made: impl Into<summary::Proposal>) -> Result<Proposal, Error> {
    let made = made.into();
    made.plan.validate().map_err(Error::invalid)?;
    Ok(Proposal { plan: Plan(made.plan.into()), summary: made.summary, warnings: warnings(made.warnings) })
}

/// Converts each of a list, and names the one that is wrong.
fn each<T, U>(noun: &str, all: &[T], convert: impl Fn(&T) -> Result<U, Error>) -> Result<Vec<U>, Error> {
    if all.is_empty() {
        return Err(Error::invalid(format!("the list of {noun}s is empty")));
    }
    let one = |(index, it)| convert(it).map_err(|error| Error::invalid(format!("{noun} {index}: {error}")));
    all.iter().enumerate().map(one).collect()
}

impl Simulator {
    /// Nothing is solved yet. Without a solver it has the one that the plan was calibrated with, or else `Auto`.
    pub fn new(plan: &Plan, solver: impl Into<Option<Solver>>) -> Self {
        let solver = solver.into().map_or(plan.0.default_solver(), Solver::inner);
        Self(inner::Simulator::new(plan.0.clone(), solver, &inner::Cache::default()))
    }

    /// The same solver on a changed plan, which takes over whatever the change has left as it was.
    pub fn with_plan(&self, plan: &Plan) -> Self {
        Self(self.0.with_plan((*plan.0).clone()))
    }

    /// The plan that it solves.
    pub fn plan(&self) -> Plan {
        Plan(self.0.plan().clone())
    }

    /// Its solver.
    pub fn solver(&self) -> Solver {
        Solver::of(self.0.solver())
    }

    fn adjusted(&self, adjust: impl FnOnce(&mut Settings)) -> Result<inner::Simulator, Error> {
        let mut plan = (**self.0.plan()).clone();
        adjust(&mut plan.settings);
        plan.validate().map_err(Error::invalid)?;
        Ok(self.0.with_plan(plan))
    }

    fn selection(&self, storey: usize, transmitter: Option<&str>) -> Result<Selection, Error> {
        let plan = self.0.plan();
        require_storey(plan, storey)?;
        let transmitter = transmitter.map(|name| plan.transmitter_named(name)).transpose().map_err(Error::invalid)?;
        Ok(Selection { storey, transmitter })
    }

    /// Maps a storey, for the transmitter of this name or else for all that are on. `coverage.step_m` sets the spacing.
    pub fn radio_map(
        &self,
        metric: Metric,
        storey: usize,
        transmitter: Option<&str>,
        progress: &Progress,
    ) -> Result<RadioMap, Error> {
        let selection = self.selection(storey, transmitter)?;
        let simulator = self.adjusted(|settings| settings.coverage.set_metric(metric.inner()))?;
        progress.watch(|progress| {
            coverage::run(&simulator, selection, None, progress, None).map(RadioMap).map_err(Error::of_study)
        })
    }

    /// The field on a storey, of the transmitter of this name or else as the `waves` settings say. It needs `Parflow`,
    /// `Fdtd` or `Tlm`.
    pub fn field(&self, storey: usize, transmitter: Option<&str>, progress: &Progress) -> Result<Field, Error> {
        let selection = self.selection(storey, transmitter)?;
        let steady = progress.watch(|progress| waves::field(&self.0, selection, progress).map_err(Error::of_study))?;
        Ok(Field { steady, plan: self.plan(), storey })
    }

    /// The links from each transmitter to each receiver. The transmitters need not be in the plan.
    ///
    /// `Rays` gives paths, the time-domain solvers give impulse responses, and the others only the path loss. The
    /// arrays at both ends are those of the `channel` settings.
    pub fn channels(
        &self,
        transmitters: &[Transmitter],
        receivers: &[Receiver],
        options: &ChannelOptions,
        progress: &Progress,
    ) -> Result<Channels, Error> {
        let plan = self.0.plan();
        let spec = DatasetSpec {
            senders: each("transmitter", transmitters, |transmitter| transmitter.inner(plan))?,
            listeners: each("receiver", receivers, |receiver| receiver.inner(plan))?,
            max_paths: options.max_paths,
            tones: options.tones,
            per_case: 1,
        };
        progress.watch(|progress| {
            dataset::run(&self.0, spec, Work::Rest, None, progress).map(Channels).map_err(Error::of_study)
        })
    }

    /// Fits the plan to its survey. With `blend`, maps also follow the survey near its points.
    pub fn calibrate(&self, blend: bool, progress: &Progress) -> Result<Proposal, Error> {
        let options = calibration::Options { kriges: blend, ..Default::default() };
        progress.watch(|progress| proposal(calibration::run(&self.0, &options, progress).map_err(Error::of_study)?))
    }

    /// Replaces the access points by the fewest that meet the `design` settings, on one storey or else on all.
    pub fn place(&self, storey: Option<usize>, progress: &Progress) -> Result<Proposal, Error> {
        storey.map(|storey| require_storey(self.0.plan(), storey)).transpose()?;
        progress.watch(|progress| proposal(placement::fewest(&self.0, storey, progress).map_err(Error::of_study)?))
    }

    /// Simulates packet speech with so many terminals in each cell, for each of `mac.protocols` in `mac.layout`.
    pub fn mac(&self, terminals: &[u32], progress: &Progress) -> Result<MacResult, Error> {
        let &last = terminals.last().ok_or_else(|| Error::invalid("no number of terminals is given"))?;
        let simulator =
            self.adjusted(|settings| (settings.mac.terminals, settings.mac.loads) = (last, terminals.into()))?;
        let span = if terminals.len() > 1 { LoadRange::Curve } else { LoadRange::Point };
        let spec = NetworkSpec { preset: None, method: Some(Method::Simulation), span };
        let network = progress.watch(|progress| {
            network::run(&simulator, Selection::default(), spec, progress, None).map_err(Error::of_study)
        })?;
        let point = |found: PointStatistics| MacPoint {
            protocol: word(found.protocol),
            terminals: found.terminals,
            loss_probability: found.loss_probability,
            loss_interval: found.loss_interval,
            drop_probability: found.drop_probability,
            interference_probability: found.interference_probability,
            occupancy: found.occupancy,
            mean_access_delay_ms: found.mean_access_delay_ms,
        };
        Ok(MacResult {
            points: network.figures().into_iter().map(point).collect(),
            warnings: warnings(&network.warnings),
        })
    }
}
