//! Waves as one picture or as a clip, with the charts of their probes. The runs are stepped while the frames are written.

use std::path::{Path, PathBuf};

use glam::DVec2;

use super::clip::{Clip, ClipFormat, ClipWriter, runs_forward};
use super::{Format, OutputError, picture, plot, record};
use crate::figure::{charts, waves};
use crate::formats::{FileError, atomic};
use crate::plan::settings::{WaveScene, WaveView};
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::radio::LIGHT_M_PER_S;
use crate::simulator::{Cache, merge_warnings};
use crate::solve::Warning;
use crate::solve::animation::TimeDomainRun;
use crate::study::StudyError;
use crate::study::waves::{AnimationRequest, Exposure, Still};

/// What a frame takes to draw and encode, for each pixel of a square as wide as it is.
const S_PER_PIXEL: f64 = 1.5e-8;
const STILL_FORMATS: [Format; 3] = [Format::Png, Format::Svg, Format::Pdf];
/// A single frame shows a pulse on its way, and a sine once it has settled, after these shares of a run's length.
const PULSE_SHARE: f64 = 0.4;
const SETTLED_SHARE: f64 = 2.0;

#[derive(Default)]
pub struct AnimationFiles {
    /// A clip or a single frame, by its name.
    pub out: PathBuf,
    pub clip: Clip,
    pub probes: Vec<DVec2>,
    /// Charts of the first solver's run, at its end: the field against distance, and what the probes have recorded.
    pub profile: Option<PathBuf>,
    pub waveforms: Option<PathBuf>,
    pub spectra: Option<PathBuf>,
}

/// The runs of the solvers that are shown side by side.
struct Runs<'a>(Vec<(&'a AnimationRequest, Box<dyn TimeDomainRun>)>);

impl Runs<'_> {
    fn first(&mut self) -> &mut dyn TimeDomainRun {
        &mut *self.0[0].1
    }

    fn advance_to(&mut self, time_s: f64, progress: &Progress) -> Result<(), Cancelled> {
        let count = self.0.len();
        for (index, (_, run)) in self.0.iter_mut().enumerate() {
            let (start_s, longest_s) = (run.time_s(), run.info().length_s.max(time_s) / 50.0);
            for _ in 0..((time_s - start_s) / longest_s).ceil() as u32 {
                let left_s = time_s - run.time_s();
                if left_s > 0.5 * run.step_s() {
                    run.advance(if left_s < 1.5 * longest_s { left_s } else { longest_s });
                }
                progress.nth(index, count).report((run.time_s() - start_s) / (time_s - start_s))?;
            }
        }
        Ok(())
    }

    fn exposure(&mut self) -> Exposure {
        let (animation, run) = &mut self.0[0];
        animation.exposure(&mut **run)
    }

    fn stills(&mut self, exposure: Exposure) -> Vec<Still> {
        self.0.iter_mut().map(|(animation, run)| animation.still(&mut **run, exposure)).collect()
    }

    fn restart(&mut self, probes: &[DVec2]) {
        self.0.iter_mut().for_each(|(_, run)| run.restart(probes));
    }
}

fn check_still(path: &Path, endings: &'static str) -> Result<Format, FileError> {
    let format = Format::of(path, &STILL_FORMATS, endings)?;
    atomic::check_writable(path).map(|()| format)
}

/// One frame of each solver, side by side.
pub fn write_still(stills: &[Still], path: &Path, clip: &Clip) -> Result<(), FileError> {
    let format = check_still(path, ".png, .svg or .pdf")?;
    let record = record::still(stills);
    let width_px = clip.width_px.unwrap_or(picture::DEFAULT_WIDTH_PX);
    let page = waves::page(stills, clip.is_bare, width_px, &record);
    atomic::write(path, |out| picture::write(out, &page, format, width_px, &waves::title(&stills[0]), &record))
}

/// `animations` has one for each solver, and at least one.
pub fn write(
    animations: &[AnimationRequest],
    files: &AnimationFiles,
    cache: &Cache,
    progress: &Progress,
) -> Result<Vec<Warning>, OutputError> {
    let (first, clip) = (&animations[0], &files.clip);
    let format = ClipFormat::of(&files.out);
    match format {
        Some(format) => format.check(&files.out)?,
        None => drop(check_still(&files.out, ".gif, .mp4, .webm, .png, .svg or .pdf")?),
    }
    let charts = Vec::from_iter([&files.profile, &files.waveforms, &files.spectra].into_iter().flatten());
    for path in &charts {
        plot::check(path)?;
    }
    if files.profile.is_some() && first.line().is_empty() {
        return Err(StudyError::NoProfileLine.into());
    }
    let drawing_s = format.map_or(0.0, |format| {
        let width_px = f64::from(clip.width_px.unwrap_or(format.usual_width_px()));
        S_PER_PIXEL * f64::from(clip.frames.unwrap_or(format.usual_frames())) * width_px * width_px
    });
    let mut runs = Runs(Vec::new());
    for animation in animations {
        runs.0.push((animation, animation.start(cache, CostEstimate::from(drawing_s), &progress.part(0.0, 0.05))?));
    }
    if !files.probes.is_empty() {
        let shown = runs.first().signal().lattice.bounds();
        let shown = runs.first().info().cut.as_ref().map_or(shown, |cut| cut.bounds);
        if let Some(&outside) = files.probes.iter().find(|&&probe| !shown.contains(probe)) {
            return Err(StudyError::ProbeOutside(outside.into()).into());
        }
    }

    let info = runs.first().info().clone();
    let is_continuous = first.is_continuous();
    let mut warnings = Vec::new();
    if let Some(format) = format {
        let times_s = clip.times_s(format, &info, is_continuous);
        let periods = (times_s[0] - clip.start_s) * info.frequency_hz;
        if is_continuous && first.view() == WaveView::Field && times_s.len() > 1 && !runs_forward(periods) {
            warnings.push(Warning::Stroboscopic { periods });
        }
        write_clip(&mut runs, files, format, &times_s, &progress.part(0.05, 1.0))?;
    } else {
        let usual_s = match first.magnified() {
            _ if is_continuous => SETTLED_SHARE * info.length_s,
            // The run is as long as the latest echo, but the first ray is soon through.
            Some(bounds) => {
                PULSE_SHARE * bounds.size().length() / LIGHT_M_PER_S
                    + 4.0 * first.settings().pulse_periods / info.frequency_hz
            }
            None => PULSE_SHARE * info.length_s,
        };
        runs.restart(&files.probes);
        runs.advance_to(clip.end_s.unwrap_or(usual_s), &progress.part(0.05, 0.9))?;
        let exposure = runs.exposure();
        write_still(&runs.stills(exposure), &files.out, clip)?;
        if !charts.is_empty() && clip.end_s.is_none() {
            runs.advance_to(info.length_s, &progress.part(0.9, 1.0))?;
        }
    }

    let record = record::animation(first);
    if let Some(path) = &files.profile {
        plot::write(&charts::waves::profile(first.profile(runs.first(), &first.line())).into(), path, &record)?;
    }
    let recorded = runs.first().probe_waveforms();
    if let Some(path) = &files.waveforms {
        plot::write(&charts::waves::waveforms(&recorded, info.frequency_hz).into(), path, &record)?;
    }
    if let Some(path) = &files.spectra {
        plot::write(&charts::waves::spectra(&recorded, info.frequency_hz).into(), path, &record)?;
    }
    merge_warnings(&mut warnings, runs.0.iter().flat_map(|(_, run)| &run.info().warnings));
    Ok(warnings)
}

fn write_clip(
    runs: &mut Runs,
    files: &AnimationFiles,
    format: ClipFormat,
    times_s: &[f64],
    progress: &Progress,
) -> Result<(), OutputError> {
    let first = runs.0[0].0;
    // One colour scale serves all frames, so the first solver runs ahead to find it.
    let is_automatic = first.settings().brightness_db.is_none() && first.scene != WaveScene::Terrain;
    let parts = progress.split(&[if is_automatic { 0.3 } else { 0.0 }, 1.0]);
    let mut others = runs.0.split_off(1);
    if is_automatic {
        let ahead_s = (0.5 * runs.first().info().length_s).max(files.clip.start_s);
        runs.advance_to(ahead_s, &parts[0])?;
    }
    let exposure = runs.exposure();
    runs.0.append(&mut others);
    runs.restart(&files.probes);

    let record = record::animation(first);
    let mut writer = ClipWriter::new(&files.out, format, &files.clip, times_s.len(), &runs.stills(exposure), &record)?;
    for (index, &time_s) in times_s.iter().enumerate() {
        runs.advance_to(time_s, &parts[1].nth(index, times_s.len()))?;
        writer.add(&runs.stills(exposure))?;
    }
    Ok(writer.finish()?)
}
