//! Snapping the pointer: to an end, a midpoint, a wall, a round angle, a line through a corner, or the grid.

use std::f64::consts::PI;

use glam::DVec2;

use super::geometry::{BoxIndex, Segment};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SnapKind {
    End,
    Midpoint,
    Wall,
    Angle,
    InLine,
    Grid,
    Nothing,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Snap {
    pub point: DVec2,
    pub catch: SnapKind,
    /// Lines that explain the point.
    pub guides: Vec<Segment>,
}

impl Snap {
    pub fn free(point: DVec2) -> Self {
        Self { point, catch: SnapKind::Nothing, guides: Vec::new() }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Aim {
    pub pointer: DVec2,
    /// The snapping radius.
    pub reach_m: f64,
    pub grid_m: f64,
    /// Where the line being drawn starts.
    pub anchor: Option<DVec2>,
}

/// The pointer is aligned only with corners within this many snapping radii.
const ALIGNMENT_RADII: f64 = 70.0;

pub struct Snapper {
    lines: Vec<Segment>,
    index: BoxIndex,
    /// Every end, in order of x and in order of y.
    ends: [Vec<DVec2>; 2],
}

impl Snapper {
    pub fn new(lines: Vec<Segment>) -> Self {
        let ends = [0, 1].map(|axis| {
            let mut ends: Vec<DVec2> = lines.iter().flat_map(Segment::ends).collect();
            ends.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
            ends
        });
        Self { index: BoxIndex::new(lines.iter().map(Segment::bounds)), lines, ends }
    }

    pub fn snap(&self, aim: Aim) -> Snap {
        let Aim { pointer, reach_m, grid_m, .. } = aim;
        let near: Vec<&Segment> = self.index.near(pointer, reach_m).map(|index| &self.lines[index]).collect();
        let closest = |points: &mut dyn Iterator<Item = DVec2>| {
            points
                .filter(|point| point.distance(pointer) <= reach_m)
                .min_by(|a, b| a.distance(pointer).total_cmp(&b.distance(pointer)))
        };
        let caught = |point, catch, guides: &[Segment]| Snap {
            point,
            catch,
            guides: guides.iter().map(|guide| Segment::new(guide.from, point)).collect(),
        };
        if let Some(point) = closest(&mut near.iter().flat_map(|line| line.ends())) {
            return caught(point, SnapKind::End, &[]);
        }
        let ray = aim.anchor.and_then(|anchor| round_ray(anchor, aim));
        let guides: Vec<Segment> = ray.into_iter().chain((0..2).filter_map(|axis| self.in_line(axis, aim))).collect();
        let meet =
            |guide: &Segment, other: &Segment| guide.meeting(other).map(|(share, _)| guide.from + guide.span() * share);
        let on_wall =
            |guide: &Segment| closest(&mut near.iter().filter_map(|line| Some(line.nearest(meet(guide, line)?))));
        // A square T matters more than the midpoint that happens to be beside it.
        if let Some(point) = ray.as_ref().and_then(on_wall) {
            return caught(point, SnapKind::Wall, &guides[..1]);
        }
        if let Some(point) = closest(&mut near.iter().map(|line| line.middle())) {
            return caught(point, SnapKind::Midpoint, &[]);
        }
        if let Some((point, guide)) = guides.iter().find_map(|guide| Some((on_wall(guide)?, *guide))) {
            return caught(point, SnapKind::Wall, &[guide]);
        }
        let on_grid = (pointer / grid_m).round() / grid_m.recip();
        if let Some(point) = closest(&mut near.iter().map(|line| line.nearest(on_grid))) {
            return caught(point, SnapKind::Wall, &[]);
        }
        let Some(first) = guides.first() else { return caught(on_grid, SnapKind::Grid, &[]) };
        let catch = if ray.is_some() { SnapKind::Angle } else { SnapKind::InLine };
        let crossed = |second: &Segment| {
            Some((meet(first, second).filter(|point| point.distance(pointer) <= 2.0 * reach_m)?, *second))
        };
        if let Some((point, second)) = guides[1..].iter().find_map(crossed) {
            return caught(point, catch, &[*first, second]);
        }
        let along_m =
            if ray.is_some() { (first.along(pointer) / grid_m).round() * grid_m } else { first.along(on_grid) };
        caught(((first.from + first.span() * along_m) * 1e9).round() / 1e9, catch, &[*first])
    }

    /// A unit line from the nearest end that shares the pointer's x (axis 0) or y.
    fn in_line(&self, axis: usize, Aim { pointer, reach_m, .. }: Aim) -> Option<Segment> {
        let ends = &self.ends[axis];
        let slack_m = 0.6 * reach_m;
        let first = ends.partition_point(|end| end[axis] < pointer[axis] - slack_m);
        let level = ends[first..].iter().take_while(|end| end[axis] <= pointer[axis] + slack_m);
        let end = *level.min_by(|a, b| a.distance_squared(pointer).total_cmp(&b.distance_squared(pointer)))?;
        (end.distance(pointer) < ALIGNMENT_RADII * reach_m).then(|| Segment::new(end, end + DVec2::AXES[1 - axis]))
    }
}

/// A unit line from the anchor at a multiple of 15°, if the pointer is near one. Square angles catch from further off.
fn round_ray(anchor: DVec2, Aim { pointer, reach_m, .. }: Aim) -> Option<Segment> {
    let offset = pointer - anchor;
    let rules =
        [(PI / 2.0, reach_m.max(0.04 * offset.length())), (PI / 12.0, (0.5 * reach_m).min(0.04 * offset.length()))];
    rules.into_iter().find_map(|(step, slack_m)| {
        let direction = (DVec2::from_angle((offset.to_angle() / step).round() * step) * 1e15).round() / 1e15;
        (direction.perp_dot(offset).abs() <= slack_m).then(|| Segment::new(anchor, anchor + direction))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_thing_catches_the_pointer_in_its_turn() {
        let at = DVec2::new;
        let snapper = Snapper::new(vec![Segment::new(at(0.03, 0.0), at(4.03, 0.0))]);
        let cases = [
            (at(4.1, 0.05), None, at(4.03, 0.0), SnapKind::End),
            (at(2.1, 0.05), None, at(2.03, 0.0), SnapKind::Midpoint),
            (at(1.02, 0.05), None, at(1.0, 0.0), SnapKind::Wall),
            (at(1.3, 0.05), Some(at(1.27, 3.0)), at(1.27, 0.0), SnapKind::Wall),
            (at(4.0, 3.08), Some(at(1.0, 3.0)), at(4.03, 3.0), SnapKind::Angle),
            (at(3.02, 3.08), Some(at(1.0, 3.0)), at(3.0, 3.0), SnapKind::Angle),
            (at(4.06, 2.02), None, at(4.03, 2.0), SnapKind::InLine),
            (at(1.02, 2.27), None, at(1.0, 2.3), SnapKind::Grid),
        ];
        for (pointer, anchor, point, catch) in cases {
            let snap = snapper.snap(Aim { pointer, reach_m: 0.15, grid_m: 0.1, anchor });
            assert!(snap.point.distance(point) < 1e-9 && snap.catch == catch, "{pointer}: {snap:?}");
        }
    }
}
