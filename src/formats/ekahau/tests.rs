use glam::{DVec2, DVec3};
use serde_json::Value;

use super::project::Project;
use crate::formats::flat_walls::flat_walls;
use crate::formats::import::Import;
use crate::formats::import::testing::*;
use crate::formats::samples;
use crate::plan::Plan;
use crate::plan::access_point::Mounting;
use crate::plan::profile::{Profile, Requirement};
use crate::radio::wifi::{Band, Standard};

fn project(name: &str) -> Import {
    import_of(fault(&format!("projects/{name}.esx")))
}

/// `PROJECT` with other contents in one member.
fn with_member(name: &str, contents: &str) -> Vec<u8> {
    let others = PROJECT.into_iter().filter(|(own, _)| *own != name);
    zip_of(&Vec::from_iter(others.chain([(name, contents)])))
}

fn exported(plan: &Plan) -> (Vec<u8>, String) {
    let mut bytes = Vec::new();
    let said = super::write(&mut bytes, plan).unwrap().join("\n");
    (bytes, said)
}

const PROJECT: [(&str, &str); 7] = [
    (
        "floorPlans.json",
        r#"{"floorPlans": [{"id": "f", "name": "First", "width": 200, "height": 100, "metersPerUnit": 0.1}]}"#,
    ),
    (
        "wallPoints.json",
        r#"{"wallPoints": [{"id": "a", "location": {"floorPlanId": "f", "coord": {"x": 0, "y": 10}}},
        {"id": "b", "location": {"floorPlanId": "f", "coord": {"x": 50, "y": 10}}}]}"#,
    ),
    (
        "wallSegments.json",
        r#"{"wallSegments": [{"wallPoints": ["a", "b"], "wallTypeId": "t"}, {"point1Id": "a", "point2Id": "gone"}]}"#,
    ),
    (
        "wallTypes.json",
        r#"{"wallTypes": [{"id": "t", "name": "Block", "thickness": 0.2, "propagationProperties":
        [{"band": "TWO", "attenuationFactor": 30}, {"band": "FIVE", "attenuationFactor": 50}]}]}"#,
    ),
    (
        "accessPoints.json",
        r#"{"accessPoints": [{"id": "p", "name": "AP", "location": {"floorPlanId": "f", "coord": {"x": 20, "y": 70}}}]}"#,
    ),
    (
        "simulatedRadios.json",
        r#"{"simulatedRadios": [{"accessPointId": "p", "radioTechnology": "BLUETOOTH"},
        {"accessPointId": "p", "channel": [36, 40], "transmitPower": 11, "antennaHeight": 3, "antennaDirection": 180, "antennaTypeId": "n"}]}"#,
    ),
    (
        "antennaTypes.json",
        r#"{"antennaTypes": [{"id": "n", "name": "Patch", "eplane": {"gains": [{"angle": 0, "gain": 6}, {"angle": 180, "gain": -14}]},
        "hplane": {"gains": [{"angle": 0, "gain": 6}, {"angle": 180, "gain": -14}]}}]}"#,
    ),
];

#[test]
fn a_project_keeps_its_losses_channels_and_aim() {
    let import = import_of(zip_of(&PROJECT));
    let plan = &import.plan;
    let floor = &import.plan.storeys[0];
    assert_eq!(floor.walls[0].line().ends(), [DVec2::new(0.0, 9.0), DVec2::new(5.0, 9.0)]);
    assert_eq!(plan.wall_types["Block"].measured.unwrap().loss_db, [6.0, 10.0, 10.0]);
    let [radio] = &floor.transmitters[..] else { panic!("{:?}", floor.transmitters) };
    assert_eq!((radio.position.to_array(), radio.frequency_mhz, radio.width_mhz), ([2.0, 3.0, 3.0], 5190.0, 40.0));
    assert!((plan.antenna_of(radio).gain(glam::DVec3::NEG_Y).log10() - 0.6).abs() < 1e-6);
    assert_says(&import, "Bluetooth radios (1)");
}

#[test]
fn a_project_keeps_its_access_points_requirements_and_users() {
    let members = [
        ("floorPlans.json", r#"{"floorPlans": [{"id": "f", "width": 100, "height": 100, "metersPerUnit": 0.1}]}"#),
        (
            "accessPoints.json",
            r#"{"accessPoints": [{"id": "p", "name": "Hall", "vendor": "Acme", "model": "X1", "noteIds": ["n"],
            "location": {"floorPlanId": "f", "coord": {"x": 20, "y": 70}}}]}"#,
        ),
        ("notes.json", r#"{"notes": [{"id": "n", "text": "Needs a ladder"}]}"#),
        (
            "simulatedRadios.json",
            r#"{"simulatedRadios": [{"accessPointId": "p", "channel": [6], "technology": "N", "antennaMounting": "WALL"},
            {"accessPointId": "p", "channel": [40, 36], "technology": "AC", "spatialStreamCount": 3}]}"#,
        ),
        (
            "requirements.json",
            r#"{"requirements": [{"id": "r", "name": "Ward", "criteria": [
            {"type": "SIGNAL_STRENGTH", "frequencyBand": "FIVE", "value": -65},
            {"type": "SIGNAL_STRENGTH", "frequencyBand": "SIX", "value": -60},
            {"type": "NUMBER_OF_ACCESS_POINTS", "value": 2, "additionalLimit": -75},
            {"type": "CHANNEL_OVERLAP", "value": 2, "additionalLimit": -85}, {"type": "PING_RTT", "value": 200}]}]}"#,
        ),
        (
            "areas.json",
            r#"{"areas": [{"floorPlanId": "f", "name": "East", "requirementId": "r",
            "capacityItems": [{"deviceCount": 30, "usageProfileId": "u"}, {"deviceCount": 10}],
            "area": [{"x": 10, "y": 90}, {"x": 10, "y": 50}, {"x": 30, "y": 50}]}]}"#,
        ),
        ("usageProfiles.json", r#"{"usageProfiles": [{"id": "u", "applicationProfileIds": ["a"]}]}"#),
        ("applicationProfiles.json", r#"{"applicationProfiles": [{"id": "a", "bitRate": 4e6}]}"#),
    ];
    let plan = import_of(zip_of(&members)).plan;
    let [device] = &plan.storeys[0].devices()[..] else { panic!("{:?}", plan.storeys[0].transmitters) };
    let own = device.access_point.unwrap();
    assert_eq!(
        (own.model.as_deref(), own.mounting, &*own.notes),
        (Some("Acme X1"), Some(Mounting::Wall), "Needs a ladder")
    );
    let radio = device.radios[1].1;
    assert_eq!((&*radio.channel_name(), radio.standard, radio.chains), ("40/40", Some(Standard::Ac), Some(3)));
    assert_eq!(plan.models["Acme X1"].radios.len(), 2);

    let wanted = Requirement {
        band: Some(Band::Ghz5),
        signal_dbm: Some(-65.0),
        second_dbm: Some(-75.0),
        max_co_channel: Some(2),
        co_channel_dbm: Some(-85.0),
        ..Requirement::default()
    };
    assert_eq!(plan.default_profile(), Profile { not_judged: vec!["round-trip time".into()], ..Profile::of(wanted) });
    let zone = &plan.storeys[0].zones[0];
    assert_eq!((&*zone.name, zone.users, zone.demand_mbit_per_s), ("East", Some(40), Some(3.0)));
}

#[test]
fn a_project_keeps_its_ducts_and_the_alignment_of_its_floors() {
    let floor = |id: &str| format!(r#"{{"id": "{id}", "width": 100, "height": 100, "metersPerUnit": 0.1}}"#);
    let floors = format!(r#"{{"floorPlans": [{}, {}]}}"#, floor("f"), floor("g"));
    let import = import_of(zip_of(&[
        ("floorPlans.json", &floors),
        (
            "attenuationAreaTypes.json",
            r#"{"attenuationAreaTypes": [{"id": "d", "lowerEdge": 2.6, "upperEdge": 3, "attenuation": 5}]}"#,
        ),
        (
            "attenuationAreas.json",
            r#"{"attenuationAreas": [{"floorPlanId": "g", "attenuationAreaTypeId": "d",
            "area": [{"x": 10, "y": 90}, {"x": 10, "y": 50}, {"x": 30, "y": 50}]}]}"#,
        ),
        (
            "referencePoints.json",
            r#"{"referencePoints": [
            {"projections": [{"floorPlanId": "f", "coord": {"x": 50, "y": 50}}, {"floorPlanId": "g", "coord": {"x": 10, "y": 90}}]},
            {"projections": [{"floorPlanId": "f", "coord": {"x": 90, "y": 50}}, {"floorPlanId": "g", "coord": {"x": 10, "y": 50}}]}]}"#,
        ),
    ]));
    let duct = &import.plan.storeys[1].areas[0];
    assert_eq!((duct.bottom_m, duct.height_m), (2.6, 3.0));
    assert_eq!(duct.outline, [[5.0, 5.0], [9.0, 5.0], [9.0, 3.0]].map(DVec2::from));
}

#[test]
fn older_names_give_the_same_losses_and_a_missing_loss_is_said() {
    let [old, new] = ["ekahau-10.3", "ekahau-10.4-control"].map(|name| project(name).plan);
    assert_eq!(old.wall_types[old.storeys[1].floor.as_ref().unwrap()].measured.unwrap().loss_db, [18.0; 3]);
    assert_eq!((&old.wall_types, &old.storeys[0].areas), (&new.wall_types, &new.storeys[0].areas));
    let without = with_member("wallTypes.json", r#"{"wallTypes": [{"id": "t", "name": "Block", "sheen": 3}]}"#);
    let import = import_of(without);
    assert_says(&import, "\"Block\" has no loss");
    assert_says(&import, "sheen");
}

#[test]
fn buildings_are_not_stacked() {
    for name in ["ekahau-two-buildings", "ekahau-two-sites"] {
        let import = project(name);
        assert_eq!((import.plan.storeys.len(), import.buildings.len()), (1, 2), "{name}");
        let other = &import.buildings[1 - import.building];
        assert_says(&import, &format!("left out: {other}"));
        let source = source_of(fault(&format!("projects/{name}.esx")), Some(other));
        let second = converted_with(&source, Default::default()).import;
        assert_ne!(second.plan.storeys[0].name, import.plan.storeys[0].name);
    }
}

#[test]
fn neighbours_are_marked_and_what_is_deleted_is_left_out() {
    let import = project("ekahau-flags");
    assert_eq!(Vec::from_iter(import.plan.transmitters().map(|(_, radio)| radio.neighbour)), [true]);
    assert_says(&import, "deleted items");
    assert_eq!(project("null-direction").plan.transmitters().count(), 1);
}

#[test]
fn a_patch_on_a_ceiling_faces_down() {
    let import = project("ekahau-mounting");
    let gains_down = import.plan.transmitters().map(|(_, radio)| import.plan.antenna_of(radio).gain(DVec3::NEG_Z));
    let [on_wall, on_ceiling] = Vec::from_iter(gains_down.map(crate::radio::db_from_power))[..] else { panic!() };
    assert!((on_ceiling - 12.0).abs() < 0.1 && on_wall < -10.0, "{on_wall} and {on_ceiling} dBi");
    assert_says(&import, "assumed to turn");
}

#[test]
fn the_top_ceiling_is_raised_over_a_high_access_point() {
    let radios = r#"{"simulatedRadios": [{"accessPointId": "p", "channel": [6], "antennaHeight": 7.5}]}"#;
    let import = import_of(with_member("simulatedRadios.json", radios));
    assert_eq!(import.plan.storeys[0].height_m, 7.6);
    assert_says(&import, "no ceiling");
}

#[test]
fn an_export_is_the_original_with_only_the_changes_in_it() {
    let original = with_member("somethingNew.json", r#"{"somethingNew": [{"id": "x"}]}"#);
    let lists = |bytes: &[u8]| {
        let project = Project::open(bytes).unwrap();
        ["somethingNew", "wallSegments", "accessPoints", "simulatedRadios"].map(|member| project.list(member))
    };
    let mut plan = import_of(original.clone()).plan;
    let (unchanged, said) = exported(&plan);
    assert_eq!(lists(&unchanged), lists(&original));
    assert!(said.contains("Ekahau itself has not opened"), "{said}");

    let radio = &mut plan.storeys[0].transmitters[0];
    radio.position.x = 4.0;
    (radio.frequency_mhz, radio.width_mhz) = (5500.0, 20.0);
    radio.access_point = Some("Renamed".into());
    plan.storeys[0].access_points[0].name = "Renamed".into();
    plan.storeys[0].walls.clear();
    let (changed, said) = exported(&plan);
    let [other, walls, access_points, radios] = lists(&changed);
    assert_eq!([other, walls], lists(&original)[..2]);
    assert_eq!(access_points[0]["location"]["coord"]["x"], 40.0);
    assert!(access_points[0]["id"] == "p" && access_points[0]["name"] == "Renamed");
    assert_eq!((radios.len(), &radios[1]["channel"]), (2, &Value::from([100])));
    assert!(said.contains("changed walls"), "{said}");
}

#[test]
fn a_plan_of_our_own_comes_back_from_a_new_project() {
    let plan = samples::load("house").unwrap();
    let back = import_of(exported(&plan).0).plan;
    assert_eq!(back.storeys.len(), plan.storeys.len());
    for (found, wanted) in back.storeys.iter().zip(&plan.storeys) {
        let wanted_m: f64 = flat_walls(&plan, wanted).iter().map(|(line, _)| line.length()).sum();
        assert!((wall_length_m(found) - wanted_m).abs() < 0.01 && wanted_m > wall_length_m(wanted));
    }
    let shift = (back.built_bounds().min - plan.built_bounds().min).extend(0.0);
    assert_eq!(back.transmitters().count(), plan.transmitters().count());
    for ((_, found), (_, wanted)) in back.transmitters().zip(plan.transmitters()) {
        assert!(found.position.distance(wanted.position + shift) < 1e-3, "{found:?}");
        assert_eq!((found.spectrum(), found.power_dbm), (wanted.spectrum(), wanted.power_dbm));
    }
}
