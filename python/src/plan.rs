//! A plan.

use std::path::PathBuf;

use pyo3::prelude::*;
use wavefloor::{ImportOptions, Wall};

use crate::{from_json, job, raised, texts, to_json};

#[pyclass(module = "wavefloor._native")]
pub struct Plan(pub wavefloor::Plan);

/// The plan, the summary and the warnings.
pub type Proposal = (Plan, Vec<String>, Vec<String>);

pub fn proposal(made: wavefloor::Proposal) -> Proposal {
    (Plan(made.plan), made.summary, texts(&made.warnings))
}

#[pymethods]
impl Plan {
    #[new]
    fn new(name: &str) -> Self {
        Self(wavefloor::Plan::new(name))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| wavefloor::Plan::load(path)).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        wavefloor::Plan::from_json(text).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn import_file(
        py: Python,
        path: PathBuf,
        layers: Vec<String>,
        metres_per_unit: Option<f64>,
        page: usize,
        building: Option<String>,
        on_progress: Option<Bound<PyAny>>,
    ) -> PyResult<Proposal> {
        let mut options = ImportOptions::default();
        (options.layers, options.metres_per_unit, options.page, options.building) =
            (layers, metres_per_unit, Some(page), building);
        job::run(py, on_progress, |progress| wavefloor::Plan::import(path, &options, progress)).map(proposal)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(raised)
    }

    fn export(&self, py: Python, path: PathBuf, storey: usize) -> PyResult<Vec<String>> {
        job::run(py, None, |_| self.0.export(path, storey))
    }

    fn picture(&self, py: Python, storey: usize, width_px: u32) -> PyResult<Vec<u8>> {
        job::run(py, None, |_| self.0.picture(storey, width_px))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn storeys(&self) -> Vec<&str> {
        self.0.storeys()
    }

    fn add_storey(&mut self, name: &str, height_m: f64) -> PyResult<usize> {
        self.0.add_storey(name, height_m).map_err(raised)
    }

    fn set_slabs(&mut self, storey: usize, floor: Option<&str>, ceiling: Option<&str>) -> PyResult<()> {
        self.0.set_slabs(storey, floor, ceiling).map_err(raised)
    }

    fn set_material(&mut self, name: &str, relative_permittivity: f64, conductivity_s_per_m: f64) -> PyResult<()> {
        self.0.set_material(name, relative_permittivity, conductivity_s_per_m).map_err(raised)
    }

    fn set_wall_type(&mut self, name: &str, layers: Vec<(String, f64)>, diffuse_share: f64) -> PyResult<()> {
        let layers = Vec::from_iter(layers.iter().map(|(material, thickness_m)| (material.as_str(), *thickness_m)));
        self.0.set_wall_type(name, &layers, diffuse_share).map_err(raised)
    }

    fn walls(&self, storey: usize) -> PyResult<String> {
        to_json(&self.0.walls(storey).map_err(raised)?)
    }

    fn add_walls(&mut self, storey: usize, walls: &str) -> PyResult<()> {
        self.0.add_walls(storey, &from_json::<Vec<Wall>>(walls)?).map_err(raised)
    }

    fn remove_walls(&mut self, storey: usize, indices: Vec<usize>) -> PyResult<()> {
        self.0.remove_walls(storey, &indices).map_err(raised)
    }

    fn transmitters(&self) -> PyResult<String> {
        to_json(&self.0.transmitters())
    }

    fn set_transmitter(&mut self, transmitter: &str) -> PyResult<()> {
        self.0.set_transmitter(&from_json(transmitter)?).map_err(raised)
    }

    fn remove_transmitter(&mut self, name: &str) -> PyResult<()> {
        self.0.remove_transmitter(name).map_err(raised)
    }

    fn settings(&self) -> Vec<(String, String)> {
        self.0.settings()
    }

    fn set(&mut self, name: &str, value: &str) -> PyResult<()> {
        self.0.set(name, value).map_err(raised)
    }

    fn read_survey(&mut self, path: PathBuf) -> PyResult<Vec<String>> {
        Ok(texts(&self.0.read_survey(path).map_err(raised)?))
    }

    fn check(&self) -> Vec<String> {
        texts(&self.0.check())
    }
}
