//! `wavefloor dataset`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use super::arguments::count_within;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::table_options::{TableOptions, advised};
use super::terminal::warn;
use crate::formats::output::case_folder::CaseFolder;
use crate::formats::table::{Recipe, Table, TableError, terminals};
use crate::formats::{atomic, npz, output, tables};
use crate::plan::settings::SolverKind;
use crate::plan::{Plan, Transmitter};
use crate::radio::format_frequency;
use crate::study::Request;
use crate::study::cases::{CaseStore, Work};
use crate::study::dataset::{self, DatasetSpec, Sender};
use crate::text::counted;

#[derive(Args)]
pub struct DatasetArgs {
    #[command(flatten)]
    solving: Solving,
    /// A table with x_m, y_m and z_m, and optionally storey, name, frequency_mhz, antenna, azimuth_deg, tilt_deg,
    /// slant_deg and vx_m_per_s to vz_m_per_s. What it leaves out is as in --tx, or the plan's first [default: the
    /// plan's transmitters]
    #[arg(long, value_name = "TABLE")]
    transmitters: Option<PathBuf>,
    /// Such a table without frequencies
    #[arg(long, value_name = "TABLE")]
    receivers: PathBuf,
    /// Add each link's MIMO response, at this many frequencies across channel.span_mhz
    #[arg(long, value_name = "N", value_parser = count_within(1..=65_536))]
    tones: Option<u32>,
    /// Keep only the strongest so many paths of each link, which may be 0 [default: all]
    #[arg(long, value_name = "N")]
    max_paths: Option<usize>,
    /// The folder in which each transmitter leaves its links, so that the work can be split and resumed
    #[arg(long, value_name = "FOLDER")]
    cases: Option<PathBuf>,
    /// The transmitters in one case
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count_within(1..=u32::MAX))]
    per_case: u32,
    /// List the cases, and run none
    #[arg(long, group = "work", conflicts_with = "out")]
    list: bool,
    /// Run only the case of this number
    #[arg(long, value_name = "N", group = "work")]
    case: Option<usize>,
    /// Only gather the results, and fail if one is missing
    #[arg(long, group = "work", requires_all = ["cases", "out"])]
    merge: bool,
    /// The .npz to write
    #[arg(long, value_name = "FILE", required_unless_present_any = ["cases", "list"], help_heading = OUTPUTS)]
    out: Option<PathBuf>,
    #[command(flatten)]
    table: TableOptions,
}

impl DatasetArgs {
    fn read<T>(
        &self,
        path: &Path,
        plan: &Plan,
        rows: impl FnOnce(&Table, &Recipe) -> Result<(Vec<T>, Vec<String>), TableError>,
    ) -> Result<Vec<T>> {
        let (table, recipe) = self.table.load(path, plan)?;
        let (rows, warnings) = rows(&table, &recipe).map_err(|error| advised(path, error))?;
        warn(warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(rows)
    }

    fn senders(&self, request: &Request) -> Result<Vec<Sender>> {
        let plan = &request.plan;
        let Some(path) = &self.transmitters else {
            return Ok(request.selection().transmitters(plan)?.into_iter().map(|id| Sender::of(plan, id)).collect());
        };
        let transmitter = match request.primary_transmitter() {
            Ok(id) => plan.transmitter(id).clone(),
            Err(_) => Transmitter::new("", glam::DVec3::ZERO),
        };
        let (antenna, frequency) = (transmitter.antenna.key(), format_frequency(transmitter.frequency_hz()));
        let storey = &plan.storeys[request.storey].name;
        eprintln!("note: a transmitter's row is completed from these: {frequency}, antenna {antenna}, storey {storey}");
        let like = Sender { storey: request.storey, transmitter, velocity: plan.settings.channel.velocities()[0] };
        self.read(path, plan, |table, recipe| terminals::senders(table, recipe, plan, &like))
    }

    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some(path) = &self.out {
            output::check(path, ".npz")?;
        }
        let request = self.solving.request(Some(SolverKind::Rays), |_| ())?;
        let plan = &request.plan;
        let spec = DatasetSpec {
            senders: self.senders(&request)?,
            listeners: self.read(&self.receivers, plan, |table, recipe| {
                terminals::listeners(table, recipe, plan, request.storey)
            })?,
            max_paths: self.max_paths,
            tones: self.tones.unwrap_or(0) as usize,
            per_case: self.per_case as usize,
        };
        if self.list {
            for case in 0..spec.cases() {
                let senders = &spec.senders[spec.senders_of(case..case + 1)];
                writeln!(
                    out,
                    "{}\t{}",
                    case + 1,
                    Vec::from_iter(senders.iter().map(|it| it.transmitter.name.as_str())).join(", ")
                )?;
            }
            return Ok(());
        }

        let work = self.case.map_or(if self.merge { Work::Merge } else { Work::Rest }, Work::Case);
        let folder = self.cases.map(CaseFolder);
        let store = folder.as_ref().map(|folder| folder as &dyn CaseStore<_>);
        let dataset = study(&request, |simulator, _, progress| dataset::run(simulator, spec, work, store, progress))?;
        warn(dataset.warnings());
        if let Some(path) = &self.out {
            atomic::write(path, |file| npz::write(file, tables::dataset::arrays(&dataset)))?;
        }
        let paths = dataset.blocks.iter().map(|block| block.paths.len()).sum();
        let [senders, listeners] =
            [counted(dataset.blocks.len(), "transmitter"), counted(dataset.spec.listeners.len(), "receiver")];
        Ok(writeln!(out, "{senders}, {listeners}, {}", counted(paths, "path"))?)
    }
}
