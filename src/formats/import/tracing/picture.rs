//! Walls from a picture of a floor: threshold to ink, keep the ink that is wall, then fit lines to its skeleton.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use super::mask::Mask;
use super::skeleton::corners;
use super::{MAX_THICKNESS_M, TracedWall};
use crate::plan::geometry::{Raster, Segment};
use crate::progress::{Cancelled, Progress};

/// Letters and symbols fit in a square of this side.
const SPECK_M: f64 = 0.9;
/// Ink thinner than this is a pen line.
const SOLID_M: f64 = 0.07;
/// The widest hollow wall.
const HOLLOW_M: f64 = 0.36;

/// How a picture draws its walls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    /// Whichever of the three fits the picture
    #[default]
    Auto,
    /// Filled in
    Solid,
    /// As two lines, with or without hatching
    Hollow,
    /// As single lines
    Lines,
}

/// The walls of a grey picture, not yet joined, and the style that they were read in.
pub fn walls_from_picture(
    grey: &Raster<u8>,
    style: Style,
    group: usize,
    progress: &Progress,
) -> Result<(Vec<TracedWall>, Style), Cancelled> {
    let pixels = |length_m: f64| (length_m / grey.lattice.step_m).min(200.0) as f32;
    let ink = ink(grey).without_specks(pixels(SPECK_M));
    progress.report(0.2)?;
    let thick = |mask: &Mask| mask.opened(pixels(0.5 * SOLID_M).max(1.0));
    let filled = || ink.closed(pixels(0.5 * HOLLOW_M));
    let holds =
        |walls: &Mask, share: f64| style != Style::Auto || walls.overlap(&ink) as f64 >= share * ink.count() as f64;
    let solid = || Some(thick(&ink)).filter(|walls| holds(walls, 0.35)).map(|walls| (walls, Style::Solid));
    let hollow = || Some(thick(&filled())).filter(|walls| holds(walls, 0.6)).map(|walls| (walls, Style::Hollow));
    let found = match style {
        Style::Auto => solid().or_else(hollow),
        Style::Solid => solid(),
        Style::Hollow => hollow(),
        Style::Lines => None,
    };
    let (walls, style) = found.unwrap_or_else(|| (filled(), Style::Lines));
    progress.report(0.6)?;
    let walls = walls.without_specks(pixels(0.4 * SPECK_M));
    let depths = walls.distances_to(false, pixels(MAX_THICKNESS_M));
    let skeleton = walls.thinned();
    progress.report(0.9)?;

    let step_m = grey.lattice.step_m;
    let mut traced_walls = Vec::new();
    for branch in skeleton.branches() {
        let ends = [branch[0], branch[branch.len() - 1]];
        let deepest = depths[ends[0]].max(depths[ends[1]]);
        // Thinning grows a spur toward each corner of a thick wall.
        if (branch.len() as f32) < 1.5 * deepest + 1.0 && ends.iter().any(|&end| skeleton.links(end).count() == 1) {
            continue;
        }
        // The skeleton dips toward each fork, so those stretches are left out and the lines run straight on.
        let dip = |end: usize| {
            if skeleton.links(end).count() > 2 { (1.3 * depths[end]) as usize } else { 0 }.min((branch.len() - 2) / 3)
        };
        let branch = &branch[dip(ends[0])..branch.len() - dip(ends[1])];
        let points: Vec<_> = branch.iter().map(|&pixel| grey.lattice.point_of(pixel)).collect();
        let mut pieces = Vec::new();
        for pair in corners(&points, (1.5 * step_m).max(0.07)).windows(2) {
            let mut sorted: Vec<_> = branch[pair[0]..=pair[1]].iter().map(|&pixel| depths[pixel]).collect();
            sorted.sort_by(f32::total_cmp);
            let thickness_m = (f64::from(2.0 * sorted[sorted.len() / 2] - 0.5) * step_m).min(MAX_THICKNESS_M);
            let is_known = style != Style::Lines || thickness_m > SOLID_M.max(4.0 * step_m);
            let line = fitted(&points[pair[0]..=pair[1]]);
            pieces.push(TracedWall::new(line, is_known.then_some(thickness_m), group));
        }
        let onto =
            |line: Segment, pixel: usize| line.from + line.direction() * line.along(grey.lattice.point_of(pixel));
        if let Some(first) = pieces.first_mut() {
            first.line.from = onto(first.line, ends[0]);
        }
        if let Some(last) = pieces.last_mut() {
            last.line.to = onto(last.line, ends[1]);
        }
        traced_walls.extend(with_sharp_corners(pieces));
    }
    square_up(&mut traced_walls, step_m);
    Ok((traced_walls, style))
}

/// What is darker than the paper, by Otsu's threshold. A mostly dark picture is taken as a negative.
fn ink(grey: &Raster<u8>) -> Mask {
    let is_negative = 2 * grey.values.iter().filter(|&&value| value < 100).count() > grey.values.len();
    let shade = |value: &u8| usize::from(if is_negative { 255 - value } else { *value });
    let mut counts = [0.0f64; 256];
    for value in grey.values.iter() {
        counts[shade(value)] += 1.0;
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
    let limit = (1..192).max_by(|a, b| contrast(a).total_cmp(&contrast(b))).unwrap_or(128);
    Mask::new(grey.lattice.columns, grey.values.iter().map(|value| shade(value) < limit).collect())
}

/// A line through the middle part of a chain, since its ends bend toward the joints.
fn fitted(points: &[DVec2]) -> Segment {
    let first = points[0];
    let last = points[points.len() - 1];
    let (early, late) =
        points[points.len() / 6..points.len() - points.len() / 6].split_at(points.len() / 2 - points.len() / 6);
    let mean = |part: &[DVec2]| part.iter().sum::<DVec2>() / part.len() as f64;
    let axis = Segment::new(mean(early), mean(late));
    let [from, to] = [first, last].map(|end| axis.from + axis.direction() * axis.along(end));
    if points.len() < 12 { Segment::new(first, last) } else { Segment::new(from, to) }
}

/// Restores the corners that thinning cuts: a short piece between two longer ones is replaced by their intersection.
fn with_sharp_corners(mut chain: Vec<TracedWall>) -> Vec<TracedWall> {
    for index in (1..chain.len().saturating_sub(1)).rev() {
        let [before, short, after] = [index - 1, index, index + 1].map(|piece| chain[piece].line);
        let is_short =
            short.length() < (4.0 * chain[index].half_thickness_m() + 0.05).min(before.length()).min(after.length());
        let corner = before.meeting(&after).map(|(share, _)| before.from + before.span() * share);
        if let Some(corner) = corner
            && is_short
            && corner.distance(short.middle()) < short.length()
        {
            chain[index - 1].line.to = corner;
            chain[index + 1].line.from = corner;
            chain.remove(index);
        }
    }
    chain
}

/// Rotates walls that nearly follow one of the building's two main directions onto it.
fn square_up(traced_walls: &mut [TracedWall], step_m: f64) {
    let vote = |wall: &TracedWall| DVec2::from_angle(4.0 * wall.line.span().to_angle()) * wall.line.length().powi(2);
    let main = traced_walls.iter().map(vote).sum::<DVec2>().to_angle() / 4.0;
    let main = if main.abs() < 0.005 { 0.0 } else { main };
    for TracedWall { line, .. } in traced_walls {
        let angle = line.span().to_angle() - main;
        let square = (angle / FRAC_PI_2).round() * FRAC_PI_2;
        if (angle - square).abs() < 0.3 && (angle - square).abs() * line.length() < (3.0 * step_m).max(0.1) {
            let half = DVec2::from_angle(main + square) * 0.5 * line.length();
            *line = Segment::new(line.middle() - half, line.middle() + half);
        }
    }
}
