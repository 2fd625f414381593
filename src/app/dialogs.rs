//! Questions that need an answer before work goes on.

use egui::{Button, Context, DragValue, Grid, Id, Key, Modal, Modifiers, RichText, ScrollArea, TextEdit, Ui, vec2};
use glam::DAffine2;

use super::command::{Command, TABLE};
use super::editor::Tool;
use super::files::browser::Browser;
use super::files::store::RecoveryFile;
use super::files::{CloseAction, FileDialogPurpose};
use super::theme::GAP;
use super::view_context::{Action, ViewContext};
use super::widgets::{focus, note, pick, row};
use crate::formats::export::MapFormat;
use crate::plan::Background;
use crate::plan::edit::StoreyEdit;
use crate::plan::geometry::Segment;

pub enum Dialog {
    Unsaved(CloseAction),
    Recover(RecoveryFile),
    Browse(Browser),
    Export {
        format: MapFormat,
        width_px: u32,
    },
    /// How long this line of the background really is.
    Scale {
        line: Segment,
        typed: String,
    },
    Palette {
        query: String,
        chosen: usize,
    },
    Columns(Box<super::survey::Columns>),
    Reading(super::survey::Entry),
    Shortcuts,
    About,
}

/// What a dialog's contents decided.
#[derive(PartialEq, Eq)]
pub enum Verdict {
    Stay,
    Close,
}

const GESTURES: [(&str, &str); 11] = [
    ("Pan", "Space + drag, middle or right drag"),
    ("Zoom", "Wheel or pinch"),
    ("Choose a wall type", "1 to 9; Alt + 1 to 9 in a chain"),
    ("Exact length", "Type 3.5 or 11'6, then Enter"),
    ("Length and angle", "Type 3.5<45, then Enter"),
    ("Exact room", "Type 4x3, then Enter"),
    ("End a chain", "Enter, Esc, double or right click"),
    ("Do not snap", "Hold Alt"),
    ("Add to the selection", "Shift + click or drag"),
    ("Pull a wall free", "Ctrl + drag"),
    ("Nudge", "Arrows; with Shift ten times as far"),
];

/// A row of buttons, of which Enter presses the first. Returns the one pressed.
pub fn buttons(ui: &mut Ui, labels: &[&str]) -> Option<usize> {
    ui.add_space(1.5 * GAP);
    let row = |ui: &mut Ui| {
        let pressed = labels
            .iter()
            .enumerate()
            .map(|(index, label)| ui.add(Button::new(*label).selected(index == 0).min_size(vec2(84.0, 28.0))));
        pressed.collect::<Vec<_>>().iter().position(egui::Response::clicked)
    };
    ui.horizontal(row).inner.or(ui.input(|input| input.key_pressed(Key::Enter)).then_some(0))
}

impl Dialog {
    /// Returns the dialog if it stays open.
    pub fn show(mut self, context: &Context, cx: &mut ViewContext) -> Option<Self> {
        let (title, width) = match &self {
            Self::Unsaved(_) => ("Save your changes?", 380.0),
            Self::Recover(_) => ("Recover unsaved work?", 420.0),
            Self::Browse(browser) => (browser.purpose.title(), 560.0),
            Self::Export { .. } => ("Export the map", 340.0),
            Self::Scale { .. } => ("How far apart are these points?", 340.0),
            Self::Palette { .. } => ("Commands", 440.0),
            Self::Columns(_) => ("Import a survey", 520.0),
            Self::Reading(_) => ("The signal here", 340.0),
            Self::Shortcuts => ("Shortcuts", 880.0),
            Self::About => ("About Wavefloor", 420.0),
        };
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(2.0 * GAP);
        let mut modal = Modal::new(Id::unique(title));
        if matches!(self, Self::Scale { .. }) {
            // The line that it asks about must stay in sight.
            let corner = Modal::default_area(Id::unique(title)).anchor(egui::Align2::RIGHT_TOP, vec2(-GAP, 6.0 * GAP));
            modal = modal.area(corner).backdrop_color(egui::Color32::TRANSPARENT);
        }
        let shown = modal.frame(frame).show(context, |ui| {
            ui.set_width(width);
            ui.heading(title);
            ui.add_space(GAP);
            self.contents(ui, cx)
        });
        (shown.inner == Verdict::Stay && !shown.should_close()).then_some(self)
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Verdict {
        let pressed = match self {
            Self::Browse(browser) => return browser.show(ui, cx),
            Self::Palette { query, chosen } => return palette(ui, query, chosen, cx),
            Self::Scale { line, typed } => return scale(ui, *line, typed, cx),
            Self::Columns(columns) => return columns.show(ui, cx),
            Self::Reading(entry) => return entry.show(ui, cx),
            Self::Unsaved(close_action) => {
                ui.label(format!("“{}” has changes that are not in any file.", cx.plan.name));
                buttons(ui, &["Save changes", "Discard", "Cancel"]).inspect(|pressed| match pressed {
                    0 => cx.act(Action::SaveThen(Some(close_action.clone()))),
                    1 => cx.act(Action::Discard(close_action.clone())),
                    _ => {}
                })
            }
            Self::Recover(recovery_file) => {
                ui.label(format!(
                    "Wavefloor ended while “{}” had unsaved changes. They were kept.",
                    recovery_file.name()
                ));
                buttons(ui, &["Recover", "Discard", "Later"]).inspect(|pressed| match pressed {
                    0 => cx.act(Action::Leave(CloseAction::Recover(recovery_file.clone()))),
                    1 => cx.act(Action::Forget(recovery_file.clone())),
                    _ => {}
                })
            }
            Self::Export { format, width_px } => {
                let kinds = ["PNG picture", "SVG drawing", "PDF page", "CSV table", "NumPy array"];
                pick(
                    ui,
                    "Format",
                    "Pictures have the walls, the legend and a scale bar",
                    format,
                    MapFormat::ALL,
                    |it| kinds[*it as usize].into(),
                );
                if *format == MapFormat::Png {
                    row(ui, "Width", "The height follows from the plan", |ui| {
                        ui.add(DragValue::new(width_px).range(100..=30_000).speed(10).suffix(" px"))
                    });
                }
                let purpose = FileDialogPurpose::Map { format: *format, width_px: *width_px };
                buttons(ui, &["Export…", "Cancel"])
                    .inspect(|&pressed| cx.actions.extend((pressed == 0).then_some(Action::Browse(purpose))))
            }
            Self::Shortcuts => {
                shortcuts(ui);
                buttons(ui, &["Close"])
            }
            Self::About => {
                ui.label(concat!("Wavefloor ", env!("CARGO_PKG_VERSION"), ": radio propagation in buildings."));
                note(
                    ui,
                    "Free software under the MIT or Apache-2.0 licence. Set in Inter (SIL Open Font Licence), with icons from Lucide (ISC).",
                );
                buttons(ui, &["Close"])
            }
        };
        if pressed.is_some() { Verdict::Close } else { Verdict::Stay }
    }
}

fn scale(ui: &mut Ui, line: Segment, typed: &mut String, cx: &mut ViewContext) -> Verdict {
    let units = cx.units();
    ui.add(TextEdit::singleline(typed).hint_text(units.format(line.length())).desired_width(f32::INFINITY))
        .accessible_name("Distance")
        .request_focus();
    note(ui, "For example 4.2, 420 cm or 13' 9\". The picture is then locked, so that it stays put while you draw.");
    let length_m = units.parse(typed).filter(|length_m| *length_m > 0.0);
    match (buttons(ui, &["Set scale", "Cancel"]), length_m.zip(cx.floor().background.clone())) {
        (Some(0), Some((length_m, background))) => {
            let factor = length_m / line.length();
            let about_start = DAffine2::from_translation(line.from)
                * DAffine2::from_scale([factor; 2].into())
                * DAffine2::from_translation(-line.from);
            let (origin, metres_per_pixel) =
                (about_start.transform_point2(background.origin), background.metres_per_pixel * factor);
            cx.edit_floor(StoreyEdit::Background(Background { origin, metres_per_pixel, locked: true, ..background }));
            cx.actions.extend([Command::Use(Tool::Wall), Command::Fit].map(Action::Command));
            Verdict::Close
        }
        (Some(1), _) => Verdict::Close,
        _ => Verdict::Stay,
    }
}

pub fn typed(events: &[egui::Event]) -> impl Iterator<Item = &str> {
    events.iter().filter_map(|event| if let egui::Event::Text(text) = event { Some(text.as_str()) } else { None })
}

fn palette(ui: &mut Ui, query: &mut String, chosen: &mut usize, cx: &mut ViewContext) -> Verdict {
    let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
        .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
    let field = ui.add(
        TextEdit::singleline(query).hint_text("Type to search").desired_width(f32::INFINITY).margin(vec2(6.0, 6.0)),
    );
    // Quick fingers are ahead of the field, which gets the keyboard only now.
    if !field.has_focus() {
        ui.input(|input| query.extend(typed(&input.events)));
        focus(&field, query.len()..query.len());
    }
    let words = query.to_lowercase();
    let has_all = |text: &str| words.split_whitespace().all(|word| text.to_lowercase().contains(word));
    let mut found: Vec<_> =
        TABLE.iter().filter(|it| it.command.is_available(cx) && has_all(&format!("{} {}", it.label, it.tip))).collect();
    found.sort_by_key(|entry| !has_all(entry.label));
    *chosen = if field.changed() {
        0
    } else {
        (*chosen + usize::from(down)).saturating_sub(usize::from(up)).min(found.len().saturating_sub(1))
    };
    let mut picked =
        found.get(*chosen).filter(|_| enter && (!query.is_empty() || *chosen > 0)).map(|entry| entry.command);
    ScrollArea::vertical().max_height(340.0).min_scrolled_height(340.0).auto_shrink(false).show(ui, |ui| {
        for (index, entry) in found.iter().enumerate() {
            let button = Button::selectable(index == *chosen, entry.label)
                .shortcut_text(entry.command.format_shortcut(ui.ctx()));
            let response = ui.add(button.min_size(vec2(ui.available_width(), 0.0))).on_hover_text(entry.tip);
            if index == *chosen && (up || down) {
                response.scroll_to_me(None);
            }
            picked = picked.or(response.clicked().then_some(entry.command));
        }
        if found.is_empty() {
            note(ui, "No command of that name can be used now.");
        }
    });
    cx.actions.extend(picked.map(Action::Command));
    if picked.is_some() { Verdict::Close } else { Verdict::Stay }
}

fn shortcuts(ui: &mut Ui) {
    let keyed = TABLE
        .iter()
        .filter(|entry| entry.shortcut.is_some())
        .map(|entry| (entry.label, entry.command.format_shortcut(ui.ctx())));
    let all: Vec<_> = keyed.chain(GESTURES.map(|(name, keys)| (name, keys.into()))).collect();
    let height = ui.ctx().content_rect().height() - 180.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            for (index, column) in all.chunks(all.len().div_ceil(3)).enumerate() {
                Grid::new(index).min_row_height(18.0).spacing([2.0 * GAP, 0.5 * GAP]).show(ui, |ui| {
                    for (name, keys) in column {
                        ui.label(*name);
                        ui.label(RichText::new(keys).weak());
                        ui.end_row();
                    }
                });
                ui.add_space(2.0 * GAP);
            }
        });
    });
}
