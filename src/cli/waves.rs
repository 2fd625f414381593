//! `wavefloor animate` and `wavefloor field`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};

use super::overwrite::OUTPUTS;
use super::solving::{Solving, study};
use super::terminal::{print_lines, warn, with_progress};
use crate::formats::output;
use crate::formats::output::animation::AnimationFiles;
use crate::plan::settings::SolverKind;
use crate::simulator::Cache;
use crate::study::waves::{self, AnimationRequest};

#[derive(Args)]
pub struct AnimateArgs {
    #[command(flatten)]
    solving: Solving,
    /// The .gif to write
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// Also plot the field against distance, along the tunnel or the plan's route: .png, .svg, .pdf or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    profile: Option<PathBuf>,
    /// The number of frames
    #[arg(long, default_value_t = 120, value_parser = value_parser!(u32).range(1..=2000))]
    frames: u32,
    /// The width in pixels
    #[arg(long, value_name = "PX", default_value_t = 900, value_parser = value_parser!(u16).range(100..=4000))]
    width: u16,
}

impl AnimateArgs {
    pub fn perform(self) -> Result<()> {
        let animation = AnimationRequest::new(self.solving.request(Some(SolverKind::Fdtd), |_| ())?);
        let files = AnimationFiles { gif: self.out, frames: self.frames, width_px: self.width, profile: self.profile };
        warn(with_progress(|progress| output::animation::write(&animation, &files, &Cache::default(), progress))?);
        Ok(())
    }
}

#[derive(Args)]
pub struct FieldArgs {
    #[command(flatten)]
    solving: Solving,
    /// The .npy to write
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
}

impl FieldArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let request = self.solving.request(Some(SolverKind::Parflow), |_| ())?;
        output::check(&self.out, ".npy")?;
        let field = study(&request, waves::field)?;
        warn(&field.warnings);
        print_lines(out, output::map::write_field(&field, &self.out)?)
    }
}
