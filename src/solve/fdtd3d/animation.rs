//! A slice of a 3-D run as a movie: level, or upright along x or y.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::grid::Grid3d;
use super::mesh::{Cell, Mesh3d};
use super::{DeclaredSettings, feed, storage, updates_per_s, voxelise};
use crate::plan::geometry::{Bounds, Segment, edges};
use crate::plan::settings::{Device, Storage, WaveScene, WaveSettings};
use crate::progress::CostEstimate;
use crate::radio::slab::thickness_m;
use crate::solve::animation::{RunInfo, SectionView, TimeDomainRun};
use crate::solve::memory::TooLarge;
use crate::solve::time_domain::frames::{FrameSampler, FrameSource, FrameSpec};
use crate::solve::time_domain::mesh::Media;
use crate::solve::time_domain::waveform::SourceWaveform;
use crate::solve::{Scene, Source, Warning};

/// The plane through a point along two axes.
#[derive(Clone, Copy)]
struct Slice {
    through: DVec3,
    axes: [usize; 2],
}

impl Slice {
    fn point(&self, at: DVec2) -> DVec3 {
        let mut point = self.through;
        (point[self.axes[0]], point[self.axes[1]]) = (at.x, at.y);
        point
    }
}

struct SliceAnimation {
    mesh: Arc<Mesh3d>,
    storage: Storage,
    device: Device,
    source: Cell,
    slice: Slice,
    cells: Vec<Cell>,
}

pub fn animate(
    scene: &Scene,
    settings: &DeclaredSettings,
    source: &Source,
    waves: &WaveSettings,
) -> Result<Box<dyn TimeDomainRun>, TooLarge> {
    let space_for = |media: &Media| {
        voxelise::domain(
            scene,
            media,
            settings.fdtd3d.cells_per_wavelength,
            settings.fdtd3d.cell_m.filter(|_| media.frequency_hz == scene.frequency_hz),
        )
    };
    let media = Media::new(scene).fitting(waves.max_megacells.max(0.2) * 1e6, 3.0, |media| space_for(media).count());
    let domain = space_for(&media);
    let ((storage, bytes), mesh) =
        (storage(&domain, &settings.fdtd3d)?, Arc::new(voxelise::mesh(scene, &media, domain)));
    let (cell, moved) = feed(scene, source, &mesh);
    let (axes, across, place_m) = match waves.scene {
        WaveScene::AlongX => ([0, 2], 1, waves.cut_m),
        WaveScene::AlongY => ([1, 2], 0, waves.cut_m),
        _ => ([0, 1], 2, Some(scene.height_m + scene.building.levels[scene.storey].elevation_m)),
    };
    let mut through = source.position;
    through[across] = place_m.unwrap_or(through[across]);
    let (slice, lattice) = (Slice { through: domain.point(domain.nearest(through)), axes }, domain.interior(axes));
    let cut = (across < 2).then(|| SectionView {
        title: format!("Upright cut at {} = {:.2} m", ["x", "y"][across], slice.through[across]),
        axes: [["y (m)", "x (m)"][across], "Height (m)"],
        bounds: lattice.bounds(),
        legend: None,
        solids: solids(scene, &media, slice, lattice.bounds()),
    });
    let waveform = SourceWaveform { excitation: waves.source, omega_dt: mesh.omega_dt };
    let steps = waveform.rise() + domain.crossing_steps();
    let info = RunInfo {
        frequency_hz: media.frequency_hz,
        length_s: steps * domain.dt_s(),
        estimate: CostEstimate { seconds: steps * domain.count() / updates_per_s(), bytes },
        cut: cut.map(Arc::new),
        warnings: Warning::if_lowered(scene.frequency_hz, media.frequency_hz).into_iter().chain(moved).collect(),
    };
    let scale = (mesh.unit_far_field() * domain.step_m).recip() as f32;
    let cells = lattice.points().map(|at| domain.nearest(slice.point(at))).collect();
    let animation = SliceAnimation { mesh, storage, device: settings.compute.device, source: cell, slice, cells };
    Ok(Box::new(FrameSampler::new(animation, FrameSpec { lattice, scale, waveform, step_s: domain.dt_s(), info })))
}

/// The floors, walls and obstacles that an upright slice cuts.
fn solids(scene: &Scene, media: &Media, slice: Slice, view: Bounds) -> Vec<Vec<DVec2>> {
    let [from, to] = [view.min, view.max].map(|corner| slice.point(corner).truncate());
    let (line, mut solids) = (Segment::new(from, to), Vec::new());
    let mut add = |along: [f64; 2], up: [f64; 2]| {
        let [min, max] = [0, 1].map(|end| DVec2::new(along[end], up[end]).clamp(view.min, view.max));
        solids.extend(max.cmpgt(min).all().then(|| Bounds { min, max }.corners().into()));
    };
    let place = |other: &Segment| line.crossing(other).map(|share| view.min.x + share * view.size().x);
    let about = |middle: f64, kind: usize| [-0.5, 0.5].map(|side| middle + side * thickness_m(&media.walls[kind]));
    scene
        .building
        .floor_slabs
        .iter()
        .for_each(|floor_slab| add([view.min.x, view.max.x], about(floor_slab.elevation_m, floor_slab.kind)));
    for level in &scene.building.levels {
        for (facet, at) in level.facets.iter().filter_map(|facet| Some((facet, place(&facet.line)?))) {
            add(about(at, facet.kind), [facet.bottom_m, facet.top_m].map(|z| z + level.elevation_m));
        }
        for obstacle in &level.obstacles {
            let mut faces: Vec<f64> = edges(&obstacle.outline).filter_map(|edge| place(&edge)).collect();
            faces.sort_by(f64::total_cmp);
            let up = [0.0, obstacle.height_m.min(level.height_m)].map(|z| z + level.elevation_m);
            faces.as_chunks().0.iter().for_each(|&along| add(along, up));
        }
    }
    solids
}

impl FrameSource for SliceAnimation {
    type Grid = Grid3d;

    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Grid3d {
        let mut grid = Grid3d::new(&self.mesh, self.storage, self.device, waveform, &[self.source]);
        probes.iter().for_each(|&at| grid.add_probe(self.mesh.domain().nearest(self.slice.point(at))));
        grid
    }

    fn sample(&self, grid: &mut Grid3d) -> Vec<f32> {
        grid.ez(&self.cells)
    }
}
