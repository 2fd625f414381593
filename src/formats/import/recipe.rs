//! The choices that turn a drawing into a plan.

use std::collections::BTreeSet;

use glam::DVec2;

use super::convert::Imported;
use super::drawing::{Drawing, Layer, Look, Picture, is_named_for_walls};
use super::tracing::openings::{Walls, doorway, take_glazing_over_walls};
use super::tracing::picture::{Style, walls_from_picture};
use super::tracing::{
    Colours, DoorSwing, Stroke, TracedWall, joined, walls_from_strokes, without_doors_and_fixtures, without_furniture,
};
use super::views::{self, Arrangement};
use super::{GLAZING, Import, ImportError, scale, underlay};
use crate::plan::align::Alignment;
use crate::plan::check::close_near_misses;
use crate::plan::geometry::{Bounds, Lattice, Raster, Segment};
use crate::plan::{Background, Name, Plan, Storey, Wall, list};
use crate::progress::{Cancelled, Progress};
use crate::text::counted;

/// A picture is halved until its pixels are at least this large, and few enough.
const MIN_PIXEL_M: f64 = 0.008;
const MAX_PIXELS: f64 = 30e6;

#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    /// The wall type of each layer that is taken.
    pub kinds: Vec<Option<Name>>,
    /// The wall type of what is traced in the picture, if it is traced.
    pub traced: Option<Name>,
    pub style: Style,
    pub colours: Colours,
    pub arrangement: Arrangement,
    pub metres_per_unit: Option<f64>,
    /// In the drawing's units.
    pub crop: Option<Bounds>,
    /// Whether a wall takes its drawn thickness instead of its type's.
    pub keeps_thickness: bool,
    pub keeps_picture: bool,
    /// The wall type that fills doorways; without it they are holes.
    pub door: Option<Name>,
}

impl Recipe {
    /// Takes the likely layers, and traces the picture where there are none.
    pub fn default_for(drawing: &Drawing) -> Self {
        let kinds: Vec<_> = drawing.layers.iter().map(|layer| layer.likely.clone()).collect();
        let traced = (drawing.picture.is_some() && kinds.iter().all(Option::is_none)).then(|| "brick".into());
        Self {
            kinds,
            traced,
            style: Style::default(),
            colours: Colours::default(),
            arrangement: Arrangement::default(),
            metres_per_unit: None,
            crop: None,
            keeps_thickness: true,
            keeps_picture: true,
            door: None,
        }
    }

    /// Takes these layers alone, each given as `NAME` or `NAME=TYPE`. A group's name stands for all its pens.
    pub fn take_only(&mut self, drawing: &Drawing, wanted: &[String], default_kind: &str) -> Result<(), ImportError> {
        self.kinds = vec![None; drawing.layers.len()];
        self.traced = None;
        for entry in wanted {
            let (name, kind) =
                entry.rsplit_once('=').map_or((&entry[..], None), |(name, kind)| (name, Some(kind.trim())));
            let wanted = name.trim().to_lowercase();
            let is_wanted = |layer: &Layer| {
                let own = layer.name.to_lowercase();
                let is_extra = (own.ends_with(": hatching") && layer.likely.is_none()) || layer.look == Look::SetAside;
                own == wanted || own.starts_with(&format!("{wanted}: ")) && !is_extra
            };
            if !drawing.layers.iter().any(is_wanted) {
                let known: Vec<_> = drawing.layers.iter().map(|layer| layer.name.clone()).collect();
                return Err(ImportError::NoLayer { name: name.into(), known: list(&known) });
            }
            for (layer, slot) in drawing.layers.iter().zip(&mut self.kinds).filter(|(layer, _)| is_wanted(layer)) {
                *slot = Some(
                    kind.or(layer.likely.as_deref().filter(|likely| *likely != "brick")).unwrap_or(default_kind).into(),
                );
            }
        }
        Ok(())
    }

    pub(super) fn cropped(&self, layer: &Layer) -> impl Iterator<Item = Stroke> {
        layer.strokes.iter().filter_map(|stroke| {
            Some(Stroke { line: self.crop.map_or(Some(stroke.line), |crop| stroke.line.within(crop))?, ..*stroke })
        })
    }

    /// `base` is the plan whose wall types the recipe names.
    pub fn build(
        &self,
        drawing: &Drawing,
        base: &Plan,
        progress: &Progress,
    ) -> Result<Result<Imported, ImportError>, Cancelled> {
        let (metres, scale_warning) = scale::choose(drawing, self);
        let mut import = Import { skipped: drawing.skipped.clone(), notes: drawing.notes.clone(), ..Import::default() };
        import.skipped.add("layers", self.kinds.iter().filter(|kind| kind.is_none()).count());
        import.plan.name = drawing.name.clone();
        import.plan.materials = base.materials.clone();
        let named = self.kinds.iter().chain([&self.traced, &self.door]).flatten();
        import.plan.wall_types =
            named.filter_map(|name| Some((name.clone(), base.wall_types.get(name)?.clone()))).collect();

        let mut views = views::find(&self.walls(drawing, metres, &mut import, progress)?);
        let floors = match views::arrange(&mut views, &self.arrangement, &mut import.notes) {
            Ok(floors) => floors,
            Err(error) => return Ok(Err(error)),
        };
        let plan = &mut import.plan;
        plan.storeys.clear();
        for (index, floor) in floors.into_iter().enumerate() {
            let name = if index == 0 { "Ground".into() } else { format!("Storey {}", index + 1) };
            let mut storey = Storey { walls: floor.walls, ..Storey::new(&name) };
            if self.keeps_picture {
                storey.background = self.background(drawing, metres, storey.built_bounds());
            }
            plan.storeys.push(storey);
            if floor.shift != DVec2::ZERO {
                // It fails only for a storey that is not there.
                drop(plan.align(index, Alignment { shift: floor.shift, ..Alignment::default() }));
            }
        }
        if plan.validate().is_ok() {
            close_near_misses(plan);
        }
        Ok(Ok(Imported { import, metres_per_unit: metres, scale_warning, views }))
    }

    /// All the sheet's walls, with their doors and windows.
    fn walls(
        &self,
        drawing: &Drawing,
        metres: f64,
        import: &mut Import,
        progress: &Progress,
    ) -> Result<Vec<Wall>, Cancelled> {
        let kinds = Vec::from_iter(self.kinds.iter().chain([&self.traced]).flatten().collect::<BTreeSet<_>>());
        let shown =
            || drawing.layers.iter().zip(&self.kinds).filter(|(it, kind)| it.look != Look::Hidden || kind.is_some());
        let swings = Vec::from_iter(shown().flat_map(|(layer, _)| &layer.swings).map(|swing| swing.scaled(metres)));
        let is_glass = |kind: &&Name| {
            import.plan.wall_type(kind).is_some_and(|it| it.layers.iter().any(|layer| layer.material.contains("glass")))
        };
        let are_glass = Vec::from_iter(kinds.iter().map(is_glass));
        let mut traced = Vec::new();
        let mut windows: Vec<(Segment, Name)> = Vec::new();
        for (group, &kind) in kinds.iter().enumerate() {
            let layers = shown().filter(|(_, own)| own.as_ref() == Some(kind)).map(|(layer, _)| layer);
            let strokes = self.wall_strokes(layers, metres, &swings, are_glass[group], import);
            traced.extend(walls_from_strokes(&strokes, group));
            progress.check()?;
            if let Some(picture) = &drawing.picture
                && self.traced.as_ref() == Some(kind)
            {
                let found =
                    walls_from_picture(&self.pixels(picture, metres), self.style, self.colours, group, progress)?;
                traced.extend(found.walls);
                windows.extend(found.windows.into_iter().map(|line| (line, GLAZING.into())));
                let how = match found.style {
                    Style::Auto | Style::Lines => "single lines",
                    Style::Solid => "solid",
                    Style::Hollow => "hollow",
                };
                let colours = if found.is_colour_left_out { ", and coloured lines and signs as no walls" } else { "" };
                import.notes.push(format!("The picture's walls were read as {how}{colours}"));
            }
        }
        let over_walls = take_glazing_over_walls(&mut traced, |wall| are_glass[wall.group]);
        windows.extend(over_walls.iter().map(|wall| (wall.line, kinds[wall.group].clone())));

        let mut traced = joined(traced);
        if !shown().any(|(layer, kind)| kind.is_some() && is_named_for_walls(layer)) && self.traced.is_none() {
            let count = traced.len();
            let (glazing, solid) = traced.into_iter().partition(|wall| are_glass[wall.group]);
            traced = [without_furniture(solid), glazing].concat();
            import.skipped.add("lines of furniture", count - traced.len());
        }
        let made = traced.iter().map(|wall| self.wall(wall, kinds[wall.group], &mut import.plan));
        let mut walls = Walls::new(made.collect(), &traced);
        for (line, kind) in &windows {
            walls.add_window(*line, kind);
        }
        walls.add_doors(&swings, &self.door);
        let others =
            shown().filter(|(layer, kind)| kind.is_none() && !matches!(layer.look, Look::Faint | Look::SetAside));
        let others = Vec::from_iter(others.flat_map(|(layer, _)| self.cropped(layer)).map(|it| it.scaled(metres).line));
        let count = if others.is_empty() { 0 } else { walls.glaze_outer_gaps(&others, &swings, &GLAZING.into()) };
        if count > 0 {
            import.notes.push(format!(
                "Taken as windows, by the lines across them: {} in the outer walls",
                counted(count, "gap")
            ));
        }
        Ok(walls.walls)
    }

    /// The lines of these layers in metres, without doors, fittings and furniture.
    fn wall_strokes<'a>(
        &self,
        layers: impl Iterator<Item = &'a Layer>,
        metres: f64,
        swings: &[DoorSwing],
        is_glass: bool,
        import: &mut Import,
    ) -> Vec<Stroke> {
        let mut strokes = Vec::new();
        for layer in layers {
            let own = self.cropped(layer).map(|stroke| stroke.scaled(metres));
            let may_be_furniture = !is_glass && !is_named_for_walls(layer);
            let (furniture, rest): (Vec<_>, Vec<_>) = own.partition(|it| may_be_furniture && it.is_in_small_block());
            import.skipped.add("lines of furniture", furniture.len());
            strokes.extend(rest);
        }
        let count = strokes.len();
        let strokes = without_doors_and_fixtures(strokes, swings);
        import.skipped.add("lines of doors, tight curves and dots", count - strokes.len());
        strokes
    }

    /// The drawing's own picture, or else one of its lines around the walls.
    fn background(&self, drawing: &Drawing, metres: f64, walls: Bounds) -> Option<Background> {
        if let Some(picture) = &drawing.picture {
            return Some(Background::locked(picture.bytes.clone(), picture.units_per_pixel * metres));
        }
        let shown =
            drawing.layers.iter().zip(&self.kinds).filter(|(layer, kind)| layer.look != Look::Hidden || kind.is_some());
        underlay::picture(
            shown.flat_map(|(layer, _)| self.cropped(layer)).map(|stroke| stroke.scaled(metres).line),
            walls,
        )
    }

    fn wall(&self, traced: &TracedWall, kind: &Name, plan: &mut Plan) -> Wall {
        let [from, to] = traced.line.ends().map(|end| (end * 1e4).round() / 1e4);
        let kind = match traced.thickness_m {
            Some(thickness_m) if self.keeps_thickness => resized(kind, thickness_m, plan).unwrap_or(kind.clone()),
            _ => kind.clone(),
        };
        let opening = |gap: &[f64; 2]| {
            let [offset_m, end_m] = gap.map(|end| (end.clamp(0.0, from.distance(to)) * 1e3).floor());
            let (offset_m, width_m) = (offset_m / 1e3, (end_m - offset_m) / 1e3);
            (width_m > 0.0).then(|| doorway(offset_m, width_m, self.door.clone()))
        };
        Wall { openings: traced.gaps.iter().filter_map(opening).collect(), ..Wall::new(from, to, kind) }
    }

    /// The cropped part of the picture with a blank margin so that walls at its edge are traced.
    fn pixels(&self, picture: &Picture, metres: f64) -> Raster<[u8; 3]> {
        let whole = Bounds::around([DVec2::ZERO, picture.pyramid.size() * picture.units_per_pixel]);
        let part = self
            .crop
            .filter(|crop| crop.touches(&whole))
            .map_or(whole, |crop| Bounds { min: crop.min.max(whole.min), max: crop.max.min(whole.max) });
        let units_per_pixel = |level: &image::RgbImage| whole.max.x / f64::from(level.width());
        let levels = &picture.pyramid.levels;
        let suits = |level: &&image::RgbImage| {
            units_per_pixel(level) * metres >= MIN_PIXEL_M
                && part.area_m2() / units_per_pixel(level).powi(2) <= MAX_PIXELS
        };
        let level = levels.iter().find(suits).unwrap_or(&levels[levels.len() - 1]);
        let step = units_per_pixel(level);
        let margin = (0.25 / metres / step).clamp(3.0, 60.0) * step;
        let lattice = Lattice::tiling(part.grown(margin), step);
        let colour = |at: DVec2| {
            let pixel = level.get_pixel_checked((at.x / step) as u32, ((whole.max.y - at.y) / step) as u32);
            pixel.filter(|_| part.contains(at)).map(|pixel| pixel.0)
        };
        let mut sample: Vec<_> = lattice.thinned(7).points().filter_map(colour).collect();
        sample.sort_unstable_by_key(|pixel| pixel.iter().map(|&channel| u32::from(channel)).sum::<u32>());
        let paper = sample.get(sample.len() / 2).copied().unwrap_or([255; 3]);
        // The margin goes on in the light of the picture's edge, by the most paper-like of some places near it.
        let margin_colour = |at: DVec2| {
            let inside = |at: DVec2| at.max(part.min + 0.5 * step).min(part.max - 0.5 * step);
            let around = Bounds::around([inside(at)]).grown(margin).corners();
            let colours = around.into_iter().filter_map(|corner| colour(inside(corner)));
            colours.min_by_key(|it| (0..3).map(|channel| it[channel].abs_diff(paper[channel])).max()).unwrap_or(paper)
        };
        let values = lattice.points().map(|at| colour(at).unwrap_or_else(|| margin_colour(at))).collect();
        Raster { lattice: Lattice { origin: lattice.origin * metres, step_m: step * metres, ..lattice }, values }
    }
}

/// A variant of a wall type with its thickest layer made to fit, such as `brick-240`. Glazing and doors are drawn
/// with their frames, so types thinner than 5 cm stay as they are.
fn resized(name: &Name, thickness_m: f64, plan: &mut Plan) -> Option<Name> {
    let step_m = if thickness_m < 0.3 { 0.02 } else { 0.05 };
    let mut kind = plan.wall_type(name)?.clone();
    let thickness_m = (thickness_m / step_m).round() * step_m;
    let change_m = thickness_m - kind.thickness_m();
    if kind.thickness_m() < 0.05 || change_m.abs() < 0.5 * step_m {
        return None;
    }
    let core = kind.layers.iter_mut().max_by(|a, b| a.thickness_m.total_cmp(&b.thickness_m))?;
    let core_m = ((core.thickness_m + change_m) * 1e6).round() / 1e6;
    if core_m <= 0.005 {
        return None;
    }
    core.thickness_m = core_m;
    Some(plan.adopt_wall_type(&format!("{name}-{:.0}", 1e3 * thickness_m), kind))
}
