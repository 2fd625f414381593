//! A terrain path with its grid sizes chosen, and its ground and buildings at each range.

use glam::DVec2;

use crate::plan::settings::FieldDirection;
use crate::plan::settings::terrain::{Block, Dielectric, Fabric, Ground, ProfilePoint, TerrainSettings};
use crate::progress::CostEstimate;
use crate::radio::material::Material;
use crate::radio::{C64, wavelength_m, wavenumber};
use crate::solve::Warning;
use crate::solve::memory::TooLarge;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum TerrainError {
    #[error("the profile is too short: {length_m} m, where five wavelengths are {min_m:.1} m")]
    Short { length_m: f64, min_m: f64 },
    #[error("the source stands inside metal building {0}; raise it, or move the building")]
    Buried(usize),
    #[error("terrain.cell_m gives {0:.1} cells per wavelength; at least 6 are needed, and 20 are advised")]
    CoarseGrid(f64),
    #[error("terrain.window_m is shorter than the pulse, which needs {0:.1} m")]
    Window(f64),
    #[error("the pulse would take {0} to cross this path; lower the frequency, or solve it with SSPE")]
    TooSlowToAnimate(CostEstimate),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

#[derive(Clone)]
pub struct TerrainDomain {
    /// Without the cuts and probes that lie off the path.
    pub settings: TerrainSettings,
    /// A warning for each cut, probe and building that lies off the path.
    pub warnings: Vec<Warning>,
    pub(super) frequencies_hz: Vec<f64>,
    /// The lowest and the highest frequency.
    pub(super) band_hz: [f64; 2],
    /// Whether this is the free-space reference: the source lies in a conducting plane, and the upper half is solved.
    pub(super) is_mirror: bool,
    /// The height of the lowest ground.
    pub floor_m: f64,
    /// The greatest height of interest.
    pub ceiling_m: f64,
    /// The height at which the absorbing layer begins.
    pub(super) top_m: f64,
    pub cell_m: f64,
    pub window_m: f64,
}

impl TerrainDomain {
    pub fn new(settings: &TerrainSettings) -> Result<Self, TerrainError> {
        let domain = Self::unchecked(settings.clone(), false);
        let [long_m, short_m] = domain.band_hz.map(wavelength_m);
        let length_m = settings.length_m();
        let source = settings.source();
        let buries = |block: &Block| {
            block.fabric == Fabric::Metal
                && (block.from_m..=block.to_m).contains(&source.x)
                && source.y <= settings.roof_m(block, source.x)
        };
        match settings.buildings.iter().position(buries) {
            Some(index) => Err(TerrainError::Buried(index + 1)),
            None if length_m < 5.0 * long_m => Err(TerrainError::Short { length_m, min_m: 5.0 * long_m }),
            None if short_m < 5.99 * domain.cell_m => Err(TerrainError::CoarseGrid(short_m / domain.cell_m)),
            None if domain.window_m < 4.0 * long_m => Err(TerrainError::Window(4.0 * long_m)),
            None => Ok(domain),
        }
    }

    /// The domain without the checks of `new`, for drawing a path that may be invalid.
    pub fn unchecked(mut settings: TerrainSettings, is_mirror: bool) -> Self {
        let length_m = settings.length_m();
        let [floor_m, ridge_m] = settings.relief_m();
        let path = settings.start_m() + 1e-3 * length_m..=settings.end_m();
        let is_buried = |at: &DVec2| at.y < settings.ground_m(at.x);
        let (probes, lost): (Vec<DVec2>, Vec<_>) =
            settings.probes.iter().partition(|at| path.contains(&at.x) && !is_buried(at));
        let (cuts_m, far): (Vec<_>, Vec<_>) = settings.cuts_m.iter().partition(|range_m| path.contains(range_m));
        let aside = settings
            .buildings
            .iter()
            .filter(|block| block.to_m < settings.start_m() || block.from_m > settings.end_m());
        let warnings = (lost.iter().map(|at| Warning::OutsideTerrain("probe", at.x)))
            .chain(far.iter().map(|&range_m| Warning::OutsideTerrain("cut", range_m)))
            .chain(aside.map(|block| Warning::BuildingBeyondPath(block.from_m)))
            .collect();
        settings.probes = probes;
        settings.cuts_m = cuts_m;
        let frequencies_hz: Vec<_> = settings.frequencies_mhz.iter().map(|mhz| mhz * 1e6).collect();
        let band_hz = frequencies_hz.iter().fold([f64::MAX, 0.0], |[low, high], &hz| [low.min(hz), hz.max(high)]);
        let [long_m, short_m] = band_hz.map(wavelength_m);
        let aperture_m = settings.aperture_m.unwrap_or(0.0);
        let receivers = settings.profile.iter().map(|point| point.height_m + settings.rx_height_m);
        let others = settings.probes.iter().map(|at| at.y).chain([settings.source().y + 0.5 * aperture_m]);
        let highest_m = receivers.chain(others).fold(ridge_m, f64::max);
        let ceiling_m = settings.ceiling_m.unwrap_or(highest_m + 0.5 * (highest_m - floor_m)).max(highest_m);
        // The absorber stays out of the first Fresnel zones of the highest path.
        let top_m = (highest_m + (long_m * length_m).sqrt()).max(ceiling_m + 3.0 * long_m);
        let cell_m = settings.cell_m.unwrap_or(short_m / settings.cells_per_wavelength);
        let receiver_m = settings.probes.iter().fold(settings.rx_height_m, |max, at| max.max(at.y - ridge_m));
        let detour_m = settings.tx_height_m + receiver_m + ridge_m - floor_m + 0.5 * aperture_m;
        // Numerical dispersion delays the pulse's high frequencies.
        let lag_m = length_m * (wavenumber(band_hz[1]) * cell_m).powi(2) / 8.0;
        let window_m = settings.window_m.unwrap_or((8.0 * long_m + 1.8 * (detour_m + lag_m)).ceil());
        Self { settings, warnings, frequencies_hz, band_hz, is_mirror, floor_m, ceiling_m, top_m, cell_m, window_m }
    }

    pub(super) fn free_space(&self) -> Self {
        let own = &self.settings;
        let level = |range_m| ProfilePoint { range_m, height_m: 0.0, ground: Ground::Conductor };
        let settings = TerrainSettings {
            profile: [own.start_m(), own.end_m()].map(level).into(),
            frequencies_mhz: own.frequencies_mhz.clone(),
            tx_height_m: 0.0,
            rx_height_m: 0.0,
            aperture_m: own.aperture_m,
            window: own.window,
            window_m: Some(self.window_m),
            cell_m: Some(self.cell_m),
            ..TerrainSettings::default()
        };
        Self::unchecked(settings, true)
    }

    pub(super) fn is_vertical(&self) -> bool {
        self.settings.polarisation == FieldDirection::Vertical
    }

    /// The smallest grazing angle at which a reflection from the absorbing layer could reach the results.
    pub(super) fn grazing(&self) -> f64 {
        (2.0 * self.top_m - self.settings.source().y - self.ceiling_m) / self.settings.length_m()
    }

    /// The ground's normalised surface impedance at grazing incidence, for the Leontovich boundary condition.
    pub(super) fn impedance(&self, ground: Ground, frequency_hz: f64) -> C64 {
        let Dielectric { eps_r, sigma_s_per_m } = match ground {
            Ground::Conductor => return C64::ZERO,
            Ground::Land => self.settings.land,
            Ground::Sea => self.settings.sea,
        };
        let eps = Material::new(eps_r, sigma_s_per_m).permittivity(frequency_hz);
        if self.is_vertical() { (eps - 1.0).sqrt() / eps } else { (eps - 1.0).sqrt().inv() }
    }

    /// The buildings in a strip of this width, so that none is too thin to be seen.
    fn blocks(&self, fabric: Fabric, range_m: f64, width_m: f64) -> impl Iterator<Item = &Block> {
        let covers =
            move |block: &&Block| range_m + 0.5 * width_m >= block.from_m && range_m - 0.5 * width_m < block.to_m;
        self.settings.buildings.iter().filter(move |block| block.fabric == fabric).filter(covers)
    }

    /// The top of the ground or of a metal building, in a strip of this width.
    pub(super) fn surface(&self, range_m: f64, width_m: f64) -> ProfilePoint {
        let roof = |block: &Block| {
            let ridge_m = (0.5 * (block.from_m + block.to_m)).clamp(range_m - 0.5 * width_m, range_m + 0.5 * width_m);
            ProfilePoint { range_m, height_m: self.settings.roof_m(block, ridge_m), ground: Ground::Conductor }
        };
        let roofs = self.blocks(Fabric::Metal, range_m, width_m).map(roof);
        roofs.fold(self.settings.point_at(range_m), |top, roof| if roof.height_m > top.height_m { roof } else { top })
    }

    /// The heights between which lossy walls or roofs stand at a range.
    pub(super) fn lossy_spans(&self, range_m: f64) -> Vec<[f64; 2]> {
        let wall_m = self.settings.wall_m.map_or(f64::INFINITY, |wall_m| wall_m.max(self.cell_m));
        let span = |block: &Block| {
            let roof_m = self.settings.roof_m(block, range_m);
            let pitch = DVec2::new(0.5 * (block.to_m - block.from_m), block.roof_m);
            let is_wall = range_m < block.from_m + wall_m || range_m >= block.to_m - wall_m;
            [if is_wall { f64::NEG_INFINITY } else { roof_m - wall_m * pitch.length() / pitch.x }, roof_m]
        };
        let covers = |block: &&Block| (block.from_m..block.to_m.max(block.from_m + self.cell_m)).contains(&range_m);
        self.settings.buildings.iter().filter(|block| block.fabric == Fabric::Lossy).filter(covers).map(span).collect()
    }
}
