//! The best place for one access point.

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use super::checker::Checker;
use super::drafts::Drafts;
use super::equipment::{Equipment, Tuning, free_device_name};
use super::floors::Floor;
use super::problem::Problem;
use super::search::NEW;
use super::{Goal, PlacementError, Replacement};
use crate::plan::geometry::Raster;
use crate::plan::{Plan, TransmitterId};
use crate::progress::Progress;
use crate::simulator::{Quality, Simulator};
use crate::solve::Warning;
use crate::study::{Request, Selection, StudyError};

/// So many of the places that look best are solved forward.
const FINALISTS: usize = 6;
const MAP_POINTS: f64 = 1500.0;
/// A point of the map shows the nearest mount, if that is within a step and this much.
const MOUNT_REACH_M: f64 = 0.5;

pub struct BestPlace {
    pub request: Request,
    /// How much of the area it would cover from each place, by rough solves; −∞ where it cannot be mounted.
    pub percents: Arc<Raster<f32>>,
    pub best: DVec2,
    pub best_percent: f32,
    /// The plan with it at the best place.
    pub plan: Plan,
    /// The name of the plan's own device that is moved, or none if a new one takes the place of others.
    pub moved: Option<String>,
    pub replacement: Replacement,
    pub goal: Goal,
    /// Whether the signals are those of an empty building, with no survey to correct them.
    pub takes_as_empty: bool,
    pub warnings: Vec<Warning>,
}

/// Where on a storey one access point covers most, beside those that stay.
///
/// With a router it is that device, within the reach of its cable, and all storeys count. Without one it is a new one of
/// the design's kind, and the storey alone counts.
pub fn best_place(
    simulator: &Simulator,
    storey: usize,
    router: Option<TransmitterId>,
    progress: &Progress,
) -> Result<BestPlace, StudyError> {
    let plan = simulator.plan();
    let floors = Floor::all(simulator, router.is_none().then_some(storey))?;
    let floor = floors.iter().position(|floor| floor.storey == storey).ok_or(StudyError::NoArea)?;
    let (equipment, replacement) = match router {
        Some(id) => (Equipment::of_device(plan, id), Replacement::default()),
        None => {
            let new = Equipment::of_design(plan, Tuning::Lowest)?;
            let replacement = Replacement::new(plan, |index| index == storey, &new, None);
            (new, replacement)
        }
    };
    let radios: Vec<_> = equipment.radios_on().collect();
    if radios.is_empty() {
        return Err(PlacementError::RouterUnusable(equipment.name().into()).into());
    }
    let goal = Goal::new(plan, &Vec::from_iter(floors.iter().map(|floor| floor.storey)), &radios)?;
    let mut problem = Problem::new(simulator, floors, goal, vec![equipment], &replacement, false);
    problem.add_mounts(NEW)?;
    problem.candidates.retain(|candidate| candidate.floor == floor);
    if problem.candidates.is_empty() {
        return Err(PlacementError::NoMount.into());
    }

    let drafts = Drafts::new(&problem);
    let mut checker = Checker::new(&problem, progress);
    let drafting = drafts.estimate()?;
    let checking = checker.estimate(|_| [FINALISTS, 1])?;
    progress.set_estimate(drafting + checking)?;
    let search = checker.begin(&drafts, &progress.split(&[drafting.seconds, checking.seconds])[0])?;

    let all = Vec::from_iter(0..problem.candidates.len());
    let rate = |&index: &usize| {
        let service = search.service(&[index]);
        let percent = 100.0 * service.whole_share() as f32;
        // Among the places that cover all, the one with most to spare is best.
        (percent, if percent.round() >= 100.0 { service.weak_margin_db() } else { 0.0 })
    };
    let (percents, spare_db): (Vec<f32>, Vec<f32>) = all.par_iter().map(rate).unzip();
    let mut finalists: Vec<usize> = search.ranked(&[], &all, false).into_iter().map(|(index, _)| index).collect();
    finalists.sort_by(|&a, &b| {
        percents[b].round().total_cmp(&percents[a].round()).then(spare_db[b].total_cmp(&spare_db[a]))
    });
    finalists.truncate(FINALISTS);
    checker.learn(&search, &finalists, Quality::Draft)?;
    let mut best = (0, f64::NEG_INFINITY);
    for index in finalists {
        let share = checker.service(&search, &[index])?.whole_share();
        if share > best.1 {
            best = (index, share);
        }
    }
    checker.relearn(&search, vec![(best.0, problem.radios(best.0))], Quality::Final)?;
    let best_percent = 100.0 * checker.service(&search, &[best.0])?.whole_share() as f32;

    let equipment = &problem.equipment[NEW];
    let mount = problem.candidates[best.0].mount;
    let mut placed = Plan::clone(plan);
    if router.is_some() {
        equipment.move_in(&mut placed, &mount);
    } else {
        replacement.clear(&mut placed);
        let name = free_device_name(&placed, "AP 1", equipment);
        equipment.add_to(&mut placed, &name, &mount);
    }
    Ok(BestPlace {
        request: Request::of(simulator, Selection { storey, transmitter: router }),
        percents: map(&problem, floor, &percents).into(),
        best: mount.place(),
        best_percent,
        plan: placed,
        moved: router.map(|_| equipment.name().into()),
        replacement,
        goal: problem.goal.clone(),
        takes_as_empty: checker.takes_as_empty(),
        warnings: checker.warnings,
    })
}

/// Each point takes the nearest mount, in its best bearing.
fn map(problem: &Problem, floor: usize, percents: &[f32]) -> Raster<f32> {
    let floor = &problem.floors[floor];
    let lattice = floor.mount_lattice(MAP_POINTS);
    let value = |place: DVec2| {
        let distances_m = problem.candidates.iter().map(|candidate| candidate.mount.place().distance(place));
        let near = distances_m.zip(percents).filter(|&(distance_m, _)| distance_m <= lattice.step_m + MOUNT_REACH_M);
        let nearest = near.min_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(a.1)));
        nearest.filter(|_| floor.is_near(place)).map_or(f32::NEG_INFINITY, |(_, &percent)| percent)
    };
    Raster { lattice, values: lattice.points().map(value).collect() }
}
