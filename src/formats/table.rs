//! Tables as people and spreadsheets save them: xlsx, or text with any separator, decimal commas, titles and empty
//! rows.

use std::path::Path;

use glam::DVec3;

use super::FileError;
use super::text::{self, number};
use crate::plan::validate::COORDINATE_M;
use crate::study::probe::ProbePoint;

pub(super) const MAX_BYTES: u64 = 256 << 20;
/// The row of headings is looked for in this many rows from the top.
const HEADING_WITHIN: usize = 100;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("no row of headings with the columns {}", .0.join(", "))]
    NoHeading(&'static [&'static str]),
    #[error("a workbook that cannot be read: {0}")]
    Workbook(String),
    #[error("line {line}: the column {column} stands twice")]
    Twice { line: u64, column: String },
    #[error("line {line}, column {column}: \"{text}\" is not a number")]
    NotANumber { line: u64, column: String, text: String },
    #[error("line {line}, column {column}: {value:e} is impossibly large")]
    TooLarge { line: u64, column: String, value: f64 },
    #[error(
        "line {line} has {found} values under {wanted} headings; with decimal commas, separate the columns by semicolons"
    )]
    Ragged { line: u64, found: usize, wanted: usize },
}

pub struct Table {
    /// The line number of the headings.
    line: u64,
    /// The headings as they were written.
    pub titles: Vec<String>,
    /// The headings as `heading` normalises them.
    pub headings: Vec<String>,
    rows: Vec<(u64, csv::StringRecord)>,
    /// The thousands separator, where some cell proves that the other mark is the decimal one.
    thousands: Option<char>,
}

pub struct Row<'a> {
    table: &'a Table,
    pub line: u64,
    cells: &'a csv::StringRecord,
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0'))
}

/// "X (m)", "x-m" and "X_M" are all `x_m`.
pub fn heading(cell: &str) -> String {
    let words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

type Records = Vec<(u64, csv::StringRecord)>;

/// Splits text into at most `max_rows` rows, with their line numbers.
fn split(text: &str, separator: u8, max_rows: usize) -> Records {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let numbered = |record: csv::StringRecord| {
        // The reader gives the place where it began to look, which is before any empty lines.
        let (line, start) = record.position().map_or((0, 0), |position| (position.line(), position.byte() as usize));
        let skipped = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count() as u64;
        (line + skipped, record.iter().map(trimmed).filter(|cell| separator != b' ' || !cell.is_empty()).collect())
    };
    reader.into_records().map_while(Result::ok).take(max_rows).map(numbered).collect()
}

/// The rows of each sheet of a workbook.
fn sheets(bytes: &[u8]) -> Result<Vec<Records>, TableError> {
    use calamine::Reader;
    let damaged = |cause: &dyn ToString| TableError::Workbook(cause.to_string());
    super::import::archive::Archive::new(bytes).map_err(|error| damaged(&error))?;
    let mut book = calamine::Xlsx::new(std::io::Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let mut sheets = Vec::new();
    for name in book.sheet_names() {
        // Cell by cell, since one stray cell far away would make a dense range huge.
        let mut cells = book.worksheet_cells_reader(&name).map_err(|error| damaged(&error))?;
        let mut rows = Records::new();
        while let Some(cell) = cells.next_cell().map_err(|error| damaged(&error))? {
            let (row, column) = cell.get_position();
            let text = calamine::Data::from(cell.get_value().clone()).to_string();
            if rows.last().is_none_or(|(line, _)| *line != u64::from(row) + 1) {
                rows.push((u64::from(row) + 1, csv::StringRecord::new()));
            }
            if let Some((_, record)) = rows.last_mut()
                && !text.is_empty()
                && column < 2048
            {
                for _ in record.len()..column as usize {
                    record.push_field("");
                }
                record.push_field(trimmed(&text));
            }
        }
        sheets.push(rows);
    }
    Ok(sheets)
}

impl Table {
    /// A table that has all the `required` headings.
    pub fn parse(bytes: &[u8], required: &'static [&'static str]) -> Result<Self, TableError> {
        let table =
            Self::find(bytes, |headings| required.iter().all(|name| headings.iter().any(|heading| heading == name)))?;
        let table = table.ok_or(TableError::NoHeading(required))?;
        match required.iter().find(|name| table.headings.iter().filter(|found| found == name).count() > 1) {
            Some(column) => Err(TableError::Twice { line: table.line, column: column.to_string() }),
            None => Ok(table),
        }
    }

    /// Tries each separator of a text, or each sheet of a workbook, until some row `passes` as the headings.
    pub fn find(bytes: &[u8], passes: impl Fn(&[String]) -> bool) -> Result<Option<Self>, TableError> {
        let heading_in = |records: &Records| {
            records
                .iter()
                .take(HEADING_WITHIN)
                .position(|(_, record)| passes(&record.iter().map(heading).collect::<Vec<_>>()))
        };
        let found = if bytes.starts_with(b"PK\x03\x04") {
            sheets(bytes)?.into_iter().find_map(|records| Some((heading_in(&records)?, records)))
        } else {
            let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
            let under = |separator| {
                Some((heading_in(&split(&text, separator, HEADING_WITHIN))?, split(&text, separator, usize::MAX)))
            };
            [b',', b';', b'\t', b'|', b' '].into_iter().find_map(under)
        };
        let Some((place, mut rows)) = found else { return Ok(None) };
        let Some((line, titles)) = rows.drain(..=place).next_back() else { return Ok(None) };
        rows.retain(|(_, record)| {
            record.iter().any(|cell| !cell.is_empty()) && *record != titles && !is_comment(record)
        });
        let is_ragged = |record: &csv::StringRecord| record.iter().skip(titles.len()).any(|cell| !cell.is_empty());
        if !bytes.starts_with(b"PK")
            && let Some((line, record)) = rows.iter().find(|(_, record)| is_ragged(record))
        {
            return Err(TableError::Ragged { line: *line, found: record.len(), wanted: titles.len() });
        }
        let marks_decimals = |mark: char| {
            let is_proof = |cell: &str| {
                cell.rfind(['.', ',']).is_some_and(|at| cell[at..].starts_with(mark)) && !may_be_grouped(cell, mark)
            };
            rows.iter().take(10_000).flat_map(|(_, cells)| cells).any(|cell| is_proof(cell) && number(cell).is_some())
        };
        let thousands = match ['.', ','].map(marks_decimals) {
            [true, false] => Some(','),
            [false, true] => Some('.'),
            _ => None,
        };
        Ok(Some(Self {
            line,
            thousands,
            headings: titles.iter().map(heading).collect(),
            titles: titles.iter().map(Into::into).collect(),
            rows,
        }))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(line, cells)| Row { table: self, line: *line, cells })
    }
}

/// Whether `mark` could be a thousands separator here, as in 1,200 or −12.345.678, but not 0,200 or 1234,567.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '−', '–', '+']).split(mark);
    let is_whole = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0') && is_whole(first))
        && groups.all(|group| group.len() == 3 && is_whole(group))
}

/// A line that starts with # and holds no number. A transmitter may well be called "#3".
fn is_comment(record: &csv::StringRecord) -> bool {
    record.get(0).is_some_and(|cell| cell.starts_with('#')) && record.iter().all(|cell| number(cell).is_none())
}

impl Row<'_> {
    fn column(&self, heading: &str) -> usize {
        self.table.headings.iter().position(|found| found == heading).unwrap_or(usize::MAX)
    }

    /// A cell that exists and is not empty.
    pub fn text_at(&self, column: usize) -> Option<&str> {
        self.cells.get(column).filter(|cell| !cell.is_empty()).map(unguarded)
    }

    pub fn text(&self, heading: &str) -> Option<&str> {
        self.text_at(self.column(heading))
    }

    pub fn number(&self, heading: &str) -> Result<f64, TableError> {
        self.number_at(self.column(heading))
    }

    /// A unit that the heading ends in may follow the number.
    pub fn number_at(&self, index: usize) -> Result<f64, TableError> {
        let line = self.line;
        let text = self.text_at(index).unwrap_or_default();
        let column = || self.table.headings.get(index).cloned().unwrap_or_default();
        let without_unit = || {
            let lower = text.to_lowercase();
            let heading = column();
            number(
                lower
                    .strip_suffix("dbm")
                    .or(lower.strip_suffix(heading.rsplit_once('_').map_or("dbm", |(_, unit)| unit)))?,
            )
        };
        let value = match self.table.thousands {
            Some(mark) if text.contains(mark) && may_be_grouped(text, mark) => number(&text.replace(mark, "")),
            _ => number(text),
        };
        match value.or_else(without_unit) {
            Some(value) if COORDINATE_M.contains(&value) => Ok(value),
            Some(value) => Err(TableError::TooLarge { line, column: column(), value }),
            None => {
                Err(TableError::NotANumber { line, column: column(), text: crate::figure::svg::shortened(text, 60) })
            }
        }
    }
}

fn parse_points(bytes: &[u8]) -> Result<Vec<ProbePoint>, TableError> {
    let point = |row: Row| {
        let position = DVec3::new(row.number("x_m")?, row.number("y_m")?, row.number("z_m")?);
        Ok(ProbePoint { line: row.line, position, transmitter: row.text("tx").map(Into::into) })
    };
    Table::parse(bytes, &["x_m", "y_m", "z_m"])?.rows().map(point).collect()
}

pub fn read_points(path: &Path) -> Result<Vec<ProbePoint>, FileError> {
    parse_points(&super::read(path, MAX_BYTES)?).map_err(|error| FileError::new(path, error))
}

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Escapes a name so that no spreadsheet takes it for a formula.
pub fn formula_escaped(name: &str) -> String {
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
            TableError::NotANumber { line: 3, column: "y_m".into(), text: "NaN".into() }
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
