//! Propagation factor and path loss along a terrain profile, as tables and charts.

use std::io::{self, Write};
use std::sync::Arc;

use glam::DVec2;

use super::{JobError, Outcome, record};
use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::formats::export::{self, rounded};
use crate::plan::settings::terrain::{TerrainSettings, TerrainSolver};
use crate::plan::settings::{Choice, Settings};
use crate::progress::{CostEstimate, Progress};
use crate::radio::{db_from_power, format_frequency, friis_gain, wavelength_m};
use crate::solve::Warning;
use crate::solve::animation::ProbeWaveform;
use crate::solve::terrain::{self, TerrainDomain};

const HEIGHTS: u32 = 240;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Against {
    #[default]
    Range,
    Height,
    /// The waveforms at terrain.probes
    Time,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Quantity {
    #[default]
    Factor,
    Loss,
}

/// One solver's propagation factors at one frequency, at the receiver's height or up one cut.
struct Curve {
    solver: TerrainSolver,
    frequency_mhz: f64,
    cut_m: Option<f64>,
    factors_db: Vec<(DVec2, f64)>,
}

pub struct Terrain {
    settings: TerrainSettings,
    curves: Vec<Curve>,
    traces: Vec<(TerrainSolver, DVec2, ProbeWaveform)>,
    pub warnings: Vec<Warning>,
}

/// The receiver's line and the cuts. Without cuts there is one at the far end.
fn lines(domain: &TerrainDomain) -> Vec<(Option<f64>, Vec<DVec2>)> {
    let (settings, top_mhz) = (&domain.settings, domain.settings.frequencies_mhz.iter().copied().fold(0.0, f64::max));
    let count = (settings.length_m() / (wavelength_m(top_mhz * 1e6) / 8.0).min(1.0)).ceil().clamp(200.0, 2000.0);
    let spacing_m = crate::plan::geometry::round_step(settings.length_m() / count / 2.0);
    let ranges = (1..).map(|index| settings.start_m() + f64::from(index) * spacing_m);
    let ranges = ranges.take_while(|&range_m| range_m < settings.end_m() - 1e-6).chain([settings.end_m()]);
    let along = ranges.map(|range_m| DVec2::new(range_m, settings.ground_m(range_m) + settings.rx_height_m));
    let cut = |&range_m: &f64| {
        let (foot_m, step_m) =
            (settings.ground_m(range_m), (domain.ceiling_m - settings.ground_m(range_m)) / f64::from(HEIGHTS));
        (Some(range_m), (1..=HEIGHTS).map(|index| DVec2::new(range_m, foot_m + step_m * f64::from(index))).collect())
    };
    let cuts_m = if settings.cuts_m.is_empty() { vec![settings.end_m()] } else { settings.cuts_m.clone() };
    [(None, along.collect())].into_iter().chain(cuts_m.iter().map(cut)).collect()
}

pub(super) fn run(
    settings: &TerrainSettings,
    time_budget_s: Option<f64>,
    progress: &Progress,
) -> Result<Outcome, JobError> {
    let domain = TerrainDomain::new(settings)?;
    let estimates = settings.solvers.iter().map(|&it| terrain::estimate(&domain, it)).collect::<Result<Vec<_>, _>>()?;
    let add = |sum: CostEstimate, it: &CostEstimate| CostEstimate {
        seconds: sum.seconds + it.seconds,
        bytes: sum.bytes.max(it.bytes),
    };
    let whole = estimates.iter().fold(CostEstimate::default(), add);
    if time_budget_s.is_some_and(|time_budget_s| whole.seconds > time_budget_s) {
        return Ok(Outcome::Slow(whole));
    }
    progress.set_estimate(whole);
    let lines = lines(&domain);
    let mut points: Vec<_> =
        lines.iter().enumerate().flat_map(|(line, (_, points))| points.iter().map(move |&at| (line, at))).collect();
    points.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
    let places: Vec<_> = points.iter().map(|(_, at)| *at).collect();
    let (mut found, mut done) = (
        Terrain { settings: settings.clone(), curves: Vec::new(), traces: Vec::new(), warnings: domain.strays.clone() },
        0.0,
    );
    for (&solver, estimate) in settings.solvers.iter().zip(estimates) {
        let share = estimate.seconds / whole.seconds;
        let factors = terrain::solve(&domain, solver, &places, &progress.part(done, done + share))?;
        done += share;
        let heard = found.warnings.len();
        for (&frequency_mhz, db) in settings.frequencies_mhz.iter().zip(&factors.db) {
            found.curves.extend(lines.iter().enumerate().map(|(line, &(cut_m, _))| {
                let own = points.iter().zip(db).filter(|((its, _), _)| *its == line);
                Curve { solver, frequency_mhz, cut_m, factors_db: own.map(|(&(_, at), &db)| (at, db)).collect() }
            }));
        }
        found.traces.extend(domain.settings.probes.iter().zip(factors.traces).map(|(&at, trace)| (solver, at, trace)));
        found.warnings.extend(factors.warning.filter(|_| domain.strays.len() == heard));
    }
    Ok(Outcome::Terrain(Arc::new(found)))
}

impl Terrain {
    pub fn record(&self) -> String {
        record::of(&Settings { terrain: self.settings.clone(), ..Settings::default() }, None, None, &["terrain"])
    }

    /// Free space in three dimensions, less the propagation factor.
    fn loss_db(&self, curve: &Curve, (at, factor_db): (DVec2, f64)) -> f64 {
        -db_from_power(friis_gain(at.distance(self.settings.source()), curve.frequency_mhz * 1e6)) - factor_db
    }

    fn curves(&self, against: Against) -> impl Iterator<Item = &Curve> {
        self.curves.iter().filter(move |curve| curve.cut_m.is_some() == (against == Against::Height))
    }

    /// With columns for the solver and the frequency where there are several.
    pub fn write_csv(&self, against: Against, out: &mut dyn Write) -> io::Result<()> {
        if against == Against::Time {
            let rows = self.traces.iter().flat_map(|(solver, at, trace)| {
                trace.in_ns().map(|[ns, value]| {
                    [record::word(*solver), rounded(at.x, 3), rounded(at.y, 3), rounded(ns, 4), rounded(value, 6)]
                })
            });
            return export::csv(out, &["solver", "range_m", "height_m", "time_ns", "field"], rows);
        }
        let (solvers, frequencies) = (self.settings.solvers.len() > 1, self.settings.frequencies_mhz.len() > 1);
        let is_shown = [true, against == Against::Height, true, true, solvers, frequencies];
        let headings = ["range_m", "height_m", "propagation_factor_db", "path_loss_db", "solver", "frequency_mhz"];
        let headings: Vec<_> =
            headings.into_iter().zip(is_shown).filter_map(|(it, is_shown)| is_shown.then_some(it)).collect();
        let rows = self.curves(against).flat_map(|curve| {
            curve.factors_db.iter().map(move |&(at, db)| {
                let [loss, mhz] = [rounded(self.loss_db(curve, (at, db)), 2), rounded(curve.frequency_mhz, 6)];
                let cells = [rounded(at.x, 4), rounded(at.y, 4), rounded(db, 2), loss, record::word(curve.solver), mhz];
                cells.into_iter().zip(is_shown).filter_map(|(it, is_shown)| is_shown.then_some(it))
            })
        });
        export::csv(out, &headings, rows)
    }

    /// There is none of waveforms without probes and a solver that has time.
    pub fn chart(&self, against: Against, quantity: Quantity) -> Option<Chart> {
        let style = |solver| if solver == self.settings.solvers[0] { Style::Line } else { Style::Dashed };
        if against == Against::Time {
            let series = self.traces.iter().enumerate().map(|(ink, (solver, at, trace))| {
                Series::new(
                    format!("{} at {:.1} m, {:.1} m", solver.label(), at.x, at.y),
                    style(*solver),
                    ink,
                    trace.in_ns(),
                )
            });
            let chart = Chart::new(
                "Waveforms",
                Axis::new("Time (ns)", "time_ns"),
                Axis::new("Field (1 in free space)", "field"),
            );
            return Some(chart.with(series)).filter(|_| !self.traces.is_empty());
        }
        let (name, column) = match quantity {
            Quantity::Factor => ("Propagation factor", "propagation_factor_db"),
            Quantity::Loss => ("Path loss", "path_loss_db"),
        };
        let value =
            |curve, point: (DVec2, f64)| if quantity == Quantity::Loss { self.loss_db(curve, point) } else { point.1 };
        // Nulls and the insides of buildings would squeeze the rest.
        let mut values: Vec<_> = self
            .curves(against)
            .flat_map(|it| it.factors_db.iter().filter(|it| it.1 > -100.0).map(move |&point| value(it, point)))
            .collect();
        values.sort_by(f64::total_cmp);
        let at_share = |share: f64| values.get((share * values.len() as f64 - 0.5) as usize).copied().unwrap_or(0.0);
        let ends = if quantity == Quantity::Loss { [0.0, 0.99] } else { [0.01, 1.0] }.map(at_share);
        let strength = Axis::new(format!("{name} (dB)"), column).over(ends[0] - 4.0, ends[1] + 4.0);
        let series = self.curves(against).enumerate().map(|(ink, curve)| {
            let place = curve.cut_m.map(|range_m| format!(", at {range_m} m")).unwrap_or_default();
            let points = curve.factors_db.iter().map(|&(at, db)| {
                let db = value(curve, (at, db));
                if curve.cut_m.is_some() { [db, at.y] } else { [at.x, db] }
            });
            let name = format!("{}, {}{place}", curve.solver.label(), format_frequency(curve.frequency_mhz * 1e6));
            Series::new(name, style(curve.solver), ink, points)
        });
        let (tx_m, rx_m) = (self.settings.tx_height_m, self.settings.rx_height_m);
        let (chart, receiver) = match against {
            Against::Height => (
                Chart::new(format!("{name} against height"), strength, Axis::new("Height (m)", "height_m")),
                String::new(),
            ),
            _ => {
                let range = Axis::new("Range (m)", "range_m").over(self.settings.start_m(), self.settings.end_m());
                (Chart::new(format!("{name} against range"), range, strength), format!(", receiver {rx_m} m"))
            }
        };
        Some(
            chart.with(series).subtitled(format!(
                "Source {tx_m} m{receiver} over the ground · {}",
                self.settings.polarisation.label()
            )),
        )
    }
}
