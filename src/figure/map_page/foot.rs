//! What stands under a map: its verdict beside the colour bar, the key beside the scale bar, and the footnote.

use std::collections::BTreeSet;

use glam::DVec2;

use super::MapPage;
use super::marks::{draw_arrow, draw_symbol};
use super::sheet::MARGIN;
use crate::figure::Colour;
use crate::figure::markers::MarkerKind;
use crate::figure::scale::{FAILING, Palette, Scale, blend, with_minus};
use crate::figure::shapes::{HOLE_COLOUR, kinds_shown, wall_shapes};
use crate::figure::svg::{Anchor, Svg, hex};
use crate::figure::typeface::Typeface;
use crate::plan::access_point::Mounting;
use crate::plan::settings::presentation::WallStyle;

const VERDICT: Typeface = Typeface::bold(15.0);
const REMARK: Typeface = Typeface::plain(13.0);
const KEY: Typeface = Typeface::faint(12.0);
const FOOTNOTE: Typeface = Typeface::faint(10.5);
const BAR_WIDTH: f64 = 330.0;
const BAR_HEIGHT: f64 = 52.0;
const SCALE_BAR_WIDTH: f64 = 230.0;
const KEY_LINE: f64 = 20.0;
const MAX_KEY_LINES: usize = 8;
const MAX_KEY_WIDTH: f64 = 220.0;

#[derive(Clone, Copy)]
enum Sample {
    Patch(Colour),
    Marker(Option<Mounting>, Colour),
    Arrow,
    Walk,
    Contour,
}

pub(super) struct Key {
    sample: Sample,
    name: String,
}

impl MapPage<'_> {
    /// The most telling come first.
    pub(super) fn keys(&self) -> Vec<Key> {
        let mut keys = Vec::new();
        if !self.has_key {
            return keys;
        }
        let mut add = |sample: Sample, name: &str| keys.push(Key { sample, name: name.into() });
        let kinds = BTreeSet::from_iter(self.markers.iter().map(|marker| marker.kind.min(MarkerKind::Above)));
        for kind in kinds {
            if kind == MarkerKind::On && self.is_for_installer {
                let on = self.markers.iter().filter(|marker| marker.kind == kind);
                for mounting in BTreeSet::from_iter(on.map(|marker| marker.device.mounting())) {
                    add(
                        Sample::Marker(mounting, kind.colour()),
                        mounting.map_or("Mounting not given", Mounting::label),
                    );
                }
            } else {
                add(Sample::Marker(None, kind.colour()), kind.description());
            }
        }
        if self.markers.iter().any(|marker| marker.device.aimed_radio(self.plan).is_some()) {
            add(Sample::Arrow, "Aim of the antenna");
        }
        if !self.seams.is_empty() {
            add(Sample::Contour, "ParFlow's bricks");
        }
        if !self.contour.is_empty() {
            add(Sample::Contour, "Just at that level");
        }
        if !self.walk.is_empty() {
            add(Sample::Walk, "The walk");
        }
        if self.plan.holes_under(self.storey).next().is_some() {
            add(Sample::Patch(HOLE_COLOUR), "Hole in the floor");
        }
        if let Some(layer) = &self.layer {
            let shown = |colour: Colour, opacity: f64| Sample::Patch(blend([255; 3], colour, opacity));
            if let Some(level) = layer.scale.failing_below {
                let unit = layer.scale.title.rsplit_once('(').map_or("", |(_, unit)| unit.trim_end_matches(')'));
                add(shown(FAILING, layer.opacity), &with_minus(&format!("Fails: under {level} {unit}")));
            }
            if let Some((_, opacity)) = &layer.clip {
                let name = if *opacity > 0.0 { "Pale: does not count" } else { "Does not count" };
                let Scale { palette, low, high, .. } = layer.scale;
                let typical = if palette.is_categorical() { low } else { low + 0.6 * (high - low) };
                add(shown(layer.scale.colour(typical), *opacity), name);
            }
            let values = BTreeSet::from_iter(
                layer.values.values.iter().filter(|_| layer.scale.palette.is_categorical()).map(|&value| value as i64),
            );
            for (index, (name, colour)) in layer.scale.keys(&self.servers).into_iter().enumerate() {
                if values.contains(&(index as i64)) || (index == 0 && layer.scale.palette == Palette::Failures) {
                    add(shown(colour, layer.opacity), &name);
                }
            }
        }
        if self.style.walls == WallStyle::Types {
            for (name, colour) in kinds_shown(&wall_shapes(self.plan, &self.plan.storeys[self.storey])) {
                add(Sample::Patch(colour), &name);
            }
        }
        keys
    }

    /// `remarks` say what the picture lacks. They have a line of their own at the end, which is always kept free.
    pub(super) fn foot(&self, page_width: f64, zoom: f64, keys: &[Key], remarks: &[String]) -> Svg {
        let mut svg = Svg::new(DVec2::new(page_width, 0.0));
        let right = page_width - MARGIN;
        let bar = self.scale.as_ref().filter(|scale| !scale.palette.is_categorical());
        let top = 10.0;
        let mut y = top;
        let width = right - MARGIN - if bar.is_some() { BAR_WIDTH + 44.0 } else { 0.0 };
        for (index, line) in self.verdict.iter().enumerate() {
            y += svg.paragraph(DVec2::new(MARGIN, y), width, if index == 0 { VERDICT } else { REMARK }, line);
        }
        if let Some(scale) = bar {
            let opacity = self.layer.as_ref().map_or(1.0, |layer| layer.opacity);
            draw_colour_bar(&mut svg, DVec2::new(right - 12.0 - BAR_WIDTH, top), scale, opacity);
            y = y.max(top + BAR_HEIGHT);
        }

        y += KEY_LINE;
        self.draw_scale_bar(&mut svg, DVec2::new(right, y), zoom);
        y = draw_keys(&mut svg, keys, y, right - SCALE_BAR_WIDTH) + 6.0;
        y += svg.paragraph(DVec2::new(MARGIN, y), right - MARGIN, FOOTNOTE, &self.footnote);
        let remarks = FOOTNOTE.fitted(&remarks.join(" "), right - MARGIN);
        y += svg
            .paragraph(DVec2::new(MARGIN, y), right - MARGIN, Typeface::plain(FOOTNOTE.size), &remarks)
            .max(FOOTNOTE.leading());
        svg.size.y = y;
        svg
    }

    /// It ends at `end`.
    fn draw_scale_bar(&self, svg: &mut Svg, end: DVec2, zoom: f64) {
        let (length_m, label) = self.plan.settings.editor.units.round_length(64.0 / zoom);
        let start = end - length_m * zoom * DVec2::X;
        let up = -7.0 * DVec2::Y;
        svg.lines([[start + up, start, end, end + up]], false, r##"fill="none" stroke="#1c2128" stroke-width="1.5""##);
        svg.write(start - 8.0 * DVec2::X, Anchor::End, REMARK, &label);
    }
}

fn draw_colour_bar(svg: &mut Svg, corner: DVec2, scale: &Scale, opacity: f64) {
    let face = Typeface::plain(12.0);
    svg.write(corner + 13.0 * DVec2::Y, Anchor::Start, face, &face.fitted(&scale.title, BAR_WIDTH));
    // Each stretch is drawn to the end, and the next over it, which leaves no seams.
    for ([from, _], colour) in scale.bar(opacity) {
        let size = DVec2::new((1.0 - from) * BAR_WIDTH, 12.0);
        svg.rect(corner + DVec2::new(from * BAR_WIDTH, 20.0), size, &format!(r#"fill="{}""#, hex(colour)));
    }
    let mut free_from = f64::NEG_INFINITY;
    for (place, label) in scale.ticks() {
        let at = corner + DVec2::new(place * BAR_WIDTH, 32.0);
        svg.lines([[at, at + 3.0 * DVec2::Y]], false, r##"stroke="#57606a""##);
        let half = 0.5 * KEY.width(&label) + 2.0;
        if at.x - half >= free_from {
            svg.write(at + 16.0 * DVec2::Y, Anchor::Middle, KEY, &label);
            free_from = at.x + half;
        }
    }
}

/// Flows them into lines from the baseline `y`. Returns the last baseline.
fn draw_keys(svg: &mut Svg, keys: &[Key], y: f64, right: f64) -> f64 {
    let mut at = DVec2::new(MARGIN, y);
    let mut lines = 1;
    for (index, Key { sample, name }) in keys.iter().enumerate() {
        let name = KEY.fitted(name, MAX_KEY_WIDTH);
        let width = 40.0 + KEY.width(&name);
        if at.x + width > right {
            at = DVec2::new(MARGIN, at.y + KEY_LINE);
            lines += 1;
        }
        if lines > MAX_KEY_LINES {
            svg.write(at, Anchor::Start, KEY, &format!("and {} more", keys.len() - index));
            break;
        }
        let [left, right] = [0.0, 18.0].map(|x| at + DVec2::new(x, -4.5));
        match *sample {
            Sample::Patch(colour) => {
                let style = format!(r##"fill="{}" stroke="#57606a" stroke-width="0.5""##, hex(colour));
                svg.rect(left - 5.0 * DVec2::Y, DVec2::new(18.0, 10.0), &style);
            }
            Sample::Marker(mounting, colour) => draw_symbol(svg, left.lerp(right, 0.5), mounting, colour),
            Sample::Arrow => draw_arrow(svg, left, right, MarkerKind::On.colour()),
            Sample::Contour => {
                svg.rect(left - 5.0 * DVec2::Y, DVec2::new(18.0, 10.0), r##"fill="#57606a""##);
                svg.lines([[left, right]], false, r##"stroke="#fff" stroke-width="1.6""##);
            }
            Sample::Walk => svg.lines([[left, right]], false, r##"stroke="#14171c""##),
        }
        svg.write(at + 24.0 * DVec2::X, Anchor::Start, KEY, &name);
        at.x += width;
    }
    at.y
}
