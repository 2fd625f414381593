//! The dialog that chooses a clip's format, times, size and rate.

use egui::Ui;

use crate::app::exports;
use crate::app::view_context::{Dialog, ViewContext};
use crate::app::widgets::{DialogState, count, dialog_buttons, note, number, pick, switch};
use crate::formats::output::clip::{Clip, ClipFormat};
use crate::study::waves::Still;
use crate::text::counted;

pub struct ClipDialog {
    /// The frame in view, one for each solver.
    stills: Vec<Still>,
    format: ClipFormat,
    start_ns: f64,
    end_ns: Option<f64>,
    frames: Option<u32>,
    width_px: u32,
    rate: u32,
    is_bare: bool,
}

impl ClipDialog {
    pub fn new(stills: &[Still]) -> Self {
        let format = ClipFormat::Gif;
        let (width_px, rate) = (format.usual_width_px(), format.usual_rate());
        Self {
            stills: stills.into(),
            format,
            start_ns: 0.0,
            end_ns: None,
            frames: None,
            width_px,
            rate,
            is_bare: false,
        }
    }

    fn clip(&self) -> Clip {
        Clip {
            start_s: self.start_ns / 1e9,
            end_s: self.end_ns.map(|end_ns| end_ns / 1e9),
            frames: self.frames,
            rate: Some(self.rate),
            width_px: Some(self.width_px),
            is_bare: self.is_bare,
        }
    }

    fn times_s(&self) -> Vec<f64> {
        let Still { animation, info, .. } = &self.stills[0];
        self.clip().times_s(self.format, info, animation.is_continuous())
    }
}

impl Dialog for ClipDialog {
    fn title(&self) -> &'static str {
        "Export a clip"
    }

    fn width(&self) -> f32 {
        360.0
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        let before = self.format;
        pick(ui, "Format", "MP4 and WebM need ffmpeg", &mut self.format, ClipFormat::ALL, |format| {
            format.label().into()
        });
        if self.format != before {
            (self.width_px, self.rate) = (self.format.usual_width_px(), self.format.usual_rate());
        }
        let now_ns = (self.stills[0].time_s * 1e11).round() / 100.0;
        let times_s = self.times_s();
        let usual_end_ns = (times_s[times_s.len() - 1] * 1e11).ceil() / 100.0;
        number(ui, "Start", "The simulated time at which the clip starts", &mut self.start_ns, 0.0..=1e6, 0.1, "ns");
        switch(
            ui,
            "Set the end",
            "Otherwise it lasts while the waves cross the picture",
            &mut self.end_ns,
            usual_end_ns,
        );
        if let Some(end_ns) = &mut self.end_ns {
            *end_ns = end_ns.max(self.start_ns + 0.01);
            number(
                ui,
                "End",
                "The simulated time at which the clip ends",
                end_ns,
                self.start_ns + 0.01..=2e6,
                0.1,
                "ns",
            );
        }
        ui.horizontal(|ui| {
            if ui.button("Start at this frame").clicked() {
                self.start_ns = now_ns;
                self.end_ns.take_if(|end_ns| *end_ns <= now_ns);
            }
            if ui.add_enabled(now_ns > self.start_ns, egui::Button::new("End at this frame")).clicked() {
                self.end_ns = Some(now_ns);
            }
        });
        switch(
            ui,
            "Set the number of frames",
            "Otherwise there are up to four to a period",
            &mut self.frames,
            times_s.len() as u32,
        );
        if let Some(frames) = &mut self.frames {
            count(ui, "Frames", "How many frames the clip has", frames, Clip::FRAMES);
        }
        count(ui, "Frame rate", "Frames a second", &mut self.rate, Clip::RATES);
        count(
            ui,
            "Width",
            "In pixels. The height follows from the picture's shape",
            &mut self.width_px,
            Clip::WIDTHS_PX,
        );
        if self.stills[0].info.cut.is_none() {
            ui.checkbox(&mut self.is_bare, "Without heading and legend");
        }
        let seconds = times_s.len() as f64 / f64::from(self.rate);
        note(
            ui,
            format!("{} up to {usual_end_ns:.1} ns, which play for {seconds:.1} s.", counted(times_s.len(), "frame")),
        );
        match dialog_buttons(ui, &["Export…", "Cancel"]) {
            None => return DialogState::Stay,
            Some(0) => {
                let animations = self.stills.iter().map(|still| still.animation.clone()).collect();
                exports::clip(animations, self.format, self.clip(), cx);
            }
            Some(_) => {}
        }
        DialogState::Close
    }
}
