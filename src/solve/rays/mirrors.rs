//! The vertical reflecting planes of the image method. Collinear facets make one mirror, so that a joint between them
//! has no effect on a ray. Its panes are the walls, doors and windows of all storeys.

use std::ops::Range;

use glam::{BVec2, DVec2, IVec2};

use super::surface::{Side, Surface};
use crate::plan::geometry::{Bounds, BoxIndex, Lattice, Segment};

/// Facets further out of line than this are different mirrors.
const IN_LINE_M: f64 = 1e-7;

/// A facet, with heights from the lowest floor. Its front is on its left.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub line: Segment,
    pub heights_m: [f64; 2],
    pub surface: usize,
    /// That of its front and of its back.
    pub diffuse_shares: [f64; 2],
}

/// A rectangle of one surface in a mirror.
#[derive(Debug, Clone, Copy)]
pub struct Pane {
    pub along_m: [f64; 2],
    pub heights_m: [f64; 2],
    pub surface: usize,
    pub diffuse_shares: [f64; 2],
    /// Its front is on the mirror's right.
    pub is_flipped: bool,
}

impl Pane {
    /// The side that a wave meets when it comes from the mirror's left or right.
    pub fn side(&self, is_from_left: bool) -> Side {
        if is_from_left != self.is_flipped { Side::Front } else { Side::Back }
    }
}

/// A part of a mirror along which the panes do not change.
pub struct Stretch {
    pub along_m: [f64; 2],
    /// From the bottom up.
    pub panes: Vec<Pane>,
    /// Whether walls fill the receivers' storey from floor to ceiling.
    pub is_closed: bool,
    /// That of a closed stretch of one pane.
    pub only_surface: Option<u32>,
    /// The numbers of its horizontal edges.
    pub edges: Range<usize>,
}

pub struct Mirror {
    pub line: Segment,
    pub direction: DVec2,
    pub length_m: f64,
    pub stretches: Vec<Stretch>,
}

impl Stretch {
    pub fn pane_at(&self, height_m: f64) -> Option<&Pane> {
        self.panes.iter().find(|pane| (pane.heights_m[0]..pane.heights_m[1]).contains(&height_m))
    }

    pub fn max_reflected(&self, surfaces: &[Surface], cos: f64, is_from_left: bool) -> f64 {
        let facing =
            self.panes.iter().filter(|pane| !surfaces[pane.surface].is_solid || pane.side(is_from_left) == Side::Front);
        facing.fold(0.0, |max, pane| surfaces[pane.surface].max_reflected(cos).max(max))
    }

    #[inline]
    pub fn max_transmitted(&self, surfaces: &[Surface], cos: f64) -> f64 {
        if let Some(surface) = self.only_surface {
            surfaces[surface as usize].max_transmitted(cos)
        } else if self.is_closed {
            self.panes.iter().fold(0.0, |max, pane| surfaces[pane.surface].max_transmitted(cos).max(max))
        } else {
            1.0
        }
    }
}

impl Mirror {
    /// `storey_m` is the floor and ceiling of the receivers' storey.
    fn new(faces: &[Face], storey_m: [f64; 2]) -> Self {
        let axis = faces
            .iter()
            .map(|face| face.line)
            .fold(faces[0].line, |best, line| if line.length() > best.length() { line } else { best });
        let by_place = |a: &DVec2, b: &DVec2| axis.along(*a).total_cmp(&axis.along(*b));
        let ends = || faces.iter().flat_map(|face| face.line.ends());
        let line =
            Segment::new(ends().min_by(by_place).unwrap_or(axis.from), ends().max_by(by_place).unwrap_or(axis.to));
        let pane = |face: &Face| {
            let [from_m, to_m] = face.line.ends().map(|end| line.along(end));
            Pane {
                along_m: [from_m.min(to_m), from_m.max(to_m)],
                heights_m: face.heights_m,
                surface: face.surface,
                diffuse_shares: face.diffuse_shares,
                is_flipped: from_m > to_m,
            }
        };
        let mut panes: Vec<Pane> = faces.iter().map(pane).collect();
        panes.sort_by(|a, b| a.heights_m[0].total_cmp(&b.heights_m[0]));
        let mut breaks: Vec<f64> = panes.iter().flat_map(|pane| pane.along_m).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|a, b| *a - *b < 1e-9);
        let stretch = |pair: &[f64]| {
            let panes: Vec<Pane> = panes
                .iter()
                .filter(|pane| (pane.along_m[0]..pane.along_m[1]).contains(&(0.5 * (pair[0] + pair[1]))))
                .copied()
                .collect();
            let reached_m = panes.iter().fold(storey_m[0], |top_m, pane| {
                if pane.heights_m[0] <= top_m + 1e-6 { pane.heights_m[1].max(top_m) } else { top_m }
            });
            let is_closed = reached_m >= storey_m[1] - 1e-6;
            let only_surface =
                if let ([only], true) = (&panes[..], is_closed) { Some(only.surface as u32) } else { None };
            Stretch { along_m: [pair[0], pair[1]], panes, is_closed, only_surface, edges: 0..0 }
        };
        Self {
            line,
            direction: line.direction(),
            length_m: line.length(),
            stretches: breaks.windows(2).map(stretch).collect(),
        }
    }

    pub fn left_of(&self, point: DVec2) -> f64 {
        self.direction.perp_dot(point - self.line.from)
    }

    pub fn along(&self, point: DVec2) -> f64 {
        self.direction.dot(point - self.line.from)
    }

    pub fn image_of(&self, point: DVec2) -> DVec2 {
        point - 2.0 * self.left_of(point) * self.direction.perp()
    }

    #[inline]
    pub fn stretch_number(&self, along_m: f64) -> usize {
        if self.stretches.len() == 1 {
            return 0;
        }
        self.stretches.partition_point(|stretch| stretch.along_m[1] <= along_m).min(self.stretches.len() - 1)
    }

    #[inline]
    pub fn stretch_at(&self, along_m: f64) -> &Stretch {
        &self.stretches[self.stretch_number(along_m)]
    }

    /// Where a segment crosses the mirror's infinite plane: the fraction of the segment, and the distance along the
    /// mirror.
    #[inline]
    pub fn passage(&self, from: DVec2, to: DVec2) -> Option<(f64, f64)> {
        let start = self.left_of(from);
        let end = self.left_of(to);
        ((start > 0.0) != (end > 0.0)).then(|| {
            let share = start / (start - end);
            (share, self.along(from + (to - from) * share))
        })
    }
}

/// The mirrors, with a uniform grid that lists those in each square.
pub struct Mirrors {
    pub all: Vec<Mirror>,
    grid: Lattice,
    /// Each square's entries, one square after another, and where those of each start.
    entries: Vec<Entry>,
    starts: Vec<u32>,
}

/// A mirror in a square of the grid.
#[derive(Clone, Copy)]
struct Entry {
    from: DVec2,
    direction: DVec2,
    length_m: f64,
    number: u32,
}

impl Mirrors {
    pub fn new(faces: &[Face], storey_m: [f64; 2]) -> Self {
        let index = BoxIndex::new(faces.iter().map(|face| face.line.bounds()));
        let mut is_taken = vec![false; faces.len()];
        let mut all = Vec::new();
        for first in 0..faces.len() {
            if is_taken[first] {
                continue;
            }
            is_taken[first] = true;
            let mut members = vec![first];
            let mut next = 0;
            while let Some(&member) = members.get(next) {
                let line = faces[member].line;
                let joins = |other: &Segment| {
                    let [a, b] = other.ends().map(|end| line.along(end));
                    other.ends().iter().all(|&end| line.left_of(end).abs() < IN_LINE_M)
                        && a.max(b) > -IN_LINE_M
                        && a.min(b) < line.length() + IN_LINE_M
                };
                for other in index.touching(line.bounds().grown(IN_LINE_M)) {
                    if !is_taken[other] && joins(&faces[other].line) {
                        is_taken[other] = true;
                        members.push(other);
                    }
                }
                next += 1;
            }
            members.sort_unstable();
            all.push(Mirror::new(&members.iter().map(|&member| faces[member]).collect::<Vec<_>>(), storey_m));
        }

        let bounds = if all.is_empty() {
            Bounds::around([DVec2::ZERO])
        } else {
            Bounds::around_lines(all.iter().map(|mirror| mirror.line))
        };
        let bounds = bounds.grown(0.37);
        let step_m = (2.0 * bounds.area_m2() / (all.len() + 1) as f64).sqrt().max(bounds.size().max_element() / 1000.0);
        let grid = Lattice::tiling(bounds, step_m);
        let mut squares = vec![Vec::new(); grid.len()];
        for (mirror, number) in all.iter().zip(0..) {
            let half_m = 0.5 * step_m + 1e-6;
            let reach = mirror.line.bounds().grown(0.5 * step_m + 1e-6);
            grid.near_line(mirror.line, 1.5 * half_m, |square| {
                let centre = grid.point_of(square);
                let touches = reach.contains(centre)
                    && mirror.left_of(centre).abs() <= half_m * mirror.direction.abs().element_sum();
                if touches && squares[square].last() != Some(&number) {
                    squares[square].push(number);
                }
            });
        }
        let mut entries = Vec::new();
        let mut starts = vec![0];
        for square in squares {
            for number in square {
                let Mirror { line, direction, length_m, .. } = all[number as usize];
                entries.push(Entry { from: line.from, direction, length_m, number });
            }
            starts.push(entries.len() as u32);
        }
        Self { all, grid, entries, starts }
    }

    /// Visits the mirrors between two points, roughly in order, by a DDA traversal of the grid. `visit` gets the
    /// mirror's index and the result of `passage`. The traversal stops, and returns false, when `visit` returns false.
    #[inline(always)]
    pub fn cross(&self, from: DVec2, to: DVec2, mut visit: impl FnMut(usize, f64, f64) -> bool) -> bool {
        let start = self.grid.place_of(from) + 0.5;
        let counts = DVec2::new(self.grid.columns as f64, self.grid.rows as f64);
        let span = ((to - from) / self.grid.step_m).map(|part| if part.abs() < 1e-30 { 1e-30 } else { part });
        let low = -start / span;
        let high = (counts - start) / span;
        let mut entered = low.min(high).max_element().max(0.0);
        let last = low.max(high).min_element().min(1.0);
        let square = (start + span * entered).floor().clamp(DVec2::ZERO, counts - 1.0);
        let sign = span.signum();
        let pace = span.abs().recip();
        let mut exits = (square + 0.5 + 0.5 * sign - start) / span;
        let (mut square, steps) = (square.as_ivec2(), sign.as_ivec2());
        let way = to - from;
        while entered < last && square.as_uvec2().cmplt(counts.as_uvec2()).all() {
            let exit = exits.x.min(exits.y);
            let index = square.y as usize * self.grid.columns + square.x as usize;
            for entry in &self.entries[self.starts[index] as usize..self.starts[index + 1] as usize] {
                let offset = from - entry.from;
                let share = offset.perp_dot(entry.direction) / entry.direction.perp_dot(way);
                let along_m = entry.direction.dot(offset + way * share);
                let is_met =
                    (share >= entered) & (share < exit.min(1.0)) & (along_m >= 0.0) & (along_m < entry.length_m);
                if is_met && !visit(entry.number as usize, share, along_m) {
                    return false;
                }
            }
            entered = exit.max(entered);
            let is_along = BVec2::new(exits.x <= exits.y, exits.x > exits.y);
            exits += DVec2::select(is_along, pace, DVec2::ZERO);
            square += IVec2::select(is_along, steps, IVec2::ZERO);
        }
        true
    }
}
