//! A storey as a DXF drawing in metres.

use std::io::{self, Write};

use acadrust::entities::{Circle, LwPolyline, LwVertex, Text};
use acadrust::{CadDocument, DxfWriter, EntityType, Layer, Vector2, Vector3};
use glam::DVec2;

use super::skipped::Skipped;
use crate::plan::Plan;
use crate::plan::access_point::{Device, Mounting};
use crate::text::rounded;

const METRES: i16 = 6;

/// An access point's model, mounting and radios, a line each.
fn details(plan: &Plan, device: &Device) -> Vec<String> {
    let mut lines = Vec::from_iter(device.model().map(String::from));
    lines.push(format!(
        "{}, {} m",
        device.mounting().map_or("Mounted", Mounting::label),
        rounded(device.position().z, 2)
    ));
    for (_, radio) in device.radios.iter().filter(|(_, radio)| radio.enabled) {
        let band = radio.band().map(|band| format!("{} ch ", band.label())).unwrap_or_default();
        lines.push(format!("{band}{}, EIRP {} dBm", radio.channel_name(), rounded(plan.eirp_dbm(radio), 1)));
    }
    lines
}

/// What a drawing of a storey lacks.
pub fn changes(plan: &Plan, storey: usize) -> Vec<String> {
    let floor = &plan.storeys[storey];
    let mut skipped = Skipped::default();
    skipped.add("other storeys", plan.storeys.len() - 1);
    skipped.add("zones", floor.zones.len());
    skipped.add("the heights of low walls", floor.walls.iter().filter(|wall| wall.height_m.is_some()).count());
    skipped.add("the background picture", usize::from(floor.background.is_some()));
    skipped.add("survey readings", floor.survey.len());
    Vec::from_iter(skipped.line("Left out"))
}

/// Walls are polylines as wide as they are thick, on a layer for each type, broken at their openings.
pub fn write(out: &mut dyn Write, plan: &Plan, storey: usize) -> io::Result<()> {
    let floor = &plan.storeys[storey];
    let mut entities = Vec::new();
    let polyline = |corners: &[DVec2], constant_width: f64, is_closed: bool| {
        let vertices = corners.iter().map(|corner| LwVertex::new(Vector2::new(corner.x, corner.y))).collect();
        EntityType::LwPolyline(LwPolyline { vertices, constant_width, is_closed, ..LwPolyline::new() })
    };
    for wall in &floor.walls {
        for (line, kind) in wall.stretches() {
            let Some(name) = kind else { continue };
            let width = plan.wall_type(name).map_or(0.0, |kind| kind.thickness_m());
            entities.push((format!("WALL-{name}"), polyline(&line.ends(), width, false)));
        }
    }
    entities
        .extend(floor.obstacles.iter().map(|obstacle| ("OBSTACLES".into(), polyline(&obstacle.outline, 0.0, true))));
    entities.extend(floor.areas.iter().map(|area| ("AREAS".into(), polyline(&area.outline, 0.0, true))));
    for (layer, holes) in [("FLOOR-HOLES", &floor.floor_holes), ("CEILING-HOLES", &floor.ceiling_holes)] {
        entities.extend(holes.iter().map(|hole| (layer.into(), polyline(&hole.outline, 0.0, true))));
    }
    entities.extend(floor.slabs.iter().map(|slab| ("SLABS".into(), polyline(&slab.outline, 0.0, true))));
    let point = |at: DVec2| Vector3::new(at.x, at.y, 0.0);
    let text = |words: &str, at: DVec2| {
        // CAD programs read %% and \U+ as commands.
        let plain = words.replace(char::is_control, " ").replace("%%", "% %").replace('\\', "/");
        EntityType::Text(Text::with_value(plain, point(at)).with_height(0.25))
    };
    for device in floor.devices() {
        let place = device.position().truncate();
        let ring = EntityType::Circle(Circle::from_center_radius(point(place), 0.2));
        let name = text(device.name(), place + 0.25);
        let state = match (device.is_enabled(), device.first_radio().neighbour) {
            (_, true) => "-NEIGHBOURS",
            (false, _) => "-OFF",
            (true, false) => "",
        };
        entities.extend([ring, name].map(|entity| (format!("TRANSMITTERS{state}"), entity)));
        if let Some(radio) = device.aimed_radio(plan) {
            let ahead = DVec2::from_angle(radio.azimuth_deg.to_radians());
            let [tip, back] = [1.0, 0.8].map(|metres| place + metres * ahead);
            let arrow = [place, tip, back + 0.1 * ahead.perp(), back - 0.1 * ahead.perp(), tip];
            entities.push((format!("TRANSMITTERS{state}"), polyline(&arrow, 0.0, false)));
        }
        if state.is_empty() {
            for (line, words) in details(plan, &device).iter().enumerate() {
                let at = place + DVec2::new(0.25, -0.1 - 0.35 * line as f64);
                entities.push(("TRANSMITTERS-DETAILS".into(), text(words, at)));
            }
        }
    }
    entities.extend(floor.labels.iter().map(|label| ("LABELS".into(), text(&label.text, label.position))));

    let mut document = CadDocument::new();
    document.header.insertion_units = METRES;
    for (layer, mut entity) in entities {
        let layer = layer.replace(|c: char| c.is_control() || "<>/\\\":;?*|=`,".contains(c), "_");
        if !document.layers.contains(&layer) {
            let entry = Layer { handle: document.allocate_handle(), ..Layer::new(&layer) };
            document.layers.add(entry).map_err(io::Error::other)?;
        }
        entity.common_mut().layer = layer;
        document.add_entity(entity).map_err(io::Error::other)?;
    }
    DxfWriter::new(&document).write_to_writer(out).map_err(io::Error::other)
}
