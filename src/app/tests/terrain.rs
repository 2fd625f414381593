use super::*;
use crate::app::tabs::terrain::TerrainTab;
use crate::app::tabs::waves::WavesTab;
use crate::formats::samples;
use crate::study::waves::Still;

impl User {
    /// Presses at one place of the terrain's profile, and lets go at another.
    fn sketch(&mut self, from: [f64; 2], to: [f64; 2]) {
        let transform = self.app().tab::<TerrainTab>().editor.transform.unwrap();
        let [from, to] = [from, to].map(|at| transform.position_from_point(&at.into()));
        for (pos, pressed) in [(from, true), (to, false)] {
            for at in [from.lerp(pos, 0.5), pos] {
                self.window.hover_at(at);
                self.wait();
            }
            self.window.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
            self.window.step();
        }
        self.wait();
    }
}

#[test]
fn a_path_is_drawn_undone_loaded_watched_and_solved() {
    let home = tempfile::tempdir().unwrap();
    let mut user = User::at(home.path(), Some(Plan::default()));
    let terrain = |user: &User| user.app().document.plan().settings.terrain.clone();
    user.press("Terrain");
    user.sketch([100.0, 2.0], [120.0, 6.0]);
    let hill = terrain(&user).profile[1];
    assert!((hill.range_m - 120.0).abs() < 2.0 && (hill.height_m - 6.0).abs() < 0.5);
    user.press("Building");
    user.sketch([200.0, 4.0], [220.0, 9.0]);
    assert!((terrain(&user).buildings[0].to_m - 220.0).abs() < 2.0);
    user.keys(Modifiers::COMMAND, Key::Z);
    assert_eq!((terrain(&user).buildings.len(), terrain(&user).profile.len()), (0, 3));

    let file = home.path().join("path.csv");
    std::fs::write(&file, "range_m,height_m\n0,0\n30,2\n60,0\n").unwrap();
    user.press("Load a profile…");
    user.enter(file.to_str().unwrap());
    user.until_idle("Reading");
    assert_eq!(terrain(&user).end_m(), 60.0);
    user.until(|app| {
        let player = &app.tab::<TerrainTab>().player;
        let is_new = |still: &&Still| still.animation.request.plan.settings.terrain.end_m() == 60.0;
        player.stills().iter().filter(is_new).any(|still| still.time_s > 2e-8)
    });
    user.press("Against range");
    user.until_idle("Solving");
    assert!(user.sees("Propagation factor against range"));
}

#[test]
fn the_tunnel_opens_on_its_waves_with_the_field_against_distance() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = samples::load("tunnel").unwrap();
    plan.settings.tunnel.length_m = 3.0;
    let mut user = User::at(home.path(), Some(plan));
    user.until(|app| app.tab::<WavesTab>().player.stills().iter().any(|still| still.time_s > 0.0));
    assert!(user.sees("Tunnel of radius 2 m") && user.sees("Field against distance"));
}
