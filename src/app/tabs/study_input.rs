//! What the tabs' studies are run on, and the rows that choose it.

use egui::Ui;

use crate::app::async_result::{ReducedPlan, Snapshot};
use crate::app::view_context::ViewContext;
use crate::app::widgets::pick;
use crate::plan::settings::{Choice, Settings, SolverKind};
use crate::plan::{Plan, TransmitterId};
use crate::simulator::{Cache, Simulator};
use crate::solve::registry::{self, Capabilities};
use crate::study::{Request, Selection};

/// A whole plan, a solver and a selection. Two are equal only if a study would read the same from both.
#[derive(Clone, PartialEq)]
pub struct StudyInput {
    pub plan: Snapshot,
    pub solver: SolverKind,
    pub selection: Selection,
}

impl StudyInput {
    /// For the plan and storey in view.
    pub fn new(cx: &ViewContext, solver: SolverKind, transmitter: Option<TransmitterId>) -> Self {
        Self { plan: cx.snapshot(), solver, selection: Selection { storey: cx.storey, transmitter } }
    }

    /// For a study that needs no building. `copy` puts the section that it reads into default settings.
    pub fn of_section(cx: &ViewContext, reduced: &mut ReducedPlan, copy: fn(&Settings, &mut Settings)) -> Self {
        let plan = reduced.follow(&cx.snapshot(), |plan| {
            let mut empty = Plan::default();
            copy(&plan.settings, &mut empty.settings);
            empty
        });
        Self { plan, solver: SolverKind::default(), selection: Selection::default() }
    }

    pub fn simulator(&self, cache: &Cache) -> Simulator {
        self.request().simulator(cache)
    }

    pub fn request(&self) -> Request {
        let Selection { storey, transmitter } = self.selection;
        Request { plan: self.plan.0.clone(), solver: self.solver, storey, transmitter }
    }

    /// Whether only antennas differ, as between two positions of a drag.
    pub fn has_same_scene(&self, other: &Self) -> bool {
        self.request().has_same_scene(&other.request())
    }
}

pub fn capabilities(solver: SolverKind) -> &'static Capabilities {
    &registry::info(solver).capabilities
}

/// A row that chooses among the solvers that have a capability.
pub fn pick_solver(ui: &mut Ui, tip: &str, solver: &mut SolverKind, capability: fn(&Capabilities) -> bool) {
    pick(ui, "Method", tip, solver, registry::with(capability), |solver| solver.label().into());
}

/// A transmitter chosen by name, so that the choice outlives edits of the others.
#[derive(Default)]
pub struct SelectedTransmitter(Option<String>);

impl SelectedTransmitter {
    pub fn id(&self, plan: &Plan) -> Option<TransmitterId> {
        plan.transmitters().find(|(_, transmitter)| Some(&transmitter.name) == self.0.as_ref()).map(|(id, _)| id)
    }

    /// `absent` is what the list calls no choice.
    pub fn pick(&mut self, ui: &mut Ui, tip: &str, absent: &str, plan: &Plan) {
        if self.id(plan).is_none() {
            self.0 = None;
        }
        let names = plan.transmitters().map(|(_, transmitter)| Some(transmitter.name.clone()));
        pick(ui, "From", tip, &mut self.0, [None].into_iter().chain(names), |name| {
            name.as_deref().unwrap_or(absent).into()
        });
    }
}
