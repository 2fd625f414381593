//! The analysis against closed forms, the simulation against the analysis, and the engine's promises.

use super::analysis::{self, Solution, terminals_at};
use super::engine;
use super::experiment::{Capacity, Case, Curve, Method, PointStatistics, simulate};
use super::layout::{BaseStationSite, BuildingLayout, Hexagon, Layout, TerminalSite};
use super::model::{MacError, Model};
use crate::plan::settings::Choice;
use crate::plan::settings::mac::{CellLayout, Fading, MacSettings, PowerControl, Protocol};
use crate::progress::Progress;

fn settings(protocol: Protocol, layout: CellLayout) -> MacSettings {
    MacSettings { protocols: vec![protocol], layout, slots: 10_000, runs: Some(2), ..MacSettings::default() }
}

fn model(settings: &MacSettings) -> Model {
    Model::new(settings, settings.protocols[0]).unwrap()
}

fn curve(settings: &MacSettings, layout: &Layout, method: Method, loads: &[u32], threads: usize) -> Curve {
    let case = Case { name: String::new(), model: model(settings), method, loads: loads.into() };
    let mut curves = [Curve::begin(case, layout).unwrap()];
    simulate(&mut curves, layout, threads, &Progress::silent(), &mut |_| ()).unwrap();
    curves[0].clone()
}

fn simulated(settings: &MacSettings, terminals: u32) -> PointStatistics {
    let layout = Layout::textbook(settings.layout).unwrap();
    curve(settings, &layout, Method::Simulation, &[terminals], 2).figures().remove(0)
}

fn analysed(settings: &MacSettings, terminals: u32) -> Solution {
    analysis::solve(&model(settings), &[terminals]).unwrap().remove(0)
}

#[test]
fn co_channel_hexagons_lie_at_the_reuse_distance() {
    let all = Hexagon::all();
    assert_eq!(all.len(), 37);
    for cluster in [1, 3, 4, 7] {
        let distances = all[1..].iter().filter(|cell| cell.is_co_channel(cluster)).map(|cell| cell.centre.length());
        let excess: Vec<f64> = distances.map(|distance| distance - f64::from(3 * cluster).sqrt()).collect();
        assert!(excess.iter().all(|&excess| excess > -1e-9));
        assert_eq!(excess.iter().filter(|&&excess| excess < 1e-9).count(), 6, "K = {cluster}");
    }
}

#[test]
fn a_high_permission_gives_two_stable_equilibria_around_an_unstable_one() {
    let high = MacSettings { permission: Some(0.5), ..settings(Protocol::Prma, CellLayout::Single) };
    let found = analysed(&high, 30).equilibria;
    assert_eq!(found.iter().map(|point| point.stable).collect::<Vec<_>>(), [true, false, true]);
    assert!(found.iter().all(|point| (terminals_at(&model(&high), point.contending) - 30.0).abs() < 1e-6));
    assert_eq!(analysed(&MacSettings { permission: Some(0.1), ..high }, 30).equilibria.len(), 1);
}

#[test]
fn a_lone_terminal_drops_what_waiting_alone_explains() {
    let low = MacSettings { permission: Some(0.03), slots: 3_000_000, ..settings(Protocol::Prma, CellLayout::Single) };
    let end = model(&low).spurt_end;
    let wanted = end * 0.97f64.powi(40) / (1.0 - (1.0 - end) * 0.97f64.powi(20));
    let found = simulated(&low, 1);
    assert!((found.loss_probability / wanted - 1.0).abs() < 0.15, "{} for {wanted}", found.loss_probability);
    assert!((found.mean_access_delay_ms.unwrap() / (0.8 * 0.97 / 0.03) - 1.0).abs() < 0.1);
    let activity = found.packets.unwrap().generated as f64 * 20.0 / 6e6;
    assert!((activity - 1.0 / 2.35).abs() < 0.02, "{activity}");
}

#[test]
fn simulation_and_analysis_agree() {
    let single = MacSettings { slots: 300_000, runs: Some(8), ..settings(Protocol::Prma, CellLayout::Single) };
    let cellular = MacSettings { cluster: 4, runs: Some(300), ..settings(Protocol::Prma, CellLayout::Hexagons) };
    let diverse = MacSettings { diversity: 2, ..cellular.clone() };
    for (settings, terminals, ratios) in [(single, 36, 0.7..1.6), (cellular, 13, 0.8..1.25), (diverse, 13, 0.7..1.4)] {
        let wanted = analysed(&settings, terminals);
        let ratio = simulated(&settings, terminals).loss_probability / (wanted.dropped + wanted.lost);
        assert!(ratios.contains(&ratio), "{ratio} at {terminals}");
    }
}

#[test]
fn every_packet_is_accounted_for() {
    for &protocol in Protocol::ALL {
        for (layout, terminals) in [(CellLayout::Single, 60), (CellLayout::Hexagons, 18)] {
            let model = model(&MacSettings { slots: 3001, ..settings(protocol, layout) });
            let run =
                engine::run(&model, &Layout::textbook(layout).unwrap(), terminals, 0, &Progress::silent()).unwrap();
            for (_, packets) in &run.terminals {
                assert_eq!(packets.generated, packets.settled() + packets.queued, "{protocol:?}");
            }
            assert!(run.packets.generated > 0 && run.terminals.iter().any(|(_, it)| it.failed() > 0), "{protocol:?}");
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing_and_the_seed_does() {
    let base = MacSettings { runs: Some(5), slots: 2000, ..settings(Protocol::Dpa2, CellLayout::Hexagons) };
    let on =
        |settings: &MacSettings, threads| curve(settings, &Layout::Hexagons, Method::Simulation, &[8, 16], threads);
    assert_eq!(on(&base, 1).figures(), on(&base, 3).figures());
    assert_ne!(on(&base, 1).figures(), on(&MacSettings { seed: 2, ..base }, 1).figures());
}

#[test]
fn intervals_hold_the_long_run_mean_as_often_as_they_claim() {
    let base = MacSettings { runs: Some(10), ..settings(Protocol::Prma, CellLayout::Single) };
    let all: Vec<_> = (0..60).map(|seed| simulated(&MacSettings { seed, ..base.clone() }, 42)).collect();
    let mean = all.iter().map(|it| it.loss_probability).sum::<f64>() / 60.0;
    let holding = all.iter().filter_map(|it| it.loss_interval).filter(|[low, high]| (*low..*high).contains(&mean));
    assert!(holding.count() >= 51);
}

#[test]
fn reassignment_and_power_control_each_lower_the_loss() {
    let loss = |protocol, power, terminals| {
        let compared =
            MacSettings { protocols: vec![protocol, Protocol::Dpa1], ..settings(protocol, CellLayout::Hexagons) };
        simulated(&MacSettings { power_control: Some(power), counted_rings: 3, ..compared }, terminals).loss_probability
    };
    let basic = |terminals| loss(Protocol::Prma, PowerControl::StepDown, terminals);
    assert!(loss(Protocol::Dpa1, PowerControl::StepDown, 14) < 0.2 * basic(14));
    assert!(loss(Protocol::CPrma, PowerControl::StepDown, 5) < basic(5));
    assert!(loss(Protocol::Dpa1, PowerControl::StepDown, 14) < loss(Protocol::Dpa1, PowerControl::Fixed, 14));
}

#[test]
fn cdma_carries_as_many_as_its_spreading_gain_allows() {
    for protocol in [Protocol::Cdma1, Protocol::Cdma2] {
        let cell = MacSettings { slots: 100_000, ..settings(protocol, CellLayout::Single) };
        // 3 · 11.3 / 10^0.35 + 1 is just above 16.
        assert_eq!(simulated(&cell, 16).packets.unwrap().failed(), 0);
        assert!(simulated(&cell, 40).loss_probability > 0.05);
    }
}

#[test]
fn in_a_building_noise_and_shared_channels_cost_packets() {
    let loss = |gain: f32, channels: [u64; 2], fading| {
        let spots = vec![TerminalSite { storey: 0, position: glam::DVec3::ZERO }; 2];
        let station = |own: usize| BaseStationSite {
            position: glam::DVec3::ZERO,
            channel: channels[own],
            gains: (0..2).map(|spot| if spot == own { gain } else { 0.5 * gain }).collect(),
        };
        let layout = Layout::Building(BuildingLayout { stations: vec![station(0), station(1)], spots }.into());
        let base = MacSettings { fading: Some(fading), ..settings(Protocol::Prma, CellLayout::Building) };
        curve(&base, &layout, Method::Simulation, &[10], 1).figures()[0].interference_probability
    };
    assert_eq!(loss(1e-6, [1, 6], Fading::None), 0.0);
    assert!(loss(1e-6, [1, 1], Fading::None) > 0.0);
    // 10 dBm less 100 dB is 15 dB over the noise, and 8 dB are needed.
    let wanted = 1.0 - (-10f64.powf(-0.7)).exp();
    assert!((loss(1e-10, [1, 6], Fading::Rayleigh) - wanted).abs() < 0.015);
}

#[test]
fn one_cell_carries_about_37_terminals() {
    let cell = settings(Protocol::Prma, CellLayout::Single);
    let capacity = |loads: &[u32]| curve(&cell, &Layout::Single, Method::Analysis, loads, 1).capacity();
    assert!(matches!(capacity(&[30, 35, 40]), Some(Capacity::Terminals(36.0..38.0))));
    assert_eq!((capacity(&[10, 20]), capacity(&[40, 44])), (Some(Capacity::Above(20)), Some(Capacity::Below(40))));
}

#[test]
fn clashing_settings_are_refused() {
    let check = |settings: MacSettings| Model::new(&settings, settings.protocols[0]).and_then(|it| it.check_analysis());
    let prma = settings(Protocol::Prma, CellLayout::Hexagons);
    let dpa = settings(Protocol::Dpa2, CellLayout::Single);
    assert_eq!(
        check(MacSettings { r_slots: 20, ..dpa.clone() }),
        Err(MacError::RSlots { r_slots: 20, frame_slots: 20 })
    );
    assert_eq!(check(MacSettings { cluster: 3, ..dpa.clone() }), Err(MacError::Cluster));
    assert_eq!(check(dpa), Err(MacError::NoAnalysis("DPA2")));
    assert!(matches!(
        check(MacSettings { fading: Some(Fading::None), ..prma }),
        Err(MacError::Assumption("fading", _))
    ));
}

#[test]
fn protocols_that_are_compared_get_the_same_terms() {
    let compared = MacSettings { protocols: vec![Protocol::Prma, Protocol::Dpa1], ..MacSettings::default() };
    let [prma, dpa] = [Protocol::Prma, Protocol::Dpa1].map(|protocol| Model::new(&compared, protocol).unwrap().terms());
    assert_eq!(prma, dpa);
    let alone = Model::new(&MacSettings::default(), Protocol::Prma).unwrap().terms();
    assert_eq!((alone.power_control, alone.permission), (Some(PowerControl::Fixed), 0.3));
}
