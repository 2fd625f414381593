//! `wavefloor mac`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use serde::Serialize;

use super::arguments::Solving;
use super::{listings, warn, work};
use crate::formats::plot_export::PlotFormat;
use crate::jobs::network::{Carried, NetworkJob, Plot};
use crate::jobs::{Job, Outcome, record};
use crate::plan::settings::mac::{CellLayout, Protocol};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::{Settings, SolverKind};
use crate::study::mac::experiment::{Figures, Method};
use crate::study::mac::presets::{Preset, Span};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Cells {
    #[value(name = "1")]
    One,
    #[value(name = "37")]
    Hexagons,
}

#[derive(Args)]
pub struct Mac {
    /// A plan whose transmitters are the base stations
    plan: Option<PathBuf>,
    /// One or several, with commas [default: prma]
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    protocol: Vec<Protocol>,
    /// [default: simulation; for a curve, also the analysis where there is one]
    #[arg(long)]
    method: Option<Method>,
    /// A textbook layout [default: the plan; without one, 1 for plain prma and else 37]
    #[arg(long)]
    cells: Option<Cells>,
    /// The hexagons' frequency reuse: 1, 3, 4 or 7 [default: 1]
    #[arg(long, value_name = "K")]
    cluster: Option<u32>,
    /// Terminals a cell. Several, with commas, make a curve [default: 16]
    #[arg(long, value_name = "M", value_delimiter = ',')]
    terminals: Vec<u32>,
    /// Compute loss against load, and the capacity
    #[arg(long)]
    curve: bool,
    /// Compute one of the dissertation's figures
    #[arg(long, conflicts_with_all = ["plan", "protocol", "method", "cells", "cluster", "terminals", "curve"])]
    figure: Option<Preset>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Which plot [default: the figure's, else loss]
    #[arg(long, requires = "out")]
    plot: Option<Plot>,
    /// What gives a plan's gains [default: parflow]
    #[arg(long, requires = "plan")]
    solver: Option<SolverKind>,
    /// The storey whose terminals are plotted [default: the first]
    #[arg(long, value_name = "NAME", requires = "plan")]
    storey: Option<String>,
    /// Change a setting; `wavefloor settings` lists them under mac
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Several {
    points: Vec<Figures>,
    capacities: Vec<Carried>,
}

impl Mac {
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
        self.out.iter().try_for_each(|path| PlotFormat::of(path).map(drop))?;
        let plot = self.plot.or(self.figure.map(Plot::of)).unwrap_or_default();
        let plots_curve = self.out.is_some() && matches!(plot, Plot::Loss | Plot::Capacity);
        let span = if self.curve || plots_curve || self.terminals.len() > 1 { Span::Curve } else { Span::Point };
        let usual = if plot == Plot::Equilibria { Method::Analysis } else { Method::Simulation };
        let request =
            Solving::optional(self.plan.as_deref(), self.solver, self.storey.clone(), &self.set, |settings| {
                self.adjust(settings)
            })?;
        let method = self.method.or((span == Span::Point).then_some(usual));
        let job = NetworkJob { request, preset: self.figure, method, span, time_budget_s: None };
        let Outcome::Network(network) = work(Job::Network(job))? else { return Ok(()) };
        warn(&network.warnings);
        if let Some(path) = &self.out {
            let plot_export = network.plot_export(plot, network.request.storey, 0);
            let plot_export =
                plot_export.ok_or_else(|| anyhow!("--plot {} needs {}", record::word(plot), plot.needs()))?;
            plot_export.write(path, &network.record())?;
        }
        let several = Several { points: network.figures(), capacities: network.capacities() };
        match &several.points[..] {
            [] => Err(anyhow!("the counted cells sent no packet; raise --terminals, mac.runs or mac.slots")),
            [only] => listings::figures(only, self.json, out),
            _ if self.json => listings::figures(&several, true, out),
            _ => Ok(several.tabulate(self.out.is_none(), out)?),
        }
    }
}

impl Several {
    fn tabulate(&self, with_points: bool, out: &mut dyn Write) -> std::io::Result<()> {
        if with_points {
            writeln!(out, "{:<22}{:<12}{:>9}{:>10}  95 % interval", "case", "method", "terminals", "loss")?;
            for Figures { case, method, terminals, loss_probability, loss_interval, .. } in &self.points {
                let interval = loss_interval.map(|[low, high]| format!("  {low:.5} to {high:.5}")).unwrap_or_default();
                writeln!(
                    out,
                    "{case:<22}{:<12}{terminals:>9}{loss_probability:>10.5}{interval}",
                    record::word(*method)
                )?;
            }
        }
        self.capacities.iter().try_for_each(|it| {
            let percent = (100.0 * it.target_loss) as f32;
            writeln!(out, "{} by {} carries {} at a loss of {percent} %", it.case, record::word(it.method), it.format())
        })
    }
}
