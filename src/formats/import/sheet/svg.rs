//! The lines of an SVG drawing.

use glam::{DAffine2, DVec2};
use resvg::tiny_skia::{self, PathSegment};
use resvg::usvg;

use super::{Ink, MIN_OPACITY, Path, add_picture, offline_options, page_clip};
use crate::formats::import::drawing::{Canvas, Drawing, Medium};
use crate::formats::import::region::{FillRule, Region};
use crate::formats::import::{ImportError, guarded};

const MAX_DEPTH: usize = 256;

/// Coordinates are those of the `viewBox`, counted from the lower left corner.
pub fn read_svg(text: &str) -> Result<Drawing, ImportError> {
    let damaged = |error: &dyn ToString| ImportError::damaged("SVG drawing", error.to_string());
    if depth_of(text) > MAX_DEPTH {
        return Err(damaged(&format!("its elements are nested more than {MAX_DEPTH} deep, which is the limit")));
    }
    let options = usvg::roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document =
        usvg::roxmltree::Document::parse_with_options(text.trim_start(), options).map_err(|error| damaged(&error))?;
    let tree = guarded("SVG drawing", || usvg::Tree::from_xmltree(&document, &offline_options()))?
        .map_err(|error| damaged(&error))?;
    let view_box = document.root_element().attribute("viewBox").unwrap_or_default();
    let width =
        view_box.split([' ', ',']).filter_map(|value| value.parse::<f64>().ok()).nth(2).filter(|value| *value > 0.0);
    let size = DVec2::new(tree.size().width().into(), tree.size().height().into());
    let units_per_point = width.filter(|width| (1e-6..1e9).contains(width)).map_or(1.0, |width| width / size.x);
    let own_from_page = DAffine2::from_scale(DVec2::new(1.0, -1.0) * units_per_point)
        * DAffine2::from_translation(DVec2::NEG_Y * size.y);
    let mut canvas = Canvas::new(Medium::Sheet);
    canvas.push_clip(page_clip(size * units_per_point));
    walk(tree.root(), Context { name: "", opacity: 1.0, own_from_outer: own_from_page }, &mut canvas)?;
    let mut drawing = canvas.into_drawing()?;
    add_picture(&mut drawing, &tree, units_per_point)?;
    // Inkscape shows a layer by its label, and keeps an id of its own.
    for group in document.descendants() {
        let label = group.attribute(("http://www.inkscape.org/namespaces/inkscape", "label"));
        let Some((id, label)) = group.attribute("id").zip(label) else { continue };
        for layer in &mut drawing.layers {
            if let Some(pen) = layer.name.strip_prefix(&format!("{id}: ")) {
                layer.name = format!("{label}: {pen}");
            }
        }
    }
    Ok(drawing)
}

/// The maximum nesting depth of the tags, found before a parser recurses into them.
fn depth_of(text: &str) -> usize {
    let mut depth = 0usize;
    let mut max_depth = 0;
    for rest in text.split('<').skip(1) {
        match rest.split('>').next().unwrap_or_default() {
            tag if tag.starts_with('/') => depth = depth.saturating_sub(1),
            tag if tag.starts_with(['!', '?']) || tag.ends_with('/') => {}
            _ => depth += 1,
        }
        max_depth = max_depth.max(depth);
    }
    max_depth
}

/// What a node takes from the groups around it.
#[derive(Clone, Copy)]
struct Context<'a> {
    /// That of the outermost group that has one, or of an inner one that speaks of walls.
    name: &'a str,
    opacity: f32,
    own_from_outer: DAffine2,
}

fn affine(tiny_skia::Transform { sx, kx, ky, sy, tx, ty }: tiny_skia::Transform) -> DAffine2 {
    DAffine2::from_cols_array(&[sx, ky, kx, sy, tx, ty].map(f64::from))
}

fn walk(group: &usvg::Group, outer: Context, canvas: &mut Canvas) -> Result<(), ImportError> {
    let opacity = outer.opacity * group.opacity().get();
    if opacity < MIN_OPACITY {
        return Ok(());
    }
    let own_from_outer = outer.own_from_outer * affine(group.transform());
    let clips = Vec::from_iter(std::iter::successors(group.clip_path(), |clip| clip.clip_path()));
    for clip in &clips {
        canvas.push_clip(region_of(clip.root(), own_from_outer * affine(clip.transform())));
    }
    canvas.skipped().add("masks, which may hide some of the lines", usize::from(group.mask().is_some()));
    for node in group.children() {
        let is_named =
            outer.name.is_empty() && matches!(node, usvg::Node::Group(_)) || node.id().to_lowercase().contains("wall");
        let context = Context { name: if is_named { node.id() } else { outer.name }, opacity, own_from_outer };
        match node {
            usvg::Node::Group(inner) => walk(inner, context, canvas)?,
            usvg::Node::Path(path) if path.is_visible() => draw(path, context, canvas)?,
            usvg::Node::Path(_) => {}
            usvg::Node::Image(_) => canvas.skipped().add("pictures", 1),
            usvg::Node::Text(_) => canvas.skipped().add("text", 1),
        }
    }
    for _ in clips {
        canvas.pop_clip();
    }
    Ok(())
}

/// All that the shapes of a clip path cover.
fn region_of(group: &usvg::Group, own_from_outer: DAffine2) -> Region {
    let own_from_group = own_from_outer * affine(group.transform());
    let part = |node: &usvg::Node| match node {
        usvg::Node::Group(inner) => region_of(inner, own_from_group),
        usvg::Node::Path(path) => path_of(path, own_from_group).region(path.fill().map_or(FillRule::NonZero, rule_of)),
        usvg::Node::Image(_) | usvg::Node::Text(_) => Region::default(),
    };
    Region::union(&Vec::from_iter(group.children().iter().map(part)))
}

fn rule_of(fill: &usvg::Fill) -> FillRule {
    if fill.rule() == usvg::FillRule::EvenOdd { FillRule::EvenOdd } else { FillRule::NonZero }
}

fn path_of(source: &usvg::Path, own_from_path: DAffine2) -> Path {
    let place = |point: tiny_skia::Point| DVec2::new(point.x.into(), point.y.into());
    let mut path = Path::new(own_from_path);
    for segment in source.data().segments() {
        match segment {
            PathSegment::MoveTo(to) => path.move_to(place(to)),
            PathSegment::LineTo(to) => path.draw_to(&[place(to)]),
            PathSegment::QuadTo(via, to) => path.draw_to(&[via, to].map(place)),
            PathSegment::CubicTo(a, b, to) => path.draw_to(&[a, b, to].map(place)),
            PathSegment::Close => path.close(),
        }
    }
    path
}

fn draw(source: &usvg::Path, context: Context, canvas: &mut Canvas) -> Result<(), ImportError> {
    let ink = |paint: &usvg::Paint, opacity: usvg::Opacity| Ink {
        colour: if let usvg::Paint::Color(it) = paint { [it.red, it.green, it.blue] } else { Ink::MIXED },
        opacity: context.opacity * opacity.get(),
    };
    let path = path_of(source, context.own_from_outer);
    if let Some(fill) = source.fill() {
        path.fill(context.name, ink(fill.paint(), fill.opacity()), rule_of(fill), canvas)?;
    }
    if let Some(pen) = source.stroke() {
        path.stroke(
            context.name,
            ink(pen.paint(), pen.opacity()),
            pen.width().get().into(),
            pen.dasharray().is_some(),
            canvas,
        )?;
    }
    Ok(())
}
