use super::*;
use crate::plan::settings::Furnishing;

const ROOM: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1000 600">
  <g id="walls"><rect x="100" y="100" width="800" height="400" fill="none" stroke="black" stroke-width="10"/></g>
  <g id="furniture"><path d="M300 300H600" stroke="black"/></g></svg>"#;

fn importing(home: &Path, name: &str, text: &str) -> User {
    let mut user = User::at(home, Some(crate::plan::testing::offices()));
    let path = home.join(name);
    std::fs::write(&path, text).unwrap();
    user.keys(Modifiers::COMMAND, Key::Num1);
    user.window.state_mut().begin_import(path);
    for _job in 0..2 {
        user.wait();
        user.until_idle("Importing");
    }
    user
}

#[test]
fn ticked_layers_come_onto_a_storey_as_one_undo_step() {
    let home = tempfile::tempdir().unwrap();
    let mut user = importing(home.path(), "room.svg", ROOM);
    assert!(user.sees("Taken: 4 walls") && user.sees("states no unit"));
    user.window.get_by_label_contains("furniture").click();
    user.window.get_by_role_and_label(Role::ComboBox, "Into").click();
    user.wait();
    user.press("The storey “Ground”");
    user.until_idle("Importing");
    let before = user.floor().walls.len();
    user.press("Import");
    assert_eq!((user.floor().walls.len(), user.floor().background.is_some()), (before + 5, true));
    user.keys(Modifiers::COMMAND, Key::Z);
    assert_eq!(**user.app().document.plan(), crate::plan::testing::offices());
}

#[test]
fn a_project_asks_before_it_takes_the_place_of_unsaved_work() {
    let home = tempfile::tempdir().unwrap();
    let mut user = importing(home.path(), "room.svg", ROOM);
    user.press("Import");
    let path = home.path().join("flags.esx");
    std::fs::write(&path, crate::formats::import::testing::fault("projects/ekahau-flags.esx")).unwrap();
    user.window.state_mut().begin_import(path);
    for _job in 0..2 {
        user.wait();
        user.until_idle("Importing");
    }
    user.press("Import");
    assert!(user.sees("Save your changes?"));
    assert_eq!(user.floor().walls.len(), 4);
    user.press("Discard");
    assert_eq!((user.floor().walls.len(), user.floor().transmitters.len()), (0, 1));
}

#[test]
fn a_plan_of_its_own_is_furnished_as_guessed_or_as_chosen() {
    for (choice, wanted) in [(None, Furnishing::Home), (Some("Warehouse"), Furnishing::Warehouse)] {
        let home = tempfile::tempdir().unwrap();
        let mut user = importing(home.path(), "room.svg", ROOM);
        if let Some(choice) = choice {
            // The Plan tab behind the dialog has such a list too.
            user.window.get_all_by_role_and_label(Role::ComboBox, "Furnishing").last().unwrap().click();
            user.wait();
            user.press(choice);
        }
        user.press("Import");
        assert_eq!(user.app().document.plan().furnishing(), wanted);
    }
}

#[test]
fn a_foreign_file_gets_its_cause_and_changes_nothing() {
    let home = tempfile::tempdir().unwrap();
    let mut user = importing(home.path(), "letter.dxf", "Dear Sir");
    assert!(user.sees("not a DXF"));
    user.press("Cancel");
    assert!(user.app().importer.is_none() && !user.app().document.is_dirty());
}
