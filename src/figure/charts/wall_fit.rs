//! A measured wall beside the layers that were fitted to it.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::radio::C64;
use crate::study::wall_fit::WallFit;

const ECHO_LEVELS_DB: [f64; 2] = [-90.0, 3.0];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    Magnitude,
    Phase,
    Echoes,
}

pub fn chart(fit: &WallFit, plot: Plot) -> Chart {
    match plot {
        Plot::Magnitude => reflection(fit, Axis::new("Magnitude", "magnitude"), C64::norm),
        Plot::Phase => {
            reflection(fit, Axis::new("Phase (°)", "phase_deg"), |value| value.arg().to_degrees().rem_euclid(360.0))
        }
        Plot::Echoes => echoes(fit),
    }
}

fn reflection(fit: &WallFit, y: Axis, of: fn(C64) -> f64) -> Chart {
    let measured = fit.reflections.iter().map(|&(ghz, [measured, _])| [ghz, of(measured)]);
    let fitted = fit.reflections.iter().map(|&(ghz, [_, fitted])| [ghz, of(fitted)]);
    Chart::new("Reflection at the wall's face", Axis::new("Frequency (GHz)", "frequency_ghz"), y)
        .with([Series::new("Measured", Style::Line, 0, measured), Series::new("Fitted", Style::Dashed, 1, fitted)])
        .subtitled(format!("RMS error {:.2} %", 100.0 * fit.figures.error))
}

fn echoes(fit: &WallFit) -> Chart {
    let [open_ns, close_ns] = fit.figures.gate_ns;
    let shown_ns = open_ns - 0.5 * (close_ns - open_ns)..close_ns + 1.2 * (close_ns - open_ns);
    let mut chart = Chart::new(
        "Echoes and gate",
        Axis::new("Time (ns)", "time_ns").over(shown_ns.start, shown_ns.end),
        Axis::new("Level (dB)", "level_db").over(ECHO_LEVELS_DB[0], ECHO_LEVELS_DB[1]),
    );
    for (ink, (name, echo)) in ["Wall", "Metal plate"].into_iter().zip(&fit.echoes).enumerate() {
        let points = echo.iter().copied().filter(|[ns, _]| shown_ns.contains(ns));
        chart.series.push(Series::new(name, Style::Line, ink, points));
    }
    let gate = |(label, ns): (&str, f64)| Series::threshold(label, ECHO_LEVELS_DB.map(|db| [ns, db]));
    chart.with([("Gate opens", open_ns), ("Gate closes", close_ns)].map(gate))
}
