//! Fonts, colours and spacing.

use std::sync::Arc;

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider};
use egui::{
    Color32, Context, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin, Panel, Stroke, TextStyle, Theme,
    Ui, vec2,
};

use crate::figure::{Colour, fonts};

/// Every gap is this, half of it or a multiple.
pub const GAP: f32 = 8.0;

/// Glyphs of the Lucide icon font.
pub mod icon {
    pub const POINTER: char = '\u{e1c3}';
    pub const WALL: char = '\u{e581}';
    pub const ROOM: char = '\u{e167}';
    pub const ARC: char = '\u{e38b}';
    pub const DOOR: char = '\u{e3d6}';
    pub const WINDOW: char = '\u{e426}';
    pub const OBSTACLE: char = '\u{e061}';
    pub const AREA: char = '\u{e0e9}';
    pub const HOLE: char = '\u{e175}';
    pub const SLAB: char = '\u{e52a}';
    pub const ALIGN: char = '\u{e44c}';
    pub const TRANSMITTER: char = '\u{e1ae}';
    pub const LABEL: char = '\u{e198}';
    pub const RULER: char = '\u{e14b}';
    pub const SCALE: char = '\u{e2ec}';
    pub const PLAY: char = '\u{e13c}';
    pub const PAUSE: char = '\u{e12e}';
    pub const STEP: char = '\u{e3ea}';
    pub const STEP_BACK: char = '\u{e3e9}';
    pub const RESTART: char = '\u{e148}';
    pub const CLOSE: char = '\u{e1b2}';
    pub const ADD: char = '\u{e13d}';
    pub const DELETE: char = '\u{e18e}';
    pub const COPY: char = '\u{e09e}';
    pub const UP: char = '\u{e04a}';
    pub const DOWN: char = '\u{e042}';
    pub const WARNING: char = '\u{e193}';
    pub const DONE: char = '\u{e06c}';
    pub const FOLDER: char = '\u{e0d7}';
    pub const FILE: char = '\u{e0c0}';
    pub const FIT: char = '\u{e112}';
    pub const UNDO: char = '\u{e2a1}';
    pub const REDO: char = '\u{e2a0}';

    pub fn text(glyph: char) -> egui::RichText {
        egui::RichText::new(glyph).family(egui::FontFamily::Name("icons".into())).size(16.0)
    }
}

pub struct Colours {
    pub accent: Color32,
    pub paper: Color32,
    pub grid: Color32,
    pub ink: Color32,
    pub panel: Color32,
    control: Color32,
    line: Color32,
}

impl Colours {
    fn new(is_dark: bool) -> Self {
        let pick = |dark: u32, light: u32| {
            let [_, red, green, blue] = if is_dark { dark } else { light }.to_be_bytes();
            Color32::from_rgb(red, green, blue)
        };
        Self {
            accent: pick(0x4c9aff, 0x1a66d6),
            paper: pick(0x14171c, 0xffffff),
            grid: pick(0x2a2f38, 0xdde1e7),
            ink: pick(0xdde2ea, 0x1c2128),
            panel: pick(0x1e2229, 0xf4f5f7),
            control: pick(0x2e343e, 0xe2e5ea),
            line: pick(0x343a45, 0xd3d8df),
        }
    }

    pub fn of(ui: &Ui) -> Self {
        Self::new(ui.visuals().dark_mode)
    }
}

pub fn colour([red, green, blue]: Colour) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

pub fn bar(ui: &Ui) -> Frame {
    Frame::new().fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(8, 4))
}

pub fn panel(ui: &Ui) -> Frame {
    bar(ui).inner_margin(Margin::symmetric(12, 8))
}

/// Each tab's is scrolled by itself.
pub fn inspector<R>(ui: &mut Ui, tab: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let side = Panel::right("inspector").resizable(false).exact_size(312.0).frame(panel(ui));
    side.show(ui, |ui| egui::ScrollArea::vertical().id_salt(tab).auto_shrink(false).show(ui, add).inner).inner
}

/// Under the canvas, with this share of the height.
pub fn plots_panel(ui: &Ui, share: f32) -> Panel {
    Panel::bottom("plots").resizable(false).exact_size((share * ui.available_height()).round()).frame(panel(ui))
}

/// In place of the canvas.
pub fn page(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    egui::CentralPanel::default_margins().frame(panel(ui).inner_margin(2.0 * GAP)).show(ui, add);
}

/// Gives the window the fonts that pages fall back on.
struct SystemFonts;

impl FontProvider for SystemFonts {
    fn font_for(&self, request: &FallbackRequest) -> Option<FontInsert> {
        let font = fonts::fallback_for(request.cluster.chars().next()?)?;
        Some(FontInsert::new(&font.family, FontData::from_blob(font.bytes.clone(), font.index), Vec::new()))
    }
}

pub fn install(context: &Context) {
    let mut definitions = FontDefinitions::default();
    let fallbacks = definitions.families[&FontFamily::Proportional].clone();
    let faces = [
        ("regular", fonts::REGULAR, FontFamily::Proportional),
        ("bold", fonts::BOLD, bold(0.0).family),
        ("icons", include_bytes!("../../assets/fonts/icons.ttf"), FontFamily::Name("icons".into())),
    ];
    for (name, bytes, family) in faces {
        definitions.font_data.insert(name.into(), FontData::from_static(bytes).into());
        definitions.families.insert(family, [name.into()].into_iter().chain(fallbacks.clone()).collect());
    }
    context.set_fonts(definitions);
    context.add_font_provider(Arc::new(SystemFonts));

    for theme in [Theme::Dark, Theme::Light] {
        let colours = Colours::new(theme == Theme::Dark);
        context.style_mut_of(theme, |style| {
            style.text_styles.extend([
                (TextStyle::Body, FontId::proportional(13.0)),
                (TextStyle::Button, FontId::proportional(13.0)),
                (TextStyle::Small, FontId::proportional(11.5)),
                (TextStyle::Heading, bold(14.0)),
            ]);
            style.interaction.selectable_labels = false;
            style.spacing.item_spacing = vec2(GAP, 0.5 * GAP);
            style.spacing.button_padding = vec2(GAP, 0.5 * GAP);
            style.spacing.interact_size.y = 3.0 * GAP;
            style.spacing.combo_height = 560.0;
            let visuals = &mut style.visuals;
            visuals.panel_fill = colours.panel;
            visuals.window_fill = colours.panel;
            visuals.extreme_bg_color = colours.paper;
            visuals.window_stroke.color = colours.line;
            visuals.weak_text_alpha = 0.68;
            visuals.selection.bg_fill = colours.panel.lerp_to_gamma(colours.accent, 0.3);
            visuals.selection.stroke = Stroke::new(1.0, colours.ink);
            visuals.warn_fg_color =
                if theme == Theme::Dark { Color32::from_rgb(240, 184, 84) } else { Color32::from_rgb(154, 92, 0) };
            visuals.error_fg_color =
                if theme == Theme::Dark { Color32::from_rgb(255, 128, 120) } else { Color32::from_rgb(190, 36, 36) };
            let widgets = &mut visuals.widgets;
            widgets.noninteractive.bg_stroke.color = colours.line;
            for (widget, lift) in [
                (&mut widgets.inactive, 0.0),
                (&mut widgets.hovered, 0.1),
                (&mut widgets.active, 0.18),
                (&mut widgets.open, 0.1),
            ] {
                widget.bg_fill = colours.control.lerp_to_gamma(colours.ink, lift);
                widget.weak_bg_fill = widget.bg_fill;
                widget.corner_radius = 4.into();
                widget.expansion = 0.0;
                widget.fg_stroke.color = colours.ink;
            }
            widgets.noninteractive.fg_stroke.color = colours.ink;
        });
    }
}
