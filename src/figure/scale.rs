//! Colour scales.

use glam::DVec2;

use super::Colour;
use crate::plan::Plan;
use crate::plan::geometry::{Raster, round_step};
use crate::plan::settings::presentation::{MapColours, MapSettings};
use crate::plan::settings::{Choice, CoverageSettings, Metric, Settings, WaveSources, WaveView};
use crate::study::coverage::Criterion;
use crate::study::levels::rate_mbit_per_s;
use crate::study::waves::{Exposure, Still};

/// Where no signal arrives.
pub const NO_SIGNAL: Colour = [58, 58, 64];
/// Where the requirement is not met.
pub const FAILING: Colour = [150, 150, 150];
pub const STEPS: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    /// The scale's `ramp`, with the best at the top.
    Strength,
    /// The same with the best at the bottom.
    Loss,
    Heat,
    /// Blue, through black, to orange.
    Wave,
    /// Round the colour wheel, with both ends alike.
    Cyclic,
    /// Blue, through white, to red.
    Difference,
    /// A colour for each whole number.
    Categories,
    /// Green for 0, where the requirements are met, and a colour for each criterion that may fail.
    Failures,
}

impl Palette {
    /// Whether it has a key in place of a colour bar.
    pub fn is_categorical(self) -> bool {
        matches!(self, Self::Categories | Self::Failures)
    }
}

/// By the codes of a map of the requirements. From Okabe and Ito's set, which the colour-blind can tell apart.
const FAILURE_COLOURS: [Colour; 1 + Criterion::ALL.len()] =
    [[0, 158, 115], [213, 94, 0], [240, 228, 66], [86, 180, 233], [230, 159, 0], [0, 114, 178], [204, 121, 167]];

pub fn failure_colour(criterion: Option<Criterion>) -> Colour {
    FAILURE_COLOURS[criterion.map_or(0, |criterion| criterion as usize + 1)]
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scale {
    pub palette: Palette,
    pub low: f64,
    pub high: f64,
    /// Beyond this magnitude the scale turns from linear to logarithmic, so that weak waves show beside strong ones.
    pub knee: Option<f64>,
    pub title: String,
    pub ramp: MapColours,
    /// The number of colours, unless they run smoothly.
    pub bands: Option<u32>,
    /// What lies under this is grey.
    pub failing_below: Option<f64>,
}

impl Scale {
    pub fn linear(palette: Palette, [low, high]: [f64; 2], title: String) -> Self {
        Self { palette, low, high, knee: None, title, ramp: MapColours::Viridis, bands: None, failing_below: None }
    }

    /// As `of_coverage`, for a plan's map, on which rates reach up to the fastest that its radios have.
    pub fn of_map(plan: &Plan) -> Self {
        let mut coverage = plan.settings.coverage.clone();
        let CoverageSettings { metric, band, scale, .. } = &mut coverage;
        if matches!(metric, Metric::DataRate | Metric::UplinkRate | Metric::Throughput) && scale.is_none() {
            let on =
                plan.transmitters().filter(|(_, radio)| radio.enabled && (band.is_none() || radio.band() == *band));
            let fastest = on.map(|(_, radio)| rate_mbit_per_s(plan, radio, 0.0)).fold(10.0, f64::max);
            let step = round_step(fastest / 12.0);
            *scale = Some([0.0, step * (fastest / step - 0.01).ceil()]);
        }
        Self::styled(&coverage, &plan.settings.map)
    }

    /// For `coverage.metric`, as the `map` settings have it.
    pub fn of_coverage(settings: &Settings) -> Self {
        Self::styled(&settings.coverage, &settings.map)
    }

    fn styled(coverage: &CoverageSettings, map: &MapSettings) -> Self {
        let plain = Self::of_metric(coverage);
        if plain.palette.is_categorical() {
            return plain;
        }
        let span = plain.high - plain.low;
        let round_bands = match coverage.metric {
            Metric::CoChannel if coverage.scale.is_none() => Some(span as u32),
            _ if map.colours == MapColours::Planner => Some((span / round_step(span / 12.0)).round() as u32),
            _ => None,
        };
        Self {
            ramp: map.colours,
            bands: map.steps.or(round_bands),
            failing_below: coverage.requirement().filter(|_| map.grey_failing),
            ..plain
        }
    }

    fn of_metric(settings: &CoverageSettings) -> Self {
        let metric = settings.metric;
        let (palette, ends) = match metric {
            Metric::Airtime => (Palette::Loss, [0.0, 100.0]),
            Metric::Rssi | Metric::SecondRssi | Metric::UplinkRssi => (Palette::Strength, [-90.0, -30.0]),
            Metric::PathLoss => (Palette::Loss, [40.0, 110.0]),
            Metric::DelaySpread => (Palette::Loss, [0.0, 30.0]),
            Metric::CoherenceBandwidth => (Palette::Strength, [0.0, 40.0]),
            Metric::Chance => (Palette::Strength, [0.0, 100.0]),
            Metric::Sigma => (Palette::Loss, [2.0, 12.0]),
            Metric::Snr => (Palette::Strength, [0.0, 60.0]),
            Metric::Sinr => (Palette::Strength, [-10.0, 50.0]),
            Metric::DataRate | Metric::UplinkRate => (Palette::Strength, [0.0, 300.0]),
            Metric::Throughput => (Palette::Strength, [0.0, 100.0]),
            Metric::CoChannel => {
                return Self::linear(
                    Palette::Loss,
                    settings.scale.unwrap_or([0.5, 6.5]),
                    "Access points on the channel".into(),
                );
            }
            Metric::Requirements => {
                return Self::linear(Palette::Failures, [0.0, STEPS as f64 - 1.0], metric.label().into());
            }
            Metric::BestServer => {
                return Self::linear(Palette::Categories, [0.0, STEPS as f64 - 1.0], metric.label().into());
            }
        };
        Self::linear(palette, settings.scale.unwrap_or(ends), format!("{} ({})", metric.label(), metric.unit()))
    }

    pub fn of_difference(metric: Metric) -> Self {
        let reach = if matches!(metric, Metric::DataRate | Metric::UplinkRate | Metric::Throughput | Metric::Chance) {
            100.0
        } else {
            20.0
        };
        Self::linear(
            Palette::Difference,
            [-reach, reach],
            match metric.unit() {
                "" => "Difference".into(),
                unit => format!("Difference ({})", if metric.is_in_db() { "dB" } else { unit }),
            },
        )
    }

    pub fn of_residuals() -> Self {
        Self::linear(Palette::Difference, [-15.0, 15.0], "Measured less predicted (dB)".into())
    }

    /// For a share of the area, from zero to the highest that is found.
    pub fn of_share(max_percent: f64) -> Self {
        Self::linear(Palette::Strength, [0.0, max_percent.ceil().max(1.0)], "Area covered from here (%)".into())
    }

    pub fn of_rays() -> Self {
        Self::linear(Palette::Strength, [-30.0, 0.0], "Power against the strongest ray (dB)".into())
    }

    /// For packet loss, with white at one per cent.
    pub fn of_packet_loss() -> Self {
        Self { knee: Some(0.02), ..Self::linear(Palette::Difference, [0.0, 100.0], "Packets lost (%)".into()) }
    }

    pub fn of_waves(still: &Still) -> Self {
        let Exposure { top, knee } = still.exposure;
        let is_incident = still.info.cut.is_none()
            && matches!(still.animation.settings().sources, WaveSources::PlaneWave | WaveSources::Beam);
        let (unit, reference) =
            if is_incident { ("the incident one is 1", "the incident wave") } else { ("1 at 1 m", "1 m") };
        let in_db = |title: &str| {
            let ends = [0.1 * knee, top].map(|amplitude| 2.0 * (10.0 * amplitude.log10()).round());
            Self::linear(Palette::Heat, ends, format!("{title} (dB re {reference})"))
        };
        match still.animation.view() {
            WaveView::Field => {
                Self { knee: Some(knee), ..Self::linear(Palette::Wave, [-top, top], format!("Field ({unit})")) }
            }
            WaveView::Envelope | WaveView::Flow => in_db("Power"),
            WaveView::Power => in_db("Mean power"),
            WaveView::Phase => Self::linear(Palette::Cyclic, [-180.0, 180.0], "Phase (°)".into()),
        }
    }

    /// The value on the axis along which colours are evenly spread.
    pub fn warp(&self, value: f64) -> f64 {
        self.knee.map_or(value, |knee| (value / knee).asinh())
    }

    /// A value's place on the scale, from 0 to 1.
    pub fn place(&self, value: f64) -> f64 {
        let value = if self.palette == Palette::Categories { value % STEPS as f64 } else { value };
        ((self.warp(value) - self.warp(self.low)) / (self.warp(self.high) - self.warp(self.low))).clamp(0.0, 1.0)
    }

    pub fn step(&self, value: f64) -> usize {
        (self.place(value) * (STEPS - 1) as f64).round() as usize
    }

    pub fn colour(&self, value: f64) -> Colour {
        self.colour_among(&self.colours(), value)
    }

    /// The same from this scale's `colours`, which take a while to work out.
    pub fn colour_among(&self, colours: &[Colour; STEPS], value: f64) -> Colour {
        if self.failing_below.is_some_and(|level| value < level) { FAILING } else { colours[self.step(value)] }
    }

    /// The colour bar, as stretches of one colour between two places, as they look at an opacity over white.
    pub fn bar(&self, opacity: f64) -> Vec<([f64; 2], Colour)> {
        let colours = self.colours();
        let count = self.bands.map_or(STEPS / 2, |bands| bands as usize);
        let grey_until = self.failing_below.map_or(0.0, |level| self.place(level));
        let mut stretches = vec![([0.0, grey_until], FAILING)];
        for index in 0..count {
            let [from, to] = [index, index + 1].map(|edge| edge as f64 / count as f64);
            stretches.push(([from.max(grey_until), to], colours[(0.5 * (from + to) * STEPS as f64) as usize]));
        }
        stretches.retain(|([from, to], _)| to > from);
        stretches.into_iter().map(|(places, colour)| (places, blend([255; 3], colour, opacity))).collect()
    }

    pub fn colours(&self) -> [Colour; STEPS] {
        std::array::from_fn(|step| {
            let mut place = step as f64 / (STEPS - 1) as f64;
            if let Some(bands) = self.bands.map(f64::from) {
                place = (place * bands).floor().min(bands - 1.0) / (bands - 1.0).max(1.0);
            }
            let ramp = match self.ramp {
                MapColours::Viridis => colorous::VIRIDIS,
                MapColours::Planner => colorous::RED_YELLOW_GREEN,
                MapColours::ColourSafe => colorous::RED_YELLOW_BLUE,
            };
            match self.palette {
                Palette::Strength => ramp.eval_continuous(place).into_array(),
                Palette::Loss => ramp.eval_continuous(1.0 - place).into_array(),
                Palette::Heat => colorous::INFERNO.eval_continuous(place).into_array(),
                Palette::Difference => colorous::RED_BLUE.eval_continuous(1.0 - place).into_array(),
                Palette::Wave => wave_colour(place),
                Palette::Cyclic => colorous::RAINBOW.eval_continuous(place).into_array(),
                Palette::Categories => category_colour(step),
                Palette::Failures => FAILURE_COLOURS[step % FAILURE_COLOURS.len()],
            }
        })
    }

    /// What its colours stand for on a map of these servers. A scale with a colour bar has no keys.
    pub fn keys(&self, servers: &[String]) -> Vec<(String, Colour)> {
        match self.palette {
            Palette::Categories => servers.iter().cloned().zip((0..).map(category_colour)).collect(),
            Palette::Failures => {
                let failures = Criterion::ALL.map(|criterion| format!("{} fails", criterion.label()));
                ["All met".to_owned()].into_iter().chain(failures).zip(FAILURE_COLOURS).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Each edge between its colours, or every other where they are many.
    fn band_edges(&self) -> Vec<f64> {
        let bands = self.bands.unwrap_or(1);
        let edge = |index: u32| self.low + (self.high - self.low) * f64::from(index) / f64::from(bands);
        (0..=bands).step_by(if bands > 7 { 2 } else { 1 }).map(|index| (10.0 * edge(index)).round() / 10.0).collect()
    }

    /// Labelled places on the scale, from low to high.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let step = round_step((self.high - self.low) / 8.0);
        let values: Vec<f64> = match self.knee {
            Some(_) if self.low == 0.0 => vec![0.0, 0.1, 1.0, 10.0, 100.0],
            Some(_) => {
                let decade = 10f64.powf((1.0001 * self.high).log10().floor());
                let far = decade * [5.0, 2.0].into_iter().find(|it| it * decade <= self.high).unwrap_or(1.0);
                let rounds = [2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02].map(|share| share * decade);
                let near = rounds.into_iter().rfind(|&near| (0.66..self.place(far) - 0.12).contains(&self.place(near)));
                [Some(-far), near.map(|near| -near), Some(0.0), near, Some(far)].into_iter().flatten().collect()
            }
            None if self.palette == Palette::Cyclic => vec![-180.0, -90.0, 0.0, 90.0, 180.0],
            None if self.bands.is_some_and(|bands| bands <= 12) && self.low.fract() == 0.0 => self.band_edges(),
            None => ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
                .map(|index| index as f64 * step)
                .collect(),
        };
        values
            .into_iter()
            .map(|value| (self.place(value), with_minus(&((value * 1e9).round() / 1e9).to_string())))
            .collect()
    }

    /// The value that a map shows at a place, or `None` where it has no signal.
    pub fn value_at(&self, map: &Raster<f32>, point: DVec2) -> Option<f64> {
        let taps = map.lattice.around(point).map(|(index, weight)| (f64::from(map.values[index]), weight));
        let (nearest, _) =
            taps.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(value, _)| value.is_finite())?;
        if self.palette.is_categorical() {
            return Some(nearest);
        }
        let span = self.high - self.low;
        let wrapped =
            |value: f64| if self.palette == Palette::Cyclic { value - span * (value / span).round() } else { value };
        let step =
            |&(value, weight): &(f64, f64)| if value.is_finite() { weight * wrapped(value - nearest) } else { 0.0 };
        Some(wrapped(nearest + taps.iter().map(step).sum::<f64>()))
    }
}

/// A number with a typographer's minus.
pub fn with_minus(number: &str) -> String {
    number.replace('-', "−")
}

pub(super) fn blend(from: Colour, to: Colour, share: f64) -> Colour {
    std::array::from_fn(|channel| {
        (f64::from(from[channel]) * (1.0 - share) + f64::from(to[channel]) * share).round() as u8
    })
}

fn wave_colour(place: f64) -> Colour {
    const STOPS: [Colour; 7] =
        [[206, 240, 255], [56, 156, 240], [26, 66, 136], [14, 16, 24], [132, 44, 36], [240, 124, 44], [255, 236, 190]];
    let stop = ((place * 6.0) as usize).min(5);
    blend(STOPS[stop], STOPS[stop + 1], place * 6.0 - stop as f64)
}

/// Tableau's ten colours, lighter and darker for each further ten.
pub fn category_colour(index: usize) -> Colour {
    let (toward, share) =
        [([0; 3], 0.0), ([255; 3], 0.45), ([0; 3], 0.35), ([255; 3], 0.2), ([0; 3], 0.55)][index % STEPS / 10 % 5];
    blend(colorous::TABLEAU10[index % STEPS % 10].into_array(), toward, share)
}
