//! The gallery of experiments with waves.

use egui::{ColorImage, Frame, Image, RichText, ScrollArea, Sense, TextureHandle, TextureOptions, Ui, UiBuilder, vec2};

use crate::app::theme::{self, GAP};
use crate::app::view_context::{Action, CloseAction, Dialog, ViewContext};
use crate::app::widgets::{DialogState, dialog_buttons, note};
use crate::formats::samples::{Exhibit, GALLERY};

const THUMBNAIL: egui::Vec2 = vec2(144.0, 96.0);

#[derive(Default)]
pub struct Gallery {
    /// In the order of the exhibits, once they have been shown.
    thumbnails: Vec<TextureHandle>,
}

fn thumbnail(ui: &Ui, exhibit: &Exhibit) -> TextureHandle {
    let pixels = image::load_from_memory(exhibit.thumbnail).unwrap_or_default().into_rgb8();
    let picture = ColorImage::from_rgb([pixels.width() as usize, pixels.height() as usize], &pixels);
    ui.ctx().load_texture(exhibit.sample.key, picture, TextureOptions::LINEAR)
}

/// Returns whether it was clicked.
fn card(ui: &mut Ui, exhibit: &Exhibit, thumbnail: &TextureHandle) -> bool {
    let card = ui.scope_builder(UiBuilder::new().id_salt(exhibit.sample.key).sense(Sense::click()), |ui| {
        let response = ui.response();
        let mut frame = Frame::new().inner_margin(0.5 * GAP).corner_radius(6);
        if response.hovered() || response.has_focus() {
            frame.fill = ui.visuals().widgets.hovered.weak_bg_fill;
        }
        ui.style_mut().interaction.selectable_labels = false;
        frame.show(ui, |ui| {
            ui.horizontal_top(|ui| {
                // The middle of the picture, in the thumbnails' shape.
                let fit = THUMBNAIL / thumbnail.resolution_vec2();
                let middle = egui::Rect::from_center_size(egui::pos2(0.5, 0.5), fit / fit.max_elem());
                ui.add(Image::new((thumbnail.id(), THUMBNAIL)).uv(middle).corner_radius(4));
                ui.vertical(|ui| {
                    ui.set_min_width(ui.available_width());
                    ui.label(RichText::new(exhibit.sample.title).font(theme::bold(13.0)));
                    note(ui, exhibit.description);
                });
            });
        });
    });
    card.response.accessible_name(format!("Open {}", exhibit.sample.title)).clicked()
}

impl Dialog for Gallery {
    fn title(&self) -> &'static str {
        "Gallery of waves"
    }

    fn width(&self) -> f32 {
        760.0
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        if self.thumbnails.is_empty() {
            self.thumbnails = GALLERY.iter().map(|exhibit| thumbnail(ui, exhibit)).collect();
        }
        let mut chosen = None;
        let height = ui.ctx().content_rect().height() - 20.0 * GAP;
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
            ui.columns(2, |columns| {
                for (index, (exhibit, thumbnail)) in GALLERY.iter().zip(&self.thumbnails).enumerate() {
                    if card(&mut columns[index % 2], exhibit, thumbnail) {
                        chosen = Some(exhibit.sample.key);
                    }
                }
            });
        });
        if let Some(key) = chosen {
            cx.act(Action::Leave(CloseAction::Open(format!("sample:{key}").into())));
        }
        if dialog_buttons(ui, &["Close"]).is_some() || chosen.is_some() {
            DialogState::Close
        } else {
            DialogState::Stay
        }
    }
}
