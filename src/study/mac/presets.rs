//! What to compute: the cases that the settings describe, or those of one of the dissertation's figures.

use super::experiment::{Case, Method};
use super::model::{MacError, Model};
use crate::plan::settings::Choice;
use crate::plan::settings::mac::{CellLayout, MacSettings, Protocol, Reading};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Preset {
    /// One cell's equilibria, by permission
    #[value(name = "5.3")]
    Equilibria,
    /// One cell's loss, by permission
    #[value(name = "5.4")]
    SingleCell,
    /// Cellular PRMA by cluster size, analysed and simulated
    #[value(name = "6.5")]
    Clusters,
    /// Cellular PRMA by cluster size, analysed with two antennas
    #[value(name = "6.7")]
    Diversity,
    /// Capacity against cluster size
    #[value(name = "6.8")]
    Capacity,
    /// DPA and CDMA compared
    #[value(name = "7.4")]
    Protocols,
    /// SIR under DPA1 and DPA2
    #[value(name = "7.5")]
    Sir,
    /// DPA2's slot usage at 16 terminals per cell
    #[value(name = "7.6")]
    Usage,
    /// DPA2's slot usage at 18 terminals per cell
    #[value(name = "7.7")]
    HeavyUsage,
    /// DPA3's slot usage
    #[value(name = "7.8")]
    ImplicitUsage,
}

impl Choice for Preset {
    const ALL: &'static [Self] = {
        use Preset::*;
        &[Equilibria, SingleCell, Clusters, Diversity, Capacity, Protocols, Sir, Usage, HeavyUsage, ImplicitUsage]
    };

    fn label(self) -> &'static str {
        match self {
            Self::Equilibria => "5.3 Equilibria of one cell",
            Self::SingleCell => "5.4 Loss in one cell",
            Self::Clusters => "6.5 Loss by cluster size",
            Self::Diversity => "6.7 Loss with diversity",
            Self::Capacity => "6.8 Capacity by cluster size",
            Self::Protocols => "7.4 DPA and CDMA",
            Self::Sir => "7.5 SIR of DPA1 and DPA2",
            Self::Usage => "7.6 DPA2 slots at 34 %",
            Self::HeavyUsage => "7.7 DPA2 slots at 38 %",
            Self::ImplicitUsage => "7.8 DPA3 slots at 34 %",
        }
    }
}

/// What is assumed in order to meet a figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    /// Equation 5.19 is taken to hold for no contenders too.
    UncountedContender,
    /// The 6 dB of shadowing are those of the ratio of two paths.
    ShadowingOfRatio,
    /// DPA2's permission in its R-slots is twice that of the table.
    EagerRSlots,
}

/// Which loads are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoadRange {
    /// Only `mac.terminals`.
    Point,
    /// `mac.terminals` and the loads of the loss curve.
    Curve,
}

/// A case for each protocol and method. Without a `method` they are simulated, and analysed where that is possible.
pub fn cases(settings: &MacSettings, method: Option<Method>, span: LoadRange) -> Result<Vec<Case>, MacError> {
    let mut cases = Vec::<Case>::new();
    for &protocol in &settings.protocols {
        let model = Model::new(settings, protocol)?;
        if cases.iter().any(|case| case.model == model) {
            continue;
        }
        let methods = match method {
            Some(method) => vec![method],
            None if model.check_analysis().is_ok() => vec![Method::Analysis, Method::Simulation],
            None => vec![Method::Simulation],
        };
        for method in methods {
            let mut loads = match span {
                LoadRange::Point => Vec::new(),
                LoadRange::Curve if settings.loads.is_empty() => Case::default_loads(&model, method),
                LoadRange::Curve => settings.loads.clone(),
            };
            loads.push(settings.terminals);
            loads.sort_unstable();
            loads.dedup();
            cases.push(Case { name: protocol.label().into(), model: model.clone(), method, loads });
        }
    }
    Ok(cases)
}

impl Preset {
    pub fn layout(self) -> CellLayout {
        if matches!(self, Self::Equilibria | Self::SingleCell) { CellLayout::Single } else { CellLayout::Hexagons }
    }

    /// Where the reading that fits the figure leaves the usual settings.
    pub fn departure(self, reading: Reading) -> Option<Departure> {
        let departure = match self {
            Self::SingleCell => Departure::UncountedContender,
            Self::Clusters | Self::Diversity | Self::Capacity => Departure::ShadowingOfRatio,
            Self::Protocols | Self::Sir | Self::Usage | Self::HeavyUsage => Departure::EagerRSlots,
            Self::Equilibria | Self::ImplicitUsage => return None,
        };
        (reading == Reading::Fitting).then_some(departure)
    }

    /// The figure's cases. Only the reading, and the number, length and seed of the runs, are taken from `own`.
    pub fn cases(self, own: &MacSettings) -> Result<Vec<Case>, MacError> {
        use Protocol::*;
        let MacSettings { slots, runs, seed, reading, .. } = *own;
        let mut base = MacSettings { layout: self.layout(), slots, runs, seed, reading, ..MacSettings::default() };
        match self.departure(reading) {
            Some(Departure::UncountedContender) => base.counts_itself = false,
            Some(Departure::ShadowingOfRatio) => base.shadowing_db = Some(4.24),
            Some(Departure::EagerRSlots) => base.r_slot_permission = Some(0.4),
            None => {}
        }
        let simulated = |protocols: &[Protocol], terminals, span| {
            let settings = MacSettings { protocols: protocols.into(), terminals, ..base.clone() };
            cases(&settings, Some(Method::Simulation), span)
        };
        let with_permission =
            |p| (format!("p = {p}"), MacSettings { permission: Some(p), loads: (10..=45).collect(), ..base.clone() });
        let clustered = |diversity| {
            [1, 3, 4, 7].map(|cluster| (format!("K = {cluster}"), MacSettings { cluster, diversity, ..base.clone() }))
        };
        let variants: Vec<_> = match self {
            Self::Equilibria | Self::SingleCell => [0.1, 0.2, 0.3, 0.5].map(with_permission).into(),
            Self::Clusters => clustered(1).into(),
            Self::Diversity => clustered(2).into(),
            Self::Capacity => {
                let wide = |(name, settings): (String, MacSettings)| {
                    let name = format!("{name}, diversity {}", settings.diversity);
                    (name, MacSettings { loads: (1..=45).collect(), ..settings })
                };
                [1, 2].into_iter().flat_map(clustered).map(wide).collect()
            }
            Self::Protocols => return simulated(&[Dpa1, Dpa2, Dpa3, Cdma1, Cdma2], 16, LoadRange::Curve),
            Self::Sir => return simulated(&[Dpa1, Dpa2], 16, LoadRange::Point),
            Self::Usage => return simulated(&[Dpa2], 16, LoadRange::Point),
            Self::HeavyUsage => return simulated(&[Dpa2], 18, LoadRange::Point),
            Self::ImplicitUsage => return simulated(&[Dpa3], 16, LoadRange::Point),
        };
        let method = if self == Self::Clusters { None } else { Some(Method::Analysis) };
        let mut all = Vec::new();
        for (name, settings) in variants {
            for case in cases(&settings, method, LoadRange::Curve)? {
                all.push(Case { name: name.clone(), ..case });
            }
        }
        Ok(all)
    }
}
