//! Yee's scheme as the textbooks have it, in double precision: a node field, two link fields, and the CPML's ψ.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::solve::grid::source::SourceNode;
use crate::solve::time_domain::cpml::{Cpml, coefficients_2d};
use crate::solve::time_domain::media::{Medium, UpdateCoefficients};
use crate::solve::time_domain::mesh::Mesh2d;
use crate::solve::time_domain::waveform::SourceWaveform;

fn update(field: &mut f64, medium: Medium, curl: f64) {
    let UpdateCoefficients { ca, cb } = medium.coefficients();
    *field = f64::from(ca) * *field + f64::from(cb) * curl;
}

/// The node field after some time steps, row by row.
pub fn run(mesh: &Mesh2d, waveform: SourceWaveform, source: SourceNode, steps: u64) -> Vec<f64> {
    let lattice = mesh.domain().lattice;
    let media: Vec<_> = (0..lattice.rows).map(|row| mesh.row(row)).collect();
    let strides = [1, lattice.columns];
    let mut nodes = vec![0.0; lattice.len()];
    let mut links = vec![[0.0; 2]; lattice.len()];
    let mut link_psi = vec![[0.0; 2]; lattice.len()];
    let mut node_psi = vec![[0.0; 2]; lattice.len()];
    // A difference along an axis, stretched by the CPML and times the Courant number.
    let stretched = |psi: &mut f64, difference: f64, axis: usize, place: f64| {
        let Cpml { b, c } = coefficients_2d(mesh, axis, place);
        *psi = f64::from(b) * *psi + f64::from(c) * difference;
        FRAC_1_SQRT_2 * (difference + *psi)
    };
    for step in 0..steps {
        for (row, media) in media.iter().enumerate().take(lattice.rows - 1) {
            for column in 0..lattice.columns - 1 {
                let node = row * lattice.columns + column;
                let link_media = match &media.links {
                    Some(links) => [links.east[column], links.north[column]],
                    None => [Medium::AIR; 2],
                };
                for (axis, place) in [column, row].into_iter().enumerate() {
                    let difference = nodes[node + strides[axis]] - nodes[node];
                    let curl = stretched(&mut link_psi[node][axis], difference, axis, place as f64 + 0.5);
                    update(&mut links[node][axis], link_media[axis], curl);
                }
            }
        }
        for (row, media) in media.iter().enumerate().take(lattice.rows - 1).skip(1) {
            for column in 1..lattice.columns - 1 {
                let node = row * lattice.columns + column;
                let mut curl = 0.0;
                for (axis, place) in [column, row].into_iter().enumerate() {
                    let difference = links[node][axis] - links[node - strides[axis]][axis];
                    curl += stretched(&mut node_psi[node][axis], difference, axis, place as f64);
                }
                if column == source.column && row == source.row {
                    let current =
                        source.current * (waveform.current(step as f64) + waveform.current(step as f64 + 1.0));
                    curl += 0.5 * f64::from(current.re);
                }
                update(&mut nodes[node], media.nodes[column], curl);
            }
        }
    }
    nodes
}
