//! A model's floors, roofs, columns and rooms as outlines.

use std::collections::BTreeMap;

use super::elements::{Element, Kind};
use super::materials::{Materials, Usage};
use super::shape::{rounded, tidied};
use super::storeys::{Levels, MAX_SLAB_M, MIN_STOREY_M, millimetres};
use crate::formats::import::Import;
use crate::formats::import::region::Region;
use crate::plan::geometry::signed_area;
use crate::plan::{Hole, Obstacle, Slab, Zone, list};

/// A slab whose top is this near to a level is at that level.
const AT_LEVEL_M: f64 = 0.6;
/// Smaller holes are for pipes.
const MIN_HOLE_M2: f64 = 0.2;
/// A round column keeps this many corners.
const MAX_COLUMN_CORNERS: usize = 8;
/// That of a pitched roof without layers, whose body does not tell it.
const ASSUMED_ROOF_M: f64 = 0.2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Floor,
    Mezzanine { height_mm: i64 },
    Roof,
}

/// The storey of a slab, and where in it the slab lies.
fn place_of(element: &Element, levels: &Levels) -> Option<(usize, Place)> {
    let (bottom_m, top_m) = (element.shape.bottom_m, element.shape.top_m);
    let is_flat = top_m - bottom_m <= MAX_SLAB_M;
    let level = levels.0.iter().position(|level_m| is_flat && (top_m - level_m).abs() <= AT_LEVEL_M);
    let storey = levels.storey_at(0.5 * (bottom_m + top_m));
    let height_m = top_m - levels.0[storey];
    let is_roof = element.kind == Kind::Roof || top_m > levels.0[levels.storey_count()];
    match level {
        Some(level) if level == levels.storey_count() || is_roof && level > 0 => Some((level - 1, Place::Roof)),
        Some(level) => Some((level, Place::Floor)),
        None if is_roof && height_m < MIN_STOREY_M => Some((storey.checked_sub(1)?, Place::Roof)),
        None if is_roof => Some((storey, Place::Roof)),
        None if is_flat && height_m >= MIN_STOREY_M => {
            Some((storey, Place::Mezzanine { height_mm: (1e3 * height_m).round() as i64 }))
        }
        None => None,
    }
}

pub fn add_slabs(elements: &[Element], levels: &Levels, materials: &mut Materials, import: &mut Import) {
    let mut by_place = BTreeMap::<_, Vec<&Element>>::new();
    for element in elements.iter().filter(|element| matches!(element.kind, Kind::Slab | Kind::Roof)) {
        match place_of(element, levels) {
            Some(place) => by_place.entry(place).or_default().push(element),
            None => import.skipped.add("plinths, ramps and slabs under the lowest floor", 1),
        }
    }
    let rise_m = |element: &Element| element.shape.top_m - element.shape.bottom_m;
    let thickness_m = |element: &Element| {
        let measured_m = if rise_m(element) > MAX_SLAB_M { ASSUMED_ROOF_M } else { rise_m(element) };
        element.build_up.thickness_m().unwrap_or(measured_m)
    };
    for ((index, place), mut slabs) in by_place {
        // Where slabs overlap the first is the slab, so finishes and screeds give way to what carries them.
        slabs.sort_by(|a, b| thickness_m(b).total_cmp(&thickness_m(a)));
        let mut covered = Region::default();
        let mut outlines = Vec::new();
        for element in slabs {
            let voids =
                element.openings.iter().filter(|(_, filling)| filling.is_none()).map(|(shape, _)| &shape.footprint);
            let region = tidied(element.shape.footprint.without(&Region::union(voids)));
            if region.without(&covered).area() <= 0.05 * region.area() {
                import.skipped.add("floor finishes and slabs that lie on another", 1);
                continue;
            }
            if rise_m(element) > MAX_SLAB_M {
                import.note("Pitched roofs are taken as flat".into());
            }
            covered = Region::union([&covered, &region]);
            let kind = materials.wall_type(&element.build_up, Usage::Slab, thickness_m(element));
            outlines.extend(region.polygons.into_iter().map(|polygon| (polygon.outline, kind.clone())));
        }
        let storey = &mut import.plan.storeys[index];
        let holes = tidied(covered).polygons.into_iter().flat_map(|polygon| polygon.holes);
        let holes = holes.filter(|outline| signed_area(outline).abs() >= MIN_HOLE_M2).map(|outline| Hole { outline });
        let height_m = match place {
            Place::Floor => {
                storey.floor_holes.extend(holes);
                Some(0.0)
            }
            Place::Mezzanine { height_mm } => {
                import.skipped.add("holes in mezzanines", holes.count());
                Some(height_mm as f64 / 1e3)
            }
            Place::Roof => {
                storey.ceiling_holes.extend(holes);
                None
            }
        };
        storey.slabs.extend(outlines.into_iter().map(|(outline, kind)| Slab { outline, kind, height_m }));
    }
    note_missing_slabs(import);
}

fn note_missing_slabs(import: &mut Import) {
    let storeys = &import.plan.storeys;
    let without_floor = storeys.iter().filter(|storey| storey.slabs_at(0.0).next().is_none());
    let mut missing = Vec::from_iter(without_floor.map(|storey| format!("the floor of \"{}\"", storey.name)));
    if storeys.last().is_some_and(|top| top.slabs_at(top.height_m).next().is_none()) {
        missing.push("the roof".into());
    }
    if !missing.is_empty() {
        import.note(format!("Not in the model, and taken as concrete-slab: {}", list(&missing)));
    }
}

pub fn add_columns(elements: &[Element], levels: &Levels, materials: &mut Materials, import: &mut Import) {
    for element in elements.iter().filter(|element| element.kind == Kind::Column) {
        let shape = &element.shape;
        let corners = match &shape.footprint.polygons[..] {
            [only] if only.outline.len() <= MAX_COLUMN_CORNERS => &only.outline,
            _ => &shape.hull,
        };
        let kept = corners.len().min(MAX_COLUMN_CORNERS);
        let outline = Vec::from_iter((0..kept).map(|corner| rounded(corners[corner * corners.len() / kept])));
        let spans = Vec::from_iter(levels.spans(shape.bottom_m, shape.top_m, AT_LEVEL_M).filter(|_| kept >= 3));
        import.skipped.add("columns outside the storeys", usize::from(spans.is_empty()));
        for (storey, bottom_m, top_m) in spans {
            let storey = &mut import.plan.storeys[storey];
            storey.obstacles.push(Obstacle {
                outline: outline.clone(),
                material: materials.of_column(&element.build_up),
                bottom_m: if bottom_m < 0.5 * AT_LEVEL_M { 0.0 } else { bottom_m },
                height_m: if top_m > storey.height_m - AT_LEVEL_M { storey.height_m } else { millimetres(top_m) },
            });
        }
    }
}

pub fn add_rooms(elements: &[Element], levels: &Levels, import: &mut Import) {
    for element in elements.iter().filter(|element| element.kind == Kind::Room) {
        let standing_m = element.shape.bottom_m + 1.0;
        if !(levels.0[0]..levels.0[levels.storey_count()]).contains(&standing_m) {
            import.skipped.add("rooms outside the storeys", 1);
            continue;
        }
        for polygon in &element.shape.footprint.polygons {
            let zone = Zone { name: element.name.clone(), outline: polygon.outline.clone(), ..Zone::default() };
            import.plan.storeys[levels.storey_at(standing_m)].zones.push(zone);
        }
    }
    let ceilings = elements.iter().filter(|element| element.kind == Kind::Ceiling);
    import.skipped.add("suspended ceilings", ceilings.count());
}
