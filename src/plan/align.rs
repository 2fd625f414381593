//! Moving and turning a whole storey, so that it lies over the one below.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::calibration::KrigedResiduals;
use super::edit::{EditError, Neighbours};
use super::item::Item;
use super::reshape::tidy;
use super::{Plan, Storey};

/// A turn about a pivot, and then a shift.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Alignment {
    pub pivot: DVec2,
    /// Anticlockwise.
    pub turn_deg: f64,
    pub shift: DVec2,
}

/// A point of a storey, and where it belongs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PointMatch {
    pub from: DVec2,
    pub to: DVec2,
}

impl Alignment {
    /// The one that brings the points nearest to their matches, by least squares. One match gives only a shift.
    pub fn best_fit(matches: &[PointMatch]) -> Self {
        let count = matches.len().max(1) as f64;
        let pivot = matches.iter().map(|pair| pair.from).sum::<DVec2>() / count;
        let target = matches.iter().map(|pair| pair.to).sum::<DVec2>() / count;
        let mut cos = 0.0;
        let mut sin = 0.0;
        for pair in matches {
            cos += (pair.from - pivot).dot(pair.to - target);
            sin += (pair.from - pivot).perp_dot(pair.to - target);
        }
        Self { pivot, turn_deg: f64::atan2(sin, cos).to_degrees(), shift: target - pivot }
    }

    pub fn new_from_old(&self) -> DAffine2 {
        DAffine2::from_angle_translation(self.turn_deg.to_radians(), self.pivot + self.shift)
            * DAffine2::from_translation(-self.pivot)
    }

    /// The furthest that it leaves a point from its match.
    pub fn miss_m(&self, matches: &[PointMatch]) -> f64 {
        let new_from_old = self.new_from_old();
        matches.iter().map(|pair| new_from_old.transform_point2(pair.from).distance(pair.to)).fold(0.0, f64::max)
    }
}

impl Plan {
    /// The point about which a storey turns unless another is given.
    pub fn centre_of(&self, storey: usize) -> DVec2 {
        let bounds = [self.storeys[storey].built_bounds(), self.storeys[storey].bounds()];
        bounds.into_iter().find(|bounds| !bounds.is_empty()).map_or(DVec2::ZERO, |bounds| bounds.centre())
    }

    /// Moves everything on a storey, with its picture, its survey and its part of the calibration.
    pub fn align(&mut self, index: usize, alignment: Alignment) -> Result<(), EditError> {
        let storey = self.storeys.get_mut(index).ok_or(EditError::Gone)?;
        let new_from_old = alignment.new_from_old();
        let moved = |point: DVec2| tidy(new_from_old.transform_point2(point));
        let mut items = storey.items();
        if storey.background.is_some() {
            items.push(Item::Background);
        }
        storey.transform(&items, new_from_old, Neighbours::Stay)?;
        let heard = Arc::make_mut(&mut storey.survey).iter_mut().map(|reading| &mut reading.position);
        let silent = Arc::make_mut(&mut storey.not_heard).iter_mut().map(|silent| &mut silent.position);
        for position in heard.chain(silent) {
            *position = moved(position.truncate()).extend(position.z);
        }
        for socket in storey.access_points.iter_mut().filter_map(|access_point| access_point.socket.as_mut()) {
            socket.place = moved(socket.place);
        }
        if let Some(floor) = &mut storey.ekahau_floor {
            floor.origin = moved(floor.origin);
            floor.rotation_deg = (floor.rotation_deg + alignment.turn_deg) % 360.0;
        }
        let mut then = Storey { transmitters: std::mem::take(&mut storey.as_surveyed), ..Storey::new("") };
        then.transform(&then.items(), new_from_old, Neighbours::Stay)?;
        storey.as_surveyed = then.transmitters;

        let Some(calibration) = &mut self.calibration else { return Ok(()) };
        let move_knots = |blends: &mut [KrigedResiduals]| {
            for blend in blends.iter_mut().filter(|blend| blend.storey == storey.name) {
                for [x, y, _] in &mut blend.knots {
                    [*x, *y] = moved(DVec2::new(*x, *y)).to_array();
                }
            }
        };
        let turn = DVec2::from_angle(alignment.turn_deg.to_radians());
        for band in &mut Arc::make_mut(calibration).bands {
            move_knots(&mut band.blend);
            for walked in band.margin.iter_mut().flat_map(|margin| &mut margin.walked) {
                if walked.storey == storey.name {
                    walked.places = walked.places.iter().map(|&place| moved(place)).collect();
                }
            }
            for fit in &mut band.transmitters {
                move_knots(&mut fit.blend);
                if storey.transmitters.iter().any(|transmitter| transmitter.name == *fit.name) {
                    fit.place = moved(fit.place);
                    // The second harmonic of the bearing turns twice as far as the first.
                    let first = turn.rotate(DVec2::from_slice(&fit.lobes_db[..2]));
                    let second = turn.rotate(turn).rotate(DVec2::from_slice(&fit.lobes_db[2..]));
                    fit.lobes_db = [first.x, first.y, second.x, second.y];
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;
    use proptest::prelude::*;

    use super::*;
    use crate::plan::calibration::{BandFit, Calibration, TransmitterFit};
    use crate::plan::edit::Edit;
    use crate::plan::margin::{HeldOut, Margin, WalkedStorey};
    use crate::plan::settings::SolverKind;
    use crate::plan::survey::Reading;
    use crate::plan::testing::{place, seeded, with_everything};
    use crate::plan::{Background, ImageBytes};

    const READING: DVec3 = DVec3::new(3.0, 1.0, 1.2);

    fn surveyed() -> Plan {
        let mut plan = with_everything();
        let storey = &mut plan.storeys[0];
        storey.survey = vec![Reading { tx: "tx".into(), position: READING, rssi_dbm: -50.0 }].into();
        storey.background = Some(Background::locked(ImageBytes([].into()), 0.1));
        let blend = vec![KrigedResiduals { storey: storey.name.clone(), range_m: 2.0, knots: vec![[2.0, 2.0, 5.0]] }];
        let lobes_db = [1.0, 2.0, 3.0, 4.0];
        let fit = TransmitterFit { name: "tx".into(), lobes_db, blend: blend.clone(), ..TransmitterFit::default() };
        let near = HeldOut { distance_m: 1.0, rms_db: 3.0 };
        let walked = vec![WalkedStorey { storey: storey.name.clone(), places: [READING.truncate()].into() }];
        let band = BandFit {
            frequency_mhz: 2437.0,
            margin: Some(Margin { near, far: near, max_floors: 0, walked }),
            transmitters: vec![fit],
            blend,
            ..BandFit::default()
        };
        plan.calibration =
            Some(Calibration { solver: SolverKind::Multiwall, bands: vec![band], ..Default::default() }.into());
        plan.storeys.push(Storey { transmitters: Vec::new(), ..plan.storeys[0].clone() });
        plan.storeys[1].name = "Upper".into();
        plan.record_surveyed();
        plan
    }

    /// What the lobes and the residuals add at the survey's reading.
    fn correction_db(plan: &Plan) -> f64 {
        let band = &plan.calibration.as_ref().unwrap().bands[0];
        let fit = &band.transmitters[0];
        let at = plan.storeys[0].survey[0].position;
        let terms = TransmitterFit::lobe_terms(at - fit.place.extend(1.5));
        let lobes_db: f64 = terms.iter().zip(fit.lobes_db).map(|(term, db)| term * db).sum();
        lobes_db + band.blend[0].gain_db(at.truncate()) + fit.blend[0].gain_db(at.truncate())
    }

    proptest! {
        #![proptest_config(seeded(50))]

        #[test]
        fn everything_on_a_storey_moves_as_one(pivot in place(), shift in place(), turn_deg in -179.0..179.0) {
            let before = surveyed();
            let alignment = Alignment { pivot, turn_deg, shift };
            let after = before.edited(Edit::Align(0, alignment)).unwrap();
            let [old, new] = [&before.storeys[0], &after.storeys[0]];
            let mut matches = vec![PointMatch { from: READING.truncate(), to: new.survey[0].position.truncate() }];
            for item in old.items() {
                let pairs = old.points_of(item).unwrap().into_iter().zip(new.points_of(item).unwrap());
                matches.extend(pairs.map(|(from, to)| PointMatch { from, to }));
            }
            let [from, to] = [old, new].map(|storey| storey.background.as_ref().unwrap().corners(DVec2::splat(50.0))[2]);
            matches.push(PointMatch { from, to });
            prop_assert!(alignment.miss_m(&matches) < 1e-6);
            prop_assert!((new.transmitters[0].azimuth_deg - turn_deg).abs() < 1e-5);
            prop_assert!((correction_db(&after) - correction_db(&before)).abs() < 1e-5);
            prop_assert_eq!(after.changed_since_survey(), []);
            let margin = after.calibration.as_ref().unwrap().bands[0].margin.as_ref().unwrap();
            prop_assert_eq!(margin.walked[0].places[0], new.survey[0].position.truncate());
            prop_assert_eq!(&after.storeys[1], &before.storeys[1]);
            prop_assert!(Alignment::best_fit(&matches).miss_m(&matches) < 1e-6);
        }
    }
}
