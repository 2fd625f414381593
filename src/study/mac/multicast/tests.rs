use fastrand::Rng;

use super::mesh::{Mesh, Role};
use super::node::frame_of;
use super::study::MulticastStudy;
use crate::plan::settings::multicast::{MulticastSettings, SlotRule, Traffic};
use crate::progress::Progress;

/// Seeded settings from all over their ranges.
fn varied() -> impl Iterator<Item = MulticastSettings> {
    let mut random = Rng::with_seed(8);
    (0..40).map(move |seed| {
        let reserved = random.u32(1..=3);
        MulticastSettings {
            nodes: random.u32(5..60),
            range_m: 150.0 + 350.0 * random.f64(),
            reserved,
            min_reserved: Some(random.u32(1..=reserved)),
            slots: Some(2 * random.u32(2 * reserved..7 * reserved)),
            margin_db: 3.0 * random.f64(),
            timeout_rounds: random.u32(1..4),
            rule: if seed % 2 == 0 { SlotRule::Listening } else { SlotRule::Sir },
            mobile: random.u32(0..40),
            mobile_source: random.bool(),
            speed_km_per_h: 60.0,
            seed,
            ..Default::default()
        }
    })
}

#[test]
fn among_moving_nodes_parents_are_one_hop_nearer_and_nobody_sends_and_receives_in_one_frame() {
    let mut checked = 0;
    let mut with_several_parents = 0;
    for settings in varied() {
        let mut topology = MulticastStudy { settings: &settings, floor: None }.network(0);
        let random = &mut Rng::with_seed(1);
        let mut mesh = Mesh::new(&settings, settings.slots());
        topology.choose_mobiles(&settings, random);
        for _round in 0..60 {
            topology.move_nodes(&settings, 1.0, random);
            mesh.update_receptions(&topology);
            mesh.signal(&topology);
            with_several_parents +=
                mesh.reservations().array_windows().filter(|[a, b]| a.child == b.child && a.parent != b.parent).count();
            for link in mesh.reservations() {
                assert_eq!(mesh.nodes[link.parent].hops.unwrap() + 1, mesh.nodes[link.child].hops.unwrap());
                assert!(mesh.on_air[link.frame][link.slot].contains(&link.parent));
                assert!(!mesh.on_air[link.frame].iter().flatten().any(|&sender| sender == link.child));
                checked += 1;
            }
        }
    }
    assert!(checked > 30_000 && with_several_parents > 0);
}

#[test]
fn in_a_static_network_no_neighbour_starts_to_send_over_an_established_reception() {
    for settings in varied().map(|it| MulticastSettings { rule: SlotRule::Listening, ..it }) {
        let topology = MulticastStudy { settings: &settings, floor: None }.network(0);
        let mut mesh = Mesh::new(&settings, settings.slots());
        for _round in 0..40 {
            let established = mesh.reservations();
            let before = mesh.on_air.clone();
            mesh.signal(&topology);
            for link in established {
                let child = &mesh.nodes[link.child];
                let senders = &mesh.on_air[link.frame][link.slot];
                let is_kept = child.hops.is_some_and(|hops| frame_of(hops + 1) == link.frame)
                    && child.receptions.iter().any(|it| (it.parent, it.slot) == (link.parent, link.slot));
                let mut newcomers = senders.iter().filter(|id| !before[link.frame][link.slot].contains(id));
                assert!(!is_kept || !newcomers.any(|&id| topology.hears(id, link.child)), "{link:?} of {settings:?}");
            }
        }
    }
}

#[test]
fn enough_slots_serve_all_within_reach_and_the_rest_are_named() {
    let settings = MulticastSettings { reserved: 3, range_m: 200.0, ..Default::default() };
    let mut unreachable = 0;
    for topology in (0..10).map(|index| MulticastStudy { settings: &settings, floor: None }.network(index)) {
        let mut mesh = Mesh::new(&settings, 100);
        assert_eq!(mesh.settle(&topology), 0);
        for (node, _) in mesh.nodes.iter().zip(mesh.roles(&topology)).filter(|(_, role)| *role == Role::Unreachable) {
            assert_eq!(node.hops, None);
            unreachable += 1;
        }
    }
    assert!(unreachable > 0);
}

#[test]
fn a_static_mesh_loses_only_the_poisson_excess_and_random_slots_save_some_of_it() {
    let stationary = MulticastSettings { mobile: 0, runs: 2, duration_s: 100.0, ..Default::default() };
    let progress = &Progress::silent();
    let starts = MulticastStudy { settings: &stationary, floor: None }.examples(10, progress).unwrap();
    assert!(starts.len() == 2 && starts[0].positions != starts[1].positions);
    let deliver =
        |settings: &MulticastSettings| MulticastStudy { settings, floor: None }.delivery(&starts, progress).unwrap();
    assert_eq!(deliver(&stationary).throughput, 1.0);
    let bursty = MulticastSettings { traffic: Traffic::Poisson, ..stationary.clone() };
    assert!((deliver(&bursty).farthest_loss - (-1f64).exp()).abs() < 0.01);
    assert!(deliver(&MulticastSettings { random_slots: 40, ..bursty }).farthest_loss < 0.25);

    let moving = MulticastSettings { mobile: 10, ..stationary };
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| deliver(&moving));
    assert_eq!(one_core, deliver(&moving));
    assert!((0.8..1.0).contains(&one_core.throughput));
}
