//! The terrain solvers, which work on the plan's terrain settings and not on its building.

use glam::DVec2;

use super::{Simulator, SimulatorError};
use crate::progress::{CostEstimate, Progress};
use crate::solve::animation::TimeDomainRun;
use crate::solve::terrain::{self, Factors, TerrainDomain};

impl Simulator {
    pub fn terrain_domain(&self) -> Result<TerrainDomain, SimulatorError> {
        Ok(TerrainDomain::new(&self.plan.settings.terrain)?)
    }

    /// The propagation factors by each of `terrain.solvers`, at ranges and heights in ascending order of range.
    pub fn terrain_factors(
        &self,
        domain: &TerrainDomain,
        points: &[DVec2],
        progress: &Progress,
    ) -> Result<Vec<Factors>, SimulatorError> {
        let solvers = &self.plan.settings.terrain.solvers;
        let mut whole = CostEstimate::default();
        let mut seconds = Vec::new();
        for &solver in solvers {
            let estimate = terrain::estimate(domain, solver)?;
            whole += estimate;
            seconds.push(estimate.seconds);
        }
        progress.set_estimate(whole)?;

        let mut factors = Vec::new();
        for (&solver, progress) in solvers.iter().zip(progress.split(&seconds)) {
            factors.push(terrain::solve(domain, solver, points, &progress)?);
        }
        Ok(factors)
    }

    /// A pulse along the terrain, at its start.
    pub fn animate_terrain(&self) -> Result<Box<dyn TimeDomainRun>, SimulatorError> {
        Ok(terrain::animation(&self.plan.settings.terrain)?)
    }
}
