//! One protocol's parameters, with every default filled in and times counted in slots.

use serde::Serialize;

use crate::plan::settings::Choice;
use crate::plan::settings::mac::{Attachment, CellLayout, Fading, MacSettings, PowerControl, Protocol};
use crate::radio::{db_from_power, power_from_db};

/// Settings that are each possible, but not together.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum MacError {
    #[error("mac.r_slots: {r_slots} contention slots leave no slot for speech in a frame of {frame_slots}")]
    RSlots { r_slots: u32, frame_slots: u32 },
    #[error("mac.lifetime_ms: a packet must live at least one frame, which is {0} ms")]
    Lifetime(f64),
    #[error("mac.cluster: only the 37 hexagons have clusters; in a building, the transmitters' channels set the reuse")]
    Cluster,
    #[error("mac.counted_rings: with a cluster above 1, the cells around the central one are on other channels")]
    CountedRings,
    #[error("mac.diversity: a second antenna helps only against fading; set mac.fading=rayleigh")]
    Diversity,
    #[error("{0} has no analysis; use --method simulation")]
    NoAnalysis(&'static str),
    #[error("a building has no analysis; use --method simulation, or --cells 1 or 37")]
    BuildingAnalysis,
    #[error("mac.{0}: the analysis holds only for {1}")]
    Assumption(&'static str, &'static str),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub settings: MacSettings,
    pub protocol: Protocol,
    /// N, the slots in a frame.
    pub frame_slots: usize,
    /// D, the longest that a packet may wait.
    pub lifetime_slots: u64,
    /// γ_f, the probability that a talk-spurt ends within a frame.
    pub spurt_end: f64,
    /// σ, the probability that a silence ends within a slot.
    pub silence_end: f64,
    /// p, the probability that a contending terminal sends in a free slot.
    pub permission: f64,
    pub r_slot_permission: f64,
    /// The capture ratio, as a ratio of powers.
    pub capture: f64,
    pub power_control: PowerControl,
    pub fading: Fading,
    pub shadowing_db: f64,
    pub attachment: Attachment,
    pub target_loss: f64,
}

/// What a protocol is given, on which a comparison with another rests.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Terms {
    /// CDMA has none of these, but equalises the received powers.
    pub power_control: Option<PowerControl>,
    /// In the slots where the protocol contends.
    pub permission: f64,
    pub capture_db: f64,
    pub fading: Fading,
    pub attachment: Attachment,
}

impl Protocol {
    pub fn is_cdma(self) -> bool {
        matches!(self, Self::Cdma1 | Self::Cdma2)
    }

    pub fn has_r_slots(self) -> bool {
        matches!(self, Self::PrmaPlus | Self::Dpa2 | Self::Dpa3)
    }
}

impl Model {
    /// PRMA alone takes the defaults of Kondylis's chapter 6. Compared with other protocols, it shares all those of
    /// chapter 7, power control and permission included.
    pub fn new(settings: &MacSettings, protocol: Protocol) -> Result<Self, MacError> {
        let is_chapter_6 = settings.protocols.iter().all(|&other| other == Protocol::Prma);
        let slot_s = 1e-3 * settings.frame_ms / f64::from(settings.frame_slots);
        let permission = settings.permission.unwrap_or(if is_chapter_6 { 0.3 } else { 0.2 });
        let fades = is_chapter_6 && settings.layout != CellLayout::Single;
        let is_textbook_prma = is_chapter_6 && settings.layout == CellLayout::Hexagons;
        let model = Self {
            settings: settings.clone(),
            protocol,
            frame_slots: settings.frame_slots as usize,
            lifetime_slots: (1e-3 * settings.lifetime_ms / slot_s).round() as u64,
            spurt_end: 1.0 - (-1e-3 * settings.frame_ms / settings.talk_s).exp(),
            silence_end: 1.0 - (-slot_s / settings.silence_s).exp(),
            permission,
            r_slot_permission: settings.r_slot_permission.unwrap_or(permission),
            capture: power_from_db(settings.capture_db.unwrap_or(if protocol.is_cdma() { 3.5 } else { 8.0 })),
            power_control: settings.power_control.unwrap_or(if is_chapter_6 {
                PowerControl::Fixed
            } else {
                PowerControl::StepDown
            }),
            fading: settings.fading.unwrap_or(if fades { Fading::Rayleigh } else { Fading::None }),
            shadowing_db: settings.shadowing_db.unwrap_or(if is_chapter_6 { 6.0 } else { 8.0 }),
            attachment: settings.attachment.unwrap_or(if is_textbook_prma {
                Attachment::Nearest
            } else {
                Attachment::Strongest
            }),
            target_loss: settings.target_loss.unwrap_or(if is_textbook_prma { 0.04 } else { 0.01 }),
        };
        let MacSettings { r_slots, frame_slots, .. } = *settings;
        if protocol.has_r_slots() && r_slots >= frame_slots {
            return Err(MacError::RSlots { r_slots, frame_slots });
        }
        if settings.lifetime_ms < settings.frame_ms {
            return Err(MacError::Lifetime(settings.frame_ms));
        }
        if settings.cluster > 1 && settings.layout != CellLayout::Hexagons {
            return Err(MacError::Cluster);
        }
        if settings.cluster > 1 && settings.counted_rings > 0 {
            return Err(MacError::CountedRings);
        }
        if settings.diversity > 1 && model.fading == Fading::None {
            return Err(MacError::Diversity);
        }
        Ok(model)
    }

    /// Fails if the model breaks an assumption of the equilibrium-point analysis.
    pub fn check_analysis(&self) -> Result<(), MacError> {
        let assume = |holds: bool, setting, what| if holds { Ok(()) } else { Err(MacError::Assumption(setting, what)) };
        match self.settings.layout {
            _ if self.protocol != Protocol::Prma => Err(MacError::NoAnalysis(self.protocol.label())),
            CellLayout::Building => Err(MacError::BuildingAnalysis),
            CellLayout::Single => assume(self.fading == Fading::None, "fading", "one cell without fading"),
            CellLayout::Hexagons => assume(self.fading == Fading::Rayleigh, "fading", "Rayleigh fading")
                .and(assume(self.power_control == PowerControl::Fixed, "power_control", "fixed power"))
                .and(assume(self.attachment == Attachment::Nearest, "attachment", "the nearest base station")),
        }
    }

    pub fn terms(&self) -> Terms {
        let asks_in_r_slots = matches!(self.protocol, Protocol::PrmaPlus | Protocol::Dpa2);
        Terms {
            power_control: (!self.protocol.is_cdma()).then_some(self.power_control),
            permission: if asks_in_r_slots { self.r_slot_permission } else { self.permission },
            capture_db: (1e6 * db_from_power(self.capture)).round() / 1e6,
            fading: self.fading,
            attachment: self.attachment,
        }
    }

    pub fn slot_ms(&self) -> f64 {
        self.settings.frame_ms / self.frame_slots as f64
    }

    /// The speech activity factor: the fraction of the time that a terminal talks.
    pub fn activity(&self) -> f64 {
        self.settings.talk_s / (self.settings.talk_s + self.settings.silence_s)
    }

    /// The share of a cell's slots that its terminals' speech would fill.
    pub fn occupancy(&self, terminals: f64) -> f64 {
        terminals * self.activity() / self.frame_slots as f64
    }

    /// Everyone starts silent, and the number of talkers settles within eight of its time constants.
    pub fn warm_up_slots(&self) -> u64 {
        let frames = 8.0 / (self.spurt_end + self.silence_end * self.frame_slots as f64);
        frames.ceil() as u64 * self.frame_slots as u64
    }

    /// For each slot of the frame, whether it is one of the evenly spread R-slots (0, 7 and 14 by default).
    pub fn r_slots(&self) -> Vec<bool> {
        let count = self.settings.r_slots as usize;
        let mut marks = vec![false; self.frame_slots];
        for index in 0..count {
            marks[(index * self.frame_slots).div_ceil(count)] = true;
        }
        marks
    }
}
