//! SVG drawings and PDF pages. A layer is the paths of one group that share a pen or a fill.

mod pdf;
mod svg;

use std::io::Cursor;

use glam::{DAffine2, DVec2};
use resvg::{tiny_skia, usvg};

pub use self::pdf::read_pdf;
pub use self::svg::read_svg;
use super::drawing::{Canvas, Drawing, Look, Pen, Picture, curves};
use super::region::{FillRule, Region};
use super::{ImportError, guarded};
use crate::figure::fonts;
use crate::figure::svg::hex;
use crate::formats::backdrop::Pyramid;
use crate::plan::ImageBytes;
use crate::plan::geometry::Segment;

/// The longer side of a page's picture.
const PICTURE_PX: f32 = 4000.0;
/// What is more transparent than this cannot be seen.
const MIN_OPACITY: f32 = 0.02;

/// Parser options under which no external file is read.
fn offline_options() -> usvg::Options<'static> {
    let image_href_resolver = usvg::ImageHrefResolver { resolve_string: Box::new(|_, _| None), ..Default::default() };
    usvg::Options {
        fontdb: fonts::built_in().into(),
        font_family: "Inter".into(),
        image_href_resolver,
        ..Default::default()
    }
}

/// A path in the drawing's coordinates: its subpaths, each a chain of pieces, each of those the control points of a line
/// or a Bézier curve.
struct Path {
    own_from_path: DAffine2,
    subpaths: Vec<Vec<Vec<DVec2>>>,
    start: DVec2,
    here: DVec2,
}

impl Path {
    fn new(own_from_path: DAffine2) -> Self {
        Self { own_from_path, subpaths: vec![Vec::new()], start: DVec2::ZERO, here: DVec2::ZERO }
    }

    fn move_to(&mut self, point: DVec2) {
        self.start = point;
        self.here = point;
        self.subpaths.push(Vec::new());
    }

    /// To the last of the points, with the others as controls.
    fn draw_to(&mut self, points: &[DVec2]) {
        let controls = [&[self.here], points].concat();
        self.here = controls[controls.len() - 1];
        if let Some(subpath) = self.subpaths.last_mut() {
            subpath.push(controls.iter().map(|&point| self.own_from_path.transform_point2(point)).collect());
        }
    }

    fn close(&mut self) {
        self.draw_to(&[self.start]);
    }

    fn region(&self, rule: FillRule) -> Region {
        let rings =
            Vec::from_iter(self.subpaths.iter().map(|it| Vec::from_iter(it.iter().flat_map(|piece| sampled(piece)))));
        Region::new(rings.iter().map(Vec::as_slice), rule)
    }

    /// `width` is in the path's own coordinates.
    fn stroke(
        &self,
        group: &str,
        ink: Ink,
        width: f64,
        is_dashed: bool,
        canvas: &mut Canvas,
    ) -> Result<(), ImportError> {
        if ink.opacity < MIN_OPACITY {
            return Ok(());
        }
        let width = width * self.own_from_path.matrix2.determinant().abs().sqrt();
        let kind =
            format!("{} {}", if is_dashed { "dashes" } else { "pen" }, format!("{width:.1e}").parse().unwrap_or(width));
        let look = match ink {
            _ if is_dashed || ink.lightness() > 200 => Look::Faint,
            _ if ink.is_coloured() => Look::Coloured,
            _ => Look::Plain,
        };
        if ink.is_paper() && !is_dashed && width > 0.0 {
            for ends in self.subpaths.iter().flatten().filter(|piece| piece.len() == 2 && piece[0] != piece[1]) {
                // A little wider, so that it hides a line of its own width.
                let [left, right] = [0.52, -0.52].map(|side| Segment::new(ends[0], ends[1]).shifted(side * width));
                canvas.cover(Region::of_outline(&[right.from, right.to, left.to, left.from]))?;
            }
        }
        let pen = Pen { layer: &ink.layer_name(group, &kind), look, width };
        for piece in self.subpaths.iter().flatten() {
            if piece.len() == 2 { canvas.polyline(pen, piece) } else { canvas.curve(pen, &sampled(piece)) }?;
        }
        Ok(())
    }

    fn fill(&self, group: &str, ink: Ink, rule: FillRule, canvas: &mut Canvas) -> Result<(), ImportError> {
        if ink.opacity < MIN_OPACITY {
            return Ok(());
        }
        let region = self.region(rule);
        if ink.is_paper() {
            canvas.cover(region.clone())?;
        }
        let look = match ink {
            _ if ink.lightness() > 215 => Look::Faint,
            _ if ink.is_coloured() => Look::Coloured,
            _ => Look::Filled,
        };
        canvas.fill(Pen { layer: &ink.layer_name(group, "fill"), look, width: 0.0 }, region)
    }
}

fn sampled(controls: &[DVec2]) -> Vec<DVec2> {
    let controls = Vec::from_iter(controls.iter().map(|point| point.extend(0.0)));
    curves::bezier(&controls).iter().map(|point| point.truncate()).collect()
}

#[derive(Clone, Copy)]
struct Ink {
    colour: [u8; 3],
    opacity: f32,
}

impl Ink {
    /// Gradients and patterns have no one colour.
    const MIXED: [u8; 3] = [128; 3];

    /// As it looks on white paper.
    fn shown(self) -> [u8; 3] {
        self.colour.map(|channel| (255.0 - self.opacity * f32::from(255 - channel)).round() as u8)
    }

    fn lightness(self) -> u32 {
        self.shown().iter().map(|&channel| u32::from(channel)).sum::<u32>() / 3
    }

    fn is_paper(self) -> bool {
        self.lightness() >= 250 && self.opacity > 1.0 - MIN_OPACITY
    }

    fn is_coloured(self) -> bool {
        super::tracing::is_coloured(self.shown())
    }

    fn layer_name(self, group: &str, kind: &str) -> String {
        format!("{group}{}{kind} {}", if group.is_empty() { "" } else { ": " }, hex(self.shown()))
    }
}

/// Gives a drawing the picture of its page. `units_per_point` are the drawing's units in one of the tree's.
fn add_picture(drawing: &mut Drawing, page: &usvg::Tree, units_per_point: f64) -> Result<(), ImportError> {
    let size = page.size();
    let zoom = PICTURE_PX / size.width().max(size.height());
    let [width, height] = [size.width(), size.height()].map(|side| ((side * zoom).round() as u32).max(1));
    // The rasteriser's fixed-point numbers overflow on what lies this far out.
    let reach = page.root().abs_stroke_bounding_box();
    if [reach.left(), reach.top(), reach.right(), reach.bottom()].iter().any(|side| side.abs() * zoom > 1e7) {
        return Err(ImportError::damaged("page", "a shape lies thousands of pages beyond its edge"));
    }
    let undrawn = || ImportError::damaged("page", "it cannot be drawn");
    let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(undrawn)?;
    pixels.fill(tiny_skia::Color::WHITE);
    guarded("page", || resvg::render(page, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixels.as_mut()))?;
    let units_per_pixel = units_per_point / f64::from(zoom);
    draw_hairlines(drawing, units_per_pixel, &mut pixels);
    let opaque = image::RgbaImage::from_raw(width, height, pixels.take()).ok_or_else(undrawn)?;
    let mut png = Cursor::new(Vec::new());
    image::DynamicImage::from(opaque).into_rgb8().write_to(&mut png, image::ImageFormat::Png).map_err(|_| undrawn())?;
    let bytes = ImageBytes(png.into_inner().into());
    drawing.picture = Some(Picture { pyramid: Pyramid::decode(&bytes)?.into(), bytes, units_per_pixel });
    Ok(())
}

/// In a PDF a pen of no width draws the thinnest line that can be seen, where SVG draws nothing.
fn draw_hairlines(drawing: &Drawing, units_per_pixel: f64, pixels: &mut tiny_skia::Pixmap) {
    let height = f64::from(pixels.height());
    let mut path = tiny_skia::PathBuilder::new();
    let pens = drawing.layers.iter().filter(|layer| layer.name.contains("pen 0 #") && layer.look != Look::Faint);
    for stroke in pens.flat_map(|layer| &layer.strokes) {
        let [from, to] =
            stroke.line.ends().map(|end| end / units_per_pixel).map(|it| it.with_y(height - it.y).as_vec2());
        path.move_to(from.x, from.y);
        path.line_to(to.x, to.y);
    }
    if let Some(path) = path.finish() {
        let pen = tiny_skia::Stroke { width: 2.0, ..Default::default() };
        pixels.stroke_path(&path, &Default::default(), &pen, tiny_skia::Transform::identity(), None);
    }
}

fn page_clip(size: DVec2) -> Region {
    Region::of_outline(&crate::plan::geometry::Bounds { min: DVec2::ZERO, max: size }.corners())
}
