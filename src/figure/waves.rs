//! Waves on a page: their captions, a frame as a picture, and the frames of a clip as pixels.

use glam::DVec2;
use rayon::prelude::*;
use resvg::tiny_skia::{Pixmap, PremultipliedColorU8};

use super::Colour;
use super::charts::waves::section;
use super::heatmap::PageOverlay;
use super::map_layer::MapLayer;
use super::map_page::{MapPage, Sheet};
use super::scale::Palette;
use super::scale::{NO_SIGNAL, STEPS, Scale, with_minus};
use super::svg::{DrawError, Svg};
use crate::plan::Plan;
use crate::plan::geometry::Raster;
use crate::plan::settings::presentation::MapSettings;
use crate::plan::settings::{Choice, FieldDirection, SolverKind, WaveScene, WaveSources};
use crate::radio::format_frequency;
use crate::simulator::SteadyField;
use crate::solve::Warning;
use crate::study::waves::Still;
use crate::text::{counted, rounded};

/// In units of a page, which decides how heavy its lines are.
const BARE_WIDTH: f64 = 800.0;
const ARROW_STYLE: &str = r##"fill="none" stroke="#fff" stroke-width="1.6" stroke-linecap="round""##;

/// What sends the waves, and at which frequency.
pub fn title(still: &Still) -> String {
    let waves = still.animation.settings();
    let degrees = |angle_deg: f64| with_minus(&format!("{}°", rounded(angle_deg, 1)));
    let source = match (waves.sources, &still.animation.transmitters()[..]) {
        (WaveSources::PlaneWave, _) => format!("A plane wave toward {}", degrees(waves.angle_deg)),
        (WaveSources::Beam, _) => format!("A beam toward {}", degrees(waves.angle_deg)),
        (WaveSources::Array, _) => format!("An array of {}, steered by {},", waves.elements, degrees(waves.steer_deg)),
        (_, [only]) => format!("Waves from {}", only.name),
        (_, all) => format!("Waves from {}", counted(all.len(), "transmitter")),
    };
    format!("{source} at {}", format_frequency(still.info.frequency_hz))
}

/// The method, the polarisation and the waveform.
pub fn details(still: &Still) -> String {
    let request = &still.animation.request;
    let waves = still.animation.settings();
    let warnings = &still.info.warnings;
    let own = (request.solver == SolverKind::Fdtd).then_some(request.plan.settings.fdtd.polarisation);
    let is_overruled = warnings.iter().any(|warning| matches!(warning, Warning::VerticalOnly(_)));
    let polarisation = match waves.polarisation.or(own) {
        Some(FieldDirection::Horizontal) if !is_overruled => "horizontal E, with H shown",
        _ => "vertical E",
    };
    let waveform = if still.animation.is_continuous() {
        "continuous".into()
    } else {
        format!("a pulse with σ = {} ns", rounded(1e9 * waves.pulse_periods / still.info.frequency_hz, 2))
    };
    let mut method = request.solver.label().to_string();
    if let Some(middle) = still.animation.magnified().map(|bounds| bounds.centre()) {
        method += &with_minus(&format!(" in a box at x {:.1} m, y {:.1} m, lit by rays", middle.x, middle.y));
    }
    let caveats = warnings.iter().filter_map(|warning| match warning {
        Warning::FrequencyLowered { true_hz, .. } => Some(format!("lowered from {}", format_frequency(*true_hz))),
        Warning::OnOtherStorey(_) => Some("moved here from another storey".into()),
        _ => None,
    });
    Vec::from_iter([method, polarisation.into(), waveform].into_iter().chain(caveats)).join(" · ")
}

pub fn layer(still: &Still) -> MapLayer {
    MapLayer::opaque(still.values.clone(), Scale::of_waves(still))
}

fn clock(still: &Still) -> String {
    format!("{:.1} ns", still.time_s * 1e9)
}

/// Beside another, its title starts with its solver.
fn floor_page(still: &Still, has_neighbour: bool) -> MapPage<'_> {
    let request = &still.animation.request;
    let style = MapSettings { walls: still.animation.settings().walls, drawing: false, ..MapSettings::default() };
    let names = Vec::from_iter(still.animation.transmitters().iter().map(|own| own.name.clone()));
    let solver = if has_neighbour { format!("{}: ", request.solver.label()) } else { String::new() };
    let page = MapPage::styled(&request.plan, request.storey, &(solver + &title(still)), style).with_servers(&names);
    MapPage {
        footnote: format!("Computed by Wavefloor: {}.", details(still)),
        bounds: still.values.lattice.bounds(),
        has_key: false,
        ..page
    }
}

pub fn section_subtitle(still: &Still) -> String {
    let plan = &still.animation.request.plan;
    let mut parts = vec![plan.name.clone(), format_frequency(still.info.frequency_hz)];
    parts.extend(matches!(still.animation.scene, WaveScene::AlongX | WaveScene::AlongY).then(|| details(still)));
    parts.join(" · ")
}

/// The frames of one or more solvers side by side. A bare one is the floor alone. `record` says how they were computed.
pub fn page(stills: &[Still], is_bare: bool, width_px: u32, record: &str) -> Svg {
    let one = |still: &Still| {
        if let Some(chart) = section(still) {
            return chart.subtitled(format!("{} · {}", section_subtitle(still), clock(still))).draw(record);
        }
        let page =
            MapPage { contour: still.arrows.clone(), ..floor_page(still, stills.len() > 1) }.with_layer(layer(still));
        if is_bare {
            let resolution = f64::from(width_px) / BARE_WIDTH / stills.len() as f64;
            return page.picture(BARE_WIDTH / page.bounds.size().x, [resolution; 2]).svg;
        }
        let when = if still.animation.is_steady() { "steady".into() } else { format!("after {}", clock(still)) };
        MapPage { title: format!("{}, {when}", page.title), ..page }.draw_fitted(&Sheet::FITTED, record)
    };
    let mut pages = Vec::from_iter(stills.iter().map(one));
    if pages.len() == 1 {
        return pages.remove(0);
    }
    let size = pages.iter().fold(DVec2::ZERO, |all, page| DVec2::new(all.x + page.size.x, all.y.max(page.size.y)));
    let mut all = Svg::new(size);
    all.rect(DVec2::ZERO, size, r##"fill="#fff""##);
    let mut corner = DVec2::ZERO;
    for page in &pages {
        all.inset(page, corner, 1.0);
        corner.x += page.size.x;
    }
    all
}

/// Draws the frames of a clip, whose pages are drawn only once.
pub struct FrameRenderer {
    /// Side by side, each with its pixels.
    overlays: Vec<(PageOverlay, Pixmap)>,
    pub width: usize,
    pub height: usize,
}

fn over(top: Option<&PremultipliedColorU8>, under: Colour) -> Colour {
    let Some(top) = top.filter(|top| top.alpha() > 0) else { return under };
    let through = 255 - u16::from(top.alpha());
    std::array::from_fn(|channel| {
        [top.red(), top.green(), top.blue()][channel] + (u16::from(under[channel]) * through / 255) as u8
    })
}

impl FrameRenderer {
    /// For frames like these, one for each solver.
    pub fn new(stills: &[Still], is_bare: bool, width_px: u32, record: &str) -> Result<Self, DrawError> {
        let mut overlays = Vec::new();
        for still in stills {
            let without_arrows = Still { arrows: Default::default(), ..still.clone() };
            let overlay =
                match section(&without_arrows).and_then(|it| it.subtitled(section_subtitle(still)).overlay(record)) {
                    Some(overlay) => overlay,
                    None if is_bare => floor_page(still, stills.len() > 1).bare_overlay(layer(still).scale, BARE_WIDTH),
                    None => floor_page(still, stills.len() > 1).overlay(layer(still).scale, record),
                };
            let pixels = overlay.page.pixels(width_px / stills.len() as u32)?;
            overlays.push((overlay, pixels));
        }
        let width = overlays.iter().map(|(_, pixels)| pixels.width() as usize).sum();
        let height = overlays.iter().map(|(_, pixels)| pixels.height() as usize).max().unwrap_or(0);
        Ok(Self { overlays, width, height })
    }

    /// So many colours, evenly spread over the scale.
    pub fn colours(&self, count: usize) -> Vec<Colour> {
        let all = self.overlays[0].0.scale.colours();
        (0..count).map(|level| all[(level * (STEPS - 1)).div_ceil(count - 1)]).collect()
    }

    /// The colour of each pixel that hides the field, row by row.
    pub fn paper(&self) -> Vec<Option<Colour>> {
        let mut paper = Vec::new();
        for row in 0..self.height as u32 {
            for (_, pixels) in &self.overlays {
                let colour = |pixel: PremultipliedColorU8| pixel.is_opaque().then(|| over(Some(&pixel), [0; 3]));
                paper
                    .extend((0..pixels.width()).map(|column| pixels.pixel(column, row).map_or(Some([255; 3]), colour)));
            }
        }
        paper
    }

    /// Row by row, with the field in so many colours.
    pub fn render(&self, stills: &[Still], colour_count: usize) -> Result<Vec<Colour>, DrawError> {
        let colours = self.colours(colour_count);
        let mut frame = vec![[255; 3]; self.width * self.height];
        let mut left = 0;
        for ((overlay, pixels), still) in self.overlays.iter().zip(stills) {
            let width = pixels.width() as usize;
            let marks = marks(overlay, still).pixels(pixels.width())?;
            let page_per_pixel = overlay.page.size.x / width as f64;
            let lattice = still.values.lattice;
            let reach = lattice.bounds().grown(2.0 * lattice.step_m);
            let rows = frame.par_chunks_mut(self.width).zip(pixels.pixels().par_chunks(width)).enumerate();
            rows.for_each(|(row, (line, tops))| {
                for (column, (pixel, top)) in line[left..].iter_mut().zip(tops).enumerate() {
                    let at = (DVec2::new(column as f64, row as f64) + 0.5) * page_per_pixel;
                    let place = Some(overlay.place_from_page.transform_point2(at));
                    let place = place.filter(|&place| !top.is_opaque() && reach.contains(place));
                    let value = place.and_then(|place| overlay.scale.value_at(&still.values, place));
                    let level = |value| (overlay.scale.place(value) * (colour_count - 1) as f64).round() as usize;
                    let field = value.map_or(NO_SIGNAL, |value| colours[level(value)]);
                    *pixel = over(marks.pixels().get(row * width + column), over(Some(top), field));
                }
            });
            left += width;
        }
        Ok(frame)
    }
}

/// The clock and the arrows of a frame, on a page that ends below them.
fn marks(overlay: &PageOverlay, still: &Still) -> Svg {
    let size = overlay.page.size;
    let mut svg = Svg::new(if still.arrows.is_empty() { size.with_y(60.0) } else { size });
    if let Some(place) = overlay.note_place {
        svg.text(place, 20.0, &clock(still), r##"fill="#1c2128" text-anchor="end""##);
    }
    let page_from_place = overlay.place_from_page.inverse();
    svg.lines(
        still.arrows.iter().map(|line| line.ends().map(|end| page_from_place.transform_point2(end))),
        false,
        ARROW_STYLE,
    );
    svg
}

/// A steady field's real part on its storey.
pub fn steady_page<'a>(plan: &'a Plan, storey: usize, steady: &SteadyField) -> MapPage<'a> {
    /// The colours are linear up to this, and logarithmic beyond.
    const KNEE: f64 = 0.03;
    let values =
        Raster { lattice: steady.field.lattice, values: steady.field.values.iter().map(|value| value.re).collect() };
    let scale = Scale { knee: Some(KNEE), ..Scale::linear(Palette::Wave, [-1.0, 1.0], "Field (1 at 1 m)".into()) };
    let title = format!("The field at {}", format_frequency(steady.frequency_hz));
    MapPage {
        bounds: values.lattice.bounds(),
        layer: Some(MapLayer::opaque(values.into(), scale.clone())),
        scale: Some(scale),
        has_key: false,
        ..MapPage::styled(plan, storey, &title, MapSettings { drawing: false, ..MapSettings::default() })
    }
}
