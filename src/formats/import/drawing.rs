//! A drawing as lines on layers, in its own units, with y up.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec2;

use super::curves::centre_of;
use super::scale::Unit;
use super::{ImportError, MAX_LINES, Skipped};
use crate::formats::backdrop::Pyramid;
use crate::formats::import::tracing::{DoorSwing, Stroke};
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::{ImageBytes, Name};

const WALL_WORDS: [&str; 17] = [
    "wall",
    "mur",
    "wand",
    "wände",
    "pared",
    "tabique",
    "ścian",
    "scian",
    "стен",
    "墙",
    "牆",
    "壁",
    "벽",
    "vägg",
    "væg",
    "duvar",
    "partition",
];
const GLASS_WORDS: [&str; 9] = ["window", "glaz", "glass", "crystal", "fenster", "fenêtre", "ventana", "curtain", "窗"];
const OTHER_WORDS: [&str; 21] = [
    "dim",
    "text",
    "anno",
    "furn",
    "hatch",
    "patt",
    "grid",
    "axis",
    "title",
    "defpoints",
    "note",
    "door",
    "elec",
    "plumb",
    "light",
    "fixture",
    "roof",
    "iden",
    "label",
    "transmitters",
    "areas",
];

#[derive(Default)]
pub struct Layer {
    pub name: String,
    pub strokes: Vec<Stroke>,
    pub swings: Vec<DoorSwing>,
    /// Switched off in the file, or drawn so faintly that it is hardly a wall.
    pub is_faint: bool,
    /// The suggested wall type, if the layer is likely to hold walls.
    pub likely: Option<Name>,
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
    layer_indices: HashMap<String, usize>,
    /// Lines and blocks so far, counted against `MAX_LINES`.
    line_count: usize,
}

impl Drawing {
    pub(super) fn new(medium: Medium) -> Self {
        Self {
            name: String::new(),
            medium,
            layers: Vec::new(),
            picture: None,
            pages: 1,
            skipped: Skipped::default(),
            layer_indices: HashMap::new(),
            line_count: 0,
        }
    }

    pub(super) fn of_picture(bytes: Vec<u8>) -> Result<Self, ImportError> {
        let bytes = ImageBytes(bytes.into());
        let picture = Picture { pyramid: Pyramid::decode(&bytes)?.into(), bytes, units_per_pixel: 1.0 };
        Ok(Self { picture: Some(picture), ..Self::new(Medium::Sheet) })
    }

    pub(super) fn layer(&mut self, name: &str) -> &mut Layer {
        if !self.layer_indices.contains_key(name) {
            self.layer_indices.insert(name.into(), self.layers.len());
            self.layers.push(Layer { name: name.into(), ..Layer::default() });
        }
        &mut self.layers[self.layer_indices[name]]
    }

    /// Counts lines and blocks against the limit.
    pub(super) fn count_lines(&mut self, count: usize) -> Result<(), ImportError> {
        self.line_count = self.line_count.saturating_add(count);
        if self.line_count > MAX_LINES { Err(ImportError::TooManyLines) } else { Ok(()) }
    }

    /// Adds straight lines from corner to corner.
    pub(super) fn polyline(&mut self, layer: &str, corners: &[DVec2], width: f64) -> Result<(), ImportError> {
        self.strokes(layer, corners, width, f64::INFINITY)
    }

    /// Adds a smooth curve, given by points along it.
    pub(super) fn curve(&mut self, layer: &str, points: &[DVec2], width: f64) -> Result<(), ImportError> {
        let Some(hinge) = centre_of(points) else { return self.polyline(layer, points, width) };
        self.layer(layer).swings.push(DoorSwing { hinge, ends: [points[0], points[points.len() - 1]] });
        self.strokes(layer, points, width, hinge.distance(points[0]))
    }

    fn strokes(&mut self, layer: &str, points: &[DVec2], width: f64, radius: f64) -> Result<(), ImportError> {
        self.count_lines(points.len().saturating_sub(1))?;
        let width = if width.is_finite() { width.abs() } else { 0.0 };
        let is_valid =
            |pair: &&[DVec2]| pair[0] != pair[1] && pair.iter().all(|end| end.abs().cmplt(DVec2::splat(1e12)).all());
        let stroke = |pair: &[DVec2]| Stroke { line: Segment::new(pair[0], pair[1]), width, radius };
        self.layer(layer).strokes.extend(points.windows(2).filter(is_valid).map(stroke));
        Ok(())
    }

    /// Sorts the layers, and marks those that are likely to hold walls.
    pub(super) fn finished(mut self, name: &str) -> Result<Self, ImportError> {
        self.name = name.into();
        self.layers.retain(|layer| !layer.strokes.is_empty());
        self.layers.sort_by_cached_key(|layer| layer.name.to_lowercase());
        if self.layers.is_empty() && self.picture.is_none() {
            return Err(ImportError::Blank);
        }
        // A bound external reference puts its file's name before each layer's.
        let own_name = |layer: &Layer| layer.name.rsplit(['$', '|']).next().unwrap_or_default().to_lowercase();
        let mentions = |layer: &Layer, words: &[&str]| words.iter().any(|word| own_name(layer).contains(word));
        let heaviest = if self.medium == Medium::Sheet { self.heaviest_pen() } else { 0.0 };
        let is_heavy = |layer: &Layer| layer.strokes[0].width >= 0.6 * heaviest || mentions(layer, &WALL_WORDS);
        let is_candidate = |layer: &Layer| !layer.is_faint && !mentions(layer, &OTHER_WORDS) && is_heavy(layer);
        let has_named = self.layers.iter().any(|layer| is_candidate(layer) && mentions(layer, &WALL_WORDS));
        for layer in &mut self.layers {
            let exported =
                layer.name.strip_prefix("WALL-").filter(|name| crate::plan::catalogue::built_in(name).is_some());
            layer.likely = match exported {
                Some(kind) => Some(kind.into()),
                None if !is_candidate(layer) => None,
                None if mentions(layer, &GLASS_WORDS) => Some("double-glazing".into()),
                None if !has_named || mentions(layer, &WALL_WORDS) => Some("brick".into()),
                None => None,
            };
        }
        Ok(self)
    }

    /// The widest pen that a sheet uses at length, which draws its walls. Zero if all such pens are about as wide, so
    /// that fills count as walls too.
    fn heaviest_pen(&self) -> f64 {
        let length = |layer: &Layer| layer.strokes.iter().map(|stroke| stroke.line.length()).sum::<f64>();
        let used = self
            .layers
            .iter()
            .filter(|layer| !layer.is_faint && length(layer) > self.picture_bounds().size().max_element());
        let widths = used.map(|layer| layer.strokes[0].width).filter(|width| *width > 0.0);
        let (min, max) = widths.fold((f64::MAX, 0.0f64), |(min, max), width| (min.min(width), max.max(width)));
        if max > 1.5 * min { max } else { 0.0 }
    }

    pub fn picture_bounds(&self) -> Bounds {
        let corners =
            self.picture.iter().flat_map(|picture| [DVec2::ZERO, picture.pyramid.size() * picture.units_per_pixel]);
        Bounds::around(corners)
    }
}
