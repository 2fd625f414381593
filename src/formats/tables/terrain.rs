//! Results along a terrain profile as a table.

use std::io::{self, Write};

use super::csv;
use crate::study::terrain::{Against, TerrainProbe, TerrainStudy};
use crate::text::{rounded, word};

/// With columns for the solver and the frequency where there are several.
pub fn results(out: &mut dyn Write, study: &TerrainStudy, against: Against) -> io::Result<()> {
    if against == Against::Time {
        return waveforms(out, &study.probes);
    }
    let columns = [
        ("range_m", true),
        ("height_m", against == Against::Height),
        ("propagation_factor_db", true),
        ("path_loss_db", true),
        ("solver", study.settings.solvers.len() > 1),
        ("frequency_mhz", study.settings.frequencies_mhz.len() > 1),
    ];
    let shown: Vec<_> = (0..columns.len()).filter(|&column| columns[column].1).collect();
    let mut rows = Vec::new();
    for curve in study.curves(against) {
        for point in &curve.points {
            let cells = [
                rounded(point.at.x, 4),
                rounded(point.at.y, 4),
                rounded(point.factor_db, 2),
                rounded(point.path_loss_db, 2),
                word(curve.solver),
                rounded(curve.frequency_mhz, 6),
            ];
            rows.push(Vec::from_iter(shown.iter().map(|&column| cells[column].clone())));
        }
    }
    csv(out, &Vec::from_iter(shown.iter().map(|&column| columns[column].0)), rows)
}

fn waveforms(out: &mut dyn Write, probes: &[TerrainProbe]) -> io::Result<()> {
    let rows = probes.iter().flat_map(|TerrainProbe { solver, at, waveform }| {
        waveform
            .in_ns()
            .map(|[ns, field]| [word(*solver), rounded(at.x, 3), rounded(at.y, 3), rounded(ns, 4), rounded(field, 6)])
    });
    csv(out, &["solver", "range_m", "height_m", "time_ns", "field"], rows)
}
