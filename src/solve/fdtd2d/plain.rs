//! Yee's scheme as the textbooks have it, in double precision: a node field, two link fields, and the CPML's sums.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::solve::grid::source::SourceNode;
use crate::solve::time_domain::cpml::{Cpml, coefficients_2d};
use crate::solve::time_domain::mesh::{Medium, Mesh2d, UpdateCoefficients};
use crate::solve::time_domain::waveform::SourceWaveform;

/// The node field after some steps, row by row.
pub fn run(mesh: &Mesh2d, waveform: SourceWaveform, tap: SourceNode, steps: u64) -> Vec<f64> {
    let (columns, rows) = (mesh.domain().lattice.columns, mesh.domain().lattice.rows);
    let media: Vec<_> = (0..rows).map(|row| mesh.row(row)).collect();
    let mut nodes = vec![0.0; columns * rows];
    let [mut links, mut link_sums, mut node_sums] = [(); 3].map(|()| vec![[0.0; 2]; columns * rows]);
    let stretched = |sum: &mut f64, difference: f64, axis: usize, place: f64| {
        let Cpml { b, c } = coefficients_2d(mesh, axis, place);
        *sum = f64::from(b) * *sum + f64::from(c) * difference;
        FRAC_1_SQRT_2 * (difference + *sum)
    };
    let cells = |first| {
        (first..rows - 1)
            .flat_map(move |row| (first..columns - 1).map(move |column| (row * columns + column, [column, row])))
    };
    for step in 0..steps {
        for (node, place @ [column, row]) in cells(0) {
            for (axis, next) in [(0, node + 1), (1, node + columns)] {
                let medium = media[row].links.as_ref().map_or(Medium::AIR, |sides| sides[2 * axis][column]);
                let UpdateCoefficients { ca, cb } = medium.coefficients();
                let curl =
                    stretched(&mut link_sums[node][axis], nodes[next] - nodes[node], axis, place[axis] as f64 + 0.5);
                links[node][axis] = f64::from(ca) * links[node][axis] + f64::from(cb) * curl;
            }
        }
        for (node, place @ [column, row]) in cells(1) {
            let mut curl = 0.0;
            for (axis, before) in [(0, node - 1), (1, node - columns)] {
                curl += stretched(
                    &mut node_sums[node][axis],
                    links[node][axis] - links[before][axis],
                    axis,
                    place[axis] as f64,
                );
            }
            if place == [tap.column, tap.row] {
                curl += 0.5
                    * f64::from(
                        (tap.current * (waveform.current(step as f64) + waveform.current(step as f64 + 1.0))).re,
                    );
            }
            let UpdateCoefficients { ca, cb } = media[row].nodes[column].coefficients();
            nodes[node] = f64::from(ca) * nodes[node] + f64::from(cb) * curl;
        }
    }
    nodes
}
