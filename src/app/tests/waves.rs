//! The Waves tab, as a lecturer uses it.

use super::*;
use crate::app::tabs::waves::WavesTab;
use crate::formats::samples;
use crate::plan::settings::{SolverKind, WaveView};
use crate::plan::testing::plan_of;
use crate::study::waves::Still;

fn stills(app: &App) -> &[Still] {
    app.tab::<WavesTab>().player.stills()
}

fn time_s(app: &App) -> f64 {
    stills(app).first().map_or(-1.0, |still| still.time_s)
}

fn in_waves(home: &Path) -> User {
    let mut plan = plan_of(&[[1.0, -1.5, 1.0, 1.5], [-2.0, 1.5, 3.0, 1.5]], "brick");
    plan.storeys[0].transmitters[0].frequency_mhz = 1200.0;
    let mut user = User::at(home, Some(plan));
    user.press("Waves");
    user
}

#[test]
fn waves_play_and_step_both_ways_and_give_a_waveform() {
    let home = tempfile::tempdir().unwrap();
    let mut user = in_waves(home.path());
    user.until(|app| time_s(app) > 6e-9);
    user.press("Restart");
    user.press("Step back");
    user.until(|app| time_s(app) == 0.0);
    user.press("Step");
    user.until(|app| time_s(app) > 0.0);
    let one_s = time_s(user.app());
    assert!(one_s < 0.4e-9, "one frame is under half a period");
    user.press("Step");
    user.until(|app| time_s(app) > one_s);
    user.key(Key::Comma);
    user.until(|app| time_s(app) == one_s);

    user.window.get_by_role_and_label(Role::Slider, "Time").click();
    user.until(|app| time_s(app) > 5e-9);
    user.click([-1.0, 0.5]);
    while !user.sees("Spectra") {
        user.until(|_| true);
    }
    assert!(user.sees("Waveforms") && user.sees("Clear points"));
}

#[test]
fn the_magnifier_is_drawn_and_shown_in_two_solvers() {
    let home = tempfile::tempdir().unwrap();
    let mut user = in_waves(home.path());
    user.until(|app| time_s(app) > 0.0);
    user.press("Magnifier");
    user.drag([1.4, -1.0], [2.8, 0.5]);
    user.choose("Beside it", "ParFlow");
    user.until(|app| stills(app).len() == 2 && stills(app).iter().all(|still| still.animation.settings().magnify));
    for (still, solver) in stills(user.app()).iter().zip([SolverKind::Fdtd, SolverKind::Parflow]) {
        assert!(still.animation.request.solver == solver && still.values.lattice.bounds().size().max_element() < 2.0);
    }
    user.press("Whole floor");
    user.until(|app| stills(app).iter().any(|still| still.values.lattice.bounds().size().x > 5.0));
}

#[test]
fn an_exhibit_opens_from_the_gallery_and_is_exported_as_a_frame_and_a_clip() {
    let home = tempfile::tempdir().unwrap();
    let mut user = in_waves(home.path());
    user.press("Gallery of waves…");
    user.window.get_by_label("A quarter-wave layer").click();
    user.wait();
    user.until_idle("Reading");
    assert_eq!(user.app().document.plan().name, "A quarter-wave layer");
    user.until(|app| time_s(app) > 1e-9);
    user.choose("Show", "Phase");
    user.until(|app| stills(app)[0].animation.view() == WaveView::Phase);

    user.press("Export frame…");
    user.enter(home.path().join("frame.svg").to_str().unwrap());
    user.until_idle("Exporting");
    assert!(std::fs::read_to_string(home.path().join("frame.svg")).unwrap().contains("A beam toward 0° at 2.4 GHz"));
    user.press("Export clip…");
    user.choose("Format", "Numbered PNGs");
    user.press("End at this frame");
    user.press("Export…");
    user.enter(home.path().join("clip.png").to_str().unwrap());
    user.until_idle("Exporting");
    assert!(home.path().join("clip-0001.png").exists() && home.path().join("clip-0024.png").exists());
}

#[test]
fn every_exhibit_has_a_thumbnail_and_opens_on_its_waves() {
    for exhibit in samples::GALLERY {
        assert!(image::load_from_memory(exhibit.thumbnail).unwrap().width() >= 288, "{}", exhibit.sample.key);
        assert!(WavesTab::default().is_first_view_of(&samples::load(exhibit.sample.key).unwrap()));
    }
}
