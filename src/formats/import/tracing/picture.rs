//! Walls from a picture of a floor: threshold to ink, keep the ink that is wall, then fit lines to its skeleton.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use super::ink::{Colours, Ink, ink};
use super::mask::Mask;
use super::skeleton::corners;
use super::{MAX_THICKNESS_M, TracedWall};
use crate::plan::connected::components;
use crate::plan::geometry::{Bounds, Lattice, Raster, Segment};
use crate::progress::{Cancelled, Progress};

/// Letters and symbols fit in a square of this side.
const SPECK_M: f64 = 0.9;
/// Ink thinner than this is a pen line.
const SOLID_M: f64 = 0.07;
/// The widest hollow wall.
const HOLLOW_M: f64 = 0.36;
const MIN_WINDOW_M: f64 = 0.35;
/// Longer thin lines out of doors are kerbs and fences.
const MAX_WINDOW_M: f64 = 20.0;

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

/// What was found in a picture.
pub struct Tracing {
    /// Not yet joined, and running on through their windows.
    pub walls: Vec<TracedWall>,
    pub windows: Vec<Segment>,
    /// The style that the walls were read in.
    pub style: Style,
    pub is_colour_left_out: bool,
}

pub fn walls_from_picture(
    picture: &Raster<[u8; 3]>,
    style: Style,
    colours: Colours,
    group: usize,
    progress: &Progress,
) -> Result<Tracing, Cancelled> {
    let lattice = picture.lattice;
    let pixels = |length_m: f64| (length_m / lattice.step_m).min(200.0) as f32;
    let Ink { dark: ink, all, with_piers, is_colour_left_out } = ink(picture, colours, pixels(SPECK_M));
    progress.report(0.2)?;
    let thick = |mask: &Mask| mask.opened(pixels(0.5 * SOLID_M).max(1.0));
    let filled = || ink.closed(pixels(0.5 * HOLLOW_M));
    let holds =
        |walls: &Mask, share: f64| style != Style::Auto || walls.overlap(&ink) as f64 >= share * ink.count() as f64;
    let solid = || {
        let walls = thick(&ink);
        (holds(&walls, 0.35) && (style == Style::Solid || is_most_of_its_lines(&walls, &ink)))
            .then(|| (thick(&with_piers), Style::Solid))
    };
    let hollow = || Some(thick(&filled())).filter(|walls| holds(walls, 0.6)).map(|walls| (walls, Style::Hollow));
    let found = match style {
        Style::Auto => solid().or_else(hollow),
        Style::Solid => solid(),
        Style::Hollow => hollow(),
        Style::Lines => None,
    };
    let (mut walls, style) = found.unwrap_or_else(|| (filled(), Style::Lines));
    progress.report(0.6)?;
    let glazed = (style == Style::Solid)
        .then(|| windows(&walls, &thick(&all.closed(pixels(0.5 * HOLLOW_M))), lattice.step_m, pixels));
    if let Some(glazed) = &glazed {
        walls = walls.with(glazed);
    }
    let walls = walls.without_specks(pixels(0.4 * SPECK_M));
    let traced = centre_lines(walls, lattice, style, group);
    progress.report(0.9)?;
    let windows = glazed
        .iter()
        .flat_map(|mask| traced.iter().flat_map(move |wall| stretches_on(wall.line, mask, lattice)))
        .collect();
    Ok(Tracing { walls: traced, windows, style, is_colour_left_out })
}

/// Whether the thick ink is a fair part of the lines that are joined to it. If not, it is only the outer wall.
fn is_most_of_its_lines(thick: &Mask, ink: &Mask) -> bool {
    let skeleton = ink.joined_to(thick).thinned();
    5 * skeleton.overlap(thick) > 2 * skeleton.count()
}

fn centre_lines(walls: Mask, lattice: Lattice, style: Style, group: usize) -> Vec<TracedWall> {
    let step_m = lattice.step_m;
    let depths = walls.distances_to(false, (MAX_THICKNESS_M / step_m).min(200.0) as f32);
    let skeleton = walls.thinned();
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
        let points: Vec<_> = branch.iter().map(|&pixel| lattice.point_of(pixel)).collect();
        let mut pieces = Vec::new();
        for pair in corners(&points, (1.5 * step_m).max(0.07)).windows(2) {
            let mut sorted: Vec<_> = branch[pair[0]..=pair[1]].iter().map(|&pixel| depths[pixel]).collect();
            sorted.sort_by(f32::total_cmp);
            let thickness_m = (f64::from(2.0 * sorted[sorted.len() / 2] - 0.5) * step_m).min(MAX_THICKNESS_M);
            let is_known = style != Style::Lines || thickness_m > SOLID_M.max(4.0 * step_m);
            let line = fitted(&points[pair[0]..=pair[1]]);
            pieces.push(TracedWall::new(line, is_known.then_some(thickness_m), group));
        }
        let onto = |line: Segment, pixel: usize| line.from + line.direction() * line.along(lattice.point_of(pixel));
        if let Some(first) = pieces.first_mut() {
            first.line.from = onto(first.line, ends[0]);
        }
        if let Some(last) = pieces.last_mut() {
            last.line.to = onto(last.line, ends[1]);
        }
        traced_walls.extend(with_sharp_corners(pieces));
    }
    square_up(&mut traced_walls, step_m);
    traced_walls
}

/// The windows of solid walls: thin lines side by side that run from wall to wall along the outside of the building.
fn windows(solid: &Mask, filled: &Mask, step_m: f64, pixels: impl Fn(f64) -> f32) -> Mask {
    let width = solid.width;
    let both = solid.with(filled);
    // Outdoors is where a disc gets to that is too wide for a door.
    let radius = pixels(0.5);
    let free = Mask::new(width, both.grown(radius).set.iter().map(|is_set| !is_set).collect());
    let mut outdoors = vec![false; free.set.len()];
    let height = outdoors.len() / width;
    let is_at_edge =
        |pixel: &usize| [1, width - 2].contains(&(pixel % width)) || [1, height - 2].contains(&(pixel / width));
    for part in components(free.set.clone(), |pixel| free.around(pixel)).filter(|part| part.iter().any(is_at_edge)) {
        part.into_iter().for_each(|pixel| outdoors[pixel] = true);
    }
    let near_outdoors = Mask::new(width, outdoors).grown(radius + pixels(MAX_THICKNESS_M));
    let is_candidate = |pixel: usize| both.set[pixel] && !solid.set[pixel] && near_outdoors.set[pixel];
    let candidates =
        Mask::new(width, (0..both.set.len()).map(is_candidate).collect()).opened(pixels(0.5 * SOLID_M).max(1.0));
    let beside_solid = solid.grown(2.0);
    let mut set = vec![false; both.set.len()];
    for part in components(candidates.set.clone(), |pixel| candidates.around(pixel)) {
        // It touches walls at places that are a window's width apart, and along little of its length.
        let place = |pixel: &usize| DVec2::new((pixel % width) as f64, (pixel / width) as f64);
        let touching = Vec::from_iter(part.iter().filter(|&&pixel| beside_solid.set[pixel]).map(place));
        let reach = Bounds::around(touching.iter().copied());
        let axis = reach.size().max_position();
        let touched = BTreeSet::from_iter(touching.iter().map(|at| at[axis] as usize));
        let length = reach.size()[axis];
        if (MIN_WINDOW_M..MAX_WINDOW_M).contains(&(length * step_m)) && (touched.len() as f64) < 0.6 * length {
            part.into_iter().for_each(|pixel| set[pixel] = true);
        }
    }
    Mask::new(width, set).grown(1.5)
}

/// The stretches of a wall that lie on a mask.
fn stretches_on(line: Segment, mask: &Mask, lattice: Lattice) -> Vec<Segment> {
    let steps =
        Vec::from_iter((0..=(line.length() / lattice.step_m) as usize).map(|step| step as f64 * lattice.step_m));
    let is_on = |along_m: &f64| lattice.index_at(line.at(*along_m)).is_some_and(|pixel| mask.set[pixel]);
    let runs = steps.chunk_by(|a, b| is_on(a) == is_on(b)).filter(|run| is_on(&run[0]));
    runs.map(|run| line.part(run[0], run[run.len() - 1])).filter(|part| part.length() > 0.5 * MIN_WINDOW_M).collect()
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
