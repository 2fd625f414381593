//! Maps of what a client would get, from the gain of every transmitter.

use std::sync::Arc;

use rayon::prelude::*;

use crate::plan::Transmitter;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::{CoverageSettings, Metric};
use crate::radio::channel::Dispersion;
use crate::radio::{db_from_power, power_from_db};
use crate::solve::Gains;

/// A transmitter with its gain to each point of the map.
pub struct Server {
    pub transmitter: Transmitter,
    pub gains: Arc<Gains>,
}

pub struct Coverage {
    pub metric: Metric,
    /// Infinite where no signal arrives. The best server is its index in `servers`.
    pub values: Arc<Raster<f32>>,
    /// The index of the strongest server at each point.
    pub best: Vec<Option<u32>>,
    pub servers: Vec<String>,
}

impl Metric {
    pub fn unit(self) -> &'static str {
        match self {
            Self::Rssi | Self::SecondRssi => "dBm",
            Self::PathLoss | Self::Snr | Self::Sinr => "dB",
            Self::DataRate => "Mbit/s",
            Self::DelaySpread => "ns",
            Self::CoherenceBandwidth => "MHz",
            Self::BestServer => "",
        }
    }

    /// Its heading in a table.
    pub fn column(self) -> &'static str {
        match self {
            Self::Rssi => "rssi_dbm",
            Self::PathLoss => "path_loss_db",
            Self::BestServer => "best_server",
            Self::SecondRssi => "second_rssi_dbm",
            Self::DelaySpread => "rms_delay_ns",
            Self::CoherenceBandwidth => "coherence_bandwidth_mhz",
            Self::Snr => "snr_db",
            Self::Sinr => "sinr_db",
            Self::DataRate => "data_rate_mbit_per_s",
        }
    }

    /// Whether only a solver with paths can give it.
    pub fn needs_paths(self) -> bool {
        matches!(self, Self::DelaySpread | Self::CoherenceBandwidth)
    }

    pub fn is_in_db(self) -> bool {
        self.unit().starts_with("dB")
    }
}

impl CoverageSettings {
    /// The least value of the chosen metric that is good enough, if it has one.
    pub fn requirement_mut(&mut self) -> Option<&mut f64> {
        match self.metric {
            Metric::Rssi => Some(&mut self.required_dbm),
            Metric::SecondRssi => Some(&mut self.required_second_dbm),
            Metric::Snr | Metric::Sinr => Some(&mut self.required_snr_db),
            Metric::DataRate => Some(&mut self.required_mbit_per_s),
            _ => None,
        }
    }

    pub fn requirement(&self) -> Option<f64> {
        self.clone().requirement_mut().copied()
    }
}

/// A server as the points of one row hear it.
struct Heard<'a> {
    transmitter: &'a Transmitter,
    power_mw: f32,
    gains: &'a [f32],
    dispersion: Option<&'a [Dispersion]>,
}

impl Coverage {
    pub fn new(lattice: Lattice, servers: &[Server], settings: &CoverageSettings) -> Self {
        let (mut values, mut best) = (vec![0.0; lattice.len()], vec![None; lattice.len()]);
        let rows = values.par_chunks_mut(lattice.columns).zip(best.par_chunks_mut(lattice.columns));
        rows.enumerate().for_each(|(row, (values, best))| {
            let heard = servers.iter().map(|Server { transmitter, gains }| Heard {
                transmitter,
                power_mw: power_from_db(transmitter.power_dbm) as f32,
                gains: &gains.mean[row * lattice.columns..][..lattice.columns],
                dispersion: gains.dispersion.as_ref().map(|all| &all[row * lattice.columns..]),
            });
            let heard: Vec<_> = heard.collect();
            let mut strongest = vec![(0.0, u32::MAX); lattice.columns];
            for (server, index) in heard.iter().zip(0..) {
                for (strongest, gain) in strongest.iter_mut().zip(server.gains) {
                    *strongest =
                        if gain * server.power_mw > strongest.0 { (gain * server.power_mw, index) } else { *strongest };
                }
            }
            for (column, (_, index)) in strongest.into_iter().enumerate() {
                best[column] = (index != u32::MAX).then_some(index);
                values[column] = value(&heard, best[column], column, settings) as f32;
            }
        });
        let servers = servers.iter().map(|server| server.transmitter.name.clone()).collect();
        Self { metric: settings.metric, values: Arc::new(Raster { lattice, values }), best, servers }
    }

    pub fn server_name(&self, point: usize) -> Option<&str> {
        self.best[point].map(|index| self.servers[index as usize].as_str())
    }
}

fn value(heard: &[Heard], best: Option<u32>, column: usize, settings: &CoverageSettings) -> f64 {
    let Some(best) = best.map(|index| index as usize) else {
        return match settings.metric {
            Metric::PathLoss => f64::INFINITY,
            Metric::DataRate => 0.0,
            _ => f64::NEG_INFINITY,
        };
    };
    let received_mw = |server: &Heard| f64::from(server.gains[column]) * f64::from(server.power_mw);
    let (rssi_dbm, spectrum) = (db_from_power(received_mw(&heard[best])), heard[best].transmitter.spectrum());
    let others = || {
        heard
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != best)
            .map(|(_, other)| (other.transmitter.spectrum(), received_mw(other)))
    };
    let sinr_db = || {
        let interference_mw: f64 = others().map(|(theirs, power_mw)| spectrum.share_of(&theirs) * power_mw).sum();
        rssi_dbm - db_from_power(interference_mw + power_from_db(spectrum.noise_dbm(settings.noise_figure_db)))
    };
    match settings.metric {
        Metric::Rssi => rssi_dbm,
        Metric::PathLoss => heard[best].transmitter.power_dbm - rssi_dbm,
        Metric::BestServer => best as f64,
        // A client roams within a band; the other radio of its own access point is no second chance.
        Metric::SecondRssi => db_from_power(
            others().filter(|(theirs, _)| spectrum.shares_band_with(theirs)).fold(0.0, |most, (_, mw)| mw.max(most)),
        ),
        Metric::Snr => rssi_dbm - spectrum.noise_dbm(settings.noise_figure_db),
        Metric::Sinr => sinr_db(),
        Metric::DelaySpread => heard[best].dispersion.map_or(f64::NEG_INFINITY, |row| row[column].rms_delay_ns.into()),
        Metric::CoherenceBandwidth => {
            heard[best].dispersion.map_or(f64::NEG_INFINITY, |row| row[column].coherence_mhz.into())
        }
        Metric::DataRate => spectrum.rate_mbit_per_s(rssi_dbm, sinr_db()),
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, DVec3};

    use super::*;

    #[test]
    fn every_metric_at_a_point_with_three_servers() {
        let server = |frequency_mhz, gain| Server {
            transmitter: Transmitter { frequency_mhz, power_dbm: 10.0, ..Transmitter::new("ap", DVec3::ZERO) },
            gains: Arc::new(Gains { mean: vec![gain, 0.0], ..Gains::default() }),
        };
        let servers = [server(2422.0, 1e-8), server(2412.0, 1e-6), server(5180.0, 1e-7)];
        let lattice = Lattice { origin: DVec2::ZERO, step_m: 1.0, columns: 2, rows: 1 };
        let cases = [
            (Metric::Rssi, -50.0),
            (Metric::PathLoss, 60.0),
            (Metric::BestServer, 1.0),
            (Metric::SecondRssi, -70.0),
            (Metric::Snr, 43.99),
            (Metric::Sinr, 22.98),
            (Metric::DataRate, 86.0),
        ];
        for (metric, wanted) in cases {
            let found = Coverage::new(lattice, &servers, &CoverageSettings { metric, ..CoverageSettings::default() });
            assert!((found.values.values[0] - wanted).abs() < 0.01, "{metric:?}: {:?}", found.values.values);
            assert!(!found.values.values[1].is_nan() && found.best == [Some(1), None]);
        }
    }
}
