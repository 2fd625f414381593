//! Solving a plan again and again with some values varied (Zhang 6).
//!
//! Each case ends in a small file that is named by a hash of everything it depends on. So a sweep resumes by finding
//! them, any machine may run any case, and the result of another plan is never taken for this one's.

pub mod variable;

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::variable::{MAX_CASES, SweepError, Variation};
use super::area::lattice_in;
use super::link::trace;
use super::{Cache, JobError, Outcome, Request, merge, record};
use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::formats::export::{self, rounded};
use crate::formats::{Cause, FileError, atomic, plan_file, table};
use crate::plan::settings::SolverKind;
use crate::progress::Progress;
use crate::radio::db_from_power;
use crate::solve::{Receivers, Warning};
use crate::study::link::route_points;
use crate::study::regression::mean;

const AREA_POINTS: f64 = 300.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Region {
    Area,
    Route,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// Every case that has no file yet.
    Rest,
    /// This one, counted from 1.
    Case(usize),
    /// Nothing; every case must have its file.
    Merge,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    Loss,
    DelaySpread,
}

#[derive(Clone)]
pub struct SweepJob {
    pub request: Request,
    /// Every combination is a case, and the first changes fastest.
    pub variations: Vec<Variation>,
    pub region: Region,
    pub folder: PathBuf,
    pub work: Work,
}

/// Means over the points that have a signal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Means {
    pub points: usize,
    pub loss_db: Option<f64>,
    pub rms_delay_ns: Option<f64>,
}

#[derive(Clone)]
pub struct Sweep {
    pub job: SweepJob,
    pub results: Vec<Option<Means>>,
    pub warnings: Vec<Warning>,
}

impl SweepJob {
    pub fn count(&self) -> Result<usize, SweepError> {
        self.variations.iter().try_for_each(|it| it.variable.check(&self.request.plan))?;
        let count = self.variations.iter().fold(1usize, |count, it| count.saturating_mul(it.values.len()));
        if count > MAX_CASES { Err(SweepError::TooMany) } else { Ok(count) }
    }

    pub fn values(&self, case: usize) -> impl Iterator<Item = &String> {
        self.variations
            .iter()
            .scan(case, |rest, it| Some(&it.values[std::mem::replace(rest, *rest / it.values.len()) % it.values.len()]))
    }

    fn request(&self, case: usize) -> Result<Request, SweepError> {
        let mut plan = (*self.request.plan).clone();
        self.variations.iter().zip(self.values(case)).try_for_each(|(it, value)| it.variable.set(value, &mut plan))?;
        Ok(Request { plan: plan.into(), ..self.request.clone() })
    }

    fn solve(&self, request: &Request, warnings: &mut Vec<Warning>, progress: &Progress) -> Result<Means, JobError> {
        let (plan, cache) = (&request.plan, Cache::default());
        let places: Vec<_> = match self.region {
            Region::Area => lattice_in(plan.studied_area(request.storey), AREA_POINTS).points().collect(),
            Region::Route => route_points(&plan.settings.channel.route).into_iter().map(|(_, at)| at).collect(),
        };
        let positions: Arc<[_]> = Some(places)
            .filter(|it| !it.is_empty())
            .ok_or(JobError::NoReceiver)?
            .iter()
            .map(|at| at.extend(plan.settings.coverage.height_m))
            .collect();
        let mut found: Vec<(f64, Option<f64>)> = Vec::new();
        if matches!(request.solver, SolverKind::Parflow | SolverKind::Multiwall) {
            let question =
                cache.site(plan).question(request, request.primary_transmitter()?, Receivers::Points(positions));
            for gains in cache.answer(&[question], progress, &|_| ())?.0 {
                found.extend(gains.mean.iter().map(|&gain| (gain.into(), None)));
                merge(warnings, gains.warnings.iter().cloned());
            }
        } else if let Ok(traced) = trace(request, &positions, None, &cache, progress)? {
            found.extend(
                traced.channels.iter().map(|it| (it.mean_gain(), Some(it.dispersion(0.9).rms_delay_ns.into()))),
            );
            merge(warnings, traced.warnings);
        }
        found.retain(|(gain, _)| *gain > 0.0);
        Ok(Means {
            points: found.len(),
            loss_db: found.first().map(|_| mean(found.iter().map(|(gain, _)| -db_from_power(*gain)))),
            rms_delay_ns: found.first().and_then(|it| it.1).map(|_| mean(found.iter().filter_map(|it| it.1))),
        })
    }

    pub(super) fn run(&self, progress: &Progress, interim: &dyn Fn(Outcome)) -> Result<Outcome, JobError> {
        let (count, Request { plan, solver, storey, transmitter }) = (self.count()?, &self.request);
        let cases = match self.work {
            Work::Case(number) if !(1..=count).contains(&number) => {
                return Err(SweepError::NoCase(number, count).into());
            }
            Work::Case(number) => number - 1..number,
            Work::Rest | Work::Merge => 0..count,
        };
        // An impossible value is refused before hours go into the others.
        for Variation { variable, values } in &self.variations {
            values.iter().try_for_each(|value| variable.set(value, &mut (**plan).clone()))?;
        }
        let common = format!(
            "{} {solver:?} {storey} {transmitter:?} {:?} {}",
            env!("CARGO_PKG_VERSION"),
            self.region,
            plan_file::to_text(plan)
        );
        let seed = xxhash_rust::xxh3::xxh3_64(common.as_bytes());
        let file = |case: usize| {
            let own: String = self
                .variations
                .iter()
                .zip(self.values(case))
                .map(|(it, value)| format!("{}={value}\n", it.variable))
                .collect();
            self.folder.join(format!("{:016x}.json", xxhash_rust::xxh3::xxh3_64_with_seed(own.as_bytes(), seed)))
        };
        let mut sweep = Sweep { job: self.clone(), results: vec![None; count], warnings: Vec::new() };
        cases.clone().for_each(|case| {
            sweep.results[case] = std::fs::read(file(case)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok())
        });
        let due: Vec<_> = cases.filter(|&case| sweep.results[case].is_none()).collect();
        if let (Work::Merge, Some(first)) = (self.work, due.first()) {
            return Err(SweepError::Missing { count: due.len(), first: first + 1 }.into());
        }
        for (index, &case) in due.iter().enumerate() {
            std::fs::create_dir_all(&self.folder).map_err(|error| FileError::new(&self.folder, Cause::Write(error)))?;
            let means = self.solve(&self.request(case)?, &mut sweep.warnings, &progress.nth(index, due.len()))?;
            atomic::write(&file(case), |out| Ok(serde_json::to_writer(out, &means)?))?;
            sweep.results[case] = Some(means);
            interim(Outcome::Swept(sweep.clone().into()));
        }
        Ok(Outcome::Swept(sweep.into()))
    }
}

impl Sweep {
    pub fn record(&self) -> String {
        let Request { plan, solver, .. } = &self.job.request;
        let varied: String =
            self.job.variations.iter().map(|it| format!(" --vary {}={}", it.variable, it.values.join(","))).collect();
        record::of(&plan.settings, Some(*solver), None, &["channel"]) + &varied
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let names: Vec<_> = self.job.variations.iter().map(|it| it.variable.to_string()).collect();
        let headings: Vec<_> = ["case"]
            .into_iter()
            .chain(names.iter().map(String::as_str))
            .chain(["mean_loss_db", "mean_rms_delay_ns", "points"])
            .collect();
        let rows = self.results.iter().enumerate().filter_map(|(case, means)| {
            let Means { points, loss_db, rms_delay_ns } = (*means)?;
            let values =
                self.job.values(case).map(|it| if it.parse::<f64>().is_ok() { it.clone() } else { table::guarded(it) });
            let figures = [loss_db, rms_delay_ns].map(|it| it.map(|it| rounded(it, 4)).unwrap_or_default());
            Some([(case + 1).to_string()].into_iter().chain(values).chain(figures).chain([points.to_string()]))
        });
        export::csv(out, &headings, rows)
    }

    /// Against the first variable, with a curve for each combination of the others. Words are numbered in their order.
    pub fn chart(&self, plot: Plot) -> Chart {
        let (title, y, of): (_, _, fn(Means) -> _) = match plot {
            Plot::Loss => ("Mean loss", Axis::new("Mean loss (dB)", "mean_loss_db"), |it| it.loss_db),
            Plot::DelaySpread => {
                ("Mean delay spread", Axis::new("RMS delay spread (ns)", "mean_rms_delay_ns"), |it| it.rms_delay_ns)
            }
        };
        let Variation { variable, values } = &self.job.variations[0];
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.parse().ok()).collect();
        let key = Vec::from_iter(
            values.iter().zip(1..).map(|(value, number)| format!("{number}: {value}")).filter(|_| numbers.is_none()),
        );
        let places = numbers.unwrap_or_else(|| (1..=values.len()).map(|number| number as f64).collect());
        let curve = |(ink, results): (usize, &[Option<Means>])| {
            let others = self.job.variations.iter().zip(self.job.values(ink * values.len())).skip(1);
            let name = Vec::from_iter(others.map(|(it, value)| format!("{} {value}", it.variable))).join(", ");
            Series::new(
                name,
                Style::Marked,
                ink,
                places.iter().zip(results).filter_map(|(&x, means)| Some([x, of((*means)?)?])),
            )
        };
        let chart =
            Chart::new(title, Axis::new(variable.to_string(), variable.to_string()), y).subtitled(key.join(", "));
        chart.with(self.results.chunks(values.len()).enumerate().map(curve))
    }
}
