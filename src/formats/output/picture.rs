//! Drawn pages as PNG and PDF.

use std::io::{self, Write};

use krilla_svg::SurfaceExt;

use crate::figure::svg::Svg;

const A4_LENGTH_PT: f64 = 842.0;
pub const DEFAULT_WIDTH_PX: u32 = 1800;

/// `record` says how the picture was computed.
pub fn png(out: &mut dyn Write, picture: &Svg, width: u32, record: &str) -> io::Result<()> {
    let pixels = picture.pixels(width).map_err(io::Error::other)?;
    let mut encoder = png::Encoder::new(out, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.add_itxt_chunk("Description".into(), record.into())?;
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.data())?;
    Ok(writer.finish()?)
}

/// A page for each picture, as wide as A4 is long.
pub fn pdf(out: &mut dyn Write, pages: &[Svg], title: &str, record: &str) -> io::Result<()> {
    let mut document = krilla::Document::new();
    document.set_metadata(
        krilla::metadata::Metadata::new().title(title.into()).description(record.into()).creator("Wavefloor".into()),
    );
    for picture in pages {
        let tree = picture.tree().map_err(io::Error::other)?;
        let points = (picture.size * A4_LENGTH_PT / picture.size.x).as_vec2();
        let size =
            krilla::geom::Size::from_wh(points.x, points.y).ok_or_else(|| io::Error::other("the page has no size"))?;
        let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
        let mut surface = page.surface();
        surface.draw_svg(&tree, size, krilla_svg::SvgSettings::default());
        surface.finish();
        page.finish();
    }
    out.write_all(&document.finish().map_err(|error| io::Error::other(format!("{error:?}")))?)
}
