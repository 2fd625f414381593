//! Parts of the plane with holes, and their unions and differences.

use glam::DVec2;
pub use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;

use crate::plan::geometry::{Bounds, Segment, edges, encloses, signed_area};

/// Larger numbers are damage in any unit.
const MAX_COORDINATE: f64 = 1e12;

pub fn is_possible(point: DVec2) -> bool {
    point.abs().cmplt(DVec2::splat(MAX_COORDINATE)).all()
}

/// An anticlockwise outline, and its clockwise holes.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    pub outline: Vec<DVec2>,
    pub holes: Vec<Vec<DVec2>>,
}

/// Polygons that do not overlap.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Region {
    pub polygons: Vec<Polygon>,
}

type Rings = Vec<Vec<[f64; 2]>>;

impl Region {
    /// What these rings enclose. Rings with impossible coordinates are left out.
    pub fn new<'a>(rings: impl IntoIterator<Item = &'a [DVec2]>, rule: FillRule) -> Self {
        let rings = rings.into_iter().filter(|ring| ring.len() >= 3 && ring.iter().all(|&corner| is_possible(corner)));
        let rings: Rings = rings.map(|ring| ring.iter().map(DVec2::to_array).collect()).collect();
        let size = Bounds::around(rings.iter().flatten().copied().map(DVec2::from)).size();
        // The library scales them to whole numbers.
        if size.min_element() > 1e-12 { Self::of_shapes(rings.simplify_shape(rule)) } else { Self::default() }
    }

    pub fn of_outline(outline: &[DVec2]) -> Self {
        Self::new([outline], FillRule::NonZero)
    }

    pub fn union<'a>(regions: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::new(regions.into_iter().flat_map(Self::rings), FillRule::NonZero)
    }

    fn of_shapes(shapes: Vec<Rings>) -> Self {
        let polygon = |rings: Rings| {
            let mut rings = rings.into_iter().map(|ring| Vec::from_iter(ring.into_iter().map(DVec2::from)));
            Some(Polygon { outline: rings.next()?, holes: rings.collect() })
        };
        Self { polygons: shapes.into_iter().filter_map(polygon).collect() }
    }

    fn overlaid(&self, other: &Self, rule: OverlayRule) -> Self {
        let rings =
            |region: &Self| -> Rings { region.rings().map(|it| it.iter().map(DVec2::to_array).collect()).collect() };
        Self::of_shapes(rings(self).overlay(&rings(other), rule, FillRule::NonZero))
    }

    pub fn without(&self, other: &Self) -> Self {
        if self.bounds().touches(&other.bounds()) {
            self.overlaid(other, OverlayRule::Difference)
        } else {
            self.clone()
        }
    }

    pub fn within(&self, other: &Self) -> Self {
        if self.bounds().touches(&other.bounds()) {
            self.overlaid(other, OverlayRule::Intersect)
        } else {
            Self::default()
        }
    }

    pub fn rings(&self) -> impl Iterator<Item = &[DVec2]> {
        self.polygons.iter().flat_map(|it| std::iter::once(&it.outline).chain(&it.holes)).map(Vec::as_slice)
    }

    pub fn corners(&self) -> impl Iterator<Item = DVec2> {
        self.polygons.iter().flat_map(|polygon| polygon.outline.iter().copied())
    }

    pub fn sides(&self) -> impl Iterator<Item = Segment> {
        self.rings().flat_map(edges)
    }

    pub fn is_empty(&self) -> bool {
        self.polygons.is_empty()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.corners())
    }

    pub fn area(&self) -> f64 {
        self.rings().map(signed_area).sum()
    }

    pub fn contains(&self, point: DVec2) -> bool {
        self.rings().filter(|ring| encloses(ring, point)).count() % 2 == 1
    }

    /// The parts of a line whose depth in the region passes a test. Depth is the distance from the rim, and negative outside.
    pub fn parts_of(&self, line: Segment, is_kept: impl Fn(f64) -> bool) -> Vec<Segment> {
        let mut stops = Vec::from_iter(self.sides().filter_map(|side| line.crossing(&side)).chain([0.0, 1.0]));
        stops.sort_by(f64::total_cmp);
        let at = |share: f64| if share == 1.0 { line.to } else { line.from.lerp(line.to, share) };
        let mut parts: Vec<Segment> = Vec::new();
        for pair in stops.windows(2).filter(|pair| pair[1] > pair[0]) {
            let part = Segment::new(at(pair[0]), at(pair[1]));
            let distance = self.sides().map(|side| side.distance(part.middle())).fold(f64::INFINITY, f64::min);
            if !is_kept(if self.contains(part.middle()) { distance } else { -distance }) {
                continue;
            }
            match parts.last_mut() {
                Some(last) if last.to == part.from => last.to = part.to,
                _ => parts.push(part),
            }
        }
        parts
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{place, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn what_is_inside_and_outside_adds_up(
            [a, b] in prop::array::uniform2(prop::collection::vec(place(), 3..8)),
            from in place(),
            to in place(),
        ) {
            let [a, b] = [a, b].map(|outline| Region::of_outline(&outline));
            prop_assert!((a.within(&b).area() + a.without(&b).area() - a.area()).abs() < 1e-4);
            prop_assert!((Region::union([&a, &b]).area() - a.without(&b).area() - b.area()).abs() < 1e-4);
            let line = Segment::new(from, to);
            let parts = [a.parts_of(line, |depth| depth > 0.0), a.parts_of(line, |depth| depth <= 0.0)].concat();
            prop_assert!((parts.iter().map(Segment::length).sum::<f64>() - line.length()).abs() < 1e-9);
        }
    }
}
