//! Writing SVG, and turning it into pixels.

use std::fmt::{Arguments, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec2;
use image::ImageEncoder;
use resvg::{tiny_skia, usvg};

use super::typeface::Typeface;
use super::{Colour, fonts};

pub const INK: &str = r##"fill="#1c2128""##;
pub const FAINT_INK: &str = r##"fill="#57606a""##;

const BOLD: &str = r#"font-weight="600""#;
const MIDDLE: &str = r#"text-anchor="middle""#;
const END: &str = r#"text-anchor="end""#;

/// Where a text lies against its place.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, thiserror::Error)]
pub enum DrawError {
    #[error("the picture could not be drawn: {0}")]
    Svg(#[from] usvg::Error),
    #[error("a picture of {0} × {1} pixels is too large")]
    Size(u32, u32),
}

#[derive(Clone)]
pub struct Svg {
    pub size: DVec2,
    /// Of the paper that it is made for, if it is.
    pub width_mm: Option<f64>,
    body: String,
}

pub fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn from_hex(text: &str) -> Option<Colour> {
    let [_, colour @ ..] =
        u32::from_str_radix(text.strip_prefix('#').filter(|it| it.len() == 6)?, 16).ok()?.to_be_bytes();
    Some(colour)
}

/// Text that stays text, whatever it holds.
pub fn escape(text: &str) -> String {
    let legal = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(|c| !legal(c), " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// An encoded picture, as `Svg::image` takes it.
pub(super) fn data_url(kind: &str, bytes: &[u8]) -> String {
    format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(bytes))
}

/// Rows of pixels as a PNG file.
pub(super) fn png(pixels: &[u8], size: glam::UVec2, kind: image::ExtendedColorType) -> Vec<u8> {
    let mut png = Vec::new();
    let encoded = image::codecs::png::PngEncoder::new(&mut png).write_image(pixels, size.x, size.y, kind);
    encoded.expect("the buffer has the size that is declared");
    png
}

impl Svg {
    pub fn new(size: DVec2) -> Self {
        Self { size, width_mm: None, body: String::new() }
    }

    /// Adds markup as it is.
    pub fn raw(&mut self, markup: Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.body, "{markup}");
    }

    /// Gives the document its title, and the record of how it was computed.
    pub fn describe(&mut self, title: &str, record: &str) {
        self.raw(format_args!("<title>{}</title><desc>{}</desc>", escape(title), escape(record)));
    }

    pub fn rect(&mut self, at: DVec2, size: DVec2, style: &str) {
        self.raw(format_args!(
            r#"<rect x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}" {style}/>"#,
            at.x, at.y, size.x, size.y
        ));
    }

    pub fn circle(&mut self, at: DVec2, radius: f64, style: &str) {
        self.raw(format_args!(r#"<circle cx="{:.2}" cy="{:.2}" r="{radius}" {style}/>"#, at.x, at.y));
    }

    /// One path of several polylines.
    pub fn lines<L: IntoIterator<Item = DVec2>>(
        &mut self,
        lines: impl IntoIterator<Item = L>,
        is_closed: bool,
        style: &str,
    ) {
        let mut path = String::new();
        for line in lines {
            for (index, point) in line.into_iter().enumerate() {
                let _ = write!(path, "{}{:.2} {:.2}", if index == 0 { 'M' } else { 'L' }, point.x, point.y);
            }
            if is_closed {
                path.push('Z');
            }
        }
        if !path.is_empty() {
            self.raw(format_args!(r#"<path d="{path}" {style}/>"#));
        }
    }

    /// A line across a map's page. A long one is set smaller before it is cut short.
    pub fn subtitle(&mut self, at: DVec2, text: &str) {
        let text = crate::text::shortened(text, 210);
        let size = 15.0 * (145.0 / text.chars().count() as f64).min(1.0);
        self.text(at, size, &text, FAINT_INK);
    }

    pub fn text(&mut self, at: DVec2, size: f64, text: &str, style: &str) {
        let runs = fonts::runs(text);
        if runs.iter().all(|run| run.font.is_none()) {
            let text = escape(text);
            return self.raw(format_args!(
                r#"<text x="{:.2}" y="{:.2}" font-size="{size}" {style}>{text}</text>"#,
                at.x, at.y
            ));
        }
        // The renderer garbles scripts with marks when fonts change within a text, so each run is a text of its own.
        let widths = Vec::from_iter(runs.iter().map(|run| size * run.width_em(style.contains(BOLD))));
        let share_left = [(MIDDLE, 0.5), (END, 1.0)].into_iter().find(|(anchor, _)| style.contains(anchor));
        let mut x = at.x - share_left.map_or(0.0, |(_, share)| share * widths.iter().sum::<f64>());
        self.raw(format_args!(r#"<g font-size="{size}" {style} xml:space="preserve">"#));
        for (run, width) in runs.iter().zip(widths) {
            let family = run
                .font
                .as_ref()
                .map(|font| format!(r#" font-family="'{}', sans-serif""#, escape(&font.family.replace('\'', ""))));
            let [family, text] = [family.unwrap_or_default(), escape(&run.text)];
            match run.font.as_ref().and_then(|font| font.outlines(&run.text)) {
                Some(paths) => self.raw(format_args!(
                    r#"<g transform="translate({x:.2} {:.2}) scale({size})" stroke="none">{paths}</g>"#,
                    at.y
                )),
                None => self
                    .raw(format_args!(r#"<text x="{x:.2}" y="{:.2}" text-anchor="start"{family}>{text}</text>"#, at.y)),
            }
            x += width;
        }
        self.raw(format_args!("</g>"));
    }

    /// With its baseline at `at`.
    pub(super) fn write(&mut self, at: DVec2, anchor: Anchor, face: Typeface, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => MIDDLE,
            Anchor::End => END,
        };
        let weight = if face.is_bold { BOLD } else { "" };
        if !text.is_empty() {
            self.text(at, face.size, text, &format!(r#"fill="{}" {weight} {anchor}"#, hex(face.colour)));
        }
    }

    /// A text in lines of this width, below its upper left corner. Returns its height.
    pub(super) fn paragraph(&mut self, corner: DVec2, width: f64, face: Typeface, text: &str) -> f64 {
        let lines = face.wrapped(text, width);
        for (index, line) in lines.iter().enumerate() {
            self.write(
                corner + (index as f64 * face.leading() + 1.1 * face.size) * DVec2::Y,
                Anchor::Start,
                face,
                line,
            );
        }
        lines.len() as f64 * face.leading()
    }

    /// A picture, as `data_url` gives it, stretched over a rectangle.
    pub(super) fn image(&mut self, at: DVec2, size: DVec2, url: &str, style: &str) {
        self.raw(format_args!(
            r#"<image x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}" preserveAspectRatio="none" {style} xlink:href="{url}"/>"#,
            at.x, at.y, size.x, size.y
        ));
    }

    /// Another picture, with its upper left corner here.
    pub fn inset(&mut self, other: &Self, at: DVec2, zoom: f64) {
        let DVec2 { x: width, y: height } = other.size;
        self.raw(format_args!(
            r#"<svg x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}" viewBox="0 0 {width} {height}">{}</svg>"#,
            at.x,
            at.y,
            zoom * width,
            zoom * height,
            other.body
        ));
    }

    pub fn document(&self) -> String {
        let (size, unit) = self.width_mm.map_or((self.size, ""), |mm| (self.size * mm / self.size.x, "mm"));
        self.markup(size, unit)
    }

    fn markup(&self, outer: DVec2, unit: &str) -> String {
        let DVec2 { x: width, y: height } = self.size;
        let DVec2 { x: outer_width, y: outer_height } = outer;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{outer_width}{unit}\" height=\"{outer_height}{unit}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"Inter, Helvetica, Arial, sans-serif\">\n{}</svg>\n",
            self.body
        )
    }

    pub fn tree(&self) -> Result<usvg::Tree, DrawError> {
        // Each run of text names its own font.
        let font_resolver = usvg::FontResolver { select_fallback: Box::new(|_, _, _| None), ..Default::default() };
        let options = usvg::Options { fontdb: fonts::database(), font_resolver, ..usvg::Options::default() };
        Ok(usvg::Tree::from_str(&self.markup(self.size, ""), &options)?)
    }

    /// Premultiplied RGBA pixels.
    pub fn pixels(&self, width: u32) -> Result<tiny_skia::Pixmap, DrawError> {
        let zoom = f64::from(width) / self.size.x;
        let height = ((self.size.y * zoom) as u32).max(1);
        let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or(DrawError::Size(width, height))?;
        resvg::render(&self.tree()?, tiny_skia::Transform::from_scale(zoom as f32, zoom as f32), &mut pixels.as_mut());
        Ok(pixels)
    }
}

#[cfg(test)]
impl Svg {
    /// Its texts, once it is certain that none lies on another or leaves the page.
    #[track_caller]
    pub fn legible_texts(&self) -> Vec<String> {
        fn collect(group: &usvg::Group, texts: &mut Vec<(String, usvg::Rect)>) {
            for node in group.children() {
                match node {
                    usvg::Node::Group(group) => collect(group, texts),
                    usvg::Node::Text(text) => texts.push((text.chunks()[0].text().into(), text.abs_bounding_box())),
                    _ => {}
                }
            }
        }
        let mut texts = Vec::new();
        collect(self.tree().unwrap().root(), &mut texts);
        for (index, (text, room)) in texts.iter().enumerate() {
            let end = glam::vec2(room.right(), room.bottom()).as_dvec2();
            assert!(room.left() >= 0.0 && room.top() >= 0.0 && end.cmple(self.size).all(), "{text} leaves the page");
            for (other, its_room) in &texts[..index] {
                assert!(room.intersect(its_room).is_none(), "{text} lies on {other}");
            }
        }
        texts.into_iter().map(|(text, _)| text).collect()
    }
}
