//! A drawing as lines on layers, in its own units, with y up.

mod canvas;
mod clutter;
pub(super) mod curves;
mod judge;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::DVec2;

pub(super) use self::canvas::{Canvas, Pen};
pub(super) use self::judge::is_named_for_walls;
use super::ImportError;
use super::scale::Unit;
use super::tracing::{DoorSwing, Stroke};
use crate::formats::backdrop::{self, Pyramid};
use crate::formats::skipped::Skipped;
use crate::plan::geometry::Bounds;
use crate::plan::{ImageBytes, Name};

/// How a layer's lines look in a viewer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Look {
    #[default]
    Plain,
    /// The outlines of filled shapes or of hatching.
    Filled,
    Coloured,
    /// Dashed, or nearly the paper's colour.
    Faint,
    /// Switched off or frozen in the file.
    Hidden,
    /// Lines that were taken out of their layer, as a frame, an elevation or a stray.
    SetAside,
}

#[derive(Default)]
pub struct Layer {
    pub name: String,
    pub look: Look,
    pub strokes: Vec<Stroke>,
    pub swings: Vec<DoorSwing>,
    /// The suggested wall type, if the layer is likely to hold walls.
    pub likely: Option<Name>,
}

impl Layer {
    fn length(&self) -> f64 {
        self.strokes.iter().map(|stroke| stroke.line.length()).sum()
    }
}

pub struct Picture {
    pub bytes: ImageBytes,
    pub pyramid: Arc<Pyramid>,
    /// The picture's lower left corner is the drawing's origin.
    pub units_per_pixel: f64,
}

/// What a drawing's coordinates measure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Medium {
    /// Lengths in the building, in the unit that the header states, if it does.
    Model(Option<Unit>),
    /// Lengths on paper, or pixels.
    Sheet,
}

pub struct Drawing {
    pub name: String,
    pub medium: Medium,
    pub layers: Vec<Layer>,
    pub picture: Option<Picture>,
    pub pages: usize,
    pub skipped: Skipped,
    /// What was assumed in reading it.
    pub notes: Vec<String>,
}

impl Drawing {
    fn new(medium: Medium) -> Self {
        Self {
            name: String::new(),
            medium,
            layers: Vec::new(),
            picture: None,
            pages: 1,
            skipped: Skipped::default(),
            notes: Vec::new(),
        }
    }

    pub(super) fn of_picture(bytes: Vec<u8>) -> Result<Self, ImportError> {
        let bytes = ImageBytes(bytes.into());
        let picture = Picture { pyramid: backdrop::decode_whole(&bytes)?.into(), bytes, units_per_pixel: 1.0 };
        Ok(Self { picture: Some(picture), ..Self::new(Medium::Sheet) })
    }

    /// Sets aside what is no part of a floor, sorts the layers, and marks those that are likely to hold walls.
    pub(super) fn finished(mut self, name: &str) -> Result<Self, ImportError> {
        self.name = name.into();
        if self.is_blank() && self.picture.is_none() {
            return Err(ImportError::Blank);
        }
        self.set_clutter_aside();
        self.layers.retain(|layer| !layer.strokes.is_empty());
        self.layers.sort_by_cached_key(|layer| layer.name.to_lowercase());
        self.mark_likely_layers();
        Ok(self)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.layers.iter().all(|layer| layer.strokes.is_empty())
    }

    pub fn picture_bounds(&self) -> Bounds {
        let corners =
            self.picture.iter().flat_map(|picture| [DVec2::ZERO, picture.pyramid.size() * picture.units_per_pixel]);
        Bounds::around(corners)
    }
}
