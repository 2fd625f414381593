//! An animated GIF of a field under what a page draws.

use std::io;

use glam::DVec2;
use rayon::prelude::*;
use resvg::tiny_skia::{Pixmap, PremultipliedColorU8};

use crate::figure::Colour;
use crate::figure::heatmap::PageOverlay;
use crate::figure::scale::{NO_SIGNAL, STEPS, Scale};
use crate::figure::svg::Svg;
use crate::plan::geometry::Raster;

/// Few colours keep the file small. Their number is odd, so that a field of zero has one of its own.
const FIELD_COLOURS: usize = 43;
const CENTISECONDS_PER_FRAME: u16 = 5;

pub struct GifEncoder {
    page_overlay: PageOverlay,
    overlay: Pixmap,
    palette: Vec<Colour>,
    /// The nearest entry of the palette to each colour of five bits a channel.
    nearest: Vec<u8>,
    encoder: gif::Encoder<Vec<u8>>,
}

fn palette(scale: &Scale, overlay: &Pixmap) -> Vec<Colour> {
    let colours = scale.colours();
    let greys = [NO_SIGNAL].into_iter().chain((0..=15).map(|step| [step * 17; 3]));
    let mut palette: Vec<Colour> =
        (0..FIELD_COLOURS).map(|entry| colours[entry * (STEPS - 1) / (FIELD_COLOURS - 1)]).chain(greys).collect();
    let inked = overlay.pixels().iter().filter(|pixel| pixel.is_opaque() && pixel.red() < 250);
    let sample: Vec<u8> = inked.flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), 255]).collect();
    let reduced = color_quant::NeuQuant::new(3, 256 - palette.len(), &sample).color_map_rgb();
    palette.extend(reduced.as_chunks().0);
    palette
}

impl GifEncoder {
    pub fn new(page_overlay: PageOverlay, width: u16, record: &str) -> io::Result<Self> {
        let overlay = page_overlay.page.pixels(width.into()).map_err(io::Error::other)?;
        let palette = palette(&page_overlay.scale, &overlay);
        let nearest = (0..1 << 15).into_par_iter().map(|code: i32| {
            let colour = [10, 5, 0].map(|shift| (code >> shift & 31) * 255 / 31);
            let distance =
                |entry: &Colour| entry.iter().zip(colour).map(|(&a, b)| (i32::from(a) - b).pow(2)).sum::<i32>();
            (0..=255).zip(&palette).min_by_key(|(_, entry)| distance(entry)).map_or(0, |(index, _)| index)
        });
        let nearest = nearest.collect();
        let height = u16::try_from(overlay.height()).map_err(io::Error::other)?;
        let mut encoder =
            gif::Encoder::new(Vec::new(), width, height, palette.as_flattened()).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        encoder.write_raw_extension(gif::Extension::Comment.into(), &[record.as_bytes()]).map_err(io::Error::other)?;
        Ok(Self { page_overlay, overlay, palette, nearest, encoder })
    }

    pub fn add(&mut self, field: &Raster<f32>, note: &str) -> io::Result<()> {
        let Self {
            page_overlay: PageOverlay { page, scale, place_from_page, note_place },
            overlay,
            palette,
            nearest,
            ..
        } = &*self;
        let width = overlay.width() as usize;
        let note_place = *note_place;
        let mut heading = Svg::new(page.size.with_y(note_place.y + 10.0));
        heading.text(note_place, 20.0, note, r##"fill="#1c2128" text-anchor="end""##);
        let heading = heading.pixels(overlay.width()).map_err(io::Error::other)?;
        let over = |top: &PremultipliedColorU8, under: Colour| -> Colour {
            let through = 255 - u16::from(top.alpha());
            std::array::from_fn(|channel| {
                [top.red(), top.green(), top.blue()][channel] + (u16::from(under[channel]) * through / 255) as u8
            })
        };
        let page_per_pixel = page.size.x / width as f64;
        let reach = field.lattice.bounds().grown(2.0 * field.lattice.step_m);
        let indices = overlay.pixels().par_iter().enumerate().with_min_len(4096).map(|(index, top)| {
            let at = (DVec2::new((index % width) as f64, (index / width) as f64) + 0.5) * page_per_pixel;
            let point = Some(place_from_page.transform_point2(at)).filter(|&it| !top.is_opaque() && reach.contains(it));
            let step = point.and_then(|point| scale.step_at(field, point));
            let entry = step.map_or(FIELD_COLOURS, |step| (step * (FIELD_COLOURS - 1) + STEPS / 2) / (STEPS - 1));
            if top.alpha() == 0 {
                return entry as u8;
            }
            let colour = over(top, palette[entry]);
            let colour = heading.pixels().get(index).map_or(colour, |top| over(top, colour));
            nearest[colour.into_iter().fold(0, |code, channel| code << 5 | usize::from(channel >> 3))]
        });
        let frame =
            gif::Frame::from_indexed_pixels(width as u16, overlay.height() as u16, indices.collect::<Vec<_>>(), None);
        self.encoder.write_frame(&gif::Frame { delay: CENTISECONDS_PER_FRAME, ..frame }).map_err(io::Error::other)
    }

    pub fn finish(self) -> io::Result<Vec<u8>> {
        self.encoder.into_inner().map_err(io::Error::other)
    }
}
