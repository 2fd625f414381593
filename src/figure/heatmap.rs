//! Fields on a page: as an embedded picture with its colour bar, or as a hole for an animation to fill.

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::{DAffine2, DVec2};
use image::ImageEncoder;
use rayon::prelude::*;

use super::scale::{NO_SIGNAL, STEPS, Scale};
use super::svg::{INK, Svg, hex};
use crate::plan::geometry::{Bounds, Raster};

/// A page that is transparent where its field goes.
pub struct PageOverlay {
    pub page: Svg,
    pub scale: Scale,
    pub place_from_page: DAffine2,
    /// Where a note at the right of the title ends.
    pub note_place: DVec2,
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
    pub(super) fn draw_map(&self, svg: &mut Svg, map: &Raster<f32>, frame: Bounds, shown: Bounds) {
        let size = frame.size();
        let colours = self.colours();
        let place = place_from_page(frame, shown);
        let pixels = (size * 2.0).ceil().as_uvec2().max(glam::UVec2::ONE);
        let mut rgb = vec![[0; 3]; pixels.element_product() as usize];
        rgb.par_chunks_mut(pixels.x as usize).enumerate().for_each(|(row, line)| {
            for (column, pixel) in line.iter_mut().enumerate() {
                let at = frame.min + (DVec2::new(column as f64, row as f64) + 0.5) / pixels.as_dvec2() * size;
                *pixel = self.step_at(map, place.transform_point2(at)).map_or(NO_SIGNAL, |step| colours[step]);
            }
        });
        let mut png = Vec::new();
        let encoder = image::codecs::png::PngEncoder::new(&mut png);
        let encoded = encoder.write_image(rgb.as_flattened(), pixels.x, pixels.y, image::ExtendedColorType::Rgb8);
        encoded.expect("the buffer has the size that is declared");
        svg.raw(format_args!(
            r#"<image x="{}" y="{}" width="{:.2}" height="{:.2}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
            frame.min.x, frame.min.y, size.x, size.y, BASE64_STANDARD.encode(png)
        ));
    }

    pub(super) fn draw_bar(&self, svg: &mut Svg, corner: DVec2, height: f64) {
        let colours = self.colours();
        let stop = |step: usize| {
            format!(r#"<stop offset="{:.3}" stop-color="{}"/>"#, step as f64 / (STEPS - 1) as f64, hex(colours[step]))
        };
        let stops: String = (0..STEPS).step_by(5).map(stop).collect();
        svg.raw(format_args!(r#"<linearGradient id="scale" x1="0" y1="1" x2="0" y2="0">{stops}</linearGradient>"#));
        svg.rect(corner, DVec2::new(18.0, height), r#"fill="url(#scale)""#);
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
