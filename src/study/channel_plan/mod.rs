//! A channel and power plan for each Wi-Fi band, over all storeys.

mod assignment;
mod links;
mod needs;
mod planner;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

pub use self::assignment::Merit;
use self::links::{Links, StoreyGains};
use self::planner::{ChannelOption, Improvement, Planner, Radio};
use super::StudyError;
use super::sampling::{AreaGrid, whole_map};
use crate::plan::{Plan, Transmitter, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::radio::link_budget::LinkBudget;
use crate::radio::power_from_db;
use crate::radio::wifi::{Band, Channel};
use crate::simulator::{Quality, Query, Simulator, merge_warnings};
use crate::solve::{Receivers, Warning};

/// On the largest storey. The others have the same density, so that every square metre counts alike.
const POINTS_PER_STOREY: f64 = 3000.0;
const MIN_POINTS_PER_STOREY: f64 = 50.0;
/// A storey leaves out this much more than its map would. Even at the maximum power and all on one channel that changes
/// no SINR by more than 1.2 dB, and a plan spreads the radios over three channels or more.
const CHANNEL_REUSE_DB: f64 = 5.0;
/// The links that a point drops stay together this far under the level that is negligible on its storey.
const DROPPED_LINKS_DB: f64 = 10.0;

pub struct ChannelPlan {
    /// With the new channels and powers.
    pub plan: Plan,
    pub bands: Vec<BandImprovement>,
    /// The bands in which no channel may be used, each with how many radios were switched off for that.
    pub closed_bands: Vec<(Band, usize)>,
    pub warnings: Vec<Warning>,
}

pub struct BandImprovement {
    pub band: Band,
    pub before: Merit,
    pub after: Merit,
    /// How many radios were surplus.
    pub switched_off: usize,
    /// How many got less width than was asked for, and the least that any got.
    pub narrowed: Option<(usize, f64)>,
}

/// The transmitters of one band.
struct BandSetup {
    band: Band,
    ids: Vec<TransmitterId>,
    negligible_dbm: f64,
    storeys: Vec<StoreySetup>,
}

struct StoreySetup {
    point_count: usize,
    audible: Vec<TransmitterId>,
    /// One for each audible transmitter.
    queries: Vec<Query>,
    solving: CostEstimate,
}

/// One that is narrower than any Wi-Fi channel is something else.
fn is_free(transmitter: &Transmitter) -> bool {
    transmitter.enabled && !transmitter.fixed && !transmitter.neighbour && transmitter.width_mhz >= 20.0
}

fn wanted_width_mhz(plan: &Plan, band: Band, radio: &Transmitter) -> f64 {
    plan.settings.design.planned_width_mhz(band).unwrap_or(radio.width_mhz)
}

/// The channels that a radio may be given: as wide as is wanted, or as its standard and the usable channels allow.
fn channels_for(plan: &Plan, band: Band, radio: &Transmitter) -> Vec<Channel> {
    let standard_mhz = radio.standard.map_or(f64::INFINITY, |standard| standard.max_width_mhz());
    plan.widest_usable_channels(band, wanted_width_mhz(plan, band, radio).min(standard_mhz))
}

fn planned_radio(simulator: &Simulator, band: Band, id: TransmitterId) -> Radio {
    let plan = simulator.plan();
    let transmitter = plan.transmitter(id);
    let channels = if is_free(transmitter) { channels_for(plan, band, transmitter) } else { Vec::new() };
    let option = |channel: Channel| ChannelOption {
        spectrum: channel.spectrum(),
        max_power_dbm: plan.max_power_dbm(transmitter, channel),
    };
    let siblings = plan.storeys[id.storey].device_of(id.index).map(|device| device.radios).unwrap_or_default();
    let has_higher_band = siblings.iter().any(|(_, radio)| radio.enabled && radio.band() > Some(Band::Ghz2));
    Radio {
        spectrum: transmitter.spectrum(),
        budget: simulator.link_budget(transmitter),
        serves: !transmitter.neighbour,
        options: channels.into_iter().map(option).collect(),
        may_switch_off: plan.settings.design.surplus_off && band == Band::Ghz2 && has_higher_band,
    }
}

/// Switches off the free radios of the bands that have no usable channel, and counts them.
fn close_bands(plan: &mut Plan) -> Vec<(Band, usize)> {
    let mut closed = Vec::new();
    for band in Band::ALL.into_iter().filter(|&band| is_planned(plan, band)).collect::<Vec<_>>() {
        if plan.usable_channels(band, 20.0).is_empty() {
            let radios = plan.storeys.iter_mut().flat_map(|storey| &mut storey.transmitters);
            let mut count = 0;
            for radio in radios.filter(|radio| radio.band() == Some(band) && is_free(radio)) {
                radio.enabled = false;
                count += 1;
            }
            closed.push((band, count));
        }
    }
    closed
}

/// Whether `coverage.band` takes it in, and it has a radio that may be changed.
fn is_planned(plan: &Plan, band: Band) -> bool {
    plan.settings.coverage.band.is_none_or(|only| only == band)
        && plan.transmitters().any(|(_, radio)| radio.band() == Some(band) && is_free(radio))
}

pub fn run(simulator: &Simulator, progress: &Progress) -> Result<ChannelPlan, StudyError> {
    let mut plan = Plan::clone(simulator.plan());
    let closed_bands = close_bands(&mut plan);
    // The merit is a mean over thousands of points, in which a draft's noise is lost.
    let simulator = &simulator.with_plan(plan.clone()).with_quality(Quality::Draft);
    let base = simulator.plan();
    let settings = &base.settings;
    let points = points_by_storey(simulator);
    let setups = band_setups(simulator, &points)?;
    if setups.is_empty() && closed_bands.is_empty() {
        return Err(StudyError::NothingToPlan);
    }

    let mut whole = CostEstimate::default();
    let mut seconds = Vec::new();
    for setup in &setups {
        let solving: CostEstimate = setup.storeys.iter().map(|storey| storey.solving).sum();
        let pairs = setup.storeys.iter().map(|storey| storey.point_count * storey.audible.len()).sum();
        let planning_s = planner::seconds(pairs);
        whole += solving + planning_s.into();
        seconds.extend([solving.seconds, planning_s]);
    }
    progress.set_estimate(whole)?;

    let mut found = ChannelPlan { plan, bands: Vec::new(), closed_bands, warnings: Vec::new() };
    for (setup, parts) in setups.iter().zip(progress.split(&seconds).chunks(2)) {
        let links = setup.solve(simulator, &mut found.warnings, &parts[0])?;
        let radios: Vec<_> = setup.ids.iter().map(|&id| planned_radio(simulator, setup.band, id)).collect();
        let mut typical = base.transmitter(setup.ids[0]).clone();
        if let Some((id, radio)) = setup.ids.iter().zip(&radios).find(|(_, radio)| !radio.options.is_empty()) {
            typical = Transmitter { width_mhz: radio.options[0].spectrum.width_mhz, ..base.transmitter(*id).clone() };
        }
        let needs = needs::in_band(base, &typical, &points);
        let planner =
            Planner { design: &settings.design, needs: &needs, noise_figure_db: settings.coverage.noise_figure_db };
        let Improvement { tunings, before, after } = planner.improve(&radios, &links, &parts[1])?;

        let mut improvement = BandImprovement { band: setup.band, before, after, switched_off: 0, narrowed: None };
        for (&id, tuning) in setup.ids.iter().zip(tunings).filter(|&(&id, _)| is_free(base.transmitter(id))) {
            let radio = &mut found.plan.storeys[id.storey].transmitters[id.index];
            let Some((spectrum, power_dbm)) = tuning else {
                radio.enabled = false;
                improvement.switched_off += 1;
                continue;
            };
            if spectrum.width_mhz < wanted_width_mhz(base, setup.band, radio) {
                let (count, least_mhz) = improvement.narrowed.unwrap_or((0, f64::INFINITY));
                improvement.narrowed = Some((count + 1, least_mhz.min(spectrum.width_mhz)));
            }
            // Radios on one block get one primary, as their carrier sensing needs.
            if let Some(channel) = Channel::of(spectrum) {
                radio.tune(channel);
            }
            radio.power_dbm = (100.0 * power_dbm).round() / 100.0;
        }
        found.bands.push(improvement);
    }
    Ok(found)
}

/// A transmitter's downlink at the highest power that it has or may be given.
fn loudest_budget(simulator: &Simulator, transmitter: &Transmitter) -> LinkBudget {
    let budget = simulator.link_budget(transmitter);
    if is_free(transmitter) {
        budget.with_power(transmitter.power_dbm.max(simulator.plan().settings.design.max_power_dbm))
    } else {
        budget
    }
}

/// What is left of each gain after the margin that `coverage.confidence` asks for; nothing if it asks for none.
fn assured_shares(simulator: &Simulator, query: &Query, gains: &[f32]) -> Vec<f32> {
    let coverage = &simulator.plan().settings.coverage;
    if !coverage.has_margin() {
        return Vec::new();
    }
    let uncertainty = simulator.uncertainty(query);
    let margin_db = |(point, &gain): (usize, &f32)| uncertainty.margin_db(point, gain.into(), coverage.confidence);
    gains.iter().enumerate().map(margin_db).map(|db| power_from_db(-db) as f32).collect()
}

impl BandSetup {
    fn new(
        simulator: &Simulator,
        band: Band,
        ids: Vec<TransmitterId>,
        points: &[Arc<[DVec3]>],
    ) -> Result<Self, StudyError> {
        let negligible_dbm = simulator.negligible_dbm(&ids);
        let budget = |transmitter: &Transmitter| loudest_budget(simulator, transmitter);
        let mut storeys = Vec::new();
        for (storey, points) in points.iter().enumerate() {
            let audible = simulator.audible_above(negligible_dbm + CHANNEL_REUSE_DB, &ids, storey, budget);
            let query = |&id| simulator.query(id, storey, Receivers::Points(points.clone()));
            let queries: Vec<_> = audible.iter().map(query).collect();
            let solving = simulator.estimate(&queries)?;
            storeys.push(StoreySetup { point_count: points.len(), audible, queries, solving });
        }
        Ok(Self { band, ids, negligible_dbm, storeys })
    }

    /// Solves one storey after another, and keeps only their links.
    fn solve(
        &self,
        simulator: &Simulator,
        warnings: &mut Vec<Warning>,
        progress: &Progress,
    ) -> Result<Links, StudyError> {
        let radio_of: HashMap<TransmitterId, usize> = self.ids.iter().copied().zip(0..).collect();
        let seconds: Vec<_> = self.storeys.iter().map(|storey| storey.solving.seconds).collect();
        let mut links = Links::new(self.ids.len());
        for (storey, progress) in self.storeys.iter().zip(progress.split(&seconds)) {
            let solution = simulator.with_cache(&simulator.scratch_cache()).gains(&storey.queries, &progress)?;
            merge_warnings(warnings, &solution.warnings);
            let min_mw = power_from_db(self.negligible_dbm - DROPPED_LINKS_DB) / storey.audible.len() as f64;
            let mut radios = Vec::new();
            for ((id, query), gains) in storey.audible.iter().zip(&storey.queries).zip(&solution.gains) {
                let lossless_mw = loudest_budget(simulator, simulator.plan().transmitter(*id)).received_mw(1.0);
                let min_gain = (min_mw / lossless_mw) as f32;
                let assured_shares = assured_shares(simulator, query, &gains.mean);
                radios.push(StoreyGains { radio: radio_of[id], gains: &gains.mean, min_gain, assured_shares });
            }
            links.add_storey(storey.point_count, &radios);
        }
        Ok(links)
    }
}

/// Points spread evenly over the counted areas of all storeys.
fn points_by_storey(simulator: &Simulator) -> Vec<Arc<[DVec3]>> {
    let plan = simulator.plan();
    let area_of = |storey| simulator.counted_area(storey).cloned().unwrap_or_else(|| whole_map(simulator, storey));
    let areas: Vec<_> = (0..plan.storeys.len()).map(area_of).collect();
    let largest_m2 = areas.iter().map(|area| area.area_m2()).fold(0.0, f64::max);
    let mut points = Vec::new();
    for area in &areas {
        let count = (POINTS_PER_STOREY * area.area_m2() / largest_m2).max(MIN_POINTS_PER_STOREY);
        points.push(AreaGrid::new(area, count).points_at(plan.settings.coverage.height_m).into());
    }
    points
}

fn band_setups(simulator: &Simulator, points: &[Arc<[DVec3]>]) -> Result<Vec<BandSetup>, StudyError> {
    let plan = simulator.plan();
    let mut setups = Vec::new();
    for band in Band::ALL.into_iter().filter(|&band| is_planned(plan, band)) {
        let in_band = plan.transmitters().filter(|(_, radio)| radio.enabled && radio.band() == Some(band));
        setups.push(BandSetup::new(simulator, band, in_band.map(|(id, _)| id).collect(), points)?);
    }
    Ok(setups)
}
