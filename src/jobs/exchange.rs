//! Plans from other programs' files, and into them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{JobError, Outcome};
use crate::formats::import::recipe::Recipe;
use crate::formats::import::scale::{self, ScaleWarning};
use crate::formats::import::{self, Import, ImportError, Source};
use crate::formats::open_intent::{self, Packing};
use crate::formats::{Cause, FileError, atomic, dxf, extension};
use crate::plan::Plan;
use crate::progress::Progress;

pub struct ImportJob {
    pub path: PathBuf,
    /// What was read of the file, which is kept while the recipe changes.
    pub source: Arc<Source>,
    /// Without one, the usual one.
    pub recipe: Option<Recipe>,
    /// The plan whose wall types the recipe names.
    pub base: Arc<Plan>,
}

pub struct Imported {
    pub import: Import,
    pub metres_per_unit: f64,
    pub scale_warning: Option<ScaleWarning>,
}

pub fn read(path: &Path, page: usize) -> Result<Outcome, JobError> {
    Ok(Outcome::Read(import::read(path, page)?.into()))
}

impl ImportJob {
    pub fn run(self, progress: &Progress) -> Result<Outcome, JobError> {
        let imported = match &*self.source {
            Source::Project(import) => {
                Imported { import: (**import).clone(), metres_per_unit: 1.0, scale_warning: None }
            }
            Source::Drawing(drawing) => {
                let recipe = self.recipe.unwrap_or_else(|| Recipe::default_for(drawing));
                let (metres_per_unit, scale_warning) = scale::choose(drawing, &recipe);
                Imported {
                    import: recipe.cook(drawing, metres_per_unit, &self.base, progress)?,
                    metres_per_unit,
                    scale_warning,
                }
            }
        };
        imported.import.plan.validate().map_err(|fault| FileError::new(&self.path, ImportError::from(fault)))?;
        Ok(Outcome::Imported(imported.into()))
    }
}

/// One storey as DXF, or all as OpenIntent, by the name's ending.
pub fn export(plan: &Plan, storey: usize, path: PathBuf) -> Result<Outcome, JobError> {
    match extension(&path).as_str() {
        "dxf" => atomic::write(&path, |out| dxf::write(out, plan, storey)),
        "zip" => atomic::write(&path, |out| open_intent::write(out, plan, Packing::Zip)),
        "json" => atomic::write(&path, |out| open_intent::write(out, plan, Packing::Json)),
        _ => Err(FileError::new(&path, Cause::Extension(".dxf, or for OpenIntent .zip or .json"))),
    }?;
    Ok(Outcome::written(path))
}
