//! FDTD for a body of revolution (BOR-FDTD, Nagy 5): one azimuthal mode m on a Yee grid of radius r and distance z.
//!
//! Er, Ez and Hφ vary as cos mφ, and Eφ, Hr and Hz as sin mφ. Each ring of cells is one row along the axis.

use rayon::prelude::*;

use crate::solve::grid::lanes::without_denormals;
use crate::solve::time_domain::cpml::{self, Cpml};
use crate::solve::time_domain::media::{Medium, UpdateCoefficients};
use crate::solve::time_domain::stepper::{State, TimeStepper};
use crate::solve::time_domain::waveform::SourceWaveform;

/// Components are numbered r, φ, z.
pub const PHI: usize = 1;

/// The Courant number c·dt/h of a mode. The m/r terms near the axis limit the time step.
pub fn courant(mode: u32) -> f64 {
    0.96 / (f64::from(mode) + 1.0).max(1.5)
}

#[derive(Clone, Copy)]
pub struct RadialMedium {
    pub medium: Medium,
    /// A matched loss of both E and H per half time step, which absorbs without reflecting.
    pub damping: f32,
}

/// A place on the grid, in cells.
#[derive(Clone, Copy)]
pub struct RingNode {
    pub ring: usize,
    pub z: usize,
}

/// Lengths are in cells. The outermost ring and both ends are metal.
#[derive(Clone)]
pub struct RevolvedMesh {
    pub mode: u32,
    /// By half cells of radius.
    pub media: Vec<RadialMedium>,
    pub length: usize,
    /// The CPML's thickness at each end.
    pub pml_cells: usize,
    /// The component of E that is driven.
    pub source_component: usize,
    pub source: RingNode,
}

/// E or H at one radius.
#[derive(Clone)]
struct Ring {
    components: [Vec<f32>; 3],
    /// The CPML's convolutions in the updates of the r and the φ component, for each of `pml_nodes`.
    psi_r: Vec<f32>,
    psi_phi: Vec<f32>,
}

/// A place along the axis that is in the CPML.
struct PmlNode {
    z: usize,
    electric: Cpml,
    magnetic: Cpml,
}

pub struct BodyOfRevolution {
    mesh: RevolvedMesh,
    waveform: SourceWaveform,
    e: Vec<Ring>,
    h: Vec<Ring>,
    pml_nodes: Vec<PmlNode>,
    /// Where Eφ is recorded.
    probes: Vec<RingNode>,
    probe_samples: Vec<Vec<f32>>,
    step: u64,
}

/// `own` ← ca·`own` + Σ weight·term, over four weighted terms.
#[inline(always)]
fn update(own: &mut [f32], ca: f32, [(p, a), (q, b), (r, c), (s, d)]: [(f32, &[f32]); 4]) {
    for ((((own, a), b), c), d) in own.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *own = ca * *own + (p * a + q * b) + (r * c + s * d);
    }
}

impl RevolvedMesh {
    /// The coefficients of E or H at a radius in half cells, with the Courant number and the damping folded in.
    fn coefficients(&self, half_cells: usize, is_electric: bool) -> UpdateCoefficients {
        let RadialMedium { medium, damping } = self.media[half_cells];
        let UpdateCoefficients { ca, cb } =
            if is_electric { medium.coefficients() } else { UpdateCoefficients { ca: 1.0, cb: -1.0 } };
        UpdateCoefficients {
            ca: ca * (1.0 - damping) / (1.0 + damping),
            cb: cb * courant(self.mode) as f32 / (1.0 + damping),
        }
    }
}

impl BodyOfRevolution {
    pub fn new(mesh: RevolvedMesh, waveform: SourceWaveform) -> Self {
        let RevolvedMesh { length, pml_cells, .. } = mesh;
        let ring = Ring {
            components: std::array::from_fn(|_| vec![0.0; length + 1]),
            psi_r: vec![0.0; 2 * pml_cells],
            psi_phi: vec![0.0; 2 * pml_cells],
        };
        let rings = vec![ring; mesh.media.len() / 2 + 1];
        let profile = cpml::profile(length, pml_cells, courant(mesh.mode), waveform.omega_dt);
        let pml_node = |z: usize| PmlNode { z, electric: profile[z][0], magnetic: profile[z][1] };
        let pml_nodes = (1..=pml_cells).chain(length - pml_cells..length).map(pml_node).collect();
        Self {
            mesh,
            waveform,
            e: rings.clone(),
            h: rings,
            pml_nodes,
            probes: Vec::new(),
            probe_samples: Vec::new(),
            step: 0,
        }
    }

    /// Starts recording Eφ at a node.
    pub fn add_probe(&mut self, node: RingNode) {
        self.probes.push(node);
        self.probe_samples.push(Vec::new());
    }

    /// A component of E along a ring.
    pub fn electric(&self, component: usize, ring: usize) -> &[f32] {
        &self.e[ring].components[component]
    }

    /// Updates E from H, or H from E.
    fn half_step(&mut self, is_electric: bool) {
        let Self { mesh, pml_nodes, e, h, .. } = self;
        let (own, other) = if is_electric { (e, &*h) } else { (h, &*e) };
        let m = mesh.mode as f32;
        let length = mesh.length;
        // Along z, E at k lies between H at k − 1 and k, and H at k between E at k and k + 1.
        let first = usize::from(is_electric);
        // The factor that ∂/∂φ gives, and the direction along r in which the adjacent ring of the other field lies.
        let d_phi = if is_electric { m } else { -m };
        let outward = if is_electric { -1.0 } else { 1.0 };
        let update_ring = |index: usize, Ring { components: [r, phi, z], psi_r, psi_phi }: &mut Ring| {
            let [other_r, other_phi, other_z] = &other[index].components;
            let adjacent = if is_electric { index.saturating_sub(1) } else { index + 1 };
            let [_, adjacent_phi, adjacent_z] = &other[adjacent].components;
            // Er, Hφ and Hz lie half a cell further out than Hr, Eφ and Ez.
            let r_half_cells = 2 * index + usize::from(is_electric);
            let half_cells = 2 * index + usize::from(!is_electric);
            let UpdateCoefficients { ca: r_ca, cb: r_cb } = mesh.coefficients(r_half_cells, is_electric);
            let UpdateCoefficients { ca, cb } = mesh.coefficients(half_cells, is_electric);
            let r_radius = 0.5 * r_half_cells as f32;
            let radius = 0.5 * half_cells as f32;
            if r_radius > 0.0 {
                let terms = [
                    (r_cb * d_phi / r_radius, &other_z[first..]),
                    (-r_cb, &other_phi[1..]),
                    (r_cb, &other_phi[..]),
                    (0.0, other_z),
                ];
                update(&mut r[first..length], r_ca, terms);
            }
            if radius > 0.0 {
                let terms = [
                    (cb, &other_r[1..]),
                    (-cb, &other_r[..]),
                    (-cb * outward, &adjacent_z[first..]),
                    (cb * outward, &other_z[first..]),
                ];
                update(&mut phi[first..length], ca, terms);
                // The weights of (1/r)·∂(r·u)/∂r.
                let weight = |side: f32| side * (radius + 0.5 * side) / radius;
                let terms = [
                    (cb * weight(outward), &adjacent_phi[..]),
                    (cb * weight(-outward), other_phi),
                    (-cb * d_phi / radius, other_r),
                    (0.0, other_r),
                ];
                update(&mut z[..length], ca, terms);
            } else if m == 0.0 {
                // On the axis only Ez of mode 0 is ever used. It follows from Ampère's law around the axis.
                for (ez, h_phi) in z.iter_mut().zip(other_phi) {
                    *ez = ca * *ez + 4.0 * cb * h_phi;
                }
            }
            for (slot, node) in pml_nodes.iter().enumerate() {
                let Cpml { b, c } = if is_electric { node.electric } else { node.magnetic };
                let along_z = |field: &[f32]| field[node.z + 1 - first] - field[node.z - first];
                if r_radius > 0.0 {
                    psi_r[slot] = b * psi_r[slot] + c * along_z(other_phi);
                    r[node.z] -= r_cb * psi_r[slot];
                }
                if radius > 0.0 {
                    psi_phi[slot] = b * psi_phi[slot] + c * along_z(other_r);
                    phi[node.z] += cb * psi_phi[slot];
                }
            }
        };
        let inside_metal = own.len() - 1;
        own[..inside_metal]
            .par_iter_mut()
            .enumerate()
            .with_min_len(16)
            .for_each(|(index, ring)| without_denormals(|| update_ring(index, ring)));
    }
}

impl TimeStepper for BodyOfRevolution {
    fn state(&mut self) -> State<'_> {
        let rings = self.e.iter_mut().chain(&mut self.h);
        let arrays = rings.flat_map(|ring| ring.components.iter_mut().chain([&mut ring.psi_r, &mut ring.psi_phi]));
        State { step: &mut self.step, arrays: arrays.map(Vec::as_mut_slice).collect() }
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn advance(&mut self, steps: u64) {
        // Work that is handed out from within the thread pool starts sooner.
        rayon::scope(|_| {
            for _ in 0..steps {
                for (probe, samples) in self.probes.iter().zip(&mut self.probe_samples) {
                    samples.push(self.e[probe.ring].components[PHI][probe.z]);
                }
                self.half_step(false);
                self.half_step(true);
                let RingNode { ring, z } = self.mesh.source;
                self.e[ring].components[self.mesh.source_component][z] +=
                    self.waveform.current(self.step as f64 + 0.5).re;
                self.step += 1;
            }
        });
    }

    fn probe_samples(&mut self) -> &mut [Vec<f32>] {
        &mut self.probe_samples
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::plan::settings::Excitation;
    use crate::radio::C64;
    use crate::solve::tests::assert_near;

    const Z: usize = 2;

    /// A closed circular waveguide rings at a TM mode's cut-off if Ez is driven. If Eφ is, it rings in the TE mode of
    /// which half a guide wavelength fits its length.
    #[test]
    fn a_circular_waveguide_has_the_cut_offs_of_the_bessel_zeros() {
        let radius = 30;
        let length = 40;
        for (mode, component, zero) in
            [(0, Z, 2.4048), (0, PHI, 3.8317), (1, PHI, 1.8412), (1, Z, 3.8317), (2, PHI, 3.0542), (3, Z, 6.3802)]
        {
            let cut_off = zero / radius as f64;
            let kz = if component == PHI { PI / length as f64 } else { 0.0 };
            let omega_dt = courant(mode) * cut_off.hypot(kz);
            let mesh = RevolvedMesh {
                mode,
                media: vec![RadialMedium { medium: Medium::AIR, damping: 0.0 }; 2 * radius],
                length,
                pml_cells: 0,
                source_component: component,
                source: RingNode { ring: 17, z: 20 },
            };
            let mut guide = BodyOfRevolution::new(mesh, SourceWaveform::new(Excitation::Pulse, omega_dt));
            let mut samples = Vec::new();
            for _ in 0..(200.0 / omega_dt) as usize {
                guide.advance(4);
                samples.push(f64::from(guide.electric(component, 12)[20]));
            }
            let dft_magnitude = |kr: f64| {
                let phase = |index: usize| 4.0 * index as f64 * courant(mode) * kr.hypot(kz);
                let terms = samples.iter().enumerate().map(|(index, &value)| C64::from_polar(value, phase(index)));
                (terms.sum::<C64>().norm() * 1e6) as u64
            };
            let candidates = (-60..=60).map(|offset| cut_off * (1.0 + 5e-4 * f64::from(offset)));
            let found = candidates.max_by_key(|&kr| dft_magnitude(kr)).unwrap();
            assert_near(found / cut_off, 1.0, 0.004, (mode, component));
        }
    }
}
