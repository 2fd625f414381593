//! An Ekahau project's requirements as profiles, and its areas as zones with their users.

use std::collections::HashMap;

use super::members::*;
use super::read::Reader;
use crate::formats::import::{Import, ImportError};
use crate::plan::profile::{Profile, Requirement};
use crate::plan::{Name, Role, Zone, free_name};
use crate::radio::wifi;

impl Reader<'_> {
    /// After the access points, whose bands decide which requirements apply.
    pub(super) fn zones_and_profiles(&mut self) -> Result<(), ImportError> {
        let requirements = self.list::<ProjectRequirement>("requirements")?;
        let usages = self.list::<UsageProfile>("usageProfiles")?;
        let applications = self.list::<ApplicationProfile>("applicationProfiles")?;
        let areas = self.outlines("areas")?;
        let exclusions = self.outlines("exclusionAreas")?;

        let Import { plan, skipped, notes, .. } = &mut self.import;
        let mut bands: Vec<_> = plan.transmitters().filter_map(|(_, radio)| radio.band()).collect();
        if bands.is_empty() {
            bands = wifi::Band::ALL.into();
        }
        let mut names: HashMap<&str, Name> = HashMap::new();
        for requirement in &requirements {
            let Some(profile) = requirement.profile(&bands) else {
                skipped.add("requirements with nothing to judge in the bands of the project's radios", 1);
                continue;
            };
            let stem = Some(requirement.name.trim()).filter(|name| !name.is_empty()).unwrap_or("unnamed");
            let name = Name::from(free_name(stem, |name| plan.profile(name).is_some()));
            plan.profiles.insert(name.clone(), profile);
            names.insert(&requirement.id, name);
        }

        // What all the areas ask for is the plan's profile, so that it can be changed in one place.
        let profile_of = |area: &Area| names.get(area.requirement_id.as_deref()?).cloned();
        let default = requirements.iter().find(|requirement| requirement.is_default);
        let default = default.and_then(|requirement| names.get(requirement.id.as_str()).cloned());
        let of_first = areas.first().and_then(|(_, _, area)| profile_of(area));
        let common = of_first.filter(|first| areas.iter().all(|(_, _, area)| profile_of(area).as_ref() == Some(first)));
        plan.settings.design.profile = common.or(default);
        if let Some(name) = &plan.settings.design.profile {
            notes.push(format!("Requirements: \"{name}\", of the project's {}", names.len()));
        }

        for (storey, outline, area) in areas {
            let profile = profile_of(&area).filter(|name| Some(name) != plan.settings.design.profile.as_ref());
            let (users, demand_mbit_per_s) = area.load(&usages, &applications).unzip();
            let name = area.name.unwrap_or_default();
            let zone = Zone { name, outline, role: Role::Required, profile, users, ..Zone::default() };
            plan.storeys[storey].zones.push(Zone { demand_mbit_per_s: demand_mbit_per_s.flatten(), ..zone });
        }
        for (storey, outline, area) in exclusions {
            let name = area.name.unwrap_or_default();
            plan.storeys[storey].zones.push(Zone { name, outline, role: Role::Excluded, ..Zone::default() });
        }
        Ok(())
    }
}

impl Area {
    /// Its devices, if it has any, and their mean demand in Mbit/s if the project gives one.
    fn load(&self, usages: &[UsageProfile], applications: &[ApplicationProfile]) -> Option<(u32, Option<f64>)> {
        let mut users = 0u32;
        let mut bit_per_s = 0.0;
        for item in &self.capacity_items {
            users = users.saturating_add(item.device_count);
            let Some(usage) = usages.iter().find(|usage| usage.id == item.usage_profile_id) else { continue };
            let used =
                applications.iter().filter(|application| usage.application_profile_ids.contains(&application.id));
            bit_per_s += f64::from(item.device_count) * used.map(|application| application.bit_rate).sum::<f64>();
        }
        let demand = || (bit_per_s / f64::from(users) / 1e4).round() / 100.0;
        (users > 0).then(|| (users, (bit_per_s > 0.0).then(demand)))
    }
}

impl ProjectRequirement {
    /// Ekahau judges one band at a time, so what it asks of a band that is not among `bands` is left out.
    fn profile(&self, bands: &[wifi::Band]) -> Option<Profile> {
        let criteria =
            || self.criteria.iter().filter(|criterion| criterion.radio_technology != Some(Technology::Other));
        let mut named: Vec<_> = criteria().filter_map(Criterion::band).map(Some).collect();
        named.sort();
        named.dedup();
        if named.is_empty() {
            named.push(None);
        }
        let mut profile = Profile { requirements: Vec::new(), not_judged: Vec::new() };
        for band in named.into_iter().filter(|band| band.is_none_or(|band| bands.contains(&band))) {
            let blank = Requirement { band, ..Requirement::default() };
            let mut requirement = blank;
            for criterion in criteria().filter(|criterion| criterion.band().is_none_or(|own| Some(own) == band)) {
                if let Err(left_out) = criterion.add_to(&mut requirement)
                    && !profile.not_judged.contains(&left_out)
                {
                    profile.not_judged.push(left_out);
                }
            }
            if requirement != blank {
                profile.requirements.push(requirement);
            }
        }
        Some(profile).filter(|profile| profile.check().is_ok())
    }
}

impl Criterion {
    fn band(&self) -> Option<wifi::Band> {
        match self.frequency_band.as_ref()? {
            Band::Two => Some(wifi::Band::Ghz2),
            Band::Five => Some(wifi::Band::Ghz5),
            Band::Six => Some(wifi::Band::Ghz6),
            Band::Other => None,
        }
    }

    /// The error says, in words, what a `Requirement` cannot hold.
    fn add_to(&self, requirement: &mut Requirement) -> Result<(), String> {
        let Some(value) = self.value else { return Ok(()) };
        let raise = |minimum: &mut Option<f64>, to: f64| *minimum = Some(minimum.map_or(to, |other| other.max(to)));
        match (self.kind.as_str(), self.additional_limit) {
            ("SIGNAL_STRENGTH", _) => raise(&mut requirement.signal_dbm, value),
            ("SECONDARY_SIGNAL_STRENGTH", _) => raise(&mut requirement.second_dbm, value),
            ("TERTIARY_SIGNAL_STRENGTH", _) => raise(&mut requirement.third_dbm, value),
            ("SIGNAL_TO_NOISE_RATIO", _) => raise(&mut requirement.snr_db, value),
            ("DATA_RATE", _) => raise(&mut requirement.rate_mbit_per_s, value),
            ("NUMBER_OF_ACCESS_POINTS", Some(dbm)) => match value as u32 {
                0 => {}
                1 => raise(&mut requirement.signal_dbm, dbm),
                2 => raise(&mut requirement.second_dbm, dbm),
                3 => raise(&mut requirement.third_dbm, dbm),
                count => {
                    raise(&mut requirement.third_dbm, dbm);
                    return Err(format!("more than three of the {count} access points at {dbm} dBm"));
                }
            },
            ("CHANNEL_OVERLAP", level_dbm) => {
                requirement.max_co_channel = Some((value as u32).max(1));
                requirement.co_channel_dbm = level_dbm;
            }
            ("PING_RTT", _) => return Err("round-trip time".into()),
            ("RELATIVE_PING_PACKET_LOSS", _) => return Err("packet loss".into()),
            (other, _) => return Err(other.to_lowercase().replace('_', " ")),
        }
        Ok(())
    }
}
