//! Drawn pages as PNG, SVG and PDF.

use std::io::{self, Write};

use krilla::destination::XyzDestination;
use krilla::geom::{Point, Size};
use krilla::outline::{Outline, OutlineNode};
use krilla_svg::SurfaceExt;

use super::Format;
use crate::figure::report::Bookmark;
use crate::figure::svg::Svg;
use crate::solve::memory::{self, TooLarge};

const A4_LENGTH_MM: f64 = 297.0;
const POINTS_PER_MM: f64 = 72.0 / 25.4;
pub const DEFAULT_WIDTH_PX: u32 = 1800;

/// Refuses a picture that would not fit in memory, and names a width that would.
pub(super) fn require_memory(width_px: u32, bytes: f64) -> Result<(), TooLarge> {
    memory::require(bytes, |excess| {
        let fitting_px = f64::from(width_px) / excess.sqrt();
        (format!("a picture {width_px} pixels wide"), format!("use a width of {fitting_px:.0}"))
    })
}

/// A page in one of the formats of pictures. `record` says how it was computed.
pub fn write(
    out: &mut dyn Write,
    page: &Svg,
    format: Format,
    width_px: u32,
    title: &str,
    record: &str,
) -> io::Result<()> {
    match format {
        Format::Png => png(out, page, width_px, record),
        Format::Svg => out.write_all(page.document().as_bytes()),
        Format::Pdf => pdf(out, std::slice::from_ref(page), &[], title, record),
        Format::Csv | Format::Npy => Err(io::Error::other("a picture must be PNG, SVG or PDF")),
    }
}

/// One that is made for a size of paper says so by its resolution.
pub fn png(out: &mut dyn Write, picture: &Svg, width: u32, record: &str) -> io::Result<()> {
    let pixels = picture.pixels(width).map_err(io::Error::other)?;
    let mut encoder = png::Encoder::new(out, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(picture.width_mm.map(|mm| {
        let per_m = (1000.0 * f64::from(width) / mm).round() as u32;
        png::PixelDimensions { xppu: per_m, yppu: per_m, unit: png::Unit::Meter }
    }));
    encoder.add_itxt_chunk("Description".into(), record.into())?;
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels.take_demultiplied())?;
    Ok(writer.finish()?)
}

/// Without a size of its own, a page is as wide as A4 is long.
fn points(page: &Svg) -> glam::Vec2 {
    (page.size * POINTS_PER_MM * page.width_mm.unwrap_or(A4_LENGTH_MM) / page.size.x).as_vec2()
}

fn outline_node(bookmark: &Bookmark, pages: &[Svg]) -> OutlineNode {
    let place = Point::from_xy(0.0, bookmark.share_down as f32 * points(&pages[bookmark.page]).y);
    let mut node = OutlineNode::new(bookmark.title.clone(), XyzDestination::new(bookmark.page, place));
    for child in &bookmark.children {
        node.push_child(outline_node(child, pages));
    }
    node
}

pub fn pdf(out: &mut dyn Write, pages: &[Svg], bookmarks: &[Bookmark], title: &str, record: &str) -> io::Result<()> {
    let mut document = krilla::Document::new();
    document.set_metadata(
        krilla::metadata::Metadata::new().title(title.into()).description(record.into()).creator("Wavefloor".into()),
    );
    for picture in pages {
        let tree = picture.tree().map_err(io::Error::other)?;
        let points = points(picture);
        let size = Size::from_wh(points.x, points.y).ok_or_else(|| io::Error::other("the page has no size"))?;
        let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
        let mut surface = page.surface();
        surface.draw_svg(&tree, size, krilla_svg::SvgSettings::default());
        surface.finish();
        page.finish();
    }
    if !bookmarks.is_empty() {
        let mut outline = Outline::new();
        for bookmark in bookmarks {
            outline.push_child(outline_node(bookmark, pages));
        }
        document.set_outline(outline);
    }
    out.write_all(&document.finish().map_err(|error| io::Error::other(format!("{error:?}")))?)
}
