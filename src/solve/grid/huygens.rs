//! A wave that comes from outside, as currents on a Huygens surface: the total-field, scattered-field method.
//!
//! On each link that the surface cuts, the inner node is driven by the incident field at the outer one, and the outer
//! by minus that at the inner. If the incident field obeys the lattice's equation, it then appears inside and nowhere
//! else.

use glam::DVec2;
use rayon::prelude::*;

use super::Domain;
use super::source::SourceNode;
use crate::plan::geometry::Bounds;
use crate::radio::{C64, narrow};

/// One of the waves that make up the incident field at a place.
#[derive(Debug, Clone, Copy)]
pub struct Wavelet {
    pub amplitude: C64,
    pub delay_steps: f64,
}

/// The currents on the part of the surface that lies in `window`.
pub fn currents(
    domain: Domain,
    window: Bounds,
    is_inside: impl Fn(DVec2) -> bool + Sync,
    incident: impl Fn(DVec2) -> Vec<Wavelet> + Sync,
) -> Vec<SourceNode> {
    let interior = domain.interior();
    let [columns, rows] = interior.within(window);
    let drive = |(column, row): (usize, usize), from: DVec2, sign: f64| {
        incident(from).into_iter().map(move |Wavelet { amplitude, delay_steps }| SourceNode {
            delay_steps: delay_steps.max(0.0) as f32,
            ..SourceNode::new(domain.pml_cells + column, domain.pml_cells + row, narrow(sign * amplitude))
        })
    };
    let in_row = |row: usize| {
        let mut nodes = Vec::new();
        for column in columns.clone() {
            let here = interior.point(column, row);
            let sign = if is_inside(here) { 1.0 } else { -1.0 };
            for next in [(column + 1, row), (column, row + 1)] {
                let there = interior.point(next.0, next.1);
                if next.0 < interior.columns && next.1 < interior.rows && is_inside(there) != (sign > 0.0) {
                    nodes.extend(drive((column, row), there, sign).chain(drive(next, here, -sign)));
                }
            }
        }
        nodes
    };
    rows.into_par_iter().flat_map_iter(in_row).collect()
}
