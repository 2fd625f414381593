//! The rows that inspectors are made of: a label, a tooltip, and a value with its unit.

use std::ops::RangeInclusive;

use egui::{
    Align, Atom, Button, ComboBox, DragValue, Key, Layout, Response, RichText, Sense, TextEdit, TextStyle, Ui, vec2,
};

use super::theme::{Colours, GAP, colour, icon};
use crate::figure::{Colour, fonts};
use crate::plan::settings::{Choice, Units};
use crate::plan::{Name, Plan};
pub use crate::text::sentence;
use crate::text::{elided, rounded};

const LABEL_WIDTH: f32 = 104.0;

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(GAP);
    ui.heading(text);
    ui.add_space(0.25 * GAP);
}

pub fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap());
}

pub fn warning(ui: &mut Ui, text: &impl ToString) {
    let ink = ui.visuals().warn_fg_color;
    ui.horizontal_top(|ui| {
        ui.label(icon::text(icon::WARNING).size(13.0).color(ink));
        ui.add(egui::Label::new(RichText::new(sentence(text)).small().color(ink)).wrap());
    });
}

/// A warning for each of the first `max_count` texts.
pub fn warnings(ui: &mut Ui, texts: &[impl ToString], max_count: usize) {
    for text in texts.iter().take(max_count) {
        warning(ui, text);
    }
}

pub fn text_width(ui: &Ui, text: &str, style: TextStyle) -> f32 {
    ui.painter().layout_no_wrap(text.into(), style.resolve(ui.style()), egui::Color32::PLACEHOLDER).size().x
}

/// A name on one line of this width. Its middle gives way, since its end is what tells it from the next.
pub fn fitted(ui: &Ui, name: &str, width: f32) -> String {
    fonts::in_visual_order(&elided(name, |shorter| text_width(ui, shorter, TextStyle::Button) <= width))
}

/// A label, and beside it what `add` shows. The whole row has the tooltip.
pub fn row<R>(ui: &mut Ui, label: &str, tip: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let contents = |ui: &mut Ui| {
        let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(RichText::new(label).weak()).truncate());
        });
        ui.name_inputs(label, add)
    };
    let shown = ui.push_id(label, |ui| ui.horizontal(contents)).inner;
    if shown.response.contains_pointer() && !ui.ctx().any_popup_open() && !ui.input(|input| input.pointer.any_down()) {
        ui.interact(shown.response.rect, shown.response.id.with("tip"), Sense::hover()).on_hover_text(tip);
    }
    shown.inner
}

/// A number with its unit, which is dragged or typed.
pub fn drag_value<'a>(value: &'a mut f64, range: RangeInclusive<f64>, speed: f64, unit: &str) -> DragValue<'a> {
    let gap = if unit.is_empty() || unit == "°" { "" } else { " " };
    let decimals = if unit == "°" && value.abs() >= 1.0 { 1 } else { 6 };
    let format = move |value: f64, _| rounded(value, decimals).replace('-', "−");
    let shown = *value;
    let read = move |text: &str| {
        // Leaving the field reads its rounded text back, which must not change anything.
        if text == format(shown, 0..=0) {
            return Some(shown);
        }
        text.replace('−', "-").replace(',', ".").trim().parse().ok().filter(|value: &f64| value.is_finite())
    };
    let drag_value =
        DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed).update_while_editing(false);
    drag_value.custom_formatter(format).custom_parser(read).suffix(format!("{gap}{unit}"))
}

/// Adds a field that takes what is left of the row.
pub fn fill_row(ui: &mut Ui, label: &str, drag_value: DragValue) {
    ui.add(drag_value.min_size(vec2(ui.available_width(), ui.spacing().interact_size.y))).accessible_name(label);
}

pub fn number(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    speed: f64,
    unit: &str,
) {
    row(ui, label, tip, |ui| fill_row(ui, label, drag_value(value, range, speed, unit)));
}

pub fn count(ui: &mut Ui, label: &str, tip: &str, value: &mut u32, range: RangeInclusive<u32>) {
    row(ui, label, tip, |ui| {
        fill_row(
            ui,
            label,
            DragValue::new(value).range(range).clamp_existing_to_range(false).speed(0.05).update_while_editing(false),
        )
    });
}

/// A length in the plan's units. Any unit may be typed.
pub fn length(ui: &mut Ui, label: &str, tip: &str, value_m: &mut f64, range: RangeInclusive<f64>, units: Units) {
    length_at_speed(ui, label, tip, value_m, range, 0.01, units);
}

/// A length that changes by `speed_m` for each point that the pointer is dragged.
pub fn length_at_speed(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value_m: &mut f64,
    range: RangeInclusive<f64>,
    speed_m: f64,
    units: Units,
) {
    let shown_m = *value_m;
    // Leaving the field reads its rounded text back, which must not move anything.
    let read = move |text: &str| if text == format_length(shown_m, units) { Some(shown_m) } else { units.parse(text) };
    row(ui, label, tip, |ui| {
        fill_row(
            ui,
            label,
            drag_value(value_m, range, speed_m, "")
                .custom_formatter(move |m, _| format_length(m, units))
                .custom_parser(read),
        )
    });
}

/// A short length, such as a cell size, keeps the digits that the plan's normal rounding would hide.
fn format_length(length_m: f64, units: Units) -> String {
    let is_whole_centimetres = (length_m * 100.0 - (length_m * 100.0).round()).abs() < 1e-6;
    match units {
        Units::Metric if length_m.abs() < 0.3 && !is_whole_centimetres => format!("{} m", rounded(length_m, 4)),
        Units::Imperial if length_m > 0.0 && length_m < 0.3 => units.format_thickness(length_m),
        _ => units.format(length_m),
    }
}

/// A checkbox that gives a value or takes it away.
pub fn switch<T>(ui: &mut Ui, label: &str, tip: &str, value: &mut Option<T>, default: T) {
    let mut is_set = value.is_some();
    if ui.checkbox(&mut is_set, label).on_hover_text(tip).changed() {
        *value = is_set.then_some(default);
    }
}

pub fn text(ui: &mut Ui, label: &str, tip: &str, value: &mut String) -> Response {
    row(ui, label, tip, |ui| ui.add(TextEdit::singleline(value).desired_width(f32::INFINITY).margin(vec2(6.0, 4.0))))
}

/// A text field whose value counts only once it is left, for names that other things refer to.
pub fn renamed(ui: &mut Ui, label: &str, tip: &str, name: &str) -> Option<String> {
    let id = ui.scope_id().with((label, name));
    let mut draft = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| name.into());
    let response = text(ui, label, tip, &mut draft);
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft.clone()));
    }
    Some(draft.trim().to_owned()).filter(|draft| response.lost_focus() && !draft.is_empty() && draft != name)
}

/// A drop-down list that fills what is left of the row.
pub fn combo<T: PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    options: impl IntoIterator<Item = T>,
    format: impl Fn(&T) -> String,
) {
    let chosen = fitted(
        ui,
        &format(value),
        ui.available_width() - 2.0 * GAP - ui.spacing().icon_width - ui.spacing().icon_spacing,
    );
    ComboBox::from_id_salt("list").width(ui.available_width()).truncate().selected_text(chosen).show_ui(ui, |ui| {
        for option in options {
            let label = format(&option);
            ui.selectable_value(value, option, label);
        }
    });
}

/// A row with a drop-down list.
pub fn pick<T: PartialEq>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut T,
    options: impl IntoIterator<Item = T>,
    format: impl Fn(&T) -> String,
) {
    row(ui, label, tip, |ui| combo(ui, value, options, format));
}

pub fn choice<T: Choice>(ui: &mut Ui, label: &str, tip: &str, value: &mut T) {
    pick(ui, label, tip, value, T::ALL.iter().copied(), |option| option.label().into());
}

/// A wall type, or nothing under the name `absent` where that is allowed.
pub fn wall_type(ui: &mut Ui, label: &str, tip: &str, value: &mut Option<Name>, absent: Option<&str>, plan: &Plan) {
    let options = absent.map(|_| None).into_iter().chain(plan.wall_type_names().into_iter().map(Some));
    pick(ui, label, tip, value, options, |name| name.as_deref().or(absent).unwrap_or("Several").into());
}

pub fn material(ui: &mut Ui, value: &mut Name, plan: &Plan) {
    row(ui, "Material", "Materials are defined in the Materials tab", |ui| {
        combo(ui, value, plan.material_names(), ToString::to_string)
    });
}

pub fn icon_button(ui: &mut Ui, glyph: char, name: &str) -> Response {
    ui.add(Button::new(icon::text(glyph)).frame_when_inactive(false)).accessible_name(name)
}

/// A line of a list: a colour, a name and a remark.
pub fn swatch_row(ui: &mut Ui, is_selected: bool, swatch: Colour, name: &str, remark: &str) -> Response {
    let id = egui::IdSalt::new("swatch");
    let remark_width = text_width(ui, remark, TextStyle::Small);
    let shown_name = fitted(ui, name, ui.available_width() - 14.0 - 5.0 * GAP - remark_width);
    let atoms = (Atom::custom(id, vec2(14.0, 14.0)), shown_name, Atom::grow(), RichText::new(remark).small().weak());
    let shown = Button::selectable(is_selected, atoms)
        .truncate()
        .gap(GAP)
        .min_size(vec2(ui.available_width(), 0.0))
        .atom_ui(ui);
    if let Some(rect) = shown.rect(id) {
        ui.painter().rect(rect, 3.0, colour(swatch), ui.visuals().window_stroke, egui::StrokeKind::Inside);
    }
    shown.response.accessible_name(name)
}

/// A row of equal buttons that choose a page of the inspector.
pub fn pages<T: PartialEq + Copy, const N: usize>(ui: &mut Ui, page: &mut T, pages: [(T, &str); N]) {
    ui.add_space(0.5 * GAP);
    ui.columns_const(|columns: &mut [Ui; N]| {
        for (ui, (value, name)) in columns.iter_mut().zip(pages) {
            ui.vertical_centered_justified(|ui| ui.selectable_value(page, value, name));
        }
    });
}

/// Results, each beside its name.
pub fn figures(ui: &mut Ui, salt: &str, rows: impl IntoIterator<Item = (impl Into<RichText>, String)>) {
    egui::Grid::new(salt).min_row_height(18.0).min_col_width(140.0).show(ui, |ui| {
        for (name, value) in rows {
            ui.weak(name);
            ui.label(RichText::new(crate::figure::scale::with_minus(&value)).font(super::theme::bold(13.0)));
            ui.end_row();
        }
    });
}

pub fn advanced(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    ui.add_space(0.5 * GAP);
    egui::CollapsingHeader::new("Advanced").show_unindented(ui, add);
}

/// A plot that fills its place and stays put under the wheel.
pub fn plot<'a>(ui: &Ui, name: &str, x_label: &str, y_label: &str) -> egui_plot::Plot<'a> {
    let small = |label: &str| RichText::new(label).small();
    let readout = |position: &egui_plot::HoverPosition| match position {
        egui_plot::HoverPosition::NearDataPoint { plot_name, position, .. } => {
            Some(format!("{plot_name}\n{:.2}, {:.2}", position.x, position.y))
        }
        egui_plot::HoverPosition::Elsewhere { .. } => None,
    };
    egui_plot::Plot::new(name)
        .custom_x_axes(vec![egui_plot::AxisHints::new_x().label(small(x_label)).label_spacing(30.0..=36.0)])
        .custom_y_axes(vec![
            egui_plot::AxisHints::new_y().label(small(y_label)).label_spacing(13.0..=15.0).min_thickness(32.0),
        ])
        .grid_color(Colours::of(ui).ink.gamma_multiply(0.22))
        .grid_spacing(10.0..=300.0)
        .allow_scroll(false)
        .label_formatter(readout)
}

/// Gives a text field the keyboard, with these letters selected.
pub fn focus(field: &Response, letters: std::ops::Range<usize>) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(letters.start), CCursor::new(letters.end))));
    state.store(&field.ctx, field.id);
    field.request_focus();
}

/// Whether a dialog stays open.
#[derive(PartialEq, Eq)]
pub enum DialogState {
    Stay,
    Close,
}

/// The buttons at the foot of a dialog, of which Enter presses the first. Returns the index of the one pressed.
pub fn dialog_buttons(ui: &mut Ui, labels: &[&str]) -> Option<usize> {
    let mut pressed = None;
    if ui.input(|input| input.key_pressed(Key::Enter)) {
        pressed = Some(0);
    }
    ui.add_space(1.5 * GAP);
    ui.horizontal(|ui| {
        for (index, label) in labels.iter().enumerate() {
            if ui.add(Button::new(*label).selected(index == 0).min_size(vec2(84.0, 28.0))).clicked() {
                pressed = Some(index);
            }
        }
    });
    pressed
}

/// By how much the wheel or a pinch zooms in this frame; 1 if neither does.
pub fn zoom_factor(ui: &Ui) -> f64 {
    ui.input(|input| f64::from(input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp()))
}
