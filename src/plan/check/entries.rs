//! Slips in what was typed or drawn for one item: a place, a height, a frequency, a name, an outline, an opening.

use std::collections::HashSet;

use glam::DVec2;

use super::{Finding, PlanIssue};
use crate::plan::access_point::{Device, Mounting};
use crate::plan::edit::StoreyEdit;
use crate::plan::geometry::{SAME_PLACE_M, edges};
use crate::plan::item::Item;
use crate::plan::strays::main_bounds;
use crate::plan::{Opening, Plan, Transmitter, Wall, free_name};
use crate::radio::db_from_power;
use crate::radio::wifi::Band;

/// A site may have a mast or an outbuilding this far from a small building.
const SITE_M: f64 = 300.0;
/// No mast on a building's own ground is higher.
const MAST_M: f64 = 60.0;
/// Lower frequencies are no radio's in a building.
const MIN_FREQUENCY_MHZ: f64 = 10.0;
const WIFI_POWER_DBM: std::ops::RangeInclusive<f64> = -40.0..=45.0;
const USUAL_POWER_DBM: f64 = 15.0;
/// Outlines with more corners are not searched for crossings.
const MAX_CORNERS: usize = 500;

pub fn findings(plan: &Plan) -> Vec<Finding> {
    let mut findings = far_items(plan);
    findings.extend(repeated_names(plan));
    for (number, storey) in plan.storeys.iter().enumerate() {
        let mut note = |item, at, (issue, fix)| findings.push(Finding { issue, storey: number, at, item, fix });
        for device in storey.devices() {
            let (index, first) = device.radios[0];
            if let Some(found) = outside_storey(plan, number, &device) {
                note(Item::Transmitter(index), first.place(), found);
            }
        }
        for (index, radio) in storey.transmitters.iter().enumerate() {
            if let Some((issue, fixed)) = mistyped(radio) {
                note(Item::Transmitter(index), radio.place(), (issue, StoreyEdit::Transmitter(index, fixed)));
            }
        }
        for item in storey.items() {
            if let Some(outline) = storey.outline_of(item)
                && let Some((at, _)) = crossing(outline)
            {
                note(item, at, (PlanIssue::CrossedOutline, StoreyEdit::Outline(item, uncrossed(outline))));
            }
        }
        for (wall, content) in storey.walls.iter().enumerate() {
            for index in 0..content.openings.len() {
                let (item, at) = (Item::Opening { wall, index }, content.line_of(&content.openings[index]).middle());
                if content.openings[index].sill_m >= storey.height_m {
                    note(item, at, (PlanIssue::OpeningAboveWall, StoreyEdit::Remove(vec![item])));
                } else if let Some(fix) = overlapping_opening(wall, content, index) {
                    note(item, at, (PlanIssue::OverlappingOpenings, fix));
                }
            }
        }
    }
    findings
}

/// A frequency or a power in another unit, and the radio that is meant.
fn mistyped(radio: &Transmitter) -> Option<(PlanIssue, Transmitter)> {
    let (name, value, power_dbm) = (radio.name.clone(), radio.frequency_mhz, radio.power_dbm);
    let channels = || [Band::Ghz2, Band::Ghz5].into_iter().flat_map(|band| band.channels(20.0));
    if value < MIN_FREQUENCY_MHZ {
        let fixed = Transmitter { frequency_mhz: (value * 1e6).round() / 1e3, ..radio.clone() };
        Some((PlanIssue::Gigahertz { name, value }, fixed))
    } else if let Some(channel) = channels().find(|it| f64::from(it.primary) == value && radio.width_mhz >= 20.0) {
        let fixed = Transmitter { frequency_mhz: channel.centre_mhz(), width_mhz: 20.0, ..radio.clone() };
        Some((PlanIssue::ChannelNumber { name, number: channel.primary }, fixed))
    } else if radio.band().is_some() && !WIFI_POWER_DBM.contains(&power_dbm) {
        let meant_dbm = if power_dbm > 0.0 { db_from_power(power_dbm).round() } else { USUAL_POWER_DBM };
        Some((PlanIssue::Power { name, power_dbm }, Transmitter { power_dbm: meant_dbm, ..radio.clone() }))
    } else {
        None
    }
}

/// What lies so far from the building that a map of both would be nearly all empty ground.
pub fn far_items(plan: &Plan) -> Vec<Finding> {
    let walls = plan.storeys.iter().flat_map(|storey| &storey.walls);
    let ends = Vec::from_iter(walls.flat_map(|wall| wall.line().ends()));
    if ends.len() < 6 {
        return Vec::new();
    }
    let building = main_bounds(&ends, SITE_M);
    let site = building.grown(SITE_M.max(10.0 * building.size().max_element()));
    let mut findings = Vec::new();
    for (number, storey) in plan.storeys.iter().enumerate() {
        for item in storey.with_each_device_once(storey.items()) {
            let what = match item {
                Item::Wall(_) => "a wall".into(),
                Item::Obstacle(_) => "an obstacle".into(),
                Item::Area(_) => "an area".into(),
                Item::Zone(_) => "a zone".into(),
                Item::Hole(..) => "a hole".into(),
                Item::Slab(_) => "a slab".into(),
                Item::Transmitter(index) => format!("transmitter \"{}\"", storey.transmitters[index].device_name()),
                Item::Opening { .. } | Item::Label(_) | Item::Background => continue,
            };
            let Some(at) = storey.points_of(item).into_iter().flatten().find(|&point| !site.contains(point)) else {
                continue;
            };
            let issue = PlanIssue::FarAway { what, distance_m: at.distance(at.clamp(building.min, building.max)) };
            findings.push(Finding { issue, storey: number, at, item, fix: StoreyEdit::Remove(vec![item]) });
        }
    }
    findings
}

fn repeated_names(plan: &Plan) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut taken = plan.device_and_radio_names();
    let mut seen = HashSet::new();
    for (id, radio) in plan.transmitters() {
        if !seen.insert(Vec::from_iter(radio.name.split_whitespace())) {
            let name = free_name(&radio.name, |name| taken.contains(name));
            taken.insert(name.clone());
            findings.push(Finding {
                issue: PlanIssue::RepeatedName { what: "transmitters", name: radio.name.clone() },
                storey: id.storey,
                at: radio.place(),
                item: Item::Transmitter(id.index),
                fix: StoreyEdit::Transmitter(id.index, Transmitter { name, ..radio.clone() }),
            });
        }
    }
    for (number, storey) in plan.storeys.iter().enumerate() {
        if plan.storey_named(&storey.name).is_ok_and(|first| first < number) {
            findings.push(Finding {
                issue: PlanIssue::RepeatedName { what: "storeys", name: storey.name.clone() },
                storey: number,
                at: plan.centre_of(number),
                item: Item::Background,
                fix: StoreyEdit::Describe {
                    name: free_name(&storey.name, |name| plan.storey_named(name).is_ok()),
                    height_m: storey.height_m,
                    floor: storey.floor.clone(),
                    ceiling: storey.ceiling.clone(),
                },
            });
        }
    }
    findings
}

/// Whether a slab parts a device from its own storey, or it is higher than any mast.
fn outside_storey(plan: &Plan, number: usize, device: &Device) -> Option<(PlanIssue, StoreyEdit)> {
    let storey = &plan.storeys[number];
    let (index, first) = device.radios[0];
    let height_m = first.position.z;
    let is_over_building = storey.built_bounds().contains(first.place());
    let has_slab_under = |storey: usize| {
        let mut outlines = plan.slab_outlines_under(storey).into_iter();
        outlines.any(|outline| outline.is_none_or(|outline| crate::plan::geometry::encloses(outline, first.place())))
    };
    let is_on_roof = number + 1 == plan.storeys.len() && device.mounting() == Some(Mounting::Pole);
    let is_below = height_m < 0.0 && has_slab_under(number);
    let is_above = height_m > storey.height_m
        && (has_slab_under(number + 1) && !is_on_roof || is_over_building && height_m > storey.height_m + MAST_M);
    if !is_below && !is_above {
        return None;
    }
    // A height in centimetres or millimetres is the usual slip.
    let meant_m = [height_m / 100.0, height_m / 1000.0].into_iter().find(|it| (0.5..storey.height_m).contains(it));
    let meant_m = meant_m.unwrap_or_else(|| plan.mounting_height_m(number, Some(Mounting::Ceiling)));
    let issue = PlanIssue::OutsideStorey { name: device.name().into(), height_m, storey_m: storey.height_m };
    let fixed = Transmitter { position: first.position.with_z(meant_m), ..first.clone() };
    Some((issue, StoreyEdit::Transmitter(index, fixed)))
}

/// Where two sides first cross, and the corners that lie between them.
fn crossing(outline: &[DVec2]) -> Option<(DVec2, std::ops::RangeInclusive<usize>)> {
    if outline.len() > MAX_CORNERS {
        return None;
    }
    let is_inside = |share: f64| (1e-6..1.0 - 1e-6).contains(&share);
    for (first, side) in edges(outline).enumerate() {
        for (second, other) in edges(outline).enumerate().skip(first + 2) {
            if let Some((here, there)) = side.meeting(&other)
                && is_inside(here)
                && is_inside(there)
            {
                return Some((side.from.lerp(side.to, here), first + 1..=second));
            }
        }
    }
    None
}

/// The same corners in an order in which no sides cross. Each reversal shortens the outline, so it comes to an end.
fn uncrossed(outline: &[DVec2]) -> Vec<DVec2> {
    let mut corners = outline.to_vec();
    for _ in 0..MAX_CORNERS {
        let Some((_, between)) = crossing(&corners) else { break };
        corners[between].reverse();
    }
    corners
}

/// The edit that takes an opening out of an earlier one of its wall, if it reaches into one.
fn overlapping_opening(wall: usize, content: &Wall, index: usize) -> Option<StoreyEdit> {
    let own = &content.openings[index];
    let shares = |a: [f64; 2], b: [f64; 2]| a[1].min(b[1]) - a[0].max(b[0]) > 2.0 * SAME_PLACE_M;
    let along = |opening: &Opening| [opening.offset_m, opening.end_m()];
    let up = |opening: &Opening| [opening.sill_m, opening.sill_m + opening.height_m];
    let other = content.openings[..index].iter().find(|it| shares(along(it), along(own)) && shares(up(it), up(own)))?;
    let before_m = other.offset_m - own.offset_m;
    let after_m = own.end_m() - other.end_m();
    let (offset_m, width_m) = if before_m > after_m { (own.offset_m, before_m) } else { (other.end_m(), after_m) };
    Some(if width_m > SAME_PLACE_M {
        StoreyEdit::Opening { wall, index, opening: Opening { offset_m, width_m, ..own.clone() } }
    } else {
        StoreyEdit::Remove(vec![Item::Opening { wall, index }])
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::check::{check, with_issues_fixed};
    use crate::plan::testing::{offices, place, seeded};
    use crate::plan::{Storey, Zone};

    #[test]
    fn each_slip_is_named_and_its_fix_removes_it() {
        fn opening(offset_m: f64, sill_m: f64) -> Opening {
            Opening { offset_m, width_m: 0.8, sill_m, height_m: 1.0, kind: None }
        }
        type Slip = fn(&mut Plan);
        let slips: [(Slip, &str); 11] = [
            (
                |it| it.storeys[0].walls.push(Wall::new([9e3, 0.0].into(), [9e3, 3.0].into(), "brick".into())),
                "a wall lies",
            ),
            (|it| it.storeys[0].transmitters[0].position.y = -4e4, "km from the building"),
            (|it| it.storeys[0].transmitters[0].position.z = 220.0, "220 m above the floor"),
            (|it| it.storeys[0].transmitters[0].position.z = -1.0, "outside its storey"),
            (|it| it.storeys[0].transmitters[0].frequency_mhz = 2.437, "2.437 GHz"),
            (|it| it.storeys[0].transmitters[0].frequency_mhz = 36.0, "channel 36"),
            (|it| it.storeys[0].transmitters[0].power_dbm = 100.0, "milliwatts"),
            (|it| it.storeys[0].walls[0].openings = vec![opening(0.1, 90.0)], "above its wall"),
            (|it| it.storeys.push(Storey::new(&it.storeys[0].name)), "two storeys are named"),
            (
                |it| it.storeys[0].walls[0].openings = vec![opening(0.1, 0.0), opening(0.1, 1.0), opening(0.5, 0.0)],
                "overlap",
            ),
            (
                |it| {
                    let outline = [[2.0, 1.0], [4.0, 3.0], [4.0, 1.0], [2.0, 3.0]].map(DVec2::from).into();
                    it.storeys[0].zones.push(Zone { outline, ..Zone::default() });
                },
                "crosses itself",
            ),
        ];
        for (slip, words) in slips {
            let mut plan = offices();
            plan.storeys[0].floor = Some("concrete-slab".into());
            slip(&mut plan);
            let found = check(&plan);
            assert!(matches!(&found[..], [only] if only.to_string().contains(words)), "{words}: {found:?}");
            assert_eq!(check(&with_issues_fixed(&plan).0), [], "{words}");
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn any_outline_can_be_uncrossed(outline in prop::collection::vec(place(), 3..12)) {
            let mended = uncrossed(&outline);
            prop_assert!(crossing(&mended).is_none() && outline.iter().all(|corner| mended.contains(corner)));
        }
    }
}
