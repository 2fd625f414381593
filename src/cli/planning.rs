//! The planner's commands: `survey`, `calibrate`, `place`, `best-place` and `plan-channels`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};

use super::arguments::Solving;
use super::{warn, work};
use crate::formats::export::{MapFormat, require_extension};
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::formats::survey::{self, Field, Mapping};
use crate::formats::{FileError, atomic, plan_file, table};
use crate::jobs::planning::Task;
use crate::jobs::{Job, Outcome, Request, record};
use crate::plan::settings::Settings;

#[derive(Args)]
pub struct Surveyed {
    #[command(flatten)]
    solving: Solving,
    /// A .csv or .xlsx with the columns tx, x_m, y_m, z_m and rssi_dbm [default: the survey that the plan holds]
    #[arg(long, value_name = "TABLE")]
    survey: Option<PathBuf>,
    /// Which column holds x, y, z, tx, rssi or storey, where its heading does not tell
    #[arg(long, value_name = "FIELD=HEADING", requires = "survey", value_delimiter = ',', value_parser = column)]
    column: Vec<(Field, String)>,
}

fn column(text: &str) -> Result<(Field, String), &'static str> {
    let read =
        text.split_once('=').and_then(|(field, heading)| Some((Field::from_str(field, true).ok()?, heading.into())));
    read.ok_or("write x, y, z, tx, rssi or storey, then = and a heading, such as rssi=Level")
}

impl Surveyed {
    fn request(self) -> Result<Request> {
        let request = self.solving.request(None, |_| ())?;
        let Some(path) = self.survey else { return Ok(request) };
        let table = survey::load(&path)?;
        let mut mapping = Mapping::guess(&table);
        for (field, title) in &self.column {
            let found = table.headings.iter().position(|it| *it == table::heading(title));
            let missing =
                || anyhow!("{}: there is no column \"{title}\"; there are {}", path.display(), table.titles.join(", "));
            mapping.0[*field as usize] = Some(found.ok_or_else(missing)?);
        }
        let survey = mapping.read(&table, &request.plan, request.storey).map_err(|error| {
            let advice =
                if matches!(error, survey::SurveyError::Unmapped(..)) { "; name it with --column" } else { "" };
            anyhow!("{}{advice}", FileError::new(&path, error))
        })?;
        warn(survey.caution());
        Ok(Request { plan: request.plan.edited(survey.edit())?.into(), ..request })
    }

    pub fn compare(self, scatter: Option<PathBuf>, residuals: Option<PathBuf>, out: &mut dyn Write) -> Result<()> {
        scatter.iter().chain(&residuals).try_for_each(|path| PlotFormat::of(path).map(drop))?;
        let Outcome::Compared(found) =
            work(Job::Planning(Task::Compare { time_budget_s: f64::INFINITY }, self.request()?))?
        else {
            return Ok(());
        };
        let record = record::of(&found.request.plan.settings, Some(found.request.solver), None, &[]);
        scatter.iter().try_for_each(|path| PlotExport::Chart(found.chart.clone()).write(path, &record))?;
        residuals.iter().try_for_each(|path| PlotExport::Dots(found.residuals.clone()).write(path, &record))?;
        Ok(writeln!(out, "Measured less predicted: {}", found.chart.subtitle)?)
    }

    pub fn calibrate(self, blends: bool, path: &Path, out: &mut dyn Write) -> Result<()> {
        propose(Task::Calibrate { blends }, self.request()?, path, out)
    }
}

#[derive(Args)]
pub struct Placing {
    #[command(flatten)]
    solving: Solving,
    /// The signal that must be reached [default: -67]
    #[arg(long, value_name = "DBM", allow_negative_numbers = true)]
    target_dbm: Option<f64>,
    /// A second access point must reach this too
    #[arg(long, value_name = "DBM", allow_negative_numbers = true)]
    second_dbm: Option<f64>,
    /// The share of the area, up to 1 [default: 0.95]
    #[arg(long, allow_negative_numbers = true)]
    share: Option<f64>,
    /// [default: 2437]
    #[arg(long, value_name = "MHZ", allow_negative_numbers = true)]
    frequency_mhz: Option<f64>,
    /// [default: 15]
    #[arg(long, value_name = "DBM", allow_negative_numbers = true)]
    power_dbm: Option<f64>,
    /// Keep this transmitter, beside those that the plan marks as fixed; may be given several times
    #[arg(long, value_name = "NAME")]
    keep: Vec<String>,
}

impl Placing {
    fn request(self) -> Result<Request> {
        let request = self.solving.request(None, |Settings { coverage, design, .. }| {
            coverage.required_dbm = self.target_dbm.unwrap_or(coverage.required_dbm);
            coverage.required_second_dbm = self.second_dbm.unwrap_or(coverage.required_second_dbm);
            design.second |= self.second_dbm.is_some();
            design.share = self.share.unwrap_or(design.share);
            design.frequency_mhz = self.frequency_mhz.unwrap_or(design.frequency_mhz);
            design.power_dbm = self.power_dbm.unwrap_or(design.power_dbm);
        })?;
        let mut plan = (*request.plan).clone();
        for name in &self.keep {
            let id = plan.transmitter_named(name)?;
            plan.storeys[id.storey].transmitters[id.index].fixed = true;
        }
        Ok(Request { plan: plan.into(), ..request })
    }

    pub fn place(self, path: &Path, out: &mut dyn Write) -> Result<()> {
        propose(Task::Place, self.request()?, path, out)
    }

    pub fn map(self, path: &Path, out: &mut dyn Write) -> Result<()> {
        MapFormat::of(path).and_then(|_| atomic::check_writable(path))?;
        let Outcome::BestPlace(map) = work(Job::Planning(Task::BestPlace, self.request()?))? else { return Ok(()) };
        map.write(path)?;
        Ok(writeln!(out, "{}", map.verdict)?)
    }
}

/// Runs a task that changes the plan, and saves the result.
pub fn propose(task: Task, request: Request, path: &Path, out: &mut dyn Write) -> Result<()> {
    require_extension(path, ".json").and_then(|()| atomic::check_writable(path))?;
    let Outcome::Proposed(proposal) = work(Job::Planning(task, request))? else { return Ok(()) };
    warn(&proposal.warnings);
    proposal.plan.validate()?;
    plan_file::save(&proposal.plan, path)?;
    Ok(proposal.summary.iter().try_for_each(|line| writeln!(out, "{line}"))?)
}
