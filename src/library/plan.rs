//! Building and changing a plan.

use std::fmt::{self, Display};
use std::sync::Arc;

use super::error::warnings;
use super::parts::require_storey;
use super::{Error, Transmitter, Wall, Warning};
use crate::plan::catalogue::WallType;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::{Fragment, Item};
use crate::plan::settings::overrides::{self, Override};
use crate::plan::{self as inner, Storey};
use crate::radio::material::Material;

/// A building with its transmitters and its settings: what a plan file holds.
///
/// It is always valid, since a change that would spoil it is refused and changes nothing. A clone is cheap. What has no
/// method here, such as obstacles and zones, is reached through [`to_json`](Self::to_json) and
/// [`from_json`](Self::from_json).
#[derive(Clone, Default, PartialEq)]
pub struct Plan(pub(super) Arc<inner::Plan>);

impl fmt::Debug for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Plan").field("name", &self.0.name).field("storeys", &self.storeys()).finish_non_exhaustive()
    }
}

impl Plan {
    /// One empty storey that is 3 m high, with a concrete floor and ceiling.
    pub fn new(name: &str) -> Self {
        Self(Arc::new(inner::Plan { name: name.into(), ..inner::Plan::default() }))
    }

    pub(super) fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        self.0 = self.0.edited(edit).map_err(Error::invalid)?.into();
        Ok(())
    }

    fn edit_storey(&mut self, storey: usize, edit: StoreyEdit) -> Result<(), Error> {
        require_storey(&self.0, storey)?;
        self.edit(Edit::On(storey, edit))
    }

    /// Its title.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The storeys' names, from the lowest up. Elsewhere a storey is its index here.
    pub fn storeys(&self) -> Vec<&str> {
        self.0.storeys.iter().map(|storey| storey.name.as_str()).collect()
    }

    /// Adds an empty storey on top, and returns its index.
    pub fn add_storey(&mut self, name: &str, height_m: f64) -> Result<usize, Error> {
        let index = self.0.storeys.len();
        self.edit(Edit::InsertStorey(index, Storey { height_m, ..Storey::new(name) }.into()))?;
        Ok(index)
    }

    /// Sets the wall types of a storey's floor and ceiling. Without one there is none.
    pub fn set_slabs(&mut self, storey: usize, floor: Option<&str>, ceiling: Option<&str>) -> Result<(), Error> {
        require_storey(&self.0, storey)?;
        let Storey { name, height_m, .. } = &self.0.storeys[storey];
        let [floor, ceiling] = [floor, ceiling].map(|kind| kind.map(Into::into));
        self.edit_storey(storey, StoreyEdit::Describe { name: name.clone(), height_m: *height_m, floor, ceiling })
    }

    /// Defines a material, or gives it other values, which hold at every frequency.
    pub fn set_material(
        &mut self,
        name: &str,
        relative_permittivity: f64,
        conductivity_s_per_m: f64,
    ) -> Result<(), Error> {
        self.edit(Edit::Material(name.into(), Some(Material::new(relative_permittivity, conductivity_s_per_m))))
    }

    /// Defines a wall type by its layers, each a material and a thickness in metres. `diffuse_share` of its reflection
    /// is scattered.
    pub fn set_wall_type(&mut self, name: &str, layers: &[(&str, f64)], diffuse_share: f64) -> Result<(), Error> {
        self.edit(Edit::WallType(name.into(), Some(WallType { diffuse_share, ..WallType::layered(layers) })))
    }

    /// The walls of a storey.
    pub fn walls(&self, storey: usize) -> Result<Vec<Wall>, Error> {
        require_storey(&self.0, storey)?;
        Ok(self.0.storeys[storey].walls.iter().map(Wall::of).collect())
    }

    /// Adds walls after those that a storey has.
    pub fn add_walls(&mut self, storey: usize, walls: &[Wall]) -> Result<(), Error> {
        self.edit_storey(
            storey,
            StoreyEdit::Add(Fragment { walls: walls.iter().map(Wall::inner).collect(), ..Fragment::default() }),
        )
    }

    /// Removes walls by their indices in [`walls`](Self::walls).
    pub fn remove_walls(&mut self, storey: usize, indices: &[usize]) -> Result<(), Error> {
        let count = self.walls(storey)?.len();
        if let Some(index) = indices.iter().find(|&&index| index >= count) {
            return Err(Error::invalid(format!("there is no wall {index}; the storey has {count}")));
        }
        self.edit_storey(storey, StoreyEdit::Remove(indices.iter().copied().map(Item::Wall).collect()))
    }

    /// Those that are switched on, storey by storey.
    pub fn transmitters(&self) -> Vec<Transmitter> {
        let on = self.0.transmitters().filter(|(_, radio)| radio.enabled);
        on.map(|(id, radio)| Transmitter::of(id.storey, radio)).collect()
    }

    /// Adds a transmitter, or changes the one of its name. The other radios of its access point move with it.
    pub fn set_transmitter(&mut self, transmitter: &Transmitter) -> Result<(), Error> {
        let sender = transmitter.inner(&self.0)?;
        let add = |radio| {
            Edit::On(sender.storey, StoreyEdit::Add(Fragment { transmitters: vec![radio], ..Fragment::default() }))
        };
        self.edit(match self.0.transmitter_named(&transmitter.name) {
            Ok(id) if id.storey == sender.storey => {
                Edit::On(id.storey, StoreyEdit::Transmitter(id.index, sender.transmitter))
            }
            Ok(id) => Edit::Several(vec![
                Edit::On(id.storey, StoreyEdit::Remove(vec![Item::Transmitter(id.index)])),
                add(inner::Transmitter { access_point: None, ..sender.transmitter }),
            ]),
            Err(_) => add(sender.transmitter),
        })
    }

    /// Removes the transmitter of this name.
    pub fn remove_transmitter(&mut self, name: &str) -> Result<(), Error> {
        let id = self.0.transmitter_named(name).map_err(Error::invalid)?;
        self.edit_storey(id.storey, StoreyEdit::Remove(vec![Item::Transmitter(id.index)]))
    }

    /// Every setting's name and value, as `wavefloor settings` lists them.
    pub fn settings(&self) -> Vec<(String, String)> {
        let pair = |line: &String| line.split_once('=').map(|(name, value)| (name.into(), value.into()));
        overrides::list(&self.0.settings).iter().filter_map(pair).collect()
    }

    /// Changes a setting as `--set` does. The value is a number, a word or JSON, and `auto` clears an optional one.
    ///
    /// ```
    /// let mut plan = wavefloor::Plan::new("Lab");
    /// plan.set("rays.reflections", 4)?;
    /// assert!(plan.set("rays.reflections", -1).is_err());
    /// # Ok::<(), wavefloor::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<(), Error> {
        let mut settings = self.0.settings.clone();
        let change = format!("{name}={value}").parse::<Override>();
        change.and_then(|change| change.apply(&mut settings)).map_err(Error::invalid)?;
        self.edit(Edit::Settings(settings.into()))
    }

    /// What would break or mislead a map, such as gaps between walls and transmitters inside them.
    pub fn check(&self) -> Vec<Warning> {
        warnings(inner::check::check(&self.0))
    }
}
