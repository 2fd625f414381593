//! Scaling the background from the true length of a line on it.

use egui::{TextEdit, Ui};
use glam::DAffine2;

use crate::app::command::{Command, Tool};
use crate::app::view_context::{Action, Dialog, ViewContext};
use crate::app::widgets::{DialogState, dialog_buttons, note};
use crate::plan::Background;
use crate::plan::edit::StoreyEdit;
use crate::plan::geometry::Segment;

pub struct ScaleDialog {
    line: Segment,
    typed: String,
}

impl ScaleDialog {
    pub fn new(line: Segment) -> Self {
        Self { line, typed: String::new() }
    }
}

impl Dialog for ScaleDialog {
    fn title(&self) -> &'static str {
        "How far apart are these points?"
    }

    fn width(&self) -> f32 {
        340.0
    }

    fn leaves_canvas_visible(&self) -> bool {
        true
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        let line = self.line;
        let typed = &mut self.typed;
        let units = cx.units();
        ui.add(TextEdit::singleline(typed).hint_text(units.format(line.length())).desired_width(f32::INFINITY))
            .accessible_name("Distance")
            .request_focus();
        note(
            ui,
            "For example 4.2, 420 cm or 13' 9\". The picture is then locked, so that it stays put while you draw.",
        );
        let length_m = units.parse(typed).filter(|length_m| *length_m > 0.0);
        match (dialog_buttons(ui, &["Set scale", "Cancel"]), length_m.zip(cx.current_storey().background.clone())) {
            (Some(0), Some((length_m, background))) => {
                let factor = length_m / line.length();
                let about_start = DAffine2::from_translation(line.from)
                    * DAffine2::from_scale([factor; 2].into())
                    * DAffine2::from_translation(-line.from);
                let origin = about_start.transform_point2(background.origin);
                let metres_per_pixel = background.metres_per_pixel * factor;
                cx.edit_storey(StoreyEdit::Background(Background {
                    origin,
                    metres_per_pixel,
                    locked: true,
                    ..background
                }));
                cx.actions.extend([Command::Use(Tool::Wall), Command::Fit].map(Action::Command));
                DialogState::Close
            }
            (Some(1), _) => DialogState::Close,
            _ => DialogState::Stay,
        }
    }
}
