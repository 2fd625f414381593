//! The Materials tab: the lists of wall types and materials, and how each treats a wave.

mod circuit;
mod forms;
mod measure;
mod plots;

use egui::{Align, Layout, Panel, ScrollArea, Ui};

use super::Tab;
use crate::app::inspector::format_loss;
use crate::app::theme::{self, GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{icon_button, swatch_row};
use crate::app::workers::Pool;
use crate::plan::catalogue::{WallType, material_colour};
use crate::plan::edit::Edit;
use crate::plan::{Name, free_name};
use crate::radio::material::Material;
use crate::radio::wifi::Band;

#[derive(Clone, PartialEq)]
enum Subject {
    WallType(Name),
    Material(Name),
    Measurement,
    Circuits,
}

pub struct MaterialsTab {
    subject: Subject,
    measure: measure::MeasurePage,
    circuits: circuit::CircuitPage,
    /// What the plots hold fixed.
    frequency_ghz: f64,
    angle_deg: f64,
}

impl Default for MaterialsTab {
    fn default() -> Self {
        Self {
            subject: Subject::WallType("stud-wall".into()),
            measure: Default::default(),
            circuits: Default::default(),
            frequency_ghz: 2.437,
            angle_deg: 0.0,
        }
    }
}

impl Tab for MaterialsTab {
    fn name(&self) -> &'static str {
        "Materials"
    }

    fn tip(&self) -> &'static str {
        "Define materials and wall types"
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        self.measure.update(pool);
        if self.subject == Subject::Circuits {
            self.circuits.update(cx, pool);
        }
    }

    /// A measurement has nothing to do with the open plan.
    fn outlives_plan(&self) -> bool {
        true
    }

    fn page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        cx.offer_export("Each wall type's losses, as CSV", crate::app::exports::wall_types);
        let plan = cx.plan.clone();
        cx.hint = "Changes apply at once to every wall of that type.";
        Panel::left("catalogue").resizable(false).exact_size(250.0).frame(theme::panel(ui)).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.lists(ui, cx));
        });
        let subject = self.subject.clone();
        let next = theme::inspector(ui, self.name(), |ui| match &subject {
            Subject::WallType(name) => forms::wall_type(ui, name, cx).map(Subject::WallType),
            Subject::Measurement => self.measure.inspector(ui, cx).map(Subject::WallType),
            Subject::Circuits => {
                self.circuits.inspector(ui);
                None
            }
            Subject::Material(name) => forms::material(ui, name, cx).map(Subject::Material),
        });
        self.subject = next.unwrap_or(subject.clone());
        theme::page(ui, |ui| match &subject {
            Subject::WallType(name) if let Some(kind) = plan.wall_type(name) => {
                plots::wall_type(ui, name, kind, &mut self.frequency_ghz, &mut self.angle_deg, cx)
            }
            Subject::Material(name) if let Some(material) = plan.material(name) => {
                plots::material(ui, name, material, cx)
            }
            Subject::Measurement => self.measure.plots(ui, cx),
            Subject::Circuits => self.circuits.plot(ui, cx),
            _ => {
                ui.weak("Choose a wall type or a material on the left.");
            }
        });
    }
}

impl MaterialsTab {
    fn lists(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let plan = cx.plan.clone();
        ui.vertical_centered_justified(|ui| {
            for (subject, label, tip) in [
                (Subject::Measurement, "Measure a wall", "Find a wall's layers from network analyser sweeps"),
                (Subject::Circuits, "Microstrip circuits", "Hold 3-D FDTD against a patch antenna and a resonator"),
            ] {
                if ui.add(egui::Button::new(label).selected(self.subject == subject)).on_hover_text(tip).clicked() {
                    self.subject = subject;
                }
            }
        });
        ui.add_space(0.5 * GAP);
        ui.spacing_mut().item_spacing.y = 0.0;
        if list_heading(ui, "Wall types", "New wall type") {
            let name: Name = free_name("new-type", |name| plan.wall_type(name).is_some()).into();
            cx.edit(Edit::WallType(name.clone(), Some(WallType::layered(&[("brick", 0.12)]))));
            self.subject = Subject::WallType(name);
        }
        for name in plan.wall_type_names() {
            let Some(kind) = plan.wall_type(&name) else { continue };
            let subject = Subject::WallType(name.clone());
            let loss = format_loss(&plan, kind, Band::Ghz2);
            if swatch_row(ui, self.subject == subject, kind.shown_colour(), &name, &loss)
                .on_hover_text("With its loss at 2.4 GHz")
                .clicked()
            {
                self.subject = subject;
            }
        }
        ui.add_space(GAP);
        if list_heading(ui, "All materials", "New material") {
            let name: Name = free_name("new-material", |name| plan.material(name).is_some()).into();
            cx.edit(Edit::Material(name.clone(), Some(Material::new(4.0, 0.02))));
            self.subject = Subject::Material(name);
        }
        ui.push_id("materials", |ui| {
            for name in plan.material_names() {
                let subject = Subject::Material(name.clone());
                if swatch_row(ui, self.subject == subject, material_colour(&name), &name, "").clicked() {
                    self.subject = subject;
                }
            }
        });
    }
}

/// Returns whether its button was pressed.
fn list_heading(ui: &mut Ui, title: &str, button: &str) -> bool {
    let contents = |ui: &mut Ui| {
        ui.heading(title);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            icon_button(ui, icon::ADD, button).on_hover_text(button).clicked()
        })
        .inner
    };
    let is_pressed = ui.horizontal(contents).inner;
    ui.add_space(0.5 * GAP);
    is_pressed
}
