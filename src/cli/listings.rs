//! Commands that only print what is known.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use crate::formats::export::{self, rounded};
use crate::formats::table::guarded;
use crate::formats::{plan_file, samples};
use crate::plan::Plan;
use crate::plan::check::{check, mended};
use crate::plan::settings::overrides;
use crate::radio::wifi::Band;

pub fn plan_or_default(path: Option<PathBuf>) -> Result<Plan> {
    Ok(path.map(|path| plan_file::load(&path)).transpose()?.unwrap_or_default())
}

pub fn findings(plan: Plan, fix: Option<&Path>, out: &mut dyn Write) -> Result<()> {
    let findings = check(&plan);
    findings.iter().try_for_each(|finding| writeln!(out, "{finding}"))?;
    if findings.is_empty() {
        writeln!(out, "Nothing to mend")?;
    }
    if let Some(path) = fix {
        let mended = mended(&plan).0;
        plan_file::save(&mended, path)?;
        writeln!(out, "{} of {} remain in {}", check(&mended).len(), findings.len(), path.display())?;
    }
    Ok(())
}

pub fn wall_types(plan: &Plan, out: &mut dyn Write) -> Result<()> {
    let rows = plan.wall_type_names().into_iter().filter_map(|name| {
        let kind = plan.wall_type(&name)?;
        let losses = Band::ALL.map(|band| rounded(plan.loss_db(kind, band), 2));
        Some([guarded(&name), rounded(kind.thickness_m(), 6)].into_iter().chain(losses))
    });
    Ok(export::csv(out, &["type", "thickness_m", "loss_2_4_ghz_db", "loss_5_ghz_db", "loss_6_ghz_db"], rows)?)
}

pub fn settings(plan: &Plan, out: &mut dyn Write) -> Result<()> {
    Ok(overrides::list(&plan.settings).iter().try_for_each(|setting| writeln!(out, "{setting}"))?)
}

pub fn samples(name: Option<String>, out: &mut dyn Write) -> Result<()> {
    match name {
        Some(name) => {
            let plan = plan_file::load(Path::new(&format!("sample:{}", name.trim_start_matches("sample:"))))?;
            out.write_all(plan_file::to_text(&plan).as_bytes())?;
        }
        None => {
            samples::ALL.iter().try_for_each(|sample| writeln!(out, "sample:{:<16}{}", sample.key, sample.title))?
        }
    }
    Ok(())
}

/// As one line of JSON, or as a line for each figure.
pub fn figures(figures: &impl serde::Serialize, as_json: bool, out: &mut dyn Write) -> Result<()> {
    let value = serde_json::to_value(figures)?;
    if as_json {
        return Ok(writeln!(out, "{value}")?);
    }
    let lines = flattened("", &value);
    let width = lines.iter().map(|(name, _)| name.len() + 2).fold(16, usize::max);
    Ok(lines.iter().try_for_each(|(name, figure)| writeln!(out, "{name:<width$}{figure}"))?)
}

/// Objects open into a line for each field, and lists of objects into a line for each object.
fn flattened(name: &str, value: &Value) -> Vec<(String, String)> {
    let dot = if name.is_empty() { "" } else { "." };
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(field, it)| flattened(&format!("{name}{dot}{field}"), it)).collect()
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().zip(1..).map(|(item, number)| (format!("{name}.{number}"), format(item))).collect()
        }
        other => vec![(name.into(), format(other))],
    }
}

/// JSON with numbers of single precision, which is all that they have.
fn format(value: &Value) -> String {
    match value {
        Value::Number(number) if number.is_f64() => (number.as_f64().unwrap_or(0.0) as f32).to_string(),
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(format)).join(", ")),
        Value::Object(fields) => {
            Vec::from_iter(fields.iter().map(|(name, it)| format!("{name} {}", format(it)))).join(", ")
        }
        other => other.to_string(),
    }
}
