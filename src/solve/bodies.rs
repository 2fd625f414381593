//! Obstacles and attenuating areas, as a straight ray meets them.

use glam::{DVec2, DVec3};

use super::{Scene, Source, Warning};
use crate::plan::building::Level;
use crate::plan::geometry::{Bounds, Segment, edges, encloses};
use crate::radio::slab::Bulk;

/// A vertical prism.
pub struct Body {
    pub outline: Vec<DVec2>,
    /// Its bottom and top, from the lowest floor.
    pub heights_m: [f64; 2],
    bounds: Bounds,
    bulk: Bulk,
}

impl Body {
    /// A storey's obstacles, then its areas.
    pub fn all_on<'a>(scene: &'a Scene, level: &'a Level) -> impl Iterator<Item = Self> + 'a {
        let obstacles = level.obstacles.iter().map(|obstacle| {
            (
                &obstacle.outline,
                [obstacle.bottom_m, obstacle.height_m],
                Bulk::new(scene.permittivity_of(obstacle), scene.frequency_hz),
            )
        });
        let areas = level.areas.iter().map(|area| {
            (
                &area.outline,
                [area.bottom_m, area.height_m],
                Bulk { face_reflectance: 0.0, loss_db_per_m: area.loss_db_per_m },
            )
        });
        obstacles.chain(areas).map(|(outline, heights_m, bulk)| Self {
            outline: outline.clone(),
            heights_m: heights_m.map(|z| z.min(level.height_m) + level.elevation_m),
            bounds: Bounds::around(outline.iter().copied()),
            bulk,
        })
    }

    /// The loss at the faces that a straight line passes, and on its way inside.
    #[inline]
    pub fn loss_db(&self, from: DVec3, to: DVec3) -> f64 {
        let track = Segment::new(from.truncate(), to.truncate());
        let [bottom_m, top_m] = self.heights_m;
        if from.z.min(to.z) >= top_m || from.z.max(to.z) < bottom_m || !self.bounds.touches(&track.bounds()) {
            return 0.0;
        }
        let normal = track.span().perp();
        if normal.dot(self.bounds.centre() - track.from).abs() > normal.abs().dot(0.5 * self.bounds.size()) + 1e-9 {
            return 0.0;
        }
        self.loss_near_db(from, to)
    }

    fn loss_near_db(&self, from: DVec3, to: DVec3) -> f64 {
        let track = Segment::new(from.truncate(), to.truncate());
        let [bottom_m, top_m] = self.heights_m;
        // The shares of the way at which the line may enter or leave: the sides, the bottom, the top and its own ends.
        let mut shares: Vec<f64> = edges(&self.outline).filter_map(|edge| track.crossing(&edge)).collect();
        for z in self.heights_m {
            let share = (z - from.z) / (to.z - from.z);
            if (0.0..1.0).contains(&share) {
                shares.push(share);
            }
        }
        shares.extend([0.0, 1.0]);
        shares.sort_by(f64::total_cmp);
        let mut loss_db = 0.0;
        for pair in shares.windows(2) {
            let length_m = (pair[1] - pair[0]) * from.distance(to);
            let middle = from.lerp(to, 0.5 * (pair[0] + pair[1]));
            if length_m > 1e-8 && (bottom_m..top_m).contains(&middle.z) && encloses(&self.outline, middle.truncate()) {
                loss_db += 2.0 * self.bulk.face_loss_db() + length_m * self.bulk.loss_db_per_m;
            }
        }
        loss_db
    }
}

impl Source {
    /// Its place, or the nearest one outside the obstacles that are at its own height.
    pub(super) fn clear_of_obstacles(&self, scene: &Scene) -> (DVec2, Option<Warning>) {
        let home = &scene.building.levels[self.storey];
        self.clear_of(home.obstacles.iter().filter(|obstacle| obstacle.spans(self.position.z - home.elevation_m)))
    }
}
