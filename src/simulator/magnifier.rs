//! The magnifier (Nagy 6): the ray tracer finds the field all round a box, and a full-wave solver carries it on inside.
//!
//! The rays are traced through the whole storey, the box's own contents included, so they also hold what leaves the box
//! and comes back. By the equivalence theorem, the currents of the rays that go out radiate nothing inward.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::waves::WaveCase;
use super::{Feature, Simulator, SimulatorError, merge_warnings};
use crate::plan::Wall;
use crate::plan::catalogue::WallType;
use crate::plan::geometry::{Bounds, Segment, edges};
use crate::plan::settings::{RayModel, SolverKind};
use crate::progress::Progress;
use crate::radio::antenna::Antenna;
use crate::radio::channel::Tap;
use crate::radio::{C64, LIGHT_M_PER_S, wavelength_m};
use crate::solve::illumination::{Illumination, PassingRay, PointSource, RimSample};
use crate::solve::registry::ConfiguredSolver;
use crate::solve::{Receivers, Scene, Source, map_bounds};

/// Between samples each ray is taken as a plane wave.
const SAMPLES_PER_WAVELENGTH: f64 = 2.0;
/// Rays with less than this share of the power at their place are dropped.
const MIN_SHARE: f64 = 1e-4;

/// A side of the box moves out by so many steps of this length at most.
const CLEARING_STEPS: u32 = 12;
const CLEARING_STEP_M: f64 = 0.05;

impl Simulator {
    /// The box, with each side moved out of any wall or obstacle that it runs along. Rays do not tell the field in those.
    pub(super) fn clear_of_walls(&self, storey: usize, bounds: Bounds, wavelength_m: f64) -> Bounds {
        let storey = &self.plan.storeys[storey];
        let reach = bounds.grown(f64::from(CLEARING_STEPS) * CLEARING_STEP_M + wavelength_m + 1.0);
        let half_m = |wall: &Wall| 0.5 * self.plan.wall_type(&wall.kind).map_or(0.0, WallType::thickness_m);
        let walls = storey.walls.iter().map(|wall| (wall.line(), half_m(wall)));
        let faces = storey.obstacles.iter().flat_map(|obstacle| edges(&obstacle.outline)).map(|face| (face, 0.0));
        let near = Vec::from_iter(walls.chain(faces).filter(|(line, _)| line.bounds().touches(&reach)));
        let is_blocked = |at: &DVec2| near.iter().any(|(line, half_m)| line.distance(*at) < half_m + wavelength_m);
        let mut cleared = bounds;
        for side in edges(&bounds.corners()) {
            let moved_out = |step: u32| side.shifted(-f64::from(step) * CLEARING_STEP_M);
            let cost = |&step: &u32| {
                let Segment { from, to } = moved_out(step);
                let places = (0..=100).map(|index| from.lerp(to, f64::from(index) / 100.0));
                places.filter(is_blocked).count() as u32 + step
            };
            let best = (0..=CLEARING_STEPS).min_by_key(cost).unwrap_or(0);
            cleared = cleared.union(moved_out(best).bounds());
        }
        cleared
    }

    /// Puts the field round the case's box in the place of the transmitters outside it.
    pub(super) fn trace_rim(
        &self,
        case: &mut WaveCase,
        storey: usize,
        progress: &Progress,
    ) -> Result<(), SimulatorError> {
        let Scene { bounds, frequency_hz, height_m, .. } = case.scene;
        let wavelength_m = wavelength_m(frequency_hz);
        let sources = match &case.illumination {
            Illumination::Transmitters(sources) => sources.clone(),
            Illumination::Array(array) => array.elements(wavelength_m),
            _ => return Ok(()),
        };
        let mut rim = Vec::new();
        for side in edges(&bounds.corners()) {
            let count = (SAMPLES_PER_WAVELENGTH * side.length() / wavelength_m).ceil() as usize;
            rim.extend(side.middles(count).map(|at| RimSample { at, rays: Vec::new() }));
        }
        let receivers = Vec::from_iter(rim.iter().map(|sample| sample.at.extend(height_m)));

        let mut settings = self.plan.settings.clone();
        settings.rays.model = RayModel::Full;
        settings.rays.scattering = false;
        settings.rays.receiver = Default::default();
        settings.rays.receiver_tilt_deg = 0.0;
        settings.rays.receiver_slant_deg = 0.0;
        let whole = Scene {
            building: self.site.building.extruded(storey, settings.coverage.height_m, None).into(),
            bounds: map_bounds(&self.plan, storey),
            receivers: Receivers::Anywhere(Arc::<[DVec3]>::default()),
            field_polarisation: None,
            ..case.scene.clone()
        };
        let (_, tracer) =
            self.cache.prepare(&ConfiguredSolver::new(SolverKind::Rays, &settings), &whole, &progress.quiet())?;
        let tracer = tracer.as_channel_solver().ok_or_else(|| self.unsupported(Feature::Paths))?;
        for (index, point) in sources.iter().enumerate() {
            // On a 2-D grid an antenna without a beam is a unit source.
            let antenna = if point.source.antenna.has_beam() {
                point.source.antenna.clone().slanted(0.0)
            } else {
                Antenna::default()
            };
            let source = Source { antenna, ..point.source.clone() };
            let (channels, warnings) = tracer.channels(&source, &receivers, &progress.nth(index, sources.len()))?;
            merge_warnings(&mut case.warnings, &warnings);
            for (sample, channel) in rim.iter_mut().zip(channels) {
                let strong = channel.taps.iter().filter(|tap| tap.power > MIN_SHARE * channel.mean_gain());
                sample.rays.extend(strong.filter_map(|tap| passing_ray(tap, point, wavelength_m)));
            }
        }

        let inside = Vec::from_iter(sources.into_iter().filter(|point| bounds.contains(point.place())));
        if inside.is_empty() {
            // The clock starts when the first ray arrives.
            let first_m = rim.iter().flat_map(|sample| &sample.rays).map(|ray| ray.delay_m).fold(f64::MAX, f64::min);
            rim.iter_mut().flat_map(|sample| &mut sample.rays).for_each(|ray| ray.delay_m -= first_m);
        }
        case.illumination = Illumination::Traced { rim, inside };
        Ok(())
    }
}

/// A level ray as the 2-D wave that is 1 at a metre. Diffracted or not, its power spreads by one factor of its length less.
fn passing_ray(tap: &Tap, point: &PointSource, wavelength_m: f64) -> Option<PassingRay> {
    let arrival = tap.route.as_ref()?.arrival;
    let length_m = tap.delay_s * LIGHT_M_PER_S;
    let to_plane = C64::from_polar(4.0 * PI / wavelength_m * length_m.sqrt(), -FRAC_PI_4);
    (arrival.z.abs() < 0.01).then(|| PassingRay {
        amplitude: tap.amplitude * to_plane * point.weight,
        heading: -arrival.truncate(),
        delay_m: point.delay_m + length_m,
    })
}
