//! Painting a storey.

use egui::{Align2, Color32, FontId, Mesh, Pos2, Shape, Stroke, Ui, vec2};
use glam::DVec2;

use super::Pane;
use super::camera::View;
use super::layout::Layout;
use crate::app::theme::{self, Colours, colour};
use crate::app::view_context::ViewContext;
use crate::figure::markers::MarkerKind;
use crate::figure::scale::category_colour;
use crate::figure::shapes::{HOLE_COLOUR, Look, WallShape, hatching, slab_colour};
use crate::figure::{map_layer, markers};
use crate::plan::catalogue::material_colour;
use crate::plan::geometry::{Bounds, triangles};
use crate::plan::settings::Units;
use crate::plan::settings::presentation::{MapSettings, WallStyle};
use crate::plan::{Role, SlabLevel};

pub const RECEIVER: Color32 = Color32::from_rgb(236, 88, 140);
const GREEN: Color32 = Color32::from_rgb(52, 176, 112);
pub(super) const RED: Color32 = Color32::from_rgb(222, 92, 84);
const GHOST: Color32 = Color32::from_rgb(168, 120, 226);
pub(super) const EDGE: Color32 = Color32::from_rgb(20, 23, 28);
/// A light line on a dark one, which shows on any field and on paper.
const OUTLINE: [(f32, Color32); 2] = [(2.6, Color32::from_black_alpha(90)), (1.0, Color32::from_gray(200))];
/// With more walls than this in view they are plain lines.
const DETAILED_WALLS: usize = 2500;

pub fn grid(ui: &Ui, view: View, units: Units) {
    let bounds = view.bounds();
    let ink = Colours::of(ui).grid;
    let (fine_m, _) = units.round_length(view.metres(14.0));
    let coarse_m = [40.0, 70.0, 140.0].map(|points| units.round_length(view.metres(points)).0);
    let coarse_m = coarse_m
        .into_iter()
        .find(|step_m| (step_m / fine_m + 1e-6).fract() < 1e-3 && *step_m > 3.0 * fine_m)
        .unwrap_or(10.0 * fine_m);
    for (step_m, ink) in [(fine_m, ink.gamma_multiply(0.4)), (coarse_m, ink)] {
        let marks = |axis: usize| {
            ((bounds.min[axis] / step_m).ceil() as i64..=(bounds.max[axis] / step_m).floor() as i64)
                .map(move |index| index as f64 * step_m)
        };
        ui.painter().extend(
            marks(0)
                .map(|x| Shape::vline(view.screen_from_plan(bounds.min.with_x(x)).x, view.rect.y_range(), (1.0, ink))),
        );
        ui.painter().extend(
            marks(1)
                .map(|y| Shape::hline(view.rect.x_range(), view.screen_from_plan(bounds.min.with_y(y)).y, (1.0, ink))),
        );
    }
}

/// Text on a rounded tag, which reads on any ground.
pub fn tag(ui: &Ui, at: Pos2, anchor: Align2, text: &str, fill: Color32) -> egui::Rect {
    let galley = ui.painter().layout_no_wrap(text.into(), FontId::proportional(12.0), Color32::WHITE);
    let rect = anchor.anchor_size(at, galley.size() + vec2(10.0, 4.0));
    ui.painter().rect_filled(rect, 4.0, fill);
    ui.painter().galley(rect.min + vec2(5.0, 2.0), galley, Color32::WHITE);
    rect
}

pub const TAG: Color32 = Color32::from_rgba_premultiplied(16, 18, 22, 205);

pub fn filled(view: View, outline: &[DVec2], fill: Color32) -> Shape {
    let mut mesh = Mesh::default();
    for corner in view.polygon(outline) {
        mesh.colored_vertex(corner, fill);
    }
    mesh.indices = triangles(outline).into_iter().map(|corner| corner as u32).collect();
    Shape::mesh(mesh)
}

/// A dashed line. One so long that it lies mostly off the screen is drawn solid.
pub fn dashed(points: &[Pos2], stroke: Stroke) -> Vec<Shape> {
    dashed_by(points, stroke, 5.0)
}

fn dashed_by(points: &[Pos2], stroke: Stroke, dash: f32) -> Vec<Shape> {
    let length: f32 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    if length < 20_000.0 {
        Shape::dashed_line(points, stroke, dash, 4.0)
    } else {
        vec![Shape::line(points.into(), stroke)]
    }
}

fn closed(view: View, outline: &[DVec2]) -> Vec<Pos2> {
    outline.iter().chain(outline.first()).map(|&corner| view.screen_from_plan(corner)).collect()
}

/// The long dashes of what is above the floor.
fn overhead(view: View, outline: &[DVec2], stroke: Stroke) -> Vec<Shape> {
    dashed_by(&closed(view, outline), stroke, 11.0)
}

/// The storey below, in a tint that shows on both themes and on a white picture.
pub fn ghost(ui: &Ui, view: View, layout: &Layout, is_strong: bool) {
    let stroke = (2.5, GHOST.gamma_multiply(if is_strong { 0.85 } else { 0.3 }));
    let visible = layout.ghost.iter().filter(|line| line.bounds().touches(&view.bounds()));
    ui.painter()
        .extend(visible.map(|line| Shape::line_segment(line.ends().map(|end| view.screen_from_plan(end)), stroke)));
}

/// Holes in the floor are veiled and hatched. A roof shows only where the building is edited.
fn holes_and_slabs(ui: &Ui, view: View, ink: Color32, cx: &ViewContext) {
    let painter = ui.painter();
    let storey = cx.current_storey();
    for slab in &storey.slabs {
        let tint = colour(slab_colour(&cx.plan, slab));
        let level = slab.level(storey);
        if cx.edits_building() && level != SlabLevel::Roof {
            let strength = if level == SlabLevel::Floor { 0.07 } else { 0.18 };
            painter.add(filled(view, &slab.outline, tint.gamma_multiply(strength)));
        }
        match level {
            SlabLevel::Floor => painter.extend([Shape::closed_line(view.polygon(&slab.outline), (1.2, tint))]),
            SlabLevel::Roof if !cx.edits_building() => {}
            SlabLevel::Mezzanine | SlabLevel::Roof => {
                painter.extend(overhead(view, &slab.outline, Stroke::new(1.5, tint)))
            }
        }
    }
    for hole in cx.plan.holes_under(cx.storey + 1) {
        painter.extend(overhead(view, &hole.outline, Stroke::new(1.2, ink.gamma_multiply(0.7))));
    }
    for hole in cx.plan.holes_under(cx.storey) {
        let veil = colour(HOLE_COLOUR).gamma_multiply(if cx.edits_building() { 0.2 } else { 0.8 });
        painter.add(filled(view, &hole.outline, veil));
        for line in hatching(&hole.outline, view.metres(14.0), view.bounds()) {
            painter.line_segment(line.ends().map(|end| view.screen_from_plan(end)), (1.0, ink.gamma_multiply(0.3)));
        }
        painter.add(Shape::closed_line(view.polygon(&hole.outline), (1.2, ink.gamma_multiply(0.7))));
    }
}

/// A wall's body, `rim` points larger all round. Thin walls keep a visible width.
pub fn wall_body(view: View, shape: &WallShape, thinning: f32, rim: f32, fill: Color32, shapes: &mut Vec<Shape>) {
    let width = (shape.thickness_m * view.points_per_m) as f32;
    if width < 4.0 || thinning < 1.0 {
        let [from, to] = shape.line.ends().map(|end| view.screen_from_plan(end));
        let cap = (to - from).normalized() * if thinning < 1.0 { 0.0 } else { rim + 0.5 * width };
        return shapes
            .push(Shape::line_segment([from - cap, to + cap], ((width * thinning).max(1.6) + 2.0 * rim, fill)));
    }
    // The centre points of the ends make a fan of two convex halves; the stroke hides their seam and smooths the edge.
    let corners = view.polygon(&shape.outline);
    let mut mesh = Mesh::default();
    for &corner in &corners {
        mesh.colored_vertex(corner, fill);
    }
    mesh.indices = vec![0, 1, 4, 0, 4, 5, 1, 2, 3, 1, 3, 4];
    shapes.push(Shape::mesh(mesh));
    shapes.extend(
        (0..6).map(|side| Shape::line_segment([corners[side], corners[(side + 1) % 6]], (1.0 + 2.0 * rim, fill))),
    );
}

fn walls(ui: &Ui, view: View, layout: &Layout, is_on_map: bool) {
    let visible = layout.shapes_in(view.bounds().grown(view.metres(4.0)));
    let mut shapes = Vec::new();
    let thinning = |shape: &WallShape| if shape.look == Look::Filling { 0.5 } else { 1.0 };
    let solid = visible.clone().filter(|shape| shape.look != Look::Hole);
    if (is_on_map || !ui.visuals().dark_mode) && visible.clone().count() < DETAILED_WALLS {
        let rimmed = solid.clone().filter(|shape| shape.look != Look::Partition);
        for shape in rimmed {
            wall_body(
                view,
                shape,
                thinning(shape),
                0.8,
                EDGE.gamma_multiply(if is_on_map { 1.0 } else { 0.9 }),
                &mut shapes,
            )
        }
    }
    for shape in visible {
        let ink = colour(shape.colour);
        let ends = shape.line.ends().map(|end| view.screen_from_plan(end));
        match shape.look {
            Look::Hole if is_on_map => {}
            Look::Hole => shapes.extend(dashed(&ends, Stroke::new(1.0, ink))),
            Look::Partition => {
                wall_body(view, shape, 0.99, 0.0, ink.gamma_multiply(0.55), &mut shapes);
                shapes.extend(dashed(&ends, Stroke::new(1.5, ink)));
            }
            Look::Wall | Look::Filling => wall_body(view, shape, thinning(shape), 0.0, ink, &mut shapes),
        }
    }
    ui.painter().extend(shapes);
}

/// In the dark theme a rim keeps them in sight where a map is faded or left out.
fn thin_walls(ui: &Ui, view: View, layout: &Layout, ink: Color32, has_rim: bool) {
    let mut rims = Vec::new();
    let mut lines = Vec::new();
    for shape in layout.shapes_in(view.bounds().grown(view.metres(4.0))) {
        let Some((width, opacity)) = shape.thin_line(view.points_per_m) else { continue };
        let ends = shape.line.ends().map(|end| view.screen_from_plan(end));
        if has_rim {
            rims.push(Shape::line_segment(
                ends,
                (width as f32 + 1.6, Color32::WHITE.gamma_multiply(0.3 * opacity as f32)),
            ));
        }
        lines.push(Shape::line_segment(ends, (width as f32, ink.gamma_multiply(opacity as f32))));
    }
    ui.painter().extend(rims.into_iter().chain(lines));
}

/// A wall that is too thin to be seen into is one line.
fn wall_outlines(ui: &Ui, view: View, layout: &Layout) {
    let visible = layout.shapes_in(view.bounds().grown(view.metres(4.0))).filter(|shape| shape.look != Look::Hole);
    for stroke in OUTLINE {
        for shape in visible.clone() {
            let points = if shape.thickness_m * view.points_per_m < 3.0 {
                view.polygon(&shape.line.ends())
            } else {
                closed(view, &shape.outline)
            };
            ui.painter().extend(points.windows(2).map(|pair| Shape::line_segment([pair[0], pair[1]], stroke)));
        }
    }
}

pub fn storey(ui: &Ui, view: View, layout: &Layout, pane: &Pane, cx: &ViewContext) {
    let painter = ui.painter();
    let storey = cx.current_storey();
    let bounds = view.bounds();
    let is_on_map = pane.field.is_some();
    let wall_style = pane.walls.unwrap_or(if pane.is_map { cx.plan.settings.map.walls } else { WallStyle::Types });
    let is_in_full = wall_style == WallStyle::Types;
    let is_on_white = pane.is_map && map_layer::drawing(&cx.plan, cx.storey).is_some();
    let thin_ink = if is_on_map || is_on_white { EDGE } else { Colours::of(ui).ink };
    let ink = if is_on_map { Color32::WHITE } else { Colours::of(ui).ink };
    let segment = |line: &crate::plan::geometry::Segment, stroke: (f32, Color32)| {
        Shape::line_segment(line.ends().map(|end| view.screen_from_plan(end)), stroke)
    };
    painter.extend(pane.seams.iter().map(|seam| segment(seam, (0.7, Color32::from_white_alpha(200)))));
    painter.extend(pane.contour.iter().map(|piece| segment(piece, (1.6, Color32::WHITE))));

    let is_visible = |outline: &[DVec2]| Bounds::around(outline.iter().copied()).touches(&bounds);
    holes_and_slabs(ui, view, ink, cx);
    for area in storey.areas.iter().filter(|area| is_in_full && is_visible(&area.outline)) {
        let stroke = Stroke::new(1.0, ink.gamma_multiply(0.7));
        if area.bottom_m > 0.0 {
            painter.extend(overhead(view, &area.outline, stroke));
        } else {
            painter.add(filled(view, &area.outline, ink.gamma_multiply(0.08)));
            painter.extend(dashed(&closed(view, &area.outline), stroke));
        }
    }
    for zone in storey.zones.iter().filter(|zone| pane.walls.is_none() && is_visible(&zone.outline)) {
        if pane.is_map {
            let outline = zone.profile.is_some().then(|| closed(view, &zone.outline));
            painter.extend(outline.into_iter().flat_map(|outline| dashed(&outline, Stroke::new(1.0, thin_ink))));
            continue;
        }
        let tint = match zone.role {
            Role::Required => GREEN,
            Role::Excluded => RED,
            Role::Plain => ink.gamma_multiply(0.7),
        };
        if zone.role == Role::Excluded {
            painter.add(filled(view, &zone.outline, tint.gamma_multiply(0.14)));
        }
        painter.extend(dashed(&closed(view, &zone.outline), Stroke::new(1.4, tint)));
        let caption = zone.caption();
        let room = view.rect_of(Bounds::around(zone.outline.iter().copied())).size();
        if !caption.is_empty() && room.x > 14.0 + 6.5 * caption.chars().count() as f32 && room.y > 24.0 {
            let upper_left = zone.outline.iter().max_by(|a, b| (a.y - a.x).total_cmp(&(b.y - b.x)));
            let at = view.screen_from_plan(upper_left.copied().unwrap_or_default()) + egui::vec2(4.0, 4.0);
            tag(ui, at, Align2::LEFT_TOP, &caption, TAG.gamma_multiply(0.7));
        }
    }
    for obstacle in
        storey.obstacles.iter().filter(|obstacle| wall_style != WallStyle::Hidden && is_visible(&obstacle.outline))
    {
        let fill = colour(material_colour(&obstacle.material));
        if wall_style == WallStyle::Outlines {
            painter.add(filled(view, &obstacle.outline, Color32::WHITE.gamma_multiply(0.09)));
            painter.extend(OUTLINE.map(|stroke| Shape::closed_line(view.polygon(&obstacle.outline), stroke)));
        } else if !is_in_full {
            painter.add(Shape::closed_line(view.polygon(&obstacle.outline), (0.7, thin_ink.gamma_multiply(0.5))));
        } else if obstacle.bottom_m > 0.0 {
            painter.add(filled(view, &obstacle.outline, fill.gamma_multiply(0.25)));
            painter.extend(overhead(view, &obstacle.outline, Stroke::new(1.0, ink.gamma_multiply(0.7))));
        } else {
            painter.add(filled(view, &obstacle.outline, fill.gamma_multiply(0.7)));
            painter
                .add(Shape::closed_line(view.polygon(&obstacle.outline), (1.0, if is_on_map { EDGE } else { fill })));
        }
    }
    match wall_style {
        WallStyle::Thin => thin_walls(ui, view, layout, thin_ink, is_on_map && !is_on_white && ui.visuals().dark_mode),
        WallStyle::Types => walls(ui, view, layout, is_on_map),
        WallStyle::Outlines => wall_outlines(ui, view, layout),
        WallStyle::Hidden => {}
    }

    let radius = if pane.dots.len() > 400 { 3.2 } else { 4.5 };
    for &(at, fill) in pane.dots.iter().filter(|(at, _)| bounds.contains(*at)) {
        let rim = if is_on_map || is_on_white { EDGE } else { ink.gamma_multiply(0.6) };
        painter.circle(view.screen_from_plan(at), radius, fill, (if pane.dots.len() > 1200 { 0.0 } else { 0.7 }, rim));
    }
    for (points, stroke) in &pane.rays {
        painter.extend(view.polygon(points).windows(2).map(|pair| Shape::line_segment([pair[0], pair[1]], *stroke)));
    }
    if cx.shows_receiver() {
        let route = view.polygon(&cx.plan.settings.channel.route);
        let at = view.screen_from_plan(cx.plan.receiver(cx.storey));
        painter.extend(dashed(&route, Stroke::new(2.0, RECEIVER)));
        painter.extend(route.first().map(|&start| Shape::circle_filled(start, 4.0, RECEIVER)));
        painter.circle(at, 7.0, RECEIVER, (2.0, Color32::WHITE));
        tag(ui, at + vec2(0.0, 22.0), Align2::CENTER_CENTER, "Receiver", TAG);
    }
    let plain = MapSettings::default();
    let style = if pane.is_map { &cx.plan.settings.map } else { &plain };
    let mut markers = markers::on_storey(&cx.plan, cx.storey, style);
    markers.retain(|marker| bounds.grown(view.metres(40.0)).contains(marker.place()));
    // As on a page. Its marker stays, so that it can be picked and switched on.
    for marker in markers.iter_mut().filter(|marker| pane.is_map && marker.kind == MarkerKind::Off) {
        marker.label.clear();
    }
    super::devices::paint(ui, view, &markers, &pane.rings, cx);
    super::labels::paint(ui, view, &markers, style.room_names, is_on_map || !pane.dots.is_empty(), cx);
    for (index, &probe) in pane.probes.iter().enumerate() {
        let at = view.screen_from_plan(probe);
        painter.circle(at, 9.0, colour(category_colour(index)), (1.5, Color32::WHITE));
        painter.text(at, Align2::CENTER_CENTER, index + 1, theme::bold(11.0), Color32::WHITE);
    }
}
