//! An area's statistics as plots.

use super::Area;
use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::{Scale, with_minus};
use crate::radio::{DB_PER_NEPER, db_from_power};
use crate::study::area::fading::{Fading, FadingDistribution};
use crate::study::area::jakes;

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
    pub fn label(self) -> &'static str {
        match self {
            Self::PathLoss => "Path loss against distance",
            Self::Fading => "Fading of the flat channel",
            Self::Tap1 => "Fading of the first tap",
            Self::Tap2 => "Fading of the second tap",
            Self::Tap3 => "Fading of the third tap",
            Self::DelayProfile => "Mean delay profile",
            Self::DelaySpread => "Delay spread against loss",
            Self::Coherence => "Coherence bandwidth against delay spread",
            Self::ShadowingCorrelation => "Correlation of shadowing in space",
            Self::FadingCorrelation => "Correlation of fading along the route",
            Self::FrequencyCorrelation => "Correlation in frequency",
            Self::Doppler => "Doppler spectrum along the route",
        }
    }
}

fn distribution(title: &str, fading: Option<&Fading>) -> Chart {
    let chart = Chart::new(
        title,
        Axis::new("Level against the RMS (dB)", "level_db").over(-30.0, 10.0),
        Axis::new("Share below", "share").logarithmic().over(1e-3, 1.2),
    );
    let Some(fading) = fading else { return chart.subtitled("Too few points have this tap") };
    let count = fading.amplitudes.len() as f64;
    let samples = fading.amplitudes.iter().zip(1..).map(|(it, rank)| [DB_PER_NEPER * it.ln(), f64::from(rank) / count]);
    let laws = FadingDistribution::ALL.map(|law| {
        let points = (-120..=40)
            .map(|step| 0.25 * f64::from(step))
            .map(|db| [db, fading.share_below(law, (db / DB_PER_NEPER).exp())]);
        Series::new(
            format!("{law:?} (KS {:.3})", fading.ks_distances.of(law)),
            Style::Line,
            law as usize,
            points.filter(|it| it[1] > 5e-4),
        )
    });
    let subtitle = format!(
        "m {:.2}, K {:.2}, lognormal {:.1} dB; {:?} fits best",
        fading.nakagami_m, fading.rice_k, fading.lognormal_db, fading.best
    );
    chart.with([Series::new("Samples", Style::Dots, 0, samples).coloured(GREY)]).with(laws).subtitled(subtitle)
}

impl Area {
    pub fn chart(&self, plot: Plot) -> Chart {
        let (all, figures, [spectrum, bessel]) = (&self.statistics, &self.statistics.figures, jakes());
        let chart = |x: Axis, y: Axis| Chart::new(plot.label(), x, y);
        let scatter = |name: &str, x: usize, y: usize| {
            Series::new(name, Style::Dots, 0, all.points.iter().map(|it| [it[x], it[y]]))
        };
        let ends = |column: usize| {
            [f64::min, f64::max].map(|pick| all.points.iter().map(|it| it[column]).reduce(pick).unwrap_or(1.0))
        };
        let curve = |name: &str, ink: usize, points: &[[f64; 2]]| {
            Series::new(name, if ink == 0 { Style::Line } else { Style::Dashed }, ink, points.iter().copied())
        };
        let (loss, spread, correlation) = (
            Axis::new("Path loss (dB)", "path_loss_db"),
            Axis::new("RMS delay spread (ns)", "rms_delay_ns"),
            Axis::new("Correlation", "correlation"),
        );
        let found = match plot {
            Plot::PathLoss => {
                let ([near, far], one) =
                    (ends(0), |m: f64| [m, figures.loss_at_1_m_db + figures.path_loss_exponent * db_from_power(m)]);
                let two = figures.two_slopes.map(|it| {
                    let at = |m: f64| {
                        [
                            m,
                            it.loss_at_break_db
                                + it.exponents[usize::from(m > it.break_m)] * db_from_power(m / it.break_m),
                        ]
                    };
                    curve(
                        &format!("Exponents {:.2} and {:.2}", it.exponents[0], it.exponents[1]),
                        2,
                        &[near, it.break_m, far].map(at),
                    )
                });
                let one = Series::new(
                    format!("Exponent {:.2}", figures.path_loss_exponent),
                    Style::Line,
                    1,
                    [near, far].map(one),
                );
                let series = [scatter("With fading", 0, 2).coloured(GREY), scatter("Local mean", 0, 1), one];
                chart(Axis::new("Distance (m)", "distance_m").logarithmic(), loss)
                    .with(series)
                    .with(two)
                    .subtitled(format!("Shadowing {:.1} dB", figures.shadowing_db))
            }
            Plot::Fading => distribution(plot.label(), Some(&figures.fading)),
            Plot::Tap1 | Plot::Tap2 | Plot::Tap3 => {
                distribution(plot.label(), figures.tap_fading.get(plot as usize - Plot::Tap1 as usize))
            }
            Plot::DelayProfile => {
                chart(Axis::new("Excess delay (ns)", "delay_ns"), Axis::new("Share of the power (dB)", "power_db"))
                    .with([Series::new(
                        "",
                        Style::Marked,
                        0,
                        figures.delay_line.iter().map(|tap| [tap.delay_ns, tap.power_db]),
                    )])
                    .subtitled(
                        figures.time_constant_ns.map(|ns| format!("Time constant {ns:.1} ns")).unwrap_or_default(),
                    )
            }
            Plot::DelaySpread => chart(loss, spread)
                .with([scatter("", 1, 3)])
                .subtitled(figures.rms_delay_ns_per_db.map(|it| format!("{it:.2} ns for each dB")).unwrap_or_default()),
            Plot::Coherence => {
                let law = figures.coherence_law.map(|[factor, power]| {
                    curve(&format!("{factor:.0} / τ^{power:.2}"), 1, &ends(3).map(|ns| [ns, factor * ns.powf(-power)]))
                });
                chart(
                    spread.logarithmic(),
                    Axis::new("Coherence bandwidth (MHz)", "coherence_bandwidth_mhz").logarithmic(),
                )
                .with([scatter("Points", 3, 4)])
                .with(law)
            }
            Plot::ShadowingCorrelation => {
                let model = figures.shadowing_range_m.map(|range_m| {
                    Vec::from_iter(all.shadowing_correlation.iter().map(|&[m, _]| [m, (-m / range_m).exp()]))
                });
                chart(Axis::new("Distance (m)", "distance_m"), correlation)
                    .with([curve("Samples", 0, &all.shadowing_correlation)])
                    .with(model.map(|it| curve("Exponential", 1, &it)))
            }
            Plot::FadingCorrelation => chart(Axis::new("Distance (wavelengths)", "wavelengths"), correlation)
                .with([curve("Samples", 0, &all.fading_correlation), curve("Jakes", 1, &bessel)]),
            Plot::FrequencyCorrelation => chart(Axis::new("Separation (MHz)", "separation_mhz"), correlation)
                .with([curve("", 0, &all.frequency_correlation)]),
            Plot::Doppler => {
                chart(Axis::new("Shift over the largest", "relative_shift"), Axis::new("Density", "density"))
                    .with([curve("Samples", 0, &all.doppler), curve("Jakes", 1, &spectrum)])
            }
        };
        Chart { subtitle: with_minus(&found.subtitle), ..found }
    }

    pub fn shadowing(&self) -> PointMap {
        let field = &self.statistics.shadowing;
        let dots = field
            .lattice
            .points()
            .zip(&field.values)
            .filter(|(_, db)| db.is_finite())
            .map(|(at, &value)| Dot { at, value });
        let scale = Scale { title: "Shadowing (dB)".into(), ..Scale::of_residuals() };
        PointMap {
            plan: self.request.plan.clone(),
            storey: self.request.storey,
            scale,
            subtitle: self.caption.clone(),
            column: "shadowing_db",
            dots: dots.collect(),
        }
    }
}
