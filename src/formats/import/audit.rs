//! What is wrong with an imported plan that its user could not tell by looking at it.

use glam::DVec2;

use super::Import;
use crate::plan::check::{PlanIssue, check};
use crate::plan::geometry::{BoxIndex, SAME_PLACE_M};
use crate::plan::indoor::indoor;
use crate::plan::{Storey, list};
use crate::text::{counted, rounded};

/// How far from a slab an access point is put.
const CLEARANCE_M: f64 = 0.1;
/// A higher access point is no reason to raise a ceiling, but a slip or a mast.
const MAX_CEILING_M: f64 = 30.0;
const MAX_NAMED: usize = 5;

/// Other planners have no ceiling over the top floor, and let an access point serve its floor from any height.
pub fn keep_access_points_in_their_storeys(import: &mut Import) {
    let top = import.plan.storeys.len().saturating_sub(1);
    for (index, storey) in import.plan.storeys.iter_mut().enumerate() {
        let heights_m = storey.transmitters.iter().map(|radio| radio.position.z);
        let highest_m = heights_m.filter(|&height_m| height_m < MAX_CEILING_M).fold(0.0, f64::max);
        if index == top && highest_m >= storey.height_m {
            let raised_m = ((highest_m + CLEARANCE_M) * 100.0).round() / 100.0;
            import.notes.push(format!(
                "The project has no ceiling over \"{}\", so it is put at {raised_m} m, over {}",
                storey.name,
                names(storey, |height_m| (storey.height_m..raised_m).contains(&height_m)),
            ));
            for area in storey.areas.iter_mut().filter(|area| area.height_m == storey.height_m) {
                area.height_m = raised_m;
            }
            storey.height_m = raised_m;
        }
        let ceiling_m = storey.height_m;
        let is_outside = |height_m: f64| height_m <= 0.0 || height_m >= ceiling_m;
        if storey.transmitters.iter().any(|radio| is_outside(radio.position.z)) {
            import.notes.push(format!(
                "Moved between the floor and the ceiling of \"{}\", which is {} m high: {}",
                storey.name,
                rounded(ceiling_m, 2),
                names(storey, is_outside)
            ));
            let clearance_m = CLEARANCE_M.min(0.5 * ceiling_m);
            for radio in storey.transmitters.iter_mut().filter(|radio| is_outside(radio.position.z)) {
                radio.position.z = radio.position.z.min(ceiling_m - clearance_m).max(clearance_m);
            }
        }
    }
}

/// The storey's access points at such heights.
fn names(storey: &Storey, is_named: impl Fn(f64) -> bool) -> String {
    let devices = storey.devices().into_iter().filter(|device| is_named(device.position().z));
    list(&Vec::from_iter(devices.map(|device| device.name().into())))
}

/// Names the access points that serve nobody, and counts what else the plan check finds.
pub fn note_findings(import: &mut Import) {
    let devices = import.plan.storeys.iter().flat_map(Storey::devices);
    let silent = Vec::from_iter(devices.filter(|device| !device.is_enabled()).map(|device| device.name().to_owned()));
    if !silent.is_empty() {
        import.note(format!("Switched off, or only listening: {}", list(&silent)));
    }
    let findings = check(&import.plan);
    let is_deadly = |issue: &&PlanIssue| {
        matches!(issue, PlanIssue::InWall(_) | PlanIssue::InObstacle(_) | PlanIssue::FarAway { .. })
    };
    for issue in findings.iter().map(|finding| &finding.issue).filter(is_deadly).take(MAX_NAMED) {
        import.warnings.push(issue.to_string());
    }
    if !findings.is_empty() {
        import.note(format!("The plan check has {}", counted(findings.len(), "finding")));
    }
}

/// Warns where walls end out of doors: a room that is open to the outside does not count toward coverage.
pub fn note_open_rooms(import: &mut Import) {
    for storey in &import.plan.storeys {
        let ends = ends_in_the_open(storey);
        let Some(first) = ends.first() else { continue };
        let place = if import.plan.storeys.len() > 1 { format!(" on \"{}\"", storey.name) } else { String::new() };
        import.warnings.push(format!(
            "rooms may be open to the outside{place}, and those do not count toward coverage: {} out of doors, the first at x {:.1} m, y {:.1} m",
            counted(ends.len(), "loose wall end"),
            first.x,
            first.y
        ));
    }
}

/// The loose ends of walls that have little or no indoor area about them.
fn ends_in_the_open(storey: &Storey) -> Vec<DVec2> {
    const MIN_LENGTH_M: f64 = 0.7;
    const AROUND_M: f64 = 0.5;
    if storey.walls.len() < 3 {
        return Vec::new();
    }
    let area = indoor(storey);
    let index = BoxIndex::new(storey.walls.iter().map(|wall| wall.line().bounds()));
    let is_loose = |end: DVec2| {
        let touching =
            index.near(end, AROUND_M).filter(|&other| storey.walls[other].line().distance(end) < SAME_PLACE_M);
        touching.count() == 1
    };
    let is_outdoors = |end: DVec2| {
        let around = (0..8)
            .map(|step| end + AROUND_M * DVec2::from_angle((f64::from(step) + 0.5) * 0.25 * std::f64::consts::PI));
        around.filter(|&point| area.as_ref().and_then(|area| area.at(point)) == Some(true)).count() < 2
    };
    let walls = storey.walls.iter().filter(|wall| wall.line().length() >= MIN_LENGTH_M);
    walls.flat_map(|wall| wall.line().ends()).filter(|&end| is_loose(end) && is_outdoors(end)).collect()
}
