//! The building in 3-D as a PNG picture.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use glam::DVec2;

use super::{OutputError, picture, record};
use crate::figure::view3d::page::{self, PICTURE_WIDTH, ViewPage};
use crate::figure::view3d::scene::Options;
use crate::figure::view3d::{Camera, Model, Scene, View, offscreen};
use crate::formats::atomic;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::{Cache, merge_warnings};
use crate::solve::Warning;
use crate::study::coverage::{self, CoverageMaps, Slice};
use crate::study::{Request, Selection, StudyError};

pub const WIDTH_PX: RangeInclusive<u32> = 200..=8000;
/// Four samples of colour and depth, and the picture's copies on their way to the file.
const BYTES_PER_PIXEL: f64 = 56.0;

#[derive(Clone)]
pub struct ViewPicture {
    /// Its storey is the current one.
    pub request: Request,
    pub has_maps: bool,
    pub options: Options,
    pub camera: Camera,
    /// The width of the view over its height. Without it only the camera's angles count, and the building fills the page.
    pub aspect: Option<f64>,
    /// Of the whole page.
    pub width_px: u32,
}

/// Solves what the picture shows, draws it and writes it.
pub fn write(view: &ViewPicture, path: &Path, cache: &Cache, progress: &Progress) -> Result<Vec<Warning>, OutputError> {
    super::check(path, ".png")?;
    let plan = &view.request.plan;
    let size = DVec2::new(PICTURE_WIDTH, PICTURE_WIDTH / view.aspect.unwrap_or(1.0));
    let model = Arc::new(Model::new(plan));
    let mut scene = Scene::new(model, view.options, view.request.storey, View { camera: view.camera, size }, [255; 3]);
    if view.aspect.is_none() {
        page::fit(&mut scene);
    }
    let pixels = page::picture_pixels(scene.view.size, view.width_px);
    picture::require_memory(view.width_px, BYTES_PER_PIXEL * pixels.as_dvec2().element_product())?;
    offscreen::check(pixels)?;

    let (maps, slice) = if view.has_maps { solve(view, cache, progress)? } else { (Vec::new(), None) };
    let mut warnings = Vec::new();
    for map in &maps {
        scene.add_map(map, false);
        merge_warnings(&mut warnings, &map.warnings);
    }
    if let Some(slice) = &slice {
        scene.add_slice(slice, false);
        merge_warnings(&mut warnings, &slice.warnings);
    }

    let record = record::view3d(&view.request, &scene, view.has_maps);
    let page = ViewPage { scene: &scene, plan, maps: &maps, slice: slice.as_ref() }.draw(view.width_px, &record)?;
    progress.check()?;
    atomic::write(path, |out| picture::png(out, &page, view.width_px, &record))?;
    Ok(warnings)
}

fn solve(
    view: &ViewPicture,
    cache: &Cache,
    progress: &Progress,
) -> Result<(Vec<CoverageMaps>, Option<Slice>), StudyError> {
    let simulator = view.request.simulator(cache);
    let transmitter = view.request.transmitter;
    let line = view.options.slice;
    let slice_cost = line.map(|line| coverage::estimate_slice(&simulator, transmitter, line)).transpose()?;
    let slice_cost = slice_cost.unwrap_or_default();
    let mut maps_cost = CostEstimate::default();
    for storey in 0..view.request.plan.storeys.len() {
        maps_cost += coverage::estimate(&simulator, Selection { storey, transmitter })?;
    }
    progress.set_estimate(maps_cost + slice_cost)?;
    let parts = progress.split(&[maps_cost.seconds, slice_cost.seconds]);
    let maps = coverage::all_storeys(&simulator, transmitter, &parts[0], None)?;
    let slice = line.map(|line| coverage::slice(&simulator, transmitter, line, &parts[1], None)).transpose()?;
    Ok((maps, slice))
}
