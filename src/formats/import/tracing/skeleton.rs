//! The centre lines of a mask's shapes.

use glam::DVec2;

use super::mask::Mask;
use crate::plan::geometry::Segment;

impl Mask {
    /// Thinned to lines one pixel wide (Guo and Hall, "Parallel thinning with two-subiteration algorithms").
    pub fn thinned(mut self) -> Self {
        let mut left: Vec<usize> = (0..self.set.len()).filter(|&pixel| self.set[pixel]).collect();
        let mut idle = 0;
        for is_odd in [false, true].into_iter().cycle() {
            let is_removable = |pixel: &mut usize| {
                let [n, ne, e, se, s, sw, w, nw] = self.around(*pixel).map(|next| self.set[next]);
                let count = |flags: [bool; 4]| flags.into_iter().filter(|&flag| flag).count();
                let crossings = count([!n && (ne || e), !e && (se || s), !s && (sw || w), !w && (nw || n)]);
                let fullness =
                    count([nw || n, ne || e, se || s, sw || w]).min(count([n || ne, e || se, s || sw, w || nw]));
                let is_sheltered = if is_odd { (n || ne || !se) && e } else { (s || sw || !nw) && w };
                crossings == 1 && (2..=3).contains(&fullness) && !is_sheltered
            };
            let spare: Vec<_> = left.extract_if(.., is_removable).collect();
            idle = if spare.is_empty() { idle + 1 } else { 0 };
            for pixel in spare {
                self.set[pixel] = false;
            }
            if idle == 2 {
                break;
            }
        }
        self
    }

    /// The set neighbours, without diagonal ones that a straight step also leads to.
    pub fn links(&self, pixel: usize) -> impl Iterator<Item = usize> {
        let around = self.around(pixel);
        let is_set = move |side: usize| self.set[around[side % 8]];
        (0..8)
            .filter(move |&side| is_set(side) && (side % 2 == 0 || !is_set(side + 7) && !is_set(side + 1)))
            .map(move |side| around[side])
    }

    /// A thinned mask as chains of pixels, from one end or fork to the next. A ring starts anywhere.
    pub fn branches(&self) -> Vec<Vec<usize>> {
        let pixels = || (0..self.set.len()).filter(|&pixel| self.set[pixel]);
        let is_node = |pixel: usize| self.links(pixel).count() != 2;
        let mut is_walked = vec![false; self.set.len()];
        let mut branches = Vec::new();
        for start in pixels().filter(|&pixel| is_node(pixel)).chain(pixels()) {
            if std::mem::replace(&mut is_walked[start], true) {
                continue;
            }
            for second in self.links(start) {
                if is_walked[second] {
                    continue;
                }
                let mut chain = vec![start, second];
                let mut before = start;
                let mut here = second;
                while !is_node(here) && !std::mem::replace(&mut is_walked[here], true) {
                    let Some(next) = self.links(here).find(|&next| next != before) else { break };
                    chain.push(next);
                    before = here;
                    here = next;
                }
                branches.push(chain);
            }
        }
        branches
    }
}

/// The indices of the points that a polyline needs in order to stay within `slack` (Douglas and Peucker).
pub fn corners(points: &[DVec2], slack: f64) -> Vec<usize> {
    let mut kept = vec![0];
    let mut pending = vec![points.len() - 1];
    while let (Some(&from), Some(&to)) = (kept.last(), pending.last()) {
        let off = |index: &usize| Segment::new(points[from], points[to]).distance(points[*index]);
        match (from + 1..to).max_by(|a, b| off(a).total_cmp(&off(b))).filter(|furthest| off(furthest) > slack) {
            Some(furthest) => pending.push(furthest),
            None => {
                pending.pop();
                kept.push(to);
            }
        }
    }
    kept
}
