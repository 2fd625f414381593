//! A plan to and from files.

use std::path::Path;

use super::error::{guarded, warnings};
use super::maps::png;
use super::parts::require_storey;
use super::{Error, Plan, Progress, Warning};
use crate::figure::map_page::MapPage;
use crate::formats::import::convert::{Choices, convert};
use crate::formats::import::recipe::Recipe;
use crate::formats::import::{self, Part, Source};
use crate::formats::{FileError, output, plan_file, survey, table};
use crate::plan::edit::Edit;
use crate::plan::merge::Destination;

/// A plan that Wavefloor has made, by an import, a calibration or a placement.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proposal {
    /// The whole new plan.
    pub plan: Plan,
    /// What was done and reached, in a few lines.
    pub summary: Vec<String>,
    /// Reasons to doubt it.
    pub warnings: Vec<Warning>,
}

/// What is known of a file to import. What is left out is guessed.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The layers of a drawing that hold walls, each `NAME` or `NAME=WALL-TYPE`.
    pub layers: Vec<String>,
    /// The size of a drawing's unit, of a pixel or of a PDF's point.
    pub metres_per_unit: Option<f64>,
    /// The page of a PDF, from 1.
    pub page: Option<usize>,
    /// The building, where a project or a model has several.
    pub building: Option<String>,
}

impl Plan {
    /// Reads a plan file, or a built-in plan such as `sample:office`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(plan_file::load(path.as_ref()).map_err(Error::of_file)?.into()))
    }

    /// Writes a plan file, whole or not at all. It does not write over a file that is no plan.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        plan_file::check_replaceable(path.as_ref())
            .and_then(|()| plan_file::save(&self.0, path.as_ref()))
            .map_err(Error::of_file)
    }

    /// Reads the text of a plan file.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Ok(Self(plan_file::parse(text.as_bytes()).map_err(Error::invalid)?.into()))
    }

    /// The text of its plan file.
    pub fn to_json(&self) -> String {
        plan_file::to_text(&self.0)
    }

    /// Makes a plan of a DXF, DWG, IFC, SVG, PDF, PNG, JPEG, Ekahau or OpenIntent file.
    pub fn import(path: impl AsRef<Path>, options: &ImportOptions, progress: &Progress) -> Result<Proposal, Error> {
        let path = path.as_ref();
        if options.metres_per_unit.is_some_and(|metres| !(1e-12..1e12).contains(&metres)) {
            return Err(Error::invalid("metres_per_unit must be a number above zero"));
        }
        progress.watch(|progress| {
            let part = Part { page: options.page.unwrap_or(1), building: options.building.clone() };
            let source = import::read(path, &part).map_err(Error::of_file)?;
            let mut doubts = Vec::new();
            let mut choices = Choices::default();
            if let Source::Drawing(drawing) = &source {
                let mut recipe = Recipe { metres_per_unit: options.metres_per_unit, ..Recipe::default_for(drawing) };
                if !options.layers.is_empty() {
                    let taken = recipe.take_only(drawing, &options.layers, "brick");
                    taken.map_err(|error| Error::of_file(FileError::new(path, error)))?;
                }
                choices.recipe = Some(recipe);
            } else if !options.layers.is_empty() || options.metres_per_unit.is_some() {
                doubts.push(
                    "a project or a model brings its own scale and walls, so the options for drawings are ignored"
                        .into(),
                );
            }
            let mut plan = Self::default();
            let mut imported = convert(path, &source, choices, &plan.0, progress).map_err(Error::invalid)?;
            imported.import.furnish(None);
            if imported.import.buildings.len() > 1 && options.building.is_none() {
                doubts.push(format!("the file has several buildings: {}", imported.import.buildings.join(", ")));
            }
            if imported.views.len() > 1 {
                doubts.push(format!(
                    "the sheet has {} separate parts, whose order as storeys is a guess",
                    imported.views.len()
                ));
            }
            doubts.extend(imported.scale_warning.iter().map(ToString::to_string));
            doubts.extend(imported.import.warnings.iter().map(ToString::to_string));
            if matches!(source, Source::Drawing(_)) && imported.import.plan.storeys[0].walls.is_empty() {
                return Err(Error::invalid(format!(
                    "{}: no wall was found; name the layers, and check the scale",
                    path.display()
                )));
            }
            plan.edit(Edit::Import(imported.import.plan.clone().into(), Destination::Whole))?;
            Ok(Proposal { plan, summary: imported.import.summary(), warnings: warnings(doubts) })
        })
    }

    /// Writes it for another program, by the name's ending as `wavefloor export` does: `.xml` is a scene for Sionna RT.
    /// A drawing is of `storey`. Returns what the file changes or leaves out.
    pub fn export(&self, path: impl AsRef<Path>, storey: usize) -> Result<Vec<String>, Error> {
        require_storey(&self.0, storey)?;
        guarded(|| output::exchange::write(&self.0, storey, path.as_ref()).map_err(Error::of_file))
    }

    /// Takes a survey from a CSV or XLSX table with the columns `tx`, `x_m`, `y_m`, `z_m` and `rssi_dbm`, for
    /// [`Simulator::calibrate`](super::Simulator::calibrate). One whose places cannot be right is refused.
    pub fn read_survey(&mut self, path: impl AsRef<Path>) -> Result<Vec<Warning>, Error> {
        let path = path.as_ref();
        let table = table::load(path).map_err(Error::of_file)?;
        let recipe = table::Recipe::guess(&table, &self.0, Default::default());
        let read = survey::read(&table, &recipe, &survey::Options::default(), &self.0, 0);
        let read = read.map_err(|error| Error::of_file(FileError::new(path, error)))?;
        let mut surveyed = self.clone();
        surveyed.edit(read.edit(&self.0))?;
        let misplaced = survey::misplaced(&surveyed.0);
        if let Some(finding) = misplaced.as_ref().filter(|finding| finding.is_grave) {
            return Err(Error::invalid(format!("{}: {finding}", path.display())));
        }
        *self = surveyed;
        Ok([warnings(&read.warnings), warnings(misplaced)].concat())
    }

    /// A PNG picture of a storey.
    pub fn picture(&self, storey: usize, width_px: u32) -> Result<Vec<u8>, Error> {
        require_storey(&self.0, storey)?;
        png(&MapPage::new(&self.0, storey, "Plan"), width_px, "")
    }
}
