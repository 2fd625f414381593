//! A terrain profile as a table.

use std::path::Path;

use clap::ValueEnum;

use super::FileError;
use super::table::{self, Table, TableError};
use crate::plan::settings::terrain::{ELEVATION_M, Ground, ProfilePoint, RANGE_M, first_unsorted};

pub const EXTENSIONS: [&str; 4] = ["csv", "txt", "tsv", "xlsx"];

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ProfileError {
    #[error(transparent)]
    Table(#[from] TableError),
    #[error("line {0}: the profile is not sorted; range_m falls from {1} to {2}")]
    Unsorted(u64, f64, f64),
    #[error("the profile is too short; it needs rows at two different ranges")]
    Short,
    #[error("line {0}: the ground \"{1}\" is none of conductor, land and sea")]
    Ground(u64, String),
    #[error("line {0}: ranges must be within 1000 km and heights within 10 km")]
    Far(u64),
}

/// A row that names no ground keeps that of the row before. `ground` is the default for the first row.
fn parse(bytes: &[u8], mut ground: Ground) -> Result<Vec<ProfilePoint>, ProfileError> {
    let table = Table::parse(bytes, &["range_m", "height_m"])?;
    let mut profile = Vec::new();
    let mut lines = Vec::new();
    for row in table.rows() {
        if let Some(name) = row.text("ground") {
            ground = Ground::from_str(name, true).map_err(|_| ProfileError::Ground(row.line, name.into()))?;
        }
        let point = ProfilePoint { range_m: row.number("range_m")?, height_m: row.number("height_m")?, ground };
        if !RANGE_M.contains(&point.range_m) || !ELEVATION_M.contains(&point.height_m) {
            return Err(ProfileError::Far(row.line));
        }
        profile.push(point);
        lines.push(row.line);
    }
    match first_unsorted(&profile) {
        Some(index) => Err(ProfileError::Unsorted(lines[index], profile[index - 1].range_m, profile[index].range_m)),
        None if profile.first().map(|point| point.range_m) == profile.last().map(|point| point.range_m) => {
            Err(ProfileError::Short)
        }
        None => Ok(profile),
    }
}

pub fn load(path: &Path, ground: Ground) -> Result<Vec<ProfilePoint>, FileError> {
    parse(&super::read(path, table::MAX_BYTES)?, ground).map_err(|error| FileError::new(path, error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ground_goes_on_until_another_is_named_and_faults_have_their_line() {
        let read = |text: &str| parse(text.as_bytes(), Ground::Land);
        let coast = read("Height (m);Range (m);Ground\n2,5;0;\n0;100;SEA\n0;300;\n").unwrap();
        assert_eq!(Vec::from_iter(coast.iter().map(|it| it.ground)), [Ground::Land, Ground::Sea, Ground::Sea]);
        assert_eq!(coast[0].height_m, 2.5);
        for (rows, end_m) in [("0;2,5\n1.200;3", 1200.0), ("0;2.5\n1,200;3", 1200.0), ("0;2,5\n1,200;3", 1.2)] {
            assert_eq!(read(&format!("range_m;height_m\n{rows}")).unwrap()[1].range_m, end_m);
        }
        assert_eq!(read("range_m,height_m\n0,0\n9,0\n\n5,0"), Err(ProfileError::Unsorted(5, 9.0, 5.0)));
        assert_eq!(read("range_m,height_m\n0,0"), Err(ProfileError::Short));
    }
}
