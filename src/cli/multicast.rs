//! `wavefloor multicast`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::arguments::Solving;
use super::{listings, warn, work};
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::jobs::multicast::{Findings, MulticastJob, Preset};
use crate::jobs::{Job, Outcome};
use crate::plan::settings::SolverKind;
use crate::plan::settings::multicast::Arena;
use crate::plan::settings::overrides::Override;

#[derive(Args)]
pub struct Multicast {
    /// A plan in which the nodes stand, with the source at its first transmitter
    plan: Option<PathBuf>,
    /// How far a node is heard in the open square [default: 250]
    #[arg(long, value_name = "D", allow_negative_numbers = true, conflicts_with = "plan")]
    range_m: Option<f64>,
    /// Their number, with the source [default: 50]
    #[arg(long, value_name = "N")]
    nodes: Option<u32>,
    /// Print the dissertation's table or one of its figures, as CSV
    #[arg(long, conflicts_with_all = ["plan", "range_m", "nodes", "json"])]
    figure: Option<Preset>,
    /// Write that figure, or else the mesh, to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The time at which the mesh is drawn, in seconds
    #[arg(long, value_name = "S", default_value_t = 30.0, requires = "out")]
    at: f64,
    /// What gives a plan's gains [default: parflow]
    #[arg(long, requires = "plan")]
    solver: Option<SolverKind>,
    /// Where the nodes stand [default: the first storey]
    #[arg(long, value_name = "NAME", requires = "plan")]
    storey: Option<String>,
    /// Change a setting; `wavefloor settings` lists them under multicast
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Multicast {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        self.out.iter().try_for_each(|path| PlotFormat::of(path).map(drop))?;
        let request = Solving::optional(self.plan.as_deref(), self.solver, self.storey, &self.set, |settings| {
            let own = &mut settings.multicast;
            own.arena = if self.plan.is_some() { Arena::Building } else { Arena::Square };
            (own.range_m, own.nodes) = (self.range_m.unwrap_or(own.range_m), self.nodes.unwrap_or(own.nodes));
        })?;
        let job = MulticastJob { request, preset: self.figure, time_budget_s: None };
        let Outcome::Multicast(found) = work(Job::Multicast(job))? else { return Ok(()) };
        let plot_export = PlotExport::Chart(found.chart(self.at));
        self.out.iter().try_for_each(|path| plot_export.write(path, &found.record()))?;
        match &found.findings {
            Findings::Chart(_) => Ok(plot_export.csv(out)?),
            Findings::Mesh(figures, _) => {
                let lost = figures.needs.unreachable;
                warn((lost > 0.0).then(|| format!("on average, {lost:.2} nodes cannot be reached from the source")));
                listings::figures(figures, self.json, out)
            }
        }
    }
}
