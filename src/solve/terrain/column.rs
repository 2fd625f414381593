//! One upright line of cells, and its step as Yee's scheme and as TLM.
//!
//! A node holds the field across the cut: H for vertical polarisation, E for horizontal. Its links to the right and
//! upward hold the other field. Light moves 1/√2 of a cell a step, where the two schemes have the same solution.

use crate::radio::C64;

pub const COURANT: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// What a node or a link is made of.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    keep: f32,
    gain: f32,
    /// The weight of TLM's stub.
    stub: f32,
}

impl Load {
    pub const METAL: Self = Self { keep: 0.0, gain: 0.0, stub: 0.0 };

    /// The real part is what it stores, over air's, and the imaginary part its resistance across a cell.
    pub fn new(C64 { re: inertia, im: resistance }: C64) -> Self {
        let loss = 0.5 * COURANT * resistance;
        let gain = (inertia + loss).recip();
        Self { keep: ((inertia - loss) * gain) as f32, gain: gain as f32, stub: (2.0 * (inertia - 1.0) * gain) as f32 }
    }
}

/// What all columns share.
pub struct Air {
    /// 1/n², by row.
    pub gains: Vec<f32>,
    /// The absorber's `keep` and `take` for the nodes and for the links above them, in the last rows.
    pub absorber: [[Vec<f32>; 2]; 2],
}

/// TLM's pulses on their way into each node, and those in the stubs.
#[derive(Default)]
struct Pulses {
    east: Vec<f32>,
    west: Vec<f32>,
    north: Vec<f32>,
    south: Vec<f32>,
    stub: Vec<f32>,
    link_stubs: Vec<[f32; 2]>,
}

pub struct Column {
    pub field: Vec<f32>,
    pub right: Vec<f32>,
    up: Vec<f32>,
    sums: [Vec<f32>; 2],
    pulses: Option<Pulses>,
    /// The lowest row that is stepped.
    floor: usize,
    /// From there up to plain air: the node, its link to the right, and its link upward.
    loads: Vec<[Load; 3]>,
}

impl Column {
    pub fn new(air: &Air, floor: usize, loads: Vec<[Load; 3]>, is_tlm: bool) -> Self {
        let zeros = || vec![0.0; air.gains.len()];
        let link_stubs = vec![[0.0; 2]; loads.len()];
        let pulses = is_tlm.then(|| Pulses {
            east: zeros(),
            west: zeros(),
            north: zeros(),
            south: zeros(),
            stub: zeros(),
            link_stubs,
        });
        let sums = [(); 2].map(|()| vec![0.0; air.absorber[0][0].len()]);
        Self { field: zeros(), right: zeros(), up: zeros(), sums, pulses, floor, loads }
    }

    /// Adds a current to a node.
    pub fn feed(&mut self, air: &Air, row: usize, current: f32) {
        let load =
            row.checked_sub(self.floor).map_or(Some(&Load::METAL), |index| self.loads.get(index).map(|it| &it[0]));
        self.field[row] += current * load.map_or(air.gains[row], |load| load.gain);
    }

    /// `left` is the links of the column behind, which has made this step. `next` has not.
    #[inline(always)]
    pub fn step(&mut self, air: &Air, left: &[f32], next: &mut Self, is_first: bool) {
        let (rows, busy) = (air.gains.len(), self.floor + self.loads.len());
        let clear = rows - self.sums[0].len();
        if self.pulses.is_some() {
            self.scatter(air, next, is_first);
        } else {
            self.link_loaded(next);
            add_difference(&mut self.right[busy..clear], &self.field[busy..], &next.field[busy..]);
            add_difference(&mut self.up[busy..clear], &self.field[busy..], &self.field[busy + 1..]);
            for (row, [node, ..]) in (self.floor..).zip(&self.loads).skip_while(|(row, _)| *row == 0) {
                let outflow = self.right[row] - left[row] + self.up[row] - self.up[row - 1];
                self.field[row] = node.keep * self.field[row] - 0.5 * node.gain * outflow;
            }
            let (field, count) = (&mut self.field[busy..clear], clear - busy);
            let [right, left, up, down, gains] =
                [&self.right[busy..], &left[busy..], &self.up[busy..], &self.up[busy - 1..], &air.gains[busy..]];
            let (right, left, up, down, gains) =
                (&right[..count], &left[..count], &up[..count], &down[..count], &gains[..count]);
            for row in 0..count {
                field[row] -= 0.5 * gains[row] * (right[row] - left[row] + up[row] - down[row]);
            }
        }
        self.absorb(air, left, next);
    }

    #[inline(always)]
    fn link_loaded(&mut self, next: &Self) {
        for (row, [_, right, up]) in (self.floor..).zip(&self.loads) {
            self.right[row] = right.keep * self.right[row] + right.gain * (self.field[row] - next.field[row]);
            self.up[row] = up.keep * self.up[row] + up.gain * (self.field[row] - self.field[row + 1]);
        }
    }

    /// Yee cells with a convolutional layer, above either scheme. The last row stays at nought.
    #[inline(always)]
    fn absorb(&mut self, air: &Air, left: &[f32], next: &Self) {
        let (count, clear) = (self.sums[0].len() - 1, air.gains.len() - self.sums[0].len());
        let ([node_sums, link_sums], [[node_keep, node_take], [link_keep, link_take]]) =
            (&mut self.sums, &air.absorber);
        add_difference(&mut self.right[clear..], &self.field[clear..], &next.field[clear..]);
        let (up, sums, keep, take) =
            (&mut self.up[clear..][..count], &mut link_sums[..count], &link_keep[..count], &link_take[..count]);
        let (field, above) = (&self.field[clear..][..count], &self.field[clear + 1..][..count]);
        for row in 0..count {
            let fall = field[row] - above[row];
            sums[row] = keep[row] * sums[row] + take[row] * fall;
            up[row] += fall + sums[row];
        }
        let (field, sums, keep, take) =
            (&mut self.field[clear..][..count], &mut node_sums[..count], &node_keep[..count], &node_take[..count]);
        let (up, down, gains) =
            (&self.up[clear..][..count], &self.up[clear - 1..][..count], &air.gains[clear..][..count]);
        let (right, left) = (&self.right[clear..][..count], &left[clear..][..count]);
        for row in 0..count {
            let rise = up[row] - down[row];
            sums[row] = keep[row] * sums[row] + take[row] * rise;
            field[row] -= 0.5 * gains[row] * (right[row] - left[row] + rise + sums[row]);
        }
    }

    /// Each node sends back its value less what came in. Pulses cross, or meet a load halfway, and nodes sum them anew.
    #[inline(always)]
    fn scatter(&mut self, air: &Air, next: &mut Self, is_first: bool) {
        let (Some(own), Some(beyond)) = (&mut self.pulses, &mut next.pulses) else { return };
        let Pulses { east, west, north, south, stub, link_stubs } = own;
        let (field, busy, clear) =
            (&mut self.field, self.floor + self.loads.len(), air.gains.len() - self.sums[0].len());
        if is_first {
            west.iter_mut().zip(&*field).for_each(|(pulse, field)| *pulse = field - *pulse);
        }
        let meet =
            |load: &Load, stub: &mut f32, (near, near_field): (&mut f32, f32), (far, far_field): (&mut f32, f32)| {
                let (out, back) = (near_field - *near, far_field - *far);
                let current = load.gain * (out - back) + load.stub * *stub;
                (*near, *far, *stub) = (out - current, back + current, current - *stub);
            };
        for ((row, [_, right, up]), [right_stub, up_stub]) in (self.floor..).zip(&self.loads).zip(link_stubs) {
            meet(right, right_stub, (&mut east[row], field[row]), (&mut beyond.west[row], next.field[row]));
            meet(up, up_stub, (&mut north[row], field[row]), (&mut south[row + 1], field[row + 1]));
        }
        cross(&mut east[busy..clear], &field[busy..], &mut beyond.west[busy..], &next.field[busy..]);
        cross(&mut north[busy..clear - 1], &field[busy..], &mut south[busy + 1..], &field[busy + 1..]);
        self.up[clear - 1] += field[clear - 1] - field[clear];
        north[clear - 1] = field[clear - 1] - north[clear - 1] - self.up[clear - 1];

        for (row, [node, ..]) in (self.floor..).zip(&self.loads) {
            stub[row] = field[row] - stub[row];
            field[row] = 0.5 * node.gain * (east[row] + west[row] + north[row] + south[row]) + node.stub * stub[row];
        }
        let (count, span) = (clear - busy, busy..clear);
        let (field, stub, gains) = (&mut field[span.clone()], &mut stub[span.clone()], &air.gains[span]);
        let (east, west, north, south) =
            (&east[busy..][..count], &west[busy..][..count], &north[busy..][..count], &south[busy..][..count]);
        for row in 0..count {
            stub[row] = field[row] - stub[row];
            let sum = east[row] + west[row] + north[row] + south[row];
            field[row] = 0.5 * gains[row] * sum + 2.0 * (1.0 - gains[row]) * stub[row];
        }
    }
}

#[inline(always)]
fn add_difference(links: &mut [f32], from: &[f32], to: &[f32]) {
    links.iter_mut().zip(from).zip(to).for_each(|((link, from), to)| *link += from - to);
}

#[inline(always)]
fn cross(near: &mut [f32], near_field: &[f32], far: &mut [f32], far_field: &[f32]) {
    for ((near, near_field), (far, far_field)) in near.iter_mut().zip(near_field).zip(far.iter_mut().zip(far_field)) {
        (*near, *far) = (far_field - *far, near_field - *near);
    }
}
