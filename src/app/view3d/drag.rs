//! The pointer in the 3-D view: moving the camera, transmitters and the slice.

use egui::{CursorIcon, Key, PointerButton, Response, Ui};
use glam::{DVec2, DVec3};

use super::{Drawn, View3d, pixels};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::zoom_factor;
use crate::figure::view3d::Scene;
use crate::figure::view3d::labels::Marker;
use crate::plan::document::Gesture;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::geometry::Segment;
use crate::plan::item::Item;
use crate::plan::{Transmitter, TransmitterId};
use crate::study::coverage::MIN_SLICE_LENGTH_M;

/// How near to a marker or a handle the pointer takes it, in points.
const REACH: f64 = 12.0;
/// Near the horizon a pixel is worth any distance, so nothing is dragged farther than this from the building.
const MAX_STRAY_M: f64 = 30.0;

/// One of the slice's handles. The ends turn it, and the middle moves it square to itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Handle {
    From,
    Middle,
    To,
}

#[derive(Clone, Copy)]
enum Target {
    Transmitter(TransmitterId),
    Handle(Handle),
}

pub enum Drag {
    Orbit,
    Pan,
    Transmitter(TransmitterDrag),
    /// `offset` leads from the pointer to the handle.
    Handle {
        handle: Handle,
        offset: DVec2,
    },
}

pub struct TransmitterDrag {
    id: TransmitterId,
    /// Tells whether an undo has put another in its place.
    name: String,
    /// From the pointer to the marker. It is taken anew when Shift changes, so that the marker does not jump.
    offset: DVec2,
    is_upright: bool,
}

/// Where the slice's handles are drawn: along its top.
pub fn handles(scene: &Scene) -> Vec<(Handle, DVec3)> {
    let Some(line) = scene.options.slice else { return Vec::new() };
    let storey = scene.shown_storeys().end - 1;
    let on_top = |place: DVec2| scene.world(storey, place.extend(scene.model.storeys[storey].height_m));
    vec![(Handle::From, on_top(line.from)), (Handle::Middle, on_top(line.middle())), (Handle::To, on_top(line.to))]
}

/// What is under a pixel, and its own pixel. Of the radios that share a place, a selected one is taken.
fn target_at(scene: &Scene, markers: &[Marker], selection: &[Item], pixel: DVec2) -> Option<(Target, DVec2)> {
    for (handle, point) in handles(scene) {
        if let Some(at) = scene.view.project(point).filter(|at| at.distance(pixel) <= REACH) {
            return Some((Target::Handle(handle), at));
        }
    }
    let rank = |marker: &&Marker| {
        let is_selected =
            marker.id.storey == scene.current_storey && selection.contains(&Item::Transmitter(marker.id.index));
        (marker.is_hidden, !is_selected, (marker.at.distance(pixel) * 1e3) as u64)
    };
    let near = markers.iter().filter(|marker| marker.at.distance(pixel) <= REACH);
    near.min_by_key(rank).map(|marker| (Target::Transmitter(marker.id), marker.at))
}

/// The place at which a pixel's ray has this height, to the centimetre.
fn place_at(scene: &Scene, pixel: DVec2, z: f64) -> Option<DVec2> {
    let ray = scene.view.ray(pixel);
    let place = ray.at(ray.distance_to_plane(z * DVec3::Z, DVec3::Z)?).truncate();
    scene.model.extent().grown(MAX_STRAY_M).contains(place).then(|| (place * 100.0).round() / 100.0)
}

impl View3d {
    /// Orbits or pans by the drag under way, and zooms by the wheel or a pinch.
    pub(super) fn move_camera(&mut self, ui: &Ui, response: &Response, drawn: &mut Drawn) {
        match self.drag {
            Some(Drag::Orbit) => drawn.scene.view.camera.orbit(pixels(response.drag_delta())),
            Some(Drag::Pan) => {
                drawn.scene.view.pan(pixels(response.drag_delta()));
                self.is_fitting = false;
            }
            _ => {}
        }
        let factor = zoom_factor(ui);
        if factor != 1.0
            && let Some(pointer) = response.hover_pos()
        {
            let pixel = drawn.pixel_of(pointer);
            let scene = &mut drawn.scene;
            let in_the_air = scene.view.ray(pixel).at(scene.view.camera.distance_m);
            let toward = scene.pick(pixel).map_or(in_the_air, |spot| scene.world(spot.storey, spot.position));
            scene.view.camera.zoom(factor, toward);
            self.is_fitting = false;
        }
    }

    /// Picks and drags. Returns whether the pointer is busy with something other than a floor.
    pub(super) fn use_pointer(
        &mut self,
        ui: &Ui,
        response: &Response,
        drawn: &Drawn,
        markers: &[Marker],
        selection: &[Item],
        cx: &mut ViewContext,
    ) -> bool {
        let scene = &drawn.scene;
        if response.drag_started()
            && let Some(start) = ui.input(|input| input.pointer.press_origin()).map(|start| drawn.pixel_of(start))
        {
            let is_space_down = ui.input(|input| input.key_down(Key::Space)) && !ui.ctx().text_edit_focused();
            self.drag = Some(match target_at(scene, markers, selection, start) {
                _ if is_space_down || !response.dragged_by(PointerButton::Primary) => Drag::Pan,
                None => Drag::Orbit,
                Some((Target::Handle(handle), at)) => Drag::Handle { handle, offset: at - start },
                Some((Target::Transmitter(id), at)) => {
                    select(id, cx);
                    let name = cx.plan.transmitter(id).name.clone();
                    let is_upright = ui.input(|input| input.modifiers.shift);
                    Drag::Transmitter(TransmitterDrag { id, name, offset: at - start, is_upright })
                }
            });
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) && matches!(self.drag, Some(Drag::Transmitter(_))) {
            self.drag = None;
            cx.act(Action::AbortGesture);
        }
        if let Some(pixel) = response.interact_pointer_pos().map(|pointer| drawn.pixel_of(pointer)) {
            match &mut self.drag {
                Some(Drag::Transmitter(drag)) => drag.follow(scene, pixel, ui.input(|input| input.modifiers.shift), cx),
                &mut Some(Drag::Handle { handle, offset }) => self.move_handle(ui, scene, handle, pixel + offset),
                Some(Drag::Orbit | Drag::Pan) => ui.ctx().set_cursor_icon(CursorIcon::Grabbing),
                None => {}
            }
        }
        if self.drag.is_some() {
            if !response.dragged() {
                self.drag = None;
                ui.ctx().request_repaint();
            }
            return true;
        }

        let hovered = response.hover_pos().and_then(|at| target_at(scene, markers, selection, drawn.pixel_of(at)));
        match hovered {
            Some((Target::Transmitter(id), _)) => {
                describe(cx.plan.clone().transmitter(id), cx);
                if response.clicked() {
                    select(id, cx);
                }
            }
            Some((Target::Handle(Handle::Middle), _)) => cx.readout = "Drag to move the slice".into(),
            Some((Target::Handle(_), _)) => cx.readout = "Drag to turn the slice".into(),
            None if response.clicked() => cx.act(Action::Select(Vec::new())),
            None => {}
        }
        if hovered.is_some() {
            ui.ctx().set_cursor_icon(CursorIcon::Move);
        }
        hovered.is_some()
    }

    fn move_handle(&mut self, ui: &Ui, scene: &Scene, handle: Handle, pixel: DVec2) {
        let Some((line, (_, top))) = scene.options.slice.zip(handles(scene).pop()) else { return };
        let Some(place) = place_at(scene, pixel, top.z) else { return };
        let moved = match handle {
            Handle::From => Segment::new(place, line.to),
            Handle::To => Segment::new(line.from, place),
            Handle::Middle => line.shifted((line.left_of(place) * 100.0).round() / 100.0),
        };
        if moved != line && moved.length() >= MIN_SLICE_LENGTH_M {
            self.options.slice = Some(moved);
            ui.ctx().request_repaint();
        }
    }
}

impl TransmitterDrag {
    /// Moves the transmitter to the pointer: in its level plane, or along its plumb line within its storey.
    fn follow(&mut self, scene: &Scene, pixel: DVec2, is_upright: bool, cx: &mut ViewContext) {
        let TransmitterId { storey, index } = self.id;
        let plan = cx.plan.clone();
        let found = plan.storeys.get(storey).and_then(|storey| storey.transmitters.get(index));
        let Some(transmitter) = found.filter(|found| found.name == self.name) else { return };
        let point = scene.world(storey, transmitter.position);
        if is_upright != self.is_upright {
            self.is_upright = is_upright;
            self.offset = scene.view.project(point).map_or(DVec2::ZERO, |at| at - pixel);
        }

        let mut moved = transmitter.clone();
        if is_upright {
            if let Some(z) = scene.view.ray(pixel + self.offset).height_over(transmitter.place()) {
                let height_m = ((z - scene.world(storey, DVec3::ZERO).z) * 100.0).round() / 100.0;
                // Clear of both slabs, within which it would be on neither side.
                moved.position.z = height_m.min(plan.storeys[storey].height_m - 0.05).max(0.05);
            }
        } else if let Some(place) = place_at(scene, pixel + self.offset, point.z) {
            moved.position = place.extend(moved.position.z);
        }
        describe(&moved, cx);
        if moved != *transmitter {
            cx.act(Action::Edit(Edit::On(storey, StoreyEdit::Transmitter(index, moved)), Gesture::Replace(0)));
        }
    }
}

fn select(id: TransmitterId, cx: &mut ViewContext) {
    cx.act(Action::ShowStorey(id.storey));
    cx.act(Action::Select(vec![Item::Transmitter(id.index)]));
}

fn describe(transmitter: &Transmitter, cx: &mut ViewContext) {
    cx.pointer = Some(transmitter.place());
    cx.readout =
        format!("{}, {} above the floor", transmitter.device_name(), cx.units().format(transmitter.position.z));
}
