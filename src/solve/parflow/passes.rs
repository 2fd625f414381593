//! Solving for a source: up the tree from its nodes to the root, then down to every node (Gorce III.B).

use ndarray::{ArrayViewMut2, Axis};
use pulp::Arch;
use rayon::prelude::*;

use super::brick::{Cut, add};
use super::dense::subtract_products;
use super::tree::{Brick, Tree};
use crate::radio::C32;
use crate::solve::grid::Domain;
use crate::solve::grid::lanes::without_denormals;
use crate::solve::grid::source::SourceNode;

/// Bricks of more nodes than this are shared among threads.
const SHARED_NODES: usize = 16_000;

/// What the sources inside a brick do with its rim held at zero.
struct Excitation {
    /// The field on the seam.
    seam: Vec<C32>,
    /// The currents that they drive into the rim.
    rim: Vec<C32>,
    children: [Option<Box<Excitation>>; 2],
}

fn up(brick: &Brick, currents: &[([usize; 2], C32)]) -> Option<Box<Excitation>> {
    if currents.is_empty() {
        return None;
    }
    let (form, seam_len) = (&brick.form, brick.form.seam_len());
    let mut load = vec![C32::ZERO; seam_len + form.rim_len()];
    currents
        .iter()
        .filter_map(|&(node, current)| Some((form.seam_index(node)?, current)))
        .for_each(|(index, current)| load[index] += current);
    let children = [0, 1].map(|which| {
        let (cut, child) = (form.cut?, &brick.children.as_ref()?[which]);
        let (offset, _) = form.child(cut, which);
        let inside =
            currents.iter().map(|&([x, y], current)| ([x.wrapping_sub(offset[0]), y.wrapping_sub(offset[1])], current));
        let excitation = up(
            child,
            &inside.filter(|([x, y], _)| *x < child.form.size[0] && *y < child.form.size[1]).collect::<Vec<_>>(),
        )?;
        let mut rest = excitation.rim.as_slice();
        for side in form.child_sides(cut, which) {
            add(&mut load[side.clone()], rest);
            rest = &rest[side.len()..];
        }
        Some(excitation)
    });
    let mut rim = load.split_off(seam_len);
    for (column, current) in brick.elimination.transfer.chunks_exact(rim.len().max(1)).zip(&load) {
        rim.iter_mut().zip(column).for_each(|(sum, share)| *sum -= share * current);
    }
    Some(Box::new(Excitation { seam: brick.elimination.seam.solve(&load), rim, children }))
}

/// What is kept of the field at each node.
trait Reading: Copy + Send + Sync + bytemuck::Zeroable {
    fn of(value: C32) -> Self;
    /// A stand-in for every node of an empty block, from the field on its rim.
    fn of_block(rim: &[C32]) -> Self;
}

impl Reading for C32 {
    fn of(value: C32) -> Self {
        value
    }

    fn of_block(rim: &[C32]) -> Self {
        rim.iter().sum::<C32>() / rim.len() as f32
    }
}

impl Reading for f32 {
    fn of(value: C32) -> Self {
        value.norm_sqr()
    }

    /// Gorce's equation 21.
    fn of_block(rim: &[C32]) -> Self {
        rim.iter().map(C32::norm_sqr).sum::<f32>() / rim.len() as f32
    }
}

struct Descent {
    arch: Arch,
    /// The nodes that are wanted.
    window: [std::ops::Range<usize>; 2],
    /// Empty bricks no wider than this are not entered, unless a source is about as near.
    block: usize,
    source: [usize; 2],
}

/// A brick in its place, with the part of the result that it covers.
struct Visit<'a, T> {
    brick: &'a Brick,
    origin: [usize; 2],
    excitation: Option<&'a Excitation>,
    out: ArrayViewMut2<'a, T>,
}

impl Descent {
    /// How many wanted nodes lie between two places on an axis.
    fn wanted(&self, axis: usize, from: usize, to: usize) -> usize {
        let window = &self.window[axis];
        to.clamp(window.start, window.end) - from.clamp(window.start, window.end)
    }

    /// `stack[at..]` holds room for the brick's seam and then the field on its rim.
    fn down<T: Reading>(&self, visit: Visit<T>, stack: &mut Vec<C32>, at: usize) {
        let Visit { brick, origin, excitation, mut out } = visit;
        let form = &brick.form;
        let (seam, rim) = stack[at..].split_at_mut(form.seam_len());
        let is_remote =
            || (0..2).any(|axis| (origin[axis] + form.size[axis] / 2).abs_diff(self.source[axis]) > 2 * self.block);
        if brick.is_air && form.size[0].max(form.size[1]) <= self.block && excitation.is_none() && is_remote() {
            return out.fill(T::of_block(rim));
        }
        if let Some(excitation) = excitation {
            seam.copy_from_slice(&excitation.seam);
        }
        let is_shared = form.size[0] * form.size[1] > SHARED_NODES;
        if is_shared && !rim.is_empty() {
            let columns = brick.elimination.transfer.par_chunks(64 * rim.len());
            columns
                .zip(seam.par_chunks_mut(64))
                .for_each(|(columns, seam)| subtract_products(self.arch, columns, rim, seam));
        } else {
            subtract_products(self.arch, &brick.elimination.transfer, rim, seam);
        }
        let first = [0, 1].map(|axis| origin[axis].wrapping_sub(origin[axis].max(self.window[axis].start)));
        for ([x, y], &value) in form.seam_nodes().zip(&*seam) {
            if let Some(slot) = out.get_mut([first[1].wrapping_add(y), first[0].wrapping_add(x)]) {
                *slot = T::of(value);
            }
        }

        let (Some(cut @ Cut { axis, at: seam_at }), Some(children)) = (form.cut, &brick.children) else { return };
        let seam_place = origin[axis] + seam_at;
        let (near, rest) = out.split_at(Axis(1 - axis), self.wanted(axis, origin[axis], seam_place));
        let (_, far) = rest.split_at(Axis(1 - axis), self.wanted(axis, seam_place, seam_place + 1));
        let enter = |which: usize, out: ArrayViewMut2<T>, stack: &mut Vec<C32>, at: usize| {
            if out.is_empty() {
                return;
            }
            let (brick, top, (offset, _)) = (&*children[which], stack.len(), form.child(cut, which));
            stack.resize(top + brick.form.seam_len(), C32::ZERO);
            form.child_sides(cut, which)
                .into_iter()
                .for_each(|side| stack.extend_from_within(at + side.start..at + side.end));
            let excitation = excitation.and_then(|excitation| excitation.children[which].as_deref());
            self.down(
                Visit {
                    brick,
                    origin: [origin[0] + offset[0], origin[1] + offset[1]],
                    excitation,
                    out: out.reborrow(),
                },
                stack,
                top,
            );
            stack.truncate(top);
        };
        if is_shared {
            let mut copy = stack[at..].to_vec();
            rayon::join(|| enter(0, near, stack, at), || without_denormals(|| enter(1, far, &mut copy, 0)));
        } else {
            enter(0, near, stack, at);
            enter(1, far, stack, at);
        }
    }
}

impl Tree {
    /// The field at the domain's interior nodes.
    pub fn field(&self, domain: &Domain, taps: &[SourceNode]) -> Vec<C32> {
        self.solve(domain, taps, 0)
    }

    /// Its power, as one mean value across each empty brick up to `block` nodes wide.
    pub fn power(&self, domain: &Domain, taps: &[SourceNode], block: usize) -> Vec<f32> {
        self.solve(domain, taps, block)
    }

    fn solve<T: Reading>(&self, domain: &Domain, taps: &[SourceNode], block: usize) -> Vec<T> {
        let (interior, rim) = (domain.interior(), domain.pml_cells);
        let currents: Vec<_> = taps.iter().map(|tap| ([tap.column, tap.row], tap.current)).collect();
        let source = currents.get(currents.len() / 2).map_or([0; 2], |(node, _)| *node);
        let descent = Descent {
            arch: Arch::new(),
            window: [rim..rim + interior.columns, rim..rim + interior.rows],
            block,
            source,
        };
        let mut values =
            ndarray::Array2::from_shape_vec((interior.rows, interior.columns), bytemuck::zeroed_vec(interior.len()))
                .expect("the shape's own length");
        without_denormals(|| {
            let excitation = up(&self.root, &currents);
            let visit =
                Visit { brick: &self.root, origin: [0; 2], excitation: excitation.as_deref(), out: values.view_mut() };
            descent.down(visit, &mut vec![C32::ZERO; self.root.form.seam_len()], 0);
        });
        values.into_raw_vec_and_offset().0
    }
}
