//! Drawing as a viewer does: within the clips that are in force, and under whatever is painted over it later.

use std::collections::HashMap;

use glam::DVec2;

use super::curves::centre_of;
use super::{Drawing, Layer, Look, Medium};
use crate::formats::import::region::{Region, is_possible};
use crate::formats::import::tracing::{DoorSwing, Stroke};
use crate::formats::import::{ImportError, MAX_LINES};
use crate::formats::skipped::Skipped;
use crate::plan::geometry::{Bounds, BoxIndex, Segment};

/// Testing a line against this many sides of a clip counts as one line toward the limit.
const SIDES_PER_LINE: usize = 200;

#[derive(Clone, Copy)]
pub struct Pen<'a> {
    pub layer: &'a str,
    pub look: Look,
    /// Zero for a hairline.
    pub width: f64,
}

enum Mark {
    Line(Stroke),
    Fill(Region),
}

/// A clip, or a shape in the paper's colour.
struct Mask {
    region: Region,
    bounds: Bounds,
    side_count: usize,
}

impl From<Region> for Mask {
    fn from(region: Region) -> Self {
        Self { bounds: region.bounds(), side_count: region.sides().count(), region }
    }
}

impl Mask {
    /// A line on the rim shows, whether the mask clips or covers.
    fn slack(&self, stroke: &Stroke) -> f64 {
        0.5 * stroke.width + 1e-5 * self.bounds.size().max_element()
    }
}

pub struct Canvas {
    drawing: Drawing,
    layer_indices: HashMap<String, usize>,
    /// In the order of drawing, each with its layer.
    marks: Vec<(usize, Mark)>,
    clips: Vec<Mask>,
    /// Each hides this many of the first marks.
    covers: Vec<(usize, Mask)>,
    /// Lines and blocks so far, counted against `MAX_LINES`.
    line_count: usize,
}

impl Canvas {
    pub fn new(medium: Medium) -> Self {
        Self {
            drawing: Drawing::new(medium),
            layer_indices: HashMap::new(),
            marks: Vec::new(),
            clips: Vec::new(),
            covers: Vec::new(),
            line_count: 0,
        }
    }

    pub fn skipped(&mut self) -> &mut Skipped {
        &mut self.drawing.skipped
    }

    fn layer(&mut self, pen: Pen) -> usize {
        if !self.layer_indices.contains_key(pen.layer) {
            self.layer_indices.insert(pen.layer.into(), self.drawing.layers.len());
            self.drawing.layers.push(Layer { name: pen.layer.into(), look: pen.look, ..Layer::default() });
        }
        self.layer_indices[pen.layer]
    }

    /// Counts lines and blocks against the limit.
    pub fn count_lines(&mut self, count: usize) -> Result<(), ImportError> {
        self.line_count = self.line_count.saturating_add(count);
        if self.line_count > MAX_LINES { Err(ImportError::TooManyLines) } else { Ok(()) }
    }

    pub fn push_clip(&mut self, region: Region) {
        self.clips.push(region.into());
    }

    pub fn pop_clip(&mut self) {
        self.clips.pop();
    }

    /// Adds straight lines from corner to corner.
    pub fn polyline(&mut self, pen: Pen, corners: &[DVec2]) -> Result<(), ImportError> {
        self.strokes(pen, corners, f64::INFINITY)
    }

    /// Adds a smooth curve, given by points along it.
    pub fn curve(&mut self, pen: Pen, points: &[DVec2]) -> Result<(), ImportError> {
        let Some(hinge) = centre_of(points).filter(|&hinge| is_possible(hinge)) else {
            return self.polyline(pen, points);
        };
        let before = self.marks.len();
        self.strokes(pen, points, hinge.distance(points[0]))?;
        if let Some(&(layer, _)) = self.marks.get(before) {
            self.drawing.layers[layer].swings.push(DoorSwing { hinge, ends: [points[0], points[points.len() - 1]] });
        }
        Ok(())
    }

    fn strokes(&mut self, pen: Pen, points: &[DVec2], radius: f64) -> Result<(), ImportError> {
        let side_count: usize = self.clips.iter().map(|clip| clip.side_count).sum();
        self.count_lines(points.len().saturating_sub(1) * (1 + side_count / SIDES_PER_LINE))?;
        let width = if pen.width.is_finite() { pen.width.abs() } else { 0.0 };
        let layer = self.layer(pen);
        for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
            if !pair.iter().all(|&end| is_possible(end)) {
                self.skipped().add("damaged lines, whose coordinates are no numbers or impossibly large", 1);
                continue;
            }
            let stroke = Stroke { width, radius, ..Stroke::straight(pair[0], pair[1]) };
            let mut parts = vec![stroke.line];
            for clip in &self.clips {
                let shown = |line| clip.region.parts_of(line, |depth| depth >= -clip.slack(&stroke));
                parts = parts.into_iter().flat_map(shown).collect();
            }
            self.skipped().add("lines that are clipped away", usize::from(parts.is_empty()));
            self.marks.extend(parts.into_iter().map(|line| (layer, Mark::Line(Stroke { line, ..stroke }))));
        }
        Ok(())
    }

    fn clipped(&mut self, mut region: Region) -> Result<Region, ImportError> {
        let side_count: usize = self.clips.iter().map(|clip| clip.side_count).sum();
        self.count_lines(region.sides().count() + side_count / 8)?;
        for clip in &self.clips {
            let is_box = clip.side_count == 4 && clip.region.area() >= (1.0 - 1e-6) * clip.bounds.area_m2();
            if !is_box || clip.bounds.union(region.bounds()) != clip.bounds {
                region = region.within(&clip.region);
            }
        }
        Ok(region)
    }

    /// The fills of a layer are merged, and their outlines become its lines.
    pub fn fill(&mut self, pen: Pen, region: Region) -> Result<(), ImportError> {
        let mark = (self.layer(pen), Mark::Fill(self.clipped(region)?));
        self.marks.push(mark);
        Ok(())
    }

    /// Hides what has been drawn in a region so far.
    pub fn cover(&mut self, region: Region) -> Result<(), ImportError> {
        let region = self.clipped(region)?;
        if !region.is_empty() && !self.marks.is_empty() {
            self.covers.push((self.marks.len(), region.into()));
        }
        Ok(())
    }

    /// Marks the place in the order of drawing at which a block begins.
    pub fn begin_block(&self) -> usize {
        self.marks.len()
    }

    /// Tells the lines drawn since `start` the size of their block, unless they have that of one inside it.
    pub fn end_block(&mut self, start: usize) {
        let lines = self.marks[start..].iter_mut().filter_map(|(_, mark)| match mark {
            Mark::Line(stroke) => Some(stroke),
            Mark::Fill(_) => None,
        });
        let lines = Vec::from_iter(lines);
        let size = Bounds::around_lines(lines.iter().map(|stroke| stroke.line)).size();
        for stroke in lines.into_iter().filter(|stroke| !stroke.block_size.is_finite()) {
            stroke.block_size = size;
        }
    }

    pub fn into_drawing(mut self) -> Result<Drawing, ImportError> {
        let covers = std::mem::take(&mut self.covers);
        let index = BoxIndex::new(covers.iter().map(|(_, cover)| cover.bounds));
        let mut fills = vec![Vec::new(); self.drawing.layers.len()];
        for (order, (layer, mark)) in std::mem::take(&mut self.marks).into_iter().enumerate() {
            let bounds = match &mark {
                Mark::Line(stroke) => stroke.line.bounds(),
                Mark::Fill(region) if region.is_empty() => continue,
                Mark::Fill(region) => region.bounds(),
            };
            let later = index.touching(bounds).map(|found| &covers[found]).filter(|(hidden, _)| order < *hidden);
            let later = Vec::from_iter(later.map(|(_, cover)| cover));
            self.count_lines(later.iter().map(|cover| cover.side_count).sum::<usize>() / SIDES_PER_LINE)?;
            match mark {
                Mark::Line(stroke) => {
                    let mut parts = vec![stroke.line];
                    for cover in later {
                        let shown = |line| cover.region.parts_of(line, |depth| depth <= cover.slack(&stroke));
                        parts = parts.into_iter().flat_map(shown).collect();
                    }
                    self.drawing.layers[layer].strokes.extend(parts.into_iter().map(|line| Stroke { line, ..stroke }));
                }
                Mark::Fill(region) if later.is_empty() => fills[layer].push(region),
                Mark::Fill(region) => {
                    fills[layer].push(region.without(&Region::union(later.iter().map(|it| &it.region))))
                }
            }
        }
        for (layer, fills) in self.drawing.layers.iter_mut().zip(fills) {
            let merged = Region::union(&fills);
            layer.strokes.extend(merged.sides().map(|Segment { from, to }| Stroke::straight(from, to)));
        }
        Ok(self.drawing)
    }
}
