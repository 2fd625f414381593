//! Wall types, and looking up materials and types by name.

use std::sync::LazyLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Name, Plan};
use crate::radio::equivalent::{slab_with_loss, slab_with_reflection};
use crate::radio::material::{self, Material};
use crate::radio::slab::{Layer, normal_loss_db};
use crate::radio::wifi::{Band, share_band};

/// What a wall, door, window or slab is made of: either `layers` or `measured`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WallType {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<WallLayer>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured: Option<Measured>,
    /// The standard deviation of its faces' height. It weakens the ray tracer's reflections.
    #[serde(default, skip_serializing_if = "super::is_default")]
    pub roughness_m: f64,
    /// The share of its reflected power that ray launching scatters in all directions.
    #[serde(default, skip_serializing_if = "super::is_default")]
    #[schemars(range(min = 0, max = 1))]
    pub diffuse_share: f64,
    /// Red, green and blue. Without it the colour follows the thickest layer's material.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub colour: Option<[u8; 3]>,
    /// What calibration found. In its band each takes the place of the layers or the measured loss.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fitted: Vec<Fitted>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Fitted {
    pub frequency_mhz: f64,
    /// At normal incidence.
    pub loss_db: f64,
    /// The share of the field that a face reflects at normal incidence.
    pub reflection: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WallLayer {
    pub material: Name,
    pub thickness_m: f64,
}

/// A wall known by its loss at normal incidence.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Measured {
    pub thickness_m: f64,
    /// In the 2.4, 5 and 6 GHz bands.
    pub loss_db: [f64; 3],
}

impl Measured {
    /// The permittivity that a measured wall is given: that of brick, midway among building materials.
    const EPS_R: f64 = 3.9;

    /// A band's figure holds across the band. Between bands it is interpolated, and beyond them the nearest holds.
    fn loss_db_at(&self, frequency_hz: f64) -> f64 {
        let frequency_hz = Band::of(frequency_hz / 1e6).map_or(frequency_hz, Band::centre_hz);
        let low = usize::from(frequency_hz > Band::Ghz5.centre_hz());
        let from = Band::ALL[low].centre_hz();
        let to = Band::ALL[low + 1].centre_hz();
        let share = ((frequency_hz - from) / (to - from)).clamp(0.0, 1.0);
        self.loss_db[low] + share * (self.loss_db[low + 1] - self.loss_db[low])
    }
}

impl WallType {
    pub fn layered(layers: &[(&str, f64)]) -> Self {
        let layers = layers.iter().map(|&(material, thickness_m)| WallLayer { material: material.into(), thickness_m });
        Self {
            layers: layers.collect(),
            measured: None,
            roughness_m: 0.0,
            diffuse_share: 0.0,
            colour: None,
            fitted: Vec::new(),
        }
    }

    pub fn measured(thickness_m: f64, loss_db: [f64; 3], colour: Option<[u8; 3]>) -> Self {
        Self { measured: Some(Measured { thickness_m: thickness_m.max(0.001), loss_db }), colour, ..Self::layered(&[]) }
    }

    pub fn thickness_m(&self) -> f64 {
        self.measured
            .map_or_else(|| self.layers.iter().map(|layer| layer.thickness_m).sum(), |measured| measured.thickness_m)
    }

    /// Whether its loss in a band is a calibration's, which is no measurement of the wall.
    pub fn is_fitted_in(&self, band: Band) -> bool {
        self.fitted.iter().any(|fitted| Band::of(fitted.frequency_mhz) == Some(band))
    }

    pub fn shown_colour(&self) -> [u8; 3] {
        let solid = self.layers.iter().filter(|layer| &*layer.material != "air");
        let thickest = solid.max_by(|a, b| a.thickness_m.total_cmp(&b.thickness_m));
        self.colour.unwrap_or_else(|| material_colour(thickest.map_or("", |layer| &layer.material)))
    }
}

/// A colour that suggests the material, or one drawn from its name.
pub fn material_colour(name: &str) -> [u8; 3] {
    const SUGGESTED: [(&str, [u8; 3]); 10] = [
        ("concrete", [134, 140, 150]),
        ("brick", [200, 98, 72]),
        ("plaster", [216, 196, 150]),
        ("wood", [176, 124, 62]),
        ("board", [196, 160, 104]),
        ("glass", [104, 190, 234]),
        ("window", [104, 190, 234]),
        ("metal", [88, 106, 142]),
        ("coating", [110, 120, 230]),
        ("air", [232, 240, 246]),
    ];
    const OTHERS: [[u8; 3]; 6] =
        [[166, 136, 190], [140, 168, 120], [196, 132, 150], [112, 164, 164], [186, 154, 112], [146, 150, 186]];
    let suggested = SUGGESTED.iter().find(|(word, _)| name.contains(word));
    suggested.map_or_else(|| OTHERS[name.bytes().map(usize::from).sum::<usize>() % OTHERS.len()], |(_, colour)| *colour)
}

/// The built-in wall types. The first nine are on the number keys.
pub static BUILT_IN: LazyLock<Vec<(Name, WallType)>> = LazyLock::new(|| {
    let entry =
        |name: &str, colour, layers: &[(&str, f64)]| (name.into(), WallType { colour, ..WallType::layered(layers) });
    vec![
        entry("stud-wall", None, &[("plasterboard", 0.0127), ("air", 0.089), ("plasterboard", 0.0127)]),
        entry("brick", None, &[("brick", 0.12)]),
        entry("cavity-brick", Some([158, 68, 56]), &[("brick", 0.1), ("air", 0.06), ("brick", 0.14)]),
        entry("concrete", None, &[("concrete", 0.2)]),
        entry("single-glazing", Some([150, 214, 240]), &[("glass", 0.006)]),
        entry("double-glazing", None, &[("glass", 0.003), ("air", 0.013), ("glass", 0.003)]),
        entry(
            "coated-glass",
            Some([96, 132, 232]),
            &[("glass", 0.004), ("low-e-coating", 1e-6), ("air", 0.016), ("glass", 0.004)],
        ),
        entry("cubicle-panel", Some([138, 176, 122]), &[("chipboard", 0.025)]),
        entry("lift-shaft", Some([128, 100, 160]), &[("concrete", 0.4)]),
        entry("wooden-door", Some([244, 192, 72]), &[("wood", 0.044)]),
        entry("steel-door", None, &[("metal", 0.001), ("air", 0.043), ("metal", 0.001)]),
        entry("sheet-steel", None, &[("metal", 0.001)]),
        entry("concrete-slab", Some([160, 160, 160]), &[("concrete", 0.2)]),
        entry("timber-floor", None, &[("wood", 0.022), ("air", 0.2), ("plasterboard", 0.0127)]),
    ]
});

/// The wall types of Nagy's table 3, by their thickness in centimetres. They are built in too, but seldom drawn with.
static NAGY: LazyLock<Vec<(Name, WallType)>> = LazyLock::new(|| {
    let entry = |name: &str, layers: &[(&str, f64)]| (format!("nagy-{name}").into(), WallType::layered(layers));
    let brick = |thickness_m| ("nagy-brick", thickness_m);
    let concrete = |thickness_m| ("nagy-concrete", thickness_m);
    vec![
        entry("brick-6", &[brick(0.06)]),
        entry("brick-10", &[brick(0.1)]),
        entry("brick-12", &[brick(0.12)]),
        entry("brick-15", &[brick(0.15)]),
        // Concrete between two leaves of brick.
        entry("clad-10", &[brick(0.1), concrete(0.1), brick(0.1)]),
        entry("clad-12", &[brick(0.1), concrete(0.12), brick(0.1)]),
        entry("clad-20", &[brick(0.06), concrete(0.2), brick(0.06)]),
        entry("concrete-15", &[concrete(0.15)]),
        entry("concrete-20", &[concrete(0.2)]),
        entry("twin-15", &[concrete(0.15), ("air", 0.02), concrete(0.15)]),
        entry("glazing", &[("nagy-glass", 0.003), ("air", 0.1), ("nagy-glass", 0.003)]),
        // His table of materials has paper, but no plaster.
        entry("plaster-5", &[("nagy-paper", 0.05)]),
        entry("wood-6", &[("nagy-wood", 0.06)]),
    ]
});

pub fn built_in(name: &str) -> Option<&'static WallType> {
    BUILT_IN.iter().chain(NAGY.iter()).find(|(known, _)| &**known == name).map(|(_, kind)| kind)
}

impl Plan {
    pub fn material(&self, name: &str) -> Option<&Material> {
        self.materials.get(name).or_else(|| material::built_in(name))
    }

    pub fn wall_type(&self, name: &str) -> Option<&WallType> {
        self.wall_types.get(name).or_else(|| built_in(name))
    }

    /// The usual built-in names first, so that they keep their places, and Nagy's last.
    pub fn wall_type_names(&self) -> Vec<Name> {
        let own = self.wall_types.keys().filter(|name| built_in(name).is_none());
        BUILT_IN.iter().map(|(name, _)| name).chain(own).chain(NAGY.iter().map(|(name, _)| name)).cloned().collect()
    }

    /// Without those of Nagy's that no wall is made of.
    pub fn usual_wall_type_names(&self) -> Vec<Name> {
        let walls = || self.storeys.iter().flat_map(|storey| &storey.walls);
        let mut names = self.wall_type_names();
        names.retain(|name| NAGY.iter().all(|(his, _)| his != name) || walls().any(|wall| wall.kind == *name));
        names
    }

    pub fn material_names(&self) -> Vec<Name> {
        let own = self.materials.keys().filter(|name| material::built_in(name).is_none());
        material::BUILT_IN.iter().map(|(name, _)| Name::from(*name)).chain(own.cloned()).collect()
    }

    /// What a wall type loses at normal incidence.
    pub fn loss_db(&self, kind: &WallType, band: Band) -> f64 {
        normal_loss_db(&self.layers_at(kind, band.centre_hz()), band.centre_hz())
    }

    /// A wall type as a wave of this frequency meets it.
    pub fn layers_at(&self, kind: &WallType, frequency_hz: f64) -> Vec<Layer> {
        kind.layers_at(frequency_hz, |name| self.material(name))
    }
}

impl WallType {
    /// Its layers at a frequency. `material` looks a material up by name.
    pub fn layers_at<'a>(&self, frequency_hz: f64, material: impl Fn(&str) -> Option<&'a Material>) -> Vec<Layer> {
        if let Some(fitted) = self.fitted.iter().find(|fitted| share_band(fitted.frequency_mhz, frequency_hz / 1e6)) {
            return vec![slab_with_reflection(fitted.loss_db, fitted.reflection, self.thickness_m(), frequency_hz)];
        }
        if let Some(measured) = self.measured {
            return vec![slab_with_loss(
                measured.loss_db_at(frequency_hz),
                measured.thickness_m,
                Measured::EPS_R,
                frequency_hz,
            )];
        }
        let layer = |layer: &WallLayer| {
            let permittivity = material(&layer.material)?.permittivity(frequency_hz);
            Some(Layer { permittivity, thickness_m: layer.thickness_m })
        };
        self.layers.iter().filter_map(layer).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measured_type_loses_what_was_measured() {
        let measured = Some(Measured { thickness_m: 0.12, loss_db: [10.0, 16.0, 19.0] });
        let kind = WallType { measured, ..WallType::layered(&[]) };
        for (hz, wanted) in [(9e8, 10.0), (2412e6, 10.0), (3980e6, 13.0), (5180e6, 16.0), (7e9, 19.0), (9e9, 19.0)] {
            assert!((normal_loss_db(&Plan::default().layers_at(&kind, hz), hz) - wanted).abs() < 1e-6, "{hz}");
        }
    }

    #[test]
    fn coated_glass_loses_about_thirty_db() {
        for band in Band::ALL {
            let layers = Plan::default().layers_at(built_in("coated-glass").unwrap(), band.centre_hz());
            assert!((22.0..36.0).contains(&normal_loss_db(&layers, band.centre_hz())), "{band:?}");
        }
    }
}
