use super::*;
use crate::plan::Plan;
use crate::plan::settings::SolverKind;
use crate::plan::testing::plan_of;
use crate::radio::{C64, db_from_power};
use crate::solve::grid::source::SourceNode;
use crate::solve::tests::{Case, assert_near, map_case};

fn rooms(shift_m: f64, size_m: f64) -> Plan {
    let walls = [
        [-1.0, -1.0, size_m, -1.0],
        [1.0 + shift_m, -1.0, 1.0 + shift_m, 1.5],
        [-1.0, 1.0, 2.0, 2.2],
        [size_m, -1.0, size_m, size_m],
    ];
    let mut plan = plan_of(&walls, "cavity-brick");
    plan.storeys[0].walls[2].kind = "sheet-steel".into();
    plan.settings.parflow.cell_m = Some(0.1);
    plan
}

fn prepared(case: &Case) -> Parflow {
    Parflow::new(&case.scene, &case.settings.parflow, None, &Progress::silent()).unwrap()
}

/// Gaussian elimination within the band, in double precision. The absorber's loss makes pivoting needless.
fn solve_plainly(system: &HelmholtzSystem, sources: &[SourceNode]) -> Vec<C64> {
    let band = system.columns;
    let count = system.stencils.len();
    let wide = |value: C32| C64::new(value.re.into(), value.im.into());
    let mut upper = vec![vec![C64::ZERO; band + 1]; count];
    for (node, (row, stencil)) in upper.iter_mut().zip(&system.stencils).enumerate() {
        row[0] = wide(stencil.centre);
        row[band] = wide(stencil.links[1]);
        row[1] = if (node + 1) % band == 0 { C64::ZERO } else { wide(stencil.links[0]) };
    }
    let mut field = vec![C64::ZERO; count];
    for node in sources {
        field[node.row * band + node.column] += wide(node.current);
    }
    let reach = |node: usize| 1..=band.min(count - 1 - node);
    for node in 0..count {
        let pivot = upper[node].clone();
        let load = field[node];
        for offset in reach(node) {
            let share = pivot[offset] / pivot[0];
            for (entry, term) in upper[node + offset].iter_mut().zip(&pivot[offset..]) {
                *entry -= share * term;
            }
            field[node + offset] -= share * load;
        }
    }
    for node in (0..count).rev() {
        let known: C64 = reach(node).map(|offset| upper[node][offset] * field[node + offset]).sum();
        field[node] = (field[node] - known) / upper[node][0];
    }
    field
}

#[test]
fn the_tree_equals_a_plain_direct_solve() {
    let Case { scene, settings, .. } = map_case(rooms(0.0, 9.0), SolverKind::Parflow);
    let domain = domain(&scene, &settings.parflow);
    let system = HelmholtzSystem::new(&scene, domain, 1.0);
    let sources = [(30, 31, C32::ONE), (31, 31, C32::I), (63, 70, -C32::ONE)]
        .map(|(column, row, current)| SourceNode::new(column, row, current));
    let found = BrickTree::new(&system, None, &Progress::silent()).unwrap().field(&domain, &sources);
    let wanted = solve_plainly(&system, &sources);
    let pml = domain.pml_cells;
    let columns = domain.interior().columns;
    for (index, found) in found.iter().enumerate() {
        let wanted = wanted[(pml + index / columns) * system.columns + pml + index % columns];
        assert!(
            (C64::new(found.re.into(), found.im.into()) - wanted).norm() < 2e-4,
            "node {index}: {found} for {wanted}"
        );
    }
}

#[test]
fn sources_solved_together_give_the_sum_of_their_powers() {
    let case = map_case(rooms(0.0, 6.0), SolverKind::Parflow);
    let Parflow { tree, domain, .. } = &prepared(&case);
    let sources: [_; SOURCES] =
        std::array::from_fn(|index| [SourceNode::new(20 + 9 * index, 70 - 5 * index, C32::new(1.0, index as f32))]);
    let fields = sources.map(|source| tree.field(domain, &source));
    for (node, found) in tree.power(domain, sources.each_ref().map(|source| &source[..]), 0).into_iter().enumerate() {
        let wanted: f32 = fields.iter().map(|field| field[node].norm_sqr()).sum();
        assert!((found - wanted).abs() <= 1e-3 * wanted, "node {node}: {found} for {wanted}");
    }
}

#[test]
fn a_mirror_stands_at_its_true_place_between_nodes() {
    for mirror_m in [1.01, 1.035, 1.06, 1.09] {
        let mut plan = plan_of(&[[mirror_m, -6.0, mirror_m, 6.0], [-3.0, 6.0, -2.9, 6.0]], "sheet-steel");
        plan.settings.parflow.cell_m = Some(0.1);
        let case = map_case(plan, SolverKind::Parflow);
        let field = prepared(&case).field(&case.source.clone().into(), &Progress::silent()).unwrap().0;
        // Between the source and the mirror a wave stands, as the sine of the distance from the mirror.
        let nodes = [0.8, 0.9].map(|x| field.lattice.nearest(DVec2::new(x, 0.0)));
        let [far, near] = nodes.map(|node| f64::from(field.values[node].norm()));
        let phase_per_m = std::f64::consts::TAU / 0.6;
        let [wanted_far, wanted_near] =
            nodes.map(|node| (phase_per_m * (mirror_m - field.lattice.point_of(node).x)).sin().abs());
        assert_near(far.atan2(near), wanted_far.atan2(wanted_near), 0.08, mirror_m);
    }
}

#[test]
fn a_transmitter_on_a_metal_wall_still_has_a_field() {
    let mut plan = plan_of(&[[0.0, -3.0, 0.0, 3.0], [3.0, 3.0, 3.1, 3.0]], "sheet-steel");
    plan.settings.parflow.cell_m = Some(0.1);
    let case = map_case(plan, SolverKind::Parflow);
    let field = prepared(&case).field(&case.source.clone().into(), &Progress::silent()).unwrap().0;
    assert!(field.at(DVec2::X).unwrap().norm() > 0.5);
}

#[test]
fn a_large_empty_lattice_survives_its_bricks_resonances() {
    let mut plan = plan_of(&[], "brick");
    plan.settings.parflow.cell_m = Some(0.025);
    let points = [[7.0, 7.0, 1.5], [-7.0, 1.0, 1.5], [3.0, -7.0, 1.5]];
    let [wave, straight] =
        [SolverKind::Parflow, SolverKind::Multiwall].map(|solver| crate::solve::tests::losses(&plan, solver, &points));
    assert!(wave.iter().zip(&straight).all(|(a, b)| (a - b).abs() < 0.1), "{wave:?} for {straight:?}");
}

#[test]
fn a_wall_edit_recomputes_a_part_and_gives_the_same_answer() {
    let [before, after] = [0.0, 0.7].map(|shift_m| map_case(rooms(shift_m, 45.0), SolverKind::Parflow));
    let quiet = Progress::silent();
    let edited = Parflow::new(&after.scene, &after.settings.parflow, Some(&prepared(&before)), &quiet).unwrap();
    let fresh = prepared(&after);
    assert!(fresh.tree.work_share > 0.999 && edited.tree.work_share < 0.45, "{}", edited.tree.work_share);
    let [edited, fresh] = [edited, fresh].map(|solver| solver.gains(&after.source, &quiet).unwrap().mean);
    assert!(edited.iter().zip(&fresh).all(|(a, b)| (a - b).abs() <= 1e-2 * b));
}

#[test]
fn equal_bricks_are_stored_once() {
    fn visit(brick: &tree::Brick, seen: &mut Vec<*const tree::Brick>) {
        seen.push(brick);
        for child in brick.children.iter().flatten() {
            visit(child, seen);
        }
    }
    let solver = prepared(&map_case(rooms(0.0, 20.0), SolverKind::Parflow));
    let mut seen = Vec::new();
    visit(&solver.tree.root, &mut seen);
    let distinct: std::collections::HashSet<_> = seen.iter().collect();
    assert!(5 * distinct.len() < seen.len(), "{} of {}", distinct.len(), seen.len());
}

#[test]
fn stopping_at_empty_blocks_hardly_changes_the_map() {
    let case = map_case(rooms(0.0, 12.0), SolverKind::Parflow);
    let solver = prepared(&case);
    let sources = solver.ring(&case.source.antenna, case.source.position.truncate());
    let [whole, stopped] = [0, 9].map(|block| solver.smoothed_excess(&sources, block));
    let squares: f64 = whole.iter().zip(&stopped).map(|(a, b)| db_from_power(f64::from(a / b)).powi(2)).sum();
    let rms_db = (squares / whole.len() as f64).sqrt();
    assert!(rms_db > 0.0 && rms_db < 0.6, "{rms_db}");
}

#[test]
fn a_sector_keeps_its_pattern_in_free_space() {
    let mut plan = plan_of(&[], "brick");
    let transmitter = &mut plan.storeys[0].transmitters[0];
    transmitter.antenna = crate::plan::AntennaName::BuiltIn(crate::radio::antenna::Pattern::Sector);
    transmitter.azimuth_deg = 30.0;
    transmitter.tilt_deg = 10.0;
    let points = [30.0, 60.0, -20.0, 210.0]
        .map(|degrees: f64| (DVec2::from_angle(degrees.to_radians()) * 6.0).extend(1.0).into());
    let [wave, straight] =
        [SolverKind::Parflow, SolverKind::Multiwall].map(|solver| crate::solve::tests::losses(&plan, solver, &points));
    for (index, tolerance_db) in [0.7, 0.7, 1.0, 4.0].into_iter().enumerate() {
        assert!((wave[index] - straight[index]).abs() < tolerance_db, "{wave:?} for {straight:?}");
    }
}
