//! Which layers hold walls. A name is a hint, and the lines must bear it out.

use std::collections::HashMap;

use super::{Drawing, Layer, Look, Medium};
use crate::formats::import::tracing::{
    MAX_FURNITURE_M, Stroke, clusters, walls_from_strokes, without_doors_and_fixtures,
};
use crate::formats::import::{GLAZING, scale};
use crate::plan::Name;
use crate::plan::geometry::{Bounds, Segment};

const WALL_WORDS: [&str; 17] = [
    "wall",
    "mur",
    "wand",
    "wände",
    "pared",
    "tabique",
    "ścian",
    "scian",
    "стен",
    "墙",
    "牆",
    "壁",
    "벽",
    "vägg",
    "væg",
    "duvar",
    "partition",
];
const GLASS_WORDS: [&str; 9] = ["window", "glaz", "glass", "crystal", "fenster", "fenêtre", "ventana", "curtain", "窗"];
const OTHER_WORDS: [&str; 33] = [
    "dim",
    "text",
    "anno",
    "furn",
    "hatch",
    "patt",
    "grid",
    "axis",
    "title",
    "defpoints",
    "note",
    "door",
    "elec",
    "plumb",
    "light",
    "fixture",
    "roof",
    "iden",
    "label",
    "transmitters",
    "areas",
    "stem",
    "foot",
    "found",
    "border",
    "möbel",
    "mobil",
    "家具",
    "窗帘",
    "标注",
    "文字",
    "图框",
    "轴",
];

/// No more of a layer's lines are looked at.
const MAX_SAMPLE: usize = 20_000;

/// A bound external reference puts its file's name before each layer's.
fn mentions(layer: &Layer, words: &[&str]) -> bool {
    let own_name = layer.name.rsplit(['$', '|']).next().unwrap_or_default().to_lowercase();
    let own_name = own_name.strip_suffix(": hatching").unwrap_or(&own_name);
    words.iter().any(|word| own_name.contains(word))
}

pub(super) fn is_named_for_other_things(layer: &Layer) -> bool {
    mentions(layer, &OTHER_WORDS)
}

pub fn is_named_for_walls(layer: &Layer) -> bool {
    mentions(layer, &WALL_WORDS) && !is_named_for_other_things(layer)
}

fn is_named_for_glass(layer: &Layer) -> bool {
    mentions(layer, &GLASS_WORDS) && !is_named_for_other_things(layer)
}

/// Whether most of a layer is long parallel lines at one spacing: a grid, tiles or joists.
pub(super) fn is_grid(layer: &Layer) -> bool {
    let size = Bounds::around_lines(layer.strokes.iter().map(|stroke| stroke.line)).size();
    let mut regular = 0.0;
    for axis in 0..2 {
        let lines = layer.strokes.iter().map(|stroke| stroke.line);
        let mut long = Vec::from_iter(
            lines.filter(|it| it.span()[axis].abs() > 0.4 * size[axis] && it.direction()[1 - axis].abs() < 1e-3),
        );
        long.sort_by(|a, b| a.from[1 - axis].total_cmp(&b.from[1 - axis]));
        let mut by_spacing = HashMap::<i64, Vec<f64>>::new();
        for pair in long.windows(2) {
            let spacing = ((pair[1].from - pair[0].from)[1 - axis] / size[1 - axis] * 2000.0).round() as i64;
            by_spacing.entry(spacing).or_default().push(pair[0].length());
        }
        // Every other spacing of double-lined rooms in a row is alike too, so nearly all must be.
        let commonest = by_spacing
            .into_iter()
            .filter(|(spacing, it)| *spacing > 0 && it.len() >= 8 && 4 * it.len() > 3 * long.len());
        regular += commonest.flat_map(|(_, lengths)| lengths).sum::<f64>();
    }
    regular > 0.85 * layer.length()
}

/// What a layer's lines amount to.
#[derive(Debug, Clone, Copy, Default)]
struct Geometry {
    length_m: f64,
    /// The length of walls with a thickness: pairs of lines, and wide pens.
    walls_m: f64,
    /// The share of its lines that those account for.
    wall_share: f64,
    /// The share of its lines that form things no larger than furniture.
    small_share: f64,
    size_m: f64,
}

impl Geometry {
    fn of(layer: &Layer, metres: f64) -> Self {
        let sample = Vec::from_iter(layer.strokes.iter().take(MAX_SAMPLE).map(|stroke| stroke.scaled(metres)));
        let lines = Vec::from_iter(sample.iter().map(|stroke| stroke.line));
        let length_m: f64 = lines.iter().map(Segment::length).sum();
        let size_m = Bounds::around_lines(lines.iter().copied()).size().max_element();
        let small = clusters(&lines, 0.01).into_iter().filter(|it| it.bounds.size().max_element() < MAX_FURNITURE_M);
        let small_m: f64 = small.flat_map(|cluster| cluster.members).map(|index| lines[index].length()).sum();
        let faces = if sample.first().is_some_and(|stroke: &Stroke| stroke.width > 0.04) { 1.0 } else { 2.0 };
        let traced = walls_from_strokes(&without_doors_and_fixtures(sample, &[]), 0);
        let thick =
            traced.iter().filter(|wall| wall.thickness_m.is_some_and(|it| it >= 0.04 && wall.line.length() > 2.0 * it));
        let walls_m: f64 = thick.map(|wall| wall.line.length()).sum();
        Self { length_m, walls_m, wall_share: faces * walls_m / length_m, small_share: small_m / length_m, size_m }
    }

    /// Mostly walls, and enough of them for a building of this size.
    fn is_walls(&self, building_m: f64) -> bool {
        self.wall_share > 0.5 && self.walls_m > building_m && self.size_m > 0.25 * building_m
    }

    fn is_furniture(&self) -> bool {
        self.small_share > 0.7 && self.wall_share < 0.5
    }
}

impl Drawing {
    pub(super) fn mark_likely_layers(&mut self) {
        let is_shown = |layer: &Layer| !matches!(layer.look, Look::Hidden | Look::SetAside) && !is_grid(layer);
        let shown = Vec::from_iter((0..self.layers.len()).filter(|&index| is_shown(&self.layers[index])));
        let by_name = self.likely_by_name(&shown);
        let measured = if by_name.is_empty() { &shown } else { &by_name };
        let strokes = Vec::from_iter(measured.iter().flat_map(|&index| &self.layers[index].strokes).copied());
        let metres = scale::first_guess(self, &strokes);
        let mut geometries = vec![Geometry::default(); self.layers.len()];
        for &index in &shown {
            geometries[index] = Geometry::of(&self.layers[index], metres);
        }
        let likely = self.borne_out(by_name, &shown, &geometries);
        for (index, layer) in self.layers.iter_mut().enumerate() {
            let exported =
                layer.name.strip_prefix("WALL-").filter(|name| crate::plan::catalogue::built_in(name).is_some());
            layer.likely = match exported {
                Some(kind) => Some(Name::from(kind)),
                None if shown.contains(&index) && layer.look != Look::Faint && is_named_for_glass(layer) => {
                    Some(GLAZING.into())
                }
                None => likely.contains(&index).then(|| "brick".into()),
            };
        }
    }

    /// The layers that are named for walls, or else all that are not named for something else. On a sheet without such
    /// names, walls are in the heaviest pens.
    fn likely_by_name(&self, shown: &[usize]) -> Vec<usize> {
        let with =
            |test: &dyn Fn(&Layer) -> bool| Vec::from_iter(shown.iter().copied().filter(|&it| test(&self.layers[it])));
        let heaviest = if self.medium == Medium::Sheet { self.heaviest_pen(shown) } else { 0.0 };
        let is_open = |layer: &Layer| !is_named_for_other_things(layer) && !is_named_for_glass(layer);
        let is_heavy = |layer: &Layer| is_open(layer) && layer.strokes[0].width >= 0.6 * heaviest;
        let choices = [
            with(&|layer| is_named_for_walls(layer) && layer.look != Look::Faint),
            with(&|layer| is_named_for_walls(layer)),
            with(&|layer| is_heavy(layer) && layer.look == Look::Plain),
            with(&|layer| is_heavy(layer) && layer.look != Look::Faint),
        ];
        choices.into_iter().find(|layers| !layers.is_empty()).unwrap_or_default()
    }

    /// Corrects the choice by name where the lines speak against it.
    fn borne_out(&self, mut likely: Vec<usize>, shown: &[usize], geometries: &[Geometry]) -> Vec<usize> {
        let building_m = likely.iter().map(|&index| geometries[index].size_m).fold(0.0, f64::max);
        let is_walls = |index: usize| geometries[index].is_walls(building_m) && self.layers[index].look != Look::Faint;
        let is_named = likely.iter().any(|&index| is_named_for_walls(&self.layers[index]));
        let length_m: f64 = likely.iter().map(|&index| geometries[index].length_m).sum();

        // Filled strips are walls in any grey, and then thin pens draw what stands between them.
        let is_strips = |index: usize| {
            let layer = &self.layers[index];
            layer.look == Look::Filled
                && is_walls(index)
                && !is_named_for_other_things(layer)
                && !is_named_for_glass(layer)
        };
        let mut strips = Vec::from_iter(shown.iter().copied().filter(|&index| is_strips(index)));
        let are_joined = |index: &usize| geometries[*index].small_share < 0.7;
        if strips.iter().any(are_joined) {
            strips.retain(are_joined);
        }
        if !is_named && !strips.is_empty() {
            likely.retain(|&index| geometries[index].wall_share > 0.5 && !strips.contains(&index));
            likely.extend(strips);
        } else if let Some(best) =
            (shown.iter().copied().filter(|&index| is_walls(index) && !is_named_for_glass(&self.layers[index])))
                .max_by(|&a, &b| geometries[a].walls_m.total_cmp(&geometries[b].walls_m))
            && geometries[best].walls_m > 2.0 * length_m
        {
            likely.push(best);
        }
        let is_furniture = |index: usize| geometries[index].is_furniture();
        if !likely.iter().all(|&index| is_furniture(index)) {
            likely.retain(|&index| !is_furniture(index) || is_named_for_walls(&self.layers[index]));
        }
        // A plot's wall layer may have its dimension lines too, in a thin pen around the heavy one.
        let pen = |index: usize| self.layers[index].strokes[0].width;
        let heaviest = likely.iter().map(|&index| pen(index)).fold(0.0, f64::max);
        let heavy = likely.iter().filter(|&&index| pen(index) >= 0.5 * heaviest);
        let heavy_m = heavy.map(|&index| geometries[index].size_m).fold(0.0, f64::max);
        if self.medium == Medium::Sheet && heavy_m > 0.7 * building_m {
            likely.retain(|&index| self.layers[index].look == Look::Filled || geometries[index].size_m < 1.1 * heavy_m);
        }
        likely
    }

    /// The widest pen that a sheet uses at length, which draws its walls. Zero if all such pens are about as wide, so
    /// that fills count as walls too.
    fn heaviest_pen(&self, shown: &[usize]) -> f64 {
        let page = self.picture_bounds().size().max_element();
        let widths = |looks: &[Look]| {
            let used =
                shown.iter().map(|&it| &self.layers[it]).filter(|it| looks.contains(&it.look) && it.length() > page);
            Vec::from_iter(used.map(|layer| layer.strokes[0].width))
        };
        let all = widths(&[Look::Plain, Look::Coloured]);
        let neutral_max = widths(&[Look::Plain]).into_iter().reduce(f64::max);
        let max = neutral_max.or(all.iter().copied().reduce(f64::max)).unwrap_or(0.0);
        if all.iter().any(|width| max > 1.5 * width) { max } else { 0.0 }
    }
}
