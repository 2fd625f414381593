//! The part of the OpenIntent schema that is read and written.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::plan::Name;
use crate::plan::access_point::Mounting;
use crate::radio::cuts::Cuts;
use crate::radio::wifi;

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Document {
    pub openintent_version: String,
    pub floorplans: Vec<Floorplan>,
    pub accesspoints: Vec<AccessPoint>,
    pub wall_materials: Vec<Material>,
    pub wavefloor: OwnDocument,
}

/// What only Wavefloor reads of a document.
#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct OwnDocument {
    pub antennas: BTreeMap<Name, Arc<Cuts>>,
}

/// What only Wavefloor reads of an access point.
#[derive(Serialize, Deserialize, Default, Clone)]
#[serde(default)]
pub struct OwnAccessPoint {
    pub is_bare: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mounting: Option<Mounting>,
    pub notes: String,
}

/// What only Wavefloor reads of a radio.
#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct OwnRadio {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard: Option<wifi::Standard>,
    pub centre_mhz: f64,
    pub fixed: bool,
    pub neighbour: bool,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Floorplan {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub map_uri: Option<String>,
    pub dimensions: Vec<Dimension>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wall_segments: Vec<WallSegment>,
    pub attenuation_areas: Vec<AttenuationArea>,
    pub coverage_areas: Vec<CoverageArea>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holes_in_floor: Vec<HoleInFloor>,
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    Pixels,
    Meters,
    Feet,
}

/// `width` is along x, `length` along y, and `height` up to the ceiling.
#[derive(Serialize, Deserialize)]
pub struct Dimension {
    pub width: f64,
    pub length: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    pub unit: Unit,
}

#[derive(Serialize, Deserialize)]
pub struct WallPoint {
    pub x: f64,
    pub y: f64,
}

#[derive(Serialize, Deserialize)]
pub struct WallSegment {
    pub wall_type: String,
    pub start_point: WallPoint,
    pub end_point: WallPoint,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bottom_height: Option<f64>,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Material {
    pub name: String,
    pub rf_properties: Losses,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness_m: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottom_height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_color: Option<String>,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Losses {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attenuation_flat: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attenuation_per_m: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Xyz {
    pub x: f64,
    pub y: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z: Option<f64>,
    pub unit: Unit,
}

#[derive(Serialize, Deserialize)]
pub struct Coordinate {
    pub coordinate_xyz: Option<Xyz>,
}

#[derive(Serialize, Deserialize)]
pub struct Outline {
    pub coordinates: Vec<Coordinate>,
}

#[derive(Serialize, Deserialize)]
pub struct AttenuationArea {
    pub area: Outline,
    pub area_material: Material,
}

#[derive(Serialize, Deserialize)]
pub struct CoverageArea {
    pub area: Outline,
    #[serde(default)]
    pub exclusion: bool,
}

#[derive(Serialize, Deserialize)]
pub struct HoleInFloor {
    pub area: Outline,
    /// The hole is everywhere but in the area, which is then the floor's outline.
    #[serde(default)]
    pub inverted: bool,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct AccessPoint {
    pub name: String,
    pub floorplan_name: String,
    #[serde(skip_serializing)]
    pub building_name: String,
    pub coordinates: Vec<Coordinate>,
    pub orientation: Orientation,
    pub dot11_radios: Vec<Radio>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub antennas: Vec<Antenna>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manufacturer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regulatory_domain: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wavefloor: Option<OwnAccessPoint>,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Antenna {
    pub vendor: String,
    pub model: String,
    /// `OMNIDIRECTIONAL` or `DIRECTIONAL`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub antenna_type: Option<String>,
    pub bands: Vec<AntennaBand>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientation: Option<Orientation>,
}

pub const OMNIDIRECTIONAL: &str = "OMNIDIRECTIONAL";
pub const DIRECTIONAL: &str = "DIRECTIONAL";

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct AntennaBand {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub band: Option<Band>,
    /// In dBi.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
}

/// `rotation` is clockwise from +y, and `tilt` is positive upward.
#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Orientation {
    pub rotation: f64,
    pub tilt: f64,
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Default)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Function {
    #[default]
    ClientAccess,
    Monitoring,
    Backhaul,
    Disabled,
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
pub enum Band {
    #[serde(rename = "FREQ_2.4GHZ")]
    Two,
    #[serde(rename = "FREQ_5GHZ")]
    Five,
    #[serde(rename = "FREQ_6GHZ")]
    Six,
}

impl From<wifi::Band> for Band {
    fn from(band: wifi::Band) -> Self {
        match band {
            wifi::Band::Ghz2 => Self::Two,
            wifi::Band::Ghz5 => Self::Five,
            wifi::Band::Ghz6 => Self::Six,
        }
    }
}

#[derive(Serialize, Deserialize, Clone, Copy, Default)]
pub enum Width {
    #[default]
    #[serde(rename = "20_MHz")]
    Mhz20,
    #[serde(rename = "40_MHz")]
    Mhz40,
    #[serde(rename = "80_MHz", alias = "80+80_MHz")]
    Mhz80,
    #[serde(rename = "160_MHz", alias = "160+160_MHz")]
    Mhz160,
    #[serde(rename = "320_MHz")]
    Mhz320,
}

impl Width {
    pub const ALL: [Self; 5] = [Self::Mhz20, Self::Mhz40, Self::Mhz80, Self::Mhz160, Self::Mhz320];

    pub fn mhz(self) -> f64 {
        f64::from(20 << self as u32)
    }
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct Radio {
    pub id: i64,
    pub radio_function: Function,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub band: Option<Band>,
    /// The primary channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<u32>,
    pub channel_width: Width,
    /// Of one chain. Whole dBm by the schema, though some programs write fractions.
    pub transmit_power: Option<serde_json::Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transmit_eirp: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mimo_chains: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wavefloor: Option<OwnRadio>,
}
