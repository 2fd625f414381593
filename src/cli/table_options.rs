//! The options of every command that reads a table of places.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::{Args, ValueEnum};
use glam::DVec2;

use super::arguments::{place, positive, within};
use crate::formats::FileError;
use crate::formats::table::{self, Field, Frame, FrameScale, LengthUnit, Recipe, Table, TableError};
use crate::plan::{Plan, list};

pub const HEADING: &str = "Reading the table";

#[derive(Args, Default, PartialEq)]
pub struct TableOptions {
    /// Which column holds x, y, z, tx, rssi, storey or band, where its heading does not tell; storey= takes none
    #[arg(long, value_name = "FIELD=HEADING", value_delimiter = ',', value_parser = column, help_heading = HEADING)]
    column: Vec<(Field, String)>,
    /// Which of the plan's transmitters or storeys a name in the table means; may be given several times
    #[arg(long = "match", value_name = "TEXT=NAME", value_parser = alias, help_heading = HEADING)]
    aliases: Vec<(String, String)>,
    /// The unit of lengths that state none [default: m]
    #[arg(long, help_heading = HEADING)]
    unit: Option<LengthUnit>,
    /// The metres in one unit of x and y, such as a pixel
    #[arg(long, value_name = "M", value_parser = positive, help_heading = HEADING)]
    scale: Option<f64>,
    /// Where on the plan the table's 0,0 lies [default: 0,0, or with --y-down the building's upper left corner]
    #[arg(long, value_name = "X,Y", value_parser = place, allow_hyphen_values = true, help_heading = HEADING)]
    origin: Option<DVec2>,
    /// The table's y runs downward
    #[arg(long, help_heading = HEADING)]
    y_down: bool,
    /// The direction of the table's x, anticlockwise from the plan's
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = within(-360.0..=360.0), help_heading = HEADING)]
    turn: Option<f64>,
    /// x and y are pixels of the storey's background picture, from its upper left corner
    #[arg(long, conflicts_with_all = ["scale", "origin", "turn"], help_heading = HEADING)]
    picture_pixels: bool,
    /// They are pixels of a copy of that picture with this width
    #[arg(long, value_name = "PX", requires = "picture_pixels", value_parser = positive, help_heading = HEADING)]
    picture_width: Option<f64>,
    /// They count from its lower left corner
    #[arg(long, requires = "picture_pixels", conflicts_with = "y_down", help_heading = HEADING)]
    y_up: bool,
}

/// How to give pixels their size.
pub const PIXEL_ADVICE: &str = "give --scale with the metres in one pixel, with --y-down and --origin as needed, or \
                                --picture-pixels for those of the background picture";

fn column(text: &str) -> Result<(Field, String), &'static str> {
    let read =
        text.split_once('=').and_then(|(field, heading)| Some((Field::from_str(field, true).ok()?, heading.into())));
    read.ok_or("write x, y, z, tx, rssi, storey or band, then = and a heading, such as rssi=Level")
}

fn alias(text: &str) -> Result<(String, String), &'static str> {
    let (from, to) = text.split_once('=').ok_or("write the table's name, then = and the plan's, such as 1=Upper")?;
    Ok((from.trim().into(), to.trim().into()))
}

/// The option that gets past a fault, to follow its message.
pub fn advice(error: &TableError) -> String {
    match error {
        TableError::Unmapped(..) => "; name it with --column".into(),
        TableError::Pixels => format!("; {PIXEL_ADVICE}"),
        TableError::Storey { .. } | TableError::StoreyNumber { .. } => {
            "; say which is meant with --match TEXT=STOREY, or ignore the column with --column storey=".into()
        }
        _ => String::new(),
    }
}

/// A fault in a table, with the file's name before it and the advice after it.
pub fn advised(path: &Path, error: TableError) -> anyhow::Error {
    let advice = advice(&error);
    anyhow!("{}{advice}", FileError::new(path, error))
}

impl TableOptions {
    pub fn load(&self, path: &Path, plan: &Plan) -> Result<(Table, Recipe)> {
        let table = table::load(path)?;
        for (_, name) in &self.aliases {
            if plan.transmitter_named(name).is_err() && plan.storey_named(name).is_err() {
                bail!("--match: the plan has no transmitter or storey named \"{name}\"");
            }
        }
        let mut recipe = Recipe::guess(&table, plan, self.aliases.iter().cloned().collect());
        for (field, title) in &self.column {
            let mut column = None;
            if !title.is_empty() {
                let missing = || {
                    anyhow!("{}: there is no column \"{title}\"; there are {}", path.display(), list(&table.titles()))
                };
                column = Some(table.column_titled(title).ok_or_else(missing)?);
            }
            recipe.columns[*field as usize] = column;
        }
        // A column that was named for one field is no longer guessed for another.
        for field in Field::ALL.into_iter().filter(|field| self.column.iter().all(|(named, _)| named != field)) {
            if self.column.iter().any(|(named, _)| recipe.column(*named) == recipe.column(field)) {
                recipe.columns[field as usize] = None;
            }
        }
        recipe.frame = self.frame();
        Ok((table, recipe))
    }

    fn frame(&self) -> Frame {
        let scale = match self.scale {
            Some(metres) => FrameScale::MetresPerUnit(metres),
            None if self.picture_pixels => FrameScale::Picture { width_px: self.picture_width },
            None => FrameScale::Lengths,
        };
        Frame {
            unit: self.unit.unwrap_or_default(),
            scale,
            origin: self.origin,
            y_down: self.y_down || (self.picture_pixels && !self.y_up),
            turn_deg: self.turn.unwrap_or(0.0),
        }
    }
}
