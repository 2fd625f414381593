//! The tuned time-domain kernels against the plain Yee scheme.

use super::*;
use crate::plan::settings::{Device, Excitation, FieldDirection};
use crate::plan::testing::plan_of;
use crate::solve::grid::source::SourceNode;
#[cfg(feature = "gpu")]
use crate::solve::time_domain::gpu::GpuAssisted;
use crate::solve::time_domain::mesh::{Media, Mesh2d};
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::temporal_blocking::{Grid2d, Kernel};
use crate::solve::time_domain::waveform::SourceWaveform;

/// Long enough for echoes from the absorber to cross the grid.
const STEPS: u64 = 701;

fn matches_plain<K: Kernel>(polarisation: FieldDirection, device: Device) {
    let mut plan = plan_of(&[[-0.2, 0.1, 0.3, 0.25], [0.2, -0.3, 0.2, 0.0], [-0.3, -0.2, -0.1, -0.3]], "brick");
    plan.storeys[0].walls[1].kind = "sheet-steel".into();
    plan.storeys[0].walls[2].kind = "coated-glass".into();
    plan.storeys[0].transmitters[0].frequency_mhz = 1200.0;
    let Case { scene, settings, .. } = Case::new(plan, SolverKind::Fdtd, 0, Receivers::Points([].into()));
    let media = Media::new(&scene);
    let mesh = Mesh2d::new(&scene, &media, media.domain(&scene, &settings.fdtd), polarisation, device);
    let (interior, rim) = (mesh.domain().interior(), mesh.domain().pml_cells);
    let place = mesh.domain().lattice.place_of(glam::DVec2::new(0.05, 0.15));
    let tap = SourceNode { column: place.x as usize, row: place.y as usize, current: C32::new(0.6, 0.8) };
    let waveform = SourceWaveform { excitation: Excitation::Continuous, omega_dt: mesh.omega_dt };
    let wanted = fdtd2d::plain::run(&mesh, waveform, tap, STEPS);

    let fresh = || Grid2d::<K>::new(&mesh, waveform, &[tap]);
    for (threads, chunk, mut grid) in [(1, STEPS, fresh()), (3, 7, fresh()), (2, 100, fresh().without_simd())] {
        grid.add_probe(77);
        let is_unplugged = device == Device::Software && threads == 3;
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            while grid.step() < STEPS {
                grid.advance(chunk.min(STEPS - grid.step()));
                #[cfg(feature = "gpu")]
                if is_unplugged && grid.step() == 10 * chunk {
                    grid.gpu().simulate_loss();
                }
            }
        });
        let found = grid.sample(1);
        for (index, &found) in found.iter().enumerate() {
            let (column, row) = (rim + index % interior.columns, rim + index / interior.columns);
            if (column, row) != (tap.column, tap.row) {
                assert_near(
                    found.into(),
                    wanted[row * mesh.domain().lattice.columns + column],
                    5e-5,
                    (threads, column, row),
                );
            }
        }
        assert!(found.iter().any(|value| value.abs() > 0.1));
        assert_eq!(grid.gpu_warning().is_some(), is_unplugged);
        grid.advance(3);
        assert_eq!(grid.probe_samples()[0][STEPS as usize], found[77]);
    }
}

#[test]
fn fdtd_equals_plain_yee_with_a_vertical_e() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Vertical, Device::Cpu);
}

#[test]
fn fdtd_equals_plain_yee_with_a_horizontal_e() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Horizontal, Device::Cpu);
}

#[test]
fn tlm_equals_plain_yee() {
    matches_plain::<tlm::ShuntNodes>(FieldDirection::Vertical, Device::Cpu);
}

#[cfg(feature = "gpu")]
#[test]
fn the_shaders_equal_plain_yee_and_a_lost_card_changes_nothing() {
    matches_plain::<fdtd2d::Yee>(FieldDirection::Vertical, Device::Software);
    matches_plain::<fdtd2d::Yee>(FieldDirection::Horizontal, Device::Software);
}
