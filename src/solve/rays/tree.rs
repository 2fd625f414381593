//! Beam tracing: the image tree of one transmitter, in plan view (Zhang 4.4).
//!
//! An illuminated vertical edge starts beams of its own. The pruning by visibility is exact. The pruning by power is
//! not: it drops a beam when, at every sample of its window, it is too far below the direct wave there. It never looks
//! at the receivers' places.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::beam::{Beam, Origin, threshold_factor};
use super::occlusion::walls_across;
use super::plan_path::{Joint, Limits, PathEvent, PlanPath};
use super::shortlist::{Candidate, Outline, shortlist};
use super::tiles::TileLeg;
use super::world::World;
use crate::plan::geometry::{Bounds, Lattice, Segment};
use crate::progress::{Cancelled, Progress};
use crate::radio::antenna::Antenna;
use crate::solve::{Scene, Source, Warning};

/// Antennas are moved by these tiny offsets, so that no ray passes exactly through a joint or runs along a wall.
pub const SOURCE_OFFSET: DVec3 = DVec3::new(1.3e-7, 0.7e-7, 0.9e-7);
pub const RECEIVER_OFFSET: DVec3 = DVec3::new(-0.8e-7, 2.9e-7, 0.4e-7);
/// An edge this near to a mirror's plane is not paired with that mirror, whose reflection is in its coefficient.
const ON_PLANE_M: f64 = 1e-3;
/// The children of so many beams are found at a time.
const BATCH_BEAMS: usize = 512;
/// A window is sampled about this often.
const SAMPLE_M: f64 = 1.5;
/// Behind low walls and obstacles the direct wave is taken to be weaker, by as much as this.
const MIN_PAST_OPEN_WALLS: f64 = 1e-2;
/// They count if they start within this of the floor.
const STANDING_M: f64 = 1.0;

pub struct BeamTree {
    pub position: DVec3,
    pub antenna: Antenna,
    /// The transmitter's own comes first, and parents come before their children.
    pub beams: Vec<Beam>,
    outlines: Vec<Outline>,
    /// The way from each lit vertical edge back to the transmitter, which all receivers share.
    pub legs_to_edges: Vec<PlanPath>,
    /// The horizontal edges that the transmitter's own beam lights.
    pub lit_horizontal_edges: Vec<usize>,
    pub lit_tiles: Vec<TileLeg>,
    /// Whether the transmitter is in the receivers' storey, whose walls may then count in a power bound.
    pub is_in_receiver_storey: bool,
    /// Whether it serves only receivers between their storey's floor and ceiling.
    pub is_for_storey: bool,
    pub warnings: Vec<Warning>,
}

struct BeamTracer<'a> {
    world: &'a World,
    is_in_receiver_storey: bool,
    /// `None` unless the closed walls stand in every path.
    max_interactions: Option<u32>,
    /// The pruning threshold at each point of a lattice; `None` if nothing is pruned by power.
    min_power: Option<(Lattice, Vec<f64>)>,
}

impl BeamTree {
    pub fn new(
        world: &World,
        scene: &Scene,
        source: &Source,
        is_for_storey: bool,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let settings = &world.settings;
        let (place, moved) = source.clear_of_obstacles(scene);
        let position = place.extend(source.position.z) + SOURCE_OFFSET;
        let apex = position.truncate();
        let boundaries = Default::default();
        let root = Beam {
            parent: 0,
            origin: Origin::Source,
            apex,
            window: None,
            legs_sum_m: 0.0,
            legs_product: 1.0,
            gain: 1.0,
            boundaries,
            legs_to_edge: 0,
            walls: 0,
            reflections: 0,
            diffractions: 0,
        };
        let is_in_receiver_storey = world.storey_m.contains(&position.z);
        let max_interactions = world.max_interactions_in_plan().filter(|_| is_in_receiver_storey && is_for_storey);
        let mut tracer = BeamTracer { world, is_in_receiver_storey, max_interactions, min_power: None };
        tracer.min_power = tracer.min_power_map(&root);

        let mut beams = vec![root];
        let mut legs_to_edges = Vec::new();
        let mut level = 0..1;
        let mut is_truncated = false;
        let depth = settings
            .reflections
            .max(settings.diffractions + settings.diffracted_reflections.min(settings.reflections))
            .max(1);
        for generation in 0..depth {
            // Each generation may use its share of the room that is left.
            let room =
                (settings.max_beams as usize).saturating_sub(beams.len()) / if generation + 1 < depth { 2 } else { 1 };
            // Beams are large, so they stay where they are made, and only their ranks are sorted.
            let mut families = Vec::<Vec<(f64, Beam)>>::new();
            let mut ranks = Vec::<(f64, u32, u32)>::new();
            for first in level.clone().step_by(BATCH_BEAMS) {
                let batch = first..(first + BATCH_BEAMS).min(level.end);
                progress
                    .nth(generation as usize, depth as usize)
                    .report((first - level.start) as f64 / level.len() as f64)?;
                let known = families.len();
                families
                    .par_extend(batch.clone().into_par_iter().map(|parent| tracer.children(parent, &beams[parent])));
                for (family, children) in families.iter().enumerate().skip(known) {
                    ranks.extend(children.iter().zip(0..).map(|((margin, _), child)| (*margin, family as u32, child)));
                }
                if ranks.len() > 2 * room || batch.end == level.end {
                    ranks.sort_by(|a, b| b.0.total_cmp(&a.0));
                }
                if ranks.len() > 2 * room || (batch.end == level.end && ranks.len() > room) {
                    is_truncated = true;
                    ranks.truncate(room);
                    let kept = ranks.iter().map(|&(_, family, child)| families[family as usize][child as usize]);
                    families = vec![kept.collect()];
                    ranks.iter_mut().zip(0..).for_each(|(rank, child)| (rank.1, rank.2) = (0, child));
                }
            }
            let ranked = |&(_, family, child): &(f64, u32, u32)| &families[family as usize][child as usize].1;
            let way_back = |beam: &Beam| {
                let Origin::VerticalEdge(edge) = beam.origin else { return None };
                tracer.legs_to_edge(edge, beam.parent, (&beams, &legs_to_edges)).map(Box::new)
            };
            let ways_back: Vec<_> = ranks.par_iter().map(ranked).map(way_back).collect();
            let first = beams.len();
            beams.reserve_exact(ranks.len());
            for (&beam, legs) in ranks.iter().map(ranked).zip(ways_back) {
                if let Some(legs) = legs {
                    beams.push(Beam { gain: tracer.max_gain(&legs), legs_to_edge: legs_to_edges.len(), ..beam });
                    legs_to_edges.push(*legs);
                } else if !matches!(beam.origin, Origin::VerticalEdge(_)) {
                    beams.push(beam);
                }
            }
            level = first..beams.len();
        }
        let mut warnings = Vec::from_iter(moved);
        if settings.scattering && world.tiles.is_empty() {
            warnings.push(Warning::NothingScatters);
        }
        if is_truncated {
            warnings.push(Warning::BeamLimit { transmitter: source.name.clone(), max_beams: settings.max_beams });
        }
        Ok(Self {
            position,
            antenna: source.antenna.clone(),
            outlines: beams.iter().map(Outline::of).collect(),
            beams,
            legs_to_edges,
            lit_horizontal_edges: tracer.horizontal_edges_lit_by(&root),
            lit_tiles: world.tiles.lit_from(world, position),
            is_in_receiver_storey,
            is_for_storey,
            warnings,
        })
    }

    pub fn ways_back(&self) -> (&[Beam], &[PlanPath]) {
        (&self.beams, &self.legs_to_edges)
    }

    pub fn shortlist(&self, bounds: Bounds, wavenumber: f64) -> Vec<Candidate> {
        shortlist(&self.beams, &self.outlines, bounds, wavenumber)
    }
}

impl BeamTracer<'_> {
    fn max_gain(&self, legs: &PlanPath) -> f64 {
        legs.max_gain(&Limits { is_walled_in: self.is_in_receiver_storey, ..Limits::NONE })
    }

    /// The way from a vertical edge back through a beam that lights it, unless nothing comes that way.
    fn legs_to_edge(&self, number: usize, beam: usize, ways_back: (&[Beam], &[PlanPath])) -> Option<PlanPath> {
        let World { vertical_edges, storey_m, .. } = self.world;
        let edge = &vertical_edges[number];
        let mut legs = PlanPath::default();
        legs.start_at(edge.at);
        legs.push(PathEvent::VerticalEdge(number as u32));
        let spans_storey = |[bottom_m, top_m]: [f64; 2]| bottom_m <= storey_m.start && storey_m.end <= top_m;
        legs.is_uneven = !edge.wedge_faces.iter().all(|(_, heights_m)| spans_storey(*heights_m));
        legs.follow_back(self.world, ways_back, beam, Joint::EDGE, &Limits::NONE)?;
        (self.max_gain(&legs) > 0.0).then_some(legs)
    }

    fn min_power_map(&self, root: &Beam) -> Option<(Lattice, Vec<f64>)> {
        let bounds = Bounds::around_lines(self.world.mirrors.all.iter().map(|mirror| mirror.line));
        if bounds.is_empty() || self.world.settings.floor_db >= Some(200.0) {
            return None;
        }
        let lattice = Lattice::tiling(bounds.grown(1.0), (bounds.size().max_element() / 150.0).max(0.5));
        let direct = |index| {
            let point = lattice.point_of(index) + RECEIVER_OFFSET.truncate();
            self.arriving(root, point, None, 0.0) * self.past_open_walls(root.apex, point)
        };
        let min_power = |index| (direct(index) * self.world.floor).max(self.world.min_traced_power);
        Some((lattice, (0..lattice.len()).into_par_iter().map(min_power).collect()))
    }

    /// What the low walls and the obstacles between two points let through if the wave meets them all.
    fn past_open_walls(&self, from: DVec2, to: DVec2) -> f64 {
        let World { mirrors, surfaces, storey_m, .. } = self.world;
        let mut gain = 1.0;
        mirrors.cross(from, to, |number, _, along_m| {
            let stretch = mirrors.all[number].stretch_at(along_m);
            let panes = stretch.panes.iter().filter(|pane| {
                !stretch.is_closed && (storey_m.start..storey_m.start + STANDING_M).contains(&pane.heights_m[0])
            });
            gain *= panes.map(|pane| surfaces[pane.surface].max_transmitted(1.0)).fold(1.0, f64::min);
            true
        });
        gain.max(MIN_PAST_OPEN_WALLS)
    }

    /// The pruning threshold at a point. At a wall, the weaker side counts.
    fn min_power_at(&self, point: DVec2) -> f64 {
        self.min_power.as_ref().map_or(0.0, |(lattice, min_power)| {
            lattice.around(point).iter().fold(f64::INFINITY, |low, (index, _)| min_power[*index].min(low))
        })
    }

    /// An upper bound on a beam's power at a point on the `target` mirror, or zero once it is below `min_power`.
    fn arriving(&self, beam: &Beam, point: DVec2, target: Option<usize>, min_power: f64) -> f64 {
        let mirrors = &self.world.mirrors;
        let offset = point - beam.apex;
        let distance_m = offset.length().max(1e-3);
        let mut power = beam.gain
            * beam.spreading(distance_m)
            * beam.max_diffraction_gain(offset, distance_m, 0.0, self.world.wavenumber);
        let start = match beam.origin {
            Origin::Mirror(mirror) => {
                mirrors.all[mirror].passage(beam.apex, point).map_or(point, |(share, _)| beam.apex + offset * share)
            }
            _ => beam.apex,
        };
        let is_strong = power >= min_power
            && (!self.is_in_receiver_storey || {
                let inner = 2e-3 / start.distance(point).max(1e-3);
                mirrors.cross(point, start, |number, share, along_m| {
                    let mirror = &mirrors.all[number];
                    if Some(number) != target && (inner..1.0 - inner).contains(&share) {
                        power *= mirror.stretch_at(along_m).max_transmitted(
                            &self.world.surfaces,
                            (mirror.direction.perp_dot(offset) / distance_m).abs(),
                        );
                    }
                    power >= min_power
                })
            });
        if is_strong { power } else { 0.0 }
    }

    /// Sample points along an illuminated line: evenly spread, and where an edge's shadow boundaries meet it.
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

    /// The reflected and diffracted beams that follow from one, each with its margin over the pruning threshold.
    fn children(&self, parent: usize, beam: &Beam) -> Vec<(f64, Beam)> {
        let settings = &self.world.settings;
        let max_on_diffracted = settings.diffracted_reflections.min(settings.reflections);
        let mut children = Vec::new();
        let max_reflections = if beam.diffractions == 0 { settings.reflections } else { max_on_diffracted };
        if beam.reflections < max_reflections && self.may_reflect(beam, beam.walls) {
            children
                .extend((0..self.world.mirrors.all.len()).filter_map(|mirror| self.reflected(parent, beam, mirror)));
        }
        if beam.diffractions < settings.diffractions && beam.reflections <= max_on_diffracted {
            children
                .extend((0..self.world.vertical_edges.len()).filter_map(|edge| self.diffracted(parent, beam, edge)));
        }
        children.shrink_to_fit();
        children
    }

    /// Whether the limit on interactions leaves room for one more reflection, behind so many walls.
    fn may_reflect(&self, beam: &Beam, walls: u32) -> bool {
        self.max_interactions.is_none_or(|max| beam.reflections + walls < max)
    }

    fn reflected(&self, parent: usize, beam: &Beam, number: usize) -> Option<(f64, Beam)> {
        let mirror = &self.world.mirrors.all[number];
        let left_m = mirror.left_of(beam.apex);
        if beam.origin == Origin::Mirror(number)
            || left_m.abs() < if beam.diffractions > 0 { ON_PLANE_M } else { 1e-12 }
        {
            return None;
        }
        let lit = beam.clip(mirror.line)?;
        let walls = beam.walls + self.max_interactions.map_or(0, |_| walls_across(self.world, beam, number, lit));
        if !self.may_reflect(beam, walls) {
            return None;
        }
        let mut gain = 0f64;
        let mut margin = 0f64;
        if self.min_power.is_none() {
            gain = f64::INFINITY;
            margin = beam.spreading(lit.distance(beam.apex));
        } else if beam.origin == Origin::Source {
            // These are few, and are the strongest.
            (gain, margin) = (1.0, f64::INFINITY);
        } else {
            for point in Self::samples(beam, lit) {
                let distance_m = point.distance(beam.apex);
                let min_power = self.min_power_at(point);
                let reflected = mirror.stretch_at(mirror.along(point)).max_reflected(
                    &self.world.surfaces,
                    left_m.abs() / distance_m,
                    left_m > 0.0,
                );
                let power = reflected * self.arriving(beam, point, Some(number), min_power / reflected);
                let diffraction = beam.max_diffraction_gain(point - beam.apex, distance_m, 0.0, self.world.wavenumber);
                gain = gain.max(power / (beam.spreading(distance_m) * diffraction));
                margin = margin.max(power / min_power);
            }
        }
        let apex = mirror.image_of(beam.apex);
        let is_clockwise = left_m * lit.span().dot(mirror.direction) > 0.0;
        let window = Some(if is_clockwise { Segment::new(lit.to, lit.from) } else { lit });
        let child = Beam {
            parent,
            origin: Origin::Mirror(number),
            apex,
            window,
            gain,
            boundaries: beam.boundaries.map(|(boundary, jump)| (boundary.reflect(mirror.direction.perp()), jump)),
            walls,
            reflections: beam.reflections + 1,
            ..*beam
        };
        (gain > 0.0).then_some((margin, child))
    }

    fn diffracted(&self, parent: usize, beam: &Beam, number: usize) -> Option<(f64, Beam)> {
        let edge = &self.world.vertical_edges[number];
        let distance_m = edge.at.distance(beam.apex);
        let is_on_mirror = match beam.origin {
            Origin::Mirror(mirror) => self.world.mirrors.all[mirror].left_of(edge.at).abs() < ON_PLANE_M,
            _ => false,
        };
        if !beam.holds(edge.at) || distance_m < 1e-3 || is_on_mirror {
            return None;
        }
        let min_power = self.min_power_at(edge.at);
        let power =
            if self.min_power.is_some() { self.arriving(beam, edge.at, None, min_power) } else { f64::INFINITY };
        let heading = (edge.at - beam.apex) / distance_m;
        let mut boundaries = [(heading, 1.3), (DVec2::ZERO, 0.0), (DVec2::ZERO, 0.0)];
        for (wedge_face, _) in &edge.wedge_faces {
            let normal = wedge_face.front;
            let surface = &self.world.surfaces[wedge_face.surface];
            let boundary = (heading.reflect(normal), surface.max_reflected(heading.dot(normal).abs()).sqrt());
            let slot = &mut boundaries[if normal.perp_dot(edge.wedge_faces[0].0.front).abs() < 0.1 { 1 } else { 2 }];
            if boundary.1 > slot.1 {
                *slot = boundary;
            }
        }
        let child = Beam {
            parent,
            origin: Origin::VerticalEdge(number),
            apex: edge.at,
            window: None,
            legs_sum_m: beam.legs_sum_m + distance_m,
            legs_product: beam.legs_product * distance_m,
            gain: power / beam.spreading(distance_m),
            boundaries,
            legs_to_edge: 0,
            walls: beam.walls,
            reflections: beam.reflections,
            diffractions: beam.diffractions + 1,
        };
        let margin = if self.min_power.is_some() { power / min_power } else { 0.25 * beam.spreading(distance_m) };
        (power > 0.0).then_some((margin, child))
    }

    fn horizontal_edges_lit_by(&self, beam: &Beam) -> Vec<usize> {
        let is_lit = |edge: &super::world::HorizontalEdge| {
            let matters = |point| {
                self.min_power.is_none()
                    || self.arriving(
                        beam,
                        point,
                        Some(edge.mirror),
                        4.0 * self.min_power_at(point) * threshold_factor(beam.reflections, 1),
                    ) > 0.0
            };
            beam.origin != Origin::Mirror(edge.mirror)
                && beam.clip(edge.line).is_some_and(|lit| Self::samples(beam, lit).any(matters))
        };
        (0..self.world.horizontal_edges.len()).filter(|&number| is_lit(&self.world.horizontal_edges[number])).collect()
    }
}
