//! The menus and the row of tabs.

use std::path::PathBuf;

use egui::{Align, Button, Layout, MenuBar, RichText, ThemePreference, Ui};

use super::command::Command::*;
use super::store::Preferences;
use super::theme::{self, GAP, icon};
use super::view_context::{Action, CloseAction, ViewContext};
use crate::formats::samples;
use crate::plan::settings::Units;

fn plans(ui: &mut Ui, cx: &mut ViewContext, title: &str, plans: Vec<(String, PathBuf)>) {
    ui.add_enabled_ui(!plans.is_empty(), |ui| {
        ui.menu_button(title, |ui| {
            for (name, path) in plans {
                if ui.button(name).on_hover_text(path.display().to_string()).clicked() {
                    cx.act(Action::Leave(CloseAction::Open(path)));
                }
            }
        });
    });
}

pub fn show(ui: &mut Ui, preferences: &Preferences, cx: &mut ViewContext) {
    let is_imperial = cx.units() == Units::Imperial;
    let view3d = cx.view3d;
    let is_checked = |command| match command {
        Toggle3d => view3d.is_shown,
        ToggleSlice => view3d.slice.is_some(),
        ToggleGrid => preferences.grid,
        ToggleGhost => preferences.ghost,
        ToggleOwnDialog => preferences.own_dialog,
        ToggleUnits => is_imperial,
        Theme(theme) => theme == preferences.theme,
        _ => false,
    };
    ui.spacing_mut().interact_size.y = 3.5 * GAP;
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = GAP;
        ui.spacing_mut().item_spacing.x = 0.5 * GAP;
        ui.menu_button("File", |ui| {
            cx.menu_groups(ui, &[&[New, Open]], is_checked);
            let recent = preferences
                .recent
                .iter()
                .map(|path| (path.file_name().unwrap_or_default().display().to_string(), path.clone()));
            plans(ui, cx, "Open recent", recent.collect());
            let built_in =
                samples::ALL.iter().map(|sample| (sample.title.into(), format!("sample:{}", sample.key).into()));
            plans(ui, cx, "Open sample", built_in.collect());
            cx.menu_groups(
                ui,
                &[
                    &[Gallery],
                    &[Save, SaveAs],
                    &[AddBackground, LoadAntenna, ImportSurvey],
                    &[Export, ExportMap, ExportView, ExportFrame, ExportAnimation, ExportField],
                    &[
                        ExportReport,
                        ExportDrawing,
                        ExportSchedule,
                        ExportDxf,
                        ExportOpenIntent,
                        ExportEkahau,
                        ExportSionna,
                    ],
                    &[Quit],
                ],
                is_checked,
            );
        });
        ui.menu_button("Edit", |ui| {
            let reshaping = [RotateLeft, RotateRight, MirrorHorizontal, MirrorVertical];
            let all: [&[_]; _] = [
                &[Undo, Redo],
                &[Cut, Copy, Paste, Duplicate, Delete],
                &[SelectAll, SelectSameType],
                &[Split, Join, Reverse],
                &reshaping,
            ];
            cx.menu_groups(ui, &all, is_checked);
        });
        ui.menu_button("View", |ui| {
            let themes = [ThemePreference::System, ThemePreference::Light, ThemePreference::Dark].map(Theme);
            cx.menu_groups(
                ui,
                &[
                    &[Fit, StoreyAbove, StoreyBelow],
                    &[Toggle3d, ToggleSlice],
                    &[ToggleGrid, ToggleGhost, ToggleUnits],
                    &themes,
                    &[ToggleOwnDialog],
                ],
                is_checked,
            );
        });
        ui.menu_button("Help", |ui| cx.menu_groups(ui, &[&[Palette, Shortcuts], &[About]], is_checked));
        ui.add_space(3.0 * GAP);
        ui.spacing_mut().button_padding = egui::vec2(2.0 * GAP, 0.75 * GAP);
        for tab in cx.tabs.clone() {
            cx.toggle(
                ui,
                ShowTab(tab),
                Button::selectable(cx.shown_tab == tab.index, RichText::new(tab.name).font(theme::bold(13.0))),
            );
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding = egui::vec2(GAP, 0.5 * GAP);
            for (glyph, command) in [(icon::FIT, Fit), (icon::REDO, Redo), (icon::UNDO, Undo)] {
                cx.icon_button(ui, glyph, command);
            }
        });
    });
}
