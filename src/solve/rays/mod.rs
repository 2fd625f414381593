//! Ray tracing in three dimensions by the image method, with beam tracing and UTD diffraction (Zhang ch. 4).
//!
//! Walls are vertical and floors horizontal, so a path's plan view does not depend on its bounces between floor and
//! ceiling. The image tree is therefore 2-D, and is built once per transmitter. Each beam that reaches a receiver gives
//! a path in plan view, which gives one 3-D path for each sequence of floor bounces. Then the fields are evaluated.
//!
//! Limits: walls have no thickness for a ray; a wave passes through an obstacle without refraction; a horizontal edge
//! diffracts only once on a path; the rim of a slab or of a hole does not diffract; and there is no corner
//! diffraction at the ends of edges.

mod beam;
mod bounces;
mod field;
mod gather;
mod mirrors;
mod occlusion;
mod plan_path;
mod search;
mod shortlist;
mod surface;
#[cfg(test)]
mod tests;
mod tiles;
mod transition;
mod tree;
mod utd;
mod world;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use glam::DVec3;
use rayon::prelude::*;
use serde::Serialize;

use self::search::{Detail, PathSearch};
use self::tree::{BeamTree, RECEIVER_OFFSET};
use self::world::World;
use super::memory::{self, TooLarge};
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::{ChannelSolver, Cost, Gains, Receivers, Scene, SolveError, Solver, Source, Warning};
use crate::plan::geometry::Bounds;
use crate::plan::settings::{RayModel, RaySettings, RaySum, Settings};
use crate::progress::{Cancelled, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::channel::{Channel, Dispersion};
use crate::radio::db_from_power;

/// Receivers in one square of this size share a shortlist of beams.
const TILE_M: f64 = 3.0;
/// A building of more faces than this gets the higher power floor `LARGE_FLOOR_DB`, to keep its maps within seconds.
const MANY_FACES: usize = 150;
const LARGE_FLOOR_DB: f64 = 22.0;
/// Any path may find a hole or miss an outlined slab, so few are pruned. The factor
/// is that by which a receiver of `sample:atrium` exceeds the plain estimate.
const PARTIAL_SLABS_COST: f64 = 10.0;

pub struct Rays {
    scene: Scene,
    world: World,
    /// The frequency correlation that defines the coherence bandwidth.
    correlation: f64,
    /// Whether the gains come with their dispersion.
    has_delays: bool,
    /// The last transmitter's tree, for a receiver that is being dragged.
    tree: Mutex<Option<(Source, Arc<BeamTree>)>>,
}

#[derive(Clone, PartialEq, Serialize)]
struct DeclaredChannelSettings {
    correlation: f64,
}

/// The settings that the ray tracer reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    rays: RaySettings,
    channel: DeclaredChannelSettings,
    /// Whether the map's metric needs delays, which take time.
    #[serde(skip)]
    has_delays: bool,
}

impl SolverDefinition for Rays {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Reflected, transmitted and diffracted rays in 3-D, with floors and ceilings. A few seconds a transmitter.",
        capabilities: Capabilities {
            impulse_response: true,
            paths: true,
            polarised: true,
            delay_spread: true,
            calibration: true,
            progressive: true,
            gridless: true,
            ..Capabilities::NONE
        },
        default_map_points: 14_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings {
            rays: all.rays.clone(),
            channel: DeclaredChannelSettings { correlation: all.channel.correlation },
            has_delays: all.coverage.metric.needs_delays(),
        }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        cost(scene, &settings.rays)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, settings))
    }
}

fn cost(scene: &Scene, settings: &RaySettings) -> Result<Cost, TooLarge> {
    let settings = effective(scene, settings);
    let beams = (faces(scene) as f64 * 8f64.powi(settings.reflections as i32 + settings.diffractions as i32 - 1))
        .min(settings.max_beams.into());
    let is_whole = scene.building.floor_slabs.iter().all(|slab| slab.is_whole());
    let tiles =
        if settings.scattering { tiles::max_count(&scene.building, scene.bounds, settings.tile_m) } else { 0.0 };
    let each_receiver_s = (3e-5 + 6e-9 * beams + 1e-7 * tiles) * if is_whole { 1.0 } else { PARTIAL_SLABS_COST };
    let each_source_s =
        (scene.receiver_count() as f64 * each_receiver_s + 1e-5 * beams) / rayon::current_num_threads() as f64;
    let bytes = 400.0 * beams + 100.0 * scene.receiver_count() as f64;
    memory::require(bytes, |_| ("the tree of beams".into(), "lower rays.max_beams".into()))?;
    let bytes = bytes + 1000.0 * tiles;
    memory::require(bytes, |_| ("the scattering tiles".into(), "raise rays.tile_m".into()))?;
    Ok(Cost { bytes, prepare_s: 0.0, each_source_s, each_draft_s: None })
}

fn faces(scene: &Scene) -> usize {
    scene.building.levels.iter().map(|level| level.facets.len() + 4 * level.obstacles.len()).sum()
}

/// The settings as they apply to this scene. Zhang's simplified model traces single reflections only.
fn effective(scene: &Scene, settings: &RaySettings) -> RaySettings {
    let mut settings = settings.clone();
    if settings.floor_db.is_none() && faces(scene) > MANY_FACES {
        settings.floor_db = Some(LARGE_FLOOR_DB);
    }
    if settings.model == RayModel::Simplified {
        settings.reflections = settings.reflections.min(1);
        settings.diffractions = 0;
    }
    settings
}

/// What a map keeps of a channel.
#[derive(Clone, Copy, Default)]
struct ChannelSummary {
    mean: f32,
    coherent: f32,
    dispersion: Dispersion,
}

impl Rays {
    fn new(scene: &Scene, settings: &DeclaredSettings) -> Self {
        Self {
            scene: scene.clone(),
            world: World::new(scene, effective(scene, &settings.rays)),
            correlation: settings.channel.correlation,
            has_delays: settings.has_delays || !matches!(scene.receivers, Receivers::Map(_)),
            tree: Mutex::default(),
        }
    }

    fn tree(&self, source: &Source, receivers: &[DVec3], progress: &Progress) -> Result<Arc<BeamTree>, Cancelled> {
        let is_for_storey = receivers.iter().all(|at| self.world.storey_m.contains(&(at.z + RECEIVER_OFFSET.z)));
        let last = || self.tree.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, tree)) =
            last().clone().filter(|(known, tree)| known == source && tree.is_for_storey == is_for_storey)
        {
            return Ok(tree);
        }
        let tree = Arc::new(BeamTree::new(&self.world, &self.scene, source, is_for_storey, progress)?);
        *last() = Some((source.clone(), tree.clone()));
        Ok(tree)
    }

    /// Traces each receiver's channel and reduces it with `keep`. Tiling only saves work: no result depends on another.
    ///
    /// A receiver without an antenna of its own has that of the settings.
    fn trace<T: Send>(
        &self,
        tree: &BeamTree,
        (receivers, antennas): (&[DVec3], &[Antenna]),
        detail: Detail,
        keep: impl Fn(Channel) -> T + Sync,
        progress: &Progress,
    ) -> Result<Vec<T>, Cancelled> {
        let mut tiles: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
        for (index, receiver) in receivers.iter().enumerate() {
            tiles.entry((receiver.truncate() / TILE_M).floor().as_i64vec2().to_array()).or_default().push(index);
        }
        let receiving = self.world.settings.receiver_antenna();
        let done = AtomicUsize::new(0);
        let answer_tile = |members: &[usize]| {
            let shortlist = tree.shortlist(
                Bounds::around(members.iter().map(|&index| receivers[index].truncate())).grown(1e-3),
                self.world.wavenumber,
            );
            let mut search = PathSearch::new(&self.world, tree, detail);
            let mut channel =
                |index: usize| search.channel(&shortlist, receivers[index], antennas.get(index).unwrap_or(&receiving));
            let answers: Vec<_> = members.iter().map(|&index| (index, keep(channel(index)))).collect();
            progress
                .report((done.fetch_add(members.len(), Relaxed) + members.len()) as f64 / receivers.len() as f64)?;
            Ok::<_, Cancelled>(answers)
        };
        let groups: Vec<&[usize]> = tiles.values().flat_map(|members| members.chunks(64)).collect();
        let mut answers: Vec<_> = groups
            .into_par_iter()
            .with_max_len(1)
            .map(answer_tile)
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .collect();
        answers.sort_unstable_by_key(|(index, _)| *index);
        Ok(answers.into_iter().map(|(_, answer)| answer).collect())
    }

    fn assemble(&self, summaries: impl Iterator<Item = ChannelSummary> + Clone, warnings: &[Warning]) -> Gains {
        let coherent: Vec<f32> = summaries.clone().map(|summary| summary.coherent).collect();
        let shows_fading =
            self.world.settings.sum == RaySum::Coherent && matches!(self.scene.receivers, Receivers::Map(_));
        Gains {
            mean: if shows_fading { coherent.clone() } else { summaries.clone().map(|summary| summary.mean).collect() },
            coherent: Some(coherent),
            dispersion: self.has_delays.then(|| summaries.map(|summary| summary.dispersion).collect()),
            warnings: warnings.into(),
            ..Gains::default()
        }
    }

    /// A map is traced at the points that are each of `strides` apart in turn. `stage` is given all but the last.
    fn trace_gains(
        &self,
        source: &Source,
        strides: &[usize],
        progress: &Progress,
        stage: &dyn Fn(Gains),
    ) -> Result<Gains, Cancelled> {
        let receivers = self.scene.at_receivers(|_, position| position);
        let tree = self.tree(source, &receivers, &progress.part(0.0, 0.2))?;
        let (columns, strides): (_, &[usize]) = match &self.scene.receivers {
            Receivers::Map(lattice) => (lattice.columns, strides),
            _ => (1, &[1]),
        };
        let keep = |channel: Channel| ChannelSummary {
            mean: channel.mean_gain() as f32,
            coherent: channel.coherent_gain() as f32,
            dispersion: if self.has_delays { channel.dispersion(self.correlation) } else { Dispersion::default() },
        };
        let mut summaries = vec![None; receivers.len()];
        let mut done = 0.0;
        let mut gains = Gains::default();
        for &stride in strides {
            let stand_in =
                |index: usize| index / columns / stride * stride * columns + index % columns / stride * stride;
            let due: Vec<usize> =
                (0..receivers.len()).filter(|&index| stand_in(index) == index && summaries[index].is_none()).collect();
            let places = due.iter().map(|&index| receivers[index]).collect::<Vec<_>>();
            let share = (stride as f64).powi(-2);
            let found =
                self.trace(&tree, (&places, &[]), Detail::Taps, keep, &progress.part(0.2, 1.0).part(done, share))?;
            for (index, summary) in due.into_iter().zip(found) {
                summaries[index] = Some(summary);
            }
            let filled = (0..receivers.len()).map(|index| summaries[stand_in(index)].unwrap_or_default());
            gains = self.assemble(filled, &tree.warnings);
            done = share;
            if stride > 1 {
                stage(gains.clone());
            }
        }
        Ok(gains)
    }
}

impl Solver for Rays {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        self.trace_gains(source, &[1], progress, &|_| ())
    }

    fn gains_in_stages(&self, source: &Source, progress: &Progress, stage: &dyn Fn(Gains)) -> Result<Gains, Cancelled> {
        self.trace_gains(source, &[4, 2, 1], progress, stage)
    }

    fn summary(&self) -> String {
        let RaySettings { model, reflections, diffractions, scattering, .. } = self.world.settings;
        let count = |number: u32, what: &str| format!("{number} {what}{}", if number == 1 { "" } else { "s" });
        match model {
            RayModel::Full => {
                let scattered = if scattering { ", with scattering" } else { "" };
                let floor_db = crate::text::rounded(-db_from_power(self.world.floor), 1);
                format!(
                    "up to {} and {}{scattered}, within {floor_db} dB",
                    count(reflections, "reflection"),
                    count(diffractions, "diffraction")
                )
            }
            RayModel::Simplified => "Zhang's simplified model".into(),
        }
    }

    fn as_channel_solver(&self) -> Option<&dyn ChannelSolver> {
        Some(self)
    }
}

impl ChannelSolver for Rays {
    fn channels(
        &self,
        source: &Source,
        receivers: &[DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        self.channels_to_antennas(source, receivers, &[], progress)
    }

    fn channels_to_antennas(
        &self,
        source: &Source,
        receivers: &[DVec3],
        antennas: &[Antenna],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        let tree = self.tree(source, receivers, &progress.part(0.0, 0.7))?;
        Ok((
            self.trace(&tree, (receivers, antennas), Detail::Routes, |channel| channel, &progress.part(0.7, 1.0))?,
            tree.warnings.clone(),
        ))
    }
}
