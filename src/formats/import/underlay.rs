//! A drawing's lines as a background picture, so that maps lie over all that the architect drew.

use glam::DVec2;
use resvg::tiny_skia::{Color, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::plan::geometry::{Bounds, Segment};
use crate::plan::{Background, ImageBytes};

/// The picture reaches past the walls by this share of their size.
const MARGIN_SHARE: f64 = 0.08;
const MAX_SIDE_PX: f64 = 4000.0;
const MIN_PIXEL_M: f64 = 0.008;

/// The lines around `walls`, in metres, or nothing if there are no walls.
pub fn picture(lines: impl Iterator<Item = Segment>, walls: Bounds) -> Option<Background> {
    if walls.is_empty() {
        return None;
    }
    let bounds = walls.grown(MARGIN_SHARE * walls.size().max_element());
    let pixel_m = (bounds.size().max_element() / MAX_SIDE_PX).max(MIN_PIXEL_M);
    let size = (bounds.size() / pixel_m).ceil();
    let mut pixmap = Pixmap::new(size.x as u32, size.y as u32)?;
    pixmap.fill(Color::WHITE);
    let mut path = PathBuilder::new();
    for line in lines.filter_map(|line| line.within(bounds)) {
        let [from, to] = line
            .ends()
            .map(|end| (DVec2::new(0.0, size.y) + (end - bounds.min) * DVec2::new(1.0, -1.0) / pixel_m).as_vec2());
        path.move_to(from.x, from.y);
        path.line_to(to.x, to.y);
    }
    // A hairline is a pixel wide.
    let pen = Stroke { width: 0.0, ..Stroke::default() };
    if let Some(path) = path.finish() {
        pixmap.stroke_path(&path, &Paint::default(), &pen, Transform::identity(), None);
    }

    let grey = Vec::from_iter(pixmap.pixels().iter().map(|pixel| pixel.red()));
    let mut png = std::io::Cursor::new(Vec::new());
    image::GrayImage::from_raw(pixmap.width(), pixmap.height(), grey)?
        .write_to(&mut png, image::ImageFormat::Png)
        .ok()?;
    Some(Background { origin: bounds.min, ..Background::locked(ImageBytes(png.into_inner().into()), pixel_m) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::backdrop::Pyramid;

    #[test]
    fn a_line_lies_in_the_picture_where_it_lies_on_the_plan() {
        let walls = Bounds { min: DVec2::new(100.0, 50.0), max: DVec2::new(104.0, 53.0) };
        let lines = [[[101.0, 52.0], [103.0, 52.0]], [[9e5, 0.0], [9e5, 1.0]]]
            .map(|[from, to]| Segment::new(from.into(), to.into()));
        let background = picture(lines.into_iter(), walls).unwrap();
        let pixels = Pyramid::decode(&background.image).unwrap().levels.remove(0);
        let shade = |place: [f64; 2]| {
            let at = background.plan_from_picture().inverse().transform_point2(place.into());
            pixels[(at.x as u32, pixels.height() - 1 - at.y as u32)].0[0]
        };
        assert!(shade([102.0, 52.0]) < 160 && shade([102.0, 51.0]) == 255);
    }
}
