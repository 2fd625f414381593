//! Antenna arrays that are so small that each path is a plane wave across them.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::C64;

/// Rows of like elements round an antenna's place. Its ports are numbered by row, then column, then polarisation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlanarArray {
    pub columns: u32,
    pub rows: u32,
    pub spacing_wavelengths: f64,
    /// The direction of a row, anticlockwise from +x.
    pub axis_deg: f64,
    /// The first row is the lowest. Leaning moves the last toward the left of the axis.
    pub lean_deg: f64,
    pub is_dual: bool,
}

impl PlanarArray {
    pub const SINGLE: Self =
        Self { columns: 1, rows: 1, spacing_wavelengths: 0.5, axis_deg: 0.0, lean_deg: 0.0, is_dual: false };

    pub fn polarisations(&self) -> usize {
        1 + usize::from(self.is_dual)
    }

    pub fn ports(&self) -> usize {
        (self.rows * self.columns) as usize * self.polarisations()
    }

    /// Each element's place, in wavelengths from the middle.
    pub fn elements(&self) -> Vec<DVec3> {
        let along = DVec2::from_angle(self.axis_deg.to_radians());
        let (sin, cos) = self.lean_deg.to_radians().sin_cos();
        let up = (along.perp() * sin).extend(cos);
        let offset =
            |index: u32, count: u32| (f64::from(index) - 0.5 * f64::from(count - 1)) * self.spacing_wavelengths;
        let in_row = |row| {
            (0..self.columns)
                .map(move |column| along.extend(0.0) * offset(column, self.columns) + up * offset(row, self.rows))
        };
        (0..self.rows).flat_map(in_row).collect()
    }
}

/// The phase at an element, of a path that lies in a unit direction from the array.
pub fn steering(element: DVec3, direction: DVec3) -> C64 {
    C64::cis(TAU * element.dot(direction))
}
