//! A plot of one quantity against another, as data. The window and `plot` draw the same chart.

use std::sync::Arc;

use super::Colour;
use super::scale::{Scale, category_colour, with_minus};
use crate::plan::geometry::{Bounds, Raster, round_step};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub label: String,
    /// Its heading in a table.
    pub column: String,
    pub is_logarithmic: bool,
    /// Whether it counts, and so has no ticks between whole numbers.
    pub is_whole: bool,
    /// Without it, the axis spans the data.
    pub range: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dashed,
    /// A line with a mark at each point.
    Marked,
    Dots,
    /// Large dots and rings around them, which lie over all lines.
    Discs,
    Rings,
    Bars,
    /// A unit square around each point.
    Tiles,
    /// A faint line that is not data: left out of the legend and of tables.
    Guide,
    /// A filled outline, which is not data either.
    Solid,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub name: String,
    pub style: Style,
    pub colour: Colour,
    pub points: Vec<[f64; 2]>,
    /// Empty, or an interval around each point's y.
    pub intervals: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Chart {
    pub title: String,
    /// What it comes to, or what it assumes.
    pub subtitle: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Whether both axes have the same scale, as on a map.
    pub is_square: bool,
    /// What lies under the series. Where it does not reach is dark.
    pub field: Option<(Arc<Raster<f32>>, Scale)>,
}

pub const GREY: Colour = [138, 145, 156];

impl Axis {
    pub fn new(label: impl Into<String>, column: impl Into<String>) -> Self {
        Self { label: label.into(), column: column.into(), ..Self::default() }
    }

    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    pub fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }

    pub fn over(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    /// A value's place along the axis. It is not finite for what the axis cannot show.
    pub fn warp(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    /// The value at a place, to a few figures.
    pub fn format(&self, place: f64) -> String {
        let value = if self.is_logarithmic { 10f64.powf(place) } else { place };
        let decimals = (4.0 - value.abs().log10().floor()).clamp(0.0, 10.0) as usize;
        let text = format!("{value:.decimals$}");
        let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        with_minus(if text == "-0" { "0" } else { text })
    }

    /// Round places between two others, at most about `max` of them.
    pub fn ticks(&self, [low, high]: [f64; 2], max: f64) -> Vec<f64> {
        let multiples =
            |step: f64| ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |n| n as f64 * step);
        let step = round_step((high - low) / max.max(2.0));
        if !step.is_normal() {
            return Vec::new();
        }
        if !self.is_logarithmic {
            return multiples(if self.is_whole { step.ceil() } else { step }).collect();
        }
        if high - low < 0.8 {
            // There is too little of a decade for its usual marks.
            let plain = Self::default().ticks([low, high].map(|place| 10f64.powf(place)), 0.6 * max);
            return plain.into_iter().map(f64::log10).collect();
        }
        if step > 0.3 {
            return multiples(step.max(1.0)).collect();
        }
        let decades = (low.floor() as i64..=high as i64).map(|decade| decade as f64);
        let places = decades.flat_map(|decade| [1f64, 2.0, 5.0].map(|factor| decade + factor.log10()));
        places.filter(|place| (low..=high).contains(place)).collect()
    }

    fn span(&self, values: impl Iterator<Item = f64>) -> [f64; 2] {
        if let Some(range) = self.range {
            return range.map(|end| self.warp(end));
        }
        let places = values.map(|value| self.warp(value)).filter(|place| place.is_finite());
        let [low, high] = places.fold([f64::MAX, f64::MIN], |[low, high], place| [low.min(place), high.max(place)]);
        let margin = if high - low > 1e-9 { 0.04 * (high - low) } else { 1.0 };
        if low <= high { [low - margin, high + margin] } else { [0.0, 1.0] }
    }
}

impl Series {
    /// `ink` numbers its colour.
    pub fn new(name: impl Into<String>, style: Style, ink: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let colour = if matches!(style, Style::Guide | Style::Solid) { GREY } else { category_colour(ink) };
        Self { name: name.into(), style, colour, points: points.into_iter().collect(), intervals: Vec::new() }
    }

    pub fn guide(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new("", Style::Guide, 0, points)
    }

    /// A level or an upright guide that is labelled with what it stands for.
    pub fn threshold(label: impl Into<String>, ends: [[f64; 2]; 2]) -> Self {
        Self::new(label, Style::Guide, 0, ends)
    }

    pub fn solid(outline: &[glam::DVec2]) -> Self {
        Self::new("", Style::Solid, 0, outline.iter().map(|&corner| corner.into()))
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, ..Self::default() }
    }

    pub fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    pub fn subtitled(self, subtitle: impl Into<String>) -> Self {
        Self { subtitle: subtitle.into(), ..self }
    }

    pub fn data(&self) -> impl Iterator<Item = &Series> + Clone {
        self.series.iter().filter(|series| !matches!(series.style, Style::Guide | Style::Solid))
    }

    /// The places that the two axes span.
    pub fn spans(&self) -> [[f64; 2]; 2] {
        let reach = |axis: usize| {
            self.series.iter().flat_map(move |series| {
                series.points.iter().flat_map(move |point| match (series.style, axis) {
                    (Style::Bars, 1) => [0.0, point[1]],
                    (Style::Bars | Style::Tiles, _) => [point[axis] - 0.5, point[axis] + 0.5],
                    _ => [point[axis]; 2],
                })
            })
        };
        [self.x.span(reach(0)), self.y.span(reach(1))]
    }

    pub fn bounds(&self) -> Bounds {
        let [[left, right], [bottom, top]] = self.spans();
        Bounds { min: [left, bottom].into(), max: [right, top].into() }
    }

    /// The height of a field at this width: true to scale, within limits.
    pub fn field_height(&self, width: f64, min: f64, max: f64) -> f64 {
        let size = self.bounds().size();
        (width * size.y / size.x).max(min).min(max)
    }

    /// The label of each threshold that is in view, with the place that it hangs left of and below.
    pub fn labels(&self, view: Bounds) -> Vec<(&str, glam::DVec2)> {
        let thresholds = self.series.iter().filter(|series| series.style == Style::Guide && !series.name.is_empty());
        let mut labels = Vec::new();
        for series in thresholds {
            let Some(&[[x, y], [other_x, _]]) = self.stretches(series).first().and_then(|ends| ends.first_chunk())
            else {
                continue;
            };
            let place = if x == other_x { view.max.with_x(x) } else { view.max.with_y(y) };
            if view.contains(place) {
                labels.push((series.name.as_str(), place));
            }
        }
        labels
    }

    /// The series' numbers, from the bottom one to the top one.
    pub fn layers(&self) -> Vec<usize> {
        let mut layers = Vec::from_iter(0..self.series.len());
        layers.sort_by_key(|&index| matches!(self.series[index].style, Style::Discs | Style::Rings));
        layers
    }

    /// A series' points as places, in unbroken stretches.
    pub fn stretches(&self, series: &Series) -> Vec<Vec<[f64; 2]>> {
        let places: Vec<_> = series.points.iter().map(|&[x, y]| [self.x.warp(x), self.y.warp(y)]).collect();
        let stretches = places.split(|place| !place.iter().all(|it| it.is_finite()));
        stretches.filter(|stretch| !stretch.is_empty()).map(Vec::from).collect()
    }

    /// A series' intervals as vertical lines, which end at the place `floor` if they reach lower.
    pub fn whiskers(&self, series: &Series, floor: f64) -> Vec<[[f64; 2]; 2]> {
        let shown = series.points.iter().zip(&series.intervals).filter(|([_, y], _)| self.y.warp(*y).is_finite());
        shown.map(|(&[x, _], ends)| ends.map(|y| [self.x.warp(x), self.y.warp(y).max(floor)])).collect()
    }

    /// The rectangles of the series with this index, as two opposite corners. Bars stand side by side.
    pub fn boxes(&self, index: usize) -> Vec<[[f64; 2]; 2]> {
        let bars = |series: &[Series]| series.iter().filter(|it| it.style == Style::Bars).count() as f64;
        let series = &self.series[index];
        let width = 0.8 / bars(&self.series).max(1.0);
        let left = bars(&self.series[..index]) * width - 0.4;
        let corners = |[x, y]: [f64; 2]| match series.style {
            Style::Bars => [[x + left, 0.0], [x + left + width, y]],
            _ => [[x - 0.46, y - 0.42], [x + 0.46, y + 0.42]],
        };
        self.stretches(series).into_iter().flatten().map(corners).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_logarithmic_axis_breaks_a_line_at_zero_and_has_round_ticks() {
        let chart = Chart::new("", Axis::new("", ""), Axis::new("", "").logarithmic()).with([Series::new(
            "",
            Style::Line,
            0,
            [[0.0, 1e-4], [1.0, 0.0], [2.0, 0.1], [3.0, 1.0]],
        )]);
        assert_eq!(chart.stretches(&chart.series[0]).iter().map(Vec::len).collect::<Vec<_>>(), [1, 2]);
        let labels: Vec<_> = chart.y.ticks(chart.spans()[1], 8.0).into_iter().map(|it| chart.y.format(it)).collect();
        assert_eq!(labels, ["0.0001", "0.001", "0.01", "0.1", "1"]);
        assert_eq!(Chart::default().spans(), [[0.0, 1.0]; 2]);
    }
}
