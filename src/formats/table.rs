//! Tables as people and spreadsheets save them: any separator, decimal commas, titles, empty rows.

use std::path::Path;

use glam::DVec3;

use super::FileError;
use super::text::{self, number};
use crate::plan::validate::COORDINATE_M;

const MOST_BYTES: u64 = 256 << 20;
/// The heading must be among the first rows, this many.
const HEADING_WITHIN: usize = 100;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("no row of headings with the columns {}", .0.join(", "))]
    NoHeading(&'static [&'static str]),
    #[error("line {line}: the column {column} stands twice")]
    Twice { line: u64, column: String },
    #[error("line {line}, column {column}: \"{text}\" is not a number")]
    NotANumber { line: u64, column: &'static str, text: String },
    #[error("line {line}, column {column}: {value:e} is impossibly large")]
    TooLarge { line: u64, column: &'static str, value: f64 },
    #[error(
        "line {line} has {found} values under {wanted} headings; with decimal commas, separate the columns by semicolons"
    )]
    Ragged { line: u64, found: usize, wanted: usize },
}

pub struct Table {
    headings: Vec<String>,
    rows: Vec<(u64, csv::StringRecord)>,
}

pub struct Row<'a> {
    headings: &'a [String],
    pub line: u64,
    cells: &'a csv::StringRecord,
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0'))
}

/// "X (m)", "x-m" and "X_M" are all `x_m`.
fn heading(cell: &str) -> String {
    let words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

impl Table {
    /// The separator is the one under which some row has all the `required` headings.
    pub fn parse(bytes: &[u8], required: &'static [&'static str]) -> Result<Self, TableError> {
        let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let is_heading =
            |record: &csv::StringRecord| required.iter().all(|name| record.iter().any(|cell| heading(cell) == *name));
        for separator in [b',', b';', b'\t', b'|', b' '] {
            let mut reader = csv::ReaderBuilder::new();
            let reader = reader.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
            let mut records = reader.into_records().map_while(Result::ok).map(|record| {
                // The reader gives the place where it began to look, which is before any empty lines.
                let (line, start) =
                    record.position().map_or((0, 0), |position| (position.line(), position.byte() as usize));
                let skipped = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count() as u64;
                (
                    line + skipped,
                    record.iter().map(trimmed).filter(|cell| separator != b' ' || !cell.is_empty()).collect(),
                )
            });
            let Some((line, first)) = records.by_ref().take(HEADING_WITHIN).find(|(_, record)| is_heading(record))
            else {
                continue;
            };
            let headings: Vec<String> = first.iter().map(heading).collect();
            if let Some(column) = required.iter().find(|name| headings.iter().filter(|found| found == name).count() > 1)
            {
                return Err(TableError::Twice { line, column: column.to_string() });
            }
            let is_data = |record: &csv::StringRecord| {
                record.iter().any(|cell| !cell.is_empty()) && *record != first && !is_comment(record)
            };
            let rows: Vec<_> = records.filter(|(_, record)| is_data(record)).collect();
            if let Some((line, record)) =
                rows.iter().find(|(_, record)| record.iter().skip(headings.len()).any(|cell| !cell.is_empty()))
            {
                return Err(TableError::Ragged { line: *line, found: record.len(), wanted: headings.len() });
            }
            return Ok(Self { headings, rows });
        }
        Err(TableError::NoHeading(required))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(line, cells)| Row { headings: &self.headings, line: *line, cells })
    }
}

/// A line that starts with # and holds no number. A transmitter may well be called "#3".
fn is_comment(record: &csv::StringRecord) -> bool {
    record.get(0).is_some_and(|cell| cell.starts_with('#')) && record.iter().all(|cell| number(cell).is_none())
}

impl Row<'_> {
    /// A cell that exists and is not empty.
    pub fn text(&self, column: &str) -> Option<&str> {
        self.cells.get(self.headings.iter().position(|found| found == column)?).filter(|cell| !cell.is_empty())
    }

    pub fn number(&self, column: &'static str) -> Result<f64, TableError> {
        let text = self.text(column).unwrap_or_default();
        match number(text) {
            Some(value) if COORDINATE_M.contains(&value) => Ok(value),
            Some(value) => Err(TableError::TooLarge { line: self.line, column, value }),
            None => Err(TableError::NotANumber { line: self.line, column, text: text.into() }),
        }
    }
}

/// A row of a points file.
#[derive(Debug, Clone, PartialEq)]
pub struct Point {
    pub line: u64,
    pub position: DVec3,
    pub transmitter: Option<String>,
}

fn parse_points(bytes: &[u8]) -> Result<Vec<Point>, TableError> {
    let point = |row: Row| {
        let position = DVec3::new(row.number("x_m")?, row.number("y_m")?, row.number("z_m")?);
        Ok(Point { line: row.line, position, transmitter: row.text("tx").map(|name| unguarded(name).into()) })
    };
    Table::parse(bytes, &["x_m", "y_m", "z_m"])?.rows().map(point).collect()
}

pub fn read_points(path: &Path) -> Result<Vec<Point>, FileError> {
    parse_points(&super::read(path, MOST_BYTES)?).map_err(|error| FileError::new(path, error))
}

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// A name that no spreadsheet takes for a formula.
pub fn guarded(name: &str) -> String {
    format!("{}{name}", if name.starts_with(FORMULA_STARTS) { "'" } else { "" })
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::seeded;

    #[test]
    fn every_spelling_gives_the_same_points() {
        let forms = [
            "x_m,y_m,z_m\n2.5,0.5,1.5\n-3.25,1,1.2\n",
            "sep=;\r\nx_m;y_m;z_m\r\n2,5;0,5;1,5\r\n−3,25;1;1,2\r\n",
            "\u{feff}Z (m), X (m), Y (m), note\n1.5, 2.5, 0.5, a\n1.2, -3.25, 1",
            "Survey, first floor\n\nx_m,y_m,z_m\n\"2,5\",0.5,1.5\n,,\n# hall\n-3.25,1,1.2\n\n",
            "x_m  y_m z_m\r 2.5 0.5  1.5\r-3.25   1 1.2",
        ];
        for form in forms {
            let found: Vec<_> =
                parse_points(form.as_bytes()).unwrap().iter().map(|point| point.position.to_array()).collect();
            assert_eq!(found, [[2.5, 0.5, 1.5], [-3.25, 1.0, 1.2]], "{form}");
        }
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: &str| parse_points(text.as_bytes()).unwrap_err();
        assert_eq!(
            fault("x_m,y_m,z_m\n\n1,NaN,1"),
            TableError::NotANumber { line: 3, column: "y_m", text: "NaN".into() }
        );
        assert_eq!(fault("x_m,y_m,z_m\n2,5,0,5,1,5"), TableError::Ragged { line: 2, found: 6, wanted: 3 });
        assert!(matches!(fault("x,y\n1,2"), TableError::NoHeading(_)));
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn any_rows_give_finite_points_or_a_fault(rows in "[-0-9e.,;\"\n −]{0,40}") {
            if let Ok(points) = parse_points(format!("x_m,y_m,z_m\n{rows}").as_bytes()) {
                prop_assert!(points.iter().all(|point| point.position.is_finite()));
            }
        }
    }
}
