//! Choosing a drawing's scale, and warning when it is doubtful.

use std::ops::RangeInclusive;

use super::drawing::{Drawing, Medium};
use super::recipe::Recipe;
use crate::formats::import::tracing::{Stroke, walls_from_strokes};
use crate::plan::geometry::Bounds;

/// The plausible lengths of a building's longer side.
const BUILDING_M: RangeInclusive<f64> = 2.5..=700.0;
/// The size that a sheet without a scale is given.
const GUESSED_M: f64 = 15.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Unit {
    Mm,
    Cm,
    M,
    In,
    Ft,
}

impl Unit {
    pub const ALL: [Self; 5] = [Self::Mm, Self::Cm, Self::M, Self::In, Self::Ft];

    /// From the header's `$INSUNITS`.
    pub(super) fn of_dxf(code: i16) -> Option<Self> {
        match code {
            1 => Some(Self::In),
            2 => Some(Self::Ft),
            4 => Some(Self::Mm),
            5 => Some(Self::Cm),
            6 => Some(Self::M),
            _ => None,
        }
    }

    pub fn metres(self) -> f64 {
        match self {
            Self::Mm => 0.001,
            Self::Cm => 0.01,
            Self::M => 1.0,
            Self::In => 0.0254,
            Self::Ft => 0.3048,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Mm => "millimetres",
            Self::Cm => "centimetres",
            Self::M => "metres",
            Self::In => "inches",
            Self::Ft => "feet",
        }
    }
}

/// Why a scale is not to be trusted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ScaleWarning {
    #[error("the file states no unit of length; it is taken to be {GUESSED_M} m across")]
    Unscaled,
    #[error("the header states no unit; {} make the most likely building, {size_m:.1} m across", .likely.label())]
    Unstated { likely: Unit, size_m: f64 },
    #[error(
        "in the header's unit, {}, the drawing is {stated_m:.3} m across; {} are used, which make it {size_m:.1} m",
        .stated.label(), .likely.label()
    )]
    Overruled { stated: Unit, stated_m: f64, likely: Unit, size_m: f64 },
    #[error(
        "with this unit the drawing is {size_m:.3} m across, which is not the size of a building{}",
        .likely.map(|unit| format!("; {} would fit", unit.label())).unwrap_or_default()
    )]
    Odd { size_m: f64, likely: Option<Unit> },
}

/// The metres of one unit: the recipe's, else the header's where it makes a building, else the likeliest.
pub fn choose(drawing: &Drawing, recipe: &Recipe) -> (f64, Option<ScaleWarning>) {
    let strokes: Vec<_> = (0..drawing.layers.len())
        .filter(|&layer| recipe.kinds[layer].is_some())
        .flat_map(|layer| recipe.cropped(&drawing.layers[layer]))
        .collect();
    let lines = Bounds::around(strokes.iter().flat_map(|stroke| stroke.line.ends()));
    let bounds = if lines.is_empty() { recipe.crop.unwrap_or(drawing.picture_bounds()) } else { lines };
    let size = bounds.size().max_element();
    let fits = |metres: f64| BUILDING_M.contains(&(size * metres)) || bounds.is_empty();
    let likeliest = || {
        if drawing.medium == Medium::Sheet {
            return None;
        }
        let scored = Unit::ALL
            .into_iter()
            .filter(|unit| fits(unit.metres()))
            .map(|unit| (unit, plausibility(&strokes, size, unit)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(unit, _)| unit)
    };
    match (recipe.metres_per_unit, drawing.medium) {
        (Some(metres), _) => {
            (metres, (!fits(metres)).then(|| ScaleWarning::Odd { size_m: size * metres, likely: likeliest() }))
        }
        (None, Medium::Sheet) => (GUESSED_M / size.max(1e-9), Some(ScaleWarning::Unscaled)),
        (None, Medium::Model(Some(stated))) if fits(stated.metres()) => (stated.metres(), None),
        (None, Medium::Model(stated)) => match (stated, likeliest()) {
            (Some(stated), Some(likely)) => {
                let stated_m = size * stated.metres();
                let size_m = size * likely.metres();
                (likely.metres(), Some(ScaleWarning::Overruled { stated, stated_m, likely, size_m }))
            }
            (None, Some(likely)) => {
                (likely.metres(), Some(ScaleWarning::Unstated { likely, size_m: size * likely.metres() }))
            }
            (stated, None) => {
                let metres = stated.map_or(1.0, Unit::metres);
                (metres, Some(ScaleWarning::Odd { size_m: size * metres, likely: None }))
            }
        },
    }
}

/// How much the lines look like a building in this unit: by the share of walls of a typical thickness, and by size.
fn plausibility(strokes: &[Stroke], size: f64, unit: Unit) -> f64 {
    let log_normal = |value: f64, typical: f64, spread: f64| (-0.5 * ((value / typical).ln() / spread).powi(2)).exp();
    let sample: Vec<_> = strokes.iter().take(20_000).map(|stroke| stroke.scaled(unit.metres())).collect();
    let traced_walls = walls_from_strokes(&sample, 0);
    let walls_m: f64 = traced_walls
        .iter()
        .filter_map(|traced| Some(traced.line.length() * log_normal(traced.thickness_m?, 0.17, 0.5)))
        .sum();
    let all_m: f64 = traced_walls.iter().map(|traced| traced.line.length()).sum();
    (walls_m / all_m.max(1e-9) + 0.3) * log_normal(size * unit.metres(), 25.0, 1.5)
}
