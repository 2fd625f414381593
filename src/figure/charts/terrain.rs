//! Propagation factor, path loss and waveforms along a terrain profile.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::plan::settings::Choice;
use crate::plan::settings::terrain::TerrainSolver;
use crate::radio::format_frequency;
use crate::study::terrain::{Against, TerrainPoint, TerrainProbe, TerrainStudy};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Quantity {
    #[default]
    Factor,
    Loss,
}

impl Quantity {
    fn of(self, point: &TerrainPoint) -> f64 {
        match self {
            Self::Factor => point.factor_db,
            Self::Loss => point.path_loss_db,
        }
    }
}

/// There is no chart of waveforms without probes and a time-domain solver.
pub fn chart(study: &TerrainStudy, against: Against, quantity: Quantity) -> Option<Chart> {
    match against {
        Against::Time if study.probes.is_empty() => None,
        Against::Time => Some(waveforms(study)),
        Against::Range | Against::Height => Some(strength(study, against, quantity)),
    }
}

fn style(study: &TerrainStudy, solver: TerrainSolver) -> Style {
    if solver == study.settings.solvers[0] { Style::Line } else { Style::Dashed }
}

fn waveforms(study: &TerrainStudy) -> Chart {
    let mut chart =
        Chart::new("Waveforms", Axis::new("Time (ns)", "time_ns"), Axis::new("Field (1 in free space)", "field"));
    for (ink, TerrainProbe { solver, at, waveform }) in study.probes.iter().enumerate() {
        let name = format!("{} at {:.1} m, {:.1} m", solver.label(), at.x, at.y);
        chart.series.push(Series::new(name, style(study, *solver), ink, waveform.in_ns()));
    }
    chart
}

fn strength(study: &TerrainStudy, against: Against, quantity: Quantity) -> Chart {
    let settings = &study.settings;
    let (name, column) = match quantity {
        Quantity::Factor => ("Propagation factor", "propagation_factor_db"),
        Quantity::Loss => ("Path loss", "path_loss_db"),
    };
    let [low_db, high_db] = shown_range_db(study, against, quantity);
    let strength = Axis::new(format!("{name} (dB)"), column).over(low_db - 4.0, high_db + 4.0);
    let mut antennas = format!("Source {} m", settings.tx_height_m);
    let mut chart = if against == Against::Height {
        Chart::new(format!("{name} against height"), strength, Axis::new("Height (m)", "height_m"))
    } else {
        antennas += &format!(", receiver {} m", settings.rx_height_m);
        let range = Axis::new("Range (m)", "range_m").over(settings.start_m(), settings.end_m());
        Chart::new(format!("{name} against range"), range, strength)
    };

    // With two solvers and several cases, a case has one colour, and the second solver's line is dashed.
    let shares_colours = settings.solvers.len() == 2 && study.curves(against).count() > 2;
    let of_first_solver = study.curves(against).filter(|curve| curve.solver == settings.solvers[0]);
    let cases = Vec::from_iter(of_first_solver.map(|curve| (curve.frequency_mhz, curve.cut_m)));
    for (number, curve) in study.curves(against).enumerate() {
        let case = cases.iter().position(|&case| case == (curve.frequency_mhz, curve.cut_m));
        let ink = case.filter(|_| shares_colours).unwrap_or(number);
        let place = curve.cut_m.map(|range_m| format!(", at {range_m} m")).unwrap_or_default();
        let name = format!("{}, {}{place}", curve.solver.label(), format_frequency(curve.frequency_mhz * 1e6));
        let points = curve.points.iter().map(|point| match curve.cut_m {
            Some(_) => [quantity.of(point), point.at.y],
            None => [point.at.x, quantity.of(point)],
        });
        chart.series.push(Series::new(name, style(study, curve.solver), ink, points));
    }
    chart.subtitled(format!("{antennas} over the ground · {}", settings.polarisation.label()))
}

/// Without the weakest hundredth: nulls and the insides of buildings would squeeze the rest.
fn shown_range_db(study: &TerrainStudy, against: Against, quantity: Quantity) -> [f64; 2] {
    let points = study.curves(against).flat_map(|curve| &curve.points).filter(|point| point.factor_db > -100.0);
    let mut values: Vec<_> = points.map(|point| quantity.of(point)).collect();
    values.sort_by(f64::total_cmp);
    let quantile = |share: f64| values.get((share * values.len() as f64 - 0.5) as usize).copied().unwrap_or(0.0);
    match quantity {
        Quantity::Factor => [quantile(0.01), quantile(1.0)],
        Quantity::Loss => [quantile(0.0), quantile(0.99)],
    }
}
