//! Choosing the scene in which a solver answers for a source.
//!
//! It depends on the building, the source, the receivers and the solver's declared settings. No other transmitter has
//! a say in it, except through the extent of a map.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec2;

use super::registry::{self, ConfiguredSolver};
use super::{Receivers, Scene, Source};
use crate::plan::Plan;
use crate::plan::building::Building;
use crate::plan::geometry::Bounds;

/// A stretch of Wi-Fi channels that share one preparation, with their walls taken at `nominal_mhz`.
struct SubBand {
    centres_mhz: RangeInclusive<f64>,
    nominal_mhz: f64,
}

/// No channel is more than 6 % from its nominal frequency. Free-space loss always uses the channel's own.
const SUB_BANDS: [SubBand; 6] = [
    SubBand { centres_mhz: 2412.0..=2472.0, nominal_mhz: 2437.0 },
    SubBand { centres_mhz: 2484.0..=2484.0, nominal_mhz: 2437.0 },
    SubBand { centres_mhz: 5160.0..=5340.0, nominal_mhz: 5250.0 },
    SubBand { centres_mhz: 5480.0..=5885.0, nominal_mhz: 5650.0 },
    SubBand { centres_mhz: 5935.0..=6415.0, nominal_mhz: 6175.0 },
    SubBand { centres_mhz: 6420.0..=7115.0, nominal_mhz: 6775.0 },
];
/// From one channel number to the next.
const CHANNEL_STEP_MHZ: f64 = 5.0;

/// The frequency that a channel shares with those near it. One that is no channel's centre stays as it is.
pub fn shared_frequency_hz(frequency_hz: f64) -> f64 {
    let mhz = frequency_hz / 1e6;
    for SubBand { centres_mhz, nominal_mhz } in SUB_BANDS {
        if centres_mhz.contains(&mhz) && (mhz - centres_mhz.start()) % CHANNEL_STEP_MHZ == 0.0 {
            return nominal_mhz * 1e6;
        }
    }
    frequency_hz
}

/// With a margin, and rounded outward so that most edits leave it alone.
fn with_margin(bounds: Bounds) -> Bounds {
    let bounds = if bounds.is_empty() { Bounds::around([DVec2::ZERO]) } else { bounds };
    let margin_m = if bounds.size().max_element() < 20.0 { 0.4 } else { 1.4 };
    bounds.grown(margin_m).rounded_out(0.5)
}

/// What a map of the storey shows: its walls and every transmitter. Without walls, it reaches out from the transmitters.
pub fn map_bounds(plan: &Plan, storey: usize) -> Bounds {
    let walls = plan.storeys[storey].built_bounds();
    let transmitters = Bounds::around(plan.transmitters().map(|(_, transmitter)| transmitter.place()));
    let is_bare = walls.size().min_element() < 1.0;
    let around = with_margin(walls.union(if is_bare { transmitters.grown(4.5) } else { transmitters }));
    around.union(plan.storeys[storey].required_bounds())
}

/// `building` is that of `plan`, and the receivers are on `storey`.
pub fn scene_for(
    plan: &Plan,
    building: Arc<Building>,
    solver: &ConfiguredSolver,
    source: &Source,
    storey: usize,
    receivers: &Receivers,
) -> Scene {
    let capabilities = &registry::info(solver.kind()).capabilities;
    let walls = plan.storeys[storey].built_bounds();
    let bounds = match receivers {
        Receivers::Map(lattice) => {
            with_margin(walls.union(Bounds::around([source.position.truncate()]))).union(lattice.bounds())
        }
        Receivers::Anywhere(_) if capabilities.gridless => with_margin(walls),
        Receivers::Points(points) | Receivers::Anywhere(points) => {
            let inner = walls.union(Bounds::around(points.iter().map(|point| point.truncate())));
            let with_source = inner.union(Bounds::around([source.position.truncate()]));
            // Taking in the whole of its storey lets all the sources on a larger storey share one scene.
            let source_walls = plan.storeys[source.storey].built_bounds();
            with_margin(if with_source == inner { inner } else { with_source.union(source_walls) })
        }
    };
    Scene {
        building,
        storey,
        height_m: plan.settings.coverage.height_m,
        frequency_hz: if solver.shares_preparation() {
            shared_frequency_hz(source.frequency_hz)
        } else {
            source.frequency_hz
        },
        receivers: match receivers {
            Receivers::Anywhere(_) => Receivers::Anywhere(Arc::default()),
            fixed => fixed.clone(),
        },
        bounds,
        source_heights_m: if capabilities.vertical_cuts { vec![source.position.z] } else { Vec::new() },
        is_source_elsewhere: capabilities.chooses_by_storey && source.storey != storey,
        field_polarisation: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::wifi::Band;

    #[test]
    fn every_channel_shares_a_frequency_near_its_own_and_nothing_else_does() {
        for band in Band::ALL {
            for channel in band.widths_mhz().iter().flat_map(|&width_mhz| band.channels(width_mhz)) {
                let shared_mhz = shared_frequency_hz(channel.centre_mhz() * 1e6) / 1e6;
                assert!(SUB_BANDS.iter().any(|sub_band| sub_band.nominal_mhz == shared_mhz), "{channel:?}");
                assert!((channel.centre_mhz() / shared_mhz - 1.0).abs() < 0.06, "{channel:?}");
            }
        }
        for frequency_hz in [900e6, 2400e6, 2440e6, 5181e6] {
            assert_eq!(shared_frequency_hz(frequency_hz), frequency_hz);
        }
    }
}
