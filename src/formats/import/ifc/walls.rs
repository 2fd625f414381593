//! A model's walls as centre lines, with their doors and windows.

use super::band::centre_line;
use super::elements::{Element, Filling, Kind};
use super::materials::{Materials, Usage, mentions};
use super::shape::{Shape, rounded};
use super::storeys::{Levels, millimetres};
use crate::formats::import::region::Polygon;
use crate::formats::import::tracing::{
    MAX_THICKNESS_M, Stroke, TracedWall, joined, walls_from_strokes, with_corners_closed,
};
use crate::formats::import::{GLAZING, Import};
use crate::plan::geometry::{Bounds, BoxIndex, Segment, edges};
use crate::plan::{Name, Opening, Wall};
use crate::text::counted;

/// A wall that reaches less far into a storey only closes the edge of its slab.
const MIN_WALL_M: f64 = 0.5;
/// A wall that ends this near to the next floor ends under the slab or a beam.
const UNDER_SLAB_M: f64 = 0.7;
/// A wall that starts this near to the floor stands on it, and one that ends this near to a ceiling reaches it.
const TOUCH_M: f64 = 0.3;
const MIN_OPENING_M: f64 = 0.1;

/// The part of an element that is in one storey. Heights are above its floor.
struct Piece<'a> {
    element: &'a Element,
    kind: Name,
    bottom_m: f64,
    top_m: Option<f64>,
}

pub fn add(elements: &[Element], levels: &Levels, materials: &mut Materials, import: &mut Import) {
    let covers =
        Vec::from_iter(elements.iter().filter(|it| matches!(it.kind, Kind::Ceiling | Kind::Roof)).map(|it| &it.shape));
    let cover_index = BoxIndex::new(covers.iter().map(|cover| Bounds::around(cover.hull.iter().copied())));
    let mut pieces = Vec::new();
    // A traced wall's group is its piece.
    let mut traced = vec![Vec::new(); levels.storey_count()];
    let mut raised_count = 0;
    for element in elements.iter().filter(|element| matches!(element.kind, Kind::Wall | Kind::CurtainWall)) {
        let shape = &element.shape;
        let (lines, thickness_m) = centre_lines(element);
        let spans = Vec::from_iter(levels.spans(shape.bottom_m, shape.top_m, MIN_WALL_M));
        if lines.is_empty() || spans.is_empty() {
            let what = if lines.is_empty() { "walls without a centre line" } else { "foundations, parapets and kerbs" };
            import.skipped.add(what, 1);
            continue;
        }
        let kind = match element.kind {
            Kind::CurtainWall => GLAZING.into(),
            _ => materials.wall_type(&element.build_up, Usage::Wall, thickness_m),
        };
        for (storey, bottom_m, top_m) in spans {
            let floor_m = levels.0[storey];
            let mut near = cover_index.touching(Bounds::around(shape.hull.iter().copied()).grown(TOUCH_M));
            let is_low = top_m < import.plan.storeys[storey].height_m - UNDER_SLAB_M;
            let is_covered =
                near.any(|it| (floor_m + TOUCH_M..floor_m + top_m + TOUCH_M).contains(&covers[it].bottom_m));
            raised_count += usize::from(is_low && is_covered);
            traced[storey].extend(lines.iter().map(|&line| TracedWall::new(line, Some(thickness_m), pieces.len())));
            let bottom_m = if bottom_m < TOUCH_M { 0.0 } else { bottom_m };
            pieces.push(Piece {
                element,
                kind: kind.clone(),
                bottom_m,
                top_m: (is_low && !is_covered).then_some(top_m),
            });
        }
    }

    let loose = Vec::from_iter(elements.iter().filter(|it| it.kind == Kind::DoorOrWindow).flat_map(|it| &it.openings));
    let loose_index = BoxIndex::new(loose.iter().map(|(shape, _)| Bounds::around(shape.hull.iter().copied())));
    for (index, traced) in traced.into_iter().enumerate() {
        let storey = &mut import.plan.storeys[index];
        let mut curtain_walls = Vec::new();
        for found in with_corners_closed(traced) {
            let piece = &pieces[found.group];
            let [from, to] = found.line.ends().map(rounded);
            let mut wall = Wall::new(from, to, piece.kind.clone());
            wall.span_heights(piece.bottom_m, piece.top_m, storey.height_m);
            let thickness_m = found.thickness_m.unwrap_or(0.0);
            let near = loose_index.touching(wall.line().bounds().grown(thickness_m)).map(|it| loose[it]);
            for (shape, filling) in piece.element.openings.iter().chain(near) {
                let heights_m = [piece.bottom_m, piece.top_m.unwrap_or(storey.height_m)];
                add_opening(&mut wall, thickness_m, levels.0[index], heights_m, shape, filling.as_ref());
            }
            if piece.element.kind == Kind::CurtainWall { curtain_walls.push(wall) } else { storey.walls.push(wall) }
        }
        curtain_walls.retain(|curtain| !glaze_holes(&mut storey.walls, curtain));
        storey.walls.append(&mut curtain_walls);
    }
    if raised_count > 0 {
        let walls = counted(raised_count, "wall");
        import.note(format!("Taken up to the slab above: {walls} that end at a suspended ceiling or under a roof"));
    }
    let note = "Windows and whole curtain walls are uncoated double glazing, and doors wooden unless they are named glass or steel";
    import.note(note.into());
}

/// With the wall's thickness. The layers run from each line's left.
fn centre_lines(element: &Element) -> (Vec<Segment>, f64) {
    let shape = &element.shape;
    let Some((line, width_m)) = shape.narrowest_strip() else { return (Vec::new(), 0.0) };
    let footprint = &shape.footprint;
    let is_strip = footprint.area() > 0.7 * width_m * line.length();
    let is_thin = width_m < if element.kind == Kind::CurtainWall { MAX_THICKNESS_M } else { 0.02 };
    let (mut lines, thickness_m) = if is_strip || is_thin {
        (vec![line], width_m)
    } else {
        // A long band of this area and perimeter has this thickness.
        let perimeter_m: f64 = footprint.sides().map(|side| side.length()).sum();
        let thickness_m = 2.0 * footprint.area() / perimeter_m.max(1e-9);
        (footprint.polygons.iter().flat_map(|part| bent_lines(part, thickness_m)).collect(), thickness_m)
    };
    for line in &mut lines {
        if (line.direction().dot(shape.axis) > 0.0) != element.build_up.runs_right {
            *line = Segment::new(line.to, line.from);
        }
    }
    (lines, thickness_m)
}

/// The centre lines of a footprint that is no straight strip. One with branches is traced like a drawing.
fn bent_lines(footprint: &Polygon, thickness_m: f64) -> Vec<Segment> {
    /// The thickness at which the tracer pairs faces best.
    const TRACED_M: f64 = 0.2;
    if let Some(corners) = centre_line(footprint, thickness_m) {
        return corners.windows(2).map(|pair| Segment::new(pair[0], pair[1])).collect();
    }
    let scale = (TRACED_M / thickness_m).min(1.0);
    let sides = footprint.holes.iter().chain([&footprint.outline]).flat_map(|ring| edges(ring));
    let strokes = Vec::from_iter(sides.map(|side| Stroke::straight(side.from, side.to).scaled(scale)));
    let traced = joined(walls_from_strokes(&strokes, 0));
    traced.iter().map(|wall| Segment::new(wall.line.from / scale, wall.line.to / scale)).collect()
}

/// Adds the part of an opening that is in this wall, between `heights_m` above the floor.
fn add_opening(
    wall: &mut Wall,
    thickness_m: f64,
    floor_m: f64,
    heights_m: [f64; 2],
    shape: &Shape,
    filling: Option<&Filling>,
) {
    let line = wall.line();
    let own =
        Bounds::around(shape.hull.iter().map(|&corner| glam::DVec2::new(line.along(corner), line.left_of(corner))));
    let reach_m = if filling.is_some() { 0.5 * thickness_m } else { 0.0 };
    // A niche does not go through the middle of its wall.
    if own.is_empty() || own.min.y > reach_m || own.max.y < -reach_m {
        return;
    }
    let from_m = (own.min.x.max(0.0) * 1e3).round() / 1e3;
    let to_m = (own.max.x.min(line.length()) * 1e3).floor() / 1e3;
    let sill_m = millimetres((shape.bottom_m - floor_m).max(heights_m[0]));
    let head_m = millimetres((shape.top_m - floor_m).min(heights_m[1]));
    let is_taken = |other: &Opening| {
        other.end_m().min(to_m) - other.offset_m.max(from_m) > 0.002
            && (other.sill_m + other.height_m).min(head_m) - other.sill_m.max(sill_m) > 0.002
    };
    if (to_m - from_m).min(head_m - sill_m) >= MIN_OPENING_M && !wall.openings.iter().any(is_taken) {
        let kind = filling.map(|filling| type_of(filling).into());
        let (width_m, height_m) = (millimetres(to_m - from_m), millimetres(head_m - sill_m));
        wall.openings.push(Opening { offset_m: from_m, width_m, sill_m, height_m, kind });
    }
}

fn type_of(filling: &Filling) -> &'static str {
    if !filling.is_door || mentions(&filling.name, &["glas", "glaz", "vitr", "verre"]) {
        GLAZING
    } else if mentions(&filling.name, &["steel", "stahl", "staal", "metal", "acier"]) {
        "steel-door"
    } else {
        "wooden-door"
    }
}

/// Fills the holes that a curtain wall is set into, and says whether they account for it.
fn glaze_holes(walls: &mut [Wall], curtain: &Wall) -> bool {
    let line = curtain.line();
    let mut glazed_m = 0.0;
    for wall in walls.iter_mut().filter(|wall| wall.line().bounds().grown(TOUCH_M).touches(&line.bounds())) {
        let own = wall.line();
        for hole in wall.openings.iter_mut().filter(|opening| opening.kind.is_none()) {
            if own.part(hole.offset_m, hole.end_m()).ends().iter().all(|&end| line.distance(end) < TOUCH_M) {
                hole.kind = Some(curtain.kind.clone());
                glazed_m += hole.width_m;
            }
        }
    }
    glazed_m > line.length() - 2.0 * TOUCH_M && glazed_m > 0.0
}
