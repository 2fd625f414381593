//! Solving for a source: the upward pass from its nodes to the root, then the downward pass to every node (Gorce
//! III.B).
//! They are the forward and back substitution of nested dissection.

use ndarray::{ArrayViewMut2, Axis};
use pulp::Arch;
use rayon::prelude::*;

use super::brick::{Split, add};
use super::dense::subtract_products;
use super::tree::{Brick, BrickTree};
use crate::radio::C32;
use crate::solve::grid::Domain;
use crate::solve::grid::lanes::without_denormals;
use crate::solve::grid::source::SourceNode;

/// Bricks of more nodes than this are shared among threads.
const SHARED_NODES: usize = 16_000;

/// What the sources inside a brick do with its boundary held at zero.
struct Excitation {
    /// The field on the separator.
    separator: Vec<C32>,
    /// The currents that they drive into the boundary.
    boundary: Vec<C32>,
    children: [Option<Box<Excitation>>; 2],
}

fn upward_pass(brick: &Brick, currents: &[([usize; 2], C32)]) -> Option<Box<Excitation>> {
    if currents.is_empty() {
        return None;
    }
    let shape = &brick.shape;
    let separator_len = brick.shape.separator_len();
    let mut load = vec![C32::ZERO; separator_len + shape.boundary_len()];
    for &(node, current) in currents {
        if let Some(index) = shape.separator_index(node) {
            load[index] += current;
        }
    }
    let children = [0, 1].map(|which| {
        let split = shape.split?;
        let child = &brick.children.as_ref()?[which];
        let (offset, _) = shape.child(split, which);
        let inside =
            currents.iter().map(|&([x, y], current)| ([x.wrapping_sub(offset[0]), y.wrapping_sub(offset[1])], current));
        let excitation = upward_pass(
            child,
            &inside.filter(|([x, y], _)| *x < child.shape.size[0] && *y < child.shape.size[1]).collect::<Vec<_>>(),
        )?;
        let mut rest = excitation.boundary.as_slice();
        for side in shape.child_sides(split, which) {
            add(&mut load[side.clone()], rest);
            rest = &rest[side.len()..];
        }
        Some(excitation)
    });
    let mut boundary = load.split_off(separator_len);
    for (column, current) in brick.elimination.transfer.chunks_exact(boundary.len().max(1)).zip(&load) {
        boundary.iter_mut().zip(column).for_each(|(sum, share)| *sum -= share * current);
    }
    Some(Box::new(Excitation { separator: brick.elimination.separator.solve(&load), boundary, children }))
}

/// What is stored for each node: the complex field, or its power.
trait NodeValue: Copy + Send + Sync + bytemuck::Zeroable {
    fn of(value: C32) -> Self;
    /// A stand-in for every node of an empty block, from the field on its boundary.
    fn of_block(boundary: &[C32]) -> Self;
}

impl NodeValue for C32 {
    fn of(value: C32) -> Self {
        value
    }

    fn of_block(boundary: &[C32]) -> Self {
        boundary.iter().sum::<C32>() / boundary.len() as f32
    }
}

impl NodeValue for f32 {
    fn of(value: C32) -> Self {
        value.norm_sqr()
    }

    /// The mean power on the boundary (Gorce's equation 21).
    fn of_block(boundary: &[C32]) -> Self {
        boundary.iter().map(C32::norm_sqr).sum::<f32>() / boundary.len() as f32
    }
}

struct DownwardPass {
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

impl DownwardPass {
    /// How many wanted nodes lie between two places on an axis.
    fn wanted(&self, axis: usize, from: usize, to: usize) -> usize {
        let window = &self.window[axis];
        to.clamp(window.start, window.end) - from.clamp(window.start, window.end)
    }

    /// `stack[at..]` holds room for the brick's separator and then the field on its boundary.
    fn down<T: NodeValue>(&self, visit: Visit<T>, stack: &mut Vec<C32>, at: usize) {
        let Visit { brick, origin, excitation, mut out } = visit;
        let shape = &brick.shape;
        let (separator, boundary) = stack[at..].split_at_mut(shape.separator_len());
        let is_remote =
            || (0..2).any(|axis| (origin[axis] + shape.size[axis] / 2).abs_diff(self.source[axis]) > 2 * self.block);
        if brick.is_air && shape.size[0].max(shape.size[1]) <= self.block && excitation.is_none() && is_remote() {
            return out.fill(T::of_block(boundary));
        }
        if let Some(excitation) = excitation {
            separator.copy_from_slice(&excitation.separator);
        }
        let is_shared = shape.size[0] * shape.size[1] > SHARED_NODES;
        if is_shared && !boundary.is_empty() {
            let columns = brick.elimination.transfer.par_chunks(64 * boundary.len());
            columns
                .zip(separator.par_chunks_mut(64))
                .for_each(|(columns, separator)| subtract_products(self.arch, columns, boundary, separator));
        } else {
            subtract_products(self.arch, &brick.elimination.transfer, boundary, separator);
        }
        let first = [0, 1].map(|axis| origin[axis].wrapping_sub(origin[axis].max(self.window[axis].start)));
        for ([x, y], &value) in shape.separator_nodes().zip(&*separator) {
            if let Some(slot) = out.get_mut([first[1].wrapping_add(y), first[0].wrapping_add(x)]) {
                *slot = T::of(value);
            }
        }

        let (Some(split @ Split { axis, at: separator_at }), Some(children)) = (shape.split, &brick.children) else {
            return;
        };
        let separator_place = origin[axis] + separator_at;
        let (near, rest) = out.split_at(Axis(1 - axis), self.wanted(axis, origin[axis], separator_place));
        let (_, far) = rest.split_at(Axis(1 - axis), self.wanted(axis, separator_place, separator_place + 1));
        let enter = |which: usize, out: ArrayViewMut2<T>, stack: &mut Vec<C32>, at: usize| {
            if out.is_empty() {
                return;
            }
            let brick = &*children[which];
            let top = stack.len();
            let (offset, _) = shape.child(split, which);
            stack.resize(top + brick.shape.separator_len(), C32::ZERO);
            for side in shape.child_sides(split, which) {
                stack.extend_from_within(at + side.start..at + side.end);
            }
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

impl BrickTree {
    /// The field at the domain's interior nodes.
    pub fn field(&self, domain: &Domain, sources: &[SourceNode]) -> Vec<C32> {
        self.solve(domain, sources, 0)
    }

    /// The power at the domain's interior nodes, as one mean value across each empty brick up to `block` nodes wide.
    pub fn power(&self, domain: &Domain, sources: &[SourceNode], block: usize) -> Vec<f32> {
        self.solve(domain, sources, block)
    }

    fn solve<T: NodeValue>(&self, domain: &Domain, sources: &[SourceNode], block: usize) -> Vec<T> {
        let interior = domain.interior();
        let pml = domain.pml_cells;
        let currents: Vec<_> = sources.iter().map(|node| ([node.column, node.row], node.current)).collect();
        let source = currents.get(currents.len() / 2).map_or([0; 2], |(node, _)| *node);
        let pass = DownwardPass {
            arch: Arch::new(),
            window: [pml..pml + interior.columns, pml..pml + interior.rows],
            block,
            source,
        };
        let mut values =
            ndarray::Array2::from_shape_vec((interior.rows, interior.columns), bytemuck::zeroed_vec(interior.len()))
                .expect("the shape's own length");
        without_denormals(|| {
            let excitation = upward_pass(&self.root, &currents);
            let visit =
                Visit { brick: &self.root, origin: [0; 2], excitation: excitation.as_deref(), out: values.view_mut() };
            pass.down(visit, &mut vec![C32::ZERO; self.root.shape.separator_len()], 0);
        });
        values.into_raw_vec_and_offset().0
    }
}
