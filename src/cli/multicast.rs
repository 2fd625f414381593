//! `wavefloor multicast`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::overwrite::OUTPUTS;
use super::solving::{NetworkOptions, study};
use super::terminal::{figures, warn};
use crate::figure::charts;
use crate::formats::output::{self, record};
use crate::formats::tables;
use crate::plan::settings::multicast::Arena;
use crate::study::mac::multicast::experiment::{self, Findings};
use crate::study::mac::multicast::presets::Preset;

#[derive(Args)]
pub struct MulticastArgs {
    /// A plan in which the nodes stand, with the source at its first transmitter
    plan: Option<PathBuf>,
    /// How far a node is heard in the open square [default: 250]
    #[arg(long, value_name = "D", allow_negative_numbers = true, conflicts_with = "plan")]
    range_m: Option<f64>,
    /// The number of nodes, the source included [default: 50]
    #[arg(long, value_name = "N")]
    nodes: Option<u32>,
    /// Print the dissertation's table or one of its figures, as CSV
    #[arg(long, conflicts_with_all = ["plan", "range_m", "nodes", "json"])]
    figure: Option<Preset>,
    /// Write that figure, or else the mesh, to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The time at which the mesh is drawn, in seconds
    #[arg(long, value_name = "S", default_value_t = 30.0, requires = "out")]
    at: f64,
    #[command(flatten)]
    options: NetworkOptions,
}

impl MulticastArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::plot::check(path)?;
        }
        let request = self.options.request(self.plan.as_deref(), |settings| {
            let multicast = &mut settings.multicast;
            multicast.arena = if self.plan.is_some() { Arena::Building } else { Arena::Square };
            multicast.range_m = self.range_m.unwrap_or(multicast.range_m);
            multicast.nodes = self.nodes.unwrap_or(multicast.nodes);
        })?;
        let found = study(&request, |simulator, selection, progress| {
            experiment::run(simulator, selection, self.figure, progress)
        })?;
        warn(&found.warnings);

        let plot = charts::multicast::chart(&found, self.at).into();
        if let Some(path) = &self.out {
            output::plot::write(&plot, path, &record::multicast(&found))?;
        }
        let Findings::Mesh { figures: mesh, .. } = &found.findings else {
            return Ok(tables::plot::points(out, &plot)?);
        };
        if mesh.size.unreachable > 0.0 {
            warn([format!("on average, {:.2} nodes cannot be reached from the source", mesh.size.unreachable)]);
        }
        figures(mesh, self.options.json, out)
    }
}
