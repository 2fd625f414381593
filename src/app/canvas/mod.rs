//! The one canvas that all plan tabs share.

pub mod backdrop;
pub mod camera;
pub mod devices;
pub mod field;
pub mod labels;
pub mod layout;
pub mod overlay;
pub mod paint;
mod pane;

use egui::{CursorIcon, Key, PointerButton, Rect, Response, Sense, Ui, vec2};
use glam::DVec2;

use self::backdrop::Backdrop;
use self::camera::{Camera, View};
use self::layout::Layout;
pub use self::pane::Pane;
use super::theme::{Colours, GAP};
use super::view_context::ViewContext;
use crate::figure::map_layer;
use crate::plan::geometry::Bounds;
use crate::solve::map_bounds;

#[derive(Clone, Copy)]
pub struct Options {
    pub has_grid: bool,
    pub has_ghost: bool,
}

#[derive(Default)]
pub struct Canvas {
    pub camera: Camera,
    pub backdrop: Backdrop,
    layout: Option<Layout>,
    /// The pane in which the pointer last was.
    active_pane: usize,
    /// As last drawn.
    pub view: Option<View>,
}

/// The pointer, for what the editor leaves to the tab.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub at: DVec2,
    pub pane: usize,
    pub reach_m: f64,
    pub has_clicked: bool,
}

/// The canvas as the editor sees it for one frame.
pub struct CanvasFrame<'a> {
    pub ui: &'a Ui,
    pub response: &'a Response,
    pub view: View,
    pub layout: &'a Layout,
    /// The corners of the background.
    pub picture: Option<[DVec2; 4]>,
    /// Over a picture the pointer follows the picture, not the grid.
    pub has_grid: bool,
}

/// What handles the pointer on the canvas before the tab does.
pub trait CanvasEditor {
    /// Whether a drawing tool is in use.
    fn is_drawing(&self) -> bool;

    /// Whether the storey is being laid on the one below, whose ghost must then be in sight.
    fn is_aligning(&self) -> bool;

    /// Whether a new box is being marked, for which the whole storey must be in sight.
    fn is_marking_box(&self) -> bool;

    /// Whether a length is being typed, in which Space is a letter.
    fn is_typing(&self) -> bool;

    /// Whether the drag under way should pan the camera.
    fn is_panning(&self) -> bool;

    /// What the tool in use can do, unless that is the tab's to say.
    fn hint(&self) -> Option<&'static str>;

    /// Handles the pointer. Returns whether there was a click that it had no use for.
    fn interact(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) -> bool;

    /// Paints over the storey.
    fn paint(&self, frame: &CanvasFrame, cx: &ViewContext);
}

impl Canvas {
    fn content(&self, cx: &ViewContext) -> Bounds {
        match self.backdrop.bounds(cx.current_storey().background.as_ref()) {
            Some(picture) if cx.edits_building() => picture.union(cx.current_storey().bounds()),
            _ if cx.plan.storeys.iter().all(|storey| storey.bounds().is_empty()) => Bounds::EMPTY,
            _ => map_bounds(&cx.plan, cx.storey),
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        panes: &[Pane],
        options: Options,
        editor: &mut dyn CanvasEditor,
        cx: &mut ViewContext,
    ) -> Option<Pointer> {
        let is_aligning = editor.is_aligning();
        let has_ghost = options.has_ghost || is_aligning;
        let kept = self.layout.take().filter(|layout| layout.is_of(cx, has_ghost));
        let layout = kept.unwrap_or_else(|| Layout::new(cx, has_ghost));
        let whole = ui.max_rect();
        let mut pointer = None;
        self.active_pane = self.active_pane.min(panes.len() - 1);
        cx.hint = editor.hint().or(cx.canvas.map(|mode| mode.hint)).unwrap_or_default();
        for (index, pane) in panes.iter().enumerate() {
            let size = vec2(whole.width() / panes.len() as f32, whole.height());
            let rect = Rect::from_min_size(whole.min + vec2(index as f32 * size.x, 0.0), size);
            let response =
                ui.interact(rect, ui.scope_id().with(index), Sense::CLICK | Sense::DRAG).accessible_name("Canvas");
            let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt(index).max_rect(rect));
            ui.set_clip_rect(rect);

            let is_space_down =
                ui.input(|input| input.key_down(Key::Space)) && !ui.ctx().text_edit_focused() && !editor.is_typing();
            let is_panning = response.dragged()
                && (is_space_down || !response.dragged_by(PointerButton::Primary) || editor.is_panning());
            if is_panning {
                self.camera.pan(&response);
            }
            if (response.is_pointer_button_down_on() || response.clicked())
                && (cx.edits_building() || response.dragged() || editor.is_drawing())
            {
                self.camera.hold_still();
            }
            self.camera.zoom(ui, &response);
            let mut content = pane.focus.filter(|_| !editor.is_marking_box()).unwrap_or_else(|| self.content(cx));
            if is_aligning {
                content = content.union(Bounds::around_lines(layout.ghost.iter().copied()));
            }
            self.camera.fit(content, rect, overlay::clear_part(ui, rect, cx));
            let view = self.camera.view(rect);

            let colours = Colours::of(ui);
            ui.painter().rect_filled(rect, 0.0, colours.paper);
            if cx.edits_building() {
                if options.has_grid {
                    paint::grid(ui, view, cx.units());
                }
                if let Some(background) = &cx.current_storey().background {
                    self.backdrop.paint(ui, view, background, background.opacity);
                }
            } else if let Some(background) = map_layer::drawing(&cx.plan, cx.storey).filter(|_| pane.is_map) {
                // On white, as on a page, and no further than the map reaches.
                let bounds = pane.field.as_ref().map(|field| field.layer.values.lattice.bounds());
                let sheet = view.rect_of(bounds.unwrap_or_else(|| map_bounds(&cx.plan, cx.storey))).intersect(rect);
                ui.set_clip_rect(sheet);
                ui.painter().rect_filled(sheet, 0.0, egui::Color32::WHITE);
                self.backdrop.paint(ui, view, background, 1.0);
                ui.set_clip_rect(rect);
            }
            if let Some(field) = &pane.field {
                field::paint(ui, view, index, field);
            }
            if cx.edits_building() {
                paint::ghost(ui, view, &layout, is_aligning);
            }
            paint::storey(ui, view, &layout, pane, cx);

            let place = response
                .hover_pos()
                .or(response.interact_pointer_pos())
                .map(|position| view.plan_from_screen(position));
            if place.is_some() {
                self.active_pane = index;
                cx.pointer = place;
            }
            if index == self.active_pane {
                self.view = Some(view);
                let picture = self.backdrop.corners(cx.current_storey().background.as_ref());
                let frame = CanvasFrame {
                    ui,
                    response: &response,
                    view,
                    layout: &layout,
                    picture,
                    has_grid: options.has_grid && picture.is_none(),
                };
                let has_clicked = !is_space_down && editor.interact(&frame, cx);
                editor.paint(&frame, cx);
                pointer = place.map(|at| Pointer {
                    at,
                    pane: index,
                    reach_m: view.metres(1.5 * f64::from(GAP)),
                    has_clicked,
                });
            }
            if is_panning || is_space_down && response.hovered() {
                ui.ctx().set_cursor_icon(if is_panning { CursorIcon::Grabbing } else { CursorIcon::Grab });
            }
            overlay::show(ui, view, pane, index == 0, cx);
            if index > 0 {
                ui.painter().vline(rect.left(), rect.y_range(), (2.0, colours.grid));
            }
        }
        self.layout = Some(layout);
        pointer
    }
}
