//! Charts in the window.

use std::sync::Arc;

use egui::{Align, Layout, Mesh, Pos2, RichText, Shape, Ui};
use egui_plot::{
    AxisHints, Bar, BarChart, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotPoint, PlotResponse,
    PlotTransform, PlotUi, Points,
};
use glam::DVec2;

use super::canvas::field::{self, Field};
use super::exports;
use super::theme::{self, Colours, GAP, colour};
use super::view_context::ViewContext;
use crate::figure::chart::{Axis, Chart, Style};
use crate::figure::map_layer::MapLayer;
use crate::figure::plot_export::PlotExport;
use crate::figure::scale::NO_SIGNAL;
use crate::formats::output::Format;
use crate::plan::geometry::{Bounds, triangles};

/// A menu that writes what is shown to a file. `record` says how it was computed.
pub fn export_menu(ui: &mut Ui, plot_export: &PlotExport, record: impl Fn() -> String, cx: &mut ViewContext) {
    if cx.wants_export() {
        let (plot, record) = (plot_export.clone(), record());
        cx.offer_export(plot_export.title(), move |cx| exports::plot(plot, &Format::FOR_PLOTS, record, cx));
    }
    let menu = ui.menu_button("Export", |ui| {
        for format in Format::FOR_PLOTS {
            if ui.button(format!("{}…", format.label())).clicked() {
                exports::plot(plot_export.clone(), &[format], record(), cx);
            }
        }
    });
    menu.response.on_hover_text("Write this plot as a picture or a table");
}

/// The chart under its title, with its export menu.
pub fn titled(ui: &mut Ui, chart: &Arc<Chart>, record: impl Fn() -> String, cx: &mut ViewContext) -> PlotResponse<()> {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            export_menu(ui, &PlotExport::Chart(chart.clone()), record, cx);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(egui::Label::new(RichText::new(&chart.title).font(theme::bold(13.0))).truncate());
                ui.add(egui::Label::new(RichText::new(&chart.subtitle).small().weak()).truncate());
            });
        });
    });
    show(ui, chart)
}

fn legend(ui: &mut Ui, chart: &Chart) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 2.0 * GAP;
        for series in chart.data().filter(|series| !series.name.is_empty()).take(24) {
            let ink = colour(series.colour);
            let painter = ui.painter().clone();
            let galley =
                painter.layout_no_wrap(series.name.clone(), egui::FontId::proportional(11.5), Colours::of(ui).ink);
            let (_, rect) = ui.allocate_space(galley.size() + egui::vec2(4.0 * GAP, 2.0));
            let ends = [0.0, 20.0].map(|x| rect.left_center() + egui::vec2(x, 0.0));
            let middle = ends[0].lerp(ends[1], 0.5);
            match series.style {
                Style::Dashed => painter.extend(egui::Shape::dashed_line(&ends, (2.0, ink), 5.0, 2.5)),
                Style::Line | Style::Marked => {
                    painter.line_segment(ends, (2.0, ink));
                }
                Style::Bars | Style::Tiles => {
                    painter.line_segment(ends, (10.0, ink));
                }
                Style::Discs => {
                    painter.circle_filled(middle, 5.0, ink);
                }
                Style::Rings => {
                    painter.circle_stroke(middle, 6.0, (1.0, ink));
                }
                Style::Dots | Style::Guide | Style::Solid => {}
            }
            if matches!(series.style, Style::Marked | Style::Dots) {
                painter.circle_filled(middle, 3.5, ink);
            }
            painter.galley(rect.min + egui::vec2(3.0 * GAP, 1.0), galley, ink);
        }
    });
}

fn hints<'a>(hints: AxisHints<'a>, axis: &'a Axis) -> AxisHints<'a> {
    let format = |mark: GridMark, _: &_| if axis.label.is_empty() { String::new() } else { axis.format(mark.value) };
    hints.label(RichText::new(&axis.label).small()).formatter(format).label_spacing(1.0..=2.0)
}

/// Marks that are at least this many points apart.
fn marks(axis: &Axis, length: f32, apart: f32) -> impl Fn(GridInput) -> Vec<GridMark> {
    move |GridInput { bounds: (low, high), .. }| {
        let ticks = axis.ticks([low, high], (length / apart).into());
        ticks.into_iter().map(|value| GridMark { value, step_size: high - low }).collect()
    }
}

/// Fills what is left of `ui`. A drag with the right button zooms in, and a double click out again.
pub fn show(ui: &mut Ui, chart: &Chart) -> PlotResponse<()> {
    legend(ui, chart);
    let [[left, right], [bottom, top]] = chart.spans();
    let room = ui.available_size();
    let readout = |position: &HoverPosition| match position {
        HoverPosition::NearDataPoint { plot_name, position, .. } => {
            Some(format!("{plot_name}\n{}, {}", chart.x.format(position.x), chart.y.format(position.y)).trim().into())
        }
        HoverPosition::Elsewhere { .. } => None,
    };
    let mut plot = Plot::new((&chart.x.column, &chart.y.column))
        .custom_x_axes(vec![hints(AxisHints::new_x(), &chart.x)])
        .custom_y_axes(vec![hints(AxisHints::new_y(), &chart.y).min_thickness(40.0)])
        .x_grid_spacer(marks(&chart.x, room.x, 60.0))
        .y_grid_spacer(marks(&chart.y, room.y - 40.0, 24.0))
        .grid_color(Colours::of(ui).ink.gamma_multiply(0.12))
        .show_grid(chart.field.is_none())
        .show_background(false)
        .allow_scroll(false)
        .allow_drag(false)
        .label_formatter(readout);
    plot = if chart.is_square {
        plot.data_aspect(1.0)
    } else {
        plot.default_x_bounds(left, right).default_y_bounds(bottom, top)
    };
    // The plot remembers its bounds, which must follow the chart's.
    let id = ui.scope_id().with("spans");
    let spans = [left, right, bottom, top];
    if ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default::<[f64; 4]>(id), spans)) != spans {
        plot = plot.reset();
    }
    let under = ui.painter().add(Shape::Noop);
    let shown = plot.show(ui, |plot| {
        for index in chart.layers() {
            series(plot, chart, index, bottom);
        }
    });
    ui.painter().with_clip_rect(*shown.transform.frame()).set(under, backing(ui, chart, &shown.transform));
    let view = shown.transform.bounds();
    for (label, place) in chart.labels(Bounds { min: view.min().into(), max: view.max().into() }) {
        let at = shown.transform.position_from_point(&PlotPoint::new(place.x, place.y)) + egui::vec2(-5.0, 3.0);
        let font = egui::FontId::proportional(11.5);
        ui.painter().text(at, egui::Align2::RIGHT_TOP, label, font, ui.visuals().weak_text_color());
    }
    shown
}

/// The paper, the field and the solids.
fn backing(ui: &Ui, chart: &Chart, transform: &PlotTransform) -> Vec<Shape> {
    let frame = *transform.frame();
    let visuals = ui.visuals();
    let on_screen = |place: DVec2| transform.position_from_point(&PlotPoint::new(place.x, place.y));
    let paper = if chart.field.is_some() { colour(NO_SIGNAL) } else { visuals.extreme_bg_color };
    let edge = visuals.widgets.noninteractive.bg_stroke;
    let mut shapes = vec![egui::epaint::RectShape::new(frame, 2, paper, edge, egui::StrokeKind::Inside).into()];
    if let Some((values, scale)) = chart.field.clone() {
        let rect = egui::Rect::from_points(&values.lattice.bounds().corners().map(on_screen)).intersect(frame);
        let place_of = |corner: Pos2| {
            let place = transform.value_from_position(corner);
            DVec2::new(place.x, place.y)
        };
        let pane = egui::Id::unique(&chart.x.column).value() as usize;
        shapes.push(field::shape(
            rect,
            place_of,
            pane,
            &Field { layer: MapLayer::opaque(values, scale), is_stale: false },
        ));
    }
    for series in chart.series.iter().filter(|series| series.style == Style::Solid) {
        let outline = Vec::from_iter(series.points.iter().map(|&it| DVec2::from(it)));
        let ink = colour(series.colour);
        let mut mesh =
            Mesh { indices: triangles(&outline).into_iter().map(|it| it as u32).collect(), ..Mesh::default() };
        for &corner in &outline {
            mesh.colored_vertex(on_screen(corner), ink.gamma_multiply(0.55));
        }
        shapes.extend([mesh.into(), Shape::closed_line(outline.into_iter().map(on_screen).collect(), (1.0, ink))]);
    }
    shapes
}

fn series(plot: &mut PlotUi, chart: &Chart, index: usize, floor: f64) {
    let series = &chart.series[index];
    let name = series.name.as_str();
    let ink = colour(series.colour);
    if matches!(series.style, Style::Bars | Style::Tiles) {
        let bar = |[[left, bottom], [right, top]]: [[f64; 2]; 2]| {
            let bar = Bar::new(0.5 * (left + right), top - bottom).base_offset(bottom).width(right - left);
            bar.fill(ink).stroke(egui::Stroke::NONE)
        };
        let bars = BarChart::new(name, chart.boxes(index).into_iter().map(bar).collect());
        return plot.bar_chart(bars.allow_hover(series.style == Style::Bars));
    }
    if series.style == Style::Solid {
        return;
    }
    for ends in chart.whiskers(series, floor) {
        plot.line(Line::new("", ends.to_vec()).color(ink.gamma_multiply(0.6)).width(1.4).allow_hover(false));
    }
    for stretch in chart.stretches(series) {
        if matches!(series.style, Style::Marked | Style::Dots) {
            let radius = if stretch.len() > 300 { 2.2 } else { 3.2 };
            plot.points(Points::new(name, stretch.clone()).color(ink).radius(radius));
        }
        if let Style::Discs | Style::Rings = series.style {
            let is_disc = series.style == Style::Discs;
            plot.points(Points::new(name, stretch).color(ink).filled(is_disc).radius(if is_disc { 5.5 } else { 9.0 }));
            continue;
        }
        let line = Line::new(name, stretch).color(ink).width(1.8);
        match series.style {
            Style::Dots => {}
            Style::Guide => plot.line(line.width(1.0).allow_hover(false)),
            Style::Dashed => plot.line(line.style(LineStyle::dashed_loose())),
            _ => plot.line(line),
        }
    }
}
