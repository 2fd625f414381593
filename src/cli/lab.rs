//! The researcher's commands: `link`, `channel`, `fit-material` and `sweep`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::arguments;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::terminal::{self, figures, warn, with_progress};
use crate::figure::charts;
use crate::formats::output::Format;
use crate::formats::output::area::Generator;
use crate::formats::output::case_folder::CaseFolder;
use crate::formats::output::record;
use crate::formats::tables::link::LinkTable;
use crate::formats::{atomic, campaign, output, plan_file, require_extension, tables, touchstone};
use crate::plan::geometry::Bounds;
use crate::plan::settings::SolverKind;
use crate::simulator::Feature;
use crate::study::cases::Work;
use crate::study::sweep::variable::Variation;
use crate::study::sweep::{self, Region, SweepSpec};
use crate::study::wall_fit::{self, MAX_LAYERS, Options};
use crate::study::{Request, area, link};

pub fn request_in(solving: &Solving, area: Option<Bounds>) -> Result<Request> {
    solving.request(Some(SolverKind::Rays), |settings| {
        if let Some(area) = area {
            settings.channel.area = Some([area.min, area.max]);
        }
    })
}

#[derive(Args)]
pub struct LinkArgs {
    #[command(flatten)]
    solving: Solving,
    /// The receiver, at the map's height. Given several times, the corners of a route [default: the plan's receiver]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = arguments::place)]
    at: Vec<glam::DVec2>,
    /// Follow the route that the plan holds
    #[arg(long, conflicts_with = "at")]
    route: bool,
    /// Write the table to this .csv in place of standard output
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Write the first receiver's rays to this .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    paths: Option<PathBuf>,
    /// Write the first receiver's impulse response to this .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    impulse: Option<PathBuf>,
    /// Write the first receiver's MIMO matrix, by tone, receiving and transmitting port, to this .npy
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    mimo: Option<PathBuf>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    chart: Option<PathBuf>,
    /// The plot that --chart writes
    #[arg(long, requires = "chart", default_value = "delay")]
    plot: charts::link::Plot,
}

impl LinkArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.solving.request(Some(SolverKind::Rays), |_| ())?;
        let corners = if self.route {
            request.plan.settings.channel.route.clone()
        } else if self.at.is_empty() {
            vec![request.plan.receiver(request.storey)]
        } else {
            self.at
        };
        let wanted = [
            (LinkTable::Route, &self.out),
            (LinkTable::Paths, &self.paths),
            (LinkTable::Impulse, &self.impulse),
            (LinkTable::Mimo, &self.mimo),
        ];
        let files: Vec<_> = wanted.into_iter().filter_map(|(table, path)| Some((table, path.as_ref()?))).collect();
        for (table, path) in &files {
            output::check(path, table.ending())?;
        }
        self.chart.as_deref().map(output::plot::check).transpose()?;

        let links = study(&request, |simulator, selection, progress| {
            if files.iter().any(|(table, _)| table.needs_paths()) || self.plot.needs_paths() {
                simulator.require(Feature::Paths)?;
            }
            link::run(simulator, selection, &corners, progress)
        })?;
        warn(&links.warnings);
        for (table, path) in files {
            atomic::write(path, |file| table.write(file, &links))?;
        }
        if let Some(path) = &self.chart {
            output::plot::write(&self.plot.chart(&links).into(), path, &output::record::link(&links))?;
        }
        if self.out.is_none() {
            LinkTable::Route.write(out, &links)?;
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct ChannelArgs {
    #[command(flatten)]
    solving: Solving,
    /// The area, as two opposite corners [default: the plan's area, else the whole storey]
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = arguments::area)]
    area: Option<Bounds>,
    /// Take measured channels in place of solved ones: a table with the columns x_m, y_m, z_m and file, which names a
    /// Touchstone sweep
    #[arg(long, value_name = "TABLE", conflicts_with = "solver")]
    sweeps: Option<PathBuf>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The plot that --out writes
    #[arg(long, requires = "out", default_value = "path-loss")]
    plot: charts::area::Plot,
    /// Write random draws of the fitted tapped delay line to this .csv or .npy
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    delay_line: Option<PathBuf>,
    /// Write a random field of the fitted shadowing to this .csv or .npy
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    shadowing: Option<PathBuf>,
    /// The seed of the random draws of --delay-line and --shadowing
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl ChannelArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::plot::check(path)?;
        }
        for path in self.delay_line.iter().chain(&self.shadowing) {
            output::area::check(path)?;
        }
        let request = request_in(&self.solving, self.area)?;
        let area = match &self.sweeps {
            Some(path) => {
                let (campaign, warnings) = campaign::load(path, &request.plan, request.storey)?;
                warn(warnings);
                study(&request, |simulator, selection, _| area::measured::run(simulator, selection, &campaign))?
            }
            None => study(&request, area::run)?,
        };
        warn(&area.warnings);
        if let Some(path) = &self.out {
            output::plot::write(&charts::area::chart(&area, self.plot).into(), path, &record::area(&area))?;
        }
        for (generator, path) in [(Generator::DelayLine, &self.delay_line), (Generator::Shadowing, &self.shadowing)] {
            if let Some(path) = path {
                eprintln!("{}", output::area::write(&area, generator, self.seed, path)?);
            }
        }
        figures(&area.statistics.figures, self.json, out)
    }
}

#[derive(Args)]
pub struct FitMaterialArgs {
    /// A Touchstone sweep of the wall, or sample:wall for a synthetic set
    sample: PathBuf,
    /// The sweep of a metal plate in the place of the wall's face
    #[arg(long, value_name = "FILE")]
    metal: Option<PathBuf>,
    /// The sweep with nothing before the antenna
    #[arg(long, value_name = "FILE")]
    empty: Option<PathBuf>,
    /// The number of layers [default: as many as at least halve the error]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_LAYERS as i64))]
    layers: Option<u8>,
    /// Give each layer a Cole-Cole relaxation
    #[arg(long)]
    cole_cole: bool,
    /// The time gate [default: from just before the plate's echo to its second bounce]
    #[arg(long, value_name = "FROM,TO", allow_hyphen_values = true, value_parser = arguments::pair)]
    gate_ns: Option<[f64; 2]>,
    /// Write a plot to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The plot that --out writes
    #[arg(long, requires = "out", default_value = "magnitude")]
    plot: charts::wall_fit::Plot,
    /// Add the result to this plan file as a wall type
    #[arg(long, value_name = "PLAN")]
    add_to: Option<PathBuf>,
    /// The name of the wall type that --add-to adds
    #[arg(long, requires = "add_to", default_value = "measured-wall")]
    name: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl FitMaterialArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::plot::check(path)?;
        }
        let mut target = None;
        if let Some(path) = &self.add_to {
            require_extension(path, ".json")?;
            target = Some((plan_file::load(path)?, path));
        }
        let sweeps = touchstone::load(&self.sample, self.metal.as_deref(), self.empty.as_deref())?;
        let options = Options { layers: self.layers.map(Into::into), cole_cole: self.cole_cole, gate_ns: self.gate_ns };
        let fit = with_progress(|progress| wall_fit::fit(&sweeps, options, progress))?;
        warn(&fit.warnings);
        if let Some(path) = &self.out {
            output::plot::write(&charts::wall_fit::chart(&fit, self.plot).into(), path, &record::wall_fit(&fit))?;
        }
        if let Some((plan, path)) = target {
            let (name, edit) = fit.as_wall_type(&self.name, &plan);
            plan_file::save(&plan.edited(edit)?, path)?;
            eprintln!("The wall type \"{name}\" was added to {}", path.display());
        }
        figures(&fit.figures, self.json, out)
    }
}

#[derive(Args)]
pub struct SweepArgs {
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
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The plot that --out writes
    #[arg(long, requires = "out", default_value = "loss")]
    plot: charts::sweep::Plot,
}

impl SweepArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let format = self.out.as_deref().map(output::plot::check).transpose()?;
        let request = request_in(&self.solving, self.area)?;
        let spec = SweepSpec { variations: self.vary, region: if self.route { Region::Route } else { Region::Area } };
        if self.list {
            for case in 0..spec.count(&request.plan)? {
                let values =
                    spec.values(case).into_iter().map(|(variation, value)| format!("\t{}={value}", variation.variable));
                writeln!(out, "{}{}", case + 1, values.collect::<String>())?;
            }
            return Ok(());
        }

        let work = match self.case {
            Some(number) => Work::Case(number),
            None if self.merge => Work::Merge,
            None => Work::Rest,
        };
        let store = CaseFolder(self.cases);
        let sweep = study(&request, |simulator, selection, progress| {
            sweep::run(simulator, selection, &spec, work, &store, progress, None)
        })?;
        warn(&sweep.warnings);
        match &self.out {
            Some(path) if format != Some(Format::Csv) => {
                let chart = charts::sweep::chart(&sweep, self.plot);
                if chart.series.iter().all(|series| series.points.is_empty()) {
                    bail!("no case has that figure; delay spread needs {}", Feature::ImpulseResponse.solver_words());
                }
                Ok(output::plot::write(&chart.into(), path, &record::sweep(&sweep))?)
            }
            path => terminal::table(path.as_deref(), out, |out| tables::sweep::cases(out, &sweep)),
        }
    }
}
