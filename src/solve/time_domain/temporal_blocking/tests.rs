//! The schedule against the `Kernel` contract, and the checks that keep safe callers within the grid.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::*;
use crate::plan::settings::{Excitation, FieldDirection};
use crate::solve::fdtd2d::Yee;
use crate::solve::tests::empty_mesh;
use crate::solve::tlm::ShuntNodes;

fn grid<K: Kernel>(size: usize, sources: &[[usize; 2]]) -> Grid2d<K> {
    let mesh = empty_mesh(size, 20.0, FieldDirection::Vertical);
    let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
    let sources: Vec<_> =
        sources.iter().map(|&[column, row]| SourceNode::new(column, row, crate::radio::C32::ONE)).collect();
    Grid2d::new(&mesh, waveform, &sources)
}

fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn rows_and_levels(trapezoid: &Trapezoid, depth: usize) -> Vec<(isize, usize)> {
    (0..depth).flat_map(|level| trapezoid.rows_at(level).map(move |row| (row, level))).collect()
}

#[test]
fn trapezoids_tile_a_pass_and_meet_only_in_its_first_time_step() {
    for depth in 1..=6 {
        for end in 4..70 {
            let mut covered = Vec::new();
            for round in rounds(3..end, depth, 5) {
                let shares: Vec<_> = round.iter().map(|trapezoid| rows_and_levels(trapezoid, depth)).collect();
                for (index, share) in shares.iter().enumerate() {
                    for &(row, level) in share {
                        for &(other_row, other_level) in shares[..index].iter().flatten() {
                            let gap = row.abs_diff(other_row);
                            assert!(gap > 1 || (gap, level, other_level) == (1, 0, 0), "{round:?}");
                        }
                    }
                }
                covered.extend(shares.concat());
            }
            covered.sort_unstable();
            let wanted: Vec<_> = (3..end as isize).flat_map(|row| (0..depth).map(move |level| (row, level))).collect();
            assert_eq!(covered, wanted);
        }
    }
}

/// A kernel without a field. A row's clock is 2n before time step n, and 2n + 1 during it.
struct ContractChecker {
    clocks: Vec<AtomicU64>,
}

impl Kernel for ContractChecker {
    fn arrays(&mut self) -> Vec<&mut [f32]> {
        Vec::new()
    }

    fn take_over(&mut self, _: &mut Self) {}

    const SECTION: &'static str = "";
    const FLOATS: usize = 2;

    fn new(mesh: &Mesh2d) -> Self {
        Self { clocks: (0..mesh.domain().lattice.rows).map(|_| AtomicU64::new(0)).collect() }
    }

    unsafe fn step_row<S: Simd>(&self, _: S, row: usize, step: u64) {
        assert_eq!(self.clocks[row].fetch_add(1, SeqCst), 2 * step, "row {row}");
        for adjacent in [row.wrapping_sub(1), row + 1] {
            if let Some(clock) = self.clocks.get(adjacent) {
                assert!((2 * step..=2 * step + 2).contains(&clock.load(SeqCst)), "row {adjacent} at step {step}");
            }
        }
        self.clocks[row].fetch_add(1, SeqCst);
    }

    unsafe fn inject(&self, _: usize, row: usize, step: u64, _: [f32; 3]) {
        assert_eq!(self.clocks[row].load(SeqCst), 2 * step + 2);
    }

    unsafe fn value(&self, _: usize, row: usize, step: u64) -> f32 {
        assert_eq!(self.clocks[row].load(SeqCst), 2 * step);
        0.0
    }
}

#[test]
fn threads_keep_to_the_kernel_contract() {
    // With a source in the first and the last row, no row skips a step.
    let mut grid = grid::<ContractChecker>(320, &[[20, 0], [20, 319]]);
    grid.add_probe(grid.domain.interior().len() / 2);
    with_threads(4, || {
        for steps in [1, 2, 7, 90, 200] {
            grid.advance(steps);
        }
    });
    assert!(grid.kernel.clocks.iter().all(|clock| clock.load(SeqCst) == 600));
}

#[test]
fn a_grid_split_among_threads_equals_a_whole_one_exactly() {
    fn check<K: Kernel>() {
        let run = |threads: usize, steps: u64| {
            let mut grid = grid::<K>(96, &[[40, 47], [50, 48]]);
            grid.add_probe(32 * 64 + 9);
            with_threads(threads, || {
                while grid.step() < 240 {
                    grid.advance(steps);
                }
                (grid.sample(1), grid.probe_samples()[0].clone())
            })
        };
        // Passes of 30 steps leave room for one band only, and passes of 3 for twelve.
        assert!(run(1, 30) == run(4, 3), "{}", K::SECTION);
    }
    check::<Yee>();
    check::<ShuntNodes>();
}

#[test]
#[should_panic(expected = "outside the grid")]
fn a_probe_outside_the_grid_is_refused() {
    grid::<Yee>(48, &[]).add_probe(16 * 16);
}

#[test]
#[should_panic(expected = "outside the grid")]
fn a_source_outside_the_grid_is_refused() {
    grid::<Yee>(48, &[[20, 48]]);
}

#[test]
#[should_panic(expected = "outside the grid")]
fn a_reading_outside_the_grid_is_refused() {
    grid::<ShuntNodes>(48, &[]).values(&[0, usize::MAX]);
}
