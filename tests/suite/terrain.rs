use super::Bench;

#[test]
fn a_profile_gives_tables_pictures_and_a_plan_and_bad_ones_give_their_reason() {
    let bench = Bench::new();
    bench.write("path.csv", "range_m,height_m\n0,0\n40,3\n80,0\n");
    let path = "terrain --profile path.csv --frequency-mhz 50";
    let table = bench.run(&format!("{path} --save path.json")).out;
    assert!(table.starts_with("range_m,propagation_factor_db,path_loss_db\n") && table.contains("\n80,"));
    assert_eq!(bench.run("terrain path.json").out, table);
    let cut = bench.run("terrain path.json --solver sspe,tlm-wp --against height --set terrain.cuts_m=[70,500]");
    let heights = cut.out.lines().filter(|line| line.ends_with(",tlm-wp")).map(|line| line.split(',').nth(1).unwrap());
    let heights: Vec<f64> = heights.map(|height| height.parse().unwrap()).collect();
    assert!(heights.len() > 100 && heights.is_sorted() && cut.err.contains("the cut at 500 m is off the path"));
    bench.run("terrain path.json --against time --set terrain.probes=[[50,9]] --out wave.png");
    bench.run("animate path.json --set waves.scene=terrain --frames 3 --width 300 --out pulse.gif");
    assert!(bench.read("wave.png").starts_with(b"\x89PNG") && bench.read("pulse.gif").starts_with(b"GIF"));

    assert!(bench.attempt(&format!("{path} --tx-height -1")).err.contains("underground"));
    assert!(bench.attempt("terrain --profile path.csv --frequency-mhz 5").err.contains("too short"));
    bench.write("path.csv", "range_m,height_m\n0,0\n40,3\n30,0\n");
    assert!(bench.attempt(path).err.contains("line 4: the profile is not sorted"));
}

#[test]
fn a_tunnel_is_animated_with_its_field_against_distance() {
    let bench = Bench::new();
    bench.run("animate sample:tunnel --set tunnel.length_m=3 --frames 2 --width 300 --out a.gif --profile a.csv");
    assert!(bench.read("a.csv").starts_with(b"series,distance_m,field_db\n"));
    assert!(bench.attempt("animate sample:flat --out a.gif --profile a.csv").err.contains("channel.route"));
}
