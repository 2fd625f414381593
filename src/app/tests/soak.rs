//! A restless user: random commands, clicks, drags, cancels and undos, while jobs run.

use fastrand::Rng;

use super::*;
use crate::app::command::{Command, TABLE};
use crate::app::view_context::{Action, ViewContext};
use crate::plan::document::Document;
use crate::plan::testing::{offices, rounds};

impl User {
    fn act(&mut self, action: Action) {
        let context = self.window.ctx.clone();
        self.window.state_mut().act(action, &context);
    }

    fn fidget(&mut self, random: &mut Rng) {
        // The inspector is left alone, where one drag can ask for hours of work.
        let mut place = || egui::pos2(950.0 * random.f32(), 40.0 + 650.0 * random.f32());
        let (from, far) = (place(), place());
        let app = self.app();
        let cx = ViewContext::new(app.document.plan().clone(), app.storey, app.tab, app.available());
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
            4 => self.act(Action::Cancel(Lane::ALL[random.usize(..Lane::ALL.len())])),
            5 => self.act(Action::Command(if random.u32(..3) == 0 { Command::Redo } else { Command::Undo })),
            _ => {
                let command = TABLE[random.usize(..TABLE.len())].command;
                if command.is_available(&cx)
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
    let (home, mut plan) = (tempfile::tempdir().unwrap(), offices());
    (plan.settings.parflow.cell_m, plan.settings.waves.max_megacells, plan.settings.mac.slots) =
        (Some(0.25), 0.05, 2000);
    let (mut user, random) = (User::at(home.path(), Some(plan.clone())), &mut Rng::with_seed(13));
    for round in 0..rounds(4) {
        for _ in 0..150 {
            user.fidget(random);
            let app = user.app();
            app.document.plan().validate().unwrap();
            if let Some(maps) =
                app.coverage.maps.as_ref().filter(|_| app.tab == Tab::Coverage && app.coverage.is_current())
            {
                assert!(maps.request.plan == *app.document.plan() && maps.request.storey == app.storey);
            }
            assert!(!user.sees("a fault in Wavefloor"));
        }
        user.window.state_mut().adopt(Document::new(plan.clone()), None);
        println!("round {round}: peak of {:?} bytes", crate::solve::memory::peak_resident_bytes());
    }
}
