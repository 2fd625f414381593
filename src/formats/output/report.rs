//! The report as a PDF.

use std::path::Path;

use super::record::Record;
use super::{OutputError, picture};
use crate::figure::report::{ReportPages, pages};
use crate::formats::atomic;
use crate::progress::Progress;
use crate::study::report::Report;

/// Returns the verdict and the number of pages, a line each.
pub fn write(report: &Report, path: &Path, progress: &Progress) -> Result<Vec<String>, OutputError> {
    let plan = &report.request.plan;
    let record = Record::new(&plan.settings).solver(report.request.solver).sections(&["coverage", "client", "design"]);
    let ReportPages { pages, verdict } = pages(report, &record.settings(), progress)?;
    progress.check()?;
    atomic::write(path, |out| picture::pdf(out, &pages, &plan.name, &record.to_string()))?;
    Ok(vec![verdict, format!("{} pages", pages.len())])
}
