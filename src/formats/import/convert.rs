//! From what was read of a file to a plan.

use std::path::Path;

use super::recipe::Recipe;
use super::scale::{self, ScaleWarning};
use super::{Import, ImportError, Source};
use crate::formats::FileError;
use crate::plan::Plan;
use crate::progress::{Cancelled, Progress};

pub struct Imported {
    pub import: Import,
    pub metres_per_unit: f64,
    pub scale_warning: Option<ScaleWarning>,
}

#[derive(Debug, thiserror::Error)]
pub enum ConvertError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    File(#[from] FileError),
}

/// `source` was read from `path`. A drawing without a recipe gets its default one; `base` has the wall types it names.
pub fn convert(
    path: &Path,
    source: &Source,
    recipe: Option<Recipe>,
    base: &Plan,
    progress: &Progress,
) -> Result<Imported, ConvertError> {
    let imported = match source {
        Source::Project(import) => Imported { import: (**import).clone(), metres_per_unit: 1.0, scale_warning: None },
        Source::Drawing(drawing) => {
            let recipe = recipe.unwrap_or_else(|| Recipe::default_for(drawing));
            let (metres_per_unit, scale_warning) = scale::choose(drawing, &recipe);
            Imported {
                import: recipe.build_plan(drawing, metres_per_unit, base, progress)?,
                metres_per_unit,
                scale_warning,
            }
        }
    };
    imported.import.plan.validate().map_err(|fault| FileError::new(path, ImportError::from(fault)))?;
    Ok(imported)
}
