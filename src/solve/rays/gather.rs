//! From traced paths to a channel impulse response.

use std::f64::consts::PI;

use super::field::TracedPath;
use crate::plan::settings::{RayModel, RaySettings};
use crate::radio::C64;
use crate::radio::channel::Channel;

/// The weight with which a diffracted ray adds coherently: 1 up to a lag of π/2, falling as a raised cosine to 0 at 2π.
fn coherence(lag: f64) -> f64 {
    0.5 + 0.5 * (PI * ((lag - 0.5 * PI) / (1.5 * PI)).clamp(0.0, 1.0)).cos()
}

/// Drops the weakest paths, and gives each of the others its share of the mean power.
///
/// On a shadow boundary a diffracted ray is half the ray that ends there, so a plain sum of powers would step by 7 dB.
/// Near its boundary it is therefore added to that ray as a field.
pub fn gather(found: &mut Vec<TracedPath>, settings: &RaySettings, distance_m: f64) -> Channel {
    let min_power = found.iter().fold(0.0, |max, path| path.tap.power.max(max)) * settings.floor();
    found.retain(|path| path.tap.power >= min_power);
    found.sort_by_key(|path| path.path_id);
    for group in found.chunk_by_mut(|a, b| a.path_id == b.path_id).filter(|group| group.len() > 1) {
        let mut field = C64::ZERO;
        let mut shared = 0.0;
        for path in &*group {
            field += coherence(path.lag) * path.tap.amplitude;
            shared += coherence(path.lag).powi(2) * path.tap.power;
        }
        let gain = if shared > 0.0 { field.norm_sqr() / shared } else { 1.0 };
        for path in group {
            path.tap.power *= 1.0 + coherence(path.lag).powi(2) * (gain - 1.0);
        }
    }
    if settings.model == RayModel::Simplified {
        // Zhang 5.4: single reflections stand in for all higher orders, with a weight that grows with distance.
        for path in found.iter_mut().filter(|path| !path.is_direct) {
            path.tap.power *= settings.simplified_per_m * distance_m;
        }
    }
    Channel::new(found.drain(..).map(|path| path.tap).collect())
}
