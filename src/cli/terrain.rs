//! `wavefloor terrain`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::arguments::Solving;
use super::{warn, work};
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::formats::{atomic, plan_file, profile};
use crate::jobs::terrain::{Against, Quantity};
use crate::jobs::{Job, Outcome};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::terrain::{Ground, TerrainSolver};

#[derive(Args)]
pub struct Terrain {
    /// A plan that holds the path, such as sample:hills
    #[arg(required_unless_present = "profile")]
    plan: Option<PathBuf>,
    /// A table with the columns range_m, height_m and optionally ground
    #[arg(long, value_name = "CSV")]
    profile: Option<PathBuf>,
    /// The ground wherever that table names none
    #[arg(long, default_value = "conductor", requires = "profile")]
    ground: Ground,
    /// One or several, with commas [default: 100]
    #[arg(long, value_name = "F", value_delimiter = ',', allow_negative_numbers = true)]
    frequency_mhz: Vec<f64>,
    /// The source's height over the ground, in metres [default: 10]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    tx_height: Option<f64>,
    /// The receiver's [default: 10]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    rx_height: Option<f64>,
    /// One or several, with commas [default: tdwp]
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    solver: Vec<TerrainSolver>,
    /// Heights are given at terrain.cuts_m, or else at the far end
    #[arg(long, default_value = "range")]
    against: Against,
    /// What a picture shows
    #[arg(long, default_value = "factor", requires = "out")]
    show: Quantity,
    /// Write to this .csv, .png, .svg or .pdf in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save the path with these settings as a plan
    #[arg(long, value_name = "PLAN")]
    save: Option<PathBuf>,
    /// Change a setting; `wavefloor settings` lists them under terrain
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
}

impl Terrain {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let format = self.out.as_deref().map(PlotFormat::of).transpose()?;
        let profile = self.profile.map(|path| profile::load(&path, self.ground)).transpose()?;
        let request = Solving::optional(self.plan.as_deref(), None, None, &self.set, |settings| {
            let terrain = &mut settings.terrain;
            profile.into_iter().for_each(|profile| terrain.profile = profile);
            terrain.tx_height_m = self.tx_height.unwrap_or(terrain.tx_height_m);
            terrain.rx_height_m = self.rx_height.unwrap_or(terrain.rx_height_m);
            if !self.frequency_mhz.is_empty() {
                terrain.frequencies_mhz = self.frequency_mhz;
            }
            if !self.solver.is_empty() {
                terrain.solvers = self.solver;
            }
        })?;
        self.save.iter().try_for_each(|path| plan_file::save(&request.plan, path))?;
        let job = Job::Terrain { settings: request.plan.settings.terrain.clone().into(), time_budget_s: None };
        let Outcome::Terrain(found) = work(job)? else { return Ok(()) };
        warn(&found.warnings);
        let Some(chart) = found.chart(self.against, self.show) else {
            bail!("waveforms need tdwp or tlm-wp, and points on the path, such as --set terrain.probes=[[100,10]]")
        };
        match self.out {
            Some(path) if format == Some(PlotFormat::Csv) => {
                atomic::write(&path, |file| found.write_csv(self.against, file))?
            }
            Some(path) => PlotExport::Chart(chart.into()).write(&path, &found.record())?,
            None => found.write_csv(self.against, out)?,
        }
        Ok(())
    }
}
