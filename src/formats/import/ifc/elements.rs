//! The elements of one building that matter to radio waves, each with its shape.

use std::collections::{HashMap, HashSet};

use ifc_lite_core::{DecodedEntity, IfcType};
use rayon::prelude::*;

use super::file::{File, Id, text};
use super::materials::BuildUp;
use super::shape::Shape;
use crate::formats::import::{Import, ImportError, guarded};

const REPRESENTATION: usize = 6;
/// A mesher's caches grow with every body, so each is dropped after this many.
const BODIES_PER_MESHER: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Wall,
    CurtainWall,
    Slab,
    Roof,
    /// A suspended ceiling.
    Ceiling,
    Column,
    Room,
    /// One that fills no opening of the model.
    DoorOrWindow,
}

/// What is in an opening.
#[derive(Debug, Clone)]
pub struct Filling {
    pub is_door: bool,
    pub name: String,
}

pub struct Element {
    pub kind: Kind,
    pub name: String,
    pub shape: Shape,
    pub build_up: BuildUp,
    /// For a door or a window, itself.
    pub openings: Vec<(Shape, Option<Filling>)>,
}

pub struct Level {
    pub name: String,
    pub elevation_m: f64,
    /// How many walls, slabs and rooms it contains.
    pub element_count: usize,
}

pub struct Contents {
    pub levels: Vec<Level>,
    pub elements: Vec<Element>,
}

/// An element before it is meshed.
struct Unmeshed {
    kind: Kind,
    name: String,
    /// The record itself, or the parts that it is made of.
    bodies: Vec<Id>,
    build_up: BuildUp,
    /// The parts that have materials of their own, where a wall has none.
    layers: Vec<(Id, BuildUp)>,
    openings: Vec<(Id, Option<Filling>)>,
}

pub fn of_one_building(file: &mut File, wanted: Option<&str>, import: &mut Import) -> Result<Contents, ImportError> {
    let kinds: HashMap<Id, IfcType> = file.products.iter().cloned().collect();
    let own = products_of_one_building(file, &kinds, wanted, import)?;
    let mut taken: HashSet<Id> = file.fillings.values().copied().collect();
    let mut unmeshed = Vec::new();
    // Doors and windows come last, since a curtain wall may have them as its parts.
    let is_filling = |id: &Id| [IfcType::IfcDoor, IfcType::IfcWindow].into_iter().any(|it| kinds[id].is_subtype_of(it));
    for &id in own.iter().filter(|id| !is_filling(id)).chain(own.iter().filter(|id| is_filling(id))) {
        let Some(record) = file.record(id) else {
            import.skipped.add("damaged elements", 1);
            continue;
        };
        let Some(kind) = kind_of(&record, file, &kinds).filter(|_| !taken.contains(&id)) else { continue };
        let element = describe(&record, kind, file, &kinds);
        taken.extend(element.bodies.iter().chain([&id]));
        unmeshed.extend((!element.bodies.is_empty()).then_some(element));
    }
    for &id in own.iter().filter(|id| !taken.contains(id)) {
        let is_built =
            kinds[&id].is_subtype_of(IfcType::IfcElement) && !kinds[&id].is_subtype_of(IfcType::IfcFeatureElement);
        if is_built && has_body(file, id) {
            import.skipped.add(kinds[&id].name(), 1);
        }
    }
    if file.metres_per_unit.is_none() {
        import.note("The model states no unit of length and is taken to be in metres".into());
    }
    if file.is_georeferenced {
        import.note("The plan has the model's own coordinates, without its conversion to a map".into());
    }
    let levels = levels(file, &kinds, &own);
    Ok(Contents { levels, elements: meshed(unmeshed, file, import) })
}

/// What belongs to no building is taken only where there is just one.
fn products_of_one_building(
    file: &mut File,
    kinds: &HashMap<Id, IfcType>,
    wanted: Option<&str>,
    import: &mut Import,
) -> Result<Vec<Id>, ImportError> {
    let building_of = |id: Id| file.ancestors(id).find(|it| kinds.get(it) == Some(&IfcType::IfcBuilding));
    let products = Vec::from_iter(file.products.iter().map(|(id, _)| (*id, building_of(*id))));
    let mut counts = std::collections::BTreeMap::<Id, usize>::new();
    for building in
        products.iter().filter(|(id, _)| kinds[id].is_subtype_of(IfcType::IfcElement)).filter_map(|(_, it)| *it)
    {
        *counts.entry(building).or_default() += 1;
    }
    let name = |record: DecodedEntity| text(&record, 2).or(text(&record, 7));
    let named =
        Vec::from_iter(counts.iter().map(|(&id, &count)| (file.record(id).and_then(name).unwrap_or_default(), count)));
    let chosen = counts.keys().nth(import.choose_building(&named, wanted)?).copied();
    Ok(products.into_iter().filter(|(_, building)| counts.len() < 2 || *building == chosen).map(|(id, _)| id).collect())
}

fn has_body(file: &mut File, id: Id) -> bool {
    file.record(id).is_some_and(|record| record.get_ref(REPRESENTATION).is_some())
}

fn kind_of(record: &DecodedEntity, file: &File, kinds: &HashMap<Id, IfcType>) -> Option<Kind> {
    let is = |kind: IfcType| record.ifc_type.is_subtype_of(kind);
    let is_part_of = |whole: IfcType| file.ancestors(record.id).any(|id| kinds.get(&id) == Some(&whole));
    let predefined = record.get(8).and_then(|value| value.as_enum());
    let is_step = predefined == Some("LANDING") || is_part_of(IfcType::IfcStair) || is_part_of(IfcType::IfcRamp);
    let is_roof_slab = is(IfcType::IfcSlab) && (predefined == Some("ROOF") || is_part_of(IfcType::IfcRoof));
    let tests = [
        (is(IfcType::IfcWall), Kind::Wall),
        (is(IfcType::IfcCurtainWall), Kind::CurtainWall),
        (is(IfcType::IfcRoof) || is_roof_slab, Kind::Roof),
        (is(IfcType::IfcSlab) && !is_step, Kind::Slab),
        (is(IfcType::IfcCovering) && predefined == Some("CEILING"), Kind::Ceiling),
        (is(IfcType::IfcColumn), Kind::Column),
        (is(IfcType::IfcSpace), Kind::Room),
        (is(IfcType::IfcDoor) || is(IfcType::IfcWindow), Kind::DoorOrWindow),
    ];
    tests.into_iter().find(|(holds, _)| *holds).map(|(_, kind)| kind)
}

fn filling(record: &DecodedEntity) -> Filling {
    let name = [2, 4].map(|place| text(record, place).unwrap_or_default()).join(" ");
    Filling { is_door: record.ifc_type.is_subtype_of(IfcType::IfcDoor), name }
}

fn describe(record: &DecodedEntity, kind: Kind, file: &mut File, kinds: &HashMap<Id, IfcType>) -> Unmeshed {
    let id = record.id;
    let mut bodies = vec![id];
    if record.get_ref(REPRESENTATION).is_none() {
        // Parts that are walls or slabs are elements of their own. A roof's rafters alone cover nothing.
        let is = |part: &Id, wanted: &[IfcType]| {
            kinds.get(part).is_some_and(|own| wanted.iter().any(|it| own.is_subtype_of(it.clone())))
        };
        bodies = file.parts.get(&id).cloned().unwrap_or_default();
        bodies.retain(|part| {
            !is(part, &[IfcType::IfcWall, IfcType::IfcCurtainWall, IfcType::IfcSlab, IfcType::IfcSpace])
        });
        bodies.retain(|&part| has_body(file, part));
        if kind == Kind::Roof
            && !bodies
                .iter()
                .any(|part| is(part, &[IfcType::IfcPlate, IfcType::IfcCovering, IfcType::IfcBuildingElementPart]))
        {
            bodies.clear();
        }
    }
    let mut openings = Vec::new();
    for opening in file.openings.get(&id).cloned().unwrap_or_default() {
        let inside = file.fillings.get(&opening).copied().and_then(|inside| file.record(inside));
        openings.push((opening, inside.as_ref().map(filling)));
    }
    if kind == Kind::DoorOrWindow {
        openings = vec![(id, Some(filling(record)))];
    }
    let name = match (kind, text(record, 2), text(record, 7)) {
        (Kind::Room, Some(number), Some(name)) if number != name => format!("{name} {number}"),
        (Kind::Room, number, name) => name.or(number).unwrap_or_default(),
        (_, name, _) => name.unwrap_or_default(),
    };
    let build_up = [id].iter().chain(&bodies).find_map(|&id| BuildUp::of(id, file)).unwrap_or_default();
    let is_layered = kind == Kind::Wall && bodies.len() > 1 && BuildUp::of(id, file).is_none();
    let layers =
        bodies.iter().filter(|_| is_layered).filter_map(|&part| Some((part, BuildUp::of(part, file)?))).collect();
    Unmeshed { kind, name, bodies, build_up, layers, openings }
}

/// A storey's placement holds, since its `Elevation` may count from elsewhere.
fn levels(file: &mut File, kinds: &HashMap<Id, IfcType>, own: &[Id]) -> Vec<Level> {
    let mut counts = HashMap::<Id, usize>::new();
    let is_counted = |id: &&Id| {
        [IfcType::IfcWall, IfcType::IfcCurtainWall, IfcType::IfcSlab, IfcType::IfcSpace]
            .into_iter()
            .any(|it| kinds[*id].is_subtype_of(it))
    };
    for container in own.iter().filter(is_counted).flat_map(|&id| file.ancestors(id)) {
        *counts.entry(container).or_default() += 1;
    }
    let (router, mut decoder) = file.meshers()();
    let metres_per_unit = file.metres_per_unit.unwrap_or(1.0);
    let mut levels = Vec::new();
    for &id in own.iter().filter(|id| kinds[id] == IfcType::IfcBuildingStorey) {
        let Some(record) = file.record(id) else { continue };
        let placement = guarded("IFC model", || router.resolve_scaled_placement(&record, &mut decoder).ok());
        let placed_m = placement.ok().flatten().filter(|_| record.get_ref(5).is_some()).map(|columns| columns[14]);
        let stated_m = record.get_float(9).map(|elevation| elevation * metres_per_unit);
        let name = text(&record, 2).or(text(&record, 7)).unwrap_or("Storey".into());
        levels.push((name, placed_m, stated_m, counts.get(&id).copied().unwrap_or(0)));
    }
    // Some programs place every storey at the origin.
    let are_placed = levels.len() < 2 || levels.iter().any(|level| level.1 != levels[0].1);
    let level = |(name, placed_m, stated_m, element_count): (String, Option<f64>, Option<f64>, usize)| {
        let elevation_m = if are_placed { placed_m.or(stated_m) } else { stated_m.or(placed_m) };
        Some(Level { name, elevation_m: elevation_m.filter(|it| it.abs() < 1e6)?, element_count })
    };
    levels.into_iter().filter_map(level).collect()
}

fn meshed(unmeshed: Vec<Unmeshed>, file: &File, import: &mut Import) -> Vec<Element> {
    let new_mesher = file.meshers();
    let anchor = file.anchor;
    let mesh_some = |some: &[Unmeshed]| {
        let (router, mut decoder) = new_mesher();
        let mut shape_of = |bodies: &[Id], needs_footprint: bool| {
            let mut meshes = Vec::new();
            for &id in bodies {
                let mesh = || router.process_element_parts(&decoder.decode_by_id(id).ok()?, &mut decoder).ok();
                meshes.extend(guarded("IFC model", mesh).ok().flatten().unwrap_or_default());
            }
            Shape::of_meshes(&meshes, anchor, needs_footprint)
        };
        let mut elements = Vec::new();
        let mut failures = Vec::new();
        for own in some {
            let Some(shape) = shape_of(&own.bodies, !matches!(own.kind, Kind::DoorOrWindow | Kind::Ceiling)) else {
                failures.push(own.kind.plural());
                continue;
            };
            let is_in_slab = matches!(own.kind, Kind::Slab | Kind::Roof);
            let mut openings = Vec::new();
            for (id, filling) in &own.openings {
                match shape_of(&[*id], is_in_slab) {
                    Some(shape) => openings.push((shape, filling.clone())),
                    None => failures.push("openings"),
                }
            }
            let parts = Vec::from_iter(own.layers.iter().filter_map(|(id, it)| Some((it, shape_of(&[*id], true)?))));
            let build_up = layered(parts, shape.axis).unwrap_or_else(|| own.build_up.clone());
            elements.push(Element { kind: own.kind, name: own.name.clone(), shape, build_up, openings });
        }
        (elements, failures)
    };
    let mut elements = Vec::new();
    for (some, failures) in unmeshed.par_chunks(BODIES_PER_MESHER).map(mesh_some).collect::<Vec<_>>() {
        elements.extend(some);
        for what in failures {
            import.skipped.add(format!("{what} whose shape cannot be read"), 1);
        }
    }
    elements
}

/// The build-up of a wall along `axis` that has these parts.
fn layered(mut parts: Vec<(&BuildUp, Shape)>, axis: glam::DVec2) -> Option<BuildUp> {
    let left_m = |shape: &Shape| shape.hull.iter().map(|&corner| axis.perp_dot(corner)).fold(f64::MIN, f64::max);
    parts.sort_by(|a, b| left_m(&b.1).total_cmp(&left_m(&a.1)));
    let thickness_m = |shape: &Shape| {
        2.0 * shape.footprint.area() / shape.footprint.sides().map(|side| side.length()).sum::<f64>().max(1e-9)
    };
    BuildUp::of_parts(parts.iter().map(|(build_up, shape)| (*build_up, thickness_m(shape))))
}

impl Kind {
    fn plural(self) -> &'static str {
        match self {
            Self::Wall => "walls",
            Self::CurtainWall => "curtain walls",
            Self::Slab => "slabs",
            Self::Roof => "roofs",
            Self::Ceiling => "ceilings",
            Self::Column => "columns",
            Self::Room => "rooms",
            Self::DoorOrWindow => "doors and windows",
        }
    }
}
