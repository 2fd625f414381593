use super::*;
use crate::plan::settings::mac::Protocol;
use crate::plan::testing::offices;

#[test]
fn a_building_gets_its_capacity_and_its_terminals_and_a_preset_its_figure() {
    let (home, mut plan) = (tempfile::tempdir().unwrap(), offices());
    (plan.settings.mac.slots, plan.settings.mac.runs, plan.settings.parflow.cell_m) = (5000, Some(2), Some(0.2));
    let mut user = User::at(home.path(), Some(plan));
    user.press("Network");
    user.press("DPA1");
    assert_eq!(user.app().document.plan().settings.mac.protocols, [Protocol::Dpa1, Protocol::Prma]);
    user.until_idle(Lane::Network);
    assert!(user.sees("calls, "));
    for plot in ["Capacity", "SIR", "Slot usage", "Access delay", "Frame", "Terminals"] {
        user.press(plot);
        assert!(user.sees("Export"), "{plot}");
    }
    user.choose("Study", "5.4 Loss in one cell");
    user.until_idle(Lane::Network);
    let file = home.path().join("loss.csv");
    user.press("Export");
    user.press("CSV table…");
    user.enter(file.to_str().unwrap());
    user.until_idle(Lane::Export);
    assert!(std::fs::read_to_string(file).unwrap().contains("\np = 0.3,37,0.012"));
}
