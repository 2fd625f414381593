//! A chart on a page.

use glam::DVec2;

use super::chart::{Chart, Series, Style};
use super::heatmap::{self, PageOverlay};
use super::map_layer::MapLayer;
use super::scale::NO_SIGNAL;
use super::svg::{FAINT_INK, INK, Svg, escape, hex};
use crate::plan::geometry::Bounds;
use crate::text::shortened;

const WIDTH: f64 = 1000.0;
const MARGIN: f64 = 32.0;
const CORNER: DVec2 = DVec2::new(104.0, 96.0);
const SIZE: DVec2 = DVec2::new(WIDTH - MARGIN - CORNER.x, 460.0);

struct ChartPage<'a> {
    chart: &'a Chart,
    size: DVec2,
    low: DVec2,
    high: DVec2,
}

impl Chart {
    /// `record` says how it was computed.
    pub fn draw(&self, record: &str) -> Svg {
        ChartPage::new(self).page(record, true)
    }

    /// The page without its field, if it has one.
    pub fn overlay(&self, record: &str) -> Option<PageOverlay> {
        let plot = ChartPage::new(self);
        Some(PageOverlay {
            scale: self.field.as_ref()?.1.clone(),
            page: plot.page(record, false),
            place_from_page: heatmap::place_from_page(plot.frame(), plot.shown()),
            note_place: Some(DVec2::new(WIDTH - MARGIN, 44.0)),
        })
    }
}

impl<'a> ChartPage<'a> {
    fn new(chart: &'a Chart) -> Self {
        let bounds = chart.bounds();
        let width = SIZE.x - 90.0;
        let size =
            if chart.field.is_some() { DVec2::new(width, chart.field_height(width, 220.0, SIZE.y)) } else { SIZE };
        let middle = 0.5 * (bounds.min + bounds.max);
        let mut half = 0.5 * bounds.size();
        if chart.is_square {
            half = size * (half / size).max_element();
        }
        Self { chart, size, low: middle - half, high: middle + half }
    }

    fn frame(&self) -> Bounds {
        Bounds { min: CORNER, max: CORNER + self.size }
    }

    fn shown(&self) -> Bounds {
        Bounds { min: self.low, max: self.high }
    }

    fn page(&self, record: &str, is_filled: bool) -> Svg {
        let Self { chart, size, .. } = *self;
        let mut at = DVec2::new(CORNER.x, CORNER.y + size.y + 78.0);
        let mut flow = |series: &Series| {
            let width = 56.0 + 7.4 * shortened(&series.name, 50).chars().count() as f64;
            if at.x + width > WIDTH {
                at = DVec2::new(CORNER.x, at.y + 22.0);
            }
            at.x += width;
            at - width * DVec2::X
        };
        let keys: Vec<_> = chart.data().filter(|it| !it.name.is_empty()).take(60).map(|it| (flow(it), it)).collect();
        let foot_y = keys.last().map_or(CORNER.y + size.y + 48.0, |(at, _)| at.y);
        let mut svg = Svg::new(DVec2::new(WIDTH, foot_y + MARGIN - 6.0));
        svg.raw(format_args!("<title>{}</title><desc>{}</desc>", escape(&chart.title), escape(record)));
        match &chart.field {
            None => svg.rect(DVec2::ZERO, svg.size, r##"fill="#fff""##),
            Some((values, scale)) => {
                if is_filled {
                    svg.rect(self.frame().min, size, &format!(r#"fill="{}""#, hex(NO_SIGNAL)));
                    MapLayer::opaque(values.clone(), scale.clone()).draw(&mut svg, self.frame(), self.shown(), 2.0);
                }
                heatmap::mask_around(&mut svg, self.frame());
                scale.draw_bar(&mut svg, CORNER + DVec2::new(size.x + 20.0, 0.0), size.y);
            }
        }
        svg.text(DVec2::new(MARGIN, 44.0), 22.0, &shortened(&chart.title, 75), &format!(r#"{INK} font-weight="600""#));
        svg.text(DVec2::new(MARGIN, 70.0), 14.0, &shortened(&chart.subtitle, 135), FAINT_INK);
        self.axes(&mut svg);
        svg.raw(format_args!(r#"<clipPath id="plot">"#));
        svg.rect(CORNER, size, "");
        svg.raw(format_args!(r#"</clipPath><g clip-path="url(#plot)">"#));
        for index in chart.layers() {
            self.series(&mut svg, index);
        }
        svg.raw(format_args!("</g>"));
        for (label, place) in chart.labels(self.shown()) {
            let at = self.page_from_place(place.into()) + DVec2::new(-6.0, 16.0);
            svg.text(at, 13.0, label, &format!(r#"{FAINT_INK} text-anchor="end""#));
        }
        for (at, series) in keys {
            let middle = at + DVec2::new(12.0, -4.5);
            if matches!(series.style, Style::Bars | Style::Tiles) {
                svg.rect(middle - DVec2::new(9.0, 5.0), DVec2::new(18.0, 10.0), &fill(series));
            }
            draw_series_marks(&mut svg, series, &[vec![middle - 12.0 * DVec2::X, middle + 12.0 * DVec2::X]], &[middle]);
            svg.text(at + 32.0 * DVec2::X, 14.0, &shortened(&series.name, 50), INK);
        }
        svg
    }
}

fn fill(series: &Series) -> String {
    format!(r#"fill="{}""#, hex(series.colour))
}

fn draw_series_marks(svg: &mut Svg, series: &Series, lines: &[Vec<DVec2>], marks: &[DVec2]) {
    let stroke = match series.style {
        Style::Line | Style::Marked => Some(r#"stroke-width="2""#),
        Style::Dashed => Some(r#"stroke-width="2" stroke-dasharray="7 5""#),
        Style::Guide => Some(r#"stroke-width="1.2""#),
        Style::Dots | Style::Discs | Style::Rings | Style::Bars | Style::Tiles | Style::Solid => None,
    };
    if let Some(stroke) = stroke {
        let style = format!(r#"fill="none" stroke="{}" stroke-linejoin="round" {stroke}"#, hex(series.colour));
        svg.lines(lines.iter().cloned(), false, &style);
    }
    let (radius, style) = match series.style {
        Style::Marked | Style::Dots => (if marks.len() > 300 { 2.4 } else { 3.6 }, fill(series)),
        Style::Discs => (5.5, fill(series)),
        Style::Rings => (9.0, format!(r#"fill="none" stroke="{}""#, hex(series.colour))),
        _ => return,
    };
    for &at in marks.iter() {
        svg.circle(at, radius, &style);
    }
}

impl ChartPage<'_> {
    fn page_from_place(&self, place: [f64; 2]) -> DVec2 {
        let share =
            ((DVec2::from(place) - self.low) / (self.high - self.low)).clamp(DVec2::splat(-1e3), DVec2::splat(1e3));
        CORNER + self.size * DVec2::new(share.x, 1.0 - share.y)
    }

    fn axes(&self, svg: &mut Svg) {
        let (Chart { x, y, .. }, grid) =
            (self.chart, if self.chart.field.is_some() { "" } else { r##"stroke="#e3e6ea""## });
        let centred = format!(r#"{INK} text-anchor="middle""#);
        for place in x.ticks([self.low.x, self.high.x], 12.0) {
            let foot = self.page_from_place([place, self.low.y]);
            svg.lines([[foot, foot.with_y(CORNER.y)]], false, grid);
            svg.text(foot + 20.0 * DVec2::Y, 13.0, &x.format(place), &centred);
        }
        for place in y.ticks([self.low.y, self.high.y], 10.0) {
            let foot = self.page_from_place([self.low.x, place]);
            svg.lines([[foot, foot + self.size.x * DVec2::X]], false, grid);
            svg.text(foot + DVec2::new(-8.0, 4.5), 13.0, &y.format(place), &format!(r#"{INK} text-anchor="end""#));
        }
        svg.rect(CORNER, self.size, r##"fill="none" stroke="#8a919c""##);
        svg.text(CORNER + DVec2::new(0.5 * self.size.x, self.size.y + 44.0), 15.0, &x.label, &centred);
        let at = DVec2::new(MARGIN + 4.0, CORNER.y + 0.5 * self.size.y);
        svg.text(at, 15.0, &y.label, &format!(r#"{centred} transform="rotate(-90 {} {})""#, at.x, at.y));
    }

    fn series(&self, svg: &mut Svg, index: usize) {
        let series = &self.chart.series[index];
        let on_page = |places: &[[f64; 2]]| places.iter().map(|&it| self.page_from_place(it)).collect::<Vec<_>>();
        if matches!(series.style, Style::Bars | Style::Tiles) {
            let outline = |[[a, b], [c, d]]: [[f64; 2]; 2]| on_page(&[[a, b], [c, b], [c, d], [a, d]]);
            return svg.lines(self.chart.boxes(index).into_iter().map(outline), true, &fill(series));
        }
        if series.style == Style::Solid {
            let style = format!(r#"{} fill-opacity="0.55" stroke="{}""#, fill(series), hex(series.colour));
            return svg.lines([on_page(&series.points)], true, &style);
        }
        let whiskers = self.chart.whiskers(series, self.low.y).into_iter().map(|ends| on_page(&ends));
        svg.lines(
            whiskers,
            false,
            &format!(r#"stroke="{}" stroke-opacity="0.6" stroke-width="1.4""#, hex(series.colour)),
        );
        let lines: Vec<_> = self.chart.stretches(series).iter().map(|stretch| on_page(stretch)).collect();
        draw_series_marks(svg, series, &lines, &lines.concat());
    }
}
