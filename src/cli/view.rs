//! `wavefloor view`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use glam::DVec2;

use super::arguments::within;
use super::overwrite::OUTPUTS;
use super::solving::Solving;
use super::terminal::{warn, with_progress};
use crate::figure::view3d::Model;
use crate::figure::view3d::camera::ELEVATION_DEG;
use crate::figure::view3d::scene::{Options, Storeys, Walls};
use crate::formats::output::picture::DEFAULT_WIDTH_PX;
use crate::formats::output::view3d::{self, ViewPicture, WIDTH_PX};
use crate::plan::geometry::Segment;
use crate::plan::settings::Metric;
use crate::plan::validate::COORDINATE_M;
use crate::simulator::Cache;
use crate::study::coverage::MIN_SLICE_LENGTH_M;

#[derive(Args)]
pub struct ViewArgs {
    #[command(flatten)]
    solving: Solving,
    /// The .png to write
    #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
    out: PathBuf,
    /// What to map [default: rssi]
    #[arg(long)]
    metric: Option<Metric>,
    /// Draw the building alone, and solve nothing
    #[arg(long, conflicts_with_all = ["metric", "slice"])]
    no_heatmap: bool,
    /// Where the camera stands: 0 sees the plan upright, 90 from its right [default: facing the long side]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = within(-360.0..=360.0))]
    azimuth: Option<f64>,
    /// How far it looks down: 0 is level, 90 straight down [default: 26, or 45 on a single storey]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = within(ELEVATION_DEG))]
    elevation: Option<f64>,
    /// Metres by which the storeys are pulled apart [default: by the building's size; 0 with a slice]
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = within(0.0..=1e4))]
    spread: Option<f64>,
    /// How the walls are drawn [default: low, or full with --no-heatmap]
    #[arg(long)]
    walls: Option<Walls>,
    /// Which storeys are drawn: all, those up to --storey, or only that one
    #[arg(long, value_name = "STOREYS", default_value = "all")]
    show: Storeys,
    /// Add an upright slice on the line between two places [default line: along the building]
    #[arg(long, value_name = "X0,Y0,X1,Y1", num_args = 0..=1, value_parser = line)]
    slice: Option<Option<Segment>>,
    /// Keep what stands between the slice and the camera
    #[arg(long, requires = "slice")]
    keep_front: bool,
    /// The picture's width in pixels
    #[arg(long, value_name = "PX", default_value_t = DEFAULT_WIDTH_PX)]
    #[arg(value_parser = super::arguments::count_within(WIDTH_PX))]
    width: u32,
}

fn line(text: &str) -> Result<Segment, String> {
    let metres = |part: &str| part.trim().parse().ok().filter(|value| COORDINATE_M.contains(value));
    let numbers: Option<Vec<f64>> = text.split(',').map(metres).collect();
    let Some(&[x0, y0, x1, y1]) = numbers.as_deref() else {
        return Err("write a line as its two ends in metres, such as 0,4,12,4".into());
    };
    let line = Segment::new(DVec2::new(x0, y0), DVec2::new(x1, y1));
    if line.length() < MIN_SLICE_LENGTH_M {
        return Err(format!("its ends must be at least {MIN_SLICE_LENGTH_M} m apart"));
    }
    Ok(line)
}

impl ViewArgs {
    pub fn perform(self) -> Result<()> {
        let request = self.solving.request(None, |settings| {
            if let Some(metric) = self.metric {
                settings.coverage.set_metric(metric);
            }
        })?;
        let model = Model::new(&request.plan);
        let mut camera = model.default_camera();
        camera.azimuth_deg = self.azimuth.unwrap_or(camera.azimuth_deg);
        camera.elevation_deg = self.elevation.unwrap_or(camera.elevation_deg);
        let options = Options {
            spread_m: self.spread,
            walls: self.walls.unwrap_or(if self.no_heatmap { Walls::Full } else { Walls::Low }),
            storeys: self.show,
            slice: self.slice.map(|line| line.unwrap_or_else(|| model.default_slice())),
            cuts_away: !self.keep_front,
        };
        let picture =
            ViewPicture { request, has_maps: !self.no_heatmap, options, camera, aspect: None, width_px: self.width };
        warn(with_progress(|progress| view3d::write(&picture, &self.out, &Cache::default(), progress))?);
        Ok(())
    }
}
