//! The free-space field of the grid's source, a vertical Hertzian dipole, with its near-field terms.

use glam::DVec3;

use super::mesh::Mesh3d;
use crate::radio::wavenumber;

/// The dipole's power pattern is not divided out where it is weaker than this, within 30° of its axis.
const MIN_PATTERN: f64 = 0.25;

/// The power that a unit current gives at one place in free space.
pub struct DipolePower {
    /// |E|².
    total: f64,
    /// |Ez|².
    vertical: f64,
    /// The far field's |E|² at the same distance, where the pattern is `MIN_PATTERN`.
    floor: f64,
}

impl DipolePower {
    pub fn at(mesh: &Mesh3d, offset: DVec3) -> Self {
        let step_m = mesh.domain().step_m;
        let distance_m = offset.length().max(0.5 * step_m);
        // cos²θ from the axis, and 1/(kr)².
        let cos2 = (offset.z / distance_m).powi(2);
        let near = (wavenumber(mesh.frequency_hz) * distance_m).powi(-2);
        let far = (mesh.unit_far_field() * step_m / distance_m).powi(2);
        let total = (1.0 - cos2) * (1.0 - near + near * near) + 4.0 * cos2 * (near + near * near);
        let vertical = (1.0 - cos2 + (3.0 * cos2 - 1.0) * near).powi(2) + (3.0 * cos2 - 1.0).powi(2) * near;
        Self { total: far * total, vertical: far * vertical, floor: far * MIN_PATTERN }
    }

    /// What a simulated |E|² is divided by to give its excess over free space.
    pub fn total_reference(&self) -> f64 {
        self.total.max(self.floor)
    }

    /// The share of free space's power that dividing by `total_reference` loses near the axis.
    pub fn total_deficit(&self) -> f32 {
        (1.0 - self.total / self.floor).max(0.0) as f32
    }

    /// What a simulated |Ez|² is divided by to give its excess over free space. The pattern of Ez is that of E, squared.
    pub fn vertical_reference(&self) -> f64 {
        self.vertical.max(MIN_PATTERN * self.floor)
    }

    /// The share of free space's power that dividing by `vertical_reference` loses near the axis.
    pub fn vertical_deficit(&self) -> f32 {
        (1.0 - self.vertical / (MIN_PATTERN * self.floor)).max(0.0) as f32
    }
}
