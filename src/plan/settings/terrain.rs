//! A path over hills or along a street: a vertical cut with its ground, buildings, air and antennas.

use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Choice, FieldDirection};
use crate::plan::is_default;
use crate::plan::validate::{Checked, FREQUENCY_MHZ, Fault, each, fail, within};

pub const RANGE_M: std::ops::RangeInclusive<f64> = -1e6..=1e6;
pub const ELEVATION_M: std::ops::RangeInclusive<f64> = -1e4..=1e4;
/// The limit on the number of frequencies, of cuts and of probes.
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
#[schemars(title = "Point of the ground")]
pub struct ProfilePoint {
    /// The point's distance along the path.
    #[schemars(title = "Range", range(min = *RANGE_M.start(), max = *RANGE_M.end()), extend("unit" = "m"))]
    pub range_m: f64,
    /// The elevation of the ground at the point.
    #[schemars(title = "Elevation", range(min = *ELEVATION_M.start(), max = *ELEVATION_M.end()), extend("unit" = "m"))]
    pub height_m: f64,
    /// The kind of ground from this point to the next.
    #[schemars(title = "From here on")]
    #[serde(default, skip_serializing_if = "is_default")]
    pub ground: Ground,
}

/// A building. Without walls it is a wedge, and without width a knife edge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Building")]
pub struct Block {
    /// The range at which the building begins.
    #[schemars(title = "From", range(min = *RANGE_M.start(), max = *RANGE_M.end()), extend("unit" = "m"))]
    pub from_m: f64,
    /// The range at which the building ends. With no width it is a knife edge.
    #[schemars(title = "To", range(min = *RANGE_M.start(), max = *RANGE_M.end()), extend("unit" = "m"))]
    pub to_m: f64,
    /// The height of the eaves over the ground at the building's middle. With none it is a wedge.
    #[schemars(title = "Eaves", range(min = 0.0, max = 1000.0), extend("unit" = "m"))]
    pub height_m: f64,
    /// The height of the ridge over the eaves.
    #[schemars(title = "Roof", range(min = 0.0, max = 1000.0), extend("unit" = "m"))]
    #[serde(default)]
    pub roof_m: f64,
    /// Whether the building is metal, or of the lossy material of `terrain.walls`.
    #[schemars(title = "Made of")]
    #[serde(default)]
    pub fabric: Fabric,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Dielectric {
    /// The relative permittivity.
    #[schemars(title = "Permittivity", range(min = 1.01, max = 100.0))]
    pub eps_r: f64,
    /// The electrical conductivity.
    #[schemars(title = "Conductivity", range(min = 0.0, max = 1e8), extend("unit" = "S/m"))]
    pub sigma_s_per_m: f64,
}

/// A point in the vertical plane of the path, as range and elevation.
#[derive(JsonSchema)]
#[schemars(title = "Probe")]
#[allow(dead_code, reason = "it stands for `DVec2` in the schema")]
struct PathPoint(
    /// The distance along the path.
    #[schemars(title = "Range", range(min = *RANGE_M.start(), max = *RANGE_M.end()), extend("unit" = "m"))]
    f64,
    /// The elevation, on the profile's own scale.
    #[schemars(title = "Elevation", range(min = *ELEVATION_M.start(), max = *ELEVATION_M.end()), extend("unit" = "m"))]
    f64,
);

/// A height, and the refractivity there.
#[derive(JsonSchema)]
#[schemars(title = "Level")]
#[allow(dead_code, reason = "it stands for `[f64; 2]` in the schema")]
struct RefractivityLevel(
    /// The elevation, on the profile's own scale.
    #[schemars(title = "Height", range(min = *ELEVATION_M.start(), max = *ELEVATION_M.end()), extend("unit" = "m"))]
    f64,
    /// The refractivity N = (n − 1)·10⁶.
    #[schemars(title = "Refractivity", range(min = -5e3, max = 5e3), extend("unit" = "N"))]
    f64,
);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TerrainSettings {
    /// The points of the ground, by ascending range. The source stands at the first.
    #[schemars(title = "Profile")]
    pub profile: Vec<ProfilePoint>,
    /// The buildings, wedges and knife edges on the path.
    #[schemars(title = "Buildings")]
    pub buildings: Vec<Block>,
    /// The relative permittivity and conductivity of land.
    #[schemars(title = "Land")]
    pub land: Dielectric,
    /// The relative permittivity and conductivity of the sea.
    #[schemars(title = "Sea")]
    pub sea: Dielectric,
    /// The relative permittivity and conductivity of lossy buildings.
    #[schemars(title = "Walls")]
    pub walls: Dielectric,
    /// The thickness of the walls and roofs of lossy buildings. Without it they are solid.
    #[schemars(title = "Thickness", range(min = 0.001, max = 20.0), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Lossy buildings are hollow", "initial" = 0.3))]
    pub wall_m: Option<f64>,
    /// Pairs of an ascending height in metres and N = (n − 1)·10⁶. The first and last slopes go on beyond them.
    #[schemars(title = "Refractivity", with = "Vec<RefractivityLevel>")]
    pub refractivity: Vec<[f64; 2]>,
    /// Whether the earth's curvature counts, as 157 N-units more for each kilometre of height.
    #[schemars(title = "The earth is curved")]
    pub earth_curvature: bool,
    /// The frequencies at which results are given. One pulse gives all of them.
    #[schemars(title = "Frequency")]
    #[schemars(length(min = 1, max = MAX_MARKS), inner(range(min = *FREQUENCY_MHZ.start(), max = *FREQUENCY_MHZ.end())))]
    #[schemars(extend("unit" = "MHz"))]
    pub frequencies_mhz: Vec<f64>,
    /// The direction of the electric field.
    #[schemars(title = "Polarisation")]
    pub polarisation: FieldDirection,
    /// The source's height over the ground beneath it.
    #[schemars(title = "Source at", range(min = 0.01, max = 1e4), extend("unit" = "m"))]
    pub tx_height_m: f64,
    /// The receiver's height over the ground, all along the path.
    #[schemars(title = "Receiver at", range(min = 0.0, max = 1e4), extend("unit" = "m"))]
    pub rx_height_m: f64,
    /// The extent of a Gaussian aperture, at whose ends it is 35 dB down. Without it the source is a point.
    #[schemars(title = "Extent", range(min = 0.001, max = 1000.0), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Gaussian aperture", "initial" = 12.0))]
    pub aperture_m: Option<f64>,
    /// The solvers to run: FDTD or TLM in a sliding window, and the parabolic equation for long paths.
    #[schemars(title = "Solvers", length(min = 1, max = 3))]
    pub solvers: Vec<TerrainSolver>,
    /// The ranges at which results are given against height.
    #[schemars(title = "Cut")]
    #[schemars(length(min = 0, max = MAX_MARKS), inner(range(min = *RANGE_M.start(), max = *RANGE_M.end())))]
    #[schemars(extend("unit" = "m"))]
    pub cuts_m: Vec<f64>,
    /// The elevation up to which results are given. Without it the path and the wavelength decide.
    #[schemars(title = "Ceiling", range(min = *ELEVATION_M.start(), max = *ELEVATION_M.end()), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the ceiling"))]
    pub ceiling_m: Option<f64>,
    /// The ranges and elevations at which waveforms are kept.
    #[schemars(title = "Probes", with = "Vec<PathPoint>", length(min = 0, max = MAX_MARKS))]
    pub probes: Vec<DVec2>,
    /// Whether the grid slides with the pulse, or is fixed and holds the whole path, as a reference.
    #[schemars(title = "Window")]
    pub window: Window,
    /// The window's length, which is the longest detour that an echo may make. Without it the heights and the
    /// wavelength decide.
    #[schemars(title = "Length", range(min = 0.01, max = 1e6), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the window's length"))]
    pub window_m: Option<f64>,
    /// Cells per wavelength at the highest frequency. Long paths need 20 or more.
    #[schemars(title = "Resolution", range(min = 6.0, max = 200.0), extend("unit" = "cells/λ"))]
    #[schemars(extend("only_if" = {"cell_m": [null]}))]
    pub cells_per_wavelength: f64,
    /// The cell size of TDWP and TLM-WP. Without it the resolution decides.
    #[schemars(title = "Cell", range(min = 1e-4, max = 100.0), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the cell size"))]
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

/// The index of the first point whose range is less than that of the point before it.
pub fn first_unsorted(profile: &[ProfilePoint]) -> Option<usize> {
    (1..profile.len()).find(|&index| profile[index].range_m < profile[index - 1].range_m)
}

impl TerrainSettings {
    pub(super) fn check_antennas_above_ground(&self) -> Checked {
        if self.tx_height_m < 0.0 {
            let text = "the source would be underground; this is its height over the ground";
            return fail("tx_height_m", Fault::Rule(text));
        }
        if self.rx_height_m < 0.0 {
            let text = "the receiver would be underground; this is its height over the ground";
            return fail("rx_height_m", Fault::Rule(text));
        }
        Ok(())
    }

    pub(super) fn check_rules(&self) -> Checked {
        if let Some(index) = first_unsorted(&self.profile) {
            return fail(&format!("profile[{index}]"), Fault::Rule("the profile is not sorted by range"));
        }
        if self.profile.len() < 2 || self.length_m() <= 0.0 {
            return fail("profile", Fault::Rule("the profile is too short; it needs two different ranges"));
        }
        each("buildings", &self.buildings, |block| within("to_m", block.to_m, block.from_m..=*RANGE_M.end()))?;
        if !self.refractivity.is_sorted_by(|below, above| below[0] < above[0]) {
            return fail("refractivity", Fault::Rule("the heights must ascend"));
        }
        Ok(())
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
