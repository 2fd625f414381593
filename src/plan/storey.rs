//! A storey and the things on it, as the file stores them.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::{DAffine2, DVec2};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::access_point::AccessPoint;
use super::geometry::{Bounds, SAME_PLACE_M, Segment};
use super::settings::{Choice, Furnishing};
use super::survey::{NotHeard, Reading};
use super::{Name, Transmitter, is_default};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Storey {
    pub name: String,
    /// From this floor to the next.
    pub height_m: f64,
    /// The wall type of the unbounded plane below; open when absent. Slabs drawn at its level take its place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor: Option<Name>,
    /// The wall type of the plane above, unless the next storey has a floor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<Name>,
    /// Openings in the slab under this storey: atria, stairwells, shafts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub floor_holes: Vec<Hole>,
    /// Openings in the slab over this storey: courtyards, roof lights.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ceiling_holes: Vec<Hole>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slabs: Vec<Slab>,
    #[serde(default)]
    pub walls: Vec<Wall>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub obstacles: Vec<Obstacle>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub areas: Vec<Area>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub zones: Vec<Zone>,
    /// What the transmitters that name an access point have in common.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub access_points: Vec<AccessPoint>,
    #[serde(default)]
    pub transmitters: Vec<Transmitter>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<Label>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub background: Option<Background>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub survey: Arc<Vec<Reading>>,
    /// Where the survey listened for a transmitter in vain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_heard: Arc<Vec<NotHeard>>,
    /// The surveyed transmitters that stood on this storey, as they were during the survey.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub as_surveyed: Vec<Transmitter>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ekahau_floor: Option<EkahauFloor>,
}

/// The floor of the plan's Ekahau project that a storey was made of, and where it lies now.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EkahauFloor {
    pub id: String,
    /// Its lower left corner.
    #[schemars(with = "[f64; 2]")]
    pub origin: DVec2,
    /// How far it is turned anticlockwise about that corner.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rotation_deg: f64,
}

impl Storey {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            height_m: 3.0,
            floor: Some("concrete-slab".into()),
            ceiling: Some("concrete-slab".into()),
            floor_holes: Vec::new(),
            ceiling_holes: Vec::new(),
            slabs: Vec::new(),
            walls: Vec::new(),
            obstacles: Vec::new(),
            areas: Vec::new(),
            zones: Vec::new(),
            access_points: Vec::new(),
            transmitters: Vec::new(),
            labels: Vec::new(),
            background: None,
            survey: Arc::default(),
            not_heard: Arc::default(),
            as_surveyed: Vec::new(),
            ekahau_floor: None,
        }
    }

    pub fn holes(&self, side: HoleSide) -> &[Hole] {
        match side {
            HoleSide::Floor => &self.floor_holes,
            HoleSide::Ceiling => &self.ceiling_holes,
        }
    }

    /// The box around walls, obstacles, areas and slabs.
    pub fn built_bounds(&self) -> Bounds {
        let walls = self.walls.iter().flat_map(|wall| [wall.from, wall.to]);
        let obstacles = self.obstacles.iter().flat_map(|obstacle| &obstacle.outline);
        let areas = self.areas.iter().flat_map(|area| &area.outline);
        let slabs = self.slabs.iter().flat_map(|slab| &slab.outline);
        Bounds::around(walls.chain(obstacles.chain(areas).chain(slabs).copied()))
    }

    /// The box around the zones that are to be covered.
    pub fn required_bounds(&self) -> Bounds {
        let zones = self.zones.iter().filter(|zone| zone.role == Role::Required);
        Bounds::around(zones.flat_map(|zone| zone.outline.iter().copied()))
    }

    /// The box around all that is built, the holes and the transmitters.
    pub fn bounds(&self) -> Bounds {
        let holes = self.floor_holes.iter().chain(&self.ceiling_holes).flat_map(|hole| &hole.outline).copied();
        self.built_bounds().union(Bounds::around(holes.chain(self.transmitters.iter().map(Transmitter::place))))
    }
}

/// A wall's centre line. Its layers run from the left side, seen from `from` to `to`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wall {
    #[schemars(with = "[f64; 2]")]
    pub from: DVec2,
    #[schemars(with = "[f64; 2]")]
    pub to: DVec2,
    #[serde(rename = "type")]
    pub kind: Name,
    /// The height of a low partition. Without it the wall reaches the ceiling.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height_m: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub openings: Vec<Opening>,
}

impl Wall {
    pub fn new(from: DVec2, to: DVec2, kind: Name) -> Self {
        Self { from, to, kind, height_m: None, openings: Vec::new() }
    }

    pub fn line(&self) -> Segment {
        Segment::new(self.from, self.to)
    }

    pub fn line_of(&self, opening: &Opening) -> Segment {
        self.line().part(opening.offset_m, opening.end_m())
    }

    /// The wall from end to end, each stretch with its type or with none for a hole.
    pub fn stretches(&self) -> Vec<(Segment, Option<&Name>)> {
        let mut openings: Vec<_> = self.openings.iter().collect();
        openings.sort_by(|a, b| a.offset_m.total_cmp(&b.offset_m));
        let ends = openings
            .iter()
            .flat_map(|opening| [(opening.offset_m, Some(&self.kind)), (opening.end_m(), opening.kind.as_ref())]);
        let line = self.line();
        let mut stretches = Vec::new();
        let mut done_m = 0.0;
        for (end_m, kind) in ends.chain([(line.length(), Some(&self.kind))]) {
            if end_m > done_m + SAME_PLACE_M {
                stretches.push((line.part(done_m, end_m), kind));
                done_m = end_m;
            }
        }
        stretches
    }

    /// Makes the wall reach from one height to another, by a hole beneath it if it starts above the floor.
    pub fn span_heights(&mut self, bottom_m: f64, top_m: Option<f64>, storey_m: f64) {
        self.height_m = top_m.filter(|top_m| (SAME_PLACE_M..storey_m).contains(top_m));
        let width_m = self.line().length();
        if bottom_m.min(width_m) >= SAME_PLACE_M {
            self.openings.push(Opening { offset_m: 0.0, width_m, sill_m: 0.0, height_m: bottom_m, kind: None });
        }
    }
}

/// A door, a window or a hole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Opening {
    /// From the wall's `from` to the opening's near edge.
    pub offset_m: f64,
    pub width_m: f64,
    #[serde(default)]
    pub sill_m: f64,
    pub height_m: f64,
    /// The wall type that fills it; a hole when absent.
    #[serde(rename = "type", default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<Name>,
}

impl Opening {
    pub fn end_m(&self) -> f64 {
        self.offset_m + self.width_m
    }
}

/// An opening in a floor or a ceiling.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hole {
    #[schemars(with = "Vec<[f64; 2]>", length(min = 3))]
    pub outline: Vec<DVec2>,
}

/// Which of a storey's two slabs a hole is in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum HoleSide {
    #[default]
    Floor,
    Ceiling,
}

impl HoleSide {
    pub const ALL: [Self; 2] = [Self::Floor, Self::Ceiling];
}

/// A level slab with an outline: a floor, a mezzanine or a roof.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Slab {
    #[schemars(with = "Vec<[f64; 2]>", length(min = 3))]
    pub outline: Vec<DVec2>,
    #[serde(rename = "type")]
    pub kind: Name,
    /// Above the storey's floor, so 0 for the floor itself. Without it the slab is the storey's ceiling or roof.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height_m: Option<f64>,
}

/// A solid vertical prism.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Obstacle {
    #[schemars(with = "Vec<[f64; 2]>", length(min = 3))]
    pub outline: Vec<DVec2>,
    pub material: Name,
    /// Where it starts above the floor.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bottom_m: f64,
    /// Its top, above the floor.
    pub height_m: f64,
}

impl Obstacle {
    /// Whether it is there at this height above the floor. One that stands on the floor goes on below it.
    pub fn spans(&self, height_m: f64) -> bool {
        (self.bottom_m..self.height_m).contains(&height_m.max(0.0))
    }
}

/// A space that weakens waves without reflecting them: shelving, a crowd, stored goods.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Area {
    #[schemars(with = "Vec<[f64; 2]>", length(min = 3))]
    pub outline: Vec<DVec2>,
    #[schemars(range(min = 0))]
    pub loss_db_per_m: f64,
    /// Where it starts above the floor.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bottom_m: f64,
    /// Its top, above the floor.
    pub height_m: f64,
}

/// A part of the floor that differs from the rest: in whether it counts, what it needs, who uses it or what it holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Zone {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[schemars(with = "Vec<[f64; 2]>", length(min = 3))]
    pub outline: Vec<DVec2>,
    #[serde(default)]
    pub role: Role,
    /// What it holds. Without it the plan's `coverage.furnishing` holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub furnishing: Option<Furnishing>,
    /// The requirement profile that it is judged by. Without it the plan's holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Name>,
    /// The users in it. Without it the zone has its share of the storey's `client.users`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub users: Option<u32>,
    /// The traffic of each of them. Without it `client.demand_mbit_per_s` holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub demand_mbit_per_s: Option<f64>,
    /// Placement mounts no access point in it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub no_mount: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Where a storey has such zones, they take the place of its indoor area.
    Required,
    /// Needs no coverage, and gets no access point.
    Excluded,
    /// Has no say in what must be covered.
    #[default]
    Plain,
}

impl Zone {
    /// Its name and what it says, without its role; empty if it says nothing else.
    pub fn caption(&self) -> String {
        let parts = [
            (!self.name.is_empty()).then(|| self.name.clone()),
            self.furnishing.map(|furnishing| furnishing.label().into()),
            self.profile.as_deref().map(Into::into),
            self.users.map(|users| crate::text::counted(users as usize, "user")),
            self.no_mount.then(|| "no mounting".into()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
    }

    pub fn description(&self) -> String {
        match (self.role, self.caption()) {
            (Role::Plain, caption) if caption.is_empty() => "Zone".into(),
            (Role::Plain, caption) => caption,
            (role, caption) if caption.is_empty() => role.label().into(),
            (role, caption) => format!("{} · {caption}", role.label()),
        }
    }
}

impl Role {
    pub fn label(self) -> &'static str {
        match self {
            Self::Required => "To be covered",
            Self::Excluded => "Excluded",
            Self::Plain => "Neither",
        }
    }
}

/// A room's name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Label {
    #[schemars(with = "[f64; 2]")]
    pub position: DVec2,
    pub text: String,
}

/// A picture to draw over.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Background {
    /// The picture's lower left corner.
    #[schemars(with = "[f64; 2]")]
    pub origin: DVec2,
    pub metres_per_pixel: f64,
    /// How far it is turned anticlockwise about that corner.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rotation_deg: f64,
    #[schemars(range(min = 0, max = 1))]
    pub opacity: f64,
    /// A locked picture cannot be selected or dragged.
    #[serde(default)]
    pub locked: bool,
    /// A PNG or JPEG file in base64.
    #[schemars(with = "String")]
    pub image: ImageBytes,
}

impl Background {
    /// With its lower left corner at the origin.
    pub fn locked(image: ImageBytes, metres_per_pixel: f64) -> Self {
        Self { origin: DVec2::ZERO, metres_per_pixel, rotation_deg: 0.0, opacity: 0.6, locked: true, image }
    }

    /// Where a point lies that is given in pixels from the picture's lower left corner.
    pub fn plan_from_picture(&self) -> DAffine2 {
        let scale = DVec2::splat(self.metres_per_pixel);
        DAffine2::from_scale_angle_translation(scale, self.rotation_deg.to_radians(), self.origin)
    }

    /// The corners of a picture of this size, anticlockwise from its lower left.
    pub fn corners(&self, pixels: DVec2) -> [DVec2; 4] {
        Bounds { min: DVec2::ZERO, max: pixels }
            .corners()
            .map(|corner| self.plan_from_picture().transform_point2(corner))
    }
}

/// The bytes of a picture or another file, shared by every snapshot of the plan.
#[derive(Clone)]
pub struct ImageBytes(pub Arc<[u8]>);

impl PartialEq for ImageBytes {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl std::fmt::Debug for ImageBytes {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "ImageBytes({})", self.0.len())
    }
}

impl Serialize for ImageBytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for ImageBytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let decoded = BASE64_STANDARD.decode(String::deserialize(deserializer)?);
        decoded
            .map(|bytes| Self(bytes.into()))
            .map_err(|error| serde::de::Error::custom(format!("not base64: {error}")))
    }
}
