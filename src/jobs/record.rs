//! The command-line options that would compute an export again.

use clap::ValueEnum;

use crate::plan::settings::overrides;
use crate::plan::settings::{Settings, SolverKind};

/// A value as it is typed.
pub fn word(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// With the settings of the solvers and of these sections, but for long lists.
pub fn of(settings: &Settings, solver: Option<SolverKind>, against: Option<SolverKind>, sections: &[&str]) -> String {
    let solvers: Vec<String> = solver.into_iter().chain(against).map(word).collect();
    let is_used = |setting: &String| {
        setting.split('.').next().is_some_and(|name| sections.contains(&name) || solvers.iter().any(|it| it == name))
    };
    let options = ["solver", "against"].iter().zip(&solvers).map(|(flag, solver)| format!(" --{flag} {solver}"));
    let changes = overrides::list(settings)
        .into_iter()
        .filter(is_used)
        .filter(|it| it.len() < 2000)
        .map(|it| format!(" --set {it}"));
    format!("Wavefloor {}:{}", env!("CARGO_PKG_VERSION"), options.chain(changes).collect::<String>())
}
