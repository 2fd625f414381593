//! The Plan tab. With nothing selected, its inspector has the building, the storey, its background, and the plan check.

use egui::{Align, Button, Layout, Ui};

use super::{Tab, furnishing};
use crate::app::async_result::{AsyncResult, Snapshot};
use crate::app::canvas::Pane;
use crate::app::command::Command;
use crate::app::inspector::{items, slabs};
use crate::app::theme::{GAP, icon};
use crate::app::view_context::{Action, CanvasMode, ViewContext};
use crate::app::widgets::{heading, length, note, sentence, text, wall_type, warning};
use crate::app::workers::{Job, Pool};
use crate::plan::Plan;
use crate::plan::check::{Finding, check, with_issues_fixed};
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::settings::Furnishing;
use crate::plan::validate::HEIGHT_M;
use crate::progress::Progress;
use crate::simulator::Cache;

const LISTED: usize = 50;

#[derive(Clone, PartialEq)]
pub struct CheckJob(Snapshot);

impl Job for CheckJob {
    type Output = Vec<Finding>;

    fn label(&self) -> Option<&'static str> {
        None
    }

    fn run(self, _: &Cache, _: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(check(&self.0))
    }
}

#[derive(Default)]
pub struct PlanTab {
    pub findings: AsyncResult<CheckJob>,
}

impl Tab for PlanTab {
    fn name(&self) -> &'static str {
        "Plan"
    }

    fn tip(&self) -> &'static str {
        "Draw the building"
    }

    fn canvas(&self, _: &Plan) -> Option<CanvasMode> {
        let hint = "Click or drag a box to select. Drag walls, joints and doors to move them. Hold Space to pan.";
        Some(CanvasMode { edits_building: true, shows_receiver: false, hint })
    }

    fn has_3d_view(&self) -> bool {
        true
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        self.findings.follow(CheckJob(cx.snapshot()), pool);
    }

    fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        building_and_storey(ui, cx);
        heading(ui, "Plan check");
        match (self.findings.failure(), &self.findings.result) {
            (Some(cause), _) => warning(ui, &cause),
            (None, Some(findings)) => list_findings(ui, findings, !self.findings.is_stale, cx),
            (None, None) => note(ui, "Checking…"),
        }
    }

    fn panes(&mut self, _: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        let mut pane = Pane::default();
        if cx.current_storey().background.is_none() && cx.current_storey().bounds().is_empty() {
            pane.caption = "Click to draw walls with the wall tool (W), or drop a DXF, a PDF or a picture of the floor here to import it.".into();
        }
        vec![pane]
    }
}

fn building_and_storey(ui: &mut Ui, cx: &mut ViewContext) {
    let plan = cx.plan.clone();
    let units = cx.units();
    let storey = &plan.storeys[cx.storey];
    heading(ui, "Building");
    cx.form(ui, &plan.name, Edit::Rename, |ui, name| {
        text(ui, "Title", "The title of exported pictures", name);
    });
    furnishing::show(ui, cx);
    if plan.furnishing() == Furnishing::Empty && plan.calibration.is_none() {
        note(ui, "Maps of an empty building are too strong for one that is in use.");
    }
    cx.settings_form(ui, |ui, form| form.field(ui, "editor.units"));

    heading(ui, &format!("Storey {} of {}", cx.storey + 1, plan.storeys.len()));
    let described = (storey.name.clone(), storey.height_m, storey.floor.clone(), storey.ceiling.clone());
    let describe = |(name, height_m, floor, ceiling)| StoreyEdit::Describe { name, height_m, floor, ceiling };
    let without_plane = |level_m| Some(if storey.slabs_at(level_m).next().is_some() { "As drawn" } else { "Open" });
    cx.storey_form(ui, &described, describe, |ui, (name, height_m, floor, ceiling)| {
        text(ui, "Name", "Used by --storey", name);
        length(ui, "Height", "From this floor to the next", height_m, HEIGHT_M, units);
        wall_type(ui, "Floor", "The slab between this storey and the one below", floor, without_plane(0.0), &plan);
        wall_type(
            ui,
            "Ceiling",
            "The slab above, unless the next storey has a floor",
            ceiling,
            without_plane(storey.height_m),
            &plan,
        );
    });
    ui.horizontal(|ui| {
        use Command::*;
        for (glyph, command) in [
            (icon::ADD, AddStorey),
            (icon::COPY, CopyStorey),
            (icon::UP, RaiseStorey),
            (icon::DOWN, LowerStorey),
            (icon::DELETE, DeleteStorey),
        ] {
            cx.icon_button(ui, glyph, command);
        }
    });
    slabs::list(ui, cx);

    heading(ui, "Background");
    items::background(ui, cx);
    if storey.background.is_none() {
        note(ui, "Or drop a PNG or JPEG on the window.");
    }
}

/// Findings of an older plan are shown, but cannot be acted on.
fn list_findings(ui: &mut Ui, findings: &[Finding], are_current: bool, cx: &mut ViewContext) {
    if findings.is_empty() {
        return note(ui, "Nothing to fix.");
    }
    if findings.len() > 1 && ui.button(format!("Fix all {}", findings.len())).on_hover_text("One undo step").clicked() {
        cx.edit(with_issues_fixed(&cx.plan).1);
    }
    for finding in findings.iter().take(LISTED) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 0.5 * GAP;
                if ui.button(finding.fix_label()).clicked() && are_current {
                    cx.edit(finding.fix());
                }
                let button = Button::new((egui::RichText::new(sentence(&finding.issue)).small(), egui::Atom::grow()))
                    .frame_when_inactive(false)
                    .truncate();
                let response = ui
                    .add(button.min_size(egui::vec2(ui.available_width(), 0.0)))
                    .on_hover_text(format!("{}. Click to go there", sentence(&finding.issue)));
                if response.clicked() && are_current {
                    cx.act(Action::Reveal { storey: finding.storey, item: finding.item, at: finding.at });
                }
            });
        });
    }
    if findings.len() > LISTED {
        note(ui, format!("And {} more.", findings.len() - LISTED));
    }
}
