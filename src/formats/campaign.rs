//! Measured channels: a table of places, each with the name of its Touchstone file.

use std::path::Path;

use super::table::{self, Places, Recipe, TableError};
use super::{FileError, touchstone};
use crate::plan::Plan;
use crate::radio::sweep::FrequencySweep;
use crate::study::area::measured::{Campaign, MeasuredChannel};

const FILE_TITLES: [&str; 5] = ["file", "sweep", "file_name", "filename", "touchstone"];

fn have_same_tones(a: &FrequencySweep, b: &FrequencySweep) -> bool {
    let is_near = |a_hz: f64, b_hz: f64| (a_hz - b_hz).abs() < 0.5 * a.step_hz;
    a.values.len() == b.values.len() && is_near(a.first_hz, b.first_hz) && is_near(a.bandwidth_hz(), b.bandwidth_hz())
}

/// The sweeps, and what was assumed in reading their table. Files are found from the table's folder.
pub fn load(path: &Path, plan: &Plan, default_storey: usize) -> Result<(Campaign, Vec<String>), FileError> {
    let fault = |error: TableError| FileError::new(path, error);
    let table = table::load(path)?;
    let recipe = Recipe::guess(&table, plan, Default::default());
    let places = Places::new(&table, &recipe, plan, default_storey).map_err(fault)?;
    let files = FILE_TITLES.iter().find_map(|title| table.column_titled(title));
    let files =
        files.ok_or(TableError::NoHeading(&["x_m", "y_m", "file"])).and_then(|column| table.require_once(column));
    let files = files.map_err(fault)?;

    let mut channels = Vec::<MeasuredChannel>::new();
    for row in table.rows() {
        let invalid = |cause: String| fault(TableError::Invalid { line: row.line, cause });
        let name = row.text_at(files).ok_or_else(|| invalid("no file is named".into()))?;
        // A table that was made on Windows has its own separators.
        let file = path.with_file_name("").join(name.replace('\\', "/"));
        let sweep = touchstone::transmission(&file).map_err(|error| invalid(error.to_string()))?;
        if channels.first().is_some_and(|first| !have_same_tones(&first.sweep, &sweep)) {
            return Err(invalid(format!("{name} has other frequencies than the first sweep")));
        }
        channels.push(MeasuredChannel {
            storey: places.storey(&row),
            position: places.position(&row).map_err(fault)?,
            sweep,
        });
    }
    if channels.is_empty() {
        return Err(fault(TableError::Empty));
    }
    let mut warnings = places.warnings(&table);
    warnings.extend(places.height_warning("places"));
    let name = path.file_name().unwrap_or_default().display().to_string();
    Ok((Campaign { name, channels }, warnings))
}
