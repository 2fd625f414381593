//! IFC building models. Each element's body is meshed, and then reduced to its footprint and its heights.

mod band;
mod elements;
mod file;
mod materials;
mod shape;
mod slabs;
mod storeys;
#[cfg(test)]
mod tests;
mod walls;

use std::collections::BTreeMap;

use self::elements::Kind;
use self::file::File;
pub use self::materials::Material;
use self::materials::Materials;
use self::storeys::Levels;
use super::{Import, ImportError, guarded};
use crate::plan::check::close_near_misses;
use crate::plan::{Name, Plan, list};

/// A model as a plan, but for what its materials stand for.
pub struct Model {
    pub(super) import: Import,
    materials: Materials,
}

pub fn is_model(start: &str) -> bool {
    start.trim_start().starts_with("ISO-10303-21")
}

pub fn read(bytes: &[u8], name: &str, building: Option<&str>) -> Result<Model, ImportError> {
    let mut import = Import::default();
    import.plan.name = name.into();
    let mut file = guarded("IFC model", || File::new(bytes))??;
    let contents = elements::of_one_building(&mut file, building, &mut import)?;
    let elements = &contents.elements;
    if !elements.iter().any(|it| matches!(it.kind, Kind::Wall | Kind::CurtainWall | Kind::Slab | Kind::Room)) {
        return Err(ImportError::NoBuildingElements);
    }
    let levels = Levels::new(&contents.levels, elements, &mut import);
    let mut materials = Materials::default();
    walls::add(elements, &levels, &mut materials, &mut import);
    slabs::add_slabs(elements, &levels, &mut materials, &mut import);
    slabs::add_columns(elements, &levels, &mut materials, &mut import);
    slabs::add_rooms(elements, &levels, &mut import);
    Ok(Model { import, materials })
}

impl Model {
    /// By name.
    pub fn materials(&self) -> impl Iterator<Item = &Material> {
        self.materials.table.values()
    }

    /// `corrections` give some of the model's materials, by name, one of `base` in place of the guess.
    pub fn with_materials(&self, corrections: &BTreeMap<String, Name>, base: &Plan) -> Result<Import, ImportError> {
        let mut table = self.materials.table.clone();
        for (name, material) in corrections {
            let Some(found) = table.values_mut().find(|own| own.name.to_lowercase() == name.trim().to_lowercase())
            else {
                let known = list(&Vec::from_iter(self.materials().map(|own| own.name.clone())));
                return Err(ImportError::NoMaterial { name: name.clone(), known });
            };
            found.stands_for = material.clone();
            found.is_known = true;
        }
        let mut import = self.import.clone();
        import.plan.materials = base.materials.clone();
        self.materials.apply(&table, &mut import.plan);
        let assumed = table.values().filter(|material| !material.is_known);
        let assumed = Vec::from_iter(assumed.map(|material| format!("{} as {}", material.name, material.stands_for)));
        if !assumed.is_empty() {
            import.notes.push(format!("Materials that are not known are taken so: {}", list(&assumed)));
        }
        if import.plan.validate().is_ok() {
            close_near_misses(&mut import.plan);
        }
        Ok(import)
    }
}
