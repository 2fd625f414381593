//! `wavefloor terrain`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;

use super::overwrite::OUTPUTS;
use super::solving::adjusted_plan;
use super::terminal::{self, warn, with_progress};
use crate::figure::charts::terrain::{Quantity, chart};
use crate::formats::output::Format;
use crate::formats::output::{self, record};
use crate::formats::{plan_file, profile, tables};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::terrain::{Ground, TerrainSolver};
use crate::simulator::{Cache, Simulator};
use crate::study::terrain::{self, Against};

#[derive(Args)]
pub struct TerrainArgs {
    /// A plan that holds the path, such as sample:hills
    #[arg(required_unless_present = "profile")]
    plan: Option<PathBuf>,
    /// A table with the columns range_m, height_m and optionally ground
    #[arg(long, value_name = "CSV")]
    profile: Option<PathBuf>,
    /// The ground wherever that table names none
    #[arg(long, default_value = "conductor", requires = "profile")]
    ground: Ground,
    /// One frequency or several, with commas [default: 100]
    #[arg(long, value_name = "F", value_delimiter = ',', allow_negative_numbers = true)]
    frequency_mhz: Vec<f64>,
    /// The source's height over the ground, in metres [default: 10]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    tx_height: Option<f64>,
    /// The receiver's height over the ground, in metres [default: 10]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    rx_height: Option<f64>,
    /// One solver or several, with commas [default: tdwp]
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    solver: Vec<TerrainSolver>,
    /// What the results are given against. Heights are given at terrain.cuts_m, or else at the far end
    #[arg(long, default_value = "range")]
    against: Against,
    /// What a picture shows
    #[arg(long, default_value = "factor", requires = "out")]
    show: Quantity,
    /// Write to this .csv, .png, .svg or .pdf in place of standard output
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Also save the path with these settings as a plan
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    save: Option<PathBuf>,
    /// Change a setting; `wavefloor settings` lists them under terrain
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
}

impl TerrainArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let format = self.out.as_deref().map(output::plot::check).transpose()?;
        let profile = self.profile.map(|path| profile::load(&path, self.ground)).transpose()?;
        let plan = adjusted_plan(self.plan.as_deref(), &self.set, |settings| {
            let terrain = &mut settings.terrain;
            if let Some(profile) = profile {
                terrain.profile = profile;
            }
            terrain.tx_height_m = self.tx_height.unwrap_or(terrain.tx_height_m);
            terrain.rx_height_m = self.rx_height.unwrap_or(terrain.rx_height_m);
            if !self.frequency_mhz.is_empty() {
                terrain.frequencies_mhz = self.frequency_mhz;
            }
            if !self.solver.is_empty() {
                terrain.solvers = self.solver;
            }
        })?;
        if let Some(path) = &self.save {
            plan_file::save(&plan, path)?;
        }

        let solver = plan.default_solver();
        let simulator = Simulator::new(Arc::new(plan), solver, &Cache::default());
        let study = with_progress(|progress| terrain::run(&simulator, progress))?;
        warn(&study.warnings);
        let Some(chart) = chart(&study, self.against, self.show) else {
            bail!("waveforms need tdwp or tlm-wp, and points on the path, such as --set terrain.probes=[[100,10]]")
        };
        match &self.out {
            Some(path) if format != Some(Format::Csv) => {
                Ok(output::plot::write(&chart.into(), path, &record::terrain(&study))?)
            }
            path => terminal::table(path.as_deref(), out, |out| tables::terrain::results(out, &study, self.against)),
        }
    }
}
