//! Making a network of loose runs: fragments are merged, corners closed, and gaps turned into doorways.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec2, I64Vec2};

use super::{Run, THICKEST_M};
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M, Segment};

/// Narrower gaps in a wall are faults of the drawing, and wider ones are no doors.
const DOORWAY_M: Range<f64> = 0.55..2.0;
/// How far beyond their faces walls reach for each other.
const SLACK_M: f64 = 0.12;
/// The sine of the angle up to which runs count as parallel.
const PARALLEL: f64 = 0.07;

/// A run's start (`side` 0) or end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct End {
    run: usize,
    side: usize,
}

struct Network {
    runs: Vec<Run>,
    index: BoxIndex,
}

pub fn joined(runs: Vec<Run>) -> Vec<Run> {
    let runs = straightened(Network::new(runs).bridged(0.0..DOORWAY_M.start));
    let runs = Network::new(Network::new(runs).cornered()).welded();
    let runs = Network::new(Network::new(runs).without_crumbs()).bridged(DOORWAY_M);
    straightened(runs)
}

impl Network {
    fn new(mut runs: Vec<Run>) -> Self {
        runs.retain(|run| run.line.length() > 5.0 * SAME_PLACE_M);
        Self { index: BoxIndex::new(runs.iter().map(|run| run.line.bounds())), runs }
    }

    fn ends(&self) -> impl Iterator<Item = End> + use<> {
        (0..self.runs.len()).flat_map(|run| [0, 1].map(|side| End { run, side }))
    }

    /// The run, pointing out through this end.
    fn outward(&self, end: End) -> Segment {
        let ends = self.runs[end.run].line.ends();
        Segment::new(ends[1 - end.side], ends[end.side])
    }

    fn others(&self, end: End, reach_m: f64) -> impl Iterator<Item = usize> {
        self.index.near(self.outward(end).to, reach_m).filter(move |run| *run != end.run)
    }

    fn other_ends(&self, end: End, reach_m: f64) -> impl Iterator<Item = End> {
        self.others(end, reach_m).flat_map(|run| [0, 1].map(|side| End { run, side }))
    }

    fn is_free(&self, end: End) -> bool {
        let place = self.outward(end).to;
        !self.others(end, 0.01).any(|run| self.runs[run].line.distance(place) < 0.01)
    }

    /// The nearest end that faces this one in the same line.
    fn facing(&self, end: End, max_m: f64) -> Option<(End, f64)> {
        let out = self.outward(end);
        let gap_to = |other: End| {
            let (back, half_m) = (self.outward(other), self.runs[end.run].half_m().max(self.runs[other.run].half_m()));
            let gap_m = out.along(back.to) - out.length();
            let is_in_line = out.direction().perp_dot(back.direction()).abs() < PARALLEL
                && out.direction().dot(back.direction()) < 0.0
                && out.left_of(back.to).abs() < half_m + 0.04;
            (is_in_line && (-0.02..max_m).contains(&gap_m)).then_some((other, gap_m))
        };
        self.other_ends(end, max_m + SLACK_M).filter_map(gap_to).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Fills the gaps of these widths between ends that face each other. Those as wide as a door stay open.
    fn bridged(self, widths_m: Range<f64>) -> Vec<Run> {
        let bridge = |end: End| {
            let (other, gap_m) = self.facing(end, widths_m.end)?;
            if other < end || !widths_m.contains(&gap_m.max(0.0)) || self.facing(other, widths_m.end)?.0 != end {
                return None;
            }
            let line = Segment::new(self.outward(end).to, self.outward(other).to);
            let is_doorway = gap_m >= DOORWAY_M.start;
            let inner = line.part(0.3 * line.length(), 0.7 * line.length());
            let is_in_the_way = |run: &Run| {
                inner.crossing(&run.line).is_some() || run.line.distance(line.middle()) < run.half_m() + 0.15
            };
            // Between two corners runs a corridor.
            if is_doorway
                && (!self.is_free(end) && !self.is_free(other)
                    || self.index.touching(inner.bounds().grown(THICKEST_M)).any(|it| is_in_the_way(&self.runs[it])))
            {
                return None;
            }
            let [a, b] = [end, other].map(|end| &self.runs[end.run]);
            let longer = if a.line.length() > b.line.length() { a } else { b };
            let gaps = Vec::from_iter(is_doorway.then_some([0.0, line.length()]));
            Some(Run { line, gaps, ..*longer })
        };
        let bridges: Vec<_> = self.ends().filter_map(bridge).collect();
        self.runs.into_iter().chain(bridges).collect()
    }

    fn moved(mut self, to: impl Fn(&Self, End) -> Option<DVec2>) -> Vec<Run> {
        let moves: Vec<_> = self.ends().filter_map(|end| Some((end, to(&self, end)?))).collect();
        for (End { run, side }, place) in moves {
            let line = &mut self.runs[run].line;
            *[&mut line.from, &mut line.to][side] = place;
        }
        self.runs
    }

    /// Lengthens or shortens each loose end to the centre line of the wall that it nearly meets.
    fn cornered(self) -> Vec<Run> {
        self.moved(|network, end| {
            let (out, run) = (network.outward(end), &network.runs[end.run]);
            let meeting = |other: &Run| {
                let sine = out.direction().perp_dot(other.line.direction()).abs();
                let place = out.from + out.span() * out.meeting(&other.line).filter(|_| sine > 0.3)?.0;
                let reach_m = run.half_m().max(other.half_m()) / sine + SLACK_M;
                let is_near = place.distance(out.to) <= reach_m && other.line.distance(place) <= reach_m;
                (is_near && out.along(place) > 0.5 * out.length()).then_some(place)
            };
            let places = network.others(end, 2.0 * THICKEST_M).filter_map(|other| meeting(&network.runs[other]));
            places.filter(|_| network.is_free(end)).min_by(|a, b| a.distance(out.to).total_cmp(&b.distance(out.to)))
        })
    }

    /// Brings together loose ends that are still a little apart, as on curves.
    fn welded(self) -> Vec<Run> {
        self.moved(|network, end| {
            let place = network.outward(end).to;
            let is_near = |other: &End| {
                let reach_m = network.runs[end.run].half_m().max(network.runs[other.run].half_m()) + SLACK_M;
                network.outward(*other).to.distance(place) <= reach_m
            };
            let distance = |other: &End| network.outward(*other).to.distance(place);
            let near = network.other_ends(end, THICKEST_M).filter(is_near);
            let other = near.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|_| network.is_free(end))?;
            // The shorter of two loose runs gives way, so that long walls keep their direction.
            let rank = |end: End| (network.outward(end).length(), end);
            (!network.is_free(other) || rank(end) < rank(other)).then(|| network.outward(other).to)
        })
    }

    fn without_crumbs(self) -> Vec<Run> {
        let is_kept = |(run, it): &(usize, &Run)| {
            let loose = [0, 1].into_iter().filter(|&side| self.is_free(End { run: *run, side })).count();
            it.line.length() >= [0.0, it.half_m().max(0.1), if it.thickness_m.is_some() { 0.25 } else { 0.5 }][loose]
        };
        self.runs.iter().enumerate().filter(is_kept).map(|(_, run)| run.clone()).collect()
    }
}

impl Run {
    fn reversed(mut self) -> Self {
        let length_m = self.line.length();
        self.line = Segment::new(self.line.to, self.line.from);
        self.gaps = self.gaps.iter().rev().map(|[from, to]| [length_m - to, length_m - from]).collect();
        self
    }

    /// One run of this and the next, which starts where this ends, if they are of a kind and in line.
    fn followed_by(&self, next: &Self) -> Option<Self> {
        let line = Segment::new(self.line.from, next.line.to);
        let (longer, shorter) = if self.line.length() > next.line.length() { (self, next) } else { (next, self) };
        let is_alike = self.group == next.group && (self.half_m() - next.half_m()).abs() < 0.02;
        let is_straight = line.distance(self.line.to) < 0.02 && line.length() > longer.line.length();
        let (shift_m, length_m) = (line.along(self.line.to), line.length());
        let later = next.gaps.iter().map(|gap| gap.map(|end| end + shift_m));
        let gaps = self.gaps.iter().copied().chain(later).map(|gap| gap.map(|end| end.clamp(0.0, length_m)));
        ((is_alike || shorter.line.length() < 0.1) && is_straight).then(|| Self {
            line,
            gaps: gaps.collect(),
            ..*longer
        })
    }
}

/// Makes one run of each straight chain.
fn straightened(runs: Vec<Run>) -> Vec<Run> {
    let key = |place: DVec2| (place / SAME_PLACE_M).round().as_i64vec2();
    let mut meeting: HashMap<I64Vec2, Vec<usize>> = HashMap::new();
    for (index, run) in runs.iter().enumerate() {
        run.line.ends().into_iter().for_each(|end| meeting.entry(key(end)).or_default().push(index));
    }
    let mut left: Vec<_> = runs.into_iter().map(Some).collect();
    let mut whole = Vec::new();
    for first in 0..left.len() {
        let Some(mut run) = left[first].take() else { continue };
        for _side in 0..2 {
            while let Some((index, longer)) = meeting[&key(run.line.to)].iter().find_map(|&index| {
                let next = left[index].clone()?;
                let next = if key(next.line.from) == key(run.line.to) { next } else { next.reversed() };
                Some((index, run.followed_by(&next)?))
            }) {
                (left[index], run) = (None, longer);
            }
            run = run.reversed();
        }
        whole.push(run);
    }
    whole
}
