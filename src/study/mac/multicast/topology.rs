//! The nodes' positions, their random-direction mobility, and the gains between them.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use glam::DVec2;

use crate::plan::geometry::Raster;
use crate::plan::settings::multicast::MulticastSettings;
use crate::radio::power_from_db;

/// The path gains between sample points of one storey. The source starts at the first point.
pub struct FloorGains {
    pub spots: Vec<DVec2>,
    /// The matrix of power gains between `spots`, row-major.
    pub gains: Vec<f64>,
    /// Where nodes may walk.
    pub open: Raster<bool>,
}

#[derive(Clone)]
struct MobileNode {
    node: usize,
    heading: DVec2,
    until_turn_s: f64,
}

#[derive(Clone)]
pub struct Topology {
    pub positions: Vec<DVec2>,
    /// `None` for an open square with a power-law path loss.
    floor: Option<Arc<FloorGains>>,
    /// On a floor, the spot nearest to each node.
    nearest_spots: Vec<usize>,
    side_m: f64,
    exponent: f64,
    min_gain: f64,
    gains: Vec<f64>,
    mobiles: Vec<MobileNode>,
}

impl Topology {
    /// Places the nodes at random. Node 0 is the source.
    pub fn random(settings: &MulticastSettings, floor: Option<&Arc<FloorGains>>, random: &mut Rng) -> Self {
        let count = settings.nodes as usize;
        let side_m = settings.side_m;
        let exponent = settings.exponent;
        let (positions, nearest_spots, min_gain) = match floor {
            Some(floor) => {
                let mut nearest_spots = Vec::from_iter(0..floor.spots.len());
                random.shuffle(&mut nearest_spots[1..]);
                nearest_spots.truncate(count);
                (
                    nearest_spots.iter().map(|&spot| floor.spots[spot]).collect(),
                    nearest_spots,
                    power_from_db(-settings.link_db),
                )
            }
            None => {
                let positions = (0..count).map(|_| side_m * DVec2::new(random.f64(), random.f64())).collect();
                (positions, Vec::new(), settings.range_m.powf(-exponent))
            }
        };
        let gains = vec![0.0; count * count];
        let mobiles = Vec::new();
        let mut topology =
            Self { positions, floor: floor.cloned(), nearest_spots, side_m, exponent, min_gain, gains, mobiles };
        for node in 0..count {
            topology.update_gains(node);
        }
        topology
    }

    fn update_gains(&mut self, node: usize) {
        let count = self.positions.len();
        for other in (0..count).filter(|&other| other != node) {
            let distance_m = self.positions[node].distance(self.positions[other]).max(0.1);
            let gain = match &self.floor {
                None => distance_m.powf(-self.exponent),
                // The wall loss is that between the nearest spots; the spreading loss is rescaled to the nodes'
                // distance.
                Some(floor) => {
                    let a = self.nearest_spots[node];
                    let b = self.nearest_spots[other];
                    floor.gains[a * floor.spots.len() + b]
                        * (floor.spots[a].distance(floor.spots[b]).max(1.0) / distance_m.max(1.0)).powi(2)
                }
            };
            self.gains[node * count + other] = gain;
            self.gains[other * count + node] = gain;
        }
    }

    pub fn gain(&self, a: usize, b: usize) -> f64 {
        self.gains[a * self.positions.len() + b]
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.positions.len()).filter(move |&other| self.hears(node, other))
    }

    pub fn hears(&self, a: usize, b: usize) -> bool {
        self.gain(a, b) >= self.min_gain
    }

    /// For each node, whether a chain of neighbours leads to the source.
    pub fn reachable(&self) -> Vec<bool> {
        let mut reached = Vec::from_iter((0..self.positions.len()).map(|node| node == 0));
        let mut frontier = vec![0];
        while let Some(node) = frontier.pop() {
            for other in self.neighbours(node) {
                if !reached[other] {
                    reached[other] = true;
                    frontier.push(other);
                }
            }
        }
        reached
    }

    /// Chooses the nodes that move.
    pub fn choose_mobiles(&mut self, settings: &MulticastSettings, random: &mut Rng) {
        let mut others = Vec::from_iter(1..self.positions.len());
        random.shuffle(&mut others);
        if settings.mobile_source {
            others.insert(0, 0);
        }
        let chosen = others.into_iter().take(settings.mobile as usize);
        self.mobiles = chosen.map(|node| MobileNode { node, heading: DVec2::X, until_turn_s: 0.0 }).collect();
    }

    pub fn is_mobile(&self, node: usize) -> bool {
        self.mobiles.iter().any(|mobile| mobile.node == node)
    }

    /// Each mobile node goes straight for an exponentially distributed time, or to the edge, then turns at random.
    pub fn move_nodes(&mut self, settings: &MulticastSettings, seconds: f64, random: &mut Rng) {
        let step_m = seconds * settings.speed_km_per_h / 3.6;
        if step_m <= 0.0 {
            return;
        }
        let mut mobiles = std::mem::take(&mut self.mobiles);
        for MobileNode { node, heading, until_turn_s } in &mut mobiles {
            let is_open = |to: DVec2| match &self.floor {
                Some(floor) => floor.open.at(to) == Some(true),
                None => to.min_element() >= 0.0 && to.max_element() <= self.side_m,
            };
            *until_turn_s -= seconds;
            for _try in 0..20 {
                let to = self.positions[*node] + step_m * *heading;
                if *until_turn_s > 0.0 && is_open(to) {
                    self.positions[*node] = to;
                    break;
                }
                *heading = DVec2::from_angle(TAU * random.f64());
                *until_turn_s = -settings.turn_s * (1.0 - random.f64()).ln();
            }
            if let Some(floor) = &self.floor {
                let away = |spot: &usize| floor.spots[*spot].distance_squared(self.positions[*node]);
                self.nearest_spots[*node] =
                    (0..floor.spots.len()).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(0);
            }
            self.update_gains(*node);
        }
        self.mobiles = mobiles;
    }
}
