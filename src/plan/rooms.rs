//! What a storey's labels say about a place.

use glam::DVec2;

use super::geometry::{Segment, encloses};
use super::{Role, Storey};

/// A label names no place further from it than this.
const ROOM_REACH_M: f64 = 8.0;
const STAIRWELL_REACH_M: f64 = 4.0;
/// The starts of words for stairs, lifts and shafts, in English, German, French, Spanish and Italian.
const STAIRWELL_WORDS: [&str; 10] =
    ["stair", "lift", "elevator", "shaft", "trepp", "aufzug", "schacht", "escali", "escalera", "ascens"];

fn names_a_stairwell(text: &str) -> bool {
    let text = text.to_lowercase();
    let mut words = text.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| STAIRWELL_WORDS.iter().any(|start| word.starts_with(start)))
}

impl Storey {
    /// The nearest label that no wall hides from a place, or else the name of a plain zone around it.
    pub fn room_at(&self, place: DVec2) -> Option<&str> {
        let mut rooms = self.zones.iter().filter(|zone| zone.role == Role::Plain && !zone.name.is_empty());
        self.label_in_sight(place, ROOM_REACH_M)
            .or_else(|| rooms.find(|zone| encloses(&zone.outline, place)).map(|zone| zone.name.as_str()))
    }

    /// Whether the room, or a zone around the place, is named as stairs, a lift or a shaft.
    pub fn is_in_stairwell(&self, place: DVec2) -> bool {
        let has_such_label = || self.labels.iter().any(|label| names_a_stairwell(&label.text));
        self.zones.iter().any(|zone| names_a_stairwell(&zone.name) && encloses(&zone.outline, place))
            || (has_such_label() && self.label_in_sight(place, STAIRWELL_REACH_M).is_some_and(names_a_stairwell))
    }

    fn label_in_sight(&self, place: DVec2, reach_m: f64) -> Option<&str> {
        let is_in_sight =
            |to: DVec2| self.walls.iter().all(|wall| Segment::new(place, to).crossing(&wall.line()).is_none());
        let near = self.labels.iter().filter(|label| label.position.distance(place) <= reach_m);
        let seen = near.filter(|label| is_in_sight(label.position));
        let nearest = seen.min_by(|a, b| a.position.distance(place).total_cmp(&b.position.distance(place)));
        nearest.map(|label| label.text.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Label;
    use crate::plan::testing::plan_of;

    #[test]
    fn a_label_names_its_own_side_of_a_wall() {
        let mut storey = plan_of(&[[2.0, -5.0, 2.0, 5.0]], "brick").storeys.remove(0);
        let label = |x, text: &str| Label { position: DVec2::new(x, 0.0), text: text.into() };
        storey.labels = vec![label(1.5, "Treppenhaus 2"), label(6.0, "Upstairs office")];
        assert!(storey.is_in_stairwell(DVec2::ZERO) && !storey.is_in_stairwell(DVec2::new(2.5, 0.0)));
        assert_eq!(storey.room_at(DVec2::new(2.5, 0.0)), Some("Upstairs office"));
    }
}
