//! One vertical column of cells, and its time step in Yee's FDTD scheme (TDWP) and in TLM (TLM-WP).
//!
//! A node holds the field normal to the plane of the path: H for vertical polarisation, E for horizontal. Its links to
//! the right and upward hold the other field. At the Courant number 1/√2 the two schemes have the same solution.

use crate::radio::C64;

pub const COURANT: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// The update coefficients of a node or a link: u ← ca·u + cb·curl.
#[derive(Debug, Clone, Copy)]
pub struct Coefficients {
    ca: f32,
    cb: f32,
    /// The weight of the TLM stub.
    stub: f32,
}

impl Coefficients {
    pub const METAL: Self = Self { ca: 0.0, cb: 0.0, stub: 0.0 };

    /// The real part is the relative permittivity or permeability, and the imaginary part the normalised loss per cell.
    pub fn new(C64 { re: relative, im: resistance }: C64) -> Self {
        let loss = 0.5 * COURANT * resistance;
        let cb = (relative + loss).recip();
        Self { ca: ((relative - loss) * cb) as f32, cb: cb as f32, stub: (2.0 * (relative - 1.0) * cb) as f32 }
    }
}

/// What all columns share: the refractive index, and the CPML in the top rows.
#[derive(Clone)]
pub struct Atmosphere {
    /// 1/n², by row.
    pub inverse_n2: Vec<f32>,
    pub node_cpml: CpmlProfile,
    /// For the links upward, half a cell above the nodes.
    pub link_cpml: CpmlProfile,
}

/// The CPML coefficients of ψ ← b·ψ + c·∂u, by row.
#[derive(Clone)]
pub struct CpmlProfile {
    pub b: Vec<f32>,
    pub c: Vec<f32>,
}

/// The incident TLM pulses on each node's four lines, and those in the stubs.
#[derive(Clone, Default)]
struct Pulses {
    east: Vec<f32>,
    west: Vec<f32>,
    north: Vec<f32>,
    south: Vec<f32>,
    stub: Vec<f32>,
    link_stubs: Vec<[f32; 2]>,
}

#[derive(Clone)]
pub struct Column {
    pub field: Vec<f32>,
    pub right: Vec<f32>,
    up: Vec<f32>,
    /// The CPML's auxiliary fields, for the nodes and for the links upward.
    node_psi: Vec<f32>,
    link_psi: Vec<f32>,
    pulses: Option<Pulses>,
    /// The lowest row that is stepped.
    floor: usize,
    /// By row from `floor` up to plain air: the coefficients of the node, its link to the right, and its link upward.
    coefficients: Vec<[Coefficients; 3]>,
}

impl Column {
    pub fn new(atmosphere: &Atmosphere, floor: usize, coefficients: Vec<[Coefficients; 3]>, is_tlm: bool) -> Self {
        let zeros = || vec![0.0; atmosphere.inverse_n2.len()];
        let link_stubs = vec![[0.0; 2]; coefficients.len()];
        let pulses = is_tlm.then(|| Pulses {
            east: zeros(),
            west: zeros(),
            north: zeros(),
            south: zeros(),
            stub: zeros(),
            link_stubs,
        });
        let psi = || vec![0.0; atmosphere.node_cpml.b.len()];
        Self {
            field: zeros(),
            right: zeros(),
            up: zeros(),
            node_psi: psi(),
            link_psi: psi(),
            pulses,
            floor,
            coefficients,
        }
    }

    /// Adds a current to a node.
    pub fn add_current(&mut self, atmosphere: &Atmosphere, row: usize, current: f32) {
        let cb = match row.checked_sub(self.floor) {
            None => Coefficients::METAL.cb,
            Some(index) => self.coefficients.get(index).map_or(atmosphere.inverse_n2[row], |[node, ..]| node.cb),
        };
        self.field[row] += current * cb;
    }

    /// One time step. `left` is the links of the column behind, which has made this step; `next` has not made it.
    #[inline(always)]
    pub fn step(&mut self, atmosphere: &Atmosphere, left: &[f32], next: &mut Self, is_first: bool) {
        let rows = atmosphere.inverse_n2.len();
        let air_row = self.floor + self.coefficients.len();
        let cpml_row = rows - self.node_psi.len();
        if self.pulses.is_some() {
            self.scatter(atmosphere, next, is_first);
        } else {
            self.step_loaded_links(next);
            add_difference(&mut self.right[air_row..cpml_row], &self.field[air_row..], &next.field[air_row..]);
            add_difference(&mut self.up[air_row..cpml_row], &self.field[air_row..], &self.field[air_row + 1..]);
            for (row, [node, ..]) in (self.floor..).zip(&self.coefficients).skip_while(|(row, _)| *row == 0) {
                let outflow = self.right[row] - left[row] + self.up[row] - self.up[row - 1];
                self.field[row] = node.ca * self.field[row] - 0.5 * node.cb * outflow;
            }
            let field = &mut self.field[air_row..cpml_row];
            let count = cpml_row - air_row;
            let [right, left, up, down, inverse_n2] = [
                &self.right[air_row..],
                &left[air_row..],
                &self.up[air_row..],
                &self.up[air_row - 1..],
                &atmosphere.inverse_n2[air_row..],
            ];
            let right = &right[..count];
            let left = &left[..count];
            let up = &up[..count];
            let down = &down[..count];
            let inverse_n2 = &inverse_n2[..count];
            for row in 0..count {
                field[row] -= 0.5 * inverse_n2[row] * (right[row] - left[row] + up[row] - down[row]);
            }
        }
        self.step_cpml(atmosphere, left, next);
    }

    #[inline(always)]
    fn step_loaded_links(&mut self, next: &Self) {
        for (row, [_, right, up]) in (self.floor..).zip(&self.coefficients) {
            self.right[row] = right.ca * self.right[row] + right.cb * (self.field[row] - next.field[row]);
            self.up[row] = up.ca * self.up[row] + up.cb * (self.field[row] - self.field[row + 1]);
        }
    }

    /// Steps the CPML, which is made of Yee cells above either scheme. The last row stays at zero.
    #[inline(always)]
    fn step_cpml(&mut self, atmosphere: &Atmosphere, left: &[f32], next: &Self) {
        let count = self.node_psi.len() - 1;
        let cpml_row = atmosphere.inverse_n2.len() - self.node_psi.len();
        add_difference(&mut self.right[cpml_row..], &self.field[cpml_row..], &next.field[cpml_row..]);
        let up = &mut self.up[cpml_row..][..count];
        let psi = &mut self.link_psi[..count];
        let b = &atmosphere.link_cpml.b[..count];
        let c = &atmosphere.link_cpml.c[..count];
        let field = &self.field[cpml_row..][..count];
        let above = &self.field[cpml_row + 1..][..count];
        for row in 0..count {
            let fall = field[row] - above[row];
            psi[row] = b[row] * psi[row] + c[row] * fall;
            up[row] += fall + psi[row];
        }
        let field = &mut self.field[cpml_row..][..count];
        let psi = &mut self.node_psi[..count];
        let b = &atmosphere.node_cpml.b[..count];
        let c = &atmosphere.node_cpml.c[..count];
        let up = &self.up[cpml_row..][..count];
        let down = &self.up[cpml_row - 1..][..count];
        let inverse_n2 = &atmosphere.inverse_n2[cpml_row..][..count];
        let right = &self.right[cpml_row..][..count];
        let left = &left[cpml_row..][..count];
        for row in 0..count {
            let rise = up[row] - down[row];
            psi[row] = b[row] * psi[row] + c[row] * rise;
            field[row] -= 0.5 * inverse_n2[row] * (right[row] - left[row] + rise + psi[row]);
        }
    }

    /// TLM's scatter and connect: each node reflects its value minus the incident pulse; pulses pass to the neighbour,
    /// or meet a series load halfway; and each node sums its new incident pulses.
    #[inline(always)]
    fn scatter(&mut self, atmosphere: &Atmosphere, next: &mut Self, is_first: bool) {
        let (Some(own), Some(beyond)) = (&mut self.pulses, &mut next.pulses) else { return };
        let Pulses { east, west, north, south, stub, link_stubs } = own;
        let field = &mut self.field;
        let air_row = self.floor + self.coefficients.len();
        let cpml_row = atmosphere.inverse_n2.len() - self.node_psi.len();
        if is_first {
            west.iter_mut().zip(&*field).for_each(|(pulse, field)| *pulse = field - *pulse);
        }
        let meet = |load: &Coefficients,
                    stub: &mut f32,
                    (near, near_field): (&mut f32, f32),
                    (far, far_field): (&mut f32, f32)| {
            let out = near_field - *near;
            let back = far_field - *far;
            let current = load.cb * (out - back) + load.stub * *stub;
            *near = out - current;
            *far = back + current;
            *stub = current - *stub;
        };
        for ((row, [_, right, up]), [right_stub, up_stub]) in (self.floor..).zip(&self.coefficients).zip(link_stubs) {
            meet(right, right_stub, (&mut east[row], field[row]), (&mut beyond.west[row], next.field[row]));
            meet(up, up_stub, (&mut north[row], field[row]), (&mut south[row + 1], field[row + 1]));
        }
        cross(&mut east[air_row..cpml_row], &field[air_row..], &mut beyond.west[air_row..], &next.field[air_row..]);
        cross(&mut north[air_row..cpml_row - 1], &field[air_row..], &mut south[air_row + 1..], &field[air_row + 1..]);
        self.up[cpml_row - 1] += field[cpml_row - 1] - field[cpml_row];
        north[cpml_row - 1] = field[cpml_row - 1] - north[cpml_row - 1] - self.up[cpml_row - 1];

        for (row, [node, ..]) in (self.floor..).zip(&self.coefficients) {
            stub[row] = field[row] - stub[row];
            field[row] = 0.5 * node.cb * (east[row] + west[row] + north[row] + south[row]) + node.stub * stub[row];
        }
        let count = cpml_row - air_row;
        let span = air_row..cpml_row;
        let field = &mut field[span.clone()];
        let stub = &mut stub[span.clone()];
        let inverse_n2 = &atmosphere.inverse_n2[span];
        let east = &east[air_row..][..count];
        let west = &west[air_row..][..count];
        let north = &north[air_row..][..count];
        let south = &south[air_row..][..count];
        for row in 0..count {
            stub[row] = field[row] - stub[row];
            let sum = east[row] + west[row] + north[row] + south[row];
            field[row] = 0.5 * inverse_n2[row] * sum + 2.0 * (1.0 - inverse_n2[row]) * stub[row];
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
