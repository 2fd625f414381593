//! From OpenIntent to a plan.

use std::collections::HashMap;

use glam::DVec2;

use super::access_points;
use super::model::*;
use crate::figure::svg::from_hex;
use crate::formats::flat_walls::{finite_loss_db, without_heights};
use crate::formats::import::archive::Archive;
use crate::formats::import::json::{self, UnusedFields};
use crate::formats::import::{ASSUMED_THICKNESS_M, Import, ImportError};
use crate::formats::{backdrop, text};
use crate::plan::catalogue::{WallType, built_in};
use crate::plan::shapes::METRES_PER_FOOT;
use crate::plan::validate::LOSS_DB;
use crate::plan::{Area, Background, Hole, ImageBytes, Plan, Role, Slab, Storey, Wall, Zone, free_name};
use crate::radio::wifi;

const ASSUMED_HEIGHT_M: f64 = 2.5;

pub fn is_document(text: &str) -> bool {
    text.contains("\"floorplans\"") && !text.contains("\"wavefloor-plan\"")
}

pub fn read_archive(archive: &mut Archive, name: &str, building: Option<&str>) -> Result<Import, ImportError> {
    for member in archive.names().into_iter().filter(|member| member.to_lowercase().ends_with(".json")) {
        if let Some(bytes) = archive.bytes(&member)?.filter(|bytes| is_document(&text::decode(bytes))) {
            return read(&bytes, Some(archive), name, building);
        }
    }
    Err(ImportError::Foreign)
}

impl Floorplan {
    fn dimension(&self, unit: Unit) -> Option<&Dimension> {
        self.dimensions.iter().find(|dimension| dimension.unit == unit && dimension.width > 0.0)
    }

    /// The size in metres or feet, with the metres of that unit.
    fn real(&self) -> Option<(&Dimension, f64)> {
        self.dimension(Unit::Meters)
            .map(|size| (size, 1.0))
            .or(self.dimension(Unit::Feet).map(|size| (size, METRES_PER_FOOT)))
    }

    fn metres_of(&self, unit: Unit) -> Option<f64> {
        match unit {
            Unit::Meters => Some(1.0),
            Unit::Feet => Some(METRES_PER_FOOT),
            Unit::Pixels => {
                let (real, metres) = self.real()?;
                Some(real.width * metres / self.dimension(Unit::Pixels)?.width)
            }
        }
    }

    /// The points of a list in the best of its units, since a list may repeat each point in several.
    fn places(&self, coordinates: &[Coordinate]) -> Vec<(DVec2, Option<f64>)> {
        let places = |unit: Unit| {
            let metres = self.metres_of(unit)?;
            let points = coordinates.iter().filter_map(|coordinate| coordinate.coordinate_xyz.as_ref());
            let place = |point: &Xyz| (DVec2::new(point.x, point.y) * metres, point.z.map(|z| z * metres));
            let found: Vec<_> = points.filter(|point| point.unit == unit).map(place).collect();
            if found.is_empty() { None } else { Some(found) }
        };
        [Unit::Meters, Unit::Feet, Unit::Pixels].into_iter().find_map(places).unwrap_or_default()
    }

    fn outline(&self, outline: &Outline) -> Option<Vec<DVec2>> {
        let corners: Vec<_> = self.places(&outline.coordinates).into_iter().map(|(at, _)| at).collect();
        if corners.len() >= 3 { Some(corners) } else { None }
    }
}

pub fn read(
    bytes: &[u8],
    mut archive: Option<&mut Archive>,
    name: &str,
    building: Option<&str>,
) -> Result<Import, ImportError> {
    let mut unused = UnusedFields::default();
    let document = json::parse(bytes).and_then(|whole| unused.read("", &whole));
    let mut document: Document = document.map_err(|cause| ImportError::damaged("OpenIntent file", cause))?;
    if document.floorplans.is_empty() {
        return Err(ImportError::NoFloor);
    }
    let mut import =
        Import { plan: Plan { name: name.into(), storeys: Vec::new(), ..Plan::default() }, ..Import::default() };
    document.keep_one_building(building, &mut import)?;
    for floor in &document.floorplans {
        let (size, metres) = floor.real().ok_or_else(|| {
            let cause = format!("the floor \"{}\" has no size in metres or feet", floor.name);
            ImportError::damaged("OpenIntent file", cause)
        })?;
        let mut storey = Storey::new(&free_name(&floor.name, |name| import.plan.storey_named(name).is_ok()));
        match size.height.filter(|height| *height > 0.0) {
            Some(height) => storey.height_m = height * metres,
            None => import.note(format!("Floors without a height are taken as {} m", storey.height_m)),
        }
        if let Some(uri) = &floor.map_uri {
            storey.background = picture(uri, archive.as_deref_mut(), size.width * metres)?;
            let what = "pictures that are damaged, not PNG or JPEG, or not in the file";
            import.skipped.add(what, usize::from(storey.background.is_none()));
        }
        add_walls(floor, floor.metres_of(Unit::Pixels).unwrap_or(metres), &document, &mut storey, &mut import);
        add_outlines(floor, &mut storey, &mut import);
        import.plan.storeys.push(storey);
    }
    if document.floorplans.len() > 1 {
        import.note("The format has no slabs and no order of floors: they are stacked as listed, on concrete".into());
    }
    import.plan.antennas = document.wavefloor.antennas;
    for point in &document.accesspoints {
        add_access_point(point, &document.floorplans, &mut import);
    }
    import.plan.define_missing_models();
    import.notes.extend(unused.note());
    Ok(import)
}

impl Document {
    /// A floor is in the building that its access points name. One whose access points name none is kept.
    fn keep_one_building(&mut self, wanted: Option<&str>, import: &mut Import) -> Result<(), ImportError> {
        let mut buildings: Vec<(String, usize)> = Vec::new();
        let mut building_of_floor = HashMap::new();
        for point in self.accesspoints.iter().filter(|point| !point.building_name.is_empty()) {
            let known = buildings.iter().position(|(name, _)| *name == point.building_name);
            let index = building_of_floor.get(&point.floorplan_name).copied().or(known).unwrap_or(buildings.len());
            if index == buildings.len() {
                buildings.push((point.building_name.clone(), 0));
            }
            buildings[index].1 += 1;
            building_of_floor.insert(point.floorplan_name.clone(), index);
        }
        let chosen = import.choose_building(&buildings, wanted)?;
        let is_kept = |floor: &String| building_of_floor.get(floor).is_none_or(|&index| index == chosen);
        self.floorplans.retain(|floor| is_kept(&floor.name));
        self.accesspoints.retain(|point| is_kept(&point.floorplan_name));
        if self.floorplans.is_empty() { Err(ImportError::NoFloor) } else { Ok(()) }
    }
}

/// Pictures are taken from the archive alone, wherever the address points.
fn picture(uri: &str, archive: Option<&mut Archive>, width_m: f64) -> Result<Option<Background>, ImportError> {
    let Some(archive) = archive else { return Ok(None) };
    let literal = uri.trim_start_matches("file:").trim_start_matches("./").trim_start_matches('/');
    let decoded = percent_encoding::percent_decode_str(literal).decode_utf8_lossy().replace('\\', "/");
    let member = if archive.has(literal) { literal } else { &decoded };
    let image =
        archive.bytes(member)?.filter(|bytes| !backdrop::is_cut_off(bytes)).map(|bytes| ImageBytes(bytes.into()));
    Ok(image.and_then(|image| backdrop::size(&image).ok().map(|pixels| Background::locked(image, width_m / pixels.x))))
}

fn add_walls(floor: &Floorplan, metres: f64, document: &Document, storey: &mut Storey, import: &mut Import) {
    for segment in &floor.wall_segments {
        let [from, to] = [&segment.start_point, &segment.end_point].map(|end| DVec2::new(end.x, end.y) * metres);
        let material = document.wall_materials.iter().find(|material| material.name == segment.wall_type);
        let mut wall = Wall::new(from, to, wall_type(without_heights(&segment.wall_type), material, import));
        let bottom_m = segment.bottom_height.or(material.and_then(|material| material.bottom_height));
        let top_m = segment.height.or(material.and_then(|material| material.top_height));
        wall.span_heights(bottom_m.unwrap_or(0.0), top_m, storey.height_m);
        storey.walls.push(wall);
    }
}

fn add_outlines(floor: &Floorplan, storey: &mut Storey, import: &mut Import) {
    for AttenuationArea { area, area_material } in &floor.attenuation_areas {
        let (Some(outline), Some(loss_db_per_m)) = (floor.outline(area), area_material.rf_properties.attenuation_per_m)
        else {
            import.skipped.add("areas without an outline or a loss per metre", 1);
            continue;
        };
        let height_m = area_material.top_height.filter(|top_m| *top_m > 0.0).unwrap_or(storey.height_m);
        let bottom_m = area_material.bottom_height.unwrap_or(0.0).max(0.0);
        if bottom_m >= height_m {
            import.skipped.add("areas that start above their top or the ceiling", 1);
            continue;
        }
        storey.areas.push(Area { outline, loss_db_per_m, bottom_m, height_m });
    }
    for HoleInFloor { area, inverted } in &floor.holes_in_floor {
        match (floor.outline(area), &storey.floor) {
            (None, _) => import.skipped.add("holes without an outline", 1),
            (Some(outline), Some(kind)) if *inverted => {
                storey.slabs.push(Slab { outline, kind: kind.clone(), height_m: Some(0.0) });
            }
            (Some(outline), _) => storey.floor_holes.push(Hole { outline }),
        }
    }
    for CoverageArea { area, exclusion } in &floor.coverage_areas {
        let role = if *exclusion { Role::Excluded } else { Role::Required };
        match floor.outline(area) {
            Some(outline) => storey.zones.push(Zone { outline, role, ..Zone::default() }),
            None => import.skipped.add("coverage areas without an outline", 1),
        }
    }
}

fn wall_type(name: &str, material: Option<&Material>, import: &mut Import) -> crate::plan::Name {
    let measured = material.and_then(|material| {
        let losses = &material.rf_properties;
        let stated_m = material.thickness_m.filter(|thickness_m| *thickness_m > 0.0);
        if stated_m.is_none() {
            import.note(format!("Wall types without a thickness are taken as {ASSUMED_THICKNESS_M} m"));
        }
        let thickness_m = stated_m.unwrap_or(ASSUMED_THICKNESS_M);
        let loss_db = losses.attenuation_flat.or(losses.attenuation_per_m.map(|per_m| per_m * thickness_m))?;
        if !LOSS_DB.contains(&loss_db) {
            import.note(format!("The loss of \"{name}\" is brought within 0 to {} dB", LOSS_DB.end()));
        }
        let loss_db = loss_db.clamp(0.0, *LOSS_DB.end());
        Some((
            loss_db,
            WallType::measured(thickness_m, [loss_db; 3], material.display_color.as_deref().and_then(from_hex)),
        ))
    });
    let known_db = built_in(name).map(|kind| finite_loss_db(&import.plan, kind, wifi::Band::Ghz5));
    match (measured, known_db) {
        (None, Some(_)) => name.into(),
        (Some((loss_db, _)), Some(known_db)) if (loss_db - known_db).abs() < 0.01 => name.into(),
        (Some((_, kind)), _) => import.plan.adopt_wall_type(name, kind),
        (None, None) => {
            import.note(format!("The wall type \"{name}\" has no loss in the file and is taken as 12 cm of brick"));
            import.plan.adopt_wall_type(name, WallType::layered(&[("brick", 0.12)]))
        }
    }
}

fn add_access_point(point: &AccessPoint, floors: &[Floorplan], import: &mut Import) {
    let storey =
        if floors.len() == 1 { Some(0) } else { floors.iter().position(|floor| floor.name == point.floorplan_name) };
    let Some((storey, (place, height_m))) =
        storey.and_then(|storey| Some((storey, *floors[storey].places(&point.coordinates).first()?)))
    else {
        return import.skipped.add("access points without a place", 1);
    };
    if height_m.is_none() {
        import.note(format!("Access points without a height are at {ASSUMED_HEIGHT_M} m"));
    }
    access_points::add(point, storey, place.extend(height_m.unwrap_or(ASSUMED_HEIGHT_M)), import);
}
