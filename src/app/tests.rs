//! The window, driven by pointer and keyboard.

mod drawing;
mod importing;
mod keeping;
mod lab;
mod network;
mod planning;
mod soak;
mod solving;
mod terrain;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, HarnessBuilder};

use super::*;
use crate::plan::Storey;
use crate::plan::item::Item;

struct User {
    window: Harness<'static, App>,
}

impl User {
    /// A window whose preferences and autosaves go to `home`.
    fn at(home: &Path, plan: Option<Plan>) -> Self {
        Self::built(Harness::builder(), home, plan)
    }

    fn built(builder: HarnessBuilder<App>, home: &Path, plan: Option<Plan>) -> Self {
        let mut store = Store::new(home, home);
        store.preferences.own_dialog = true;
        let opened = plan.map(|plan| (plan, PathBuf::from("sample:test")));
        let window = builder
            .with_size([1280.0, 720.0])
            .with_step_dt(0.02)
            .build_eframe(move |setup| App::new(setup, store, opened));
        let mut user = Self { window };
        user.wait();
        user
    }

    fn app(&self) -> &App {
        self.window.state()
    }

    fn floor(&self) -> &Storey {
        &self.app().document.plan().storeys[self.app().storey]
    }

    fn wait(&mut self) {
        self.window.run_steps(4);
    }

    /// Runs frames until a job has got somewhere. The limit only keeps a broken test from hanging.
    #[track_caller]
    fn until(&mut self, is_done: impl Fn(&App) -> bool) {
        let start = Instant::now();
        while !is_done(self.app()) {
            assert!(start.elapsed() < Duration::from_secs(300), "it never happened");
            std::thread::sleep(Duration::from_millis(10));
            self.window.step();
        }
        self.wait();
    }

    fn until_idle(&mut self, lane: Lane) {
        self.until(|app| app.pool.progress(lane).is_none());
    }

    fn on_screen(&self, place: [f64; 2]) -> Pos2 {
        self.app().canvas.view.unwrap().screen_from_plan(place.into())
    }

    fn hover(&mut self, place: [f64; 2]) {
        self.window.hover_at(self.on_screen(place));
        self.wait();
    }

    fn button(&mut self, place: [f64; 2], pressed: bool) {
        self.window.event(Event::PointerButton {
            pos: self.on_screen(place),
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.window.step();
    }

    fn click(&mut self, place: [f64; 2]) {
        self.hover(place);
        self.button(place, true);
        self.button(place, false);
        self.wait();
    }

    fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.hover(from);
        self.button(from, true);
        self.hover([0.5 * (from[0] + to[0]), 0.5 * (from[1] + to[1])]);
        self.hover(to);
        self.button(to, false);
        self.wait();
    }

    fn key(&mut self, key: Key) {
        self.keys(Modifiers::NONE, key);
    }

    fn keys(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.wait();
    }

    fn enter(&mut self, text: &str) {
        self.window.event(Event::Text(text.into()));
        self.wait();
        self.key(Key::Enter);
    }

    fn press(&mut self, label: &str) {
        self.window.get_by_role_and_label(Role::Button, label).click();
        self.wait();
    }

    fn choose(&mut self, list: &str, option: &str) {
        self.window.get_by_role_and_label(Role::ComboBox, list).click();
        self.wait();
        self.window.get_all_by_label(option).last().unwrap().click();
        self.wait();
    }

    fn sees(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }
}
