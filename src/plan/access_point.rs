//! Access points: the radios of a storey that are mounted, moved and counted as one.
//!
//! The radios stay in the storey's `transmitters`, each with its position, and name their access point.

use std::collections::HashSet;

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::item::Item;
use super::{Name, Plan, Storey, Transmitter, TransmitterId, free_name};
use crate::radio::wifi::Band;

/// Radios of an older plan that stand this close, across and in height, are taken for one access point.
const TOGETHER_ACROSS_M: f64 = 0.05;
const TOGETHER_IN_HEIGHT_M: f64 = 0.3;
/// A storey's height is from floor to floor, and its ceiling this much lower.
const UNDER_CEILING_M: f64 = 0.3;
const DESK_M: f64 = 1.0;

/// What a storey's radios with this `access_point` have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AccessPoint {
    pub name: String,
    /// One of the plan's or the built-in `models`, or else only a name for the bill of materials.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<Name>,
    /// Unknown when absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mounting: Option<Mounting>,
    /// For the installer.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub notes: String,
    /// Placement moves it no further from this than its cable reaches.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub socket: Option<Socket>,
    /// Its record in the plan's Ekahau project, which it keeps through a change of name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ekahau_id: Option<String>,
}

/// Where the line comes into the storey.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Socket {
    #[schemars(with = "[f64; 2]")]
    pub place: DVec2,
    /// Taken as a straight line on the plan.
    pub cable_m: f64,
}

impl Socket {
    pub const CABLE_M: std::ops::RangeInclusive<f64> = 0.1..=1000.0;

    pub fn reaches(self, place: DVec2) -> bool {
        self.place.distance(place) <= self.cable_m + super::geometry::SAME_PLACE_M
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mounting {
    Ceiling,
    Wall,
    Pole,
    /// Standing on a desk, a shelf or the floor.
    Desk,
}

impl Mounting {
    pub const ALL: [Self; 4] = [Self::Ceiling, Self::Wall, Self::Pole, Self::Desk];

    pub fn label(self) -> &'static str {
        match self {
            Self::Ceiling => "Ceiling",
            Self::Wall => "Wall",
            Self::Pole => "Pole",
            Self::Desk => "Desk",
        }
    }
}

impl AccessPoint {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), model: None, mounting: None, notes: String::new(), socket: None, ekahau_id: None }
    }
}

/// The usual name of an access point's radio.
pub fn radio_name(access_point: &str, band: Band) -> String {
    format!("{access_point} {}", band.label())
}

/// What is drawn, picked and counted as one: an access point with its radios, or a bare transmitter.
#[derive(Debug, Clone, PartialEq)]
pub struct Device<'a> {
    pub access_point: Option<&'a AccessPoint>,
    /// Each with its index in the storey's `transmitters`; never empty.
    pub radios: Vec<(usize, &'a Transmitter)>,
}

impl<'a> Device<'a> {
    pub fn first_radio(&self) -> &'a Transmitter {
        self.radios[0].1
    }

    pub fn name(&self) -> &'a str {
        self.access_point.map_or(&self.first_radio().name, |access_point| &access_point.name)
    }

    pub fn position(&self) -> DVec3 {
        self.first_radio().position
    }

    /// Whether any of its radios is on.
    pub fn is_enabled(&self) -> bool {
        self.radios.iter().any(|(_, radio)| radio.enabled)
    }
}

impl Transmitter {
    /// Its access point's name, or its own if it is bare.
    pub fn device_name(&self) -> &str {
        self.access_point.as_deref().unwrap_or(&self.name)
    }
}

impl Storey {
    pub fn access_point_of(&self, radio: &Transmitter) -> Option<&AccessPoint> {
        let name = radio.access_point.as_deref()?;
        self.access_points.iter().find(|access_point| access_point.name == name)
    }

    /// The device that holds the transmitter at this index.
    pub fn device_of(&self, index: usize) -> Option<Device<'_>> {
        let transmitter = self.transmitters.get(index)?;
        let Some(access_point) = self.access_point_of(transmitter) else {
            return Some(Device { access_point: None, radios: vec![(index, transmitter)] });
        };
        let all = self.transmitters.iter().enumerate();
        let radios = all.filter(|(_, radio)| radio.access_point == transmitter.access_point).collect();
        Some(Device { access_point: Some(access_point), radios })
    }

    /// In the order of their first radios.
    pub fn devices(&self) -> Vec<Device<'_>> {
        let mut seen = HashSet::new();
        let mut devices = Vec::new();
        for (index, transmitter) in self.transmitters.iter().enumerate() {
            if transmitter.access_point.as_ref().is_none_or(|name| seen.insert(name)) {
                devices.extend(self.device_of(index));
            }
        }
        devices
    }

    /// The items, followed by the other radios of the access points among them.
    pub fn with_whole_devices(&self, items: &[Item]) -> Vec<Item> {
        let mut whole = items.to_vec();
        let mut listed: HashSet<Item> = items.iter().copied().collect();
        for &item in items {
            if let Item::Transmitter(index) = item
                && let Some(device) = self.device_of(index)
            {
                let radios = device.radios.iter().map(|&(index, _)| Item::Transmitter(index));
                whole.extend(radios.filter(|&radio| listed.insert(radio)));
            }
        }
        whole
    }

    /// The items, with each access point among them once and by its first radio.
    pub fn with_each_device_once(&self, items: impl IntoIterator<Item = Item>) -> Vec<Item> {
        let first_radio = |item: Item| match item {
            Item::Transmitter(index) => {
                self.device_of(index).map_or(item, |device| Item::Transmitter(device.radios[0].0))
            }
            _ => item,
        };
        let mut seen = HashSet::new();
        items.into_iter().map(first_radio).filter(|&item| seen.insert(item)).collect()
    }

    /// Replaces a transmitter. If it moves, so do the other radios of its access point.
    pub(super) fn set_transmitter(&mut self, index: usize, transmitter: Transmitter) -> Option<()> {
        let from = self.transmitters.get(index)?.position;
        if from != transmitter.position {
            let indices: Vec<usize> = self.device_of(index)?.radios.iter().map(|&(index, _)| index).collect();
            for other in indices {
                let position = &mut self.transmitters[other].position;
                *position = transmitter.position + (*position - from);
            }
        }
        self.transmitters[index] = transmitter;
        Some(())
    }

    /// Leaves one record for each access point that a radio names, and no other.
    pub fn tidy_access_points(&mut self) {
        let named = || self.transmitters.iter().filter_map(|radio| radio.access_point.as_deref());
        let mut unrecorded: HashSet<&str> = named().collect();
        self.access_points.retain(|access_point| unrecorded.remove(access_point.name.as_str()));
        self.access_points.extend(named().filter(|name| unrecorded.remove(name)).map(AccessPoint::new));
    }
}

impl Plan {
    /// Each with its storey.
    pub fn devices(&self) -> impl Iterator<Item = (usize, Device<'_>)> {
        let storeys = self.storeys.iter().enumerate();
        storeys.flat_map(|(index, storey)| storey.devices().into_iter().map(move |device| (index, device)))
    }

    /// How high a new access point goes on a storey; without a mounting, a bare transmitter.
    pub fn mounting_height_m(&self, storey: usize, mounting: Option<Mounting>) -> f64 {
        let storey_m = self.storeys[storey].height_m;
        let ceiling_m = ((storey_m - UNDER_CEILING_M).max(0.5 * storey_m) * 100.0).round() / 100.0;
        let design_m = self.settings.design.height_m;
        let is_top = storey + 1 == self.storeys.len();
        match mounting {
            Some(Mounting::Desk) => DESK_M.min(ceiling_m),
            Some(Mounting::Wall) => design_m.min(ceiling_m),
            Some(Mounting::Pole) | None if is_top || design_m < storey_m => design_m,
            Some(Mounting::Ceiling | Mounting::Pole) | None => ceiling_m,
        }
    }

    /// The names of all access points and transmitters, which a newcomer must not take.
    pub fn device_and_radio_names(&self) -> HashSet<String> {
        let mut names = HashSet::new();
        for (_, transmitter) in self.transmitters() {
            names.extend([transmitter.name.clone(), transmitter.device_name().into()]);
        }
        names
    }

    /// Renames what is about to be added where its name is taken. Radios that are named after their access point stay so.
    pub(super) fn give_free_names(&self, access_points: &mut [AccessPoint], transmitters: &mut [Transmitter]) {
        let mut taken = self.device_and_radio_names();
        let mut taken_by_radios: HashSet<String> = taken.clone();
        let owners: Vec<_> = transmitters.iter().map(|radio| radio.access_point.clone()).collect();
        for access_point in access_points {
            let name = free_name(&access_point.name, |name| taken.contains(name));
            for (radio, owner) in transmitters.iter_mut().zip(&owners) {
                if owner.as_deref() == Some(&access_point.name) {
                    if let Some(rest) = radio.name.strip_prefix(&access_point.name) {
                        radio.name = format!("{name}{rest}");
                    }
                    radio.access_point = Some(name.as_str().into());
                }
            }
            taken.insert(name.clone());
            access_point.name = name;
        }
        for transmitter in transmitters {
            // A radio may share its own access point's name, but a bare transmitter is a device itself.
            let is_bare = transmitter.access_point.is_none();
            let is_taken = |name: &str| taken_by_radios.contains(name) || (is_bare && taken.contains(name));
            transmitter.name = free_name(&transmitter.name, is_taken);
            taken_by_radios.insert(transmitter.name.clone());
        }
    }

    /// In a plan without access points, makes one of each set of Wi-Fi radios that stand together on separate channels.
    pub fn group_radios(&mut self) {
        if self.transmitters().any(|(_, transmitter)| transmitter.access_point.is_some()) {
            return;
        }
        let mut taken = self.device_and_radio_names();
        for storey in 0..self.storeys.len() {
            for group in standing_together(&self.storeys[storey].transmitters) {
                let names: Vec<_> =
                    group.iter().map(|&index| self.transmitter(TransmitterId { storey, index }).name.clone()).collect();
                let is_own = |name: &str| names.iter().any(|own| own == name);
                let name = free_name(common_stem(&names), |name| taken.contains(name) && !is_own(name));
                for index in group {
                    self.storeys[storey].transmitters[index].access_point = Some(name.as_str().into());
                }
                taken.insert(name);
            }
            self.storeys[storey].tidy_access_points();
        }
    }
}

/// Sets of two or more indices.
fn standing_together(transmitters: &[Transmitter]) -> Vec<Vec<usize>> {
    let belong_together = |a: &Transmitter, b: &Transmitter| {
        a.place().distance(b.place()) <= TOGETHER_ACROSS_M
            && (a.position.z - b.position.z).abs() <= TOGETHER_IN_HEIGHT_M
            && a.neighbour == b.neighbour
            && a.spectrum().share_of(&b.spectrum()) == 0.0
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, radio) in transmitters.iter().enumerate().filter(|(_, radio)| radio.band().is_some()) {
        match groups.iter_mut().find(|group| group.iter().all(|&other| belong_together(radio, &transmitters[other]))) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

/// The whole words with which all the names start, or else the first name.
fn common_stem(names: &[String]) -> &str {
    let is_separator = |character: char| character.is_whitespace() || "-_:/(,".contains(character);
    let first = names[0].as_str();
    let word_ends = first.char_indices().filter(|&(_, character)| is_separator(character)).map(|(end, _)| end);
    let is_shared = |stem: &&str| {
        names
            .iter()
            .all(|name| name.strip_prefix(stem).is_some_and(|rest| rest.chars().next().is_none_or(is_separator)))
    };
    let stem = word_ends.chain([first.len()]).map(|end| &first[..end]).rfind(is_shared);
    stem.map(|stem| stem.trim_end_matches(is_separator)).filter(|stem| !stem.is_empty()).unwrap_or(first)
}

#[cfg(test)]
mod tests {
    use glam::DAffine2;

    use super::*;
    use crate::plan::edit::{Edit, Neighbours, StoreyEdit};

    fn plan_with(radios: &[(&str, f64, f64)]) -> Plan {
        let mut plan = Plan::default();
        for &(name, x, frequency_mhz) in radios {
            let radio = Transmitter { frequency_mhz, ..Transmitter::new(name, DVec3::new(x, 0.0, 2.5)) };
            plan.storeys[0].transmitters.push(radio);
        }
        plan.group_radios();
        plan
    }

    fn devices(plan: &Plan) -> Vec<(&str, usize)> {
        plan.devices().map(|(_, device)| (device.name(), device.radios.len())).collect()
    }

    #[test]
    fn wifi_radios_that_stand_together_on_separate_channels_are_grouped() {
        let plan = plan_with(&[
            ("AP-9 2.4 GHz", 0.0, 2412.0),
            ("ap12-2g", 5.0, 2412.0),
            ("AP-9 5 GHz", 0.0, 5180.0),
            ("ap12-5g", 5.0, 5180.0),
            ("meter", 0.0, 868.0),
            ("left", 9.0, 2437.0),
            ("right", 9.0, 2437.0),
            ("low", 12.0, 2437.0),
            ("high", 12.0, 5180.0),
        ]);
        assert_eq!(devices(&plan), [("AP-9", 2), ("ap12", 2), ("meter", 1), ("left", 1), ("right", 1), ("low", 2)]);
    }

    #[test]
    fn an_access_point_is_moved_copied_and_removed_by_any_of_its_radios() {
        let plan = plan_with(&[("AP 1 2.4 GHz", 0.0, 2412.0), ("AP 1 5 GHz", 0.0, 5180.0)]);
        let items = vec![Item::Transmitter(1)];
        let edited = |edit| plan.edited(Edit::On(0, edit)).unwrap();

        let new_from_old = DAffine2::from_translation(DVec2::X);
        let moved = edited(StoreyEdit::Transform { items: items.clone(), new_from_old, neighbours: Neighbours::Stay });
        assert!(moved.transmitters().all(|(_, radio)| radio.position.x == 1.0));

        let copied = edited(StoreyEdit::Add(plan.storeys[0].copy_of(&items)));
        assert_eq!(devices(&copied), [("AP 1", 2), ("AP 2", 2)]);
        assert!(copied.transmitter_named("AP 2 5 GHz").is_ok() && copied.transmitter_named("AP 2 2.4 GHz").is_ok());

        assert_eq!(edited(StoreyEdit::Remove(items)), Plan::default());
    }
}
