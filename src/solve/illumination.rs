//! What sends the waves that are watched, and the currents that stand for it on a 2-D lattice.

use std::f64::consts::{SQRT_2, TAU};

use glam::DVec2;

use super::grid::huygens::{self, Wavelet};
use super::grid::source::{Feed, SourceNode};
use super::{Scene, Source, Warning};
use crate::plan::geometry::{Bounds, BoxIndex, encloses};
use crate::radio::slab::thickness_m;
use crate::radio::{C64, narrow};

/// A beam is cut off this many waists from its axis, at −78 dB.
const BEAM_WAISTS: f64 = 3.0;

/// Angles are in radians. A plane wave, and a beam where it starts, have the amplitude 1.
#[derive(Debug, Clone, PartialEq)]
pub enum Illumination {
    /// They add coherently.
    Transmitters(Vec<PointSource>),
    Array(LineArray),
    /// It fills the scene's bounds.
    PlaneWave {
        angle: f64,
    },
    Beam {
        centre: DVec2,
        angle: f64,
        waist_wavelengths: f64,
    },
    /// The field all round the scene's bounds, and the transmitters inside them.
    Traced {
        rim: Vec<RimSample>,
        inside: Vec<PointSource>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct PointSource {
    pub source: Source,
    pub weight: C64,
    /// How far a wave travels before this source's pulse starts.
    pub delay_m: f64,
}

/// Evenly spaced elements, steered by delays. Together they radiate about as much as one transmitter.
#[derive(Debug, Clone, PartialEq)]
pub struct LineArray {
    /// At its middle.
    pub element: Source,
    pub count: u32,
    pub spacing_wavelengths: f64,
    pub broadside: f64,
    /// From the broadside to the beam.
    pub steer: f64,
}

/// The rays that pass a place.
#[derive(Debug, Clone, PartialEq)]
pub struct RimSample {
    pub at: DVec2,
    pub rays: Vec<PassingRay>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PassingRay {
    pub amplitude: C64,
    pub heading: DVec2,
    pub delay_m: f64,
}

/// The driven nodes of an illumination.
pub(super) struct Drive {
    pub nodes: Vec<SourceNode>,
    pub warnings: Vec<Warning>,
}

impl PointSource {
    pub fn place(&self) -> DVec2 {
        self.source.position.truncate()
    }
}

impl From<Source> for Illumination {
    fn from(source: Source) -> Self {
        Self::Transmitters(vec![PointSource { source, weight: C64::ONE, delay_m: 0.0 }])
    }
}

impl LineArray {
    pub fn elements(&self, wavelength_m: f64) -> Vec<PointSource> {
        let axis = DVec2::from_angle(self.broadside).perp();
        let half_length_m = 0.5 * f64::from(self.count - 1) * self.spacing_wavelengths * wavelength_m;
        let element = |index: u32| {
            let offset_m = f64::from(index) * self.spacing_wavelengths * wavelength_m - half_length_m;
            let lag_m = offset_m * self.steer.sin();
            PointSource {
                source: Source {
                    position: self.element.position + (offset_m * axis).extend(0.0),
                    ..self.element.clone()
                },
                weight: C64::from_polar(f64::from(self.count).sqrt().recip(), -TAU * lag_m / wavelength_m),
                delay_m: lag_m + half_length_m * self.steer.sin().abs(),
            }
        };
        (0..self.count).map(element).collect()
    }
}

impl Drive {
    /// The time steps until the last of the strong currents has started.
    pub fn latest_delay_steps(&self) -> f64 {
        let strongest = self.nodes.iter().map(|node| node.current.norm_sqr()).fold(0.0, f32::max);
        let strong = self.nodes.iter().filter(|node| node.current.norm_sqr() >= 0.01 * strongest);
        strong.map(|node| f64::from(node.delay_steps)).fold(0.0, f64::max)
    }
}

impl Illumination {
    /// For a warning.
    pub fn name(&self) -> &str {
        match self {
            Self::Transmitters(sources) => sources.first().map_or("", |first| &first.source.name),
            Self::Array(array) => &array.element.name,
            Self::PlaneWave { .. } => "the plane wave",
            Self::Beam { .. } => "the beam",
            Self::Traced { .. } => "the magnifier",
        }
    }

    pub fn only_transmitter(&self) -> Option<&Source> {
        match self {
            Self::Transmitters(sources) if sources.len() == 1 => Some(&sources[0].source),
            _ => None,
        }
    }

    pub(super) fn drive(&self, scene: &Scene, feed: &Feed) -> Drive {
        let cell_m = feed.domain.lattice.step_m;
        let wavelength_m = feed.green.cells_per_wavelength() * cell_m;
        let only = |nodes| Drive { nodes, warnings: Vec::new() };
        match self {
            Self::Transmitters(sources) => point_sources(sources, scene, feed),
            Self::Array(array) => point_sources(&array.elements(wavelength_m), scene, feed),
            Self::PlaneWave { angle } => {
                let direction = DVec2::from_angle(*angle);
                let corners = total_field(scene, cell_m).grown(cell_m).corners().into_iter();
                let first = corners.min_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction))).unwrap_or_default();
                let wave = plane_wave(feed, *angle, first);
                only(around_scene(scene, feed, |place| vec![wave(place)]))
            }
            Self::Beam { centre, angle, waist_wavelengths } => {
                let nodes = beam(feed, *centre, *angle, waist_wavelengths * wavelength_m);
                let is_in_material = solid_test(scene)(*centre);
                Drive { nodes, warnings: Vec::from_iter(is_in_material.then_some(Warning::BeamInMaterial)) }
            }
            Self::Traced { rim, inside } => {
                let mut drive = point_sources(inside, scene, feed);
                drive.nodes.extend(traced(rim, scene, feed));
                drive
            }
        }
    }
}

/// One transmitter stands on a node. Several stand at their true places, since their phases depend on it.
fn point_sources(sources: &[PointSource], scene: &Scene, feed: &Feed) -> Drive {
    let section = scene.section();
    let mut drive = Drive { nodes: Vec::new(), warnings: Vec::new() };
    for point in sources {
        let PointSource { source, weight, delay_m } = point;
        let (place, mut warning) = source.clear_of(section.obstacles.iter().copied());
        if scene.bounds.contains(point.place()) {
            let currents = match sources.len() {
                1 => feed.on_nearest_node(&source.antenna, place),
                _ => feed.between_nodes(&source.antenna, place),
            };
            let delay_steps = (SQRT_2 * delay_m / feed.domain.lattice.step_m) as f32;
            let weighted =
                |node: SourceNode| SourceNode { current: node.current * narrow(*weight), delay_steps, ..node };
            drive.nodes.extend(currents.nodes.into_iter().map(weighted));
        } else {
            warning = Some(Warning::OutsideDomain(source.name.clone()));
        }
        drive.warnings.extend(warning.filter(|warning| !drive.warnings.contains(warning)));
    }
    drive
}

/// Where the total field is.
fn total_field(scene: &Scene, cell_m: f64) -> Bounds {
    scene.bounds.grown(0.5 * cell_m)
}

fn around_scene(scene: &Scene, feed: &Feed, incident: impl Fn(DVec2) -> Vec<Wavelet> + Sync) -> Vec<SourceNode> {
    let cell_m = feed.domain.lattice.step_m;
    let total = total_field(scene, cell_m);
    huygens::currents(feed.domain, total.grown(2.0 * cell_m), |place| total.contains(place), incident)
}

/// The lattice's own plane wave, which passes `start` at the time 0.
fn plane_wave(feed: &Feed, angle: f64, start: DVec2) -> impl Fn(DVec2) -> Wavelet + Sync + use<> {
    let cell_m = feed.domain.lattice.step_m;
    let amplitude = f64::from(feed.green.field_scale(cell_m)).recip();
    let wavevector = feed.green.plane_wave(angle).wavevector;
    let slowness = DVec2::from_angle(angle) * feed.green.group_delay_steps(angle);
    move |place| {
        let cells = (place - start) / cell_m;
        Wavelet {
            amplitude: C64::from_polar(amplitude, -wavevector.dot(cells)),
            delay_steps: slowness.dot(cells) + 2.0,
        }
    }
}

/// A Gaussian beam that starts at its waist, and runs one way only.
fn beam(feed: &Feed, centre: DVec2, angle: f64, waist_m: f64) -> Vec<SourceNode> {
    let direction = DVec2::from_angle(angle);
    let wave = plane_wave(feed, angle, centre);
    let incident = |place: DVec2| {
        let waists = direction.perp_dot(place - centre) / waist_m;
        let Wavelet { amplitude, delay_steps } = wave(place);
        let wavelet = Wavelet { amplitude: amplitude * (-waists * waists).exp(), delay_steps };
        Vec::from_iter((waists.abs() < BEAM_WAISTS).then_some(wavelet))
    };
    let window = Bounds::around([centre]).grown(BEAM_WAISTS * waist_m);
    huygens::currents(feed.domain, window, |place| direction.dot(place - centre) > 0.0, incident)
}

/// Tells whether a place is in a wall or an obstacle.
fn solid_test(scene: &Scene) -> impl Fn(DVec2) -> bool + Sync {
    let (section, layers) = (scene.section(), scene.layers());
    move |place| {
        section.facets.iter().any(|facet| facet.line.distance(place) < 0.5 * thickness_m(&layers[facet.kind]))
            || section.obstacles.iter().any(|obstacle| encloses(&obstacle.outline, place))
    }
}

/// Each node takes the rays of the nearest sample in its own room, as plane waves. Rays have no field inside walls.
fn traced(rim: &[RimSample], scene: &Scene, feed: &Feed) -> Vec<SourceNode> {
    let cell_m = feed.domain.lattice.step_m;
    let wavelength_m = feed.green.cells_per_wavelength() * cell_m;
    let amplitude = f64::from(feed.green.field_scale(cell_m)).recip();
    let (is_solid, barriers) = (solid_test(scene), feed.barriers);
    let index = BoxIndex::new(rim.iter().map(|sample| Bounds::around([sample.at])));
    let incident = |place: DVec2| {
        let near = index.near(place, wavelength_m).map(|sample| &rim[sample]);
        let seen = near.filter(|sample| !barriers.separates(place, sample.at));
        let nearest = seen.min_by(|a, b| a.at.distance(place).total_cmp(&b.at.distance(place)));
        let Some(sample) = nearest.filter(|_| !is_solid(place)) else { return Vec::new() };
        let wavelet = |ray: &PassingRay| {
            let further_m = ray.heading.dot(place - sample.at);
            Wavelet {
                amplitude: ray.amplitude * C64::from_polar(amplitude, -TAU * further_m / wavelength_m),
                delay_steps: SQRT_2 * (ray.delay_m + further_m) / cell_m,
            }
        };
        sample.rays.iter().map(wavelet).collect()
    };
    around_scene(scene, feed, incident)
}
