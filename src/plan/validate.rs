//! What makes a plan impossible. A plan that passes names only things that exist, with values that solvers can use.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};

use super::access_point::Socket;
use super::catalogue::WallType;
use super::{AntennaName, Plan, Storey, Transmitter, Wall, list};
use crate::radio::material::Material;

/// Survey grids put buildings up to ten thousand kilometres from the origin.
pub const COORDINATE_M: RangeInclusive<f64> = -1e8..=1e8;
pub const THICKNESS_M: RangeInclusive<f64> = 1e-9..=20.0;
pub const HEIGHT_M: RangeInclusive<f64> = 0.001..=10_000.0;
/// Where something starts, which may be at the floor.
pub const ABOVE_FLOOR_M: RangeInclusive<f64> = 0.0..=*HEIGHT_M.end();
pub const FREQUENCY_MHZ: RangeInclusive<f64> = 1.0..=300_000.0;
pub const RSSI_DBM: RangeInclusive<f64> = -200.0..=50.0;
pub const POWER_DBM: RangeInclusive<f64> = -100.0..=100.0;
pub const LOSS_DB: RangeInclusive<f64> = 0.0..=200.0;

/// An opening may overhang its wall by this much, which rounding explains.
const OVERHANG_M: f64 = 0.002;

/// A fault, and the path to it in the file.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place}: {fault}")]
pub struct Invalid {
    pub place: String,
    pub fault: Fault,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("{} is impossible; it must be between {} and {}", format(*.value), format(*.allowed.start()), format(*.allowed.end()))]
    OutOfRange { value: f64, allowed: RangeInclusive<f64> },
    #[error("unknown wall type \"{name}\"; the known ones are {}", list(.known))]
    UnknownWallType { name: String, known: Vec<String> },
    #[error("unknown material \"{name}\"; the known ones are {}", list(.known))]
    UnknownMaterial { name: String, known: Vec<String> },
    #[error("unknown antenna \"{name}\"; the known ones are {}", list(.known))]
    UnknownAntenna { name: String, known: Vec<String> },
    #[error("unknown model \"{name}\"; the known ones are {}", list(.known))]
    UnknownModel { name: String, known: Vec<String> },
    #[error("unknown profile \"{name}\"; the known ones are {}", list(.known))]
    UnknownProfile { name: String, known: Vec<String> },
    #[error("a wall type needs either layers or a measured loss")]
    LayersOrMeasured,
    #[error("an outline needs at least three corners")]
    TooFewCorners,
    #[error("the opening ends {end_m:.3} m along a wall that is {length_m:.3} m long")]
    PastWallEnd { end_m: f64, length_m: f64 },
    #[error("the bottom, at {bottom_m} m, must be below the top, which is `height_m` and at {top_m} m")]
    BottomNotBelowTop { bottom_m: f64, top_m: f64 },
    #[error("a plan needs at least one storey")]
    NoStorey,
    #[error("TLM's shunt node carries a vertical E only; use fdtd for the horizontal one")]
    TlmPolarisation,
    #[error("the first value must be below the second")]
    NotAscending,
    #[error("{0}")]
    Rule(&'static str),
}

fn format(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

pub(super) type Checked = Result<(), Invalid>;

pub(super) fn fail(place: &str, fault: Fault) -> Checked {
    Err(Invalid { place: place.into(), fault })
}

pub(super) fn within(place: &str, value: f64, allowed: RangeInclusive<f64>) -> Checked {
    if allowed.contains(&value) { Ok(()) } else { fail(place, Fault::OutOfRange { value, allowed }) }
}

pub(super) fn if_set(place: &str, value: Option<f64>, allowed: RangeInclusive<f64>) -> Checked {
    value.map_or(Ok(()), |value| within(place, value, allowed))
}

pub(super) fn point(place: &str, at: DVec2) -> Checked {
    within(place, at.x, COORDINATE_M)?;
    within(place, at.y, COORDINATE_M)
}

/// Puts a fault's place under its parent's, which is only formatted on failure.
pub(super) fn under(parent: impl FnOnce() -> String, checked: Checked) -> Checked {
    checked.map_err(|Invalid { place, fault }| {
        let dot = if place.is_empty() { "" } else { "." };
        Invalid { place: format!("{}{dot}{place}", parent()), fault }
    })
}

pub(super) fn each<T>(place: &str, items: &[T], check: impl Fn(&T) -> Checked) -> Checked {
    for (index, item) in items.iter().enumerate() {
        under(|| format!("{place}[{index}]"), check(item))?;
    }
    Ok(())
}

impl Plan {
    pub fn validate(&self) -> Checked {
        for (name, content) in &self.materials {
            under(|| format!("materials.{name}"), material(content))?;
        }
        for (name, kind) in &self.wall_types {
            under(|| format!("wall_types.{name}"), self.check_wall_type(kind))?;
        }
        for (name, cuts) in &self.antennas {
            under(|| format!("antennas.{name}"), antenna(cuts))?;
        }
        for (name, model) in &self.models {
            under(|| format!("models.{name}"), self.check_model(model))?;
        }
        for (name, profile) in &self.profiles {
            under(|| format!("profiles.{name}"), profile.check())?;
        }
        self.known_model("settings.design.model", self.settings.design.model.as_deref())?;
        self.known_profile("settings.design.profile", self.settings.design.profile.as_deref())?;
        if self.storeys.is_empty() {
            return fail("storeys", Fault::NoStorey);
        }
        each("storeys", &self.storeys, |storey| self.check_storey(storey))?;
        if let Some(calibration) = &self.calibration {
            under(|| "calibration".into(), calibration.validate())?;
        }
        under(|| "settings".into(), self.settings.validate())
    }

    fn known_material(&self, name: &str) -> Checked {
        if self.material(name).is_some() {
            return Ok(());
        }
        let known = self.material_names().iter().rev().map(ToString::to_string).collect();
        fail("material", Fault::UnknownMaterial { name: name.into(), known })
    }

    fn known_type(&self, place: &str, name: Option<&str>) -> Checked {
        let Some(name) = name.filter(|name| self.wall_type(name).is_none()) else { return Ok(()) };
        let known = self.usual_wall_type_names().iter().rev().map(ToString::to_string).collect();
        fail(place, Fault::UnknownWallType { name: name.into(), known })
    }

    pub(super) fn known_antenna(&self, name: &AntennaName) -> Checked {
        if matches!(name, AntennaName::BuiltIn(_)) || self.antennas.contains_key(name.key()) {
            return Ok(());
        }
        let known = self.antenna_names().map(|known| known.key().into()).collect();
        fail("antenna", Fault::UnknownAntenna { name: name.key().into(), known })
    }

    fn known_model(&self, place: &str, name: Option<&str>) -> Checked {
        let Some(name) = name.filter(|name| self.model(name).is_none()) else { return Ok(()) };
        let known = self.model_names().iter().map(ToString::to_string).collect();
        fail(place, Fault::UnknownModel { name: name.into(), known })
    }

    fn known_profile(&self, place: &str, name: Option<&str>) -> Checked {
        let Some(name) = name.filter(|name| self.profile(name).is_none()) else { return Ok(()) };
        let known = self.profile_names().iter().map(ToString::to_string).collect();
        fail(place, Fault::UnknownProfile { name: name.into(), known })
    }

    fn check_wall_type(&self, kind: &WallType) -> Checked {
        if kind.layers.is_empty() == kind.measured.is_none() {
            return fail("", Fault::LayersOrMeasured);
        }
        within("roughness_m", kind.roughness_m, 0.0..=1.0)?;
        within("diffuse_share", kind.diffuse_share, 0.0..=1.0)?;
        if let Some(measured) = kind.measured {
            within("measured.thickness_m", measured.thickness_m, 0.001..=*THICKNESS_M.end())?;
            each("measured.loss_db", &measured.loss_db, |&loss| within("", loss, LOSS_DB))?;
        }
        each("fitted", &kind.fitted, |fitted| {
            within("frequency_mhz", fitted.frequency_mhz, FREQUENCY_MHZ)?;
            within("loss_db", fitted.loss_db, LOSS_DB)?;
            within("reflection", fitted.reflection, 0.0..=0.9)
        })?;
        each("layers", &kind.layers, |layer| {
            self.known_material(&layer.material)?;
            within("thickness_m", layer.thickness_m, THICKNESS_M)
        })
    }

    fn check_storey(&self, storey: &Storey) -> Checked {
        within("height_m", storey.height_m, HEIGHT_M)?;
        self.known_type("floor", storey.floor.as_deref())?;
        self.known_type("ceiling", storey.ceiling.as_deref())?;
        each("floor_holes", &storey.floor_holes, |hole| outline(&hole.outline))?;
        each("ceiling_holes", &storey.ceiling_holes, |hole| outline(&hole.outline))?;
        each("slabs", &storey.slabs, |slab| {
            self.known_type("type", Some(&slab.kind))?;
            if_set("height_m", slab.height_m, ABOVE_FLOOR_M)?;
            outline(&slab.outline)
        })?;
        each("walls", &storey.walls, |wall| self.check_wall(wall))?;
        each("obstacles", &storey.obstacles, |obstacle| {
            self.known_material(&obstacle.material)?;
            prism(&obstacle.outline, obstacle.bottom_m, obstacle.height_m)
        })?;
        each("areas", &storey.areas, |area| {
            within("loss_db_per_m", area.loss_db_per_m, LOSS_DB)?;
            prism(&area.outline, area.bottom_m, area.height_m)
        })?;
        each("zones", &storey.zones, |zone| {
            self.known_profile("profile", zone.profile.as_deref())?;
            if_set("demand_mbit_per_s", zone.demand_mbit_per_s, 0.0..=1e4)?;
            outline(&zone.outline)
        })?;
        each("access_points", &storey.access_points, |access_point| {
            let Some(socket) = access_point.socket else { return Ok(()) };
            point("socket.place", socket.place)?;
            within("socket.cable_m", socket.cable_m, Socket::CABLE_M)
        })?;
        each("transmitters", &storey.transmitters, |it| transmitter(it).and(self.known_antenna(&it.antenna)))?;
        each("survey", &storey.survey, |reading| {
            position(reading.position)?;
            within("rssi_dbm", reading.rssi_dbm, RSSI_DBM)
        })?;
        each("not_heard", &storey.not_heard, |silent| position(silent.position))?;
        each("as_surveyed", &storey.as_surveyed, |then| transmitter(then).and(self.known_antenna(&then.antenna)))?;
        each("labels", &storey.labels, |label| point("position", label.position))?;
        if let Some(floor) = &storey.ekahau_floor {
            point("ekahau_floor.origin", floor.origin)?;
            within("ekahau_floor.rotation_deg", floor.rotation_deg, -360.0..=360.0)?;
        }
        if let Some(background) = &storey.background {
            point("background.origin", background.origin)?;
            within("background.metres_per_pixel", background.metres_per_pixel, 1e-6..=1e3)?;
            within("background.rotation_deg", background.rotation_deg, -360.0..=360.0)?;
            within("background.opacity", background.opacity, 0.0..=1.0)?;
        }
        Ok(())
    }

    fn check_wall(&self, wall: &Wall) -> Checked {
        point("from", wall.from)?;
        point("to", wall.to)?;
        self.known_type("type", Some(&wall.kind))?;
        if_set("height_m", wall.height_m, HEIGHT_M)?;
        each("openings", &wall.openings, |opening| {
            within("offset_m", opening.offset_m, 0.0..=*COORDINATE_M.end())?;
            within("width_m", opening.width_m, 0.001..=*COORDINATE_M.end())?;
            within("sill_m", opening.sill_m, ABOVE_FLOOR_M)?;
            within("height_m", opening.height_m, HEIGHT_M)?;
            self.known_type("type", opening.kind.as_deref())?;
            let (end_m, length_m) = (opening.end_m(), wall.line().length());
            if end_m > length_m + OVERHANG_M { fail("", Fault::PastWallEnd { end_m, length_m }) } else { Ok(()) }
        })
    }
}

pub(super) fn ascending(place: &str, pair: Option<[f64; 2]>) -> Checked {
    if pair.is_none_or(|[low, high]| low < high) { Ok(()) } else { fail(place, Fault::NotAscending) }
}

fn material(material: &Material) -> Checked {
    within("eps_r", material.eps_r, 1.0..=1e4)?;
    within("sigma_s_per_m", material.sigma_s_per_m, 0.0..=1e12)?;
    within("eps_exponent", material.eps_exponent, -2.0..=2.0)?;
    within("sigma_exponent", material.sigma_exponent, -5.0..=5.0)?;
    within("loss_tangent", material.loss_tangent, 0.0..=100.0)?;
    ascending("valid_ghz", material.valid_ghz)?;
    if let Some(model) = &material.cole_cole {
        within("cole_cole.eps_static", model.eps_static, material.eps_r..=1e4)?;
        within("cole_cole.tau_ps", model.tau_ps, 1e-3..=1e9)?;
        within("cole_cole.alpha", model.alpha, 0.0..=1.0)?;
    }
    Ok(())
}

fn antenna(cuts: &crate::radio::cuts::Cuts) -> Checked {
    within("peak_gain_dbi", cuts.peak_gain_dbi, -100.0..=100.0)?;
    for (name, cut) in [("horizontal_db", &cuts.horizontal_db), ("vertical_db", &cuts.vertical_db)] {
        if cut.is_empty() {
            return fail(name, Fault::Rule("a cut needs at least one value"));
        }
        each(name, cut, |&loss| within("", loss, 0.0..=2000.0))?;
    }
    Ok(())
}

fn outline(corners: &[DVec2]) -> Checked {
    if corners.len() < 3 {
        return fail("outline", Fault::TooFewCorners);
    }
    each("outline", corners, |&corner| point("", corner))
}

fn prism(corners: &[DVec2], bottom_m: f64, top_m: f64) -> Checked {
    outline(corners)?;
    within("height_m", top_m, HEIGHT_M)?;
    within("bottom_m", bottom_m, ABOVE_FLOOR_M)?;
    if bottom_m < top_m { Ok(()) } else { fail("bottom_m", Fault::BottomNotBelowTop { bottom_m, top_m }) }
}

fn position(at: DVec3) -> Checked {
    point("position", at.truncate())?;
    within("position", at.z, -1e4..=1e4)
}

pub fn transmitter(transmitter: &Transmitter) -> Checked {
    position(transmitter.position)?;
    within("frequency_mhz", transmitter.frequency_mhz, FREQUENCY_MHZ)?;
    within("width_mhz", transmitter.width_mhz, 0.001..=10_000.0)?;
    within("power_dbm", transmitter.power_dbm, POWER_DBM)?;
    if_set("chains", transmitter.chains.map(f64::from), Transmitter::CHAINS)?;
    within("azimuth_deg", transmitter.azimuth_deg, -360.0..=360.0)?;
    within("slant_deg", transmitter.slant_deg, -180.0..=180.0)?;
    within("phase_deg", transmitter.phase_deg, -3600.0..=3600.0)?;
    within("tilt_deg", transmitter.tilt_deg, -90.0..=90.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::with_everything;

    #[test]
    fn faults_of_holes_slabs_and_raised_things_are_named_with_their_place() {
        let place_of = |spoil: fn(&mut Storey)| {
            let mut plan = with_everything();
            spoil(&mut plan.storeys[0]);
            plan.validate().unwrap_err().place
        };
        assert_eq!(with_everything().validate(), Ok(()));
        assert_eq!(place_of(|it| it.floor_holes[0].outline.truncate(2)), "storeys[0].floor_holes[0].outline");
        assert_eq!(place_of(|it| it.ceiling_holes[0].outline[1].x = 1e9), "storeys[0].ceiling_holes[0].outline[1]");
        assert_eq!(place_of(|it| it.slabs[0].kind = "adobe".into()), "storeys[0].slabs[0].type");
        assert_eq!(place_of(|it| it.slabs[0].height_m = Some(-1.0)), "storeys[0].slabs[0].height_m");
        assert_eq!(place_of(|it| it.obstacles[0].bottom_m = 2.8), "storeys[0].obstacles[0].bottom_m");
        assert_eq!(place_of(|it| it.areas[0].bottom_m = -0.1), "storeys[0].areas[0].bottom_m");
    }
}
