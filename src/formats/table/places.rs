//! Where a table's rows lie in the plan.

use glam::{DAffine2, DVec2, DVec3};

use super::names::Storeys;
use super::recipe::globe_columns;
use super::{Field, Recipe, Row, Table, TableError, Unit};
use crate::formats::backdrop;
use crate::plan::geometry::Bounds;
use crate::plan::shapes::{METRES_PER_FOOT, METRES_PER_INCH};
use crate::plan::{Plan, Storey, list};
use crate::text::counted;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum LengthUnit {
    #[default]
    M,
    Cm,
    Mm,
    Ft,
    In,
}

/// What x and y count.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum FrameScale {
    /// Lengths in the unit that the table states, or else in the frame's.
    #[default]
    Lengths,
    MetresPerUnit(f64),
    /// Pixels of each storey's background picture, or of a copy of it that has this width. The picture gives the origin
    /// and the turn too.
    Picture {
        width_px: Option<f64>,
    },
}

/// How a table's coordinates lie on the plan.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Frame {
    /// Of lengths that state none.
    pub unit: LengthUnit,
    pub scale: FrameScale,
    /// Where the table's 0, 0 is. Without it, that is the plan's, or with y down the building's upper left corner.
    pub origin: Option<DVec2>,
    pub y_down: bool,
    /// Of the table's x axis, anticlockwise.
    pub turn_deg: f64,
}

impl LengthUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Cm => 0.01,
            Self::Mm => 0.001,
            Self::Ft => METRES_PER_FOOT,
            Self::In => METRES_PER_INCH,
        }
    }
}

/// The box around a storey's background picture; empty without one.
pub fn picture_bounds(storey: &Storey) -> Bounds {
    let corners =
        storey.background.as_ref().and_then(|picture| Some(picture.corners(backdrop::size(&picture.image).ok()?)));
    Bounds::around(corners.into_iter().flatten())
}

impl Frame {
    pub fn origin_in(&self, plan: &Plan) -> DVec2 {
        let building = plan.built_bounds();
        let upper_left = (self.y_down && !building.is_empty()).then(|| building.min.with_y(building.max.y));
        self.origin.or(upper_left).unwrap_or_default()
    }

    /// Absent if it needs a picture that the storey lacks.
    fn plan_from_table(&self, plan: &Plan, storey: usize) -> Option<DAffine2> {
        let axes = DVec2::new(1.0, if self.y_down { -1.0 } else { 1.0 });
        let scale = match self.scale {
            FrameScale::Lengths => 1.0,
            FrameScale::MetresPerUnit(metres) => metres,
            FrameScale::Picture { width_px } => {
                let picture = plan.storeys[storey].background.as_ref()?;
                let size = backdrop::size(&picture.image).ok()?;
                let zoom = size.x / width_px.unwrap_or(size.x);
                let corner = if self.y_down { size.with_x(0.0) } else { DVec2::ZERO };
                return Some(
                    picture.plan_from_picture() * DAffine2::from_scale_angle_translation(zoom * axes, 0.0, corner),
                );
            }
        };
        Some(DAffine2::from_scale_angle_translation(scale * axes, self.turn_deg.to_radians(), self.origin_in(plan)))
    }
}

/// Reads the storey and the position of rows.
pub struct Places<'a> {
    plan: &'a Plan,
    frame: Frame,
    x: usize,
    y: usize,
    z: Option<usize>,
    storeys: Option<(usize, Storeys<'a>)>,
    default_storey: usize,
    /// By storey.
    plan_from_table: Vec<Option<DAffine2>>,
}

impl<'a> Places<'a> {
    /// Rows without a storey go to `default_storey`, and without a height to the map's.
    pub fn new(table: &'a Table, recipe: &Recipe, plan: &'a Plan, default_storey: usize) -> Result<Self, TableError> {
        if let Some(globe) = globe_columns(&table.headings) {
            let is_chosen = recipe.column(Field::X).is_some_and(|column| globe.contains(&column));
            if recipe.column(Field::X).is_none() || (is_chosen && recipe.frame.scale == FrameScale::Lengths) {
                return Err(TableError::Degrees);
            }
        }
        let mut storeys = None;
        if let Some(column) = recipe.column(Field::Storey) {
            storeys = Some((column, Storeys::of(table, column, plan, &recipe.aliases)?));
        }
        Ok(Self {
            plan,
            frame: recipe.frame,
            x: recipe.required(Field::X, table)?,
            y: recipe.required(Field::Y, table)?,
            z: recipe.column(Field::Z).map(|column| table.require_once(column)).transpose()?,
            storeys,
            default_storey,
            plan_from_table: (0..plan.storeys.len()).map(|storey| recipe.frame.plan_from_table(plan, storey)).collect(),
        })
    }

    /// The storey that the row itself names.
    pub fn named_storey(&self, row: &Row) -> Option<usize> {
        let (column, storeys) = self.storeys.as_ref()?;
        storeys.indices.get(row.text_at(*column)?).copied()
    }

    pub fn storey(&self, row: &Row) -> usize {
        self.named_storey(row).unwrap_or(self.default_storey)
    }

    /// With z from the storey's floor.
    pub fn position(&self, row: &Row) -> Result<DVec3, TableError> {
        let unit_m = self.frame.unit.metres();
        let coordinate = |column| match self.frame.scale {
            FrameScale::Lengths => row.length_m(column, unit_m),
            _ => row.number(column),
        };
        let given = DVec2::new(coordinate(self.x)?, coordinate(self.y)?);
        let storey = self.storey(row);
        let no_picture = || TableError::NoPicture(self.plan.storeys[storey].name.clone());
        let mut place = self.plan_from_table[storey].ok_or_else(no_picture)?.transform_point2(given);
        if place != given {
            place = (place * 1e6).round() / 1e6 + 0.0;
        }
        let height_m = match self.z {
            Some(z) if row.text_at(z).is_some() => row.length_m(z, unit_m)?,
            _ => self.plan.settings.coverage.height_m,
        };
        Ok(DVec3::new(row.bounded(self.x, place.x)?, row.bounded(self.y, place.y)?, height_m))
    }

    /// A row's direction or velocity, turned and mirrored as its place is.
    pub fn turned(&self, row: &Row, given: DVec2) -> DVec2 {
        let Some(DAffine2 { matrix2, .. }) = self.plan_from_table[self.storey(row)] else { return given };
        matrix2 * given / matrix2.determinant().abs().sqrt()
    }

    fn fill_a_corner_of_the_picture(&self, table: &Table) -> bool {
        let is_in_corner = |row: Row| {
            let size = backdrop::size(&self.plan.storeys[self.storey(&row)].background.as_ref()?.image).ok()?;
            Some(DVec2::new(row.number(self.x).ok()?, row.number(self.y).ok()?).cmplt(0.6 * size).all())
        };
        let stride = table.rows().count() / 200 + 1;
        self.frame.scale == FrameScale::Picture { width_px: None }
            && table.rows().step_by(stride).filter_map(is_in_corner).all(|is_in_corner| is_in_corner)
    }

    /// Says where the rows are put if the table has no column for the height. `rows` is what they are, in the plural.
    pub fn height_warning(&self, rows: &str) -> Option<String> {
        let height_m = self.plan.settings.coverage.height_m;
        self.z.is_none().then(|| format!("no column holds the height, so the {rows} are at {height_m} m"))
    }

    /// What was assumed.
    pub fn warnings(&self, table: &Table) -> Vec<String> {
        let mut warnings = table.warnings.clone();
        if let Some((_, storeys)) = self.storeys.as_ref().filter(|(_, storeys)| storeys.is_by_order) {
            let pair = |(name, &index): (&&str, &usize)| format!("{name} is {}", self.plan.storeys[index].name);
            let pairs: Vec<_> = storeys.indices.iter().map(pair).collect();
            warnings.push(format!("the storeys are counted from the lowest: {}", list(&pairs)));
        }
        let storey_column = self.storeys.as_ref().map(|(column, _)| *column).filter(|_| self.plan.storeys.len() > 1);
        let defaults = [
            (storey_column, format!("no storey, taken to be {}", self.plan.storeys[self.default_storey].name)),
            (self.z, format!("no height, taken to be {} m", self.plan.settings.coverage.height_m)),
        ];
        for (column, fate) in defaults {
            let Some(column) = column else { continue };
            let lacking =
                table.rows().filter(|row| row.text_at(self.x).is_some() && row.text_at(column).is_none()).count();
            if lacking > 0 {
                warnings.push(format!("{} with {fate}", counted(lacking, "row")));
            }
        }
        if self.fill_a_corner_of_the_picture(table) {
            warnings.push(
                "the places fill only a corner of the picture; if they are pixels of a smaller copy, give its width"
                    .into(),
            );
        }
        let x_is_not_metres = matches!(table.headings[self.x].unit, Some(Unit::Metres(metres)) if metres != 1.0);
        if let Some(z) = self.z.map(|z| &table.headings[z])
            && z.unit.is_none()
            && x_is_not_metres
            && self.frame.unit == LengthUnit::M
        {
            warnings.push(format!("the column {} states no unit, so it is read as metres", z.title));
        }
        warnings
    }
}
