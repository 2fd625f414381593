//! `wavefloor._native`: the public library for the Python package, which gives it NumPy's arrays and Python's manners.
//!
//! Small records cross as JSON, and arrays as bytes. `wavefloor/_native.pyi` has the types.

mod job;
mod plan;
mod results;
mod simulator;

use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pyo3::create_exception!(
    wavefloor,
    Error,
    PyException,
    "Something could not be done. The text names the cause and the place."
);

fn raised(error: wavefloor::Error) -> PyErr {
    Error::new_err(error.to_string())
}

fn texts(warnings: &[wavefloor::Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text)
        .map_err(|error| Error::new_err(format!("a value is not of the kind that is wanted: {error}")))
}

fn to_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<simulator::Simulator>()?;
    module.add_class::<results::RadioMap>()?;
    module.add_class::<results::Field>()?;
    module.add_class::<results::Channels>()
}
