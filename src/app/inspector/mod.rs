//! The inspector's part that belongs to the editor: the selection, or what the tool will draw.

mod device;
pub mod items;
mod radio;
pub mod slabs;

use egui::Ui;
use glam::DAffine2;

use super::command::{Command, Tool};
use super::editor::Editor;
use super::theme::GAP;
use super::view_context::ViewContext;
use super::widgets::{self, drag_value, heading, note, row, swatch_row};
use crate::plan::Plan;
use crate::plan::catalogue::WallType;
use crate::plan::edit::StoreyEdit;
use crate::plan::item::Item;
use crate::radio::wifi::Band;

/// Returns whether there was anything to show.
pub fn show(ui: &mut Ui, editor: &mut Editor, cx: &mut ViewContext) -> bool {
    if !matches!(editor.selection[..], [Item::Label(_)]) {
        editor.pending_label_text = None;
    }
    match (editor.tool, &editor.selection.clone()[..]) {
        (_, &[item]) => ui.push_id(item, |ui| items::show(ui, item, editor, cx)).inner,
        (_, selection @ [_, ..]) => several(ui, selection, cx),
        (Tool::Wall | Tool::Room | Tool::Arc, []) => new_walls(ui, editor, cx),
        (tool @ (Tool::Door | Tool::Window), []) => {
            heading(ui, if tool == Tool::Door { "New doors" } else { "New windows" });
            items::opening(
                ui,
                if tool == Tool::Door { &mut editor.tool_defaults.door } else { &mut editor.tool_defaults.window },
                &cx.plan,
            );
        }
        (Tool::Obstacle, []) => {
            heading(ui, "New obstacles");
            items::obstacle(ui, &mut editor.tool_defaults.obstacle, &cx.plan);
        }
        (Tool::Area, []) => {
            heading(ui, "New attenuating areas");
            items::area(ui, &mut editor.tool_defaults.area, &cx.plan);
        }
        (Tool::Zone, []) => {
            heading(ui, "New zones");
            items::zone(ui, &mut editor.tool_defaults.zone, &cx.plan);
        }
        (Tool::Transmitter, []) => device::new(ui, &mut editor.tool_defaults.device, cx),
        (Tool::Hole, []) => {
            heading(ui, "New holes");
            slabs::hole_side(ui, &mut editor.tool_defaults.hole);
        }
        (Tool::Slab, []) => {
            heading(ui, "New slabs");
            slabs::slab(ui, &mut editor.tool_defaults.slab, cx.current_storey(), &cx.plan);
        }
        (Tool::Align, []) => slabs::alignment(ui, editor, cx),
        (Tool::Scale, []) => {
            heading(ui, "Scale the background");
            ui.label("Click two points whose distance you know, as far apart as you can. A door is about 0.9 m wide, if nothing else is marked.");
        }
        _ => return false,
    }
    if editor.selection.iter().any(|item| matches!(item, Item::Wall(_)) || item.has_outline()) {
        rotation(ui, editor, cx);
    }
    if !editor.selection.is_empty() {
        ui.add_space(0.5 * GAP);
        ui.horizontal(|ui| {
            if !matches!(editor.selection[..], [Item::Opening { .. } | Item::Background]) {
                cx.button(ui, Command::Duplicate);
            }
            cx.button(ui, Command::Delete);
        });
    }
    ui.add_space(GAP);
    true
}

fn new_walls(ui: &mut Ui, editor: &mut Editor, cx: &ViewContext) {
    heading(ui, "New walls");
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for (index, name) in cx.plan.usual_wall_type_names().into_iter().enumerate() {
            let Some(kind) = cx.plan.wall_type(&name) else { continue };
            let key = if index < 9 { format!("key {}", index + 1) } else { String::new() };
            let response = swatch_row(ui, editor.tool_defaults.wall == name, kind.shown_colour(), &name, &key);
            if response
                .on_hover_ui(|ui| {
                    ui.label(losses(cx, &name));
                })
                .clicked()
            {
                editor.tool_defaults.wall = name;
            }
        }
    });
    note(ui, losses(cx, &editor.tool_defaults.wall));
    items::partition(ui, &mut editor.tool_defaults.wall_height_m, cx.units());
}

/// A wall type's thickness and loss in a line.
fn losses(cx: &ViewContext, name: &str) -> String {
    let Some(kind) = cx.plan.wall_type(name) else { return String::new() };
    let [low, middle, high] = Band::ALL.map(|band| format_loss(&cx.plan, kind, band));
    format!(
        "{} thick. Loss: {low} at 2.4 GHz, {middle} at 5 GHz and {high} at 6 GHz.",
        cx.units().format_thickness(kind.thickness_m())
    )
}

pub fn format_loss(plan: &Plan, kind: &WallType, band: Band) -> String {
    let loss_db = plan.loss_db(kind, band);
    let fitted = if kind.is_fitted_in(band) { " (fitted)" } else { "" };
    if loss_db < 200.0 { format!("{loss_db:.1} dB{fitted}") } else { "opaque".into() }
}

fn several(ui: &mut Ui, selection: &[Item], cx: &mut ViewContext) {
    heading(ui, &format!("{} selected", selection.len()));
    let plan = cx.plan.clone();
    let storey = &plan.storeys[cx.storey];
    let mut kinds = selection.iter().filter_map(|item| match *item {
        Item::Wall(index) => Some(Some(&storey.walls[index].kind)),
        Item::Opening { wall, index } => Some(storey.walls[wall].openings[index].kind.as_ref()),
        _ => None,
    });
    if let Some(first) = kinds.next() {
        let common = if kinds.all(|kind| kind == first) { first.cloned() } else { None };
        let retype = |kind: Option<_>| StoreyEdit::Retype(selection.into(), kind.unwrap_or_default());
        cx.storey_form(ui, &common, retype, |ui, kind| {
            widgets::wall_type(ui, "Type", "The type of all selected walls (1 to 9)", kind, None, &plan)
        });
    }
}

fn rotation(ui: &mut Ui, editor: &Editor, cx: &mut ViewContext) {
    let id = egui::Id::unique("rotation");
    let mut degrees = ui.data(|data| data.get_temp(id)).unwrap_or(45.0);
    row(ui, "Turn by", "Turns the selection anticlockwise about its centre. E turns it by 90°", |ui| {
        ui.add(drag_value(&mut degrees, -360.0..=360.0, 1.0, "°"));
        if ui.button("Turn").clicked() {
            editor.transform(DAffine2::from_angle(degrees.to_radians()), cx);
        }
    });
    ui.data_mut(|data| data.insert_temp(id, degrees));
}
