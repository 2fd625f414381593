//! The solvers. Each is prepared once for a scene, then asked for one transmitter after another.

pub mod animation;
mod auto;
pub mod bench;
mod bodies;
pub mod extremes;
mod fdtd2d;
mod fdtd3d;
pub mod gpu;
mod grid;
pub mod illumination;
pub mod memory;
mod multiwall;
mod parflow;
pub mod planarity;
mod rays;
pub mod registry;
mod sbr;
mod scattering;
mod scene;
mod scene_setup;
pub mod terrain;
#[cfg(test)]
mod tests;
mod time_domain;
mod tlm;
mod transmission;
mod tunnel;

use std::any::Any;

pub use self::fdtd3d::circuit;
use self::illumination::Illumination;
pub use self::scene::{Receivers, Scene, Source};
pub use self::scene_setup::{map_bounds, scene_for, shared_frequency_hz};
use crate::plan::geometry::{Raster, Segment};
use crate::plan::settings::{Choice, Furnishing, SolverKind};
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::channel::{Channel, Dispersion};
use crate::radio::{C32, format_frequency};

/// What a solver found for one transmitter, in the order of the scene's receivers.
#[derive(Debug, Clone, Default)]
pub struct Gains {
    /// The local mean of the power gain, antennas included.
    pub mean: Vec<f32>,
    /// The power gain at the point itself, with its fast fading, where the solver has it.
    pub coherent: Option<Vec<f32>>,
    /// How the paths spread in time, where the solver has paths.
    pub dispersion: Option<Vec<Dispersion>>,
    /// Absent where nothing was sampled at random.
    pub sampling: Option<Sampling>,
    pub warnings: Vec<Warning>,
    pub extremes: extremes::KeptExtremes,
}

/// How far gains rest on launched rays.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sampling {
    /// The mean over the receivers of the share that ray launching has in a gain, above 0 and up to 1.
    pub share: f32,
    /// The RMS standard error over the floor.
    pub noise_db: f32,
    /// Whether it has fewer rays than the settings ask for.
    pub is_draft: bool,
}

impl Gains {
    pub fn is_draft(&self) -> bool {
        self.sampling.is_some_and(|sampling| sampling.is_draft)
    }

    /// Takes other local means, and scales the coherent gains with them.
    pub fn replace_mean(&mut self, mean: Vec<f32>) {
        if let Some(coherent) = &mut self.coherent {
            for ((coherent, &before), &after) in coherent.iter_mut().zip(&self.mean).zip(&mean) {
                *coherent = if before > 0.0 { *coherent / before * after } else { after };
            }
        }
        self.mean = mean;
    }
}

/// Two gains, with `share` of the second, by the mean of their fourth roots. That is near the mean in decibels, and
/// yet a path that one of them lacks is not lost.
#[inline]
pub fn blend(first: f32, second: f32, share: f32) -> f32 {
    ((1.0 - share) * first.sqrt().sqrt() + share * second.sqrt().sqrt()).powi(4)
}

/// A solver that has been prepared for one scene.
pub trait Solver: Any + Send + Sync {
    /// The gains from one transmitter to the scene's receivers.
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled>;

    /// Gives what `gains` gives. A `progressive` solver also hands coarser answers to `on_partial` on the way.
    fn gains_in_stages(
        &self,
        source: &Source,
        progress: &Progress,
        _on_partial: &dyn Fn(Gains),
    ) -> Result<Gains, Cancelled> {
        self.gains(source, progress)
    }

    /// A quick and noisier answer, from a solver that `drafts`.
    fn draft(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        self.gains(source, progress)
    }

    fn as_channel_solver(&self) -> Option<&dyn ChannelSolver> {
        None
    }

    /// What the solver chose for itself, in a few words.
    fn summary(&self) -> String;

    fn as_field_solver(&self) -> Option<&dyn FieldSolver> {
        None
    }

    /// The lines between the bricks of ParFlow's tree, this many levels down.
    fn seams(&self, _levels: u32) -> Vec<Segment> {
        Vec::new()
    }
}

/// A solver that has impulse responses.
pub trait ChannelSolver {
    /// Each receiver's impulse response. The receivers lie within the scene's bounds, with z from the lowest floor.
    fn channels(
        &self,
        source: &Source,
        receivers: &[glam::DVec3],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled>;

    /// The same with an antenna for each receiver, which only a `polarised` solver heeds.
    fn channels_to_antennas(
        &self,
        source: &Source,
        receivers: &[glam::DVec3],
        _antennas: &[Antenna],
        progress: &Progress,
    ) -> Result<(Vec<Channel>, Vec<Warning>), Cancelled> {
        self.channels(source, receivers, progress)
    }
}

/// A solver that knows the steady 2-D field itself.
pub trait FieldSolver {
    /// The complex field, scaled so that it is 1 in magnitude a metre from an isotropic source in free space.
    fn field(&self, illumination: &Illumination, progress: &Progress)
    -> Result<(Raster<C32>, Vec<Warning>), Cancelled>;

    /// The frequency of that field, which may be below the true one.
    fn frequency_hz(&self) -> f64;
}

/// What preparing a scene and solving it will take. Times are rough.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cost {
    pub bytes: f64,
    pub prepare_s: f64,
    pub each_source_s: f64,
    /// Absent where a draft is no quicker.
    pub each_draft_s: Option<f64>,
}

impl Cost {
    /// The preparation and one solve.
    pub fn of_one_source(self) -> CostEstimate {
        CostEstimate { seconds: self.prepare_s + self.each_source_s, bytes: self.bytes }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SolveError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    TooLarge(#[from] memory::TooLarge),
}

/// A reason to doubt a result, reported beside it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Warning {
    #[error("material \"{name}\" is known from {} to {} GHz; its values at {} are extrapolated", .valid_ghz[0], .valid_ghz[1], format_frequency(*.frequency_hz))]
    Extrapolated { name: String, valid_ghz: [f64; 2], frequency_hz: f64 },
    #[error(
        "the field of \"{transmitter}\" still changed by {change_db:.2} dB when the run reached its limit; raise {section}.max_crossings"
    )]
    NotConverged { transmitter: String, change_db: f64, section: &'static str },
    #[error(
        "the search for paths from \"{transmitter}\" stopped at the maximum of {max_beams} beams; raise rays.max_beams, or lower rays.floor_db or rays.reflections"
    )]
    BeamLimit { transmitter: String, max_beams: u32 },
    #[error(
        "ray launching stopped at its maximum of rays with more than twice the noise of {wanted_db} dB that was asked for; set sbr.rays to launch more"
    )]
    Noisy { wanted_db: f64 },
    #[error(
        "this solver sees one flat cut, and low walls, racks, holes or the antennas' heights matter here; use auto, or sbr (ray launching)"
    )]
    NotPlanar,
    #[error(
        "this solver sees one flat cut, so it gives a transmitter on another storey this storey's walls; use auto, or sbr (ray launching)"
    )]
    OtherStorey,
    #[error("no bricks are drawn, since ParFlow has no part in this map; use parflow")]
    NoBricks,
    #[error(
        "measured losses include the antennas and any cables that were not calibrated out, and distances are from transmitter \"{0}\""
    )]
    Measured(String),
    #[error(
        "{} left out: on another storey, outside the area, without a signal or within a metre of the transmitter",
        if *.0 == 1 { "1 sweep is".into() } else { format!("{} sweeps are", .0) }
    )]
    SweepsLeftOut(usize),
    #[error("the walls enclose nothing, so the whole map counts as indoors")]
    NoIndoor,
    #[error("the plan was calibrated with {}; this solver uses its fitted walls and offsets, but not its correction of path loss", .0.label())]
    CalibratedWithOther(SolverKind),
    #[error("the furnishing {} is not in effect, since the plan was calibrated as {}; calibrate it again, or remove the calibration", .set.label(), .fitted.label())]
    CalibratedFurnishing { fitted: Furnishing, set: Furnishing },
    #[error("the zones' furnishing has changed since the calibration, which may count its loss twice; calibrate again")]
    CalibratedZones,
    #[error(
        "the plan was calibrated with an earlier ParFlow, which differs by some dB for a transmitter near a wall; calibrate it again"
    )]
    CalibrationOutdated,
    #[error("the furnishing's loss was fitted from 1.8 to 5.8 GHz, and is taken to be the same at {}", format_frequency(*.frequency_hz))]
    ClutterExtrapolated { frequency_hz: f64 },
    #[error(
        "the multi-wall model leaves the furnishing out, since the echoes that it also lacks would give back about as much; use auto"
    )]
    FurnishingIgnored,
    #[error("this solver takes no account of an antenna's slant; use rays")]
    SlantIgnored,
    #[error(
        "nothing scatters, since the building is not furnished and no wall type has a diffuse share or a roughness"
    )]
    NothingScatters,
    #[error(
        "{silent} of the {all} links have no signal; rays follows a loss only to 160 dB, or to 100 dB plus rays.floor_db if that is more"
    )]
    SilentLinks { silent: usize, all: usize },
    #[error(
        "{} under the floor, over the ceiling or far from the building, the first at {first_m:?}; places are in metres, with z from the storey's floor",
        crate::text::counted(*.count, .noun)
    )]
    Strays { noun: &'static str, count: usize, first_m: [f64; 3] },
    #[error("this solver takes no account of the receivers' antennas; use rays")]
    ReceivingAntennaIgnored,
    #[error(
        "this {} map is solved at {}, so its shadows are far softer than they are; use sbr or rays",
        format_frequency(*.true_hz), format_frequency(*.solved_hz)
    )]
    MillimetreLowered { true_hz: f64, solved_hz: f64 },
    #[error(
        "the area is only {near_m:.1} to {far_m:.1} m from the transmitter, which is too narrow a range for a free fit; the exponent is that of a line from free space's loss at 1 m"
    )]
    NarrowRange { near_m: f64, far_m: f64 },
    #[error("a receiver is on transmitter \"{0}\", where a far-field loss means little")]
    OnTransmitter(String),
    #[error("transmitter \"{0}\" is solved beside the obstacle that it stands in or over")]
    TransmitterMoved(String),
    #[error("this plan is too large to animate at {}; it runs at {}, with each wall's true loss (see waves.max_megacells); the magnifier shows a part of the floor at the true frequency", format_frequency(*.true_hz), format_frequency(*.shown_hz))]
    FrequencyLowered { true_hz: f64, shown_hz: f64 },
    #[error("\"{0}\" is not wholly in the part of this storey that is solved, and what is outside is left out")]
    OutsideDomain(String),
    #[error("the plane wave meets only what is inside the box, so things that cross its edge end there")]
    CutAtBox,
    #[error("\"{0}\" is on another storey; it is shown as if it stood on this one, without the loss of the floors")]
    OnOtherStorey(String),
    #[error("the beam starts in a wall or an obstacle, so a part of it runs backward; start it in air")]
    BeamInMaterial,
    #[error(
        "the frames are {periods:.2} periods apart, so the crests will seem to stand or run backward; take more frames"
    )]
    Stroboscopic { periods: f64 },
    #[error("the electric field is vertical, since {0} has no other")]
    VerticalOnly(&'static str),
    #[error(
        "on this grid an obstacle has its true loss, but waves are not refracted in it; set parflow.frequency=true"
    )]
    NoRefraction,
    #[error("solving on the CPU, since {0}")]
    GpuUnavailable(gpu::GpuError),
    #[error("cells of {:.0} mm give only {cells:.1} cells per wavelength in air, so the result is rough; lower fdtd3d.cell_m", .cell_m * 1e3)]
    CoarseGrid { cell_m: f64, cells: f64 },
    #[error(
        "the window of {window_m} m is too short for the echoes here: its last third changes the result by {change_db:.1} dB RMS; raise terrain.window_m"
    )]
    ShortWindow { window_m: f64, change_db: f64 },
    #[error("the {0} at {1} m is off the path or underground, and is left out")]
    OutsideTerrain(&'static str, f64),
    #[error("the building at {0} m is beyond the path's ends, and counts only if its echo is within the window")]
    BuildingBeyondPath(f64),
}

impl Warning {
    /// The warning for a simulated frequency that is more than 1 % below the true one.
    pub fn if_lowered(true_hz: f64, shown_hz: f64) -> Option<Self> {
        if shown_hz < 0.99 * true_hz { Some(Self::FrequencyLowered { true_hz, shown_hz }) } else { None }
    }
}
