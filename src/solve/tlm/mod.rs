//! The transmission-line matrix (TLM) method in two dimensions, which is ParFlow in the time domain (Gorce II.A).
//!
//! Its shunt nodes model the TMz polarisation only.

#[allow(unsafe_code)]
mod kernel;

use serde::Serialize;

pub use self::kernel::ShuntNodes;
use super::animation::TimeDomainRun;
use super::illumination::Illumination;
use super::memory::TooLarge;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::{self, SteadyStateSolver};
use super::{Cost, Scene, SolveError};
use crate::plan::settings::{Device, Settings, TimeDomainSettings, WaveSettings};
use crate::progress::Progress;

pub type Tlm = SteadyStateSolver<ShuntNodes>;

/// The settings that TLM reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    tlm: TimeDomainSettings,
}

impl SolverDefinition for Tlm {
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
        DeclaredSettings { tlm: all.tlm.clone() }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        time_domain::cost::<ShuntNodes>(scene, &settings.tlm, Device::Cpu)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, &settings.tlm, Device::Cpu))
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(time_domain::animate::<ShuntNodes>(scene, &settings.tlm, Device::Cpu, illumination, waves))
    }
}
