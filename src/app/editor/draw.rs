//! The tools that make things from points: walls, rooms, arcs, outlines, transmitters, labels and measurements.

use egui::{PointerButton::Primary, Stroke};
use glam::DVec2;

use super::scale_dialog::ScaleDialog;
use super::{Editor, format_line};
use crate::app::canvas::CanvasEditor;
use crate::app::canvas::CanvasFrame;
use crate::app::canvas::paint;
use crate::app::command::{Command, Tool};
use crate::app::theme::colour;
use crate::app::view_context::{Action, ViewContext};
use crate::plan::edit::StoreyEdit;
use crate::plan::geometry::{Bounds, SAME_PLACE_M, Segment, edges, signed_area};
use crate::plan::item::Fragment;
use crate::plan::shapes::arc;
use crate::plan::snap::Snap;
use crate::plan::{Area, Hole, Label, Obstacle, Slab, Wall};

fn chain(points: &[DVec2]) -> Vec<Segment> {
    points.windows(2).map(|pair| Segment::new(pair[0], pair[1])).collect()
}

impl Editor {
    fn snap_pointer(&self, frame: &CanvasFrame, pointer: DVec2, cx: &ViewContext) -> Snap {
        let is_shape = self.tool.draws_outline();
        match self.draft[..] {
            _ if matches!(self.tool, Tool::Transmitter | Tool::Label | Tool::Scale | Tool::Route)
                || self.tool.marks_box() =>
            {
                Snap::free((pointer * 1e3).round() / 1e3)
            }
            [first, _, _, ..] if is_shape && first.distance(pointer) < frame.reach_m() => Snap::free(first),
            _ => {
                let is_box = self.tool == Tool::Room || is_shape && self.draft.len() == 1 && frame.response.dragged();
                let anchor = if is_box { None } else { self.draft.last().copied() };
                frame.snap(frame.layout.snapper(), pointer, anchor, cx.units())
            }
        }
    }

    pub(super) fn draw(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) {
        let response = frame.response;
        let takes_drags = !matches!(self.tool, Tool::Transmitter | Tool::Label);
        if takes_drags
            && response.drag_started_by(Primary)
            && let Some(start) = frame.pressed_at()
        {
            if matches!(self.tool, Tool::Ruler | Tool::Scale) {
                self.draft.clear();
            }
            if self.draft.is_empty() {
                self.draft.push(self.snap_pointer(frame, start, cx).point);
            }
        }
        let Some(pointer) = self.pointer else { return self.preview(frame, None, cx) };
        let snap = self.snap_pointer(frame, pointer, cx);
        self.snapped_pointer = snap.point;
        let is_repeat = self.draft.last().is_some_and(|last| {
            last.distance(pointer) < 0.5 * frame.reach_m() || last.distance(snap.point) < SAME_PLACE_M
        });
        if is_repeat && response.double_clicked() {
            self.finish(cx);
        } else if !is_repeat && (response.clicked() || response.drag_stopped_by(Primary)) {
            match self.draft[..] {
                [first] if self.tool.draws_outline() && response.drag_stopped() => {
                    self.draft = Bounds::around([first, self.snap_corner(frame, pointer, cx)]).corners().into();
                    self.finish(cx);
                }
                _ => self.add_point(snap.point, cx),
            }
        }
        self.preview(frame, Some(&snap), cx);
    }

    fn snap_corner(&self, frame: &CanvasFrame, pointer: DVec2, cx: &ViewContext) -> DVec2 {
        frame.snap(frame.layout.snapper(), pointer, None, cx.units()).point
    }

    fn add_walls(&self, lines: Vec<Segment>, cx: &mut ViewContext) {
        let wall = |line: Segment| Wall {
            height_m: self.tool_defaults.wall_height_m,
            ..Wall::new(line.from, line.to, self.tool_defaults.wall.clone())
        };
        let walls = lines.into_iter().filter(|line| line.length() >= SAME_PLACE_M).map(wall).collect();
        cx.edit_storey(StoreyEdit::Add(Fragment { walls, ..Fragment::default() }));
    }

    fn add_and_select(&mut self, fragment: Fragment, cx: &mut ViewContext) {
        let items = fragment.items_on(cx.current_storey());
        cx.edit_storey(StoreyEdit::Add(fragment));
        cx.act(Action::Select(items));
    }

    pub(super) fn add_point(&mut self, point: DVec2, cx: &mut ViewContext) {
        self.typed.clear();
        self.draft.push(point);
        match (self.tool, &self.draft[..]) {
            (Tool::Wall, &[first, .., from, _] | &[first @ from, _]) => {
                self.add_walls(vec![Segment::new(from, point)], cx);
                if point.distance(first) < SAME_PLACE_M {
                    self.end_draft();
                }
            }
            (Tool::Room, &[first, _]) => {
                // A wall that the room shares with its neighbour is there already.
                let sides = edges(&Bounds::around([first, point]).corners())
                    .flat_map(|side| cx.current_storey().not_yet_walled(side))
                    .collect();
                if (point - first).abs().min_element() >= SAME_PLACE_M {
                    self.add_walls(sides, cx);
                }
                self.end_draft();
            }
            (Tool::Box | Tool::Magnifier, &[first, _]) if (point - first).abs().min_element() < 0.01 => {
                self.end_draft()
            }
            (Tool::Box | Tool::Magnifier, &[first, _]) => {
                cx.edit_settings(|settings| {
                    settings.waves.corners = Some([first.min(point), first.max(point)]);
                    settings.waves.magnify = self.tool == Tool::Magnifier;
                });
                cx.act(Action::Command(Command::Fit));
                self.set_tool(Tool::Select);
            }
            (Tool::Arc, &[from, to, via]) => {
                self.add_walls(chain(&arc(from, via, to)), cx);
                self.end_draft();
            }
            (tool, &[first, _, _, .., last]) if tool.draws_outline() && first == last => {
                self.draft.pop();
                self.finish(cx);
            }
            (Tool::Transmitter, _) => {
                self.add_device(point, cx);
                self.set_tool(Tool::Select);
            }
            (Tool::Label, _) => {
                self.add_and_select(
                    Fragment { labels: vec![Label { position: point, text: "Room".into() }], ..Fragment::default() },
                    cx,
                );
                self.pending_label_text = Some(String::new());
                self.end_draft();
            }
            (Tool::Ruler | Tool::Scale, [_, _, _]) => self.draft = vec![point],
            (Tool::Scale, &[from, to]) => {
                cx.ask(ScaleDialog::new(Segment::new(from, to)));
            }
            _ => {}
        }
    }

    /// Closes the shape being drawn, or ends the chain.
    pub(super) fn finish(&mut self, cx: &mut ViewContext) {
        if self.tool == Tool::Align {
            return self.finish_alignment(cx);
        }
        let outline = std::mem::take(&mut self.draft);
        let mut fragment = Fragment::default();
        self.end_draft();
        match self.tool {
            Tool::Route if outline.len() > 1 => {
                self.set_tool(Tool::Select);
                return cx.edit_settings(|settings| settings.channel.route = outline);
            }
            _ if outline.len() < 3 || signed_area(&outline).abs() < 1e-6 => return,
            Tool::Obstacle => fragment.obstacles.push(Obstacle { outline, ..self.tool_defaults.obstacle.clone() }),
            Tool::Zone => fragment.zones.push(crate::plan::Zone { outline, ..self.tool_defaults.zone.clone() }),
            Tool::Area => fragment.areas.push(Area { outline, ..self.tool_defaults.area.clone() }),
            Tool::Hole => fragment.add_hole(self.tool_defaults.hole, Hole { outline }),
            Tool::Slab => fragment.slabs.push(Slab { outline, ..self.tool_defaults.slab.clone() }),
            _ => return,
        }
        cx.edit_storey(StoreyEdit::Add(fragment));
    }

    fn preview(&self, frame: &CanvasFrame, snap: Option<&Snap>, cx: &ViewContext) {
        let painter = frame.ui.painter();
        let view = frame.view;
        let units = cx.units();
        let target = self.typed_point(units).or(snap.map(|snap| snap.point));
        let is_measured = matches!(self.tool, Tool::Ruler | Tool::Scale) && self.draft.len() == 2;
        let mut points = self.draft.clone();
        if !is_measured {
            points.extend(target);
        }
        let size = |from: DVec2, to: DVec2| {
            format!("{} × {}", units.format((to.x - from.x).abs()), units.format((to.y - from.y).abs()))
        };
        let is_box = self.tool == Tool::Room
            || self.tool.marks_box()
            || self.tool.draws_outline() && frame.response.dragged_by(Primary);
        let (lines, text) = match points[..] {
            [from, to] if is_box => (edges(&Bounds::around([from, to]).corners()).collect(), size(from, to)),
            [from, to, via] if self.tool == Tool::Arc => {
                let lines = chain(&arc(from, via, to));
                let length_m = lines.iter().map(Segment::length).sum();
                (lines, units.format(length_m))
            }
            [.., from, to] if self.tool == Tool::Wall => {
                (chain(&[from, to]), format_line(Segment::new(from, to), units))
            }
            [.., from, to] => (chain(&points), format_line(Segment::new(from, to), units)),
            _ => (Vec::new(), String::new()),
        };
        let draws_walls = matches!(self.tool, Tool::Wall | Tool::Room | Tool::Arc);
        let kind = if draws_walls { cx.plan.wall_type(&self.tool_defaults.wall) } else { None };
        for line in lines {
            let ends = line.ends().map(|end| view.screen_from_plan(end));
            if let Some(kind) = kind {
                let width = (kind.thickness_m() * view.points_per_m).max(3.0) as f32;
                painter.line_segment(ends, (width, colour(kind.shown_colour()).gamma_multiply(0.7)));
            }
            painter.line_segment(ends, Stroke::new(1.5, frame.accent()));
        }
        if self.tool.draws_outline() && points.len() > 2 {
            painter.add(paint::filled(view, &points, frame.accent().gamma_multiply(0.2)));
        }
        let marked = if self.tool == Tool::Wall { self.draft.len().saturating_sub(1) } else { 0 };
        for &point in &self.draft[marked..] {
            frame.paint_snap(&Snap::free(point));
        }
        if !self.is_typing()
            && let Some(snap) = snap
        {
            frame.paint_snap(snap);
        }
        if (!text.is_empty() || self.is_typing())
            && let Some(&last) = points.last()
        {
            frame.paint_tag(last, &if self.is_typing() { format!("{}|     {text}", self.typed) } else { text });
        }
    }
}
