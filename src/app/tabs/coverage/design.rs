//! The Design page: placement, the channel plan and the report.

use std::sync::Arc;

use egui::{Button, Ui};

use crate::app::canvas::field::Field;
use crate::app::command::Command;
use crate::app::tabs::Pane;
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{heading, length, note, number};
use crate::jobs::planning::{BestPlace, Task};
use crate::plan::settings::Settings;
use crate::plan::validate::FREQUENCY_MHZ;

#[derive(Default)]
pub struct DesignPage {
    pub best_place: Option<Arc<BestPlace>>,
}

impl DesignPage {
    /// The map of the best place, while it is shown.
    pub fn pane(&self, cx: &ViewContext) -> Option<Pane> {
        let map = self.best_place.as_ref().filter(|map| map.request.storey == cx.storey)?;
        let is_stale = !map.request.plan.has_same_building(&cx.plan) || map.request.plan.settings != cx.plan.settings;
        Some(Pane {
            field: Some(Field { values: map.percents.clone(), scale: map.scale.clone(), is_stale }),
            caption: format!("{}{}", if is_stale { "Out of date: " } else { "" }, map.verdict),
            ..Pane::default()
        })
    }

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Placement");
        cx.settings_form(ui, requirement);
        ui.horizontal_wrapped(|ui| {
            if ui
                .add(Button::new("Place").selected(true))
                .on_hover_text("Replace this storey's access points by the fewest that will do")
                .clicked()
            {
                self.best_place = None;
                cx.act(Action::Design(Task::Place));
            }
            let button = Button::new("Best place for one").selected(self.best_place.is_some());
            if ui.add(button).on_hover_text("Map how much one access point would cover from each place").clicked()
                && self.best_place.take().is_none()
            {
                cx.act(Action::Design(Task::BestPlace));
            }
        });
        note(
            ui,
            "Transmitters marked as fixed stay. Zones, drawn in the Plan tab, say what must be covered and what not.",
        );
        heading(ui, "Channels and powers");
        cx.settings_form(ui, |ui, Settings { design, .. }| {
            number(
                ui,
                "Least power",
                "No unit is set lower",
                &mut design.min_power_dbm,
                -30.0..=design.max_power_dbm,
                0.2,
                "dBm",
            );
            number(
                ui,
                "Most power",
                "No unit is set higher",
                &mut design.max_power_dbm,
                design.min_power_dbm..=40.0,
                0.2,
                "dBm",
            );
            ui.checkbox(&mut design.dfs, "Use DFS channels")
                .on_hover_text("The 5 GHz channels 52 to 144, which give way to radar");
            ui.checkbox(&mut design.channel_13, "Use channel 13")
                .on_hover_text("1, 5, 9 and 13 in place of 1, 6 and 11");
        });
        if ui
            .button("Plan channels")
            .on_hover_text("Choose the channels and powers with the best mean SINR, on all storeys")
            .clicked()
        {
            cx.act(Action::Design(Task::Channels));
        }
        heading(ui, "Report");
        cx.button(ui, Command::ExportReport);
    }
}

fn requirement(ui: &mut Ui, Settings { coverage, design, editor, .. }: &mut Settings) {
    number(ui, "Signal", "What must be reached", &mut coverage.required_dbm, -200.0..=100.0, 0.2, "dBm");
    let mut percent = (design.share * 1e4).round() / 100.0;
    let before = percent;
    number(ui, "Over", "The share of the area", &mut percent, 1.0..=100.0, 0.2, "%");
    design.share = if percent == before { design.share } else { percent / 100.0 };
    ui.checkbox(&mut design.second, "And a second signal").on_hover_text("For roaming, and in case a unit fails");
    if design.second {
        number(
            ui,
            "Second",
            "What the second-best signal must reach",
            &mut coverage.required_second_dbm,
            -200.0..=100.0,
            0.2,
            "dBm",
        );
    }
    number(ui, "Frequency", "Of the new access points", &mut design.frequency_mhz, FREQUENCY_MHZ, 1.0, "MHz");
    number(ui, "Power", "Of the new access points", &mut design.power_dbm, -100.0..=100.0, 0.2, "dBm");
    length(ui, "Mounted at", "Their height above the floor", &mut design.height_m, 0.0..=1e3, editor.units);
}
