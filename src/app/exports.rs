//! Every export of the window. Each asks for a file name, and then computes and writes the file on the pool.

use std::sync::Arc;

use super::view_context::ViewContext;
use super::widgets::sentence;
use crate::figure::plot_export::PlotExport;
use crate::figure::report::Verdict;
use crate::formats::output::Format;
use crate::formats::output::animation::AnimationFiles;
use crate::formats::output::area::Generator;
use crate::formats::output::clip::{Clip, ClipFormat, numbered};
use crate::formats::output::map_set::{MapSet, Written};
use crate::formats::output::view3d::ViewPicture;
use crate::formats::tables::link::LinkTable;
use crate::formats::{atomic, output, tables};
use crate::simulator::Feature;
use crate::solve::Warning;
use crate::study::area::AreaStudy;
use crate::study::placement::BestPlace;
use crate::study::waves::{AnimationRequest, Still};
use crate::study::{self, Request};

/// The lines of a notice: a file's summary, and the first few warnings.
fn with_warnings(mut summary: Vec<String>, warnings: &[Warning]) -> Vec<String> {
    summary.extend(warnings.iter().take(3).map(sentence));
    summary
}

/// The storey in view or the whole plan, in the form that the name's ending asks for.
pub fn plan(title: &'static str, extensions: &[&'static str], cx: &mut ViewContext) {
    let plan = cx.plan.clone();
    let storey = cx.storey;
    cx.export(title, extensions, move |path, _, _| Ok(output::exchange::write(&plan, storey, path)?));
}

pub fn wall_types(cx: &mut ViewContext) {
    let plan = cx.plan.clone();
    cx.export("Export the wall types' losses as", &["csv"], move |path, _, _| {
        atomic::write(path, |out| tables::wall_types::losses(out, &plan))?;
        Ok(Vec::new())
    });
}

pub fn maps(set: MapSet, format: Format, cx: &mut ViewContext) {
    cx.export("Export the map as", &[format.extension()], move |path, cache, progress| {
        let Written { lines, warnings } = set.write(path, cache, progress)?;
        Ok(with_warnings(lines, &warnings))
    });
}

pub fn best_place(map: Arc<BestPlace>, cx: &mut ViewContext) {
    cx.export("Export the map as", &Format::FOR_MAPS.map(Format::extension), move |path, _, _| {
        Ok(output::map::write_best_place(&map, path)?)
    });
}

pub fn view3d(picture: ViewPicture, cx: &mut ViewContext) {
    cx.export("Export the 3-D view as", &["png"], move |path, cache, progress| {
        Ok(with_warnings(Vec::new(), &output::view3d::write(&picture, path, cache, progress)?))
    });
}

pub fn field(request: Request, cx: &mut ViewContext) {
    cx.export("Export the field as", &["npy", "csv"], move |path, cache, progress| {
        output::map::check_field(path)?;
        let field = study::waves::field(&request.simulator(cache), request.selection(), progress)?;
        Ok(with_warnings(output::map::write_field(&field, path)?, &field.warnings))
    });
}

pub fn report(request: Request, cx: &mut ViewContext) {
    cx.export_verdict("Write the report as", &["pdf"], move |path, cache, progress| {
        output::check(path, ".pdf")?;
        let report = study::report::run(&request.simulator(cache), &progress.part(0.0, 0.8))?;
        let Verdict { is_met, lines } = output::report::write(&report, path, &progress.part(0.8, 1.0))?;
        Ok(Verdict { is_met, lines: with_warnings(lines, &report.warnings) })
    });
}

pub fn still(stills: Vec<Still>, cx: &mut ViewContext) {
    cx.export("Export the frame as PNG, SVG or PDF", &["png", "svg", "pdf"], move |path, _, _| {
        output::animation::write_still(&stills, path, &Clip::default())?;
        Ok(Vec::new())
    });
}

pub fn clip(animations: Vec<AnimationRequest>, format: ClipFormat, clip: Clip, cx: &mut ViewContext) {
    cx.export("Export the clip as", &[format.extension()], move |path, cache, progress| {
        let mut files = AnimationFiles { out: path.into(), clip, ..AnimationFiles::default() };
        let mut lines = Vec::new();
        if format == ClipFormat::Numbered {
            if ClipFormat::of(path).is_none() {
                files.out.set_file_name(format!("{}-####.png", path.file_stem().unwrap_or_default().display()));
            }
            lines.push(format!("{} and the frames after it", numbered(&files.out, 1).display()));
        }
        Ok(with_warnings(lines, &output::animation::write(&animations, &files, cache, progress)?))
    });
}

/// A table of the channel along the plan's route, or to its receiver.
pub fn link(request: Request, table: LinkTable, cx: &mut ViewContext) {
    cx.export("Export the channel as", &[table.ending().trim_start_matches('.')], move |path, cache, progress| {
        output::check(path, table.ending())?;
        let corners = match table {
            LinkTable::Route => request.plan.settings.channel.route.clone(),
            LinkTable::Impulse | LinkTable::Paths | LinkTable::Mimo => vec![request.plan.receiver(request.storey)],
        };
        let simulator = request.simulator(cache);
        if table.needs_paths() {
            simulator.require(Feature::Paths)?;
        }
        let links = study::link::run(&simulator, request.selection(), &corners, progress)?;
        atomic::write(path, |out| table.write(out, &links))?;
        Ok(with_warnings(Vec::new(), &links.warnings))
    });
}

pub fn random_channels(area: Arc<AreaStudy>, generator: Generator, cx: &mut ViewContext) {
    cx.export("Write the random channels as CSV or NPY", &["csv", "npy"], move |path, _, _| {
        Ok(vec![output::area::write(&area, generator, 1, path)?])
    });
}

/// `record` says how the plot was computed.
pub fn plot(plot: PlotExport, formats: &[Format], record: String, cx: &mut ViewContext) {
    let extensions = Vec::from_iter(formats.iter().map(|format| format.extension()));
    cx.export("Export the plot as", &extensions, move |path, _, _| {
        output::plot::write(&plot, path, &record)?;
        Ok(Vec::new())
    });
}
