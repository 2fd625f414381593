//! Doors and windows that a drawing shows by what it draws on a wall or in a gap, and not by the wall's own lines.

use glam::DVec2;

use super::{DoorSwing, MAX_THICKNESS_M, TracedWall};
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M, Segment};
use crate::plan::indoor::indoor;
use crate::plan::{Name, Opening, Storey, Wall};

const DOOR_HEIGHT_M: f64 = 2.1;
const SILL_M: f64 = 0.9;
const WINDOW_HEIGHT_M: f64 = 1.2;
/// The widest gap that lines are looked for in.
const MAX_WINDOW_M: f64 = 8.0;
/// How far from a wall's face a frame or a hinge may be drawn.
const SLACK_M: f64 = 0.1;

pub fn doorway(offset_m: f64, width_m: f64, kind: Option<Name>) -> Opening {
    Opening { offset_m, width_m, sill_m: 0.0, height_m: DOOR_HEIGHT_M, kind }
}

fn window(offset_m: f64, width_m: f64, kind: Name) -> Opening {
    Opening { offset_m, width_m, sill_m: SILL_M, height_m: WINDOW_HEIGHT_M, kind: Some(kind) }
}

/// From where to where a line runs along a wall, if it does so within `reach_m` of its centre line.
fn shared_span(wall: Segment, reach_m: f64, line: Segment) -> Option<[f64; 2]> {
    let [a, b] = line.ends().map(|end| wall.along(end).clamp(0.0, wall.length()));
    let is_parallel = wall.direction().perp_dot(line.direction()).abs() < 0.15;
    let is_near = wall.left_of(line.nearest(wall.at(0.5 * (a + b)))).abs() <= reach_m;
    (is_parallel && is_near && (a - b).abs() > SAME_PLACE_M).then_some([a.min(b), a.max(b)])
}

/// Takes out the glazing that lies on another wall, which is then a window in it.
pub fn take_glazing_over_walls(
    walls: &mut Vec<TracedWall>,
    is_glazing: impl Fn(&TracedWall) -> bool,
) -> Vec<TracedWall> {
    let solid = Vec::from_iter(walls.iter().filter(|wall| !is_glazing(wall)).cloned());
    let index = BoxIndex::new(solid.iter().map(|wall| wall.line.bounds()));
    let is_over_wall = |glazing: &TracedWall| {
        let near = index.touching(glazing.line.bounds().grown(MAX_THICKNESS_M)).map(|found| &solid[found]);
        let spans = near.filter_map(|wall| shared_span(wall.line, wall.half_thickness_m() + SLACK_M, glazing.line));
        spans.map(|[from_m, to_m]| to_m - from_m).sum::<f64>() > 0.5 * glazing.line.length()
    };
    walls.extract_if(.., |wall| is_glazing(wall) && is_over_wall(wall)).collect()
}

/// A storey's walls while their openings are found.
pub struct Walls {
    pub walls: Vec<Wall>,
    half_thicknesses_m: Vec<f64>,
    index: BoxIndex,
}

impl Walls {
    /// `walls` are those of `traced`, in the same order.
    pub fn new(walls: Vec<Wall>, traced: &[TracedWall]) -> Self {
        let index = BoxIndex::new(walls.iter().map(|wall| wall.line().bounds()));
        Self { walls, half_thicknesses_m: traced.iter().map(TracedWall::half_thickness_m).collect(), index }
    }

    /// The walls that a line runs along, each with the stretch in whole millimetres.
    fn along(&self, line: Segment) -> Vec<(usize, [f64; 2])> {
        let span = |wall: usize| {
            let [from_m, to_m] = shared_span(self.walls[wall].line(), self.half_thicknesses_m[wall] + SLACK_M, line)?;
            Some((wall, [(from_m * 1e3).round() / 1e3, (to_m * 1e3).floor() / 1e3]))
        };
        let spans = self.index.touching(line.bounds().grown(MAX_THICKNESS_M)).filter_map(span);
        spans.filter(|(_, [from_m, to_m])| to_m - from_m > 0.15).collect()
    }

    /// A window takes the place of the openings that it meets.
    pub fn add_window(&mut self, line: Segment, kind: &Name) {
        for (wall, [mut from_m, mut to_m]) in self.along(line) {
            let openings = &mut self.walls[wall].openings;
            while let Some(met) = openings.iter().position(|it| it.offset_m < to_m && from_m < it.end_m()) {
                let met = openings.remove(met);
                from_m = from_m.min(met.offset_m);
                to_m = to_m.max(met.end_m());
            }
            openings.push(window(from_m, ((to_m - from_m) * 1e3).round() / 1e3, kind.clone()));
        }
    }

    /// Opens a doorway under each swing that is drawn on an unbroken wall.
    pub fn add_doors(&mut self, swings: &[DoorSwing], kind: &Option<Name>) {
        for swing in swings.iter().filter(|swing| swing.is_door() && (swing.is_quarter_turn() || swing.is_ajar())) {
            let mut places = swing.ends.iter().flat_map(|&end| self.along(Segment::new(swing.hinge, end)));
            // An open leaf often lies against the next wall, so a swing along two walls says nothing.
            let (Some((wall, [from_m, to_m])), None) = (places.next(), places.next()) else { continue };
            let openings = &mut self.walls[wall].openings;
            let is_free =
                openings.iter().all(|it| it.end_m() <= from_m + SAME_PLACE_M || to_m <= it.offset_m + SAME_PLACE_M);
            if is_free && to_m - from_m > 0.9 * swing.radius() {
                openings.push(doorway(from_m, ((to_m - from_m) * 1e3).round() / 1e3, kind.clone()));
            }
        }
    }

    /// Glazes the gaps in the outer walls that `lines` run across and that have no door swing. Returns how many.
    pub fn glaze_outer_gaps(&mut self, lines: &[Segment], swings: &[DoorSwing], kind: &Name) -> usize {
        let line_index = BoxIndex::new(lines.iter().map(Segment::bounds));
        let doors = Vec::from_iter(swings.iter().filter(|swing| swing.is_door() && swing.is_quarter_turn()));
        let is_drawn = |gap: Segment, half_thickness_m: f64| {
            let near = line_index.touching(gap.bounds().grown(MAX_THICKNESS_M));
            let spans = Vec::from_iter(near.filter_map(|it| shared_span(gap, half_thickness_m + SLACK_M, lines[it])));
            let is_covered = |step: &u32| {
                let along_m = gap.length() * (f64::from(*step) + 0.5) / 20.0;
                spans.iter().any(|[from_m, to_m]| (*from_m..*to_m).contains(&along_m))
            };
            (0..20).filter(is_covered).count() >= 16
        };
        let has_door = |gap: Segment| doors.iter().any(|swing| gap.distance(swing.hinge) < 0.3);
        let mut wide = self.gaps_beyond_loose_ends();
        wide.retain(|&(gap, wall)| is_drawn(gap, self.half_thicknesses_m[wall]));

        let mut closed = Storey { walls: self.walls.clone(), ..Storey::new("") };
        closed.walls.extend(wide.iter().map(|(gap, _)| Wall::new(gap.from, gap.to, kind.clone())));
        let Some(area) = indoor(&closed) else { return 0 };
        let is_outer = |gap: Segment| {
            let [left, right] = [0.6, -0.6].map(|left_m| area.at(gap.shifted(left_m).middle()) == Some(true));
            left != right
        };
        let mut count = 0;
        for (wall, &half_thickness_m) in self.walls.iter_mut().zip(&self.half_thicknesses_m) {
            let line = wall.line();
            for opening in wall.openings.iter_mut().filter(|opening| opening.sill_m == 0.0) {
                let gap = line.part(opening.offset_m, opening.end_m());
                if is_outer(gap) && !has_door(gap) && is_drawn(gap, half_thickness_m) {
                    *opening = window(opening.offset_m, opening.width_m, kind.clone());
                    count += 1;
                }
            }
        }
        for (gap, _) in wide.into_iter().filter(|(gap, _)| is_outer(*gap)) {
            self.walls.push(Wall::new(gap.from, gap.to, kind.clone()));
            self.half_thicknesses_m.push(0.0);
            count += 1;
        }
        count
    }

    /// The line from each loose end straight on to the next wall, with the wall that it leaves.
    fn gaps_beyond_loose_ends(&self) -> Vec<(Segment, usize)> {
        let mut gaps: Vec<(Segment, usize)> = Vec::new();
        for (own, wall) in self.walls.iter().enumerate() {
            for out in [wall.line(), Segment::new(wall.to, wall.from)] {
                let ahead = Segment::new(out.to, out.to + MAX_WINDOW_M * out.direction());
                let others = self.index.touching(ahead.bounds().grown(MAX_THICKNESS_M)).filter(|&other| other != own);
                let meeting = |other: usize| -> Option<DVec2> {
                    let line = self.walls[other].line();
                    let reach_m = self.half_thicknesses_m[other].max(self.half_thicknesses_m[own]) + SLACK_M;
                    let ends = line.ends().into_iter().filter(|&end| ahead.distance(end) <= reach_m);
                    let crossing = ahead.crossing(&line).map(|share| ahead.from.lerp(ahead.to, share));
                    ends.chain(crossing).min_by(|a, b| a.distance(out.to).total_cmp(&b.distance(out.to)))
                };
                let nearest =
                    others.filter_map(meeting).min_by(|a, b| a.distance(out.to).total_cmp(&b.distance(out.to)));
                if let Some(gap) = nearest.map(|to| Segment::new(out.to, to))
                    && gap.length() > 0.5
                    && !gaps.iter().any(|(known, _)| shared_span(*known, 0.3, gap).is_some_and(|[a, b]| b - a > 0.3))
                {
                    gaps.push((gap, own));
                }
            }
        }
        gaps
    }
}
