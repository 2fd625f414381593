//! What a sheet holds besides floors: strays, its frame and title box, and elevations.
//!
//! Their lines move to layers of their own, which can still be taken. The scale is not known yet, so all sizes are shares.

use glam::DVec2;

use super::judge::{is_named_for_other_things, is_named_for_walls};
use super::{Drawing, Layer, Look, Medium};
use crate::formats::import::tracing::{Cluster, Stroke, clusters};
use crate::plan::connected::components;
use crate::plan::geometry::{Bounds, BoxIndex, Segment};
use crate::plan::strays::main_bounds;
use crate::text::counted;

/// Lines this near, as a share of the sheet, touch.
const TOUCH: f64 = 0.002;
/// Views are at least this far apart, as a share of the sheet.
const VIEW_GAP: f64 = 0.012;
/// A frame's pen is no wider than this share of the sheet.
const MAX_FRAME_PEN: f64 = 0.004;

fn is_level(line: &Segment) -> bool {
    line.direction().y.abs() < 1e-3
}

fn is_upright(line: &Segment) -> bool {
    line.direction().x.abs() < 1e-3
}

impl Drawing {
    pub(super) fn set_clutter_aside(&mut self) {
        self.set_strays_aside();
        self.set_frame_aside();
        self.set_elevations_aside();
    }

    fn shown_layers(&self) -> impl Iterator<Item = &Layer> {
        self.layers.iter().filter(|layer| !matches!(layer.look, Look::Hidden | Look::SetAside))
    }

    fn lines(&self, is_wanted: impl Fn(&Layer) -> bool) -> Vec<Segment> {
        let layers = self.shown_layers().filter(|layer| is_wanted(layer));
        layers.flat_map(|layer| &layer.strokes).map(|stroke| stroke.line).collect()
    }

    /// Moves lines to layers named `LAYER (what)`, and returns how many.
    fn set_aside(&mut self, what: &str, is_meant: impl Fn(&Stroke) -> bool) -> usize {
        let mut aside = Vec::new();
        for layer in self.layers.iter_mut().filter(|layer| !matches!(layer.look, Look::Hidden | Look::SetAside)) {
            let strokes = layer.strokes.extract_if(.., |stroke| is_meant(stroke)).collect();
            aside.push(Layer {
                name: format!("{} ({what})", layer.name),
                look: Look::SetAside,
                strokes,
                ..Layer::default()
            });
        }
        let count = aside.iter().map(|layer| layer.strokes.len()).sum();
        self.layers.extend(aside.into_iter().filter(|layer| !layer.strokes.is_empty()));
        count
    }

    fn set_strays_aside(&mut self) {
        let lines = self.lines(|_| true);
        let main = main_bounds(&Vec::from_iter(lines.iter().flat_map(Segment::ends)), 0.0);
        let is_stray = |line: &Segment| !line.ends().iter().all(|&end| main.contains(end));
        let Some(first) = lines.iter().flat_map(Segment::ends).find(|&end| !main.contains(end)) else { return };
        // A logo can have more lines than the building has, but not longer ones.
        let length = |line: &Segment| line.length().min(main.size().max_element());
        let stray_length: f64 = lines.iter().filter(|line| is_stray(line)).map(length).sum();
        if 2.0 * stray_length < lines.iter().map(length).sum::<f64>() - stray_length {
            let count = self.set_aside("strays", |stroke| is_stray(&stroke.line));
            let (strays, x, y) = (counted(count, "stray line"), first.x, first.y);
            self.notes
                .push(format!("Left out, far from the rest: {strays}, the first at {x:.0}, {y:.0} in the drawing"));
        }
    }

    /// A frame is a thin rectangle around a drawing that it does not touch. The lines that hang on it are its title box.
    fn set_frame_aside(&mut self) {
        let lines = self.lines(|layer| layer.look != Look::Faint);
        let all = Bounds::around_lines(lines.iter().copied());
        let is_long =
            |line: &&Segment| (is_level(line) || is_upright(line)) && line.length() > 0.4 * all.size().min_element();
        let border = Bounds::around_lines(lines.iter().filter(is_long).copied());
        let size = border.size().max_element();
        if border.is_empty() || border.size().min_element() < 0.2 * size || !is_rectangle(&lines, border) {
            return;
        }
        // Many frames have a second line just inside the first. So has a wall, but seldom in the shape of a page.
        let inner = Bounds::around_lines(lines.iter().filter(is_long).filter(|line| !is_on(line, border)).copied());
        let is_double =
            !inner.is_empty() && (inner.size() / border.size()).min_element() > 0.9 && is_rectangle(&lines, inner);
        let has_page_shape = [std::f64::consts::SQRT_2, 11.0 / 8.5, 17.0 / 11.0, 1.5]
            .iter()
            .any(|page| (size / border.size().min_element() / page - 1.0).abs() < 0.01);
        let is_border = |line: &Segment| is_on(line, border) || is_double && is_on(line, inner);
        let is_wall = |layer: &Layer| {
            let is_heavy = |stroke: &Stroke| stroke.width > MAX_FRAME_PEN * size || is_named_for_walls(layer);
            layer.strokes.iter().any(|stroke| is_border(&stroke.line) && is_heavy(stroke))
        };
        if self.shown_layers().any(is_wall) {
            return;
        }

        let frame = hanging_on(&lines, is_border, TOUCH * size);
        let frame_index = BoxIndex::new(frame.iter().map(Segment::bounds));
        let is_frame = |line: &Segment| frame_index.near(line.from, 0.0).any(|index| frame[index] == *line);
        let mut rest = self.lines(|layer| layer.look != Look::Faint && !is_named_for_other_things(layer));
        rest.retain(|line| !is_frame(line));
        let views = clusters(&rest, VIEW_GAP * size);
        let Some(main) = views.iter().max_by(|a, b| a.bounds.area_m2().total_cmp(&b.bounds.area_m2())) else { return };
        let is_apart = !frame.iter().any(|line| line.within(main.bounds.grown(-TOUCH * size)).is_some());
        let is_large = (main.bounds.size() / border.size()).min_element() > 0.15;
        let is_convincing = match self.medium {
            Medium::Sheet => (border.size() / self.picture_bounds().size()).min_element() > 0.6,
            Medium::Model(_) => main.members.len() >= 12 || main.members.len() >= 4 && frame.len() > 4,
        };
        // A double rectangle with only furniture in it is a room, and one with a single core a hall.
        let is_building = |view: &&Cluster| {
            (view.bounds.size() / border.size()).min_element() > 0.15 && has_outer_walls(&rest, view.bounds)
        };
        let is_room = is_double && views.iter().filter(is_building).count() < if has_page_shape { 1 } else { 2 };
        if is_apart && is_large && is_convincing && !is_room {
            self.set_aside("frame", |stroke| is_frame(&stroke.line));
            self.notes.push("The sheet's frame and title box are left out".into());
        }
    }

    /// An elevation has no door swings, and two of three signs: a ground line that runs on past it, a pitched roof, and
    /// swings elsewhere on the sheet.
    fn set_elevations_aside(&mut self) {
        let lines = self.lines(|layer| layer.look != Look::Faint && !super::judge::is_grid(layer));
        let size = Bounds::around_lines(lines.iter().copied()).size().max_element();
        let swings = self.shown_layers().flat_map(|layer| &layer.swings);
        let swings = Vec::from_iter(swings.filter(|swing| swing.is_quarter_turn() && swing.radius() > 0.004 * size));
        let is_elevation = |bounds: Bounds| {
            let own = Vec::from_iter(lines.iter().copied().filter(|line| line.within(bounds).is_some()));
            let has_doors = swings.iter().any(|swing| bounds.contains(swing.hinge));
            let signs = [stands_on_ground(&own, bounds), has_pitched_roof(&own), !swings.is_empty()];
            !has_doors && signs.into_iter().filter(|&holds| holds).count() >= 2
        };
        let elevations_among = |max_length: f64| {
            let lines = Vec::from_iter(lines.iter().copied().filter(|line| line.length() < max_length));
            let mut views = clusters(&lines, VIEW_GAP * size);
            views.retain(|view| view.members.len() >= 8 && view.bounds.size().min_element() > 0.03 * size);
            let (elevations, floors): (Vec<_>, Vec<_>) =
                views.iter().map(|view| view.bounds).partition(|it| is_elevation(*it));
            let has_floor = !floors.is_empty() || !swings.is_empty();
            (has_floor && !elevations.is_empty()).then_some(elevations)
        };
        // On a large sheet, long lines are guides that run from view to view.
        let Some(elevations) = elevations_among(0.2 * size).or_else(|| elevations_among(f64::INFINITY)) else { return };
        let is_in_one =
            |line: &Segment| elevations.iter().any(|bounds| line.within(bounds.grown(TOUCH * size)).is_some());
        self.set_aside("elevations", |stroke| is_in_one(&stroke.line));
        self.notes.push(format!("Left out as elevations or sections: {}", counted(elevations.len(), "view")));
    }
}

fn is_on(line: &Segment, rectangle: Bounds) -> bool {
    let slack = TOUCH * rectangle.size().max_element();
    let mut sides = Vec::from_iter(crate::plan::geometry::edges(&rectangle.corners())).into_iter();
    sides.any(|side| line.ends().iter().all(|&end| side.distance(end) <= slack))
}

/// Whether lines run all round a box.
fn is_rectangle(lines: &[Segment], bounds: Bounds) -> bool {
    let length: f64 = lines.iter().filter(|line| is_on(line, bounds)).map(Segment::length).sum();
    length >= 0.97 * 2.0 * bounds.size().element_sum()
}

/// Whether a view has the long lines of a building, in both directions.
fn has_outer_walls(lines: &[Segment], view: Bounds) -> bool {
    let inside = || lines.iter().filter(|line| view.contains(line.middle()));
    inside().count() >= 12
        && (0..2).all(|axis| inside().filter(|it| it.span()[axis].abs() > 0.4 * view.size()[axis]).count() >= 4)
}

/// The level and upright lines that are joined to a border, with the border's own.
fn hanging_on(lines: &[Segment], is_border: impl Fn(&Segment) -> bool, reach: f64) -> Vec<Segment> {
    let square = Vec::from_iter(lines.iter().copied().filter(|line| is_level(line) || is_upright(line)));
    let index = BoxIndex::new(square.iter().map(Segment::bounds));
    let touching = |line: usize| index.touching(square[line].bounds().grown(0.5 * reach));
    let parts = components(vec![true; square.len()], touching);
    let hanging = parts.filter(|part| part.iter().any(|&line| is_border(&square[line])));
    hanging.flatten().map(|line| square[line]).collect()
}

fn stands_on_ground(lines: &[Segment], view: Bounds) -> bool {
    let slack = TOUCH * view.size().x;
    let low = |line: &Segment| line.from.y.min(line.to.y);
    let is_ground = |ground: &Segment| {
        let Bounds { min, max } = ground.bounds();
        let feet = lines.iter().filter(|line| is_upright(line) && (low(line) - min.y).abs() <= slack);
        let feet = Bounds::around(feet.map(|line| DVec2::new(line.from.x, min.y)).filter(|it| view.contains(*it)));
        let overhang = (feet.min.x - min.x).min(max.x - feet.max.x);
        let below = lines.iter().filter(|line| line.bounds().max.y < min.y - slack).count();
        feet.size().x > 0.3 * view.size().x && overhang > 0.02 * feet.size().x && 20 * below < lines.len()
    };
    let mut long = Vec::from_iter(lines.iter().filter(|line| is_level(line) && line.length() > 0.6 * view.size().x));
    long.sort_by(|a, b| a.from.y.total_cmp(&b.from.y));
    long.into_iter().take(4).any(is_ground)
}

/// Whether lines rise from the left and from the right at one pitch.
fn has_pitched_roof(lines: &[Segment]) -> bool {
    let width = Bounds::around_lines(lines.iter().filter(|line| !is_level(line)).copied()).size().x;
    let sloping = lines.iter().filter(|line| line.length() > 0.08 * width).map(|line| line.span().y / line.span().x);
    let slopes = Vec::from_iter(sloping.filter(|slope| (0.1..1.8).contains(&slope.abs())).take(200));
    slopes.iter().any(|rise| slopes.iter().any(|fall| (rise + fall).abs() < 0.02))
}
