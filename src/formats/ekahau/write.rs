//! A plan's access points, put into the Ekahau project that it came from, or into a new one.
//!
//! The project is read again, and a field is written only where the plan differs from that reading.

use std::collections::HashSet;
use std::io::{self, Write};

use glam::{DAffine2, DVec2, DVec3};
use serde_json::{Value, json};

use super::new_project::{BAND_WORDS, new_project};
use super::project::Project;
use super::read::{Floor, Reader, Wanted};
use crate::formats::flat_walls;
use crate::formats::skipped::Skipped;
use crate::plan::access_point::{Device, Mounting};
use crate::plan::geometry::SAME_PLACE_M;
use crate::plan::{EkahauFloor, Plan, Storey, Transmitter};
use crate::radio::db_from_power;
use crate::radio::wifi::{Band, Channel, Standard};

const UNTRIED: &str = "Ekahau itself has not opened a file that Wavefloor wrote, so check this one there";
const CENTRES_KEY: &str = "channelByCenterFrequencyDefinedNarrowChannels";
/// The lowest gain that is written, where a pattern has a null.
const MIN_GAIN_DBI: f64 = -40.0;

/// Returns what was changed and left out.
pub fn write(out: &mut dyn Write, plan: &Plan) -> io::Result<Vec<String>> {
    let mut skipped = Skipped::by_other_planners(plan);
    let mut lines = Vec::new();
    let floors = Vec::from_iter(plan.storeys.iter().map(|storey| storey.ekahau_floor.clone()));
    let bytes = match &plan.ekahau_project {
        Some(original) if floors.iter().any(Option::is_some) => {
            lines.push("The original project, with the plan's access points and channels in it".into());
            with_access_points(&original.0, plan, &floors, Some(&mut skipped))?
        }
        _ => {
            lines.push("A new project, in which a wall has its loss in each band and no layers".into());
            lines.extend(flat_walls::changes(plan));
            for (index, storey) in plan.storeys.iter().enumerate() {
                skipped.add(
                    "holes and outlines of floors",
                    plan.holes_under(index).count() + storey.slabs_at(0.0).count(),
                );
            }
            let (blank, floors) = new_project(plan)?;
            with_access_points(&blank, plan, &Vec::from_iter(floors.into_iter().map(Some)), None)?
        }
    };
    out.write_all(&bytes)?;
    if plan.transmitters().any(|(_, radio)| radio.band().is_some() && radio.wifi_channel().is_none()) {
        lines.push("Radios between channels are put on the nearest".into());
    }
    lines.extend(skipped.line("Left out"));
    lines.push(UNTRIED.into());
    Ok(lines)
}

/// `floors` has an entry for each storey. `unwritten` is told how the building differs from the project's.
fn with_access_points(
    bytes: &[u8],
    plan: &Plan,
    floors: &[Option<EkahauFloor>],
    mut unwritten: Option<&mut Skipped>,
) -> io::Result<Vec<u8>> {
    let ids = Vec::from_iter(floors.iter().flatten().map(|floor| floor.id.as_str()));
    let before = Reader::read(bytes, Wanted::Holding(&ids)).map_err(io::Error::other)?;
    let mut writer = Writer::new(Project::open(bytes).map_err(io::Error::other)?, plan, &before);
    let mut written = HashSet::new();
    for (storey, floor) in plan.storeys.iter().zip(floors) {
        // A copy of a storey names the floor of its original.
        let number = floor.as_ref().and_then(|floor| before.storey_of(&floor.id)).filter(|&it| written.insert(it));
        let (Some(floor), Some(number)) = (floor, number) else {
            if let Some(unwritten) = &mut unwritten {
                unwritten.add("storeys that the project lacks, with their access points", 1);
            }
            continue;
        };
        let then = &before.import.plan.storeys[number];
        if let Some(unwritten) = &mut unwritten {
            unwritten.add("storeys' changed walls, areas and zones", usize::from(!is_built_alike(storey, then)));
            unwritten.add("storeys' new alignments", usize::from(storey.ekahau_floor != then.ekahau_floor));
        }
        for device in storey.devices() {
            writer.access_point(&device, floor, &before.floors[number]);
        }
    }
    let removed = writer.remove_the_rest(written.iter().map(|&number| &before.import.plan.storeys[number]));
    if let Some(unwritten) = &mut unwritten {
        unwritten.add("the project's access points that the plan no longer has, with their Bluetooth radios", removed);
        unwritten.add("the removal of storeys", before.import.plan.storeys.len() - written.len());
    }
    writer.finish().zipped()
}

/// Alike wherever the storeys lie.
fn is_built_alike(now: &Storey, then: &Storey) -> bool {
    let counts =
        |it: &Storey| [it.walls.len(), it.areas.len(), it.zones.len(), it.obstacles.len(), it.floor_holes.len()];
    let spacing = |it: &Storey, index: usize| {
        let wall = &it.walls[index];
        DVec2::new(wall.from.distance(it.walls[0].from), wall.to.distance(it.walls[0].to))
    };
    counts(now) == counts(then)
        && now.walls.iter().zip(&then.walls).enumerate().all(|(index, (a, b))| {
            (&a.kind, a.height_m, a.openings.len()) == (&b.kind, b.height_m, b.openings.len())
                && spacing(now, index).distance(spacing(then, index)) < SAME_PLACE_M
        })
}

struct Writer<'a> {
    project: Project,
    plan: &'a Plan,
    before: &'a Reader<'a>,
    /// The project's access points as a plan has them, each with the turn of its floor.
    devices_before: Vec<(Device<'a>, f64)>,
    access_points: Vec<Value>,
    radios: Vec<Value>,
    antennas: Vec<Value>,
    notes: Vec<Value>,
    /// The places in those lists of what the plan still has.
    kept_access_points: HashSet<usize>,
    kept_radios: HashSet<usize>,
}

impl<'a> Writer<'a> {
    fn new(project: Project, plan: &'a Plan, before: &'a Reader<'a>) -> Self {
        let mut devices_before = Vec::new();
        for storey in &before.import.plan.storeys {
            let turn_deg = storey.ekahau_floor.as_ref().map_or(0.0, |floor| floor.rotation_deg);
            devices_before.extend(storey.devices().into_iter().map(|device| (device, turn_deg)));
        }
        Self {
            access_points: project.list("accessPoints"),
            radios: project.list("simulatedRadios"),
            antennas: project.list("antennaTypes"),
            notes: project.list("notes"),
            kept_access_points: HashSet::new(),
            kept_radios: HashSet::new(),
            project,
            plan,
            before,
            devices_before,
        }
    }

    fn access_point(&mut self, device: &Device, placed: &EkahauFloor, floor: &Floor) {
        let radios = Vec::from_iter(device.radios.iter().map(|(_, radio)| *radio).filter(|it| it.band().is_some()));
        if radios.is_empty() {
            return;
        }
        let id = |device: &Device| device.access_point.and_then(|own| own.ekahau_id.clone());
        let same_record = self.devices_before.iter().find(|(then, _)| id(device).is_some() && id(then) == id(device));
        let same_name = self.devices_before.iter().find(|(then, _)| then.name() == device.name());
        let then = same_record.or(same_name.filter(|_| id(device).is_none()));
        let known = then.and_then(|(then, _)| self.before.access_point_indices.get(then.name())).copied();
        // A copy of an access point names the record of its original.
        let known = known.filter(|&index| self.kept_access_points.insert(index));
        let then = known.and(then).cloned();
        let index = known.unwrap_or_else(|| {
            let fields =
                json!({"name": device.name(), "mine": true, "userDefinedPosition": false, "noteIds": [], "tags": []});
            self.access_points.push(self.project.record(fields));
            self.access_points.len() - 1
        });
        let record = &mut self.access_points[index];
        if then.as_ref().is_some_and(|(then, _)| then.name() != device.name()) {
            record["name"] = device.name().into();
        }

        let floor_from_plan =
            DAffine2::from_angle_translation(placed.rotation_deg.to_radians(), placed.origin).inverse();
        let at = floor_from_plan.transform_point2(device.position().truncate()) / floor.metres_per_unit;
        let at = at.with_y(floor.height - at.y);
        let coord = &record["location"]["coord"];
        let was_at = coord["x"].as_f64().zip(coord["y"].as_f64()).map(DVec2::from);
        let is_near = was_at.is_some_and(|was_at| was_at.distance(at) * floor.metres_per_unit < SAME_PLACE_M);
        if !is_near || record["location"]["floorPlanId"] != floor.id.as_str() {
            record["location"] = json!({"floorPlanId": floor.id, "coord": {"x": at.x, "y": at.y}});
        }
        if device.first_radio().neighbour != (record["mine"] == false) {
            record["mine"] = (!device.first_radio().neighbour).into();
        }
        if then.as_ref().is_none_or(|(then, _)| then.model() != device.model()) {
            let whole = device.model().map_or("", |model| model);
            let (vendor, model) = whole.split_once(' ').unwrap_or(("", whole));
            record["vendor"] = vendor.into();
            record["model"] = model.into();
        }
        let text = |device: &Device| device.access_point.map(|own| own.notes.clone()).unwrap_or_default();
        if then.as_ref().map(|(then, _)| text(then)).unwrap_or_default() != text(device) {
            let note = self.project.record(json!({"text": text(device), "imageIds": []}));
            record["noteIds"] = json!([note["id"]]);
            self.notes.push(note);
        }

        let owner = record["id"].clone();
        let mut unclaimed = Vec::from_iter(then.iter().flat_map(|(then, _)| &then.radios).map(|(_, radio)| *radio));
        for radio in radios {
            let radio = Transmitter { azimuth_deg: radio.azimuth_deg - placed.rotation_deg, ..radio.clone() };
            let claimed = unclaimed.iter().position(|then| then.band() == radio.band()).map(|it| unclaimed.remove(it));
            let radio_then = claimed.zip(then.as_ref()).map(|(claimed, (device, turn_deg))| {
                (Transmitter { azimuth_deg: claimed.azimuth_deg - turn_deg, ..claimed.clone() }, device.mounting())
            });
            self.radio(&owner, &radio, device.mounting(), radio_then);
        }
    }

    /// Azimuths are in the floor's frame. `then` is the project's radio whose record it takes, with its mounting.
    fn radio(
        &mut self,
        owner: &Value,
        radio: &Transmitter,
        mounting: Option<Mounting>,
        then: Option<(Transmitter, Option<Mounting>)>,
    ) {
        let known = then.as_ref().and_then(|(then, _)| self.before.radio_indices.get(&then.name)).copied();
        let index = known.unwrap_or_else(|| {
            let siblings = self.radios.iter().filter(|other| other["accessPointId"] == *owner);
            let last = siblings.filter_map(|other| other["accessPointIndex"].as_i64()).max();
            let number = last.map_or(0, |last| last.saturating_add(1));
            let fields = json!({"accessPointId": owner, "accessPointIndex": number, "radioTechnology": "IEEE802_11"});
            self.radios.push(self.project.record(fields));
            self.radios.len() - 1
        });
        self.kept_radios.insert(index);
        let mounting_word = match mounting {
            Some(Mounting::Wall | Mounting::Pole) => "WALL",
            Some(Mounting::Desk) => "FLOOR",
            Some(Mounting::Ceiling) | None => "CEILING",
        };
        match &then {
            Some((then, mounting_then)) if then.antenna == radio.antenna && *mounting_then == mounting => {
                if then.tilt_deg != radio.tilt_deg {
                    let up_deg = self.radios[index]["antennaTilt"].as_f64().unwrap_or(0.0);
                    self.radios[index]["antennaTilt"] = (up_deg + then.tilt_deg - radio.tilt_deg).into();
                }
            }
            _ => {
                self.radios[index]["antennaTypeId"] = self.antenna(radio, mounting_word);
                self.radios[index]["antennaMounting"] = mounting_word.into();
                self.radios[index]["antennaTilt"] = (0.0 - radio.tilt_deg).into();
            }
        }

        let record = &mut self.radios[index];
        let fields_then = then.as_ref().map(|(then, _)| fields(then)).unwrap_or_default();
        for (key, value) in fields(radio).as_object().into_iter().flatten() {
            if fields_then[key] != *value {
                record[key] = value.clone();
            }
        }
        if then
            .is_none_or(|(then, _)| then.wifi_channel() != radio.wifi_channel() || then.spectrum() != radio.spectrum())
        {
            set_channel(record, radio);
        }
    }

    /// The id of an antenna type with the radio's pattern, which holds in this mounting.
    fn antenna(&mut self, radio: &Transmitter, mounting_word: &str) -> Value {
        let ahead = Transmitter { azimuth_deg: 0.0, tilt_deg: 0.0, ..radio.clone() };
        let antenna = self.plan.antenna_of(&ahead);
        let plane = |toward: fn(f64, f64) -> DVec3| {
            let sample = |angle_deg: f64| {
                let (sin, cos) = angle_deg.to_radians().sin_cos();
                let gain_dbi = db_from_power(antenna.gain(toward(cos, sin))).max(MIN_GAIN_DBI);
                json!({"angle": angle_deg, "gain": (100.0 * gain_dbi).round() / 100.0})
            };
            json!({"alignmentAngle": 0.0, "gains": Value::from_iter((0..360).step_by(3).map(f64::from).map(sample))})
        };
        let fields = json!({
            "name": radio.antenna.label(),
            "frequencyBand": BAND_WORDS[radio.band().map_or(0, |band| band as usize)],
            "radioTechnology": "IEEE802_11",
            "apCoupling": "EXTERNAL_ANTENNA",
            "defaultMounting": mounting_word,
            "defaultTiltAngle": 0.0,
            "directional": antenna.has_beam(),
            "maxGain": self.plan.eirp_dbm(radio) - radio.power_dbm,
            "hplane": plane(|cos, sin| DVec3::new(cos, -sin, 0.0)),
            "eplane": plane(|cos, sin| DVec3::new(cos, 0.0, sin)),
        });
        let is_same = |known: &&Value| {
            ["name", "frequencyBand", "defaultMounting", "eplane"].iter().all(|key| known[key] == fields[key])
        };
        if let Some(known) = self.antennas.iter().find(is_same) {
            return known["id"].clone();
        }
        self.antennas.push(self.project.record(fields));
        self.antennas[self.antennas.len() - 1]["id"].clone()
    }

    /// Takes out what was read from these storeys and is no longer in the plan. A surveyed access point keeps its record.
    /// Returns how many access points are gone.
    fn remove_the_rest<'s>(&mut self, storeys: impl Iterator<Item = &'s Storey>) -> usize {
        let measured = self.project.list("measuredRadios");
        let mut gone_ids = Vec::new();
        let mut gone_radios = HashSet::new();
        for device in storeys.flat_map(Storey::devices) {
            let index = self.before.access_point_indices.get(device.name());
            if let Some(&index) = index.filter(|index| !self.kept_access_points.contains(index)) {
                gone_ids.push(self.access_points[index]["id"].clone());
            }
            let indices = device.radios.iter().filter_map(|(_, radio)| self.before.radio_indices.get(&radio.name));
            gone_radios.extend(indices.filter(|index| !self.kept_radios.contains(index)).copied());
        }
        let radios = std::mem::take(&mut self.radios).into_iter().enumerate();
        let kept =
            radios.filter(|(index, radio)| !gone_radios.contains(index) && !gone_ids.contains(&radio["accessPointId"]));
        self.radios = kept.map(|(_, radio)| radio).collect();
        let is_measured = |id: &Value| measured.iter().any(|radio| radio["accessPointId"] == *id);
        self.access_points.retain(|point| !gone_ids.contains(&point["id"]) || is_measured(&point["id"]));
        gone_ids.len()
    }

    fn finish(mut self) -> Project {
        self.project.set_list("accessPoints", self.access_points);
        self.project.set_list("simulatedRadios", self.radios);
        self.project.set_list("antennaTypes", self.antennas);
        self.project.set_list("notes", self.notes);
        self.project
    }
}

/// The fields of a radio's record that follow from the radio alone.
fn fields(radio: &Transmitter) -> Value {
    let technology = match radio.wifi_standard() {
        Standard::N => "N",
        Standard::Ac => "AC",
        Standard::Ax => "AX",
        Standard::Be => "BE",
    };
    let mut fields = json!({
        "transmitPower": radio.power_dbm,
        "antennaHeight": radio.position.z,
        "antennaDirection": (1e4 * (90.0 - radio.azimuth_deg).rem_euclid(360.0)).round() / 1e4,
        "technology": technology,
        "enabled": radio.enabled,
    });
    if let Some(chains) = radio.chains {
        fields["spatialStreamCount"] = chains.into();
    }
    fields
}

/// The primary comes first. Older versions list channel numbers, and newer ones frequencies, which 6 GHz needs.
fn set_channel(record: &mut Value, radio: &Transmitter) {
    let Some(channel) = radio.nearest_wifi_channel() else { return };
    let mut narrow: Vec<Channel> = channel.primaries().collect();
    narrow.sort_by_key(|other| other.primary != channel.primary);
    let has_centres = record.get(CENTRES_KEY).is_some();
    if has_centres || channel.band == Band::Ghz6 {
        record[CENTRES_KEY] = narrow.iter().map(|it| it.primary_mhz().round() as u32).collect();
    }
    if !has_centres || record.get("channel").is_some() {
        record["channel"] = narrow.iter().map(|it| it.primary).collect();
    }
}
