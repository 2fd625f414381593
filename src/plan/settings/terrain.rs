//! A path over hills or along a street: an upright cut with its ground, buildings, air and antennas.

use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Choice, FieldDirection};
use crate::plan::is_default;
use crate::plan::validate::{Checked, FREQUENCY_MHZ, Fault, each, fail, if_set, within};

pub const RANGE_M: std::ops::RangeInclusive<f64> = -1e6..=1e6;
pub const ELEVATION_M: std::ops::RangeInclusive<f64> = -1e4..=1e4;
/// Of frequencies, of cuts and of probes.
pub const MAX_MARKS: usize = 12;

choice!(TerrainSolver { Tdwp = "TDWP", TlmWp = "TLM-WP", Sspe = "SSPE", });

choice!(Ground { Conductor = "Perfect conductor", Land = "Land", Sea = "Sea", });

choice!(Fabric { Metal = "Metal", Lossy = "Lossy", });

choice!(
    /// A fixed window holds the whole path, and listens four times as long.
    Window { Sliding = "Sliding", Fixed = "Fixed", }
);

/// A point of the profile. Two at one range make a cliff.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProfilePoint {
    pub range_m: f64,
    pub height_m: f64,
    /// From here to the next station.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ground: Ground,
}

/// A building. Without walls it is a wedge, and without width a knife edge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Block {
    pub from_m: f64,
    pub to_m: f64,
    /// Of the eaves, over the ground at its middle.
    pub height_m: f64,
    /// Of the ridge, over the eaves.
    #[serde(default)]
    pub roof_m: f64,
    #[serde(default)]
    pub fabric: Fabric,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Dielectric {
    pub eps_r: f64,
    pub sigma_s_per_m: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TerrainSettings {
    /// By ascending range. The source stands at the first station.
    pub profile: Vec<ProfilePoint>,
    pub buildings: Vec<Block>,
    pub land: Dielectric,
    pub sea: Dielectric,
    /// What lossy buildings are made of.
    pub walls: Dielectric,
    /// The thickness of their walls and roofs. Without it they are solid.
    pub wall_m: Option<f64>,
    /// Pairs of an ascending height in metres and N = (n − 1)·10⁶. The first and last slopes go on beyond them.
    pub refractivity: Vec<[f64; 2]>,
    pub earth_curvature: bool,
    pub frequencies_mhz: Vec<f64>,
    pub polarisation: FieldDirection,
    /// Over the ground beneath.
    pub tx_height_m: f64,
    pub rx_height_m: f64,
    /// The extent of a Gaussian aperture, at whose ends it is 35 dB down. Without it the source is a point.
    pub aperture_m: Option<f64>,
    pub solvers: Vec<TerrainSolver>,
    /// Ranges at which results are given against height.
    pub cuts_m: Vec<f64>,
    /// The height up to which they are given.
    pub ceiling_m: Option<f64>,
    /// Ranges and heights at which waveforms are kept.
    #[schemars(with = "Vec<[f64; 2]>")]
    pub probes: Vec<DVec2>,
    pub window: Window,
    /// The longest detour that an echo may make. Without it the heights and the wavelength decide.
    pub window_m: Option<f64>,
    /// At the highest frequency.
    pub cells_per_wavelength: f64,
    /// A cell size that takes the place of that rule.
    pub cell_m: Option<f64>,
}

impl Default for TerrainSettings {
    fn default() -> Self {
        Self {
            profile: [0.0, 300.0]
                .map(|range_m| ProfilePoint { range_m, height_m: 0.0, ground: Ground::Conductor })
                .into(),
            buildings: Vec::new(),
            land: Dielectric { eps_r: 15.0, sigma_s_per_m: 0.005 },
            sea: Dielectric { eps_r: 70.0, sigma_s_per_m: 5.0 },
            walls: Dielectric { eps_r: 4.0, sigma_s_per_m: 0.01 },
            wall_m: Some(0.3),
            refractivity: Vec::new(),
            earth_curvature: false,
            frequencies_mhz: vec![100.0],
            polarisation: FieldDirection::Vertical,
            tx_height_m: 10.0,
            rx_height_m: 10.0,
            aperture_m: None,
            solvers: vec![TerrainSolver::Tdwp],
            cuts_m: Vec::new(),
            ceiling_m: None,
            probes: Vec::new(),
            window: Window::Sliding,
            window_m: None,
            cells_per_wavelength: 20.0,
            cell_m: None,
        }
    }
}

/// The first station that lies before the one ahead of it in the list.
pub fn first_unsorted(profile: &[ProfilePoint]) -> Option<usize> {
    (1..profile.len()).find(|&index| profile[index].range_m < profile[index - 1].range_m)
}

impl TerrainSettings {
    pub fn validate(&self) -> Checked {
        let rule = |place: &str, holds: bool, text| if holds { Ok(()) } else { fail(place, Fault::Rule(text)) };
        each("profile", &self.profile, |it| {
            within("range_m", it.range_m, RANGE_M).and(within("height_m", it.height_m, ELEVATION_M))
        })?;
        if let Some(index) = first_unsorted(&self.profile) {
            return rule(&format!("profile[{index}]"), false, "the profile is not sorted by range");
        }
        let is_long = self.profile.len() > 1 && self.length_m() > 0.0;
        rule("profile", is_long, "the profile is too short; it needs two different ranges")?;
        each("buildings", &self.buildings, |it| {
            within("from_m", it.from_m, RANGE_M)?;
            within("to_m", it.to_m, it.from_m..=*RANGE_M.end())?;
            within("height_m", it.height_m, 0.0..=1000.0).and(within("roof_m", it.roof_m, 0.0..=1000.0))
        })?;
        for (name, dielectric) in [("land", self.land), ("sea", self.sea), ("walls", self.walls)] {
            within(&format!("{name}.eps_r"), dielectric.eps_r, 1.01..=100.0)?;
            within(&format!("{name}.sigma_s_per_m"), dielectric.sigma_s_per_m, 0.0..=1e8)?;
        }
        if_set("wall_m", self.wall_m, 0.001..=20.0)?;
        each("refractivity", &self.refractivity, |&[m, n]| within("", m, ELEVATION_M).and(within("", n, -5e3..=5e3)))?;
        rule("refractivity", self.refractivity.is_sorted_by(|a, b| a[0] < b[0]), "the heights must ascend")?;
        let most = MAX_MARKS as f64;
        within("frequencies_mhz (their number)", self.frequencies_mhz.len() as f64, 1.0..=most)?;
        within("cuts_m (their number)", self.cuts_m.len() as f64, 0.0..=most)?;
        within("probes (their number)", self.probes.len() as f64, 0.0..=most)?;
        within("solvers (their number)", self.solvers.len() as f64, 1.0..=3.0)?;
        each("frequencies_mhz", &self.frequencies_mhz, |&mhz| within("", mhz, FREQUENCY_MHZ))?;
        rule(
            "tx_height_m",
            self.tx_height_m >= 0.0,
            "the source would be underground; this is its height over the ground",
        )?;
        rule(
            "rx_height_m",
            self.rx_height_m >= 0.0,
            "the receiver would be underground; this is its height over the ground",
        )?;
        within("tx_height_m", self.tx_height_m, 0.01..=1e4).and(within("rx_height_m", self.rx_height_m, 0.0..=1e4))?;
        if_set("aperture_m", self.aperture_m, 0.001..=1000.0)?;
        each("cuts_m", &self.cuts_m, |&range_m| within("", range_m, RANGE_M))?;
        each("probes", &self.probes, |at| within("", at.x, RANGE_M).and(within("", at.y, ELEVATION_M)))?;
        if_set("ceiling_m", self.ceiling_m, ELEVATION_M)?;
        if_set("window_m", self.window_m, 0.01..=1e6)?;
        within("cells_per_wavelength", self.cells_per_wavelength, 6.0..=200.0)?;
        if_set("cell_m", self.cell_m, 1e-4..=100.0)
    }

    pub fn start_m(&self) -> f64 {
        self.profile[0].range_m
    }

    pub fn end_m(&self) -> f64 {
        self.profile[self.profile.len() - 1].range_m
    }

    pub fn length_m(&self) -> f64 {
        self.end_m() - self.start_m()
    }

    /// The ground at a range. It goes on level beyond the profile's ends.
    pub fn point_at(&self, range_m: f64) -> ProfilePoint {
        let ahead = self.profile.partition_point(|point| point.range_m <= range_m);
        let behind = self.profile[ahead.saturating_sub(1)];
        let rise_m = self.profile.get(ahead).filter(|_| ahead > 0).map_or(0.0, |next| {
            (next.height_m - behind.height_m) * (range_m - behind.range_m) / (next.range_m - behind.range_m)
        });
        ProfilePoint { range_m, height_m: behind.height_m + rise_m, ..behind }
    }

    pub fn ground_m(&self, range_m: f64) -> f64 {
        self.point_at(range_m).height_m
    }

    /// The height of a building's top at the nearest range that it covers.
    pub fn roof_m(&self, block: &Block, range_m: f64) -> f64 {
        let (middle_m, half_m) = (0.5 * (block.from_m + block.to_m), 0.5 * (block.to_m - block.from_m));
        let down = if half_m > 0.0 { ((range_m - middle_m).abs() / half_m).min(1.0) } else { 0.0 };
        self.ground_m(middle_m) + block.height_m + block.roof_m * (1.0 - down)
    }

    pub fn source(&self) -> DVec2 {
        DVec2::new(self.start_m(), self.ground_m(self.start_m()) + self.tx_height_m)
    }

    /// The lowest ground, and the highest ground or ridge.
    pub fn relief_m(&self) -> [f64; 2] {
        let ridges = self.buildings.iter().map(|it| self.roof_m(it, 0.5 * (it.from_m + it.to_m)));
        let heights = self.profile.iter().map(|point| point.height_m).chain(ridges);
        heights.fold([f64::MAX, f64::MIN], |[low, high], m| [low.min(m), high.max(m)])
    }

    /// N at a height, with the earth's curvature where that is asked for.
    pub fn refractivity_at(&self, height_m: f64) -> f64 {
        const EARTH_RADIUS_M: f64 = 6_371_000.0;
        let pairs = self.refractivity.array_windows();
        let layer = pairs.clone().find(|[_, above]| height_m <= above[0]).or(pairs.last());
        let air = layer
            .map_or(0.0, |&[[low_m, low], [high_m, high]]| low + (high - low) * (height_m - low_m) / (high_m - low_m));
        air + if self.earth_curvature { 1e6 * height_m / EARTH_RADIUS_M } else { 0.0 }
    }

    pub fn outline(&self, block: &Block) -> Vec<DVec2> {
        let tops =
            [block.from_m, 0.5 * (block.from_m + block.to_m), block.to_m].map(|x| DVec2::new(x, self.roof_m(block, x)));
        let between = self.profile.iter().rev().map(|it| it.range_m).filter(|x| (block.from_m..block.to_m).contains(x));
        let feet = [block.to_m].into_iter().chain(between).chain([block.from_m]);
        tops.into_iter().chain(feet.map(|x| DVec2::new(x, self.ground_m(x).min(self.roof_m(block, x))))).collect()
    }

    /// The ground down to a height, in a piece for each stretch of one kind.
    pub fn ground_outlines(&self, bottom_m: f64) -> Vec<(Ground, Vec<DVec2>)> {
        let mut from = 0;
        let piece = |run: &[ProfilePoint]| {
            let points = &self.profile[from..(from + run.len() + 1).min(self.profile.len())];
            from += run.len();
            let feet = [points[points.len() - 1], points[0]].map(|it| DVec2::new(it.range_m, bottom_m));
            (run[0].ground, points.iter().map(|it| DVec2::new(it.range_m, it.height_m)).chain(feet).collect())
        };
        self.profile.chunk_by(|a, b| a.ground == b.ground).map(piece).collect()
    }
}
