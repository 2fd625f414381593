//! Work that is cut into cases, whose results are stored by hashes of all that they depend on.

use std::ops::Range;

/// A hash of the source code that results depend on, from `build.rs`.
pub const CODE_HASH: &str = env!("WAVEFLOOR_CODE_HASH");

/// Which cases to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// Every case that has no stored result.
    Rest,
    /// This one, counted from 1.
    Case(usize),
    /// None; every case must have its result.
    Merge,
}

pub trait CaseStore<T> {
    fn load(&self, key: u64) -> Option<T>;
    fn save(&self, key: u64, result: &T) -> Result<(), CaseError>;
}

#[derive(Debug, thiserror::Error)]
pub enum CaseError {
    #[error("there is no case {0}; they are numbered from 1 to {1}")]
    NoCase(usize, usize),
    #[error("{count} of the cases have not been run, of which the first is number {first}")]
    Missing { count: usize, first: usize },
    /// A case's result could not be saved.
    #[error(transparent)]
    Store(Box<dyn std::error::Error + Send + Sync>),
}

impl Work {
    /// Those that it looks at, of `count`, counted from 0.
    pub fn cases(self, count: usize) -> Result<Range<usize>, CaseError> {
        match self {
            Self::Case(number) if !(1..=count).contains(&number) => Err(CaseError::NoCase(number, count)),
            Self::Case(number) => Ok(number - 1..number),
            Self::Rest | Self::Merge => Ok(0..count),
        }
    }
}
