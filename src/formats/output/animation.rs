//! Waves as a GIF. The run is stepped while the frames are written.

use std::path::PathBuf;

use super::gif::GifEncoder;
use super::{OutputError, check, plot, record};
use crate::figure::charts::waves;
use crate::formats::{Cause, FileError, atomic};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::solve::Warning;
use crate::study::StudyError;
use crate::study::waves::AnimationRequest;

/// What a frame takes to draw and encode, for each pixel of a square as wide as it is.
const S_PER_PIXEL: f64 = 1.5e-8;

pub struct AnimationFiles {
    pub gif: PathBuf,
    pub frames: u32,
    pub width_px: u16,
    /// For a plot of the field against distance, at the run's end.
    pub profile: Option<PathBuf>,
}

pub fn write(
    animation: &AnimationRequest,
    files: &AnimationFiles,
    cache: &Cache,
    progress: &Progress,
) -> Result<Vec<Warning>, OutputError> {
    check(&files.gif, ".gif")?;
    if let Some(path) = &files.profile {
        plot::check(path)?;
        if animation.line().is_empty() {
            return Err(StudyError::NoProfileLine.into());
        }
    }
    let drawing_s = S_PER_PIXEL * f64::from(files.frames) * f64::from(files.width_px).powi(2);
    let mut run = animation.start(cache, drawing_s.into(), &progress.part(0.0, 0.05))?;

    let record = record::animation(animation);
    let failed = |error| FileError::new(&files.gif, Cause::Write(error));
    let overlay = waves::overlay(animation, &mut *run, &record);
    let mut encoder = GifEncoder::new(overlay, files.width_px, &record).map_err(failed)?;
    let length_s = run.info().length_s;
    for frame in 1..=files.frames {
        run.advance(length_s * f64::from(frame) / f64::from(files.frames) - run.time_s());
        encoder.add(&run.picture(animation.view()), &format!("{:.1} ns", run.time_s() * 1e9)).map_err(failed)?;
        progress.part(0.05, 1.0).report(f64::from(frame) / f64::from(files.frames))?;
    }
    let bytes = encoder.finish().map_err(failed)?;
    atomic::write(&files.gif, |out| out.write_all(&bytes))?;

    if let Some(path) = &files.profile {
        let chart = waves::profile(animation.profile(&mut *run, &animation.line()));
        plot::write(&chart.into(), path, &record)?;
    }
    Ok(run.info().warnings.clone())
}
