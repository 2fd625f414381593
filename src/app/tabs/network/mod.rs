//! The Network tab: medium access in cells, and multicast without them.

mod cells;
mod form;
mod multicast;

use egui::Ui;

use super::Tab;
use crate::app::canvas::{Pane, Pointer};
use crate::app::theme;
use crate::app::view_context::{CanvasMode, ViewContext};
use crate::app::widgets::pages;
use crate::app::workers::Pool;
use crate::plan::Plan;

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Cells,
    Multicast,
}

#[derive(Default)]
pub struct NetworkTab {
    page: Page,
    pub cells: cells::CellsPage,
    multicast: multicast::MulticastPage,
}

impl Tab for NetworkTab {
    fn name(&self) -> &'static str {
        "Network"
    }

    fn tip(&self) -> &'static str {
        "Run medium access protocols on the building"
    }

    fn canvas(&self, plan: &Plan) -> Option<CanvasMode> {
        (self.page == Page::Cells && self.cells.is_in_building(plan)).then_some(CanvasMode::RESULTS)
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        match self.page {
            Page::Cells => self.cells.update(cx, pool),
            Page::Multicast => self.multicast.update(cx, pool),
        }
    }

    fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        pages(ui, &mut self.page, [(Page::Cells, "Cells"), (Page::Multicast, "Multicast")]);
        match self.page {
            Page::Cells => self.cells.inspector(ui, cx),
            Page::Multicast => self.multicast.inspector(ui, cx),
        }
    }

    fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        theme::plots_panel(ui, 0.46).show(ui, |ui| self.cells.plots(ui, cx));
        vec![self.cells.pane(cx)]
    }

    fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        self.cells.point_at(pointer, cx);
    }

    fn page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        theme::inspector(ui, self.name(), |ui| self.inspector(ui, cx));
        theme::page(ui, |ui| match self.page {
            Page::Cells => self.cells.plots(ui, cx),
            Page::Multicast => self.multicast.plots(ui, cx),
        });
    }
}
