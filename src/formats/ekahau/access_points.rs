//! An Ekahau project's access points, with their radios, antennas and models.

use glam::DVec2;

use super::members::*;
use super::read::Reader;
use crate::formats::import::{ASSUMED_POWER_DBM, Import, ImportError};
use crate::plan::access_point::{AccessPoint, Mounting, radio_name};
use crate::plan::{AntennaName, Plan, Transmitter, free_name};
use crate::radio::cuts::{Cuts, by_degree};
use crate::radio::wifi::{self, Channel, Standard};

const ASSUMED_HEIGHT_M: f64 = 2.4;

impl Reader<'_> {
    pub fn access_points(&mut self) -> Result<(), ImportError> {
        let antennas = self.list::<AntennaType>("antennaTypes")?;
        let radios = self.indexed_list::<Radio>("simulatedRadios")?;
        let notes = self.list::<Note>("notes")?;
        for (index, point) in self.indexed_list::<PlacedAccessPoint>("accessPoints")? {
            if self.is_in_another_building(point.location.as_ref()) {
                continue;
            }
            let place = self.locate(point.location.as_ref());
            let import = &mut self.import;
            let mut own: Vec<_> = radios.iter().filter(|(_, radio)| radio.access_point_id == point.id).collect();
            let count = own.len();
            own.retain(|(_, radio)| radio.radio_technology != Some(Technology::Other));
            import.skipped.add("Bluetooth radios", count - own.len());
            own.sort_by_key(|(_, radio)| radio.access_point_index);
            let (Some((storey, place)), false) = (place, own.is_empty()) else {
                import.skipped.add("access points without a place or a simulated Wi-Fi radio", 1);
                continue;
            };
            let mut access_point = point.described(&notes, &import.plan);
            access_point.mounting = own.iter().find_map(|(_, radio)| mounting(radio.antenna_mounting.as_deref()));
            for (index, radio) in own {
                let antenna = antennas.iter().find(|antenna| antenna.id == radio.antenna_type_id);
                let mut transmitter = radio.transmitter(&access_point.name, place, antenna, import);
                transmitter.neighbour = point.mine == Some(false);
                self.radio_indices.insert(transmitter.name.clone(), *index);
                import.plan.storeys[storey].transmitters.push(transmitter);
            }
            self.access_point_indices.insert(access_point.name.clone(), index);
            import.plan.storeys[storey].access_points.push(access_point);
            import.plan.storeys[storey].tidy_access_points();
        }
        self.import.plan.define_missing_models();
        Ok(())
    }
}

fn mounting(word: Option<&str>) -> Option<Mounting> {
    match word? {
        "CEILING" => Some(Mounting::Ceiling),
        "WALL" => Some(Mounting::Wall),
        "FLOOR" => Some(Mounting::Desk),
        _ => None,
    }
}

/// How far down the face of a device points that is mounted so.
fn facing_deg(mounting: Mounting) -> f64 {
    match mounting {
        Mounting::Ceiling => 90.0,
        Mounting::Wall | Mounting::Pole => 0.0,
        Mounting::Desk => -90.0,
    }
}

impl PlacedAccessPoint {
    /// With a name that is free in `plan`.
    fn described(&self, notes: &[Note], plan: &Plan) -> AccessPoint {
        let taken = plan.device_and_radio_names();
        let name = Some(self.name.trim()).filter(|name| !name.is_empty()).unwrap_or("AP 1");
        let model = [&self.vendor, &self.model].map(|part| part.as_deref().unwrap_or_default().trim()).join(" ");
        let own_notes = notes.iter().filter(|note| self.note_ids.contains(&note.id));
        AccessPoint {
            model: Some(model.trim()).filter(|model| !model.is_empty()).map(Into::into),
            ekahau_id: Some(self.id.clone()),
            notes: own_notes.filter_map(|note| note.text.as_deref()).collect::<Vec<_>>().join("\n"),
            ..AccessPoint::new(&free_name(name, |name| taken.contains(name)))
        }
    }
}

impl Radio {
    fn transmitter(
        &self,
        owner: &str,
        place: DVec2,
        antenna: Option<&AntennaType>,
        import: &mut Import,
    ) -> Transmitter {
        let (spectrum, primary_mhz) = self.spectrum(antenna, import);
        let stem = wifi::Band::of(spectrum.centre_mhz).map_or_else(|| owner.into(), |band| radio_name(owner, band));
        let name = free_name(&stem, |name| import.plan.transmitter_named(name).is_ok());
        let mut or_assumed = |value: Option<f64>, what: &str, assumed: f64, unit: &str| {
            if value.is_none() {
                import.note(format!("Radios without a {what} have {assumed} {unit}"));
            }
            value.unwrap_or(assumed)
        };
        let power_dbm = or_assumed(self.transmit_power, "power", ASSUMED_POWER_DBM, "dBm");
        let height_m = or_assumed(self.antenna_height, "height", ASSUMED_HEIGHT_M, "m");
        let mut transmitter = Transmitter {
            access_point: Some(owner.into()),
            frequency_mhz: spectrum.centre_mhz,
            width_mhz: spectrum.width_mhz,
            standard: self.standard(),
            chains: self.spatial_stream_count.filter(|&count| Transmitter::CHAINS.contains(&count.into())),
            power_dbm: (100.0 * power_dbm).round() / 100.0,
            enabled: self.enabled.unwrap_or(true),
            ..Transmitter::new(&name, place.extend(height_m))
        };
        let mut primaries = Channel::of(spectrum).into_iter().flat_map(Channel::primaries);
        if let Some(channel) = primaries.find(|channel| channel.primary_mhz() == primary_mhz) {
            transmitter.tune(channel);
        }
        if self.technology.is_some() && transmitter.standard.is_none() {
            import.note("Standards other than 802.11n to be are rated as 802.11ax".into());
        }
        self.give_antenna(&mut transmitter, antenna, import);
        transmitter
    }

    /// A pattern holds for its antenna's usual mounting, and turns with the device in another.
    fn give_antenna(&self, transmitter: &mut Transmitter, antenna: Option<&AntennaType>, import: &mut Import) {
        transmitter.azimuth_deg = (90.0 - self.antenna_direction.unwrap_or(0.0)).rem_euclid(360.0);
        let mut tilt_deg = 0.0 - self.antenna_tilt;
        if let Some(antenna) = antenna
            && let Some(mut cuts) = antenna.cuts()
        {
            if self.antenna_direction.is_none() && cuts.has_beam() {
                import.note("Directional antennas without a direction point to the top of the picture".into());
            }
            let mountings =
                mounting(self.antenna_mounting.as_deref()).zip(mounting(antenna.default_mounting.as_deref()));
            let turn_deg = mountings.map_or(0.0, |(own, usual)| facing_deg(own) - facing_deg(usual));
            let mut name = antenna.name.clone();
            if turn_deg.abs() == 180.0 {
                cuts.vertical_db[1..].reverse();
                cuts.horizontal_db[1..].reverse();
                name += ", upside down";
            } else {
                tilt_deg += turn_deg;
            }
            if turn_deg != 0.0 {
                let note = "Where an antenna is not mounted as usual, it is assumed to turn with its face: down from a \
                            ceiling, ahead from a wall, up from a floor";
                import.note(note.into());
            }
            transmitter.antenna = AntennaName::Own(import.plan.adopt_antenna(&name, cuts));
        } else {
            import.note("Radios without an antenna pattern are isotropic".into());
        }
        transmitter.tilt_deg = tilt_deg.clamp(-90.0, 90.0);
        if transmitter.tilt_deg != tilt_deg {
            import.note("Tilts past the vertical stop there".into());
        }
    }

    /// With the frequency of the primary, which is listed first.
    fn spectrum(&self, antenna: Option<&AntennaType>, import: &mut Import) -> (wifi::Spectrum, f64) {
        let antenna_band = antenna.and_then(|antenna| antenna.frequency_band.as_ref());
        let band = |number: u32| match antenna_band {
            Some(Band::Six) => wifi::Band::Ghz6,
            _ if number <= 14 => wifi::Band::Ghz2,
            _ => wifi::Band::Ghz5,
        };
        let mut centres = self.channel_by_center_frequency_defined_narrow_channels.clone();
        if centres.is_empty() {
            centres.extend(self.channel.iter().map(|&number| band(number).channel_mhz(number)));
        }
        if centres.is_empty() {
            let usual = match antenna_band {
                Some(Band::Six) => 5,
                Some(Band::Five) => 36,
                _ => 6,
            };
            import.note(format!(
                "Radios without a channel at {} are on {usual}; plan their channels",
                band(usual).label()
            ));
            centres.push(band(usual).channel_mhz(usual));
        }
        let count = centres.len() as f64;
        (wifi::Spectrum { centre_mhz: centres.iter().sum::<f64>() / count, width_mhz: 20.0 * count }, centres[0])
    }

    fn standard(&self) -> Option<Standard> {
        match self.technology.as_deref()? {
            "N" => Some(Standard::N),
            "AC" => Some(Standard::Ac),
            "AX" => Some(Standard::Ax),
            "BE" => Some(Standard::Be),
            _ => None,
        }
    }
}

impl AntennaType {
    /// Both planes list gains in dBi. The E-plane's angles run upward.
    fn cuts(&self) -> Option<Cuts> {
        let cut = |plane: &Plane, sign: f64| {
            let losses = plane.gains.iter().map(|sample| [sign * (sample.angle - plane.alignment_angle), -sample.gain]);
            (!plane.gains.is_empty()).then(|| by_degree(losses.collect()))
        };
        let peak_dbi = self.hplane.gains.iter().chain(&self.eplane.gains).map(|sample| sample.gain).reduce(f64::max)?;
        Some(Cuts::new(peak_dbi, cut(&self.hplane, 1.0)?, cut(&self.eplane, -1.0)?))
    }
}
