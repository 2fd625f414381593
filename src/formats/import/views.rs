//! The views of a sheet: which are floors of one building, and how they lie over each other.

use std::collections::HashMap;

use glam::{DVec2, I64Vec2};

use super::ImportError;
use super::tracing::clusters;
use crate::plan::Wall;
use crate::plan::geometry::{Bounds, BoxIndex, Segment};
use crate::text::counted;

/// A gap no wider than a doorway does not part a building.
const GAP_M: f64 = 2.0;
/// A view with less than this share of the main one's walls is a title, a key or a detail.
const MIN_SHARE: f64 = 0.15;
/// Two views are floors of one building if this share of the smaller one's walls lies on the other's.
const MIN_MATCH: f64 = 0.5;
const MATCH_M: f64 = 0.15;
/// Views that match this well, and have as much wall, show one storey twice.
const MIN_REPEAT: f64 = 0.97;
/// Small parts this near to a view, as a share of its size, are its piers and loose walls.
const REACH: f64 = 0.12;

/// What becomes of a sheet's views.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Arrangement {
    /// Views that match become storeys, and small ones are left out.
    #[default]
    Guessed,
    /// All stay side by side on one storey.
    AsDrawn,
    /// These views, counted from 0, become storeys from the lowest up.
    Storeys(Vec<usize>),
}

impl std::str::FromStr for Arrangement {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "as-drawn" {
            return Ok(Self::AsDrawn);
        }
        let numbers = text.split(',').map(|number| number.trim().parse::<usize>().ok()?.checked_sub(1));
        let views = numbers.collect::<Option<_>>().ok_or("write the views' numbers, such as 2,1, or as-drawn")?;
        Ok(Self::Storeys(views))
    }
}

/// A part of a sheet that stands apart. Views are numbered from the lower left, row by row.
#[derive(Debug, Clone)]
pub struct View {
    /// Where it is on the sheet, in metres.
    pub bounds: Bounds,
    /// As they lie on the sheet.
    pub walls: Vec<Wall>,
    /// The storey that it has become part of.
    pub storey: Option<usize>,
}

impl View {
    pub fn describe(&self, number: usize) -> String {
        let fate = self.storey.map_or("left out".into(), |storey| format!("storey {}", storey + 1));
        let (size, at) = (self.bounds.size(), self.bounds.min);
        let walls = counted(self.walls.len(), "wall");
        format!("{number}: {:.1} × {:.1} m from x {:.1} m, y {:.1} m; {walls}; {fate}", size.x, size.y, at.x, at.y)
    }

    fn length_m(&self) -> f64 {
        self.walls.iter().map(|wall| wall.line().length()).sum()
    }
}

/// The walls of one storey as they lie on the sheet, and the shift that lays them on the storey below.
pub struct Floor {
    pub walls: Vec<Wall>,
    pub shift: DVec2,
}

pub fn find(walls: &[Wall]) -> Vec<View> {
    let lines = Vec::from_iter(walls.iter().map(Wall::line));
    let view = |mut cluster: super::tracing::Cluster| {
        cluster.members.sort_unstable();
        View {
            bounds: cluster.bounds,
            walls: cluster.members.iter().map(|&it| walls[it].clone()).collect(),
            storey: None,
        }
    };
    let mut rest = with_small_parts_joined(clusters(&lines, GAP_M).into_iter().map(view).collect());
    let mut views = Vec::new();
    while let Some(top_m) = rest.iter().map(|view| view.bounds.max.y).reduce(f64::min) {
        let mut row = Vec::from_iter(rest.extract_if(.., |view| view.bounds.min.y <= top_m));
        row.sort_by(|a, b| a.bounds.min.x.total_cmp(&b.bounds.min.x));
        views.append(&mut row);
    }
    views
}

fn with_small_parts_joined(mut parts: Vec<View>) -> Vec<View> {
    parts.sort_by_cached_key(|part| part.length_m().to_bits());
    let mut views = Vec::new();
    while let Some(mut view) = parts.pop() {
        loop {
            let (reach, small_m) =
                (view.bounds.grown(REACH * view.bounds.size().max_element()), MIN_SHARE * view.length_m());
            let own =
                Vec::from_iter(parts.extract_if(.., |part| part.bounds.touches(&reach) && part.length_m() < small_m));
            if own.is_empty() {
                break;
            }
            for mut part in own {
                view.bounds = view.bounds.union(part.bounds);
                view.walls.append(&mut part.walls);
            }
        }
        views.push(view);
    }
    views
}

/// The storeys of these views, of which there is at least one. Each view is told its storey.
pub fn arrange(
    views: &mut [View],
    arrangement: &Arrangement,
    notes: &mut Vec<String>,
) -> Result<Vec<Floor>, ImportError> {
    let all = Vec::from_iter(0..views.len());
    let storeys = match arrangement {
        Arrangement::Storeys(chosen) if !chosen.is_empty() => {
            if let Some(wanted) = chosen.iter().find(|&&view| view >= views.len()) {
                return Err(ImportError::NoView { wanted: wanted + 1, views: views.len() });
            }
            chosen.iter().map(|&view| vec![view]).collect()
        }
        Arrangement::Guessed if views.len() > 1 => guess(views, notes),
        _ => vec![all.clone()],
    };
    let mut floors: Vec<Floor> = Vec::new();
    for (storey, own) in storeys.iter().enumerate() {
        let mut walls = Vec::new();
        for &view in own {
            views[view].storey = Some(storey);
            walls.extend_from_slice(&views[view].walls);
        }
        let mut shift = DVec2::ZERO;
        if let Some(below) = floors.last() {
            let (onto_below, share) = best_shift(&walls, &below.walls);
            shift = below.shift + onto_below;
            let (number, percent) = (own[0] + 1, 100.0 * share);
            notes.push(format!(
                "View {number} is laid over view {}: {percent:.0} % of the walls match",
                storeys[storey - 1][0] + 1
            ));
        }
        floors.push(Floor { walls, shift });
    }
    if storeys.len() > 1 && *arrangement == Arrangement::Guessed {
        notes.push(
            "The order of the storeys is a guess: the larger ones below, and else from the sheet's lower left".into(),
        );
    }
    let left_out = Vec::from_iter(all.iter().filter(|&&view| views[view].storey.is_none()));
    if !left_out.is_empty() {
        let walls: usize = left_out.iter().map(|&&view| views[view].walls.len()).sum();
        let numbers = crate::plan::list(&Vec::from_iter(left_out.iter().map(|view| (*view + 1).to_string())));
        notes.push(format!("Views left out, with {}: {numbers}", counted(walls, "wall")));
    }
    Ok(floors)
}

/// The views of each storey.
fn guess(views: &[View], notes: &mut Vec<String>) -> Vec<Vec<usize>> {
    let main = (0..views.len()).max_by(|&a, &b| views[a].length_m().total_cmp(&views[b].length_m())).unwrap_or(0);
    let is_floor = |&view: &usize| {
        view == main
            || views[view].length_m() >= MIN_SHARE * views[main].length_m()
                && views[view].bounds.size().min_element() > GAP_M
    };
    let floors = Vec::from_iter((0..views.len()).filter(is_floor));
    // Loose walls and small rooms are all that there is of an open site.
    if floors.iter().map(|&view| views[view].length_m()).sum::<f64>()
        < 0.7 * views.iter().map(View::length_m).sum::<f64>()
    {
        return vec![Vec::from_iter(0..views.len())];
    }
    let share = |view: usize, other: usize| best_shift(&views[view].walls, &views[other].walls).1;
    let mut stacked: Vec<usize> = Vec::new();
    let mut has_repeats = false;
    for &view in floors.iter().filter(|&&view| view == main || share(view, main) >= MIN_MATCH) {
        let is_repeated = |&&other: &&usize| {
            (views[view].length_m() / views[other].length_m() - 1.0).abs() < 0.1 && share(view, other) >= MIN_REPEAT
        };
        if let Some(first) = stacked.iter().find(is_repeated) {
            notes.push(format!("View {} repeats view {}, and is taken to show the same storey", view + 1, first + 1));
            has_repeats = true;
        } else {
            stacked.push(view);
        }
    }
    if stacked.len() < 2 && !has_repeats {
        return vec![floors];
    }
    let largest_m2 = stacked.iter().map(|&view| views[view].bounds.area_m2()).fold(0.0, f64::max);
    stacked.sort_by_key(|&view| (5.0 * (1.0 - views[view].bounds.area_m2() / largest_m2)) as u8);
    stacked.into_iter().map(|view| vec![view]).collect()
}

/// The shift that lays most of these walls on the others, and the share of the shorter set that then matches.
fn best_shift(walls: &[Wall], others: &[Wall]) -> (DVec2, f64) {
    const LONGEST: usize = 40;
    const TRIED: usize = 16;
    let longest = |walls: &[Wall]| {
        let mut lines = Vec::from_iter(walls.iter().map(Wall::line));
        lines.sort_by(|a, b| b.length().total_cmp(&a.length()));
        lines.truncate(LONGEST);
        lines
    };
    // Each pair of parallel walls votes for the shifts that bring their ends together.
    let mut votes = HashMap::<I64Vec2, (f64, DVec2)>::new();
    let targets = longest(others);
    for line in longest(walls) {
        for target in targets.iter().filter(|target| target.direction().perp_dot(line.direction()).abs() < 0.02) {
            let [from, to] = target.ends();
            let ends = if target.direction().dot(line.direction()) > 0.0 { [from, to] } else { [to, from] };
            for shift in [ends[0] - line.from, ends[1] - line.to] {
                votes.entry((shift / MATCH_M).round().as_i64vec2()).or_insert((0.0, shift)).0 +=
                    line.length().min(target.length());
            }
        }
    }
    let mut votes = Vec::from_iter(votes);
    votes.sort_by(|a, b| b.1.0.total_cmp(&a.1.0).then(a.0.to_array().cmp(&b.0.to_array())));
    let bounds = |walls: &[Wall]| Bounds::around_lines(walls.iter().map(|wall| wall.line()));
    let by_corners = bounds(others).corners().into_iter().zip(bounds(walls).corners()).map(|(to, from)| to - from);

    let length_m = |walls: &[Wall]| walls.iter().map(|wall| wall.line().length()).sum::<f64>();
    let (own_m, others_m) = (length_m(walls), length_m(others));
    let index = BoxIndex::new(others.iter().map(|wall| wall.line().bounds()));
    let step_m = (own_m / 1000.0).max(0.2);
    let points = Vec::from_iter(walls.iter().flat_map(|wall| points_along(wall.line(), step_m)));
    let matched = |shift: DVec2| {
        let is_on_wall = |at: DVec2| index.near(at, MATCH_M).any(|other| others[other].line().distance(at) <= MATCH_M);
        let share =
            points.iter().filter(|&&point| is_on_wall(point + shift)).count() as f64 / points.len().max(1) as f64;
        (shift, (share * own_m / own_m.min(others_m)).min(1.0))
    };
    let tried = votes.into_iter().take(TRIED).map(|(_, (_, shift))| shift).chain(by_corners).map(matched);
    let (shift, share) = tried.reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap_or_default();
    ((shift * 1e4).round() / 1e4, share)
}

fn points_along(line: Segment, step_m: f64) -> impl Iterator<Item = DVec2> {
    line.middles((line.length() / step_m).round() as usize)
}
