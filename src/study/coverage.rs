//! Maps of what a client would get, from the gain of every transmitter.

use std::sync::Arc;

use rayon::prelude::*;

use crate::plan::Transmitter;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::planning::{Client, ClientSettings};
use crate::plan::settings::{CoverageSettings, Metric, Settings};
use crate::radio::channel::Dispersion;
use crate::radio::{db_from_power, power_from_db};
use crate::solve::Gains;

/// A transmitter with its gain to each point of the map.
pub struct Server {
    pub transmitter: Transmitter,
    /// From calibration.
    pub offset_db: f64,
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
            Self::Rssi | Self::SecondRssi | Self::UplinkRssi => "dBm",
            Self::Airtime => "%",
            Self::PathLoss | Self::Snr | Self::Sinr => "dB",
            Self::DataRate | Self::UplinkRate => "Mbit/s",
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
            Self::UplinkRssi => "uplink_rssi_dbm",
            Self::UplinkRate => "uplink_rate_mbit_per_s",
            Self::Airtime => "airtime_percent",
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
            Metric::Rssi | Metric::UplinkRssi => Some(&mut self.required_dbm),
            Metric::SecondRssi => Some(&mut self.required_second_dbm),
            Metric::Snr | Metric::Sinr => Some(&mut self.required_snr_db),
            Metric::DataRate | Metric::UplinkRate => Some(&mut self.required_mbit_per_s),
            _ => None,
        }
    }

    pub fn requirement(&self) -> Option<f64> {
        self.clone().requirement_mut().copied()
    }
}

/// A transmitter that is heard this well keeps others off its channel.
const CARRIER_SENSE_DBM: f64 = -82.0;
/// What is left of the PHY rate after preambles, acknowledgements and backing off.
const EFFICIENCY: f64 = 0.6;

/// The servers, and the client that hears them.
struct Audience<'a> {
    servers: &'a [Server],
    /// Each server's power less the client's losses, in milliwatts.
    powers_mw: Vec<f32>,
    client: Client,
    noise_figure_db: f64,
    /// The share of the time that each server's channel is busy with its own traffic.
    airtimes: Vec<f64>,
}

impl Coverage {
    /// `area` is where the users are.
    pub fn new(lattice: Lattice, servers: &[Server], settings: &Settings, area: Option<&Raster<bool>>) -> Self {
        let (metric, client) = (settings.coverage.metric, settings.client.client());
        let power_mw =
            |server: &Server| power_from_db(server.transmitter.power_dbm + server.offset_db - client.loss_db()) as f32;
        let (powers_mw, noise_figure_db) = (servers.iter().map(power_mw).collect(), settings.coverage.noise_figure_db);
        let mut audience = Audience { servers, powers_mw, client, noise_figure_db, airtimes: Vec::new() };
        let mut best = vec![None; lattice.len()];
        best.par_chunks_mut(lattice.columns).enumerate().for_each(|(row, best)| {
            let mut strongest = vec![(0.0, u32::MAX); lattice.columns];
            for ((server, power_mw), index) in
                servers.iter().zip(&audience.powers_mw).zip(0..).filter(|((it, _), _)| !it.transmitter.neighbour)
            {
                for (strongest, gain) in strongest.iter_mut().zip(&server.gains.mean[row * lattice.columns..]) {
                    *strongest = if gain * power_mw > strongest.0 { (gain * power_mw, index) } else { *strongest };
                }
            }
            best.iter_mut().zip(strongest).for_each(|(best, (_, index))| *best = (index != u32::MAX).then_some(index));
        });
        if metric == Metric::Airtime {
            let inside = (0..lattice.len())
                .filter(|&point| area.is_none_or(|area| area.at(lattice.point_of(point)) == Some(true)));
            audience.airtimes =
                audience.airtimes(&inside.map(|point| (point, best[point])).collect::<Vec<_>>(), &settings.client);
        }
        let values = best
            .par_iter()
            .enumerate()
            .with_min_len(4096)
            .map(|(point, &best)| audience.value(metric, best, point) as f32);
        let (values, servers) =
            (values.collect(), servers.iter().map(|server| server.transmitter.name.clone()).collect());
        Self { metric, values: Arc::new(Raster { lattice, values }), best, servers }
    }

    pub fn server_name(&self, point: usize) -> Option<&str> {
        self.best[point].map(|index| self.servers[index as usize].as_str())
    }
}

impl Audience<'_> {
    fn received_mw(&self, server: usize, point: usize) -> f64 {
        f64::from(self.servers[server].gains.mean[point]) * f64::from(self.powers_mw[server])
    }

    /// Users share a channel in time, so each is served at the rate that noise alone allows.
    fn airtimes(&self, points: &[(usize, Option<u32>)], settings: &ClientSettings) -> Vec<f64> {
        let idle = |server: &Server| if server.transmitter.neighbour { settings.neighbour_airtime } else { 0.0 };
        let mut airtimes: Vec<_> = self.servers.iter().map(idle).collect();
        let demand = f64::from(settings.users) * settings.demand_mbit_per_s / points.len() as f64;
        for (point, server) in points.iter().filter_map(|&(point, best)| Some((point, best? as usize))) {
            let rate = self.rate(server, db_from_power(self.received_mw(server, point)), 0.0);
            airtimes[server] += if rate > 0.0 { demand / (EFFICIENCY * rate) } else { 0.0 };
        }
        airtimes
    }

    fn sinr_db(&self, server: usize, signal_dbm: f64, interference_mw: f64) -> f64 {
        let noise_dbm = self.servers[server].transmitter.spectrum().noise_dbm(self.noise_figure_db);
        signal_dbm - db_from_power(interference_mw + power_from_db(noise_dbm))
    }

    fn rate(&self, server: usize, signal_dbm: f64, interference_mw: f64) -> f64 {
        let (spectrum, sinr_db) =
            (self.servers[server].transmitter.spectrum(), self.sinr_db(server, signal_dbm, interference_mw));
        f64::from(self.client.streams) * spectrum.rate_mbit_per_s(signal_dbm, sinr_db)
    }

    fn value(&self, metric: Metric, best: Option<u32>, point: usize) -> f64 {
        let Some(best) = best.map(|index| index as usize) else {
            return match metric {
                Metric::PathLoss => f64::INFINITY,
                Metric::DataRate | Metric::UplinkRate => 0.0,
                _ => f64::NEG_INFINITY,
            };
        };
        let Server { transmitter, gains, .. } = &self.servers[best];
        let (rssi_dbm, spectrum) = (db_from_power(self.received_mw(best, point)), transmitter.spectrum());
        let others =
            || self.servers.iter().map(|server| &server.transmitter).enumerate().filter(|(index, _)| *index != best);
        let interference_mw =
            || others().map(|(other, it)| spectrum.share_of(&it.spectrum()) * self.received_mw(other, point)).sum();
        let uplink_dbm = rssi_dbm - transmitter.power_dbm + self.client.power_dbm;
        let dispersion = |of: fn(&Dispersion) -> f32| {
            gains.dispersion.as_ref().map_or(f64::NEG_INFINITY, |all| of(&all[point]).into())
        };
        match metric {
            Metric::Rssi => rssi_dbm,
            Metric::PathLoss => -db_from_power(gains.mean[point].into()),
            Metric::BestServer => best as f64,
            // A client roams within a band; the other radio of its own access point is no second chance.
            Metric::SecondRssi => {
                let own = others().filter(|(_, it)| !it.neighbour && spectrum.shares_band_with(&it.spectrum()));
                db_from_power(own.fold(0.0, |most, (other, _)| self.received_mw(other, point).max(most)))
            }
            Metric::Snr => self.sinr_db(best, rssi_dbm, 0.0),
            Metric::Sinr => self.sinr_db(best, rssi_dbm, interference_mw()),
            Metric::DataRate => self.rate(best, rssi_dbm, interference_mw()),
            Metric::UplinkRssi => uplink_dbm,
            Metric::UplinkRate => self.rate(best, uplink_dbm, 0.0),
            Metric::Airtime => {
                let is_heard = |other: usize| self.received_mw(other, point) >= power_from_db(CARRIER_SENSE_DBM);
                let rivals = others().filter(|(other, it)| spectrum.share_of(&it.spectrum()) > 0.0 && is_heard(*other));
                100.0 * (self.airtimes[best] + rivals.map(|(other, _)| self.airtimes[other]).sum::<f64>())
            }
            Metric::DelaySpread => dispersion(|it| it.rms_delay_ns),
            Metric::CoherenceBandwidth => dispersion(|it| it.coherence_mhz),
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, DVec3};

    use super::*;

    #[test]
    fn a_neighbour_disturbs_a_phone_and_never_serves_it() {
        let server = |neighbour, gain| Server {
            transmitter: Transmitter { neighbour, power_dbm: 10.0, ..Transmitter::new("ap", DVec3::ZERO) },
            offset_db: -2.0,
            gains: Arc::new(Gains { mean: vec![gain], ..Gains::default() }),
        };
        let (servers, mut settings) = ([server(true, 1e-5), server(false, 1e-6)], Settings::default());
        settings.client.profile = crate::plan::settings::planning::ClientKind::Phone;
        for (metric, wanted) in [(Metric::Rssi, -58.0), (Metric::UplinkRssi, -55.0), (Metric::Sinr, -10.0)] {
            settings.coverage.metric = metric;
            let found = Coverage::new(
                Lattice { origin: DVec2::ZERO, step_m: 1.0, columns: 1, rows: 1 },
                &servers,
                &settings,
                None,
            );
            assert!((found.values.values[0] - wanted).abs() < 0.01, "{metric:?}: {:?}", found.values.values);
        }
    }

    #[test]
    fn every_metric_at_a_point_with_three_servers() {
        let server = |frequency_mhz, gain| Server {
            transmitter: Transmitter { frequency_mhz, power_dbm: 10.0, ..Transmitter::new("ap", DVec3::ZERO) },
            offset_db: 0.0,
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
            (Metric::UplinkRssi, -45.0),
            (Metric::UplinkRate, 143.4),
            // Half of the 30 users are here, and ask for 2 Mbit/s each.
            (Metric::Airtime, 100.0 * 30.0 / (0.6 * 143.4)),
        ];
        for (metric, wanted) in cases {
            let mut settings = Settings::default();
            settings.coverage.metric = metric;
            let found = Coverage::new(lattice, &servers, &settings, None);
            assert!((found.values.values[0] - wanted).abs() < 0.01, "{metric:?}: {:?}", found.values.values);
            assert!(!found.values.values[1].is_nan() && found.best == [Some(1), None]);
        }
    }
}
