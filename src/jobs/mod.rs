//! Work for the window and the command line. Both build the same `Job` and get the same `Outcome`.

pub mod area;
pub mod bench;
mod cache;
pub mod exchange;
mod export;
pub mod link;
pub mod map;
pub mod multicast;
pub mod network;
pub mod planning;
pub mod pool;
pub mod probe;
pub mod record;
pub mod show;
pub mod sweep;
pub mod terrain;
pub mod wall_fit;
pub mod waves;

use std::path::PathBuf;
use std::sync::Arc;

pub use self::cache::Cache;
use self::map::{MapJob, Maps};
use self::probe::Answers;
use self::show::AnimationRequest;
use self::waves::Screen;
use crate::formats::FileError;
use crate::formats::backdrop::{self, Pyramid};
use crate::formats::plot_export::PlotExport;
use crate::formats::table::Point;
use crate::plan::check::{Finding, check};
use crate::plan::settings::SolverKind;
use crate::plan::settings::terrain::TerrainSettings;
use crate::plan::{ImageBytes, LookupError, Plan, TransmitterId};
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::solve::memory::TooLarge;
use crate::solve::{SolveError, Warning};
use crate::study::wall_fit::FitError;

/// An immutable snapshot of a plan, and what to solve on it.
#[derive(Clone)]
pub struct Request {
    pub plan: Arc<Plan>,
    pub solver: SolverKind,
    /// Where the receivers are.
    pub storey: usize,
    /// One transmitter, whether on or off. Without it, all that are on.
    pub transmitter: Option<TransmitterId>,
}

pub enum Job {
    Map(MapJob),
    /// A map to a file, and its cumulative distribution to another.
    ExportMap {
        map: MapJob,
        path: PathBuf,
        width_px: u32,
        distribution: Option<PathBuf>,
    },
    ExportField {
        request: Request,
        path: PathBuf,
    },
    Probe {
        request: Request,
        points: Vec<Point>,
    },
    /// A GIF, and the field against distance at its end.
    Animate {
        show: AnimationRequest,
        path: PathBuf,
        profile: Option<PathBuf>,
        frames: u32,
        width_px: u16,
    },
    /// A channel, and the files to write of it.
    Link {
        job: link::LinkJob,
        files: Vec<(link::LinkFile, PathBuf)>,
    },
    Area {
        request: Request,
        time_budget_s: Option<f64>,
    },
    Generate {
        area: Arc<area::Area>,
        generator: area::Generator,
        seed: u64,
        path: PathBuf,
    },
    FitWall(wall_fit::WallFitJob),
    Sweep(sweep::SweepJob),
    Network(network::NetworkJob),
    Multicast(multicast::MulticastJob),
    Terrain {
        settings: Box<TerrainSettings>,
        time_budget_s: Option<f64>,
    },
    Planning(planning::Task, Request),
    /// `record` says how the exhibit was computed.
    ExportPlot {
        plot_export: PlotExport,
        path: PathBuf,
        record: String,
    },
    /// Plays waves until it is cancelled.
    Waves {
        show: AnimationRequest,
        screen: Screen,
    },
    Bench {
        case: bench::Case,
        plan: Box<Plan>,
    },
    /// Another program's file, of which a PDF's `page` counts from 1.
    Read {
        path: PathBuf,
        page: usize,
    },
    Import(exchange::ImportJob),
    ExportPlan {
        plan: Arc<Plan>,
        storey: usize,
        path: PathBuf,
    },
    Check(Arc<Plan>),
    LoadPicture(PathBuf),
    DecodePicture(ImageBytes),
    Save {
        plan: Arc<Plan>,
        path: PathBuf,
    },
}

pub enum Outcome {
    Maps(Arc<Maps>),
    /// The job was not done, since it would take too long.
    Slow(CostEstimate),
    /// With a few lines about what the file holds.
    Written {
        path: PathBuf,
        summary: Vec<String>,
        warnings: Vec<Warning>,
    },
    Links {
        links: Arc<link::Links>,
        written: Vec<PathBuf>,
    },
    Network(Arc<network::Network>),
    Multicast(Arc<multicast::Multicast>),
    Terrain(Arc<terrain::Terrain>),
    Read(Arc<crate::formats::import::Source>),
    Imported(Arc<exchange::Imported>),
    Compared(Arc<planning::compare::Comparison>),
    Proposed(Box<planning::Proposal>),
    BestPlace(Arc<planning::BestPlace>),
    Area(Arc<area::Area>),
    WallFit(Arc<crate::study::wall_fit::WallFit>),
    Swept(Arc<sweep::Sweep>),
    Probed(Answers),
    Benched(bench::Report),
    Checked(Vec<Finding>),
    /// A picture from a file.
    Loaded {
        bytes: ImageBytes,
        pyramid: Arc<Pyramid>,
    },
    /// A picture that the plan holds.
    Decoded {
        bytes: ImageBytes,
        pyramid: Arc<Pyramid>,
    },
}

impl Outcome {
    fn written(path: PathBuf) -> Self {
        Self::Written { path, summary: Vec::new(), warnings: Vec::new() }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Mac(#[from] crate::study::mac::model::MacError),
    #[error(transparent)]
    Terrain(#[from] crate::solve::terrain::TerrainError),
    #[error(transparent)]
    Planning(#[from] planning::PlanningError),
    #[error(transparent)]
    Sweep(#[from] sweep::variable::SweepError),
    #[error(transparent)]
    Fit(FitError),
    #[error("too few points of the area have a signal and are a metre or more from the transmitter")]
    NoStatistics,
    #[error("the background is {0}")]
    Background(#[from] backdrop::ImageError),
    #[error("line {line} of the points: {cause}")]
    Point { line: u64, cause: LookupError },
    #[error("the plan has no transmitter that is switched on{}", if *.in_band { " in this band" } else { "" })]
    NoTransmitter { in_band: bool },
    #[error("the {0} solver has no field; use parflow, fdtd or tlm")]
    NoField(&'static str),
    #[error("the {0} solver has no impulse response; use rays, fdtd, fdtd3d or tlm")]
    NoChannel(&'static str),
    #[error("the {0} solver has no paths, which this needs; use the ray tracer (rays)")]
    NoRays(&'static str),
    #[error("no receiver or route is given")]
    NoReceiver,
    #[error("the field against distance needs the tunnel, or the floor with a route; set channel.route")]
    NoLine,
    #[error("best servers cannot be subtracted; compare another metric")]
    NoDifference,
    #[error("the job failed through a fault in Wavefloor: {0}")]
    Panicked(String),
}

impl From<SolveError> for JobError {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Cancelled(cause) => cause.into(),
            SolveError::TooLarge(cause) => cause.into(),
        }
    }
}

impl From<FitError> for JobError {
    fn from(error: FitError) -> Self {
        if let FitError::Cancelled(cause) = error { cause.into() } else { Self::Fit(error) }
    }
}

impl Request {
    /// The transmitters that take part.
    fn transmitters(&self) -> Result<Vec<TransmitterId>, JobError> {
        let band = self.plan.settings.coverage.band;
        let is_in_band = |frequency_mhz| band.is_none() || crate::radio::wifi::Band::of(frequency_mhz) == band;
        let on =
            self.plan.transmitters().filter(|(_, it)| it.enabled && is_in_band(it.frequency_mhz)).map(|(id, _)| id);
        let chosen: Vec<_> = self.transmitter.map_or_else(|| on.collect(), |id| vec![id]);
        if chosen.is_empty() { Err(JobError::NoTransmitter { in_band: band.is_some() }) } else { Ok(chosen) }
    }

    /// The one whose field is shown: the named one, else the first that is on, preferably on this storey.
    pub fn primary_transmitter(&self) -> Result<TransmitterId, JobError> {
        let all = self.transmitters()?;
        Ok(all.iter().copied().find(|id| id.storey == self.storey).unwrap_or(all[0]))
    }
}

impl Job {
    /// `interim` hears outcomes that a better one will follow.
    pub fn run(self, cache: &Cache, progress: &Progress, interim: &dyn Fn(Outcome)) -> Result<Outcome, JobError> {
        let work = || match self {
            Self::Map(map) => map.run(cache, progress, interim),
            Self::ExportMap { map, path, width_px, distribution } => {
                export::map(&map, path, width_px, distribution, cache, progress)
            }
            Self::ExportField { request, path } => export::field(&request, path, cache, progress),
            Self::Probe { request, points } => probe::run(&request, &points, cache, progress).map(Outcome::Probed),
            Self::Animate { show, path, profile, frames, width_px } => {
                export::animation(&show, path, profile, frames, width_px, cache, progress)
            }
            Self::Waves { show, screen } => waves::play(&show, &screen, cache, progress),
            Self::Bench { case, plan } => bench::run(case, *plan, cache, progress).map(Outcome::Benched),
            Self::Link { job, files } => job.run(&files, cache, progress),
            Self::Terrain { settings, time_budget_s } => terrain::run(&settings, time_budget_s, progress),
            Self::Multicast(job) => job.run(cache, progress),
            Self::Network(job) => job.run(cache, progress, interim),
            Self::ExportPlot { plot_export, path, record } => {
                plot_export.write(&path, &record)?;
                Ok(Outcome::written(path))
            }
            Self::Read { path, page } => exchange::read(&path, page),
            Self::Import(job) => job.run(progress),
            Self::ExportPlan { plan, storey, path } => exchange::export(&plan, storey, path),
            Self::Planning(task, request) => planning::run(task, &request, cache, progress),
            Self::Area { request, time_budget_s } => area::run(&request, time_budget_s, cache, progress),
            Self::Generate { area, generator, seed, path } => area.generate(generator, seed, path),
            Self::FitWall(job) => job.run(progress),
            Self::Sweep(job) => job.run(progress, interim),
            Self::Check(plan) => Ok(Outcome::Checked(check(&plan))),
            Self::LoadPicture(path) => {
                Ok(backdrop::load(&path).map(|(bytes, pyramid)| Outcome::Loaded { bytes, pyramid: pyramid.into() })?)
            }
            Self::DecodePicture(bytes) => Ok(Outcome::Decoded { pyramid: Pyramid::decode(&bytes)?.into(), bytes }),
            Self::Save { plan, path } => {
                crate::formats::plan_file::save(&plan, &path)?;
                Ok(Outcome::written(path))
            }
        };
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<&str>()
                .map(ToString::to_string)
                .or_else(|| panic.downcast_ref::<String>().cloned());
            Err(JobError::Panicked(text.unwrap_or_default()))
        })
    }
}

/// Adds the warnings that are not there yet.
fn merge(warnings: &mut Vec<Warning>, more: impl IntoIterator<Item = Warning>) {
    for warning in more {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
