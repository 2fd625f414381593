//! The channel to one receiver, or to many along a route, and its files.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use ndarray_npy::WriteNpyExt;

use super::{Cache, JobError, Outcome, Request, merge};
use crate::formats::atomic;
use crate::formats::export::{self, require_extension, rounded};
use crate::plan::settings::Choice;
use crate::progress::Progress;
use crate::radio::channel::{Channel, Tap, bearing_deg};
use crate::radio::db_from_power;
use crate::solve::{Receivers, Source, Warning};
use crate::study::curves::Curve;
use crate::study::link::{Link, route_points};

#[derive(Clone)]
pub struct LinkJob {
    pub request: Request,
    /// One receiver, or the corners of a route, at the map's height.
    pub corners: Vec<DVec2>,
    /// Work that takes longer than this is not started.
    pub time_budget_s: Option<f64>,
}

pub struct Links {
    pub request: Request,
    /// Never empty.
    pub links: Vec<Link>,
    /// The first link's.
    pub delay_profile: Curve,
    pub frequency_response: Curve,
    pub caption: String,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkFile {
    Paths,
    Impulse,
    Mimo,
    Route,
}

impl LinkFile {
    pub fn ending(self) -> &'static str {
        if self == Self::Mimo { ".npy" } else { ".csv" }
    }
}

pub(super) struct Traced {
    pub channels: Vec<Channel>,
    pub source: Source,
    pub caption: String,
    pub warnings: Vec<Warning>,
}

/// The soloist's channels to these positions, or the seconds that they would take if that is beyond patience.
pub(super) fn trace(
    request: &Request,
    positions: &Arc<[DVec3]>,
    time_budget_s: Option<f64>,
    cache: &Cache,
    progress: &Progress,
) -> Result<Result<Traced, f64>, JobError> {
    let (site, id) = (cache.site(&request.plan), request.primary_transmitter()?);
    let (scene, source) = site.question(request, id, Receivers::Anywhere(positions.clone()));
    let seconds = cache.pending_work(&[site.question(request, id, Receivers::Points(positions.clone()))])?.total_s();
    if time_budget_s.is_some_and(|time_budget_s| seconds > time_budget_s) {
        return Ok(Err(seconds));
    }
    let prepared = cache.prepared(&scene, &progress.quiet())?;
    let solver = prepared.solver.as_channel_solver().ok_or(JobError::NoChannel(request.solver.label()))?;
    let floor = DVec3::Z * request.plan.elevation_m(request.storey);
    let (channels, mut warnings) =
        solver.channels(&source, &Vec::from_iter(positions.iter().map(|it| it + floor)), progress)?;
    merge(&mut warnings, scene.warnings(&source));
    let caption = format!("From {} · {}, {}", source.name, request.solver.label(), prepared.solver.summary());
    Ok(Ok(Traced { channels, source, caption, warnings }))
}

impl LinkJob {
    pub(super) fn run(
        &self,
        files: &[(LinkFile, PathBuf)],
        cache: &Cache,
        progress: &Progress,
    ) -> Result<Outcome, JobError> {
        files.iter().try_for_each(|(file, path)| {
            require_extension(path, file.ending()).and_then(|()| atomic::check_writable(path))
        })?;
        let (request, settings) = (&self.request, &self.request.plan.settings);
        let route_points = Some(route_points(&self.corners))
            .filter(|route_points| !route_points.is_empty())
            .ok_or(JobError::NoReceiver)?;
        let positions: Arc<[_]> =
            route_points.iter().map(|(_, place)| place.extend(settings.coverage.height_m)).collect();
        let Traced { channels, source, caption, warnings } =
            match trace(request, &positions, self.time_budget_s, cache, progress)? {
                Ok(traced) => traced,
                Err(seconds) => return Ok(Outcome::Slow(seconds.into())),
            };
        let links = channels.into_iter().zip(route_points).zip(positions.iter());
        let links: Vec<_> = links
            .map(|((channel, (along_m, _)), &position)| Link::new(position, along_m, channel, &settings.channel))
            .collect();
        let links = Links {
            request: request.clone(),
            delay_profile: links[0].delay_profile(),
            frequency_response: links[0].frequency_response(source.frequency_hz, &settings.channel),
            caption,
            links,
            warnings,
        };
        let has_routes = links.links[0].channel.taps.iter().all(|tap| tap.route.is_some());
        if !has_routes && files.iter().any(|(file, _)| matches!(file, LinkFile::Paths | LinkFile::Mimo)) {
            return Err(JobError::NoRays(request.solver.label()));
        }
        files.iter().try_for_each(|(file, path)| atomic::write(path, |out| links.write(*file, out)))?;
        Ok(Outcome::Links { links: Arc::new(links), written: files.iter().map(|(_, path)| path.clone()).collect() })
    }
}

impl Links {
    pub fn write(&self, file: LinkFile, out: &mut dyn Write) -> io::Result<()> {
        let (first, taps) = (&self.links[0], &self.links[0].channel.taps);
        let impulse = |tap: &Tap| {
            [
                rounded(tap.delay_s * 1e9, 5),
                rounded(db_from_power(tap.power), 3),
                format!("{:e}", tap.amplitude.re),
                format!("{:e}", tap.amplitude.im),
            ]
        };
        let mut headings = vec!["delay_ns", "gain_db", "amplitude_re", "amplitude_im"];
        match file {
            LinkFile::Impulse => export::csv(out, &headings, taps.iter().map(impulse)),
            LinkFile::Paths => {
                headings.extend([
                    "departure_azimuth_deg",
                    "departure_elevation_deg",
                    "arrival_azimuth_deg",
                    "arrival_elevation_deg",
                    "interactions",
                    "points_m",
                ]);
                let rows = taps.iter().filter_map(|tap| {
                    let route = tap.route.as_ref()?;
                    let angles = [route.departure, route.arrival]
                        .into_iter()
                        .flat_map(bearing_deg)
                        .map(|degrees| rounded(degrees, 3));
                    let points: Vec<_> = route
                        .points()
                        .map(|point| format!("({})", point.to_array().map(|m| rounded(m, 3)).join(" ")))
                        .collect();
                    Some(impulse(tap).into_iter().chain(angles).chain([route.format(), points.concat()]))
                });
                export::csv(out, &headings, rows)
            }
            LinkFile::Mimo => first
                .mimo(&self.request.plan.settings.channel)
                .unwrap_or_default()
                .write_npy(out)
                .map_err(io::Error::other),
            LinkFile::Route => {
                let row = |Link { position, along_m, path_loss_db, coherent_loss_db, dispersion, .. }: &Link| {
                    let spread =
                        [dispersion.mean_delay_ns, dispersion.rms_delay_ns, dispersion.coherence_mhz].map(f64::from);
                    [*along_m, position.x, position.y, position.z, *path_loss_db, *coherent_loss_db]
                        .into_iter()
                        .chain(spread)
                        .map(|value| rounded(value, 4))
                };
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
                export::csv(out, &headings, self.links.iter().map(row))
            }
        }
    }
}
