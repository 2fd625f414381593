//! The window, driven by pointer and keyboard.

mod access_points;
mod drawing;
mod forms;
mod handover;
mod importing;
mod keeping;
mod lab;
mod layers;
mod margin;
mod network;
mod planning;
mod snapshots;
mod soak;
mod solving;
mod storeys;
mod surveys;
mod terrain;
mod view3d;
mod waves;

use std::any::{Any, TypeId};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder};

use super::store::Store;
use super::tabs::Tab;
use super::tabs::channel::ChannelTab;
use super::tabs::coverage::CoverageTab;
use super::tabs::plan::PlanTab;
use super::view_context::Action;
use super::window::App;
use crate::plan::item::Item;
use crate::plan::{Plan, Storey};

impl App {
    fn tab<T: Tab>(&self) -> &T {
        (&*self.tabs[self.tab_index(TypeId::of::<T>())] as &dyn Any).downcast_ref().unwrap()
    }

    /// Whether the status bar shows a job with this label.
    fn is_running(&self, label: &str) -> bool {
        self.pool.statuses().iter().any(|status| status.label == label)
    }
}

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

    fn until_idle(&mut self, label: &str) {
        self.until(|app| !app.is_running(label));
    }

    fn until_checked(&mut self) {
        self.until(|app| !app.tab::<PlanTab>().findings.is_working());
    }

    fn until_autosaved(&mut self) {
        self.until(|app| !app.store.is_saving());
    }

    fn act(&mut self, action: Action) {
        let context = self.window.ctx.clone();
        self.window.state_mut().act(action, &context);
    }

    fn drop_file(&mut self, path: &Path) {
        let context = self.window.ctx.clone();
        self.window.state_mut().with_view_context(&context, |app, cx| app.take_dropped_file(path, cx));
        self.until_idle("Reading");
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

    fn page(&mut self, name: &str) {
        self.window.get_all_by_label(name).last().unwrap().click();
        self.wait();
    }

    fn choose(&mut self, list: &str, option: &str) {
        self.window.get_by_role_and_label(Role::ComboBox, list).click();
        self.wait();
        let is_offered = |node: &egui_kittest::Node| node.accesskit_node().role() != Role::Label;
        self.window.get_all_by_label(option).rfind(is_offered).unwrap().click();
        self.wait();
    }

    fn sees(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }
}
