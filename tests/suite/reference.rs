//! The ray tracer beside Sionna RT, on the same plans and with the same kinds of path.

use crate::{Bench, column, data};

const SPECULAR: &str =
    "--set rays.reflections=4 --set rays.interactions=4 --set rays.diffractions=0 --set rays.floor_db=300";

fn assert_rms_errors_within(plan: &str, limits: &[(&str, f64)]) {
    let bench = Bench::new();
    bench.copy(&data(&format!("reference/{plan}.json")), "plan.json");
    let wanted = std::fs::read_to_string(data(&format!("reference/{plan}.sionna.csv"))).unwrap();
    bench.write("points.csv", &wanted);
    let found = bench.run(&format!("probe plan.json --points points.csv --solver rays {SPECULAR}")).out;
    for &(heading, limit) in limits {
        let [found, wanted] = [&found, &wanted].map(|table| column(table, heading));
        assert_eq!(found.len(), wanted.len());
        let squares: f64 = found.iter().zip(&wanted).map(|(found, wanted)| (found - wanted).powi(2)).sum();
        let rms = (squares / found.len() as f64).sqrt();
        assert!(rms <= limit, "{plan}, {heading}: {rms} RMS");
    }
}

#[test]
fn the_corridor_has_sionnas_paths_loss_and_delay_spread() {
    let limits = [("paths", 0.0), ("path_loss_db", 0.05), ("coherent_loss_db", 0.3), ("rms_delay_ns", 0.05)];
    assert_rms_errors_within("corridor", &limits);
}

/// Sionna RT lacks 24 of its 3,199 paths.
#[test]
fn the_office_has_sionnas_loss_and_delay_spread() {
    assert_rms_errors_within("office", &[("paths", 1.5), ("path_loss_db", 0.15), ("rms_delay_ns", 0.3)]);
}
