//! Adding a fitted wall to a plan.

use super::WallFit;
use crate::plan::catalogue::{WallLayer, WallType};
use crate::plan::edit::Edit;
use crate::plan::{Name, Plan, free_name};
use crate::radio::material::Material;

impl WallFit {
    /// The edit that adds the layers to a plan as materials and a wall type, and the name that the type gets.
    pub fn as_wall_type(&self, name: &str, plan: &Plan) -> (Name, Edit) {
        let name = Name::from(free_name(name, |name| plan.wall_type(name).is_some()));
        let valid_ghz = self.measured_ghz();
        let mut edits = Vec::new();
        let mut kind = WallType::layered(&[]);
        for (layer, number) in self.figures.layers.iter().zip(1..) {
            let material =
                Name::from(free_name(&format!("{name} layer {number}"), |name| plan.material(name).is_some()));
            edits.push(Edit::Material(material.clone(), Some(Material { valid_ghz, ..layer.material })));
            kind.layers.push(WallLayer { material, thickness_m: (layer.thickness_m * 1e5).round() / 1e5 });
        }
        edits.push(Edit::WallType(name.clone(), Some(kind)));
        (name, Edit::Several(edits))
    }

    /// The ends of the measured band, to the megahertz.
    fn measured_ghz(&self) -> Option<[f64; 2]> {
        let [low, high] =
            [self.reflections.first()?, self.reflections.last()?].map(|(ghz, _)| (ghz * 1e3).round() / 1e3);
        (low < high).then_some([low, high])
    }
}
