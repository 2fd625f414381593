//! Values at points as a table.

use std::io::{self, Write};

use super::csv;
use crate::formats::table::formula_escaped;
use crate::study::probe::ProbeValue;
use crate::text::rounded;

/// The last columns are there if the solver gives them.
pub fn values(out: &mut dyn Write, values: &[ProbeValue]) -> io::Result<()> {
    let mut headings = vec!["tx", "x_m", "y_m", "z_m", "path_loss_db", "rssi_dbm"];
    if values.first().is_some_and(|value| value.coherent_loss_db.is_some()) {
        headings.push("coherent_loss_db");
    }
    if values.first().is_some_and(|value| value.dispersion.is_some()) {
        headings.extend(["rms_delay_ns", "paths"]);
    }
    let rows = values.iter().map(|value| {
        let mut row = vec![formula_escaped(&value.transmitter)];
        row.extend(value.position.to_array().map(|m| m.to_string()));
        row.extend([rounded(value.path_loss_db, 4), rounded(value.rssi_dbm, 4)]);
        if let Some(loss_db) = value.coherent_loss_db {
            row.push(rounded(loss_db, 4));
        }
        if let Some(dispersion) = value.dispersion {
            row.extend([rounded(dispersion.rms_delay_ns.into(), 4), dispersion.taps.to_string()]);
        }
        row
    });
    csv(out, &headings, rows)
}
