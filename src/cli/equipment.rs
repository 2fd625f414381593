//! `wavefloor radios`, `wavefloor models` and `wavefloor profiles`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{ArgGroup, Args, value_parser};

use super::arguments;
use super::overwrite::OUTPUTS;
use super::solving::{plan_or_default, stock_model, warn_of_radios};
use super::terminal::{print_lines, warn};
use crate::figure::requirements;
use crate::formats::import::{self, Source};
use crate::formats::{extension, library, msi, output, plan_file, tables};
use crate::plan::Plan;
use crate::plan::radio_table::{RadioChange, RadioFilter, RadioOrder};
use crate::radio::wifi::Band;
use crate::text::counted;

#[derive(Args)]
#[command(group(ArgGroup::new("change").multiple(true).requires("out")))]
pub struct RadiosArgs {
    /// A plan file, or sample:NAME
    plan: PathBuf,
    /// Only this storey's radios
    #[arg(long, value_name = "NAME")]
    storey: Option<String>,
    /// Only those at 2.4, 5 or 6 GHz
    #[arg(long, value_name = "GHZ", value_parser = arguments::band)]
    band: Option<Band>,
    /// Only those with this in their name, model or notes
    #[arg(long, value_name = "TEXT")]
    matching: Option<String>,
    /// Only one in N of those, spread over each storey
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    every: Option<u16>,
    /// The order of the rows [default: the plan's]
    #[arg(long, value_name = "COLUMN")]
    sort: Option<RadioOrder>,
    /// Switch them on
    #[arg(long, group = "change", conflicts_with = "off")]
    on: bool,
    /// Switch them off
    #[arg(long, group = "change")]
    off: bool,
    /// Give them this power
    #[arg(long, group = "change", value_name = "DBM", allow_negative_numbers = true)]
    power_dbm: Option<f64>,
    /// Give them this width, around their primary channels
    #[arg(long, group = "change", value_name = "MHZ")]
    width_mhz: Option<f64>,
    /// Mount their access points at this height
    #[arg(long, group = "change", value_name = "M")]
    height_m: Option<f64>,
    /// Name their access points PREFIX1, PREFIX2 and so on, in rows from the top left of each storey
    #[arg(long, group = "change", value_name = "PREFIX")]
    renumber: Option<String>,
    /// Make their access points this model
    #[arg(long, group = "change", value_name = "NAME", conflicts_with_all = ["on", "off", "power_dbm", "width_mhz"])]
    model: Option<String>,
    /// The plan to write the changes to
    #[arg(long, value_name = "PLAN", requires = "change", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
}

impl RadiosArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let mut plan = plan_file::load(&self.plan)?;
        let storey = self.storey.as_deref().map(|name| plan.storey_named(name)).transpose()?;
        let mut ids =
            plan.radios_matching(&RadioFilter { storey, band: self.band, text: self.matching.unwrap_or_default() });
        if let Some(step) = self.every {
            ids = plan.every_nth(&ids, step.into());
        }
        if let Some(order) = self.sort {
            plan.sort_radios(&mut ids, order);
        }
        let Some(path) = self.out else { return Ok(tables::radios::write(out, &plan, &ids)?) };

        output::check(&path, ".json")?;
        if ids.is_empty() {
            bail!("no radio matches, so there is nothing to change");
        }
        if let Some(name) = &self.model {
            stock_model(&mut plan, name)?;
        }
        // A model may change the number of radios, so it comes last.
        let changes = [
            (self.on || self.off).then_some(RadioChange::Switch(self.on)),
            self.power_dbm.map(RadioChange::Power),
            self.width_mhz.map(RadioChange::Width),
            self.height_m.map(RadioChange::Height),
            self.renumber.map(RadioChange::Renumber),
            self.model.map(|name| RadioChange::Model(name.into())),
        ];
        for change in changes.into_iter().flatten() {
            warn(plan.radios_left_by(&ids, &change));
            plan = plan.edited(plan.change_of_radios(&ids, &change))?;
        }
        warn_of_radios(&plan);
        plan_file::save(&plan, &path)?;
        Ok(writeln!(out, "Changed {}", counted(ids.len(), "radio"))?)
    }
}

#[derive(Args)]
pub struct ModelsArgs {
    /// A plan whose own models are listed too
    plan: Option<PathBuf>,
    /// Add the models and antennas of a plan, an Ekahau or OpenIntent project, or a pattern file to your library
    #[arg(long, value_name = "FILE")]
    add: Option<PathBuf>,
    /// Take a model out of your library
    #[arg(long, value_name = "NAME")]
    remove: Option<String>,
}

impl ModelsArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let plan = plan_or_default(self.plan.as_deref())?;
        let path = library::path();
        let added = self.add.as_deref().map(equipment_in).transpose()?.unwrap_or_default();
        if let Some(name) = &self.remove
            && !library::load(&path)?.models.contains_key(name.as_str())
        {
            bail!("{}: there is no model named \"{name}\"", path.display());
        }
        let own = library::change(&path, |library| {
            library.models.retain(|name, _| Some(&**name) != self.remove.as_deref());
            library.adopt_equipment(&added);
        })?;
        if self.add.is_some() || self.remove.is_some() {
            let [models, antennas] = [counted(own.models.len(), "model"), counted(own.antennas.len(), "antenna")];
            eprintln!("note: {} holds {models} and {antennas}", path.display());
        }
        Ok(tables::radios::models(out, &plan, &own)?)
    }
}

fn equipment_in(path: &Path) -> Result<Plan> {
    let mut plan = Plan::default();
    if msi::EXTENSIONS.contains(&extension(path).as_str()) {
        let pattern = msi::load(path)?;
        plan.adopt_antenna(&pattern.name, pattern.cuts);
    } else if !import::is_foreign(path) {
        plan = plan_file::load(path)?;
    } else if let Source::Project(project) = import::read(path, &Default::default())? {
        plan = project.plan;
    }
    plan.define_missing_models();
    if plan.models.is_empty() && plan.antennas.is_empty() {
        bail!("{}: it holds no model and no antenna of its own", path.display());
    }
    Ok(plan)
}

pub fn profiles(plan: &Plan, out: &mut dyn Write) -> Result<()> {
    for name in plan.profile_names() {
        let Some(profile) = plan.profile(&name) else { continue };
        writeln!(out, "{name}")?;
        print_lines(out, profile.requirements.iter().map(|one| format!("  {}", requirements::of_requirement(one))))?;
        print_lines(out, profile.not_judged.iter().map(|what| format!("  Not judged: {what}")))?;
    }
    Ok(())
}
