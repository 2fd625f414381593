//! The command line: parse the arguments, call a study, write its result to a file or the terminal.

mod align;
mod arguments;
mod dataset;
mod equipment;
mod exchange;
mod handover;
mod lab;
mod listings;
mod mac;
mod maps;
mod materials;
mod multicast;
mod overwrite;
mod papers;
mod planning;
mod solving;
mod survey;
mod table_options;
mod terminal;
mod terrain;
mod view;
mod waves;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches};

use self::arguments::{Arguments, Command};
use crate::formats::plan_file;
use crate::progress::catch_panic;

/// Runs Wavefloor as its binary does, on arguments that begin with the program's name.
///
/// The status is 0 on success, 1 for bad input or a refused job, and 2 for bad usage.
///
/// ```
/// assert_eq!(wavefloor::run(["wavefloor", "samples"]), std::process::ExitCode::SUCCESS);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    // Nearly every command needs the settings' declarations, so they are made while the arguments are parsed.
    drop(std::thread::Builder::new().spawn(crate::plan::settings::declaration::all));
    let mut program = Arguments::command();
    let parsed = program.try_get_matches_from_mut(arguments);
    let parsed = parsed.and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches)));
    let outcome = match parsed {
        Ok((Arguments { command: Some(command), .. }, matches)) => {
            overwrite::check(&program, &matches).and_then(|()| {
                catch_panic(|| perform(command, &mut io::stdout().lock())).unwrap_or_else(|panic| Err(panic.into()))
            })
        }
        Ok((Arguments { plan: Some(word), .. }, _)) if is_misspelt_command(&word) => {
            eprintln!(
                "error: there is no command or file \"{}\"; `wavefloor --help` lists the commands",
                word.display()
            );
            return ExitCode::from(2);
        }
        Ok((Arguments { plan, .. }, _)) => open_window(plan),
        Err(usage) => {
            drop(usage.print());
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads the output has seen enough.
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// A bare word that is no file.
fn is_misspelt_command(word: &Path) -> bool {
    !word.exists() && word.to_string_lossy().chars().all(|letter| letter.is_alphabetic() || letter == '-')
}

#[cfg(feature = "gui")]
fn open_window(path: Option<PathBuf>) -> Result<()> {
    match path {
        Some(path) if path.exists() && crate::formats::import::is_foreign(&path) => {
            crate::app::launch(None, Some(path))?
        }
        Some(path) => crate::app::launch(Some((plan_file::load(&path)?, path)), None)?,
        None => crate::app::launch(None, None)?,
    }
    Ok(())
}

#[cfg(not(feature = "gui"))]
fn open_window(_: Option<PathBuf>) -> Result<()> {
    anyhow::bail!("this build has no window; see `wavefloor --help` for its commands")
}

fn perform(command: Command, out: &mut dyn Write) -> Result<()> {
    match command {
        Command::Coverage(coverage) => coverage.perform(out),
        Command::View(view) => view.perform(),
        Command::Probe(probe) => probe.perform(out),
        Command::Animate(animate) => animate.perform(),
        Command::Field(field) => field.perform(out),
        Command::Link(link) => link.perform(out),
        Command::Channel(channel) => channel.perform(out),
        Command::Dataset(dataset) => dataset.perform(out),
        Command::FitMaterial(fit) => fit.perform(out),
        Command::FitSimplified(fit) => fit.perform(out),
        Command::Circuit(circuit) => circuit.perform(out),
        Command::Sweep(sweep) => sweep.perform(out),
        Command::Mac(mac) => mac.perform(out),
        Command::Multicast(multicast) => multicast.perform(out),
        Command::Terrain(terrain) => terrain.perform(out),
        Command::Survey(survey) => survey.perform(out),
        Command::SurveyMap(map) => map.perform(out),
        Command::Calibrate(calibrate) => calibrate.perform(out),
        Command::Place { placing, out: path } => placing.place(&path, out),
        Command::BestPlace { placing, out: path, plan_out } => placing.best_place(&path, plan_out.as_deref(), out),
        Command::Mesh(mesh) => mesh.perform(out),
        Command::PlanChannels(channels) => channels.perform(out),
        Command::Report(report) => report.perform(out),
        Command::Import(import) => import.perform(out),
        Command::Export(export) => export.perform(out),
        Command::Antenna(antenna) => antenna.perform(out),
        Command::Align(align) => align.perform(out),
        Command::Check { plan, fix } => listings::plan_issues(&plan_file::load(&plan)?, fix.as_deref(), out),
        Command::Radios(radios) => radios.perform(out),
        Command::Models(models) => models.perform(out),
        Command::Profiles { plan } => equipment::profiles(&solving::plan_or_default(plan.as_deref())?, out),
        Command::WallTypes(wall_types) => wall_types.perform(out),
        Command::Settings { plan } => listings::settings(&solving::plan_or_default(plan.as_deref())?, out),
        Command::Samples { name } => listings::samples(name, out),
        Command::Schema => Ok(out.write_all(plan_file::schema().as_bytes())?),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, as into a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "wavefloor", &mut script);
            Ok(out.write_all(&script)?)
        }
        Command::Bench(bench) => bench.perform(out),
    }
}
