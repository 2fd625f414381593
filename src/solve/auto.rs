//! The default solver: ParFlow where a horizontal cut is a faithful model, and ray launching where it is not.
//!
//! [`Planarity`] gives each receiver the share of ray launching. Where that is neither 0 nor 1 the two are blended.

use serde::Serialize;

use super::memory::TooLarge;
use super::parflow::{self, Parflow};
use super::planarity::Planarity;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::sbr::{self, Sbr};
use super::{Cost, Gains, Sampling, Scene, SolveError, Solver, Source, blend};
use crate::plan::geometry::Segment;
use crate::plan::settings::Settings;
use crate::progress::{Cancelled, Progress};

pub struct Auto {
    /// Absent where every path is three-dimensional.
    planar: Option<Planar>,
    launcher: Sbr,
}

struct Planar {
    parflow: Parflow,
    planarity: Planarity,
}

/// The settings of both solvers.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    #[serde(flatten)]
    parflow: parflow::DeclaredSettings,
    #[serde(flatten)]
    sbr: sbr::DeclaredSettings,
}

/// ParFlow knows nothing of other storeys, nor of delays.
fn uses_parflow(scene: &Scene, settings: &DeclaredSettings) -> bool {
    !scene.is_source_elsewhere && !settings.sbr.has_delays
}

impl SolverDefinition for Auto {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "ParFlow where a flat cut is faithful, and ray launching for other storeys, low walls, racks and holes.",
        capabilities: Capabilities { chooses_by_storey: true, ..Sbr::INFO.capabilities },
        default_map_points: Parflow::INFO.default_map_points,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { parflow: Parflow::settings(all), sbr: Sbr::settings(all) }
    }

    fn shares_preparation(settings: &DeclaredSettings) -> bool {
        Parflow::shares_preparation(&settings.parflow)
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        if !uses_parflow(scene, settings) {
            return Sbr::cost(scene, &settings.sbr);
        }
        let planar = Parflow::cost(scene, &settings.parflow)?;
        if Planarity::new(scene).is_planar() {
            return Ok(planar);
        }
        let launched = Sbr::cost(scene, &settings.sbr)?;
        Ok(Cost {
            bytes: planar.bytes + launched.bytes,
            prepare_s: planar.prepare_s + launched.prepare_s,
            each_source_s: planar.each_source_s + launched.each_source_s,
            each_draft_s: launched.each_draft_s.map(|seconds| planar.each_source_s + seconds),
        })
    }

    fn prepare(
        scene: &Scene,
        settings: &DeclaredSettings,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self, SolveError> {
        let mut planar = None;
        if uses_parflow(scene, settings) {
            let earlier = earlier.and_then(|earlier| earlier.planar.as_ref()).map(|planar| &planar.parflow);
            let parflow = Parflow::prepare(scene, &settings.parflow, earlier, progress)?;
            planar = Some(Planar { parflow, planarity: Planarity::new(scene) });
        }
        Ok(Self { planar, launcher: Sbr::new(scene, &settings.sbr) })
    }
}

impl Auto {
    fn solve(
        &self,
        source: &Source,
        progress: &Progress,
        launch: impl Fn(&Sbr, &Source, &Progress) -> Result<Gains, Cancelled>,
    ) -> Result<Gains, Cancelled> {
        let Some(Planar { parflow, planarity }) = &self.planar else {
            return launch(&self.launcher, source, progress);
        };
        let shares = planarity.at_receivers(source);
        if shares.iter().all(|&share| share == 0.0) {
            return parflow.gains(source, progress);
        }
        let mut gains = launch(&self.launcher, source, progress)?;
        if shares.iter().all(|&share| share == 1.0) {
            return Ok(gains);
        }
        let planar = parflow.gains(source, &progress.quiet())?;
        for ((launched, &planar), &share) in gains.mean.iter_mut().zip(&planar.mean).zip(&shares) {
            *launched = blend(planar, *launched, share);
        }
        let share = shares.iter().sum::<f32>() / shares.len() as f32;
        gains.sampling = gains.sampling.map(|sampling| Sampling { share, ..sampling });
        for warning in planar.warnings {
            if !gains.warnings.contains(&warning) {
                gains.warnings.push(warning);
            }
        }
        Ok(gains)
    }
}

impl Solver for Auto {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        self.solve(source, progress, Sbr::gains)
    }

    fn draft(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        self.solve(source, progress, Sbr::draft)
    }

    fn seams(&self, levels: u32) -> Vec<Segment> {
        self.planar.as_ref().map(|planar| planar.parflow.seams(levels)).unwrap_or_default()
    }

    /// What it used differs from source to source, and each one's `Sampling` tells.
    fn summary(&self) -> String {
        String::new()
    }
}
