//! `wavefloor report` and `wavefloor export`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::arguments;
use super::overwrite::OUTPUTS;
use super::planning::Asked;
use super::solving::{Solving, adjusted_plan, study};
use super::terminal::{print_lines, warn, with_progress};
use crate::figure::fonts;
use crate::formats::{backdrop, output};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::presentation::{Paper, ReportSection};
use crate::plan::settings::{Metric, Settings};
use crate::radio::wifi::Band;
use crate::study::report;

#[derive(Args)]
pub struct PaperOptions {
    /// The paper of a picture [default: the plan's, else fitted to the map]
    #[arg(long)]
    paper: Option<Paper>,
    /// The scale of a picture, such as 200 or 1:200 [default: the plan's, else as large as fits]
    #[arg(long, value_parser = scale)]
    scale: Option<u32>,
}

fn scale(text: &str) -> Result<u32, &'static str> {
    text.trim().trim_start_matches("1:").parse().map_err(|_| "write a scale as 200 or 1:200")
}

impl PaperOptions {
    pub fn apply(&self, Settings { map, .. }: &mut Settings) {
        map.paper = self.paper.unwrap_or(map.paper);
        map.paper_scale = self.scale.or(map.paper_scale);
    }
}

#[derive(Args)]
#[command(after_help = "What is not given is taken from the plan, where the window saves it.")]
pub struct ReportArgs {
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    asked: Asked,
    /// The .pdf to write
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// Whom it is for
    #[arg(long, value_name = "NAME")]
    client: Option<String>,
    /// Who made the design
    #[arg(long, value_name = "NAME")]
    author: Option<String>,
    /// The date on the cover [default: today]
    #[arg(long, value_name = "TEXT")]
    date: Option<String>,
    /// A PNG or JPEG for the cover
    #[arg(long, value_name = "FILE")]
    logo: Option<PathBuf>,
    /// Its parts, with commas between them
    #[arg(long, value_delimiter = ',')]
    sections: Option<Vec<ReportSection>>,
    /// The bands to map, such as 5,6
    #[arg(long, value_name = "GHZ", value_delimiter = ',', value_parser = arguments::band)]
    bands: Option<Vec<Band>>,
    /// The maps of each storey and band, such as requirements,rssi,snr
    #[arg(long, value_delimiter = ',')]
    maps: Option<Vec<Metric>>,
}

fn set<T: Clone>(setting: &mut T, given: &Option<T>) {
    if let Some(value) = given {
        setting.clone_from(value);
    }
}

impl ReportArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let mut request = self.solving.request(None, |settings| {
            self.asked.apply(settings);
            let report = &mut settings.report;
            set(&mut report.client, &self.client);
            set(&mut report.author, &self.author);
            set(&mut report.date, &self.date);
            set(&mut report.sections, &self.sections);
            set(&mut report.bands, &self.bands);
            set(&mut report.maps, &self.maps);
        })?;
        output::check(&self.out, ".pdf")?;
        if let Some(path) = &self.logo {
            std::sync::Arc::make_mut(&mut request.plan).logo = Some(backdrop::load(path)?.0);
        }
        let report = study(&request, |simulator, _, progress| report::run(simulator, progress))?;
        warn(&report.warnings);
        print_lines(out, with_progress(|progress| output::report::write(&report, &self.out, progress))?.lines)
    }
}

#[derive(Args)]
pub struct ExportArgs {
    plan: PathBuf,
    /// The file to write: .dxf; the installation drawing as .pdf, .png or .svg; the schedule as .csv or .xlsx; .esx for
    /// Ekahau; .xml for Sionna RT; or for OpenIntent .zip (with pictures) or .json
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// The storey of a DXF or a drawing [default: the first]
    #[arg(long, value_name = "NAME")]
    storey: Option<String>,
    #[command(flatten)]
    paper: PaperOptions,
    /// Change a setting; `wavefloor settings` lists them
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
}

impl ExportArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let plan = adjusted_plan(Some(&self.plan), &self.set, |settings| self.paper.apply(settings))?;
        let storey = self.storey.map_or(Ok(0), |name| plan.storey_named(&name))?;
        warn(fonts::warning(&plan));
        print_lines(out, output::exchange::write(&plan, storey, &self.out)?)
    }
}
