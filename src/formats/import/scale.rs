//! How many metres a drawing's unit is, and whether to believe it.

use std::ops::RangeInclusive;

use super::drawing::{Drawing, Medium};
use super::recipe::Recipe;
use crate::formats::import::tracing::{Stroke, runs_of};
use crate::plan::geometry::Bounds;

/// The longer side of a building.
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
        Self::ALL.into_iter().zip([4, 5, 6, 1, 2]).find(|(_, known)| *known == code).map(|(unit, _)| unit)
    }

    pub fn metres(self) -> f64 {
        [0.001, 0.01, 1.0, 0.0254, 0.3048][self as usize]
    }

    pub fn label(self) -> &'static str {
        ["millimetres", "centimetres", "metres", "inches", "feet"][self as usize]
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
        .likely.map(|it| format!("; {} would fit", it.label())).unwrap_or_default()
    )]
    Odd { size_m: f64, likely: Option<Unit> },
}

/// The metres of one unit: the recipe's, else the header's where it makes a building, else the likeliest.
pub fn choose(drawing: &Drawing, recipe: &Recipe) -> (f64, Option<ScaleWarning>) {
    let strokes: Vec<_> = (0..drawing.layers.len())
        .filter(|&it| recipe.kinds[it].is_some())
        .flat_map(|it| recipe.cropped(&drawing.layers[it]))
        .collect();
    let lines = Bounds::around(strokes.iter().flat_map(|stroke| stroke.line.ends()));
    let bounds = if lines.is_empty() { recipe.crop.unwrap_or(drawing.picture_bounds()) } else { lines };
    let size = bounds.size().max_element();
    let fits = |metres: f64| BUILDING_M.contains(&(size * metres)) || bounds.is_empty();
    let likeliest = || {
        let scored =
            Unit::ALL.into_iter().filter(|unit| fits(unit.metres())).map(|unit| (unit, likeness(&strokes, size, unit)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(unit, _)| unit).filter(|_| drawing.medium != Medium::Sheet)
    };
    match (recipe.metres_per_unit, drawing.medium) {
        (Some(metres), _) => {
            (metres, (!fits(metres)).then(|| ScaleWarning::Odd { size_m: size * metres, likely: likeliest() }))
        }
        (None, Medium::Sheet) => (GUESSED_M / size.max(1e-9), Some(ScaleWarning::Unscaled)),
        (None, Medium::Model(Some(stated))) if fits(stated.metres()) => (stated.metres(), None),
        (None, Medium::Model(stated)) => match (stated, likeliest()) {
            (Some(stated), Some(likely)) => {
                let (stated_m, size_m) = (size * stated.metres(), size * likely.metres());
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

/// How much the lines look like a building in this unit: by the share of walls of a usual thickness, and by size.
fn likeness(strokes: &[Stroke], size: f64, unit: Unit) -> f64 {
    let usual = |value: f64, typical: f64, spread: f64| (-0.5 * ((value / typical).ln() / spread).powi(2)).exp();
    let sample: Vec<_> = strokes.iter().take(20_000).map(|stroke| stroke.scaled(unit.metres())).collect();
    let runs = runs_of(&sample, 0);
    let walls_m: f64 = runs.iter().filter_map(|run| Some(run.line.length() * usual(run.thickness_m?, 0.17, 0.5))).sum();
    let all_m: f64 = runs.iter().map(|run| run.line.length()).sum();
    (walls_m / all_m.max(1e-9) + 0.3) * usual(size * unit.metres(), 25.0, 1.5)
}
