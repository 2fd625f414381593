//! The tuned time-domain kernels against the plain Yee scheme.

use super::*;
use crate::plan::Wall;
use crate::plan::settings::{Device, Excitation, FieldDirection};
use crate::plan::testing::plan_of;
use crate::solve::grid::source::SourceNode;
#[cfg(feature = "gpu")]
use crate::solve::time_domain::gpu::GpuAssisted;
use crate::solve::time_domain::media::Media;
use crate::solve::time_domain::mesh::{Mesh2d, domain_for};
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::temporal_blocking::{Grid2d, Kernel};
use crate::solve::time_domain::waveform::SourceWaveform;

/// Long enough for echoes from the CPML to cross the grid.
const STEPS: u64 = 701;

fn matches_plain<K: Kernel>(polarisation: FieldDirection, device: Device) {
    let mut plan = plan_of(&[[-0.2, 0.1, 0.3, 0.25], [0.2, -0.3, 0.2, 0.0], [-0.3, -0.2, -0.1, -0.3]], "brick");
    plan.storeys[0].walls[1].kind = "sheet-steel".into();
    plan.storeys[0].walls[2].kind = "coated-glass".into();
    plan.storeys[0].transmitters[0].frequency_mhz = 1200.0;
    let Case { mut scene, settings, .. } = Case::new(plan.clone(), SolverKind::Fdtd, 0, Receivers::Points([].into()));
    // As round a box of the waves, a wall runs on through the absorbing layer.
    let long = Wall::new(glam::DVec2::new(-9.0, -9.0), glam::DVec2::new(9.0, 7.0), "brick".into());
    plan.storeys[0].walls.push(long);
    scene.building = Case::new(plan, SolverKind::Fdtd, 0, Receivers::Points([].into())).scene.building;
    let media = Media::new(&scene);
    let mesh = Mesh2d::new(&scene, &media, domain_for(&scene, &media, &settings.fdtd), polarisation, device);
    let interior = mesh.domain().interior();
    let pml_cells = mesh.domain().pml_cells;
    let place = mesh.domain().lattice.place_of(glam::DVec2::new(0.05, 0.15));
    let source = SourceNode::new(place.x as usize, place.y as usize, C32::new(0.6, 0.8));
    let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
    let wanted = fdtd2d::plain::run(&mesh, waveform, source, STEPS);

    let fresh = || Grid2d::<K>::new(&mesh, waveform, &[source]);
    for (threads, chunk, mut grid) in [(1, STEPS, fresh()), (3, 7, fresh()), (2, 100, fresh().without_simd())] {
        grid.add_probe(77);
        let loses_gpu = device == Device::Software && threads == 3;
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            while grid.step() < STEPS {
                grid.advance(chunk.min(STEPS - grid.step()));
                #[cfg(feature = "gpu")]
                if loses_gpu && grid.step() == 10 * chunk {
                    grid.host().gpu.simulate_loss();
                }
                // The field goes to main memory and back, or the CPU goes on from it.
                if grid.step() == 5 * chunk {
                    grid.state();
                }
            }
        });
        let found = grid.sample(1);
        for (index, &found) in found.iter().enumerate() {
            let column = pml_cells + index % interior.columns;
            let row = pml_cells + index / interior.columns;
            if (column, row) != (source.column, source.row) {
                assert_near(
                    found.into(),
                    wanted[row * mesh.domain().lattice.columns + column],
                    5e-5,
                    (threads, column, row),
                );
            }
        }
        assert!(found.iter().any(|value| value.abs() > 0.1));
        assert_eq!(grid.gpu_warning().is_some(), loses_gpu);
        grid.advance(3);
        assert_eq!(grid.probe_samples()[0][STEPS as usize], found[77]);
    }
}

#[test]
fn fdtd_equals_plain_yee_in_tmz() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Vertical, Device::Cpu);
}

#[test]
fn fdtd_equals_plain_yee_in_tez() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Horizontal, Device::Cpu);
}

#[test]
fn tlm_equals_plain_yee() {
    matches_plain::<tlm::ShuntNodes>(FieldDirection::Vertical, Device::Cpu);
}

#[cfg(feature = "gpu")]
#[test]
fn the_shaders_equal_plain_yee_and_a_lost_gpu_changes_nothing() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Vertical, Device::Software);
    matches_plain::<fdtd2d::Yee>(FieldDirection::Horizontal, Device::Software);
}
