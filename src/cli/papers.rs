//! `circuit` and `fit-simplified`, which repeat two of the papers' own checks.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde::Serialize;

use super::arguments;
use super::lab::request_in;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::terminal::{figures, warn, with_progress};
use crate::figure::charts;
use crate::formats::output::{self, record};
use crate::plan::geometry::Bounds;
use crate::plan::settings::{Device, SolverKind, Storage};
use crate::solve::circuit::Circuit;
use crate::study::circuit::{self, StorageFigures};
use crate::study::simplified;

#[derive(Args)]
pub struct CircuitArgs {
    circuit: Circuit,
    /// How 3-D FDTD stores its fields: full, reduced, or both with a comma
    #[arg(long, value_delimiter = ',', default_value = "full,reduced", hide_possible_values = true)]
    storage: Vec<Storage>,
    /// Where full storage is stepped
    #[arg(long, default_value = "auto")]
    device: Device,
    /// Write the S-parameters to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct CircuitFigures<'a> {
    measured_ghz: &'a [f64],
    /// The largest difference of an S-parameter between the storages.
    #[serde(skip_serializing_if = "Option::is_none")]
    difference: Option<f64>,
    #[serde(flatten)]
    by_storage: std::collections::BTreeMap<String, &'a StorageFigures>,
}

impl CircuitArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        self.out.as_deref().map(output::plot::check).transpose()?;
        // These grids always fit in full.
        let chosen = |storage| if storage == Storage::Auto { Storage::Full } else { storage };
        let mut storages = Vec::from_iter(self.storage.into_iter().map(chosen));
        storages.dedup();
        let study = with_progress(|progress| circuit::run(self.circuit, &storages, self.device, progress))?;
        warn(&study.warnings);
        if let Some(path) = &self.out {
            output::plot::write(&charts::circuit::chart(&study).into(), path, &record::circuit(&study))?;
        }
        let found = CircuitFigures {
            measured_ghz: circuit::measured_ghz(self.circuit),
            difference: study.difference(),
            by_storage: study
                .results
                .iter()
                .map(|result| (crate::text::word(result.storage), &result.figures))
                .collect(),
        };
        figures(&found, self.json, out)
    }
}

#[derive(Args)]
pub struct FitSimplifiedArgs {
    #[command(flatten)]
    solving: Solving,
    /// The area, as two opposite corners [default: the plan's area, else the whole storey]
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = arguments::area)]
    area: Option<Bounds>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl FitSimplifiedArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        self.out.as_deref().map(output::plot::check).transpose()?;
        let request = request_in(&self.solving, self.area)?;
        anyhow::ensure!(
            request.solver == SolverKind::Rays,
            "the simplified model is the ray tracer's; leave out --solver"
        );
        let fit = study(&request, simplified::run)?;
        warn(&fit.warnings);
        if let Some(path) = &self.out {
            output::plot::write(&charts::simplified::chart(&fit).into(), path, &record::simplified(&fit))?;
        }
        figures(&fit.figures, self.json, out)
    }
}
