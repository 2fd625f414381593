//! The researcher's commands: `channel`, `fit-material` and `sweep`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;

use super::arguments::{self, Solving};
use super::{listings, report, warn, work};
use crate::formats::export::require_extension;
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::formats::{atomic, extension, plan_file};
use crate::jobs::area::{self, Generator};
use crate::jobs::sweep::variable::Variation;
use crate::jobs::sweep::{self, Region, SweepJob, Work};
use crate::jobs::wall_fit::{self, WallFitJob};
use crate::jobs::{Job, Outcome, Request};
use crate::plan::geometry::Bounds;
use crate::plan::settings::SolverKind;
use crate::study::wall_fit::{MAX_LAYERS, Options};

fn request_in(solving: Solving, area: Option<Bounds>) -> Result<Request> {
    solving.request(Some(SolverKind::Rays), |settings| {
        settings.channel.area = area.map(|it| [it.min, it.max]).or(settings.channel.area)
    })
}

fn check_plot(path: Option<&Path>) -> Result<()> {
    Ok(path.into_iter().try_for_each(|path| PlotFormat::of(path).map(drop))?)
}

#[derive(Args)]
pub struct Channel {
    #[command(flatten)]
    solving: Solving,
    /// Two opposite corners [default: the plan's area, else the whole storey]
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = arguments::area)]
    area: Option<Bounds>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Which plot
    #[arg(long, requires = "out", default_value = "path-loss")]
    plot: area::Plot,
    /// Write random draws of the fitted tapped delay line to this .csv or .npy
    #[arg(long, value_name = "FILE")]
    delay_line: Option<PathBuf>,
    /// Write a random field of the fitted shadowing to this .csv or .npy
    #[arg(long, value_name = "FILE")]
    shadowing: Option<PathBuf>,
    /// Of those two
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Channel {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        check_plot(self.out.as_deref())?;
        self.delay_line.iter().chain(&self.shadowing).try_for_each(|path| Generator::check(path))?;
        let Outcome::Area(area) =
            work(Job::Area { request: request_in(self.solving, self.area)?, time_budget_s: None })?
        else {
            return Ok(());
        };
        warn(&area.warnings);
        self.out
            .iter()
            .try_for_each(|path| PlotExport::Chart(area.chart(self.plot).into()).write(path, &area.record()))?;
        for (generator, path) in [(Generator::DelayLine, self.delay_line), (Generator::Shadowing, self.shadowing)] {
            let job = path.map(|path| Job::Generate { area: area.clone(), generator, seed: self.seed, path });
            job.into_iter().try_for_each(|job| report(job, None, &mut std::io::stderr()))?;
        }
        listings::figures(&area.statistics.figures, self.json, out)
    }
}

#[derive(Args)]
pub struct FitMaterial {
    /// A Touchstone sweep of the wall, or sample:wall for a synthetic set
    sample: PathBuf,
    /// The sweep of a metal plate in the place of the wall's face
    #[arg(long, value_name = "FILE")]
    metal: Option<PathBuf>,
    /// The sweep with nothing before the antenna
    #[arg(long, value_name = "FILE")]
    empty: Option<PathBuf>,
    /// [default: as many as at least halve the error]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_LAYERS as i64))]
    layers: Option<u8>,
    /// Give each layer a Cole-Cole relaxation
    #[arg(long)]
    cole_cole: bool,
    /// The time gate [default: from just before the plate's echo to its second bounce]
    #[arg(long, value_name = "FROM,TO", allow_hyphen_values = true, value_parser = arguments::pair)]
    gate_ns: Option<[f64; 2]>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Which plot
    #[arg(long, requires = "out", default_value = "magnitude")]
    plot: wall_fit::Plot,
    /// Add the result to this plan file as a wall type
    #[arg(long, value_name = "PLAN")]
    add_to: Option<PathBuf>,
    /// The name of that type
    #[arg(long, requires = "add_to", default_value = "measured-wall")]
    name: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl FitMaterial {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        check_plot(self.out.as_deref())?;
        let plan = self
            .add_to
            .as_deref()
            .map(|path| require_extension(path, ".json").and_then(|()| plan_file::load(path)))
            .transpose()?;
        let options = Options { layers: self.layers.map(Into::into), cole_cole: self.cole_cole, gate_ns: self.gate_ns };
        let job = WallFitJob { sample: self.sample, metal: self.metal, empty: self.empty, options };
        let Outcome::WallFit(fit) = work(Job::FitWall(job))? else { return Ok(()) };
        warn(&fit.warnings);
        self.out
            .iter()
            .try_for_each(|path| PlotExport::Chart(fit.chart(self.plot).into()).write(path, &fit.record()))?;
        if let Some((plan, path)) = plan.zip(self.add_to) {
            let (name, edit) = fit.as_wall_type(&self.name, &plan);
            plan_file::save(&plan.edited(edit)?, &path)?;
            eprintln!("The wall type \"{name}\" was added to {}", path.display());
        }
        listings::figures(&fit.figures, self.json, out)
    }
}

#[derive(Args)]
pub struct Sweep {
    #[command(flatten)]
    solving: Solving,
    /// NAME=A,B,C or NAME=FROM:TO:COUNT. NAME is frequency_mhz, materials.NAME.eps_r (or another of its values),
    /// wall_types.NAME.thickness_m, or a setting. Given several times, every combination is a case
    #[arg(long, value_name = "NAME=VALUES", required = true)]
    vary: Vec<Variation>,
    /// Average over this box [default: the plan's area, else the whole storey]
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = arguments::area)]
    area: Option<Bounds>,
    /// Average along the plan's route
    #[arg(long, conflicts_with = "area")]
    route: bool,
    /// The folder in which each case leaves its result
    #[arg(long, value_name = "FOLDER", default_value = "sweep-cases")]
    cases: PathBuf,
    /// List the cases, and run none
    #[arg(long, group = "work")]
    list: bool,
    /// Run only the case of this number
    #[arg(long, value_name = "N", group = "work")]
    case: Option<usize>,
    /// Only gather the results, and fail if one is missing
    #[arg(long, group = "work")]
    merge: bool,
    /// Write the table to this .csv, or a plot to this .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Which plot
    #[arg(long, requires = "out", default_value = "loss")]
    plot: sweep::Plot,
}

impl Sweep {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        check_plot(self.out.as_deref())?;
        let (region, rest) =
            (if self.route { Region::Route } else { Region::Area }, if self.merge { Work::Merge } else { Work::Rest });
        let request = request_in(self.solving, self.area)?;
        let job = SweepJob {
            request,
            variations: self.vary,
            region,
            folder: self.cases,
            work: self.case.map_or(rest, Work::Case),
        };
        if self.list {
            for case in 0..job.count()? {
                let values: Vec<_> = job
                    .variations
                    .iter()
                    .zip(job.values(case))
                    .map(|(it, value)| format!("{}={value}", it.variable))
                    .collect();
                writeln!(out, "{}\t{}", case + 1, values.join("\t"))?;
            }
            return Ok(());
        }
        let Outcome::Swept(sweep) = work(Job::Sweep(job))? else { return Ok(()) };
        warn(&sweep.warnings);
        match self.out {
            None => sweep.write_csv(out)?,
            Some(path) if extension(&path) == "csv" => atomic::write(&path, |file| sweep.write_csv(file))?,
            Some(_) if sweep.chart(self.plot).series.iter().all(|it| it.points.is_empty()) => {
                bail!("no case has that figure; delay spread needs rays, fdtd or tlm")
            }
            Some(path) => PlotExport::Chart(sweep.chart(self.plot).into()).write(&path, &sweep.record())?,
        }
        Ok(())
    }
}
