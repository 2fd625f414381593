//! Nothing is lost.

use super::*;

fn with_a_wall(home: &Path) -> User {
    let mut user = User::at(home, Some(Plan::default()));
    user.key(Key::W);
    user.drag([2.0, 2.0], [6.0, 2.0]);
    user.key(Key::Escape);
    user
}

#[test]
fn unsaved_work_is_asked_about() {
    let home = tempfile::tempdir().unwrap();
    let mut user = with_a_wall(home.path());
    user.keys(Modifiers::COMMAND, Key::Q);
    user.press("Cancel");
    assert!(!user.app().may_close && user.floor().walls.len() == 1);
    user.keys(Modifiers::COMMAND, Key::N);
    user.press("Discard");
    assert!(user.floor().walls.is_empty());
}

#[test]
fn a_failed_save_says_so_and_stays_in_the_plan() {
    let home = tempfile::tempdir().unwrap();
    let mut user = with_a_wall(home.path());
    user.keys(Modifiers::COMMAND, Key::N);
    user.press("Save changes");
    user.enter(home.path().join("no-such-folder/plan.json").to_str().unwrap());
    assert!(user.sees("was not written") && user.app().document.is_dirty() && user.floor().walls.len() == 1);
}

#[test]
fn work_is_recovered_after_a_kill_but_not_from_a_living_window() {
    let home = tempfile::tempdir().unwrap();
    let mut first = with_a_wall(home.path());
    first.until_autosaved();
    assert!(User::at(home.path(), None).app().dialog.is_none());
    drop(first);
    let mut second = User::at(home.path(), None);
    second.press("Recover");
    assert!(second.floor().walls.len() == 1 && second.app().document.is_dirty());
    second.keys(Modifiers::COMMAND, Key::S);
    second.enter(home.path().join("kept").to_str().unwrap());
    second.until_autosaved();
    drop(second);
    let third = User::at(home.path(), None);
    assert!(third.app().dialog.is_none());
    assert_eq!(third.app().store.preferences.recent, [home.path().join("kept.json")]);
}

#[test]
fn a_background_is_scaled_from_two_points_and_saved_in_the_plan() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(Plan::default()));
    let scan = home.path().join("scan.png");
    image::GrayImage::new(300, 200).save(&scan).unwrap();
    user.keys(Modifiers::COMMAND, Key::B);
    user.enter(scan.to_str().unwrap());
    user.until_idle("Reading");
    // The picture starts 15 m wide, so these points are 200 pixels apart.
    user.click([2.0, 5.0]);
    user.click([12.0, 5.0]);
    user.enter("400 cm");
    let background = user.floor().background.clone().unwrap();
    assert!((background.metres_per_pixel - 0.02).abs() < 1e-4 && background.locked, "{background:?}");
    let saved = crate::formats::plan_file::to_text(user.app().document.plan());
    assert_eq!(crate::formats::plan_file::parse(saved.as_bytes()).unwrap().storeys[0].background, Some(background));
}
