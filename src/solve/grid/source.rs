//! A transmitter as currents on nodes: one node, or for a beam a small array that is fitted to its pattern.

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

/// A driven node of a lattice. A current of 1 is an isotropic source of unit strength.
#[derive(Debug, Clone, Copy)]
pub struct SourceNode {
    pub column: usize,
    pub row: usize,
    pub current: C32,
}

/// The driven nodes that stand for one transmitter.
#[derive(Debug, Clone)]
pub struct SourceCurrents {
    /// The node at the antenna's phase centre.
    pub centre: DVec2,
    pub nodes: Vec<SourceNode>,
    pub warning: Option<Warning>,
}

impl SourceCurrents {
    /// Uses only nodes in the antenna's own room that `can_radiate`, which those in metal cannot.
    pub fn new(
        scene: &Scene,
        source: &Source,
        domain: &Domain,
        green: &Green,
        barriers: &Barriers,
        can_radiate: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let lattice = domain.lattice;
        let (place, warning) = source.clear_of(scene.section().obstacles.iter().copied());
        let nodes_within = |centre: DVec2, cells: f64| {
            let [columns, rows] = lattice.within(Bounds::around([centre]).grown(cells * lattice.step_m));
            let nodes = rows.flat_map(move |row| columns.clone().map(move |column| (column, row)));
            nodes.filter(|&(column, row)| {
                domain.depth(0, column as f64).max(domain.depth(1, row as f64)) == 0.0 && can_radiate(column, row)
            })
        };
        // Nodes in the same room come first, and among them the nearest.
        let rank = |&(column, row): &(usize, usize)| {
            let node = lattice.point(column, row);
            (barriers.separates(place, node), (node.distance(place) * 1e9) as u64)
        };
        let fallback = lattice
            .place_of(place)
            .round()
            .clamp(DVec2::ZERO, DVec2::new(lattice.columns as f64, lattice.rows as f64) - 1.0);
        let nearest = [3.0, 12.0, 48.0].into_iter().find_map(|cells| nodes_within(place, cells).min_by_key(rank));
        let (column, row) = nearest.unwrap_or((fallback.x as usize, fallback.y as usize));
        let centre = lattice.point(column, row);
        if !source.antenna.has_beam() || nearest.is_none() {
            return Self { centre, nodes: vec![SourceNode { column, row, current: C32::ONE }], warning };
        }

        let wavelength = green.cells_per_wavelength();
        let pitch = (wavelength / 5.0).floor().max(1.0) as usize;
        let is_element = |&(x, y): &(usize, usize)| {
            let node = lattice.point(x, y);
            x.abs_diff(column) % pitch == 0
                && y.abs_diff(row) % pitch == 0
                && node.distance(centre) <= wavelength * lattice.step_m
                && !barriers.separates(centre, node)
        };
        let elements: Vec<_> = nodes_within(centre, wavelength).filter(is_element).collect();
        let offsets: Vec<_> = elements.iter().map(|&(x, y)| (lattice.point(x, y) - centre) / lattice.step_m).collect();
        let nodes = elements.iter().zip(fit_array(&offsets, green, &source.antenna));
        Self {
            centre,
            nodes: nodes.map(|(&(column, row), current)| SourceNode { column, row, current }).collect(),
            warning,
        }
    }

    /// Whether the currents already radiate the antenna's horizontal pattern.
    pub fn is_beam(&self) -> bool {
        self.nodes.len() > 1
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
