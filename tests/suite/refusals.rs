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

#[test]
fn no_command_writes_over_its_own_files_or_a_plan_over_another_kind() {
    let bench = Bench::new();
    let files = [("points.csv", "x_m,y_m,z_m\n2,0,1\n"), ("notes.json", "{\"floorplans\": []}")];
    for (name, text) in files {
        bench.write(name, text);
    }
    bench.copy(&bench.path("plan.json"), "other.json");
    let cases = [
        ("export plan.json --out ./plan.json", "would write over the plan"),
        ("export plan.json --out other.json", "is a Wavefloor plan"),
        ("probe plan.json --points points.csv --out points.csv", "would write over --points"),
        ("import notes.json --out notes.json", "would write over the file"),
        ("coverage plan.json --out map.csv --cdf map.csv", "both be written"),
        ("check plan.json --fix notes.json", "not a Wavefloor plan"),
    ];
    for (words, cause) in cases {
        let ran = bench.attempt(words);
        assert!(ran.status == Some(1) && ran.err.contains(cause), "{words}: {}", ran.err);
    }
    assert!(files.iter().all(|(name, text)| bench.read(name) == text.as_bytes()));
    assert_eq!(bench.read("other.json"), bench.read("plan.json"));
    bench.run("check plan.json --fix plan.json");
}

#[test]
fn a_file_past_its_limit_is_refused_unread() {
    let bench = Bench::new();
    std::fs::File::create(bench.path("huge.ifc")).unwrap().set_len(600 << 20).unwrap();
    assert!(bench.attempt("import huge.ifc --out out.json").err.contains("larger than the 512 MB"));
}

#[test]
fn the_plan_check_names_what_would_break_a_map() {
    let cases = [
        ("stray10k", "a wall lies 14.1 km from the building"),
        ("txz", "outside its storey"),
        ("bow", "crosses itself"),
        ("overlap", "openings of a wall overlap"),
        ("duptx", "two transmitters are named"),
        ("f2.4", "2.4 GHz may be meant"),
    ];
    let bench = Bench::new();
    for (name, words) in cases {
        bench.copy(&crate::data(&format!("faults/plans/{name}.json")), "plan.json");
        let out = bench.run("check plan.json --fix fixed.json").out;
        assert!(out.contains(words) && out.contains("\n0 of "), "{name}: {out}");
    }
}
