//! The gains between places on a storey, from a solver.

use fastrand::Rng;
use glam::DVec2;

use crate::jobs::cache::Scene;
use crate::jobs::{Cache, JobError, Request};
use crate::plan::geometry::{Lattice, Raster};
use crate::progress::Progress;
use crate::radio::antenna::{Antenna, Pattern};
use crate::radio::friis_gain;
use crate::solve::{Receivers, Source, map_bounds};
use crate::study::mac::multicast::space::FloorGains;

pub struct Survey<'a> {
    cache: &'a Cache,
    scene: Scene,
    /// The source, at the map's height and without its pattern.
    source: Source,
    spots: Vec<DVec2>,
    open: Raster<bool>,
    pub seconds: f64,
}

impl<'a> Survey<'a> {
    /// The multicast starts from the storey's first transmitter, at its frequency.
    pub fn new(request: &Request, cache: &'a Cache) -> Result<Self, JobError> {
        let (plan, site, id, random) =
            (&request.plan, cache.site(&request.plan), request.primary_transmitter()?, &mut Rng::with_seed(0));
        let open = site.standing_room(request.storey).unwrap_or_else(|| {
            let bounds = map_bounds(plan, request.storey);
            let lattice = Lattice::tiling(bounds, bounds.size().max_element() / 200.0);
            Raster { lattice, values: vec![true; lattice.len()] }
        });
        let inside: Vec<_> = (0..open.values.len()).filter(|&index| open.values[index]).collect();
        let others = (0..plan.settings.multicast.nodes.max(120))
            .map(|_| open.lattice.point_of(inside[random.usize(..inside.len())]));
        let (spots, height_m) =
            (Vec::from_iter([plan.transmitter(id).place()].into_iter().chain(others)), plan.settings.coverage.height_m);
        let (scene, mut source) =
            site.question(request, id, Receivers::Points(spots.iter().map(|at| at.extend(height_m)).collect()));
        (source.storey, source.antenna) = (request.storey, Antenna::new(Pattern::Isotropic, 0.0, 0.0));
        source.position.z = plan.elevation_m(request.storey) + height_m;
        let cost = scene.solver.cost(&scene)?;
        Ok(Self {
            cache,
            scene,
            source,
            seconds: cost.prepare_s + spots.len() as f64 * cost.each_source_s,
            spots,
            open,
        })
    }

    pub fn solve(self, progress: &Progress) -> Result<FloorGains, JobError> {
        let (prepared, count) = (self.cache.prepared(&self.scene, &progress.part(0.0, 0.1))?, self.spots.len());
        let from = |(index, at): (usize, &DVec2)| {
            let source = Source { position: at.extend(self.source.position.z), ..self.source.clone() };
            prepared.probe(&source, &progress.part(0.1, 1.0).nth(index, count))
        };
        let rows = self.spots.iter().enumerate().map(from).collect::<Result<Vec<_>, _>>()?;
        // Links are reciprocal, and spots closer than a metre count as a metre apart.
        let nearest = friis_gain(1.0, self.source.frequency_hz);
        let gain = |(a, b): (usize, usize)| {
            if a == b { nearest } else { (0.5 * f64::from(rows[a][b] + rows[b][a])).min(nearest) }
        };
        Ok(FloorGains {
            gains: (0..count * count).map(|it| gain((it / count, it % count))).collect(),
            spots: self.spots,
            open: self.open,
        })
    }
}
