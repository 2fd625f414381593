use glam::DAffine2;
use proptest::prelude::*;

use super::picture::{Style, walls_from_picture};
use super::*;
use crate::plan::geometry::{Bounds, Lattice, Raster, edges};
use crate::plan::testing::{place, rectangle, seeded};
use crate::progress::Progress;

fn outline(corners: &[[f64; 2]]) -> Vec<Stroke> {
    let corners: Vec<_> = corners.iter().copied().map(DVec2::from).collect();
    edges(&corners).map(|edge| Stroke::straight(edge.from, edge.to)).collect()
}

/// A room of 6 × 4 m between centre lines, with walls 0.2 m thick and a doorway of 0.9 m, as one outline.
fn room() -> Vec<Stroke> {
    let outer = [[2.9, -0.1], [6.1, -0.1], [6.1, 4.1], [-0.1, 4.1], [-0.1, -0.1], [2.0, -0.1]];
    let inner = [[2.0, 0.1], [0.1, 0.1], [0.1, 3.9], [5.9, 3.9], [5.9, 0.1], [2.9, 0.1]];
    outline(&[outer, inner].concat())
}

#[track_caller]
fn assert_is_room(walls: &[TracedWall], slack_m: f64) {
    let length_m: f64 = walls.iter().map(|wall| wall.line.length()).sum();
    assert!((length_m - 20.0).abs() < 4.0 * slack_m, "{length_m} m in {walls:#?}");
    let gaps: Vec<_> = walls.iter().flat_map(|wall| &wall.gaps).collect();
    assert!(matches!(gaps[..], [[from, to]] if (to - from - 0.9).abs() < 3.0 * slack_m), "{gaps:?}");
    let mut long = walls.iter().filter(|wall| wall.line.length() > 1.0);
    assert!(long.all(|wall| (2.0 * wall.half_thickness_m() - 0.2).abs() < slack_m), "{walls:#?}");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn double_lines_give_four_closed_walls_however_they_lie(angle in 0.0..6.3, shift in place(), parts in 1..4) {
        let moved = DAffine2::from_angle_translation(angle, shift * 1e5);
        let pieces = room().into_iter().flat_map(|Stroke { line, .. }| {
            let at = move |part: i32| moved.transform_point2(line.from.lerp(line.to, f64::from(part) / f64::from(parts)));
            (0..parts).map(move |part| Stroke::straight(at(part), at(part + 1)))
        });
        let walls = joined(walls_from_strokes(&pieces.collect::<Vec<_>>(), 0));
        prop_assert_eq!(walls.len(), 4);
        assert_is_room(&walls, 0.01);
    }

    #[test]
    fn scribbles_give_walls_that_hold_their_gaps(lines in prop::collection::vec((place(), place()), 0..60)) {
        let strokes: Vec<_> = lines.iter().map(|(from, to)| Stroke::straight(from.round() * 0.3, to.round() * 0.3)).collect();
        for wall in joined(walls_from_strokes(&without_doors_and_fixtures(strokes, &[]), 0)) {
            prop_assert!(wall.line.length() > 0.0);
            prop_assert!(wall.gaps.iter().all(|&[from, to]| -1e-9 <= from && from < to && to <= wall.line.length() + 1e-9));
        }
    }
}

#[test]
fn a_door_and_a_stair_are_no_walls() {
    let swing = DoorSwing { hinge: DVec2::new(2.0, 0.1), ends: [DVec2::new(2.9, 0.1), DVec2::new(2.0, 1.0)] };
    let mut strokes = room();
    strokes.push(Stroke::straight(swing.hinge, swing.ends[1]));
    strokes.push(Stroke { radius: 0.9, ..Stroke::straight(swing.ends[0], swing.ends[1]) });
    let tread = |step: i32| {
        Stroke::straight(DVec2::new(3.0 + 0.28 * f64::from(step), 2.0), DVec2::new(3.0 + 0.28 * f64::from(step), 3.0))
    };
    strokes.extend((0..8).map(tread));
    assert_is_room(&joined(walls_from_strokes(&without_doors_and_fixtures(strokes, &[swing]), 0)), 0.01);
}

#[test]
fn solid_and_hollow_walls_are_told_apart_and_letters_are_left_out() {
    let lattice = Lattice::tiling(Bounds::around([DVec2::splat(-1.0), DVec2::new(7.0, 5.0)]), 0.02);
    for wanted in [Style::Solid, Style::Hollow] {
        let mut values = vec![[250; 3]; lattice.len()];
        let letter = outline(&[[3.0, 2.0], [3.2, 2.0], [3.2, 2.3]]);
        for it in room().iter().chain(&letter) {
            lattice.near_line(it.line, 0.012, |pixel| values[pixel] = [20; 3]);
        }
        if wanted == Style::Solid {
            let corners: Vec<_> = room().iter().map(|stroke| stroke.line.from).collect();
            lattice.in_outline(&corners, |pixel| values[pixel] = [20; 3]);
        }
        let picture = Raster { lattice, values };
        let found = walls_from_picture(&picture, Style::Auto, Colours::Auto, 0, &Progress::silent()).unwrap();
        assert_eq!(found.style, wanted);
        assert_is_room(&joined(found.walls), 0.08);
    }
}

#[test]
fn pale_lines_in_an_outer_wall_are_a_window_and_coloured_ones_no_wall() {
    let lattice = Lattice::tiling(Bounds::around([DVec2::splat(-2.0), DVec2::new(8.0, 6.0)]), 0.02);
    let mut values = vec![[250; 3]; lattice.len()];
    let corners = Vec::from_iter(room().iter().map(|stroke| stroke.line.from));
    lattice.in_outline(&corners, |pixel| values[pixel] = [20; 3]);
    lattice.in_outline(&rectangle([2.0, 3.8, 4.5, 4.2]), |pixel| values[pixel] = [250; 3]);
    for y in [3.91, 4.0, 4.09] {
        let pane = Segment::new(DVec2::new(2.0, y), DVec2::new(4.5, y));
        lattice.near_line(pane, 0.012, |pixel| values[pixel] = [190; 3]);
    }
    let route = Segment::new(DVec2::new(1.0, 2.0), DVec2::new(5.0, 2.0));
    lattice.near_line(route, 0.06, |pixel| values[pixel] = [0, 160, 60]);
    let picture = Raster { lattice, values };
    let found = walls_from_picture(&picture, Style::Auto, Colours::Auto, 0, &Progress::silent()).unwrap();
    assert!(found.is_colour_left_out);
    assert!((found.windows.iter().map(Segment::length).sum::<f64>() - 2.5).abs() < 0.15, "{:?}", found.windows);
    assert_is_room(&joined(found.walls), 0.08);
}
