//! Values at given points.

use std::collections::HashMap;
use std::io::{self, Write};

use glam::DVec3;

use super::{Cache, JobError, Request, merge};
use crate::formats::export::{self, rounded};
use crate::formats::table::{Point, guarded};
use crate::plan::TransmitterId;
use crate::progress::Progress;
use crate::radio::db_from_power;
use crate::solve::{Receivers, Warning};

pub struct Answer {
    transmitter: String,
    position: DVec3,
    path_loss_db: f64,
    rssi_dbm: f64,
    coherent_loss_db: Option<f64>,
    dispersion: Option<crate::radio::channel::Dispersion>,
}

pub struct Answers {
    rows: Vec<Answer>,
    pub warnings: Vec<Warning>,
}

pub fn run(request: &Request, points: &[Point], cache: &Cache, progress: &Progress) -> Result<Answers, JobError> {
    let plan = &request.plan;
    let (mut places, mut receivers) = (HashMap::new(), Vec::new());
    let (mut sources, mut links) = (Vec::<TransmitterId>::new(), Vec::new());
    for point in points {
        let receiver = *places.entry(point.position.to_array().map(f64::to_bits)).or_insert_with(|| {
            receivers.push(point.position);
            receivers.len() - 1
        });
        let named =
            |name: &String| plan.transmitter_named(name).map_err(|cause| JobError::Point { line: point.line, cause });
        for id in point.transmitter.as_ref().map_or_else(|| request.transmitters(), |name| Ok(vec![named(name)?]))? {
            let source = sources.iter().position(|known| *known == id).unwrap_or(sources.len());
            sources.extend((source == sources.len()).then_some(id));
            links.push((source, receiver));
        }
    }
    let (site, asked) = (cache.site(plan), Receivers::Points(receivers.as_slice().into()));
    let questions: Vec<_> = sources.iter().map(|&id| site.question(request, id, asked.clone())).collect();
    let (answers, _) = cache.answer(&questions, progress, &|_| ())?;
    let mut warnings = Vec::new();
    merge(&mut warnings, answers.iter().flat_map(|gains| gains.warnings.iter().cloned()));
    let row = |(source, receiver): (usize, usize)| {
        let (transmitter, gains) = (plan.transmitter(sources[source]), &answers[source]);
        let loss_db = |gains: &Vec<f32>| -db_from_power(gains[receiver].into());
        Answer {
            transmitter: transmitter.name.clone(),
            position: receivers[receiver],
            path_loss_db: loss_db(&gains.mean),
            rssi_dbm: plan.effective_dbm(transmitter) - loss_db(&gains.mean),
            coherent_loss_db: gains.coherent.as_ref().map(loss_db),
            dispersion: gains.dispersion.as_ref().map(|all| all[receiver]),
        }
    };
    Ok(Answers { rows: links.into_iter().map(row).collect(), warnings })
}

impl Answers {
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut headings = vec!["tx", "x_m", "y_m", "z_m", "path_loss_db", "rssi_dbm"];
        headings.extend(self.rows.first().and_then(|row| row.coherent_loss_db).map(|_| "coherent_loss_db"));
        headings.extend(
            self.rows.first().and_then(|row| row.dispersion).into_iter().flat_map(|_| ["rms_delay_ns", "paths"]),
        );
        let cells = |row: &Answer| {
            let spread = row.dispersion.into_iter().flat_map(|it| [it.rms_delay_ns.into(), it.taps.into()]);
            let levels = [row.path_loss_db, row.rssi_dbm]
                .into_iter()
                .chain(row.coherent_loss_db)
                .chain(spread)
                .map(|value| rounded(value, 4));
            [guarded(&row.transmitter)].into_iter().chain(row.position.to_array().map(|m| m.to_string())).chain(levels)
        };
        export::csv(out, &headings, self.rows.iter().map(cells))
    }
}
