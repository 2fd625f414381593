//! The forms that a clip takes, and the times of its frames.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::gif::GifEncoder;
use super::video::{self, Container, VideoEncoder};
use crate::figure::scale::STEPS;
use crate::figure::waves::FrameRenderer;
use crate::formats::{Cause, FileError, atomic, extension};
use crate::solve::animation::RunInfo;
use crate::study::waves::Still;

/// What a GIF of the usual width and number of frames may take.
const GIF_BYTES: f64 = 4.7e6;
/// The part of a period from one frame to the next at which crests are seen to move on.
const SMOOTH_PERIODS: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClipFormat {
    Gif,
    /// A PNG for each frame, with its number in the place of the name's `#`s.
    Numbered,
    Video(Container),
}

/// What is absent suits the run and the format.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Clip {
    pub start_s: f64,
    /// Also the time of a single frame.
    pub end_s: Option<f64>,
    pub frames: Option<u32>,
    /// Frames a second.
    pub rate: Option<u32>,
    pub width_px: Option<u32>,
    /// The floor alone, without heading and legend.
    pub is_bare: bool,
}

impl ClipFormat {
    pub const ALL: [Self; 4] = [Self::Gif, Self::Video(Container::Mp4), Self::Video(Container::Webm), Self::Numbered];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Gif => "gif",
            Self::Numbered => "png",
            Self::Video(Container::Mp4) => "mp4",
            Self::Video(Container::Webm) => "webm",
        }
    }

    #[cfg(feature = "gui")]
    pub fn label(self) -> &'static str {
        match self {
            Self::Gif => "GIF",
            Self::Numbered => "Numbered PNGs",
            Self::Video(Container::Mp4) => "MP4 video",
            Self::Video(Container::Webm) => "WebM video",
        }
    }

    pub fn of(path: &Path) -> Option<Self> {
        let has_number = path.file_name()?.to_string_lossy().contains('#');
        let format = Self::ALL.into_iter().find(|format| format.extension() == extension(path));
        format.filter(|&format| format != Self::Numbered || has_number)
    }

    /// Fails as writing would.
    pub fn check(self, path: &Path) -> Result<(), FileError> {
        if let Self::Video(_) = self {
            video::check().map_err(|error| FileError::new(path, Cause::Write(error)))?;
        }
        atomic::check_writable(&if self == Self::Numbered { numbered(path, 1) } else { path.into() })
    }

    pub fn usual_width_px(self) -> u32 {
        if self == Self::Gif { 720 } else { 1280 }
    }

    pub fn usual_rate(self) -> u32 {
        if self == Self::Gif { 20 } else { 30 }
    }

    pub fn usual_frames(self) -> u32 {
        if self == Self::Gif { 100 } else { 600 }
    }
}

impl Clip {
    pub const FRAMES: RangeInclusive<u32> = 1..=20_000;
    pub const RATES: RangeInclusive<u32> = 1..=120;
    pub const WIDTHS_PX: RangeInclusive<u32> = 100..=4000;

    /// The time of each frame. Where frames are periods apart, a sine would seem to stand or run backward, so a clip
    /// gets a few frames less, or without a stated end a slightly other length.
    pub fn times_s(&self, format: ClipFormat, info: &RunInfo, is_continuous: bool) -> Vec<f64> {
        let duration_s = self.end_s.map_or(info.length_s, |end_s| end_s - self.start_s);
        let periods = duration_s * info.frequency_hz;
        let most = ((periods / SMOOTH_PERIODS).ceil().max(24.0) as u32).min(format.usual_frames());
        let is_fit =
            |&frames: &u32| !is_continuous || self.end_s.is_none() || runs_forward(periods / f64::from(frames));
        let frames = self.frames.or((most / 3..=most).rfind(is_fit)).unwrap_or(most);
        let mut step_periods = periods / f64::from(frames);
        if is_continuous && self.end_s.is_none() && !runs_forward(step_periods) {
            step_periods = (step_periods - 0.3).round().max(0.0) + 0.3;
        }
        (1..=frames).map(|frame| self.start_s + f64::from(frame) * step_periods / info.frequency_hz).collect()
    }
}

/// Whether a sine's crests are seen to move on in frames that are so many periods apart.
pub fn runs_forward(step_periods: f64) -> bool {
    step_periods < 0.4 || (0.15..0.4).contains(&step_periods.fract())
}

/// The name with the number in the place of its first run of `#`s.
pub fn numbered(pattern: &Path, number: usize) -> PathBuf {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let (before, rest) = name.split_at(name.find('#').unwrap_or(0));
    let after = rest.trim_start_matches('#');
    pattern.with_file_name(format!("{before}{number:0digits$}{after}", digits = rest.len() - after.len()))
}

enum Encoder {
    Gif(Box<GifEncoder>),
    Numbered { written: usize },
    Video(VideoEncoder),
}

/// A clip that is being written.
pub struct ClipWriter<'a> {
    path: &'a Path,
    renderer: FrameRenderer,
    encoder: Encoder,
}

impl<'a> ClipWriter<'a> {
    /// For so many frames like `first`.
    pub fn new(
        path: &'a Path,
        format: ClipFormat,
        clip: &Clip,
        frames: usize,
        first: &[Still],
        record: &str,
    ) -> Result<Self, FileError> {
        let start = || {
            let width_px = clip.width_px.unwrap_or(format.usual_width_px());
            let rate = f64::from(clip.rate.unwrap_or(format.usual_rate()));
            let renderer = FrameRenderer::new(first, clip.is_bare, width_px, record).map_err(io::Error::other)?;
            let encoder = match format {
                ClipFormat::Gif => {
                    let longer = frames as f64 / f64::from(format.usual_frames());
                    let wider = f64::from(width_px) / f64::from(format.usual_width_px());
                    let budget_bytes = (GIF_BYTES * longer.max(1.0) * wider.max(1.0).powi(2)) as usize;
                    Encoder::Gif(GifEncoder::new(&renderer, frames, rate, budget_bytes, record)?.into())
                }
                ClipFormat::Numbered => Encoder::Numbered { written: 0 },
                ClipFormat::Video(container) => {
                    Encoder::Video(VideoEncoder::new(container, [renderer.width, renderer.height], rate, record)?)
                }
            };
            Ok(Self { path, renderer, encoder })
        };
        start().map_err(|error| FileError::new(path, Cause::Write(error)))
    }

    pub fn add(&mut self, stills: &[Still]) -> Result<(), FileError> {
        let failed = |error| FileError::new(self.path, Cause::Write(error));
        let colour_count = if let Encoder::Gif(gif) = &self.encoder { gif.colour_count() } else { STEPS };
        let pixels = self.renderer.render(stills, colour_count).map_err(|error| failed(io::Error::other(error)))?;
        match &mut self.encoder {
            Encoder::Gif(gif) => gif.add(&pixels).map_err(failed),
            Encoder::Video(video) => video.add(&pixels).map_err(failed),
            Encoder::Numbered { written } => {
                *written += 1;
                atomic::write(&numbered(self.path, *written), |out| {
                    let mut png = png::Encoder::new(out, self.renderer.width as u32, self.renderer.height as u32);
                    png.set_color(png::ColorType::Rgb);
                    png.set_compression(png::Compression::Fast);
                    let mut writer = png.write_header()?;
                    writer.write_image_data(pixels.as_flattened())?;
                    Ok(writer.finish()?)
                })
            }
        }
    }

    pub fn finish(self) -> Result<(), FileError> {
        match self.encoder {
            Encoder::Gif(gif) => atomic::write(self.path, |out| out.write_all(&gif.finish()?)),
            Encoder::Video(video) => atomic::write(self.path, |out| video.finish(out)),
            Encoder::Numbered { .. } => Ok(()),
        }
    }
}
