//! A page with a storey on it: the heading, the picture, and under it the verdict, the legend and a footnote.

mod building;
mod foot;
mod marks;
mod sheet;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use self::foot::Key;
use self::sheet::{HEADER, Layout, MARGIN};
pub use self::sheet::{Sheet, SheetError, UNITS_PER_MM};
use super::heatmap::{self, PageOverlay};
use super::map_layer::MapLayer;
use super::markers::{self, Marker, MarkerKind};
use super::scale::Scale;
use super::svg::{Anchor, Svg};
use super::typeface::Typeface;
use super::{heading, underlay};
use crate::plan::Plan;
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::settings::Choice;
use crate::plan::settings::presentation::{MapSettings, Paper};
use crate::solve::map_bounds;
use crate::text::counted;

const TITLE: Typeface = Typeface::bold(24.0);
const SUBTITLE: Typeface = Typeface::faint(15.0);
/// The room at the right of an animation's title, for its clock.
const CLOCK_WIDTH: f64 = 200.0;

pub struct MapPage<'a> {
    pub plan: &'a Plan,
    pub storey: usize,
    pub bounds: Bounds,
    pub style: MapSettings,
    /// What is shown.
    pub title: String,
    /// What it comes to, and then remarks on that.
    pub verdict: Vec<String>,
    /// How it was computed.
    pub footnote: String,
    pub layer: Option<MapLayer>,
    /// Of the layer, the dots or an animation.
    pub scale: Option<Scale>,
    /// The transmitters that take part, in the order of their colours on a map of the best server.
    pub servers: Vec<String>,
    pub markers: Vec<Marker<'a>>,
    /// Whether a marker's shape tells its mounting, the edges have coordinates, and the drawing is faint.
    pub is_for_installer: bool,
    /// Whether a key at the foot explains the markers and lines.
    pub has_key: bool,
    pub contour: Arc<[Segment]>,
    /// Between ParFlow's bricks.
    pub seams: Arc<[Segment]>,
    pub dots: Vec<Dot>,
    /// The way from one dot to the next.
    pub walk: Vec<Segment>,
}

/// A value at a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dot {
    pub at: DVec2,
    pub value: f64,
}

/// Values at points of a storey, without a map.
pub struct PointMap {
    pub plan: Arc<Plan>,
    pub storey: usize,
    pub scale: Scale,
    pub subtitle: String,
    /// The values' heading in a table.
    pub column: &'static str,
    pub dots: Vec<Dot>,
}

/// The storey alone, and what could not be drawn on it.
pub struct Picture {
    pub svg: Svg,
    keys: Vec<Key>,
    remarks: Vec<String>,
}

impl PointMap {
    pub fn near(&self, place: DVec2, reach_m: f64) -> Option<&Dot> {
        let within = self.dots.iter().filter(|dot| dot.at.distance(place) <= reach_m);
        within.min_by(|a, b| a.at.distance(place).total_cmp(&b.at.distance(place)))
    }

    pub fn draw(&self, record: &str) -> Svg {
        let mut page = MapPage::new(&self.plan, self.storey, &self.scale.title);
        page.bounds = page.bounds.union(Bounds::around(self.dots.iter().map(|dot| dot.at)));
        page.verdict = vec![self.subtitle.clone()];
        page.scale = Some(self.scale.clone());
        page.dots = self.dots.clone();
        page.draw_fitted(&Sheet::FITTED, record)
    }
}

/// The part of a storey's map that holds its own things. The rest is there for other storeys' transmitters.
fn own_bounds(plan: &Plan, storey: usize) -> Bounds {
    const MARGIN_SHARE: f64 = 0.04;
    let content = &plan.storeys[storey];
    let whole = map_bounds(plan, storey);
    if content.built_bounds().size().min_element() < 1.0 {
        return whole;
    }
    let own = content.bounds().union(content.required_bounds());
    let own = own.grown((MARGIN_SHARE * own.size().max_element()).max(0.5));
    Bounds { min: own.min.max(whole.min), max: own.max.min(whole.max) }
}

impl<'a> MapPage<'a> {
    /// The storey with its access points that are on, as the plan's `map` settings have it.
    pub fn new(plan: &'a Plan, storey: usize, title: &str) -> Self {
        Self::styled(plan, storey, title, plan.settings.map.clone())
    }

    pub fn styled(plan: &'a Plan, storey: usize, title: &str, style: MapSettings) -> Self {
        let mut markers = markers::on_storey(plan, storey, &style);
        markers.retain(|marker| marker.kind != MarkerKind::Off);
        Self {
            plan,
            storey,
            bounds: if style.other_storeys { map_bounds(plan, storey) } else { own_bounds(plan, storey) },
            style,
            title: title.into(),
            verdict: Vec::new(),
            footnote: String::new(),
            layer: None,
            scale: None,
            servers: Vec::new(),
            markers,
            is_for_installer: false,
            has_key: true,
            contour: Arc::default(),
            seams: Arc::default(),
            dots: Vec::new(),
            walk: Vec::new(),
        }
    }

    pub fn with_layer(self, layer: MapLayer) -> Self {
        Self { scale: Some(layer.scale.clone()), layer: Some(layer), ..self }
    }

    /// Marks only the devices that have one of these transmitters.
    pub fn with_servers(mut self, servers: &[String]) -> Self {
        self.markers.retain(|marker| marker.device.radios.iter().any(|(_, radio)| servers.contains(&radio.name)));
        Self { servers: servers.into(), ..self }
    }

    /// `record` says how it was computed. Only a scale can fail to fit.
    pub fn draw(&self, sheet: &Sheet, record: &str) -> Result<Svg, SheetError> {
        let layout = sheet.layout(self.bounds.size(), &|width| self.foot_height(width))?;
        Ok(self.page(sheet, layout, record, false))
    }

    /// As large as fits the sheet, whatever its scale.
    pub fn draw_fitted(&self, sheet: &Sheet, record: &str) -> Svg {
        let sheet = &Sheet { scale: None, ..*sheet };
        self.page(sheet, sheet.filled(self.bounds.size(), &|width| self.foot_height(width)), record, false)
    }

    /// The page with its picture transparent, for an animation on this scale to show through.
    pub fn overlay(mut self, scale: Scale, record: &str) -> PageOverlay {
        self.scale = Some(scale.clone());
        let layout = Sheet::FITTED.filled(self.bounds.size(), &|width| self.foot_height(width));
        PageOverlay {
            page: self.page(&Sheet::FITTED, layout, record, true),
            scale,
            place_from_page: heatmap::place_from_page(layout.frame, self.bounds),
            note_place: Some(DVec2::new(layout.size.x - MARGIN, 44.0)),
        }
    }

    /// The same without heading, legend or margin, so many units wide.
    pub fn bare_overlay(self, scale: Scale, width: f64) -> PageOverlay {
        let page = self.picture(width / self.bounds.size().x, [1.0; 2]).svg;
        let frame = Bounds { min: DVec2::ZERO, max: page.size };
        PageOverlay { page, scale, place_from_page: heatmap::place_from_page(frame, self.bounds), note_place: None }
    }

    /// The colours alone, on nothing, to be laid over another drawing. `shown` is the part of the plan that it covers.
    pub fn draw_layer(&self, shown: Bounds, sheet: &Sheet) -> Svg {
        let mut svg = sheet.bare(shown.size());
        if let Some(layer) = &self.layer {
            let [resolution, _] = sheet.resolutions(svg.size.x);
            let frame = Bounds { min: DVec2::ZERO, max: svg.size };
            layer.draw(&mut svg, frame, shown, resolution);
        }
        svg
    }

    /// The storey at so many units to the metre. `resolutions` are those of the layer and of the drawing.
    pub fn picture(&self, zoom: f64, resolutions: [f64; 2]) -> Picture {
        let mut svg = Svg::new(self.bounds.size() * zoom);
        let frame = Bounds { min: DVec2::ZERO, max: svg.size };
        let page_from_plan = heatmap::place_from_page(frame, self.bounds).inverse();
        let mut remarks = Vec::new();
        if let Some(background) = self.plan.storeys[self.storey].background.as_ref().filter(|_| self.style.drawing)
            && let Err(error) = underlay::draw(&mut svg, background, page_from_plan, resolutions[1])
        {
            remarks.push(format!("The drawing is left out, since it is {error}."));
        }
        if self.is_for_installer {
            svg.rect(DVec2::ZERO, svg.size, r##"fill="#fff" fill-opacity="0.4""##);
        }
        if let Some(layer) = &self.layer {
            layer.draw(&mut svg, frame, self.bounds, resolutions[0]);
        }
        let mut canvas = Canvas { svg, page_from_plan, zoom };
        canvas.segments(&self.seams, r##"fill="none" stroke="#fff" stroke-width="0.6" stroke-opacity="0.8""##);
        canvas.segments(&self.contour, r##"fill="none" stroke="#fff" stroke-width="1.6" stroke-linecap="round""##);
        self.draw_building(&mut canvas);
        self.draw_dots(&mut canvas);
        match self.draw_markers_and_labels(&mut canvas) {
            0 => {}
            count => remarks.push(format!("There is no room for {}; use larger paper.", counted(count, "label"))),
        }
        Picture { svg: canvas.svg, keys: self.keys(), remarks }
    }

    fn foot_height(&self, page_width: f64) -> f64 {
        self.foot(page_width, 1.0, &self.keys(), &[]).size.y
    }

    fn page(&self, sheet: &Sheet, layout: Layout, record: &str, is_animated: bool) -> Svg {
        let Layout { size, frame, zoom } = layout;
        let mut svg = Svg::new(size);
        svg.width_mm = (sheet.paper != Paper::Fitted || sheet.scale.is_some()).then_some(size.x / UNITS_PER_MM);
        svg.describe(&self.plan.name, record);
        if is_animated {
            heatmap::mask_around(&mut svg, frame);
        } else {
            svg.rect(DVec2::ZERO, size, r##"fill="#fff""##);
        }
        let picture = self.picture(zoom, sheet.resolutions(size.x));
        svg.inset(&picture.svg, frame.min, 1.0);

        let scale = match (sheet.scale, sheet.paper) {
            (None, Paper::Fitted) => String::new(),
            (None, paper) => format!("About 1:{:.0} on {}", 1000.0 * UNITS_PER_MM / zoom, paper.label()),
            (Some(scale), Paper::Fitted) => format!("1:{scale}"),
            (Some(scale), paper) => format!("1:{scale} on {}", paper.label()),
        };
        let width = size.x - 2.0 * MARGIN;
        let title = TITLE.fitted(&self.title, width - if is_animated { CLOCK_WIDTH } else { 0.0 });
        let place = SUBTITLE.fitted(&heading::place(self.plan, self.storey), width - SUBTITLE.width(&scale) - MARGIN);
        svg.write(DVec2::new(MARGIN, 44.0), Anchor::Start, TITLE, &title);
        svg.write(DVec2::new(MARGIN, HEADER - 16.0), Anchor::Start, SUBTITLE, &place);
        svg.write(DVec2::new(size.x - MARGIN, HEADER - 16.0), Anchor::End, SUBTITLE, &scale);

        let foot = self.foot(size.x, zoom, &picture.keys, &picture.remarks);
        svg.inset(&foot, DVec2::new(0.0, size.y - sheet.foot_room - self.foot_height(size.x)), 1.0);
        svg
    }
}

/// A picture that is drawn on in the plan's coordinates.
struct Canvas {
    svg: Svg,
    page_from_plan: DAffine2,
    /// Units to the metre.
    zoom: f64,
}

impl Canvas {
    fn on_page(&self, place: DVec2) -> DVec2 {
        self.page_from_plan.transform_point2(place)
    }

    fn outlines<'o>(&mut self, outlines: impl IntoIterator<Item = &'o [DVec2]>, style: &str) {
        let page_from_plan = self.page_from_plan;
        let on_page = |outline: &'o [DVec2]| outline.iter().map(move |&corner| page_from_plan.transform_point2(corner));
        self.svg.lines(outlines.into_iter().map(on_page), true, style);
    }

    fn segments(&mut self, segments: &[Segment], style: &str) {
        let on_page = |segment: &Segment| segment.ends().map(|end| self.page_from_plan.transform_point2(end));
        self.svg.lines(segments.iter().map(on_page), false, style);
    }
}
