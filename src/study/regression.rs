//! Least squares in a few unknowns.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The solution of a symmetric system, if it is positive definite.
pub fn solve(count: usize, matrix: impl Fn(usize, usize) -> f64, right: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
    let factored = Mat::from_fn(count, count, matrix).llt(Side::Lower).ok()?;
    Some(factored.solve(Mat::from_fn(count, 1, |row, _| right(row))).col_as_slice(0).to_vec())
}

/// The straight line through points: its value at zero and its slope. Points above one x have none.
pub fn line(points: &[[f64; 2]]) -> Option<[f64; 2]> {
    let [x, y] = [0, 1].map(|axis| mean(points.iter().map(|point| point[axis])));
    let variance = mean(points.iter().map(|point| (point[0] - x).powi(2)));
    let slope = mean(points.iter().map(|point| (point[0] - x) * (point[1] - y))) / variance;
    (variance > 1e-12 * x * x && slope.is_finite()).then_some([y - slope * x, slope])
}

/// Two straight lines that meet.
#[derive(Debug, Clone, Copy)]
pub struct Knee {
    pub at: [f64; 2],
    pub slopes: [f64; 2],
    pub rms: f64,
}

/// The best knee with at least a tenth of the points on each side.
pub fn knee(points: &[[f64; 2]]) -> Option<Knee> {
    let mut places: Vec<_> = points.iter().map(|point| point[0]).collect();
    places.sort_by(f64::total_cmp);
    let with_knee_at = |knee: f64| {
        let terms = |x: f64| [1.0, (x - knee).min(0.0), (x - knee).max(0.0)];
        let matrix = |a: usize, b: usize| mean(points.iter().map(|&[x, _]| terms(x)[a] * terms(x)[b]));
        let found = solve(3, matrix, |a| mean(points.iter().map(|&[x, y]| terms(x)[a] * y)))?;
        let misses = points.iter().map(|&[x, y]| y - terms(x).iter().zip(&found).map(|(a, b)| a * b).sum::<f64>());
        Some(Knee { at: [knee, found[0]], slopes: [found[1], found[2]], rms: rms(misses) })
    };
    (5..=45)
        .filter_map(|step| with_knee_at(*places.get(places.len() * step / 50)?))
        .min_by(|a, b| a.rms.total_cmp(&b.rms))
}
