//! A model's materials and layers, and which of Wavefloor's materials each stands for.

use std::collections::BTreeMap;

use ifc_lite_core::IfcType;

use super::file::{File, Id, text};
use crate::plan::catalogue::{WallType, built_in};
use crate::plan::validate::THICKNESS_M;
use crate::plan::{Name, Plan, free_name};

/// Words in a material's name, in English, German, French, Spanish, Dutch and the Nordic languages. The first row that
/// has one holds, so that glass wool is no glass, a steel stud no sheet of steel and Stahlbeton no steel. A word of
/// three letters must stand alone.
const WORDS: [(&str, &[&str]); 15] = [
    ("metal", &["lead", "blei", "plomb"]),
    (
        "air",
        &[
            "insul",
            "dämm",
            "daemm",
            "isol",
            "aisla",
            "wool",
            "wolle",
            "laine",
            "fiberglass",
            "fibreglass",
            "eps",
            "xps",
            "foam",
        ],
    ),
    ("air", &["stud", "furring", "firring", "joist", "lumber", "batten", "framing", "ständer", "lattung", "ossature"]),
    (
        "air",
        &[
            "air", "cavity", "void", "luft", "lucht", "spouw", "membran", "barrier", "retarder", "folie", "carpet",
            "paint",
        ],
    ),
    (
        "plasterboard",
        &["plaster", "gyps", "gips", "drywall", "gwb", "putz", "plâtre", "platre", "yeso", "stucco", "enduit"],
    ),
    ("ceiling-board", &["ceiling tile", "acoustic", "akustik"]),
    (
        "concrete",
        &[
            "concrete", "beton", "béton", "hormig", "cmu", "cement", "zement", "screed", "estrich", "grout", "mortar",
            "mörtel",
        ],
    ),
    (
        "brick",
        &[
            "brick", "masonry", "block", "ziegel", "mauer", "kalksand", "kalkzand", "brique", "ladrillo", "baksteen",
            "tegel", "tile", "ceramic", "fliese",
        ],
    ),
    ("marble", &["marble", "marmor", "granit", "stone", "stein", "pierre", "piedra"]),
    ("glass", &["glas", "glaz", "verre", "vitr", "vidrio"]),
    (
        "metal",
        &["metal", "métal", "steel", "stahl", "staal", "stål", "acier", "acero", "alumin", "zinc", "copper", "blech"],
    ),
    ("plywood", &["plywood", "sperrholz", "contreplaqué"]),
    ("chipboard", &["chipboard", "particle", "osb", "mdf", "laminate", "spanplatte"]),
    ("wood", &["wood", "timber", "holz", "hout", "bois", "madera", "clt", "oak", "pine", "cherry", "parquet", "trä"]),
    ("medium-dry-ground", &["grass", "soil", "earth", "gravel", "kies"]),
];

pub fn mentions(name: &str, words: &[&str]) -> bool {
    // Dutch wood is in "without".
    let name = name.to_lowercase().replace("without", "");
    let stands_alone = |word: &str| name.split(|letter: char| !letter.is_alphabetic()).any(|part| part == word);
    words.iter().any(|word| if word.chars().count() <= 3 { stands_alone(word) } else { name.contains(word) })
}

/// A row of the table that the user can correct.
#[derive(Debug, Clone, PartialEq)]
pub struct Material {
    /// As the model has it.
    pub name: String,
    pub stands_for: Name,
    /// Whether its name says what it is.
    pub is_known: bool,
}

/// What an element is made of.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BuildUp {
    name: Option<String>,
    /// Each layer's material, with its thickness in metres or its share of the element's.
    layers: Vec<(String, f64)>,
    has_thicknesses: bool,
    /// Whether the layers run from the element's axis to its right, and not to its left.
    pub runs_right: bool,
}

impl BuildUp {
    /// An element's own, or else its type's.
    pub fn of(element: Id, file: &mut File) -> Option<Self> {
        let of_type = || file.materials.get(file.types.get(&element)?);
        let id = *file.materials.get(&element).or_else(of_type)?;
        let mut record = file.record(id)?;
        let runs_right = record.get(2).and_then(|sense| sense.as_enum()) == Some("NEGATIVE");
        if [IfcType::IfcMaterialLayerSetUsage, IfcType::IfcMaterialProfileSetUsage].contains(&record.ifc_type) {
            record = file.record(record.get_ref(0)?)?;
        }
        // Where the list of parts is, and in each part its material and its measure.
        let (parts, material, measure) = match record.ifc_type {
            IfcType::IfcMaterialLayerSet => (record.get_refs(0)?, Some(0), Some(1)),
            IfcType::IfcMaterialConstituentSet => (record.get_refs(2)?, Some(2), Some(3)),
            IfcType::IfcMaterialProfileSet => (record.get_refs(2)?, Some(2), None),
            IfcType::IfcMaterialList => (record.get_refs(0)?, None, None),
            IfcType::IfcMaterialLayer => (vec![record.id], Some(0), Some(1)),
            _ => (vec![record.id], None, None),
        };
        let has_thicknesses = measure == Some(1);
        let scale = if has_thicknesses { file.metres_per_unit.unwrap_or(1.0) } else { 1.0 };
        let mut layers = Vec::new();
        for part in parts {
            let part = file.record(part)?;
            let size = measure.and_then(|place| part.get_float(place)).map_or(1.0, |size| size * scale);
            let named = match material {
                Some(place) => part.get_ref(place).and_then(|id| file.record(id)),
                None => Some(part),
            };
            // A layer without a material is a cavity.
            let name = named.and_then(|it| text(&it, 0)).unwrap_or("Air".into());
            layers.extend(THICKNESS_M.contains(&size).then_some((name, size)));
        }
        let name = if record.ifc_type == IfcType::IfcMaterialLayerSet { text(&record, 1) } else { None };
        (!layers.is_empty()).then_some(Self { name, layers, has_thicknesses, runs_right })
    }

    /// Of a wall that is made of parts, each with its thickness, from the left.
    pub fn of_parts<'a>(parts: impl Iterator<Item = (&'a Self, f64)>) -> Option<Self> {
        let mut layers = Vec::new();
        for (part, thickness_m) in parts {
            let total: f64 = part.layers.iter().map(|(_, size)| size).sum();
            layers.extend(part.layers.iter().map(|(name, size)| (name.clone(), size / total * thickness_m.max(1e-6))));
        }
        layers.dedup_by(|later, earlier| later.0 == earlier.0);
        (!layers.is_empty()).then_some(Self { name: None, layers, has_thicknesses: false, runs_right: true })
    }

    /// As its layers give it.
    pub fn thickness_m(&self) -> Option<f64> {
        self.has_thicknesses.then(|| self.layers.iter().map(|(_, thickness_m)| thickness_m).sum())
    }
}

/// The kind of element that is made of a material.
#[derive(Clone, Copy)]
pub enum Usage {
    Wall,
    Slab,
    Column,
}

#[derive(Default)]
pub struct Materials {
    pub table: BTreeMap<String, Material>,
    /// The layers of each wall type, by the model's names for their materials.
    wall_types: BTreeMap<Name, Vec<(String, f64)>>,
}

impl Materials {
    /// The build-up's layers, with a stand-in if it has none. Their materials are put into the table.
    fn layers(&mut self, build_up: &BuildUp, usage: Usage) -> Vec<(String, f64)> {
        let (unnamed, usual) = match usage {
            Usage::Wall => ("walls without a material", "brick"),
            Usage::Slab => ("slabs without a material", "concrete"),
            Usage::Column => ("columns without a material", "concrete"),
        };
        let layers = if build_up.layers.is_empty() { vec![(unnamed.into(), 1.0)] } else { build_up.layers.clone() };
        for (name, _) in &layers {
            self.table.entry(name.clone()).or_insert_with(|| {
                let known = WORDS.iter().find(|(_, words)| mentions(name, words)).map(|(material, _)| *material);
                Material { name: name.clone(), stands_for: known.unwrap_or(usual).into(), is_known: known.is_some() }
            });
        }
        layers
    }

    /// The name of the wall type of an element that is `measured_m` thick.
    pub fn wall_type(&mut self, build_up: &BuildUp, usage: Usage, measured_m: f64) -> Name {
        let mut layers = self.layers(build_up, usage);
        let measured_m = ((measured_m * 200.0).round() / 200.0).clamp(0.005, *THICKNESS_M.end());
        let total: f64 = layers.iter().map(|(_, size)| size).sum();
        for (_, size) in &mut layers {
            let thickness_m = if build_up.has_thicknesses { *size } else { *size / total * measured_m };
            *size = ((thickness_m * 1e6).round() / 1e6).max(1e-6);
        }
        let stem = match &build_up.name {
            // Revit puts its family before the type's name.
            Some(name) => name.split_once(':').map_or(&name[..], |(_, own)| own).trim().to_owned(),
            None => format!("{} {:.0} mm", layers[0].0, 1e3 * build_up.thickness_m().unwrap_or(measured_m)),
        };
        let is_taken = |name: &str| {
            name.is_empty() || built_in(name).is_some() || self.wall_types.get(name).is_some_and(|it| *it != layers)
        };
        let name = Name::from(free_name(&stem, is_taken));
        self.wall_types.insert(name.clone(), layers);
        name
    }

    /// The model's name for a column's material, which `apply` replaces.
    pub fn of_column(&mut self, build_up: &BuildUp) -> Name {
        self.layers(build_up, Usage::Column).swap_remove(0).0.into()
    }

    /// Gives a plan its wall types, and its columns their materials, by this table.
    pub fn apply(&self, table: &BTreeMap<String, Material>, plan: &mut Plan) {
        for (name, layers) in &self.wall_types {
            let layers =
                Vec::from_iter(layers.iter().map(|(own, thickness_m)| (&*table[own].stands_for, *thickness_m)));
            plan.wall_types.insert(name.clone(), WallType::layered(&layers));
        }
        for column in plan.storeys.iter_mut().flat_map(|storey| &mut storey.obstacles) {
            column.material = table[&*column.material].stands_for.clone();
        }
    }
}
