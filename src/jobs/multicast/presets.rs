//! The table and the figures of Kondylis's section 8.6.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::plan::settings::Choice;
use crate::plan::settings::multicast::{MulticastSettings, Traffic};
use crate::progress::{Cancelled, Progress};
use crate::study::mac::multicast::study::{MeshSize, Study};

/// Range in metres, slots and relays, as published.
const TABLE: [[f64; 3]; 5] =
    [[250.0, 8.0, 19.0], [300.0, 8.0, 14.0], [350.0, 6.0, 9.0], [400.0, 6.0, 9.0], [500.0, 4.0, 6.0]];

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
        [
            "Table 8.1 Slots and relays",
            "8.7 Throughput by speed",
            "8.8 Throughput by slots",
            "8.9 Loss of Poisson traffic",
        ][self as usize]
    }
}

/// A curve's name, and each of its points' place and settings.
type Curve = (String, Vec<(f64, MulticastSettings)>);

impl Preset {
    fn curves(self, own: &MulticastSettings) -> Vec<Curve> {
        let MulticastSettings { networks, runs, duration_s, seed, .. } = *own;
        let base = || MulticastSettings { networks, runs, duration_s, seed, ..Default::default() };
        let walking = |mobile_source, speed_km_per_h, slots| MulticastSettings {
            mobile_source,
            speed_km_per_h,
            slots: Some(slots),
            ..base()
        };
        let bursts = |reserved: u32| {
            let (slots, still) =
                (8 * reserved, MulticastSettings { traffic: Traffic::Poisson, mobile: 0, reserved, ..base() });
            let point = |all: u32| {
                (all.into(), MulticastSettings { slots: Some(slots), random_slots: all - slots, ..still.clone() })
            };
            (format!("{reserved} reserved"), (slots..=64).step_by(8).map(point).collect())
        };
        match self {
            Self::MeshSize => vec![(
                String::new(),
                TABLE.map(|[range_m, ..]| (range_m, MulticastSettings { range_m, ..base() })).into(),
            )],
            Self::Speed => [("Static source", false), ("Mobile source", true)]
                .map(|(name, moves)| {
                    (
                        name.into(),
                        [0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0].map(|it| (it, walking(moves, it, 10))).into(),
                    )
                })
                .into(),
            Self::Slots => vec![(
                "Mobile source, 15 km/h".into(),
                [6, 8, 10, 12, 14, 16].map(|it| (it.into(), walking(true, 15.0, it))).into(),
            )],
            Self::Bursts => [1, 2, 3].map(bursts).into(),
        }
    }

    pub(super) fn seconds(self, own: &MulticastSettings) -> f64 {
        let points = self.curves(own).into_iter().flat_map(|(_, points)| points);
        points
            .map(|(_, settings)| {
                Study { settings: &settings, floor: None }.seconds()[usize::from(self != Self::MeshSize)]
            })
            .sum()
    }

    pub(super) fn chart(self, own: &MulticastSettings, progress: &Progress) -> Result<Chart, Cancelled> {
        let (curves, slots) = (self.curves(own), Axis::new("Slots in a superframe", "slots"));
        let throughput = Axis::new("Packets received (%)", "throughput_percent");
        let (x, y) = match self {
            Self::MeshSize => return Self::table(&curves[0].1, progress),
            Self::Speed => (Axis::new("Speed (km/h)", "speed_km_per_h"), throughput),
            Self::Slots => (slots, throughput),
            Self::Bursts => (slots, Axis::new("Share lost at the farthest nodes", "loss_probability").logarithmic()),
        };
        let mut chart =
            Chart::new(self.label(), x, y).subtitled("50 nodes in a square kilometre, with a range of 250 m");
        for (ink, (name, points)) in curves.iter().enumerate() {
            // The dissertation starts from a network that needs eight slots for each reserved packet.
            let start = Study { settings: &points[0].1, floor: None }.example(8 * points[0].1.reserved, progress)?;
            let point = |(index, (x, settings)): (usize, &(f64, MulticastSettings))| {
                let found = Study { settings, floor: None }
                    .delivery(&start, &progress.nth(ink, curves.len()).nth(index, points.len()))?;
                Ok([*x, if self == Self::Bursts { found.farthest_loss } else { 100.0 * found.throughput }])
            };
            chart.series.push(Series::new(
                name,
                Style::Marked,
                ink,
                points.iter().enumerate().map(point).collect::<Result<Vec<_>, _>>()?,
            ));
        }
        Ok(chart)
    }

    fn table(points: &[(f64, MulticastSettings)], progress: &Progress) -> Result<Chart, Cancelled> {
        let needs = |(index, (_, settings)): (usize, &(f64, _))| {
            Study { settings, floor: None }.needs(&progress.nth(index, points.len()))
        };
        let found = points.iter().enumerate().map(needs).collect::<Result<Vec<_>, _>>()?;
        let ours = |name: &str, ink, figure: fn(&MeshSize) -> f64| {
            Series::new(name, Style::Marked, ink, TABLE.iter().zip(&found).map(|(row, it)| [row[0], figure(it)]))
        };
        let published =
            |name: &str, ink: usize| Series::new(name, Style::Dashed, ink, TABLE.map(|row| [row[0], row[1 + ink]]));
        Ok(Chart::new(Self::MeshSize.label(), Axis::new("Range (m)", "range_m"), Axis::new("Mean number", "mean"))
            .subtitled("50 static nodes in a square kilometre")
            .with([
                ours("Slots", 0, |it| it.slots),
                published("Slots, as published", 0),
                ours("Relays", 1, |it| it.relays),
            ])
            .with([published("Relays, as published", 1), ours("Nodes out of reach", 2, |it| it.unreachable)]))
    }
}
