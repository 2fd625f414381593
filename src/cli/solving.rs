//! The options that every command which solves a plan takes, and the request that they make.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;

use super::terminal::{warn, with_progress};
use crate::figure::fonts;
use crate::formats::{library, plan_file};
use crate::plan::Plan;
use crate::plan::check::{PlanIssue, check};
use crate::plan::settings::overrides::Override;
use crate::plan::settings::{Settings, SolverKind};
use crate::progress::Progress;
use crate::simulator::{Cache, Simulator};
use crate::study::{Request, Selection, StudyError};

#[derive(Args)]
pub struct Solving {
    /// The plan file
    plan: PathBuf,
    /// The solver [default: the one that the plan was calibrated with, else auto; fdtd for animate, parflow for
    /// field, rays for link, channel, dataset and sweep]
    #[arg(long)]
    solver: Option<SolverKind>,
    /// The storey of the receivers [default: the first]
    #[arg(long, value_name = "NAME")]
    storey: Option<String>,
    /// Only this transmitter
    #[arg(long, value_name = "NAME")]
    tx: Option<String>,
    /// The height of a map, and where 2-D solvers cut the storey, in metres [default: 1.5]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    height: Option<f64>,
    /// Change a setting; `wavefloor settings` lists them
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
}

/// The options of a network study, which can do without a plan.
#[derive(Args)]
pub struct NetworkOptions {
    /// The solver for a plan's gains [default: the one that the plan was calibrated with, else auto]
    #[arg(long, requires = "plan")]
    solver: Option<SolverKind>,
    /// The storey of the nodes, or of the terminals that are plotted [default: the first]
    #[arg(long, value_name = "NAME", requires = "plan")]
    storey: Option<String>,
    /// Change a setting; `wavefloor settings` lists them
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Solving {
    /// Loads the plan, warns of its issues, and applies the command's own options by `adjust` and then `--set`.
    pub fn request(&self, default_solver: Option<SolverKind>, adjust: impl FnOnce(&mut Settings)) -> Result<Request> {
        let request = self.request_for_design(default_solver, adjust)?;
        warn_of_radios(&request.plan);
        Ok(request)
    }

    pub fn names_storey(&self) -> bool {
        self.storey.is_some()
    }

    /// As `request`, but silent on the radios' channels and powers, which are about to change.
    pub fn request_for_design(
        &self,
        default_solver: Option<SolverKind>,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<Request> {
        let plan = adjusted_plan(Some(&self.plan), &self.set, |settings| {
            adjust(settings);
            settings.coverage.height_m = self.height.unwrap_or(settings.coverage.height_m);
        })?;
        request(plan, self.solver.or(default_solver), self.storey.as_deref(), self.tx.as_deref())
    }
}

impl NetworkOptions {
    pub fn request(&self, plan: Option<&Path>, adjust: impl FnOnce(&mut Settings)) -> Result<Request> {
        request(adjusted_plan(plan, &self.set, adjust)?, self.solver, self.storey.as_deref(), None)
    }
}

pub fn plan_or_default(path: Option<&Path>) -> Result<Plan> {
    Ok(path.map(plan_file::load).transpose()?.unwrap_or_default())
}

/// The plan with its settings changed by `adjust` and then by `--set`.
pub fn adjusted_plan(path: Option<&Path>, set: &[Override], adjust: impl FnOnce(&mut Settings)) -> Result<Plan> {
    let mut plan = plan_or_default(path)?;
    adjust(&mut plan.settings);
    plan.settings.validate()?;
    for change in set {
        change.apply(&mut plan.settings)?;
    }
    if let Some(name) = plan.settings.design.model.clone() {
        stock_model(&mut plan, &name)?;
    }
    // A setting may name a model or a profile, which only the plan knows.
    plan.validate()?;
    Ok(plan)
}

/// Sees that the plan has a model, from the user's library if need be.
pub fn stock_model(plan: &mut Plan, name: &str) -> Result<()> {
    if plan.model(name).is_none() {
        let stock = plan.stocked_from(&library::load(&library::path())?);
        if stock.model(name).is_none() {
            bail!("there is no model named \"{name}\"; there are {}", stock.model_names().join(", "));
        }
        plan.adopt_equipment(&stock.equipment_for([&name.into()], &[]));
    }
    Ok(())
}

pub fn warn_of_radios(plan: &Plan) {
    warn(
        plan.transmitters()
            .filter_map(|(_, radio)| Some(PlanIssue::Radio(radio.name.clone(), plan.radio_issue(radio)?.0))),
    );
}

fn request(plan: Plan, solver: Option<SolverKind>, storey: Option<&str>, tx: Option<&str>) -> Result<Request> {
    let storey = storey.map_or(Ok(0), |name| plan.storey_named(name))?;
    let transmitter = tx.map(|name| plan.transmitter_named(name)).transpose()?;
    warn(
        check(&plan)
            .iter()
            .filter(|finding| !matches!(finding.issue, PlanIssue::NearMiss { .. } | PlanIssue::Radio(..))),
    );
    warn(fonts::warning(&plan));
    Ok(Request { solver: solver.unwrap_or(plan.default_solver()), plan: Arc::new(plan), storey, transmitter })
}

/// Runs a study on a request, with its estimate and a progress bar.
pub fn study<T>(
    request: &Request,
    run: impl FnOnce(&Simulator, Selection, &Progress) -> Result<T, StudyError>,
) -> Result<T> {
    with_progress(|progress| run(&request.simulator(&Cache::default()), request.selection(), progress))
}
