//! The frames of a clip as MP4 or WebM, through the user's ffmpeg.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::figure::Colour;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Mp4,
    Webm,
}

pub struct VideoEncoder {
    ffmpeg: Child,
    folder: TempDir,
}

/// Fails where ffmpeg cannot be started.
pub fn check() -> io::Result<()> {
    let started = Command::new("ffmpeg").arg("-version").stdin(Stdio::null()).output();
    started.map(drop).map_err(|_| {
        io::Error::other("MP4 and WebM need ffmpeg, which is not on the PATH; install it, or write a .gif")
    })
}

impl VideoEncoder {
    pub fn new(container: Container, [width, height]: [usize; 2], rate: f64, record: &str) -> io::Result<Self> {
        let folder = tempfile::tempdir()?;
        let codec: &[&str] = match container {
            Container::Mp4 => &["-crf", "20", "-movflags", "+faststart", "-f", "mp4"],
            Container::Webm => &["-crf", "30", "-b:v", "0", "-cpu-used", "5", "-row-mt", "1", "-f", "webm"],
        };
        let ffmpeg = Command::new("ffmpeg")
            .args(["-loglevel", "error", "-f", "rawvideo", "-pixel_format", "rgb24"])
            .args(["-video_size", &format!("{width}x{height}"), "-framerate", &rate.to_string(), "-i", "-"])
            // Players want 4:2:0, and that wants even sides.
            .args(["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p"])
            .args(["-metadata", &format!("comment={record}")])
            .args(codec)
            .arg(folder.path().join("clip"))
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(File::create(folder.path().join("log"))?)
            .spawn()?;
        Ok(Self { ffmpeg, folder })
    }

    pub fn add(&mut self, pixels: &[Colour]) -> io::Result<()> {
        let written = self.ffmpeg.stdin.as_mut().map_or(Ok(()), |input| input.write_all(pixels.as_flattened()));
        // If it has stopped, it has said why.
        written.map_err(|error| self.wait().err().unwrap_or(error))
    }

    fn wait(&mut self) -> io::Result<PathBuf> {
        drop(self.ffmpeg.stdin.take());
        if self.ffmpeg.wait()?.success() {
            return Ok(self.folder.path().join("clip"));
        }
        let log = std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
        Err(io::Error::other(format!("ffmpeg failed: {}", log.lines().next().unwrap_or("it gave no reason"))))
    }

    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        io::copy(&mut File::open(self.wait()?)?, out).map(drop)
    }
}

impl Drop for VideoEncoder {
    fn drop(&mut self) {
        drop(self.ffmpeg.kill().and_then(|()| self.ffmpeg.wait()));
    }
}
