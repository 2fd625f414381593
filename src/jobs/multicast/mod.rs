//! Ad-hoc multicast in the open square or on a storey, and the dissertation's studies of it.

mod floor;
mod presets;

use std::sync::Arc;

use glam::DVec2;
use serde::Serialize;

pub use self::presets::Preset;
use super::{Cache, JobError, Outcome, Request, record};
use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::figure::shapes::{Look, wall_shapes};
use crate::plan::geometry::Bounds;
use crate::plan::settings::multicast::Arena;
use crate::progress::Progress;
use crate::study::mac::multicast::mesh::{MeshSnapshot, Role};
use crate::study::mac::multicast::study::{Delivery, MeshSize, Study};

pub struct MulticastJob {
    pub request: Request,
    /// Takes the place of the plan's settings, but for the seed and the number and length of runs.
    pub preset: Option<Preset>,
    pub time_budget_s: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub needs: MeshSize,
    #[serde(flatten)]
    pub delivery: Delivery,
}

pub enum Findings {
    Mesh(Figures, Vec<MeshSnapshot>),
    Chart(Arc<Chart>),
}

pub struct Multicast {
    request: Request,
    preset: Option<Preset>,
    pub findings: Findings,
}

impl MulticastJob {
    pub(super) fn run(self, cache: &Cache, progress: &Progress) -> Result<Outcome, JobError> {
        let (Self { request, preset, time_budget_s }, plan) = (&self, self.request.plan.clone());
        let (settings, threads) = (&plan.settings.multicast, rayon::current_num_threads() as f64);
        let survey = (preset.is_none() && settings.arena == Arena::Building)
            .then(|| floor::Survey::new(request, cache))
            .transpose()?;
        let ([needs_s, runs_s], floor_s) =
            (Study { settings, floor: None }.seconds(), survey.as_ref().map_or(0.0, |it| it.seconds));
        let seconds = floor_s + preset.map_or(needs_s + runs_s, |preset| preset.seconds(settings)) / threads;
        if time_budget_s.is_some_and(|time_budget_s| seconds > time_budget_s) {
            return Ok(Outcome::Slow(seconds.into()));
        }
        progress.set_estimate(seconds.into());
        let findings = if let Some(preset) = preset {
            Findings::Chart(preset.chart(settings, progress)?.into())
        } else {
            let floor =
                survey.map(|survey| survey.solve(&progress.part(0.0, floor_s / seconds))).transpose()?.map(Arc::new);
            let (study, rest, split) = (
                Study { settings, floor: floor.as_ref() },
                progress.part(floor_s / seconds, 1.0),
                needs_s / (needs_s + runs_s),
            );
            let (needs, start) = (study.needs(&rest.part(0.0, split))?, study.example(settings.slots(), &rest)?);
            Findings::Mesh(
                Figures { needs, delivery: study.delivery(&start, &rest.part(split, 1.0))? },
                study.snapshots(&start, &rest)?,
            )
        };
        Ok(Outcome::Multicast(Arc::new(Multicast { request: self.request, preset: self.preset, findings })))
    }
}

impl Multicast {
    pub fn record(&self) -> String {
        let settings = &self.request.plan.settings;
        let solver = (settings.multicast.arena == Arena::Building).then_some(self.request.solver);
        let figure = self.preset.map(|preset| format!(" --figure {}", record::word(preset))).unwrap_or_default();
        record::of(settings, solver, None, &["multicast"]) + &figure
    }

    /// The preset's chart, or the mesh as near to this time as it was filmed.
    pub fn chart(&self, time_s: f64) -> Arc<Chart> {
        match &self.findings {
            Findings::Chart(chart) => chart.clone(),
            Findings::Mesh(_, snapshots) => self
                .draw(&snapshots[snapshots.partition_point(|it| it.time_s < time_s).min(snapshots.len() - 1)])
                .into(),
        }
    }

    fn draw(&self, MeshSnapshot { time_s, nodes, links }: &MeshSnapshot) -> Chart {
        let (settings, storey) =
            (&self.request.plan.settings.multicast, &self.request.plan.storeys[self.request.storey]);
        let broken = |ends: [DVec2; 2]| [ends[0].into(), ends[1].into(), [f64::NAN; 2]];
        let square = Bounds { min: DVec2::ZERO, max: DVec2::splat(settings.side_m) }.corners();
        let outlines: Vec<_> = match settings.arena {
            Arena::Square => vec![Series::guide(square.into_iter().cycle().take(5).map(Into::into))],
            Arena::Building => {
                let walls = wall_shapes(&self.request.plan, storey).into_iter().filter(|it| it.look != Look::Hole);
                walls.map(|it| Series::solid(&it.outline)).collect()
            }
        };
        let a_frame = settings.slots() as usize / 2;
        let in_slot = |slot: usize| {
            let own = links.iter().filter(|link| link.frame * a_frame + link.slot == slot);
            let lines = own.flat_map(|link| broken([link.parent, link.child].map(|id| nodes[id].0)));
            Series::new(
                if a_frame <= 8 { format!("Slot {}", slot + 1) } else { String::new() },
                Style::Line,
                slot,
                lines,
            )
        };
        let roles = [
            (Role::Source, "Source", Style::Discs, [255, 196, 0]),
            (Role::Relay, "Relay", Style::Discs, GREY),
            (Role::Receiver, "Receiver", Style::Dots, GREY),
            (Role::Waiting, "Not served", Style::Discs, [235, 30, 40]),
            (Role::Unreachable, "Out of reach", Style::Discs, [130, 60, 230]),
        ];
        let of = |role: Role| nodes.iter().filter(move |node| node.1 == role).map(|node| node.0.into());
        let [relays, waiting, unreachable] =
            [Role::Relay, Role::Waiting, Role::Unreachable].map(|role| of(role).count());
        let moving = nodes.iter().filter(|node| node.2).map(|node| node.0.into());
        let chart = Chart::new("The multicast mesh", Axis::new("x (m)", "x_m"), Axis::new("y (m)", "y_m"))
            .subtitled(format!("At {time_s:.1} s: {relays} relays, {waiting} not served, {unreachable} out of reach"))
            .with(outlines)
            .with(roles.map(|(role, name, style, colour)| Series::new(name, style, 0, of(role)).coloured(colour)))
            .with([Series::new("Moving", Style::Rings, 0, moving).coloured(GREY)])
            .with((0..2 * a_frame).map(in_slot));
        Chart { is_square: true, ..chart }
    }
}
