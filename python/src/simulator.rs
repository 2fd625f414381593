//! The jobs.

use pyo3::prelude::*;
use wavefloor::{ChannelOptions, Receiver, Solver, Transmitter};

use crate::plan::{Plan, Proposal, proposal};
use crate::results::{Channels, Field, RadioMap};
use crate::{from_json, job, raised, texts, to_json};

#[pyclass(frozen, module = "wavefloor._native")]
pub struct Simulator(wavefloor::Simulator);

type OnProgress<'py> = Option<Bound<'py, PyAny>>;

#[pymethods]
impl Simulator {
    #[new]
    fn new(plan: &Plan, solver: Option<&str>) -> PyResult<Self> {
        Ok(Self(wavefloor::Simulator::new(&plan.0, solver.map(str::parse::<Solver>).transpose().map_err(raised)?)))
    }

    fn with_plan(&self, plan: &Plan) -> Self {
        Self(self.0.with_plan(&plan.0))
    }

    fn plan(&self) -> Plan {
        Plan(self.0.plan())
    }

    fn solver(&self) -> String {
        self.0.solver().to_string()
    }

    fn radio_map(
        &self,
        py: Python,
        metric: &str,
        storey: usize,
        transmitter: Option<&str>,
        on_progress: OnProgress,
    ) -> PyResult<RadioMap> {
        job::run(py, on_progress, |progress| self.0.radio_map(metric.parse()?, storey, transmitter, progress))
            .map(RadioMap)
    }

    fn field(&self, py: Python, storey: usize, transmitter: Option<&str>, on_progress: OnProgress) -> PyResult<Field> {
        job::run(py, on_progress, |progress| self.0.field(storey, transmitter, progress)).map(Field)
    }

    fn channels(
        &self,
        py: Python,
        transmitters: &str,
        receivers: &str,
        tones: usize,
        max_paths: Option<usize>,
        on_progress: OnProgress,
    ) -> PyResult<Channels> {
        let (transmitters, receivers): (Vec<Transmitter>, Vec<Receiver>) =
            (from_json(transmitters)?, from_json(receivers)?);
        let mut options = ChannelOptions::default();
        (options.tones, options.max_paths) = (tones, max_paths);
        job::run(py, on_progress, |progress| self.0.channels(&transmitters, &receivers, &options, progress))
            .map(Channels)
    }

    fn calibrate(&self, py: Python, blend: bool, on_progress: OnProgress) -> PyResult<Proposal> {
        job::run(py, on_progress, |progress| self.0.calibrate(blend, progress)).map(proposal)
    }

    fn place(&self, py: Python, storey: Option<usize>, on_progress: OnProgress) -> PyResult<Proposal> {
        job::run(py, on_progress, |progress| self.0.place(storey, progress)).map(proposal)
    }

    fn mac(&self, py: Python, terminals: Vec<u32>, on_progress: OnProgress) -> PyResult<(String, Vec<String>)> {
        let found = job::run(py, on_progress, |progress| self.0.mac(&terminals, progress))?;
        Ok((to_json(&found.points)?, texts(&found.warnings)))
    }
}
