//! A thin horizontal layer of cells round the receivers' height, in which rays are tallied.
//!
//! Nothing is carried across a wall: a cell counts only the part of it that is on its node's side, smoothing stops at
//! walls, and a receiver reads only the nodes that it can see.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3, Vec2};
use rayon::prelude::*;

use crate::plan::building::{Building, Section};
use crate::plan::geometry::{Bounds, Lattice, SAME_PLACE_M};
use crate::solve::grid::Domain;
use crate::solve::grid::barriers::Barriers;
use crate::solve::grid::mean::LocalMean;
use crate::solve::grid::readout::restrict_weights;

/// The layer reaches this far above and below its height. A thick one is less noisy, but it keeps clear of the tops and
/// bottoms of walls and obstacles if it can, since the field changes there. It never crosses a slab.
const HALF_THICKNESS_M: RangeInclusive<f64> = 0.15..=0.35;
/// Receivers whose heights are within this of each other share a layer.
const SHARED_HEIGHTS_M: f64 = 0.25;
/// Each cell is divided into this many parts along each side.
pub const SUBDIVISIONS: usize = 4;
/// The cell sizes to choose from. The finest that keeps to `DEFAULT_CELLS` is taken, so small edits seldom change it.
const CELLS_M: [f64; 5] = [0.25, 0.35, 0.5, 0.7, 1.0];
const DEFAULT_CELLS: f64 = 13_000.0;
/// Cells grow past a metre only to keep to this many.
const MAX_CELLS: f64 = 250_000.0;

/// The radii of a layer's two local means, in cells.
const NARROW_RADIUS: f64 = 1.7;
const WIDE_RADIUS: f64 = 5.2;

/// Few rays are tallied in cells of twice the size, which also makes a quarter as many straight paths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolution {
    Coarse,
    Fine,
}

pub struct Layer {
    /// From the lowest floor.
    pub z_m: f64,
    pub bottom_m: f32,
    pub top_m: f32,
    /// The cells' centres.
    pub nodes: Lattice,
    /// The lower left corner of the first cell.
    pub corner: DVec2,
    /// The far corner of the last cell, in parts of a cell.
    last_part: Vec2,
    /// The box around what is built at this height, or else around all the nodes.
    pub floor: Bounds,
    /// For each cell, a bit for each of its parts that counts.
    counted_parts: Vec<u16>,
    pub narrow: Mean,
    pub wide: Mean,
    pub receivers: Vec<Receiver>,
}

/// A local mean that stops at walls.
pub struct Mean {
    sum: LocalMean,
    /// For each node, one over the smoothed volume that counts, or zero if none does.
    per_volume: Vec<f32>,
}

pub struct Receiver {
    /// Its place in the scene's list.
    pub index: u32,
    /// The nodes that it reads, and their weights. All are zero in a pocket that holds no node.
    pub weights: [(u32, f32); 4],
}

/// The nodes of every layer of a scene with these bounds.
pub fn nodes(bounds: Bounds, resolution: Resolution) -> Lattice {
    let fitting = CELLS_M.into_iter().find(|cell_m| bounds.area_m2() <= DEFAULT_CELLS * cell_m * cell_m);
    let coarse_m = (bounds.area_m2() / MAX_CELLS).sqrt().max(bounds.size().max_element() / 4000.0).ceil();
    let cell_m = fitting.unwrap_or(coarse_m) * if resolution == Resolution::Coarse { 2.0 } else { 1.0 };
    // A domain's nodes lie off round numbers, and keep their places whatever the bounds are.
    let all = Domain::around(Bounds::around([bounds.min]), cell_m, 0).lattice;
    let origin = all.point(1, 1);
    let counts = ((bounds.max - origin) / cell_m).ceil() + 1.0;
    Lattice { origin, step_m: cell_m, columns: counts.x as usize, rows: counts.y as usize }
}

/// A height on a slab, moved just off it: up from the floor of `storey`, and down from any other.
pub fn off_slabs(building: &Building, storey: usize, z_m: f64) -> f64 {
    let level = &building.levels[storey];
    let slab = building.floor_slabs.iter().find(|slab| (slab.elevation_m - z_m).abs() < SAME_PLACE_M);
    match slab {
        Some(slab) if slab.elevation_m < level.elevation_m + level.height_m - SAME_PLACE_M => {
            slab.elevation_m + SAME_PLACE_M
        }
        Some(slab) => slab.elevation_m - SAME_PLACE_M,
        None => z_m,
    }
}

/// Receivers grouped by height: each group's height, and the indices of its members. No slab divides a group.
pub fn groups(building: &Building, storey: usize, receivers: &[DVec3]) -> Vec<(f64, Vec<u32>)> {
    let mut by_height: Vec<u32> = (0..receivers.len() as u32).collect();
    by_height.sort_by(|&a, &b| receivers[a as usize].z.total_cmp(&receivers[b as usize].z));
    let mut groups: Vec<(f64, Vec<u32>)> = Vec::new();
    let mut lowest_m = f64::NEG_INFINITY;
    for same in by_height.chunk_by(|&a, &b| receivers[a as usize].z == receivers[b as usize].z) {
        let z_m = off_slabs(building, storey, receivers[same[0] as usize].z);
        let is_divided = building.floor_slabs.iter().any(|slab| (lowest_m..z_m).contains(&slab.elevation_m));
        match groups.last_mut() {
            Some((middle_m, members)) if z_m - lowest_m <= SHARED_HEIGHTS_M && !is_divided => {
                *middle_m = 0.5 * (lowest_m + z_m);
                members.extend(same);
            }
            _ => {
                lowest_m = z_m;
                groups.push((z_m, same.into()));
            }
        }
    }
    groups
}

impl Layer {
    /// `members` are indices into `receivers`.
    pub fn new(building: &Building, nodes: Lattice, z_m: f64, receivers: &[DVec3], members: &[u32]) -> Self {
        let half_m = to_nearest_edge_m(building, z_m).clamp(*HALF_THICKNESS_M.start(), *HALF_THICKNESS_M.end());
        let mut bottom_m = z_m - half_m;
        let mut top_m = z_m + half_m;
        for slab in &building.floor_slabs {
            if slab.elevation_m < z_m {
                bottom_m = bottom_m.max(slab.elevation_m + 0.5 * SAME_PLACE_M);
            } else {
                top_m = top_m.min(slab.elevation_m - 0.5 * SAME_PLACE_M);
            }
        }
        let barriers = barriers_between(building, bottom_m, top_m);
        let built = Bounds::around_lines(barriers.lines.iter().copied());
        let counted_parts = counted_parts(&nodes, &barriers);

        let part_m3 = (nodes.step_m / SUBDIVISIONS as f64).powi(2) * (top_m - bottom_m);
        let volumes: Vec<f32> = counted_parts.iter().map(|parts| parts.count_ones() as f32 * part_m3 as f32).collect();
        let mean = |radius: f64| {
            let sum = LocalMean::new(&nodes, radius, &barriers, &vec![false; nodes.len()]);
            let inverse = |volume: f32| if volume > 0.0 { volume.recip() } else { 0.0 };
            Mean { per_volume: sum.sum(volumes.clone()).into_iter().map(inverse).collect(), sum }
        };
        let (narrow, wide) = rayon::join(|| mean(NARROW_RADIUS), || mean(WIDE_RADIUS));
        let receiver = |&index: &u32| {
            let weights = visible_weights(receivers[index as usize].truncate(), &nodes, &narrow.sum, &barriers);
            Receiver { index, weights: weights.map(|(node, weight)| (node as u32, weight as f32)) }
        };
        Self {
            z_m,
            bottom_m: bottom_m as f32,
            top_m: top_m as f32,
            nodes,
            corner: nodes.bounds().min,
            last_part: Vec2::new(nodes.columns as f32, nodes.rows as f32) * SUBDIVISIONS as f32 - 0.01,
            floor: if built.size().min_element() >= 1.0 { built } else { nodes.bounds() },
            counted_parts,
            receivers: members.par_iter().with_min_len(1024).map(receiver).collect(),
            narrow,
            wide,
        }
    }

    /// The cell nearest to a place, which is given in parts of a cell from the corner. With it comes 1 if the place is in
    /// a part that counts, or else 0.
    #[inline(always)]
    pub fn cell_at(&self, part: Vec2) -> (usize, f32) {
        let within = part.max(Vec2::ZERO).min(self.last_part);
        let x = within.x as i32 as usize;
        let y = within.y as i32 as usize;
        let cell = y / SUBDIVISIONS * self.nodes.columns + x / SUBDIVISIONS;
        let bit = y % SUBDIVISIONS * SUBDIVISIONS + x % SUBDIVISIONS;
        let is_within = (within.x == part.x) & (within.y == part.y);
        (cell, f32::from(self.counted_parts[cell] >> bit & u16::from(is_within)))
    }

    pub fn floor_nodes(&self) -> impl Iterator<Item = usize> {
        let [columns, rows] = self.nodes.within(self.floor);
        rows.flat_map(move |row| row * self.nodes.columns + columns.start..row * self.nodes.columns + columns.end)
    }
}

impl Mean {
    /// From sums in the cells to their density, for each cubic metre and each of `fans`.
    pub fn density(&self, sums: &[f32], fans: usize) -> Vec<f32> {
        let per_fan = (fans as f32).recip();
        let mut values = self.sum.sum(sums.into());
        for (value, per_volume) in values.iter_mut().zip(&self.per_volume) {
            *value *= per_volume * per_fan;
        }
        values
    }

    /// Each node's weighted sum of the values around it.
    pub fn sum(&self, values: Vec<f32>) -> Vec<f32> {
        self.sum.sum(values)
    }
}

impl Receiver {
    #[inline]
    pub fn read(&self, values: &[f32]) -> f32 {
        self.weights.iter().map(|&(node, weight)| weight * values[node as usize]).sum()
    }

    #[inline]
    pub fn is_hidden(&self) -> bool {
        self.weights.iter().all(|&(_, weight)| weight == 0.0)
    }
}

/// How far a height is from the nearest top or bottom of a wall, an obstacle or an area, less a millimetre.
fn to_nearest_edge_m(building: &Building, z_m: f64) -> f64 {
    let mut nearest_m = f64::INFINITY;
    for level in building.levels.iter().filter(|level| (0.0..level.height_m).contains(&(z_m - level.elevation_m))) {
        let walls = level.facets.iter().map(|facet| [facet.bottom_m, facet.top_m]);
        let obstacles = level.obstacles.iter().map(|obstacle| [obstacle.bottom_m, obstacle.height_m]);
        let areas = level.areas.iter().map(|area| [area.bottom_m, area.height_m]);
        for edge_m in walls.chain(obstacles).chain(areas).flatten() {
            nearest_m = nearest_m.min((level.elevation_m + edge_m - z_m).abs());
        }
    }
    nearest_m - SAME_PLACE_M
}

/// The walls and obstacles that reach between two heights above the lowest floor.
fn barriers_between(building: &Building, bottom_m: f64, top_m: f64) -> Barriers {
    let mut section = Section { facets: Vec::new(), obstacles: Vec::new(), areas: Vec::new() };
    for level in &building.levels {
        let is_within = |from_m: f64, to_m: f64| {
            level.elevation_m + from_m < top_m && bottom_m < level.elevation_m + to_m.min(level.height_m)
        };
        section.facets.extend(level.facets.iter().filter(|facet| is_within(facet.bottom_m, facet.top_m)));
        section.obstacles.extend(level.obstacles.iter().filter(|body| is_within(body.bottom_m, body.height_m)));
    }
    Barriers::new(&section)
}

/// A part of a cell counts if it lies wholly on the node's side of every line that enters the cell.
fn counted_parts(nodes: &Lattice, barriers: &Barriers) -> Vec<u16> {
    let part_m = nodes.step_m / SUBDIVISIONS as f64;
    let mut counted = vec![u16::MAX; nodes.len()];
    for line in &barriers.lines {
        let normal = line.direction().perp();
        let clearance_m = 0.5 * part_m * normal.abs().element_sum() + SAME_PLACE_M;
        nodes.near_line(*line, 0.72 * nodes.step_m, |cell| {
            let node = nodes.point_of(cell);
            if line.within(Bounds::around([node]).grown(0.5 * nodes.step_m + SAME_PLACE_M)).is_none() {
                return;
            }
            let node_m = normal.dot(node - line.from);
            for bit in 0..SUBDIVISIONS * SUBDIVISIONS {
                let part = DVec2::new((bit % SUBDIVISIONS) as f64, (bit / SUBDIVISIONS) as f64);
                let offset = (part + 0.5) * part_m - 0.5 * nodes.step_m;
                if (node_m + normal.dot(offset)) * node_m.signum() < clearance_m {
                    counted[cell] &= !(1 << bit);
                }
            }
        });
    }
    counted
}

/// Bilinear weights on the nodes that a place can see, or else the nearest such node, or else nothing.
fn visible_weights(place: DVec2, nodes: &Lattice, mean: &LocalMean, barriers: &Barriers) -> [(usize, f64); 4] {
    let mut weights = nodes.around(place);
    if !mean.is_square_cut(weights[0].0) {
        return weights;
    }
    let is_visible = |node: usize| !barriers.separates(place, nodes.point_of(node));
    let bilinear = weights;
    restrict_weights(&mut weights, is_visible);
    if weights != bilinear || weights.iter().any(|&(node, weight)| weight > 0.0 && is_visible(node)) {
        return weights;
    }
    let [columns, rows] = nodes.within(Bounds::around([place]).grown(2.0 * nodes.step_m));
    let near = rows.flat_map(|row| columns.clone().map(move |column| row * nodes.columns + column));
    let distance = |&node: &usize| nodes.point_of(node).distance(place);
    match near.filter(|&node| is_visible(node)).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        Some(node) => [(node, 0.25); 4],
        None => [(0, 0.0); 4],
    }
}
