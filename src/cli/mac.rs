//! `wavefloor mac`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use serde::Serialize;

use super::overwrite::OUTPUTS;
use super::solving::{NetworkOptions, study};
use super::terminal::{figures, warn};
use crate::figure::charts::mac::{self as charts, Plot, Shown};
use crate::formats::output::{self, record};
use crate::plan::settings::Settings;
use crate::plan::settings::mac::{CellLayout, Protocol};
use crate::study::mac::experiment::{Method, PointStatistics};
use crate::study::mac::network::{self, CurveCapacity, NetworkSpec};
use crate::study::mac::presets::{LoadRange, Preset};
use crate::text::word;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Cells {
    #[value(name = "1")]
    One,
    #[value(name = "37")]
    Hexagons,
}

#[derive(Args)]
pub struct MacArgs {
    /// A plan whose transmitters are the base stations
    plan: Option<PathBuf>,
    /// One protocol or several, with commas [default: prma]
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    protocol: Vec<Protocol>,
    /// The method [default: simulation; for a curve, also the analysis where there is one]
    #[arg(long)]
    method: Option<Method>,
    /// A textbook layout [default: the plan; without one, 1 for plain prma and else 37]
    #[arg(long)]
    cells: Option<Cells>,
    /// The hexagons' frequency reuse: 1, 3, 4 or 7 [default: 1]
    #[arg(long, value_name = "K")]
    cluster: Option<u32>,
    /// Terminals per cell. Several, with commas, make a curve [default: 16]
    #[arg(long, value_name = "M", value_delimiter = ',')]
    terminals: Vec<u32>,
    /// Compute loss against load, and the capacity
    #[arg(long)]
    curve: bool,
    /// Compute one of the dissertation's figures
    #[arg(long, conflicts_with_all = ["plan", "protocol", "method", "cells", "cluster", "terminals", "curve"])]
    figure: Option<Preset>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The plot that --out writes [default: the figure's, else loss]
    #[arg(long, requires = "out")]
    plot: Option<Plot>,
    /// The protocol whose frame or terminals are plotted [default: the first]
    #[arg(long, value_name = "PROTOCOL", requires = "out", ignore_case = true)]
    of: Option<Protocol>,
    #[command(flatten)]
    options: NetworkOptions,
}

#[derive(Serialize)]
struct Curves {
    points: Vec<PointStatistics>,
    capacities: Vec<CurveCapacity>,
}

impl MacArgs {
    fn adjust(&self, settings: &mut Settings) {
        let mac = &mut settings.mac;
        if !self.protocol.is_empty() {
            mac.protocols.clone_from(&self.protocol);
        }
        mac.layout = match self.cells {
            Some(Cells::One) => CellLayout::Single,
            Some(Cells::Hexagons) => CellLayout::Hexagons,
            None if self.plan.is_some() => CellLayout::Building,
            None if mac.protocols == [Protocol::Prma] && self.cluster.unwrap_or(1) == 1 => CellLayout::Single,
            None => CellLayout::Hexagons,
        };
        mac.cluster = self.cluster.unwrap_or(if mac.layout == CellLayout::Hexagons { mac.cluster } else { 1 });
        mac.terminals = self.terminals.last().copied().unwrap_or(mac.terminals);
        if self.terminals.len() > 1 {
            mac.loads.clone_from(&self.terminals);
        }
    }

    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::plot::check(path)?;
        }
        let plot = self.plot.or(self.figure.map(Plot::of)).unwrap_or_default();
        let plots_curve = self.out.is_some() && matches!(plot, Plot::Loss | Plot::Capacity);
        let span =
            if self.curve || plots_curve || self.terminals.len() > 1 { LoadRange::Curve } else { LoadRange::Point };
        let method = match (self.method, span) {
            (None, LoadRange::Point) if plot == Plot::Equilibria => Some(Method::Analysis),
            (None, LoadRange::Point) => Some(Method::Simulation),
            (method, _) => method,
        };
        let request = self.options.request(self.plan.as_deref(), |settings| self.adjust(settings))?;
        let spec = NetworkSpec { preset: self.figure, method, span };
        let network =
            study(&request, |simulator, selection, progress| network::run(simulator, selection, spec, progress, None))?;
        warn(&network.warnings);
        if network.curves.len() > 1 || self.figure.is_some() {
            for sentence in charts::terms(&network) {
                eprintln!("{sentence}");
            }
        }

        if let Some(path) = &self.out {
            let mut shown = Shown { storey: request.storey, ..Shown::default() };
            if let Some(protocol) = self.of {
                let found = charts::simulated(&network).position(|curve| curve.case.model.protocol == protocol);
                shown.curve = found
                    .ok_or_else(|| anyhow!("--of {0}: it is not simulated; add it to --protocol", word(protocol)))?;
            }
            let drawn = charts::plot(&network, plot, shown);
            let drawn = drawn.ok_or_else(|| anyhow!("--plot {} needs {}", word(plot), plot.needs()))?;
            output::plot::write(&drawn, path, &record::network(&network))?;
        }
        let curves = Curves { points: network.figures(), capacities: network.capacities() };
        match &curves.points[..] {
            [] => bail!("the counted cells sent no packet; raise --terminals, mac.runs or mac.slots"),
            [only] => figures(only, self.options.json, out),
            _ if self.options.json => figures(&curves, true, out),
            _ => Ok(curves.print(self.out.is_none(), out)?),
        }
    }
}

impl Curves {
    fn print(&self, with_points: bool, out: &mut dyn Write) -> std::io::Result<()> {
        if with_points {
            writeln!(out, "{:<22}{:<12}{:>9}{:>10}  95 % interval", "case", "method", "terminals", "loss")?;
            for PointStatistics { case, method, terminals, loss_probability, loss_interval, .. } in &self.points {
                let method = word(*method);
                let interval = loss_interval.map(|[low, high]| format!("  {low:.5} to {high:.5}")).unwrap_or_default();
                writeln!(out, "{case:<22}{method:<12}{terminals:>9}{loss_probability:>10.5}{interval}")?;
            }
        }
        for capacity in &self.capacities {
            let percent = (100.0 * capacity.target_loss) as f32;
            let carried = charts::format_capacity(capacity);
            writeln!(out, "{} by {} carries {carried} at a loss of {percent} %", capacity.case, word(capacity.method))?;
        }
        Ok(())
    }
}
