//! From an Ekahau project to a plan.

use std::collections::{BTreeSet, HashMap};

use glam::DVec2;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::members::*;
use crate::figure::svg::from_hex;
use crate::formats::import::archive::Archive;
use crate::formats::import::json::{self, UnusedFields};
use crate::formats::import::{ASSUMED_THICKNESS_M, Import, ImportError};
use crate::plan::catalogue::WallType;
use crate::plan::validate::LOSS_DB;
use crate::plan::{self, Hole, ImageBytes, Name, Wall};

/// A larger project is not kept in the plan, which is copied for recovery after every edit.
const MAX_KEPT_BYTES: usize = 64 << 20;
/// The members that say nothing about the building or the network.
const BOOKKEEPING: [&str; 4] = ["images", "project", "projectConfiguration", "projectHistorys"];

/// A floor that is read, as a storey of the same number.
pub struct Floor {
    pub id: String,
    /// In the floor's own units, like all its coordinates.
    pub height: f64,
    pub metres_per_unit: f64,
}

pub struct Reader<'a> {
    pub archive: Archive<'a>,
    pub import: Import,
    pub floors: Vec<Floor>,
    /// The floors of the buildings that are left out.
    pub other_floors: Vec<String>,
    /// Where each access point, and each radio, stands in its member's list, by its name in the plan.
    pub access_point_indices: HashMap<String, usize>,
    pub radio_indices: HashMap<String, usize>,
    read_members: BTreeSet<String>,
    unused: UnusedFields,
}

/// Which building is read.
pub enum Wanted<'a> {
    Named(Option<&'a str>),
    /// The one with any of these floors.
    Holding(&'a [&'a str]),
}

pub fn read(bytes: &[u8], name: &str, building: Option<&str>) -> Result<Import, ImportError> {
    let mut import = Reader::read(bytes, Wanted::Named(building))?.import;
    import.plan.name = name.into();
    if bytes.len() <= MAX_KEPT_BYTES {
        import.plan.ekahau_project = Some(ImageBytes(bytes.into()));
    } else {
        import.note(format!(
            "A project of over {} MB is not kept in the plan, so an export is a new one",
            MAX_KEPT_BYTES >> 20
        ));
    }
    Ok(import)
}

impl Kind {
    /// The loss across this thickness in each band. A band that is not listed takes the nearest that is.
    fn loss_db(&self, thickness_m: f64, import: &mut Import) -> Option<[f64; 3]> {
        let total = |per_m: Option<f64>, total: Option<f64>| per_m.map(|per_m| per_m * thickness_m).or(total);
        let listed = |band: &Band| {
            let found =
                self.propagation_properties.iter().find(|entry| entry.band.as_ref().is_none_or(|own| own == band))?;
            total(found.attenuation_factor, found.total_attenuation)
        };
        let per_m = self.attenuation_factor.or(self.attenuation_per_meter).or(self.attenuation);
        let [low, middle, high] = [
            [Band::Two, Band::Five, Band::Six],
            [Band::Five, Band::Six, Band::Two],
            [Band::Six, Band::Five, Band::Two],
        ]
        .map(|bands| bands.iter().find_map(listed).or(total(per_m, self.total_attenuation)));
        let loss_db = [low?, middle?, high?];
        if !loss_db.iter().all(|loss_db| LOSS_DB.contains(loss_db)) {
            import.note(format!("The loss of \"{}\" is brought within 0 to {} dB", self.name, LOSS_DB.end()));
        }
        Some(loss_db.map(|loss_db| (100.0 * loss_db.clamp(0.0, *LOSS_DB.end())).round() / 100.0))
    }

    /// Adds it to the plan under `name`. Without a loss it is `stand_in`, a built-in type.
    pub fn adopted(&self, name: &str, thickness_m: Option<f64>, stand_in: &str, import: &mut Import) -> Name {
        let stated_m = thickness_m.filter(|thickness_m| *thickness_m > 0.0);
        let thickness_m = stated_m.unwrap_or(ASSUMED_THICKNESS_M);
        let Some(loss_db) = self.loss_db(thickness_m, import) else {
            import.note(format!("\"{}\" has no loss in the project and is taken as {stand_in}", self.name));
            return stand_in.into();
        };
        if stated_m.is_none() {
            import.note(format!("\"{}\" has no thickness and is taken as {ASSUMED_THICKNESS_M} m", self.name));
        }
        import.plan.adopt_wall_type(name, WallType::measured(thickness_m, loss_db, from_hex(&self.color)))
    }
}

fn damaged(member: &str, cause: String) -> ImportError {
    ImportError::damaged("Ekahau project", format!("{member}.json: {cause}"))
}

/// A member's name without its folder and its ending, if it is JSON.
pub fn member_name(file: &str) -> Option<&str> {
    file.rsplit('/').next()?.strip_suffix(".json").filter(|name| !name.starts_with('.'))
}

impl<'a> Reader<'a> {
    pub fn read(bytes: &'a [u8], wanted: Wanted) -> Result<Self, ImportError> {
        let mut reader = Self {
            archive: Archive::new(bytes)?,
            import: Import::default(),
            floors: Vec::new(),
            other_floors: Vec::new(),
            access_point_indices: HashMap::new(),
            radio_indices: HashMap::new(),
            read_members: BTreeSet::new(),
            unused: UnusedFields::default(),
        };
        reader.storeys(wanted)?;
        reader.walls()?;
        reader.areas()?;
        reader.holes()?;
        reader.access_points()?;
        reader.zones_and_profiles()?;
        reader.align_storeys()?;
        reader.note_the_unread();
        Ok(reader)
    }

    /// The items of a member that are not deleted, each with its place in the list. A member is an object with one
    /// list, named as the member is.
    pub fn indexed_list<T: DeserializeOwned>(&mut self, member: &str) -> Result<Vec<(usize, T)>, ImportError> {
        let is_first_reading = self.read_members.insert(member.into());
        let Some(bytes) = self.archive.bytes(&format!("{member}.json"))? else { return Ok(Vec::new()) };
        let whole = json::parse(&bytes).map_err(|cause| damaged(member, cause))?;
        let items = match whole.get(member) {
            Some(Value::Array(items)) => &items[..],
            None if whole.as_object().is_some_and(|fields| fields.is_empty()) => &[],
            _ => return Err(damaged(member, format!("it has no list named {member}"))),
        };
        let mut found = Vec::new();
        for (index, item) in items.iter().enumerate() {
            if item["status"] == "DELETED" {
                self.import.skipped.add("deleted items", usize::from(is_first_reading));
                continue;
            }
            let read = self.unused.read(member, item);
            found.push((index, read.map_err(|cause| damaged(member, format!("{member}[{index}].{cause}")))?));
        }
        Ok(found)
    }

    pub fn list<T: DeserializeOwned>(&mut self, member: &str) -> Result<Vec<T>, ImportError> {
        Ok(self.indexed_list(member)?.into_iter().map(|(_, item)| item).collect())
    }

    fn note_the_unread(&mut self) {
        for file in self.archive.names() {
            let Some(member) = member_name(&file) else { continue };
            if self.read_members.contains(member) || BOOKKEEPING.contains(&member) {
                continue;
            }
            let whole = self.archive.bytes(&file).ok().flatten().and_then(|bytes| json::parse(&bytes).ok());
            let count = whole.as_ref().and_then(|whole| whole[member].as_array()).map_or(1, Vec::len);
            // Each walk of a survey is a member of its own, with its id after a dash.
            self.import.skipped.add(member.split('-').next().unwrap_or(member), count);
        }
        self.import.notes.extend(self.unused.note());
    }

    pub fn storey_of(&self, floor_id: &str) -> Option<usize> {
        self.floors.iter().position(|floor| floor.id == floor_id)
    }

    pub fn is_in_another_building(&self, location: Option<&Location>) -> bool {
        location.is_some_and(|location| self.other_floors.contains(&location.floor_plan_id))
    }

    pub fn place(&self, storey: usize, Coord { x, y }: Coord) -> DVec2 {
        let floor = &self.floors[storey];
        (DVec2::new(x, floor.height - y) * floor.metres_per_unit * 1e4).round() / 1e4
    }

    pub fn locate(&self, location: Option<&Location>) -> Option<(usize, DVec2)> {
        let location = location?;
        let storey = self.storey_of(&location.floor_plan_id)?;
        Some((storey, self.place(storey, location.coord?)))
    }

    fn walls(&mut self) -> Result<(), ImportError> {
        let kinds = self.list::<Kind>("wallTypes")?;
        let points = self.list::<WallPoint>("wallPoints")?;
        let locations: HashMap<_, _> = points.iter().map(|point| (&point.id, point.location.as_ref())).collect();
        for segment in self.list::<WallSegment>("wallSegments")? {
            let ids = match &segment.wall_points[..] {
                [from, to] => [from, to],
                _ => [&segment.point1_id, &segment.point2_id],
            };
            let ends = ids.map(|id| locations.get(id).copied().flatten());
            if self.is_in_another_building(ends[0]) {
                continue;
            }
            let kind = kinds.iter().find(|kind| kind.id == segment.wall_type_id);
            let (Some(kind), [Some((storey, from)), Some((_, to))]) = (kind, ends.map(|end| self.locate(end))) else {
                self.import.skipped.add("walls whose points or type are missing", 1);
                continue;
            };
            if from == to {
                self.import.skipped.add("walls of no length", 1);
                continue;
            }
            let mut wall = Wall::new(from, to, kind.adopted(&kind.name, kind.thickness, "brick", &mut self.import));
            let storey = &mut self.import.plan.storeys[storey];
            wall.span_heights(kind.lower_edge, kind.upper_edge, storey.height_m);
            storey.walls.push(wall);
        }
        Ok(())
    }

    pub fn outlines(&mut self, member: &str) -> Result<Vec<(usize, Vec<DVec2>, Area)>, ImportError> {
        let mut found = Vec::new();
        for area in self.list::<Area>(member)? {
            match self.storey_of(&area.floor_plan_id) {
                Some(storey) if area.area.len() >= 3 => {
                    found.push((storey, area.area.iter().map(|&corner| self.place(storey, corner)).collect(), area));
                }
                _ if self.other_floors.contains(&area.floor_plan_id) => {}
                _ => self.import.skipped.add("areas without a floor or an outline", 1),
            }
        }
        Ok(found)
    }

    fn areas(&mut self) -> Result<(), ImportError> {
        let kinds = self.list::<Kind>("attenuationAreaTypes")?;
        for (storey, outline, area) in self.outlines("attenuationAreas")? {
            let Some(kind) = kinds.iter().find(|kind| kind.id == area.attenuation_area_type_id) else {
                self.import.skipped.add("areas whose type is missing", 1);
                continue;
            };
            let Some([low, high, _]) = kind.loss_db(1.0, &mut self.import) else {
                self.import.skipped.add(format!("areas of \"{}\", which has no loss in the project", kind.name), 1);
                continue;
            };
            if low != high {
                self.import.note("An attenuation area has one loss, the mean of those at 2.4 and 5 GHz".into());
            }
            let storey = &mut self.import.plan.storeys[storey];
            let height_m = kind.upper_edge.filter(|top_m| *top_m > 0.0).unwrap_or(storey.height_m).min(storey.height_m);
            let bottom_m = kind.lower_edge.max(0.0);
            if bottom_m >= height_m {
                self.import.skipped.add("areas that start above their top or the ceiling", 1);
                continue;
            }
            storey.areas.push(plan::Area { outline, loss_db_per_m: 0.5 * (low + high), bottom_m, height_m });
        }
        Ok(())
    }

    /// The format is not published, so holes are looked for in any member that is named for them.
    fn holes(&mut self) -> Result<(), ImportError> {
        let files = self.archive.names();
        for member in files.iter().filter_map(|file| member_name(file)) {
            if !member.to_lowercase().contains("hole") {
                continue;
            }
            let Ok(outlines) = self.outlines(member) else {
                self.read_members.remove(member);
                continue;
            };
            for (storey, outline, _) in outlines {
                self.import.plan.storeys[storey].floor_holes.push(Hole { outline });
            }
        }
        Ok(())
    }
}
