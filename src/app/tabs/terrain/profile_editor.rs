//! Drawing the profile and what stands on it.

use egui::{Key, Ui};
use egui_plot::{PlotResponse, PlotTransform};
use glam::DVec2;

use super::handle::{DragStart, Handle, Tool, receiver};
use crate::app::chart;
use crate::app::form::{declared, declared_part, part_choice, part_row, part_row_within};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::heading;
use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::plan::document::Gesture;
use crate::plan::edit::Edit;
use crate::plan::geometry::{Bounds, round_step};
use crate::plan::settings::Settings;
use crate::plan::settings::terrain::{Block, Fabric, Ground, RANGE_M, TerrainSettings};
use crate::solve::terrain::TerrainDomain;

/// How near the pointer must come, in points.
const REACH: f64 = 9.0;

#[derive(Default)]
pub struct ProfileEditor {
    tool: Tool,
    selected: Option<Handle>,
    drag_start: Option<DragStart>,
    pub transform: Option<PlotTransform>,
}

impl ProfileEditor {
    fn chart(&self, terrain: &TerrainSettings, window: Option<Bounds>) -> Chart {
        let TerrainDomain { floor_m, ceiling_m, .. } = TerrainDomain::unchecked(terrain.clone(), false);
        let margin = DVec2::new(0.03 * terrain.length_m(), 0.2 * (ceiling_m - floor_m));
        let default = Bounds {
            min: DVec2::new(terrain.start_m(), floor_m) - margin,
            max: DVec2::new(terrain.end_m() + margin.x, ceiling_m),
        };
        let Bounds { min, max } = self.drag_start.as_ref().map_or(default, |drag_start| drag_start.view);
        let ground = |(ground, outline): (Ground, Vec<DVec2>)| {
            Series::solid(&outline).coloured(match ground {
                Ground::Conductor => GREY,
                Ground::Land => [132, 150, 84],
                Ground::Sea => [64, 132, 196],
            })
        };
        let building = |block: &Block| {
            Series::solid(&terrain.outline(block)).coloured(match block.fabric {
                Fabric::Metal => [110, 122, 146],
                Fabric::Lossy => [196, 122, 84],
            })
        };
        let lifted = |by_m: f64| terrain.profile.iter().map(move |point| [point.range_m, point.height_m + by_m]);
        let window = window.map(|bounds| Bounds { min: bounds.min, max: bounds.max.with_y(max.y) }.corners());
        let mark = |name: &str, ink: usize, at: DVec2| Series::new(name, Style::Dots, ink, [at.into()]);
        let selected = self.selected.and_then(|handle| handle.place(terrain));
        Chart::new(
            "",
            Axis::new("Range (m)", "range_m").over(min.x, max.x),
            Axis::new("Height (m)", "sketch_m").over(min.y, max.y),
        )
        .with(window.map(|corners| Series::solid(&corners).coloured([150, 132, 84])))
        .with(terrain.ground_outlines(min.y - margin.y).into_iter().map(ground))
        .with(terrain.buildings.iter().map(building))
        .with(terrain.cuts_m.iter().map(|&x| Series::new("", Style::Dashed, 3, [[x, terrain.ground_m(x)], [x, max.y]])))
        .with([
            Series::guide(lifted(terrain.rx_height_m)),
            Series::guide([[terrain.start_m(), terrain.profile[0].height_m], terrain.source().into()]),
        ])
        .with((terrain.profile.len() <= 200).then(|| Series::new("", Style::Dots, 0, lifted(0.0)).coloured(GREY)))
        .with([mark("Source", 1, terrain.source()), mark("Receiver", 0, receiver(terrain))])
        .with(terrain.probes.iter().map(|&at| mark("", 4, at)))
        .with(selected.map(|at| mark("", 2, at)))
    }

    pub fn show(&mut self, ui: &mut Ui, window: Option<Bounds>, cx: &mut ViewContext) {
        let plan = cx.plan.clone();
        let mut terrain = plan.settings.terrain.clone();
        self.selected = self.selected.filter(|handle| self.drag_start.is_some() || handle.place(&terrain).is_some());
        ui.horizontal(|ui| {
            for (tool, name) in Tool::ALL {
                ui.selectable_value(&mut self.tool, tool, name).on_hover_text(tool.hint());
            }
        });
        let chart = self.chart(&terrain, window);
        let shown = chart::show(ui, &chart);
        let gesture = self.interact(ui, &shown, chart.bounds(), &mut terrain);
        self.transform = Some(shown.transform);
        if shown.response.hovered() {
            cx.hint = self.tool.hint();
        }
        if terrain != plan.settings.terrain {
            cx.act(Action::Edit(Edit::Settings(Settings { terrain, ..plan.settings.clone() }.into()), gesture));
        }
    }

    fn interact(&mut self, ui: &Ui, shown: &PlotResponse<()>, view: Bounds, terrain: &mut TerrainSettings) -> Gesture {
        let response = &shown.response;
        let point_m = DVec2::from(shown.transform.dvalue_dpos()).abs();
        let snapped = |on_screen: egui::Pos2| {
            let at = shown.transform.value_from_position(on_screen);
            let step = point_m.map(|m| round_step(1.5 * m));
            ((DVec2::new(at.x, at.y) / step).round() * step * 1e6).round() / 1e6
        };
        let is_started = response.drag_started_by(egui::PointerButton::Primary);
        let pressed =
            if is_started { ui.input(|input| input.pointer.press_origin()) } else { response.interact_pointer_pos() };
        if (is_started || response.clicked())
            && let Some(from) = pressed.map(snapped)
        {
            let found = Handle::under(from, REACH * point_m, terrain)
                .filter(|handle| self.tool != Tool::Probe || matches!(handle, Handle::Probe(_)));
            self.selected = found.or_else(|| Handle::add(self.tool, from, terrain));
            self.drag_start =
                is_started.then(|| DragStart { from, before: terrain.clone(), is_new: found.is_none(), view });
        }
        if !response.dragged() {
            self.drag_start = None;
        }
        if let (Some(drag_start), Some(handle), Some(to)) =
            (&self.drag_start, self.selected, response.interact_pointer_pos())
        {
            terrain.clone_from(&drag_start.before);
            handle.drag(drag_start, snapped(to), terrain);
            return Gesture::Extend(response.id.value());
        }
        let wants_removal = !ui.ctx().text_edit_focused()
            && ui.input(|input| input.key_pressed(Key::Delete) || input.key_pressed(Key::Backspace));
        if let Some(handle) = self.selected.take_if(|handle| wants_removal && handle.is_removable(terrain)) {
            handle.remove(terrain);
        }
        Gesture::Single
    }

    /// The form of what is selected.
    pub fn inspect(&mut self, ui: &mut Ui, terrain: &mut TerrainSettings) {
        let Some(handle) = self.selected.filter(|handle| handle.place(terrain).is_some()) else { return };
        let path = terrain.start_m()..=terrain.end_m();
        match handle {
            Handle::ProfilePoint(index) => {
                heading(ui, "Point of the ground");
                let part = |key| declared_part("terrain.profile", key);
                let room = Handle::room(index, terrain);
                let point = &mut terrain.profile[index];
                part_row_within(ui, part("range_m"), &mut point.range_m, room);
                part_row(ui, part("height_m"), &mut point.height_m);
                part_choice(ui, part("ground"), &mut point.ground);
            }
            Handle::Building(index) => {
                heading(ui, "Building");
                let part = |key| declared_part("terrain.buildings", key);
                let block = &mut terrain.buildings[index];
                part_row_within(ui, part("from_m"), &mut block.from_m, *RANGE_M.start()..=block.to_m);
                part_row_within(ui, part("to_m"), &mut block.to_m, block.from_m..=*RANGE_M.end());
                part_row(ui, part("height_m"), &mut block.height_m);
                part_row(ui, part("roof_m"), &mut block.roof_m);
                part_choice(ui, part("fabric"), &mut block.fabric);
            }
            Handle::Cut(index) => {
                heading(ui, "Cut");
                part_row_within(ui, declared("terrain.cuts_m").item(), &mut terrain.cuts_m[index], path);
            }
            Handle::Probe(index) => {
                heading(ui, "Probe");
                let parts = declared("terrain.probes").parts();
                part_row_within(ui, &parts[0], &mut terrain.probes[index].x, path);
                part_row(ui, &parts[1], &mut terrain.probes[index].y);
            }
            Handle::Source | Handle::Receiver => {}
        }
        if handle.is_removable(terrain) && ui.button("Remove").on_hover_text("Take it away (Delete)").clicked() {
            handle.remove(terrain);
            self.selected = None;
        }
    }
}
