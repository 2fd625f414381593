//! The 3-D scheme against its plain twin, a cavity, a cylinder's series and Friis.

use std::f64::consts::PI;

use super::fields::{E, H};
use super::mesh::{COURANT, PML_CELLS};
use super::*;
use crate::plan::settings::{Device, SolverKind};
use crate::plan::testing::plan_of;
use crate::radio::{C64, LIGHT_M_PER_S, db_from_power, friis_gain};
use crate::solve::tests::cylinder::{self, Cylinder};
use crate::solve::tests::{assert_near, excess_db, map_case, solved};
#[cfg(feature = "gpu")]
use crate::solve::time_domain::gpu::GpuAssisted;
use crate::solve::time_domain::media::Medium;

/// Cells of 1 mm, filled by the place of each edge's middle.
fn mesh_of(size: [usize; 3], cells_per_wavelength: f64, fill: impl Fn(DVec3) -> Medium + Sync) -> Arc<Mesh3d> {
    let domain = Domain3d { origin: DVec3::ZERO, step_m: 1e-3, size };
    Arc::new(Mesh3d::new(domain, LIGHT_M_PER_S / (1e-3 * cells_per_wavelength), |y, stack| {
        for z in 0..size[2] {
            let row = |axis: DVec3| {
                (0..size[0]).map(|x| fill(DVec3::new(x as f64, y as f64, z as f64) + 0.5 * axis)).collect()
            };
            stack.push(DVec3::AXES.map(row), 1);
        }
    }))
}

fn started(mesh: &Arc<Mesh3d>, storage: Storage, device: Device, excitation: Excitation, sources: &[Cell]) -> Grid3d {
    Grid3d::new(mesh, storage, device, SourceWaveform::new(excitation, mesh.omega_dt), sources)
}

const SOURCE: Cell = [37, 31, 17];

/// A lossy ball, a metal plate and a floor that runs into the CPML.
fn mesh_with_objects() -> Arc<Mesh3d> {
    mesh_of([80, 67, 37], 12.0, |at| match at {
        _ if at.distance(DVec3::new(47.0, 40.0, 20.0)) < 5.0 => Medium::Dielectric { eps_r: 4.0, loss: 0.05 },
        _ if at.y == 22.0 && (30.0..45.0).contains(&at.x) && (15.0..22.0).contains(&at.z) => Medium::Metal,
        _ if at.z < 12.2 => Medium::Dielectric { eps_r: 2.0, loss: 0.01 },
        _ => Medium::AIR,
    })
}

/// Yee's scheme as the textbooks have it, in double precision. Returns E, by x, then y, then z.
fn plain(mesh: &Mesh3d, steps: u64) -> Vec<[f64; 3]> {
    let size @ [nx, ny, nz] = mesh.domain().size;
    let count = nx * ny * nz;
    let strides = [1, nx, nx * ny];
    let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
    let mut fields = [vec![[0.0; 3]; count], vec![[0.0; 3]; count]];
    // By cell, by the field that is updated, by the component that is differenced, and by axis.
    let mut psi = vec![[[[0.0; 3]; 3]; 2]; count];
    for (step, field) in (0..steps).flat_map(|step| [(step, H), (step, E)]) {
        for index in 0..count {
            let cell = [index % nx, index / nx % ny, index / nx / ny];
            for component in 0..3 {
                let mut derivative = |of: usize, axis: usize| {
                    let difference = if field == E {
                        let behind = if cell[axis] > 0 { fields[H][index - strides[axis]][of] } else { 0.0 };
                        fields[H][index][of] - behind
                    } else {
                        let ahead =
                            if cell[axis] + 1 < size[axis] { fields[E][index + strides[axis]][of] } else { 0.0 };
                        ahead - fields[E][index][of]
                    };
                    let cpml = mesh.cpml_profiles()[axis][cell[axis]][field];
                    let psi = &mut psi[index][field][of][axis];
                    *psi = f64::from(cpml.b) * *psi + f64::from(cpml.c) * difference;
                    difference + *psi
                };
                let next = (component + 1) % 3;
                let last = (component + 2) % 3;
                let curl = COURANT * (derivative(last, next) - derivative(next, last));
                let value = &mut fields[field][index][component];
                if field == H {
                    *value -= curl;
                    continue;
                }
                let is_source = cell == SOURCE && component == Z;
                let current = if is_source { waveform.current(step as f64 + 0.5).re.into() } else { 0.0 };
                let medium = mesh.coefficients(component, cell);
                *value = f64::from(medium.ca) * *value + f64::from(medium.cb) * (curl + current);
            }
        }
    }
    std::mem::take(&mut fields[E])
}

#[test]
fn every_way_of_stepping_equals_the_plain_scheme() {
    const STEPS: u64 = 203;
    let mesh = mesh_with_objects();
    let wanted = plain(&mesh, STEPS);
    let [nx, ny, _] = mesh.domain().size;
    let check = |storage, device, threads, chunk: u64, disturb: fn(&mut Grid3d)| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut grid = started(&mesh, storage, device, Excitation::Continuous, &[SOURCE]);
            grid.add_probe([40, 35, 20]);
            grid.advance(100);
            disturb(&mut grid);
            while grid.step() < STEPS {
                grid.advance(chunk.min(STEPS - grid.step()));
            }
            for z in [11, 17, 20] {
                let plane = grid.e_in_plane(z, 1);
                assert!(plane.as_flattened().iter().any(|value| value.abs() > 0.005));
                for (index, found) in plane.into_iter().enumerate() {
                    let x = PML_CELLS + index % (nx - 2 * PML_CELLS);
                    let y = PML_CELLS + index / (nx - 2 * PML_CELLS);
                    for (found, wanted) in found.into_iter().zip(wanted[(z * ny + y) * nx + x]) {
                        assert_near(found.into(), wanted, 3e-5, (storage, device, threads, x, y, z));
                    }
                }
            }
            let now = grid.ez(&[[40, 35, 20]])[0];
            grid.advance(2);
            assert_eq!(grid.probe_samples()[0][STEPS as usize], now);
            grid.gpu_warning()
        })
    };
    check(Storage::Full, Device::Cpu, 1, STEPS, |_| ());
    check(Storage::Full, Device::Cpu, 3, 5, Grid3d::disable_simd);
    check(Storage::Reduced, Device::Cpu, 1, 3, |_| ());
    check(Storage::Reduced, Device::Cpu, 2, STEPS, |_| ());
    #[cfg(feature = "gpu")]
    {
        assert_eq!(check(Storage::Full, Device::Software, 1, 40, |_| ()), None);
        let gpu_warning = check(Storage::Full, Device::Software, 1, 40, |grid| grid.host().gpu.simulate_loss());
        assert_eq!(gpu_warning, Some(Warning::GpuUnavailable(crate::solve::gpu::GpuError::Lost)));
        // The field goes to main memory and back, and then to the CPU for good.
        assert_eq!(check(Storage::Full, Device::Software, 1, 40, |grid| _ = grid.state()), None);
        let hand_over = |grid: &mut Grid3d| {
            grid.state();
            grid.advance(7);
            grid.probe_samples();
            grid.host().gpu.simulate_loss();
        };
        assert_eq!(check(Storage::Full, Device::Software, 1, 40, hand_over), gpu_warning);
    }
}

/// The phase per time step, within 1.2 % of this one, at which a trace's spectrum is highest.
fn strongest_near(trace: &[f32], omega_dt: f64) -> f64 {
    let dft_magnitude = |omega_dt: f64| {
        let window = |step: usize| (PI * step as f64 / trace.len() as f64).sin().powi(2);
        let terms = trace
            .iter()
            .enumerate()
            .map(|(step, &value)| C64::from_polar(f64::from(value) * window(step), omega_dt * step as f64));
        (terms.sum::<C64>().norm() * 1e6) as u64
    };
    (-60..=60)
        .map(|value| omega_dt * (1.0 + 2e-4 * f64::from(value)))
        .max_by_key(|&value| dft_magnitude(value))
        .unwrap()
}

#[test]
fn a_reduced_cavity_rings_at_its_resonances_and_neither_grows_nor_fades() {
    let low = DVec3::new(15.0, 12.0, 12.0);
    let sides = DVec3::new(34.0, 21.0, 9.0);
    let is_inside = |at: DVec3| at.cmpgt(low).all() && at.cmplt(low + sides).all();
    let mesh = mesh_of([64, 45, 33], 25.0, |at| if is_inside(at) { Medium::AIR } else { Medium::Metal });
    let mut grid = started(&mesh, Storage::Reduced, Device::Cpu, Excitation::Pulse, &[[22, 17, 13]]);
    grid.add_probe([41, 27, 18]);
    grid.advance(13_000);
    let trace = &grid.probe_samples()[0][1000..];
    let energy = |part: &[f32]| {
        let faded = part.iter().zip(0..).map(|(&value, step)| f64::from(value) * (PI * f64::from(step) / 6000.0).sin());
        faded.map(|value| value * value).sum::<f64>()
    };
    assert_near(energy(&trace[6000..12_000]) / energy(&trace[..6000]), 1.0, 0.05, "energy, which beats a little");
    for mode in [[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [2.0, 2.0, 0.0], [1.0, 1.0, 1.0]] {
        let wanted = COURANT * PI * (DVec3::from(mode) / sides).length();
        assert_near(strongest_near(trace, wanted) / wanted, 1.0, 0.004, mode);
    }
}

/// Between two metal plates a line of current makes the 2-D problem, with E along the cylinder.
#[test]
fn both_storages_give_the_series_for_a_dielectric_cylinder() {
    let centre = glam::DVec2::new(72.0, 50.0);
    let source = [32, 50];
    let cylinder =
        Cylinder { radius: 15.0, eps_r: 4.0, wavenumber: 2.0 * PI / 60.0, source: glam::DVec2::new(-40.0, 0.0) };
    let mesh = mesh_of([128, 101, 27], 60.0, |at| {
        match (cylinder.radius + 0.5 - at.truncate().distance(centre)).clamp(0.0, 1.0) {
            _ if at.z <= 12.0 || at.z >= 15.0 => Medium::Metal,
            share => Medium::Dielectric { eps_r: (1.0 + 3.0 * share) as f32, loss: 0.0 },
        }
    });
    let cells: Vec<Cell> = (45..110).step_by(4).flat_map(|x| [[x, 50, 13], [x, 58, 13]]).collect();
    for storage in [Storage::Full, Storage::Reduced] {
        let mut grid = started(
            &mesh,
            storage,
            Device::Cpu,
            Excitation::Continuous,
            &[12, 13, 14].map(|z| [source[0], source[1], z]),
        );
        grid.advance(3500);
        let found = cylinder::phasors(&mut grid, mesh.omega_dt, |grid| grid.ez(&cells));
        let places = cells.iter().map(|cell| glam::DVec2::new(cell[0] as f64, cell[1] as f64) - centre);
        let error = cylinder::relative_error(&found, places.map(|place| cylinder.field(place, 1.0)));
        assert!(error < 0.02, "{storage:?}: {error}");
    }
}

#[test]
#[should_panic(expected = "whole blocks")]
fn a_mesh_with_a_partial_block_is_refused() {
    mesh_of([40, 24, 24], 12.0, |_| Medium::AIR);
}

#[test]
#[should_panic(expected = "leave an interior")]
fn a_mesh_thinner_than_its_cpml_is_refused() {
    mesh_of([32, 24, 9], 12.0, |_| Medium::AIR);
}

#[test]
#[should_panic(expected = "every row needs its media")]
fn a_mesh_with_missing_rows_is_refused() {
    let domain = Domain3d { origin: DVec3::ZERO, step_m: 1e-3, size: [32, 24, 24] };
    Mesh3d::new(domain, 1e10, |_, stack| stack.push([(); 3].map(|()| vec![Medium::AIR; 32]), 23));
}

fn small_grid(source: Cell) -> Grid3d {
    started(&mesh_of([32, 24, 24], 12.0, |_| Medium::AIR), Storage::Full, Device::Cpu, Excitation::Pulse, &[source])
}

#[test]
#[should_panic(expected = "outside the grid")]
fn a_source_outside_the_mesh_is_refused() {
    small_grid([32, 12, 12]);
}

#[test]
#[should_panic(expected = "outside the grid")]
fn a_probe_outside_the_mesh_is_refused() {
    small_grid([12; 3]).add_probe([12, 12, 24]);
}

fn open_plan() -> crate::plan::Plan {
    let mut plan = plan_of(&[], "brick");
    plan.storeys[0].transmitters[0].frequency_mhz = 500.0;
    plan.settings.fdtd3d.cells_per_wavelength = 6.0;
    plan.settings.compute.device = Device::Cpu;
    plan
}

#[test]
fn free_space_is_friis_in_every_direction() {
    let plan = open_plan();
    let points = [[2.0, 0.0, 1.5], [1.4, 1.4, 0.6], [0.0, 0.1, 3.4]];
    let gains = solved(&plan, SolverKind::Fdtd3d, &points);
    let from = plan.storeys[0].transmitters[0].position;
    for (index, point) in points.into_iter().enumerate() {
        let excess_db =
            |gains: &[f32]| db_from_power(f64::from(gains[index]) / friis_gain(from.distance(point.into()), 5e8));
        assert_near(excess_db(&gains.mean), 0.0, 0.6, point);
        assert_near(excess_db(gains.coherent.as_ref().unwrap()), 0.0, 0.8, point);
    }
}

#[test]
fn a_box_of_thin_metal_walls_and_floors_lets_nothing_in() {
    let mut plan = open_plan();
    let corners = [[1.0, 0.0], [2.0, -0.6], [2.6, 0.4], [1.6, 1.0]].map(glam::DVec2::from);
    let storey = &mut plan.storeys[0];
    storey.walls = (0..4)
        .map(|value| crate::plan::Wall::new(corners[value], corners[(value + 1) % 4], "sheet-steel".into()))
        .collect();
    storey.height_m = 2.0;
    storey.floor = Some("sheet-steel".into());
    storey.ceiling = Some("sheet-steel".into());
    assert!(excess_db(&plan, SolverKind::Fdtd3d, [1.8, 0.2, 1.5]) > 100.0);
}

#[test]
fn an_impulse_response_has_the_direct_ray_s_delay_and_gain() {
    let mut plan = open_plan();
    plan.storeys[0].transmitters.extend_from_within(..1);
    plan.storeys[0].transmitters[1].position.x = 2.0;
    let mut case = map_case(plan, SolverKind::Fdtd3d);
    case.scene.bounds = crate::plan::geometry::Bounds::around([[-0.6, -1.0], [2.6, 1.0]].map(glam::DVec2::from));
    case.scene.receivers = Receivers::Anywhere(Arc::default());
    let receiver = DVec3::new(2.0, 0.0, 1.5);
    let (channels, _) =
        case.prepare().as_channel_solver().unwrap().channels(&case.source, &[receiver], &Progress::silent()).unwrap();
    let strongest = channels[0].taps.iter().max_by(|a, b| a.power.total_cmp(&b.power)).unwrap();
    assert_near(strongest.delay_s * 1e9, 2e9 / LIGHT_M_PER_S, 1.1, "delay");
    assert_near(db_from_power(channels[0].mean_gain() / friis_gain(2.0, 5e8)), 0.0, 0.7, "gain");
}

#[test]
fn holes_mezzanines_and_ducts_are_voxelised_where_they_are() {
    use crate::plan::testing::rectangle;
    use crate::plan::{Hole, Obstacle, Slab};

    let mut plan = plan_of(&[], "brick");
    plan.wall_types.insert("plate".into(), crate::plan::catalogue::WallType::layered(&[("metal", 0.3)]));
    let storey = &mut plan.storeys[0];
    storey.transmitters[0].frequency_mhz = 300.0;
    storey.floor = Some("plate".into());
    storey.floor_holes.push(Hole { outline: rectangle([1.0, -1.0, 2.0, 1.0]) });
    storey.slabs.push(Slab { outline: rectangle([-2.0, -1.0, -1.0, 1.0]), kind: "plate".into(), height_m: Some(2.0) });
    let outline = rectangle([0.5, -1.0, 2.0, 1.0]);
    storey.obstacles.push(Obstacle { outline, material: "metal".into(), bottom_m: 2.2, height_m: 2.8 });
    let scene = map_case(plan, SolverKind::Fdtd3d).scene;
    let media = Media::new(&scene);
    let mesh = voxelise::mesh(&scene, &media, voxelise::domain(&scene, &media, 10.0, Some(0.1)));
    for (point, is_metal) in [
        ([0.8, 0.0, 0.0], true),
        ([1.2, 0.0, 0.0], false),
        ([-1.2, 0.0, 2.0], true),
        ([-0.8, 0.0, 2.0], false),
        ([1.5, 0.0, 2.4], true),
        ([1.5, 0.0, 2.0], false),
    ] {
        assert_eq!(mesh.coefficients(Z, mesh.domain().nearest(point.into())).cb == 0.0, is_metal, "{point:?}");
    }
}

#[test]
fn a_cavity_of_unequal_cells_rings_at_its_resonances_in_every_storage() {
    let sides_m = DVec3::new(1e-3, 1.5e-3, 0.7e-3);
    let [low, cells] = [DVec3::splat(11.0), DVec3::new(24.0, 14.0, 20.0)];
    let mesh = Arc::new(Mesh3d::of_cells([48, 36, 42], sides_m, 12e9, |y, stack| {
        for z in 0..42 {
            let medium = |at: DVec3| {
                if at.cmpgt(low).all() && at.cmplt(low + cells).all() { Medium::AIR } else { Medium::Metal }
            };
            let row = |axis: DVec3| {
                (0..48).map(|x| medium(DVec3::new(f64::from(x), y as f64, f64::from(z)) + 0.5 * axis)).collect()
            };
            stack.push(DVec3::AXES.map(row), 1);
        }
    }));
    let mut ways = vec![(Storage::Full, Device::Cpu), (Storage::Reduced, Device::Cpu)];
    ways.extend(cfg!(feature = "gpu").then_some((Storage::Full, Device::Software)));
    for (storage, device) in ways {
        let mut grid = started(&mesh, storage, device, Excitation::Pulse, &[[18, 16, 14]]);
        grid.add_probe([27, 20, 26]);
        grid.advance(3000);
        let trace = &grid.probe_samples()[0][500..];
        for mode in [[1.0, 1.0, 0.0], [1.0, 1.0, 1.0]] {
            let wanted = PI * LIGHT_M_PER_S * (DVec3::from(mode) / (cells * sides_m)).length() * mesh.domain().dt_s();
            assert_near(strongest_near(trace, wanted) / wanted, 1.0, 0.004, (storage, device, mode));
        }
    }
}

#[test]
fn only_faces_sources_and_the_side_cpml_keep_their_ey() {
    let mesh = mesh_with_objects();
    let kept = |y: usize, z: usize| -> Vec<u32> {
        let all = charges::electric(&mesh, &[SOURCE], y).swap_remove(z).into_iter().flatten();
        all.filter(|x| (10..70).contains(x)).collect()
    };
    // In the lossy floor, and in the air of the upper CPML.
    assert!(kept(50, 11).is_empty() && kept(50, 33).is_empty());
    assert_eq!(kept(50, 12).len(), 60, "the floor's face");
    assert_eq!([kept(31, 17), kept(31, 18), kept(31, 19)], [vec![37], vec![37], vec![]]);
    assert_eq!(kept(40, 20), [42, 52], "the ball's two sides");
}
