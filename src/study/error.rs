//! Why a study has no result.

use super::calibration::MIN_READINGS;
use super::cases::CaseError;
use super::mac::model::MacError;
use super::placement::PlacementError;
use super::sweep::SweepError;
use crate::plan::LookupError;
use crate::progress::Cancelled;
use crate::simulator::SimulatorError;
use crate::solve::memory::TooLarge;

#[derive(Debug, thiserror::Error)]
pub enum StudyError {
    #[error(transparent)]
    Simulator(#[from] SimulatorError),
    #[error(transparent)]
    Mac(#[from] MacError),
    #[error(transparent)]
    Sweep(#[from] SweepError),
    #[error(transparent)]
    Case(#[from] CaseError),
    #[error("the plan has no transmitter that is switched on{}", if *.in_band { " in this band" } else { "" })]
    NoTransmitter { in_band: bool },
    #[error("no radio is switched on in the bands that are chosen for the report")]
    NoBandToReport,
    #[error("no receiver or route is given")]
    NoReceiver,
    #[error("line {line} of the points: {cause}")]
    Point { line: u64, cause: LookupError },
    #[error("too few points of the area have a signal and are a metre or more from the transmitter")]
    NoStatistics,
    #[error("no sweep was measured on this storey and within the area")]
    NoSweepHere,
    #[error("the field against distance needs the tunnel, or the floor with a route; set channel.route")]
    NoProfileLine,
    #[error("the probe at {}, {} is outside the picture", .0[0], .0[1])]
    ProbeOutside([f64; 2]),
    #[error("best servers and requirements cannot be subtracted; compare another metric")]
    NoDifference,
    #[error(
        "airtime, throughput and requirements belong to a floor, so they have no upright slice; choose another metric"
    )]
    NoSlice,
    #[error("the plan has no survey readings of its transmitters")]
    NoSurvey,
    #[error("the survey has no transmitter named \"{name}\"; it has {}", crate::plan::list(.known))]
    NotSurveyed { name: String, known: Vec<String> },
    #[error("the survey has no other transmitter in the band of \"{0}\" on which to test the fit")]
    NothingToTest(String),
    #[error("the storey \"{storey}\" has no readings to map; the surveyed storeys are: {}", crate::plan::list(.surveyed))]
    NothingMeasured { storey: String, surveyed: Vec<String> },
    #[error("calibration needs at least {MIN_READINGS} readings in a band, and the survey has {0}")]
    TooFewReadings(usize),
    #[error("the walls enclose nothing, or all of it is excluded; draw a zone to be covered")]
    NoArea,
    #[error(transparent)]
    Placement(#[from] PlacementError),
    #[error("the plan has no Wi-Fi transmitter of its own that is on and not fixed")]
    NothingToPlan,
}

impl From<Cancelled> for StudyError {
    fn from(cause: Cancelled) -> Self {
        Self::Simulator(cause.into())
    }
}

impl From<TooLarge> for StudyError {
    fn from(cause: TooLarge) -> Self {
        Self::Simulator(cause.into())
    }
}
