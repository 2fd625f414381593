//! From paths to a channel.

use std::f64::consts::PI;

use super::field::Found;
use crate::plan::settings::{RayModel, RaySettings};
use crate::radio::C64;
use crate::radio::channel::Channel;

/// How much of a diffracted ray counts coherently: all within the first Fresnel zone's inner half, none beyond the second.
fn coherence(lag: f64) -> f64 {
    0.5 + 0.5 * (PI * ((lag - 0.5 * PI) / (1.5 * PI)).clamp(0.0, 1.0)).cos()
}

/// Drops the weakest paths, and gives each of the others its share of the mean power.
///
/// On a shadow boundary a diffracted ray is half the ray that ends there, so a plain sum of powers would step by 7 dB.
/// Near its boundary it is therefore added to that ray as a field.
pub fn gather(found: &mut Vec<Found>, settings: &RaySettings, distance_m: f64) -> Channel {
    let least = found.iter().fold(0.0, |most, path| path.tap.power.max(most)) * settings.floor();
    found.retain(|path| path.tap.power >= least);
    found.sort_by_key(|path| path.lineage);
    for kin in found.chunk_by_mut(|a, b| a.lineage == b.lineage).filter(|kin| kin.len() > 1) {
        let (mut field, mut shared) = (C64::ZERO, 0.0);
        for path in &*kin {
            field += coherence(path.lag) * path.tap.amplitude;
            shared += coherence(path.lag).powi(2) * path.tap.power;
        }
        let gain = if shared > 0.0 { field.norm_sqr() / shared } else { 1.0 };
        kin.iter_mut().for_each(|path| path.tap.power *= 1.0 + coherence(path.lag).powi(2) * (gain - 1.0));
    }
    if settings.model == RayModel::Simplified {
        // Zhang 5.4: single reflections stand in for all the others, the more so the further off.
        found
            .iter_mut()
            .filter(|path| !path.is_direct)
            .for_each(|path| path.tap.power *= settings.simplified_per_m * distance_m);
    }
    Channel::new(found.drain(..).map(|path| path.tap).collect())
}
