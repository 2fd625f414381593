//! Segments, boxes, polygons and regular lattices in the plane.

use glam::DVec2;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// Points this close are one point.
pub const SAME_PLACE_M: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub from: DVec2,
    pub to: DVec2,
}

impl Segment {
    pub fn new(from: DVec2, to: DVec2) -> Self {
        Self { from, to }
    }

    pub fn span(&self) -> DVec2 {
        self.to - self.from
    }

    pub fn length(&self) -> f64 {
        self.span().length()
    }

    pub fn direction(&self) -> DVec2 {
        self.span().normalize_or(DVec2::X)
    }

    pub fn middle(&self) -> DVec2 {
        self.from.midpoint(self.to)
    }

    pub fn ends(&self) -> [DVec2; 2] {
        [self.from, self.to]
    }

    /// The point some metres along. The far end is met exactly, so that joints stay closed.
    pub fn at(&self, along_m: f64) -> DVec2 {
        if (along_m - self.length()).abs() < 1e-9 { self.to } else { self.from + self.direction() * along_m }
    }

    pub fn part(&self, from_m: f64, to_m: f64) -> Self {
        Self::new(self.at(from_m), self.at(to_m))
    }

    /// How far along the infinite line a point lies.
    pub fn along(&self, point: DVec2) -> f64 {
        self.direction().dot(point - self.from)
    }

    /// How far to the left of the infinite line a point lies.
    pub fn left_of(&self, point: DVec2) -> f64 {
        self.direction().perp_dot(point - self.from)
    }

    pub fn nearest(&self, point: DVec2) -> DVec2 {
        self.at(self.along(point).clamp(0.0, self.length()))
    }

    pub fn distance(&self, point: DVec2) -> f64 {
        self.nearest(point).distance(point)
    }

    /// The intersection of the two infinite lines, as a fraction of each segment.
    pub fn meeting(&self, other: &Self) -> Option<(f64, f64)> {
        let a = self.span();
        let b = other.span();
        let gap = other.from - self.from;
        let cross = a.perp_dot(b);
        (cross * cross > 1e-20 * a.length_squared() * b.length_squared())
            .then(|| (gap.perp_dot(b) / cross, gap.perp_dot(a) / cross))
    }

    /// The fraction of this segment at which it crosses `other`, whose ends count, so that no joint leaks.
    pub fn crossing(&self, other: &Self) -> Option<f64> {
        let (here, there) = self.meeting(other)?;
        ((0.0..=1.0).contains(&here) && (-1e-8..=1.0 + 1e-8).contains(&there)).then_some(here)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.ends())
    }

    /// The part inside a box, if there is one.
    pub fn within(&self, bounds: Bounds) -> Option<Self> {
        let mut enters = 0.0f64;
        let mut leaves = 1.0f64;
        for axis in (0..2).filter(|&axis| self.span()[axis] != 0.0) {
            let [a, b] = [bounds.min, bounds.max].map(|side| (side[axis] - self.from[axis]) / self.span()[axis]);
            enters = enters.max(a.min(b));
            leaves = leaves.min(a.max(b));
        }
        (enters < leaves && bounds.touches(&self.bounds()))
            .then(|| Self::new(self.from.lerp(self.to, enters), self.from.lerp(self.to, leaves)))
    }

    /// The middles of so many equal parts.
    pub fn middles(self, count: usize) -> impl Iterator<Item = DVec2> {
        (0..count).map(move |part| self.from.lerp(self.to, (part as f64 + 0.5) / count as f64))
    }

    /// The parallel segment `left_m` to its left.
    pub fn shifted(&self, left_m: f64) -> Self {
        let shift = self.direction().perp() * left_m;
        Self::new(self.from + shift, self.to + shift)
    }
}

/// An axis-aligned bounding box, which may be empty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: DVec2,
    pub max: DVec2,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.union(Self { min: point, max: point }))
    }

    pub fn around_lines(lines: impl IntoIterator<Item = Segment>) -> Self {
        Self::around(lines.into_iter().flat_map(|line| line.ends()))
    }

    pub fn centred(centre: DVec2, size: DVec2) -> Self {
        Self { min: centre - 0.5 * size, max: centre + 0.5 * size }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    pub fn grown(self, margin_m: f64) -> Self {
        Self { min: self.min - margin_m, max: self.max + margin_m }
    }

    /// Grown to multiples of `step_m`.
    pub fn rounded_out(self, step_m: f64) -> Self {
        Self { min: (self.min / step_m + 1e-9).floor() * step_m, max: (self.max / step_m - 1e-9).ceil() * step_m }
    }

    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    pub fn area_m2(&self) -> f64 {
        self.size().element_product()
    }

    pub fn centre(&self) -> DVec2 {
        self.min.midpoint(self.max)
    }

    pub fn contains(&self, point: DVec2) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    pub fn touches(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Anticlockwise from the lower left.
    pub fn corners(&self) -> [DVec2; 4] {
        [self.min, self.min.with_x(self.max.x), self.max, self.min.with_y(self.max.y)]
    }
}

/// A spatial index: an R-tree of bounding boxes, numbered in the order given.
pub struct BoxIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl BoxIndex {
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let entry = |(index, bounds): (usize, Bounds)| {
            GeomWithData::new(Rectangle::from_corners(bounds.min.into(), bounds.max.into()), index)
        };
        Self(RTree::bulk_load(boxes.into_iter().enumerate().map(entry).collect()))
    }

    pub fn touching(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        let envelope = AABB::from_corners(bounds.min.into(), bounds.max.into());
        self.0.locate_in_envelope_intersecting(envelope).map(|entry| entry.data)
    }

    pub fn near(&self, point: DVec2, reach_m: f64) -> impl Iterator<Item = usize> {
        self.touching(Bounds::around([point]).grown(reach_m))
    }
}

pub fn edges(outline: &[DVec2]) -> impl Iterator<Item = Segment> {
    outline.iter().zip(outline.iter().cycle().skip(1)).map(|(&from, &to)| Segment::new(from, to))
}

/// Positive for an anticlockwise outline.
pub fn signed_area(outline: &[DVec2]) -> f64 {
    edges(outline).map(|edge| (edge.from - outline[0]).perp_dot(edge.span())).sum::<f64>() / 2.0
}

/// Point in polygon, by the even-odd rule.
pub fn encloses(outline: &[DVec2], point: DVec2) -> bool {
    let Some(mut from) = outline.last() else { return false };
    let mut is_inside = false;
    for to in outline {
        if (from.y > point.y) != (to.y > point.y) {
            is_inside ^= point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x);
        }
        from = to;
    }
    is_inside
}

/// Whether two outlines have a point in common.
pub fn overlap(a: &[DVec2], b: &[DVec2]) -> bool {
    a.iter().any(|&corner| encloses(b, corner))
        || b.iter().any(|&corner| encloses(a, corner))
        || edges(a).any(|edge| edges(b).any(|other| edge.crossing(&other).is_some()))
}

/// Triangulates an outline by ear clipping, into triples of corner indices.
pub fn triangles(outline: &[DVec2]) -> Vec<usize> {
    let coordinates: Vec<f64> = outline.iter().flat_map(DVec2::to_array).collect();
    earcutr::earcut(&coordinates, &[], 2).unwrap_or_default()
}

/// Writes the part of a polygon where `depth`, a linear function, is not negative (Sutherland and Hodgman).
pub fn clip(outline: &[DVec2], depth: impl Fn(DVec2) -> f64, kept: &mut Vec<DVec2>) {
    kept.clear();
    for edge in edges(outline) {
        let from = depth(edge.from);
        let to = depth(edge.to);
        if from >= 0.0 {
            kept.push(edge.from);
        }
        if (from >= 0.0) != (to >= 0.0) {
            kept.push(edge.from + edge.span() * (from / (from - to)));
        }
    }
}

/// Points in rows and columns, numbered row by row from the lower left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    pub origin: DVec2,
    pub step_m: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Lattice {
    /// The centres of the squares that tile `bounds`, with their corners on multiples of the step.
    pub fn tiling(bounds: Bounds, step_m: f64) -> Self {
        let bounds = bounds.rounded_out(step_m);
        let count = (bounds.size() / step_m).round().max(DVec2::ONE);
        Self { origin: bounds.min + 0.5 * step_m, step_m, columns: count.x as usize, rows: count.y as usize }
    }

    pub fn len(&self) -> usize {
        self.columns * self.rows
    }

    /// The number of points, also where it would overflow `len`.
    pub fn count(&self) -> f64 {
        self.columns as f64 * self.rows as f64
    }

    pub fn point(&self, column: usize, row: usize) -> DVec2 {
        self.origin + DVec2::new(column as f64, row as f64) * self.step_m
    }

    pub fn point_of(&self, index: usize) -> DVec2 {
        self.point(index % self.columns, index / self.columns)
    }

    pub fn points(&self) -> impl Iterator<Item = DVec2> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |column| self.point(column, row)))
    }

    /// A place as a fractional column and row.
    pub fn place_of(&self, point: DVec2) -> DVec2 {
        (point - self.origin) / self.step_m
    }

    /// The index of the point whose square holds `point`.
    pub fn index_at(&self, point: DVec2) -> Option<usize> {
        let place = (self.place_of(point) + 0.5).floor();
        let inside = place.min_element() >= 0.0 && place.x < self.columns as f64 && place.y < self.rows as f64;
        inside.then(|| place.y as usize * self.columns + place.x as usize)
    }

    /// The four points around a place, with their bilinear weights. Beyond the rim, the rim's values hold.
    pub fn around(&self, point: DVec2) -> [(usize, f64); 4] {
        let last = DVec2::new(self.columns as f64, self.rows as f64) - 1.0;
        let place = self.place_of(point).clamp(DVec2::ZERO, last);
        let column = place.x as usize;
        let row = place.y as usize;
        let share = place.fract();
        let next_column = (column + 1).min(self.columns - 1);
        let next_row = (row + 1).min(self.rows - 1);
        [
            (row * self.columns + column, (1.0 - share.x) * (1.0 - share.y)),
            (row * self.columns + next_column, share.x * (1.0 - share.y)),
            (next_row * self.columns + column, (1.0 - share.x) * share.y),
            (next_row * self.columns + next_column, share.x * share.y),
        ]
    }

    pub fn nearest(&self, point: DVec2) -> usize {
        self.around(point).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }

    /// The columns and rows of the points inside `bounds`.
    pub fn within(&self, bounds: Bounds) -> [std::ops::Range<usize>; 2] {
        let low = self.place_of(bounds.min).ceil();
        let high = self.place_of(bounds.max).floor() + 1.0;
        [low.x as usize..(high.x as usize).min(self.columns), low.y as usize..(high.y as usize).min(self.rows)]
    }

    /// Those columns and rows as a lattice.
    pub fn part(&self, [columns, rows]: &[std::ops::Range<usize>; 2]) -> Self {
        Self { origin: self.point(columns.start, rows.start), columns: columns.len(), rows: rows.len(), ..*self }
    }

    /// The indices of the points within `reach_m` of a line. A long slanted line is walked in short parts.
    pub fn near_line(&self, line: Segment, reach_m: f64, mut visit: impl FnMut(usize)) {
        let parts = (line.span().abs().min_element() / (8.0 * self.step_m + reach_m)).ceil().max(1.0);
        for part in 0..parts as usize {
            let ends = [part, part + 1].map(|end| line.from + line.span() * (end as f64 / parts));
            self.visit(Bounds::around(ends).grown(reach_m), |point| line.distance(point) <= reach_m, &mut visit);
        }
    }

    pub fn in_outline(&self, outline: &[DVec2], visit: impl FnMut(usize)) {
        self.visit(Bounds::around(outline.iter().copied()), |point| encloses(outline, point), visit);
    }

    fn visit(&self, bounds: Bounds, holds: impl Fn(DVec2) -> bool, mut visit: impl FnMut(usize)) {
        let [columns, rows] = self.within(bounds);
        for row in rows {
            for column in columns.clone() {
                if holds(self.point(column, row)) {
                    visit(row * self.columns + column);
                }
            }
        }
    }

    /// Every `stride`th point in both directions.
    pub fn thinned(&self, stride: usize) -> Self {
        Self {
            origin: self.origin,
            step_m: self.step_m * stride as f64,
            columns: self.columns.div_ceil(stride),
            rows: self.rows.div_ceil(stride),
        }
    }

    /// The box that the points' squares fill.
    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.origin, max: self.point(self.columns - 1, self.rows - 1) }.grown(0.5 * self.step_m)
    }
}

/// A value at each point of a lattice.
#[derive(Debug, Clone, PartialEq)]
pub struct Raster<T> {
    pub lattice: Lattice,
    pub values: Vec<T>,
}

impl<T: Copy> Raster<T> {
    pub fn at(&self, point: DVec2) -> Option<T> {
        self.lattice.index_at(point).map(|index| self.values[index])
    }

    pub fn cropped(&self, bounds: Bounds) -> Self {
        let window @ [columns, rows] = &self.lattice.within(bounds);
        let lines = self.values.chunks(self.lattice.columns).take(rows.end).skip(rows.start);
        let values = lines.flat_map(|line| line.iter().take(columns.end).skip(columns.start)).copied().collect();
        Self { lattice: self.lattice.part(window), values }
    }
}

impl Raster<bool> {
    pub fn area_m2(&self) -> f64 {
        self.values.iter().filter(|&&is_set| is_set).count() as f64 * self.lattice.step_m.powi(2)
    }

    /// The box around the points that are set.
    pub fn filled_bounds(&self) -> Bounds {
        let filled = self.lattice.points().zip(&self.values).filter(|(_, is_set)| **is_set);
        Bounds::around(filled.map(|(point, _)| point))
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `value`.
pub fn round_step(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|step| step * decade)
        .find(|step| *step >= value * (1.0 - 1e-9))
        .unwrap_or(10.0 * decade)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{place, seeded};

    proptest! {
            #![proptest_config(seeded(200))]

            #[test]
            fn the_two_sides_of_a_cut_add_up(outline in prop::collection::vec(place(), 3..9), a in place(), b in place()) {
    let knife = Segment::new(a, b);
    let mut left = Vec::new();
    let mut right = Vec::new();
                clip(&outline, |point| knife.left_of(point), &mut left);
                clip(&outline, |point| -knife.left_of(point), &mut right);
                prop_assert!((signed_area(&left) + signed_area(&right) - signed_area(&outline)).abs() < 1e-9);
            }

            #[test]
            fn a_line_through_a_corner_meets_a_wall(corner in place(), a in place(), b in place(), start in place()) {
                let line = Segment::new(start, 2.0 * corner - start);
                prop_assume!(line.left_of(a) * line.left_of(b) < -1e-3);
                prop_assert!(line.crossing(&Segment::new(a, corner)).or(line.crossing(&Segment::new(corner, b))).is_some());
            }

            #[test]
            fn walking_a_line_finds_the_points_near_it(a in place(), b in place(), reach_m in 0.05..1.0) {
                let lattice = Lattice::tiling(Bounds::around([DVec2::ZERO]).grown(8.0), 0.3);
    let line = Segment::new(a, b);
    let mut found = vec![false; lattice.len()];
                lattice.near_line(line, reach_m, |index| found[index] = true);
                prop_assert_eq!(found, lattice.points().map(|point| line.distance(point) <= reach_m).collect::<Vec<_>>());
            }
        }
}
