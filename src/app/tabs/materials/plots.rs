//! A wall type's cross-section and curves, and a material's.

use egui::{Align2, FontId, Rect, RichText, Sense, StrokeKind, Ui, pos2, vec2};

use crate::app::chart;
use crate::app::inspector::format_loss;
use crate::app::theme::{self, GAP, colour};
use crate::app::view_context::ViewContext;
use crate::app::widgets::drag_value;
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::formats::output::record;
use crate::plan::Plan;
use crate::plan::catalogue::{WallType, material_colour};
use crate::radio::material::Material;
use crate::radio::wifi::Band;

pub fn wall_type(
    ui: &mut Ui,
    name: &str,
    kind: &WallType,
    frequency_ghz: &mut f64,
    angle_deg: &mut f64,
    cx: &mut ViewContext,
) {
    let plan = &cx.plan.clone();
    ui.horizontal_top(|ui| {
        cross_section(
            ui,
            plan,
            kind,
            vec2(ui.available_width() - if kind.fitted.is_empty() { 170.0 } else { 220.0 }, 132.0),
        );
        ui.add_space(GAP);
        ui.vertical(|ui| {
            ui.heading("Loss, head on");
            egui::Grid::new("losses").min_col_width(64.0).show(ui, |ui| {
                for band in Band::ALL {
                    ui.weak(band.label());
                    ui.label(RichText::new(format_loss(plan, kind, band)).font(theme::bold(14.0)));
                    ui.end_row();
                }
            });
        });
    });
    let size = vec2(ui.available_width(), 0.5 * ui.available_height() - 6.0 * GAP);
    ui.add_space(GAP);
    ui.horizontal(|ui| {
        ui.label("Angle of incidence");
        ui.add(drag_value(angle_deg, 0.0..=89.0, 0.5, "°"))
            .accessible_name("Angle of incidence")
            .on_hover_text("The angle from the wall's normal");
    });
    plot(ui, size, charts::materials::wall_by_frequency(plan, name, kind, *angle_deg), cx);
    ui.horizontal(|ui| {
        ui.label("Frequency");
        ui.add(drag_value(frequency_ghz, 0.01..=100.0, 0.01, "GHz"))
            .accessible_name("Frequency")
            .on_hover_text("The frequency of the lower plot");
    });
    plot(ui, size, charts::materials::wall_by_angle(plan, name, kind, *frequency_ghz), cx);
}

fn plot(ui: &mut Ui, size: egui::Vec2, chart: Chart, cx: &mut ViewContext) {
    let plan = cx.plan.clone();
    ui.push_id((&chart.x.column, &chart.y.column), |ui| {
        ui.allocate_ui(size, |ui| chart::titled(ui, &chart.clone().into(), || record::materials(&plan), cx));
    });
}

/// To scale, except that every layer is wide enough to be seen.
fn cross_section(ui: &mut Ui, plan: &Plan, kind: &WallType, size: egui::Vec2) {
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    let units = plan.settings.editor.units;
    let layers =
        kind.layers.iter().map(|layer| (&*layer.material, layer.thickness_m, material_colour(&layer.material)));
    let layers: Vec<_> =
        layers.chain(kind.measured.map(|it| ("equivalent slab", it.thickness_m, kind.shown_colour()))).collect();
    let body = Rect::from_min_size(response.rect.min, vec2(0.42 * size.x, size.y));
    let ink = ui.visuals().text_color();
    let min_width = (0.5 * body.width() / layers.len() as f32).min(4.0);
    let points_per_m = f64::from(body.width() - min_width * layers.len() as f32) / kind.thickness_m().max(0.15);
    let mut x = body.left();
    let line_height = (size.y / layers.len() as f32).min(22.0);
    for (index, (name, thickness_m, fill)) in layers.into_iter().enumerate() {
        let rect = Rect::from_x_y_ranges(x..=x + min_width + (thickness_m * points_per_m) as f32, body.y_range());
        painter.rect(
            rect,
            0.0,
            colour(fill).gamma_multiply(if name == "air" { 0.12 } else { 1.0 }),
            ui.visuals().window_stroke,
            StrokeKind::Middle,
        );
        x = rect.right();
        let y = body.top() + line_height * (index as f32 + 0.7);
        let text = format!("{name}, {}", units.format_thickness(thickness_m));
        let label =
            painter.text(pos2(body.right() + 2.0 * GAP, y), Align2::LEFT_CENTER, text, FontId::proportional(12.5), ink);
        ui.painter().hline(rect.center().x..=label.left() - 4.0, y, (1.0, ink.gamma_multiply(0.4)));
    }
}

pub fn material(ui: &mut Ui, name: &str, material: &Material, cx: &mut ViewContext) {
    let size = vec2(ui.available_width(), 0.5 * ui.available_height() - GAP);
    for chart in charts::materials::material(&cx.plan.clone(), name, material) {
        plot(ui, size, chart, cx);
    }
}
