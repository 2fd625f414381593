use super::*;
use crate::plan::testing::plan_of;

fn turn_to(user: &mut User, page: &str) {
    user.window.get_by_label(page).click();
    user.wait();
}

#[test]
fn a_marked_area_gets_its_statistics_and_a_sweep_its_curve() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(plan_of(&[[-3.0, -3.0, 9.0, -3.0], [9.0, -3.0, 9.0, 5.0]], "brick")));
    user.keys(Modifiers::COMMAND, Key::Num4);
    turn_to(&mut user, "Area");
    user.press("Mark the area");
    user.click([2.0, -1.0]);
    user.click([7.0, 3.0]);
    user.until_idle("Statistics");
    let area = user.app().tab::<ChannelTab>().area.study.result.clone().unwrap();
    assert!((area.study.statistics.shadowing.lattice.bounds().area_m2() - 20.0).abs() < 1.5 && user.sees("Nakagami m"));
    turn_to(&mut user, "Sweep");
    user.press("Run");
    user.until_idle("Sweeping");
    let losses: Vec<_> = user
        .app()
        .tab::<ChannelTab>()
        .sweep
        .study
        .result
        .as_ref()
        .unwrap()
        .results
        .iter()
        .map(|it| it.unwrap().loss_db.unwrap())
        .collect();
    assert!((losses[1] - losses[0] - 6.0).abs() < 1.0, "{losses:?}");
}

#[test]
fn the_synthetic_wall_becomes_a_wall_type() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(Plan::default()));
    user.keys(Modifiers::COMMAND, Key::Num7);
    user.press("Measure a wall");
    user.press("Try the synthetic set");
    user.until_idle("Fitting");
    // On few cores the fit is estimated to take long enough to wait for its button.
    if user.window.query_by_label("Fit").is_some() {
        user.press("Fit");
        user.until_idle("Fitting");
    }
    user.window.get_by_label("Save as a wall type").click_accesskit();
    user.wait();
    let kind = &user.app().document.plan().wall_types["measured-wall"];
    assert!(kind.layers.len() == 2 && (kind.thickness_m() - 0.125).abs() < 0.003, "{kind:?}");
}

#[test]
fn the_simplified_model_is_fitted_and_taken_up() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(plan_of(&[[-3.0, -3.0, 9.0, -3.0], [9.0, -3.0, 9.0, 5.0]], "brick")));
    user.keys(Modifiers::COMMAND, Key::Num4);
    turn_to(&mut user, "Fit");
    user.until_idle("Fitting");
    user.press("Use this model");
    let rays = &user.app().document.plan().settings.rays;
    assert!(rays.model == crate::plan::settings::RayModel::Simplified && rays.simplified_per_m != 0.23);
}
