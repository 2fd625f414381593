//! Distributions of a fading amplitude, fitted by moments (Kondylis 1.30 to 1.32).

use serde::Serialize;
use statrs::function::erf::erfc;
use statrs::function::gamma::{gamma_lr, ln_gamma};

use crate::radio::DB_PER_NEPER;
use crate::study::regression::{mean, rms};

/// The m of a channel that does not fade at all.
const STEADY: f64 = 1e4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FadingDistribution {
    Rayleigh,
    Rice,
    Nakagami,
    Lognormal,
}

#[derive(Debug, Clone, Serialize)]
pub struct Fading {
    pub nakagami_m: f64,
    pub rice_k: f64,
    pub lognormal_db: f64,
    /// The largest gap between each fitted distribution and the samples' (Kolmogorov and Smirnov).
    pub ks_distances: KsDistances,
    pub best: FadingDistribution,
    #[serde(skip)]
    median_db: f64,
    /// Ascending, with a mean square of 1.
    #[serde(skip)]
    pub amplitudes: Vec<f64>,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct KsDistances {
    pub rayleigh: f64,
    pub rice: f64,
    pub nakagami: f64,
    pub lognormal: f64,
}

impl FadingDistribution {
    pub const ALL: [Self; 4] = [Self::Rayleigh, Self::Rice, Self::Nakagami, Self::Lognormal];
}

impl KsDistances {
    pub fn of(&self, distribution: FadingDistribution) -> f64 {
        match distribution {
            FadingDistribution::Rayleigh => self.rayleigh,
            FadingDistribution::Rice => self.rice,
            FadingDistribution::Nakagami => self.nakagami,
            FadingDistribution::Lognormal => self.lognormal,
        }
    }
}

fn normal_share(deviations: f64) -> f64 {
    0.5 * erfc(-deviations / std::f64::consts::SQRT_2)
}

impl Fading {
    /// Amplitudes of zero are left out, and ten must remain.
    pub fn fit(amplitudes: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut amplitudes =
            Some(Vec::from_iter(amplitudes.into_iter().filter(|it| *it > 0.0))).filter(|it| it.len() >= 10)?;
        let scale = rms(amplitudes.iter().copied());
        for amplitude in &mut amplitudes {
            *amplitude /= scale;
        }
        amplitudes.sort_by(f64::total_cmp);
        let nakagami_m = mean(amplitudes.iter().map(|it| (it * it - 1.0).powi(2))).recip().min(STEADY);
        let root = (nakagami_m * (nakagami_m - 1.0)).max(0.0).sqrt();
        let levels_db = || amplitudes.iter().map(|it| DB_PER_NEPER * it.ln());
        let median_db = mean(levels_db());
        let rice_k = root / (nakagami_m - root);
        let lognormal_db = rms(levels_db().map(|db| db - median_db));
        let mut fading = Self {
            nakagami_m,
            rice_k,
            lognormal_db,
            ks_distances: KsDistances::default(),
            best: FadingDistribution::Rayleigh,
            median_db,
            amplitudes,
        };
        let count = fading.amplitudes.len() as f64;
        let [rayleigh, rice, nakagami, lognormal] = FadingDistribution::ALL.map(|distribution| {
            let gaps = fading
                .amplitudes
                .iter()
                .zip(0..)
                .map(|(&it, rank)| (fading.share_below(distribution, it) - (f64::from(rank) + 0.5) / count).abs());
            gaps.fold(0.0, f64::max) + 0.5 / count
        });
        fading.ks_distances = KsDistances { rayleigh, rice, nakagami, lognormal };
        fading.best = FadingDistribution::ALL
            .into_iter()
            .min_by(|a, b| fading.ks_distances.of(*a).total_cmp(&fading.ks_distances.of(*b)))?;
        Some(fading)
    }

    pub fn share_below(&self, distribution: FadingDistribution, amplitude: f64) -> f64 {
        let power = (amplitude * amplitude).max(1e-15);
        let k = self.rice_k;
        match distribution {
            FadingDistribution::Nakagami => gamma_lr(self.nakagami_m, self.nakagami_m * power),
            FadingDistribution::Lognormal => {
                normal_share((DB_PER_NEPER * amplitude.ln() - self.median_db) / self.lognormal_db.max(1e-6))
            }
            FadingDistribution::Rice if k > 50.0 => {
                normal_share((amplitude - (1.0 - 0.5 / (k + 1.0)).sqrt()) * (2.0 * (k + 1.0)).sqrt())
            }
            // The power is a Poisson mixture of gamma variates.
            FadingDistribution::Rice if k > 0.0 => {
                let term = |j: f64| (j * k.ln() - k - ln_gamma(j + 1.0)).exp() * gamma_lr(j + 1.0, (k + 1.0) * power);
                (0..(2.0 * k) as u32 + 25).map(f64::from).map(term).sum()
            }
            FadingDistribution::Rayleigh | FadingDistribution::Rice => -(-power).exp_m1(),
        }
    }
}
