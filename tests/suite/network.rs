use super::Bench;

#[test]
fn mac_answers_with_a_plan_or_without_and_draws_every_plot() {
    let bench = Bench::new();
    let answer = |words: &str| serde_json::from_str::<serde_json::Value>(&bench.run(words).out).unwrap();
    let single = answer("mac --method analysis --terminals 37 --json");
    assert!((single["loss_probability"].as_f64().unwrap() - 0.0124).abs() < 5e-4);
    let quick = "--set mac.slots=4000 --set mac.runs=2";
    let curve =
        answer(&format!("mac plan.json --solver multiwall --protocol prma++,dpa2 --terminals 4,60 {quick} --json"));
    assert_eq!(curve["points"].as_array().unwrap().len(), 4);
    for plot in ["loss", "sir", "slot-usage", "access-delay", "frame", "terminals"] {
        bench.run(&format!("mac --protocol dpa1 {quick} --plot {plot} --out plot.svg"));
        assert!(String::from_utf8(bench.read("plot.svg")).unwrap().contains("DPA1"), "{plot}");
    }
    bench.run("mac --figure 5.3 --out figure.pdf");
    assert!(bench.read("figure.pdf").starts_with(b"%PDF"));
}

#[test]
fn impossible_mac_settings_are_refused_by_name() {
    let bench = Bench::new();
    for (words, wanted) in [
        ("--cluster 5", "mac.cluster"),
        ("--terminals 0", "mac.terminals"),
        ("--set mac.permission=1.5", "mac.permission"),
        ("--protocol dpa2 --set mac.r_slots=20", "mac.r_slots"),
        ("--protocol dpa1 --method analysis", "DPA1 has no analysis"),
    ] {
        let ran = bench.attempt(&format!("mac {words}"));
        assert!(ran.status == Some(1) && ran.err.contains(wanted), "{words}: {}", ran.err);
    }
}

#[test]
fn multicast_counts_relays_and_names_those_out_of_reach() {
    let (bench, quick) = (Bench::new(), "--set multicast.networks=10 --set multicast.duration_s=5");
    let sparse = bench.run(&format!("multicast --range-m 150 --json --out mesh.svg {quick}"));
    let figures: serde_json::Value = serde_json::from_str(&sparse.out).unwrap();
    assert!(figures["unreachable"].as_f64().unwrap() > 5.0 && sparse.err.contains("cannot be reached"));
    assert!(String::from_utf8(bench.read("mesh.svg")).unwrap().contains("Out of reach"));
    assert!(bench.run(&format!("multicast --figure 8.1 {quick}")).out.contains("\n\"Relays, as published\",250,19\n"));
    assert!(bench.attempt("multicast --set multicast.slots=7").err.contains("must be even"));
}
