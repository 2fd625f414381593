//! Placement, held to the maps of what it places.

use glam::{DVec2, DVec3};

use super::*;
use crate::plan::access_point::Socket;
use crate::plan::settings::{Metric, SolverKind};
use crate::plan::testing::{offices, rectangle, tower, with_access_points};
use crate::plan::{Hole, Label, Plan, Role, Transmitter, Zone, check};
use crate::progress::Progress;
use crate::radio::wifi::Band;
use crate::simulator::{Cache, Simulator};
use crate::study::{Selection, StudyError, coverage};

fn simulator(plan: &Plan) -> Simulator {
    Simulator::new(plan.clone().into(), SolverKind::Multiwall, &Cache::default())
}

fn place(plan: &Plan, storey: Option<usize>) -> Result<Placement, StudyError> {
    fewest(&simulator(plan), storey, &Progress::silent())
}

/// For each storey and profile, the share that meets it on the map.
fn shares_on_map(plan: &Plan) -> Vec<f64> {
    let mut plan = plan.clone();
    plan.settings.coverage.metric = Metric::Requirements;
    let maps = coverage::all_storeys(&simulator(&plan), None, &Progress::silent(), None).unwrap();
    maps.iter().flat_map(|maps| &maps.first.coverage.verdict().unwrap().parts).map(|part| part.share).collect()
}

#[test]
fn it_keeps_to_zones_and_leaves_fixed_units_and_other_bands() {
    let mut plan = offices();
    plan.settings.design.power_dbm = -7.0;
    plan.storeys[0].transmitters[0].fixed = true;
    plan.storeys[0].transmitters[0].power_dbm = -7.0;
    let outline = rectangle([14.0, -1.0, 20.0, 10.0]);
    plan.storeys[0].zones.push(Zone { outline, role: Role::Excluded, ..Zone::default() });
    let other_band = Transmitter { frequency_mhz: 5180.0, power_dbm: -90.0, ..Transmitter::new("high", DVec3::ONE) };
    plan.storeys[0].transmitters.extend([other_band, Transmitter::new("old", DVec3::ONE)]);
    let parflow = |plan: &Plan| simulator(plan).with_solver(SolverKind::Parflow);
    let placement = fewest(&parflow(&plan), Some(0), &Progress::silent()).unwrap();
    assert_eq!((placement.replacement.whole, placement.replacement.kept, placement.staying), (1, 2, 1));
    let units = &placement.plan.storeys[0].transmitters;
    assert!((3..=5).contains(&units.len()) && units[1].name == "high", "{units:?}");
    assert!(units.iter().all(|unit| unit.position.x < 14.0));
    let maps = coverage::run(&parflow(&placement.plan), Selection::default(), None, &Progress::silent(), None).unwrap();
    assert!(maps.first.distribution.share_at_least(-67.0) >= 0.945);

    plan.settings.coverage.required_dbm = 0.0;
    assert!(matches!(place(&plan, Some(0)), Err(StudyError::Placement(PlacementError::OutOfReach { .. }))));
}

#[test]
fn a_building_gets_lawful_staggered_units_for_voice_outside_what_is_forbidden() {
    let mut plan = tower(2);
    plan.settings.design.model = Some("tri-band-ceiling".into());
    plan.settings.design.profile = Some("voice".into());
    plan.settings.design.region = "DE".parse().ok();
    plan.settings.client.users = 5;
    plan.storeys[1].floor_holes.push(Hole { outline: rectangle([7.0, 2.0, 11.0, 6.0]) });
    plan.storeys[0].labels.push(Label { position: DVec2::new(17.0, 2.0), text: "Stairs".into() });
    plan.storeys[1].zones.push(Zone { outline: rectangle([-2.0, -2.0, 5.0, 11.0]), no_mount: true, ..Zone::default() });
    let placed = place(&plan, None).unwrap().plan;
    let units: Vec<(usize, DVec2)> =
        placed.devices().map(|(storey, unit)| (storey, unit.position().truncate())).collect();
    for &(storey, at) in &units {
        assert!(!((7.0..11.0).contains(&at.x) && (2.0..6.0).contains(&at.y)), "{at} is in the atrium");
        assert!(if storey == 0 { !plan.storeys[0].is_in_stairwell(at) } else { at.x > 5.0 }, "{at} on {storey}");
        assert!(units.iter().all(|&(other, there)| other == storey || there.distance(at) > 1.5), "{units:?}");
    }
    assert!(placed.devices().all(|(_, unit)| unit.radios.len() == 3));
    assert_eq!(check::check(&placed), []);
    let shares = shares_on_map(&placed);
    assert!(shares.len() == 2 && shares.iter().all(|&share| share >= 0.945), "{shares:?}");

    plan.settings.design.model = None;
    assert!(matches!(place(&plan, None), Err(StudyError::Placement(PlacementError::MissingBand { .. }))));
}

#[test]
fn ceiling_units_cover_a_yard_from_indoors_while_they_can() {
    let with_yard = |end_m: f64| {
        let mut plan = offices();
        plan.settings.design.model = Some("tri-band-ceiling".into());
        plan.settings.client.users = 1;
        let outline = rectangle([10.0, -1.0, end_m, 10.0]);
        plan.storeys[0].zones.push(Zone { outline, role: Role::Required, ..Zone::default() });
        place(&plan, None).unwrap()
    };
    let near = with_yard(26.0);
    assert!(near.in_the_open == 0 && near.plan.transmitters().all(|(_, radio)| radio.position.x < 20.0));
    assert!(with_yard(150.0).in_the_open > 0);
}

#[test]
fn a_crowd_gets_units_of_its_own() {
    let mut plan = offices();
    plan.settings.design.model = Some("tri-band-ceiling".into());
    plan.settings.client.users = 4;
    plan.settings.client.demand_mbit_per_s = 0.5;
    let few = place(&plan, None).unwrap().placed;
    plan.storeys[0].zones.push(Zone { outline: rectangle([0.0, 0.0, 9.0, 9.0]), users: Some(130), ..Zone::default() });
    let crowded = place(&plan, None).unwrap();
    assert!(few <= 3 && (5..=8).contains(&crowded.placed), "{few}, then {}", crowded.placed);
    assert!(crowded.capacity.unwrap().max_load.users <= 30.1);
}

#[test]
fn a_router_goes_to_its_best_place_within_the_reach_of_its_cable() {
    let mut plan = with_access_points("home-router", &[[1.0, 1.0]]);
    plan.settings.coverage.required_dbm = -45.0;
    let best = |plan: &Plan| best_place(&simulator(plan), 0, router(plan, None), &Progress::silent()).unwrap();
    let free = best(&plan);
    assert!((5.0..14.0).contains(&free.best.x), "{}", free.best);
    assert!(free.plan.transmitters().all(|(_, radio)| radio.place() == free.best));

    let mut easy = plan.clone();
    easy.settings.coverage.required_dbm = -90.0;
    let anywhere = best(&easy);
    assert!(anywhere.best_percent == 100.0 && (5.0..14.0).contains(&anywhere.best.x), "{}", anywhere.best);

    let socket = Socket { place: DVec2::new(0.5, 0.5), cable_m: 2.0 };
    plan.storeys[0].access_points[0].socket = Some(socket);
    let tied = best(&plan);
    assert!(socket.reaches(tied.best) && tied.best_percent < free.best_percent);
}

#[test]
fn mesh_nodes_have_their_backhaul_and_say_when_it_is_the_limit() {
    let mut plan = with_access_points("home-router", &[[1.0, 1.0]]);
    plan.settings.coverage.required_dbm = -50.0;
    plan.settings.coverage.band = Some(Band::Ghz5);
    let run = |plan: &Plan| mesh(&simulator(plan), router(plan, None), &Progress::silent()).unwrap();
    let found = run(&plan);
    assert!(!found.nodes.is_empty() && found.limit.is_none() && found.share_before < 0.8);
    assert!(found.nodes.iter().all(|node| node.backhaul_dbm >= -65.0));
    assert!(shares_on_map(&found.plan)[0] >= 0.94);
    let channels = found.plan.transmitters().filter(|(_, radio)| radio.band() == Some(Band::Ghz5));
    assert!(channels.into_iter().all(|(_, radio)| radio.channel_name() == "36/80"));

    plan.settings.design.backhaul_dbm = -30.0;
    assert_eq!(run(&plan).limit, Some(MeshLimit::Backhaul));
}
