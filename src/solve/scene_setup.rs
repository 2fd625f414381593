//! Choosing the scene in which a solver answers for a source.
//!
//! It depends on the building, the source, the receivers and the solver's declared settings. No other transmitter has
//! a say in it, except through the extent of a map.

use std::sync::Arc;

use glam::DVec2;

use super::registry::{self, ConfiguredSolver};
use super::{Receivers, Scene, Source};
use crate::plan::Plan;
use crate::plan::building::Building;
use crate::plan::geometry::Bounds;

/// A stretch of Wi-Fi channels that share one preparation, with their walls taken at `nominal_mhz`.
struct SubBand {
    channels_mhz: std::ops::Range<f64>,
    nominal_mhz: f64,
}

/// No channel is more than 5 % from its nominal frequency. Free-space loss always uses the channel's own.
const SUB_BANDS: [SubBand; 5] = [
    SubBand { channels_mhz: 2400.0..2500.0, nominal_mhz: 2437.0 },
    SubBand { channels_mhz: 5150.0..5400.0, nominal_mhz: 5250.0 },
    SubBand { channels_mhz: 5400.0..5925.0, nominal_mhz: 5650.0 },
    SubBand { channels_mhz: 5925.0..6425.0, nominal_mhz: 6175.0 },
    SubBand { channels_mhz: 6425.0..7125.0, nominal_mhz: 6775.0 },
];

fn shared_frequency_hz(frequency_hz: f64) -> f64 {
    let sub_band = SUB_BANDS.iter().find(|sub_band| sub_band.channels_mhz.contains(&(frequency_hz / 1e6)));
    sub_band.map_or(frequency_hz, |sub_band| sub_band.nominal_mhz * 1e6)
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
    with_margin(walls.union(if is_bare { transmitters.grown(4.5) } else { transmitters }))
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
        Receivers::Map(lattice) => map_bounds(plan, storey).union(lattice.bounds()),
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
    }
}
