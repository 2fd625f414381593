//! The area that a hatch fills.

use acadrust::Vector2;
use acadrust::entities::{BoundaryEdge, BoundaryPath, Hatch};
use glam::{DAffine3, DVec2, DVec3};

use super::flatten::projected;
use crate::formats::import::drawing::curves;
use crate::formats::import::region::{FillRule, Region};

fn flat(vector: Vector2) -> DVec3 {
    DVec3::new(vector.x, vector.y, 0.0)
}

pub fn region(hatch: &Hatch, plan_from_own: DAffine3) -> Region {
    let rings = Vec::from_iter(hatch.paths.iter().map(|path| projected(ring(path), plan_from_own)));
    Region::new(rings.iter().map(Vec::as_slice), FillRule::EvenOdd)
}

/// Edges are listed in order, but each may run either way.
fn ring(path: &BoundaryPath) -> Vec<DVec3> {
    let mut ring: Vec<DVec3> = Vec::new();
    for (index, mut points) in path.edges.iter().map(points_of).filter(|points| !points.is_empty()).enumerate() {
        let gap = |end: DVec3| end.distance(points[0]).min(end.distance(points[points.len() - 1]));
        if index == 1 && gap(ring[0]) < gap(ring[ring.len() - 1]) {
            ring.reverse();
        }
        if ring.last().is_some_and(|end| end.distance(points[points.len() - 1]) < end.distance(points[0])) {
            points.reverse();
        }
        ring.extend(points);
    }
    ring
}

fn points_of(edge: &BoundaryEdge) -> Vec<DVec3> {
    // A clockwise arc counts its angles clockwise.
    let turned = |axis: DVec3, is_anticlockwise: bool| DVec3::Z.cross(axis) * if is_anticlockwise { 1.0 } else { -1.0 };
    match edge {
        BoundaryEdge::Line(line) => vec![flat(line.start), flat(line.end)],
        BoundaryEdge::CircularArc(arc) => {
            let axis = DVec3::X * arc.radius;
            curves::ellipse(
                flat(arc.center),
                [axis, turned(axis, arc.counter_clockwise)],
                arc.start_angle,
                arc.end_angle,
            )
        }
        BoundaryEdge::EllipticArc(arc) => {
            let major = flat(arc.major_axis_endpoint);
            let minor = turned(major, arc.counter_clockwise) * arc.minor_axis_ratio;
            curves::ellipse(flat(arc.center), [major, minor], arc.start_angle, arc.end_angle)
        }
        BoundaryEdge::Spline(spline) if spline.control_points.is_empty() => {
            curves::spline_through(&Vec::from_iter(spline.fit_points.iter().copied().map(flat)), [None; 2])
        }
        // The third number of a control point is its weight, and that of a polyline's corner its bulge.
        BoundaryEdge::Spline(spline) => {
            let controls = Vec::from_iter(spline.control_points.iter().map(|it| DVec3::new(it.x, it.y, 0.0)));
            let weights = Vec::from_iter(spline.control_points.iter().filter(|_| spline.rational).map(|it| it.z));
            curves::spline(&controls, &weights, &spline.knots, spline.degree as usize)
        }
        BoundaryEdge::Polyline(polyline) => {
            let corners = &polyline.vertices;
            let mut points = Vec::new();
            for (corner, next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let [from, to] = [corner, next].map(|end| DVec2::new(end.x, end.y));
                if corner.z.abs() < 1e-3 || from == to {
                    points.push(from.extend(0.0));
                } else if corner.z > 0.0 {
                    points.extend(curves::bulged(from, to, corner.z));
                } else {
                    points.extend(curves::bulged(from, to, corner.z).into_iter().rev());
                }
            }
            points
        }
    }
}
