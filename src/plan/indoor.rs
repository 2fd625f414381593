//! Which places are indoors: what the walls enclose once door-sized gaps are closed.

use super::geometry::{Bounds, Lattice, Raster};
use super::{Role, Storey};

/// The widest gap that still counts as a doorway.
const GAP_M: f64 = 2.0;

/// The places that count toward coverage: the zones to be covered, or else the indoor area, less the excluded zones.
pub fn counted(storey: &Storey) -> Option<Raster<bool>> {
    let zones = |role: Role| storey.zones.iter().filter(move |zone| zone.role == role).map(|zone| &zone.outline);
    let required = Bounds::around(zones(Role::Required).flatten().copied());
    let mut area = if required.is_empty() {
        indoor(storey)?
    } else {
        let lattice = Lattice::tiling(required, step_m(required));
        let mut values = vec![false; lattice.len()];
        for outline in zones(Role::Required) {
            lattice.in_outline(outline, |index| values[index] = true);
        }
        Raster { lattice, values }
    };
    for outline in zones(Role::Excluded) {
        area.lattice.in_outline(outline, |index| area.values[index] = false);
    }
    area.values.contains(&true).then_some(area)
}

/// An area less the obstacles that reach above a height, where nobody can stand.
pub fn clear_of_obstacles(area: &Raster<bool>, storey: &Storey, height_m: f64) -> Option<Raster<bool>> {
    let mut clear = area.clone();
    for obstacle in storey.obstacles.iter().filter(|obstacle| obstacle.height_m >= height_m) {
        area.lattice.in_outline(&obstacle.outline, |index| clear.values[index] = false);
    }
    clear.values.contains(&true).then_some(clear)
}

fn step_m(bounds: Bounds) -> f64 {
    (bounds.grown(GAP_M).area_m2() / 250_000.0).sqrt().max(0.05).max(bounds.size().max_element() / 5000.0)
}

/// A morphological closing of the walls: indoors is wherever a disc too wide for a doorway cannot reach from outside.
fn indoor(storey: &Storey) -> Option<Raster<bool>> {
    let bounds = storey.built_bounds();
    if storey.walls.len() < 3 {
        return None;
    }
    let step_m = step_m(bounds);
    let radius_m = (0.5 * GAP_M).max(step_m);
    let lattice = Lattice::tiling(bounds.grown(radius_m + 2.0 * step_m), step_m);
    let Lattice { columns, rows, .. } = lattice;
    let mut blocked = vec![false; lattice.len()];
    for wall in &storey.walls {
        lattice.near_line(wall.line(), radius_m, |index| blocked[index] = true);
    }

    let mut values = vec![true; lattice.len()];
    let mut open = vec![0];
    let mut rim = Vec::new();
    values[0] = false;
    while let Some(index) = open.pop() {
        let column = index % columns;
        let row = index / columns;
        let steps = [
            (column > 0, -1),
            (column + 1 < columns, 1),
            (row > 0, -(columns as isize)),
            (row + 1 < rows, columns as isize),
        ];
        for next in steps.into_iter().filter(|(exists, _)| *exists).map(|(_, step)| index.wrapping_add_signed(step)) {
            if blocked[next] {
                rim.push(index);
            } else if std::mem::take(&mut values[next]) {
                open.push(next);
            }
        }
    }
    rim.dedup();
    // The rim lies half a step, on average, beyond the disc's true reach.
    let reach = radius_m / step_m + 0.5;
    for index in rim {
        let column = (index % columns) as f64;
        let row = (index / columns) as f64;
        for y in (row - reach).ceil() as usize..((row + reach) as usize + 1).min(rows) {
            let half = (reach * reach - (y as f64 - row).powi(2)).max(0.0).sqrt();
            values[y * columns..][(column - half).ceil() as usize..((column + half) as usize + 1).min(columns)]
                .fill(false);
        }
    }
    values.contains(&true).then_some(Raster { lattice, values })
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::plan::testing::plan_of;

    fn room_with_gap(gap_m: f64) -> Option<Raster<bool>> {
        let walls = [
            [2.0 + gap_m, 0.0, 10.0, 0.0],
            [10.0, 0.0, 10.0, 6.0],
            [10.0, 6.0, 0.0, 6.0],
            [0.0, 6.0, 0.0, 0.0],
            [0.0, 0.0, 2.0, 0.0],
        ];
        indoor(&plan_of(&walls, "brick").storeys[0])
    }

    #[test]
    fn a_doorway_is_closed_and_an_open_side_is_not() {
        let closed = room_with_gap(1.2).unwrap();
        let area_m2 = closed.area_m2();
        assert!((area_m2 - 60.0).abs() < 1.5, "{area_m2}");
        assert_eq!(closed.at(DVec2::new(-0.3, 3.0)), Some(false));
        assert!(room_with_gap(5.0).is_none_or(|open| open.at(DVec2::new(5.0, 3.0)) == Some(false)));
    }
}
