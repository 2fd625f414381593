//! Where R-FDTD cannot rebuild Ey and Hy, because charge may gather there (Kondylis 4.3 and 4.4).
//!
//! A node whose six edges have one medium holds no charge, whatever that medium's permittivity and loss. This leaves
//! the faces of conductors and dielectrics, the two ends of a source, and the CPML along x and y.

use std::ops::Range;

use super::mesh::{Cell, Mesh3d, PML_CELLS, X, Y, Z};
use crate::solve::time_domain::media::Medium;
use crate::solve::time_domain::rows::BLOCK;

/// Stretches of a row along x, in ascending order.
pub type Runs = Vec<Range<u32>>;

/// For Hy. The recurrence reaches it through the cell at the y before.
pub fn magnetic(mesh: &Mesh3d, y: usize) -> Runs {
    let [nx, ny, _] = mesh.domain().size;
    let is_in_y_cpml = y <= PML_CELLS || y + PML_CELLS >= ny;
    runs((0..nx).filter(|&x| is_in_y_cpml || x < PML_CELLS || x + PML_CELLS >= nx))
}

/// For Ey, in each row at one y.
pub fn electric(mesh: &Mesh3d, sources: &[Cell], y: usize) -> Vec<Runs> {
    let [nx, ny, nz] = mesh.domain().size;
    if y < PML_CELLS || y + PML_CELLS >= ny {
        return vec![runs(0..nx); nz];
    }
    let driven = |z: usize| {
        let ends_here = move |cell: &&Cell| cell[Y] == y && (cell[Z] == z || cell[Z] + 1 == z);
        Vec::from_iter(sources.iter().filter(ends_here).map(|cell| cell[X]))
    };
    // All that a row's runs depend on. Most rows are like the one below.
    let surroundings = |z: usize| {
        let ids = [[y, z], [y - 1, z], [y, z.saturating_sub(1)]].map(|[y, z]| mesh.block_ids(y, z));
        (ids, driven(z), mesh.domain().pml_slot(Z, z).is_some())
    };
    let mut rows = Vec::<Runs>::with_capacity(nz);
    for z in 0..nz {
        let here = surroundings(z);
        if z > 0 && here == surroundings(z - 1) {
            rows.push(rows[z - 1].clone());
            continue;
        }
        let (ids, driven, is_in_z_cpml) = here;
        let is_air = |x: usize| ids[0][(x - 1) / BLOCK] == 0 && ids.iter().all(|ids| ids[x / BLOCK] == 0);
        let is_neutral = |x: usize| is_air(x) || has_one_medium(mesh, [x, y, z], is_in_z_cpml);
        rows.push(runs(
            (0..nx).filter(|&x| x < PML_CELLS || x + PML_CELLS >= nx || driven.contains(&x) || !is_neutral(x)),
        ));
    }
    rows
}

/// Whether a node's six edges are alike. The CPML's own charge is known only in air.
fn has_one_medium(mesh: &Mesh3d, node: Cell, must_be_air: bool) -> bool {
    let wanted = if must_be_air { Medium::AIR.coefficients() } else { mesh.coefficients(X, node) };
    [X, Y, Z].into_iter().all(|axis| {
        let mut before = node;
        before[axis] = node[axis].saturating_sub(1);
        mesh.coefficients(axis, node) == wanted && mesh.coefficients(axis, before) == wanted
    })
}

fn runs(places: impl Iterator<Item = usize>) -> Runs {
    let mut runs = Runs::new();
    for x in places.map(|x| x as u32) {
        match runs.last_mut() {
            Some(run) if run.end == x => run.end += 1,
            _ => runs.push(x..x + 1),
        }
    }
    runs
}
