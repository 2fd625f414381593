use glam::DVec2;

use super::*;
use crate::figure::coverage::MapView;
use crate::plan::Wall;
use crate::plan::document::Gesture;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Fragment;
use crate::plan::testing::plan_of;

fn small_plan() -> Plan {
    let mut plan = plan_of(&[[-2.0, -1.5, 3.0, -1.5], [1.0, -1.5, 1.0, 1.5]], "concrete");
    plan.storeys[0].transmitters[0].frequency_mhz = 1000.0;
    plan
}

#[test]
fn the_map_follows_a_dragged_transmitter_and_then_the_window_rests() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(small_plan()));
    let signal = |user: &mut User| {
        user.until_idle("Solving");
        user.app()
            .tab::<CoverageTab>()
            .maps
            .result
            .as_ref()
            .unwrap()
            .first
            .coverage
            .values
            .at(DVec2::new(2.6, 0.0))
            .unwrap()
    };
    let before = signal(&mut user);
    user.drag([0.0, 0.0], [2.0, 0.0]);
    assert!(signal(&mut user) > before + 12.0);
    user.hover([2.6, 0.5]);
    assert!(user.sees("dBm from tx"));
    user.until_autosaved();
    user.window.remove_cursor();
    user.window.run_steps(40);
    assert!(user.window.run_ok().is_some(), "an idle window asks for no more frames");
}

#[test]
fn the_shader_colours_a_map_as_an_export_does() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::built(Harness::builder().wgpu(), home.path(), Some(small_plan()));
    user.until_idle("Solving");
    let picture = user.window.render().unwrap();
    let maps = user.app().tab::<CoverageTab>().maps.result.clone().unwrap();
    for place in [[-1.5, 1.0], [2.5, 0.3], [-0.8, -0.9]] {
        let pixel = user.on_screen(place);
        let map = MapView::first(&maps);
        let wanted = map.scale.colour(map.scale.value_at(map.values, place.into()).unwrap());
        let found = picture[(pixel.x as u32, pixel.y as u32)].0;
        assert!(
            found.iter().zip(wanted).all(|(found, wanted)| found.abs_diff(wanted) <= 4),
            "{found:?} for {wanted:?}"
        );
    }
}

#[test]
fn the_shader_greys_fades_and_blends_a_map_over_its_drawing_as_an_export_does() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = crate::plan::testing::offices();
    let mut white = std::io::Cursor::new(Vec::new());
    image::RgbImage::from_pixel(2, 2, [255; 3].into()).write_to(&mut white, image::ImageFormat::Png).unwrap();
    plan.storeys[0].background =
        Some(crate::plan::Background::locked(crate::plan::ImageBytes(white.into_inner().into()), 1.0));
    plan.settings.map.colours = crate::plan::settings::presentation::MapColours::Planner;
    plan.settings.coverage.required_dbm = -45.0;
    let mut user = User::built(Harness::builder().wgpu(), home.path(), Some(plan));
    user.choose("Method", "Multi-wall");
    user.until_idle("Solving");
    user.until_idle("Reading the picture");
    let picture = user.window.render().unwrap();
    let maps = user.app().tab::<CoverageTab>().maps.result.clone().unwrap();
    let layer = MapView::first(&maps).layer(&maps, &maps.request.plan);
    let mut seen = std::collections::HashSet::new();
    for place in [[1.6, 0.6], [17.0, 6.0], [20.35, 6.0]] {
        let pixel = user.on_screen(place);
        let [colour @ .., alpha] = layer.pixel(&layer.scale.colours(), place.into());
        let wanted = colour.map(|channel| 255 - ((255 - u16::from(channel)) * u16::from(alpha) / 255) as u8);
        let found = picture[(pixel.x as u32, pixel.y as u32)].0;
        assert!(
            found.iter().zip(wanted).all(|(found, wanted)| found.abs_diff(wanted) <= 4),
            "{found:?} for {wanted:?}"
        );
        seen.insert(wanted);
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn two_solvers_are_compared_and_the_difference_exported() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(small_plan()));
    let file = home.path().join("map.csv");
    user.choose("Compare with", "Multi-wall");
    user.choose("As", "Difference");
    user.until_idle("Solving");
    assert!(user.sees("Automatic less Multi-wall: mean"));
    user.press("Export map…");
    user.choose("Format", "CSV table");
    user.press("Export…");
    user.enter(file.to_str().unwrap());
    user.until_idle("Exporting");
    assert!(std::fs::read_to_string(file).unwrap().starts_with("x_m,y_m,rssi_dbm_difference\n"));
}

#[test]
fn slow_work_waits_for_its_button_and_can_be_cancelled() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = plan_of(&[[-9.0, -9.0, 9.0, 9.0]], "brick");
    plan.settings.parflow.cell_m = Some(0.2);
    let mut user = User::at(home.path(), Some(plan));
    user.choose("Method", "FDTD");
    user.until_idle("Solving");
    if user.sees("This will take about") {
        user.press("Solve");
    }
    user.press("Cancel job");
    assert!(user.sees("The job was cancelled.") && !user.app().is_running("Solving"));
}

#[test]
fn the_channel_follows_the_receiver_and_a_route_is_plotted() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(small_plan()));
    let loss_db = |user: &mut User| {
        user.until_idle("Channel");
        user.app().tab::<ChannelTab>().link.receiver.result.as_ref().unwrap().links[0].path_loss_db
    };
    user.press("Channel");
    user.click([-1.5, 0.0]);
    let open_db = loss_db(&mut user);
    user.drag([-1.5, 0.0], [1.5, 0.0]);
    assert!(loss_db(&mut user) > open_db + 5.0 && user.sees("RMS delay spread"));
    ["Frequency response", "Angles", "Paths"].into_iter().for_each(|sheet| user.press(sheet));
    assert!(user.sees("°, T"));
    user.press("Frequency response");
    assert!(user.sees("Export") && user.sees("K-factor") && user.sees("MIMO capacity"));
    ["Polarisation", "MIMO", "Doppler"].into_iter().for_each(|sheet| user.press(sheet));
    assert!(user.sees("a speed, under Motion") && !user.sees("Doppler spread"));
    user.key(Key::U);
    [[-1.0, 1.0], [2.0, 1.0]].into_iter().for_each(|corner| user.click(corner));
    user.key(Key::Enter);
    user.until_idle("Route");
    assert!(user.app().tab::<ChannelTab>().link.route.result.as_ref().unwrap().links.len() > 100);
}

#[test]
fn the_route_follows_an_undo_but_not_the_receiver() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = small_plan();
    plan.settings.channel.route = vec![DVec2::new(-1.5, -1.0), DVec2::new(-1.5, 1.0)];
    plan.settings.rays.reflections = 1;
    let mut user = User::at(home.path(), Some(plan));
    let route = |user: &mut User| {
        user.wait();
        user.until_idle("Route");
        user.app().tab::<ChannelTab>().link.route.fresh().unwrap()
    };
    user.press("Channel");
    let open_db = route(&mut user).links[0].path_loss_db;

    let walls = vec![Wall::new(DVec2::new(-0.7, -1.5), DVec2::new(-0.7, 3.0), "concrete".into())];
    user.act(Action::Edit(Edit::On(0, StoreyEdit::Add(Fragment { walls, ..Fragment::default() })), Gesture::Single));
    let walled = route(&mut user);
    assert!(walled.links[0].path_loss_db > open_db + 3.0);
    user.click([2.0, 0.5]);
    assert!(user.app().document.plan().settings.channel.receiver.is_some());
    assert!(std::sync::Arc::ptr_eq(&route(&mut user), &walled), "the receiver is nothing to the route");

    // Out of the tab's sight, the receiver and the wall change together.
    user.press("Plan");
    user.keys(Modifiers::COMMAND, Key::Z);
    user.keys(Modifiers::COMMAND, Key::Z);
    user.press("Channel");
    assert!((route(&mut user).links[0].path_loss_db - open_db).abs() < 1e-3);
}
