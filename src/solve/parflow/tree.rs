//! The binary tree of bricks. Bricks are known by a hash of their content, so equal ones are computed and stored
//! once, and after an edit those that it did not touch are taken from the tree before.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::Par;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::brick::{Cut, Elimination, Form, eliminate};
use super::dense::Triangle;
use super::system::System;
use crate::progress::{Cancelled, Progress};
use crate::solve::grid::lanes::without_denormals;

/// A brick of at most this many nodes is a leaf.
const LEAF_NODES: usize = 16;
/// Bricks of this many nodes keep their admittance for later edits. Keeping the smaller ones' would double the memory.
const KEPT_NODES: usize = 12_000;
/// Bricks up to this wide are cut along walls. Wider ones are cut regularly, so that an edit cannot move their seams.
const WALL_CUT_WIDTH: usize = 32;

pub struct Brick {
    key: u128,
    pub form: Form,
    /// Nothing but free space, up to and including the links to its rim.
    pub is_air: bool,
    pub elimination: Elimination,
    pub children: Option<[Arc<Brick>; 2]>,
    admittance: Option<Arc<Triangle>>,
}

pub struct Tree {
    pub root: Arc<Brick>,
    /// The share of a whole preparation's arithmetic that this one took.
    #[cfg_attr(not(test), expect(dead_code, reason = "tests watch the reuse"))]
    pub work_share: f64,
}

/// A distinct brick, before and while it is computed.
struct Sketch {
    key: u128,
    form: Form,
    /// One of the places where it lies.
    origin: [usize; 2],
    is_air: bool,
    children: Option<[usize; 2]>,
    /// The longest way down to a leaf.
    height: usize,
    brick: OnceLock<Arc<Brick>>,
    /// A small brick's admittance, until the last of this many parents has taken it.
    on_loan: Mutex<(usize, Option<Arc<Triangle>>)>,
}

impl Sketch {
    fn is_kept(&self) -> bool {
        self.form.size[0] * self.form.size[1] >= KEPT_NODES
    }
}

struct TreeBuilder<'a> {
    system: &'a System,
    sketches: Vec<Sketch>,
    by_key: HashMap<u128, usize>,
    /// Bytes being hashed.
    content: Vec<u8>,
    work_done: AtomicU64,
}

impl Tree {
    pub fn new(system: &System, earlier: Option<&Self>, progress: &Progress) -> Result<Self, Cancelled> {
        let mut workshop = TreeBuilder {
            system,
            sketches: Vec::new(),
            by_key: HashMap::new(),
            content: Vec::new(),
            work_done: 0.into(),
        };
        let root =
            workshop.sketch([0, 0], Form { size: [system.columns, system.rows], has_rim: [[false; 2]; 2], cut: None });
        if let Some(earlier) = earlier {
            workshop.adopt(&earlier.root);
        }
        let mut due = Vec::new();
        workshop.claim(root, &mut due);
        let work_of = |sketch: &Sketch| sketch.form.work();
        let work: f64 = due.iter().map(|&index| work_of(&workshop.sketches[index])).sum();

        // Large bricks go level by level, each with the small ones under it. Only those are waited for, and they
        // start no parallel work of their own, so no thread can come to wait for itself.
        due.retain(|&index| workshop.sketches[index].is_kept());
        due.sort_by_key(|&index| workshop.sketches[index].height);
        for level in due.chunk_by(|&a, &b| workshop.sketches[a].height == workshop.sketches[b].height) {
            let par = if level.len() < 2 * rayon::current_num_threads() { Par::rayon(0) } else { Par::Seq };
            level.par_iter().with_max_len(1).try_for_each(|&index| {
                progress.report(workshop.work_done.load(Relaxed) as f64 / work)?;
                without_denormals(|| workshop.brick(index, par));
                Ok(())
            })?;
        }
        let whole: f64 = workshop.sketches.iter().map(work_of).sum();
        Ok(Self { root: workshop.brick(root, Par::Seq).clone(), work_share: work / whole })
    }
}

impl TreeBuilder<'_> {
    fn choose_cut(&self, origin: [usize; 2], size: [usize; 2]) -> Option<Cut> {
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
                (node[axis], node[1 - axis]) = (origin[axis] + at, origin[1 - axis] + across);
                let stencil = self.system.at(node);
                stencil.links[axis] != self.system.air.links[axis]
                    && stencil.links[1 - axis] == self.system.air.links[1 - axis]
            })
        };
        let middle = (length / 3).max(1)..if length <= WALL_CUT_WIDTH { length - (length / 3).max(1) } else { 0 };
        Some(Cut { axis, at: middle.filter(is_along_wall).min_by_key(|at| at.abs_diff(regular)).unwrap_or(regular) })
    }

    /// Cuts a brick down to its leaves, and returns its place among the distinct ones.
    fn sketch(&mut self, origin: [usize; 2], uncut: Form) -> usize {
        let form = Form { cut: self.choose_cut(origin, uncut.size), ..uncut };
        let children = form.cut.map(|cut| {
            [0, 1].map(|which| {
                let (offset, child) = form.child(cut, which);
                self.sketch([origin[0] + offset[0], origin[1] + offset[1]], child)
            })
        });
        let (content, air) = (&mut self.content, self.system.air);
        content.clear();
        content.extend(bytemuck::bytes_of(&[form.size, form.seam().0]));
        content.extend(form.has_rim.as_flattened().iter().map(|&exists| u8::from(exists)));
        let (mut is_air, mut height) = (true, 0);
        for child in children.iter().flatten().map(|&child| &self.sketches[child]) {
            content.extend(child.key.to_le_bytes());
            (is_air, height) = (is_air && child.is_air, height.max(child.height + 1));
        }
        form.own_entries(self.system, origin, |row, column, value| {
            content.extend_from_slice(bytemuck::bytes_of(&value));
            is_air &= value == if row == column { air.centre } else { air.links[0] };
        });
        let key = xxh3_128(content);
        *self.by_key.entry(key).or_insert_with(|| {
            self.sketches.push(Sketch {
                key,
                form,
                origin,
                is_air,
                children,
                height,
                brick: OnceLock::new(),
                on_loan: Mutex::default(),
            });
            self.sketches.len() - 1
        })
    }

    /// Takes over an earlier tree's large bricks where they are wanted again.
    fn adopt(&self, earlier: &Arc<Brick>) {
        if earlier.admittance.is_some() {
            if let Some(&index) = self.by_key.get(&earlier.key) {
                self.sketches[index].brick.get_or_init(|| earlier.clone());
            }
            earlier.children.iter().flatten().for_each(|child| self.adopt(child));
        }
    }

    /// Lists the bricks that must be computed for this one, and counts the parents that will ask for each.
    fn claim(&mut self, index: usize, due: &mut Vec<usize>) {
        let sketch = &mut self.sketches[index];
        let (parents, _) = sketch.on_loan.get_mut().unwrap_or_else(PoisonError::into_inner);
        *parents += 1;
        if *parents == 1 && sketch.brick.get().is_none() {
            due.push(index);
            sketch.children.into_iter().flatten().for_each(|child| self.claim(child, due));
        }
    }

    fn brick(&self, index: usize, par: Par) -> &Arc<Brick> {
        let sketch = &self.sketches[index];
        sketch.brick.get_or_init(|| {
            let children = sketch.children.map(|pair| pair.map(|child| self.brick(child, Par::Seq).clone()));
            let borrowed: Vec<_> =
                sketch.children.iter().flatten().filter_map(|&child| self.admittance(child)).collect();
            let admittances: Vec<&Triangle> = borrowed.iter().map(Arc::as_ref).collect();
            let (elimination, admittance) = eliminate(&sketch.form, self.system, sketch.origin, &admittances, par);
            let mut admittance = Some(Arc::new(admittance));
            if !sketch.is_kept() {
                sketch.on_loan.lock().unwrap_or_else(PoisonError::into_inner).1 = admittance.take();
            }
            self.work_done.fetch_add(sketch.form.work() as u64, Relaxed);
            Arc::new(Brick {
                key: sketch.key,
                form: sketch.form,
                is_air: sketch.is_air,
                elimination,
                children,
                admittance,
            })
        })
    }

    /// A computed brick's admittance, for one of its parents.
    fn admittance(&self, index: usize) -> Option<Arc<Triangle>> {
        let sketch = &self.sketches[index];
        sketch.brick.get()?.admittance.clone().or_else(|| {
            let (parents, admittance) = &mut *sketch.on_loan.lock().unwrap_or_else(PoisonError::into_inner);
            *parents -= 1;
            if *parents == 0 { admittance.take() } else { admittance.clone() }
        })
    }
}
