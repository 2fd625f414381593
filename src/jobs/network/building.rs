//! A plan as base stations and places for terminals, with gains from a solver.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec2, DVec3};

use crate::jobs::cache::Scene;
use crate::jobs::{Cache, JobError, Request, merge};
use crate::plan::TransmitterId;
use crate::progress::Progress;
use crate::solve::{Receivers, Source, Warning, map_bounds};
use crate::study::mac::layout::{BaseStationSite, BuildingLayout, TerminalSite};

/// Terminals are drawn from this many places.
const SPOTS: usize = 3000;

pub struct Survey<'a> {
    request: &'a Request,
    cache: &'a Cache,
    stations: Vec<TransmitterId>,
    spots: Vec<TerminalSite>,
    /// Storey by storey, one for each station.
    questions: Vec<(Scene, Source)>,
    warning: Option<Warning>,
}

impl<'a> Survey<'a> {
    /// Scatters the spots evenly over the indoor area of all storeys.
    pub fn new(request: &'a Request, cache: &'a Cache) -> Result<Self, JobError> {
        let (plan, mut stations, mut random) = (&request.plan, request.transmitters()?, Rng::with_seed(0));
        stations.retain(|&id| !plan.transmitter(id).neighbour);
        if stations.is_empty() {
            return Err(JobError::NoTransmitter { in_band: false });
        }
        let site = cache.site(plan);
        let indoors: Vec<_> =
            (0..plan.storeys.len()).filter_map(|storey| Some((storey, site.standing_room(storey)?))).collect();
        let total_m2: f64 = indoors.iter().map(|(_, indoor)| indoor.area_m2()).sum();
        let mut places: Vec<(usize, Vec<DVec2>)> = Vec::new();
        for (storey, indoor) in &indoors {
            let inside: Vec<_> = (0..indoor.values.len()).filter(|&index| indoor.values[index]).collect();
            let count = (SPOTS as f64 * indoor.area_m2() / total_m2).ceil() as usize;
            let place = |_| indoor.lattice.point_of(inside[random.usize(..inside.len())]);
            places.push((*storey, (0..count).map(place).collect()));
        }
        if indoors.is_empty() {
            let bounds = map_bounds(plan, request.storey);
            let place = |_| bounds.min + bounds.size() * DVec2::new(random.f64(), random.f64());
            places.push((request.storey, (0..SPOTS).map(place).collect()));
        }
        let (mut spots, mut questions) = (Vec::new(), Vec::new());
        for (storey, places) in places {
            let points: Arc<[DVec3]> = places.iter().map(|at| at.extend(plan.settings.coverage.height_m)).collect();
            spots.extend(
                points.iter().map(|&at| TerminalSite { storey, position: at + DVec3::Z * plan.elevation_m(storey) }),
            );
            let there = Request { storey, ..request.clone() };
            questions.extend(stations.iter().map(|&id| site.question(&there, id, Receivers::Points(points.clone()))));
        }
        Ok(Self {
            request,
            cache,
            stations,
            spots,
            questions,
            warning: indoors.is_empty().then_some(Warning::NoIndoor),
        })
    }

    pub fn seconds(&self) -> Result<f64, JobError> {
        Ok(self.cache.pending_work(&self.questions)?.total_s())
    }

    pub fn solve(self, progress: &Progress) -> Result<(BuildingLayout, Vec<Warning>), JobError> {
        let (answers, _) = self.cache.answer(&self.questions, progress, &|_| ())?;
        let mut warnings = Vec::from_iter(self.warning);
        merge(&mut warnings, answers.iter().flat_map(|gains| gains.warnings.iter().cloned()));
        let station = |(index, &id): (usize, &TransmitterId)| {
            let source = Source::of(&self.request.plan, id);
            let storeys = answers[index..].iter().step_by(self.stations.len());
            let gains = storeys.flat_map(|gains| gains.mean.iter().copied()).collect();
            BaseStationSite { position: source.position, channel: source.frequency_hz as u64, gains }
        };
        Ok((
            BuildingLayout { stations: self.stations.iter().enumerate().map(station).collect(), spots: self.spots },
            warnings,
        ))
    }
}
