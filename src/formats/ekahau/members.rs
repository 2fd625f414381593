//! The JSON members of an Ekahau project, as far as they are read. Any member and most fields may be missing.

use serde::Deserialize;

#[derive(Deserialize, Clone, Copy)]
pub struct Coord {
    pub x: f64,
    pub y: f64,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Location {
    pub floor_plan_id: String,
    pub coord: Option<Coord>,
}

/// An alignment point: one place in the building, marked on several floors.
#[derive(Deserialize, Default)]
#[serde(default)]
pub struct ReferencePoint {
    pub projections: Vec<Location>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct FloorPlan {
    pub id: String,
    pub name: String,
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub meters_per_unit: Option<f64>,
    pub image_id: String,
    /// The rendering of a floor whose own image is a vector drawing.
    pub bitmap_image_id: Option<String>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Building {
    pub id: String,
    pub name: String,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct BuildingFloor {
    pub floor_plan_id: String,
    pub building_id: String,
    pub floor_type_id: String,
    pub floor_number: i32,
    pub height: Option<f64>,
    pub thickness: Option<f64>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "UPPERCASE")]
pub enum Band {
    Two,
    Five,
    Six,
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Propagation {
    pub band: Option<Band>,
    /// In dB/m.
    pub attenuation_factor: Option<f64>,
    /// In dB.
    pub total_attenuation: Option<f64>,
}

/// A type of wall, floor or area.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Kind {
    pub id: String,
    pub name: String,
    pub color: String,
    pub thickness: Option<f64>,
    pub lower_edge: f64,
    pub upper_edge: Option<f64>,
    pub propagation_properties: Vec<Propagation>,
    /// In dB/m, like the next two, which are version 10.3's words for a floor and for an area.
    pub attenuation_factor: Option<f64>,
    pub attenuation_per_meter: Option<f64>,
    pub attenuation: Option<f64>,
    pub total_attenuation: Option<f64>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct WallPoint {
    pub id: String,
    pub location: Option<Location>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct PlacedAccessPoint {
    pub id: String,
    pub name: String,
    pub location: Option<Location>,
    pub vendor: Option<String>,
    pub model: Option<String>,
    pub note_ids: Vec<String>,
    /// False for a neighbour's.
    pub mine: Option<bool>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Note {
    pub id: String,
    pub text: Option<String>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct WallSegment {
    pub point1_id: String,
    pub point2_id: String,
    pub wall_points: Vec<String>,
    pub wall_type_id: String,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Area {
    pub floor_plan_id: String,
    pub attenuation_area_type_id: String,
    pub area: Vec<Coord>,
    pub name: Option<String>,
    pub requirement_id: Option<String>,
    pub capacity_items: Vec<CapacityItem>,
}

/// Devices in an area that are used alike.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct CapacityItem {
    pub device_count: u32,
    pub usage_profile_id: String,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct UsageProfile {
    pub id: String,
    pub application_profile_ids: Vec<String>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct ApplicationProfile {
    pub id: String,
    /// In bit/s.
    pub bit_rate: f64,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct ProjectRequirement {
    pub id: String,
    pub name: String,
    pub is_default: bool,
    pub criteria: Vec<Criterion>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Criterion {
    #[serde(rename = "type")]
    pub kind: String,
    pub radio_technology: Option<Technology>,
    /// Without it the criterion holds in every band.
    pub frequency_band: Option<Band>,
    pub value: Option<f64>,
    /// For a count of access points, the signal in dBm from which they count.
    pub additional_limit: Option<f64>,
}

#[derive(Deserialize, PartialEq)]
pub enum Technology {
    #[serde(rename = "IEEE802_11")]
    Wifi,
    #[serde(other)]
    Other,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Radio {
    pub access_point_id: String,
    pub access_point_index: Option<i64>,
    /// The letters after 802.11.
    pub technology: Option<String>,
    pub spatial_stream_count: Option<u32>,
    pub antenna_mounting: Option<String>,
    pub radio_technology: Option<Technology>,
    pub enabled: Option<bool>,
    /// The total of all chains.
    pub transmit_power: Option<f64>,
    /// The numbers of its 20 MHz channels.
    pub channel: Vec<u32>,
    /// Their frequencies in MHz, in newer files.
    pub channel_by_center_frequency_defined_narrow_channels: Vec<f64>,
    pub antenna_type_id: String,
    /// Clockwise from the top of the picture.
    pub antenna_direction: Option<f64>,
    /// Positive upward.
    pub antenna_tilt: f64,
    pub antenna_height: Option<f64>,
}

#[derive(Deserialize)]
pub struct Gain {
    pub angle: f64,
    pub gain: f64,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct Plane {
    /// The angle that points ahead.
    pub alignment_angle: f64,
    pub gains: Vec<Gain>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct AntennaType {
    pub id: String,
    pub name: String,
    pub frequency_band: Option<Band>,
    /// The mounting in which the planes hold.
    pub default_mounting: Option<String>,
    pub hplane: Plane,
    pub eplane: Plane,
}
