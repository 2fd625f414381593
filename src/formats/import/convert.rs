//! From what was read of a file to a plan.

use std::collections::BTreeMap;
use std::path::Path;

use super::recipe::Recipe;
use super::scale::ScaleWarning;
use super::views::View;
use super::{Import, ImportError, Source, audit};
use crate::formats::FileError;
use crate::plan::{Name, Plan};
use crate::progress::{Cancelled, Progress};

/// What the user has said about a file. The default takes every first guess.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Choices {
    /// For a drawing.
    pub recipe: Option<Recipe>,
    /// For a model: what its materials stand for, where the guess is wrong.
    pub materials: BTreeMap<String, Name>,
}

pub struct Imported {
    pub import: Import,
    pub metres_per_unit: f64,
    pub scale_warning: Option<ScaleWarning>,
    /// The separate views of a sheet.
    pub views: Vec<View>,
}

impl From<Import> for Imported {
    fn from(import: Import) -> Self {
        Self { import, metres_per_unit: 1.0, scale_warning: None, views: Vec::new() }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ConvertError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    File(#[from] FileError),
}

/// `source` was read from `path`. `base` has the wall types and the materials that the choices name.
pub fn convert(
    path: &Path,
    source: &Source,
    choices: Choices,
    base: &Plan,
    progress: &Progress,
) -> Result<Imported, ConvertError> {
    let in_file = |error: ImportError| FileError::new(path, error);
    let mut imported = match source {
        Source::Project(import) => Imported::from((**import).clone()),
        Source::Model(model) => model.with_materials(&choices.materials, base).map_err(in_file)?.into(),
        Source::Drawing(drawing) => {
            let recipe = choices.recipe.unwrap_or_else(|| Recipe::default_for(drawing));
            recipe.build(drawing, base, progress)?.map_err(in_file)?
        }
    };
    imported.import.plan.validate().map_err(|fault| in_file(fault.into()))?;
    if !matches!(source, Source::Model(_)) {
        audit::note_open_rooms(&mut imported.import);
    }
    audit::note_findings(&mut imported.import);
    Ok(imported)
}
