//! The microstrip circuits of Kondylis 4.5, on cells with unequal sides.
//!
//! A strip runs along y into the CPML, which matches it. A pulse is driven under it, and a port is the voltage from
//! the ground to the strip's middle. The same line without the circuit gives the incident wave.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::grid::Grid3d;
use super::mesh::{Cell, Mesh3d, PML_CELLS, X, Y, Z};
use crate::plan::geometry::Bounds;
use crate::plan::settings::{Choice, Device, Storage};
use crate::progress::{Cancelled, Progress};
use crate::solve::Warning;
use crate::solve::time_domain::media::Medium;
use crate::solve::time_domain::rows::BLOCK;
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::waveform::SourceWaveform;

/// The ground plane, in cells from the bottom.
const GROUND: usize = PML_CELLS;
/// The line's own pulse has passed both ports by then.
const INCIDENT_S: f64 = 0.6e-9;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Circuit {
    /// The patch antenna of Sheen, Ali, Abouzahra and Kong
    #[default]
    Patch,
    /// The dielectric resonator that Kondylis measured
    Resonator,
}

impl Choice for Circuit {
    const ALL: &'static [Self] = &[Self::Patch, Self::Resonator];

    fn label(self) -> &'static str {
        match self {
            Self::Patch => "Patch antenna",
            Self::Resonator => "Dielectric resonator",
        }
    }
}

/// A dielectric cylinder that stands on the substrate.
#[derive(Clone, Copy)]
struct Puck {
    centre: DVec2,
    radius: f64,
    height: f64,
    eps_r: f64,
}

/// A circuit on its grid. Places are in cells.
#[derive(Clone)]
pub struct Board {
    sides_m: DVec3,
    size: [usize; 3],
    substrate_cells: usize,
    substrate_eps_r: f64,
    /// Its edges along x.
    strip: [usize; 2],
    /// The strip ends there, at the patch's near edge.
    patch: Option<Bounds>,
    puck: Option<Puck>,
    /// The two side walls and the lid of a metal box.
    shield: Option<[usize; 3]>,
    /// Along y. The source is just before the first.
    ports: Vec<usize>,
    pulse_hz: f64,
    pulse_periods: f64,
    duration_s: f64,
    pub band_hz: RangeInclusive<f64>,
}

/// The voltage at each port before each time step.
pub struct PortVoltages {
    pub dt_s: f64,
    /// On the bare line, until the pulse has passed.
    pub incident: Vec<Vec<f64>>,
    pub total: Vec<Vec<f64>>,
    pub warning: Option<Warning>,
}

impl Circuit {
    pub fn board(self) -> Board {
        match self {
            Self::Patch => Board::patch(),
            Self::Resonator => Board::resonator(1.0),
        }
    }
}

impl Board {
    /// A patch of 12.45 × 16 mm on 0.795 mm of Duroid, fed 1.95 mm from its corner.
    fn patch() -> Self {
        Self {
            sides_m: DVec3::new(0.389e-3, 0.4e-3, 0.265e-3),
            size: [96, 130, 40],
            substrate_cells: 3,
            substrate_eps_r: 2.2,
            strip: [37, 43],
            patch: Some(Bounds { min: DVec2::new(32.0, 62.0), max: DVec2::new(64.0, 102.0) }),
            puck: None,
            shield: None,
            ports: vec![52],
            pulse_hz: 10e9,
            pulse_periods: 0.3,
            duration_s: 5e-9,
            band_hz: 2e9..=20e9,
        }
    }

    /// A puck 2.26 mm wide and 0.91 mm high on 124 µm of alumina, in the middle of a box, with the strip at its edge.
    /// The cells are `coarseness` times his, which may be 1 or 3.
    pub fn resonator(coarseness: f64) -> Self {
        let cells = |his: f64| (his / coarseness).round() as usize;
        let left = PML_CELLS + 1;
        let [width, length, height] = [100.0, 166.0, 60.0].map(cells);
        let strip_start = left + cells(75.0);
        let radius = 25.0 / coarseness;
        let centre = DVec2::new(strip_start as f64 - radius, (PML_CELLS + length / 2) as f64);
        Self {
            sides_m: DVec3::new(45.2e-6, 45.2e-6, 41.33e-6) * coarseness,
            size: [(width + 2 * left).next_multiple_of(BLOCK), length + 2 * PML_CELLS, height + 2 * PML_CELLS + 1],
            substrate_cells: cells(3.0),
            substrate_eps_r: 9.8,
            strip: [strip_start, strip_start + cells(3.0)],
            patch: None,
            puck: Some(Puck { centre, radius, height: 22.0 / coarseness, eps_r: 30.15 }),
            shield: Some([left, left + width, GROUND + height]),
            ports: vec![PML_CELLS + cells(24.0), PML_CELLS + length - cells(12.0)],
            pulse_hz: 30e9,
            pulse_periods: 0.5,
            duration_s: 4e-9,
            band_hz: 20e9..=40e9,
        }
    }

    fn top(&self) -> f64 {
        (GROUND + self.substrate_cells) as f64
    }

    fn is_metal(&self, at: DVec3) -> bool {
        let is_beside = |[from, to]: [usize; 2]| at.x < from as f64 || at.x > to as f64;
        let is_on_strip = !is_beside(self.strip) && self.patch.is_none_or(|patch| at.y <= patch.min.y);
        let is_printed = is_on_strip || self.patch.is_some_and(|patch| patch.contains(at.truncate()));
        let is_in_shield =
            |[left, right, lid]: [usize; 3]| at.x <= left as f64 || at.x >= right as f64 || at.z >= lid as f64;
        at.z <= GROUND as f64 || (at.z == self.top() && is_printed) || self.shield.is_some_and(is_in_shield)
    }

    fn eps_r(&self, at: DVec3) -> f64 {
        match self.puck {
            _ if at.z < self.top() => self.substrate_eps_r,
            Some(puck) if at.z < self.top() + puck.height && at.truncate().distance(puck.centre) < puck.radius => {
                puck.eps_r
            }
            _ => 1.0,
        }
    }

    /// The medium of the edge along `axis` whose middle is `at`: the mean of ε across it, and of 1/ε along it.
    fn medium(&self, axis: usize, at: DVec3) -> Medium {
        const PARTS: [f64; 6] = [-5.0 / 12.0, -0.25, -1.0 / 12.0, 1.0 / 12.0, 0.25, 5.0 / 12.0];
        if self.is_metal(at) {
            return Medium::Metal;
        }
        let mut eps_r = self.eps_r(at);
        let corners =
            (0..8).map(|bits| DVec3::new(f64::from(bits & 1), f64::from(bits >> 1 & 1), f64::from(bits >> 2)));
        if corners.into_iter().any(|corner| self.eps_r(at + 0.99 * (corner - 0.5)) != eps_r) {
            let [along, first, second] = [0, 1, 2].map(|turn| DVec3::AXES[(axis + turn) % 3]);
            let mean = |of: &dyn Fn(f64) -> f64| PARTS.iter().map(|&part| of(part)).sum::<f64>() / PARTS.len() as f64;
            let across = |middle: DVec3| mean(&|a| mean(&|b| self.eps_r(middle + a * first + b * second)));
            eps_r = mean(&|part| across(at + part * along).recip()).recip();
        }
        Medium::Dielectric { eps_r: eps_r as f32, loss: 0.0 }
    }

    fn mesh(&self) -> Arc<Mesh3d> {
        Arc::new(Mesh3d::of_cells(self.size, self.sides_m, self.pulse_hz, |y, stack| {
            for z in 0..self.size[Z] {
                let row = |axis: usize| {
                    let middle = |x: usize| DVec3::new(x as f64, y as f64, z as f64) + 0.5 * DVec3::AXES[axis];
                    (0..self.size[X]).map(|x| self.medium(axis, middle(x))).collect()
                };
                stack.push([X, Y, Z].map(row), 1);
            }
        }))
    }

    /// The edges from the ground up to the strip at one y.
    fn under(&self, xs: RangeInclusive<usize>, y: usize) -> Vec<Cell> {
        xs.flat_map(|x| (GROUND..GROUND + self.substrate_cells).map(move |z| [x, y, z])).collect()
    }

    fn record(&self, storage: Storage, device: Device, progress: &Progress) -> Result<PortVoltages, Cancelled> {
        const STEPS_AT_ONCE: u64 = 336;
        let mesh = self.mesh();
        let [left, right] = self.strip;
        let waveform = SourceWaveform::pulse(mesh.omega_dt, self.pulse_periods);
        let mut grid = Grid3d::new(&mesh, storage, device, waveform, &self.under(left..=right, PML_CELLS + 2));
        let middle = (left + right) / 2..=(left + right).div_ceil(2);
        for cell in self.ports.iter().flat_map(|&y| self.under(middle.clone(), y)) {
            grid.add_probe(cell);
        }
        let dt_s = mesh.domain().dt_s();
        let steps = self.duration_s / dt_s;
        while (grid.step() as f64) < steps {
            progress.report(grid.step() as f64 / steps)?;
            grid.advance(STEPS_AT_ONCE);
        }
        let samples = grid.probe_samples();
        let voltage = |edges: &[Vec<f32>]| {
            (0..edges[0].len()).map(|step| edges.iter().map(|edge| f64::from(edge[step])).sum()).collect()
        };
        let total = samples.chunks(samples.len() / self.ports.len()).map(voltage).collect();
        Ok(PortVoltages { dt_s, incident: Vec::new(), total, warning: grid.gpu_warning() })
    }

    /// The time that `run` takes on the CPU.
    pub fn seconds(&self) -> f64 {
        let domain = Mesh3d::domain_of_cells(self.size, self.sides_m);
        let steps = (INCIDENT_S + self.duration_s) / domain.dt_s();
        super::seconds(&domain, steps, Storage::Full, Device::Cpu)
    }

    pub fn run(&self, storage: Storage, device: Device, progress: &Progress) -> Result<PortVoltages, Cancelled> {
        let parts = progress.split(&[INCIDENT_S, self.duration_s]);
        let line = Self { patch: None, puck: None, duration_s: INCIDENT_S, ..self.clone() };
        let incident = line.record(storage, device, &parts[0])?.total;
        Ok(PortVoltages { incident, ..self.record(storage, device, &parts[1])? })
    }
}
