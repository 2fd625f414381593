//! FDTD in two dimensions (Kondylis 2, Nagy 3.2): TMz for a vertical E, and TEz for a horizontal one.

#[allow(unsafe_code)]
mod kernel;
#[cfg(test)]
pub mod plain;
mod shader;

use serde::Serialize;

pub use self::kernel::Yee;
use super::animation::TimeDomainRun;
use super::illumination::Illumination;
use super::memory::TooLarge;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::{self, SteadyStateSolver};
use super::{Cost, Scene, SolveError};
use crate::plan::settings::{ComputeSettings, Settings, TimeDomainSettings, WaveSettings};
use crate::progress::Progress;

pub type Fdtd2d = SteadyStateSolver<Yee>;

/// The settings that 2-D FDTD reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    fdtd: TimeDomainSettings,
    compute: ComputeSettings,
}

impl SolverDefinition for Fdtd2d {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Full-wave in 2-D at the true frequency. Seconds for a flat, and far longer for a large floor.",
        capabilities: Capabilities {
            planar: true,
            field: true,
            time_domain: true,
            impulse_response: true,
            ..Capabilities::NONE
        },
        default_map_points: 70_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { fdtd: all.fdtd.clone(), compute: all.compute.clone() }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        time_domain::cost::<Yee>(scene, &settings.fdtd, settings.compute.device)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, &settings.fdtd, settings.compute.device))
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(time_domain::animate::<Yee>(scene, &settings.fdtd, settings.compute.device, illumination, waves))
    }
}
