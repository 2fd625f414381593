//! Pairs parallel strokes into walls: lines that run side by side become one wall as thick as their spread.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DVec2;

use super::{MAX_THICKNESS_M, Stroke, TracedWall};
use crate::plan::geometry::{BoxIndex, Segment};

/// Lines nearer each other than this are one line drawn twice.
const MIN_THICKNESS_M: f64 = 0.025;
/// The grid that the ends of lines are rounded to.
const ROUNDING_M: f64 = 0.005;
/// A piece up to this long may be a face that runs on round a corner or past a joint.
const STUB_M: f64 = MAX_THICKNESS_M + 0.05;

/// A box in the frame of one direction.
#[derive(Clone, Copy)]
struct Strip {
    along: [f64; 2],
    across: [f64; 2],
}

impl Strip {
    fn length(&self) -> f64 {
        self.along[1] - self.along[0]
    }

    fn width(&self) -> f64 {
        self.across[1] - self.across[0]
    }
}

/// The walls of one group of strokes, before `joined` connects them.
pub fn walls_from_strokes(strokes: &[Stroke], group: usize) -> Vec<TracedWall> {
    let mut walls = Vec::new();
    for members in by_direction(strokes) {
        // The frame sits on the longest member, which keeps survey coordinates from costing precision.
        let axis = members[0].line;
        let strip = |stroke: &&Stroke| {
            let [a, b] = stroke.line.ends().map(|end| (axis.along(end) / ROUNDING_M).round() * ROUNDING_M);
            let middle = axis.left_of(stroke.line.middle());
            let half = 0.5 * stroke.width.min(MAX_THICKNESS_M);
            Strip { along: [a.min(b), a.max(b)], across: [middle - half, middle + half] }
        };
        let mut strips: Vec<_> = members.iter().map(strip).filter(|strip| strip.length() > 0.0).collect();
        strips.sort_by(|a, b| a.across[0].total_cmp(&b.across[0]));
        let bands = strips.chunk_by(|a, b| b.across[0] - a.across[0] <= MAX_THICKNESS_M);
        for track in bands.flat_map(|band| tracks(pieces(band))) {
            let [from, to] = track.along.map(|along| {
                axis.from + axis.direction().rotate(DVec2::new(along, 0.5 * (track.across[0] + track.across[1])))
            });
            // A pier's two ends are parallel lines too.
            if track.length() > track.width() - ROUNDING_M {
                let thickness_m = if track.width() >= MIN_THICKNESS_M { Some(track.width()) } else { None };
                walls.push(TracedWall::new(Segment::new(from, to), thickness_m, group));
            }
        }
    }
    without_caps(walls)
}

/// Groups strokes by direction, with a wider tolerance for shorter ones. Each group starts with its longest.
fn by_direction(strokes: &[Stroke]) -> Vec<Vec<&Stroke>> {
    let mut sorted: Vec<_> = strokes.iter().collect();
    sorted.sort_by(|a, b| b.line.length().total_cmp(&a.line.length()));
    let mut groups: Vec<(f64, Vec<&Stroke>)> = Vec::new();
    for stroke in sorted {
        let angle = stroke.line.span().to_angle().rem_euclid(PI);
        let slack = (0.08 / stroke.line.length()).clamp(0.003, 0.035);
        let after = groups.partition_point(|(known, _)| *known < angle);
        let off = |index: &usize| ((groups[*index].0 - angle + 1.5 * PI) % PI - 0.5 * PI).abs();
        let beside =
            [after + groups.len().max(1) - 1, after].into_iter().filter_map(|index| index.checked_rem(groups.len()));
        match beside.filter(|index| off(index) <= slack).min_by(|a, b| off(a).total_cmp(&off(b))) {
            Some(index) => groups[index].1.push(stroke),
            None => groups.insert(after, (angle, vec![stroke])),
        }
    }
    groups.into_iter().map(|(_, members)| members).collect()
}

/// A sweep line along a band of strips. Each piece is one bundle of lines, for as long as its two faces stay put.
fn pieces(band: &[Strip]) -> Vec<Strip> {
    let mut stops: Vec<f64> = band.iter().flat_map(|strip| strip.along).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let mut waiting = band.to_vec();
    waiting.sort_by(|a, b| b.along[0].total_cmp(&a.along[0]));
    let mut active = Vec::<Strip>::new();
    let mut found = Vec::<Strip>::new();
    let mut latest = HashMap::new();
    for pair in stops.windows(2) {
        active.retain(|strip| strip.along[1] > pair[0]);
        while let Some(strip) = waiting.pop_if(|strip| strip.along[0] <= pair[0]) {
            active.insert(active.partition_point(|other| other.across[0] < strip.across[0]), strip);
        }
        for chain in
            active.chunk_by(|a, b| b.across[0] - a.across[0] <= MAX_THICKNESS_M).filter(|chain| !is_stair(chain))
        {
            bundle(chain, &mut |across| {
                let index = latest.entry(across.map(|face| (face / ROUNDING_M).round() as i64)).or_insert(usize::MAX);
                match found.get_mut(*index).filter(|piece| piece.along[1] == pair[0]) {
                    Some(piece) => piece.along[1] = pair[1],
                    None => {
                        *index = found.len();
                        found.push(Strip { along: [pair[0], pair[1]], across });
                    }
                }
            });
        }
    }
    found
}

/// Whether a chain is many evenly spaced lines: stair treads, tiles or hatching.
fn is_stair(chain: &[Strip]) -> bool {
    let steps: Vec<_> = chain
        .windows(2)
        .map(|pair| pair[1].across[0] - pair[0].across[0])
        .filter(|step| *step > MIN_THICKNESS_M)
        .collect();
    let even = steps.windows(2).filter(|pair| (pair[0] - pair[1]).abs() < 0.02).count();
    even >= 4 && 2 * even > steps.len() && steps.iter().sum::<f64>() > MAX_THICKNESS_M
}

/// Splits a chain at its widest gap until each part is thin enough to be a wall.
fn bundle(chain: &[Strip], emit: &mut impl FnMut([f64; 2])) {
    let mut parts = vec![chain];
    while let Some(part) = parts.pop() {
        let across = [part[0].across[0], part.iter().map(|strip| strip.across[1]).fold(f64::MIN, f64::max)];
        let gap = |index: &usize| part[*index].across[0] - part[index - 1].across[1];
        match (1..part.len()).max_by(|a, b| gap(a).total_cmp(&gap(b))) {
            Some(widest) if across[1] - across[0] > MAX_THICKNESS_M + ROUNDING_M => {
                parts.extend([&part[..widest], &part[widest..]])
            }
            _ => emit(across),
        }
    }
}

/// Joins consecutive pieces into tracks. A track keeps the faces of its longest piece.
fn tracks(pieces: Vec<Strip>) -> Vec<Strip> {
    let mut open = Vec::<(Strip, f64)>::new();
    let mut closed = Vec::new();
    // A pair of faces is better evidence than a single line.
    let weight = |piece: &Strip| piece.length() * if piece.width() < MIN_THICKNESS_M { 0.2 } else { 1.0 };
    for piece in pieces {
        closed.extend(open.extract_if(.., |(track, _)| track.along[1] < piece.along[0] - 0.02).map(|(it, _)| it));
        let continues = |track: &Strip| {
            let overlap = track.across[1].min(piece.across[1]) - track.across[0].max(piece.across[0]);
            let is_alike = (0..2).all(|face| (track.across[face] - piece.across[face]).abs() < 0.03);
            let is_stub = track.length().min(piece.length()) < STUB_M;
            track.along[1] <= piece.along[0] + ROUNDING_M && (is_alike || is_stub && overlap > -0.02)
        };
        match open.iter_mut().filter(|(track, _)| continues(track)).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((track, heaviest)) => {
                track.along[1] = piece.along[1];
                if weight(&piece) > *heaviest {
                    (track.across, *heaviest) = (piece.across, weight(&piece));
                }
            }
            None => open.push((piece, weight(&piece))),
        }
    }
    closed.into_iter().chain(open.into_iter().map(|(track, _)| track)).collect()
}

/// Drops the short lines that close the ends of walls or lie inside them.
fn without_caps(walls: Vec<TracedWall>) -> Vec<TracedWall> {
    let index = BoxIndex::new(walls.iter().map(|wall| wall.line.bounds()));
    let is_cap = |cap: &TracedWall| {
        let lies_on = |wall: &TracedWall| {
            wall.thickness_m.is_some()
                && wall.line.length() > cap.line.length()
                && cap.line.ends().iter().all(|&end| wall.line.distance(end) <= 1.42 * wall.half_thickness_m() + 0.03)
        };
        cap.line.length() < 1.42 * STUB_M
            && index.near(cap.line.middle(), MAX_THICKNESS_M).any(|other| lies_on(&walls[other]))
    };
    walls.iter().filter(|wall| !is_cap(wall)).cloned().collect()
}
