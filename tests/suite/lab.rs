use super::Bench;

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
