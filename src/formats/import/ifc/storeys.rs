//! Which of a model's levels are storeys. Foundations, roofs and the tops of beams have levels too.

use super::elements::{Element, Kind, Level};
use crate::formats::import::Import;
use crate::plan::{Storey, free_name, list};

/// No storey is lower.
pub const MIN_STOREY_M: f64 = 2.0;
/// A roof that rises more than this, with its thickness, is pitched.
pub const MAX_SLAB_M: f64 = 0.9;
const ASSUMED_STOREY_M: f64 = 3.0;
/// The least height of a storey under a pitched roof.
const MIN_ATTIC_M: f64 = 2.4;

/// The elevation of each storey's floor, from the lowest up, and last that of the roof.
pub struct Levels(pub Vec<f64>);

impl Levels {
    /// Also gives the plan its storeys.
    pub fn new(levels: &[Level], elements: &[Element], import: &mut Import) -> Self {
        let stand_on = |elevation_m: f64| {
            elements.iter().filter(move |element| {
                matches!(element.kind, Kind::Wall | Kind::CurtainWall | Kind::Room)
                    && element.shape.bottom_m < elevation_m + 1.0
                    && element.shape.top_m > elevation_m + MIN_STOREY_M - 0.2
            })
        };
        let mut fullest_first = Vec::from_iter(levels);
        fullest_first.sort_by_key(|level| std::cmp::Reverse(level.element_count));
        let mut floors: Vec<(&str, f64)> = Vec::new();
        let mut others = Vec::new();
        for level in fullest_first {
            let is_apart = floors.iter().all(|(_, other_m)| (level.elevation_m - other_m).abs() >= MIN_STOREY_M);
            let is_inhabited = level.element_count > 0 && stand_on(level.elevation_m).next().is_some();
            if is_apart && is_inhabited {
                floors.push((&level.name, level.elevation_m));
            } else {
                others.push(level.name.clone());
            }
        }
        floors.sort_by(|a, b| a.1.total_cmp(&b.1));
        if let [_, .., (name, elevation_m)] = floors[..]
            && is_rooftop(elements, elevation_m)
        {
            others.push(name.into());
            floors.pop();
        }
        if floors.is_empty() {
            let lowest_m =
                elements.iter().filter(|it| it.kind != Kind::Slab).map(|it| it.shape.bottom_m).reduce(f64::min);
            floors.push(("Ground", lowest_m.unwrap_or(elements[0].shape.top_m)));
            import.note("No level of the model holds a storey, so all of it is taken as one".into());
        }
        if !others.is_empty() {
            import.note(format!("Levels that are no storeys: {}", list(&others)));
        }

        let mut elevations_m = Vec::from_iter(floors.iter().map(|(_, elevation_m)| *elevation_m));
        let top_floor_m = elevations_m[floors.len() - 1];
        let mut tops_m = Vec::from_iter(stand_on(top_floor_m).map(|element| element.shape.top_m));
        tops_m.sort_by(f64::total_cmp);
        let by_level =
            levels.iter().map(|it| it.elevation_m).filter(|it| *it >= top_floor_m + MIN_STOREY_M).reduce(f64::min);
        let roof_m = roof_height_m(elements, top_floor_m).or(by_level).or(tops_m.get(tops_m.len() / 2).copied());
        elevations_m.push(roof_m.unwrap_or(top_floor_m + ASSUMED_STOREY_M));

        let plan = &mut import.plan;
        plan.storeys.clear();
        for ((name, _), pair) in floors.iter().zip(elevations_m.windows(2)) {
            let name = free_name(name, |name| plan.storey_named(name).is_ok());
            plan.storeys.push(Storey { height_m: millimetres(pair[1] - pair[0]), ..Storey::new(&name) });
        }
        Self(elevations_m)
    }

    pub fn storey_count(&self) -> usize {
        self.0.len() - 1
    }

    /// The storey at this height, or the nearest.
    pub fn storey_at(&self, height_m: f64) -> usize {
        self.0.partition_point(|&floor_m| floor_m <= height_m).clamp(1, self.storey_count()) - 1
    }

    /// The storeys that something reaches into by at least `min_m`, each with its bottom and top above that floor.
    pub fn spans(&self, bottom_m: f64, top_m: f64, min_m: f64) -> impl Iterator<Item = (usize, f64, f64)> {
        let span = move |(storey, pair): (usize, &[f64])| {
            let [from_m, to_m] =
                [bottom_m, top_m].map(|height_m| millimetres(height_m.max(pair[0]).min(pair[1]) - pair[0]));
            (to_m - from_m >= min_m).then_some((storey, from_m, to_m))
        };
        self.0.windows(2).enumerate().filter_map(span)
    }
}

/// Whether a level has mostly parapets. Gables may stand among them, but nothing that is in use.
fn is_rooftop(elements: &[Element], elevation_m: f64) -> bool {
    let is_wall = |element: &Element| matches!(element.kind, Kind::Wall | Kind::CurtainWall);
    let is_tall = |element: &&Element| element.shape.top_m > elevation_m + MIN_STOREY_M - 0.2;
    let is_in_use = |element: &Element| {
        !is_wall(element) || element.openings.iter().any(|(opening, _)| opening.top_m > elevation_m + 1.0)
    };
    let walls = elements.iter().filter(|element| is_wall(element) && element.shape.top_m > elevation_m + 0.1);
    let (tall, low): (Vec<_>, Vec<_>) = walls.partition(is_tall);
    let length_m = |walls: &[&Element]| -> f64 {
        walls.iter().filter_map(|wall| wall.shape.narrowest_strip()).map(|(line, _)| line.length()).sum()
    };
    length_m(&tall) < length_m(&low) && (tall.is_empty() || !elements.iter().filter(is_tall).any(is_in_use))
}

pub fn millimetres(length_m: f64) -> f64 {
    (length_m * 1e3).round() / 1e3 + 0.0
}

/// That of the largest roof over the top storey. A pitched one counts at half its height.
fn roof_height_m(elements: &[Element], floor_m: f64) -> Option<f64> {
    let roofs = elements
        .iter()
        .filter(|it| matches!(it.kind, Kind::Roof | Kind::Slab) && it.shape.top_m >= floor_m + MIN_STOREY_M);
    let roof = &roofs.max_by(|a, b| a.shape.footprint.area().total_cmp(&b.shape.footprint.area()))?.shape;
    let is_pitched = roof.top_m - roof.bottom_m > MAX_SLAB_M;
    Some(if is_pitched { (0.5 * (roof.bottom_m + roof.top_m)).max(floor_m + MIN_ATTIC_M) } else { roof.top_m })
}
