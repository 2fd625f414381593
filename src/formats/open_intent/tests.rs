use super::{Packing, write};
use crate::formats::import::Import;
use crate::formats::import::testing::*;
use crate::formats::{plan_file, samples};
use crate::plan::Plan;

fn project(name: &str) -> Import {
    import_of(fault(&format!("projects/{name}")))
}

fn exported(plan: &Plan) -> (Vec<u8>, String) {
    let mut bytes = Vec::new();
    let said = write(&mut bytes, plan, Packing::Json).unwrap().join("\n");
    (bytes, said)
}

#[test]
fn holes_outlined_floors_and_raised_areas_come_back() {
    let mut plan = samples::load("atrium").unwrap();
    plan.storeys[2].areas[0].bottom_m = 0.8;
    let back = import_of(exported(&plan).0).plan;
    for (found, wanted) in back.storeys.iter().zip(&plan.storeys) {
        assert_eq!((&found.floor_holes, &found.areas), (&wanted.floor_holes, &wanted.areas));
        assert!(found.slabs.iter().eq(wanted.slabs_at(0.0)));
    }
}

#[test]
fn chains_and_gains_give_the_stated_eirp() {
    let plan = project("oi-power.json").plan;
    assert_eq!(Vec::from_iter(plan.transmitters().map(|(_, radio)| plan.eirp_dbm(radio).round())), [25.0, 30.0]);
}

#[test]
fn primaries_are_kept_there_and_back() {
    let import = project("oi-channels.json");
    assert_says(&import, "plan their channels");
    for plan in [import_of(exported(&import.plan).0).plan, import.plan] {
        let names = Vec::from_iter(plan.transmitters().take(4).map(|(_, radio)| radio.wifi_channel().unwrap().primary));
        let centres_mhz = Vec::from_iter(plan.transmitters().take(4).map(|(_, radio)| radio.frequency_mhz));
        assert_eq!((names, centres_mhz), (vec![44, 37, 213, 2], vec![5210.0, 6145.0, 6905.0, 5935.0]));
    }
}

#[test]
fn a_picture_is_found_by_its_escaped_name() {
    assert!(project("oi-escaped-uri.zip").plan.storeys[0].background.is_some());
}

#[test]
fn steel_has_a_loss_and_a_low_wall_stays_low() {
    let plan = |name: &str| plan_file::parse(&fault(&format!("projects/oi-export-{name}.json"))).unwrap();
    assert!(!String::from_utf8(exported(&plan("steel")).0).unwrap().contains("null"));
    let heights_m = |plan: &Plan| Vec::from_iter(plan.storeys[0].walls.iter().filter_map(|wall| wall.height_m));
    let low = plan("partition");
    assert!(!heights_m(&low).is_empty());
    assert_eq!(heights_m(&import_of(exported(&low).0).plan), heights_m(&low));
}

#[test]
fn an_export_lists_what_it_drops_or_changes() {
    let (warehouse, said) = exported(&samples::load("warehouse").unwrap());
    assert!(said.contains("obstacles"));
    assert_eq!(import_of(warehouse).warnings, [""; 0]);
    let said = exported(&plan_file::parse(&fault("plans/flags.json")).unwrap()).1;
    assert!(said.contains("neighbour") && said.contains("outside the Wi-Fi bands"), "{said}");
}
