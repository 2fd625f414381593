//! A channel and power plan for each Wi-Fi band, over all storeys.

use std::sync::Arc;

use super::{PlanningError, Proposal, area_or_map, spread};
use crate::jobs::{Cache, JobError, Request};
use crate::plan::Transmitter;
use crate::progress::Progress;
use crate::radio::power_from_db;
use crate::radio::wifi::Band;
use crate::solve::Receivers;
use crate::study::channel_plan::{Planner, Radio};

const POINTS: f64 = 3000.0;

pub fn run(request: &Request, cache: &Cache, progress: &Progress) -> Result<Proposal, JobError> {
    let (base, settings) = (&request.plan, &request.plan.settings);
    let (on, site) = (Request { transmitter: None, ..request.clone() }.transmitters()?, cache.site(base));
    let areas: Vec<_> = (0..base.storeys.len()).map(|storey| area_or_map(base, storey, cache)).collect();
    let total_m2: f64 = areas.iter().map(|area| area.area_m2()).sum();
    let receivers = areas.iter().map(|area| {
        let (lattice, inside) = spread(area, (POINTS * area.area_m2() / total_m2).max(50.0));
        Receivers::Points(
            inside.into_iter().map(|index| lattice.point_of(index).extend(settings.coverage.height_m)).collect(),
        )
    });
    let receivers: Vec<_> = receivers.collect();
    let (mut plan, mut summary) = ((**base).clone(), Vec::new());
    let is_free = |transmitter: &Transmitter| !transmitter.fixed && !transmitter.neighbour;
    let members = |band| {
        Vec::from_iter(on.iter().copied().filter(|&id| Band::of(base.transmitter(id).frequency_mhz) == Some(band)))
    };
    let bands = Band::ALL.map(|band| (band, members(band)));
    let bands: Vec<_> =
        bands.into_iter().filter(|(_, ids)| ids.iter().any(|&id| is_free(base.transmitter(id)))).collect();
    for (index, (band, ids)) in bands.iter().enumerate() {
        let (progress, mut gains) = (progress.nth(index, bands.len()), vec![Vec::new(); ids.len()]);
        for (storey, receivers) in receivers.iter().enumerate() {
            let there = Request { storey, ..request.clone() };
            let questions: Vec<_> = ids.iter().map(|&id| site.question(&there, id, receivers.clone())).collect();
            let (answers, _) = cache.answer(&questions, &progress.part(0.0, 0.5).nth(storey, areas.len()), &|_| ())?;
            gains.iter_mut().zip(answers).for_each(|(all, answer)| all.extend_from_slice(&answer.mean));
        }
        let radio = |(&id, gains): (_, Vec<f32>)| {
            let it = base.transmitter(id);
            let factor =
                power_from_db(base.effective_dbm(it) - it.power_dbm - settings.client.client().loss_db()) as f32;
            let gains: Arc<[f32]> = gains.into_iter().map(|gain| gain * factor).collect();
            Radio {
                spectrum: it.spectrum(),
                power_dbm: it.power_dbm,
                gains,
                serves: !it.neighbour,
                is_free: is_free(it),
            }
        };
        let radios: Vec<_> = ids.iter().zip(gains).map(radio).collect();
        let (required_dbm, noise_figure_db) = (settings.coverage.required_dbm, settings.coverage.noise_figure_db);
        let planner = Planner { band: *band, design: &settings.design, required_dbm, noise_figure_db };
        let found = planner.improve(&radios, &progress.part(0.5, 1.0))?;
        for (id, radio) in ids.iter().zip(&found) {
            let transmitter = &mut plan.storeys[id.storey].transmitters[id.index];
            (transmitter.frequency_mhz, transmitter.power_dbm) = (radio.spectrum.centre_mhz, radio.power_dbm);
        }
        let [before, after] = [&radios, &found].map(|radios| planner.merit(radios));
        summary.push(format!(
            "{}: mean SINR {:.1} → {:.1} dB, covered {:.1} → {:.1} %",
            band.label(),
            before.mean_sinr_db,
            after.mean_sinr_db,
            100.0 * before.share,
            100.0 * after.share
        ));
    }
    if bands.is_empty() {
        return Err(PlanningError::NothingToPlan.into());
    }
    Ok(Proposal { base: base.clone(), plan, summary, warnings: Vec::new() })
}
