//! Ekahau projects (.esx): a ZIP of JSON members and images, with y down.

mod access_points;
mod floors;
mod members;
mod new_project;
mod project;
mod read;
mod requirements;
#[cfg(test)]
mod tests;
mod write;

pub use self::read::read;
pub use self::write::write;
