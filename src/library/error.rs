//! The library's one error and one warning.

use std::fmt::{self, Display};

use crate::formats::output::OutputError;
use crate::formats::{Cause, FileError};
use crate::progress::catch_panic;
use crate::simulator::SimulatorError;
use crate::study::StudyError;

/// Why something could not be done. Its text names the cause and the place, and may change between versions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What kind of [`Error`] it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A plan, a setting, an argument or a file's content is wrong, or the solver cannot do what was asked.
    Invalid,
    /// A file could not be read or written.
    Io,
    /// The job would not fit in memory.
    TooLarge,
    /// It was stopped by [`Progress::cancel`](super::Progress::cancel).
    Cancelled,
    /// A fault in Wavefloor itself.
    Internal,
}

/// A reason to doubt a result: something that was ignored, assumed, or beyond a model's reach.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning(String);

impl Error {
    /// What kind it is, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, cause: impl Display) -> Self {
        Self { kind, message: cause.to_string() }
    }

    pub(super) fn invalid(cause: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(super) fn of_file(error: FileError) -> Self {
        Self::new(
            if matches!(error.cause, Cause::Read(_) | Cause::Write(_)) { ErrorKind::Io } else { ErrorKind::Invalid },
            error,
        )
    }

    pub(super) fn of_study(error: StudyError) -> Self {
        let kind = match error {
            StudyError::Simulator(SimulatorError::Cancelled(_)) => ErrorKind::Cancelled,
            StudyError::Simulator(SimulatorError::TooLarge(_)) => ErrorKind::TooLarge,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error)
    }

    pub(super) fn of_output(error: OutputError) -> Self {
        match error {
            OutputError::File(error) => Self::of_file(error),
            OutputError::TooLarge(_) => Self::new(ErrorKind::TooLarge, error),
            _ => Self::invalid(error),
        }
    }
}

/// Does work, and turns a panic in it into an error.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_panic(work).unwrap_or_else(|panic| Err(Error::new(ErrorKind::Internal, panic)))
}

pub(super) fn warnings(causes: impl IntoIterator<Item = impl Display>) -> Vec<Warning> {
    causes.into_iter().map(|cause| Warning(cause.to_string())).collect()
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}
