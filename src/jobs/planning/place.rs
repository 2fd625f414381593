//! Placing access points.
//!
//! One preparation serves everything. By reciprocity, a solve from each of a few hundred points of the area gives the
//! signal there from every possible place. What is chosen on those is then solved forward, on many more points.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{PlanningError, Proposal, spread};
use crate::figure::map_page::{Dot, MapPage};
use crate::figure::scale::{Scale, with_minus};
use crate::jobs::cache::Prepared;
use crate::jobs::{Cache, JobError, Request};
use crate::plan::geometry::{BoxIndex, Lattice, Raster, encloses};
use crate::plan::{Plan, Transmitter, TransmitterId, free_name};
use crate::progress::Progress;
use crate::radio::db_from_power;
use crate::radio::wifi::share_band;
use crate::solve::{Receivers, Source, map_bounds};
use crate::study::placement::{Heard, Need, Search};

const PLACES: f64 = 2500.0;
const CHECKED_POINTS: f64 = 12_000.0;
/// An access point keeps this far from a wall's centre line.
const CLEARANCE_M: f64 = 0.35;
const MAX_UNITS: usize = 300;
/// How many other places each unit is tried at, solved forward, before one more unit is added.
const TRIES: usize = 5;

struct Floor {
    /// With one unit of the kind that is placed, as its storey's last transmitter.
    plan: Arc<Plan>,
    unit: TransmitterId,
    prepared: Arc<Prepared>,
    lattice: Lattice,
    /// The points of the lattice that are in the area.
    places: Vec<usize>,
    /// For each place, its signal at each of the few points.
    signals: Vec<Vec<f32>>,
    /// The receivers are the places, the few points, and then the many.
    few: usize,
    many: usize,
    need: Need,
}

pub struct BestPlace {
    best: glam::DVec2,
    pub request: Request,
    pub percents: Arc<Raster<f32>>,
    pub scale: Scale,
    pub verdict: String,
}

impl Floor {
    /// Drops the storey's own transmitters that are not fixed.
    fn new(request: &Request, cache: &Cache, progress: &Progress) -> Result<Self, JobError> {
        let (mut plan, storey) = ((*request.plan).clone(), request.storey);
        let (design, coverage) = (&request.plan.settings.design, &request.plan.settings.coverage);
        let site = cache.site(&request.plan);
        let area = site.indoor(storey).ok_or(PlanningError::NoArea)?;
        let (lattice, places) = spread(area, PLACES);
        let points = |count: f64| {
            let (lattice, inside) = spread(area, count);
            Vec::from_iter(inside.into_iter().map(|index| lattice.point_of(index).extend(coverage.height_m)))
        };
        let (few, many) = (points((area.area_m2() / 3.0).clamp(250.0, 700.0)), points(CHECKED_POINTS));
        let first = lattice.point_of(*places.first().filter(|_| !few.is_empty()).ok_or(PlanningError::NoArea)?);
        let transmitters = &mut plan.storeys[storey].transmitters;
        transmitters.retain(|it| it.fixed || it.neighbour);
        let unit = TransmitterId { storey, index: transmitters.len() };
        let (frequency_mhz, power_dbm) = (design.frequency_mhz, design.power_dbm);
        transmitters.push(Transmitter {
            frequency_mhz,
            power_dbm,
            ..Transmitter::new("", first.extend(design.height_m))
        });

        let (plan, mounts) =
            (Arc::new(plan), places.iter().map(|&index| lattice.point_of(index).extend(design.height_m)));
        let receivers = Receivers::Points(mounts.chain(few.iter().chain(&many).copied()).collect());
        let (scene, _) = site.question(&Request { plan: plan.clone(), ..request.clone() }, unit, receivers);
        let need = Need {
            best_dbm: coverage.required_dbm as f32,
            second_dbm: design.second.then_some(coverage.required_second_dbm as f32),
        };
        let prepared = cache.prepared(&scene, &progress.part(0.0, 0.05))?;
        let mut floor =
            Self { plan, unit, prepared, lattice, places, signals: Vec::new(), few: few.len(), many: many.len(), need };
        let (done, solving) = (AtomicUsize::new(0), progress.part(0.05, 1.0));
        let from = |point: &DVec3| {
            solving.report(done.fetch_add(1, Relaxed) as f64 / few.len() as f64)?;
            floor.solve(unit, Some(*point), progress).map(|all| all[..floor.places.len()].to_vec())
        };
        let by_point = few.par_iter().map(from).collect::<Result<Vec<_>, JobError>>()?;
        floor.signals =
            (0..floor.places.len()).map(|place| by_point.iter().map(|signals| signals[place]).collect()).collect();
        Ok(floor)
    }

    /// A transmitter's signal at every receiver, from its own position or from another on the storey.
    fn solve(&self, id: TransmitterId, position: Option<DVec3>, progress: &Progress) -> Result<Vec<f32>, JobError> {
        let (mut source, plan) = (Source::of(&self.plan, id), &self.plan);
        source.position = position.map_or(source.position, |it| it + DVec3::Z * plan.elevation_m(id.storey));
        let power_dbm = plan.effective_dbm(plan.transmitter(id)) - plan.settings.client.client().loss_db();
        let gains = self.prepared.probe(&source, &progress.quiet())?;
        Ok(gains.into_iter().map(|gain| (power_dbm + db_from_power(gain.into())) as f32).collect())
    }

    fn position(&self, place: usize) -> DVec3 {
        (self.lattice.point_of(self.places[place]) * 100.0).round().extend(100.0 * self.plan.settings.design.height_m)
            / 100.0
    }

    /// What the units that stay give the few points and the many.
    fn fixed(&self, progress: &Progress) -> Result<[Heard; 2], JobError> {
        let serves = |it: &Transmitter| {
            it.enabled && !it.neighbour && share_band(it.frequency_mhz, self.plan.settings.design.frequency_mhz)
        };
        let ids = self.plan.transmitters().filter(|(id, it)| *id != self.unit && serves(it));
        let signals = ids.map(|(id, _)| self.solve(id, None, progress)).collect::<Result<Vec<_>, _>>()?;
        let heard =
            |first: usize, count: usize| Heard::of(count, signals.iter().map(|it| &it[self.places.len() + first..]));
        Ok([heard(0, self.few), heard(self.few, self.many)])
    }

    /// The places that are clear of walls and obstacles.
    fn mountable(&self) -> Vec<usize> {
        let storey = &self.plan.storeys[self.unit.storey];
        let index = BoxIndex::new(storey.walls.iter().map(|wall| wall.line().bounds()));
        let is_clear = |at: DVec2| {
            index.near(at, CLEARANCE_M).all(|wall| storey.walls[wall].line().distance(at) >= CLEARANCE_M)
                && !storey.obstacles.iter().any(|obstacle| encloses(&obstacle.outline, at))
        };
        (0..self.places.len()).filter(|&place| is_clear(self.position(place).truncate())).collect()
    }
}

/// The forward solves of candidates, on the many points.
struct Checker<'a> {
    floor: &'a Floor,
    candidates: &'a [usize],
    fixed: Heard,
    known: HashMap<usize, Vec<f32>>,
    progress: &'a Progress,
}

impl Checker<'_> {
    fn share(&mut self, chosen: &[usize]) -> Result<f64, JobError> {
        let floor = self.floor;
        for &candidate in chosen {
            if let std::collections::hash_map::Entry::Vacant(slot) = self.known.entry(candidate) {
                let mut signals =
                    floor.solve(floor.unit, Some(floor.position(self.candidates[candidate])), self.progress)?;
                slot.insert(signals.split_off(floor.places.len() + floor.few));
            }
        }
        Ok(chosen.iter().fold(self.fixed.clone(), |heard, it| heard.with(&self.known[it])).share(floor.need))
    }

    /// Tries each unit at the places that the search likes best, until the share is reached.
    fn polish(&mut self, search: &Search, chosen: &mut [usize], wanted: f64) -> Result<f64, JobError> {
        let mut share = self.share(chosen)?;
        for unit in 0..chosen.len() {
            for (other, _) in search.ranked(&[&chosen[..unit], &chosen[unit + 1..]].concat()).into_iter().take(TRIES) {
                if share >= wanted {
                    return Ok(share);
                }
                let before = std::mem::replace(&mut chosen[unit], other);
                match self.share(chosen)? {
                    better if better > share => share = better,
                    _ => chosen[unit] = before,
                }
            }
        }
        Ok(share)
    }
}

pub fn fewest(request: &Request, cache: &Cache, progress: &Progress) -> Result<Proposal, JobError> {
    let (floor, wanted) = (Floor::new(request, cache, &progress.part(0.0, 0.85))?, request.plan.settings.design.share);
    let (candidates, [fixed, checked]) = (floor.mountable(), floor.fixed(progress)?);
    let signals: Vec<_> = candidates.iter().map(|&place| floor.signals[place].clone()).collect();
    let search = Search { signals: &signals, fixed, need: floor.need };
    let mut checker =
        Checker { floor: &floor, candidates: &candidates, fixed: checked, known: HashMap::new(), progress };
    let reachable = wanted.min(search.share(&Vec::from_iter(0..candidates.len())));
    let mut chosen = Vec::new();
    while search.share(&chosen) < reachable && chosen.len() < MAX_UNITS {
        progress.report(0.85)?;
        chosen.extend(search.ranked(&chosen).first().map(|(best, _)| *best));
    }
    search.settle(&mut chosen);
    search.thin(&mut chosen, reachable);
    // The map's points are not these, so a little is kept in hand.
    let aim = wanted + 0.03 * (1.0 - wanted);
    let (mut share, mut idle) = (checker.polish(&search, &mut chosen, aim)?, 0);
    while share < aim {
        progress.report(0.95)?;
        let next = search
            .ranked(&chosen)
            .first()
            .map(|(best, _)| *best)
            .filter(|_| chosen.len() < MAX_UNITS && idle < 4 && reachable >= wanted);
        chosen.push(
            next.ok_or(PlanningError::Unreachable { units: chosen.len(), percent: (1e3 * share).floor() / 10.0 })?,
        );
        if idle == 0 {
            search.settle(&mut chosen);
        }
        let after = checker.polish(&search, &mut chosen, aim)?;
        (share, idle) = (after, if after > share { 0 } else { idle + 1 });
    }

    let (mut plan, storey) = ((*floor.plan).clone(), request.storey);
    let unit = plan.storeys[storey].transmitters.remove(floor.unit.index);
    let mut positions: Vec<_> = chosen.iter().map(|&candidate| floor.position(candidates[candidate])).collect();
    positions.sort_by(|a, b| a.x.total_cmp(&b.x));
    for &position in &positions {
        // A surveyed unit's name would bring its readings and its offset along.
        let is_taken = |name: &str| {
            plan.transmitter_named(name).is_ok()
                || plan.storeys.iter().any(|it| it.survey.iter().any(|it| &*it.tx == name))
        };
        let name = free_name("AP 1", is_taken);
        plan.storeys[storey].transmitters.push(Transmitter { name, position, ..unit.clone() });
    }
    let second = floor.need.second_dbm.map(|dbm| format!(", and a second signal of {dbm} dBm")).unwrap_or_default();
    let line = format!(
        "Access points placed: {}. {:.1} % of the area has {} dBm or more{second}",
        positions.len(),
        100.0 * share,
        floor.need.best_dbm
    );
    Ok(Proposal { base: request.plan.clone(), plan, summary: vec![with_minus(&line)], warnings: Vec::new() })
}

/// How much of the area one access point would cover from each place, beside the fixed ones.
pub fn best_place(request: &Request, cache: &Cache, progress: &Progress) -> Result<BestPlace, JobError> {
    let floor = Floor::new(request, cache, progress)?;
    let ([fixed, _], mut values) = (floor.fixed(progress)?, vec![f32::NEG_INFINITY; floor.lattice.len()]);
    for (&index, signals) in floor.places.iter().zip(&floor.signals) {
        values[index] = 100.0 * fixed.clone().with(signals).share(floor.need) as f32;
    }
    let rank = |place: &usize| (values[floor.places[*place]], fixed.worth_with(&floor.signals[*place], floor.need));
    let best = floor
        .mountable()
        .into_iter()
        .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
        .unwrap_or(0);
    let (percent, DVec3 { x, y, .. }) = (values[floor.places[best]], floor.position(best));
    let verdict = with_minus(&format!(
        "From x {x:.2} m, y {y:.2} m, {percent:.0} % of the area has {} dBm or more",
        floor.need.best_dbm
    ));
    let percents = Raster { lattice: floor.lattice, values }.into();
    Ok(BestPlace {
        request: request.clone(),
        best: glam::DVec2::new(x, y),
        percents,
        scale: Scale::of_share(percent.into()),
        verdict,
    })
}

impl BestPlace {
    fn draw(&self, record: &str) -> crate::figure::svg::Svg {
        let (plan, storey) = (&*self.request.plan, self.request.storey);
        let (subtitle, verdict) = ("The best place for one access point".into(), Some(self.verdict.clone()));
        let sheet = MapPage {
            plan,
            storey,
            bounds: map_bounds(plan, storey),
            scale: &self.scale,
            subtitle,
            verdict,
            contour: &[],
            servers: &[],
            dots: &[Dot { at: self.best, value: self.scale.low }],
        };
        sheet.draw(Some(&self.percents), record)
    }

    pub fn write(&self, path: &std::path::Path) -> Result<(), crate::formats::FileError> {
        use crate::formats::export::{self, MapFormat};
        let (format, plan) = (MapFormat::of(path)?, &self.request.plan);
        let record =
            crate::jobs::record::of(&plan.settings, Some(self.request.solver), None, &["coverage", "client", "design"]);
        let points = self.percents.lattice.points().zip(&self.percents.values).filter(|(_, it)| it.is_finite());
        let rows = points.map(|(at, &percent)| [at.x, at.y, percent.into()].map(|it| export::rounded(it, 3)));
        crate::formats::atomic::write(path, |out| match format {
            MapFormat::Csv => export::csv(out, &["x_m", "y_m", "covered_percent"], rows),
            MapFormat::Npy => export::npy(out, &self.percents),
            MapFormat::Png => export::png(out, &self.draw(&record), 1800, &record),
            MapFormat::Svg => out.write_all(self.draw(&record).document().as_bytes()),
            MapFormat::Pdf => export::pdf(out, &[self.draw(&record)], &plan.name, &record),
        })
    }
}
