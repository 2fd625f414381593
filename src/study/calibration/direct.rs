//! DIRECT, the search by dividing rectangles of Jones, Perttunen and Stuckman, "Lipschitzian optimization without the
//! Lipschitz constant".

/// A rectangle is divided only if it promises to gain this share of the best cost.
const MIN_GAIN: f64 = 1e-4;

#[derive(Clone)]
struct Rectangle {
    centre: Vec<f64>,
    /// How often each side has been cut in three.
    cuts: Vec<i32>,
    cost: f64,
}

impl Rectangle {
    /// From its centre to a corner. Only the longest sides are ever cut, so the number of cuts decides it.
    fn radius(&self) -> f64 {
        let sides = self.cuts.len() as i32;
        let total: i32 = self.cuts.iter().sum();
        let shorter = f64::from(total % sides);
        0.5 * 3f64.powi(-(total / sides)) * (f64::from(sides) - shorter + shorter / 9.0).sqrt()
    }
}

/// The rectangles that hold the least cost for some bound on its slope: the lower right hull of cost against radius.
fn potentially_optimal(rectangles: &[Rectangle], best_cost: f64) -> Vec<usize> {
    let mut cheapest = Vec::from_iter(0..rectangles.len());
    let point = |index: usize| (rectangles[index].radius(), rectangles[index].cost);
    cheapest.sort_by(|&a, &b| point(a).0.total_cmp(&point(b).0).then(point(a).1.total_cmp(&point(b).1)));
    cheapest.dedup_by_key(|index| point(*index).0);
    let is_optimal = |&(place, &index): &(usize, &usize)| {
        let (radius, cost) = point(index);
        let slope = |&other: &usize| (point(other).1 - cost) / (point(other).0 - radius);
        let least = cheapest[..place].iter().map(slope).fold(0.0, f64::max);
        let most = cheapest[place + 1..].iter().map(slope).fold(f64::INFINITY, f64::min);
        least <= most && cost - most * radius <= best_cost - MIN_GAIN * best_cost.abs()
    };
    cheapest.iter().enumerate().filter(is_optimal).map(|(_, &index)| index).collect()
}

/// The cheapest point of the unit cube that is found within `max_trials` calls of `cost`, which starts at the centre.
pub fn minimise<E>(
    dimensions: usize,
    max_trials: usize,
    mut cost: impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<Vec<f64>, E> {
    let centre = vec![0.5; dimensions];
    let mut rectangles = vec![Rectangle { cost: cost(&centre)?, centre, cuts: vec![0; dimensions] }];
    let best = |rectangles: &[Rectangle]| rectangles.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).cloned();
    'search: while let Some(Rectangle { cost: best_cost, .. }) = best(&rectangles) {
        for index in potentially_optimal(&rectangles, best_cost) {
            let whole = rectangles[index].clone();
            let fewest = whole.cuts.iter().copied().min().unwrap_or(0);
            let longest = Vec::from_iter((0..dimensions).filter(|&axis| whole.cuts[axis] == fewest));
            if rectangles.len() + 2 * longest.len() > max_trials {
                break 'search;
            }
            let mut pairs = Vec::new();
            for axis in longest {
                let mut third = |side: f64| {
                    let mut centre = whole.centre.clone();
                    centre[axis] += side * 3f64.powi(-(fewest + 1));
                    Ok((cost(&centre)?, centre))
                };
                let pair = [third(-1.0)?, third(1.0)?];
                pairs.push((pair[0].0.min(pair[1].0), axis, pair));
            }
            // The best points get the largest rectangles.
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, axis, pair) in pairs {
                rectangles[index].cuts[axis] += 1;
                let cuts = rectangles[index].cuts.clone();
                rectangles.extend(pair.map(|(cost, centre)| Rectangle { centre, cuts: cuts.clone(), cost }));
            }
        }
    }
    Ok(best(&rectangles).map(|best| best.centre).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Jones and others reach these minima to 0.01 % in 195 and 191 trials.
    #[test]
    fn it_finds_the_global_minima_of_branin_and_of_goldstein_and_price() {
        let branin = |at: &[f64]| {
            let (x, y) = (15.0 * at[0] - 5.0, 15.0 * at[1]);
            (y - 5.1 * x * x / (4.0 * PI * PI) + 5.0 * x / PI - 6.0).powi(2)
                + 10.0 * (1.0 - 0.125 / PI) * x.cos()
                + 10.0
        };
        let goldstein_price = |at: &[f64]| {
            let (x, y) = (4.0 * at[0] - 2.0, 4.0 * at[1] - 2.0);
            let first = 19.0 - 14.0 * x + 3.0 * x * x - 14.0 * y + 6.0 * x * y + 3.0 * y * y;
            let second = 18.0 - 32.0 * x + 12.0 * x * x + 48.0 * y - 36.0 * x * y + 27.0 * y * y;
            (1.0 + (x + y + 1.0).powi(2) * first) * (30.0 + (2.0 * x - 3.0 * y).powi(2) * second)
        };
        for (cost, least) in [(branin as fn(&[f64]) -> f64, 0.397_887), (goldstein_price, 3.0)] {
            let found = minimise(2, 200, |at| Ok::<_, ()>(cost(at))).unwrap();
            assert!(cost(&found) / least - 1.0 < 1e-4, "{}", cost(&found));
        }
    }
}
