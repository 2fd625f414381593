//! The public library, as a program uses it.

use wavefloor::{
    ChannelOptions, ErrorKind, ImportOptions, Metric, Opening, Plan, Progress, Receiver, Simulator, Solver,
    Transmitter, Wall,
};

fn room() -> Plan {
    let mut plan = Plan::new("Room");
    let corners = [[0.0, 0.0], [6.0, 0.0], [6.0, 4.0], [0.0, 4.0], [0.0, 0.0]];
    plan.add_walls(0, &Vec::from_iter(corners.windows(2).map(|ends| Wall::new(ends[0], ends[1], "brick")))).unwrap();
    plan.set_transmitter(&Transmitter::new("AP", [1.0, 1.0, 2.0], 2437.0)).unwrap();
    plan
}

#[test]
fn a_plan_keeps_what_is_put_into_it_and_refuses_what_would_spoil_it() {
    let mut plan = room();
    let upper = plan.add_storey("Upper", 2.6).unwrap();
    plan.set_material("stone", 6.0, 0.1).unwrap();
    plan.set_wall_type("thick", &[("stone", 0.4)], 0.2).unwrap();
    let mut wall = Wall::new([0.0, 0.0], [5.0, 0.0], "thick");
    wall.openings.push(Opening::new(1.0, 0.9, 2.0));
    plan.add_walls(upper, &[wall.clone()]).unwrap();
    let mut moved = plan.transmitters().remove(0);
    (moved.storey, moved.antenna.slant_deg) = (upper, 45.0);
    plan.set_transmitter(&moved).unwrap();
    assert_eq!((plan.walls(upper).unwrap(), plan.transmitters()), (vec![wall], vec![moved]));
    assert_eq!(Plan::from_json(&plan.to_json()).unwrap(), plan);

    let before = plan.clone();
    let refusals = [
        plan.add_walls(0, &[Wall::new([0.0, 0.0], [1.0, 0.0], "cheese")]),
        plan.add_walls(0, &[Wall::new([0.0, f64::NAN], [1.0, 0.0], "brick")]),
        plan.add_walls(7, &[]),
        plan.remove_walls(0, &[4]),
        plan.remove_transmitter("nobody"),
        plan.set("rays.reflection", 2),
        plan.set_material("stone", -1.0, 0.0),
    ];
    assert!(refusals.into_iter().all(|refusal| refusal.unwrap_err().kind() == ErrorKind::Invalid));
    assert_eq!(plan, before);
    assert_eq!(Plan::load("no/such/plan.json").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_link_has_the_loss_of_the_map_at_its_place() {
    let mut plan = room();
    plan.set("coverage.step_m", 1).unwrap();
    let (simulator, progress) = (Simulator::new(&plan, Solver::Rays), Progress::new());
    let grid = simulator.radio_map(Metric::PathLoss, 0, Some("AP"), &progress).unwrap().grid();
    assert_eq!(progress.fraction(), 1.0);
    let mut options = ChannelOptions::default();
    options.tones = 3;
    let receivers = [[1, 1], [4, 3]].map(|[column, row]| Receiver::new([grid.x_m[column], grid.y_m[row], 1.5]));
    let link = simulator.channels(&plan.transmitters(), &receivers, &options, &progress).unwrap().link(0, 1).unwrap();
    let power: f32 = link.paths.iter().map(|path| path.amplitude.norm_sqr()).sum();
    assert!((grid.values[3 * grid.x_m.len() + 4] + 10.0 * power.log10()).abs() < 1e-3);
    assert_eq!(link.response.len(), 3 * 2 * 2);
}

#[test]
fn a_job_stops_when_it_is_cancelled() {
    let plan = Plan::load("sample:office").unwrap();
    let (simulator, progress) = (Simulator::new(&plan, Solver::Rays), Progress::new());
    let outcome = std::thread::scope(|scope| {
        let job = scope.spawn(|| simulator.radio_map(Metric::Rssi, 0, None, &progress));
        while progress.estimate_s().is_none() && !job.is_finished() {
            std::thread::yield_now();
        }
        progress.cancel();
        job.join().unwrap()
    });
    assert_eq!(outcome.err().unwrap().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_plan_comes_back_from_its_own_drawing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.dxf");
    room().export(&path, 0).unwrap();
    let imported = Plan::import(&path, &ImportOptions::default(), &Progress::new()).unwrap().plan;
    assert_eq!(imported.walls(0).unwrap().len(), 4);
    assert!(imported.picture(0, 400).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn solvers_and_metrics_are_spelt_as_on_the_command_line() {
    assert_eq!(("fdtd3d".parse(), Metric::PathLoss.to_string().as_str()), (Ok(Solver::Fdtd3d), "path-loss"));
    assert!("ray".parse::<Solver>().unwrap_err().to_string().contains("rays or fdtd3d"));
}
