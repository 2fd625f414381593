//! From traced paths to a channel impulse response.

use std::f64::consts::PI;

use glam::DVec3;

use super::field::TracedPath;
use super::search::Detail;
use super::world::World;
use crate::plan::settings::RayModel;
use crate::radio::antenna::Antenna;
use crate::radio::channel::{Channel, RayPath, Tap};
use crate::radio::polarisation::{Frame, Jones};
use crate::radio::{C64, LIGHT_M_PER_S};

/// Less than this is no path.
const MIN_POWER: f64 = 1e-36;

/// The paths to one receiver, as they are found.
///
/// A path is kept by its strength: its power for an unpolarised wave, antennas included, or the search's estimate of
/// that if it is lower. So it makes no difference in which order the paths are found.
pub struct Gathering<'a> {
    world: &'a World,
    /// The transmitting and the receiving one.
    antennas: [&'a Antenna; 2],
    /// The product of their peak gains.
    peak: f64,
    strongest: f64,
    min_power: f64,
    /// Each with the highest power floor at which it is kept.
    found: Vec<(f64, TracedPath)>,
}

/// The share of a diffracted ray that goes to the ray whose shadow boundary it is near: all up to a lag of π/2, and then
/// a raised cosine that ends at 2π.
fn coherence(lag: f64) -> f64 {
    if lag >= 2.0 * PI { 0.0 } else { 0.5 + 0.5 * (PI * ((lag - 0.5 * PI) / (1.5 * PI)).max(0.0)).cos() }
}

/// On a shadow boundary a diffracted ray is half the ray that ends there, so a sum of powers would step by 7 dB. No
/// receiver tells the two apart, so the field of one goes to the other. The sum of all fields stays as it is.
fn merge(group: &mut [(f64, TracedPath)]) {
    let Some(((_, leader), others)) = group.split_first_mut() else { return };
    for (_, path) in others {
        let share = coherence(leader.lag) * coherence(path.lag);
        if share > 0.0 {
            let onto_path = Jones::rotation(&Frame::upright(leader.departure), &Frame::upright(path.departure));
            let off_path = Jones::rotation(&Frame::upright(path.arrival), &Frame::upright(leader.arrival));
            leader.jones = leader.jones + off_path * path.jones * onto_path * share;
            path.jones = path.jones * (1.0 - share);
        }
    }
}

impl<'a> Gathering<'a> {
    pub fn new(world: &'a World, sending: &'a Antenna) -> Self {
        Self { world, antennas: [sending; 2], peak: 1.0, strongest: 0.0, min_power: 0.0, found: Vec::new() }
    }

    /// Begins a receiver.
    pub fn receive_with(&mut self, antenna: &'a Antenna) {
        self.antennas[1] = antenna;
        self.peak = self.antennas[0].peak_gain() * antenna.peak_gain();
        self.strongest = 0.0;
        self.min_power = self.world.min_traced_power;
    }

    /// The least power that still matters, without antennas and where free space gives 1/r².
    #[inline]
    pub fn min_power(&self) -> f64 {
        self.min_power
    }

    /// Keeps a path that is `factor` times the power floor or more, and returns whether it is the strongest so far.
    /// `estimate` is in the unit of `min_power`.
    pub fn add(&mut self, path: TracedPath, factor: f64, estimate: f64) -> bool {
        let world = self.world;
        if world.settings.interactions.is_some_and(|max| path.interactions > max) {
            return false;
        }
        let unit = self.peak / (4.0 * world.wavenumber.powi(2));
        let power =
            path.jones.mean_power() * self.antennas[0].gain(path.departure) * self.antennas[1].gain(path.arrival);
        let strength = power.min(estimate * unit);
        if strength <= MIN_POWER || strength < self.strongest * world.floor * factor {
            return false;
        }
        self.found.push((strength / factor, path));
        let is_strongest = strength > self.strongest;
        if is_strongest {
            self.strongest = strength;
            self.min_power = self.min_power.max(self.strongest * world.floor / unit);
        }
        is_strongest
    }

    /// The channel between these two places.
    pub fn channel(&mut self, [from, to]: [DVec3; 2], detail: Detail) -> Channel {
        let World { settings, floor, wavenumber, .. } = self.world;
        let min_strength = self.strongest * floor;
        self.found.retain(|(kept_at, _)| *kept_at >= min_strength);
        for (_, path) in &mut self.found {
            path.jones = path.jones * C64::cis(-wavenumber * path.length_m);
        }
        let (mut near, far): (Vec<_>, Vec<_>) = self.found.drain(..).partition(|(_, path)| path.lag < 2.0 * PI);
        near.sort_by(|(_, a), (_, b)| a.path_id.cmp(&b.path_id).then(a.lag.total_cmp(&b.lag)));
        near.chunk_by_mut(|(_, a), (_, b)| a.path_id == b.path_id).for_each(merge);

        let mut taps = Vec::with_capacity(near.len() + far.len());
        for (_, TracedPath { mut jones, length_m, departure, arrival, turns, is_direct, .. }) in
            near.into_iter().chain(far)
        {
            if settings.model == RayModel::Simplified && !is_direct {
                // Zhang 5.4: single reflections stand in for all higher orders, with a weight that grows with distance.
                jones = jones * (settings.simplified_per_m * from.distance(to)).sqrt();
            }
            if jones.mean_power() <= MIN_POWER {
                continue;
            }
            let antennas = [(self.antennas[0], departure), (self.antennas[1], arrival)]
                .map(|(antenna, toward)| antenna.polarisation(toward) * antenna.gain(toward).sqrt());
            let amplitude = jones.between(antennas[0], antennas[1]);
            let route = (detail == Detail::Routes)
                .then(|| Box::new(RayPath { from, to, turns, departure, arrival, jones, antennas }));
            taps.push(Tap { delay_s: length_m / LIGHT_M_PER_S, amplitude, power: amplitude.norm_sqr(), route });
        }
        Channel::new(taps)
    }
}
