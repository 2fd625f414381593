use ndarray::Array2;
use ndarray_npy::ReadNpyExt;

use super::{Bench, column};

const SWEEP: &str =
    "sweep plan.json --area 2,-0.5,4,0.5 --vary wall_types.concrete.thickness_m=0.1:0.3:3 --vary rays.reflections=0,1";

#[test]
fn a_sweep_run_case_by_case_merges_to_the_whole_one() {
    let bench = Bench::new();
    assert_eq!(bench.run(&format!("{SWEEP} --list")).out.lines().count(), 6);
    let whole = bench.run(&format!("{SWEEP} --cases other")).out;
    for case in [6, 1, 3] {
        bench.run(&format!("{SWEEP} --case {case}"));
    }
    assert!(
        bench
            .attempt(&format!("{SWEEP} --merge"))
            .err
            .contains("3 of the cases have not been run, of which the first is number 2")
    );
    assert_eq!([bench.run(SWEEP).out, bench.run(&format!("{SWEEP} --merge")).out], [whole.clone(), whole.clone()]);
    let losses: Vec<f64> = whole.lines().skip(1).map(|line| line.split(',').nth(3).unwrap().parse().unwrap()).collect();
    assert!(losses[0] + 1.0 < losses[1] && losses[1] < losses[2], "{whole}");
    assert_eq!(
        bench.attempt(&format!("{SWEEP} --merge --height 1")).status,
        Some(1),
        "another question has no results yet"
    );
    assert!(
        bench.attempt("sweep plan.json --vary materials.marble.eps_r=2,3").err.contains("uses no material \"marble\"")
    );
}

#[test]
fn an_area_gives_figures_and_generators() {
    let bench = Bench::new();
    let ran = bench.run("channel plan.json --area -9,-9,-2,-2 --json --delay-line line.npy --shadowing field.csv --out doppler.svg --plot doppler");
    let figures: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert!((figures["path_loss_exponent"].as_f64().unwrap() - 2.0).abs() < 0.3, "{}", ran.out);
    assert!(
        bench.read("line.npy").starts_with(b"\x93NUMPY")
            && bench.read("field.csv").starts_with(b"x_m,y_m,shadowing_db")
    );
}

#[test]
fn a_data_set_made_case_by_case_is_the_whole_one_and_agrees_with_probes() {
    let bench = Bench::new();
    bench.write("tx.csv", "name,x_m,y_m,z_m\nA,0,0,1.5\nB,-1,0,2\nC,-2,0.5,2\n");
    bench.write("rx.csv", "x_m,y_m,z_m\n3,0,1.5\n-3,-1,1\n");
    let job = "dataset plan.json --transmitters tx.csv --receivers rx.csv --tones 3";
    assert!(bench.run(&format!("{job} --out whole.npz")).out.starts_with("3 transmitters, 2 receivers"));

    let split = format!("{job} --cases cases --per-case 2");
    assert_eq!(bench.run(&format!("{split} --list")).out, "1\tA, B\n2\tC\n");
    bench.run(&format!("{split} --case 2"));
    assert!(bench.attempt(&format!("{split} --merge --out merged.npz")).err.contains("number 1"));
    assert!(!bench.path("merged.npz").exists());
    bench.run(&format!("{split} --case 1"));
    bench.run(&format!("{split} --merge --out merged.npz"));
    assert_eq!(bench.read("merged.npz"), bench.read("whole.npz"));

    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bench.read("whole.npz"))).unwrap();
    let losses = Array2::<f32>::read_npy(archive.by_name("path_loss_db.npy").unwrap()).unwrap();
    let probed = column(&bench.run("probe plan.json --solver rays --points rx.csv").out, "path_loss_db");
    assert_eq!(losses.dim(), (3, 2));
    assert!((0..2).all(|index| (f64::from(losses[[0, index]]) - probed[index]).abs() < 0.01), "{losses} {probed:?}");

    bench.write("rx.csv", "x_m,y_m,z_m,vx_m_per_s\n3,0,1.5,2\n4000,0,1.5,0\n");
    let turned = bench.run("dataset plan.json --receivers rx.csv --turn 90 --out turned.npz");
    assert!(turned.err.contains("1 receiver under the floor, over the ceiling or far"), "{}", turned.err);
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bench.read("turned.npz"))).unwrap();
    let velocities = Array2::<f64>::read_npy(archive.by_name("rx_velocity_m_per_s.npy").unwrap()).unwrap();
    assert!(velocities[[0, 0]].abs() < 1e-9 && (velocities[[0, 1]] - 2.0).abs() < 1e-9, "{velocities}");

    bench.write("rx.csv", "x_m,y_m,z_m,antenna\n3,0,1.5,dipole\n-3,-1,1,yagi\n");
    let refusal = bench.attempt(&format!("{job} --out whole.npz")).err;
    assert!(refusal.contains("rx.csv") && refusal.contains("line 3") && refusal.contains("yagi"), "{refusal}");
}

#[test]
fn measured_sweeps_give_their_exponent_and_their_delay_spread() {
    let bench = Bench::new();
    let mut table = String::from("x_m,y_m,z_m,file\n");
    for place in 0..24 {
        // The loss has an exponent of 3, and an echo of a quarter of the power comes 50 ns late.
        let distance_m = 2.0 + 0.37 * f64::from(place);
        let rays = [(1.0, distance_m / 3e8), (0.5, distance_m / 3e8 + 50e-9)];
        let mut sweep = String::from("# Hz S RI R 50\n");
        for hz in (0..401).map(|tone| 8e8 + 1e6 * f64::from(tone)) {
            let sum = |part: fn(f64) -> f64| -> f64 {
                let term = |(size, delay_s): &(f64, f64)| size * part(-std::f64::consts::TAU * hz * delay_s);
                0.01 * distance_m.powf(-1.5) * rays.iter().map(term).sum::<f64>()
            };
            sweep += &format!("{hz} 0 0 {} {} 0 0 0 0\n", sum(f64::cos), sum(f64::sin));
        }
        bench.write(&format!("{place}.s2p"), &sweep);
        table += &format!("{distance_m},0,1.5,{place}.s2p\n");
    }
    bench.write("sweeps.csv", &table);
    let found: serde_json::Value =
        serde_json::from_str(&bench.run("channel plan.json --sweeps sweeps.csv --json").out).unwrap();
    for (figure, wanted, slack) in
        [("path_loss_exponent", 3.0, 0.02), ("rms_delay_ns", 20.0, 0.2), ("points", 24.0, 0.0)]
    {
        assert!((found[figure].as_f64().unwrap() - wanted).abs() <= slack, "{figure}: {}", found[figure]);
    }
    bench.write("sweeps.csv", &(table + "3,3,1.5,lost.s2p\n"));
    let refused = bench.attempt("channel plan.json --sweeps sweeps.csv");
    assert!(refused.status == Some(1) && refused.err.contains("line 26: lost.s2p"), "{}", refused.err);
}

#[test]
fn parflows_bricks_are_drawn_and_other_solvers_say_that_they_have_none() {
    let bench = Bench::new();
    let lines = |options: &str| {
        let ran = bench.run(&format!("coverage plan.json --out map.svg {options}"));
        (String::from_utf8(bench.read("map.svg")).unwrap().matches('M').count(), ran.err)
    };
    let (plain, _) = lines("--solver parflow");
    assert!(lines("--solver parflow --set coverage.brick_levels=8").0 > plain + 20);
    assert!(lines("--solver multiwall --set coverage.brick_levels=8").1.contains("no bricks are drawn"));
}
