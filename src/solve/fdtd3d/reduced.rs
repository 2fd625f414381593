//! R-FDTD (Kondylis 4): between passes Ey and Hy are not stored, but rebuilt along y by Gauss's laws.
//!
//! A node that may hold charge keeps one number, as in his sections 4.3 and 4.4. That number is Ey itself, from which
//! the charge follows, so that rounding errors stop there and metal stays at exactly zero.
//!
//! In the CPML along z the divergence is not zero, but follows from the ψ that are kept in any case. With D for a
//! difference, F for a component over its Courant number, and ψ₀ and ψ₁ for the ψ that go into Fy and Fx, summing
//! ψ ← b·ψ + c·∂u over all time steps gives
//!
//! ```text
//! Dx (Fx − k·ψ₁) + Dy (Fy + k·ψ₀) + s·Dz Fz = 0,    k = b / (1 − b),    s = 1 + c / (1 − b).
//! ```

use std::ops::Range;

use pulp::Simd;
use rayon::prelude::*;

use super::charges::{self, Runs};
use super::fields::{E, Fields, H};
use super::mesh::{Cell, Mesh3d, X, Y, Z};
use crate::solve::grid::lanes::{Lanes, SharedFloats};
use crate::solve::time_domain::rows::BLOCK;

/// What is stored of Ey, or of Hy, at one y.
struct StoredPlane {
    values: SharedFloats,
    /// For each z.
    rows: Vec<StoredRow>,
    runs: Runs,
}

struct StoredRow {
    /// Of its first value.
    offset: usize,
    /// Its part of `runs`, which equal rows share.
    runs: Range<u32>,
}

impl StoredPlane {
    fn new<'a>(runs_by_z: impl Iterator<Item = &'a Runs>, nx: usize) -> Self {
        let mut rows = Vec::new();
        let mut runs = Runs::new();
        let mut first = 0;
        let mut offset = 0;
        for own in runs_by_z {
            assert!(own.iter().all(|run| run.end as usize <= nx), "runs must lie within their row");
            if runs[first..] != own[..] {
                first = runs.len();
                runs.extend_from_slice(own);
            }
            rows.push(StoredRow { offset, runs: first as u32..runs.len() as u32 });
            offset += own.iter().map(Range::len).sum::<usize>();
        }
        rows.shrink_to_fit();
        Self { values: SharedFloats::zeroed(offset), rows, runs }
    }

    /// Calls `copy` for each run of a row, with where it is stored, where it lies in the row, and its length.
    #[inline(always)]
    fn for_runs(&self, z: usize, copy: impl Fn(*mut f32, usize, usize)) {
        let StoredRow { mut offset, ref runs } = self.rows[z];
        for run in &self.runs[runs.start as usize..runs.end as usize] {
            copy(self.values.start().wrapping_add(offset), run.start as usize, run.len());
            offset += run.len();
        }
    }
}

/// The terms of Gauss's law at one z, each times the Courant number along y.
#[derive(Clone, Copy)]
struct Weights {
    x: f32,
    z: f32,
    psi: f32,
}

impl Weights {
    fn new(mesh: &Mesh3d, field: usize, z: usize) -> Self {
        let courants = mesh.courants.map(f64::from);
        let cpml = mesh.cpml_profiles()[Z][z][field];
        let decay = 1.0 - f64::from(cpml.b);
        Self {
            x: (courants[Y] / courants[X]) as f32,
            z: (courants[Y] / courants[Z] * (1.0 + f64::from(cpml.c) / decay)) as f32,
            psi: (courants[Y] * f64::from(cpml.b) / decay) as f32,
        }
    }
}

/// What is held of Ey, or of Hy.
struct YComponent {
    /// For each y.
    planes: Vec<StoredPlane>,
    /// For each z, the row that the recurrence carries from one y to the next, and a gap of a block.
    carried: SharedFloats,
    /// For each z.
    weights: Vec<Weights>,
}

pub struct Reduced {
    /// Ey and Hy.
    components: [YComponent; 2],
    nx: usize,
}

/// One field in one row. Its methods ask what `Reduced::rebuild` asks.
struct Row<'a, S: Simd> {
    simd: S,
    length: usize,
    components: [*mut f32; 3],
    /// The z component in the row below for E, and in the row above for H.
    z_neighbour: *mut f32,
    carried: *mut f32,
    /// Its first ψ along z. Only a row that is `IN_CPML` has them.
    psi: *mut f32,
    weights: Weights,
    stored: &'a StoredPlane,
    z: usize,
}

impl<S: Simd> Row<'_, S> {
    #[inline(always)]
    fn vectors(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.length / Lanes::<S>::WIDTH).map(|vector| vector * Lanes::<S>::WIDTH)
    }

    #[inline(always)]
    unsafe fn get(&self, row: *mut f32, at: usize) -> Lanes<S> {
        // SAFETY: every caller stays within the row, or the one float beyond it that `Fields` and the gaps allow.
        unsafe { Lanes::load(self.simd, row.add(at)) }
    }

    /// k·ψ₀ or k·ψ₁.
    #[inline(always)]
    unsafe fn weighted_psi(&self, which: usize, at: usize) -> Lanes<S> {
        // SAFETY: each block of the row has four blocks of ψ, of which two are this field's.
        let psi = unsafe { self.get(self.psi, (4 * (at / BLOCK) + which) * BLOCK + at % BLOCK) };
        psi * Lanes::splat(self.simd, self.weights.psi)
    }

    /// The divergence along x and z, as the value here less that at `shift` along x and at the neighbour along z.
    #[inline(always)]
    unsafe fn divergence(&self, at: usize, shift: isize) -> Lanes<S> {
        let [x, _, z] = self.components;
        // SAFETY: as in `get`.
        let (along_x, along_z) = unsafe {
            (self.get(x, at) - self.get(x.offset(shift), at), self.get(z, at) - self.get(self.z_neighbour, at))
        };
        along_x.mul_add(Lanes::splat(self.simd, self.weights.x), along_z * Lanes::splat(self.simd, self.weights.z))
    }

    #[inline(always)]
    unsafe fn restore(&self) {
        // SAFETY: the runs lie in the row, and their values in the plane's.
        self.stored.for_runs(self.z, |stored, at, len| unsafe {
            self.components[Y].add(at).copy_from_nonoverlapping(stored, len);
        });
    }

    /// `carried` has Ey + k·ψ₀ of the y before, and gets that of this one.
    #[inline(always)]
    unsafe fn rebuild_e<const IN_CPML: bool>(&self) {
        let ey = self.components[Y];
        // SAFETY: as in `get`. What is read before the row's start goes into a cell that is then restored.
        unsafe {
            if IN_CPML {
                // Ey's place holds ψ₁ meanwhile, and is overwritten from the far end.
                for at in self.vectors() {
                    self.weighted_psi(1, at).store(ey.add(at));
                }
            }
            for at in self.vectors().rev() {
                let mut value = self.get(self.carried, at) - self.divergence(at, -1);
                if IN_CPML {
                    value = value + (self.get(ey, at) - self.get(ey.sub(1), at)) - self.weighted_psi(0, at);
                }
                value.store(ey.add(at));
            }
            self.restore();
            for at in self.vectors() {
                let value = self.get(ey, at);
                if IN_CPML { value + self.weighted_psi(0, at) } else { value }.store(self.carried.add(at));
            }
        }
    }

    /// `carried` has Hy + k·ψ₀ of this y, and gets that of the next.
    #[inline(always)]
    unsafe fn rebuild_h<const IN_CPML: bool>(&self) {
        let hy = self.components[Y];
        // SAFETY: as in `get`. What is read past the row's end goes into a cell that the next row restores.
        unsafe {
            for at in self.vectors() {
                let value = self.get(self.carried, at);
                if IN_CPML { value - self.weighted_psi(0, at) } else { value }.store(hy.add(at));
                if IN_CPML {
                    // The carried row holds ψ₁ meanwhile.
                    self.weighted_psi(1, at).store(self.carried.add(at));
                }
            }
            self.restore();
            for at in self.vectors() {
                let mut value = self.get(hy, at) + self.divergence(at, 1);
                if IN_CPML {
                    value = value + self.weighted_psi(0, at)
                        - (self.get(self.carried, at) - self.get(self.carried, at + 1));
                }
                value.store(self.carried.add(at));
            }
        }
    }
}

impl Reduced {
    pub fn arrays(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.components.iter_mut().flat_map(|it| it.planes.iter_mut().map(|plane| plane.values.as_mut_slice()))
    }

    pub fn new(mesh: &Mesh3d, sources: &[Cell]) -> Self {
        let [nx, ny, nz] = mesh.domain().size;
        let plane = |field: usize, y: usize| match field {
            E => StoredPlane::new(charges::electric(mesh, sources, y).iter(), nx),
            _ => StoredPlane::new(std::iter::repeat_n(&charges::magnetic(mesh, y), nz), nx),
        };
        let components = [E, H].map(|field| YComponent {
            planes: (0..ny).into_par_iter().map(|y| plane(field, y)).collect(),
            carried: SharedFloats::zeroed((nx + BLOCK) * nz),
            weights: (0..nz).map(|z| Weights::new(mesh, field, z)).collect(),
        });
        Self { components, nx }
    }

    #[inline(always)]
    fn row<S: Simd>(&self, simd: S, fields: &Fields, field: usize, y: usize, z: usize) -> Row<'_, S> {
        let YComponent { planes, carried, weights } = &self.components[field];
        Row {
            simd,
            length: self.nx,
            components: fields.row(y, z)[field],
            z_neighbour: fields.row(y, if field == E { z.wrapping_sub(1) } else { z + 1 })[field][Z],
            carried: carried.start().wrapping_add(z * (self.nx + BLOCK)),
            psi: fields.psi(y, z).z.unwrap_or_default().wrapping_add(2 * field * BLOCK),
            weights: weights[z],
            stored: &planes[y],
            z,
        }
    }

    /// Fills a row's Ey and Hy.
    ///
    /// The row at the y before must be the last one that was rebuilt at this z. This row and its neighbours along z
    /// must be at the time step at which that one was.
    ///
    /// # Safety
    /// The row must be in the mesh that `self` and `fields` were made for. No other thread may be using this row,
    /// writing its neighbours along z, or rebuilding any row at this z.
    #[inline(always)]
    pub unsafe fn rebuild<S: Simd>(&self, simd: S, fields: &Fields, y: usize, z: usize) {
        let electric = self.row(simd, fields, E, y, z);
        let magnetic = self.row(simd, fields, H, y, z);
        // SAFETY: the caller's promise, and the flag is set only where the row has those ψ.
        unsafe {
            if fields.psi(y, z).z.is_some() {
                electric.rebuild_e::<true>();
                magnetic.rebuild_h::<true>();
            } else {
                electric.rebuild_e::<false>();
                magnetic.rebuild_h::<false>();
            }
        }
    }

    /// Saves what cannot be rebuilt of a row's Ey and Hy.
    ///
    /// # Safety
    /// The row must be in the mesh that `self` and `fields` were made for. No other thread may be writing, rebuilding
    /// or saving it.
    #[inline(always)]
    pub unsafe fn save(&self, fields: &Fields, y: usize, z: usize) {
        for (component, row) in self.components.iter().zip(fields.row(y, z)) {
            // SAFETY: the runs lie in the row, and their stored values belong to it alone.
            component.planes[y].for_runs(z, |stored, at, len| unsafe {
                stored.copy_from_nonoverlapping(row[Y].add(at), len);
            });
        }
    }
}
