//! The planner's commands: `calibrate`, `place`, `best-place`, `mesh`, `plan-channels` and `report`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Result, bail};
use clap::Args;

use super::arguments;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study, warn_of_radios};
use super::survey::Surveyed;
use super::terminal::{print_lines, warn};
use crate::figure::charts;
use crate::figure::summary::Proposal;
use crate::formats::{output, plan_file};
use crate::plan::TransmitterId;
use crate::plan::settings::Settings;
use crate::radio::wifi::{Band, Region};
use crate::study::{Request, calibration, channel_plan, placement};

#[derive(Args)]
pub struct CalibrateArgs {
    #[command(flatten)]
    surveyed: Surveyed,
    /// Also spread the residuals over the floor by kriging, which makes maps follow the survey near its points
    #[arg(long)]
    blend: bool,
    /// How the walls are found, and what is fitted beside them
    #[arg(long, default_value = "descent")]
    method: calibration::Search,
    /// Fit on this transmitter's readings alone, and test on those of the others in its band
    #[arg(long, value_name = "NAME")]
    fit_on: Option<String>,
    /// The plan to write
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    out: PathBuf,
}

impl CalibrateArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.surveyed.request()?;
        output::check(&self.out, ".json")?;
        let options = calibration::Options { kriges: self.blend, search: self.method, fit_on: self.fit_on };
        let calibrated = study(&request, |simulator, _, progress| calibration::run(simulator, &options, progress))?;
        save(calibrated.into(), &self.out, out)
    }
}

/// What a design is held to.
#[derive(Args)]
#[group(skip)]
pub struct Asked {
    /// The requirement profile: data, voice, location or one of the plan's; `wavefloor profiles` lists them
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The country whose law holds, as its ISO code, such as DE
    #[arg(long, value_name = "CODE")]
    region: Option<Region>,
    /// The chance with which a place must have the signal, from 0.5 to 0.99 [default: the plan's, else 0.5, which is the
    /// median map]
    #[arg(long, value_name = "CHANCE", allow_negative_numbers = true)]
    confidence: Option<f64>,
}

impl Asked {
    pub fn apply(&self, Settings { coverage, design, .. }: &mut Settings) {
        coverage.confidence = self.confidence.unwrap_or(coverage.confidence);
        design.region = self.region.or(design.region);
        design.profile = self.profile.as_deref().map(Into::into).or(design.profile.take());
    }
}

#[derive(Args)]
pub struct Placing {
    #[command(flatten)]
    solving: Solving,
    /// The signal that must be reached [default: -67]
    #[arg(long, value_name = "DBM", allow_negative_numbers = true, conflicts_with = "profile")]
    target_dbm: Option<f64>,
    /// The signal that a second access point must reach
    #[arg(long, value_name = "DBM", allow_negative_numbers = true, conflicts_with = "profile")]
    second_dbm: Option<f64>,
    /// The share of the area to cover, up to 1 [default: 0.95]
    #[arg(long, allow_negative_numbers = true)]
    share: Option<f64>,
    #[command(flatten)]
    asked: Asked,
    /// The access points' model; `wavefloor models` lists them [default: the plan's, else one bare radio]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["frequency_mhz", "power_dbm"])]
    model: Option<String>,
    /// The access points' frequency [default: 2437]
    #[arg(long, value_name = "MHZ", allow_negative_numbers = true)]
    frequency_mhz: Option<f64>,
    /// The access points' power [default: 15]
    #[arg(long, value_name = "DBM", allow_negative_numbers = true)]
    power_dbm: Option<f64>,
    /// Keep this access point or transmitter, beside those that the plan marks as fixed; may be given several times
    #[arg(long, value_name = "NAME")]
    keep: Vec<String>,
}

impl Placing {
    fn request(&self) -> Result<Request> {
        let request = self.solving.request_for_design(None, |settings| {
            self.asked.apply(settings);
            let Settings { coverage, design, .. } = settings;
            coverage.required_dbm = self.target_dbm.unwrap_or(coverage.required_dbm);
            coverage.required_second_dbm = self.second_dbm.unwrap_or(coverage.required_second_dbm);
            design.second |= self.second_dbm.is_some();
            design.share = self.share.unwrap_or(design.share);
            design.frequency_mhz = self.frequency_mhz.unwrap_or(design.frequency_mhz);
            design.power_dbm = self.power_dbm.unwrap_or(design.power_dbm);
            // Signals and a radio that are given here take the place of the plan's profile and model.
            if self.target_dbm.or(self.second_dbm).is_some() {
                design.profile = None;
            }
            if self.frequency_mhz.or(self.power_dbm).is_some() {
                design.model = None;
            }
            design.model = self.model.as_deref().map(Into::into).or(design.model.take());
        })?;
        let mut plan = (*request.plan).clone();
        for name in &self.keep {
            let mut ids =
                Vec::from_iter(plan.transmitters().filter(|(_, radio)| radio.device_name() == name).map(|(id, _)| id));
            if ids.is_empty() {
                ids.push(plan.transmitter_named(name)?);
            }
            for id in ids {
                plan.storeys[id.storey].transmitters[id.index].fixed = true;
            }
        }
        Ok(Request { plan: plan.into(), ..request })
    }

    pub fn place(self, path: &Path, out: &mut dyn Write) -> Result<()> {
        let request = self.request()?;
        output::check(path, ".json")?;
        let storey = self.solving.names_storey().then_some(request.storey);
        save(
            study(&request, |simulator, _, progress| placement::fewest(simulator, storey, progress))?.into(),
            path,
            out,
        )
    }

    pub fn best_place(self, path: &Path, plan_path: Option<&Path>, out: &mut dyn Write) -> Result<()> {
        output::map::check(path, output::picture::DEFAULT_WIDTH_PX)?;
        plan_path.map(|path| output::check(path, ".json")).transpose()?;
        let request = self.request()?;
        let plan = &request.plan;
        let is_tied = |id: &TransmitterId| {
            let access_point = plan.storeys[id.storey].access_point_of(plan.transmitter(*id));
            access_point.is_some_and(|access_point| access_point.socket.is_some())
        };
        let router = request.transmitter.or(placement::router(plan, Some(request.storey)).filter(is_tied));
        let storey = router.filter(|_| !self.solving.names_storey()).map_or(request.storey, |id| id.storey);
        let map = study(&request, |simulator, _, progress| placement::best_place(simulator, storey, router, progress))?;
        warn(&map.warnings);
        let mut summary = output::map::write_best_place(&map, path)?;
        if let Some(path) = plan_path {
            plan_file::save(&map.plan, path)?;
            summary.push(format!("The plan in {} {}", path.display(), charts::placement::consequence(&map)));
        }
        print_lines(out, summary)
    }
}

#[derive(Args)]
#[command(after_help = "The router is --tx, or else the access point that is tied to a socket or named as a router.")]
pub struct MeshArgs {
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    asked: Asked,
    /// The plan to write, with the nodes
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    out: Option<PathBuf>,
}

impl MeshArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.solving.request(None, |settings| self.asked.apply(settings))?;
        self.out.as_deref().map(|path| output::check(path, ".json")).transpose()?;
        let router = request.transmitter.or(placement::router(&request.plan, None));
        let proposal: Proposal =
            study(&request, |simulator, _, progress| placement::mesh(simulator, router, progress))?.into();
        match &self.out {
            Some(path) => save(proposal, path, out),
            None => {
                warn(&proposal.warnings);
                print_lines(out, proposal.summary)
            }
        }
    }
}

#[derive(Args)]
pub struct ChannelArgs {
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    asked: Asked,
    /// A band's width, such as 5=40; may be given for each band [default: each radio's own]
    #[arg(long, value_name = "GHZ=MHZ", value_parser = for_band::<f64>)]
    width: Vec<(Band, Vec<f64>)>,
    /// A band's allowed 20 MHz channels, such as 5=36,40,44,48; may be given for each band [default: the region's]
    #[arg(long, value_name = "GHZ=A,B", value_parser = for_band::<u32>)]
    channels: Vec<(Band, Vec<u32>)>,
    /// The plan to write
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    out: PathBuf,
}

fn for_band<T: FromStr>(text: &str) -> Result<(Band, Vec<T>), &'static str> {
    let (band, list) = text.split_once('=').ok_or("write the band first, as in 5=40")?;
    let numbers: Option<Vec<T>> = list.split(',').map(|number| number.trim().parse().ok()).collect();
    Ok((arguments::band(band)?, numbers.ok_or("numbers are wanted after the =")?))
}

impl ChannelArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        if let Some((band, _)) = self.width.iter().find(|(_, widths)| widths.len() > 1) {
            bail!("--width takes one width for {}", band.label());
        }
        let request = self.solving.request_for_design(None, |settings| {
            self.asked.apply(settings);
            for (band, widths) in self.width {
                *settings.design.band_mut(band).0 = widths.first().copied();
            }
            for (band, channels) in self.channels {
                *settings.design.band_mut(band).1 = channels;
            }
        })?;
        output::check(&self.out, ".json")?;
        save(study(&request, |simulator, _, progress| channel_plan::run(simulator, progress))?.into(), &self.out, out)
    }
}

fn save(proposal: Proposal, path: &Path, out: &mut dyn Write) -> Result<()> {
    warn(&proposal.warnings);
    proposal.plan.validate()?;
    warn_of_radios(&proposal.plan);
    plan_file::save(&proposal.plan, path)?;
    print_lines(out, proposal.summary)
}
