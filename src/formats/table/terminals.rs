//! The transmitters and the receivers of a data set, a row each.

use glam::DVec2;

use super::{Field, Places, Recipe, Row, Table, TableError, Unit};
use crate::plan::{Plan, list, validate};
use crate::study::dataset::{Listener, Sender};

/// The columns that both tables may have, each without its unit and with it.
const AIM: [[&str; 2]; 3] = [["azimuth", "azimuth_deg"], ["tilt", "tilt_deg"], ["slant", "slant_deg"]];
const VELOCITY: [[&str; 2]; 3] = [["vx", "vx_m_per_s"], ["vy", "vy_m_per_s"], ["vz", "vz_m_per_s"]];

/// A row as a transmitter, which is also how a receiver's antenna is described.
struct Terminals<'a> {
    plan: &'a Plan,
    places: Places<'a>,
    aim: [Option<usize>; 3],
    velocity: [Option<usize>; 3],
    antenna: Option<usize>,
    name: Option<usize>,
    frequency: Option<usize>,
    warnings: Vec<String>,
}

impl<'a> Terminals<'a> {
    fn new(
        table: &'a Table,
        recipe: &Recipe,
        plan: &'a Plan,
        storey: usize,
        are_sending: bool,
    ) -> Result<Self, TableError> {
        let column = |titles: &[&str]| {
            titles
                .iter()
                .find_map(|title| table.column_titled(title))
                .map(|column| table.require_once(column))
                .transpose()
        };
        let three = |[a, b, c]: [[&str; 2]; 3]| Ok::<_, TableError>([column(&a)?, column(&b)?, column(&c)?]);
        let places = Places::new(table, recipe, plan, storey)?;
        let mut terminals = Self {
            plan,
            warnings: places.warnings(table),
            places,
            aim: three(AIM)?,
            velocity: three(VELOCITY)?,
            antenna: column(&["antenna"])?,
            name: column(&["name", "tx", "rx", "id"])?,
            frequency: if are_sending { column(&["frequency", "freq"])? } else { None },
        };
        let mut read = Vec::from([Field::X, Field::Y, Field::Z, Field::Storey].map(|field| recipe.column(field)));
        read.extend(
            [terminals.aim, terminals.velocity, [terminals.antenna, terminals.name, terminals.frequency]].concat(),
        );
        let titles = table.titles().into_iter().enumerate();
        let unread = Vec::from_iter(
            titles
                .filter(|(column, title)| !title.is_empty() && !read.contains(&Some(*column)))
                .map(|(_, title)| title),
        );
        if !unread.is_empty() {
            terminals.warnings.push(format!("these columns are not read: {}", list(&unread)));
        }
        terminals.warnings.extend(terminals.places.height_warning("places"));
        Ok(terminals)
    }

    fn read(&self, row: &Row, number: usize, like: &Sender) -> Result<Sender, TableError> {
        let filled = |column: Option<usize>| column.filter(|&column| row.text_at(column).is_some());
        let number_or = |column, default: f64| filled(column).map_or(Ok(default), |column| row.number(column));
        let mut radio = like.transmitter.clone();
        radio.position = self.places.position(row)?;
        radio.name = self.name.and_then(|column| row.text_at(column)).map_or_else(|| number.to_string(), Into::into);
        if let Some(column) = filled(self.aim[0]) {
            let heading = self.places.turned(row, DVec2::from_angle(row.number(column)?.to_radians()));
            radio.azimuth_deg = (1e9 * heading.to_angle().to_degrees()).round() / 1e9;
        }
        radio.tilt_deg = number_or(self.aim[1], radio.tilt_deg)?;
        radio.slant_deg = number_or(self.aim[2], radio.slant_deg)?;
        if let Some(column) = filled(self.frequency) {
            let (value, unit) = row.measure(column)?;
            radio.frequency_mhz = match unit.or(row.table.headings[column].unit) {
                Some(Unit::Megahertz(mhz)) => (value * mhz * 1e6).round() / 1e6,
                None => value,
                Some(_) => return Err(row.wrong_unit(column, "MHz")),
            };
        }
        let invalid = |cause: String| TableError::Invalid { line: row.line, cause };
        if let Some(name) = self.antenna.and_then(|column| row.text_at(column)) {
            radio.antenna = self.plan.antenna_named(name).map_err(|cause| invalid(cause.to_string()))?;
        }
        validate::transmitter(&radio).map_err(|cause| invalid(cause.to_string()))?;
        let mut velocity = like.velocity;
        if self.velocity.into_iter().any(|column| filled(column).is_some()) {
            let [x, y, z] = self.velocity.map(|column| number_or(column, 0.0));
            velocity = self.places.turned(row, DVec2::new(x?, y?)).extend(z?);
        }
        Ok(Sender { storey: self.places.storey(row), transmitter: radio, velocity })
    }

    fn read_all(mut self, table: &Table, like: &Sender) -> Result<(Vec<Sender>, Vec<String>), TableError> {
        let all: Vec<_> =
            table.rows().zip(1..).map(|(row, number)| self.read(&row, number, like)).collect::<Result<_, _>>()?;
        let last = all.last().map(|last| &last.transmitter.name);
        if let Some(name) = last.filter(|name| ["total", "sum"].contains(&name.to_lowercase().as_str())) {
            self.warnings.push(format!("the last row, \"{name}\", is taken for a place like the others"));
        }
        if all.is_empty() { Err(TableError::Empty) } else { Ok((all, self.warnings)) }
    }
}

/// The transmitters, and what was assumed. What a row does not say is as in `like`, and its name is then its number.
pub fn senders(
    table: &Table,
    recipe: &Recipe,
    plan: &Plan,
    like: &Sender,
) -> Result<(Vec<Sender>, Vec<String>), TableError> {
    Terminals::new(table, recipe, plan, like.storey, true)?.read_all(table, like)
}

/// The receivers, and what was assumed. What a row does not say is as in the settings.
pub fn listeners(
    table: &Table,
    recipe: &Recipe,
    plan: &Plan,
    storey: usize,
) -> Result<(Vec<Listener>, Vec<String>), TableError> {
    let like = Sender { storey, transmitter: plan.receiving_radio(), velocity: plan.settings.channel.velocities()[1] };
    let (rows, warnings) = Terminals::new(table, recipe, plan, storey, false)?.read_all(table, &like)?;
    Ok((rows.iter().map(|row| Listener::like(plan, row)).collect(), warnings))
}
