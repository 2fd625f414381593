//! A scene on a page, with its heading, names and legend.

use glam::{DVec2, UVec2};

use super::Scene;
use super::labels;
use super::offscreen::{self, RenderError};
use crate::figure::coverage::{MapView, percent_rounded_down};
use crate::figure::margin;
use crate::figure::scale::with_minus;
use crate::figure::svg::{self, FAINT_INK, INK, Svg, hex};
use crate::plan::Plan;
use crate::plan::geometry::Bounds;
use crate::plan::settings::{Choice, Metric};
use crate::study::coverage::{CoverageMaps, Interval, Slice};
use crate::text::{counted, shortened};

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 32.0;
const HEADER: f64 = 92.0;
const LEGEND_WIDTH: f64 = 130.0;
const KEY_LINE: f64 = 20.0;
/// The width of the scene's picture, which leaves room for the legend.
pub const PICTURE_WIDTH: f64 = WIDTH - MARGIN - LEGEND_WIDTH;
/// The room that the storeys' names need at the left of the building.
const NAME_WIDTH: f64 = 160.0;
/// A lower picture would leave its legend no room.
const MIN_PICTURE_HEIGHT: f64 = 320.0;

pub struct ViewPage<'a> {
    /// Of `plan`, with a picture that is `PICTURE_WIDTH` wide.
    pub scene: &'a Scene,
    pub plan: &'a Plan,
    /// What the scene shows. Both may be empty.
    pub maps: &'a [CoverageMaps],
    pub slice: Option<&'a Slice>,
}

/// The pixels of a scene's picture on a page of this width.
pub fn picture_pixels(picture: DVec2, page_width_px: u32) -> UVec2 {
    (picture * f64::from(page_width_px) / WIDTH).round().as_uvec2().max(UVec2::ONE)
}

/// Fills a scene's picture with the building, and takes from the picture the height that is then left over.
pub fn fit(scene: &mut Scene) {
    let corners = scene.corners();
    let min = DVec2::new(if scene.model.storeys.len() > 1 { NAME_WIDTH } else { MARGIN }, 28.0);
    let view = &mut scene.view;
    view.fit(&corners, Bounds { min, max: view.size - 16.0 });
    let filled = Bounds::around(corners.iter().filter_map(|&corner| view.project(corner)));
    view.size.y = (filled.size().y + 44.0).round().max(MIN_PICTURE_HEIGHT);
    view.fit(&corners, Bounds { min, max: view.size - 16.0 });
}

/// The solver of a map with what it chose, and that of the slice if it is another.
pub fn caption(maps: &CoverageMaps, slice: Option<&Slice>) -> String {
    let caption = MapView::first(maps).caption;
    match slice {
        Some(slice) if slice.solver != maps.first.solver => format!("{caption} · Slice: {}", slice.solver.label()),
        _ => caption,
    }
}

impl ViewPage<'_> {
    /// `record` says how it was computed.
    pub fn draw(&self, width_px: u32, record: &str) -> Result<Svg, RenderError> {
        let size = self.scene.view.size;
        let pixels = offscreen::draw(self.scene, picture_pixels(size, width_px))?;
        let png = svg::png(&pixels, pixels.dimensions().into(), image::ExtendedColorType::Rgba8);

        let mut svg = Svg::new(DVec2::new(WIDTH, (HEADER + size.y + 0.5 * MARGIN).ceil()));
        svg.describe(&self.plan.name, record);
        svg.rect(DVec2::ZERO, svg.size, r##"fill="#fff""##);
        svg.image(HEADER * DVec2::Y, size, &svg::data_url("png", &png), "");
        self.transmitters(&mut svg);
        self.storey_names(&mut svg);
        self.legend(&mut svg);
        let title = shortened(&self.plan.name, 70);
        svg.text(DVec2::new(MARGIN, 44.0), 24.0, &title, &format!(r#"{INK} font-weight="600""#));
        svg.subtitle(DVec2::new(MARGIN, 72.0), &self.subtitle());
        let interval = self.maps.iter().filter_map(|maps| maps.first.interval).reduce(Interval::widest);
        let margin = margin::of_map(interval, self.plan.settings.coverage.metric).join(" ");
        svg.text(DVec2::new(MARGIN, 90.0), 13.0, &margin, FAINT_INK);
        Ok(svg)
    }

    fn subtitle(&self) -> String {
        let settings = &self.plan.settings;
        let Some(maps) = self.maps.get(self.scene.current_storey) else {
            let storeys = counted(self.plan.storeys.len(), "storey");
            return format!("{storeys}, {}", counted(self.plan.devices().count(), "access point"));
        };
        let sources = match (&maps.servers[..], settings.coverage.band) {
            ([only], _) => only.clone(),
            (all, Some(band)) => format!("{} transmitters at {}", all.len(), band.label()),
            (all, None) => format!("{} transmitters", all.len()),
        };
        let height = settings.editor.units.format(settings.coverage.height_m);
        let metric = settings.coverage.metric.label();
        format!("{metric} from {sources}, {height} above each floor · {}", caption(maps, self.slice))
    }

    fn transmitters(&self, svg: &mut Svg) {
        let corner = HEADER * DVec2::Y;
        let takes_part = |name: &String| self.maps.first().is_none_or(|maps| maps.servers.contains(name));
        let mut markers = labels::markers(self.scene, self.plan);
        markers.retain(|marker| {
            let radios = self.plan.storeys[marker.id.storey].device_of(marker.id.index).map(|device| device.radios);
            !marker.is_hidden && radios.into_iter().flatten().any(|(_, radio)| takes_part(&radio.name))
        });
        for marker in &markers {
            if let Some(foot) = marker.foot {
                svg.lines([[corner + foot, corner + marker.at]], false, r##"stroke="#14171c" stroke-width="1.2""##);
                svg.circle(corner + foot, 2.0, r##"fill="#14171c""##);
            }
            svg.circle(corner + marker.at, 5.0, r##"fill="#fff" stroke="#14171c" stroke-width="2.2""##);
        }
        for marker in &markers {
            let Some(room) = marker.name_box else { continue };
            svg.rect(corner + room.min, room.size() - DVec2::Y, r##"rx="4" fill="#14171c" fill-opacity="0.78""##);
            let name = self.plan.transmitter(marker.id).device_name();
            svg.text(corner + room.centre() + 3.7 * DVec2::Y, 12.0, name, r##"fill="#fff" text-anchor="middle""##);
        }
    }

    /// Each with the share of its floor that meets the requirement, where the storeys are far enough apart.
    fn storey_names(&self, svg: &mut Svg) {
        let names = labels::storey_names(self.scene);
        let coverage = &self.plan.settings.coverage;
        let halo = r##"text-anchor="end" stroke="#fff" stroke-width="3" stroke-linejoin="round" paint-order="stroke""##;
        for &(storey, end) in &names {
            let at = end + (HEADER + 4.0) * DVec2::Y;
            let name = shortened(&self.plan.storeys[storey].name, 16);
            svg.text(at, 14.0, &name, &format!(r#"{INK} font-weight="600" {halo}"#));
            let has_room = names.iter().all(|&(other, at)| other == storey || (at.y - end.y).abs() > 36.0);
            if let (Some(maps), Some(level), true) = (self.maps.get(storey), coverage.requirement(), has_room) {
                let percent = percent_rounded_down(maps.first.distribution.share_at_least(level));
                let unit = if coverage.metric == Metric::Chance { "% chance" } else { coverage.metric.unit() };
                let verdict = with_minus(&format!("{percent:.1} % has {level} {unit}"));
                svg.text(at + 16.0 * DVec2::Y, 11.5, &verdict, &format!("{FAINT_INK} {halo}"));
            }
        }
    }

    fn legend(&self, svg: &mut Svg) {
        let (Some(scale), Some(maps)) = (self.scene.scale(), self.maps.first()) else { return };
        let corner = DVec2::new(PICTURE_WIDTH + 24.0, HEADER + 20.0);
        let height = self.scene.view.size.y - 40.0;
        if !scale.palette.is_categorical() {
            return scale.draw_bar(svg, corner, height.min(420.0));
        }
        let lines = (height / KEY_LINE) as usize;
        let keys = scale.keys(&maps.servers);
        for (index, (name, colour)) in keys.iter().enumerate().take(lines) {
            let at = corner + DVec2::new(-12.0, index as f64 * KEY_LINE);
            svg.rect(at, DVec2::new(14.0, 10.0), &format!(r#"fill="{}""#, hex(*colour)));
            svg.text(at + DVec2::new(20.0, 9.5), 12.0, &shortened(name, 22), FAINT_INK);
        }
        if keys.len() > lines {
            let more = format!("and {} more", keys.len() - lines);
            svg.text(corner + DVec2::new(-12.0, lines as f64 * KEY_LINE + 9.5), 12.0, &more, FAINT_INK);
        }
    }
}
