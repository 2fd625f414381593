//! A route's figures, and one link's impulse response, paths and MIMO matrix.

use std::io::{self, Write};

use ndarray_npy::WriteNpyExt;

use super::csv;
use crate::radio::channel::{Tap, bearing_deg};
use crate::radio::db_from_power;
use crate::study::link::{Link, Links, mimo_matrix};
use crate::text::rounded;

const TAP_HEADINGS: [&str; 4] = ["delay_ns", "gain_db", "amplitude_re", "amplitude_im"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkTable {
    /// A row for each receiver. The other tables are of the first receiver.
    Route,
    Impulse,
    Paths,
    Mimo,
}

impl LinkTable {
    pub fn ending(self) -> &'static str {
        if self == Self::Mimo { ".npy" } else { ".csv" }
    }

    /// Whether only a solver with paths can fill it.
    pub fn needs_paths(self) -> bool {
        matches!(self, Self::Paths | Self::Mimo)
    }

    pub fn write(self, out: &mut dyn Write, links: &Links) -> io::Result<()> {
        let channel = &links.links[0].channel;
        match self {
            Self::Route => route(out, &links.links),
            Self::Impulse => csv(out, &TAP_HEADINGS, channel.taps.iter().map(tap_cells)),
            Self::Paths => paths(out, &channel.taps),
            Self::Mimo => {
                let matrix = mimo_matrix(channel, &links.request.plan.settings.channel);
                matrix
                    .ok_or_else(|| io::Error::other("the channel has no paths"))?
                    .write_npy(out)
                    .map_err(io::Error::other)
            }
        }
    }
}

fn tap_cells(tap: &Tap) -> Vec<String> {
    vec![
        rounded(tap.delay_s * 1e9, 5),
        rounded(db_from_power(tap.power), 3),
        format!("{:e}", tap.amplitude.re),
        format!("{:e}", tap.amplitude.im),
    ]
}

fn paths(out: &mut dyn Write, taps: &[Tap]) -> io::Result<()> {
    let mut headings = Vec::from(TAP_HEADINGS);
    headings.extend([
        "departure_azimuth_deg",
        "departure_elevation_deg",
        "arrival_azimuth_deg",
        "arrival_elevation_deg",
        "interactions",
        "points_m",
    ]);
    let rows = taps.iter().filter_map(|tap| {
        let path = tap.route.as_ref()?;
        let mut row = tap_cells(tap);
        for direction in [path.departure, path.arrival] {
            row.extend(bearing_deg(direction).map(|degrees| rounded(degrees, 3)));
        }
        row.push(path.format());
        row.push(
            path.points().map(|point| format!("({})", point.to_array().map(|m| rounded(m, 3)).join(" "))).collect(),
        );
        Some(row)
    });
    csv(out, &headings, rows)
}

fn route(out: &mut dyn Write, links: &[Link]) -> io::Result<()> {
    let headings = [
        "along_m",
        "x_m",
        "y_m",
        "z_m",
        "path_loss_db",
        "coherent_loss_db",
        "mean_delay_ns",
        "rms_delay_ns",
        "coherence_bandwidth_mhz",
    ];
    let rows = links.iter().map(|link| {
        let values = [
            link.along_m,
            link.position.x,
            link.position.y,
            link.position.z,
            link.path_loss_db,
            link.coherent_loss_db,
            link.dispersion.mean_delay_ns.into(),
            link.dispersion.rms_delay_ns.into(),
            link.dispersion.coherence_mhz.into(),
        ];
        values.map(|value| rounded(value, 4))
    });
    csv(out, &headings, rows)
}
