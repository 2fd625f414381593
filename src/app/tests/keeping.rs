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

/// A window on `shared.json` that has drawn a wall at this y and not saved it.
fn editing_shared_file(home: &Path, y: f64) -> User {
    let mut user = User::at(home, Some(Plan::default()));
    user.keys(Modifiers::COMMAND, Key::O);
    user.enter(home.join("shared.json").to_str().unwrap());
    user.key(Key::W);
    user.drag([2.0, y], [6.0, y]);
    user.key(Key::Escape);
    user
}

#[test]
fn saving_over_another_windows_work_asks_first() {
    use crate::formats::plan_file::{load, save};
    let home = tempfile::tempdir().unwrap();
    let path = home.path().join("shared.json");
    save(&Plan::default(), &path).unwrap();
    let [mut first, mut second] = [2.0, 4.0].map(|y| editing_shared_file(home.path(), y));
    let saved_y = || load(&path).unwrap().storeys[0].walls[0].from.y;
    for _twice in 0..2 {
        first.keys(Modifiers::COMMAND, Key::S);
        assert!(first.app().dialog.is_none());
    }
    second.keys(Modifiers::COMMAND, Key::S);
    second.press("Cancel");
    assert!(saved_y() == 2.0 && second.app().document.is_dirty());
    second.keys(Modifiers::COMMAND, Key::S);
    second.press("Overwrite");
    assert_eq!(saved_y(), 4.0);
}

#[cfg(unix)]
#[test]
fn a_recovery_copy_is_as_private_as_its_plan() {
    use std::os::unix::fs::PermissionsExt;
    let home = tempfile::tempdir().unwrap();
    let path = home.path().join("shared.json");
    crate::formats::plan_file::save(&Plan::default(), &path).unwrap();
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o640)).unwrap();
    let mut user = editing_shared_file(home.path(), 2.0);
    user.until_autosaved();
    let files = user.app().store.sweep_folder.with_file_name("recovery").read_dir().unwrap();
    let mut modes = Vec::from_iter(files.map(|file| file.unwrap().metadata().unwrap().permissions().mode() & 0o777));
    modes.sort();
    assert_eq!(modes, [0o600, 0o640]);
}
