//! A restless user: random commands, clicks, drags, cancels and undos, all over the window and while jobs run.

use fastrand::Rng;

use super::*;
use crate::app::async_result::State;
use crate::app::command::{self, Command};
use crate::plan::document::Document;
use crate::plan::testing::{offices, rounds};

impl User {
    fn fidget(&mut self, random: &mut Rng) {
        let size = self.window.ctx.content_rect().size();
        let mut place = || egui::pos2(size.x * random.f32(), 40.0 + (size.y - 40.0) * random.f32());
        let from = place();
        let far = place();
        let cx = self.app().view_context();
        match random.u32(..10) {
            0..4 => {
                let to = if random.bool() { from } else { from.lerp(far, 0.3) };
                for (pos, pressed) in [(from, true), (to, false)] {
                    self.window.hover_at(pos);
                    self.window.event(Event::PointerButton {
                        pos,
                        button: PointerButton::Primary,
                        pressed,
                        modifiers: Modifiers::NONE,
                    });
                }
            }
            4 => {
                if let Some(status) = random.choice(self.app().pool.statuses()) {
                    self.app().pool.cancel(status.worker);
                }
            }
            5 => self.act(Action::Command(if random.u32(..3) == 0 { Command::Redo } else { Command::Undo })),
            _ => {
                let command = random.choice(command::entries(&cx.tabs)).unwrap().command;
                if cx.is_available(command)
                    && !matches!(command, Command::Quit | Command::ToggleOwnDialog | Command::New)
                {
                    self.act(Action::Command(command));
                }
            }
        }
        self.window.step();
        self.window.state_mut().dialog = None;
    }
}

#[test]
fn random_use_never_panics_spoils_the_plan_or_passes_an_old_map_as_current() {
    let home = tempfile::tempdir().unwrap();
    let mut plan = offices();
    plan.settings.parflow.cell_m = Some(0.25);
    plan.settings.waves.max_megacells = 0.05;
    plan.settings.mac.slots = 2000;
    let mut user = User::at(home.path(), Some(plan.clone()));
    let random = &mut Rng::with_seed(13);
    for round in 0..rounds(4) {
        for _ in 0..150 {
            user.fidget(random);
            let app = user.app();
            app.document.plan().validate().unwrap();
            let maps = &app.tab::<CoverageTab>().maps;
            if app.shown_tab == app.tab_index(TypeId::of::<CoverageTab>())
                && maps.state == State::Current
                && let Some(maps) = &maps.result
            {
                assert!(maps.request.plan == *app.document.plan() && maps.request.storey == app.storey);
            }
            assert!(!user.sees("a fault in Wavefloor"));
        }
        // One drag in the inspector can ask for hours of work.
        for status in user.app().pool.statuses() {
            user.app().pool.cancel(status.worker);
        }
        user.window.state_mut().adopt(Document::new(plan.clone()), None);
        println!("round {round}: peak of {:?} bytes", crate::solve::memory::peak_resident_bytes());
    }
}
