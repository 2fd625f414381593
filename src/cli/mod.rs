//! The command line: arguments to a job, and its outcome to a file or the terminal.

mod arguments;
mod exchange;
mod lab;
mod listings;
mod mac;
mod multicast;
mod planning;
mod terrain;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use indicatif::{ProgressBar, ProgressStyle};

use self::arguments::{Arguments, Command, Solving};
use crate::formats::export::require_extension;
use crate::formats::{atomic, plan_file, table};
use crate::jobs::link::{LinkFile, LinkJob};
use crate::jobs::map::MapJob;
use crate::jobs::planning::Task;
use crate::jobs::show::AnimationRequest;
use crate::jobs::{Cache, Job, Outcome, Request};
use crate::plan::Plan;
use crate::plan::check::{PlanIssue, check};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::{Settings, SolverKind};
use crate::progress::{CostEstimate, Progress};

/// Runs Wavefloor as its binary does, on arguments that begin with the program's name.
///
/// The status is 0 on success, 1 for bad input or a refused job, and 2 for bad usage.
///
/// ```
/// assert_eq!(wavefloor::run(["wavefloor", "samples"]), std::process::ExitCode::SUCCESS);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let outcome = match Arguments::try_parse_from(arguments) {
        Ok(Arguments { command: Some(command), .. }) => perform(command),
        // A bare word that is no file is a misspelt command.
        Ok(Arguments { plan: Some(word), .. })
            if !word.exists() && word.to_string_lossy().chars().all(|c| c.is_alphabetic() || c == '-') =>
        {
            eprintln!(
                "error: there is no command or file \"{}\"; `wavefloor --help` lists the commands",
                word.display()
            );
            return ExitCode::from(2);
        }
        Ok(Arguments { plan, .. }) => open_window(plan),
        Err(usage) => {
            drop(usage.print());
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads the output has seen enough.
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(feature = "gui")]
fn open_window(path: Option<PathBuf>) -> Result<()> {
    let foreign = path.clone().filter(|path| path.exists() && crate::formats::import::is_foreign(path));
    let opened =
        path.filter(|_| foreign.is_none()).map(|path| plan_file::load(&path).map(|plan| (plan, path))).transpose()?;
    Ok(crate::app::launch(opened, foreign)?)
}

#[cfg(not(feature = "gui"))]
fn open_window(_: Option<PathBuf>) -> Result<()> {
    anyhow::bail!("this build has no window; see `wavefloor --help` for its commands")
}

fn perform(command: Command) -> Result<()> {
    let out = &mut io::stdout().lock();
    match command {
        Command::Coverage { solving, out: path, metric, step, against, width, cdf } => {
            let request = solving.request(None, |settings| {
                // A scale saved for one metric means nothing for another.
                settings.coverage.scale.take_if(|_| metric.is_some_and(|metric| metric != settings.coverage.metric));
                settings.coverage.metric = metric.unwrap_or(settings.coverage.metric);
                settings.coverage.step_m = step.or(settings.coverage.step_m);
            })?;
            let map = MapJob { request, against, time_budget_s: None };
            report(Job::ExportMap { map, path, width_px: width, distribution: cdf }, None, out)
        }
        Command::Probe { solving, points, out: path } => {
            path.iter()
                .try_for_each(|path| require_extension(path, ".csv").and_then(|()| atomic::check_writable(path)))?;
            let request = solving.request(None, |_| ())?;
            report(Job::Probe { request, points: table::read_points(&points)? }, path.as_deref(), out)
        }
        Command::Animate { solving, out: path, profile, frames, width } => {
            let show = AnimationRequest::new(solving.request(Some(SolverKind::Fdtd), |_| ())?);
            report(Job::Animate { show, path, profile, frames, width_px: width }, None, out)
        }
        Command::Field { solving, out: path } => {
            report(Job::ExportField { request: solving.request(Some(SolverKind::Parflow), |_| ())?, path }, None, out)
        }
        Command::Link { solving, at, route, out: table, paths, impulse, mimo } => {
            let request = solving.request(Some(SolverKind::Rays), |_| ())?;
            let saved = if route {
                request.plan.settings.channel.route.clone()
            } else {
                vec![request.plan.receiver(request.storey)]
            };
            let (job, is_printed) = (
                LinkJob { corners: if at.is_empty() { saved } else { at }, request, time_budget_s: None },
                table.is_none(),
            );
            let wanted = [
                (LinkFile::Route, table),
                (LinkFile::Paths, paths),
                (LinkFile::Impulse, impulse),
                (LinkFile::Mimo, mimo),
            ];
            let files = wanted.into_iter().filter_map(|(file, path)| Some((file, path?))).collect();
            let Outcome::Links { links, .. } = work(Job::Link { job, files })? else { return Ok(()) };
            warn(&links.warnings);
            Ok(if is_printed { links.write(LinkFile::Route, out) } else { Ok(()) }?)
        }
        Command::Bench { case, plan, set, json } => {
            let mut plan = Box::new(plan_file::load(&plan)?);
            set.iter().try_for_each(|change| change.apply(&mut plan.settings))?;
            let Outcome::Benched(figures) = work(Job::Bench { case, plan })? else { return Ok(()) };
            listings::figures(&figures, json, out)
        }
        Command::Channel(channel) => channel.perform(out),
        Command::FitMaterial(fit) => fit.perform(out),
        Command::Sweep(sweep) => sweep.perform(out),
        Command::Mac(mac) => mac.perform(out),
        Command::Multicast(multicast) => multicast.perform(out),
        Command::Terrain(terrain) => terrain.perform(out),
        Command::Survey { surveyed, out: path, residuals } => surveyed.compare(path, residuals, out),
        Command::Calibrate { surveyed, blend, out: path } => surveyed.calibrate(blend, &path, out),
        Command::Place { placing, out: path } => placing.place(&path, out),
        Command::BestPlace { placing, out: path } => placing.map(&path, out),
        Command::PlanChannels { solving, out: path } => {
            planning::propose(Task::Channels, solving.request(None, |_| ())?, &path, out)
        }
        Command::Report { solving, out: path } => {
            report(Job::Planning(Task::Report(path), solving.request(None, |_| ())?), None, out)
        }
        Command::Import(import) => import.perform(out),
        Command::Antenna(antenna) => antenna.perform(out),
        Command::Export { plan, out: path, storey } => {
            let plan = Arc::new(plan_file::load(&plan)?);
            report(
                Job::ExportPlan { storey: storey.map_or(Ok(0), |name| plan.storey_named(&name))?, plan, path },
                None,
                out,
            )
        }
        Command::Check { plan, fix } => listings::findings(plan_file::load(&plan)?, fix.as_deref(), out),
        Command::WallTypes { plan } => listings::wall_types(&listings::plan_or_default(plan)?, out),
        Command::Settings { plan } => listings::settings(&listings::plan_or_default(plan)?, out),
        Command::Samples { name } => listings::samples(name, out),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, as into a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "wavefloor", &mut script);
            Ok(out.write_all(&script)?)
        }
        Command::Schema => Ok(out.write_all(plan_file::schema().as_bytes())?),
    }
}

impl Solving {
    /// Loads the plan, warns of its slips, and applies the command's own options and then `--set`.
    fn request(self, default_solver: Option<SolverKind>, adjust: impl FnOnce(&mut Settings)) -> Result<Request> {
        let plan = plan_file::load(&self.plan)?;
        self.request_on(plan, default_solver, adjust)
    }

    /// The same for a command that can do without a plan.
    fn optional(
        plan: Option<&Path>,
        solver: Option<SolverKind>,
        storey: Option<String>,
        set: &[Override],
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<Request> {
        let solving = Self { plan: PathBuf::new(), solver, storey, tx: None, height: None, set: set.into() };
        solving.request_on(listings::plan_or_default(plan.map(PathBuf::from))?, None, adjust)
    }

    fn request_on(
        self,
        mut plan: Plan,
        default_solver: Option<SolverKind>,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<Request> {
        adjust(&mut plan.settings);
        plan.settings.coverage.height_m = self.height.unwrap_or(plan.settings.coverage.height_m);
        plan.settings.validate()?;
        self.set.iter().try_for_each(|change| change.apply(&mut plan.settings))?;
        let storey = self.storey.map_or(Ok(0), |name| plan.storey_named(&name))?;
        let transmitter = self.tx.map(|name| plan.transmitter_named(&name)).transpose()?;
        warn(check(&plan).iter().filter(|finding| !matches!(finding.issue, PlanIssue::NearMiss { .. })));
        Ok(Request {
            solver: self.solver.or(default_solver).unwrap_or(plan.default_solver()),
            plan: Arc::new(plan),
            storey,
            transmitter,
        })
    }
}

fn warn(warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    const MOST: usize = 10;
    let mut warnings = warnings.into_iter();
    warnings.by_ref().take(MOST).for_each(|warning| eprintln!("warning: {warning}"));
    if let more @ 1.. = warnings.count() {
        eprintln!("warning: and {more} more");
    }
}

/// Runs a job, with a progress bar if standard error is a terminal.
fn work(job: Job) -> Result<Outcome> {
    let bar = ProgressBar::new(1000).with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left")?);
    let shown = bar.clone();
    let on_estimate = |estimate: CostEstimate| {
        if estimate.seconds > 2.0 || estimate.bytes > 5e8 {
            eprintln!("note: this will take {estimate}");
        }
    };
    let outcome = job.run(
        &Cache::default(),
        &Progress::with_estimate_listener(on_estimate, move |fraction| shown.set_position((1000.0 * fraction) as u64)),
        &|_| (),
    );
    bar.finish_and_clear();
    Ok(outcome?)
}

/// Runs a job and tells its outcome. A table goes to `table_path` if there is one.
fn report(job: Job, table_path: Option<&Path>, out: &mut dyn Write) -> Result<()> {
    match work(job)? {
        Outcome::Written { summary, warnings, .. } => {
            warn(warnings);
            summary.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        }
        Outcome::Probed(answers) => {
            warn(&answers.warnings);
            match table_path {
                Some(path) => atomic::write(path, |file| answers.write_csv(file))?,
                None => answers.write_csv(out)?,
            }
        }
        _ => {}
    }
    Ok(())
}
