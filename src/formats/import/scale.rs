//! Choosing a drawing's scale, and warning when it is doubtful.

use std::ops::RangeInclusive;

use super::drawing::{Drawing, Medium};
use super::recipe::Recipe;
use crate::formats::import::tracing::{Stroke, walls_from_strokes};
use crate::plan::geometry::Bounds;
use crate::plan::shapes::{METRES_PER_FOOT, METRES_PER_INCH};

/// The plausible lengths of a building's longer side.
const BUILDING_M: RangeInclusive<f64> = 2.5..=700.0;
/// The size that a sheet without a scale is given.
const GUESSED_M: f64 = 15.0;

/// A unit of length that a CAD drawing can state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    /// For `--unit`.
    word: &'static str,
    pub label: &'static str,
    pub metres: f64,
}

const fn unit(word: &'static str, label: &'static str, metres: f64) -> Unit {
    Unit { word, label, metres }
}

const SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;

/// In the order of their `$INSUNITS` codes, from 1.
static UNITS: [Unit; 24] = [
    unit("in", "inches", METRES_PER_INCH),
    unit("ft", "feet", METRES_PER_FOOT),
    unit("mi", "miles", 1609.344),
    unit("mm", "millimetres", 0.001),
    unit("cm", "centimetres", 0.01),
    unit("m", "metres", 1.0),
    unit("km", "kilometres", 1e3),
    unit("microinch", "microinches", 0.0254e-6),
    unit("mil", "mils", 0.0254e-3),
    unit("yd", "yards", 0.9144),
    unit("angstrom", "ångströms", 1e-10),
    unit("nm", "nanometres", 1e-9),
    unit("um", "micrometres", 1e-6),
    unit("dm", "decimetres", 0.1),
    unit("dam", "decametres", 10.0),
    unit("hm", "hectometres", 100.0),
    unit("gm", "gigametres", 1e9),
    unit("au", "astronomical units", 149_597_870_700.0),
    unit("ly", "light years", 9.460_730_472_580_8e15),
    unit("pc", "parsecs", 3.085_677_581_491_367e16),
    unit("us-ft", "US survey feet", SURVEY_FOOT_M),
    unit("us-in", "US survey inches", SURVEY_FOOT_M / 12.0),
    unit("us-yd", "US survey yards", 3.0 * SURVEY_FOOT_M),
    unit("us-mi", "US survey miles", 5280.0 * SURVEY_FOOT_M),
];
/// What a drawing without a true header is likely to be in.
const LIKELY: [&str; 5] = ["mm", "cm", "m", "in", "ft"];
const RARE: [&str; 3] = ["dm", "yd", "us-ft"];

impl Unit {
    /// From the header's `$INSUNITS`.
    pub(super) fn of_dxf(code: i16) -> Option<Self> {
        UNITS.get(usize::try_from(code).ok()?.checked_sub(1)?).copied()
    }

    fn named(words: &[&str]) -> impl Iterator<Item = Self> {
        words.iter().filter_map(|word| UNITS.iter().find(|unit| unit.word == *word)).copied()
    }

    /// Those that buildings are drawn in.
    pub fn offered() -> impl Iterator<Item = Self> {
        Self::named(&LIKELY).chain(Self::named(&RARE))
    }
}

impl clap::ValueEnum for Unit {
    fn value_variants<'a>() -> &'a [Self] {
        &UNITS
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(clap::builder::PossibleValue::new(self.word).hide(!Self::offered().any(|unit| unit == *self)))
    }
}

/// Why a scale is not to be trusted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ScaleWarning {
    #[error("the file states no unit of length; it is taken to be {GUESSED_M} m across")]
    Unscaled,
    #[error("the header states no unit; {} make the most likely building, {size_m:.1} m across", .likely.label)]
    Unstated { likely: Unit, size_m: f64 },
    #[error(
        "in the header's unit, {}, the drawing is {stated_m:.3} m across; {} are used, which make it {size_m:.1} m",
        .stated.label, .likely.label
    )]
    Overruled { stated: Unit, stated_m: f64, likely: Unit, size_m: f64 },
    #[error(
        "with this unit the drawing is {size_m:.3} m across, which is not the size of a building{}",
        .likely.map(|unit| format!("; {} would fit", unit.label)).unwrap_or_default()
    )]
    Odd { size_m: f64, likely: Option<Unit> },
}

/// The metres of one unit: the recipe's, else the header's where it makes a building, else the likeliest.
pub fn choose(drawing: &Drawing, recipe: &Recipe) -> (f64, Option<ScaleWarning>) {
    let strokes: Vec<_> = (0..drawing.layers.len())
        .filter(|&layer| recipe.kinds[layer].is_some())
        .flat_map(|layer| recipe.cropped(&drawing.layers[layer]))
        .collect();
    for_strokes(drawing, &strokes, recipe.crop, recipe.metres_per_unit)
}

/// The scale that these lines of a drawing would be given.
pub(super) fn first_guess(drawing: &Drawing, strokes: &[Stroke]) -> f64 {
    for_strokes(drawing, strokes, None, None).0
}

fn for_strokes(
    drawing: &Drawing,
    strokes: &[Stroke],
    crop: Option<Bounds>,
    given: Option<f64>,
) -> (f64, Option<ScaleWarning>) {
    let lines = Bounds::around_lines(strokes.iter().map(|stroke| stroke.line));
    let bounds = if lines.is_empty() { crop.unwrap_or(drawing.picture_bounds()) } else { lines };
    let size = bounds.size().max_element();
    let fits = |metres: f64| BUILDING_M.contains(&(size * metres)) || bounds.is_empty();
    let likeliest = || {
        if drawing.medium == Medium::Sheet {
            return None;
        }
        let scored =
            Unit::named(&LIKELY).filter(|unit| fits(unit.metres)).map(|unit| (unit, plausibility(strokes, size, unit)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(unit, _)| unit)
    };
    match (given, drawing.medium) {
        (Some(metres), _) => {
            (metres, (!fits(metres)).then(|| ScaleWarning::Odd { size_m: size * metres, likely: likeliest() }))
        }
        (None, Medium::Sheet) => (GUESSED_M / size.max(1e-9), Some(ScaleWarning::Unscaled)),
        (None, Medium::Model(Some(stated))) if fits(stated.metres) => (stated.metres, None),
        (None, Medium::Model(stated)) => match (stated, likeliest()) {
            (Some(stated), Some(likely)) => {
                let stated_m = size * stated.metres;
                let size_m = size * likely.metres;
                (likely.metres, Some(ScaleWarning::Overruled { stated, stated_m, likely, size_m }))
            }
            (None, Some(likely)) => {
                (likely.metres, Some(ScaleWarning::Unstated { likely, size_m: size * likely.metres }))
            }
            (stated, None) => {
                let metres = stated.map_or(1.0, |unit| unit.metres);
                (metres, Some(ScaleWarning::Odd { size_m: size * metres, likely: None }))
            }
        },
    }
}

/// How much the lines look like a building in this unit: by the share of walls of a typical thickness, and by size.
fn plausibility(strokes: &[Stroke], size: f64, unit: Unit) -> f64 {
    let log_normal = |value: f64, typical: f64, spread: f64| (-0.5 * ((value / typical).ln() / spread).powi(2)).exp();
    let sample: Vec<_> = strokes.iter().take(20_000).map(|stroke| stroke.scaled(unit.metres)).collect();
    let traced_walls = walls_from_strokes(&sample, 0);
    let walls_m: f64 = traced_walls
        .iter()
        .filter_map(|traced| Some(traced.line.length() * log_normal(traced.thickness_m?, 0.17, 0.5)))
        .sum();
    let all_m: f64 = traced_walls.iter().map(|traced| traced.line.length()).sum();
    (walls_m / all_m.max(1e-9) + 0.3) * log_normal(size * unit.metres, 25.0, 1.5)
}
