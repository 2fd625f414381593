//! The records of an IFC file, and the relations between them. Attributes have the same places in IFC2x3 and IFC4.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;
use ifc_lite_core::{
    DecodedEntity, EntityDecoder, EntityIndex, EntityScanner, IfcType, RtcVerdict, extract_length_unit_scale,
    ifc_type_from_keyword,
};
use ifc_lite_geometry::GeometryRouter;

use crate::formats::import::ImportError;

const UNITS_IN_CONTEXT: usize = 8;

/// The number of a record.
pub type Id = u32;

pub struct File<'a> {
    bytes: &'a [u8],
    index: Arc<EntityIndex>,
    decoder: EntityDecoder<'a>,
    /// Absent if the file states no unit of length.
    pub metres_per_unit: Option<f64>,
    /// What is taken off map coordinates while they are meshed in single precision.
    pub anchor: DVec3,
    pub is_georeferenced: bool,
    /// Everything that can have a place, in the file's order.
    pub products: Vec<(Id, IfcType)>,
    /// The whole that a record is a part of, or the storey that contains it.
    pub parents: HashMap<Id, Id>,
    pub parts: HashMap<Id, Vec<Id>>,
    pub openings: HashMap<Id, Vec<Id>>,
    /// The door or window in an opening.
    pub fillings: HashMap<Id, Id>,
    pub materials: HashMap<Id, Id>,
    pub types: HashMap<Id, Id>,
}

fn damaged(cause: impl ToString) -> ImportError {
    ImportError::damaged("IFC model", cause)
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset.min(bytes.len())].iter().filter(|&&byte| byte == b'\n').count()
}

impl<'a> File<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, ImportError> {
        if !bytes.windows(16).rev().take(1 << 16).any(|word| word == b"END-ISO-10303-21") {
            return Err(damaged(format!("it is cut off at line {}, before its end", line_at(bytes, bytes.len()))));
        }
        let mut index = EntityIndex::default();
        let mut kinds = HashMap::new();
        let (mut products, mut relations, mut project, mut is_georeferenced) = (Vec::new(), Vec::new(), None, false);
        let mut scanner = EntityScanner::new(bytes);
        while let Some((id, keyword, start, end)) = scanner.next_entity() {
            index.insert(id, (start, end));
            let (kind, is_product) = kinds.entry(keyword).or_insert_with(|| {
                let kind = ifc_type_from_keyword(keyword);
                (kind.clone(), kind.is_subtype_of(IfcType::IfcProduct))
            });
            match kind {
                IfcType::IfcProject => project = project.or(Some(id)),
                IfcType::IfcMapConversion => is_georeferenced = true,
                IfcType::IfcRelAggregates
                | IfcType::IfcRelContainedInSpatialStructure
                | IfcType::IfcRelVoidsElement
                | IfcType::IfcRelFillsElement
                | IfcType::IfcRelAssociatesMaterial
                | IfcType::IfcRelDefinesByType => relations.push((start, end)),
                _ if *is_product => products.push((id, kind.clone())),
                _ => {}
            }
        }
        if let Some(offset) = scanner.malformed_record_start() {
            return Err(damaged(format!("the record at line {} is not well formed", line_at(bytes, offset))));
        }
        let project =
            project.ok_or_else(|| damaged("it has no IfcProject, so it may be a STEP file of another kind"))?;

        let index = Arc::new(index);
        let mut decoder = EntityDecoder::with_arc_index(bytes, index.clone());
        let has_units = decoder.decode_by_id(project).is_ok_and(|project| project.get_ref(UNITS_IN_CONTEXT).is_some());
        let metres_per_unit = match has_units.then(|| extract_length_unit_scale(&mut decoder, project)) {
            Some(Ok(metres)) if (1e-9..1e6).contains(&metres) => Some(metres),
            Some(_) => return Err(damaged("its unit of length cannot be read")),
            None => None,
        };
        let router = GeometryRouter::with_scale(metres_per_unit.unwrap_or(1.0));
        let anchor = match router.detect_rtc_offset_for_file(bytes, &mut decoder) {
            Some(RtcVerdict::Large { anchor }) => anchor.into(),
            _ => DVec3::ZERO,
        };
        let mut file = Self {
            bytes,
            index,
            decoder,
            metres_per_unit,
            anchor,
            is_georeferenced,
            products,
            parents: HashMap::new(),
            parts: HashMap::new(),
            openings: HashMap::new(),
            fillings: HashMap::new(),
            materials: HashMap::new(),
            types: HashMap::new(),
        };
        for (start, end) in relations {
            let relation = file.decoder.decode_at_uncached(start, end);
            file.relate(&relation.map_err(|error| damaged(format!("line {}: {error}", line_at(bytes, start))))?);
        }
        Ok(file)
    }

    fn relate(&mut self, relation: &DecodedEntity) {
        let [first, second] = [4, 5].map(|place| relation.get_ref(place));
        let [firsts, seconds] = [4, 5].map(|place| relation.get_refs(place).unwrap_or_default());
        match (&relation.ifc_type, first, second) {
            (IfcType::IfcRelAggregates, Some(whole), _) => {
                self.parents.extend(seconds.iter().map(|&part| (part, whole)));
                self.parts.entry(whole).or_default().extend(seconds);
            }
            (IfcType::IfcRelContainedInSpatialStructure, _, Some(structure)) => {
                for element in firsts {
                    self.parents.entry(element).or_insert(structure);
                }
            }
            (IfcType::IfcRelVoidsElement, Some(host), Some(opening)) => {
                self.openings.entry(host).or_default().push(opening)
            }
            (IfcType::IfcRelFillsElement, Some(opening), Some(filling)) => drop(self.fillings.insert(opening, filling)),
            (IfcType::IfcRelAssociatesMaterial, _, Some(material)) => {
                self.materials.extend(firsts.iter().map(|&it| (it, material)))
            }
            (IfcType::IfcRelDefinesByType, _, Some(kind)) => self.types.extend(firsts.iter().map(|&it| (it, kind))),
            _ => {}
        }
    }

    pub fn record(&mut self, id: Id) -> Option<DecodedEntity> {
        self.decoder.decode_by_id(id).ok()
    }

    /// What a record is part of, and what that is part of, and so on.
    pub fn ancestors(&self, id: Id) -> impl Iterator<Item = Id> {
        const MAX_DEPTH: usize = 16;
        std::iter::successors(self.parents.get(&id), |id| self.parents.get(id)).take(MAX_DEPTH).copied()
    }

    /// What makes a mesher, which each thread needs one of.
    pub fn meshers(&self) -> impl Fn() -> (GeometryRouter, EntityDecoder<'a>) + Sync + use<'a> {
        let (bytes, index, anchor) = (self.bytes, self.index.clone(), self.anchor);
        let metres_per_unit = self.metres_per_unit.unwrap_or(1.0);
        move || {
            let mut router = GeometryRouter::with_scale_and_local_frame(metres_per_unit, true);
            router.set_rtc_offset(anchor.into());
            (router, EntityDecoder::with_arc_index(bytes, index.clone()))
        }
    }
}

/// A text attribute without the space around it, unless it is empty.
pub fn text(record: &DecodedEntity, place: usize) -> Option<String> {
    let text = record.get_string(place)?.replace(char::is_control, " ");
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
