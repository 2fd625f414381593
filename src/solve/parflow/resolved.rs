//! ParFlow on a grid that resolves the materials, for a field that is to be looked at.
//!
//! Each node has the refractive index of its cell, as in Gorce's own formulation, so waves refract and have their true
//! wavelength inside walls and obstacles. The system is exactly the steady state of FDTD and TLM on the same mesh.

use crate::plan::settings::{Device, FieldDirection, GridFrequency, ParflowSettings, TimeDomainSettings};
use crate::solve::Scene;
use crate::solve::grid::Domain;
use crate::solve::time_domain::media::{Media, is_conductor};
use crate::solve::time_domain::mesh::{Mesh2d, domain_for};

/// In the densest material.
const MIN_CELLS_PER_WAVELENGTH: f64 = 8.0;
/// This many nodes take a few seconds.
const AFFORDABLE_NODES: f64 = 8e5;

/// The resolving grid, if the scene asks for a field and can afford it, or needs it at the true frequency.
pub fn domain(scene: &Scene, settings: &ParflowSettings) -> Option<Domain> {
    let polarisation = scene.field_polarisation?;
    let cells_per_wavelength = settings.cells_per_wavelength.max(MIN_CELLS_PER_WAVELENGTH);
    let resolution = TimeDomainSettings { cells_per_wavelength, ..TimeDomainSettings::default() };
    let domain = domain_for(scene, &Media::new(scene), &resolution);
    let is_affordable = domain.lattice.count() <= AFFORDABLE_NODES;
    let is_taken = match settings.frequency {
        GridFrequency::True => {
            is_affordable || polarisation == FieldDirection::Horizontal || has_dielectric_obstacles(scene)
        }
        GridFrequency::Reduced => is_affordable && settings.cell_m.is_none(),
    };
    is_taken.then_some(domain)
}

pub fn mesh(scene: &Scene, domain: Domain) -> Mesh2d {
    Mesh2d::new(scene, &Media::new(scene), domain, scene.field_polarisation.unwrap_or_default(), Device::Cpu)
}

pub fn has_dielectric_obstacles(scene: &Scene) -> bool {
    scene.section().obstacles.iter().any(|obstacle| !is_conductor(scene.permittivity_of(obstacle)))
}
