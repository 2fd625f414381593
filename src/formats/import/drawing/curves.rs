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

/// Samples the cubic spline through these points, with its parameter going by the chords. An end without a tangent has
/// no curvature.
pub fn spline_through(points: &[DVec3], end_tangents: [Option<DVec3>; 2]) -> Vec<DVec3> {
    let mut points = points.to_vec();
    points.dedup();
    let count = points.len();
    if count < 2 {
        return points;
    }
    let chords = Vec::from_iter(points.windows(2).map(|pair| pair[0].distance(pair[1])));
    let slope = |span: usize| (points[span + 1] - points[span]) / chords[span];
    // The tangents solve a tridiagonal system, whose rows are (below, diagonal, above, right side).
    let row = |index: usize| match (index == 0, index + 1 == count, end_tangents) {
        (true, _, [Some(tangent), _]) | (_, true, [_, Some(tangent)]) => (0.0, 1.0, 0.0, tangent),
        (true, ..) => (0.0, 2.0, 1.0, 3.0 * slope(0)),
        (_, true, _) => (1.0, 2.0, 0.0, 3.0 * slope(index - 1)),
        _ => {
            let (before, after) = (chords[index - 1], chords[index]);
            (after, 2.0 * (before + after), before, 3.0 * (after * slope(index - 1) + before * slope(index)))
        }
    };
    let mut factors = vec![0.0; count];
    let mut tangents = vec![DVec3::ZERO; count];
    for index in 0..count {
        let (below, diagonal, above, right) = row(index);
        let previous = index.saturating_sub(1);
        let pivot = diagonal - below * factors[previous];
        tangents[index] = (right - below * tangents[previous]) / pivot;
        factors[index] = above / pivot;
    }
    for index in (0..count - 1).rev() {
        tangents[index] = tangents[index] - factors[index] * tangents[index + 1];
    }
    let mut samples = vec![points[0]];
    for (span, chord) in chords.iter().enumerate() {
        let [from, to] = [points[span], points[span + 1]];
        let controls = [from, from + tangents[span] * chord / 3.0, to - tangents[span + 1] * chord / 3.0, to];
        samples.extend(&bezier(&controls)[1..]);
    }
    samples
}

/// A Bézier curve is a B-spline with all its knots at the ends.
pub fn bezier(controls: &[DVec3]) -> Vec<DVec3> {
    let knots = [vec![0.0; controls.len()], vec![1.0; controls.len()]].concat();
    spline(controls, &[], &knots, controls.len() - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_through_points_of_a_circle_keeps_to_it() {
        let points = [0.0, 0.5, 1.2, 1.8, 2.5].map(|angle| DVec2::from_angle(angle).extend(0.0));
        let tangents = [points[0], points[4]].map(|end| Some(DVec3::Z.cross(end)));
        let samples = spline_through(&points, tangents);
        assert!(samples.len() > 20 && samples.iter().all(|point| (point.length() - 1.0).abs() < 0.005));
    }
}
