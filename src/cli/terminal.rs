//! Progress, warnings and results on the terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::formats::atomic;
use crate::progress::{CostEstimate, Progress};

const MAX_WARNINGS: usize = 10;
/// Work that takes more time or memory than this says so before it starts.
const NOTABLE: CostEstimate = CostEstimate { seconds: 2.0, bytes: 5e8 };

/// Does work that says its estimate first, with a progress bar if standard error is a terminal.
pub fn with_progress<T, E: Into<anyhow::Error>>(work: impl FnOnce(&Progress) -> Result<T, E>) -> Result<T> {
    let bar = ProgressBar::new(1000).with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left")?);
    let shown = bar.clone();
    let on_estimate = |estimate: CostEstimate| {
        if estimate.seconds > NOTABLE.seconds || estimate.bytes > NOTABLE.bytes {
            eprintln!("note: this will take {estimate}");
        }
    };
    let result =
        work(&Progress::new(f64::INFINITY, on_estimate, move |share| shown.set_position((1000.0 * share) as u64)));
    bar.finish_and_clear();
    result.map_err(Into::into)
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    let mut warnings = warnings.into_iter();
    for warning in warnings.by_ref().take(MAX_WARNINGS) {
        eprintln!("warning: {warning}");
    }
    let more = warnings.count();
    if more > 0 {
        eprintln!("warning: and {more} more");
    }
}

pub fn print_lines(out: &mut dyn Write, lines: impl IntoIterator<Item = impl Display>) -> Result<()> {
    for line in lines {
        writeln!(out, "{line}")?;
    }
    Ok(())
}

/// Writes a table to its file, or without one to standard output.
pub fn table(
    path: Option<&Path>,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    match path {
        Some(path) => atomic::write(path, write)?,
        None => write(out)?,
    }
    Ok(())
}

/// Prints a result as one line of JSON, or as a line for each figure.
pub fn figures(figures: &impl serde::Serialize, as_json: bool, out: &mut dyn Write) -> Result<()> {
    let value = serde_json::to_value(figures)?;
    if as_json {
        return Ok(writeln!(out, "{value}")?);
    }
    let lines = flattened("", &value);
    let width = lines.iter().map(|(name, _)| name.len() + 2).fold(16, usize::max);
    print_lines(out, lines.iter().map(|(name, figure)| format!("{name:<width$}{figure}")))
}

/// Objects open into a line for each field, and lists of objects into a line for each object.
fn flattened(name: &str, value: &Value) -> Vec<(String, String)> {
    let dot = if name.is_empty() { "" } else { "." };
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(field, inner)| flattened(&format!("{name}{dot}{field}"), inner)).collect()
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().zip(1..).map(|(item, number)| (format!("{name}.{number}"), format_value(item))).collect()
        }
        other => vec![(name.into(), format_value(other))],
    }
}

/// JSON with numbers of single precision, which is all that they have.
fn format_value(value: &Value) -> String {
    match value {
        Value::Number(number) if number.is_f64() => (number.as_f64().unwrap_or(0.0) as f32).to_string(),
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(format_value)).join(", ")),
        Value::Object(fields) => {
            Vec::from_iter(fields.iter().map(|(name, inner)| format!("{name} {}", format_value(inner)))).join(", ")
        }
        other => other.to_string(),
    }
}
