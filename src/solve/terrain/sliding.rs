//! TDWP and TLM-WP: a window of columns that moves with the pulse.
//!
//! The window moves as fast as light, so nothing that goes wrong at its rear catches up, and neither end needs an absorber.

use std::collections::VecDeque;
use std::f64::consts::{FRAC_1_SQRT_2 as COURANT, PI, TAU};

use glam::DVec2;

use super::column::{Air, Column, Load};
use super::course::{Course, Refusal};
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::terrain::{TerrainSolver, Window};
use crate::progress::{Cancelled, Forecast, Progress};
use crate::radio::{C64, EPS0_F_PER_M, LIGHT_M_PER_S, wavenumber};
use crate::solve::grid::lanes::without_denormals;
use crate::solve::memory;
use crate::solve::movie::Trace;
use crate::solve::stepping::absorber::graded;

/// The steps of one pass over the window, each a column behind the last, so that they find their columns in the cache.
const DEPTH: usize = 12;

/// Sizes in cells and steps. They are floats until they are known to fit.
#[derive(Clone)]
pub struct Layout {
    course: Course,
    is_tlm: bool,
    /// The height of row 0, which is always underground.
    base_m: f64,
    rows: f64,
    absorber: f64,
    /// The source's column, and the number of columns.
    lead: f64,
    columns: f64,
    /// How far ahead of light the window reaches, and how far behind that it listens.
    margin: f64,
    heard: f64,
}

impl Layout {
    pub fn new(course: &Course, solver: TerrainSolver) -> Self {
        let (cell_m, length) = (course.cell_m, course.settings.length_m() / course.cell_m);
        // The ground's surface is where E is: on links for vertical polarisation, and else on nodes.
        let base_m = course.floor_m - if course.is_vertical() { 0.5 * cell_m } else { 0.0 };
        let (absorber, margin) = ((4.0 / course.grazing()).clamp(24.0, 400.0).round(), (8.0 + length.cbrt()).round());
        let heard = margin + course.window_m / cell_m * if course.settings.window == Window::Fixed { 4.0 } else { 1.0 };
        let (rows, lead) = (((course.top_m - base_m) / cell_m).ceil() + 4.0 + absorber, (0.5 * heard).ceil() + 8.0);
        let (is_tlm, columns) = (solver == TerrainSolver::TlmWp, length.ceil() + 2.0 * lead);
        Self { course: course.clone(), is_tlm, base_m, rows, absorber, lead, columns, margin, heard }
    }

    pub fn step_s(&self) -> f64 {
        COURANT * self.course.cell_m / LIGHT_M_PER_S
    }

    pub fn steps(&self) -> f64 {
        (self.course.settings.length_m() / self.course.cell_m + self.heard - self.margin + 2.0) / COURANT
    }

    pub fn forecast(&self) -> Result<Forecast, Refusal> {
        let width = if self.course.settings.window == Window::Fixed { self.columns } else { self.heard + 40.0 };
        let (bytes_a_cell, updates_per_s) = if self.is_tlm { (32.0, 1.0e9) } else { (12.0, 2.2e9) };
        let taps = 2000.0 + 300.0 * self.course.settings.cuts_m.len() as f64;
        let bytes = 2.0 * (bytes_a_cell * width * self.rows + 4.0 * taps * self.heard / COURANT);
        memory::require(bytes, |_| {
            (
                format!("a window of {width:.0} × {:.0} cells", self.rows),
                "use the solver sspe, or a lower frequency".into(),
            )
        })?;
        Ok(Forecast { seconds: self.steps() * width * self.rows / updates_per_s, bytes })
    }

    fn range_m(&self, column: usize) -> f64 {
        self.course.settings.start_m() + (column as f64 - self.lead) * self.course.cell_m
    }

    fn height_m(&self, row: f64) -> f64 {
        self.base_m + row * self.course.cell_m
    }

    /// A point as a column and a fractional row.
    fn place(&self, at: DVec2) -> (usize, f64) {
        let cells = (at - DVec2::new(self.course.settings.start_m(), self.base_m)) / self.course.cell_m;
        ((cells.x + self.lead).round().clamp(0.0, self.columns - 2.0) as usize, cells.y.clamp(0.0, self.rows - 2.0))
    }

    /// The lowest row in the open.
    fn open(&self, column: usize) -> usize {
        let rows =
            (self.course.surface(self.range_m(column), self.course.cell_m).height_m - self.base_m) / self.course.cell_m;
        1 + (rows + if self.course.is_vertical() { 0.0 } else { 0.5 }) as usize
    }

    fn air(&self) -> Air {
        let excess = |row: usize| 2e-6 * self.course.settings.refractivity_at(self.height_m(row as f64));
        // Only differences of the index matter, and none may be below 1.
        let least = (0..self.rows as usize).map(excess).fold(f64::MAX, f64::min);
        let phase_step = TAU * self.course.band_hz[0] * self.step_s();
        let planes = |offset: f64| {
            let terms = (0..self.absorber as usize)
                .map(|row| graded((row as f64 + offset) / self.absorber, COURANT, phase_step));
            [0, 1].map(|term| terms.clone().map(|terms| terms[term]).collect())
        };
        let gains = (0..self.rows as usize).map(|row| (1.0 + excess(row) - least).recip() as f32).collect();
        Air { gains, absorber: [0.0, 0.5].map(planes) }
    }

    fn column(&self, column: usize, air: &Air) -> Column {
        let (course, range_m, is_vertical) = (&self.course, self.range_m(column), self.course.is_vertical());
        let (open, next_open, cell_m) = (self.open(column), self.open(column + 1), course.cell_m);
        // The ground's resistance and inductance are those of the middle frequency.
        let middle_hz = (course.band_hz[0] * course.band_hz[1]).sqrt();
        let impedance = course.impedance(course.surface(range_m, cell_m).ground, middle_hz);
        let ground = C64::new(impedance.im.max(0.0) / (wavenumber(middle_hz) * cell_m), impedance.re);
        let (walls, masonry) =
            (course.settings.walls, [0.0, 0.5].map(|ahead| course.masonry(range_m + ahead * cell_m)));
        let wall = C64::new(walls.eps_r, walls.sigma_s_per_m * cell_m / (EPS0_F_PER_M * LIGHT_M_PER_S));
        let stuff = |side: usize, row: f64| {
            let is_wall = masonry[side].iter().any(|[low, high]| (*low..*high).contains(&self.height_m(row)));
            if is_wall { wall } else { C64::ONE }
        };
        let loads = |row: usize| {
            let (index, place) = (f64::from(air.gains[row]).recip(), row as f64);
            let unless = |is_solid: bool, load: C64| if is_solid { Load::METAL } else { Load::new(load) };
            let at = |surface: usize| if row == surface { ground } else { C64::ZERO };
            if is_vertical {
                let right = unless(row < open.max(next_open), stuff(1, place));
                [unless(row < open, index + at(open)), right, unless(row < open, stuff(0, place + 0.5))]
            } else {
                [unless(row < open, index * stuff(0, place)), Load::new(C64::ONE), Load::new(1.0 + at(open - 1))]
            }
        };
        let roofs = masonry.iter().flatten().map(|[_, roof_m]| ((roof_m - self.base_m) / cell_m) as usize + 1);
        let (floor, busy) = (open.min(next_open) - 1, roofs.fold(open.max(next_open), usize::max) + 1);
        Column::new(air, floor, (floor..busy).map(loads).collect(), self.is_tlm)
    }

    /// The source's share of the current in each of its rows.
    fn antenna(&self) -> Vec<(usize, f32)> {
        let (settings, cell_m, open) = (&self.course.settings, self.course.cell_m, self.open(self.lead as usize));
        // Between the ground and the first node, H is as at the node and E falls to nought.
        let lowest_m =
            if self.course.is_vertical() && !self.course.is_mirror { self.height_m(open as f64) } else { f64::MIN };
        let weight = |row: usize| {
            let off_m = self.height_m(row as f64) - settings.source().y.max(lowest_m);
            match settings.aperture_m.filter(|&extent_m| extent_m > 4.0 * cell_m) {
                Some(extent_m) => (-(4.0 * off_m / extent_m).powi(2)).exp(),
                None => 1.0 - off_m.abs() / cell_m,
            }
        };
        (open..(self.rows - self.absorber) as usize)
            .map(|row| (row, weight(row) as f32))
            .filter(|(_, it)| *it > 1e-6)
            .collect()
    }

    /// A differentiated Gaussian, strongest a little below the highest frequency.
    fn pulse(&self, step: f64) -> f32 {
        let deviations = step * 0.7 * TAU * self.course.band_hz[1] * self.step_s() - 5.5;
        if deviations.abs() < 5.5 { (-deviations * (-0.5 * deviations * deviations).exp()) as f32 } else { 0.0 }
    }
}

/// A point whose field is kept while the window passes.
struct Tap {
    row: usize,
    /// Of that row and of the one above.
    weights: [f32; 2],
    first_step: usize,
    values: Vec<f32>,
}

pub struct Run {
    pub layout: Layout,
    air: Air,
    antenna: Vec<(usize, f32)>,
    window: VecDeque<Column>,
    /// The number of the window's first column.
    rear: usize,
    pub steps: usize,
    taps: Vec<Tap>,
    /// The taps' columns and numbers, by ascending column.
    tapped: Vec<(usize, usize)>,
}

impl Run {
    pub fn new(layout: Layout, points: &[DVec2]) -> Self {
        let tap = |&at: &DVec2| {
            let (column, row) = layout.place(at);
            let open = layout.open(column) as f64;
            let row = if layout.course.is_vertical() && row > open - 1.5 { row.max(open) } else { row };
            let first_step = ((column as f64 - layout.lead - layout.margin) / COURANT).ceil().max(0.0) as usize;
            let above = row.fract() as f32;
            Tap { row: row as usize, weights: [1.0 - above, above], first_step, values: Vec::new() }
        };
        let mut tapped: Vec<_> = points.iter().map(|&at| layout.place(at).0).zip(0..).collect();
        tapped.sort_unstable();
        let (air, antenna, taps) = (layout.air(), layout.antenna(), points.iter().map(tap).collect());
        Self { layout, air, antenna, window: VecDeque::new(), rear: 0, steps: 0, taps, tapped }
    }

    pub fn is_over(&self) -> bool {
        self.steps as f64 >= self.layout.steps()
    }

    /// Moves the window, and makes a few steps.
    pub fn pass(&mut self, most_steps: usize) {
        let (layout, depth) = (&self.layout, most_steps.clamp(1, DEPTH));
        let front = |steps: usize| layout.lead + layout.margin + COURANT * steps as f64;
        while self.rear + self.window.len() < (front(self.steps + depth) + 3.0).min(layout.columns) as usize {
            self.window.push_back(layout.column(self.rear + self.window.len(), &self.air));
        }
        let is_sliding = layout.course.settings.window == Window::Sliding;
        while is_sliding && self.window.len() > 2 && (self.rear as f64) < front(self.steps) - layout.heard - 12.0 {
            self.window.pop_front();
            self.rear += 1;
        }
        without_denormals(|| pulp::Arch::new().dispatch(Pass(self, depth)));
        self.steps += depth;
    }

    pub fn traces(&self) -> Vec<Trace> {
        let step_s = self.layout.step_s();
        self.taps
            .iter()
            .map(|tap| Trace { start_s: tap.first_step as f64 * step_s, step_s, values: tap.values.clone() })
            .collect()
    }

    /// The window, below the absorber.
    pub fn picture(&self) -> Raster<f32> {
        let (layout, clear) = (&self.layout, (self.layout.rows - self.layout.absorber) as usize);
        let stride = (((clear * self.window.len()) as f64 / 3e5).sqrt() as usize + 1).min(clear);
        let skipped = self.rear.next_multiple_of(stride) - self.rear;
        let columns: Vec<_> = self.window.iter().skip(skipped).step_by(stride).collect();
        let (origin, step_m) =
            (DVec2::new(layout.range_m(self.rear + skipped), layout.base_m), layout.course.cell_m * stride as f64);
        let lattice = Lattice { origin, step_m, columns: columns.len().max(1), rows: clear.div_ceil(stride) };
        let value = |index: usize| {
            columns.get(index % lattice.columns).map_or(0.0, |it| it.field[index / lattice.columns * stride])
        };
        Raster { lattice, values: (0..lattice.len()).map(value).collect() }
    }
}

struct Pass<'a>(&'a mut Run, usize);

impl pulp::WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self(Run { layout, air, antenna, window, rear, steps, taps, tapped }, depth) = self;
        let (window, nothing, kept) =
            (window.make_contiguous(), vec![0.0; air.gains.len()], (layout.heard / COURANT) as usize);
        let mut cursors = [tapped.partition_point(|(column, _)| column < rear); DEPTH];
        for leader in 0..window.len() + depth {
            for (lag, cursor) in cursors.iter_mut().enumerate().take(depth.min(leader + 1)) {
                let (index, step) = (leader - lag, *steps + lag);
                let Some((behind, [column, next, ..])) = window.split_at_mut_checked(index) else { continue };
                column.step(air, behind.last().map_or(&nothing, |it| &it.right), next, index == 0);
                if *rear + index == layout.lead as usize {
                    // A current at a TLM node acts as two steps of it do in Yee's scheme.
                    let current =
                        layout.pulse(step as f64) + if layout.is_tlm { 0.0 } else { layout.pulse(step as f64 - 1.0) };
                    antenna.iter().for_each(|&(row, share)| column.feed(air, row, share * current));
                }
                while let Some(&(_, number)) = tapped.get(*cursor).filter(|(column, _)| *column == *rear + index) {
                    let Tap { row, weights, first_step, values } = &mut taps[number];
                    if (*first_step..*first_step + kept).contains(&step) {
                        values.push(weights[0] * column.field[*row] + weights[1] * column.field[*row + 1]);
                    }
                    *cursor += 1;
                }
            }
        }
    }
}

/// The waveforms at points.
pub fn record(
    course: &Course,
    solver: TerrainSolver,
    points: &[DVec2],
    progress: &Progress,
) -> Result<Vec<Trace>, Cancelled> {
    let mut run = Run::new(Layout::new(course, solver), points);
    while !run.is_over() {
        run.pass(DEPTH);
        progress.report(run.steps as f64 / run.layout.steps())?;
    }
    Ok(run.traces())
}

/// The strength of one frequency in the first share of each waveform, which is faded out toward its end.
pub fn strengths(traces: &[Trace], frequency_hz: f64, share: f64) -> Vec<f64> {
    let length = share * traces.iter().map(|trace| trace.values.len()).max().unwrap_or(0) as f64;
    let phase_step = TAU * frequency_hz * traces.first().map_or(0.0, |trace| trace.step_s);
    let fade = |step: f64| 0.5 + 0.5 * (PI * ((step / length - 0.7) / 0.3).max(0.0)).cos();
    let weights: Vec<_> =
        (0..length as u32).map(f64::from).map(|step| C64::from_polar(fade(step), -phase_step * step)).collect();
    let sum = |trace: &Trace| {
        trace.values.iter().zip(&weights).map(|(&value, weight)| weight * f64::from(value)).sum::<C64>()
    };
    traces.iter().map(|trace| sum(trace).norm()).collect()
}
