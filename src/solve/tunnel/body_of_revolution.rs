//! FDTD for a body of revolution (Nagy 5): one azimuthal mode on a grid of radius and distance.
//!
//! Er, Ez and Hφ vary as cos mφ, and Eφ, Hr and Hz as sin mφ. Each ring of cells is one row along the axis.

use rayon::prelude::*;

use crate::solve::grid::lanes::without_denormals;
use crate::solve::time_domain::cpml::{self, Cpml};
use crate::solve::time_domain::mesh::{Medium, UpdateCoefficients};
use crate::solve::time_domain::stepper::TimeStepper;
use crate::solve::time_domain::waveform::SourceWaveform;

/// Components are numbered r, φ, z.
pub const PHI: usize = 1;

/// Lengths are cells. The outermost ring and both ends are metal.
#[derive(Clone)]
pub struct RevolvedMesh {
    pub mode: u32,
    /// By half cells of radius: the medium, and a loss of both fields that absorbs without reflecting.
    pub rings: Vec<(Medium, f32)>,
    pub length: usize,
    /// The absorber's thickness at each end.
    pub absorber: usize,
    /// The component that is fed, its ring, and its place along the axis.
    pub source: [usize; 3],
}

impl RevolvedMesh {
    /// The m/r terms near the axis limit the step.
    pub fn courant(mode: u32) -> f64 {
        0.96 / (f64::from(mode) + 1.0).max(1.5)
    }
}

#[derive(Clone)]
struct Ring {
    components: [Vec<f32>; 3],
    /// The absorber's sums for the two differences along the axis.
    sums: [Vec<f32>; 2],
}

pub struct BodyOfRevolution {
    pipe: RevolvedMesh,
    waveform: SourceWaveform,
    /// E and H.
    fields: [Vec<Ring>; 2],
    /// The places in the absorber, with `ca` and `take` for E and for H.
    ends: Vec<(usize, [Cpml; 2])>,
    /// Of Eφ.
    probes: Vec<[usize; 2]>,
    probe_samples: Vec<Vec<f32>>,
    step: u64,
}

/// `own` ← keep·`own` + Σ weight·term.
#[inline(always)]
fn blend(own: &mut [f32], ca: f32, [(p, a), (q, b), (r, c), (s, d)]: [(f32, &[f32]); 4]) {
    for ((((own, a), b), c), d) in own.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *own = ca * *own + (p * a + q * b) + (r * c + s * d);
    }
}

impl BodyOfRevolution {
    pub fn new(pipe: RevolvedMesh, waveform: SourceWaveform) -> Self {
        let (length, rim) = (pipe.length, pipe.absorber);
        let ring =
            Ring { components: [(); 3].map(|()| vec![0.0; length + 1]), sums: [(); 2].map(|()| vec![0.0; 2 * rim]) };
        let depth = |place: f64| (1.0 - place.min(length as f64 - place) / rim as f64).max(0.0);
        let terms = |place: usize| {
            [0.0, 0.5].map(|half| {
                cpml::coefficients(depth(place as f64 + half), RevolvedMesh::courant(pipe.mode), waveform.omega_dt)
            })
        };
        let ends = (1..=rim).chain(length - rim..length).map(|place| (place, terms(place))).collect();
        Self {
            fields: [(); 2].map(|()| vec![ring.clone(); pipe.rings.len() / 2 + 1]),
            pipe,
            waveform,
            ends,
            probes: Vec::new(),
            probe_samples: Vec::new(),
            step: 0,
        }
    }

    pub fn add_probe(&mut self, ring: usize, z: usize) {
        self.probes.push([ring, z]);
        self.probe_samples.push(Vec::new());
    }

    pub fn electric(&self, component: usize, ring: usize) -> &[f32] {
        &self.fields[0][ring].components[component]
    }

    fn half(&mut self, is_electric: bool) {
        let (Self { pipe, ends, fields: [e, h], .. }, field) = (self, usize::from(!is_electric));
        let ((own, other), m, n) = (if is_electric { (e, &*h) } else { (h, &*e) }, pipe.mode as f32, pipe.length);
        // A component's `ca` and `cb`, by whether it lies between two radii.
        let terms = |ring: usize, is_between: bool| {
            let (medium, damping) = pipe.rings[2 * ring + usize::from(is_between)];
            let UpdateCoefficients { ca, cb } =
                if is_electric { medium.coefficients() } else { UpdateCoefficients { ca: 1.0, cb: -1.0 } };
            [ca * (1.0 - damping), cb * RevolvedMesh::courant(pipe.mode) as f32].map(|term| term / (1.0 + damping))
        };
        let update = |index: usize, Ring { components: [r, phi, z], sums }: &mut Ring| {
            let (radius, [other_r, other_phi, other_z]) = (index as f32, &other[index].components);
            let [_, near_phi, near_z] =
                &other[if is_electric { index.saturating_sub(1) } else { index + 1 }].components;
            // E at k is between H at k − 1 and k; H at k is between E at k and k + 1.
            let first = usize::from(is_electric);
            let ([r_ca, r_cb], [ca, cb]) = (terms(index, is_electric), terms(index, !is_electric));
            // On the axis, only Ez of mode 0 is ever used.
            let (turn, outward) = if is_electric { (m, -1.0) } else { (-m, 1.0) };
            let (r_radius, radius) = if is_electric { (radius + 0.5, radius) } else { (radius, radius + 0.5) };
            if r_radius > 0.0 {
                let terms = [
                    (r_cb * turn / r_radius, &other_z[first..]),
                    (-r_cb, &other_phi[1..]),
                    (r_cb, &other_phi[..]),
                    (0.0, other_z),
                ];
                blend(&mut r[first..n], r_ca, terms);
            }
            if radius > 0.0 {
                let terms = [
                    (cb, &other_r[1..]),
                    (-cb, &other_r[..]),
                    (-cb * outward, &near_z[first..]),
                    (cb * outward, &other_z[first..]),
                ];
                blend(&mut phi[first..n], ca, terms);
                let [own_share, near_share] = [-outward, outward].map(|side| side * (radius + 0.5 * side) / radius);
                let terms = [
                    (cb * near_share, &near_phi[..]),
                    (cb * own_share, other_phi),
                    (-cb * turn / radius, other_r),
                    (0.0, other_r),
                ];
                blend(&mut z[..n], ca, terms);
            } else if m == 0.0 {
                z.iter_mut().zip(other_phi).for_each(|(z, phi)| *z = ca * *z + 4.0 * cb * phi);
            }
            for (slot, &(place, profile)) in ends.iter().enumerate() {
                let Cpml { b, c } = profile[field];
                let parts = [(&mut *r, other_phi, -r_cb, r_radius), (&mut *phi, other_r, cb, radius)];
                for (sums, (own, other, cb, _)) in sums.iter_mut().zip(parts).filter(|(_, part)| part.3 > 0.0) {
                    sums[slot] = b * sums[slot] + c * (other[place + 1 - first] - other[place - first]);
                    own[place] += cb * sums[slot];
                }
            }
        };
        let count = own.len() - 1;
        own[..count]
            .par_iter_mut()
            .enumerate()
            .with_min_len(16)
            .for_each(|(index, ring)| without_denormals(|| update(index, ring)));
    }
}

impl TimeStepper for BodyOfRevolution {
    fn step(&self) -> u64 {
        self.step
    }

    fn advance(&mut self, steps: u64) {
        // Work that is handed out from within the pool starts sooner.
        rayon::scope(|_| {
            for _ in 0..steps {
                for (&[ring, z], samples) in self.probes.iter().zip(&mut self.probe_samples) {
                    samples.push(self.fields[0][ring].components[PHI][z]);
                }
                self.half(false);
                self.half(true);
                let [component, ring, place] = self.pipe.source;
                self.fields[0][ring].components[component][place] += self.waveform.current(self.step as f64 + 0.5).re;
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

    /// A closed metal guide rings at a cut-off if E is along its axis, and else where half a wave fits its length.
    #[test]
    fn a_round_guide_has_the_cut_offs_of_bessel_s_zeros() {
        let (radius, length) = (30, 40);
        for (mode, component, zero) in
            [(0, Z, 2.4048), (0, PHI, 3.8317), (1, PHI, 1.8412), (1, Z, 3.8317), (2, PHI, 3.0542), (3, Z, 6.3802)]
        {
            let (cut_off, along) = (zero / radius as f64, if component == PHI { PI / length as f64 } else { 0.0 });
            let omega_dt = RevolvedMesh::courant(mode) * cut_off.hypot(along);
            let pipe = RevolvedMesh {
                mode,
                rings: vec![(Medium::AIR, 0.0); 2 * radius],
                length,
                absorber: 0,
                source: [component, 17, 20],
            };
            let mut guide = BodyOfRevolution::new(pipe, SourceWaveform { excitation: Excitation::Pulse, omega_dt });
            let sample = |_| {
                guide.advance(4);
                f64::from(guide.electric(component, 12)[20])
            };
            let trace: Vec<f64> = (0..(200.0 / omega_dt) as usize).map(sample).collect();
            let strength = |wavenumber: f64| {
                let turn = |index: usize| 4.0 * index as f64 * RevolvedMesh::courant(mode) * wavenumber.hypot(along);
                (trace.iter().enumerate().map(|(index, &it)| C64::from_polar(it, turn(index))).sum::<C64>().norm()
                    * 1e6) as u64
            };
            let found =
                (-60..=60).map(|it| cut_off * (1.0 + 5e-4 * f64::from(it))).max_by_key(|&it| strength(it)).unwrap();
            assert_near(found / cut_off, 1.0, 0.004, (mode, component));
        }
    }
}
