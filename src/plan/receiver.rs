//! The receiver whose channel is studied.

use glam::DVec2;

use super::Plan;
use super::edit::Edit;

impl Plan {
    /// Until it is placed, it stands across the storey from the first transmitter.
    pub fn receiver(&self, storey: usize) -> DVec2 {
        self.settings.channel.receiver.unwrap_or_else(|| {
            let (bounds, first) =
                (self.storeys[storey].bounds(), self.transmitters().next().map_or(DVec2::ZERO, |(_, it)| it.place()));
            let across = first.lerp(bounds.centre(), 1.45) + DVec2::new(0.13, -0.37);
            if bounds.is_empty() || across.distance(first) < 2.0 { first + DVec2::new(2.6, -0.9) } else { across }
        })
    }

    pub fn receiver_moved(&self, to: DVec2) -> Edit {
        let mut settings = Box::new(self.settings.clone());
        settings.channel.receiver = Some((to * 1e3).round() / 1e3);
        Edit::Settings(settings)
    }
}
