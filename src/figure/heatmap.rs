//! Fields on a page: their frames and colour bars, and the hole that an animation fills.

use glam::{DAffine2, DVec2};

use super::scale::Scale;
use super::svg::{INK, Svg, hex};
use crate::plan::geometry::Bounds;

/// A page that is transparent where its field goes.
pub struct PageOverlay {
    pub page: Svg,
    pub scale: Scale,
    pub place_from_page: DAffine2,
    /// Where a note at the right of the title ends, if there is a title.
    pub note_place: Option<DVec2>,
}

/// Takes a frame on the page, whose y runs down, to the places that it shows.
pub(super) fn place_from_page(frame: Bounds, shown: Bounds) -> DAffine2 {
    let zoom = shown.size() / frame.size() * DVec2::new(1.0, -1.0);
    DAffine2::from_scale_angle_translation(zoom, 0.0, shown.min.with_y(shown.max.y) - zoom * frame.min)
}

/// White paper all around a frame, which also hides whatever reaches past its edge.
pub(super) fn mask_around(svg: &mut Svg, frame: Bounds) {
    let frames = [Bounds { min: DVec2::ZERO, max: svg.size }, frame];
    svg.lines(frames.map(|frame| frame.corners()), true, r##"fill="#fff" fill-rule="evenodd""##);
}

impl Scale {
    pub(super) fn draw_bar(&self, svg: &mut Svg, corner: DVec2, height: f64) {
        // Each stretch is drawn to the top, and the next over it, which leaves no seams.
        for ([from, _], colour) in self.bar(1.0) {
            svg.rect(corner, DVec2::new(18.0, (1.0 - from) * height), &format!(r#"fill="{}""#, hex(colour)));
        }
        for (place, label) in self.ticks() {
            let at = corner + DVec2::new(18.0, (1.0 - place) * height);
            svg.lines([[at, at + 4.0 * DVec2::X]], false, r##"stroke="#57606a""##);
            svg.text(at + DVec2::new(8.0, 4.5), 13.0, &label, INK);
        }
        let at = corner + DVec2::new(80.0, 0.5 * height);
        svg.text(
            at,
            14.0,
            &self.title,
            &format!(r#"{INK} text-anchor="middle" transform="rotate(-90 {:.2} {:.2})""#, at.x, at.y),
        );
    }
}
