//! What the jobs give.

use std::path::PathBuf;

use bytemuck::Pod;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::{job, texts};

#[pyclass(frozen, module = "wavefloor._native")]
pub struct RadioMap(pub wavefloor::RadioMap);

#[pyclass(frozen, module = "wavefloor._native")]
pub struct Field(pub wavefloor::Field);

#[pyclass(frozen, module = "wavefloor._native")]
pub struct Channels(pub wavefloor::Channels);

/// The places of the columns and of the rows, and the values.
type Grid<'py> = (Vec<f64>, Vec<f64>, Bound<'py, PyByteArray>);

fn grid<T: Pod>(py: Python<'_>, grid: wavefloor::Grid<T>) -> Grid<'_> {
    (grid.x_m, grid.y_m, PyByteArray::new(py, bytemuck::cast_slice(&grid.values)))
}

#[pymethods]
impl RadioMap {
    fn grid<'py>(&self, py: Python<'py>) -> Grid<'py> {
        grid(py, self.0.grid())
    }

    fn servers(&self) -> Vec<String> {
        self.0.servers().into()
    }

    fn summary(&self) -> Vec<String> {
        self.0.summary()
    }

    fn warnings(&self) -> Vec<String> {
        texts(&self.0.warnings())
    }

    fn picture(&self, py: Python, width_px: u32) -> PyResult<Vec<u8>> {
        job::run(py, None, |_| self.0.picture(width_px))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        job::run(py, None, |_| self.0.save(path))
    }
}

#[pymethods]
impl Field {
    fn grid<'py>(&self, py: Python<'py>) -> Grid<'py> {
        grid(py, self.0.grid())
    }

    fn frequency_hz(&self) -> f64 {
        self.0.frequency_hz()
    }

    fn warnings(&self) -> Vec<String> {
        texts(&self.0.warnings())
    }

    fn picture(&self, py: Python, width_px: u32) -> PyResult<Vec<u8>> {
        job::run(py, None, |_| self.0.picture(width_px))
    }
}

#[pymethods]
impl Channels {
    fn array_names(&self) -> Vec<&'static str> {
        self.0.array_names()
    }

    /// Its type, its shape and its elements.
    fn array<'py>(&self, py: Python<'py>, name: &str) -> Option<(String, Vec<usize>, Bound<'py, PyByteArray>)> {
        let array = py.detach(|| self.0.array(name))?;
        Some((array.dtype, array.shape, PyByteArray::new(py, &array.bytes)))
    }

    fn warnings(&self) -> Vec<String> {
        texts(&self.0.warnings())
    }

    fn picture(&self, py: Python, transmitter: usize, receiver: usize, width_px: u32) -> PyResult<Vec<u8>> {
        job::run(py, None, |_| self.0.picture(transmitter, receiver, width_px))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        job::run(py, None, |_| self.0.save(path))
    }
}
