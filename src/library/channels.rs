//! The channels between many transmitters and receivers.

use std::path::Path;

use num_complex::Complex32;

use super::error::{guarded, warnings};
use super::maps::require_width;
use super::{Array, Error, Warning};
use crate::figure::charts;
use crate::figure::plot_export::PlotExport;
use crate::formats::output::{self, picture};
use crate::formats::{atomic, npz, tables};
use crate::radio::db_from_power;
use crate::study::dataset::Dataset;
use crate::study::dataset::records::PathRecord;

/// What to keep of each link. The default is all paths, and no frequency response.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ChannelOptions {
    /// Only the strongest so many paths. A link's figures and its response are still those of all.
    pub max_paths: Option<usize>,
    /// The number of frequencies across `channel.span_mhz` at which the response is given.
    pub tones: usize,
}

/// The links from each of some transmitters to each of some receivers.
pub struct Channels(pub(super) Dataset);

/// The channel from one transmitter to one receiver.
///
/// A figure is NaN if the solver does not have it, or if it needs a signal and none arrives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Of the local mean, antennas included. The powers of all paths add up to it.
    pub path_loss_db: f32,
    /// Of the sum of their amplitudes.
    pub coherent_loss_db: f32,
    /// The mean excess delay.
    pub mean_delay_ns: f32,
    /// The RMS delay spread.
    pub rms_delay_ns: f32,
    /// The strongest path's power over that of the others.
    pub k_factor_db: f32,
    /// The angular spreads at the transmitter, in azimuth and in elevation.
    pub departure_spread_deg: [f32; 2],
    /// Those at the receiver.
    pub arrival_spread_deg: [f32; 2],
    /// The RMS spread of the Doppler shifts.
    pub doppler_spread_hz: f32,
    /// The impulse response, by delay.
    pub paths: Vec<ChannelPath>,
    /// The frequency response, by tone, then receiving port, then transmitting port.
    pub response: Vec<Complex32>,
}

/// A ray. From a full-wave solver it is a bin of delay, which has only the first three values.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelPath {
    /// From the transmitter to the receiver.
    pub delay_ns: f32,
    /// At the carrier, with the phase of its length, and antennas included.
    pub amplitude: Complex32,
    /// Its share of the mean gain. That of a ray is its squared amplitude.
    pub power: f32,
    /// Between isotropic antennas: by receiving and then transmitting polarisation, vertical (θ) before horizontal (φ).
    pub jones: [[Complex32; 2]; 2],
    /// The azimuth and the elevation at which it leaves.
    pub departure_deg: [f32; 2],
    /// Those from which it comes, seen from the receiver.
    pub arrival_deg: [f32; 2],
    /// Its Doppler shift.
    pub doppler_hz: f32,
    /// How often it is reflected, transmitted, diffracted and scattered.
    pub interactions: [u8; 4],
}

impl Channels {
    /// The numbers of transmitters and of receivers.
    pub fn shape(&self) -> [usize; 2] {
        [self.0.blocks.len(), self.0.spec.listeners.len()]
    }

    /// One link, by the indices of its ends.
    pub fn link(&self, transmitter: usize, receiver: usize) -> Option<Link> {
        let block = self.0.blocks.get(transmitter)?;
        let record = block.links.get(receiver)?;
        let first: usize = block.links[..receiver].iter().map(|link| link.paths as usize).sum();
        let path = |path: &PathRecord| ChannelPath {
            delay_ns: path.delay_ns,
            amplitude: path.amplitude,
            power: path.power,
            jones: path.jones,
            departure_deg: path.departure_deg,
            arrival_deg: path.arrival_deg,
            doppler_hz: path.doppler_hz,
            interactions: path.interactions,
        };
        let values = block.responses.len() / block.links.len();
        Some(Link {
            path_loss_db: record.path_loss_db,
            coherent_loss_db: record.coherent_loss_db,
            mean_delay_ns: record.mean_delay_ns,
            rms_delay_ns: record.rms_delay_ns,
            k_factor_db: record.k_factor_db,
            departure_spread_deg: record.departure_spread_deg,
            arrival_spread_deg: record.arrival_spread_deg,
            doppler_spread_hz: record.doppler_spread_hz,
            paths: block.paths[first..][..record.paths as usize].iter().map(path).collect(),
            response: block.responses[receiver * values..][..values].into(),
        })
    }

    /// The names of the arrays that [`save`](Self::save) writes.
    pub fn array_names(&self) -> Vec<&'static str> {
        tables::dataset::names(&self.0)
    }

    /// One of those arrays.
    pub fn array(&self, name: &str) -> Option<Array> {
        tables::dataset::array(&self.0, name)
    }

    /// Reasons to doubt them.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(self.0.warnings())
    }

    /// A PNG picture of one link's power delay profile.
    pub fn picture(&self, transmitter: usize, receiver: usize, width_px: u32) -> Result<Vec<u8>, Error> {
        require_width(width_px)?;
        let link = self.link(transmitter, receiver).ok_or_else(|| Error::invalid("there is no such link"))?;
        let tap = |path: &ChannelPath| [path.delay_ns.into(), db_from_power(f64::from(path.power).max(1e-40))];
        let chart = charts::link::power_delay_profile(&Vec::from_iter(link.paths.iter().map(tap)));
        let subtitle =
            format!("Transmitter {transmitter} to receiver {receiver}: {:.1} dB of path loss", link.path_loss_db);
        let mut bytes = Vec::new();
        guarded(|| {
            picture::png(&mut bytes, &PlotExport::from(chart.subtitled(subtitle)).draw(""), width_px, "")
                .map_err(Error::invalid)
        })?;
        Ok(bytes)
    }

    /// Writes the `.npz` file of `wavefloor dataset`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::check(path.as_ref(), ".npz").map_err(Error::of_file)?;
        atomic::write(path.as_ref(), |out| npz::write(out, tables::dataset::arrays(&self.0))).map_err(Error::of_file)
    }
}
