//! Forms that are made from the settings' declarations.

use super::layers::{app_folder, sources};
use super::*;
use crate::app::form::SettingsForm;
use crate::plan::settings::declaration::{all, find};
use crate::plan::settings::{Choice, Settings, SolverKind, WallModel};

fn form(rows: impl Fn(&mut egui::Ui, &mut SettingsForm) + 'static) -> Harness<'static, Settings> {
    let show = move |ui: &mut egui::Ui, settings: &mut Settings| rows(ui, &mut SettingsForm::new(settings));
    Harness::builder().with_size([320.0, 900.0]).build_ui_state(show, Settings::default())
}

#[test]
fn every_setting_that_a_form_names_exists() {
    for file in sources(&app_folder()).into_iter().filter(|file| !file.starts_with(app_folder().join("tests"))) {
        for text in std::fs::read_to_string(&file).unwrap().split('"') {
            let is_name = all().iter().any(|setting| text.starts_with(&format!("{}.", setting.section())));
            assert!(!is_name || find(text).is_some(), "{} names {text}", file.display());
        }
    }
}

#[test]
fn every_setting_and_every_solver_has_a_form_and_showing_it_changes_nothing() {
    let mut window = form(|ui, form| {
        for setting in all() {
            ui.push_id(&setting.name, |ui| form.field(ui, &setting.name));
        }
        for &solver in SolverKind::ALL {
            form.solver(ui, solver);
        }
    });
    window.run_steps(2);
    assert_eq!(*window.state(), Settings::default());
}

#[test]
fn a_solvers_form_follows_its_conditions_and_switches() {
    let mut window = form(|ui, form| form.solver(ui, SolverKind::Multiwall));
    assert!(window.query_by_label("One loss for all walls").is_none());
    window.get_by_role_and_label(Role::ComboBox, "Model").click();
    window.run_steps(4);
    window.get_by_label("Motley-Keenan").click();
    window.run_steps(4);
    window.get_by_label("One loss for all walls").click();
    window.run_steps(4);
    let multiwall = &window.state().multiwall;
    assert_eq!((multiwall.model, multiwall.wall_db), (WallModel::MotleyKeenan, Some(5.0)));
    assert!(window.query_all_by_label("Light wall").next().is_none());

    let tlm = form(|ui, form| form.solver(ui, SolverKind::Tlm));
    assert!(tlm.query_all_by_label("Polarisation").next().is_none());
}

#[test]
fn no_two_commands_share_a_key_or_a_name() {
    let home = tempfile::tempdir().unwrap();
    let user = User::at(home.path(), Some(Plan::default()));
    let entries = crate::app::command::entries(&user.app().view_context().tabs);
    for (index, entry) in entries.iter().enumerate() {
        for other in &entries[..index] {
            assert_ne!(other.label, entry.label);
            assert!(entry.shortcut.is_none() || other.shortcut != entry.shortcut, "{}", entry.label);
        }
    }
}
