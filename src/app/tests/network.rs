use super::*;
use crate::app::tabs::network::NetworkTab;
use crate::plan::document::Gesture;
use crate::plan::edit::Edit;
use crate::plan::settings::mac::Protocol;
use crate::plan::testing::offices;
use crate::study::mac::layout::Layout;

#[test]
fn a_building_gets_its_capacity_and_its_terminals_and_a_preset_its_figure() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = offices();
    plan.settings.mac.slots = 5000;
    plan.settings.mac.runs = Some(2);
    plan.settings.parflow.cell_m = Some(0.2);
    let mut user = User::at(home.path(), Some(plan));
    user.press("Network");
    user.press("DPA1");
    assert_eq!(user.app().document.plan().settings.mac.protocols, [Protocol::Dpa1, Protocol::Prma]);
    user.until_idle("Simulating");
    assert!(user.sees(" calls") && !user.sees("calls, "), "one cell's capacity is given in calls alone");
    for plot in ["Capacity", "SIR", "Slot usage", "Access delay", "Frame", "Terminals"] {
        user.press(plot);
        assert!(user.sees("Export"), "{plot}");
    }
    user.press("Frame");
    user.choose("Details of", "PRMA");
    assert!(user.sees("PRMA, frame") && user.sees("DPA1, PRMA: step-down power control, no fading, permission 0.2"));
    user.choose("Study", "5.4 Loss in one cell");
    user.until_idle("Simulating");
    let file = home.path().join("loss.csv");
    user.press("Export");
    user.press("CSV table…");
    user.enter(file.to_str().unwrap());
    user.until_idle("Exporting");
    assert!(std::fs::read_to_string(file).unwrap().contains("\np = 0.3,37,0.010"));
}

#[test]
fn multicast_forms_a_mesh_in_the_square_and_on_the_storey() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = offices();
    plan.settings.multicast.networks = 5;
    plan.settings.multicast.duration_s = 10.0;
    let mut user = User::at(home.path(), Some(plan));
    user.press("Network");
    user.press("Multicast");
    for arena in ["An open square", "This storey"] {
        user.choose("Nodes stand in", arena);
        user.until_idle("Simulating");
        assert!(user.sees("Slots needed") && user.sees("out of reach"), "{arena}");
    }
    user.choose("Study", "Table 8.1 Slots and relays");
    user.until_idle("Simulating");
    assert!(user.sees("50 static nodes"));
}

#[test]
fn terminals_follow_the_height_of_the_map() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = offices();
    plan.settings.mac.slots = 1000;
    plan.settings.mac.runs = Some(1);
    plan.settings.parflow.cell_m = Some(0.25);
    let mut settings = plan.settings.clone();
    let mut user = User::at(home.path(), Some(plan));
    let height_m = |user: &mut User| {
        user.wait();
        user.until_idle("Simulating");
        let network = user.app().tab::<NetworkTab>().cells.study.fresh().unwrap();
        let Layout::Building(building) = &network.layout else { panic!("the layout is the building") };
        building.spots[0].position.z
    };
    user.press("Network");
    assert_eq!(height_m(&mut user), 1.5);
    settings.coverage.height_m = 0.8;
    user.act(Action::Edit(Edit::Settings(settings.into()), Gesture::Single));
    assert_eq!(height_m(&mut user), 0.8);
}
