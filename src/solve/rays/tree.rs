//! The tree of beams from one transmitter, seen from above (Zhang 4.4).
//!
//! A beam is an image and the window that it shines through, which is Zhang's illumination zone. A lit corner starts
//! beams of its own. That pruning is exact. The pruning by power is not: it drops a beam when, at every sample of its
//! window, it is too far below the direct wave there. It never looks at the receivers.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::junction::max_diffracted;
use super::world::World;
use crate::plan::geometry::{Bounds, Lattice, Segment};
use crate::progress::{Cancelled, Progress};
use crate::radio::antenna::Antenna;
use crate::solve::{Scene, Source, Warning};

/// Antennas are moved by these hairs, so that no ray passes exactly through a joint or runs along a wall.
pub const SOURCE_HAIR: DVec3 = DVec3::new(1.3e-7, 0.7e-7, 0.9e-7);
pub const RECEIVER_HAIR: DVec3 = DVec3::new(-0.8e-7, 2.9e-7, 0.4e-7);
/// A window is sampled about this often.
const SAMPLE_M: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Source,
    Mirror(usize),
    Corner(usize),
}

#[derive(Debug, Clone, Copy)]
pub struct Beam {
    pub parent: usize,
    pub origin: Origin,
    /// The transmitter or the last corner, or its image.
    pub apex: DVec2,
    /// Anticlockwise, seen from the apex.
    window: Option<Segment>,
    /// The sum and the product of the legs between the transmitter and the corners so far.
    legs_m: [f64; 2],
    /// The most that walls and corners leave of the power; a corner's own beam still lacks its coefficient.
    pub gain: f64,
    /// For a corner's beam, the directions of its shadow boundaries, each with the most that can jump there.
    boundaries: [(DVec2, f64); 3],
    pub reflections: u32,
    pub diffractions: u32,
}

impl Beam {
    /// Three linear functions that are positive inside a windowed beam.
    fn sides(window: &Segment, apex: DVec2, point: DVec2) -> [f64; 3] {
        [
            (window.from - apex).perp_dot(point - apex),
            (point - apex).perp_dot(window.to - apex),
            (point - window.from).perp_dot(window.span()),
        ]
    }

    #[inline]
    pub fn holds(&self, point: DVec2) -> bool {
        self.window.as_ref().is_none_or(|window| Self::sides(window, self.apex, point).iter().all(|side| *side > 0.0))
    }

    /// The part of a line that the beam lights.
    pub fn clip(&self, line: Segment) -> Option<Segment> {
        let Some(window) = &self.window else { return Some(line) };
        let (mut low, mut high) = (0f64, 1f64);
        for (from, to) in
            Self::sides(window, self.apex, line.from).into_iter().zip(Self::sides(window, self.apex, line.to))
        {
            match (from > 0.0, to > 0.0) {
                (false, false) => return None,
                (false, true) => low = low.max(from / (from - to)),
                (true, false) => high = high.min(from / (from - to)),
                (true, true) => {}
            }
        }
        (high - low > 1e-12).then(|| Segment::new(line.from + line.span() * low, line.from + line.span() * high))
    }

    /// How the power has thinned at this distance from the apex: 1/r² without a corner.
    #[inline]
    pub fn spreading(&self, distance_m: f64) -> f64 {
        1.0 / (self.legs_m[1] * distance_m * (self.legs_m[0] + distance_m))
    }

    /// The most that a corner's squared coefficient can be toward a point; 1 for any other beam.
    #[inline]
    pub fn max_bent(&self, offset: DVec2, distance_m: f64, wavenumber: f64) -> f64 {
        if !matches!(self.origin, Origin::Corner(_)) {
            return 1.0;
        }
        let (heading, reduced_m) = (offset / distance_m, self.legs_m[0] * distance_m / (self.legs_m[0] + distance_m));
        let term = |&(boundary, jump): &(DVec2, f64)| {
            jump * max_diffracted(heading.distance_squared(boundary), reduced_m, wavenumber)
        };
        self.boundaries.iter().filter(|(_, jump)| *jump > 0.0).map(term).sum::<f64>().powi(2)
    }
}

/// How much stronger than the floor a path must be. Those that are both diffracted and reflected are so
/// many that only the strong ones are traced, which are those near a shadow boundary.
pub fn hurdle(reflections: u32, diffractions: u32) -> f64 {
    if reflections > 0 && diffractions > 0 { 16.0 } else { 1.0 }
}

pub struct Tree {
    pub position: DVec3,
    pub antenna: Antenna,
    /// The transmitter's own comes first, and parents come before their children.
    pub beams: Vec<Beam>,
    /// The beams that light each ledge.
    pub lit_ledges: Vec<(usize, usize)>,
    /// Whether it is within the receivers' storey, whose walls may then count in a bound.
    pub is_at_home: bool,
    pub warnings: Vec<Warning>,
}

/// The beams that may reach a group of receivers.
pub struct Shortlist(pub Vec<usize>);

struct Grower<'a> {
    world: &'a World,
    is_at_home: bool,
    /// The least power that matters at each place; none where nothing is pruned by power.
    least: Option<(Lattice, Vec<f64>)>,
}

impl Tree {
    pub fn new(world: &World, scene: &Scene, source: &Source, progress: &Progress) -> Result<Self, Cancelled> {
        let (settings, home) = (&world.settings, &scene.building.levels[source.storey]);
        let (place, moved) =
            source.clear_of(home.obstacles.iter().filter(|it| source.position.z - home.elevation_m < it.height_m));
        let position = place.extend(source.position.z) + SOURCE_HAIR;
        let (apex, boundaries) = (position.truncate(), Default::default());
        let root = Beam {
            parent: 0,
            origin: Origin::Source,
            apex,
            window: None,
            legs_m: [0.0, 1.0],
            gain: 1.0,
            boundaries,
            reflections: 0,
            diffractions: 0,
        };
        let mut grower = Grower { world, is_at_home: world.storey_m.contains(&position.z), least: None };
        grower.least = grower.least_that_matters(&root);

        let (mut beams, mut level, mut is_cut) = (vec![root], 0..1, false);
        let depth = settings
            .reflections
            .max(settings.diffractions + settings.diffracted_reflections.min(settings.reflections))
            .max(1);
        for generation in 0..depth {
            // Each generation may use its share of the room that is left.
            let room =
                (settings.max_beams as usize).saturating_sub(beams.len()) / if generation + 1 < depth { 2 } else { 1 };
            let (mut children, parents) = (Vec::<(f64, Beam)>::new(), level.clone().collect::<Vec<_>>());
            for (index, batch) in parents.chunks(512).enumerate() {
                progress
                    .nth(generation as usize, depth as usize)
                    .report(512.0 * index as f64 / parents.len() as f64)?;
                children.par_extend(batch.par_iter().flat_map_iter(|&parent| grower.children(parent, &beams[parent])));
                if children.len() > 2 * room || (index + 1) * 512 >= parents.len() {
                    children.sort_by(|a, b| b.0.total_cmp(&a.0));
                    is_cut |= children.len() > room;
                    children.truncate(room);
                }
            }
            level = beams.len()..beams.len() + children.len();
            beams.extend(children.into_iter().map(|(_, beam)| beam));
        }
        let lighting = (0..beams.len()).into_par_iter().filter(|&index| {
            beams[index].diffractions == 0 && beams[index].reflections <= settings.diffracted_reflections
        });
        let lit_ledges = lighting
            .flat_map_iter(|index| grower.ledges_lit_by(&beams[index]).into_iter().map(move |ledge| (index, ledge)))
            .collect();
        let cut =
            is_cut.then(|| Warning::BeamLimit { transmitter: source.name.clone(), max_beams: settings.max_beams });
        Ok(Self {
            position,
            antenna: source.antenna.clone(),
            beams,
            lit_ledges,
            is_at_home: grower.is_at_home,
            warnings: moved.into_iter().chain(cut).collect(),
        })
    }

    /// Leaves out only beams that miss the whole box.
    pub fn shortlist(&self, bounds: Bounds) -> Shortlist {
        let may_reach = |beam: &Beam| {
            let Some(window) = &beam.window else { return true };
            let sides = bounds.corners().map(|corner| Beam::sides(window, beam.apex, corner));
            (0..3).all(|side| sides.iter().any(|corner| corner[side] > 0.0))
        };
        Shortlist((0..self.beams.len()).filter(|&index| may_reach(&self.beams[index])).collect())
    }
}

impl Grower<'_> {
    fn least_that_matters(&self, root: &Beam) -> Option<(Lattice, Vec<f64>)> {
        let bounds = Bounds::around(self.world.mirrors.all.iter().flat_map(|mirror| mirror.line.ends()));
        if bounds.is_empty() || self.world.settings.floor_db >= Some(200.0) {
            return None;
        }
        let lattice = Lattice::tiling(bounds.grown(1.0), (bounds.size().max_element() / 150.0).max(0.5));
        let direct = |index| self.arriving(root, lattice.point_of(index) + RECEIVER_HAIR.truncate(), None, 0.0);
        let least = |index| (direct(index) * self.world.settings.floor()).max(self.world.faintest());
        Some((lattice, (0..lattice.len()).into_par_iter().map(least).collect()))
    }

    /// At a wall, the weaker side counts.
    fn least_at(&self, point: DVec2) -> f64 {
        self.least.as_ref().map_or(0.0, |(lattice, least)| {
            lattice.around(point).iter().fold(f64::INFINITY, |low, (index, _)| least[*index].min(low))
        })
    }

    /// The most power that a beam brings to a point on the `target` mirror, or zero once it is under `least`.
    fn arriving(&self, beam: &Beam, point: DVec2, target: Option<usize>, least: f64) -> f64 {
        let (mirrors, offset) = (&self.world.mirrors, point - beam.apex);
        let distance_m = offset.length().max(1e-3);
        let mut power =
            beam.gain * beam.spreading(distance_m) * beam.max_bent(offset, distance_m, self.world.wavenumber);
        let start = match beam.origin {
            Origin::Mirror(mirror) => {
                mirrors.all[mirror].passage(beam.apex, point).map_or(point, |(share, _)| beam.apex + offset * share)
            }
            _ => beam.apex,
        };
        let is_strong = power >= least
            && (!self.is_at_home || {
                let inner = 2e-3 / start.distance(point).max(1e-3);
                mirrors.cross(point, start, |number, share, along_m| {
                    let mirror = &mirrors.all[number];
                    if Some(number) != target && (inner..1.0 - inner).contains(&share) {
                        power *= mirror.stretch_at(along_m).max_transmitted(
                            &self.world.surfaces,
                            (mirror.direction.perp_dot(offset) / distance_m).abs(),
                        );
                    }
                    power >= least
                })
            });
        if is_strong { power } else { 0.0 }
    }

    /// Places along a lit line: evenly spread, and where a corner's shadow boundaries meet it.
    fn samples(beam: &Beam, lit: Segment) -> impl Iterator<Item = DVec2> {
        let count = (lit.length() / SAMPLE_M).ceil().clamp(1.0, 16.0);
        let peaks = beam
            .boundaries
            .into_iter()
            .filter_map(move |(boundary, _)| lit.meeting(&Segment::new(beam.apex, beam.apex + boundary)));
        let peaks = peaks.filter(|(share, ahead)| (0.0..1.0).contains(share) && *ahead > 0.0).map(|(share, _)| share);
        (0..=count as usize)
            .map(move |index| (0.01 + 0.98 * index as f64 / count).min(1.0))
            .chain(peaks)
            .map(move |share| lit.from + lit.span() * share)
    }

    /// The beams that follow from one, each with how far it is above the least that matters.
    fn children(&self, parent: usize, beam: &Beam) -> Vec<(f64, Beam)> {
        let settings = &self.world.settings;
        let max_on_diffracted = settings.diffracted_reflections.min(settings.reflections);
        let mut children = Vec::new();
        if beam.reflections < if beam.diffractions == 0 { settings.reflections } else { max_on_diffracted } {
            children
                .extend((0..self.world.mirrors.all.len()).filter_map(|mirror| self.reflected(parent, beam, mirror)));
        }
        if beam.diffractions < settings.diffractions && beam.reflections <= max_on_diffracted {
            children.extend((0..self.world.corners.len()).filter_map(|corner| self.diffracted(parent, beam, corner)));
        }
        children
    }

    fn reflected(&self, parent: usize, beam: &Beam, number: usize) -> Option<(f64, Beam)> {
        let mirror = &self.world.mirrors.all[number];
        let left_m = mirror.left_of(beam.apex);
        // A corner on the mirror's own plane has that reflection in its coefficient.
        if beam.origin == Origin::Mirror(number) || left_m.abs() < if beam.diffractions > 0 { 1e-3 } else { 1e-12 } {
            return None;
        }
        let lit = beam.clip(mirror.line)?;
        let (mut gain, mut margin) = (0f64, 0f64);
        if self.least.is_none() {
            (gain, margin) = (f64::INFINITY, beam.spreading(lit.distance(beam.apex)));
        }
        for point in Self::samples(beam, lit).filter(|_| self.least.is_some()) {
            let (distance_m, least) = (point.distance(beam.apex), self.least_at(point) * hurdle(1, beam.diffractions));
            let reflected = mirror.stretch_at(mirror.along(point)).max_reflected(
                &self.world.surfaces,
                left_m.abs() / distance_m,
                left_m > 0.0,
            );
            let power = reflected * self.arriving(beam, point, Some(number), least / reflected);
            (gain, margin) = (gain.max(power / beam.spreading(distance_m)), margin.max(power / least));
        }
        let (apex, is_clockwise) = (mirror.image_of(beam.apex), left_m * lit.span().dot(mirror.direction) > 0.0);
        let window = Some(if is_clockwise { Segment::new(lit.to, lit.from) } else { lit });
        let child = Beam {
            parent,
            origin: Origin::Mirror(number),
            apex,
            window,
            gain,
            boundaries: Default::default(),
            reflections: beam.reflections + 1,
            ..*beam
        };
        (gain > 0.0).then_some((margin, child))
    }

    fn diffracted(&self, parent: usize, beam: &Beam, number: usize) -> Option<(f64, Beam)> {
        let corner = &self.world.corners[number];
        let (distance_m, is_own) = (corner.at.distance(beam.apex), |mirror| beam.origin == Origin::Mirror(mirror));
        if !beam.holds(corner.at)
            || distance_m < 1e-3
            || corner.arms.iter().filter_map(|(arm, _)| arm.mirror).any(is_own)
        {
            return None;
        }
        // On a shadow boundary a diffracted ray has a quarter of the power, and less everywhere else.
        let least = 4.0 * self.least_at(corner.at) * hurdle(beam.reflections, 1);
        let power = if self.least.is_some() { self.arriving(beam, corner.at, None, least) } else { f64::INFINITY };
        let heading = (corner.at - beam.apex) / distance_m;
        let mut boundaries = [(heading, 1.3), (DVec2::ZERO, 0.0), (DVec2::ZERO, 0.0)];
        for (arm, _) in &corner.arms {
            let (normal, surface) = (arm.front.truncate(), &self.world.surfaces[arm.surface]);
            let boundary = (heading.reflect(normal), surface.max_reflected(heading.dot(normal).abs()).sqrt());
            let slot =
                &mut boundaries[if normal.perp_dot(corner.arms[0].0.front.truncate()).abs() < 0.1 { 1 } else { 2 }];
            *slot = if boundary.1 > slot.1 { boundary } else { *slot };
        }
        let child = Beam {
            parent,
            origin: Origin::Corner(number),
            apex: corner.at,
            window: None,
            legs_m: [beam.legs_m[0] + distance_m, beam.legs_m[1] * distance_m],
            gain: power / beam.spreading(distance_m),
            boundaries,
            reflections: beam.reflections,
            diffractions: beam.diffractions + 1,
        };
        (power > 0.0)
            .then_some((if self.least.is_some() { power / least } else { 0.25 * beam.spreading(distance_m) }, child))
    }

    fn ledges_lit_by(&self, beam: &Beam) -> Vec<usize> {
        let is_lit = |ledge: &super::world::HorizontalEdge| {
            let matters = |point| {
                self.least.is_none()
                    || self.arriving(
                        beam,
                        point,
                        Some(ledge.mirror),
                        4.0 * self.least_at(point) * hurdle(beam.reflections, 1),
                    ) > 0.0
            };
            beam.origin != Origin::Mirror(ledge.mirror)
                && beam.clip(ledge.line).is_some_and(|lit| Self::samples(beam, lit).any(matters))
        };
        (0..self.world.ledges.len()).filter(|&number| is_lit(&self.world.ledges[number])).collect()
    }
}
