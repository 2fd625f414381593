//! An Ekahau project's buildings, and the floors of one of them as storeys.

use glam::DVec2;

use super::members::*;
use super::read::{Floor, Reader, Wanted};
use crate::formats::backdrop;
use crate::formats::import::{Import, ImportError};
use crate::plan::align::{Alignment, PointMatch};
use crate::plan::connected::components;
use crate::plan::{Background, EkahauFloor, ImageBytes, Storey, free_name};

const ASSUMED_WIDTH_M: f64 = 50.0;

impl Reader<'_> {
    pub fn storeys(&mut self, wanted: Wanted) -> Result<(), ImportError> {
        let stack = self.list::<BuildingFloor>("buildingFloors")?;
        let slabs = self.list::<Kind>("floorTypes")?;
        let mut floors = self.list::<FloorPlan>("floorPlans")?;
        if floors.is_empty() {
            return Err(ImportError::NoFloor);
        }
        let level = |floor: &FloorPlan| stack.iter().find(|level| level.floor_plan_id == floor.id);
        floors.sort_by_key(|floor| level(floor).map(|level| level.floor_number));
        let levels = Vec::from_iter(floors.iter().map(level));
        let own = self.floors_of_one_building(&floors, &levels, wanted)?;
        self.import.plan.storeys.clear();
        for (index, floor) in floors.iter().enumerate() {
            if own.contains(&index) {
                self.add_storey(floor, levels[index], &slabs)?;
            } else {
                self.other_floors.push(floor.id.clone());
            }
        }
        Ok(())
    }

    /// Floors belong together by their building, or without one by the alignment points that they share.
    fn floors_of_one_building(
        &mut self,
        floors: &[FloorPlan],
        levels: &[Option<&BuildingFloor>],
        wanted: Wanted,
    ) -> Result<Vec<usize>, ImportError> {
        let named = self.list::<Building>("buildings")?;
        let points = self.list::<ReferencePoint>("referencePoints")?;
        let access_points = self.list::<PlacedAccessPoint>("accessPoints")?;
        let is_on = |point: &ReferencePoint, floor: usize| {
            point.projections.iter().any(|location| location.floor_plan_id == floors[floor].id)
        };
        let belong_together = |a: usize, b: usize| match (levels[a], levels[b]) {
            (Some(a), Some(b)) => a.building_id == b.building_id,
            _ => points.iter().any(|point| is_on(point, a) && is_on(point, b)),
        };
        let others = |floor: usize| (0..floors.len()).filter(move |&other| belong_together(floor, other));
        let mut buildings = Vec::from_iter(components(vec![true; floors.len()], others));
        let describe = |own: &Vec<usize>| {
            let building = levels[own[0]].and_then(|level| named.iter().find(|it| it.id == level.building_id));
            let locations = access_points.iter().filter_map(|point| point.location.as_ref());
            let count = locations.filter(|it| own.iter().any(|&floor| floors[floor].id == it.floor_plan_id)).count();
            (building.map_or(&floors[own[0]].name, |building| &building.name).clone(), count)
        };
        let chosen = match wanted {
            Wanted::Named(name) => {
                self.import.choose_building(&Vec::from_iter(buildings.iter().map(describe)), name)?
            }
            Wanted::Holding(ids) => {
                let holds = |own: &Vec<usize>| own.iter().any(|&floor| ids.contains(&floors[floor].id.as_str()));
                buildings.iter().position(holds).ok_or(ImportError::NoFloor)?
            }
        };
        Ok(buildings.swap_remove(chosen))
    }

    fn add_storey(
        &mut self,
        floor: &FloorPlan,
        level: Option<&BuildingFloor>,
        slabs: &[Kind],
    ) -> Result<(), ImportError> {
        let picture = self.picture(floor)?;
        let import = &mut self.import;
        let name = if floor.name.is_empty() { "Floor" } else { &floor.name };
        let mut storey = Storey::new(&free_name(name, |name| import.plan.storey_named(name).is_ok()));
        let name = storey.name.clone();
        storey.ekahau_floor = Some(EkahauFloor { id: floor.id.clone(), ..EkahauFloor::default() });

        let stated = floor.width.zip(floor.height).map(DVec2::from).filter(|size| size.min_element() > 0.0);
        let size = stated.or(picture.as_ref().map(|(_, pixels)| *pixels)).ok_or_else(|| {
            ImportError::damaged("Ekahau project", format!("the floor \"{name}\" has neither a size nor a picture"))
        })?;
        let metres_per_unit = floor.meters_per_unit.filter(|metres| *metres > 0.0).unwrap_or_else(|| {
            import.note(format!("\"{name}\" has no scale and is taken to be {ASSUMED_WIDTH_M} m wide"));
            ASSUMED_WIDTH_M / size.x
        });
        storey.background =
            picture.map(|(image, pixels)| Background::locked(image, size.x * metres_per_unit / pixels.x));

        match level.and_then(|level| Some(level.height? + level.thickness.unwrap_or(0.0))) {
            Some(height_m) => storey.height_m = height_m,
            None => import.note(format!("\"{name}\" has no height and is taken as {} m", storey.height_m)),
        }
        match level.and_then(|level| Some((level, slabs.iter().find(|slab| slab.id == level.floor_type_id)?))) {
            Some((level, slab)) => {
                let type_name = format!("{} floor", slab.name);
                storey.floor = Some(slab.adopted(&type_name, level.thickness, "concrete-slab", import));
            }
            None if import.plan.storeys.is_empty() => {}
            None => import.note(format!("The floor of \"{name}\" has no type and is taken as concrete-slab")),
        }
        import.plan.storeys.push(storey);
        self.floors.push(Floor { id: floor.id.clone(), height: size.y, metres_per_unit });
        Ok(())
    }

    /// With its size in pixels. Ekahau counts them as they are stored, also where a camera's tag would turn them.
    fn picture(&mut self, floor: &FloorPlan) -> Result<Option<(ImageBytes, DVec2)>, ImportError> {
        let id = floor.bitmap_image_id.as_ref().unwrap_or(&floor.image_id);
        let bytes = self.archive.bytes(&format!("image-{id}"))?.filter(|bytes| !backdrop::is_cut_off(bytes));
        let image = bytes.and_then(|bytes| backdrop::without_orientation(ImageBytes(bytes.into())).ok());
        let picture = image.and_then(|image| backdrop::size(&image).ok().map(|pixels| (image, pixels)));
        let what = "floor pictures that are missing, damaged or not PNG or JPEG";
        self.import.skipped.add(what, usize::from(picture.is_none()));
        Ok(picture)
    }

    /// Lays each floor on those below it by the alignment points that they share.
    pub fn align_storeys(&mut self) -> Result<(), ImportError> {
        let points = self.list::<ReferencePoint>("referencePoints")?;
        // Where each point is in the building, from the lowest floor that has it.
        let mut known: Vec<Option<DVec2>> = vec![None; points.len()];
        let mut is_any_unaligned = false;
        for storey in 0..self.floors.len() {
            let place_here = |point: &ReferencePoint| {
                let here = point.projections.iter().find(|it| it.floor_plan_id == self.floors[storey].id)?;
                Some(self.place(storey, here.coord?))
            };
            let places: Vec<_> = points.iter().map(place_here).collect();
            let pairs = places.iter().zip(&known);
            let matches: Vec<_> =
                pairs.filter_map(|(from, to)| Some(PointMatch { from: (*from)?, to: (*to)? })).collect();
            let alignment = Alignment::best_fit(&matches);
            for (known, place) in known.iter_mut().zip(places) {
                *known = known.or(place.map(|place| alignment.new_from_old().transform_point2(place)));
            }
            if matches.is_empty() {
                is_any_unaligned |= storey > 0;
                continue;
            }
            let Import { plan, notes, .. } = &mut self.import;
            plan.align(storey, alignment).map_err(|cause| ImportError::damaged("Ekahau project", cause.to_string()))?;
            notes.push(format!(
                "\"{}\" is laid on the floors below by its alignment points, which agree within {:.2} m",
                plan.storeys[storey].name,
                alignment.miss_m(&matches)
            ));
        }
        if is_any_unaligned {
            let note = "Floors without alignment points are stacked with their pictures' lower left corners in line";
            self.import.notes.push(note.into());
        }
        Ok(())
    }
}
