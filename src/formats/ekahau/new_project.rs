//! An Ekahau project of a plan's building, for a plan that did not come from one.

use std::io;

use glam::DVec2;
use serde_json::{Value, json};

use super::project::Project;
use crate::figure::svg::hex;
use crate::formats::backdrop;
use crate::formats::flat_walls::{FlatType, flat_walls};
use crate::formats::import::underlay;
use crate::plan::geometry::Bounds;
use crate::plan::{Background, EkahauFloor, Plan, Role, Storey};

pub const BAND_WORDS: [&str; 3] = ["TWO", "FIVE", "SIX"];

/// The records that are still to be put into their members.
#[derive(Default)]
struct Builder {
    project: Project,
    records: Vec<(&'static str, Value)>,
    wall_types: Vec<(FlatType, Value)>,
}

/// A floor's picture, in whose pixels all on the floor is given.
struct Frame {
    floor_id: Value,
    picture: Background,
    pixels: DVec2,
}

impl Frame {
    fn coord(&self, place: DVec2) -> Value {
        let at = (place - self.picture.origin) / self.picture.metres_per_pixel;
        json!({"x": at.x, "y": self.pixels.y - at.y})
    }

    fn outline(&self, corners: &[DVec2]) -> Value {
        corners.iter().map(|&corner| self.coord(corner)).collect()
    }
}

fn per_band(loss_db_per_m: [f64; 3]) -> Value {
    BAND_WORDS.iter().zip(loss_db_per_m).map(|(band, loss)| json!({"band": band, "attenuationFactor": loss})).collect()
}

/// The project without access points, and the floor that each storey has become.
pub fn new_project(plan: &Plan) -> io::Result<(Vec<u8>, Vec<EkahauFloor>)> {
    let mut builder = Builder::default();
    let building_id = builder.add("buildings", json!({"name": plan.name}));
    let all = plan.storeys.iter().map(Storey::bounds).fold(Bounds::EMPTY, Bounds::union);
    let all = if all.is_empty() { Bounds::around([DVec2::ZERO]) } else { all }.grown(0.5);
    let mut frames = Vec::new();
    for (number, storey) in plan.storeys.iter().enumerate() {
        let frame = builder.floor(storey, all)?;
        let mut level = json!({"floorPlanId": frame.floor_id, "buildingId": building_id, "floorNumber": number});
        builder.slab(plan, number, &mut level);
        builder.add("buildingFloors", level);
        builder.walls(plan, storey, &frame);
        builder.areas(storey, &frame);
        frames.push(frame);
    }
    if frames.len() > 1 {
        for (number, &corner) in (1..).zip(&all.corners()[..3]) {
            let on_floor = |frame: &Frame| json!({"floorPlanId": frame.floor_id, "coord": frame.coord(corner)});
            let projections = Value::from_iter(frames.iter().map(on_floor));
            builder.add("referencePoints", json!({"name": format!("Corner {number}"), "projections": projections}));
        }
    }

    let Builder { mut project, mut records, .. } = builder;
    records.sort_by_key(|(member, _)| *member);
    for own in records.chunk_by(|a, b| a.0 == b.0) {
        project.set_list(own[0].0, own.iter().map(|(_, record)| record.clone()).collect());
    }
    let about = project.record(json!({"name": plan.name, "title": plan.name, "schemaVersion": "1.5.0"}));
    project.set_file("project.json".into(), format!("{:#}", json!({"project": about})).into());
    project.set_file("version".into(), b"2.0".into());
    let floor = |frame: &Frame| EkahauFloor {
        id: frame.floor_id.as_str().unwrap_or_default().into(),
        origin: frame.picture.origin,
        rotation_deg: 0.0,
    };
    Ok((project.zipped()?, frames.iter().map(floor).collect()))
}

impl Builder {
    /// Returns the record's id.
    fn add(&mut self, member: &'static str, fields: Value) -> Value {
        let record = self.project.record(fields);
        let id = record["id"].clone();
        self.records.push((member, record));
        id
    }

    /// Every floor needs a picture: the storey's own if that holds all of it, and else one of its walls.
    fn floor(&mut self, storey: &Storey, all: Bounds) -> io::Result<Frame> {
        let with_size = |picture: Background| backdrop::size(&picture.image).ok().map(|pixels| (picture, pixels));
        let holds_storey = |(picture, pixels): &(Background, DVec2)| {
            let frame = Bounds::around(picture.corners(*pixels));
            let is_stored_upright =
                backdrop::without_orientation(picture.image.clone()).is_ok_and(|it| it == picture.image);
            is_stored_upright && frame.union(storey.bounds()) == frame
        };
        let own = storey.background.as_ref().and_then(|background| backdrop::upright(background).ok());
        let drawn = || underlay::picture(storey.walls.iter().map(|wall| wall.line()), all).and_then(with_size);
        let (picture, pixels) = (own.and_then(with_size).filter(holds_storey).or_else(drawn))
            .ok_or_else(|| io::Error::other(format!("no picture can be made of \"{}\"", storey.name)))?;

        let format = if picture.image.0.starts_with(b"\x89PNG") { "PNG" } else { "JPEG" };
        let image = json!({"imageFormat": format, "resolutionWidth": pixels.x, "resolutionHeight": pixels.y});
        let image_id = self.add("images", image);
        self.project.set_file(format!("image-{}", image_id.as_str().unwrap_or_default()), picture.image.0.to_vec());
        let floor = json!({
            "name": storey.name, "width": pixels.x, "height": pixels.y, "metersPerUnit": picture.metres_per_pixel,
            "imageId": image_id, "floorPlanType": "FSPL", "rotateUpDirection": "UP",
            "cropMinX": 0.0, "cropMinY": 0.0, "cropMaxX": pixels.x, "cropMaxY": pixels.y,
        });
        Ok(Frame { floor_id: self.add("floorPlans", floor), picture, pixels })
    }

    /// Gives a `buildingFloors` record its height and the slab under it.
    fn slab(&mut self, plan: &Plan, number: usize, level: &mut Value) {
        let storey = &plan.storeys[number];
        let below = number.checked_sub(1).and_then(|below| plan.storeys[below].ceiling.as_ref());
        let name = storey.slabs_at(0.0).map(|slab| &slab.kind).chain(&storey.floor).chain(below).next();
        let slab = name.and_then(|name| Some(FlatType::new(plan, name, plan.wall_type(name)?, 0.0, None)));
        let (name, loss_db, thickness_m) =
            slab.map_or(("Open".into(), [0.0; 3], 0.1), |slab| (slab.name, slab.loss_db, slab.thickness_m));
        let thickness_m = thickness_m.min(0.5 * storey.height_m);
        let kind = json!({"name": name, "propagationProperties": per_band(loss_db.map(|loss| loss / thickness_m))});
        level["floorTypeId"] = self.add("floorTypes", kind);
        level["thickness"] = thickness_m.into();
        level["height"] = (storey.height_m - thickness_m).into();
    }

    fn walls(&mut self, plan: &Plan, storey: &Storey, frame: &Frame) {
        for (line, kind) in flat_walls(plan, storey) {
            let type_id = self.wall_type(kind);
            let [from, to] = line.ends().map(|end| {
                self.add("wallPoints", json!({"location": {"floorPlanId": frame.floor_id, "coord": frame.coord(end)}}))
            });
            self.add("wallSegments", json!({"point1Id": from, "point2Id": to, "wallTypeId": type_id}));
        }
    }

    fn wall_type(&mut self, kind: FlatType) -> Value {
        if let Some((_, id)) = self.wall_types.iter().find(|(known, _)| *known == kind) {
            return id.clone();
        }
        let mut fields = json!({
            "name": kind.name, "color": hex(kind.colour), "thickness": kind.thickness_m, "lowerEdge": kind.bottom_m,
            "propagationProperties": per_band(kind.loss_db.map(|loss| loss / kind.thickness_m)),
        });
        if let Some(top_m) = kind.top_m {
            fields["upperEdge"] = top_m.into();
        }
        let id = self.add("wallTypes", fields);
        self.wall_types.push((kind, id.clone()));
        id
    }

    fn areas(&mut self, storey: &Storey, frame: &Frame) {
        for area in &storey.areas {
            let kind = json!({
                "name": format!("{} dB/m", area.loss_db_per_m), "color": "#77933C", "lowerEdge": area.bottom_m,
                "upperEdge": area.height_m, "propagationProperties": per_band([area.loss_db_per_m; 3]),
            });
            let type_id = self.add("attenuationAreaTypes", kind);
            let outline = frame.outline(&area.outline);
            let record = json!({"floorPlanId": frame.floor_id, "attenuationAreaTypeId": type_id, "area": outline});
            self.add("attenuationAreas", record);
        }
        for zone in &storey.zones {
            let member = match zone.role {
                Role::Required => "areas",
                Role::Excluded => "exclusionAreas",
                Role::Plain => continue,
            };
            self.add(
                member,
                json!({"floorPlanId": frame.floor_id, "name": zone.name, "area": frame.outline(&zone.outline)}),
            );
        }
    }
}
