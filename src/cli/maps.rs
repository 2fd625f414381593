//! `wavefloor coverage` and `wavefloor probe`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::arguments::count_within;
use super::handover::PaperOptions;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::table_options::{TableOptions, advised};
use super::terminal::{self, print_lines, warn, with_progress};
use crate::formats::output::map::PictureOptions;
use crate::formats::output::map_set::MapSet;
use crate::formats::{atomic, extension, output, table, tables};
use crate::plan::settings::{Metric, SolverKind};
use crate::simulator::Cache;
use crate::study::{coverage, probe};

#[derive(Args)]
pub struct CoverageArgs {
    #[command(flatten)]
    solving: Solving,
    /// The file to write: .png, .svg, .pdf, .csv or .npy
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// What to map [default: rssi]
    #[arg(long)]
    metric: Option<Metric>,
    /// The profile of a map of the requirements: data, voice, location or one of the plan's
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Metres between the map's points [default: by the plan's size]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    step: Option<f64>,
    /// Map the difference from this solver's result
    #[arg(long, value_name = "SOLVER")]
    against: Option<SolverKind>,
    /// The width of a PNG in pixels
    #[arg(long, value_name = "PX", default_value_t = output::picture::DEFAULT_WIDTH_PX)]
    #[arg(value_parser = count_within(output::map::WIDTH_PX))]
    width: u32,
    /// Also write the cumulative distribution over the indoor area to this .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    cdf: Option<PathBuf>,
    /// Map every storey: as pages of a PDF, or else as a file each
    #[arg(long, conflicts_with_all = ["storey", "cdf"])]
    all_storeys: bool,
    /// Map each Wi-Fi band by itself, in the same way
    #[arg(long, conflicts_with_all = ["tx", "cdf"])]
    each_band: bool,
    /// Write the colours alone on a transparent ground, to lay over a drawing
    #[arg(long, conflicts_with = "paper")]
    overlay: bool,
    #[command(flatten)]
    paper: PaperOptions,
}

impl CoverageArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.solving.request(None, |settings| {
            if let Some(metric) = self.metric {
                settings.coverage.set_metric(metric);
            }
            if let Some(name) = &self.profile {
                settings.design.profile = Some(name.as_str().into());
                settings.coverage.set_metric(self.metric.unwrap_or(Metric::Requirements));
            }
            settings.coverage.step_m = self.step.or(settings.coverage.step_m);
            self.paper.apply(settings);
        })?;
        output::map::check(&self.out, self.width)?;
        if self.overlay && !["png", "svg", "pdf"].contains(&extension(&self.out).as_str()) {
            bail!("an overlay is a picture, so its name must end in .png, .svg or .pdf");
        }
        let options = PictureOptions { width_px: self.width, is_overlay: self.overlay };
        if self.all_storeys || self.each_band {
            let set = MapSet {
                request,
                against: self.against,
                has_all_storeys: self.all_storeys,
                has_each_band: self.each_band,
                options,
            };
            if self.each_band && set.bands().is_empty() {
                warn([
                    "the bands stay on one map, since it is of the requirements or has a radio outside Wi-Fi's bands",
                ]);
            }
            let written = with_progress(|progress| set.write(&self.out, &Cache::default(), progress))?;
            warn(&written.warnings);
            return print_lines(out, written.lines);
        }
        if let Some(path) = &self.cdf {
            output::check(path, ".csv")?;
        }
        let maps = study(&request, |simulator, selection, progress| {
            coverage::run(simulator, selection, self.against, progress, None)
        })?;
        warn(&maps.warnings);
        let summary = output::map::write_coverage(&maps, &self.out, options)?;
        if let Some(path) = &self.cdf {
            atomic::write(path, |file| tables::coverage::distribution(file, &maps))?;
        }
        print_lines(out, summary)
    }
}

#[derive(Args)]
pub struct ProbeArgs {
    #[command(flatten)]
    solving: Solving,
    /// A table with the columns x_m, y_m, z_m and optionally tx and storey
    #[arg(long, value_name = "CSV")]
    points: PathBuf,
    /// Write to this .csv in place of standard output
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    #[command(flatten)]
    table: TableOptions,
}

impl ProbeArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::check(path, ".csv")?;
        }
        let request = self.solving.request(None, |_| ())?;
        let (table, recipe) = self.table.load(&self.points, &request.plan)?;
        let (points, warnings) = table::points(&table, &recipe, &request.plan, request.storey)
            .map_err(|error| advised(&self.points, error))?;
        warn(warnings);
        let probed =
            study(&request, |simulator, selection, progress| probe::run(simulator, selection, &points, progress))?;
        warn(&probed.warnings);
        terminal::table(self.out.as_deref(), out, |out| tables::probe::values(out, &probed.values))
    }
}
