//! Commands that print what is known, and `bench`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use super::solving::adjusted_plan;
use super::terminal::{figures, print_lines, with_progress};
use crate::formats::{plan_file, samples};
use crate::plan::Plan;
use crate::plan::check::{check, with_issues_fixed};
use crate::plan::settings::SolverKind;
use crate::plan::settings::overrides::{self, Override};
use crate::study::bench;

pub fn plan_issues(plan: &Plan, fix: Option<&Path>, out: &mut dyn Write) -> Result<()> {
    let findings = check(plan);
    print_lines(out, &findings)?;
    if findings.is_empty() {
        writeln!(out, "Nothing to fix")?;
    }
    if let Some(path) = fix {
        let fixed = with_issues_fixed(plan).0;
        plan_file::save(&fixed, path)?;
        writeln!(out, "{} of {} remain in {}", check(&fixed).len(), findings.len(), path.display())?;
    }
    Ok(())
}

pub fn settings(plan: &Plan, out: &mut dyn Write) -> Result<()> {
    print_lines(out, overrides::list(&plan.settings))
}

pub fn samples(name: Option<String>, out: &mut dyn Write) -> Result<()> {
    let Some(name) = name else {
        return print_lines(out, samples::all().map(|sample| format!("sample:{:<18}{}", sample.key, sample.title)));
    };
    let plan = plan_file::load(Path::new(&format!("sample:{}", name.trim_start_matches("sample:"))))?;
    Ok(out.write_all(plan_file::to_text(&plan).as_bytes())?)
}

#[derive(Args)]
pub struct BenchArgs {
    case: bench::Case,
    /// The plan for the drag case
    #[arg(long, default_value = "sample:office")]
    plan: PathBuf,
    /// The solver for the drag case [default: the plan's]
    #[arg(long)]
    solver: Option<SolverKind>,
    /// The cells along each side of the grid, for fdtd2d, tlm and fdtd3d
    #[arg(long, value_name = "CELLS", value_parser = clap::value_parser!(u16).range(48..))]
    size: Option<u16>,
    /// Change a setting
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<Override>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl BenchArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let plan = adjusted_plan(Some(&self.plan), &self.set, |_| ())?;
        figures(
            &with_progress(|progress| bench::run(self.case, plan, self.solver, self.size.map(usize::from), progress))?,
            self.json,
            out,
        )
    }
}
