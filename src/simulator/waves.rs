//! Fields to look at: the steady complex field, and runs in the time domain.
//!
//! These show the solver's own waves. Of a calibration they have only the fitted walls.

use std::sync::Arc;

use glam::DVec3;

use super::{Feature, Simulator, SimulatorError, merge_warnings};
use crate::plan::building::Building;
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::plan::settings::{FieldDirection, GridFrequency, SolverKind, WaveScene, WaveSettings, WaveSources};
use crate::plan::{Transmitter, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::{C32, C64, format_frequency, power_from_db, wavelength_m};
use crate::solve::animation::{self, HarmonicRun, TimeDomainRun};
use crate::solve::illumination::{Illumination, LineArray, PointSource};
use crate::solve::registry::ConfiguredSolver;
use crate::solve::{Receivers, Scene, Source, Warning, scene_for};

/// The waves on a storey, from the source that the plan's `waves` settings describe.
#[derive(Debug, Clone, Copy)]
pub struct WaveQuery {
    pub storey: usize,
    /// Only a plane wave does without one.
    pub transmitter: Option<TransmitterId>,
    /// That of the storey's maps, which the field covers unless there is a box.
    pub map: Lattice,
}

/// A complex 2-D field, 1 in magnitude a metre from an isotropic source in free space.
pub struct SteadyField {
    pub field: Raster<C32>,
    /// The frequency that was simulated, which may be below the true one.
    pub frequency_hz: f64,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, thiserror::Error)]
pub enum WaveError {
    #[error("\"{0}\" is outside the box; move it in, or switch the magnifier on (waves.magnify)")]
    OutsideBox(String),
    #[error("the magnifier needs a box; draw one, or set waves.box=[[X0,Y0],[X1,Y1]]")]
    NoBox,
    #[error("the magnifier traces rays from transmitters and arrays, and from no plane wave or beam")]
    NoRays,
    #[error("the box is too large to magnify at {}; make it {side_m:.1} m square or less, or raise waves.max_megacells", format_frequency(*.frequency_hz))]
    BoxTooLarge { frequency_hz: f64, side_m: f64 },
    #[error("FDTD in 3-D shows one transmitter, and has no box; use fdtd, tlm or parflow on the floor")]
    NotPlanar,
}

/// What a solver is asked for the waves of a query.
pub(super) struct WaveCase {
    solver: ConfiguredSolver,
    pub scene: Scene,
    /// In the scene's heights.
    pub illumination: Illumination,
    pub warnings: Vec<Warning>,
}

impl Simulator {
    /// A vertical cut has no box.
    fn wave_settings(&self) -> WaveSettings {
        let waves = self.plan.settings.waves.clone();
        let is_cut = self.capabilities().vertical_cuts && matches!(waves.scene, WaveScene::AlongX | WaveScene::AlongY);
        if is_cut { WaveSettings { corners: None, magnify: false, ..waves } } else { waves }
    }

    /// The solver as the waves' settings have it, and the polarisation that it gives.
    fn wave_solver(&self, warnings: &mut Vec<Warning>) -> (ConfiguredSolver, FieldDirection) {
        let mut settings = self.plan.settings.clone();
        settings.waves = self.wave_settings();
        let own = if self.solver() == SolverKind::Fdtd { settings.fdtd.polarisation } else { FieldDirection::Vertical };
        let mut polarisation = settings.waves.polarisation.unwrap_or(own);
        let vertical_only = match self.solver() {
            _ if settings.waves.magnify => Some("the magnifier"),
            SolverKind::Tlm => Some("TLM's shunt node"),
            SolverKind::Fdtd3d => Some("the dipole of FDTD in 3-D"),
            _ => None,
        };
        if let Some(what) = vertical_only.filter(|_| polarisation == FieldDirection::Horizontal) {
            warnings.push(Warning::VerticalOnly(what));
            polarisation = FieldDirection::Vertical;
        }
        settings.fdtd.polarisation = polarisation;
        if settings.waves.magnify {
            settings.parflow.frequency = GridFrequency::True;
        }
        (ConfiguredSolver::new(self.solver(), &settings), polarisation)
    }

    /// A transmitter at the waves' frequency. In a box it stands halfway up the extruded building.
    fn wave_source(&self, id: TransmitterId) -> Source {
        let mut source = Source::of(&self.plan, id);
        source.frequency_hz = self.wave_settings().frequency_mhz.map_or(source.frequency_hz, |mhz| mhz * 1e6);
        if self.wave_settings().corners.is_some() {
            source.position.z = 0.5 * Building::EXTRUDED_M;
            source.storey = 0;
        }
        source
    }

    fn illumination(&self, primary: TransmitterId, warnings: &mut Vec<Warning>) -> Illumination {
        let waves = self.wave_settings();
        let first = self.plan.transmitter(primary);
        let point = |(id, own): (TransmitterId, &Transmitter)| PointSource {
            source: self.wave_source(id),
            weight: C64::from_polar(power_from_db(own.power_dbm - first.power_dbm).sqrt(), own.phase_deg.to_radians()),
            delay_m: 0.0,
        };
        let angle = waves.angle_deg.to_radians();
        match waves.sources {
            WaveSources::One => Illumination::Transmitters(vec![point((primary, first))]),
            WaveSources::All => {
                let others = self.plan.coherent_with(primary);
                let (here, elsewhere): (Vec<_>, Vec<_>) = others.partition(|(id, _)| id.storey == primary.storey);
                warnings.extend(elsewhere.iter().map(|(_, own)| Warning::OutsideDomain(own.name.clone())));
                Illumination::Transmitters([(primary, first)].into_iter().chain(here).map(point).collect())
            }
            WaveSources::PlaneWave => Illumination::PlaneWave { angle },
            WaveSources::Beam => {
                Illumination::Beam { centre: first.place(), angle, waist_wavelengths: waves.waist_wavelengths }
            }
            WaveSources::Array => Illumination::Array(LineArray {
                element: self.wave_source(primary),
                count: waves.elements,
                spacing_wavelengths: waves.spacing_wavelengths,
                broadside: angle,
                steer: waves.steer_deg.to_radians(),
            }),
        }
    }

    /// All but the magnifier's rays, which take a while.
    fn wave_case(&self, query: &WaveQuery) -> Result<WaveCase, SimulatorError> {
        let waves = self.wave_settings();
        let mut warnings = Vec::new();
        let (solver, polarisation) = self.wave_solver(&mut warnings);
        let (source, illumination) = match query.transmitter {
            Some(id) => (self.wave_source(id), self.illumination(id, &mut warnings)),
            None => {
                let frequency_hz = 1e6 * waves.frequency_mhz.unwrap_or(WaveSettings::USUAL_FREQUENCY_MHZ);
                let position = query.map.bounds().centre().extend(0.0);
                let stand_in = Source {
                    name: String::new(),
                    storey: query.storey,
                    position,
                    frequency_hz,
                    antenna: Antenna::default(),
                };
                (stand_in, Illumination::PlaneWave { angle: waves.angle_deg.to_radians() })
            }
        };
        if self.capabilities().vertical_cuts && (waves.sources != WaveSources::One || waves.corners.is_some()) {
            return Err(WaveError::NotPlanar.into());
        }
        let is_elsewhere = query.transmitter.is_some_and(|id| id.storey != query.storey);
        if is_elsewhere && !self.capabilities().vertical_cuts && waves.sources != WaveSources::PlaneWave {
            warnings.push(Warning::OnOtherStorey(source.name.clone()));
        }
        // A local mean may come from a frequency that nearby channels share, but a field shows its wavelength.
        let mut scene = Scene {
            frequency_hz: source.frequency_hz,
            receivers: Receivers::Points(Arc::<[DVec3]>::default()),
            field_polarisation: Some(polarisation),
            ..scene_for(
                &self.plan,
                self.site.building.clone(),
                &solver,
                &source,
                query.storey,
                &Receivers::Map(query.map),
            )
        };
        let is_plane_wave = waves.sources == WaveSources::PlaneWave;
        match waves.bounds() {
            None if waves.magnify => return Err(WaveError::NoBox.into()),
            None => {}
            Some(_) if waves.magnify && (is_plane_wave || waves.sources == WaveSources::Beam) => {
                return Err(WaveError::NoRays.into());
            }
            Some(bounds) if !waves.magnify && !is_plane_wave && !bounds.contains(source.position.truncate()) => {
                return Err(WaveError::OutsideBox(source.name).into());
            }
            Some(bounds) if waves.magnify => {
                let cleared = self.clear_of_walls(query.storey, bounds, wavelength_m(scene.frequency_hz));
                scene = in_box(scene, cleared, false, &mut warnings);
            }
            Some(bounds) => scene = in_box(scene, bounds, is_plane_wave, &mut warnings),
        }
        warnings.extend(scene.warnings(&source));
        Ok(WaveCase { solver, scene, illumination, warnings })
    }

    /// What `field` will take. Refuses what does not fit in memory.
    pub fn estimate_field(&self, query: &WaveQuery) -> Result<CostEstimate, SimulatorError> {
        self.require(Feature::Field)?;
        let WaveCase { solver, scene, .. } = self.wave_case(query)?;
        Ok(Self { solver, ..self.clone() }.remaining_cost(&scene)?.of_one_source())
    }

    pub fn field(&self, query: &WaveQuery, progress: &Progress) -> Result<SteadyField, SimulatorError> {
        progress.set_estimate(self.estimate_field(query)?)?;
        let mut case = self.wave_case(query)?;
        if self.wave_settings().magnify {
            self.trace_rim(&mut case, query.storey, &progress.quiet())?;
        }
        let WaveCase { solver, scene, illumination, mut warnings } = case;
        let cost = solver.cost(&scene)?;
        let parts = progress.split(&[cost.prepare_s, cost.each_source_s]);
        let (_, solver) = self.cache.prepare(&solver, &scene, &parts[0])?;
        let solver = solver.as_field_solver().ok_or_else(|| self.unsupported(Feature::Field))?;

        let (mut field, own_warnings) = solver.field(&illumination, &parts[1])?;
        if self.wave_settings().corners.is_some() || matches!(illumination, Illumination::PlaneWave { .. }) {
            field = field.cropped(scene.bounds.grown(0.5 * field.lattice.step_m));
        }
        let frequency_hz = solver.frequency_hz();
        merge_warnings(
            &mut warnings,
            Warning::if_lowered(scene.frequency_hz, frequency_hz).iter().chain(&own_warnings),
        );
        Ok(SteadyField { field, frequency_hz, warnings })
    }

    /// The waves of a query, at their start. A solver without time steps plays its steady field.
    pub fn animate(&self, query: &WaveQuery, progress: &Progress) -> Result<Box<dyn TimeDomainRun>, SimulatorError> {
        let waves = self.wave_settings();
        let mut case = self.wave_case(query)?;
        let start = |case: &WaveCase| case.solver.animate(&case.scene, &case.illumination, &waves).transpose();
        let Some(mut run) = start(&case)? else {
            let SteadyField { field, frequency_hz, warnings } = self.field(query, progress)?;
            return Ok(Box::new(HarmonicRun::new(field, frequency_hz, warnings)));
        };
        if waves.magnify {
            let (frequency_hz, shown_hz) = (case.scene.frequency_hz, run.info().frequency_hz);
            if shown_hz < frequency_hz {
                let side_m = case.scene.bounds.area_m2().sqrt() * shown_hz / frequency_hz;
                return Err(WaveError::BoxTooLarge { frequency_hz, side_m: (10.0 * side_m).floor() / 10.0 }.into());
            }
            self.trace_rim(&mut case, query.storey, progress)?;
            run = start(&case)?.unwrap_or(run);
        }
        merge_warnings(&mut run.info_mut().warnings, &case.warnings);
        Ok(run)
    }

    /// The waves in the round tunnel of the plan's settings.
    pub fn animate_tunnel(&self) -> Result<Box<dyn TimeDomainRun>, SimulatorError> {
        Ok(animation::tunnel(&self.plan.settings)?)
    }
}

/// The part of a scene that a box holds. Things that cross its edge run on into the absorbing layer, but a plane wave
/// must start in air all round.
fn in_box(scene: Scene, bounds: Bounds, is_plane_wave: bool, warnings: &mut Vec<Warning>) -> Scene {
    let extruded = |within| scene.building.extruded(scene.storey, scene.height_m, Some(within));
    let mut building = extruded(bounds.grown(bounds.size().max_element()));
    if is_plane_wave {
        let half_wall_m = building.kinds.iter().map(|(_, kind)| 0.5 * kind.thickness_m()).fold(0.0, f64::max);
        let inside = extruded(
            bounds.grown(-half_wall_m.min(0.1 * bounds.size().min_element()) - 0.005 * bounds.size().min_element()),
        );
        warnings.extend((inside != building).then_some(Warning::CutAtBox));
        building = inside;
    }
    Scene { building: building.into(), storey: 0, height_m: 0.5 * Building::EXTRUDED_M, bounds, ..scene }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::plan_of;
    use crate::simulator::Cache;
    use crate::solve::map_bounds;

    #[test]
    fn a_field_has_the_frequency_of_its_source_or_a_warning_that_names_it() {
        let field = |cell_m| {
            let mut plan = plan_of(&[[-0.5, -0.5, 0.5, -0.5], [0.5, -0.5, 0.5, 0.5]], "brick");
            plan.storeys[0].transmitters[0].frequency_mhz = 2472.0;
            plan.settings.parflow.cell_m = Some(cell_m);
            let map = Lattice::tiling(map_bounds(&plan, 0), 0.5);
            let simulator = Simulator::new(plan.into(), SolverKind::Parflow, &Cache::default());
            let query = WaveQuery { storey: 0, transmitter: Some(TransmitterId { storey: 0, index: 0 }), map };
            simulator.field(&query, &Progress::silent()).unwrap()
        };
        let fine = field(0.01);
        assert!((fine.frequency_hz / 2472e6 - 1.0).abs() < 1e-9 && fine.warnings.is_empty());
        let coarse = field(0.1);
        assert_eq!(coarse.warnings, [Warning::FrequencyLowered { true_hz: 2472e6, shown_hz: coarse.frequency_hz }]);
    }
}
