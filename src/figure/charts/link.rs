//! Charts of a link: its taps, its frequency response, its rays and its MIMO modes, and loss and delay spread along a route.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::summary::channel_caption;
use crate::radio::channel::{RayPath, bearing_deg};
use crate::radio::db_from_power;
use crate::study::link::mimo::Modes;
use crate::study::link::{Link, Links};
use crate::text::rounded;

/// Only this many taps get a stem.
const MAX_STEMS: usize = 3000;
const MAX_MODES: usize = 8;
/// What is this far below the strongest is not plotted.
const RANGE_DB: f64 = 60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    /// The power delay profile
    Delay,
    /// The frequency response
    Response,
    /// The rays' azimuths
    Azimuth,
    /// The rays' elevations
    Elevation,
    /// Each ray's gain between vertical and horizontal antennas
    Polarisation,
    /// The rays' Doppler shifts
    Doppler,
    /// The singular values of the MIMO matrix
    SingularValues,
    /// The MIMO capacity
    Capacity,
    /// The loss along the route
    Loss,
    /// The delay spread along the route
    Spread,
}

impl Plot {
    pub fn needs_paths(self) -> bool {
        !matches!(self, Self::Delay | Self::Response | Self::Loss | Self::Spread)
    }

    pub fn chart(self, links: &Links) -> Chart {
        let gain = Axis::new("Gain (dB)", "gain_db");
        let along = Axis::new("Along the route (m)", "along_m");
        let on_route = |name: &str, style: Style, ink: usize, value: fn(&Link) -> f64| {
            let reached = links.links.iter().filter(|link| link.dispersion.taps > 0);
            Series::new(name, style, ink, reached.map(|link| [link.along_m, value(link)]))
        };
        let angles = |axis: usize| {
            let series = |name: &str, ink: usize, end: fn(&RayPath) -> glam::DVec3| {
                let points = links.paths().map(|(path, [_, db])| [bearing_deg(end(path))[axis], db]);
                Series::new(name, Style::Dots, ink, points)
            };
            [series("Arrival", 0, |route| route.arrival), series("Departure", 1, |route| route.departure)]
        };
        let chart = match self {
            Self::Delay => power_delay_profile(&links.power_delay_profile),
            Self::Response => Chart::new("Frequency response", frequency_axis(), gain).with([Series::new(
                "",
                Style::Line,
                0,
                links.frequency_response.clone(),
            )]),
            Self::Polarisation => {
                Chart::new("Polarisation", Axis::new("Delay (ns)", "delay_ns"), gain).with(polarisations(links))
            }
            Self::Doppler => {
                Chart::new("Doppler shifts", Axis::new("Shift (Hz)", "doppler_hz"), gain).with([doppler(links)])
            }
            Self::SingularValues => Chart::new("Singular values", frequency_axis(), gain).with(singular_values(links)),
            Self::Capacity => capacity(links),
            Self::Azimuth => Chart::new("Azimuths", Axis::new("Azimuth (°)", "azimuth_deg").over(-185.0, 185.0), gain)
                .with(angles(0)),
            Self::Elevation => {
                Chart::new("Elevations", Axis::new("Elevation (°)", "elevation_deg").over(-92.0, 92.0), gain)
                    .with(angles(1))
            }
            Self::Loss => Chart::new("Path loss", along, Axis::new("Loss (dB)", "loss_db")).with([
                on_route("With fading", if links.resolves_fading() { Style::Line } else { Style::Dots }, 1, |link| {
                    link.coherent_loss_db
                }),
                on_route("Mean", Style::Line, 0, |link| link.path_loss_db),
            ]),
            Self::Spread => Chart::new("RMS delay spread", along, Axis::new("Delay spread (ns)", "rms_delay_ns"))
                .with([on_route("", Style::Line, 0, |link| link.dispersion.rms_delay_ns.into())]),
        };
        chart.subtitled(channel_caption(&links.request, &links.solver_summary))
    }
}

/// From each tap's delay in ns and its gain in dB.
pub fn power_delay_profile(taps: &[[f64; 2]]) -> Chart {
    let [low_db, high_db] = taps.iter().fold([0.0, f64::MIN], |[low, high], [_, db]| [db.min(low), db.max(high)]);
    let foot_db = low_db.max(high_db - RANGE_DB) - 3.0;
    let mut gain = Axis::new("Gain (dB)", "gain_db");
    if low_db < foot_db {
        gain = gain.over(foot_db, high_db + 3.0);
    }
    let shown = taps.iter().filter(|[_, db]| *db > foot_db);
    let stems = shown.take(MAX_STEMS).map(|&tap| Series::guide([[tap[0], foot_db], tap]));
    let dots = Series::new("", Style::Dots, 0, taps.iter().copied());
    Chart::new("Power delay profile", Axis::new("Delay (ns)", "delay_ns"), gain).with(stems.chain([dots]))
}

fn frequency_axis() -> Axis {
    Axis::new("Frequency (MHz)", "frequency_mhz")
}

/// The entries of the Jones matrices, which are between isotropic antennas.
fn polarisations(links: &Links) -> [Series; 4] {
    let paths =
        || links.links[0].channel.taps.iter().filter_map(|tap| Some((tap.delay_s * 1e9, tap.route.as_ref()?.jones)));
    let min_db = db_from_power(paths().fold(0.0, |max, (_, jones)| jones.mean_power().max(max))) - RANGE_DB;
    [("V to V", 0, 0, 0), ("H to H", 1, 1, 1), ("V to H", 2, 1, 0), ("H to V", 3, 0, 1)].map(
        |(name, ink, row, column)| {
            let points = paths().map(|(delay_ns, jones)| [delay_ns, db_from_power(jones.0[row][column].norm_sqr())]);
            Series::new(name, Style::Dots, ink, points.filter(|[_, db]| *db > min_db))
        },
    )
}

fn doppler(links: &Links) -> Series {
    Series::new("", Style::Dots, 0, links.paths().map(|(path, [_, db])| [links.doppler_hz(path), db]))
}

fn by_frequency(links: &Links, modes: &Modes, values: impl Iterator<Item = f64>) -> Vec<[f64; 2]> {
    values.enumerate().map(|(tone, value)| [(links.carrier_hz + modes.tones.offset_hz(tone)) / 1e6, value]).collect()
}

fn singular_values(links: &Links) -> Vec<Series> {
    let Some(modes) = &links.links[0].modes else { return Vec::new() };
    let min_db = db_from_power(modes.gains.iter().flatten().fold(0.0, |max, gain| gain.max(max))) - RANGE_DB;
    let mut all = Vec::new();
    for mode in 0..modes.gains.iter().map(Vec::len).min().unwrap_or(0).min(MAX_MODES) {
        let mut points = by_frequency(links, modes, modes.gains.iter().map(|gains| db_from_power(gains[mode])));
        points.retain(|[_, db]| *db > min_db);
        if !points.is_empty() {
            all.push(Series::new((mode + 1).to_string(), Style::Line, mode, points));
        }
    }
    all
}

fn capacity(links: &Links) -> Chart {
    let settings = &links.request.plan.settings.channel;
    let [sending, receiving] = settings.arrays().map(|array| array.ports());
    let title = format!("Capacity of {receiving} × {sending} at {} dB SNR", rounded(settings.snr_db, 1));
    let points =
        links.links[0].modes.iter().flat_map(|modes| by_frequency(links, modes, modes.capacities.iter().copied()));
    Chart::new(title, frequency_axis(), Axis::new("Capacity (bit/s/Hz)", "capacity_bit_per_s_hz")).with([Series::new(
        "",
        Style::Line,
        0,
        points,
    )])
}
