//! Drawing the profile and what stands on it.

use egui::{Key, Ui};
use egui_plot::{PlotResponse, PlotTransform};
use glam::DVec2;

use crate::app::chart;
use crate::app::form::{declared, declared_part, part_choice, part_row, part_row_within};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::heading;
use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::plan::document::Gesture;
use crate::plan::edit::Edit;
use crate::plan::geometry::{Bounds, round_step};
use crate::plan::settings::Settings;
use crate::plan::settings::terrain::{Block, Fabric, Ground, MAX_MARKS, ProfilePoint, RANGE_M, TerrainSettings};
use crate::solve::terrain::TerrainDomain;

/// How near the pointer must come, in points.
const REACH: f64 = 9.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tool {
    #[default]
    Ground,
    Building,
    Cut,
    Probe,
}

impl Tool {
    const ALL: [(Self, &str); 4] =
        [(Self::Ground, "Ground"), (Self::Building, "Building"), (Self::Cut, "Cut"), (Self::Probe, "Probe")];

    fn hint(self) -> &'static str {
        match self {
            Self::Ground => "Click to add a point of the ground. Drag a point or an antenna to move it",
            Self::Building => "Drag from a foot to the opposite eave to add a building. Drag one to move it",
            Self::Cut => "Click where the results against height are wanted",
            Self::Probe => "Click where a waveform is wanted",
        }
    }
}

/// Something on the profile that can be selected and dragged.
#[derive(Clone, Copy, PartialEq)]
enum Handle {
    ProfilePoint(usize),
    Building(usize),
    Cut(usize),
    Probe(usize),
    Source,
    Receiver,
}

/// A drag: where it began, the path as it was then, and the view, which holds still meanwhile.
struct DragStart {
    from: DVec2,
    before: TerrainSettings,
    is_new: bool,
    view: Bounds,
}

#[derive(Default)]
pub struct ProfileEditor {
    tool: Tool,
    selected: Option<Handle>,
    drag_start: Option<DragStart>,
    pub transform: Option<PlotTransform>,
}

fn receiver(terrain: &TerrainSettings) -> DVec2 {
    DVec2::new(terrain.end_m(), terrain.ground_m(terrain.end_m()) + terrain.rx_height_m)
}

impl Handle {
    /// Its place, if it still exists.
    fn place(self, terrain: &TerrainSettings) -> Option<DVec2> {
        match self {
            Self::ProfilePoint(index) => terrain.profile.get(index).map(|it| DVec2::new(it.range_m, it.height_m)),
            Self::Building(index) => terrain.buildings.get(index).map(|it| terrain.outline(it)[1]),
            Self::Cut(index) => {
                terrain.cuts_m.get(index).map(|&range_m| DVec2::new(range_m, terrain.ground_m(range_m)))
            }
            Self::Probe(index) => terrain.probes.get(index).copied(),
            Self::Source => Some(terrain.source()),
            Self::Receiver => Some(receiver(terrain)),
        }
    }

    fn under(at: DVec2, reach: DVec2, terrain: &TerrainSettings) -> Option<Self> {
        let points = [Self::Source, Self::Receiver].into_iter().chain((0..terrain.probes.len()).map(Self::Probe));
        let distance = |handle: &Self| handle.place(terrain).map_or(f64::MAX, |place| ((place - at) / reach).length());
        let nearest = points
            .chain((0..terrain.profile.len()).map(Self::ProfilePoint))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let holds = |it: &Block| {
            (it.from_m - 0.5 * reach.x..it.to_m + 0.5 * reach.x).contains(&at.x)
                && (terrain.ground_m(at.x)..terrain.roof_m(it, at.x) + 0.5 * reach.y).contains(&at.y)
        };
        (nearest.filter(|handle| distance(handle) < 1.0))
            .or_else(|| terrain.buildings.iter().rposition(holds).map(Self::Building))
            .or_else(|| terrain.cuts_m.iter().position(|range_m| (range_m - at.x).abs() < 0.6 * reach.x).map(Self::Cut))
    }

    fn add(tool: Tool, at: DVec2, terrain: &mut TerrainSettings) -> Option<Self> {
        let is_on_path = at.x > terrain.start_m() && at.x <= terrain.end_m();
        match tool {
            Tool::Ground => {
                let index = terrain.profile.partition_point(|it| it.range_m < at.x);
                terrain.profile.insert(index, ProfilePoint { height_m: at.y, ..terrain.point_at(at.x) });
                Some(Self::ProfilePoint(index))
            }
            Tool::Building => {
                let height_m = (at.y - terrain.ground_m(at.x)).max(3.0);
                let half_m = round_step(0.015 * terrain.length_m());
                terrain.buildings.push(Block {
                    from_m: at.x - half_m,
                    to_m: at.x + half_m,
                    height_m,
                    roof_m: 0.0,
                    fabric: Fabric::Metal,
                });
                Some(Self::Building(terrain.buildings.len() - 1))
            }
            Tool::Cut if is_on_path && terrain.cuts_m.len() < MAX_MARKS => {
                terrain.cuts_m.push(at.x);
                Some(Self::Cut(terrain.cuts_m.len() - 1))
            }
            Tool::Probe if is_on_path && terrain.probes.len() < MAX_MARKS => {
                terrain.probes.push(at);
                Some(Self::Probe(terrain.probes.len() - 1))
            }
            Tool::Cut | Tool::Probe => None,
        }
    }

    /// The ranges that keep a point between its neighbours.
    fn room(index: usize, terrain: &TerrainSettings) -> std::ops::RangeInclusive<f64> {
        let before = index.checked_sub(1).and_then(|it| terrain.profile.get(it));
        let after = terrain.profile.get(index + 1);
        let low = before.map_or(*RANGE_M.start(), |it| it.range_m + if after.is_some() { 0.0 } else { 0.01 });
        low..=after.map_or(*RANGE_M.end(), |it| it.range_m - if before.is_some() { 0.0 } else { 0.01 }).max(low)
    }

    fn drag(self, DragStart { from, is_new, .. }: &DragStart, to: DVec2, terrain: &mut TerrainSettings) {
        let on_path = to.x.clamp(terrain.start_m(), terrain.end_m());
        match self {
            Self::ProfilePoint(index) => {
                let room = Self::room(index, terrain);
                let point = &mut terrain.profile[index];
                point.range_m = to.x.clamp(*room.start(), *room.end());
                point.height_m = to.y;
            }
            Self::Building(index) => {
                let height_m = from.y.max(to.y) - terrain.ground_m(0.5 * (from.x + to.x));
                let shift = to - *from;
                let it = &mut terrain.buildings[index];
                (it.from_m, it.to_m, it.height_m) = if *is_new {
                    (from.x.min(to.x), from.x.max(to.x), height_m.max(0.0))
                } else {
                    (it.from_m + shift.x, it.to_m + shift.x, (it.height_m + shift.y).max(0.0))
                };
            }
            Self::Cut(index) => terrain.cuts_m[index] = on_path,
            Self::Probe(index) => terrain.probes[index] = to.with_x(on_path),
            Self::Source => terrain.tx_height_m = (to.y - terrain.ground_m(terrain.start_m())).max(0.1),
            Self::Receiver => terrain.rx_height_m = (to.y - terrain.ground_m(terrain.end_m())).max(0.0),
        }
    }

    fn is_removable(self, terrain: &TerrainSettings) -> bool {
        !matches!(self, Self::Source | Self::Receiver)
            && (terrain.profile.len() > 2 || !matches!(self, Self::ProfilePoint(_)))
    }

    fn remove(self, terrain: &mut TerrainSettings) {
        match self {
            Self::ProfilePoint(index) => {
                terrain.profile.remove(index);
            }
            Self::Building(index) => {
                terrain.buildings.remove(index);
            }
            Self::Cut(index) => {
                terrain.cuts_m.remove(index);
            }
            Self::Probe(index) => {
                terrain.probes.remove(index);
            }
            Self::Source | Self::Receiver => {}
        }
    }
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
        let building = |it: &Block| {
            Series::solid(&terrain.outline(it)).coloured(match it.fabric {
                Fabric::Metal => [110, 122, 146],
                Fabric::Lossy => [196, 122, 84],
            })
        };
        let lifted = |by_m: f64| terrain.profile.iter().map(move |it| [it.range_m, it.height_m + by_m]);
        let window = window.map(|it| Bounds { min: it.min, max: it.max.with_y(max.y) }.corners());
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
                .filter(|it| self.tool != Tool::Probe || matches!(it, Handle::Probe(_)));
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
            && ui.input(|it| it.key_pressed(Key::Delete) || it.key_pressed(Key::Backspace));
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
