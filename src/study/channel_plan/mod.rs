//! A channel and power plan for each Wi-Fi band, over all storeys.

mod planner;

use std::sync::Arc;

use glam::DVec3;

pub use self::planner::Merit;
use self::planner::{Planner, Radio};
use super::sampling::{AreaGrid, whole_map};
use super::{Selection, StudyError};
use crate::plan::{Plan, Transmitter, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::radio::wifi::Band;
use crate::simulator::{Query, Simulator, merge_warnings};
use crate::solve::{Receivers, Warning};

/// Over all storeys together.
const POINTS: f64 = 3000.0;
const MIN_POINTS_PER_STOREY: f64 = 50.0;

pub struct ChannelPlan {
    /// With the new channels and powers.
    pub plan: Plan,
    pub bands: Vec<BandImprovement>,
    pub warnings: Vec<Warning>,
}

pub struct BandImprovement {
    pub band: Band,
    pub before: Merit,
    pub after: Merit,
}

/// The transmitters of one band.
struct BandSetup {
    band: Band,
    ids: Vec<TransmitterId>,
    /// Storey by storey, one for each transmitter.
    queries: Vec<Query>,
}

fn is_free(transmitter: &Transmitter) -> bool {
    !transmitter.fixed && !transmitter.neighbour
}

pub fn run(simulator: &Simulator, progress: &Progress) -> Result<ChannelPlan, StudyError> {
    let base = simulator.plan();
    let settings = &base.settings;
    let points = points_by_storey(simulator);
    let setups = band_setups(simulator, &points)?;

    let point_count = points.iter().map(|points| points.len()).sum();
    let mut whole = CostEstimate::default();
    let mut seconds = Vec::new();
    for BandSetup { ids, queries, .. } in &setups {
        let solving = simulator.estimate(queries)?;
        let free = ids.iter().filter(|&&id| is_free(base.transmitter(id))).count();
        let planning_s = planner::seconds(ids.len(), free, point_count);
        whole += solving + planning_s.into();
        seconds.extend([solving.seconds, planning_s]);
    }
    progress.set_estimate(whole)?;

    let mut found = ChannelPlan { plan: Plan::clone(base), bands: Vec::new(), warnings: Vec::new() };
    for (BandSetup { band, ids, queries }, parts) in setups.into_iter().zip(progress.split(&seconds).chunks(2)) {
        let solution = simulator.gains(&queries, &parts[0])?;
        merge_warnings(&mut found.warnings, &solution.warnings);
        let mut radios = Vec::new();
        for (index, &id) in ids.iter().enumerate() {
            let transmitter = base.transmitter(id);
            let by_storey = solution.gains[index..].iter().step_by(ids.len());
            radios.push(Radio {
                spectrum: transmitter.spectrum(),
                budget: simulator.link_budget(transmitter),
                gains: by_storey.flat_map(|gains| gains.mean.iter().copied()).collect(),
                serves: !transmitter.neighbour,
                is_free: is_free(transmitter),
            });
        }
        let planner = Planner {
            band,
            design: &settings.design,
            required_dbm: settings.coverage.required_dbm,
            noise_figure_db: settings.coverage.noise_figure_db,
        };
        let improved = planner.improve(&radios, &parts[1])?;
        for (id, radio) in ids.iter().zip(&improved) {
            let transmitter = &mut found.plan.storeys[id.storey].transmitters[id.index];
            transmitter.frequency_mhz = radio.spectrum.centre_mhz;
            transmitter.power_dbm = radio.budget.tx_power_dbm;
        }
        found.bands.push(BandImprovement { band, before: planner.merit(&radios), after: planner.merit(&improved) });
    }
    Ok(found)
}

/// Points spread evenly over the counted areas of all storeys.
fn points_by_storey(simulator: &Simulator) -> Vec<Arc<[DVec3]>> {
    let plan = simulator.plan();
    let area_of = |storey| simulator.counted_area(storey).cloned().unwrap_or_else(|| whole_map(simulator, storey));
    let areas: Vec<_> = (0..plan.storeys.len()).map(area_of).collect();
    let total_m2: f64 = areas.iter().map(|area| area.area_m2()).sum();
    let mut points = Vec::new();
    for area in &areas {
        let count = (POINTS * area.area_m2() / total_m2).max(MIN_POINTS_PER_STOREY);
        points.push(AreaGrid::new(area, count).points_at(plan.settings.coverage.height_m).into());
    }
    points
}

/// The bands that have a transmitter which may be changed; at least one.
fn band_setups(simulator: &Simulator, points: &[Arc<[DVec3]>]) -> Result<Vec<BandSetup>, StudyError> {
    let plan = simulator.plan();
    let switched_on = Selection::default().transmitters(plan)?;
    let mut setups = Vec::new();
    for band in Band::ALL {
        let mut ids = switched_on.clone();
        ids.retain(|&id| Band::of(plan.transmitter(id).frequency_mhz) == Some(band));
        if !ids.iter().any(|&id| is_free(plan.transmitter(id))) {
            continue;
        }
        let mut queries = Vec::new();
        for (storey, points) in points.iter().enumerate() {
            queries.extend(ids.iter().map(|&id| simulator.query(id, storey, Receivers::Points(points.clone()))));
        }
        setups.push(BandSetup { band, ids, queries });
    }
    if setups.is_empty() { Err(StudyError::NothingToPlan) } else { Ok(setups) }
}
