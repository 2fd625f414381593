//! Where the nodes are, how they move, and how well they hear each other.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use glam::DVec2;

use crate::plan::geometry::Raster;
use crate::plan::settings::multicast::MulticastSettings;
use crate::radio::power_from_db;

/// A storey, as the gains between some places on it. The source starts at the first.
pub struct FloorGains {
    pub spots: Vec<DVec2>,
    /// Row by row.
    pub gains: Vec<f64>,
    /// Where nodes may walk.
    pub open: Raster<bool>,
}

#[derive(Clone)]
struct Walker {
    node: usize,
    heading: DVec2,
    until_turn_s: f64,
}

#[derive(Clone)]
pub struct Space {
    pub places: Vec<DVec2>,
    /// Without it, the open square.
    floor: Option<Arc<FloorGains>>,
    /// On a floor, the spot nearest to each node.
    anchors: Vec<usize>,
    side_m: f64,
    exponent: f64,
    min_gain: f64,
    gains: Vec<f64>,
    walkers: Vec<Walker>,
}

impl Space {
    /// Node 0 is the source.
    pub fn scattered(settings: &MulticastSettings, floor: Option<&Arc<FloorGains>>, random: &mut Rng) -> Self {
        let (count, side_m, exponent) = (settings.nodes as usize, settings.side_m, settings.exponent);
        let (places, anchors, min_gain) = match floor {
            Some(floor) => {
                let mut anchors = Vec::from_iter(0..floor.spots.len());
                random.shuffle(&mut anchors[1..]);
                anchors.truncate(count);
                (anchors.iter().map(|&it| floor.spots[it]).collect(), anchors, power_from_db(-settings.link_db))
            }
            None => {
                let places = (0..count).map(|_| side_m * DVec2::new(random.f64(), random.f64())).collect();
                (places, Vec::new(), settings.range_m.powf(-exponent))
            }
        };
        let (gains, walkers) = (vec![0.0; count * count], Vec::new());
        let mut space = Self { places, floor: floor.cloned(), anchors, side_m, exponent, min_gain, gains, walkers };
        (0..count).for_each(|node| space.measure(node));
        space
    }

    fn measure(&mut self, node: usize) {
        let count = self.places.len();
        for other in (0..count).filter(|&other| other != node) {
            let apart_m = self.places[node].distance(self.places[other]).max(0.1);
            let gain = self.floor.as_ref().map_or_else(
                || apart_m.powf(-self.exponent),
                // The walls are those between the nearest spots, and the spreading is the nodes' own.
                |floor| {
                    let [a, b] = [node, other].map(|it| self.anchors[it]);
                    floor.gains[a * floor.spots.len() + b]
                        * (floor.spots[a].distance(floor.spots[b]).max(1.0) / apart_m.max(1.0)).powi(2)
                },
            );
            (self.gains[node * count + other], self.gains[other * count + node]) = (gain, gain);
        }
    }

    pub fn gain(&self, a: usize, b: usize) -> f64 {
        self.gains[a * self.places.len() + b]
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(move |&other| self.hears(node, other))
    }

    pub fn hears(&self, a: usize, b: usize) -> bool {
        self.gain(a, b) >= self.min_gain
    }

    /// For each node, whether a chain of neighbours leads to the source.
    pub fn reachable(&self) -> Vec<bool> {
        let (mut reached, mut frontier) = (Vec::from_iter((0..self.places.len()).map(|node| node == 0)), vec![0]);
        while let Some(node) = frontier.pop() {
            frontier.extend(self.neighbours(node).filter(|&other| !std::mem::replace(&mut reached[other], true)));
        }
        reached
    }

    /// Chooses the nodes that move.
    pub fn set_off(&mut self, settings: &MulticastSettings, random: &mut Rng) {
        let mut others = Vec::from_iter(1..self.places.len());
        random.shuffle(&mut others);
        let chosen = settings.mobile_source.then_some(0).into_iter().chain(others).take(settings.mobile as usize);
        self.walkers = chosen.map(|node| Walker { node, heading: DVec2::X, until_turn_s: 0.0 }).collect();
    }

    pub fn is_mobile(&self, node: usize) -> bool {
        self.walkers.iter().any(|walker| walker.node == node)
    }

    /// Each goes straight until its time is up or it meets the edge, and then takes a random direction.
    pub fn walk(&mut self, settings: &MulticastSettings, seconds: f64, random: &mut Rng) {
        let (stride_m, mut walkers) = (seconds * settings.speed_km_per_h / 3.6, std::mem::take(&mut self.walkers));
        for Walker { node, heading, until_turn_s } in walkers.iter_mut().filter(|_| stride_m > 0.0) {
            let is_open = |to: DVec2| match &self.floor {
                Some(floor) => floor.open.at(to) == Some(true),
                None => to.min_element() >= 0.0 && to.max_element() <= self.side_m,
            };
            *until_turn_s -= seconds;
            for _try in 0..20 {
                let to = self.places[*node] + stride_m * *heading;
                if *until_turn_s > 0.0 && is_open(to) {
                    self.places[*node] = to;
                    break;
                }
                (*heading, *until_turn_s) =
                    (DVec2::from_angle(TAU * random.f64()), -settings.turn_s * (1.0 - random.f64()).ln());
            }
            if let Some(floor) = &self.floor {
                let away = |spot: &usize| floor.spots[*spot].distance_squared(self.places[*node]);
                self.anchors[*node] = (0..floor.spots.len()).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(0);
            }
            self.measure(*node);
        }
        self.walkers = walkers;
    }
}
