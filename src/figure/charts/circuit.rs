//! A microstrip circuit's S-parameters.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::plan::settings::{Choice, Storage};
use crate::radio::db_from_power;
use crate::study::circuit::{CircuitStudy, measured_ghz};
use crate::text::word;

pub fn chart(study: &CircuitStudy) -> Chart {
    let mut chart = Chart::new(
        study.circuit.label(),
        Axis::new("Frequency (GHz)", "frequency_ghz"),
        Axis::new("Magnitude (dB)", "magnitude_db"),
    );
    for result in &study.results {
        let is_reduced = result.storage == Storage::Reduced;
        // S21 comes first, since it shows a resonator best.
        for (order, (port, values)) in result.parameters.iter().enumerate().rev().enumerate() {
            let name = format!("S{}1, {} storage", port + 1, word(result.storage));
            let points =
                result.frequencies_hz.iter().zip(values).map(|(hz, value)| [hz / 1e9, db_from_power(value.norm_sqr())]);
            let style = if is_reduced { Style::Dashed } else { Style::Line };
            chart.series.push(Series::new(name, style, 2 * order + usize::from(is_reduced), points));
        }
    }
    let [_, [bottom, _]] = chart.spans();
    chart.y.range = Some([bottom.max(-40.0), 4.0]);
    let measured = |&ghz: &f64| Series::threshold(format!("{ghz} GHz"), [[ghz, -40.0], [ghz, 4.0]]);
    let difference =
        study.difference().map(|largest| format!("; S differs between the storages by at most {largest:.0e}"));
    chart.with(measured_ghz(study.circuit).iter().map(measured)).subtitled(format!(
        "After Kondylis 4.5; upright lines are measured resonances{}",
        difference.unwrap_or_default()
    ))
}
