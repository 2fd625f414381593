//! An element's body as a plan needs it: seen from above, with its heights.

use glam::{DVec2, DVec3, Vec3};
use ifc_lite_geometry::Mesh;

use crate::formats::import::region::{FillRule, Polygon, Region};
use crate::plan::geometry::{Segment, edges, signed_area};
use crate::plan::validate::COORDINATE_M;

/// Corners that are this near to a straight side are dropped.
const STRAIGHT_M: f64 = 0.002;
/// Smaller parts and holes of a footprint are what rounding has left.
const MIN_AREA_M2: f64 = 1e-4;

/// In metres, in the model's world coordinates.
#[derive(Debug, Clone)]
pub struct Shape {
    pub footprint: Region,
    /// The convex hull, which a body without a thickness has too.
    pub hull: Vec<DVec2>,
    pub bottom_m: f64,
    pub top_m: f64,
    /// The x axis of its own coordinates, along which a wall runs.
    pub axis: DVec2,
}

impl Shape {
    /// `anchor` was taken off the meshes' coordinates. Without `needs_footprint` the hull stands in for it.
    pub fn of_meshes(meshes: &[Mesh], anchor: DVec3, needs_footprint: bool) -> Option<Self> {
        let mut points = Vec::new();
        let mut triangles = Vec::new();
        for mesh in meshes {
            let origin = anchor + DVec3::from(mesh.origin);
            let own =
                Vec::from_iter(mesh.positions.as_chunks().0.iter().map(|&it| origin + Vec3::from_array(it).as_dvec3()));
            for corners in mesh.indices.as_chunks::<3>().0.iter().filter(|_| needs_footprint) {
                let [a, b, c] = corners.map(|corner| own.get(corner as usize).map(|point| point.truncate()));
                let mut triangle = [a?, b?, c?];
                let area_m2 = signed_area(&triangle);
                if area_m2 < 0.0 {
                    triangle.reverse();
                }
                triangles.extend((area_m2.abs() > 1e-8).then_some(triangle));
            }
            points.extend(own);
        }
        if !points.iter().all(|point| point.to_array().iter().all(|value| COORDINATE_M.contains(value))) {
            return None;
        }
        let heights_m = || points.iter().map(|point| point.z);
        let (bottom_m, top_m) = (heights_m().reduce(f64::min)?, heights_m().reduce(f64::max)?);
        let hull = convex_hull(points.iter().map(|point| point.truncate()).collect());
        let footprint = match needs_footprint {
            true => tidied(Region::new(triangles.iter().map(|it| &it[..]), FillRule::NonZero)),
            false => Region::of_outline(&hull),
        };
        let placement = meshes.iter().find_map(|mesh| mesh.local_to_world);
        let axis = placement.map_or(DVec2::X, |rows| DVec2::new(rows[0], rows[4]));
        Some(Self { footprint, hull, bottom_m, top_m, axis })
    }

    /// The centre line and the width of the narrowest rectangle around it. The line runs the longer way.
    pub fn narrowest_strip(&self) -> Option<(Segment, f64)> {
        let strip = |side: Segment| {
            let own = self.hull.iter().map(|&corner| DVec2::new(side.along(corner), side.left_of(corner)));
            let (min, max) = own.fold((DVec2::MAX, DVec2::MIN), |(min, max), at| (min.min(at), max.max(at)));
            let at = |along_m| side.from + side.direction().rotate(DVec2::new(along_m, 0.5 * (min.y + max.y)));
            (Segment::new(at(min.x), at(max.x)), max.y - min.y)
        };
        edges(&self.hull).filter(|side| side.length() > STRAIGHT_M).map(strip).min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// Anticlockwise (Andrew, "Another efficient algorithm for convex hulls in two dimensions").
fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    let mut hull = Vec::new();
    for _half in 0..2 {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in &points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        hull.append(&mut chain);
        points.reverse();
    }
    hull
}

/// Rounded to a tenth of a millimetre.
pub fn rounded(point: DVec2) -> DVec2 {
    (point * 1e4).round() / 1e4 + 0.0
}

/// Without slivers, and without the corners that triangles have left on straight sides.
pub fn tidied(region: Region) -> Region {
    let tidy = |ring: Vec<DVec2>| {
        let mut corners: Vec<DVec2> = Vec::new();
        for (index, &corner) in ring.iter().enumerate() {
            let before = corners.last().copied().unwrap_or(ring[ring.len() - 1]);
            let after = ring.get(index + 1).or(corners.first()).copied().unwrap_or(ring[0]);
            if Segment::new(before, after).distance(corner) > STRAIGHT_M {
                corners.push(rounded(corner));
            }
        }
        Some(corners).filter(|corners| corners.len() >= 3 && signed_area(corners).abs() > MIN_AREA_M2)
    };
    let polygon = |it: Polygon| {
        Some(Polygon { outline: tidy(it.outline)?, holes: it.holes.into_iter().filter_map(tidy).collect() })
    };
    Region { polygons: region.polygons.into_iter().filter_map(polygon).collect() }
}
