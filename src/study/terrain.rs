//! Propagation factor and path loss along a terrain profile.

use glam::DVec2;

use super::StudyError;
use crate::plan::geometry::round_step;
use crate::plan::settings::terrain::{TerrainSettings, TerrainSolver};
use crate::progress::Progress;
use crate::radio::{db_from_power, friis_gain, wavelength_m};
use crate::simulator::Simulator;
use crate::solve::Warning;
use crate::solve::animation::ProbeWaveform;
use crate::solve::terrain::TerrainDomain;

const POINTS_PER_CUT: u32 = 240;

/// What results are given against.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Against {
    #[default]
    Range,
    Height,
    /// The waveforms at terrain.probes
    Time,
}

pub struct TerrainPoint {
    /// Range and height.
    pub at: DVec2,
    pub factor_db: f64,
    /// Free space in three dimensions, less the propagation factor.
    pub path_loss_db: f64,
}

/// One solver's results at one frequency, along the receiver's height or up one vertical cut.
pub struct TerrainCurve {
    pub solver: TerrainSolver,
    pub frequency_mhz: f64,
    /// The range of the cut, if it is one.
    pub cut_m: Option<f64>,
    pub points: Vec<TerrainPoint>,
}

pub struct TerrainProbe {
    pub solver: TerrainSolver,
    pub at: DVec2,
    pub waveform: ProbeWaveform,
}

pub struct TerrainStudy {
    pub settings: TerrainSettings,
    curves: Vec<TerrainCurve>,
    pub probes: Vec<TerrainProbe>,
    pub warnings: Vec<Warning>,
}

/// Solves the plan's terrain with each of `terrain.solvers`.
pub fn run(simulator: &Simulator, progress: &Progress) -> Result<TerrainStudy, StudyError> {
    let settings = &simulator.plan().settings.terrain;
    let domain = simulator.terrain_domain()?;
    let mut cuts_m = domain.settings.cuts_m.clone();
    if cuts_m.is_empty() {
        cuts_m.push(domain.settings.end_m());
    }
    // Line 0 is the receiver's, and the others are the cuts. The solvers want all points by ascending range.
    let mut points: Vec<(usize, DVec2)> = receiver_line(&domain.settings).into_iter().map(|at| (0, at)).collect();
    for (index, &range_m) in cuts_m.iter().enumerate() {
        points.extend(vertical_cut(&domain, range_m).map(|at| (index + 1, at)));
    }
    points.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
    let places: Vec<_> = points.iter().map(|(_, at)| *at).collect();
    let by_solver = simulator.terrain_factors(&domain, &places, progress)?;

    let mut study = TerrainStudy {
        settings: settings.clone(),
        curves: Vec::new(),
        probes: Vec::new(),
        warnings: domain.warnings.clone(),
    };
    let mut window_warning = None;
    for (&solver, factors) in settings.solvers.iter().zip(by_solver) {
        for (&frequency_mhz, factors_db) in settings.frequencies_mhz.iter().zip(&factors.db) {
            let lines = [None].into_iter().chain(cuts_m.iter().copied().map(Some));
            let mut curves: Vec<_> =
                lines.map(|cut_m| TerrainCurve { solver, frequency_mhz, cut_m, points: Vec::new() }).collect();
            for (&(line, at), &factor_db) in points.iter().zip(factors_db) {
                let free_space_db = -db_from_power(friis_gain(at.distance(settings.source()), frequency_mhz * 1e6));
                curves[line].points.push(TerrainPoint { at, factor_db, path_loss_db: free_space_db - factor_db });
            }
            study.curves.extend(curves);
        }
        for (&at, waveform) in domain.settings.probes.iter().zip(factors.traces) {
            study.probes.push(TerrainProbe { solver, at, waveform });
        }
        window_warning = window_warning.or(factors.warning);
    }
    study.warnings.extend(window_warning);
    Ok(study)
}

fn receiver_line(settings: &TerrainSettings) -> Vec<DVec2> {
    let highest_mhz = settings.frequencies_mhz.iter().copied().fold(0.0, f64::max);
    let count = (settings.length_m() / (wavelength_m(highest_mhz * 1e6) / 8.0).min(1.0)).ceil().clamp(200.0, 2000.0);
    let spacing_m = round_step(settings.length_m() / count / 2.0);
    let ranges = (1..).map(|index| settings.start_m() + f64::from(index) * spacing_m);
    let ranges = ranges.take_while(|&range_m| range_m < settings.end_m() - 1e-6).chain([settings.end_m()]);
    ranges.map(|range_m| DVec2::new(range_m, settings.ground_m(range_m) + settings.rx_height_m)).collect()
}

fn vertical_cut(domain: &TerrainDomain, range_m: f64) -> impl Iterator<Item = DVec2> {
    let ground_m = domain.settings.ground_m(range_m);
    let step_m = (domain.ceiling_m - ground_m) / f64::from(POINTS_PER_CUT);
    (1..=POINTS_PER_CUT).map(move |index| DVec2::new(range_m, ground_m + step_m * f64::from(index)))
}

impl TerrainStudy {
    /// The cuts for results against height, and else the receiver's lines.
    pub fn curves(&self, against: Against) -> impl Iterator<Item = &TerrainCurve> {
        self.curves.iter().filter(move |curve| curve.cut_m.is_some() == (against == Against::Height))
    }
}
