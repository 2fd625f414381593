//! The points that `probe` is asked about.

use super::{Field, Places, Radios, Recipe, Table, TableError, Tuning};
use crate::plan::Plan;
use crate::study::probe::ProbePoint;

/// The points, and what was assumed in reading them. A transmitter that the plan lacks keeps the table's name.
pub fn points(
    table: &Table,
    recipe: &Recipe,
    plan: &Plan,
    default_storey: usize,
) -> Result<(Vec<ProbePoint>, Vec<String>), TableError> {
    let places = Places::new(table, recipe, plan, default_storey)?;
    let mut radios = Radios::new(plan, &recipe.aliases);
    // A column called "name" may well name the points.
    let names_radios = |column: &usize| {
        !table.headings[*column].is("name", &[])
            || table.rows().filter_map(|row| row.text_at(*column)).any(|name| radios.knows(name))
    };
    let tx_column = recipe.column(Field::Tx).filter(names_radios);
    let mut points = Vec::new();
    for row in table.rows() {
        let tuning = recipe.column(Field::Band).and_then(|column| Tuning::in_row(&row, column));
        let transmitter =
            tx_column.and_then(|column| row.text_at(column)).map(|name| match (radios.find(name, tuning), tuning) {
                (Some(found), _) => found.to_string(),
                (None, Some(tuning)) => format!("{name} ({})", tuning.label()),
                (None, None) => name.into(),
            });
        points.push(ProbePoint {
            line: row.line,
            position: places.position(&row)?,
            storey: places.named_storey(&row),
            transmitter,
        });
    }
    let mut warnings = places.warnings(table);
    warnings.extend(places.height_warning("points"));
    Ok((points, warnings))
}
