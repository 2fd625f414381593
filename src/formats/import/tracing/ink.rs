//! Which pixels of a picture are ink, whatever the paper's tint and however the light falls on it.

use rayon::prelude::*;

use super::mask::Mask;
use crate::plan::geometry::{Lattice, Raster};

/// The paper shows somewhere in every square of three times this side.
const BLOCK_M: f64 = 0.5;
/// Channels this far apart make a colour.
const MIN_CHROMA: u8 = 64;
/// What is lighter than this is paper, or its noise.
const PALEST: u8 = 215;

/// Which ink draws a picture's walls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Colours {
    /// Black and grey if there is enough of them, and else all
    #[default]
    Auto,
    /// Black and grey alone, without signs and escape routes
    Black,
    /// Every colour
    All,
}

pub fn is_coloured([red, green, blue]: [u8; 3]) -> bool {
    red.max(green).max(blue) - red.min(green).min(blue) >= MIN_CHROMA
}

pub struct Ink {
    /// Without what fits in a speck's square.
    pub dark: Mask,
    /// With the pale lines, in which windows are drawn.
    pub all: Mask,
    /// The dark ink with the specks that pale lines join to it, such as the piers between windows.
    pub with_piers: Mask,
    pub is_colour_left_out: bool,
}

/// `speck` is in pixels.
pub fn ink(picture: &Raster<[u8; 3]>, colours: Colours, speck: f32) -> Ink {
    let pixels = on_white_paper(picture);
    let darkest = |pixel: &[u8; 3]| pixel[0].min(pixel[1]).min(pixel[2]);
    let limit = threshold(pixels.iter().map(darkest));
    let mask = |test: &dyn Fn(&[u8; 3]) -> bool| Mask::new(picture.lattice.columns, pixels.iter().map(test).collect());
    let (mut dark, mut all) = (mask(&|pixel| darkest(pixel) < limit), mask(&|pixel| darkest(pixel) < PALEST));
    let coloured = mask(&|&pixel| is_coloured(pixel));
    let lines = dark.clone().without_specks(speck);
    // The blurred rim of a coloured line is grey.
    let rimmed = || coloured.grown(1.0);
    let length = |mask: Mask| mask.without_specks(speck).thinned().count();
    let is_colour_left_out = match colours {
        Colours::All => false,
        Colours::Black => true,
        Colours::Auto => {
            20 * coloured.overlap(&lines) >= lines.count()
                && 4 * length(lines.without(&rimmed())) > length(lines.clone())
        }
    };
    if is_colour_left_out {
        let rimmed = rimmed();
        (dark, all) = (dark.without(&rimmed), all.without(&rimmed));
    }
    let lines = dark.clone().without_specks(speck);
    let all = all.joined_to(&lines);
    Ink { with_piers: dark.within(&all), dark: lines, all, is_colour_left_out }
}

/// Each pixel over the colour of the paper around it. A mostly dark picture is taken as a negative.
fn on_white_paper(picture: &Raster<[u8; 3]>) -> Vec<[u8; 3]> {
    let lightness = |pixel: &[u8; 3]| pixel.iter().map(|&channel| u32::from(channel)).sum::<u32>();
    let is_negative = 2 * picture.values.iter().filter(|pixel| lightness(pixel) < 240).count() > picture.values.len();
    let positive = |pixel: [u8; 3]| if is_negative { pixel.map(|channel| 255 - channel) } else { pixel };
    let lattice = picture.lattice;
    let blocks = Lattice::tiling(lattice.bounds(), BLOCK_M.max(8.0 * lattice.step_m));
    let mut lightest = vec![[0; 3]; blocks.len()];
    for (point, &pixel) in lattice.points().zip(&picture.values) {
        if let Some(block) = blocks.index_at(point)
            && lightness(&positive(pixel)) > lightness(&lightest[block])
        {
            lightest[block] = positive(pixel);
        }
    }
    // A morphological closing takes out the blocks that are all ink.
    let filtered = |values: &[[u8; 3]], sign: i64| {
        let around = |point| {
            let [columns, rows] =
                blocks.within(crate::plan::geometry::Bounds::around([point]).grown(1.5 * blocks.step_m));
            let near = rows.flat_map(|row| columns.clone().map(move |column| values[row * blocks.columns + column]));
            near.max_by_key(|pixel| sign * i64::from(lightness(pixel))).unwrap_or([255; 3])
        };
        Vec::from_iter(blocks.points().map(around))
    };
    let paper = filtered(&filtered(&lightest, 1), -1);
    let whitened = |(index, &pixel): (usize, &[u8; 3])| {
        let around = blocks.around(lattice.point_of(index));
        std::array::from_fn(|channel| {
            let paper: f64 = around.iter().map(|&(block, weight)| weight * f64::from(paper[block][channel])).sum();
            // What is darker than this is a large black shape, and no shadow.
            (255.0 * f64::from(positive(pixel)[channel]) / paper.max(80.0)) as u8
        })
    };
    picture.values.par_iter().enumerate().map(whitened).collect()
}

/// The shade that best parts ink from paper (Otsu, "A threshold selection method from gray-level histograms").
fn threshold(shades: impl Iterator<Item = u8>) -> u8 {
    let mut counts = [0.0f64; 256];
    for shade in shades {
        counts[usize::from(shade)] += 1.0;
    }
    let moments = |shades: std::ops::Range<usize>| {
        shades.fold((0.0, 0.0), |(n, sum), level| (n + counts[level], sum + counts[level] * level as f64))
    };
    let contrast = |limit: &usize| {
        let (dark, dark_sum) = moments(0..*limit);
        let (light, light_sum) = moments(*limit..256);
        dark * light * (dark_sum / dark.max(1.0) - light_sum / light.max(1.0)).powi(2)
    };
    // Light grey is a tint, such as the unexplored part of a robot's map, and never ink.
    (1..192).max_by(|a, b| contrast(a).total_cmp(&contrast(b))).unwrap_or(128) as u8
}
