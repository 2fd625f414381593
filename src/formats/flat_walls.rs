//! Walls as other Wi-Fi planners hold them: a line with a loss and two heights, without layers or openings.

use crate::plan::catalogue::WallType;
use crate::plan::geometry::{SAME_PLACE_M, Segment, edges, signed_area};
use crate::plan::validate::LOSS_DB;
use crate::plan::{Plan, Storey};
use crate::radio::wifi::Band;
use crate::text::{counted, rounded};

#[derive(Clone, PartialEq)]
pub struct FlatType {
    /// Types that differ in height have it in their name.
    pub name: String,
    /// At normal incidence, in each Wi-Fi band.
    pub loss_db: [f64; 3],
    pub thickness_m: f64,
    pub colour: [u8; 3],
    pub bottom_m: f64,
    pub top_m: Option<f64>,
}

impl FlatType {
    pub fn new(plan: &Plan, name: &str, kind: &WallType, bottom_m: f64, top_m: Option<f64>) -> Self {
        let name = match (bottom_m, top_m) {
            (0.0, None) => name.into(),
            (_, None) => format!("{name} (from {} m)", rounded(bottom_m, 3)),
            (_, Some(top_m)) => format!("{name} (from {} to {} m)", rounded(bottom_m, 3), rounded(top_m, 3)),
        };
        let loss_db = Band::ALL.map(|band| finite_loss_db(plan, kind, band));
        Self { name, loss_db, thickness_m: kind.thickness_m(), colour: kind.shown_colour(), bottom_m, top_m }
    }
}

/// A `FlatType`'s name without its heights.
pub fn without_heights(name: &str) -> &str {
    name.split_once(" (from ").map_or(name, |(own, _)| own)
}

/// Metal lets nothing through, which no file can say.
pub fn finite_loss_db(plan: &Plan, kind: &WallType, band: Band) -> f64 {
    (1e3 * plan.loss_db(kind, band).min(*LOSS_DB.end())).round() / 1e3
}

/// A storey's walls, with each door and window as a wall of its own, and each obstacle as walls around it.
pub fn flat_walls(plan: &Plan, storey: &Storey) -> Vec<(Segment, FlatType)> {
    // A gap would leave the room open to the outside.
    let doorway = WallType::measured(0.01, [0.0; 3], Some([200; 3]));
    let mut walls = Vec::new();
    for wall in &storey.walls {
        let mut add = |line, name: Option<&str>, bottom_m| {
            let kind = name.map_or(Some(&doorway), |name| plan.wall_type(name));
            let name = name.unwrap_or("Open doorway");
            walls.extend(kind.map(|kind| (line, FlatType::new(plan, name, kind, bottom_m, wall.height_m))));
        };
        let is_all_along = |width_m: f64| width_m > wall.line().length() - SAME_PLACE_M;
        match &wall.openings[..] {
            [gap] if gap.kind.is_none() && gap.sill_m == 0.0 && is_all_along(gap.width_m) => {
                if gap.height_m < wall.height_m.unwrap_or(storey.height_m) {
                    add(wall.line(), Some(&wall.kind), gap.height_m);
                }
            }
            _ => {
                for (line, name) in wall.stretches() {
                    add(line, name.map(|name| &**name), 0.0);
                }
            }
        }
    }
    for obstacle in &storey.obstacles {
        // A line through it crosses two of the walls, and π·area / perimeter of it on average (Cauchy).
        let perimeter_m: f64 = edges(&obstacle.outline).map(|side| side.length()).sum();
        let chord_m = std::f64::consts::PI * signed_area(&obstacle.outline).abs() / perimeter_m.max(SAME_PLACE_M);
        let half_cm = (50.0 * chord_m).round().max(1.0);
        let name = format!("{} obstacle {half_cm} cm", obstacle.material);
        let half = WallType::layered(&[(&obstacle.material, half_cm / 100.0)]);
        let top_m = Some(obstacle.height_m).filter(|&top_m| top_m < storey.height_m);
        let kind = FlatType::new(plan, &name, &half, obstacle.bottom_m, top_m);
        walls.extend(edges(&obstacle.outline).map(|side| (side, kind.clone())));
    }
    walls
}

/// What `flat_walls` changes of a plan.
pub fn changes(plan: &Plan) -> Vec<String> {
    let mut lines = Vec::new();
    let walls = || plan.storeys.iter().flat_map(|storey| &storey.walls);
    let openings: usize = walls().map(|wall| wall.openings.len()).sum();
    if openings > 0 {
        lines.push(format!(
            "{}: each is a wall of full height, without loss where it is open",
            counted(openings, "opening")
        ));
    }
    let obstacles: usize = plan.storeys.iter().map(|storey| storey.obstacles.len()).sum();
    if obstacles > 0 {
        lines.push(format!("{}: each is written as walls around it", counted(obstacles, "obstacle")));
    }
    let mut flat = plan.storeys.iter().flat_map(|storey| flat_walls(plan, storey));
    if flat.any(|(_, kind)| kind.loss_db.contains(LOSS_DB.end())) {
        lines.push(format!("What lets nothing through, such as metal, loses {} dB", LOSS_DB.end()));
    }
    lines
}
