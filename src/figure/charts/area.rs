//! An area's channel statistics as plots.

use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::{Scale, with_minus};
use crate::figure::summary::channel_caption;
use crate::radio::{DB_PER_NEPER, db_from_power};
use crate::study::area::fading::{Fading, FadingDistribution};
use crate::study::area::statistics::{PointFigures, Statistics, jakes_correlation, jakes_spectrum};
use crate::study::area::{AreaStudy, Origin};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    PathLoss,
    Fading,
    Tap1,
    Tap2,
    Tap3,
    DelayProfile,
    DelaySpread,
    Coherence,
    ShadowingCorrelation,
    FadingCorrelation,
    FrequencyCorrelation,
    Doppler,
}

impl Plot {
    /// For a narrow menu.
    #[cfg(feature = "gui")]
    pub fn short_label(self) -> &'static str {
        match self {
            Self::PathLoss => "Path loss",
            Self::Fading => "Fading",
            Self::Tap1 => "First tap",
            Self::Tap2 => "Second tap",
            Self::Tap3 => "Third tap",
            Self::DelayProfile => "Delay profile",
            Self::DelaySpread => "Delay spread",
            Self::Coherence => "Coherence",
            Self::ShadowingCorrelation => "Shadowing in space",
            Self::FadingCorrelation => "Fading in space",
            Self::FrequencyCorrelation => "Fading in frequency",
            Self::Doppler => "Doppler spectrum",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::PathLoss => "Path loss against distance",
            Self::Fading => "Fading of the flat channel",
            Self::Tap1 => "Fading of the first tap",
            Self::Tap2 => "Fading of the second tap",
            Self::Tap3 => "Fading of the third tap",
            Self::DelayProfile => "Mean power delay profile",
            Self::DelaySpread => "Delay spread against loss",
            Self::Coherence => "Coherence bandwidth against delay spread",
            Self::ShadowingCorrelation => "Correlation of shadowing in space",
            Self::FadingCorrelation => "Correlation of fading along the route",
            Self::FrequencyCorrelation => "Correlation in frequency",
            Self::Doppler => "Doppler spectrum along the route",
        }
    }
}

pub fn chart(area: &AreaStudy, plot: Plot) -> Chart {
    let statistics = &area.statistics;
    let tap_fading = |tap: usize| statistics.figures.tap_fading.get(tap);
    let correlation = |x: Axis| Chart::new("", x, Axis::new("Correlation", "correlation"));
    let chart =
        match plot {
            Plot::PathLoss => path_loss(statistics),
            Plot::Fading => fading(Some(&statistics.figures.fading)),
            Plot::Tap1 => fading(tap_fading(0)),
            Plot::Tap2 => fading(tap_fading(1)),
            Plot::Tap3 => fading(tap_fading(2)),
            Plot::DelayProfile => power_delay_profile(statistics),
            Plot::DelaySpread => delay_spread(statistics),
            Plot::Coherence => coherence(statistics),
            Plot::ShadowingCorrelation => correlation(distance_axis()).with(shadowing_correlation(statistics)),
            Plot::FadingCorrelation => correlation(Axis::new("Distance (wavelengths)", "wavelengths"))
                .with([samples(&statistics.fading_correlation), model("Jakes", 1, jakes_correlation())]),
            Plot::FrequencyCorrelation => correlation(Axis::new("Separation (MHz)", "separation_mhz"))
                .with([Series::new("", Style::Line, 0, statistics.frequency_correlation.iter().copied())]),
            Plot::Doppler => {
                Chart::new("", Axis::new("Shift over the maximum", "relative_shift"), Axis::new("Density", "density"))
                    .with([samples(&statistics.doppler), model("Jakes", 1, jakes_spectrum())])
            }
        };
    let lacks_route = matches!((&area.origin, plot), (Origin::Measured(_), Plot::FadingCorrelation | Plot::Doppler));
    let subtitle = if lacks_route { "Measured sweeps have no route".into() } else { with_minus(&chart.subtitle) };
    Chart { title: plot.label().into(), subtitle, ..chart }
}

/// The shadowing at each point, on the plan.
pub fn shadowing(area: &AreaStudy) -> PointMap {
    PointMap {
        plan: area.request.plan.clone(),
        storey: area.request.storey,
        scale: Scale { title: "Shadowing (dB)".into(), ..Scale::of_residuals() },
        subtitle: match &area.origin {
            Origin::Solved(summary) => channel_caption(&area.request, summary),
            Origin::Measured(table) => format!("Measured sweeps of {table}"),
        },
        column: "shadowing_db",
        dots: area.statistics.points.iter().map(|point| Dot { at: point.place, value: point.shadowing_db }).collect(),
    }
}

fn distance_axis() -> Axis {
    Axis::new("Distance (m)", "distance_m")
}

fn loss_axis() -> Axis {
    Axis::new("Path loss (dB)", "path_loss_db")
}

fn delay_spread_axis() -> Axis {
    Axis::new("RMS delay spread (ns)", "rms_delay_ns")
}

fn samples(curve: &[[f64; 2]]) -> Series {
    Series::new("Samples", Style::Line, 0, curve.iter().copied())
}

fn model(name: &str, ink: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
    Series::new(name, Style::Dashed, ink, points)
}

fn scatter(name: &str, statistics: &Statistics, point: fn(&PointFigures) -> [f64; 2]) -> Series {
    Series::new(name, Style::Dots, 0, statistics.points.iter().map(point))
}

/// The lowest and the highest value among the points.
fn extremes(statistics: &Statistics, of: fn(&PointFigures) -> f64) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| statistics.points.iter().map(of).reduce(pick).unwrap_or(1.0))
}

fn path_loss(statistics: &Statistics) -> Chart {
    let figures = &statistics.figures;
    let [near_m, far_m] = extremes(statistics, |point| point.distance_m);
    let one_slope =
        [near_m, far_m].map(|m| [m, figures.loss_at_1_m_db + figures.path_loss_exponent * db_from_power(m)]);
    let mut chart = Chart::new("", distance_axis().logarithmic(), loss_axis()).with([
        scatter("With fading", statistics, |point| [point.distance_m, point.coherent_loss_db]).coloured(GREY),
        scatter("Local mean", statistics, |point| [point.distance_m, point.path_loss_db]),
        Series::new(format!("Exponent {:.2}", figures.path_loss_exponent), Style::Line, 1, one_slope),
    ]);
    if let Some(slopes) = figures.two_slopes {
        let [near_exponent, far_exponent] = slopes.exponents;
        let point = |m: f64| {
            let exponent = if m > slopes.break_m { far_exponent } else { near_exponent };
            [m, slopes.loss_at_break_db + exponent * db_from_power(m / slopes.break_m)]
        };
        let name = format!("Exponents {near_exponent:.2} and {far_exponent:.2}");
        chart.series.push(model(&name, 2, [near_m, slopes.break_m, far_m].map(point)));
    }
    chart.subtitled(format!("Shadowing {:.1} dB", figures.shadowing_db))
}

/// The cumulative distribution of the amplitudes, beside each fitted one.
fn fading(fading: Option<&Fading>) -> Chart {
    let mut chart = Chart::new(
        "",
        Axis::new("Level against the RMS (dB)", "level_db").over(-30.0, 10.0),
        Axis::new("Share below", "share").logarithmic().over(1e-3, 1.2),
    );
    let Some(fading) = fading else { return chart.subtitled("Too few points have this tap") };
    let count = fading.amplitudes.len() as f64;
    let ranked = fading.amplitudes.iter().zip(1..);
    let points = ranked.map(|(amplitude, rank)| [DB_PER_NEPER * amplitude.ln(), f64::from(rank) / count]);
    chart.series.push(Series::new("Samples", Style::Dots, 0, points).coloured(GREY));

    for (ink, distribution) in FadingDistribution::ALL.into_iter().enumerate() {
        let levels_db = (-120..=40).map(|step| 0.25 * f64::from(step));
        let points = levels_db.map(|db| [db, fading.share_below(distribution, (db / DB_PER_NEPER).exp())]);
        let name = format!("{distribution:?} (KS {:.3})", fading.ks_distances.of(distribution));
        chart.series.push(Series::new(name, Style::Line, ink, points.filter(|[_, share]| *share > 5e-4)));
    }
    chart.subtitled(format!(
        "m {:.2}, K {:.2}, lognormal {:.1} dB; {:?} fits best",
        fading.nakagami_m, fading.rice_k, fading.lognormal_db, fading.best
    ))
}

fn power_delay_profile(Statistics { figures, .. }: &Statistics) -> Chart {
    let taps = figures.delay_line.iter().map(|tap| [tap.delay_ns, tap.power_db]);
    Chart::new("", Axis::new("Excess delay (ns)", "delay_ns"), Axis::new("Share of the power (dB)", "power_db"))
        .with([Series::new("", Style::Marked, 0, taps)])
        .subtitled(figures.time_constant_ns.map(|ns| format!("Time constant {ns:.1} ns")).unwrap_or_default())
}

fn delay_spread(statistics: &Statistics) -> Chart {
    let slope = statistics.figures.rms_delay_ns_per_db;
    Chart::new("", loss_axis(), delay_spread_axis())
        .with([scatter("", statistics, |point| [point.path_loss_db, point.rms_delay_ns])])
        .subtitled(slope.map(|ns| format!("{ns:.2} ns per dB")).unwrap_or_default())
}

fn coherence(statistics: &Statistics) -> Chart {
    let y = Axis::new("Coherence bandwidth (MHz)", "coherence_bandwidth_mhz").logarithmic();
    let mut chart =
        Chart::new("", delay_spread_axis().logarithmic(), y)
            .with([scatter("Points", statistics, |point| [point.rms_delay_ns, point.coherence_mhz])]);
    if let Some([factor, power]) = statistics.figures.coherence_law {
        let ends = extremes(statistics, |point| point.rms_delay_ns).map(|ns| [ns, factor * ns.powf(-power)]);
        chart.series.push(model(&format!("{factor:.0} / τ^{power:.2}"), 1, ends));
    }
    chart
}

fn shadowing_correlation(statistics: &Statistics) -> Vec<Series> {
    let curve = &statistics.shadowing_correlation;
    let mut series = vec![samples(curve)];
    if let Some(range_m) = statistics.figures.shadowing_range_m {
        series.push(model("Exponential", 1, curve.iter().map(|&[m, _]| [m, (-m / range_m).exp()])));
    }
    series
}
