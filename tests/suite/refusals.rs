use crate::{Bench, PLAN};

#[test]
fn bad_input_is_refused_with_its_cause_and_the_output_is_kept() {
    let bench = Bench::new();
    bench.write("cut.json", &PLAN[..200]);
    bench.write("vast.json", &PLAN.replace("[1, -1]", "[90000, -90000]"));
    let cases = [
        ("cut.json", "line"),
        ("missing.json", "missing.json: cannot be read"),
        ("vast.json --solver fdtd", "of memory"),
        ("vast.json", "of memory"),
        ("plan.json --step 0.001 --solver multiwall --set coverage.step_m=0", "coverage.step_m"),
        ("plan.json --tx nobody", "it has =AP"),
        ("plan.json --storey Attic", "it has Ground"),
        ("plan.json --set coverage.band=6", "no transmitter"),
        ("plan.json --set tlm.polarisation=horizontal", "tlm.polarisation"),
    ];
    for (words, cause) in cases {
        bench.write("kept.png", "kept");
        let ran = bench.attempt(&format!("coverage {words} --out kept.png"));
        assert!(
            ran.status == Some(1) && ran.err.contains(cause) && bench.read("kept.png") == b"kept",
            "{words}: {}",
            ran.err
        );
    }
    assert_eq!(bench.path("").read_dir().unwrap().count(), 4, "no temporary file is left");
}

#[test]
fn bad_usage_is_status_two() {
    for words in ["coverage plan.json", "coverage plan.json --out a.png --solver magic", "bench fdtd2d --set fast"] {
        assert_eq!(Bench::new().attempt(words).status, Some(2), "{words}");
    }
}

#[test]
#[cfg(all(target_os = "linux", feature = "gui"))]
fn without_a_display_the_window_says_what_it_needs() {
    let ran = Bench::new().attempt("plan.json");
    assert!(ran.status == Some(1) && ran.err.contains("needs a display"), "{}", ran.err);
}
