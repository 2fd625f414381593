//! Arcs, ellipses and splines, sampled into polylines.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

/// Arcs are cut at multiples of this angle, so that the two faces of a curved wall stay parallel.
const STEP: f64 = TAU / 48.0;

/// The points of an ellipse from one parameter anticlockwise to another; equal ones give all of it.
pub fn ellipse(centre: DVec3, axes: [DVec3; 2], from: f64, to: f64) -> Vec<DVec3> {
    let from = from.rem_euclid(TAU);
    let sweep = (to - from).rem_euclid(TAU);
    let to = from + if sweep > 1e-9 { sweep } else { TAU };
    let between =
        ((from / STEP + 0.1).ceil() as i32..=(to / STEP - 0.1).floor() as i32).map(|step| f64::from(step) * STEP);
    let angles = [from].into_iter().chain(between).chain([to]);
    angles.map(|angle| centre + axes[0] * angle.cos() + axes[1] * angle.sin()).collect()
}

pub fn arc(centre: DVec2, radius: f64, from: f64, to: f64) -> Vec<DVec3> {
    ellipse(centre.extend(0.0), [DVec3::X * radius, DVec3::Y * radius], from, to)
}

/// The points of a polyline's arc. The bulge is the tangent of a quarter of its angle.
pub fn bulged(from: DVec2, to: DVec2, bulge: f64) -> Vec<DVec3> {
    let centre = from.midpoint(to) + (to - from).perp() * (1.0 - bulge * bulge) / (4.0 * bulge);
    let [first, last] = if bulge > 0.0 { [from, to] } else { [to, from] }.map(|end| (end - centre).to_angle());
    arc(centre, centre.distance(from), first, last)
}

/// Samples a NURBS curve by de Boor's algorithm. If the knots do not suit the degree, returns the control points.
pub fn spline(controls: &[DVec3], weights: &[f64], knots: &[f64], degree: usize) -> Vec<DVec3> {
    if !(2..=11).contains(&degree) || controls.len() <= degree || knots.len() != controls.len() + degree + 1 {
        return controls.into();
    }
    let at = |span: usize, share: f64| {
        let t = knots[span] + share * (knots[span + 1] - knots[span]);
        let weighted = |index: usize| controls[index].extend(1.0) * weights.get(index).copied().unwrap_or(1.0);
        let mut points: Vec<_> = (span - degree..=span).map(weighted).collect();
        for level in 1..=degree {
            for index in (level..=degree).rev() {
                let low = knots[index + span - degree];
                let high = knots[index + 1 + span - level];
                points[index] = points[index - 1].lerp(points[index], (t - low) / (high - low));
            }
        }
        points[degree].truncate() / points[degree].w
    };
    let spans: Vec<_> = (degree..controls.len()).filter(|&span| knots[span + 1] > knots[span]).collect();
    let starts = spans.iter().flat_map(|&span| (0..6).map(move |step| (span, f64::from(step) / 6.0)));
    starts.chain(spans.last().map(|&span| (span, 1.0))).map(|(span, share)| at(span, share)).collect()
}

/// The centre of the circle through a curve's ends and its middle, unless they are in line.
pub fn centre_of(points: &[DVec2]) -> Option<DVec2> {
    let [first, .., last] = *points else { return None };
    let last = if first.distance(last) < 0.5 * first.distance(points[1]) { points[points.len() * 3 / 4] } else { last };
    let a = points[points.len() / 2] - first;
    let b = last - first;
    let centre = first + (a * b.length_squared() - b * a.length_squared()).perp() / (2.0 * a.perp_dot(b));
    (centre.is_finite() && centre.distance(first) < 1e4 * b.length()).then_some(centre)
}
