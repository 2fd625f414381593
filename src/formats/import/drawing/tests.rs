//! The first guess on sheets that hold more than walls.

use glam::DVec2;

use crate::formats::import::Import;
use crate::formats::import::testing::*;
use crate::formats::import::views::Arrangement;

fn line(layer: &str, [x0, y0, x1, y1]: [f64; 4]) -> String {
    format!("0 LINE 8 {layer} 10 {x0} 20 {y0} 11 {x1} 21 {y1} ")
}

fn rectangle(layer: &str, [x0, y0, x1, y1]: [f64; 4]) -> String {
    [[x0, y0, x1, y0], [x1, y0, x1, y1], [x1, y1, x0, y1], [x0, y1, x0, y0]].map(|it| line(layer, it)).concat()
}

/// Two rooms in double lines, with their corner at `x` and their partition `partition_m` from it.
fn flat(layer: &str, x: f64, length_m: f64, partition_m: f64) -> String {
    let (partition, end) = (x + partition_m, x + length_m);
    [[x - 0.1, -0.1, end + 0.1, 6.1], [x + 0.1, 0.1, partition - 0.1, 5.9], [partition + 0.1, 0.1, end - 0.1, 5.9]]
        .map(|sides| rectangle(layer, sides))
        .concat()
}

fn sheet(entities: &[String]) -> Import {
    import_of(dxf_of(6, "", &entities.concat()))
}

#[track_caller]
fn assert_is_flat(import: &Import) {
    let [storey] = &import.plan.storeys[..] else { panic!("{:?}", import.summary()) };
    assert!((wall_length_m(storey) - 38.0).abs() < 0.1, "{:?}: {:?}", import.summary(), storey.walls);
}

#[test]
fn a_frame_and_its_title_box_are_no_walls() {
    let import = sheet(&[
        flat("0", 0.0, 10.0, 4.0),
        rectangle("0", [-4.0, -5.0, 17.0, 9.85]),
        rectangle("0", [11.0, -5.0, 17.0, -3.0]),
    ]);
    assert_is_flat(&import);
    assert_says(&import, "frame and title box");
}

#[test]
fn an_elevation_is_no_floor() {
    let roof = [[0.0, -7.0, 5.0, -4.0], [5.0, -4.0, 10.0, -7.0], [-1.0, -10.0, 11.0, -10.0]].map(|it| line("0", it));
    let windows = [1.0, 3.0, 5.0, 7.0, 8.5].map(|x| rectangle("0", [x, -9.0, x + 1.4, -8.0]));
    let front = rectangle("0", [0.0, -10.0, 10.0, -7.0]) + &roof.concat() + &windows.concat();
    let import = sheet(&[flat("0", 0.0, 10.0, 4.0), front]);
    assert_is_flat(&import);
    assert_says(&import, "elevations");
}

#[test]
fn two_floors_and_a_gable_in_a_double_frame_on_one_layer_are_two_storeys() {
    let door = |x: f64| format!("0 ARC 8 0 10 {} 20 0.1 40 0.9 50 0 51 90 ", x + 1.0);
    let sofa = rectangle("0", [5.0, 3.0, 7.2, 3.9]) + &rectangle("0", [5.1, 3.0, 7.1, 3.7]);
    let gable = [[0.0, -6.0, 5.0, -4.0], [5.0, -4.0, 10.0, -6.0]].map(|it| line("0", it)).concat();
    let import = sheet(&[
        rectangle("0", [-4.0, -14.0, 32.0, 9.0]) + &rectangle("0", [-3.5, -13.5, 31.5, 8.5]),
        flat("0", 0.0, 10.0, 4.0) + &door(0.0) + &sofa,
        flat("0", 15.0, 10.0, 6.5) + &door(15.0),
        rectangle("0", [0.0, -11.0, 10.0, -6.0]) + &rectangle("0", [2.0, -9.0, 3.5, -8.0]) + &gable,
    ]);
    let lengths_m = Vec::from_iter(import.plan.storeys.iter().map(|storey| wall_length_m(storey).round()));
    assert_eq!(lengths_m, [38.0; 2], "{:?}", import.summary());
}

#[test]
fn a_layer_is_judged_by_its_lines_too() {
    let desks = [1.0, 5.0, 7.5].map(|x| rectangle("L2", [x, 2.0, x + 1.6, 2.8])).concat();
    assert_is_flat(&sheet(&[flat("L1", 0.0, 10.0, 4.0), desks]));
    // The one layer that is named for walls has hardly any.
    assert_is_flat(&sheet(&[flat("L1", 0.0, 10.0, 4.0), line("WALL", [0.0, 0.0, 10.0, 0.0])]));
}

#[test]
fn views_become_storeys_with_the_larger_below() {
    let entities = [flat("WALL", 0.0, 7.0, 4.0), flat("WALL", 15.0, 10.0, 4.0)];
    let import = sheet(&entities);
    let [lower, upper] = &import.plan.storeys[..] else { panic!("{:?}", import.summary()) };
    assert!(lower.built_bounds().size().x > 9.9 && upper.built_bounds().size().x < 7.5);
    assert!(lower.built_bounds().min.distance(upper.built_bounds().min) < 0.01);

    let arranged = |arrangement| {
        converted(drawing(dxf_of(6, "", &entities.concat())), |recipe| recipe.arrangement = arrangement).import.plan
    };
    assert_eq!(arranged(Arrangement::AsDrawn).storeys[0].walls.len(), 10);
    assert!(arranged(Arrangement::Storeys(vec![0, 1])).storeys[0].built_bounds().size().x < 7.5);
}

#[test]
fn a_view_that_repeats_another_is_no_second_storey() {
    let import = sheet(&[flat("WALL", 0.0, 10.0, 4.0), flat("WALL", 15.0, 10.0, 4.0)]);
    assert_is_flat(&import);
    assert_says(&import, "View 2 repeats view 1");
}

#[test]
fn the_piers_of_a_glazed_front_belong_to_their_building() {
    let piers = [32.5, 36.0, 39.5].map(|x| rectangle("WALL", [x, -0.1, x + 1.0, 0.1])).concat();
    let import = sheet(&[flat("WALL", 0.0, 30.0, 4.0), piers]);
    assert!(import.plan.built_bounds().max.x > 40.0, "{:?}", import.summary());
    assert_says(&import, "may be open to the outside");
}

#[test]
fn a_door_that_is_ajar_is_a_doorway_and_no_wall() {
    let tip = DVec2::new(2.0, 0.0) + 0.9 * DVec2::from_angle(0.35);
    let door = line("0", [2.0, 0.0, tip.x, tip.y]) + "0 ARC 8 0 10 2 20 0 40 0.9 50 0 51 20";
    let plan = sheet(&[rectangle("0", [0.0, 0.0, 10.0, 6.0]), door]).plan;
    let walls = &plan.storeys[0].walls;
    assert_eq!((walls.len(), walls.iter().flat_map(|wall| &wall.openings).count()), (4, 1));
}

#[test]
fn a_curved_wall_is_a_chain_without_overlaps() {
    let faces = [11.85, 12.15].map(|radius_m| format!("0 ARC 8 WALL 10 0 20 0 40 {radius_m} 50 10 51 170 "));
    let length_m = wall_length_m(&sheet(&faces).plan.storeys[0]);
    assert!((length_m - 12.0 * 160f64.to_radians()).abs() < 0.08, "{length_m}");
}

#[test]
fn uneven_light_neither_loses_nor_invents_walls() {
    let storey = &import_of(fault("drawings/shadow.jpg")).plan.storeys[0];
    let size = storey.built_bounds().size();
    assert!(storey.walls.len() == 5 && (size.y / size.x - 0.6).abs() < 0.02, "{:?}", storey.walls);
}
