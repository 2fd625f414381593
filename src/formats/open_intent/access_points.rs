//! Access points to and from OpenIntent.
//!
//! Its power is that of one chain, in whole dBm, and it has an antenna's gain but not its pattern. What the schema has no
//! place for goes under the key `wavefloor`, which other programs ignore.

use glam::DVec3;

use super::model::*;
use crate::formats::import::{ASSUMED_POWER_DBM, Import};
use crate::plan::access_point::{self, Device, radio_name};
use crate::plan::{AntennaName, Plan, Transmitter, free_name};
use crate::radio::antenna::Pattern;
use crate::radio::cuts::Cuts;
use crate::radio::db_from_power;
use crate::radio::wifi::{self, Channel};

fn hundredths(value: f64) -> f64 {
    (100.0 * value).round() / 100.0
}

fn chains_db(chains: Option<u32>) -> f64 {
    db_from_power(chains.unwrap_or(1).into())
}

/// Without its floor and its coordinates. Each radio has an antenna of its own, in the same order.
pub fn written(device: &Device, plan: &Plan) -> AccessPoint {
    let mut point = AccessPoint {
        name: device.name().into(),
        model: device.access_point.and_then(|own| own.model.as_deref()).map(Into::into),
        regulatory_domain: plan.settings.design.region.map(String::from),
        orientation: orientation(device.first_radio()),
        wavefloor: Some(OwnAccessPoint {
            is_bare: device.access_point.is_none(),
            mounting: device.access_point.and_then(|own| own.mounting),
            notes: device.access_point.map(|own| own.notes.clone()).unwrap_or_default(),
        }),
        ..AccessPoint::default()
    };
    for (&(_, radio), id) in device.radios.iter().filter(|(_, radio)| radio.band().is_some()).zip(0..) {
        let band = radio.band().map(Band::from);
        let gain_dbi = hundredths(plan.eirp_dbm(radio) - radio.power_dbm);
        let channel_width =
            Width::ALL.into_iter().find(|width| width.mhz() >= radio.width_mhz).unwrap_or(Width::Mhz320);
        point.dot11_radios.push(Radio {
            id,
            radio_function: if radio.enabled { Function::ClientAccess } else { Function::Disabled },
            band,
            channel: radio.nearest_wifi_channel().map(|channel| channel.primary),
            channel_width,
            transmit_power: Some(((radio.power_dbm - chains_db(radio.chains)).round() as i64).into()),
            transmit_eirp: Some(hundredths(radio.power_dbm + gain_dbi)),
            mimo_chains: radio.chains,
            wavefloor: Some(OwnRadio {
                name: radio.name.clone(),
                standard: radio.standard,
                centre_mhz: radio.frequency_mhz,
                fixed: radio.fixed,
                neighbour: radio.neighbour,
            }),
        });
        point.antennas.push(Antenna {
            vendor: "Generic".into(),
            model: radio.antenna.label().into(),
            antenna_type: Some(if plan.antenna_of(radio).has_beam() { DIRECTIONAL } else { OMNIDIRECTIONAL }.into()),
            bands: vec![AntennaBand { band, gain: Some(gain_dbi) }],
            orientation: Some(orientation(radio)),
        });
    }
    point
}

fn orientation(radio: &Transmitter) -> Orientation {
    Orientation { rotation: (90.0 - radio.azimuth_deg).rem_euclid(360.0), tilt: 0.0 - radio.tilt_deg }
}

/// Adds an access point to a storey of the import.
pub fn add(point: &AccessPoint, storey: usize, position: DVec3, import: &mut Import) {
    let taken = import.plan.device_and_radio_names();
    let stem = Some(point.name.trim()).filter(|name| !name.is_empty()).unwrap_or("AP 1");
    let name = free_name(stem, |name| taken.contains(name));
    let own = point.wavefloor.clone().unwrap_or_default();
    let unstated = [Radio::default()];
    let radios = if point.dot11_radios.is_empty() { &unstated[..] } else { &point.dot11_radios };
    for (index, radio) in radios.iter().enumerate() {
        let band = radio.wifi_band();
        let stem = match &radio.wavefloor {
            Some(own) if radios.len() > 1 && own.name.starts_with(&name) => own.name.clone(),
            _ if radios.len() > 1 => radio_name(&name, band),
            _ => name.clone(),
        };
        let antenna = point.antenna_of(index, band);
        let orientation = antenna.and_then(|antenna| antenna.orientation.as_ref()).unwrap_or(&point.orientation);
        let mut transmitter = Transmitter {
            access_point: (!own.is_bare || radios.len() > 1).then(|| name.as_str().into()),
            chains: radio.mimo_chains.filter(|&count| Transmitter::CHAINS.contains(&count.into())),
            azimuth_deg: (90.0 - orientation.rotation).rem_euclid(360.0),
            tilt_deg: 0.0 - orientation.tilt.clamp(-90.0, 90.0),
            enabled: matches!(radio.radio_function, Function::ClientAccess | Function::Backhaul),
            ..Transmitter::new(&free_name(&stem, |name| import.plan.transmitter_named(name).is_ok()), position)
        };
        if let Some(own) = &radio.wavefloor {
            transmitter.standard = own.standard;
            transmitter.fixed = own.fixed;
            transmitter.neighbour = own.neighbour;
        }
        if radio.band.is_none() {
            import.note("Radios without a band are at 2.4 GHz, or at 5 GHz if their channel is over 14".into());
        }
        transmitter.tune(radio.tuned_channel(import));
        radio.give_power_and_antenna(&mut transmitter, antenna, import);
        import.plan.storeys[storey].transmitters.push(transmitter);
    }
    let model = [&point.manufacturer, &point.model].map(|part| part.as_deref().unwrap_or_default().trim()).join(" ");
    let storey = &mut import.plan.storeys[storey];
    storey.access_points.push(access_point::AccessPoint {
        model: Some(model.trim()).filter(|model| !model.is_empty()).map(Into::into),
        mounting: own.mounting,
        notes: own.notes,
        ..access_point::AccessPoint::new(&name)
    });
    storey.tidy_access_points();
    let design = &mut import.plan.settings.design;
    design.region = design.region.or(point.regulatory_domain.as_ref().and_then(|code| code.parse().ok()));
}

impl AccessPoint {
    /// The antenna in the radio's place in the list if that serves its band, or else the first that does.
    fn antenna_of(&self, radio: usize, band: wifi::Band) -> Option<&Antenna> {
        let serves = |antenna: &&Antenna| antenna.bands.is_empty() || antenna.bands.iter().any(|own| own.is_for(band));
        let in_its_place = self.antennas.get(radio).filter(|_| self.antennas.len() == self.dot11_radios.len());
        in_its_place.filter(serves).or_else(|| self.antennas.iter().find(serves))
    }
}

impl AntennaBand {
    fn is_for(&self, band: wifi::Band) -> bool {
        self.band.is_none_or(|own| own == Band::from(band))
    }
}

impl Radio {
    fn wifi_band(&self) -> wifi::Band {
        match self.band {
            Some(Band::Two) => wifi::Band::Ghz2,
            Some(Band::Five) => wifi::Band::Ghz5,
            Some(Band::Six) => wifi::Band::Ghz6,
            None if self.channel.is_some_and(|number| number > 14) => wifi::Band::Ghz5,
            None => wifi::Band::Ghz2,
        }
    }

    /// The stated channel, or with a note the nearest thing to it that exists.
    fn tuned_channel(&self, import: &mut Import) -> Channel {
        let band = self.wifi_band();
        let width_mhz = self.channel_width.mhz();
        let usual = match band {
            wifi::Band::Ghz2 => 6,
            wifi::Band::Ghz5 => 36,
            wifi::Band::Ghz6 => 5,
        };
        let primary = self.channel.unwrap_or_else(|| {
            import.note(format!("Radios without a channel at {} are on {usual}; plan their channels", band.label()));
            usual
        });
        // Two blocks can hold one primary.
        let block = self
            .wavefloor
            .as_ref()
            .and_then(|own| Channel::of(wifi::Spectrum { centre_mhz: own.centre_mhz, width_mhz }));
        let exact = block.filter(|block| block.band == band).and_then(|block| block.with_primary(primary));
        if let Some(channel) = exact.or_else(|| Channel::new(band, primary, width_mhz)) {
            return channel;
        }
        let widths = band.widths_mhz().iter().rev().filter(|&&narrower_mhz| narrower_mhz <= width_mhz);
        let mut blocks = widths.flat_map(|&width_mhz| band.channels(width_mhz));
        let is_centre = |block: &Channel| block.centre_mhz() == band.channel_mhz(primary);
        let found = blocks.find_map(|block| block.with_primary(primary).or(Some(block).filter(is_centre)));
        let channel = found.unwrap_or_else(|| band.channels(20.0)[0]);
        import
            .note(format!("{} has no channel {primary} of {width_mhz} MHz, so it is taken as {channel}", band.label()));
        channel
    }

    fn give_power_and_antenna(&self, transmitter: &mut Transmitter, antenna: Option<&Antenna>, import: &mut Import) {
        let band = self.wifi_band();
        let per_chain_dbm = self.transmit_power.as_ref().and_then(serde_json::Number::as_f64);
        let total_dbm = per_chain_dbm.map(|dbm| dbm + chains_db(transmitter.chains));
        let stated_dbi = antenna.and_then(|antenna| antenna.bands.iter().find(|own| own.is_for(band))?.gain);
        let implied_dbi = self.transmit_eirp.zip(total_dbm).map(|(eirp_dbm, total_dbm)| eirp_dbm - total_dbm);

        let model = antenna.map_or("", |antenna| antenna.model.as_str());
        let is_directional = antenna.is_some_and(|antenna| antenna.antenna_type.as_deref() == Some(DIRECTIONAL));
        if import.plan.antennas.contains_key(model) {
            transmitter.antenna = AntennaName::Own(model.into());
        } else if let Some(pattern) = Pattern::ALL.into_iter().find(|pattern| pattern.label() == model) {
            transmitter.antenna = AntennaName::BuiltIn(pattern);
        } else if let Some(gain_dbi) = stated_dbi.or(implied_dbi).map(hundredths).filter(|&dbi| dbi != 0.0) {
            let kind = if is_directional { "directional" } else { "omnidirectional" };
            let cuts = Cuts::generic(gain_dbi, is_directional);
            transmitter.antenna = AntennaName::Own(import.plan.adopt_antenna(&format!("{gain_dbi} dBi {kind}"), cuts));
            import.note("The format holds no antenna patterns, so each antenna has a generic one of its gain".into());
        } else if antenna.is_some() {
            import.note("Antennas without a stated gain are taken as isotropic".into());
        }

        let gain_dbi = import.plan.eirp_dbm(transmitter) - transmitter.power_dbm;
        let from_eirp_dbm = self.transmit_eirp.map(|eirp_dbm| eirp_dbm - hundredths(gain_dbi));
        transmitter.power_dbm = hundredths(match (total_dbm, from_eirp_dbm) {
            // The power of a chain is rounded to a whole dBm, and the EIRP is not.
            (Some(total_dbm), Some(exact_dbm)) if (total_dbm - exact_dbm).abs() <= 0.51 => exact_dbm,
            (Some(total_dbm), Some(_)) => {
                import.note("Where an EIRP disagrees with the power, chains and gain, those three hold".into());
                total_dbm
            }
            (Some(dbm), None) | (None, Some(dbm)) => dbm,
            (None, None) => {
                import.note(format!("Radios without a power have {ASSUMED_POWER_DBM} dBm"));
                ASSUMED_POWER_DBM
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Packing, read, write};
    use super::*;
    use crate::plan::edit::{Edit, StoreyEdit};

    fn imported(radio: &str, antennas: &str) -> Import {
        let text = format!(
            r#"{{"floorplans": [{{"name": "F", "dimensions": [{{"width": 9, "length": 9, "unit": "meters"}}]}}],
            "accesspoints": [{{"name": "AP", "manufacturer": "Acme", "model": "X1", "regulatory_domain": "DE",
            "coordinates": [{{"coordinate_xyz": {{"x": 1, "y": 1, "unit": "meters"}}}}],
            "dot11_radios": [{{{radio}}}], "antennas": [{antennas}]}}]}}"#
        );
        read(text.as_bytes(), None, "test", None).unwrap()
    }

    #[test]
    fn chains_gain_and_eirp_add_up() {
        let cases = [
            (r#""transmit_power": 14, "mimo_chains": 4"#, r#"{"bands": [{"gain": 5}]}"#, 20.02, 25.02),
            (r#""transmit_power": 14, "mimo_chains": 4, "transmit_eirp": 25"#, "", 20.02, 25.0),
            (r#""transmit_eirp": 30"#, r#"{"antenna_type": "DIRECTIONAL", "bands": [{"gain": 12}]}"#, 18.0, 30.0),
            (r#""transmit_eirp": 30"#, "", 30.0, 30.0),
        ];
        for (radio, antennas, power_dbm, eirp_dbm) in cases {
            let plan = imported(radio, antennas).plan;
            let radio = &plan.storeys[0].transmitters[0];
            assert_eq!((radio.power_dbm, hundredths(plan.eirp_dbm(radio))), (power_dbm, eirp_dbm));
            assert!(plan.models.contains_key("Acme X1") && plan.settings.design.region == "DE".parse().ok());
        }
    }

    #[test]
    fn the_primary_is_kept_and_a_missing_or_impossible_channel_is_noted() {
        let cases = [
            (r#""band": "FREQ_6GHZ", "channel": 41, "channel_width": "80_MHz""#, "41/80", 6145.0, ""),
            (r#""band": "FREQ_6GHZ", "channel": 213, "channel_width": "320_MHz""#, "213/320-2", 6905.0, ""),
            (r#""band": "FREQ_6GHZ", "channel": 2"#, "2", 5935.0, ""),
            (r#""band": "FREQ_5GHZ""#, "36", 5180.0, "without a channel"),
            (r#""band": "FREQ_5GHZ", "channel": 42, "channel_width": "80_MHz""#, "36/80", 5210.0, "no channel 42"),
        ];
        for (radio, name, centre_mhz, note) in cases {
            let import = imported(radio, "");
            let radio = &import.plan.storeys[0].transmitters[0];
            assert_eq!((&*radio.channel_name(), radio.frequency_mhz), (name, centre_mhz));
            assert!(import.notes.concat().contains(note), "{:?}", import.notes);
        }
    }

    #[test]
    fn access_points_come_back_whole() {
        let mut plan = Plan::default();
        plan.settings.design.region = "GB".parse().ok();
        for name in plan.model_names() {
            let mut fragment: crate::plan::item::Fragment =
                plan.model(&name).unwrap().install(&name, "AP 1", DVec3::new(3.0, 4.0, 2.5)).into();
            fragment.access_points[0].notes = "Above the door".into();
            fragment.transmitters[0].tune(Channel::new(wifi::Band::Ghz2, 7, 40.0).unwrap());
            fragment.transmitters[1].power_dbm = 12.3;
            fragment.transmitters[1].azimuth_deg = 30.0;
            plan = plan.edited(Edit::On(0, StoreyEdit::Add(fragment))).unwrap();
        }
        let panel = plan.adopt_antenna("Panel", Cuts::generic(9.0, true));
        plan.storeys[0].transmitters[1].antenna = AntennaName::Own(panel);
        let mut bytes = Vec::new();
        write(&mut bytes, &plan, Packing::Json).unwrap();
        let back = read(&bytes, None, "test", None).unwrap().plan;
        assert_eq!(back.storeys[0].transmitters, plan.storeys[0].transmitters);
        assert_eq!(back.storeys[0].access_points, plan.storeys[0].access_points);
        assert_eq!((back.antennas, back.settings.design.region), (plan.antennas, plan.settings.design.region));
    }
}
