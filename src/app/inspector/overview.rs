//! With nothing selected: the plan, the storey, its background, and the plan check.

use egui::{Align, Button, Layout, Ui};

use super::items;
use crate::app::command::Command;
use crate::app::theme::{GAP, icon};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{choice, heading, length, note, sentence, text, wall_type};
use crate::plan::check::{Finding, mended};
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::validate::HEIGHT_M;

const LISTED: usize = 50;

/// Findings of an older plan are shown, but cannot be acted on.
pub fn show(ui: &mut Ui, findings: &[Finding], are_current: bool, cx: &mut ViewContext) {
    let (plan, units) = (cx.plan.clone(), cx.units());
    let storey = &plan.storeys[cx.storey];
    heading(ui, "Building");
    cx.form(ui, &plan.name, Edit::Rename, |ui, name| drop(text(ui, "Title", "The title of exported pictures", name)));
    cx.settings_form(ui, |ui, settings| {
        choice(ui, "Units", "How lengths are shown. Any unit can be typed", &mut settings.editor.units)
    });

    heading(ui, &format!("Storey {} of {}", cx.storey + 1, plan.storeys.len()));
    let described = (storey.name.clone(), storey.height_m, storey.floor.clone(), storey.ceiling.clone());
    let describe = |(name, height_m, floor, ceiling)| StoreyEdit::Describe { name, height_m, floor, ceiling };
    cx.floor_form(ui, &described, describe, |ui, (name, height_m, floor, ceiling)| {
        text(ui, "Name", "Used by --storey", name);
        length(ui, "Height", "From this floor to the next", height_m, HEIGHT_M, units);
        wall_type(ui, "Floor", "The slab between this storey and the one below", floor, Some("Open"), &plan);
        wall_type(ui, "Ceiling", "The slab above, unless the next storey has a floor", ceiling, Some("Open"), &plan);
    });
    ui.horizontal(|ui| {
        use Command::*;
        for (glyph, command) in [
            (icon::ADD, AddStorey),
            (icon::COPY, CopyStorey),
            (icon::UP, RaiseStorey),
            (icon::DOWN, LowerStorey),
            (icon::DELETE, DeleteStorey),
        ] {
            cx.icon_button(ui, glyph, command);
        }
    });

    heading(ui, "Background");
    items::background(ui, cx);
    if storey.background.is_none() {
        note(ui, "Or drop a PNG or JPEG on the window.");
    }

    heading(ui, "Plan check");
    if findings.is_empty() {
        return note(ui, "No near misses, duplicates or buried transmitters.");
    }
    if findings.len() > 1 && ui.button(format!("Fix all {}", findings.len())).on_hover_text("One undo step").clicked() {
        cx.edit(mended(&plan).1);
    }
    for finding in findings.iter().take(LISTED) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 0.5 * GAP;
                if ui.button(finding.fix_label()).clicked() && are_current {
                    cx.edit(finding.fix());
                }
                let button = Button::new((egui::RichText::new(sentence(&finding.issue)).small(), egui::Atom::grow()))
                    .frame_when_inactive(false)
                    .truncate();
                let response = ui
                    .add(button.min_size(egui::vec2(ui.available_width(), 0.0)))
                    .on_hover_text(format!("{}. Click to go there", sentence(&finding.issue)));
                if response.clicked() && are_current {
                    cx.act(Action::Reveal { storey: finding.storey, item: finding.item, at: finding.at });
                }
            });
        });
    }
    if findings.len() > LISTED {
        note(ui, format!("And {} more.", findings.len() - LISTED));
    }
}
