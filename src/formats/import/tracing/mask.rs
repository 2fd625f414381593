//! Black-and-white pictures, and their morphology. Lengths are in pixels.

use rayon::prelude::*;

use crate::plan::connected::components;

#[derive(Clone)]
pub struct Mask {
    pub width: usize,
    /// Row by row. The outermost pixels are clear, so every set one has eight neighbours.
    pub set: Vec<bool>,
}

impl Mask {
    pub fn new(width: usize, mut set: Vec<bool>) -> Self {
        let last_row = set.len() - width;
        set[..width].fill(false);
        set[last_row..].fill(false);
        for row in set.chunks_mut(width) {
            row[0] = false;
            row[width - 1] = false;
        }
        Self { width, set }
    }

    pub fn count(&self) -> usize {
        self.set.iter().filter(|&&is_set| is_set).count()
    }

    pub fn overlap(&self, other: &Self) -> usize {
        self.set.iter().zip(&other.set).filter(|(a, b)| **a && **b).count()
    }

    fn combined(&self, other: &Self, is_set: fn(bool, bool) -> bool) -> Self {
        Self { width: self.width, set: self.set.iter().zip(&other.set).map(|(a, b)| is_set(*a, *b)).collect() }
    }

    pub fn with(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a || b)
    }

    pub fn within(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a && b)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a && !b)
    }

    /// A pixel's eight neighbours, clockwise from the one above.
    pub fn around(&self, pixel: usize) -> [usize; 8] {
        let above = pixel - self.width;
        let below = pixel + self.width;
        [above, above + 1, pixel + 1, below + 1, below, below - 1, pixel - 1, above - 1]
    }

    /// The Euclidean distance transform: each pixel's distance to the nearest one of this value, exact up to
    /// `max_distance`.
    pub fn distances_to(&self, value: bool, max_distance: f32) -> Vec<f32> {
        let width = self.width;
        let far = max_distance.ceil() + 1.0;
        let mut vertical: Vec<f32> = self.set.iter().map(|&is_set| if is_set == value { 0.0 } else { far }).collect();
        for pixel in width..vertical.len() {
            vertical[pixel] = vertical[pixel].min(vertical[pixel - width] + 1.0);
        }
        for pixel in (0..vertical.len() - width).rev() {
            vertical[pixel] = vertical[pixel].min(vertical[pixel + width] + 1.0);
        }
        let mut distances = vec![0.0; vertical.len()];
        distances.par_chunks_mut(width).zip(vertical.par_chunks(width)).for_each(|(squares, row)| {
            squares.fill(f32::MAX);
            for shift in 0..(far as usize).min(width) {
                let aside = (shift * shift) as f32;
                let relax = |(square, up): (&mut f32, &f32)| *square = square.min(up * up + aside);
                squares[shift..].iter_mut().zip(row).for_each(relax);
                squares.iter_mut().zip(&row[shift..]).for_each(relax);
            }
            for square in squares.iter_mut() {
                *square = square.sqrt();
            }
        });
        distances
    }

    /// Dilates the pixels of this value by a disc.
    fn spread(&self, value: bool, radius: f32) -> Self {
        Self::new(
            self.width,
            self.distances_to(value, radius).iter().map(|&distance| (distance <= radius) == value).collect(),
        )
    }

    pub fn grown(&self, radius: f32) -> Self {
        self.spread(true, radius)
    }

    /// Morphological opening: removes what is thinner than twice the radius.
    pub fn opened(&self, radius: f32) -> Self {
        self.spread(false, radius).spread(true, radius)
    }

    /// Morphological closing: fills gaps narrower than twice the radius.
    pub fn closed(&self, radius: f32) -> Self {
        self.spread(true, radius).spread(false, radius)
    }

    /// The connected components that share a pixel with `seeds`.
    pub fn joined_to(&self, seeds: &Self) -> Self {
        let mut set = vec![false; self.set.len()];
        for part in components(self.set.clone(), |pixel| self.around(pixel)) {
            if part.iter().any(|&pixel| seeds.set[pixel]) {
                part.into_iter().for_each(|pixel| set[pixel] = true);
            }
        }
        Self { width: self.width, set }
    }

    /// Removes the connected components that fit in a square of this side.
    pub fn without_specks(self, side: f32) -> Self {
        let mut set = self.set.clone();
        for component in components(self.set.clone(), |pixel| self.around(pixel)) {
            let extent = |part: &dyn Fn(&usize) -> usize| {
                component.iter().map(part).max().unwrap_or(0) - component.iter().map(part).min().unwrap_or(0)
            };
            if (extent(&|pixel| pixel % self.width).max(extent(&|pixel| pixel / self.width)) as f32) < side {
                for pixel in component {
                    set[pixel] = false;
                }
            }
        }
        Self { set, ..self }
    }
}
