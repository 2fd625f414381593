//! `wavefloor animate` and `wavefloor field`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;

use super::arguments;
use super::arguments::within;
use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::terminal::{print_lines, warn, with_progress};
use crate::formats::output;
use crate::formats::output::animation::AnimationFiles;
use crate::formats::output::clip::Clip;
use crate::plan::settings::{Excitation, SolverKind};
use crate::simulator::Cache;
use crate::study::Request;
use crate::study::waves::{self, AnimationRequest};

#[derive(Args)]
pub struct AnimateArgs {
    #[command(flatten)]
    solving: Solving,
    /// The clip to write, as .gif, .mp4, .webm or PNGs numbered at the # of name-###.png; or one frame, as .png, .svg or .pdf
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// Also plot the field against distance, along the tunnel or the plan's route: .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    profile: Option<PathBuf>,
    /// Also plot the field over time at the probes: .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", requires = "probe", help_heading = OUTPUTS)]
    waveforms: Option<PathBuf>,
    /// Also plot the spectra at the probes: .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", requires = "probe", help_heading = OUTPUTS)]
    spectra: Option<PathBuf>,
    /// A point whose waveform is recorded; may be given several times
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = arguments::place)]
    probe: Vec<glam::DVec2>,
    /// Show this solver beside the first
    #[arg(long, value_name = "SOLVER")]
    against: Option<SolverKind>,
    /// When the clip starts
    #[arg(long, value_name = "NS", default_value_t = 0.0, value_parser = within(0.0..=1e6))]
    start_ns: f64,
    /// When the clip ends, or the time of one frame [default: when the waves have crossed the picture]
    #[arg(long, visible_alias = "at-ns", value_name = "NS", value_parser = within(0.0..=1e6))]
    end_ns: Option<f64>,
    /// The number of frames [default: four to a period, but no more than 100 in a GIF and else 600]
    #[arg(long, value_parser = arguments::count_within(Clip::FRAMES))]
    frames: Option<u32>,
    /// Frames a second [default: 20 for a GIF, else 30]
    #[arg(long, value_name = "FPS", value_parser = arguments::count_within(Clip::RATES))]
    rate: Option<u32>,
    /// The width in pixels [default: 720 for a GIF, 1280 for other clips, 1800 for one frame]
    #[arg(long, value_name = "PX", value_parser = arguments::count_within(Clip::WIDTHS_PX))]
    width: Option<u32>,
    /// Only the floor, without heading and legend
    #[arg(long)]
    bare: bool,
}

impl AnimateArgs {
    pub fn perform(self) -> Result<()> {
        if self.end_ns.is_some_and(|end_ns| end_ns <= self.start_ns) {
            bail!("the time of --end-ns or --at-ns must be later than the start, at {} ns", self.start_ns);
        }
        let mut request = self.solving.request(Some(SolverKind::Fdtd), |_| ())?;
        let is_pulse = request.plan.settings.waves.source == Excitation::Pulse;
        if is_pulse && self.against.is_some_and(|other| waves::compares_with_steady([request.solver, other])) {
            warn(["the waves are continuous, since one of the solvers has only a steady state"]);
            Arc::make_mut(&mut request.plan).settings.waves.source = Excitation::Continuous;
        }
        let other = self.against.map(|solver| Request { solver, ..request.clone() });
        let animations = Vec::from_iter([request].into_iter().chain(other).map(AnimationRequest::new));
        let clip = Clip {
            start_s: self.start_ns / 1e9,
            end_s: self.end_ns.map(|end_ns| end_ns / 1e9),
            frames: self.frames,
            rate: self.rate,
            width_px: self.width,
            is_bare: self.bare,
        };
        let Self { out, probe: probes, profile, waveforms, spectra, .. } = self;
        let files = AnimationFiles { out, clip, probes, profile, waveforms, spectra };
        warn(with_progress(|progress| output::animation::write(&animations, &files, &Cache::default(), progress))?);
        Ok(())
    }
}

#[derive(Args)]
pub struct FieldArgs {
    #[command(flatten)]
    solving: Solving,
    /// The .npy or .csv to write
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
}

impl FieldArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.solving.request(Some(SolverKind::Parflow), |_| ())?;
        output::map::check_field(&self.out)?;
        let field = study(&request, waves::field)?;
        warn(&field.warnings);
        print_lines(out, output::map::write_field(&field, &self.out)?)
    }
}
