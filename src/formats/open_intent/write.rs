//! From a plan to OpenIntent.

use std::io::{self, Cursor, Write};

use glam::DVec2;

use super::access_points;
use super::model::*;
use crate::figure::svg::hex;
use crate::formats::backdrop;
use crate::formats::flat_walls::{self, FlatType, flat_walls};
use crate::formats::skipped::Skipped;
use crate::plan::geometry::Bounds;
use crate::plan::{Plan, Role};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Json,
    /// With the background pictures.
    Zip,
}

/// The schema wants an access point, and no negative coordinates: each floor starts at its picture's corner, or else
/// at the building's. Returns what was changed and left out.
pub fn write(out: &mut dyn Write, plan: &Plan, packing: Packing) -> io::Result<Vec<String>> {
    let mut document = Document { openintent_version: "2.0.0".into(), ..Document::default() };
    document.wavefloor.antennas = plan.antennas.clone();
    let all =
        (0..plan.storeys.len()).map(|index| bounds_of(plan, index)).fold(Bounds::around([DVec2::ZERO]), Bounds::union);
    let mut pictures = Vec::new();
    for (index, storey) in plan.storeys.iter().enumerate() {
        let background = storey.background.as_ref().filter(|_| packing == Packing::Zip);
        let upright = background.and_then(|background| backdrop::upright(background).ok());
        let picture = upright.as_ref().and_then(|background| {
            let pixels = backdrop::size(&background.image).ok()?;
            let frame = Bounds::around(background.corners(pixels));
            let content = bounds_of(plan, index);
            (content.is_empty() || content.min.cmpge(frame.min).all()).then_some((background, pixels, frame))
        });
        let frame = picture.map_or(all, |(.., frame)| frame);
        let wall_unit_m = picture.map_or(1.0, |(background, ..)| background.metres_per_pixel);
        let mut floor = floorplan(plan, index, frame);
        for (line, kind) in flat_walls(plan, storey) {
            let [start_point, end_point] =
                line.ends().map(|end| (end - frame.min) / wall_unit_m).map(|DVec2 { x, y }| WallPoint { x, y });
            let material = material(&kind);
            let (height, bottom_height) = (material.top_height, material.bottom_height);
            floor.wall_segments.push(WallSegment {
                wall_type: kind.name,
                start_point,
                end_point,
                height,
                bottom_height,
            });
            if document.wall_materials.iter().all(|known| known.name != material.name) {
                document.wall_materials.push(material);
            }
        }
        if let Some((background, pixels, _)) = picture {
            let name = format!(
                "images/floor-{index}.{}",
                if background.image.0.starts_with(b"\x89PNG") { "png" } else { "jpg" }
            );
            floor.map_uri = Some(format!("file://{name}"));
            floor
                .dimensions
                .insert(0, Dimension { width: pixels.x, length: pixels.y, height: None, unit: Unit::Pixels });
            pictures.push((name, background.image.0.clone()));
        }
        for device in storey.devices().into_iter().filter(|it| it.radios.iter().any(|(_, it)| it.band().is_some())) {
            document.accesspoints.push(AccessPoint {
                floorplan_name: storey.name.clone(),
                coordinates: vec![coordinate(device.position().truncate(), Some(device.position().z), frame)],
                ..access_points::written(&device, plan)
            });
        }
        document.floorplans.push(floor);
    }
    if document.accesspoints.is_empty() {
        return Err(io::Error::other("an OpenIntent file needs at least one Wi-Fi access point"));
    }
    let lines = changes(plan, pictures.len());
    let text = serde_json::to_vec_pretty(&document)?;
    if packing == Packing::Json {
        out.write_all(&text)?;
        return Ok(lines);
    }
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("openintent.json".to_owned(), text.into())].into_iter().chain(pictures) {
        zip.start_file(name, zip::write::SimpleFileOptions::default())?;
        zip.write_all(&bytes)?;
    }
    out.write_all(zip.finish()?.get_ref())?;
    Ok(lines)
}

fn material(kind: &FlatType) -> Material {
    let [_, loss_at_5_ghz_db, _] = kind.loss_db;
    Material {
        name: kind.name.clone(),
        rf_properties: Losses { attenuation_flat: Some(loss_at_5_ghz_db), attenuation_per_m: None },
        thickness_m: Some(kind.thickness_m),
        bottom_height: (kind.bottom_m > 0.0).then_some(kind.bottom_m),
        top_height: kind.top_m,
        display_color: Some(hex(kind.colour)),
    }
}

fn changes(plan: &Plan, picture_count: usize) -> Vec<String> {
    let mut lines = vec!["A wall has one loss, that at 5 GHz, and an antenna its gain without its pattern".to_owned()];
    lines.extend(flat_walls::changes(plan));
    let radios = || plan.transmitters().map(|(_, radio)| radio).filter(|radio| radio.band().is_some());
    let neighbours = radios().filter(|radio| radio.neighbour).count();
    if neighbours > 0 {
        lines.push(format!(
            "The format has no neighbours: other programs take their radios ({neighbours}) for your own"
        ));
    }
    if radios().any(|radio| radio.wifi_channel().is_none()) {
        lines.push("Radios between channels are put on the nearest".into());
    }
    let mut skipped = Skipped::by_other_planners(plan);
    skipped.add("the slabs between storeys", plan.storeys.len() - 1);
    skipped.add("pictures", plan.storeys.iter().filter(|storey| storey.background.is_some()).count() - picture_count);
    lines.extend(skipped.line("Left out"));
    lines
}

fn bounds_of(plan: &Plan, index: usize) -> Bounds {
    let storey = &plan.storeys[index];
    let zones = storey.zones.iter().flat_map(|zone| &zone.outline);
    let holes = plan.holes_under(index).flat_map(|hole| &hole.outline);
    storey.bounds().union(Bounds::around(zones.chain(holes).copied()))
}

fn coordinate(at: DVec2, z: Option<f64>, frame: Bounds) -> Coordinate {
    let DVec2 { x, y } = at - frame.min;
    Coordinate { coordinate_xyz: Some(Xyz { x, y, z, unit: Unit::Meters }) }
}

fn floorplan(plan: &Plan, index: usize, frame: Bounds) -> Floorplan {
    let storey = &plan.storeys[index];
    let outline = |corners: &[DVec2]| Outline {
        coordinates: corners.iter().map(|&corner| coordinate(corner, None, frame)).collect(),
    };
    let areas = storey.areas.iter().map(|area| AttenuationArea {
        area: outline(&area.outline),
        area_material: Material {
            name: format!("{} dB/m", area.loss_db_per_m),
            rf_properties: Losses { attenuation_flat: None, attenuation_per_m: Some(area.loss_db_per_m) },
            bottom_height: (area.bottom_m > 0.0).then_some(area.bottom_m),
            top_height: Some(area.height_m),
            ..Material::default()
        },
    });
    let zones = storey
        .zones
        .iter()
        .filter(|zone| zone.role != Role::Plain)
        .map(|zone| CoverageArea { area: outline(&zone.outline), exclusion: zone.role == Role::Excluded });
    let holes = plan.holes_under(index).map(|hole| HoleInFloor { area: outline(&hole.outline), inverted: false });
    let floors = storey.slabs_at(0.0).map(|slab| HoleInFloor { area: outline(&slab.outline), inverted: true });
    let size = frame.size().max(DVec2::splat(1e-3));
    Floorplan {
        name: storey.name.clone(),
        map_uri: None,
        dimensions: vec![Dimension {
            width: size.x,
            length: size.y,
            height: Some(storey.height_m),
            unit: Unit::Meters,
        }],
        wall_segments: Vec::new(),
        attenuation_areas: areas.collect(),
        coverage_areas: zones.collect(),
        holes_in_floor: holes.chain(floors).collect(),
    }
}
