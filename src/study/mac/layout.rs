//! Where base stations and terminals stand, and the gains between them.

use std::sync::Arc;

use fastrand::Rng;
use glam::DVec2;

use super::model::Model;
use crate::plan::settings::mac::{Attachment, CellLayout, PowerControl};
use crate::radio::{normal, power_from_db};

const RINGS: i32 = 3;
/// In a building, a terminal turns its power down only once it would be heard this far above the noise.
const FULL_POWER_SNR_DB: f64 = 30.0;

/// A building's base stations, and the places where terminals may stand.
pub struct BuildingLayout {
    pub stations: Vec<BaseStationSite>,
    pub spots: Vec<TerminalSite>,
}

pub struct BaseStationSite {
    pub position: glam::DVec3,
    /// Stations interfere only where this is equal.
    pub channel: u64,
    /// The power gain from each terminal site.
    pub gains: Vec<f32>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TerminalSite {
    pub storey: usize,
    /// Metres in a building, with z from the lowest floor; cell radii on hexagons.
    pub position: glam::DVec3,
}

#[derive(Clone)]
pub enum Layout {
    Single,
    Hexagons,
    Building(Arc<BuildingLayout>),
}

pub struct PlacedTerminal {
    pub spot: TerminalSite,
    pub cell: usize,
    /// The power that each base station receives from it before any step-down.
    pub rx_power: Vec<f32>,
}

/// The terminals of one run.
pub struct Placement {
    pub cells: usize,
    /// The packets of this many cells, from the first, are counted.
    pub counted: usize,
    pub noise: f32,
    pub terminals: Vec<PlacedTerminal>,
}

pub struct Hexagon {
    /// In cell radii.
    pub centre: DVec2,
    pub ring: u32,
    axial: [i32; 2],
}

impl Hexagon {
    /// All 37 cells, from the centre outward.
    pub fn all() -> Vec<Self> {
        let hexagon = |q: i32, r: i32| Self {
            centre: DVec2::new(3f64.sqrt() * (f64::from(q) + 0.5 * f64::from(r)), 1.5 * f64::from(r)),
            ring: (q.unsigned_abs() + r.unsigned_abs() + (q + r).unsigned_abs()) / 2,
            axial: [q, r],
        };
        let square = (-RINGS..=RINGS).flat_map(|q| (-RINGS..=RINGS).map(move |r| hexagon(q, r)));
        let mut all: Vec<_> = square.filter(|cell| cell.ring <= RINGS as u32).collect();
        all.sort_by_key(|cell| cell.ring);
        all
    }

    /// Whether it shares the central cell's channel under a reuse cluster of this size.
    pub fn is_co_channel(&self, cluster: u32) -> bool {
        let [q, r] = self.axial;
        match cluster {
            3 => (q - r) % 3 == 0,
            4 => q % 2 == 0 && r % 2 == 0,
            7 => (3 * q + r) % 7 == 0,
            _ => true,
        }
    }

    pub fn corner(index: usize) -> DVec2 {
        DVec2::from_angle((30.0 + 60.0 * index as f64).to_radians())
    }

    /// A hexagon is three rhombi, so this spreads a unit square evenly over a third of it.
    pub fn offset(rhombus: usize, u: f64, v: f64) -> DVec2 {
        u * Self::corner(2 * rhombus) + v * Self::corner(2 * rhombus + 2)
    }
}

impl Layout {
    /// The layout that needs no building, if the settings name one.
    pub fn textbook(kind: CellLayout) -> Option<Self> {
        match kind {
            CellLayout::Single => Some(Self::Single),
            CellLayout::Hexagons => Some(Self::Hexagons),
            CellLayout::Building => None,
        }
    }

    /// The number of cells, on any channel.
    pub fn cells(&self) -> usize {
        match self {
            Self::Single => 1,
            Self::Hexagons => Hexagon::all().len(),
            Self::Building(building) => building.stations.len(),
        }
    }

    /// Hexagons on other channels than the central one's cannot affect it, and are left out.
    pub fn simulated_cells(&self, model: &Model) -> usize {
        match self {
            Self::Hexagons => Hexagon::all().iter().filter(|cell| cell.is_co_channel(model.settings.cluster)).count(),
            _ => self.cells(),
        }
    }

    /// Scatters terminals evenly over the whole area, so that a cell has this many on average.
    pub fn place(&self, model: &Model, per_cell: u32, random: &mut Rng) -> Placement {
        let count = per_cell as usize * self.cells();
        match self {
            Self::Single => {
                let spot = TerminalSite { storey: 0, position: glam::DVec3::ZERO };
                let terminals = (0..count).map(|_| PlacedTerminal { spot, cell: 0, rx_power: vec![1.0] }).collect();
                Placement { cells: 1, counted: 1, noise: 0.0, terminals }
            }
            Self::Hexagons => on_hexagons(model, count, random),
            Self::Building(building) => building.place(model, count, random),
        }
    }
}

/// The exponent of fractional power control: transmitted power is proportional to the path loss to this power.
fn power_control_exponent(model: &Model) -> f64 {
    match model.power_control {
        _ if model.protocol.is_cdma() => 1.0,
        PowerControl::Fixed => 0.0,
        PowerControl::SquareRoot | PowerControl::StepDown => 0.5,
    }
}

/// The serving cell: the nearest base station or the strongest, as the model says.
fn serving_cell(model: &Model, gains: &[f64], distance: impl Fn(usize) -> f64) -> usize {
    let merit = |cell: usize| if model.attachment == Attachment::Nearest { -distance(cell) } else { gains[cell] };
    (0..gains.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0)
}

fn on_hexagons(model: &Model, count: usize, random: &mut Rng) -> Placement {
    let all = Hexagon::all();
    let kept: Vec<usize> = (0..all.len()).filter(|&cell| all[cell].is_co_channel(model.settings.cluster)).collect();
    let terminal = |_| {
        let home = &all[random.usize(..all.len())];
        let place = home.centre + Hexagon::offset(random.usize(..3), random.f64(), random.f64());
        // Closer than a hundredth of the radius, the power law no longer holds.
        let distance = |cell: usize| all[cell].centre.distance(place).max(0.01);
        let gain =
            |cell| distance(cell).powf(-model.settings.exponent) * power_from_db(model.shadowing_db * normal(random));
        let gains: Vec<f64> = (0..all.len()).map(gain).collect();
        let served_by = serving_cell(model, &gains, distance);
        let power = gains[served_by].powf(-power_control_exponent(model));
        Some(PlacedTerminal {
            spot: TerminalSite { storey: 0, position: place.extend(0.0) },
            cell: kept.iter().position(|&cell| cell == served_by)?,
            rx_power: kept.iter().map(|&cell| (power * gains[cell]) as f32).collect(),
        })
    };
    let terminals = (0..count).filter_map(terminal).collect();
    let counted = kept.iter().filter(|&&cell| all[cell].ring <= model.settings.counted_rings).count();
    Placement { cells: kept.len(), counted, noise: 0.0, terminals }
}

impl BuildingLayout {
    /// Powers are in units of the noise.
    fn place(&self, model: &Model, count: usize, random: &mut Rng) -> Placement {
        let full_power = power_from_db(model.settings.terminal_dbm - model.settings.noise_dbm);
        let terminal = |_| {
            let index = random.usize(..self.spots.len());
            let spot = self.spots[index];
            let gains: Vec<f64> =
                self.stations.iter().map(|station| full_power * f64::from(station.gains[index])).collect();
            let cell = serving_cell(model, &gains, |cell| self.stations[cell].position.distance(spot.position));
            let power = (gains[cell] / power_from_db(FULL_POWER_SNR_DB)).max(1.0).powf(-power_control_exponent(model));
            let heard = |(station, gain): (&BaseStationSite, f64)| {
                if station.channel == self.stations[cell].channel { (power * gain) as f32 } else { 0.0 }
            };
            PlacedTerminal { spot, cell, rx_power: self.stations.iter().zip(gains).map(heard).collect() }
        };
        let cells = self.stations.len();
        Placement { cells, counted: cells, noise: 1.0, terminals: (0..count).map(terminal).collect() }
    }
}
