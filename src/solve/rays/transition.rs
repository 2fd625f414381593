//! The UTD transition function F(X) of Kouyoumjian and Pathak (Zhang app. C).

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::LazyLock;

use crate::radio::{C64, J};

/// Beyond this argument the asymptotic series is good to 10⁻⁴.
const LARGE: f64 = 16.0;
const STEPS: usize = 512;

/// F(X)/√X against √X, from the power series of the Fresnel integral.
static TABLE: LazyLock<Vec<C64>> = LazyLock::new(|| {
    let at = |root: f64| {
        let terms = (0..90).scan(C64::from(root), |power, order| {
            let term = *power / f64::from(2 * order + 1);
            *power *= -J * root * root / f64::from(order + 1);
            Some(term)
        });
        2.0 * J * C64::cis(root * root) * (C64::from_polar(0.5 * PI.sqrt(), -FRAC_PI_4) - terms.sum::<C64>())
    };
    (0..=STEPS).map(|step| at(LARGE.sqrt() * step as f64 / STEPS as f64)).collect()
});

pub fn transition(argument: f64) -> C64 {
    if argument >= LARGE {
        let x = argument.recip();
        return C64::new(1.0 - 0.75 * x * x + 6.5625 * x.powi(4), 0.5 * x - 1.875 * x.powi(3));
    }
    let place = (argument / LARGE).sqrt() * STEPS as f64;
    let step = (place as usize).min(STEPS - 1);
    (TABLE[step] + (TABLE[step + 1] - TABLE[step]) * (place - step as f64)) * argument.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_branches_meet_and_small_arguments_follow_the_root() {
        assert!((transition(LARGE - 1e-9) - transition(LARGE)).norm() < 1e-4);
        assert!((transition(1e-8) / C64::from_polar((PI * 1e-8).sqrt(), FRAC_PI_4) - 1.0).norm() < 1e-3);
    }
}
