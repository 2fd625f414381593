//! Tables as people and spreadsheets save them: xlsx, or text with any separator, decimal commas, titles and empty
//! rows. Points, surveys and profiles all take their headings, units, names and places from here.

mod names;
mod places;
mod points;
mod recipe;
mod records;
pub mod terminals;
#[cfg(test)]
mod tests;
mod units;

use std::path::Path;

pub use self::names::{Aliases, Radios, Tuning, with_band};
pub use self::places::{Frame, FrameScale, LengthUnit, Places, picture_bounds};
pub use self::points::points;
pub use self::recipe::{Field, Recipe};
use self::records::Records;
pub use self::units::{Heading, Unit, normalised};
use super::FileError;
use super::text::{self, number};
use crate::plan::settings::Units;
use crate::plan::validate::COORDINATE_M;
use crate::plan::{LookupError, list};
use crate::radio::db_from_power;
use crate::text::shortened;

pub const EXTENSIONS: [&str; 4] = ["csv", "xlsx", "tsv", "txt"];
pub(super) const MAX_BYTES: u64 = 256 << 20;
/// The row of headings is looked for in this many rows from the top.
const HEADING_WITHIN: usize = 100;
/// What a column holds is judged by this many of its cells.
const JUDGED_CELLS: usize = 2000;
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("no row of headings with the columns {}", .0.join(", "))]
    NoHeading(&'static [&'static str]),
    #[error("a workbook that cannot be read: {0}")]
    Workbook(String),
    #[error("line {line}: the column {column} stands twice")]
    Twice { line: u64, column: String },
    #[error("no column is known to hold {}; the columns are {}", .0.label().to_lowercase(), list(.1))]
    Unmapped(Field, Vec<String>),
    #[error("line {line}, column {column}: \"{text}\" is not a number")]
    NotANumber { line: u64, column: String, text: String },
    #[error("line {line}, column {column}: {value:e} is impossibly large")]
    TooLarge { line: u64, column: String, value: f64 },
    #[error("line {line}, column {column}: the unit of \"{text}\" cannot be turned into {wanted}")]
    Unit { line: u64, column: String, text: String, wanted: &'static str },
    #[error(
        "line {line} has {found} values under {wanted} headings; with decimal commas, separate the columns by semicolons"
    )]
    Ragged { line: u64, found: usize, wanted: usize },
    #[error(
        "the places are degrees of latitude and longitude, and a plan has no place on the globe; x and y are needed"
    )]
    Degrees,
    #[error("line {line}: {cause}")]
    Invalid { line: u64, cause: String },
    #[error("the table has no rows under its headings")]
    Empty,
    #[error("the places are in pixels, whose size is not known")]
    Pixels,
    #[error("the storey \"{0}\" has no background picture whose pixels could be used")]
    NoPicture(String),
    #[error("line {line}: {cause}")]
    Storey { line: u64, cause: LookupError },
    #[error("line {line}: the storey \"{name}\" could be counted from 0 or from 1; the plan has {}", list(.known))]
    StoreyNumber { line: u64, name: String, known: Vec<String> },
}

impl TableError {
    /// The table's name for a storey that could not be found.
    pub fn unknown_storey(&self) -> Option<&str> {
        match self {
            Self::Storey { cause: LookupError::Storey { name, .. }, .. } | Self::StoreyNumber { name, .. } => {
                Some(name)
            }
            _ => None,
        }
    }
}

pub struct Table {
    /// The line number of the headings.
    line: u64,
    pub headings: Vec<Heading>,
    rows: Records,
    /// The thousands separator, where some cell proves that the other mark is the decimal one.
    thousands: Option<char>,
    /// What of the file was not read.
    pub warnings: Vec<String>,
}

pub struct Row<'a> {
    table: &'a Table,
    pub line: u64,
    cells: &'a csv::StringRecord,
}

/// Reads a table of places: points or a survey.
pub fn load(path: &Path) -> Result<Table, FileError> {
    Table::of_places(&super::read(path, MAX_BYTES)?).map_err(|error| FileError::new(path, error))
}

fn headings_of(record: &csv::StringRecord) -> Vec<Heading> {
    record.iter().map(Heading::new).collect()
}

/// The first row whose headings pass.
fn row_that(records: &Records, passes: impl Fn(&[Heading]) -> bool) -> Option<usize> {
    records.iter().take(HEADING_WITHIN).position(|(_, record)| passes(&headings_of(record)))
}

/// The widest row of words before the first row of numbers, and of equals the last.
fn row_of_words(records: &Records) -> Option<usize> {
    let mut found = None;
    let mut min_width = 2;
    for (index, (_, record)) in records.iter().take(HEADING_WITHIN).enumerate() {
        let numbers = record.iter().filter(|cell| number(cell).is_some()).count();
        let width = record.iter().filter(|cell| !cell.is_empty()).count();
        if numbers >= 2 && found.is_some() {
            return found;
        }
        if numbers == 0 && width >= min_width && !is_units(record) {
            found = Some(index);
            min_width = width;
        }
    }
    None
}

/// Whether a row holds nothing but units, as some tables have under their headings.
fn is_units(record: &csv::StringRecord) -> bool {
    record.iter().all(|cell| normalised(cell).is_empty() || Unit::written(cell).is_some())
}

impl Table {
    /// The headings are the row that names x and y, or else a row of words above numbers.
    pub fn of_places(bytes: &[u8]) -> Result<Self, TableError> {
        if let Some(table) = Self::find(bytes, |records| row_that(records, recipe::names_a_place))? {
            return Ok(table);
        }
        Self::find(bytes, row_of_words)?.ok_or(TableError::NoHeading(&["x_m", "y_m"]))
    }

    /// The first table whose headings pass.
    pub fn with_headings(bytes: &[u8], passes: impl Fn(&[Heading]) -> bool) -> Result<Option<Self>, TableError> {
        Self::find(bytes, |records| row_that(records, &passes))
    }

    /// Tries each separator of a text, or each sheet of a workbook, until `heading_row` finds one.
    fn find(bytes: &[u8], heading_row: impl Fn(&Records) -> Option<usize>) -> Result<Option<Self>, TableError> {
        if bytes.starts_with(b"PK\x03\x04") {
            let sheets = records::sheets(bytes)?.into_iter();
            let mut found = sheets.filter_map(|sheet| Some((heading_row(&sheet.records)?, sheet)));
            let Some((row, sheet)) = found.next() else { return Ok(None) };
            let mut table = Self::new(sheet.records, row);
            let others: Vec<_> = found.map(|(_, other)| other.name).collect();
            if !others.is_empty() {
                table.warnings.push(format!("only the sheet {} is read, and not {}", sheet.name, list(&others)));
            }
            return Ok(Some(table));
        }
        let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        for separator in SEPARATORS {
            let Some(row) = heading_row(&records::split(&text, separator, HEADING_WITHIN)) else { continue };
            let table = Self::new(records::split(&text, separator, usize::MAX), row);
            let wanted = table.headings.len();
            for (line, record) in &table.rows {
                if record.iter().skip(wanted).any(|cell| !cell.is_empty()) {
                    return Err(TableError::Ragged { line: *line, found: record.len(), wanted });
                }
            }
            return Ok(Some(table));
        }
        Ok(None)
    }

    fn new(mut rows: Records, heading_row: usize) -> Self {
        let (line, titles) = rows.drain(..=heading_row).next_back().expect("the range is not empty");
        let mut headings = headings_of(&titles);
        rows.retain(|(_, record)| {
            record.iter().any(|cell| !cell.is_empty()) && *record != titles && !is_comment(record)
        });
        if rows.first().is_some_and(|(_, record)| is_units(record)) {
            for (heading, cell) in headings.iter_mut().zip(&rows.remove(0).1) {
                heading.unit = heading.unit.or(Unit::written(cell));
            }
        }
        let marks_decimals = |mark: char| {
            let is_proof = |cell: &str| {
                cell.rfind(['.', ',']).is_some_and(|at| cell[at..].starts_with(mark)) && !may_be_grouped(cell, mark)
            };
            let mut cells = rows.iter().take(10_000).flat_map(|(_, cells)| cells).map(|cell| split_unit(cell).0);
            cells.any(|cell| is_proof(cell) && number(cell).is_some())
        };
        let thousands = match ['.', ','].map(marks_decimals) {
            [true, false] => Some(','),
            [false, true] => Some('.'),
            _ => None,
        };
        Self { line, headings, rows, thousands, warnings: Vec::new() }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(line, cells)| Row { table: self, line: *line, cells })
    }

    pub fn titles(&self) -> Vec<String> {
        self.headings.iter().map(|heading| shortened(&heading.title, 40)).collect()
    }

    /// The unit may be left out of the title.
    pub fn column_titled(&self, title: &str) -> Option<usize> {
        let title = normalised(title);
        let whole = self.headings.iter().position(|heading| normalised(&heading.title) == title);
        whole.or_else(|| self.headings.iter().position(|heading| heading.words.join("_") == title))
    }

    /// Refuses a column whose heading another has too.
    pub fn require_once(&self, column: usize) -> Result<usize, TableError> {
        let title = normalised(&self.headings[column].title);
        if self.headings.iter().filter(|other| normalised(&other.title) == title).count() > 1 {
            return Err(TableError::Twice { line: self.line, column: title });
        }
        Ok(column)
    }

    /// Whether a column has levels that a receiver could measure, and few numbers that are neither that nor a
    /// placeholder.
    pub fn holds_signal(&self, column: usize) -> bool {
        let mut plausible = 0;
        let mut other = 0;
        for row in self.rows().filter(|row| row.text_at(column).is_some()).take(JUDGED_CELLS) {
            match row.level_dbm(column, self.headings[column].unit) {
                Ok(dbm) if (-150.0..-10.0).contains(&dbm) => plausible += 1,
                Ok(dbm) if dbm != 0.0 && (-10.0..99.0).contains(&dbm) => other += 1,
                _ => {}
            }
        }
        plausible > 4 * other
    }
}

/// The column of the first of `names` that a heading has, apart from words that `fillers` lists.
pub fn column_named(headings: &[Heading], names: &[&str], fillers: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| headings.iter().position(|heading| heading.is(name, fillers)))
}

/// A cell's number, and the letters after it.
fn split_unit(cell: &str) -> (&str, &str) {
    let digits = cell.trim_end_matches(|c: char| c.is_alphabetic() || matches!(c, '%' | '°' | ' ' | '\u{a0}'));
    (digits, cell[digits.len()..].trim())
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

impl<'a> Row<'a> {
    /// A cell that exists and is not empty.
    pub fn text_at(&self, column: usize) -> Option<&'a str> {
        self.cells.get(column).filter(|cell| !cell.is_empty()).map(unguarded)
    }

    fn title(&self, column: usize) -> String {
        shortened(&self.table.headings[column].title, 40)
    }

    fn shown(&self, column: usize) -> String {
        shortened(self.text_at(column).unwrap_or_default(), 60)
    }

    /// A cell's number, with the unit that the cell itself states.
    fn measure(&self, column: usize) -> Result<(f64, Option<Unit>), TableError> {
        let text = self.text_at(column).unwrap_or_default();
        let unreadable =
            || TableError::NotANumber { line: self.line, column: self.title(column), text: self.shown(column) };
        let is_quoted = text.starts_with(['\'', '"']);
        let is_feet_and_inches = text.ends_with(['\'', '"', '′', '″']) || (text.contains("ft") && text.ends_with("in"));
        if is_feet_and_inches && !is_quoted {
            return Ok((Units::Imperial.parse(text).ok_or_else(unreadable)?, Some(Unit::Metres(1.0))));
        }
        let (digits, letters) = split_unit(text);
        let value = match self.table.thousands {
            Some(mark) if digits.contains(mark) && may_be_grouped(digits, mark) => number(&digits.replace(mark, "")),
            _ => number(digits),
        };
        let unit = if letters.is_empty() { None } else { Some(Unit::written(letters).ok_or_else(unreadable)?) };
        Ok((value.ok_or_else(unreadable)?, unit))
    }

    fn wrong_unit(&self, column: usize, wanted: &'static str) -> TableError {
        TableError::Unit { line: self.line, column: self.title(column), text: self.shown(column), wanted }
    }

    fn bounded(&self, column: usize, value: f64) -> Result<f64, TableError> {
        if COORDINATE_M.contains(&value) {
            return Ok(value);
        }
        Err(TableError::TooLarge { line: self.line, column: self.title(column), value })
    }

    /// The number as it stands, whatever its unit.
    pub fn number(&self, column: usize) -> Result<f64, TableError> {
        self.bounded(column, self.measure(column)?.0)
    }

    /// `unit_m` serves where neither the cell nor its heading states a unit.
    pub fn length_m(&self, column: usize, unit_m: f64) -> Result<f64, TableError> {
        let (value, unit) = self.measure(column)?;
        let length_m = match unit.or(self.table.headings[column].unit).unwrap_or(Unit::Metres(unit_m)) {
            Unit::Metres(1.0) => value,
            Unit::Metres(metres) => (value * metres * 1e9).round() / 1e9,
            Unit::Pixels => return Err(TableError::Pixels),
            Unit::Degrees => return Err(TableError::Degrees),
            _ => return Err(self.wrong_unit(column, "metres")),
        };
        self.bounded(column, length_m)
    }

    /// `unit` serves where the cell states none. No power at all is minus infinity.
    pub fn level_dbm(&self, column: usize, unit: Option<Unit>) -> Result<f64, TableError> {
        let (value, own_unit) = self.measure(column)?;
        match own_unit.or(unit).unwrap_or(Unit::Dbm(0.0)) {
            // A zero is a placeholder in any unit.
            Unit::Dbm(_) if value == 0.0 => Ok(0.0),
            Unit::Dbm(zero_dbm) => Ok(value + zero_dbm),
            Unit::Milliwatts(milliwatts) if value >= 0.0 => Ok(db_from_power(value * milliwatts)),
            _ => Err(self.wrong_unit(column, "dBm")),
        }
    }
}

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Escapes a name so that no spreadsheet takes it for a formula.
pub fn formula_escaped(name: &str) -> String {
    format!("{}{name}", if name.starts_with(FORMULA_STARTS) { "'" } else { "" })
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}
