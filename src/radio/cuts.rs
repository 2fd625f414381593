//! An antenna known by two measured cuts, and the pattern between them.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Each cut lists how many dB the gain is below its peak, at even steps round the circle, starting at the front.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cuts {
    pub peak_gain_dbi: f64,
    /// Clockwise, seen from above.
    #[schemars(length(min = 1))]
    pub horizontal_db: Vec<f64>,
    /// Downward from the horizon.
    #[schemars(length(min = 1))]
    pub vertical_db: Vec<f64>,
}

fn loss_at(cut: &[f64], degrees: f64) -> f64 {
    let place = degrees.rem_euclid(360.0) / 360.0 * cut.len() as f64;
    let (low, share) = (place as usize, place.fract());
    cut[low % cut.len()] * (1.0 - share) + cut[(low + 1) % cut.len()] * share
}

/// The angle of the least loss.
fn peak_deg(cut: &[f64]) -> f64 {
    (0..cut.len()).min_by(|&a, &b| cut[a].total_cmp(&cut[b])).map_or(0.0, |peak| 360.0 * peak as f64 / cut.len() as f64)
}

/// The width of the main lobe where it is 3 dB down: 360° if it never is.
pub fn beamwidth_deg(cut: &[f64]) -> f64 {
    let peak = peak_deg(cut);
    let reach = |sign: f64| {
        let mut angles = (0..36_000).map(|step| 0.01 * f64::from(step));
        angles.find(|off| loss_at(cut, peak + sign * off) >= loss_at(cut, peak) + 3.0).unwrap_or(360.0)
    };
    (reach(1.0) + reach(-1.0)).min(360.0)
}

/// A value for each degree, from pairs of angle and value in any order. There must be at least one.
pub fn by_degree(mut samples: Vec<[f64; 2]>) -> Vec<f64> {
    samples.iter_mut().for_each(|[angle, _]| *angle = angle.rem_euclid(360.0));
    samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let ([first_deg, first], [last_deg, last]) = (samples[0], samples[samples.len() - 1]);
    samples.insert(0, [last_deg - 360.0, last]);
    samples.push([first_deg + 360.0, first]);
    let value = |degrees: f64| {
        let after = samples.partition_point(|[angle, _]| *angle <= degrees);
        let ([from_deg, from], [to_deg, to]) = (samples[after - 1], samples[after]);
        (100.0 * (from + (to - from) * (degrees - from_deg) / (to_deg - from_deg))).round() / 100.0
    };
    (0..360).map(f64::from).map(value).collect()
}

impl Cuts {
    /// Shifts each cut so that its least loss is nought.
    pub fn new(peak_gain_dbi: f64, horizontal_db: Vec<f64>, vertical_db: Vec<f64>) -> Self {
        let [horizontal_db, vertical_db] = [horizontal_db, vertical_db].map(|cut| {
            let least = cut.iter().copied().fold(f64::INFINITY, f64::min);
            cut.iter().map(|loss| (100.0 * (loss - least)).round() / 100.0).collect()
        });
        Self { peak_gain_dbi, horizontal_db, vertical_db }
    }

    /// The bearing that the vertical cut was taken along: the front, unless the beam looks elsewhere.
    pub fn front_deg(&self) -> f64 {
        if self.horizontal_db[0] > 3.0 && self.has_beam() { peak_deg(&self.horizontal_db) } else { 0.0 }
    }

    pub fn has_beam(&self) -> bool {
        let peak = peak_deg(&self.horizontal_db);
        let mean = |centre: f64| {
            (-6..=6).map(|it| loss_at(&self.horizontal_db, centre + f64::from(10 * it))).sum::<f64>() / 13.0
        };
        mean(peak + 180.0) - mean(peak) > 6.0
    }

    /// The gain toward a unit vector, where x is ahead and z up.
    ///
    /// Each half of the vertical cut is swung round by the horizontal one, and the two are blended by bearing. The
    /// swing fades toward the poles, where all bearings meet.
    pub fn gain_dbi(&self, toward: DVec3, front_deg: f64) -> f64 {
        let (bearing, down) = (-toward.y.atan2(toward.x).to_degrees(), -toward.z.clamp(-1.0, 1.0).asin().to_degrees());
        let (around, swing) = (loss_at(&self.horizontal_db, bearing), toward.truncate().length());
        let [front, back] = [(down, front_deg), (180.0 - down, front_deg + 180.0)].map(|(angle, own_bearing)| {
            loss_at(&self.vertical_db, angle) + swing * (around - loss_at(&self.horizontal_db, own_bearing))
        });
        let share = 0.5 + 0.5 * (bearing - front_deg).to_radians().cos();
        self.peak_gain_dbi - (share * front + (1.0 - share) * back).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lobe(centre_deg: f64, width_deg: f64) -> Vec<f64> {
        let loss = |off: f64| [centre_deg + off, (12.0 * (off / width_deg).powi(2)).min(25.0)];
        by_degree((-180..180).map(f64::from).map(loss).collect())
    }

    #[test]
    fn the_pattern_passes_through_both_cuts() {
        let cuts = Cuts::new(15.0, lobe(30.0, 40.0), lobe(0.0, 10.0));
        assert!((beamwidth_deg(&cuts.horizontal_db) - 40.0).abs() < 0.1);
        assert_eq!(beamwidth_deg(&[0.0, 1.0]), 360.0);
        let gain = |clockwise: f64, down: f64| {
            let flat = glam::DVec2::from_angle(-clockwise.to_radians()) * down.to_radians().cos();
            cuts.gain_dbi(flat.extend(-down.to_radians().sin()), cuts.front_deg())
        };
        for (bearing, down, wanted) in [(30.0, 0.0, 15.0), (50.0, 0.0, 12.0), (30.0, 5.0, 12.0), (210.0, 0.0, -10.0)] {
            assert!((gain(bearing, down) - wanted).abs() < 0.02, "{bearing} {down}: {}", gain(bearing, down));
        }
    }
}
