//! Likely drawing mistakes in a valid plan, each with a fix.

use std::collections::HashSet;

use glam::DVec2;

use super::building::shared_stretch;
use super::edit::{Edit, StoreyEdit};
use super::geometry::{BoxIndex, SAME_PLACE_M, edges, encloses};
use super::item::Item;
use super::{Plan, Storey, Transmitter, Wall};

/// A wall end that misses another wall by less than this was meant to meet it.
const NEAR_MISS_M: f64 = 0.1;
/// How far from a wall's face a transmitter is put.
const CLEARANCE_M: f64 = 0.05;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PlanIssue {
    #[error("a wall has no length; it adds no loss")]
    ZeroLength,
    #[error("a wall is drawn twice; it counts once")]
    Duplicate,
    #[error("a wall misses another by {:.0} mm", .gap_m * 1e3)]
    NearMiss { gap_m: f64 },
    #[error("transmitter \"{0}\" is inside a wall")]
    InWall(String),
    #[error("transmitter \"{0}\" is inside an obstacle")]
    InObstacle(String),
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{issue} (storeys[{storey}], at x {:.2} m, y {:.2} m)", .at.x, .at.y)]
pub struct Finding {
    pub issue: PlanIssue,
    pub storey: usize,
    pub at: DVec2,
    pub item: Item,
    fix: StoreyEdit,
}

impl Finding {
    pub fn fix(&self) -> Edit {
        Edit::On(self.storey, self.fix.clone())
    }

    pub fn fix_label(&self) -> &'static str {
        match (&self.issue, &self.fix) {
            (PlanIssue::InWall(_) | PlanIssue::InObstacle(_), _) => "Move out",
            (PlanIssue::NearMiss { .. }, _) => "Close gap",
            (_, StoreyEdit::Remove(_)) => "Remove",
            _ => "Trim",
        }
    }
}

pub fn check(plan: &Plan) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (number, storey) in plan.storeys.iter().enumerate() {
        let checker =
            StoreyChecker { plan, storey, index: BoxIndex::new(storey.walls.iter().map(|wall| wall.line().bounds())) };
        let mut note = |item, (issue, at, fix)| findings.push(Finding { issue, storey: number, at, item, fix });
        for (index, transmitter) in storey.transmitters.iter().enumerate() {
            if let Some((issue, clear)) = checker.enclosure(transmitter) {
                let moved = Transmitter { position: clear.extend(transmitter.position.z), ..transmitter.clone() };
                note(Item::Transmitter(index), (issue, transmitter.place(), StoreyEdit::Transmitter(index, moved)));
            }
        }
        let mut reported = HashSet::new();
        for (index, wall) in storey.walls.iter().enumerate() {
            if let Some(found) = checker.redundancy(index, wall) {
                note(Item::Wall(index), found);
                continue;
            }
            for end in wall.line().ends() {
                let Some((other, target)) = checker.near_miss(index, end) else { continue };
                if reported.insert((index.min(other), index.max(other))) {
                    let issue = PlanIssue::NearMiss { gap_m: end.distance(target) };
                    note(Item::Wall(index), (issue, end, StoreyEdit::MoveJoint { from: end, to: target }));
                }
            }
        }
    }
    findings
}

/// The plan with as many issues fixed as can be, and the edit that does it.
pub fn with_issues_fixed(plan: &Plan) -> (Plan, Edit) {
    let mut plan = plan.clone();
    let mut edits = Vec::new();
    // One fix can reveal another issue. Within a round, later walls go first, so that indices stay valid.
    for _ in 0..5 {
        for finding in check(&plan).iter().rev() {
            if let Ok(edited) = plan.edited(finding.fix()) {
                plan = edited;
                edits.push(finding.fix());
            }
            if matches!(&finding.fix, StoreyEdit::Remove(items) if items[..] != [finding.item]) {
                break;
            }
        }
    }
    (plan, Edit::Several(edits))
}

struct StoreyChecker<'a> {
    plan: &'a Plan,
    storey: &'a Storey,
    index: BoxIndex,
}

impl StoreyChecker<'_> {
    /// Whether a wall has no length or overlaps an earlier one: the issue, where it is, and its fix.
    fn redundancy(&self, index: usize, wall: &Wall) -> Option<(PlanIssue, DVec2, StoreyEdit)> {
        let line = wall.line();
        let remove = StoreyEdit::Remove(vec![Item::Wall(index)]);
        if line.length() < SAME_PLACE_M {
            return Some((PlanIssue::ZeroLength, wall.from, remove));
        }
        let earlier = self.index.touching(line.bounds().grown(SAME_PLACE_M)).filter(|&other| other < index);
        let (other, [from_m, to_m]) = earlier
            .filter(|&other| self.storey.walls[other].height_m == wall.height_m)
            .find_map(|other| Some((other, shared_stretch(&line, &self.storey.walls[other].line())?)))?;
        let mut head = wall.clone();
        let fix = match (from_m < SAME_PLACE_M, to_m > line.length() - SAME_PLACE_M) {
            (true, true) => remove,
            (true, false) => StoreyEdit::Wall(index, head.split_off(line.at(to_m))?),
            (false, true) => head.split_off(line.at(from_m)).map(|_| StoreyEdit::Wall(index, head))?,
            (false, false) => StoreyEdit::Remove(vec![Item::Wall(other)]),
        };
        Some((PlanIssue::Duplicate, line.at(0.5 * (from_m + to_m)), fix))
    }

    /// The wall that a loose end just fails to reach, and the point on it to go to.
    fn near_miss(&self, index: usize, end: DVec2) -> Option<(usize, DVec2)> {
        let own = self.storey.walls[index].line();
        let near: Vec<_> = (self.index.near(end, NEAR_MISS_M))
            .map(|other| (other, self.storey.walls[other].line()))
            .filter(|(other, line)| {
                *other != index && line.length() >= SAME_PLACE_M && line.distance(end) < NEAR_MISS_M
            })
            .collect();
        if near.iter().any(|(_, line)| line.distance(end) < SAME_PLACE_M) {
            return None;
        }
        let touches_own = |line: &super::geometry::Segment| {
            own.crossing(line).is_some() || own.ends().iter().any(|&end| line.distance(end) < SAME_PLACE_M)
        };
        let apart = near.iter().filter(|(_, line)| !touches_own(line));
        let (other, line) = apart.min_by(|a, b| a.1.distance(end).total_cmp(&b.1.distance(end)))?;
        let corner = line.ends().into_iter().find(|corner| corner.distance(end) < NEAR_MISS_M);
        Some((*other, corner.unwrap_or(line.nearest(end))))
    }

    /// Whether a transmitter is inside a wall or an obstacle: the issue, and the nearest point clear of it.
    fn enclosure(&self, transmitter: &Transmitter) -> Option<(PlanIssue, DVec2)> {
        let place = transmitter.place();
        let z = transmitter.position.z;
        let in_wall = self.index.near(place, 1.0).map(|index| &self.storey.walls[index]).find_map(|wall| {
            let line = wall.line();
            let half_m = 0.5 * self.plan.wall_type(&wall.kind)?.thickness_m();
            let along_m = line.along(place);
            let left_m = line.left_of(place);
            let in_hole = wall.openings.iter().filter(|opening| opening.kind.is_none()).any(|hole| {
                (hole.offset_m..hole.end_m()).contains(&along_m)
                    && (hole.sill_m..hole.sill_m + hole.height_m).contains(&z)
            });
            let inside =
                left_m.abs() < half_m && (0.0..=line.length()).contains(&along_m) && line.length() >= SAME_PLACE_M;
            (inside && !in_hole && wall.height_m.is_none_or(|top_m| z < top_m))
                .then(|| line.shifted((half_m + CLEARANCE_M).copysign(left_m)).nearest(place))
        });
        if let Some(clear) = in_wall {
            return Some((PlanIssue::InWall(transmitter.name.clone()), clear));
        }
        let obstacle = self
            .storey
            .obstacles
            .iter()
            .find(|obstacle| z < obstacle.height_m && encloses(&obstacle.outline, place))?;
        let rim = edges(&obstacle.outline)
            .map(|edge| edge.nearest(place))
            .min_by(|a, b| a.distance(place).total_cmp(&b.distance(place)))?;
        let clear = rim + (rim - place).normalize_or(DVec2::X) * CLEARANCE_M;
        Some((PlanIssue::InObstacle(transmitter.name.clone()), clear))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::plan_of;

    #[test]
    fn each_issue_is_found_once_and_its_fix_removes_it() {
        let walls = [
            [-1.0, 0.02, 4.0, 0.02],
            [4.03, 0.05, 4.03, 3.0],
            [2.0, 2.0, 2.0, 2.0],
            [-3.0, 0.02, 1.0, 0.02],
            [3.0, 0.02, 2.0, 0.02],
        ];
        let plan = plan_of(&walls, "brick");
        let issues: Vec<_> = check(&plan).into_iter().map(|finding| finding.issue).collect();
        assert!(
            matches!(
                issues[..],
                [
                    PlanIssue::InWall(_),
                    PlanIssue::NearMiss { .. },
                    PlanIssue::ZeroLength,
                    PlanIssue::Duplicate,
                    PlanIssue::Duplicate
                ]
            ),
            "{issues:?}"
        );
        let (mended, edit) = with_issues_fixed(&plan);
        assert_eq!(check(&mended), []);
        assert_eq!(plan.edited(edit), Ok(mended));
    }
}
