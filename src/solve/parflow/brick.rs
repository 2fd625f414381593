//! A rectangle of nodes, seen from the ring of nodes around it.
//!
//! A brick is cut by one line of nodes, its seam, into two children; a leaf is all seam. With the children's insides
//! eliminated, the seam s and the rim r form a dense front. Eliminating the seam too leaves the admittance
//! A_rr − A_rs·A_ss⁻¹·A_sr that the brick shows its parent. This is Gorce's scattering matrix in another basis, where
//! it is symmetric and the two flows of a link are one unknown.

use std::ops::Range;

use faer::Par;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef};
use rayon::prelude::*;

use super::dense::{Factor, Triangle, zeros};
use super::system::System;
use crate::radio::C32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cut {
    /// 0 where the seam is a column, 1 where it is a row.
    pub axis: usize,
    /// The seam's distance from the brick's first column or row.
    pub at: usize,
}

/// A brick's form, wherever it lies. Its front is numbered seam first, then the rim: west, east, south, north.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Form {
    pub size: [usize; 2],
    /// By axis, the near and the far side. The grid's own edges have no rim.
    pub has_rim: [[bool; 2]; 2],
    pub cut: Option<Cut>,
}

impl Form {
    /// The seam's first node and its size.
    pub fn seam(&self) -> ([usize; 2], [usize; 2]) {
        let (mut first, mut size) = ([0; 2], self.size);
        if let Some(Cut { axis, at }) = self.cut {
            (first[axis], size[axis]) = (at, 1);
        }
        (first, size)
    }

    /// The seam's nodes, in the front's order.
    pub fn seam_nodes(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let (first, size) = self.seam();
        (0..size[1]).flat_map(move |y| (0..size[0]).map(move |x| [first[0] + x, first[1] + y]))
    }

    pub fn seam_len(&self) -> usize {
        self.seam().1.iter().product()
    }

    /// Where a node of the brick stands in the front, if it is on the seam.
    pub fn seam_index(&self, node: [usize; 2]) -> Option<usize> {
        let (first, size) = self.seam();
        let [x, y] = [0, 1].map(|axis| node[axis].wrapping_sub(first[axis]));
        (x < size[0] && y < size[1]).then(|| y * size[0] + x)
    }

    /// Where the four sides stand in the front.
    #[inline]
    pub fn sides(&self) -> [[Range<usize>; 2]; 2] {
        let mut end = self.seam_len();
        [0, 1].map(|axis| {
            self.has_rim[axis].map(|exists| {
                let start = end;
                end += usize::from(exists) * self.size[1 - axis];
                start..end
            })
        })
    }

    pub fn rim_len(&self) -> usize {
        self.sides()[1][1].end - self.seam_len()
    }

    /// The near (0) or far child's offset and its form before it is cut.
    pub fn child(&self, Cut { axis, at }: Cut, which: usize) -> ([usize; 2], Self) {
        let (mut offset, mut form) = ([0; 2], Self { cut: None, ..*self });
        (offset[axis], form.size[axis]) = if which == 0 { (0, at) } else { (at + 1, self.size[axis] - at - 1) };
        form.has_rim[axis][1 - which] = true;
        (offset, form)
    }

    /// Where a child's four sides stand in this front.
    #[inline]
    pub fn child_sides(&self, cut @ Cut { axis, .. }: Cut, which: usize) -> [Range<usize>; 4] {
        let (mut sides, (offset, child)) = (self.sides(), self.child(cut, which));
        sides[axis][1 - which] = 0..self.seam_len();
        for side in sides[1 - axis].iter_mut().filter(|side| !Range::is_empty(side)) {
            *side = side.start + offset[axis]..side.start + offset[axis] + child.size[axis];
        }
        let [[west, east], [south, north]] = sides;
        [west, east, south, north]
    }

    /// Visits the matrix entries that belong to this brick alone, as (front row, front column, value), column ≤ row.
    pub fn own_entries(&self, system: &System, origin: [usize; 2], mut visit: impl FnMut(usize, usize, C32)) {
        let ((first, size), sides) = (self.seam(), self.sides());
        for (index, node) in self.seam_nodes().enumerate() {
            let place = [origin[0] + node[0], origin[1] + node[1]];
            let stencil = system.at(place);
            visit(index, index, stencil.centre);
            for axis in 0..2 {
                if node[axis] + 1 < first[axis] + size[axis] {
                    visit(index + [1, size[0]][axis], index, stencil.links[axis]);
                } else if node[axis] + 1 == self.size[axis] && self.has_rim[axis][1] {
                    visit(sides[axis][1].start + node[1 - axis], index, stencil.links[axis]);
                }
                if node[axis] == 0 && self.has_rim[axis][0] {
                    let mut behind = place;
                    behind[axis] -= 1;
                    visit(sides[axis][0].start + node[1 - axis], index, system.at(behind).links[axis]);
                }
            }
        }
    }

    /// Complex multiplications in eliminating the seam.
    pub fn work(&self) -> f64 {
        let (seam, rim) = (self.seam_len() as f64, self.rim_len() as f64);
        seam * (seam * seam / 6.0 + seam * rim + rim * rim / 2.0)
    }
}

/// What the passes need of a brick.
pub struct Elimination {
    /// A_ss, factorised.
    pub seam: Factor,
    /// A_rs·A_ss⁻¹, a column for each seam node. Up, it carries sources to the rim; down, the rim's field to the seam.
    pub transfer: Vec<C32>,
}

/// Eliminates a brick's seam, given its children's admittances, and returns its own.
pub fn eliminate(
    form: &Form,
    system: &System,
    origin: [usize; 2],
    children: &[&Triangle],
    par: Par,
) -> (Elimination, Triangle) {
    let (seam, rim) = (form.seam_len(), form.rim_len());
    let front = seam + rim;
    let sides_of = |which| form.cut.map(|cut| form.child_sides(cut, which));
    let children = || children.iter().enumerate().filter_map(|(which, child)| Some((*child, sides_of(which)?)));

    // The front's first columns: A_ss above A_rs.
    let mut tall = zeros(front * seam);
    form.own_entries(system, origin, |row, column, value| tall[column * front + row] += value);
    for (child, sides) in children() {
        child.scatter(&sides, |rows, column, values| {
            if column < seam {
                add(&mut tall[column * front + rows.start..], values);
            } else if rows.start < seam {
                rows.zip(values).for_each(|(row, value)| tall[row * front + column] += value);
            }
        });
    }
    let (square, coupling) = MatRef::from_column_major_slice(&tall, front, seam).split_at_row(seam);
    let factor = Factor::of_symmetric(square, par);
    let coupling = factor.couple(coupling, par);
    drop(tall);

    // The admittance is computed in panels of columns. Wide ones multiply faster, but waste more above the diagonal.
    let (mut admittance, panel) = (Triangle::zeroed(rim), (rim / 12).clamp(12, 144).next_multiple_of(12));
    let [plain, scaled] =
        [&coupling.plain, &coupling.scaled].map(|values| MatRef::from_column_major_slice(values, rim, seam));
    let fill = |product: &mut Vec<C32>, (first, packed): (usize, &mut [C32])| {
        let (height, width) = (rim - first, panel.min(rim - first));
        product.resize(height * width, C32::ZERO);
        let (left, right) = (plain.subrows(first, height), scaled.subrows(first, width).transpose());
        matmul(
            MatMut::from_column_major_slice_mut(product, height, width),
            Accum::Replace,
            left,
            right,
            -C32::ONE,
            Par::Seq,
        );
        let mut start = 0;
        for (column, values) in product.chunks_exact(height).enumerate() {
            packed[start..start + height - column].copy_from_slice(&values[column..]);
            start += height - column;
        }
    };
    if par == Par::Seq {
        let mut product = Vec::new();
        admittance.panels(panel).for_each(|columns| fill(&mut product, columns));
    } else {
        admittance.panels(panel).par_bridge().for_each_init(Vec::new, fill);
    }
    for (child, sides) in children() {
        child.scatter(&sides, |rows, column, values| {
            if column >= seam && rows.start >= seam {
                add(&mut admittance.column_mut(column - seam)[rows.start - column..], values);
            }
        });
    }
    (Elimination { transfer: factor.transfer(coupling, par), seam: factor }, admittance)
}

pub fn add(sums: &mut [C32], terms: &[C32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
