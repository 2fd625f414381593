//! The binary tree of bricks, which is the elimination tree of nested dissection. Bricks are keyed by a hash of their
//! content, so equal ones are computed and stored once, and those that an edit did not touch are reused.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::Par;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::brick::{BrickShape, Elimination, Split, eliminate};
use super::dense::PackedSymmetric;
use super::system::HelmholtzSystem;
use crate::progress::{Cancelled, Progress};
use crate::solve::grid::lanes::without_denormals;

/// A brick of at most this many nodes is a leaf.
const LEAF_NODES: usize = 16;
/// Bricks of this many nodes keep their Schur complement for later edits. Keeping smaller ones would double the memory.
const KEPT_NODES: usize = 12_000;
/// Bricks up to this wide are split along walls. Wider ones are split regularly, so that an edit cannot move their
/// separators.
const WALL_SPLIT_WIDTH: usize = 32;

pub struct Brick {
    key: u128,
    pub shape: BrickShape,
    /// Nothing but free space, up to and including the links to its boundary.
    pub is_air: bool,
    pub elimination: Elimination,
    pub children: Option<[Arc<Brick>; 2]>,
    schur: Option<Arc<PackedSymmetric>>,
}

pub struct BrickTree {
    pub root: Arc<Brick>,
    /// The share of a whole preparation's arithmetic that this one took.
    #[cfg_attr(not(test), expect(dead_code, reason = "tests watch the reuse"))]
    pub work_share: f64,
}

/// A distinct brick as the symbolic phase finds it, with a place for its numeric factorisation.
struct SymbolicNode {
    key: u128,
    shape: BrickShape,
    /// One of the places where it lies.
    origin: [usize; 2],
    is_air: bool,
    children: Option<[usize; 2]>,
    /// The length of the longest path down to a leaf.
    height: usize,
    brick: OnceLock<Arc<Brick>>,
    pending: Mutex<PendingSchur>,
}

/// A small brick's Schur complement, held until its last parent has taken it.
#[derive(Default)]
struct PendingSchur {
    /// The parents that have yet to take it.
    parents: usize,
    schur: Option<Arc<PackedSymmetric>>,
}

impl SymbolicNode {
    fn is_kept(&self) -> bool {
        self.shape.size[0] * self.shape.size[1] >= KEPT_NODES
    }
}

struct TreeBuilder<'a> {
    system: &'a HelmholtzSystem,
    symbolic_nodes: Vec<SymbolicNode>,
    by_key: HashMap<u128, usize>,
    /// Bytes being hashed.
    content: Vec<u8>,
    work_done: AtomicU64,
}

impl BrickTree {
    pub fn new(system: &HelmholtzSystem, earlier: Option<&Self>, progress: &Progress) -> Result<Self, Cancelled> {
        let mut builder = TreeBuilder {
            system,
            symbolic_nodes: Vec::new(),
            by_key: HashMap::new(),
            content: Vec::new(),
            work_done: 0.into(),
        };
        let root = builder.symbolic(
            [0, 0],
            BrickShape { size: [system.columns, system.rows], has_boundary: [[false; 2]; 2], split: None },
        );
        if let Some(earlier) = earlier {
            builder.reuse(&earlier.root);
        }
        let mut due = Vec::new();
        builder.schedule(root, &mut due);
        let work_of = |symbolic: &SymbolicNode| symbolic.shape.work();
        let work: f64 = due.iter().map(|&index| work_of(&builder.symbolic_nodes[index])).sum();

        // Large bricks go level by level, each with the small ones under it. Only those are waited for, and they
        // start no parallel work of their own, so no thread can come to wait for itself.
        due.retain(|&index| builder.symbolic_nodes[index].is_kept());
        due.sort_by_key(|&index| builder.symbolic_nodes[index].height);
        for level in due.chunk_by(|&a, &b| builder.symbolic_nodes[a].height == builder.symbolic_nodes[b].height) {
            let par = if level.len() < 2 * rayon::current_num_threads() { Par::rayon(0) } else { Par::Seq };
            level.par_iter().with_max_len(1).try_for_each(|&index| {
                progress.report(builder.work_done.load(Relaxed) as f64 / work)?;
                without_denormals(|| builder.brick(index, par));
                Ok(())
            })?;
        }
        let whole: f64 = builder.symbolic_nodes.iter().map(work_of).sum();
        Ok(Self { root: builder.brick(root, Par::Seq).clone(), work_share: work / whole })
    }
}

impl Brick {
    /// Visits the first and the last node of each separator, this many levels down. Bricks of air are left whole.
    pub fn separators(&self, origin: [usize; 2], levels: u32, visit: &mut impl FnMut([[usize; 2]; 2])) {
        let (Some(split), Some(children)) = (self.shape.split, &self.children) else { return };
        if levels == 0 || self.is_air {
            return;
        }
        let (first, size) = self.shape.separator();
        let first = [0, 1].map(|axis| origin[axis] + first[axis]);
        visit([first, [0, 1].map(|axis| first[axis] + size[axis] - 1)]);
        for (which, child) in children.iter().enumerate() {
            let (offset, _) = self.shape.child(split, which);
            child.separators([0, 1].map(|axis| origin[axis] + offset[axis]), levels - 1, visit);
        }
    }
}

impl TreeBuilder<'_> {
    fn choose_split(&self, origin: [usize; 2], size: [usize; 2]) -> Option<Split> {
        let axis = usize::from(size[1] > size[0]);
        let length = size[axis];
        if size[0] * size[1] <= LEAF_NODES {
            return None;
        }
        // Seams on multiples of a power of two give many bricks the same size.
        let unit = 1 << ((length + 1) / 3).max(1).ilog2();
        let regular = (length + 1 + unit) / (2 * unit) * unit - 1;
        let is_along_wall = |&at: &usize| {
            (0..size[1 - axis]).all(|across| {
                let mut node = origin;
                node[axis] = origin[axis] + at;
                node[1 - axis] = origin[1 - axis] + across;
                let stencil = self.system.at(node);
                stencil.links[axis] != self.system.air.links[axis]
                    && stencil.links[1 - axis] == self.system.air.links[1 - axis]
            })
        };
        let middle = (length / 3).max(1)..if length <= WALL_SPLIT_WIDTH { length - (length / 3).max(1) } else { 0 };
        Some(Split { axis, at: middle.filter(is_along_wall).min_by_key(|at| at.abs_diff(regular)).unwrap_or(regular) })
    }

    /// The symbolic phase: splits a brick down to its leaves, and returns its index among the distinct ones.
    fn symbolic(&mut self, origin: [usize; 2], unsplit: BrickShape) -> usize {
        let shape = BrickShape { split: self.choose_split(origin, unsplit.size), ..unsplit };
        let children = shape.split.map(|split| {
            [0, 1].map(|which| {
                let (offset, child) = shape.child(split, which);
                self.symbolic([origin[0] + offset[0], origin[1] + offset[1]], child)
            })
        });
        let content = &mut self.content;
        let air = self.system.air;
        content.clear();
        content.extend(bytemuck::bytes_of(&[shape.size, shape.separator().0]));
        content.extend(shape.has_boundary.as_flattened().iter().map(|&exists| u8::from(exists)));
        let mut is_air = true;
        let mut height = 0;
        for child in children.iter().flatten().map(|&child| &self.symbolic_nodes[child]) {
            content.extend(child.key.to_le_bytes());
            is_air &= child.is_air;
            height = height.max(child.height + 1);
        }
        shape.own_entries(self.system, origin, |row, column, value| {
            content.extend_from_slice(bytemuck::bytes_of(&value));
            is_air &= value == if row == column { air.centre } else { air.links[0] };
        });
        let key = xxh3_128(content);
        *self.by_key.entry(key).or_insert_with(|| {
            self.symbolic_nodes.push(SymbolicNode {
                key,
                shape,
                origin,
                is_air,
                children,
                height,
                brick: OnceLock::new(),
                pending: Mutex::default(),
            });
            self.symbolic_nodes.len() - 1
        })
    }

    /// Reuses an earlier tree's large bricks where their content is unchanged.
    fn reuse(&self, earlier: &Arc<Brick>) {
        if earlier.schur.is_some() {
            if let Some(&index) = self.by_key.get(&earlier.key) {
                self.symbolic_nodes[index].brick.get_or_init(|| earlier.clone());
            }
            for child in earlier.children.iter().flatten() {
                self.reuse(child);
            }
        }
    }

    /// Lists the bricks that must be computed for this one, and counts the parents that will ask for each.
    fn schedule(&mut self, index: usize, due: &mut Vec<usize>) {
        let symbolic = &mut self.symbolic_nodes[index];
        let parents = &mut symbolic.pending.get_mut().unwrap_or_else(PoisonError::into_inner).parents;
        *parents += 1;
        if *parents == 1 && symbolic.brick.get().is_none() {
            due.push(index);
            for child in symbolic.children.into_iter().flatten() {
                self.schedule(child, due);
            }
        }
    }

    /// The numeric phase: factorises a brick and its descendants, unless that is done already.
    fn brick(&self, index: usize, par: Par) -> &Arc<Brick> {
        let symbolic = &self.symbolic_nodes[index];
        symbolic.brick.get_or_init(|| {
            let children = symbolic.children.map(|pair| pair.map(|child| self.brick(child, Par::Seq).clone()));
            let borrowed: Vec<_> = symbolic.children.iter().flatten().filter_map(|&child| self.schur(child)).collect();
            let complements: Vec<&PackedSymmetric> = borrowed.iter().map(Arc::as_ref).collect();
            let (elimination, schur) = eliminate(&symbolic.shape, self.system, symbolic.origin, &complements, par);
            let mut schur = Some(Arc::new(schur));
            if !symbolic.is_kept() {
                symbolic.pending.lock().unwrap_or_else(PoisonError::into_inner).schur = schur.take();
            }
            self.work_done.fetch_add(symbolic.shape.work() as u64, Relaxed);
            Arc::new(Brick {
                key: symbolic.key,
                shape: symbolic.shape,
                is_air: symbolic.is_air,
                elimination,
                children,
                schur,
            })
        })
    }

    /// A computed brick's Schur complement, for one of its parents.
    fn schur(&self, index: usize) -> Option<Arc<PackedSymmetric>> {
        let symbolic = &self.symbolic_nodes[index];
        symbolic.brick.get()?.schur.clone().or_else(|| {
            let PendingSchur { parents, schur } = &mut *symbolic.pending.lock().unwrap_or_else(PoisonError::into_inner);
            *parents -= 1;
            if *parents == 0 { schur.take() } else { schur.clone() }
        })
    }
}
