//! Triangle meshes, and their PLY files.

use std::collections::HashMap;
use std::io::{self, Write};

use glam::{DVec2, DVec3};

use crate::formats::import::region::{Polygon, Region};
use crate::plan::geometry::Segment;

/// Corners in one place are one vertex, so that Sionna finds the edges that faces share.
#[derive(Default)]
pub struct Mesh {
    vertices: Vec<[f32; 3]>,
    numbers: HashMap<[u32; 3], u32>,
    triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    fn add(&mut self, corners: [DVec3; 3]) {
        let [a, b, c] = corners.map(|corner| corner.as_vec3() + 0.0);
        if (b - a).cross(c - a).length() < 1e-9 {
            return;
        }
        let numbers = [a, b, c].map(|corner| {
            *self.numbers.entry(corner.to_array().map(f32::to_bits)).or_insert_with(|| {
                self.vertices.push(corner.into());
                self.vertices.len() as u32 - 1
            })
        });
        self.triangles.push(numbers);
    }

    pub fn add_upright(&mut self, line: Segment, [bottom_m, top_m]: [f64; 2]) {
        self.add([line.from.extend(bottom_m), line.to.extend(bottom_m), line.to.extend(top_m)]);
        self.add([line.from.extend(bottom_m), line.to.extend(top_m), line.from.extend(top_m)]);
    }

    pub fn add_level(&mut self, outline: &[DVec2], holes: &[Vec<DVec2>], z_m: f64) {
        let holes = Vec::from_iter(holes.iter().map(|hole| Region::of_outline(hole)));
        for Polygon { outline, holes } in Region::of_outline(outline).without(&Region::union(&holes)).polygons {
            let mut corners = outline;
            let mut hole_starts = Vec::new();
            for hole in holes {
                hole_starts.push(corners.len());
                corners.extend(hole);
            }
            let coordinates = Vec::from_iter(corners.iter().flat_map(DVec2::to_array));
            for &triangle in earcutr::earcut(&coordinates, &hole_starts, 2).unwrap_or_default().as_chunks().0 {
                self.add(triangle.map(|corner| corners[corner].extend(z_m)));
            }
        }
    }

    #[cfg(test)]
    pub fn area_m2(&self) -> f32 {
        let area = |[a, b, c]: [glam::Vec3; 3]| 0.5 * (b - a).cross(c - a).length();
        self.triangles.iter().map(|triangle| area(triangle.map(|vertex| self.vertices[vertex as usize].into()))).sum()
    }

    pub fn write_ply(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", self.vertices.len())?;
        writeln!(out, "property float x\nproperty float y\nproperty float z")?;
        writeln!(out, "element face {}\nproperty list uchar uint vertex_indices\nend_header", self.triangles.len())?;
        for coordinate in self.vertices.as_flattened() {
            out.write_all(&coordinate.to_le_bytes())?;
        }
        for triangle in &self.triangles {
            out.write_all(&[3])?;
            out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        }
        Ok(())
    }
}
