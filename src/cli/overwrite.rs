//! Refusing a command that would write over one of its own files, before it does any work.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Arg, ArgMatches, Command};

use crate::formats::{plan_file, samples};

/// The heading, in `--help`, of every argument that names a file to write. All other paths are read.
pub const OUTPUTS: &str = "Files to write";

/// A path on the command line.
struct NamedFile<'a> {
    argument: &'a Arg,
    path: &'a Path,
    /// With links and `..` followed, so that two spellings of one file are equal.
    resolved: PathBuf,
}

impl NamedFile<'_> {
    fn is_output(&self) -> bool {
        self.argument.get_help_heading() == Some(OUTPUTS)
    }

    fn is_plan(&self) -> bool {
        let is_named_so = |names: &[clap::builder::Str]| names.iter().any(|name| name == "PLAN");
        self.argument.get_id() == "plan" || self.argument.get_value_names().is_some_and(is_named_so)
    }

    fn role(&self) -> String {
        match self.argument.get_long() {
            Some(flag) => format!("--{flag}"),
            None => format!("the {}", self.argument.get_id()),
        }
    }
}

fn resolved(path: &Path) -> PathBuf {
    let in_its_folder = || {
        let whole = std::path::absolute(path).ok()?;
        Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
    };
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or_else(|| path.into())
}

/// A plan may be written back over the plan that was read. Every other file is named once.
pub fn check(program: &Command, matches: &ArgMatches) -> Result<()> {
    let Some((name, matches)) = matches.subcommand() else { return Ok(()) };
    let mut files = Vec::new();
    for argument in program.find_subcommand(name).into_iter().flat_map(Command::get_arguments) {
        let paths = matches.try_get_many::<PathBuf>(argument.get_id().as_str()).ok().flatten();
        for path in paths.into_iter().flatten().filter(|path| samples::key_in(path).is_none()) {
            files.push(NamedFile { argument, path, resolved: resolved(path) });
        }
    }
    for output in files.iter().filter(|file| file.is_output()) {
        let others = files.iter().filter(|other| other.argument != output.argument);
        for other in others.filter(|other| other.resolved == output.resolved) {
            let (path, own, theirs) = (output.path.display(), output.role(), other.role());
            if other.is_output() {
                bail!("{path}: {own} and {theirs} would both be written to it; give each a name of its own");
            }
            if !(output.is_plan() && other.is_plan()) {
                bail!("{path}: {own} would write over {theirs}, which this command reads; choose another name");
            }
        }
        if output.is_plan() {
            plan_file::check_replaceable(output.path)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::arguments::Arguments;

    #[test]
    fn every_path_whose_help_speaks_of_writing_is_an_output() {
        for command in Arguments::command().get_subcommands() {
            let paths = command
                .get_arguments()
                .filter(|it| it.get_value_parser().type_id() == std::any::TypeId::of::<PathBuf>());
            for argument in paths {
                let help = argument.get_help().map(ToString::to_string).unwrap_or_default().to_lowercase();
                if ["writ", "save"].iter().any(|word| help.contains(word)) {
                    assert_eq!(argument.get_help_heading(), Some(OUTPUTS), "{} {argument:?}", command.get_name());
                }
            }
        }
    }
}
