//! The document: what a plan holds, how it changes, and what its geometry means.

pub mod access_point;
pub mod align;
mod antennas;
pub mod building;
pub mod calibration;
pub mod catalogue;
mod channels;
pub mod check;
pub mod connected;
pub mod device_edit;
pub mod document;
pub mod edit;
pub mod floor_slab;
pub mod furnishing;
pub mod geometry;
pub mod indoor;
pub mod item;
pub mod margin;
pub mod merge;
pub mod model;
pub mod outline;
pub mod profile;
pub mod radio_check;
pub mod radio_table;
mod receiver;
mod reshape;
mod rooms;
pub mod schedule;
pub mod settings;
pub mod shapes;
pub mod snap;
mod storey;
pub mod strays;
pub mod survey;
#[cfg(test)]
pub mod testing;
mod transmitter;
pub mod validate;

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::antennas::AntennaName;
pub use self::floor_slab::SlabLevel;
pub use self::storey::{
    Area, Background, EkahauFloor, Hole, HoleSide, ImageBytes, Label, Obstacle, Opening, Role, Slab, Storey, Wall, Zone,
};
pub use self::transmitter::Transmitter;
use self::{catalogue::WallType, furnishing::FurnishingLayout, settings::Settings};
use crate::radio::cuts::Cuts;
use crate::radio::material::Material;

/// The name of a material or a wall type, cheap to copy into thousands of walls.
pub type Name = Arc<str>;

/// The version of the file format that this build writes.
pub const VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Format {
    #[serde(rename = "wavefloor-plan")]
    Plan,
}

/// A building and its transmitters. Lengths are metres: x to the right, y up, z up from the storey's floor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    /// Where a text editor finds this schema.
    #[serde(rename = "$schema", default, skip_serializing_if = "Option::is_none")]
    pub schema: Option<String>,
    pub format: Format,
    #[schemars(range(min = 1, max = VERSION))]
    pub version: u32,
    pub name: String,
    /// The plan's own materials. They win over built-in ones of the same name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub materials: BTreeMap<Name, Material>,
    /// The plan's own wall types. They win over built-in ones of the same name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub wall_types: BTreeMap<Name, WallType>,
    /// The plan's own antenna patterns. They win over built-in ones of the same name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub antennas: BTreeMap<Name, Arc<Cuts>>,
    /// The plan's own models of access points. They win over built-in ones of the same name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub models: BTreeMap<Name, model::Model>,
    /// The plan's own requirement profiles. They win over built-in ones of the same name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub profiles: BTreeMap<Name, profile::Profile>,
    /// From the lowest up.
    #[schemars(length(min = 1))]
    pub storeys: Vec<Storey>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub settings: Settings,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Arc<calibration::Calibration>>,
    /// For the report's cover: a PNG or JPEG file in base64.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub logo: Option<ImageBytes>,
    /// The Ekahau project that the plan was imported from, in base64. An export puts the access points back into it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub ekahau_project: Option<ImageBytes>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            schema: None,
            format: Format::Plan,
            version: VERSION,
            name: "Untitled".into(),
            materials: BTreeMap::new(),
            wall_types: BTreeMap::new(),
            antennas: BTreeMap::new(),
            models: BTreeMap::new(),
            profiles: BTreeMap::new(),
            storeys: vec![Storey::new("Ground")],
            settings: Settings::default(),
            calibration: None,
            logo: None,
            ekahau_project: None,
        }
    }
}

/// Where a transmitter stands in a plan's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TransmitterId {
    pub storey: usize,
    pub index: usize,
}

/// A name that the plan does not know, or knows twice.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LookupError {
    #[error("the plan has no storey named \"{name}\"; it has {}", list(.known))]
    Storey { name: String, known: Vec<String> },
    #[error("the plan has no transmitter named \"{name}\"; it has {}", list(.known))]
    Transmitter { name: String, known: Vec<String> },
    #[error("several transmitters are named \"{0}\"; rename all but one")]
    Ambiguous(String),
}

/// Names for a message, cut short when there are many.
pub fn list(names: &[String]) -> String {
    const MAX_LISTED: usize = 24;
    match names.len() {
        0 => "none".into(),
        1..=MAX_LISTED => names.join(", "),
        count => format!("{} and {} more", names[..MAX_LISTED].join(", "), count - MAX_LISTED),
    }
}

/// `stem`, or `stem` with the first number from 2 that makes it free. The number replaces any that `stem` ends in.
pub fn free_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    if !is_taken(stem) {
        return stem.into();
    }
    let base = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let gap = if base.len() == stem.len() { " " } else { "" };
    (2..).map(|number| format!("{base}{gap}{number}")).find(|name| !is_taken(name)).unwrap_or_default()
}

impl Plan {
    pub fn transmitters(&self) -> impl Iterator<Item = (TransmitterId, &Transmitter)> {
        self.storeys.iter().enumerate().flat_map(|(storey, content)| {
            content.transmitters.iter().enumerate().map(move |(index, found)| (TransmitterId { storey, index }, found))
        })
    }

    pub fn transmitter(&self, id: TransmitterId) -> &Transmitter {
        &self.storeys[id.storey].transmitters[id.index]
    }

    /// The other transmitters that are switched on and have the same frequency, so that their waves add to its own.
    pub fn coherent_with(&self, first: TransmitterId) -> impl Iterator<Item = (TransmitterId, &Transmitter)> {
        let frequency_mhz = self.transmitter(first).frequency_mhz;
        self.transmitters().filter(move |(id, own)| *id != first && own.enabled && own.frequency_mhz == frequency_mhz)
    }

    /// Spaces of any kind and number match each other.
    pub fn transmitter_named(&self, name: &str) -> Result<TransmitterId, LookupError> {
        let mut found = self.transmitters().filter(|(_, tx)| tx.name.split_whitespace().eq(name.split_whitespace()));
        match (found.next(), found.next()) {
            (Some((id, _)), None) => Ok(id),
            (Some(_), Some(_)) => Err(LookupError::Ambiguous(name.into())),
            (None, _) => {
                let known = self.transmitters().map(|(_, transmitter)| transmitter.name.clone()).collect();
                Err(LookupError::Transmitter { name: name.into(), known })
            }
        }
    }

    pub fn storey_named(&self, name: &str) -> Result<usize, LookupError> {
        self.storeys.iter().position(|storey| storey.name == name).ok_or_else(|| LookupError::Storey {
            name: name.into(),
            known: self.storeys.iter().map(|storey| storey.name.clone()).collect(),
        })
    }

    /// The height of a storey's floor above the lowest.
    pub fn elevation_m(&self, storey: usize) -> f64 {
        self.storeys[..storey].iter().map(|below| below.height_m).sum()
    }

    /// The box around all that is built, on any storey.
    pub fn built_bounds(&self) -> geometry::Bounds {
        self.storeys.iter().map(Storey::built_bounds).fold(geometry::Bounds::EMPTY, geometry::Bounds::union)
    }

    /// Whether both plans have the same geometry, materials and furnishing, whatever their transmitters.
    pub fn has_same_building(&self, other: &Self) -> bool {
        self.materials == other.materials
            && self.wall_types == other.wall_types
            && FurnishingLayout::new(self) == FurnishingLayout::new(other)
            && self.storeys.len() == other.storeys.len()
            && self.storeys.iter().zip(&other.storeys).all(|(a, b)| {
                (a.height_m, &a.floor, &a.ceiling, &a.walls, &a.obstacles, &a.areas)
                    == (b.height_m, &b.floor, &b.ceiling, &b.walls, &b.obstacles, &b.areas)
                    && (&a.floor_holes, &a.ceiling_holes, &a.slabs) == (&b.floor_holes, &b.ceiling_holes, &b.slabs)
            })
    }
}
