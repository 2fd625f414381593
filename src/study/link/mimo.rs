//! The MIMO matrix between two arrays, its singular values and its capacity.

use std::f64::consts::TAU;

use faer::Mat;
use ndarray::{Array3, ArrayView2, Axis};

use crate::radio::array::{PlanarArray, steering};
use crate::radio::channel::Channel;
use crate::radio::{C64, power_from_db};
use crate::solve::memory::{self, TooLarge};

/// Frequencies that are evenly spread round the carrier.
#[derive(Debug, Clone, Copy)]
pub struct Tones {
    pub count: usize,
    pub span_hz: f64,
}

impl Tones {
    fn step_hz(self) -> f64 {
        self.span_hz / self.count.saturating_sub(1).max(1) as f64
    }

    /// A tone's distance from the carrier. One tone alone is the carrier.
    pub fn offset_hz(self, tone: usize) -> f64 {
        (tone as f64 - 0.5 * (self.count - 1) as f64) * self.step_hz()
    }
}

pub fn require_memory([sending, receiving]: &[PlanarArray; 2], tones: usize) -> Result<(), TooLarge> {
    let bytes = (size_of::<C64>() * tones * sending.ports() * receiving.ports()) as f64;
    memory::require(bytes, |_| ("the MIMO matrix".into(), "choose smaller arrays".into()))
}

/// By tone, receiving port and transmitting port. A tap without a path is the same between all ports.
pub fn matrix(channel: &Channel, arrays: &[PlanarArray; 2], tones: Tones) -> Array3<C64> {
    let [sending, receiving] = arrays;
    let elements = arrays.map(|array| array.elements());
    let mut matrix = Array3::zeros((tones.count, receiving.ports(), sending.ports()));
    let mut weights = vec![C64::ZERO; receiving.ports() * sending.ports()];
    for tap in &channel.taps {
        weights.fill(tap.amplitude);
        if let Some(path) = &tap.route {
            let departures = Vec::from_iter(elements[0].iter().map(|&element| steering(element, path.departure)));
            for (row, weights) in weights.chunks_mut(sending.ports()).enumerate() {
                let arrival = steering(elements[1][row / receiving.polarisations()], path.arrival);
                let amplitudes =
                    [0, 1].map(|port| path.between_ports([port, row % receiving.polarisations()]) * arrival);
                for (column, weight) in weights.iter_mut().enumerate() {
                    *weight =
                        amplitudes[column % sending.polarisations()] * departures[column / sending.polarisations()];
                }
            }
        }
        let mut phasor = C64::cis(-TAU * tones.offset_hz(0) * tap.delay_s);
        let turn = C64::cis(-TAU * tones.step_hz() * tap.delay_s);
        for at_tone in matrix.as_slice_mut().expect("it was made in one piece").chunks_mut(weights.len()) {
            for (sum, weight) in at_tone.iter_mut().zip(&weights) {
                *sum += weight * phasor;
            }
            phasor *= turn;
        }
    }
    matrix
}

/// What the arrays can carry at each of some tones.
#[derive(Debug, Clone)]
pub struct Modes {
    pub tones: Tones,
    /// By tone, the squares of the matrix's singular values, from the largest down.
    pub gains: Vec<Vec<f64>>,
    /// By tone, in bit/s/Hz, with the power shared equally between the transmitting ports.
    pub capacities: Vec<f64>,
}

fn squared_singular_values(matrix: ArrayView2<C64>) -> Vec<f64> {
    let (rows, columns) = matrix.dim();
    let values = Mat::from_fn(rows, columns, |row, column| matrix[[row, column]]).singular_values();
    values.unwrap_or_default().iter().map(|value| value * value).collect()
}

impl Modes {
    /// `snr_db` is that of the local mean between two ports, on average over all pairs of them.
    pub fn of(channel: &Channel, arrays: &[PlanarArray; 2], tones: Tones, snr_db: f64) -> Self {
        let [sending, receiving] = arrays.map(|array| array.polarisations());
        let mut mean_gain = 0.0;
        for path in channel.taps.iter().filter_map(|tap| tap.route.as_ref()) {
            for pair in 0..sending * receiving {
                mean_gain +=
                    path.between_ports([pair % sending, pair / sending]).norm_sqr() / (sending * receiving) as f64;
            }
        }
        let per_gain = power_from_db(snr_db) / (mean_gain.max(f64::MIN_POSITIVE.sqrt()) * arrays[0].ports() as f64);
        let gains = Vec::from_iter(matrix(channel, arrays, tones).axis_iter(Axis(0)).map(squared_singular_values));
        let capacities =
            gains.iter().map(|modes| modes.iter().map(|gain| (1.0 + per_gain * gain).log2()).sum()).collect();
        Self { tones, gains, capacities }
    }

    pub fn mean_capacity(&self) -> f64 {
        self.capacities.iter().sum::<f64>() / self.capacities.len() as f64
    }
}
