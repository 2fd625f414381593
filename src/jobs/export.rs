//! Jobs that end in a file.

use std::io::{self, Write};
use std::path::PathBuf;

use super::map::{Map, MapJob, Maps};
use super::show::{self, AnimationRequest};
use super::{Cache, JobError, Outcome, Request, record};
use crate::figure::heatmap::PageOverlay;
use crate::figure::map_page::MapPage;
use crate::figure::scale::Scale;
use crate::formats::animation::Animation;
use crate::formats::export::{self, MapFormat, require_extension, rounded};
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::formats::table::guarded;
use crate::formats::{Cause, FileError, atomic};
use crate::plan::geometry::Lattice;
use crate::plan::settings::{Choice, Metric};
use crate::progress::Progress;
use crate::radio::format_frequency;
use crate::solve::animation::TimeDomainRun;
use crate::solve::{map_bounds, memory};

/// An array has no room for its own place.
fn describe(lattice: &Lattice) -> String {
    let [x, y, step] = [lattice.origin.x, lattice.origin.y, lattice.step_m].map(|metres| rounded(metres, 6));
    format!(
        "{} rows of {} points, {step} m apart; [0, 0] is the lower left, at x {x} m, y {y} m",
        lattice.rows, lattice.columns
    )
}

fn map_csv(out: &mut dyn Write, map: &Map, metric: Metric) -> io::Result<()> {
    let value_heading =
        if map.coverage.is_some() { metric.column().into() } else { format!("{}_difference", metric.column()) };
    let mut headings = vec!["x_m", "y_m"];
    headings.extend((metric != Metric::BestServer).then_some(value_heading.as_str()));
    headings.extend(map.coverage.as_ref().map(|_| Metric::BestServer.column()));
    let row = |(index, point): (usize, glam::DVec2)| {
        let value = (metric != Metric::BestServer).then(|| rounded(map.values.values[index].into(), 2));
        let server = map.coverage.as_ref().map(|coverage| guarded(coverage.server_name(index).unwrap_or_default()));
        [rounded(point.x, 6), rounded(point.y, 6)].into_iter().chain(value).chain(server)
    };
    export::csv(out, &headings, map.values.lattice.points().enumerate().map(row))
}

pub(super) fn sheet<'a>(maps: &'a Maps, map: &'a Map) -> MapPage<'a> {
    let (plan, settings) = (&*maps.request.plan, &maps.request.plan.settings);
    let of = match (&maps.servers[..], settings.coverage.band) {
        ([only], _) => format!("from {only}"),
        (all, Some(band)) => format!("from {} transmitters at {}", all.len(), band.label()),
        (all, None) => format!("from {} transmitters", all.len()),
    };
    MapPage {
        plan,
        storey: maps.request.storey,
        bounds: map.values.lattice.bounds(),
        scale: &map.scale,
        subtitle: format!(
            "{} {of}, at a height of {} · {}",
            settings.coverage.metric.label(),
            settings.editor.units.format(settings.coverage.height_m),
            map.caption
        ),
        verdict: map.verdict.clone(),
        contour: &map.contour,
        servers: &maps.servers,
        dots: &[],
    }
}

pub fn map(
    job: &MapJob,
    path: PathBuf,
    width_px: u32,
    distribution: Option<PathBuf>,
    cache: &Cache,
    progress: &Progress,
) -> Result<Outcome, JobError> {
    let format = MapFormat::of(&path)?;
    distribution.iter().try_for_each(|path| require_extension(path, ".csv"))?;
    distribution.iter().chain([&path]).try_for_each(|path| atomic::check_writable(path))?;
    if format == MapFormat::Png {
        let width = f64::from(width_px);
        memory::require(8.0 * width * width, |excess| {
            (format!("a picture {width} pixels wide"), format!("use a width of {:.0}", width / excess.sqrt()))
        })?;
    }
    let maps = job.maps(cache, &progress.part(0.0, 0.95))?;
    let (plan, settings) = (&*job.request.plan, &job.request.plan.settings);
    let map = maps.comparison.as_ref().map_or(&maps.first, |[_, difference]| difference);
    let (metric, record) = (
        settings.coverage.metric,
        record::of(settings, Some(job.request.solver), job.against, &["coverage", "client"]),
    );
    let sheet = sheet(&maps, map);
    let picture = || sheet.draw(Some(&map.values), &record);
    progress.check()?;
    atomic::write(&path, |out| match format {
        MapFormat::Png => export::png(out, &picture(), width_px, &record),
        MapFormat::Svg => out.write_all(picture().document().as_bytes()),
        MapFormat::Pdf => export::pdf(out, &[picture()], &plan.name, &record),
        MapFormat::Csv => map_csv(out, map, metric),
        MapFormat::Npy => export::npy(out, &map.values),
    })?;
    if let Some(path) = distribution {
        let rows = map.distribution.curve().into_iter().map(|point| point.map(|value| rounded(value, 3)));
        atomic::write(&path, |out| export::csv(out, &[metric.column(), "share_at_or_below"], rows))?;
    }
    let summary =
        map.verdict.iter().cloned().chain((format == MapFormat::Npy).then(|| describe(&map.values.lattice))).collect();
    Ok(Outcome::Written { path, summary, warnings: maps.warnings.clone() })
}

pub fn field(request: &Request, path: PathBuf, cache: &Cache, progress: &Progress) -> Result<Outcome, JobError> {
    require_extension(&path, ".npy")?;
    atomic::check_writable(&path)?;
    let show::Steady { field, frequency_hz, warnings } = show::steady(request, cache, progress)?;
    atomic::write(&path, |out| export::npy(out, &field))?;
    Ok(Outcome::Written {
        path,
        summary: vec![format!("The field at {}", format_frequency(frequency_hz)), describe(&field.lattice)],
        warnings,
    })
}

fn overlay(show: &AnimationRequest, movie: &mut dyn TimeDomainRun) -> Result<PageOverlay, JobError> {
    let (request, info) = (&show.request, movie.info().clone());
    let (plan, view, frequency) = (&*request.plan, show.view(), format_frequency(info.frequency_hz));
    let upright = info.cut.and_then(|cut| {
        let chart = show::section(&cut, movie.picture(view).into(), view);
        chart.subtitled(format!("{} · {frequency}", plan.name)).overlay(&show.record())
    });
    if let Some(overlay) = upright {
        return Ok(overlay);
    }
    let name = &plan.transmitter(request.primary_transmitter()?).name;
    let sheet = MapPage {
        plan,
        storey: request.storey,
        bounds: map_bounds(plan, request.storey),
        scale: &Scale::of_waves(view),
        subtitle: format!("Waves from {name} at {frequency} · {}", request.solver.label()),
        verdict: None,
        contour: &[],
        servers: std::slice::from_ref(name),
        dots: &[],
    };
    Ok(sheet.overlay(&show.record()))
}

pub fn animation(
    show: &AnimationRequest,
    path: PathBuf,
    profile: Option<PathBuf>,
    frames: u32,
    width_px: u16,
    cache: &Cache,
    progress: &Progress,
) -> Result<Outcome, JobError> {
    require_extension(&path, ".gif")?;
    atomic::check_writable(&path)?;
    if profile.as_deref().map(PlotFormat::of).transpose()?.is_some() && show.line().is_empty() {
        return Err(JobError::NoLine);
    }
    let mut movie = show.movie(cache, &progress.part(0.0, 0.05))?;
    let (view, info) = (show.view(), movie.info().clone());
    progress.set_estimate(info.estimate);
    let failed = |error| FileError::new(&path, Cause::Write(error));
    let mut animation = Animation::new(overlay(show, &mut *movie)?, width_px, &show.record()).map_err(failed)?;
    for frame in 1..=frames {
        movie.advance(info.length_s * f64::from(frame) / f64::from(frames) - movie.time_s());
        animation.add(&movie.picture(view), &format!("{:.1} ns", movie.time_s() * 1e9)).map_err(failed)?;
        progress.part(0.05, 1.0).report(f64::from(frame) / f64::from(frames))?;
    }
    let bytes = animation.finish().map_err(failed)?;
    atomic::write(&path, |out| out.write_all(&bytes))?;
    if let Some(path) = profile {
        PlotExport::Chart(show.profile(&mut *movie, &show.line()).into()).write(&path, &show.record())?;
    }
    Ok(Outcome::Written { path, summary: Vec::new(), warnings: movie.info().warnings.clone() })
}
