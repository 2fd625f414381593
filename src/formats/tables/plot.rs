//! Any plot's points as a table.

use std::io::{self, Write};

use super::csv;
use crate::figure::chart::Chart;
use crate::figure::plot_export::PlotExport;
use crate::formats::table::formula_escaped;
use crate::text::rounded;

pub fn points(out: &mut dyn Write, plot: &PlotExport) -> io::Result<()> {
    match plot {
        PlotExport::Chart(chart) => series(out, chart),
        PlotExport::Dots(map) => {
            let rows =
                map.dots.iter().map(|dot| [rounded(dot.at.x, 4), rounded(dot.at.y, 4), single_precision(dot.value)]);
            csv(out, &["x_m", "y_m", map.column], rows)
        }
    }
}

fn single_precision(value: f64) -> String {
    (value as f32).to_string()
}

fn series(out: &mut dyn Write, chart: &Chart) -> io::Result<()> {
    let has_intervals = chart.data().any(|series| !series.intervals.is_empty());
    let mut headings = vec!["series", &chart.x.column, &chart.y.column];
    if has_intervals {
        headings.extend(["low", "high"]);
    }
    let mut rows = Vec::new();
    for series in chart.data() {
        // A point that is not a number only breaks a line.
        for (index, point) in series.points.iter().enumerate().filter(|(_, point)| !point[0].is_nan()) {
            let mut row = vec![formula_escaped(&series.name)];
            row.extend(point.map(single_precision));
            if has_intervals {
                row.extend(series.intervals.get(index).map(|ends| ends.map(single_precision)).unwrap_or_default());
            }
            rows.push(row);
        }
    }
    csv(out, &headings, rows)
}
