//! Multicast in the open square or on a storey, with the plan's settings or as one of the dissertation's studies.

use std::sync::Arc;

use serde::Serialize;

use super::floor::FloorSetup;
use super::mesh::MeshSnapshot;
use super::presets::{Preset, PresetResult};
use super::study::{Delivery, MeshSize, MulticastStudy};
use crate::plan::settings::multicast::Arena;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::Simulator;
use crate::solve::Warning;
use crate::study::{Request, Selection, StudyError};

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct MeshFigures {
    #[serde(flatten)]
    pub size: MeshSize,
    #[serde(flatten)]
    pub delivery: Delivery,
}

pub enum Findings {
    /// With the mesh of one run over time.
    Mesh {
        figures: MeshFigures,
        snapshots: Vec<MeshSnapshot>,
    },
    Preset(Preset, PresetResult),
}

pub struct Multicast {
    pub request: Request,
    pub findings: Findings,
    pub warnings: Vec<Warning>,
}

/// A preset takes the place of the plan's settings, but for the seed and the number and length of runs.
pub fn run(
    simulator: &Simulator,
    selection: Selection,
    preset: Option<Preset>,
    progress: &Progress,
) -> Result<Multicast, StudyError> {
    let settings = &simulator.plan().settings.multicast;
    let request = Request::of(simulator, selection);
    let threads = rayon::current_num_threads() as f64;
    if let Some(preset) = preset {
        progress.set_estimate((preset.seconds(settings) / threads).into())?;
        let findings = Findings::Preset(preset, preset.run(settings, progress)?);
        return Ok(Multicast { request, findings, warnings: Vec::new() });
    }

    let setup = match settings.arena {
        Arena::Building => Some(FloorSetup::new(simulator, selection)?),
        Arena::Square => None,
    };
    let solving = setup.as_ref().map(FloorSetup::estimate).transpose()?.unwrap_or_default();
    let [sizing_s, delivering_s] = MulticastStudy { settings, floor: None }.seconds().map(|seconds| seconds / threads);
    progress.set_estimate(solving + CostEstimate::from(sizing_s + delivering_s))?;
    let parts = progress.split(&[solving.seconds, sizing_s, delivering_s]);

    let mut floor = None;
    let mut warnings = Vec::new();
    if let Some(setup) = setup {
        let (gains, more) = setup.solve(&parts[0])?;
        floor = Some(Arc::new(gains));
        warnings = more;
    }
    let study = MulticastStudy { settings, floor: floor.as_ref() };
    let size = study.mesh_size(&parts[1])?;
    let starts = study.examples(settings.slots(), &progress.quiet())?;
    let figures = MeshFigures { size, delivery: study.delivery(&starts, &parts[2])? };
    let snapshots = study.snapshots(&starts[0], &progress.quiet())?;
    Ok(Multicast { request, findings: Findings::Mesh { figures, snapshots }, warnings })
}
