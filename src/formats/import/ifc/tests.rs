use glam::DVec2;

use crate::formats::import::Import;
use crate::formats::import::convert::Choices;
use crate::formats::import::testing::*;
use crate::plan::geometry::signed_area;
use crate::plan::testing::rectangle;

/// Writes a model. Lengths are given to it in metres.
struct Writer {
    records: Vec<String>,
    units_per_m: f64,
    project: String,
    context: String,
    site: String,
}

/// A record with the placement that what it holds counts from.
struct Placed {
    id: String,
    placement: String,
}

impl Writer {
    /// `unit` is `mm` or `ft`, and the site lies at `origin`.
    fn new(unit: &str, origin: DVec2) -> Self {
        let units_per_m = if unit == "ft" { 1.0 / 0.3048 } else { 1e3 };
        let mut writer =
            Self { records: Vec::new(), units_per_m, project: "".into(), context: "".into(), site: "".into() };
        let unit = if unit == "ft" {
            let metre = writer.add("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)".into());
            let size = writer.add(format!("IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(0.3048),{metre})"));
            let exponents = writer.add("IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0)".into());
            writer.add(format!("IFCCONVERSIONBASEDUNIT({exponents},.LENGTHUNIT.,'FOOT',{size})"))
        } else {
            writer.add("IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)".into())
        };
        let units = writer.add(format!("IFCUNITASSIGNMENT(({unit}))"));
        let axes = writer.axes([0.0; 3]);
        writer.context = writer.add(format!("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{axes},$)"));
        writer.project = writer.add(format!("IFCPROJECT('0',$,'Project',$,$,$,$,({}),{units})", writer.context));
        writer.site = writer.placement("$", [origin.x, origin.y, 0.0]);
        writer
    }

    fn add(&mut self, record: String) -> String {
        let id = format!("#{}", self.records.len() + 1);
        self.records.push(format!("{id}={record};"));
        id
    }

    fn length(&self, length_m: f64) -> String {
        format!("{:.6}", length_m * self.units_per_m)
    }

    fn point(&mut self, place: &[f64]) -> String {
        let numbers = Vec::from_iter(place.iter().map(|&value| self.length(value))).join(",");
        self.add(format!("IFCCARTESIANPOINT(({numbers}))"))
    }

    fn axes(&mut self, origin: [f64; 3]) -> String {
        let point = self.point(&origin);
        self.add(format!("IFCAXIS2PLACEMENT3D({point},$,$)"))
    }

    fn placement(&mut self, within: &str, origin: [f64; 3]) -> String {
        let axes = self.axes(origin);
        self.add(format!("IFCLOCALPLACEMENT({within},{axes})"))
    }

    fn relate(&mut self, relation: &str, first: &str, second: &str) {
        self.add(format!("IFCREL{relation}('0',$,$,$,{first},{second})"));
    }

    fn building(&mut self, name: &str) -> String {
        let id = self.add(format!("IFCBUILDING('0',$,'{name}',$,$,{},$,$,.ELEMENT.,$,$,$)", self.site));
        self.relate("AGGREGATES", &self.project.clone(), &format!("({id})"));
        id
    }

    fn storey(&mut self, building: &str, name: &str, elevation_m: f64) -> Placed {
        let placement = self.placement(&self.site.clone(), [0.0, 0.0, elevation_m]);
        let elevation = self.length(elevation_m);
        let id = self.add(format!("IFCBUILDINGSTOREY('0',$,'{name}',$,$,{placement},$,$,.ELEMENT.,{elevation})"));
        self.relate("AGGREGATES", building, &format!("({id})"));
        Placed { id, placement }
    }

    /// An element that is an upright prism, between two heights over its storey's floor.
    fn prism(
        &mut self,
        storey: &Placed,
        kind: &str,
        name: &str,
        outline: &[DVec2],
        [bottom_m, top_m]: [f64; 2],
    ) -> String {
        let corners = Vec::from_iter(outline.iter().map(|corner| self.point(&corner.to_array())));
        let ring = self.add(format!("IFCPOLYLINE(({},{}))", corners.join(","), corners[0]));
        let profile = self.add(format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{ring})"));
        let (axes, up) = (self.axes([0.0, 0.0, bottom_m]), self.add("IFCDIRECTION((0.,0.,1.))".into()));
        let solid = self.add(format!("IFCEXTRUDEDAREASOLID({profile},{axes},{up},{})", self.length(top_m - bottom_m)));
        let body = self.add(format!("IFCSHAPEREPRESENTATION({},'Body','SweptSolid',({solid}))", self.context));
        let shape = self.add(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({body}))"));
        let placement = self.placement(&storey.placement, [0.0; 3]);
        let id = self.add(format!("IFC{kind}('0',$,'{name}',$,$,{placement},{shape},$,$)"));
        self.relate("CONTAINEDINSPATIALSTRUCTURE", &format!("({id})"), &storey.id);
        id
    }

    fn opening(&mut self, storey: &Placed, host: &str, filling: Option<&str>, sides: [f64; 4], heights_m: [f64; 2]) {
        let opening = self.prism(storey, "OPENINGELEMENT", "", &rectangle(sides), heights_m);
        self.relate("VOIDSELEMENT", host, &opening);
        if let Some(kind) = filling {
            let filling = self.prism(storey, kind, "", &rectangle(sides), heights_m);
            self.relate("FILLSELEMENT", &opening, &filling);
        }
    }

    fn layers(&mut self, element: &str, name: &str, layers: &[(&str, f64)]) {
        let mut ids = Vec::new();
        for (material, thickness_m) in layers {
            let material = self.add(format!("IFCMATERIAL('{material}')"));
            ids.push(self.add(format!("IFCMATERIALLAYER({material},{},$)", self.length(*thickness_m))));
        }
        let set = self.add(format!("IFCMATERIALLAYERSET(({}),'{name}')", ids.join(",")));
        self.relate("ASSOCIATESMATERIAL", &format!("({element})"), &set);
    }

    fn text(&self) -> String {
        let header = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;";
        format!("{header}\n{}\nENDSEC;\nEND-ISO-10303-21;\n", self.records.join("\n"))
    }
}

/// Two storeys of 10 × 6 m. The lower has three walls, a curtain wall, a column and a room; the upper a curved wall.
fn house(unit: &str, origin: DVec2) -> Writer {
    let mut writer = Writer::new(unit, origin);
    let building = writer.building("House");
    let [lower, upper] = [("Lower", 0.0), ("Upper", 3.2)].map(|(name, at_m)| writer.storey(&building, name, at_m));
    let roof = writer.storey(&building, "Roof", 6.0);
    writer.prism(&roof, "WALL", "Parapet", &rectangle([0.0, 0.0, 10.0, 0.2]), [0.0, 0.6]);
    writer.prism(&roof, "SPACE", "Roof", &rectangle([0.0, 0.0, 10.0, 6.0]), [0.0, 3.0]);
    let south = writer.prism(&lower, "WALL", "", &rectangle([-0.15, -0.15, 10.15, 0.15]), [0.0, 3.0]);
    writer.layers(&south, "Outer", &[("Ziegel", 0.1), ("Mineral wool", 0.05), ("Ytong 7", 0.15)]);
    writer.opening(&lower, &south, Some("DOOR"), [1.0, -0.2, 1.9, 0.2], [0.0, 2.1]);
    writer.opening(&lower, &south, Some("WINDOW"), [4.0, -0.2, 6.0, 0.2], [0.8, 2.2]);
    for x in [0.0, 10.0] {
        writer.prism(&lower, "WALL", "", &rectangle([x - 0.1, 0.15, x + 0.1, 6.0]), [0.0, 3.0]);
    }
    writer.prism(&lower, "CURTAINWALL", "", &rectangle([0.0, 5.97, 10.0, 6.03]), [0.0, 3.0]);
    writer.prism(&lower, "COLUMN", "", &rectangle([5.0, 3.0, 5.4, 3.4]), [0.0, 3.0]);
    writer.prism(&lower, "SPACE", "K\\X2\\00FC\\X0\\che", &rectangle([0.1, 0.15, 9.9, 5.9]), [0.0, 2.8]);
    let floor = writer.prism(&upper, "SLAB", "", &rectangle([0.0, 0.0, 10.0, 6.0]), [-0.2, 0.0]);
    writer.opening(&upper, &floor, None, [1.0, 1.0, 2.0, 4.0], [-0.3, 0.1]);
    let arc =
        |radius_m: f64| (0..=12).map(move |step| radius_m * DVec2::from_angle(7.5 * f64::from(step).to_radians()));
    writer.prism(&upper, "WALL", "", &Vec::from_iter(arc(5.1).chain(arc(4.9).rev())), [0.0, 2.6]);
    writer.prism(&upper, "SLAB", "", &rectangle([0.0, 0.0, 10.0, 6.0]), [2.6, 2.8]);
    writer
}

#[track_caller]
fn assert_is_house(import: &Import, origin: DVec2) {
    let [lower, upper] = &import.plan.storeys[..] else { panic!("{:?}", import.summary()) };
    assert_eq!([(&*lower.name, lower.height_m), (&*upper.name, upper.height_m)], [("Lower", 3.2), ("Upper", 2.8)]);
    let ends = crate::plan::geometry::Bounds::around(lower.walls.iter().flat_map(|wall| wall.line().ends()));
    assert_spans(ends, origin.into(), (origin + DVec2::new(10.0, 6.0)).into(), 0.01);
    let kinds = Vec::from_iter(lower.walls.iter().map(|wall| &*wall.kind));
    assert_eq!((kinds.len(), kinds[0], kinds[3]), (4, "Outer", "double-glazing"));
    let [door, window] = &lower.walls[0].openings[..] else { panic!("{:?}", lower.walls[0]) };
    assert_eq!((door.kind.as_deref(), door.sill_m, door.height_m), (Some("wooden-door"), 0.0, 2.1));
    assert_eq!((window.kind.as_deref(), window.sill_m, window.height_m), (Some("double-glazing"), 0.8, 1.4));
    let middle = lower.walls[0].line().at(window.offset_m + 0.5 * window.width_m);
    assert!(middle.distance(origin + DVec2::new(5.0, 0.0)) < 0.01 && (window.width_m - 2.0).abs() < 0.01);
    assert_eq!((&*lower.zones[0].name, &*lower.obstacles[0].material), ("Küche", "concrete"));

    assert!((wall_length_m(upper) - 2.5 * std::f64::consts::PI).abs() < 0.1, "{:?}", upper.walls);
    assert!(upper.walls.iter().all(|wall| (wall.line().middle().distance(origin) - 5.0).abs() < 0.05));
    assert!((signed_area(&upper.floor_holes[0].outline).abs() - 3.0).abs() < 0.01);
    assert_eq!(Vec::from_iter(upper.slabs.iter().map(|slab| slab.height_m)), [Some(0.0), None]);
    assert_says(import, "no storeys: Roof");
}

#[test]
fn a_model_is_the_same_in_any_unit_at_map_coordinates_and_zipped() {
    for (unit, origin) in [("mm", DVec2::ZERO), ("ft", DVec2::ZERO), ("mm", DVec2::new(457_300.0, 5_428_900.0))] {
        assert_is_house(&import_of(house(unit, origin).text().into()), origin);
    }
    assert_is_house(&import_of(zip_of(&[("House.IFC", &house("mm", DVec2::ZERO).text())])), DVec2::ZERO);
}

#[test]
fn an_unknown_material_is_said_and_can_be_corrected() {
    let source = source_of(house("mm", DVec2::ZERO).text().into(), None);
    let layers = |import: &Import| {
        Vec::from_iter(
            import.plan.wall_types["Outer"].layers.iter().map(|it| (it.material.to_string(), it.thickness_m)),
        )
    };
    let guessed = converted_with(&source, Choices::default()).import;
    assert_eq!(layers(&guessed), [("brick".into(), 0.1), ("air".into(), 0.05), ("brick".into(), 0.15)]);
    assert_says(&guessed, "Ytong 7 as brick");
    let materials = [("ytong 7".into(), "concrete".into())].into();
    let corrected = converted_with(&source, Choices { materials, recipe: None }).import;
    assert_eq!(layers(&corrected)[2].0, "concrete");
}

#[test]
fn a_top_storey_needs_no_roof_and_a_wall_of_parts_has_their_layers() {
    let mut writer = Writer::new("mm", DVec2::ZERO);
    let building = writer.building("Shell");
    let [lower, upper] = [("Lower", 0.0), ("Upper", 3.0)].map(|(name, at_m)| writer.storey(&building, name, at_m));
    writer.prism(&upper, "WALL", "", &rectangle([0.0, 0.0, 8.0, 0.2]), [0.0, 2.8]);
    let wall = writer.add(format!("IFCWALL('0',$,'',$,$,{},$,$,$)", lower.placement));
    writer.relate("CONTAINEDINSPATIALSTRUCTURE", &format!("({wall})"), &lower.id);
    for (material, [right_m, left_m]) in [("Gypsum", [0.0, 0.02]), ("Concrete", [0.02, 0.2])] {
        let part = writer.prism(&lower, "BUILDINGELEMENTPART", "", &rectangle([0.0, right_m, 8.0, left_m]), [0.0, 3.0]);
        let material = writer.add(format!("IFCMATERIAL('{material}')"));
        writer.relate("ASSOCIATESMATERIAL", &format!("({part})"), &material);
        writer.relate("AGGREGATES", &wall, &format!("({part})"));
    }
    let plan = import_of(writer.text().into()).plan;
    assert_eq!(plan.storeys.len(), 2);
    let layers = &plan.wall_types[&plan.storeys[0].walls[0].kind].layers;
    let found = Vec::from_iter(layers.iter().map(|layer| (&*layer.material, (1e2 * layer.thickness_m).round())));
    assert_eq!(found, [("concrete", 18.0), ("plasterboard", 2.0)]);
}

#[test]
fn one_building_of_two_is_taken() {
    let mut writer = house("mm", DVec2::ZERO);
    let garage = writer.building("Garage");
    let storey = writer.storey(&garage, "Yard", 0.0);
    writer.prism(&storey, "WALL", "", &rectangle([20.0, 0.0, 26.0, 0.2]), [0.0, 2.5]);
    let larger = import_of(writer.text().into());
    assert_is_house(&larger, DVec2::ZERO);
    assert_says(&larger, "left out: Garage");
    let source = source_of(writer.text().into(), Some("garage"));
    assert_eq!(wall_length_m(&converted_with(&source, Choices::default()).import.plan.storeys[0]), 6.0);
}

#[test]
fn a_damaged_or_empty_model_is_refused_with_its_cause() {
    let text = house("mm", DVec2::ZERO).text();
    assert!(error_of(text[..text.len() / 2].into()).contains("cut off at line"));
    assert!(error_of(text.replace("IFCPROJECT", "PRODUCT").into()).contains("no IfcProject"));
    assert!(error_of(Writer::new("mm", DVec2::ZERO).text().into()).contains("no wall, slab or room"));
}
