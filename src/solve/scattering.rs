//! How much of a surface's reflection is diffuse, for the ray tracer and the ray launcher alike.

use crate::plan::building::{Building, Facet, Level};
use crate::plan::catalogue::WallType;
use crate::plan::settings::Furnishing;

/// Shelves, cabinets and fittings along a wall scatter at least this share of its reflection, where a room is furnished.
const FURNISHED_DIFFUSE_SHARE: f64 = 0.5;
/// A wall's side takes the furnishing that is this far from its middle.
const BESIDE_M: f64 = 0.2;

/// Whether the room on a facet's left is furnished, and the one on its right.
pub fn furnished_sides(building: &Building, level: &Level, facet: &Facet) -> [bool; 2] {
    let z_m = level.elevation_m + 0.5 * (facet.bottom_m + facet.top_m);
    [BESIDE_M, -BESIDE_M]
        .map(|left_m| building.furnishing.at(facet.line.shifted(left_m).middle().extend(z_m)) != Furnishing::Empty)
}

pub fn diffuse_share(kind: &WallType, is_furnished: bool) -> f64 {
    kind.diffuse_share.max(if is_furnished { FURNISHED_DIFFUSE_SHARE } else { 0.0 })
}

/// The share of the reflected power that is specular: all but `diffuse_share`, and but what roughness takes by the
/// Rayleigh factor exp(−(2kσ·cos θ)²) (Nagy 2.5). `roughness` is kσ.
pub fn specular_share(diffuse_share: f64, roughness: f64, cos: f64) -> f64 {
    let rayleigh = if roughness > 0.0 { (-(2.0 * roughness * cos).powi(2)).exp() } else { 1.0 };
    (1.0 - diffuse_share) * rayleigh
}
