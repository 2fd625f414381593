//! A plan as a Mitsuba scene with the radio materials of Sionna RT: an XML file, and a folder of PLY meshes beside it.
//!
//! Sionna takes every surface as a sheet of one uniform slab, whose values the file gives for one frequency.

mod meshes;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::fmt::Write as _;
use std::path::Path;

use self::meshes::Mesh;
use super::{Cause, FileError, atomic, stem};
use crate::plan::building::Building;
use crate::plan::catalogue::WallType;
use crate::plan::geometry::{Bounds, edges};
use crate::plan::{Plan, list};
use crate::radio::equivalent::nearest_slab;
use crate::radio::slab::Layer;
use crate::radio::{EPS0_F_PER_M, format_frequency};
use crate::text::{counted, rounded};

/// A slab without an outline reaches this far beyond all that is built.
const MARGIN_M: f64 = 1.0;
/// Without a transmitter the materials are those at this frequency, which is Sionna's default.
const DEFAULT_HZ: f64 = 3.5e9;

/// All surfaces of one material.
struct Object {
    name: String,
    slab: Layer,
    diffuse_share: f64,
    mesh: Mesh,
}

struct Scene {
    frequency_hz: f64,
    objects: Vec<Object>,
    /// What was simplified or left out.
    changes: Vec<String>,
}

/// A name that serves as an id and in a file's name, and that Sionna does not take for one of its own materials.
fn object_name(number: usize, name: &str) -> String {
    let plain: String =
        name.chars().take(40).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' }).collect();
    format!("m{number}-{plain}")
}

impl Scene {
    fn new(plan: &Plan) -> Self {
        let building = Building::new(plan);
        let on = plan.transmitters().map(|(_, transmitter)| transmitter).find(|transmitter| transmitter.enabled);
        let frequency_hz = on.map_or(DEFAULT_HZ, |transmitter| transmitter.frequency_hz());
        let changes = vec![format!(
            "The materials are those at {}, so set scene.frequency = {frequency_hz:e} in Sionna. The transmitters are not in the file.",
            format_frequency(frequency_hz)
        )];
        let mut scene = Self { frequency_hz, objects: Vec::new(), changes };
        for (name, kind) in &building.kinds {
            scene.add_wall_type(name, kind, &building.layers_at(kind, frequency_hz));
        }
        for level in &building.levels {
            for facet in &level.facets {
                let heights_m = [facet.bottom_m, facet.top_m].map(|z| z + level.elevation_m);
                scene.objects[facet.kind].mesh.add_upright(facet.line, heights_m);
            }
        }
        scene.add_slabs(plan, &building);
        scene.add_obstacles(&building);
        scene.objects.retain(|object| !object.mesh.is_empty());

        let areas: usize = building.levels.iter().map(|level| level.areas.len()).sum();
        if areas > 0 {
            scene.changes.push(format!("Left out: {}.", counted(areas, "attenuating area")));
        }
        if !building.furnishing.is_empty() {
            scene.changes.push("Left out: the furnishing, with its loss and its scattering.".into());
        }
        if plan.calibration.is_some() {
            scene
                .changes
                .push("Left out: the calibration's correction of path loss. Its fitted walls are kept.".into());
        }
        let rough = Vec::from_iter(
            building.kinds.iter().filter(|(_, kind)| kind.roughness_m > 0.0).map(|(name, _)| name.to_string()),
        );
        if !rough.is_empty() {
            scene.changes.push(format!("Left out: the roughness of {}.", list(&rough)));
        }
        scene
    }

    fn add_wall_type(&mut self, name: &str, kind: &WallType, layers: &[Layer]) {
        let slab = match layers {
            [only] => *only,
            _ => {
                let (slab, [through_db, back_db]) = nearest_slab(layers, self.frequency_hz);
                self.changes.push(format!(
                    "The {} layers of {name} become one slab, which differs by {} dB RMS in transmission and {} dB in reflection.",
                    layers.len(),
                    rounded(through_db, 1),
                    rounded(back_db, 1)
                ));
                slab
            }
        };
        let name = object_name(self.objects.len(), name);
        self.objects.push(Object { name, slab, diffuse_share: kind.diffuse_share, mesh: Mesh::default() });
    }

    fn add_slabs(&mut self, plan: &Plan, building: &Building) {
        let transmitters = Bounds::around(plan.transmitters().map(|(_, transmitter)| transmitter.place()));
        let built = plan.storeys.iter().fold(transmitters, |bounds, storey| bounds.union(storey.built_bounds()));
        let around = if built.is_empty() { Vec::new() } else { built.grown(MARGIN_M).corners().into() };
        for slab in &building.floor_slabs {
            self.objects[slab.kind].mesh.add_level(
                slab.outline.as_ref().unwrap_or(&around),
                &slab.holes,
                slab.elevation_m,
            );
        }
        if building.floor_slabs.iter().any(|slab| slab.outline.is_none()) {
            self.changes.push(format!("Floors and ceilings without an outline end {MARGIN_M} m beyond the building."));
        }
    }

    /// A ray passes two faces of an obstacle, so each is half as thick as the obstacle is narrow.
    fn add_obstacles(&mut self, building: &Building) {
        let mut count = 0;
        for (level, obstacle) in
            building.levels.iter().flat_map(|level| level.obstacles.iter().map(move |it| (level, it)))
        {
            let heights_m = [obstacle.bottom_m, obstacle.height_m].map(|z| z.min(level.height_m) + level.elevation_m);
            let Some(material) = building.materials.get(&obstacle.material).filter(|_| heights_m[0] < heights_m[1])
            else {
                continue;
            };
            let narrow_m = Bounds::around(obstacle.outline.iter().copied()).size().min_element();
            let slab = Layer {
                permittivity: material.permittivity(self.frequency_hz),
                thickness_m: (50.0 * narrow_m).round().max(1.0) / 100.0,
            };
            let known = self.objects.iter().skip(building.kinds.len()).position(|object| object.slab == slab);
            let index = known.map_or(self.objects.len(), |index| building.kinds.len() + index);
            if known.is_none() {
                let name = object_name(index, &obstacle.material);
                self.objects.push(Object { name, slab, diffuse_share: 0.0, mesh: Mesh::default() });
            }
            let mesh = &mut self.objects[index].mesh;
            edges(&obstacle.outline).for_each(|edge| mesh.add_upright(edge, heights_m));
            for z_m in heights_m
                .into_iter()
                .filter(|z_m| (level.elevation_m + 1e-6..level.elevation_m + level.height_m - 1e-6).contains(z_m))
            {
                mesh.add_level(&obstacle.outline, &[], z_m);
            }
            count += 1;
        }
        if count > 0 {
            self.changes.push(format!(
                "{} became hollow, with faces half as thick as each is narrow.",
                counted(count, "obstacle")
            ));
        }
    }

    fn xml(&self, folder: &str) -> Result<String, std::fmt::Error> {
        let folder = folder.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        let mut text = String::from("<scene version=\"2.1.0\">\n");
        writeln!(text, "    <!-- Written by Wavefloor. The materials are those at {:e} Hz. -->", self.frequency_hz)?;
        for Object { name, slab, diffuse_share, .. } in &self.objects {
            let values = [
                ("relative_permittivity", slab.permittivity.re.max(1.0)),
                ("conductivity", (-slab.permittivity.im * TAU * self.frequency_hz * EPS0_F_PER_M).abs()),
                ("thickness", slab.thickness_m),
                // Sionna's is a share of the field, and its scattered wave is unpolarised at a half.
                ("scattering_coefficient", diffuse_share.sqrt()),
                ("xpd_coefficient", 0.5),
            ];
            writeln!(text, "    <bsdf type=\"radio-material\" id=\"{name}-material\">")?;
            for (key, value) in values {
                writeln!(text, "        <float name=\"{key}\" value=\"{}\"/>", value as f32)?;
            }
            writeln!(text, "    </bsdf>")?;
        }
        for Object { name, .. } in &self.objects {
            writeln!(text, "    <shape type=\"ply\" id=\"{name}\">")?;
            writeln!(text, "        <string name=\"filename\" value=\"{folder}/{name}.ply\"/>")?;
            writeln!(text, "        <boolean name=\"face_normals\" value=\"true\"/>")?;
            writeln!(text, "        <ref name=\"bsdf\" id=\"{name}-material\"/>")?;
            writeln!(text, "    </shape>")?;
        }
        Ok(text + "</scene>\n")
    }
}

/// Writes the meshes into the folder NAME-meshes, and then the scene. Returns what was simplified.
pub fn write(plan: &Plan, path: &Path) -> Result<Vec<String>, FileError> {
    atomic::check_writable(path)?;
    let scene = Scene::new(plan);
    let folder_name = format!("{}-meshes", stem(path));
    let folder = path.with_file_name(&folder_name);
    std::fs::create_dir_all(&folder).map_err(|error| FileError::new(&folder, Cause::Write(error)))?;
    for object in &scene.objects {
        atomic::write(&folder.join(format!("{}.ply", object.name)), |out| object.mesh.write_ply(out))?;
    }
    atomic::write(path, |out| out.write_all(scene.xml(&folder_name).map_err(std::io::Error::other)?.as_bytes()))?;
    Ok([format!("The meshes are in {}, which must stay beside the file.", folder.display())]
        .into_iter()
        .chain(scene.changes)
        .collect())
}
