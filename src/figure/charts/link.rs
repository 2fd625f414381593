//! Charts of a link: its taps, its frequency response and its rays' angles, and loss and delay spread along a route.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::summary::channel_caption;
use crate::radio::channel::{RayPath, bearing_deg};
use crate::study::link::{Link, Links};

/// Only this many taps get a stem.
const MAX_STEMS: usize = 3000;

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
    /// The loss along the route
    Loss,
    /// The delay spread along the route
    Spread,
}

impl Plot {
    pub fn needs_paths(self) -> bool {
        matches!(self, Self::Azimuth | Self::Elevation)
    }

    pub fn chart(self, links: &Links) -> Chart {
        let gain = Axis::new("Gain (dB)", "gain_db");
        let along = Axis::new("Along the route (m)", "along_m");
        let on_route = |name: &str, ink: usize, value: fn(&Link) -> f64| {
            let reached = links.links.iter().filter(|link| link.dispersion.taps > 0);
            Series::new(name, Style::Line, ink, reached.map(|link| [link.along_m, value(link)]))
        };
        let angles = |axis: usize| {
            let series = |name: &str, ink: usize, end: fn(&RayPath) -> glam::DVec3| {
                let taps = links.links[0].channel.taps.iter().zip(&links.power_delay_profile);
                let points =
                    taps.filter_map(|(tap, [_, db])| Some([bearing_deg(end(tap.route.as_deref()?))[axis], *db]));
                Series::new(name, Style::Dots, ink, points)
            };
            [series("Arrival", 0, |route| route.arrival), series("Departure", 1, |route| route.departure)]
        };
        let chart = match self {
            Self::Delay => {
                let taps = &links.power_delay_profile;
                let foot_db = taps.iter().fold(0.0, |low, [_, db]| db.min(low)) - 3.0;
                let stems = taps.iter().take(MAX_STEMS).map(|&tap| Series::guide([[tap[0], foot_db], tap]));
                let dots = Series::new("", Style::Dots, 0, taps.clone());
                Chart::new("Power delay profile", Axis::new("Delay (ns)", "delay_ns"), gain).with(stems.chain([dots]))
            }
            Self::Response => Chart::new("Frequency response", Axis::new("Frequency (MHz)", "frequency_mhz"), gain)
                .with([Series::new("", Style::Line, 0, links.frequency_response.clone())]),
            Self::Azimuth => Chart::new("Azimuths", Axis::new("Azimuth (°)", "azimuth_deg").over(-185.0, 185.0), gain)
                .with(angles(0)),
            Self::Elevation => {
                Chart::new("Elevations", Axis::new("Elevation (°)", "elevation_deg").over(-92.0, 92.0), gain)
                    .with(angles(1))
            }
            Self::Loss => Chart::new("Path loss", along, Axis::new("Loss (dB)", "loss_db")).with([
                on_route("With fading", 1, |link| link.coherent_loss_db),
                on_route("Mean", 0, |link| link.path_loss_db),
            ]),
            Self::Spread => Chart::new("RMS delay spread", along, Axis::new("Delay spread (ns)", "rms_delay_ns"))
                .with([on_route("", 0, |link| link.dispersion.rms_delay_ns.into())]),
        };
        chart.subtitled(channel_caption(&links.request, &links.solver_summary))
    }
}
