//! A transmitter as currents on nodes: one node, nine for a place between nodes, or for a beam a small array that is
//! fitted to its pattern.

use std::f64::consts::TAU;

use faer::Mat;
use faer::linalg::solvers::Solve;
use glam::DVec2;

use super::Domain;
use super::barriers::Barriers;
use super::green::Green;
use crate::plan::geometry::Bounds;
use crate::radio::antenna::Antenna;
use crate::radio::{C32, C64, narrow};
use crate::solve::{Scene, Source, Warning};

/// The directions in which an array is held to its pattern.
const BEARINGS: usize = 72;
/// The Tikhonov regularisation of the fit. It keeps the array from being superdirective.
const RIDGE: f32 = 0.02;
/// A source between nodes is exact for waves with this share of the wavenumber along an axis, and with none. That
/// makes its worst error over all bearings about the least.
const EXACT_SHARE: f64 = 0.87;

/// A driven node of a lattice. A current of 1 is an isotropic source of unit strength.
#[derive(Debug, Clone, Copy)]
pub struct SourceNode {
    pub column: usize,
    pub row: usize,
    pub current: C32,
    /// The time steps by which its envelope comes late. The carrier's phase is all in `current`.
    pub delay_steps: f32,
}

impl SourceNode {
    pub fn new(column: usize, row: usize, current: C32) -> Self {
        Self { column, row, current, delay_steps: 0.0 }
    }
}

/// The driven nodes that stand for one transmitter.
#[derive(Debug, Clone)]
pub struct SourceCurrents {
    /// The antenna's phase centre.
    pub centre: DVec2,
    pub nodes: Vec<SourceNode>,
    /// Whether the currents already radiate the antenna's horizontal pattern.
    pub is_beam: bool,
    pub warning: Option<Warning>,
}

impl SourceCurrents {
    /// A transmitter on the node nearest to it, or beside the obstacle that it stands in.
    pub fn new(scene: &Scene, source: &Source, feed: &Feed) -> Self {
        let (place, warning) = source.clear_of(scene.section().obstacles.iter().copied());
        Self { warning, ..feed.on_nearest_node(&source.antenna, place) }
    }
}

/// The lattice that antennas are put on. An antenna uses only nodes in its own room.
pub struct Feed<'a> {
    pub domain: Domain,
    pub green: &'a Green,
    pub barriers: &'a Barriers,
    /// By column and row. A node in metal cannot.
    pub can_radiate: &'a dyn Fn(usize, usize) -> bool,
}

impl Feed<'_> {
    pub fn on_nearest_node(&self, antenna: &Antenna, place: DVec2) -> SourceCurrents {
        let (column, row) = self.nearest_node(place);
        let centre = self.domain.lattice.point(column, row);
        self.beam(antenna, (column, row), centre).unwrap_or_else(|| self.one_node(column, row))
    }

    /// An antenna whose phase centre is `place` itself. Only one with no beam, beside a wall, is moved to a node.
    pub fn between_nodes(&self, antenna: &Antenna, place: DVec2) -> SourceCurrents {
        let (column, row) = self.nearest_node(place);
        let exact = self.beam(antenna, (column, row), place).or_else(|| self.interpolated(place));
        exact.unwrap_or_else(|| self.one_node(column, row))
    }

    fn is_outside_pml(&self, column: usize, row: usize) -> bool {
        self.domain.depth(0, column as f64).max(self.domain.depth(1, row as f64)) == 0.0
    }

    /// The nodes that can be driven, in a square that reaches some cells from a place.
    fn nodes_within(&self, centre: DVec2, cells: f64) -> impl Iterator<Item = (usize, usize)> {
        let lattice = self.domain.lattice;
        let [columns, rows] = lattice.within(Bounds::around([centre]).grown(cells * lattice.step_m));
        let nodes = rows.flat_map(move |row| columns.clone().map(move |column| (column, row)));
        nodes.filter(|&(column, row)| self.is_outside_pml(column, row) && (self.can_radiate)(column, row))
    }

    fn nearest_node(&self, place: DVec2) -> (usize, usize) {
        let lattice = self.domain.lattice;
        // Nodes in the same room come first, and among them the nearest.
        let rank = |&(column, row): &(usize, usize)| {
            let node = lattice.point(column, row);
            (self.barriers.separates(place, node), (node.distance(place) * 1e9) as u64)
        };
        let nearest = [3.0, 12.0, 48.0].into_iter().find_map(|cells| self.nodes_within(place, cells).min_by_key(rank));
        nearest.unwrap_or_else(|| {
            let node = lattice.nearest(place);
            (node % lattice.columns, node / lattice.columns)
        })
    }

    fn one_node(&self, column: usize, row: usize) -> SourceCurrents {
        let nodes = vec![SourceNode::new(column, row, C32::ONE)];
        SourceCurrents { centre: self.domain.lattice.point(column, row), nodes, is_beam: false, warning: None }
    }

    /// Nine nodes that radiate as one at `centre` would. They must all be in its room.
    fn interpolated(&self, centre: DVec2) -> Option<SourceCurrents> {
        let lattice = self.domain.lattice;
        let place = lattice.place_of(centre);
        let middle = place.round();
        let k = EXACT_SHARE * TAU / self.green.cells_per_wavelength();
        let [along_x, along_y] = (place - middle).to_array().map(|offset| {
            let even = (1.0 - (k * offset).cos()) / (1.0 - k.cos());
            let odd = (k * offset).sin() / k.sin();
            [0.5 * (even - odd), 1.0 - even, 0.5 * (even + odd)]
        });
        let mut nodes = Vec::new();
        for (row, y_share) in ((middle.y as usize).checked_sub(1)?..).zip(along_y) {
            for (column, x_share) in ((middle.x as usize).checked_sub(1)?..).zip(along_x) {
                if !self.is_outside_pml(column, row) || self.barriers.separates(centre, lattice.point(column, row)) {
                    return None;
                }
                nodes.push(SourceNode::new(column, row, narrow((x_share * y_share).into())));
            }
        }
        Some(SourceCurrents { centre, nodes, is_beam: false, warning: None })
    }

    /// An array around a node, with its phase centre at `centre`, if the antenna has a beam and there is room for one.
    fn beam(&self, antenna: &Antenna, (column, row): (usize, usize), centre: DVec2) -> Option<SourceCurrents> {
        if !antenna.has_beam() {
            return None;
        }
        let lattice = self.domain.lattice;
        let middle = lattice.point(column, row);
        let wavelength = self.green.cells_per_wavelength();
        let pitch = (wavelength / 5.0).floor().max(1.0) as usize;
        let is_element = |&(x, y): &(usize, usize)| {
            let node = lattice.point(x, y);
            x.abs_diff(column) % pitch == 0
                && y.abs_diff(row) % pitch == 0
                && node.distance(middle) <= wavelength * lattice.step_m
                && !self.barriers.separates(middle, node)
        };
        let elements: Vec<_> = self.nodes_within(middle, wavelength).filter(is_element).collect();
        if elements.len() < 2 {
            return None;
        }
        let offsets: Vec<_> = elements.iter().map(|&(x, y)| (lattice.point(x, y) - centre) / lattice.step_m).collect();
        let currents = elements.iter().zip(fit_array(&offsets, self.green, antenna));
        let nodes = currents.map(|(&(column, row), current)| SourceNode::new(column, row, current)).collect();
        Some(SourceCurrents { centre, nodes, is_beam: true, warning: None })
    }
}

/// The currents whose far field is nearest to the pattern, with weak directions weighted up so that it is near in dB.
fn fit_array(offsets: &[DVec2], green: &Green, antenna: &Antenna) -> Vec<C32> {
    let waves: Vec<_> = (0..BEARINGS).map(|index| green.plane_wave(TAU * index as f64 / BEARINGS as f64)).collect();
    let wanted: Vec<_> = waves.iter().map(|wave| antenna.horizon_gain(wave.heading.extend(0.0)).sqrt()).collect();
    let weight = |bearing: usize| 1.0 / (wanted[bearing] + 0.2);
    let far_field = Mat::from_fn(BEARINGS, offsets.len(), |bearing, element| {
        narrow(C64::from_polar(weight(bearing), waves[bearing].wavevector.dot(offsets[element])))
    });
    let target = Mat::from_fn(BEARINGS, 1, |bearing, _| narrow((wanted[bearing] * weight(bearing)).into()));
    let adjoint = far_field.adjoint().to_owned();
    let mut normal = &adjoint * &far_field;
    for element in 0..offsets.len() {
        normal[(element, element)] += RIDGE * BEARINGS as f32;
    }
    normal.partial_piv_lu().solve(&adjoint * &target).col_as_slice(0).to_vec()
}
