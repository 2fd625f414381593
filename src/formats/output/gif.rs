//! The frames of a clip as an animated GIF of bounded size.

use std::io;

use rayon::prelude::*;

use crate::figure::Colour;
use crate::figure::scale::NO_SIGNAL;
use crate::figure::waves::FrameRenderer;

/// The numbers of colours that the field may have. Each set holds the next, and has one for a field of zero.
const COLOUR_COUNTS: [usize; 5] = [25, 13, 9, 7, 5];
/// Stands for the pixel of the frame before.
const UNCHANGED: u8 = 255;

pub struct GifEncoder {
    /// The colour of each pixel that hides the field.
    paper: Vec<Option<Colour>>,
    /// The nearest entry of the palette to each colour of five bits a channel.
    nearest: Vec<u8>,
    encoder: gif::Encoder<Vec<u8>>,
    size: [u16; 2],
    centiseconds: u16,
    before: Vec<u8>,
    /// An index into `COLOUR_COUNTS`.
    coarseness: usize,
    budget_bytes: usize,
    frames_left: usize,
}

fn palette(renderer: &FrameRenderer, paper: &[Option<Colour>]) -> Vec<Colour> {
    let mut palette = renderer.colours(COLOUR_COUNTS[0]);
    palette.extend([NO_SIGNAL].into_iter().chain((0..=15).map(|step| [step * 17; 3])));
    let inked = paper.iter().flatten().filter(|colour| colour[0] < 250).chain(&palette);
    let sample: Vec<u8> = inked.flat_map(|&[red, green, blue]| [red, green, blue, 255]).collect();
    let reduced = color_quant::NeuQuant::new(3, usize::from(UNCHANGED) - palette.len(), &sample).color_map_rgb();
    palette.extend(reduced.as_chunks().0);
    palette
}

impl GifEncoder {
    /// The field loses colours as it goes, where `frames` of them would not fit the budget.
    pub fn new(
        renderer: &FrameRenderer,
        frames: usize,
        rate: f64,
        budget_bytes: usize,
        record: &str,
    ) -> io::Result<Self> {
        let paper = renderer.paper();
        let palette = palette(renderer, &paper);
        let nearest = (0..1 << 15).into_par_iter().map(|code: i32| {
            let colour = [10, 5, 0].map(|shift| (code >> shift & 31) * 255 / 31);
            let distance =
                |entry: &Colour| entry.iter().zip(colour).map(|(&a, b)| (i32::from(a) - b).pow(2)).sum::<i32>();
            (0..=255).zip(&palette).min_by_key(|(_, entry)| distance(entry)).map_or(0, |(index, _)| index)
        });
        let nearest = nearest.collect();
        let side = |pixels: usize| u16::try_from(pixels).map_err(io::Error::other);
        let size = [side(renderer.width)?, side(renderer.height)?];
        let mut encoder =
            gif::Encoder::new(Vec::new(), size[0], size[1], palette.as_flattened()).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        encoder.write_raw_extension(gif::Extension::Comment.into(), &[record.as_bytes()]).map_err(io::Error::other)?;
        // Viewers slow down anything quicker than two hundredths of a second.
        let centiseconds = (100.0 / rate).round().max(2.0) as u16;
        Ok(Self {
            paper,
            nearest,
            encoder,
            size,
            centiseconds,
            before: Vec::new(),
            coarseness: 0,
            budget_bytes,
            frames_left: frames,
        })
    }

    /// For the field in the next frame.
    pub fn colour_count(&self) -> usize {
        COLOUR_COUNTS[self.coarseness]
    }

    pub fn add(&mut self, pixels: &[Colour]) -> io::Result<()> {
        let entry = |colour: &Colour| {
            self.nearest[colour.iter().fold(0, |code, channel| code << 5 | usize::from(channel >> 3))]
        };
        let entries: Vec<u8> = pixels.par_iter().with_min_len(4096).map(entry).collect();
        let mut changes = entries.clone();
        for ((entry, before), paper) in changes.iter_mut().zip(&self.before).zip(&self.paper) {
            if paper.is_some() && entry == before {
                *entry = UNCHANGED;
            }
        }
        let is_first = std::mem::replace(&mut self.before, entries).is_empty();
        let frame = gif::Frame::from_indexed_pixels(self.size[0], self.size[1], changes, Some(UNCHANGED));
        let start = self.encoder.get_ref().len();
        let frame = gif::Frame { delay: self.centiseconds, dispose: gif::DisposalMethod::Keep, ..frame };
        self.encoder.write_frame(&frame).map_err(io::Error::other)?;

        let end = self.encoder.get_ref().len();
        self.frames_left = self.frames_left.saturating_sub(1);
        if !is_first && end + self.frames_left * (end - start) > self.budget_bytes {
            self.coarseness = (self.coarseness + 1).min(COLOUR_COUNTS.len() - 1);
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<Vec<u8>> {
        self.encoder.into_inner().map_err(io::Error::other)
    }
}
