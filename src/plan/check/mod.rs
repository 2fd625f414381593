//! Likely mistakes in a valid plan, each with a fix.

mod entries;

use std::collections::HashSet;

use glam::DVec2;

#[cfg(feature = "gui")]
pub use self::entries::far_items;
use super::access_point::Device;
use super::building::shared_stretch;
use super::edit::{Edit, StoreyEdit};
use super::geometry::{Bounds, BoxIndex, SAME_PLACE_M, Segment, edges, encloses, overlap};
use super::item::{Fragment, Item};
use super::radio_check::RadioIssue;
use super::{HoleSide, Plan, Slab, SlabLevel, Storey, Transmitter, Wall};
use crate::text::rounded;

/// A wall end that misses another wall by less than this was meant to meet it.
const NEAR_MISS_M: f64 = 0.1;
/// A wall this far beyond the floor above is not under it.
const OVERHANG_M: f64 = 1.0;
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
    #[error("\"{0}\" {1}")]
    Radio(String, RadioIssue),
    #[error("\"{0}\" stands further from its socket than its cable reaches")]
    BeyondCable(String),
    #[error("a hole is where there is no slab; waves ignore it")]
    HoleWithoutSlab,
    #[error("the corners of a hole or a slab are in line; it covers nothing")]
    FlatOutline,
    #[error("an obstacle or an area starts above the ceiling; it is ignored")]
    BodyAboveCeiling,
    #[error("a slab is above the ceiling; it is taken as the ceiling")]
    SlabAboveCeiling,
    #[error("a roof lies in the unbounded floor of the storey above; it is ignored")]
    RoofInFloor,
    #[error(
        "the storey above has an outlined floor, so this storey's ceiling is ignored, and it is open to the sky here"
    )]
    NoRoof,
    #[error("{what} lies {} km from the building; maps would have to reach it", rounded(.distance_m / 1e3, 1))]
    FarAway { what: String, distance_m: f64 },
    #[error("\"{name}\" is {height_m} m above the floor, outside its storey of {storey_m} m")]
    OutsideStorey { name: String, height_m: f64, storey_m: f64 },
    #[error("\"{name}\" is on {value} MHz; {value} GHz may be meant")]
    Gigahertz { name: String, value: f64 },
    #[error("\"{name}\" is on {number} MHz; channel {number} may be meant")]
    ChannelNumber { name: String, number: u32 },
    #[error("\"{name}\" has {power_dbm} dBm, which no Wi-Fi radio has; {} may be meant", if *.power_dbm > 0.0 { "milliwatts" } else { "a received signal" })]
    Power { name: String, power_dbm: f64 },
    #[error("an opening starts above its wall; it is ignored")]
    OpeningAboveWall,
    #[error("two {what} are named \"{name}\"")]
    RepeatedName { what: &'static str, name: String },
    #[error("an outline crosses itself")]
    CrossedOutline,
    #[error("two openings of a wall overlap")]
    OverlappingOpenings,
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
            (PlanIssue::Radio(_, issue), _) => issue.fix_label(),
            (PlanIssue::BeyondCable(_), _) => "Move back",
            (PlanIssue::NearMiss { .. }, _) => "Close gap",
            (PlanIssue::SlabAboveCeiling, _) => "Lower",
            (PlanIssue::NoRoof, _) => "Add a roof",
            (PlanIssue::OutsideStorey { .. }, _) => "Move in",
            (PlanIssue::Gigahertz { .. } | PlanIssue::ChannelNumber { .. }, _) => "Retune",
            (PlanIssue::Power { .. }, _) => "Reset",
            (PlanIssue::RepeatedName { .. }, _) => "Rename",
            (PlanIssue::CrossedOutline, _) => "Uncross",
            (_, StoreyEdit::Remove(_)) => "Remove",
            _ => "Trim",
        }
    }
}

pub fn check(plan: &Plan) -> Vec<Finding> {
    let mut findings = entries::findings(plan);
    for (number, storey) in plan.storeys.iter().enumerate() {
        let checker =
            StoreyChecker { plan, storey, index: BoxIndex::new(storey.walls.iter().map(|wall| wall.line().bounds())) };
        let mut note = |item, (issue, at, fix)| findings.push(Finding { issue, storey: number, at, item, fix });
        for device in storey.devices() {
            let (index, first) = device.radios[0];
            if let Some((issue, place)) = checker.enclosure(first).or_else(|| beyond_cable(&device)) {
                let moved = Transmitter { position: place.extend(first.position.z), ..first.clone() };
                note(Item::Transmitter(index), (issue, first.place(), StoreyEdit::Transmitter(index, moved)));
            }
            for &(index, radio) in &device.radios {
                if let Some((issue, fixed)) = plan.radio_issue(radio) {
                    let issue = PlanIssue::Radio(radio.name.clone(), issue);
                    note(Item::Transmitter(index), (issue, radio.place(), StoreyEdit::Transmitter(index, fixed)));
                }
            }
        }
        for item in storey.items() {
            if let Some(found) = idle_outline(plan, number, item) {
                note(item, found);
            }
        }
        if let Some((item, found)) = missing_roof(plan, number) {
            note(item, found);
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

/// The issue, and the nearest place that the cable reaches.
fn beyond_cable(device: &Device) -> Option<(PlanIssue, DVec2)> {
    let place = device.position().truncate();
    let socket = device.access_point?.socket.filter(|socket| !socket.reaches(place))?;
    Some((PlanIssue::BeyondCable(device.name().into()), socket.place.move_towards(place, socket.cable_m)))
}

/// Whether a hole, a slab or a body does less than was drawn: the issue, where it is, and its fix.
fn idle_outline(plan: &Plan, number: usize, item: Item) -> Option<(PlanIssue, DVec2, StoreyEdit)> {
    let storey = &plan.storeys[number];
    let outline = storey.outline_of(item)?;
    let is_flat = || edges(outline).all(|edge| (edge.from - outline[0]).perp_dot(edge.span()).abs() < 1e-6);
    let issue = match item {
        Item::Obstacle(index) if storey.obstacles[index].bottom_m >= storey.height_m => PlanIssue::BodyAboveCeiling,
        Item::Area(index) if storey.areas[index].bottom_m >= storey.height_m => PlanIssue::BodyAboveCeiling,
        Item::Hole(..) | Item::Slab(_) if is_flat() => PlanIssue::FlatOutline,
        Item::Hole(side, _) => {
            let pieces = plan.slab_outlines_under(number + usize::from(side == HoleSide::Ceiling));
            if pieces.iter().any(|piece| piece.is_none_or(|piece| overlap(piece, outline))) {
                return None;
            }
            PlanIssue::HoleWithoutSlab
        }
        Item::Slab(index) => {
            let slab = &storey.slabs[index];
            if slab.height_m.is_some_and(|height_m| height_m > storey.height_m + SAME_PLACE_M) {
                let lowered = Slab { height_m: None, ..slab.clone() };
                return Some((PlanIssue::SlabAboveCeiling, outline[0], StoreyEdit::Slab(index, lowered)));
            }
            if slab.level(storey) != SlabLevel::Roof || !plan.slab_outlines_under(number + 1).contains(&None) {
                return None;
            }
            PlanIssue::RoofInFloor
        }
        _ => return None,
    };
    Some((issue, outline[0], StoreyEdit::Remove(vec![item])))
}

/// Whether a storey reaches out from under a smaller one whose outlined floor has taken the place of its ceiling.
fn missing_roof(plan: &Plan, number: usize) -> Option<(Item, (PlanIssue, DVec2, StoreyEdit))> {
    let storey = &plan.storeys[number];
    let kind = storey.ceiling.clone()?;
    let floors = plan.storeys.get(number + 1)?.slabs_at(0.0);
    let covered = Bounds::around(floors.flat_map(|slab| slab.outline.iter().copied())).grown(OVERHANG_M);
    if covered.is_empty() || storey.slabs_at(storey.height_m).next().is_some() {
        return None;
    }
    let is_under_roof = |place: DVec2| {
        let mut above = plan.storeys[number + 1..].iter().flat_map(|upper| upper.slabs_at(upper.height_m));
        above.any(|roof| Bounds::around(roof.outline.iter().copied()).grown(OVERHANG_M).contains(place))
    };
    let is_open = |place: DVec2| !covered.contains(place) && !is_under_roof(place);
    let index = storey.walls.iter().position(|wall| is_open(wall.line().middle()))?;
    let roof = Slab { outline: storey.built_bounds().corners().into(), kind, height_m: None };
    let fix = StoreyEdit::Add(Fragment { slabs: vec![roof], ..Fragment::default() });
    Some((Item::Wall(index), (PlanIssue::NoRoof, storey.walls[index].line().middle(), fix)))
}

/// The plan with as many issues fixed as can be, and the edit that does it.
pub fn with_issues_fixed(plan: &Plan) -> (Plan, Edit) {
    let mut plan = plan.clone();
    let mut edits = Vec::new();
    // One fix can reveal another issue. A fix is of the plan that was checked, so a round changes each item once, and
    // the later items first, which keeps the numbers of the others valid.
    for _ in 0..8 {
        let mut findings = check(&plan);
        findings.sort_by_key(|finding| std::cmp::Reverse((finding.storey, finding.item)));
        findings.dedup_by_key(|finding| (finding.storey, finding.item));
        for finding in &findings {
            if let Ok(edited) = plan.edited(finding.fix()) {
                plan = edited;
                edits.push(finding.fix());
            }
            // Removing another item, or an access point's other radios, renumbers what is still to be fixed.
            if let StoreyEdit::Remove(items) = &finding.fix
                && (items[..] != [finding.item] || matches!(finding.item, Item::Transmitter(_)))
            {
                break;
            }
        }
    }
    (plan, Edit::Several(edits))
}

/// Closes the near misses of a plan that was just traced, and drops the walls that this leaves without a length.
pub fn close_near_misses(plan: &mut Plan) {
    for finding in check(plan) {
        if let StoreyEdit::MoveJoint { from, to } = finding.fix {
            plan.storeys[finding.storey].move_joint(from, to);
        }
    }
    for storey in &mut plan.storeys {
        storey.walls.retain(|wall| wall.line().length() >= SAME_PLACE_M);
    }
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
        let touches_own = |line: &Segment| {
            own.crossing(line).is_some() || own.ends().iter().any(|&end| line.distance(end) < SAME_PLACE_M)
        };
        // A lining runs along its wall without touching its centre line.
        let is_alongside = |line: &Segment| {
            let [a, b] = line.ends().map(|end| own.along(end).clamp(0.0, own.length()));
            own.direction().perp_dot(line.direction()).abs() < 0.02 && (a - b).abs() > NEAR_MISS_M
        };
        let apart = near.iter().filter(|(_, line)| !touches_own(line) && !is_alongside(line));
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
            return Some((PlanIssue::InWall(transmitter.device_name().into()), clear));
        }
        let obstacle =
            self.storey.obstacles.iter().find(|obstacle| obstacle.spans(z) && encloses(&obstacle.outline, place))?;
        let rim = edges(&obstacle.outline)
            .map(|edge| edge.nearest(place))
            .min_by(|a, b| a.distance(place).total_cmp(&b.distance(place)))?;
        let clear = rim + (rim - place).normalize_or(DVec2::X) * CLEARANCE_M;
        Some((PlanIssue::InObstacle(transmitter.device_name().into()), clear))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::{plan_of, rectangle, with_everything};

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

    #[test]
    fn what_waves_ignore_is_said_and_a_transmitter_may_be_under_a_duct() {
        let issues = |plan: &Plan| Vec::from_iter(check(plan).into_iter().map(|finding| finding.issue));
        let mut plan = with_everything();
        plan.storeys[0].obstacles[0].outline = rectangle([-0.5, -0.5, 0.5, 0.5]);
        assert_eq!(issues(&plan), [PlanIssue::HoleWithoutSlab, PlanIssue::HoleWithoutSlab]);
        plan.storeys[0].floor = Some("concrete-slab".into());
        plan.storeys.push(Storey::new("Upper"));
        assert_eq!(issues(&plan), []);

        plan.storeys[0].height_m = 1.8;
        plan.storeys[0].floor_holes[0].outline = rectangle([1.0, 1.0, 5.0, 1.0]);
        assert_eq!(issues(&plan), [PlanIssue::BodyAboveCeiling, PlanIssue::FlatOutline, PlanIssue::SlabAboveCeiling]);
        assert_eq!(check(&with_issues_fixed(&plan).0), []);
        plan.storeys[0].slabs[0].height_m = None;
        assert_eq!(issues(&plan)[2], PlanIssue::RoofInFloor);
    }

    #[test]
    fn a_podium_beside_an_outlined_floor_is_given_a_roof() {
        let mut plan = crate::plan::testing::offices();
        let outline = Bounds { min: DVec2::ZERO, max: DVec2::splat(5.0) }.corners().into();
        let floor = Slab { outline, kind: "concrete-slab".into(), height_m: Some(0.0) };
        plan.storeys.push(Storey { slabs: vec![floor], ..Storey::new("Tower") });
        assert!(check(&plan).iter().any(|finding| finding.issue == PlanIssue::NoRoof));
        let (mended, _) = with_issues_fixed(&plan);
        assert_eq!((check(&mended).len(), mended.storeys[0].slabs.len()), (0, 1));
    }
}
