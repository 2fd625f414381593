use std::io::Cursor;

use glam::DVec2;
use proptest::prelude::*;

use super::scale::ScaleWarning;
use super::testing::*;
use super::*;
use crate::formats::open_intent::Packing;
use crate::formats::output::picture;
use crate::formats::{dxf, samples};
use crate::plan::geometry::Bounds;
use crate::plan::testing::seeded;

fn imported(drawing: Drawing, metres_per_unit: Option<f64>) -> (Plan, Option<ScaleWarning>) {
    let imported = converted(drawing, |recipe| recipe.metres_per_unit = metres_per_unit);
    (imported.import.plan, imported.scale_warning)
}

fn lines_of(drawing: &Drawing) -> Bounds {
    Bounds::around(drawing.layers.iter().flat_map(|layer| &layer.strokes).flat_map(|stroke| stroke.line.ends()))
}

const ROOM_IN_INCHES: &str = "0 LWPOLYLINE 8 A-WALL 90 4 70 1 10 0 20 0 10 400 20 0 10 400 20 200 10 0 20 200
    0 LWPOLYLINE 8 A-WALL 90 4 70 1 10 8 20 8 10 392 20 8 10 392 20 192 10 8 20 192
    0 LINE 8 FURNITURE 10 50 20 50 11 150 21 50";

#[test]
fn a_wrong_header_is_overruled_and_a_right_one_trusted() {
    let (plan, scale_warning) = imported(drawing(dxf_of(4, "", ROOM_IN_INCHES)), None);
    assert!(
        matches!(scale_warning, Some(ScaleWarning::Overruled { likely, .. }) if likely.label == "inches"),
        "{scale_warning:?}"
    );
    assert_eq!(plan.storeys[0].walls.iter().map(|wall| &*wall.kind).collect::<Vec<_>>(), ["brick-200"; 4]);
    let padded = String::from_utf8(dxf_of(1, "", ROOM_IN_INCHES)).unwrap().replace("\r\n", "  \r\n");
    assert_eq!(imported(drawing(padded.into()), None), (plan, None));
}

#[test]
fn nested_blocks_are_scaled_mirrored_and_turned_and_take_the_inserts_layer() {
    let blocks =
        block("IN", "0 LINE 8 0 10 1 20 0 11 2 21 1") + &block("OUT", "0 INSERT 8 0 2 IN 10 1 20 0 41 -2 42 3");
    let found = drawing(dxf_of(6, &blocks, "0 INSERT 8 WALLS 2 OUT 10 10 20 20 50 90"));
    assert_eq!(found.layers[0].name, "WALLS");
    assert_spans(lines_of(&found), [7.0, 17.0], [10.0, 19.0], 1e-9);
}

#[test]
fn bulges_and_arcs_follow_their_own_coordinate_system() {
    let half_circle = "0 LWPOLYLINE 8 W 90 2 10 2 20 0 42 1 10 6 20 0";
    assert_spans(lines_of(&drawing(dxf_of(6, "", half_circle))), [2.0, -2.0], [6.0, 0.0], 1e-6);
    let from_below = "0 ARC 8 W 10 5 20 0 40 2 210 0 220 0 230 -1 50 0 51 90";
    assert_spans(lines_of(&drawing(dxf_of(6, "", from_below))), [-7.0, 0.0], [-5.0, 2.0], 1e-6);
}

#[test]
fn a_dwg_gives_what_its_dxf_gives() {
    let text = dxf_of(1, "", ROOM_IN_INCHES);
    let mut document = acadrust::DxfReader::from_reader(Cursor::new(text.clone())).unwrap().read().unwrap();
    document.version = acadrust::DxfVersion::AC1032;
    let binary = acadrust::DwgWriter::write_to_vec(&document).unwrap();
    assert_spans(lines_of(&drawing(binary)), [0.0, 0.0], [400.0, 200.0], 1e-9);
}

#[test]
fn endless_and_damaged_files_are_refused_with_their_cause() {
    let ring = dxf_of(6, &block("A", "0 INSERT 2 A 10 0 20 0"), "0 INSERT 2 A 10 0 20 0");
    assert!(error_of(ring).contains("\"A\" contains itself"));
    let array = dxf_of(6, &block("A", "0 LINE 10 0 20 0 11 1 21 0"), "0 INSERT 2 A 10 0 20 0 70 30000 71 30000");
    assert!(error_of(array).contains("limit"));
    assert!(error_of(dxf_of(6, "", ROOM_IN_INCHES)[..200].into()).contains("cut off"));
    assert!(error_of(format!("<svg>{}", "<g>".repeat(100_000)).into()).contains("nested"));
    let far =
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 5"><path d="M-1e15 1H7V4Z" stroke="red"/></svg>"#;
    assert!(error_of(far.into()).contains("beyond its edge"));
    assert!(error_of(b"Dear Sir".into()).starts_with("not a DXF"));
    assert!(
        error_of(zip_of(&[("floorPlans.json", r#"{"floorPlans": [{"width": "x"}]}"#)])).contains("floorPlans[0].width")
    );
}

#[test]
fn an_svg_and_its_pdf_give_the_same_walls() {
    let mut picture = crate::figure::svg::Svg::new(DVec2::new(842.0, 500.0));
    picture.rect(DVec2::new(100.0, 50.0), DVec2::new(600.0, 300.0), r#"fill="none" stroke="black" stroke-width="20""#);
    picture.text(DVec2::new(300.0, 200.0), 90.0, "HALL", "");
    let mut pdf = Vec::new();
    picture::pdf(&mut pdf, &[picture.clone()], &[], "", "").unwrap();
    assert!(
        parse(pdf.clone(), "test", &Part { page: 2, building: None })
            .is_err_and(|error| error.to_string().contains("no page 2"))
    );
    for bytes in [picture.document().into_bytes(), pdf] {
        let floor = &imported(drawing(bytes), Some(0.01)).0.storeys[0];
        assert_eq!(floor.walls.iter().map(|wall| &*wall.kind).collect::<Vec<_>>(), ["brick-200"; 4]);
        assert_spans(floor.built_bounds(), [1.0, 1.5], [7.0, 4.5], 0.01);
        assert!(floor.background.is_some());
    }
}

#[test]
fn exports_come_back() {
    let plan = samples::load("office").unwrap();
    let floor = &plan.storeys[0];
    let mut bytes = Vec::new();
    dxf::write(&mut bytes, &plan, 0).unwrap();
    let (walls, scale_warning) = imported(drawing(bytes), None);
    assert_eq!(scale_warning, None);
    assert_spans(
        walls.storeys[0].built_bounds(),
        floor.built_bounds().min.into(),
        floor.built_bounds().max.into(),
        0.3,
    );
    for packing in [Packing::Json, Packing::Zip] {
        let mut bytes = Vec::new();
        open_intent::write(&mut bytes, &plan, packing).unwrap();
        let back = import_of(bytes).plan;
        assert!(back.storeys[0].built_bounds().size().distance(floor.built_bounds().size()) < 1e-9);
        let radios = |plan: &Plan| {
            Vec::from_iter(plan.transmitters().map(|(_, it)| (it.name.clone(), it.spectrum(), it.antenna.clone())))
        };
        assert_eq!(radios(&back), radios(&plan));
    }
}

#[test]
fn only_what_a_viewer_shows_becomes_walls() {
    const PER_POINT: Option<f64> = Some(0.05);
    let cases = [
        ("dxf-frozen-insert.dxf", None, 32.0),
        ("dxf-xclip.dxf", None, 32.0),
        ("dxf-hatch-only.dxf", None, 31.2),
        ("dxf-decimetres.dxf", None, 59.2),
        ("pdf-hairline.pdf", PER_POINT, 30.0),
        ("pdf-hairline-framed.pdf", PER_POINT, 30.0),
        ("pdf-clipped.pdf", PER_POINT, 30.0),
        ("pdf-offpage.pdf", PER_POINT, 30.0),
        ("pdf-cad-layers.pdf", PER_POINT, 30.0),
        ("clipped.svg", Some(1.0), 38.0),
        ("opacity0.svg", Some(1.0), 38.0),
    ];
    for (name, metres_per_unit, wanted_m) in cases {
        let (plan, _) = imported(drawing(fault(&format!("drawings/{name}"))), metres_per_unit);
        let found_m = wall_length_m(&plan.storeys[0]);
        assert!((found_m - wanted_m).abs() < 0.02 * wanted_m, "{name}: {found_m} m");
    }
}

#[test]
fn a_white_line_paints_out_a_doorway() {
    let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 12 8"><g fill="none" stroke-width="0.2">
        <rect x="1" y="1" width="10" height="6" stroke="black"/><path d="M3 1H4.1" stroke="white"/></g></svg>"#;
    let (plan, _) = imported(drawing(svg.into()), Some(1.0));
    assert_eq!(plan.storeys[0].walls.iter().flat_map(|wall| &wall.openings).count(), 1);
}

#[test]
fn a_pdf_keeps_its_layers_and_a_hatch_its_thickness() {
    let layers = drawing(fault("drawings/pdf-cad-layers.pdf")).layers;
    let is_taken = |name: &str| layers.iter().find(|layer| layer.name.starts_with(name)).unwrap().likely.is_some();
    assert!(is_taken("A-WALL") && !is_taken("A-FURN"));
    let (plan, _) = imported(drawing(fault("drawings/dxf-hatch-only.dxf")), None);
    assert_eq!(Vec::from_iter(plan.storeys[0].walls.iter().map(|wall| &*wall.kind)), ["brick-200"; 4]);
}

#[test]
fn a_window_over_a_wall_is_an_opening_in_it() {
    let (plan, _) = imported(drawing(fault("drawings/window-over-wall.dxf")), None);
    let walls = &plan.storeys[0].walls;
    let kinds = Vec::from_iter(walls.iter().flat_map(|wall| &wall.openings).map(|opening| opening.kind.as_deref()));
    assert_eq!((walls.len(), kinds), (5, vec![Some("double-glazing")]));
}

#[test]
fn every_unit_of_the_header_is_known() {
    for (name, metres) in [("dxf-decimetres.dxf", 0.1), ("dxf-survey-feet.dxf", 1200.0 / 3937.0)] {
        let imported = converted(drawing(fault(&format!("drawings/{name}"))), |_| ());
        assert_eq!((imported.metres_per_unit, imported.scale_warning), (metres, None));
    }
}

#[test]
fn a_spline_through_points_is_a_curve() {
    let lines: usize = drawing(fault("drawings/dxf-fit-spline.dxf")).layers.iter().map(|it| it.strokes.len()).sum();
    assert!(lines >= 8, "{lines}");
}

#[test]
fn strays_and_damage_are_said() {
    let import = converted(drawing(fault("drawings/stray10k.dxf")), |_| ()).import;
    assert!(import.plan.built_bounds().size().distance(DVec2::new(10.0, 6.0)) < 0.3);
    assert_says(&import, "1 stray line");
    assert_says(&converted(drawing(fault("drawings/nan.dxf")), |_| ()).import, "damaged lines");
    assert!(error_of(fault("drawings/cut.jpg")).contains("cut off"));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_drawing_with_wild_numbers_is_read_or_refused(place in 0..60usize, wild in "nan|inf|-1e300|1e15|0|-1|1e-300|x") {
        let entities = format!("{ROOM_IN_INCHES} 0 ARC 8 A-WALL 10 5 20 0 40 90 50 0 51 90");
        let mut words: Vec<_> = entities.split_whitespace().collect();
        words[2 * (place % 37) + 1] = &wild;
        if let Ok(Source::Drawing(found)) = parse(dxf_of(1, "", &words.join(" ")), "test", &Part::default()) {
            let built = super::recipe::Recipe::default_for(&found).build(&found, &Plan::default(), &crate::progress::Progress::silent());
            let plan = built.unwrap().unwrap().import.plan;
            prop_assert!(plan.storeys[0].walls.iter().all(|wall| wall.line().length().is_finite()));
        }
    }
}
