//! A uniform grid of line segments in plan, and walking a straight track through it.
//!
//! Eight segments at a time are tested roughly, in single precision. The few that the track's line may cross are then
//! met in double precision, from the track's own origin, so that no rounding can put a ray behind a wall.

use std::ops::Range;

use glam::DVec2;

use super::lanes::{LANES, Lanes};
use crate::plan::geometry::{Bounds, Lattice, SAME_PLACE_M, Segment};

/// The mean number of segments for each cell that sets the cells' size.
const SEGMENTS_PER_CELL: f64 = 2.0;
const MAX_CELLS_ACROSS: f64 = 1000.0;

/// The ends of up to eight segments, from the grid's centre.
#[derive(Clone)]
struct Block {
    x: [Lanes; 2],
    y: [Lanes; 2],
    segments: [u32; LANES],
}

pub struct SegmentGrid {
    /// The centres of the cells.
    pub cells: Lattice,
    bounds: Bounds,
    /// Each is longer by `SAME_PLACE_M` at both ends, so that joints overlap.
    segments: Vec<Segment>,
    blocks: Vec<Block>,
    /// For each cell, its blocks.
    contents: Vec<Range<u32>>,
    /// More than the rounding error of the rough test.
    tolerance_m: f32,
}

#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    /// Along the track, from its origin.
    pub distance_m: f64,
    pub segment: u32,
}

impl SegmentGrid {
    /// The grid covers the segments and `bounds`.
    pub fn new(lines: &[Segment], bounds: Bounds) -> Self {
        let built = Bounds::around_lines(lines.iter().copied());
        let bounds = bounds.union(built).grown(0.01);
        let step_m = match lines.len() {
            0..=LANES => bounds.size().max_element(),
            count => (SEGMENTS_PER_CELL * built.grown(1.0).area_m2() / count as f64).sqrt(),
        };
        let step_m = step_m.max(bounds.size().max_element() / MAX_CELLS_ACROSS);
        let counts = (bounds.size() / step_m).ceil();
        let cells =
            Lattice { origin: bounds.min + 0.5 * step_m, step_m, columns: counts.x as usize, rows: counts.y as usize };
        let lengthened = |line: &Segment| {
            let more = line.direction() * SAME_PLACE_M;
            Segment::new(line.from - more, line.to + more)
        };
        let segments: Vec<Segment> = lines.iter().map(lengthened).collect();

        let mut members = vec![Vec::new(); cells.len()];
        for (number, segment) in (0u32..).zip(&segments) {
            cells.near_line(*segment, 0.71 * step_m, |cell| {
                let square = Bounds::around([cells.point_of(cell)]).grown(0.5 * step_m + SAME_PLACE_M);
                if members[cell].last() != Some(&number) && segment.within(square).is_some() {
                    members[cell].push(number);
                }
            });
        }
        let mut blocks = Vec::new();
        let mut contents = Vec::new();
        for members in &members {
            let first = blocks.len() as u32;
            blocks.extend(members.chunks(LANES).map(|members| Block::new(members, &segments, bounds.centre())));
            contents.push(first..blocks.len() as u32);
        }
        let tolerance_m = (1e-4 + 1e-6 * bounds.size().max_element()) as f32;
        Self { cells, bounds, segments, blocks, contents, tolerance_m }
    }
}

impl Block {
    fn new(members: &[u32], segments: &[Segment], centre: DVec2) -> Self {
        // An unused lane holds NaN, which fails every comparison.
        let unused = [Lanes::splat(f32::NAN); 2];
        let mut block = Self { x: unused, y: unused, segments: [0; LANES] };
        for (lane, &number) in members.iter().enumerate() {
            block.segments[lane] = number;
            for (end, point) in segments[number as usize].ends().into_iter().enumerate() {
                block.x[end][lane] = (point.x - centre.x) as f32;
                block.y[end][lane] = (point.y - centre.y) as f32;
            }
        }
        block
    }
}

/// A walk along a straight track, which gives the segments that it crosses in order.
pub struct Walk<'a> {
    grid: &'a SegmentGrid,
    origin: DVec2,
    heading: DVec2,
    /// How far the track is to the left of the grid's centre.
    offset_m: f32,
    /// The track ends here, or where it leaves the grid.
    pub length_m: f64,
    cell: usize,
    /// The track has been searched up to here.
    searched_m: f64,
    /// For each axis: where the track meets the next cell boundary, how far apart those are, and the change of cell.
    boundary_m: DVec2,
    spacing_m: DVec2,
    cell_steps: [isize; 2],
    /// Those of the last cell that are yet to be given, the nearest last.
    crossings: Vec<Crossing>,
}

impl<'a> Walk<'a> {
    pub fn new(grid: &'a SegmentGrid) -> Self {
        Self {
            grid,
            origin: DVec2::ZERO,
            heading: DVec2::X,
            offset_m: 0.0,
            length_m: 0.0,
            cell: 0,
            searched_m: 0.0,
            boundary_m: DVec2::ZERO,
            spacing_m: DVec2::ZERO,
            cell_steps: [0; 2],
            crossings: Vec::new(),
        }
    }

    /// Begins a track at a point within the grid. `heading` is a unit vector.
    #[inline(always)]
    pub fn start(&mut self, origin: DVec2, heading: DVec2, max_length_m: f64) {
        let SegmentGrid { cells, bounds, .. } = self.grid;
        let last = DVec2::new(cells.columns as f64, cells.rows as f64) - 1.0;
        let cell = ((origin - bounds.min) / cells.step_m).clamp(DVec2::ZERO, last).as_ivec2().as_dvec2();
        let is_forward = heading.cmpge(DVec2::ZERO);
        let per_m = heading.abs().max(DVec2::splat(1e-30)).recip();
        let sign = DVec2::select(is_forward, DVec2::ONE, DVec2::NEG_ONE);
        let boundary = bounds.min + DVec2::select(is_forward, cell + 1.0, cell) * cells.step_m;
        let exit_m = (DVec2::select(is_forward, bounds.max, bounds.min) - origin) * sign * per_m;

        self.origin = origin;
        self.heading = heading;
        self.offset_m = heading.perp_dot(origin - bounds.min.midpoint(bounds.max)) as f32;
        // Stopping just short of the rim keeps the walk within the cells.
        self.length_m = (exit_m.min_element() * (1.0 - 1e-9)).min(max_length_m).max(0.0);
        self.cell = (cell.y * cells.columns as f64 + cell.x) as u32 as usize;
        self.searched_m = 0.0;
        self.boundary_m = (boundary - origin) * sign * per_m;
        self.spacing_m = cells.step_m * per_m;
        self.cell_steps = [sign.x as isize, sign.y as isize * cells.columns as isize];
        self.crossings.clear();
    }

    #[inline(always)]
    pub fn next_crossing(&mut self) -> Option<Crossing> {
        while self.crossings.is_empty() && self.searched_m < self.length_m {
            let axis = usize::from(self.boundary_m.y < self.boundary_m.x);
            let until_m = self.boundary_m[axis].min(self.length_m).max(self.searched_m);
            self.search_cell(until_m);
            self.searched_m = until_m;
            self.boundary_m[axis] += self.spacing_m[axis];
            self.cell = self.cell.wrapping_add_signed(self.cell_steps[axis]);
        }
        self.crossings.pop()
    }

    /// A crossing belongs to the one cell whose stretch of the track holds it.
    #[inline(always)]
    fn search_cell(&mut self, until_m: f64) {
        let grid = self.grid;
        let Some(blocks) = grid.contents.get(self.cell) else { return };
        let heading = self.heading.as_vec2();
        for block in &grid.blocks[blocks.start as usize..blocks.end as usize] {
            let from_left = block.y[0] * heading.x - block.x[0] * heading.y - self.offset_m;
            let to_left = block.y[1] * heading.x - block.x[1] * heading.y - self.offset_m;
            let gap = from_left.min(to_left).max(from_left.max(to_left) * -1.0);
            let mut candidates = gap.at_most(grid.tolerance_m);
            while candidates != 0 {
                let number = block.segments[candidates.trailing_zeros() as usize % LANES];
                candidates &= candidates - 1;
                let segment = &grid.segments[number as usize];
                let to_start = segment.from - self.origin;
                let span = segment.to - segment.from;
                let inverse = self.heading.perp_dot(span).recip();
                let distance_m = to_start.perp_dot(span) * inverse;
                let share = to_start.perp_dot(self.heading) * inverse;
                if (distance_m > self.searched_m) & (distance_m <= until_m) & (0.0..=1.0).contains(&share) {
                    self.insert(Crossing { distance_m, segment: number });
                }
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, crossing: Crossing) {
        let mut index = self.crossings.len();
        self.crossings.push(crossing);
        while index > 0 && self.crossings[index - 1].distance_m < crossing.distance_m {
            self.crossings.swap(index - 1, index);
            index -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{place, seeded};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_walk_finds_what_a_search_of_every_segment_finds(
            ends in prop::collection::vec((place(), place()), 0..60),
            origin in place(),
            eighths in 0..16u8,
            turn in prop::sample::select(vec![0.0, 0.1234]),
        ) {
            let lines: Vec<_> = ends.into_iter().map(|(from, span)| Segment::new(from, from + 0.4 * span)).collect();
            let grid = SegmentGrid::new(&lines, Bounds::around([origin]).grown(1.0));
            let heading = DVec2::from_angle(f64::from(eighths) * std::f64::consts::FRAC_PI_8 + turn);
            let mut walk = Walk::new(&grid);
            walk.start(origin, heading, f64::INFINITY);
            let found: Vec<u32> = std::iter::from_fn(|| walk.next_crossing()).map(|crossing| crossing.segment).collect();

            let track = Segment::new(origin, origin + 100.0 * heading);
            let crossed = (0..).zip(&grid.segments).filter_map(|(number, line)| Some((track.crossing(line)?, number)));
            let mut wanted: Vec<(f64, u32)> = crossed.collect();
            wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
            prop_assert_eq!(found, Vec::from_iter(wanted.into_iter().map(|(_, number)| number)));
        }
    }
}
