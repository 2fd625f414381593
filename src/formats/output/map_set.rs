//! The maps of several storeys and bands in one go: as the pages of one PDF, or else as a file each.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::map::{self, PictureOptions};
use super::{Format, OutputError, picture, record};
use crate::figure::coverage::page;
use crate::figure::report::Bookmark;
use crate::formats::{Cause, FileError, atomic};
use crate::plan::Plan;
use crate::plan::settings::{Metric, SolverKind};
use crate::progress::{CostEstimate, Progress};
use crate::radio::wifi::Band;
use crate::simulator::{Cache, merge_warnings};
use crate::solve::Warning;
use crate::study::coverage::{self, CoverageMaps};
use crate::study::{Request, StudyError};

#[derive(Clone)]
pub struct MapSet {
    pub request: Request,
    /// The solver whose map is subtracted.
    pub against: Option<SolverKind>,
    pub has_all_storeys: bool,
    /// A map for each band, where that means anything: not of one transmitter, nor of the requirements.
    pub has_each_band: bool,
    pub options: PictureOptions,
}

pub struct Written {
    pub lines: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl MapSet {
    /// The Wi-Fi bands that it is split into. A radio outside them keeps all on one map.
    pub fn bands(&self) -> Vec<Band> {
        let Request { plan, transmitter, .. } = &self.request;
        let on = plan.transmitters().filter(|(_, radio)| radio.enabled && !radio.neighbour);
        let used = Vec::from_iter(on.map(|(_, radio)| radio.band()));
        let can_split =
            transmitter.is_none() && plan.settings.coverage.metric != Metric::Requirements && !used.contains(&None);
        Band::ALL.into_iter().filter(|&band| self.has_each_band && can_split && used.contains(&Some(band))).collect()
    }

    /// By storey, and then by band.
    pub fn requests(&self) -> Vec<Request> {
        let in_band = |band: Band| {
            let mut plan = Plan::clone(&self.request.plan);
            plan.settings.coverage.band = Some(band);
            Arc::new(plan)
        };
        let mut plans = Vec::from_iter(self.bands().into_iter().map(in_band));
        if plans.is_empty() {
            plans.push(self.request.plan.clone());
        }
        let storeys = (0..self.request.plan.storeys.len())
            .filter(|&storey| self.has_all_storeys || storey == self.request.storey);
        let requests =
            |storey| plans.iter().map(move |plan| Request { plan: plan.clone(), storey, ..self.request.clone() });
        storeys.flat_map(requests).collect()
    }

    /// "First floor, 5 GHz": what tells a map from the others.
    fn name(&self, request: &Request) -> String {
        let storey = Some(&*request.plan.storeys[request.storey].name).filter(|_| self.has_all_storeys);
        let band = request.plan.settings.coverage.band.filter(|_| self.has_each_band).map(Band::label);
        Vec::from_iter(storey.into_iter().chain(band)).join(", ")
    }

    /// For each request `path`, with the map's name before its ending.
    fn paths(&self, requests: &[Request], path: &Path) -> Vec<PathBuf> {
        let stem = path.file_stem().unwrap_or_default().display();
        let ending = path.extension().unwrap_or_default().display();
        let mut taken = HashSet::new();
        let mut paths = Vec::new();
        for (request, number) in requests.iter().zip(1..) {
            let name = self.name(request).replace(" GHz", "GHz");
            let words =
                name.split(|letter: char| !letter.is_alphanumeric() && letter != '.').filter(|word| !word.is_empty());
            let mut name = Vec::from_iter(words).join("-");
            while !taken.insert(name.to_lowercase()) {
                name += &format!("-{number}");
            }
            paths.push(path.with_file_name(format!("{stem}-{name}.{ending}")));
        }
        paths
    }

    fn solve(&self, requests: &[Request], cache: &Cache, progress: &Progress) -> Result<Vec<CoverageMaps>, StudyError> {
        let run = |request: &Request, progress: &Progress| {
            coverage::run(&request.simulator(cache), request.selection(), self.against, progress, None)
        };
        if let [only] = requests {
            return Ok(vec![run(only, progress)?]);
        }
        let estimate = |request: &Request| coverage::estimate(&request.simulator(cache), request.selection());
        let estimates: Vec<CostEstimate> = requests.iter().map(estimate).collect::<Result<_, _>>()?;
        let parts = progress.begin_steps(&estimates)?;
        requests.iter().zip(&parts).map(|(request, progress)| run(request, progress)).collect()
    }

    /// Nothing is written until every map is solved and fits its paper.
    pub fn write(&self, path: &Path, cache: &Cache, progress: &Progress) -> Result<Written, OutputError> {
        map::check(path, self.options.width_px)?;
        let format = map::format_of(path)?;
        let requests = self.requests();
        let all = self.solve(&requests, cache, progress)?;
        let mut written = Written { lines: Vec::new(), warnings: Vec::new() };
        for maps in &all {
            merge_warnings(&mut written.warnings, &maps.warnings);
        }
        if let [only] = &all[..] {
            written.lines = map::write_coverage(only, path, self.options)?;
            return Ok(written);
        }

        let mut sheets = Vec::new();
        for maps in all.iter().filter(|_| format.is_picture()) {
            progress.check()?;
            let drawn = self.options.draw(&page(maps), format, &record::coverage(maps));
            sheets.push(drawn.map_err(|error| FileError::new(path, Cause::Write(io::Error::other(error))))?);
        }
        let mut names = Vec::from_iter(requests.iter().map(|request| self.name(request)));
        if format == Format::Pdf {
            let bookmark = |(page, name): (usize, &String)| Bookmark {
                title: name.clone(),
                page,
                share_down: 0.0,
                children: Vec::new(),
            };
            let bookmarks = Vec::from_iter(names.iter().enumerate().map(bookmark));
            atomic::write(path, |out| {
                picture::pdf(out, &sheets, &bookmarks, &self.request.plan.name, &record::coverage(&all[0]))
            })?;
        } else {
            for (index, path) in self.paths(&requests, path).into_iter().enumerate() {
                let maps = &all[index];
                match sheets.get(index) {
                    Some(sheet) => atomic::write(&path, |out| {
                        picture::write(
                            out,
                            sheet,
                            format,
                            self.options.width_px,
                            &maps.request.plan.name,
                            &record::coverage(maps),
                        )
                    })?,
                    None => drop(map::write_coverage(maps, &path, self.options)?),
                }
                names[index] = path.display().to_string();
            }
        }
        for (name, maps) in names.into_iter().zip(&all) {
            written
                .lines
                .push(Vec::from_iter([name].into_iter().chain(page(maps).verdict.into_iter().take(1))).join(": "));
        }
        Ok(written)
    }
}
