//! A sweep's means against its first variable.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::study::sweep::variable::Variation;
use crate::study::sweep::{Means, Sweep};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    Loss,
    DelaySpread,
}

impl Plot {
    fn value(self, means: &Means) -> Option<f64> {
        match self {
            Self::Loss => means.loss_db,
            Self::DelaySpread => means.rms_delay_ns,
        }
    }
}

/// With a curve for each combination of the other variables. Values that are words are numbered in their order.
pub fn chart(sweep: &Sweep, plot: Plot) -> Chart {
    let (title, y) = match plot {
        Plot::Loss => ("Mean loss", Axis::new("Mean loss (dB)", "mean_loss_db")),
        Plot::DelaySpread => ("Mean delay spread", Axis::new("RMS delay spread (ns)", "mean_rms_delay_ns")),
    };
    let Variation { variable, values } = &sweep.spec.variations[0];
    let mut chart = Chart::new(title, Axis::new(variable.to_string(), variable.to_string()), y);

    let numbers: Option<Vec<f64>> = values.iter().map(|value| value.parse().ok()).collect();
    if numbers.is_none() {
        let key: Vec<_> = values.iter().zip(1..).map(|(value, number)| format!("{number}: {value}")).collect();
        chart.subtitle = key.join(", ");
    }
    let xs = numbers.unwrap_or_else(|| (1..=values.len()).map(|number| number as f64).collect());

    for (ink, results) in sweep.results.chunks(values.len()).enumerate() {
        let others = sweep.spec.values(ink * values.len()).into_iter().skip(1);
        let name: Vec<_> = others.map(|(variation, value)| format!("{} {value}", variation.variable)).collect();
        let points = xs.iter().zip(results).filter_map(|(&x, means)| Some([x, plot.value(means.as_ref()?)?]));
        chart.series.push(Series::new(name.join(", "), Style::Marked, ink, points));
    }
    chart
}
