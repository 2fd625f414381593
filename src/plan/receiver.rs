//! The receiver and the area whose channels are studied.

use glam::DVec2;

use super::Plan;
use super::edit::Edit;
use super::geometry::Bounds;

impl Plan {
    /// The receiver's position. Until it is placed, it stands across the storey from the first transmitter.
    pub fn receiver(&self, storey: usize) -> DVec2 {
        self.settings.channel.receiver.unwrap_or_else(|| {
            let bounds = self.storeys[storey].bounds();
            let first = self.transmitters().next().map_or(DVec2::ZERO, |(_, tx)| tx.place());
            let across = first.lerp(bounds.centre(), 1.45) + DVec2::new(0.13, -0.37);
            if bounds.is_empty() || across.distance(first) < 2.0 { first + DVec2::new(2.6, -0.9) } else { across }
        })
    }

    /// The area whose statistics are taken.
    pub fn studied_area(&self, storey: usize) -> Bounds {
        let built = self.storeys[storey].built_bounds();
        let all = self.storeys[storey].bounds();
        let default = if built.size().min_element() > 1.0 {
            built.grown(-0.2)
        } else {
            all.union(Bounds::around([DVec2::ZERO])).grown(5.0)
        };
        self.settings.channel.area.map_or(default, Bounds::around)
    }

    pub fn receiver_moved(&self, to: DVec2) -> Edit {
        let mut settings = Box::new(self.settings.clone());
        settings.channel.receiver = Some((to * 1e3).round() / 1e3);
        Edit::Settings(settings)
    }
}
