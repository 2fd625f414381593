//! Free-space loss plus the loss of whatever lies on the straight line (Nagy 3.1).
//!
//! It knows neither reflection nor diffraction, so the shadow of metal is total.

mod sightlines;

use glam::DVec3;

use self::sightlines::Sightlines;
use super::transmission::{Transmission, decks_between, tables};
use super::{Cost, Gains, Scene, Solver, Source};
use crate::plan::building::{Facet, Level};
use crate::plan::geometry::{Segment, edges, encloses};
use crate::plan::settings::{Choice, MultiwallSettings, WallModel};
use crate::progress::{Cancelled, Progress};
use crate::radio::slab::{Bulk, thickness_m};
use crate::radio::{friis_gain, power_from_db};

/// COST 231 calls a wall heavy when it is masonry of more than 10 cm.
const HEAVY_THICKNESS_M: f64 = 0.1;
/// Masonry's permittivity is above this; that of boards and timber is below.
const MASONRY_EPS_R: f64 = 2.75;
/// Crossings this close along the path are one joint.
const JOINT_M: f64 = 1e-5;

pub struct Multiwall {
    scene: Scene,
    tables: Vec<Transmission>,
    /// The gain of each wall type, in the models that only count walls.
    counted: Option<Vec<f64>>,
}

pub fn cost(scene: &Scene) -> Cost {
    let receivers = scene.receiver_count() as f64;
    Cost { bytes: 4.0 * receivers, prepare_s: 0.0, each_source_s: 3e-7 * receivers }
}

impl Multiwall {
    pub fn new(scene: &Scene) -> Self {
        let (settings, tables) = (&scene.plan.settings.multiwall, tables(scene));
        let counted = match settings.model {
            WallModel::Slab => None,
            WallModel::MotleyKeenan => Some(
                tables.iter().map(|table| settings.wall_db.map_or(table.head_on(), |db| power_from_db(-db))).collect(),
            ),
            WallModel::Cost231 => {
                let class = |(mut layers, table): (Vec<_>, &Transmission)| {
                    layers.retain(|layer: &crate::radio::slab::Layer| layer.permittivity.re > MASONRY_EPS_R);
                    let heavy = thickness_m(&layers) > HEAVY_THICKNESS_M
                        || table.head_on() < power_from_db(-settings.heavy_wall_db);
                    power_from_db(-if heavy { settings.heavy_wall_db } else { settings.light_wall_db })
                };
                Some(scene.layers().into_iter().zip(&tables).map(class).collect())
            }
        };
        Self { scene: scene.clone(), tables, counted }
    }

    fn floors_gain(&self, source: &Source, heading: DVec3) -> f64 {
        let MultiwallSettings { model, floor_db, floor_exponent, constant_db, .. } = self.scene.plan.settings.multiwall;
        let decks = decks_between(&self.scene, source.storey);
        let floors = decks.clone().count() as f64;
        match model {
            WallModel::Slab => decks.map(|deck| self.tables[deck.kind].along(heading, DVec3::Z)).product(),
            WallModel::MotleyKeenan => power_from_db(-floor_db * floors),
            WallModel::Cost231 => {
                power_from_db(-constant_db - floor_db * floors.powf((floors + 2.0) / (floors + 1.0) - floor_exponent))
            }
        }
    }

    /// Notes each facet that the path crosses, by its distance along the path and its gain.
    fn cross_walls<'a>(
        &self,
        path: &Path,
        level: &Level,
        facets: impl Iterator<Item = &'a Facet>,
        crossings: &mut Vec<(f64, f64)>,
    ) {
        for facet in facets {
            let Some(share) = path.track.crossing(&facet.line).filter(|share| (1e-12..1.0 - 1e-12).contains(share))
            else {
                continue;
            };
            let z = path.height_at(share, level, &self.scene);
            if (facet.bottom_m - 1e-9..=facet.top_m + 1e-9).contains(&z) {
                let by_angle =
                    || self.tables[facet.kind].along(path.heading, facet.line.direction().perp().extend(0.0));
                crossings.push((
                    share * path.length_m,
                    self.counted.as_ref().map_or_else(by_angle, |gains| gains[facet.kind]),
                ));
            }
        }
    }
}

/// The straight line from a transmitter to a receiver.
struct Path {
    track: Segment,
    heights_m: [f64; 2],
    heading: DVec3,
    length_m: f64,
}

impl Path {
    fn new(from: DVec3, to: DVec3) -> Self {
        let track = Segment::new(from.truncate(), to.truncate());
        Self {
            track,
            heights_m: [from.z, to.z],
            heading: (to - from).normalize_or(DVec3::X),
            length_m: from.distance(to),
        }
    }

    /// The height over a level's floor. An antenna placed above the roof or below ground still meets the nearest walls.
    fn height_at(&self, share: f64, level: &Level, scene: &Scene) -> f64 {
        let roof_m = scene.building.levels.last().map_or(0.0, |top| top.elevation_m + top.height_m);
        (self.heights_m[0] + share * (self.heights_m[1] - self.heights_m[0])).clamp(0.0, roof_m) - level.elevation_m
    }

    /// How many times the path enters an upright prism, and how far it runs inside.
    fn through(&self, outline: &[glam::DVec2], floor_m: f64, height_m: f64) -> (f64, f64) {
        let [start_m, end_m] = self.heights_m;
        let levels = [floor_m, floor_m + height_m].map(|z| (z - start_m) / (end_m - start_m));
        let sides = edges(outline).filter_map(|edge| self.track.crossing(&edge));
        let mut cuts: Vec<f64> =
            sides.chain(levels.into_iter().filter(|share| (0.0..1.0).contains(share))).chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        let is_inside = |share: f64| {
            (floor_m..floor_m + height_m).contains(&(start_m + share * (end_m - start_m)))
                && encloses(outline, self.track.from + self.track.span() * share)
        };
        let inside = cuts.windows(2).filter(|pair| pair[1] - pair[0] > 1e-9 && is_inside(0.5 * (pair[0] + pair[1])));
        inside.fold((0.0, 0.0), |(visits, run_m), pair| (visits + 1.0, run_m + (pair[1] - pair[0]) * self.length_m))
    }
}

/// An obstacle or an area.
struct Body<'a> {
    outline: &'a [glam::DVec2],
    bounds: crate::plan::geometry::Bounds,
    floor_m: f64,
    height_m: f64,
    bulk: Bulk,
}

fn bodies<'a>(scene: &'a Scene, level: &'a Level) -> impl Iterator<Item = Body<'a>> {
    let obstacles = level
        .obstacles
        .iter()
        .map(|it| (&it.outline, it.height_m, Bulk::new(scene.permittivity_of(it), scene.frequency_hz)));
    let areas = level
        .areas
        .iter()
        .map(|it| (&it.outline, it.height_m, Bulk { face_reflectance: 0.0, loss_db_per_m: it.loss_db_per_m }));
    obstacles.chain(areas).map(|(outline, height_m, bulk)| Body {
        outline,
        bounds: crate::plan::geometry::Bounds::around(outline.iter().copied()),
        floor_m: level.elevation_m,
        height_m: height_m.min(level.height_m),
        bulk,
    })
}

impl Solver for Multiwall {
    fn gains(&self, source: &Source, progress: &Progress) -> Result<Gains, Cancelled> {
        let scene = &self.scene;
        let home = &scene.building.levels[source.storey];
        let (place, moved) =
            source.clear_of(home.obstacles.iter().filter(|it| source.position.z - home.elevation_m < it.height_m));
        let levels = &scene.building.levels[source.storey.min(scene.storey)..=source.storey.max(scene.storey)];
        let sightlines: Vec<_> = levels.iter().map(|level| Sightlines::new(place, &level.facets)).collect();
        let bodies: Vec<_> = levels.iter().flat_map(|level| bodies(scene, level)).collect();
        let mean = scene.at_receivers(|_, receiver| {
            if progress.check().is_err() {
                return 0.0;
            }
            let (path, mut crossings) = (Path::new(place.extend(source.position.z), receiver), Vec::new());
            for (level, sightlines) in levels.iter().zip(&sightlines) {
                self.cross_walls(&path, level, sightlines.toward(path.track.to), &mut crossings);
            }
            crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
            let joints = crossings.chunk_by(|a, b| b.0 - a.0 < JOINT_M);
            let walls: f64 = joints.map(|joint| joint.iter().map(|(_, gain)| *gain).fold(1.0, f64::min)).product();
            let near = bodies.iter().filter(|body| body.bounds.touches(&path.track.bounds()));
            let bodies_db = near.map(|body| {
                let (visits, run_m) = path.through(body.outline, body.floor_m, body.height_m);
                2.0 * visits * body.bulk.face_loss_db() + run_m * body.bulk.loss_db_per_m
            });
            let open = friis_gain(path.length_m, source.frequency_hz) * source.antenna.gain(path.heading);
            (open * walls * self.floors_gain(source, path.heading) * power_from_db(-bodies_db.sum::<f64>())) as f32
        });
        progress.report(1.0)?;
        Ok(Gains { mean, warnings: moved.into_iter().collect(), ..Gains::default() })
    }

    fn summary(&self) -> String {
        self.scene.plan.settings.multiwall.model.label().into()
    }
}
