//! A plane through a 3-D run, to be watched: horizontal, or a vertical cut along x or y.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::grid::Grid3d;
use super::mesh::{Cell, Mesh3d, X, Y, Z};
use super::{DeclaredSettings, choose_storage, seconds, source_cell, voxelise};
use crate::plan::geometry::{Bounds, Segment, edges};
use crate::plan::settings::{Device, Storage, WaveScene, WaveSettings};
use crate::progress::CostEstimate;
use crate::radio::slab::thickness_m;
use crate::solve::animation::{RunInfo, SectionView, TimeDomainRun};
use crate::solve::memory::TooLarge;
use crate::solve::time_domain::frames::{FrameSampler, FrameSource, FrameSpec};
use crate::solve::time_domain::media::Media;
use crate::solve::time_domain::waveform::SourceWaveform;
use crate::solve::{Scene, Source, Warning};

/// The plane through a point along two axes.
#[derive(Clone, Copy)]
struct ViewPlane {
    through: DVec3,
    /// The axis that runs to the right in a frame, and the one that runs up.
    axes: [usize; 2],
}

impl ViewPlane {
    /// Where a point of the frame lies in space.
    fn point(&self, at: DVec2) -> DVec3 {
        let mut point = self.through;
        point[self.axes[0]] = at.x;
        point[self.axes[1]] = at.y;
        point
    }
}

struct PlaneAnimation {
    mesh: Arc<Mesh3d>,
    storage: Storage,
    device: Device,
    source: Cell,
    plane: ViewPlane,
    /// The cell of each of a frame's samples.
    cells: Vec<Cell>,
}

/// A map's margin round a large building would be a fifth of the cells, so the view keeps only a little of it.
fn trimmed(scene: &Scene, source: &Source) -> Scene {
    const MARGIN_M: f64 = 0.4;
    const MAP_MARGIN_M: f64 = 2.0;
    let walls = scene.building.levels.iter().flat_map(|level| &level.facets).flat_map(|facet| facet.line.ends());
    let built = Bounds::around(walls.chain([source.position.truncate()]));
    let [near, far] = [MARGIN_M, MAP_MARGIN_M].map(|margin_m| built.grown(margin_m));
    let is_only_margin = scene.bounds.corners().iter().all(|&corner| far.contains(corner));
    let bounds = Bounds { min: scene.bounds.min.max(near.min), max: scene.bounds.max.min(near.max) };
    if is_only_margin && !bounds.is_empty() { Scene { bounds, ..scene.clone() } } else { scene.clone() }
}

/// A scene that needs more than `waves.max_megacells` runs at a lower frequency, with each wall's true loss.
pub fn animate(
    scene: &Scene,
    settings: &DeclaredSettings,
    source: &Source,
    waves: &WaveSettings,
) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let scene = &trimmed(scene, source);
    let domain_for = |media: &Media| {
        // A cell size that was set is meant for the true frequency.
        let cell_m = if media.frequency_hz == scene.frequency_hz { settings.fdtd3d.cell_m } else { None };
        voxelise::domain(scene, media, settings.fdtd3d.cells_per_wavelength, cell_m)
    };
    let max_cells = waves.max_megacells.max(0.2) * 1e6;
    let media = Media::new(scene).lowered_to_fit(max_cells, 3.0, |media| domain_for(media).count());
    let domain = domain_for(&media);
    let (storage, bytes) = choose_storage(&domain, &settings.fdtd3d)?;
    let mesh = Arc::new(voxelise::mesh(scene, &media, domain));
    let (source_cell, moved) = source_cell(scene, source, &mesh);

    let position = source.position;
    let (axes, through) = match waves.scene {
        WaveScene::AlongX => ([X, Z], position.with_y(waves.cut_m.unwrap_or(position.y))),
        WaveScene::AlongY => ([Y, Z], position.with_x(waves.cut_m.unwrap_or(position.x))),
        _ => ([X, Y], position.with_z(scene.height_m + scene.building.levels[scene.storey].elevation_m)),
    };
    let plane = ViewPlane { through: domain.point(domain.nearest(through)), axes };
    let lattice = domain.interior(axes);
    let vertical_cut = |title: String, horizontal_axis: &'static str| {
        let bounds = lattice.bounds();
        let solids = solids(scene, &media, plane, bounds);
        Arc::new(SectionView { title, axes: [horizontal_axis, "Height (m)"], bounds, legend: None, solids })
    };
    let cut = match waves.scene {
        WaveScene::AlongX => Some(vertical_cut(format!("Vertical cut at y = {:.2} m", plane.through.y), "x (m)")),
        WaveScene::AlongY => Some(vertical_cut(format!("Vertical cut at x = {:.2} m", plane.through.x), "y (m)")),
        _ => None,
    };

    let waveform = SourceWaveform::to_watch(waves, mesh.omega_dt);
    let steps = waveform.transient_steps() + domain.crossing_steps();
    let info = RunInfo {
        frequency_hz: media.frequency_hz,
        length_s: steps * domain.dt_s(),
        estimate: CostEstimate { seconds: seconds(&domain, steps, storage, settings.compute.device), bytes },
        cut,
        warnings: Warning::if_lowered(scene.frequency_hz, media.frequency_hz).into_iter().chain(moved).collect(),
    };
    let scale = (mesh.unit_far_field() * domain.step_m).recip() as f32;
    let cells = lattice.points().map(|at| domain.nearest(plane.point(at))).collect();
    let animation =
        PlaneAnimation { mesh, storage, device: settings.compute.device, source: source_cell, plane, cells };
    Ok(Box::new(FrameSampler::new(
        animation,
        FrameSpec { lattice, scale, waveform, driven_steps: waveform.transient_steps(), dt_s: domain.dt_s(), info },
    )))
}

/// The outlines of the floors, walls and obstacles that a vertical plane cuts, within the view.
fn solids(scene: &Scene, media: &Media, plane: ViewPlane, view: Bounds) -> Vec<Vec<DVec2>> {
    let cut_line = Segment::new(plane.point(view.min).truncate(), plane.point(view.max).truncate());
    let crossing = |line: &Segment| cut_line.crossing(line).map(|share| view.min.x + share * view.size().x);
    let faces = |middle: f64, kind: usize| [-0.5, 0.5].map(|side| middle + side * thickness_m(&media.walls[kind]));
    let mut solids = Vec::new();
    let mut add_rectangle = |[left, right]: [f64; 2], [bottom, top]: [f64; 2]| {
        let min = DVec2::new(left, bottom).clamp(view.min, view.max);
        let max = DVec2::new(right, top).clamp(view.min, view.max);
        if max.cmpgt(min).all() {
            solids.push(Bounds { min, max }.corners().into());
        }
    };
    for slab in &scene.building.floor_slabs {
        let mut breaks: Vec<f64> =
            slab.rims().filter_map(|rim| crossing(&rim)).chain([view.min.x, view.max.x]).collect();
        breaks.sort_by(f64::total_cmp);
        for pair in breaks.windows(2) {
            if slab.covers(plane.point(view.min.with_x(0.5 * (pair[0] + pair[1]))).truncate()) {
                add_rectangle([pair[0], pair[1]], faces(slab.elevation_m, slab.kind));
            }
        }
    }
    for level in &scene.building.levels {
        for facet in &level.facets {
            if let Some(at) = crossing(&facet.line) {
                add_rectangle(faces(at, facet.kind), [facet.bottom_m, facet.top_m].map(|z| z + level.elevation_m));
            }
        }
        for obstacle in &level.obstacles {
            let mut crossings: Vec<f64> = edges(&obstacle.outline).filter_map(|edge| crossing(&edge)).collect();
            crossings.sort_by(f64::total_cmp);
            let heights = [obstacle.bottom_m, obstacle.height_m].map(|z| z.min(level.height_m) + level.elevation_m);
            for &entry_and_exit in crossings.as_chunks().0 {
                add_rectangle(entry_and_exit, heights);
            }
        }
    }
    solids
}

impl FrameSource for PlaneAnimation {
    type Grid = Grid3d;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Grid3d {
        let mut grid = Grid3d::new(&self.mesh, self.storage, self.device, waveform, &[self.source]);
        for &at in probes {
            grid.add_probe(self.mesh.domain().nearest(self.plane.point(at)));
        }
        grid
    }

    fn sample(&self, grid: &mut Grid3d) -> Vec<f32> {
        grid.ez(&self.cells)
    }
}
