//! The lines of a PDF page, with the page's own layers.

use glam::{DAffine2, DVec2};
use hayro_svg::hayro_interpret::font::GlyphRun;
use hayro_svg::hayro_interpret::kurbo::{self, BezPath, PathEl};
use hayro_svg::hayro_interpret::{
    self as interpret, BlendMode, ClipPath, Device, DrawMode, DrawProps, ImageDrawProps, InterpreterCache,
    InterpreterSettings, Paint, SoftMask, TransformExt,
};
use hayro_svg::hayro_syntax::object::{self, Dict};
use hayro_svg::hayro_syntax::page::Page;
use hayro_svg::hayro_syntax::{LoadPdfError, Pdf};
use resvg::usvg;

use super::{Ink, Path, add_picture, offline_options, page_clip};
use crate::formats::import::drawing::{Canvas, Drawing, Medium};
use crate::formats::import::region::FillRule;
use crate::formats::import::{ImportError, guarded};
use crate::formats::text;

/// Coordinates are points of 1/72 inch, from the lower left corner.
pub fn read_pdf(bytes: Vec<u8>, page: usize) -> Result<Drawing, ImportError> {
    let cause = |error| match error {
        LoadPdfError::Decryption(_) => "it is locked with a password",
        _ => "its pages cannot be found",
    };
    let is_whole = bytes.windows(5).rev().take(4096).any(|word| word == b"%%EOF");
    let pdf =
        guarded("PDF file", || Pdf::new(bytes))?.map_err(|error| ImportError::damaged("PDF file", cause(error)))?;
    let pages = pdf.pages().len();
    let chosen = pdf.pages().get(page.wrapping_sub(1)).ok_or(ImportError::NoPage { wanted: page, pages })?;
    let mut drawing = guarded("PDF file", || lines_of(chosen))??.into_drawing()?;
    let picture = guarded("PDF file", || {
        let cache = hayro_svg::RenderCache::new();
        let whole = hayro_svg::convert(chosen, &cache, &InterpreterSettings::default(), &Default::default());
        usvg::Tree::from_str(&whole, &offline_options())
    })?;
    add_picture(&mut drawing, &picture.map_err(|error| ImportError::damaged("PDF file", error))?, 1.0)?;
    drawing.pages = pages;
    if !is_whole {
        drawing.notes.push("The file is cut off before its end, so lines may be missing".into());
    }
    Ok(drawing)
}

fn lines_of<'a>(page: &'a Page<'a>) -> Result<Canvas, ImportError> {
    let size = glam::Vec2::from(page.render_dimensions()).as_dvec2();
    let cache = InterpreterCache::new();
    let mut context = interpret::Context::new(
        page.initial_transform(false).to_kurbo(),
        kurbo::Rect::new(0.0, 0.0, size.x, size.y),
        &cache,
        page.xref(),
        InterpreterSettings::default(),
    );
    let mut reader =
        LineReader { canvas: Canvas::new(Medium::Sheet), marked: Vec::new(), opacities: Vec::new(), outcome: Ok(()) };
    reader.canvas.push_clip(page_clip(size));
    interpret::interpret_page(page, &mut context, &mut reader);
    reader.outcome.map(|()| reader.canvas)
}

struct LineReader {
    canvas: Canvas,
    /// The marked content that is open, with the name of each that is a layer.
    marked: Vec<Option<String>>,
    /// Of the transparency groups that are open.
    opacities: Vec<f32>,
    /// The first failure, after which nothing more is drawn.
    outcome: Result<(), ImportError>,
}

fn path_of(source: &BezPath, transform: kurbo::Affine) -> Path {
    let place = |point: kurbo::Point| DVec2::new(point.x, point.y);
    let mut path = Path::new(DAffine2::from_cols_array(&transform.as_coeffs()));
    for element in source.iter() {
        match element {
            PathEl::MoveTo(to) => path.move_to(place(to)),
            PathEl::LineTo(to) => path.draw_to(&[place(to)]),
            PathEl::QuadTo(via, to) => path.draw_to(&[via, to].map(place)),
            PathEl::CurveTo(a, b, to) => path.draw_to(&[a, b, to].map(place)),
            PathEl::ClosePath => path.close(),
        }
    }
    path
}

fn rule_of(rule: interpret::FillRule) -> FillRule {
    if matches!(rule, interpret::FillRule::EvenOdd) { FillRule::EvenOdd } else { FillRule::NonZero }
}

impl LineReader {
    fn draw(&mut self, source: &BezPath, props: &DrawProps, mode: &DrawMode) -> Result<(), ImportError> {
        let [red, green, blue, alpha] = match &props.paint {
            Paint::Color(colour) => colour.to_rgba().to_rgba8(),
            Paint::Pattern(_) => [Ink::MIXED[0], Ink::MIXED[1], Ink::MIXED[2], u8::MAX],
        };
        let opacity = f32::from(alpha) / 255.0 * self.opacities.iter().product::<f32>();
        let ink = Ink { colour: [red, green, blue], opacity };
        let layer = self.marked.iter().flatten().next_back().map_or("", String::as_str);
        let path = path_of(source, props.transform);
        if let DrawMode::Fill(rule) | DrawMode::FillAndStroke(rule, _) = mode {
            path.fill(layer, ink, rule_of(*rule), &mut self.canvas)?;
        }
        if let DrawMode::Stroke(pen) | DrawMode::FillAndStroke(_, pen) = mode {
            path.stroke(layer, ink, pen.line_width.into(), !pen.dash_array.is_empty(), &mut self.canvas)?;
        }
        Ok(())
    }
}

impl<'a> Device<'a> for LineReader {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        if self.outcome.is_ok() {
            self.outcome = self.draw(path, &props, mode);
        }
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.canvas.push_clip(path_of(&clip.path, kurbo::Affine::IDENTITY).region(rule_of(clip.fill)));
    }

    fn pop_clip(&mut self) {
        self.canvas.pop_clip();
    }

    fn push_transparency_group(&mut self, opacity: f32, _: Option<SoftMask<'a>>, _: BlendMode) {
        self.opacities.push(opacity);
    }

    fn pop_transparency_group(&mut self) {
        self.opacities.pop();
    }

    fn draw_glyph_run(&mut self, _: &GlyphRun<'_, 'a>, _: DrawProps<'a>, _: &DrawMode) {
        self.canvas.skipped().add("text", 1);
    }

    fn draw_image(&mut self, _: interpret::Image<'a, '_>, _: ImageDrawProps<'a>) {
        self.canvas.skipped().add("pictures", 1);
    }

    /// A layer is an optional content group, named directly or by a membership dictionary.
    fn begin_marked_content(&mut self, tag: &[u8], properties: Option<&Dict<'_>>) {
        let name_of =
            |group: &Dict| Some(text::decode(group.get::<object::String>(&b"Name"[..])?.as_bytes()).into_owned());
        let member_of = |own: &Dict| {
            let first = || own.get::<object::Array>(&b"OCGs"[..])?.iter::<Dict>().next();
            name_of(&own.get::<Dict>(&b"OCGs"[..]).or_else(first)?)
        };
        self.marked.push(properties.filter(|_| tag == b"OC").and_then(|own| name_of(own).or_else(|| member_of(own))));
    }

    fn end_marked_content(&mut self) {
        self.marked.pop();
    }
}
