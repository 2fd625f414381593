//! A route's figures, and one link's impulse response, paths and MIMO matrix.

use std::io::{self, Write};

use ndarray_npy::WriteNpyExt;

use super::csv;
use crate::radio::channel::{Tap, bearing_deg};
use crate::radio::db_from_power;
use crate::solve::registry;
use crate::study::link::mimo::Modes;
use crate::study::link::spreads::Spreads;
use crate::study::link::{Link, Links};
use crate::text::rounded;

const TAP_HEADINGS: [&str; 4] = ["delay_ns", "gain_db", "amplitude_re", "amplitude_im"];
/// The receiving polarisation comes first.
const JONES_HEADINGS: [&str; 8] = ["vv_re", "vv_im", "vh_re", "vh_im", "hv_re", "hv_im", "hh_re", "hh_im"];
/// A solver with paths adds these to a route.
const SPREAD_HEADINGS: [&str; 8] = [
    "k_factor_db",
    "departure_azimuth_spread_deg",
    "departure_elevation_spread_deg",
    "arrival_azimuth_spread_deg",
    "arrival_elevation_spread_deg",
    "doppler_spread_hz",
    "cross_polar_db",
    "capacity_bit_per_s_hz",
];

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
            Self::Route => route(out, links),
            Self::Impulse => csv(out, &TAP_HEADINGS, channel.taps.iter().map(tap_cells)),
            Self::Paths => paths(out, links),
            Self::Mimo => links.mimo_matrix().write_npy(out).map_err(io::Error::other),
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

fn paths(out: &mut dyn Write, links: &Links) -> io::Result<()> {
    let mut headings = Vec::from(TAP_HEADINGS);
    headings.extend([
        "departure_azimuth_deg",
        "departure_elevation_deg",
        "arrival_azimuth_deg",
        "arrival_elevation_deg",
        "interactions",
        "points_m",
        "doppler_hz",
    ]);
    headings.extend(JONES_HEADINGS);
    let rows = links.links[0].channel.taps.iter().filter_map(|tap| {
        let path = tap.route.as_ref()?;
        let mut row = tap_cells(tap);
        for direction in [path.departure, path.arrival] {
            row.extend(bearing_deg(direction).map(|degrees| rounded(degrees, 3)));
        }
        row.push(path.format());
        row.push(
            path.points().map(|point| format!("({})", point.to_array().map(|m| rounded(m, 3)).join(" "))).collect(),
        );
        row.push(rounded(links.doppler_hz(path), 4));
        row.extend(
            path.jones.0.as_flattened().iter().flat_map(|entry| [entry.re, entry.im]).map(|part| format!("{part:e}")),
        );
        Some(row)
    });
    csv(out, &headings, rows)
}

/// All are zero where no signal arrives.
fn spread_cells(link: &Link) -> [f64; 8] {
    let Spreads { k_factor_db, departure_deg, arrival_deg, doppler_hz, cross_polar_db } =
        link.spreads.unwrap_or_default();
    let capacity = link.modes.as_ref().map_or(0.0, Modes::mean_capacity);
    [
        k_factor_db,
        departure_deg[0],
        departure_deg[1],
        arrival_deg[0],
        arrival_deg[1],
        doppler_hz,
        cross_polar_db,
        capacity,
    ]
}

fn route(out: &mut dyn Write, links: &Links) -> io::Result<()> {
    let mut headings = vec![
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
    let has_paths = registry::info(links.request.solver).capabilities.paths;
    if has_paths {
        headings.extend(SPREAD_HEADINGS);
    }
    let rows = links.links.iter().map(|link| {
        let mut values = vec![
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
        if has_paths {
            values.extend(spread_cells(link));
        }
        values.into_iter().map(|value| rounded(value, 4))
    });
    csv(out, &headings, rows)
}
