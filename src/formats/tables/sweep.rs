//! A sweep as a table.

use std::io::{self, Write};

use super::csv;
use crate::formats::table::formula_escaped;
use crate::study::sweep::Sweep;
use crate::text::rounded;

/// A row for each case that has a result.
pub fn cases(out: &mut dyn Write, sweep: &Sweep) -> io::Result<()> {
    let variables: Vec<_> = sweep.spec.variations.iter().map(|variation| variation.variable.to_string()).collect();
    let mut headings = vec!["case"];
    headings.extend(variables.iter().map(String::as_str));
    headings.extend(["mean_loss_db", "mean_rms_delay_ns", "points"]);

    let rows = sweep.results.iter().enumerate().filter_map(|(case, means)| {
        let means = means.as_ref()?;
        let mut row = vec![(case + 1).to_string()];
        for (_, value) in sweep.spec.values(case) {
            row.push(if value.parse::<f64>().is_ok() { value.into() } else { formula_escaped(value) });
        }
        for figure in [means.loss_db, means.rms_delay_ns] {
            row.push(figure.map(|figure| rounded(figure, 4)).unwrap_or_default());
        }
        row.push(means.points.to_string());
        Some(row)
    });
    csv(out, &headings, rows)
}
