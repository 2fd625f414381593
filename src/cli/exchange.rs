//! `wavefloor import`, `wavefloor export` and `wavefloor antenna`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use serde::Serialize;

use super::arguments;
use super::overwrite::OUTPUTS;
use super::solving::plan_or_default;
use super::terminal::{self, print_lines, warn, with_progress};
use crate::formats::import::convert::{Choices, convert};
use crate::formats::import::recipe::Recipe;
use crate::formats::import::scale::Unit;
use crate::formats::import::tracing::Colours;
use crate::formats::import::tracing::picture::Style;
use crate::formats::import::views::Arrangement;
use crate::formats::import::{Part, Source, drawing::Drawing};
use crate::formats::{FileError, import, msi, output, plan_file};
use crate::plan::edit::Edit;
use crate::plan::geometry::Bounds;
use crate::plan::merge::Destination;
use crate::plan::settings::Furnishing;
use crate::plan::{Name, list};
use crate::radio::cuts::beamwidth_deg;

#[derive(Args)]
pub struct ImportArgs {
    /// A DXF, DWG, IFC, SVG, PDF, PNG, JPEG, Ekahau or OpenIntent file
    file: PathBuf,
    /// The plan to write
    #[arg(long, value_name = "PLAN", required_unless_present_any = ["list_layers", "list_materials", "list_views"], help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// The layers that hold walls, each NAME or NAME=WALL-TYPE [default: the likely ones]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    layers: Vec<String>,
    /// List the layers, with the wall type of the likely ones, and import nothing
    #[arg(long)]
    list_layers: bool,
    /// The drawing's unit [default: the header's, if that gives the size of a building]
    #[arg(long, ignore_case = true)]
    unit: Option<Unit>,
    /// Metres for each drawing unit, pixel, or PDF point
    #[arg(long, value_name = "X", conflicts_with = "unit", value_parser = arguments::positive)]
    metres_per_unit: Option<f64>,
    /// Take only this box, in the drawing's units from its lower left
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = arguments::area)]
    crop: Option<Bounds>,
    /// The page of a PDF
    #[arg(long, default_value_t = 1)]
    page: usize,
    /// The building, where a project or a model has several [default: the one that holds most]
    #[arg(long, value_name = "NAME")]
    building: Option<String>,
    /// The views of a sheet that become storeys, from the lowest up, or as-drawn for all on one [default: a guess]
    #[arg(long, value_name = "1,2")]
    views: Option<Arrangement>,
    /// List the views of a sheet, with the storey that each becomes, and import nothing
    #[arg(long)]
    list_views: bool,
    /// Say which material one of a model's stands for; may be given several times
    #[arg(long, value_name = "THEIRS=OURS", value_parser = material_pair)]
    material: Vec<(String, Name)>,
    /// List a model's materials, with what each stands for, and import nothing
    #[arg(long)]
    list_materials: bool,
    /// Which ink of a traced picture draws walls
    #[arg(long, value_name = "INK", default_value = "auto")]
    colours: Colours,
    /// Trace the picture or the page, reading its walls in this style
    #[arg(long, value_name = "STYLE")]
    trace: Option<Style>,
    /// Take the picture or the page as a background, and no walls
    #[arg(long, conflicts_with_all = ["trace", "layers"])]
    background_only: bool,
    /// The type of walls that are given no other [default: brick]
    #[arg(long, value_name = "TYPE")]
    wall_type: Option<String>,
    /// The wall type that fills doorways [default: none]
    #[arg(long, value_name = "TYPE")]
    doors: Option<String>,
    /// What the building holds [default: home up to 400 m² of floor, and else office]
    #[arg(long, value_name = "KIND", ignore_case = true, conflicts_with = "onto")]
    furnishing: Option<Furnishing>,
    /// Add the result on top of this plan's storeys
    #[arg(long, value_name = "PLAN")]
    onto: Option<PathBuf>,
}

fn material_pair(text: &str) -> Result<(String, Name), &'static str> {
    let (theirs, ours) =
        text.rsplit_once('=').ok_or("write the model's material, = and Wavefloor's, such as Default=brick")?;
    Ok((theirs.trim().into(), ours.trim().into()))
}

impl ImportArgs {
    fn recipe(&self, drawing: &Drawing) -> Result<Recipe> {
        let mut recipe = Recipe::default_for(drawing);
        if drawing.picture.is_none() && (self.background_only || self.trace.is_some()) {
            bail!("{}: a CAD drawing has no picture to trace or to keep", self.file.display());
        }
        if let Some(kind) = &self.wall_type {
            let kinds = recipe.kinds.iter_mut().chain([&mut recipe.traced]).flatten();
            for brick in kinds.filter(|kind| &***kind == "brick") {
                *brick = kind[..].into();
            }
        }
        let default_type = self.wall_type.as_deref().unwrap_or("brick");
        if !self.layers.is_empty() || self.background_only || self.trace.is_some() {
            recipe.take_only(drawing, &self.layers, default_type).map_err(|error| FileError::new(&self.file, error))?;
        }
        if let Some(style) = self.trace {
            recipe.traced = Some(default_type.into());
            recipe.style = style;
        }
        recipe.metres_per_unit = self.metres_per_unit.or(self.unit.map(|unit| unit.metres));
        recipe.colours = self.colours;
        recipe.arrangement = self.views.clone().unwrap_or_default();
        Ok(Recipe { crop: self.crop, door: self.doors.as_deref().map(Into::into), ..recipe })
    }

    fn warn_of_idle_options(&self, source: &Source) {
        let has_drawing_options = self.crop.is_some()
            || self.unit.is_some()
            || self.metres_per_unit.is_some()
            || self.views.is_some()
            || self.wall_type.is_some()
            || self.doors.is_some()
            || self.trace.is_some()
            || !self.layers.is_empty();
        let is_drawing = matches!(source, Source::Drawing(_));
        if has_drawing_options && !is_drawing {
            warn(["a project or a model brings its own scale and walls, so the options for drawings are ignored"]);
        }
        if self.building.is_some() && is_drawing {
            warn(["a drawing has views and no buildings, so --building is ignored"]);
        }
        if (self.list_materials || !self.material.is_empty()) && !matches!(source, Source::Model(_)) {
            warn(["only an IFC model has materials of its own"]);
        }
    }

    /// The layers of a drawing, or the materials of a model.
    fn list(&self, source: &Source, out: &mut dyn Write) -> Result<()> {
        match source {
            Source::Drawing(drawing) => {
                for layer in &drawing.layers {
                    let likely = layer.likely.as_deref().unwrap_or("");
                    writeln!(out, "{:>8} lines  {likely:<16}{}", layer.strokes.len(), layer.name)?;
                }
            }
            Source::Model(model) => {
                for material in model.materials() {
                    let ground = if material.is_known { "by name" } else { "assumed" };
                    writeln!(out, "{:<18}{ground}  {}", material.stands_for, material.name)?;
                }
            }
            Source::Project(_) => {}
        }
        Ok(())
    }

    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::check(path, ".json")?;
        }
        let base = plan_or_default(self.onto.as_deref())?;
        if let Some((_, unknown)) = self.material.iter().find(|(_, ours)| base.material(ours).is_none()) {
            let known = Vec::from_iter(base.material_names().iter().map(ToString::to_string));
            bail!("--material: unknown material \"{unknown}\"; the known ones are {}", list(&known));
        }
        let source = import::read(&self.file, &Part { page: self.page, building: self.building.clone() })?;
        self.warn_of_idle_options(&source);
        if self.list_layers || self.list_materials {
            return self.list(&source, out);
        }
        let drawing = if let Source::Drawing(drawing) = &source { Some(drawing) } else { None };
        let recipe = drawing.map(|drawing| self.recipe(drawing)).transpose()?;
        let choices = Choices { recipe, materials: self.material.iter().cloned().collect() };
        let is_meant_bare = drawing.is_none() || self.background_only;
        let mut imported = with_progress(|progress| convert(&self.file, &source, choices, &base, progress))?;
        let Some(path) = self.out.as_ref().filter(|_| !self.list_views) else {
            return print_lines(out, (1..).zip(&imported.views).map(|(number, view)| view.describe(number)));
        };
        if self.onto.is_none() {
            imported.import.furnish(self.furnishing);
        }
        if imported.import.buildings.len() > 1 && self.building.is_none() {
            warn(["the file has several buildings; choose one with --building"]);
        }
        if imported.views.len() > 1 && self.views.is_none() {
            warn([format!(
                "the sheet has {} separate parts; see --list-views, and choose with --views",
                imported.views.len()
            )]);
        }
        if let Some(warning) = &imported.scale_warning {
            warn([format!("{warning}; set it with --unit or --metres-per-unit")]);
        }
        warn(&imported.import.warnings);
        let plan = &imported.import.plan;
        if !is_meant_bare && plan.storeys[0].walls.is_empty() {
            bail!("{}: no wall was found; see --list-layers, and check the scale and the crop", self.file.display());
        }
        let destination =
            if self.onto.is_some() { Destination::Above(base.storeys.len() - 1) } else { Destination::Whole };
        plan_file::save(&base.edited(Edit::Import(plan.clone().into(), destination))?, path)?;
        print_lines(out, imported.import.summary())
    }
}

#[derive(Args)]
pub struct AntennaArgs {
    /// A pattern in the MSI Planet format
    file: PathBuf,
    /// Give the pattern to this plan's transmitters
    #[arg(long, value_name = "PLAN", requires = "out")]
    plan: Option<PathBuf>,
    /// Only to this transmitter; may be given several times
    #[arg(long, value_name = "NAME", requires = "plan")]
    tx: Vec<String>,
    /// Where the changed plan is written
    #[arg(long, value_name = "PLAN", requires = "plan", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct AntennaFigures<'a> {
    name: &'a str,
    frequency_mhz: Option<f64>,
    peak_gain_dbi: f64,
    horizontal_beamwidth_deg: f64,
    vertical_beamwidth_deg: f64,
}

impl AntennaArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let msi::Msi { name, frequency_mhz, cuts } = msi::load(&self.file)?;
        let [peak_gain_dbi, horizontal_beamwidth_deg, vertical_beamwidth_deg] =
            [cuts.peak_gain_dbi, beamwidth_deg(&cuts.horizontal_db), beamwidth_deg(&cuts.vertical_db)]
                .map(|it| (100.0 * it).round() / 100.0);
        if let Some((plan, path)) = self.plan.zip(self.out) {
            let plan = plan_file::load(&plan)?;
            let named = self.tx.iter().map(|name| plan.transmitter_named(name)).collect::<Result<Vec<_>, _>>()?;
            let to = if named.is_empty() { plan.transmitters().map(|(id, _)| id).collect() } else { named };
            plan_file::save(&plan.edited(Edit::Antenna { name: name.clone(), cuts, to })?, &path)?;
        }
        let figures = AntennaFigures {
            name: &name,
            frequency_mhz,
            peak_gain_dbi,
            horizontal_beamwidth_deg,
            vertical_beamwidth_deg,
        };
        terminal::figures(&figures, self.json, out)
    }
}
