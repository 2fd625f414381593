//! The table and the figures of Kondylis's section 8.6.

use super::study::{Delivery, MeshSize, MulticastStudy};
use crate::plan::settings::Choice;
use crate::plan::settings::multicast::{MulticastSettings, Traffic};
use crate::progress::{Cancelled, Progress};

/// A row of table 8.1, as published.
pub struct PublishedSize {
    pub range_m: f64,
    pub slots: f64,
    pub relays: f64,
}

pub const TABLE_8_1: [PublishedSize; 5] = [
    PublishedSize { range_m: 250.0, slots: 8.0, relays: 19.0 },
    PublishedSize { range_m: 300.0, slots: 8.0, relays: 14.0 },
    PublishedSize { range_m: 350.0, slots: 6.0, relays: 9.0 },
    PublishedSize { range_m: 400.0, slots: 6.0, relays: 9.0 },
    PublishedSize { range_m: 500.0, slots: 4.0, relays: 6.0 },
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Preset {
    /// Table 8.1: slots and relays against range
    #[value(name = "8.1")]
    MeshSize,
    /// Throughput against speed
    #[value(name = "8.7")]
    Speed,
    /// Throughput against slots
    #[value(name = "8.8")]
    Slots,
    /// Poisson traffic's loss against slots
    #[value(name = "8.9")]
    Bursts,
}

impl Choice for Preset {
    const ALL: &'static [Self] = &[Self::MeshSize, Self::Speed, Self::Slots, Self::Bursts];

    fn label(self) -> &'static str {
        match self {
            Self::MeshSize => "Table 8.1 Slots and relays",
            Self::Speed => "8.7 Throughput by speed",
            Self::Slots => "8.8 Throughput by slots",
            Self::Bursts => "8.9 Loss of Poisson traffic",
        }
    }
}

pub enum PresetResult {
    /// One for each row of `TABLE_8_1`.
    Sizes(Vec<MeshSize>),
    Deliveries(Vec<Vec<DeliveryPoint>>),
}

/// One point of a curve, with the settings that it was found for.
pub struct DeliveryPoint {
    pub settings: MulticastSettings,
    pub delivery: Delivery,
}

impl Preset {
    /// The settings of each point of each curve.
    fn curves(self, own: &MulticastSettings) -> Vec<Vec<MulticastSettings>> {
        let MulticastSettings { networks, runs, duration_s, seed, one_network, .. } = *own;
        let base = || MulticastSettings { networks, runs, duration_s, seed, one_network, ..Default::default() };
        let moving = |mobile_source, speed_km_per_h, slots| MulticastSettings {
            mobile_source,
            speed_km_per_h,
            slots: Some(slots),
            ..base()
        };
        let by_speed = |mobile_source| {
            [0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0].map(|speed| moving(mobile_source, speed, 10)).into()
        };
        let bursts = |reserved: u32| {
            let slots = 8 * reserved;
            let with_total = |total: u32| MulticastSettings {
                traffic: Traffic::Poisson,
                mobile: 0,
                reserved,
                slots: Some(slots),
                random_slots: total - slots,
                ..base()
            };
            (slots..=64).step_by(8).map(with_total).collect()
        };
        match self {
            Self::MeshSize => vec![TABLE_8_1.map(|row| MulticastSettings { range_m: row.range_m, ..base() }).into()],
            Self::Speed => [false, true].map(by_speed).into(),
            Self::Slots => vec![[6, 8, 10, 12, 14, 16].map(|slots| moving(true, 15.0, slots)).into()],
            Self::Bursts => [1, 2, 3].map(bursts).into(),
        }
    }

    /// Roughly, on one core.
    pub(super) fn seconds(self, own: &MulticastSettings) -> f64 {
        let mut seconds = 0.0;
        for settings in self.curves(own).iter().flatten() {
            let [sizing_s, delivering_s] = MulticastStudy { settings, floor: None }.seconds();
            seconds += if self == Self::MeshSize { sizing_s } else { delivering_s };
        }
        seconds
    }

    pub(super) fn run(self, own: &MulticastSettings, progress: &Progress) -> Result<PresetResult, Cancelled> {
        let curves = self.curves(own);
        if self == Self::MeshSize {
            let mut sizes = Vec::new();
            for (index, settings) in curves[0].iter().enumerate() {
                sizes.push(MulticastStudy { settings, floor: None }.mesh_size(&progress.nth(index, curves[0].len()))?);
            }
            return Ok(PresetResult::Sizes(sizes));
        }
        let mut deliveries = Vec::new();
        for (number, curve) in curves.iter().enumerate() {
            let progress = progress.nth(number, curves.len());
            // The dissertation starts from a network that needs eight slots for each reserved packet.
            let starts = MulticastStudy { settings: &curve[0], floor: None }
                .examples(8 * curve[0].reserved, &progress.quiet())?;
            let mut points = Vec::new();
            for (index, settings) in curve.iter().enumerate() {
                let delivery =
                    MulticastStudy { settings, floor: None }.delivery(&starts, &progress.nth(index, curve.len()))?;
                points.push(DeliveryPoint { settings: settings.clone(), delivery });
            }
            deliveries.push(points);
        }
        Ok(PresetResult::Deliveries(deliveries))
    }
}
