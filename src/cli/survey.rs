//! `wavefloor survey` and `wavefloor survey-map`, and the options that bring a survey to them and to `calibrate`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use serde_json::json;

use super::arguments::{count_within, within};
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::table_options::{self, PIXEL_ADVICE, TableOptions};
use super::terminal::{self, print_lines, warn};
use crate::figure::charts;
use crate::formats::output::{self, record};
use crate::formats::survey::{self, Options, SurveyError};
use crate::formats::{FileError, plan_file, text};
use crate::plan::Plan;
use crate::plan::edit::Edit;
use crate::study::survey_places::{Cause, Evidence};
use crate::study::{Request, measured};

#[derive(Args)]
pub struct Surveyed {
    #[command(flatten)]
    solving: Solving,
    /// A .csv or .xlsx with the columns tx, x_m, y_m, z_m and rssi_dbm [default: the survey that the plan holds]
    #[arg(long, value_name = "TABLE")]
    survey: Option<PathBuf>,
    /// The readings were taken with the transmitters as they are now, although the plan has an earlier record
    #[arg(long)]
    present_design: bool,
    /// Take the places as they are, even if they lie far outside the building or seem mirrored
    #[arg(long)]
    trust_places: bool,
    #[command(flatten)]
    table: TableOptions,
    /// What means "not heard" beside 0 and impossible levels: levels, and the word empty, with commas [default: the
    /// weakest level, if it looks like a placeholder]
    #[arg(long, value_name = "DBM", requires = "survey", value_delimiter = ',', allow_hyphen_values = true, value_parser = placeholder, help_heading = table_options::HEADING)]
    not_heard: Vec<Placeholder>,
    /// Keep the readings of transmitters that the plan lacks, for the measured map
    #[arg(long, requires = "survey", help_heading = table_options::HEADING)]
    keep_unknown: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Placeholder {
    Dbm(f64),
    Empty,
}

fn placeholder(word: &str) -> Result<Placeholder, &'static str> {
    match word {
        "empty" => Ok(Placeholder::Empty),
        _ => text::number(word).map(Placeholder::Dbm).ok_or("a level in dBm, or the word empty, is wanted"),
    }
}

/// The options that mend a cause.
fn advice(cause: Cause) -> String {
    match cause {
        Cause::Pixels => format!("{PIXEL_ADVICE}, or --unit cm"),
        Cause::Feet => "give --unit ft".into(),
        Cause::YDown => "give --y-down".into(),
        Cause::Swapped => "give --column x=y,y=x with the table's headings".into(),
        Cause::Origin => "give --origin, with --y-down and --turn as needed".into(),
        Cause::TooSmall => "give --scale, with --y-down and --origin as needed".into(),
        Cause::Stray => "mend or remove that row".into(),
        Cause::Height => "give --unit, or --column z= to take the map's height".into(),
    }
}

impl Surveyed {
    /// The request, whose plan holds the survey.
    pub fn request(&self) -> Result<Request> {
        let request = self.solving.request(None, |_| ())?;
        let mut plan = match &self.survey {
            Some(path) => self.with_table(path, &request)?,
            None if self.table != TableOptions::default() => bail!("the options for reading a table need --survey"),
            None => Plan::clone(&request.plan),
        };
        if self.present_design {
            plan = plan.edited(Edit::surveyed_as_designed(&plan))?;
        }
        warn(charts::survey::changes(&plan).map(|text| format!("{text}; --present-design takes them as they are now")));
        if let Some(finding) = survey::misplaced(&plan).filter(|_| !self.trust_places) {
            // A survey that the plan holds was accepted once, so the signal alone does not overrule that.
            let is_accepted = self.survey.is_none() && matches!(finding.evidence, Evidence::Signal { .. });
            let text = match &self.survey {
                Some(path) => format!("{}: {finding}: {}", path.display(), advice(finding.cause)),
                None => format!("{finding}: read the table again with --survey, and {}", advice(finding.cause)),
            };
            if finding.is_grave && !is_accepted {
                bail!("{text}. If the places are right, give --trust-places");
            }
            warn([text]);
        }
        Ok(Request { plan: plan.into(), ..request })
    }

    fn with_table(&self, path: &Path, request: &Request) -> Result<Plan> {
        let plan = &request.plan;
        let (table, recipe) = self.table.load(path, plan)?;
        let mut options = Options { keeps_unknown: self.keep_unknown, ..Options::default() };
        for placeholder in &self.not_heard {
            match placeholder {
                Placeholder::Dbm(dbm) => options.not_heard_dbm.get_or_insert_default().push(*dbm),
                Placeholder::Empty => options.empty_is_not_heard = true,
            }
        }
        let survey = survey::read(&table, &recipe, &options, plan, request.storey).map_err(|error| {
            let advice = match &error {
                SurveyError::Table(error) => table_options::advice(error),
                SurveyError::Unmatched(_) => "; give --match TEXT=TRANSMITTER, or --keep-unknown to map them".into(),
                _ => String::new(),
            };
            anyhow!("{}{advice}", FileError::new(path, error))
        })?;
        warn(&survey.warnings);
        Ok(plan.edited(survey.edit(plan))?)
    }
}

#[derive(Args)]
pub struct SurveyArgs {
    /// Write predicted against measured to this .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Write the residuals on the plan to such a file
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    residuals: Option<PathBuf>,
    /// Write the places where a clearly audible signal is predicted, and was not heard, to such a file
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    missed: Option<PathBuf>,
    /// Also save the plan with the survey in it
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    save: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    surveyed: Surveyed,
}

impl SurveyArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        for path in self.out.iter().chain(&self.residuals).chain(&self.missed) {
            output::plot::check(path)?;
        }
        if let Some(path) = &self.save {
            output::check(path, ".json")?;
        }
        let request = self.surveyed.request()?;
        let comparison = study(&request, crate::study::survey::compare)?;
        warn(&comparison.warnings);
        let record = record::survey(&comparison);
        if let Some(path) = &self.out {
            output::plot::write(&charts::survey::scatter(&comparison).into(), path, &record)?;
        }
        if let Some(path) = &self.residuals {
            output::plot::write(&charts::survey::residuals(&comparison).into(), path, &record)?;
        }
        if let Some(path) = &self.missed {
            output::plot::write(&charts::survey::missed(&comparison).into(), path, &record)?;
        }
        if let Some(path) = &self.save {
            plan_file::save(&request.plan, path)?;
        }
        if self.json {
            let changed: Vec<_> = request.plan.changed_since_survey().into_iter().map(|(name, _)| name).collect();
            let figures = json!({
                "readings": comparison.predictions.len(),
                "not_heard": comparison.not_heard.len(),
                "mean_db": comparison.mean_db,
                "rms_db": comparison.rms_db,
                "unpredicted": comparison.unpredicted,
                "missed": comparison.missed().count(),
                "changed": changed,
            });
            return terminal::figures(&figures, true, out);
        }
        writeln!(out, "Measured less predicted: {}", charts::survey::summary(&comparison))?;
        print_lines(out, charts::survey::remarks(&comparison))
    }
}

#[derive(Args)]
pub struct SurveyMapArgs {
    /// The file to write: .png, .svg, .pdf, .csv or .npy
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// As --tx, for any transmitter that the survey has, even if the plan lacks it
    #[arg(long, value_name = "NAME", conflicts_with = "tx")]
    from: Option<String>,
    /// How far a reading reaches, in metres [default: the distance between the places, from 2 to 8]
    #[arg(long, value_name = "M", value_parser = within(measured::REACH_M))]
    reach: Option<f64>,
    /// The width of a PNG in pixels
    #[arg(long, value_name = "PX", default_value_t = output::picture::DEFAULT_WIDTH_PX)]
    #[arg(value_parser = count_within(output::map::WIDTH_PX))]
    width: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    surveyed: Surveyed,
}

impl SurveyMapArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::map::check(path, self.width)?;
        }
        let request = self.surveyed.request()?;
        let selected = request.transmitter.map(|id| request.plan.transmitter(id).name.as_str());
        let source = self.from.as_deref().or(selected);
        let map =
            study(&request, |simulator, selection, _| measured::run(simulator, selection.storey, source, self.reach))?;
        let mut lines = match &self.out {
            Some(path) => output::map::write_measured(&map, path, self.width)?,
            None => vec![charts::survey::measured_verdict(&map)],
        };
        if self.json {
            let figures = json!({
                "required_dbm": map.request.plan.settings.coverage.required_dbm,
                "passing_share": map.passing_share,
                "places": map.places.len(),
                "passing_places": map.passing_places,
                "reach_m": map.reach_m,
                "reached_m2": map.reached_m2,
                "reached_share": map.reached_share,
            });
            return terminal::figures(&figures, true, out);
        }
        lines.insert(1, charts::survey::measured_extent(&map));
        print_lines(out, lines)
    }
}
