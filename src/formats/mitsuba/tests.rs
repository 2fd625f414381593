use super::*;
use crate::plan::testing::{plan_of, rectangle};
use crate::plan::{Hole, Opening};
use crate::radio::material::Material;

#[test]
fn each_surface_is_there_once_with_its_material() {
    let mut plan = plan_of(&[[0.0, 0.0, 10.0, 0.0], [10.0, 0.0, 10.0, 6.0]], "own");
    plan.materials.insert("stone".into(), Material::new(5.0, 0.02));
    plan.wall_types.insert("own".into(), WallType { diffuse_share: 0.25, ..WallType::layered(&[("stone", 0.2)]) });
    let storey = &mut plan.storeys[0];
    storey.walls[0].openings.push(Opening { offset_m: 2.0, width_m: 1.0, sill_m: 0.0, height_m: 2.0, kind: None });
    storey.floor = Some("stud-wall".into());
    storey.floor_holes.push(Hole { outline: rectangle([2.0, 2.0, 4.0, 3.0]) });
    let walls_m2 = 16.0 * storey.height_m as f32 - 2.0;

    let scene = Scene::new(&plan);
    assert_eq!(
        Vec::from_iter(scene.objects.iter().map(|object| object.mesh.area_m2().round())),
        [walls_m2.round(), 12.0 * 8.0 - 2.0]
    );
    let xml = scene.xml("a&b").unwrap();
    for wanted in [
        r#""relative_permittivity" value="5""#,
        r#""conductivity" value="0.02""#,
        r#""scattering_coefficient" value="0.5""#,
        "a&amp;b/m0-own.ply",
    ] {
        assert!(xml.contains(wanted), "{wanted} in {xml}");
    }
    assert!(scene.changes.iter().any(|change| change.starts_with("The 3 layers of stud-wall become one slab")));
}

#[test]
fn the_meshes_are_written_beside_the_scene() {
    let folder = tempfile::tempdir().unwrap();
    write(&plan_of(&[[0.0, 0.0, 10.0, 0.0]], "concrete"), &folder.path().join("hall.xml")).unwrap();
    let mesh = std::fs::read(folder.path().join("hall-meshes/m0-concrete.ply")).unwrap();
    let header = mesh.windows(11).position(|bytes| bytes == b"end_header\n").unwrap() + 11;
    assert_eq!(mesh.len() - header, 4 * 12 + 2 * 13);
}
