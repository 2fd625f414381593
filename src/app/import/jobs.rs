//! The two steps of an import: reading the file, and making a plan of what was read.

use std::path::PathBuf;
use std::sync::Arc;

use crate::app::async_result::Snapshot;
use crate::app::workers::Job;
use crate::formats::import::convert::{Choices, Imported, convert};
use crate::formats::import::{self, Part, Source};
use crate::progress::Progress;
use crate::simulator::Cache;

#[derive(Clone, PartialEq)]
pub struct ReadJob {
    pub path: PathBuf,
    pub part: Part,
}

impl Job for ReadJob {
    type Output = Arc<Source>;

    fn label(&self) -> Option<&'static str> {
        Some("Importing")
    }

    fn run(self, _: &Cache, _: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(import::read(&self.path, &self.part)?.into())
    }
}

#[derive(Clone)]
pub struct ConvertJob {
    pub path: PathBuf,
    /// What was read of the file, which is kept while the choices change.
    pub source: Arc<Source>,
    pub choices: Choices,
    /// The plan whose wall types and materials the choices name.
    pub base: Snapshot,
}

/// A drawing is too large to compare in every frame, so a source equals only itself.
impl PartialEq for ConvertJob {
    fn eq(&self, other: &Self) -> bool {
        let Self { path, source, choices, base } = self;
        *path == other.path && Arc::ptr_eq(source, &other.source) && *choices == other.choices && *base == other.base
    }
}

impl Job for ConvertJob {
    type Output = Imported;

    fn label(&self) -> Option<&'static str> {
        Some("Importing")
    }

    fn run(self, _: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(convert(&self.path, &self.source, self.choices, &self.base, progress)?)
    }
}
