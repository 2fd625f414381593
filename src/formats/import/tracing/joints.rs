//! Connects loose walls into a network: fragments are merged, corners closed, and gaps turned into doorways.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec2, I64Vec2};

use super::{MAX_THICKNESS_M, TracedWall};
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M, Segment};

/// The widths of a doorway. Narrower gaps are drawing errors and are closed; wider ones stay open.
const DOORWAY_M: Range<f64> = 0.55..2.0;
/// How far beyond their faces walls reach for each other.
const SLACK_M: f64 = 0.12;
/// The sine of the maximum angle between parallel walls.
const PARALLEL: f64 = 0.07;

/// A wall's start (`side` 0) or end (`side` 1).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct End {
    wall: usize,
    side: usize,
}

struct Network {
    walls: Vec<TracedWall>,
    index: BoxIndex,
}

pub fn joined(walls: Vec<TracedWall>) -> Vec<TracedWall> {
    let walls = straightened(Network::new(walls).bridged(0.0..DOORWAY_M.start));
    let walls = Network::new(Network::new(walls).with_corners_closed()).welded();
    let walls = Network::new(walls).with_ends_shared();
    let walls = Network::new(Network::new(walls).without_fragments()).bridged(DOORWAY_M);
    straightened(walls)
}

/// Only lengthens or shortens loose ends to the walls that they nearly meet.
pub fn with_corners_closed(walls: Vec<TracedWall>) -> Vec<TracedWall> {
    Network::new(walls).with_corners_closed()
}

impl Network {
    fn new(mut walls: Vec<TracedWall>) -> Self {
        walls.retain(|wall| wall.line.length() > 5.0 * SAME_PLACE_M);
        Self { index: BoxIndex::new(walls.iter().map(|wall| wall.line.bounds())), walls }
    }

    fn ends(&self) -> impl Iterator<Item = End> + use<> {
        (0..self.walls.len()).flat_map(|wall| [0, 1].map(|side| End { wall, side }))
    }

    /// The wall's line, pointing out through this end.
    fn outward(&self, end: End) -> Segment {
        let ends = self.walls[end.wall].line.ends();
        Segment::new(ends[1 - end.side], ends[end.side])
    }

    fn others(&self, end: End, reach_m: f64) -> impl Iterator<Item = usize> {
        self.index.near(self.outward(end).to, reach_m).filter(move |wall| *wall != end.wall)
    }

    fn other_ends(&self, end: End, reach_m: f64) -> impl Iterator<Item = End> {
        self.others(end, reach_m).flat_map(|wall| [0, 1].map(|side| End { wall, side }))
    }

    fn is_free(&self, end: End) -> bool {
        let place = self.outward(end).to;
        !self.others(end, 0.01).any(|wall| self.walls[wall].line.distance(place) < 0.01)
    }

    /// The nearest end that faces this one in the same line.
    fn facing(&self, end: End, max_m: f64) -> Option<(End, f64)> {
        let out = self.outward(end);
        let gap_to = |other: End| {
            let back = self.outward(other);
            let half_thickness_m =
                self.walls[end.wall].half_thickness_m().max(self.walls[other.wall].half_thickness_m());
            let gap_m = out.along(back.to) - out.length();
            let is_in_line = out.direction().perp_dot(back.direction()).abs() < PARALLEL
                && out.direction().dot(back.direction()) < 0.0
                && out.left_of(back.to).abs() < half_thickness_m + 0.04;
            (is_in_line && (-0.02..max_m).contains(&gap_m)).then_some((other, gap_m))
        };
        self.other_ends(end, max_m + SLACK_M).filter_map(gap_to).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Fills the gaps of these widths between ends that face each other. Those as wide as a door stay open.
    fn bridged(self, widths_m: Range<f64>) -> Vec<TracedWall> {
        let bridge = |end: End| {
            let (other, gap_m) = self.facing(end, widths_m.end)?;
            if other < end || !widths_m.contains(&gap_m.max(0.0)) || self.facing(other, widths_m.end)?.0 != end {
                return None;
            }
            let line = Segment::new(self.outward(end).to, self.outward(other).to);
            let is_doorway = gap_m >= DOORWAY_M.start;
            let inner = line.part(0.3 * line.length(), 0.7 * line.length());
            let is_in_the_way = |wall: &TracedWall| {
                inner.crossing(&wall.line).is_some()
                    || wall.line.distance(line.middle()) < wall.half_thickness_m() + 0.15
            };
            // A gap between two corners is a corridor, not a doorway.
            if is_doorway
                && (!self.is_free(end) && !self.is_free(other)
                    || self
                        .index
                        .touching(inner.bounds().grown(MAX_THICKNESS_M))
                        .any(|other| is_in_the_way(&self.walls[other])))
            {
                return None;
            }
            let [a, b] = [end, other].map(|end| &self.walls[end.wall]);
            let longer = if a.line.length() > b.line.length() { a } else { b };
            let gaps = if is_doorway { vec![[0.0, line.length()]] } else { Vec::new() };
            Some(TracedWall { line, gaps, ..*longer })
        };
        let bridges: Vec<_> = self.ends().filter_map(bridge).collect();
        self.walls.into_iter().chain(bridges).collect()
    }

    fn moved(mut self, to: impl Fn(&Self, End) -> Option<DVec2>) -> Vec<TracedWall> {
        let moves: Vec<_> = self.ends().filter_map(|end| Some((end, to(&self, end)?))).collect();
        for (End { wall, side }, place) in moves {
            let line = &mut self.walls[wall].line;
            if side == 0 {
                line.from = place;
            } else {
                line.to = place;
            }
        }
        self.walls
    }

    /// Lengthens or shortens each loose end to the centre line of the wall that it nearly meets.
    fn with_corners_closed(self) -> Vec<TracedWall> {
        self.moved(|network, end| {
            if !network.is_free(end) {
                return None;
            }
            let out = network.outward(end);
            let wall = &network.walls[end.wall];
            let meeting = |other: &TracedWall| {
                let sine = out.direction().perp_dot(other.line.direction()).abs();
                if sine <= 0.3 {
                    return None;
                }
                let place = out.from + out.span() * out.meeting(&other.line)?.0;
                let reach_m = wall.half_thickness_m().max(other.half_thickness_m()) / sine + SLACK_M;
                let is_near = place.distance(out.to) <= reach_m && other.line.distance(place) <= reach_m;
                (is_near && out.along(place) > 0.5 * out.length()).then_some(place)
            };
            let places = network.others(end, 2.0 * MAX_THICKNESS_M).filter_map(|other| meeting(&network.walls[other]));
            places.min_by(|a, b| a.distance(out.to).total_cmp(&b.distance(out.to)))
        })
    }

    /// Brings together loose ends that are still a little apart, as on curves.
    fn welded(self) -> Vec<TracedWall> {
        self.moved(|network, end| {
            if !network.is_free(end) {
                return None;
            }
            let place = network.outward(end).to;
            let is_near = |other: &End| {
                let reach_m =
                    network.walls[end.wall].half_thickness_m().max(network.walls[other.wall].half_thickness_m())
                        + SLACK_M;
                network.outward(*other).to.distance(place) <= reach_m
            };
            let distance = |other: &End| network.outward(*other).to.distance(place);
            let near = network.other_ends(end, MAX_THICKNESS_M).filter(is_near);
            let other = near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            // The shorter of two loose walls moves, so that long walls keep their direction.
            let rank = |end: End| (network.outward(end).length(), end);
            (!network.is_free(other) || rank(end) < rank(other)).then(|| network.outward(other).to)
        })
    }

    /// Makes the pieces of a curve meet, which cross a little at each bend.
    fn with_ends_shared(self) -> Vec<TracedWall> {
        const REACH_M: f64 = 0.06;
        self.moved(|network, end| {
            let out = network.outward(end);
            let goes_on = |back: &Segment| {
                let sine = out.direction().perp_dot(back.direction()).abs();
                back.to.distance(out.to) < REACH_M && out.span().dot(back.span()) < 0.0 && (0.02..0.5).contains(&sine)
            };
            let next = network.other_ends(end, REACH_M).map(|other| network.outward(other)).find(goes_on)?;
            Some(out.to.midpoint(next.to))
        })
    }

    /// Drops short walls with loose ends.
    fn without_fragments(self) -> Vec<TracedWall> {
        let is_kept = |&(index, wall): &(usize, &TracedWall)| {
            let loose_ends = [0, 1].into_iter().filter(|&side| self.is_free(End { wall: index, side })).count();
            let min_length_m = match loose_ends {
                0 => 0.0,
                1 => wall.half_thickness_m().max(0.1),
                _ if wall.thickness_m.is_some() => 0.25,
                _ => 0.5,
            };
            wall.line.length() >= min_length_m
        };
        self.walls.iter().enumerate().filter(is_kept).map(|(_, wall)| wall.clone()).collect()
    }
}

impl TracedWall {
    fn reversed(mut self) -> Self {
        let length_m = self.line.length();
        self.line = Segment::new(self.line.to, self.line.from);
        self.gaps = self.gaps.iter().rev().map(|[from, to]| [length_m - to, length_m - from]).collect();
        self
    }

    /// Merges this wall with `next`, which starts where it ends, if they are alike and collinear.
    fn followed_by(&self, next: &Self) -> Option<Self> {
        let line = Segment::new(self.line.from, next.line.to);
        let (longer, shorter) = if self.line.length() > next.line.length() { (self, next) } else { (next, self) };
        let is_alike = self.group == next.group && (self.half_thickness_m() - next.half_thickness_m()).abs() < 0.02;
        let is_straight = line.distance(self.line.to) < 0.02 && line.length() > longer.line.length();
        let shift_m = line.along(self.line.to);
        let length_m = line.length();
        let later = next.gaps.iter().map(|gap| gap.map(|end| end + shift_m));
        let gaps = self.gaps.iter().copied().chain(later).map(|gap| gap.map(|end| end.clamp(0.0, length_m)));
        ((is_alike || shorter.line.length() < 0.1) && is_straight).then(|| Self {
            line,
            gaps: gaps.collect(),
            ..*longer
        })
    }
}

/// Merges each collinear chain into one wall.
fn straightened(walls: Vec<TracedWall>) -> Vec<TracedWall> {
    let key = |place: DVec2| (place / SAME_PLACE_M).round().as_i64vec2();
    let mut meeting: HashMap<I64Vec2, Vec<usize>> = HashMap::new();
    for (index, wall) in walls.iter().enumerate() {
        for end in wall.line.ends() {
            meeting.entry(key(end)).or_default().push(index);
        }
    }
    let mut left: Vec<_> = walls.into_iter().map(Some).collect();
    let mut whole = Vec::new();
    for first in 0..left.len() {
        let Some(mut wall) = left[first].take() else { continue };
        for _side in 0..2 {
            while let Some((index, longer)) = meeting[&key(wall.line.to)].iter().find_map(|&index| {
                let next = left[index].clone()?;
                let next = if key(next.line.from) == key(wall.line.to) { next } else { next.reversed() };
                Some((index, wall.followed_by(&next)?))
            }) {
                left[index] = None;
                wall = longer;
            }
            wall = wall.reversed();
        }
        whole.push(wall);
    }
    whole
}
