//! Other programs' files. Reading gives a `Source`, which `convert` makes a plan of, by the user's choices.

pub mod archive;
mod audit;
mod cad;
pub mod convert;
pub mod drawing;
pub mod ifc;
pub mod json;
pub mod recipe;
pub(super) mod region;
pub mod scale;
mod sheet;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod tracing;
pub(super) mod underlay;
pub mod views;

use std::path::Path;

use self::archive::Archive;
use self::drawing::Drawing;
use super::backdrop::ImageError;
use super::skipped::Skipped;
use super::{FileError, ekahau, open_intent, text};
use crate::plan::settings::Furnishing;
use crate::plan::validate::Invalid;
use crate::plan::{Plan, Storey, list};
use crate::progress::catch_panic;
use crate::text::{counted, word};

pub const EXTENSIONS: [&str; 11] = ["dxf", "dwg", "ifc", "ifczip", "svg", "pdf", "png", "jpg", "jpeg", "esx", "zip"];
const MAX_BYTES: u64 = 512 << 20;
const MAX_LINES: usize = 2_000_000;
const MAX_NESTING: usize = 32;
/// The wall type of glass that a file gives no other.
const GLAZING: &str = "double-glazing";
/// For a radio whose project states no power.
pub(super) const ASSUMED_POWER_DBM: f64 = 15.0;
/// For a wall type whose project states no thickness.
pub(super) const ASSUMED_THICKNESS_M: f64 = 0.1;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error("the file is empty")]
    Empty,
    #[error("not a DXF, DWG, IFC, SVG, PDF, PNG, JPEG, Ekahau or OpenIntent file")]
    Foreign,
    #[error("a damaged {kind}: {cause}")]
    Damaged { kind: &'static str, cause: String },
    #[error("the drawing has more than {MAX_LINES} lines and blocks, which is the limit")]
    TooManyLines,
    #[error("the block \"{0}\" contains itself, or is nested more than {MAX_NESTING} deep, which is the limit")]
    Nesting(String),
    #[error("the archive unpacks to more than {} MB, which is the limit", archive::MAX_UNPACKED >> 20)]
    Unpacked,
    #[error("there is no page {wanted}; the file has {pages}")]
    NoPage { wanted: usize, pages: usize },
    #[error("the drawing has no layer named \"{name}\"; it has {known}")]
    NoLayer { name: String, known: String },
    #[error("the drawing holds no lines")]
    Blank,
    #[error(
        "it holds {0} AutoCAD Architecture objects and no lines, and only that program can draw them; export it from there as IFC, and import that"
    )]
    Architecture(usize),
    #[error("there is no building named \"{name}\"; the file has {known}")]
    NoBuilding { name: String, known: String },
    #[error("there is no view {wanted}; the sheet has {views}")]
    NoView { wanted: usize, views: usize },
    #[error("the model has no material named \"{name}\"; it has {known}")]
    NoMaterial { name: String, known: String },
    #[error("the model has no wall, slab or room")]
    NoBuildingElements,
    #[error("the project has no floor")]
    NoFloor,
    #[error("it gives an impossible plan: {0}")]
    Invalid(#[from] Invalid),
    #[error(transparent)]
    Image(#[from] ImageError),
}

impl ImportError {
    pub(super) fn damaged(kind: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { kind, cause: cause.to_string().replace(char::is_control, " ").chars().take(300).collect() }
    }
}

/// Runs another crate's parser, whose panic means a file that it cannot read.
fn guarded<T>(kind: &'static str, parser: impl FnOnce() -> T) -> Result<T, ImportError> {
    catch_panic(parser).map_err(|panic| ImportError::damaged(kind, panic.0))
}

pub enum Source {
    Drawing(Drawing),
    Project(Box<Import>),
    Model(Box<ifc::Model>),
}

/// Which part of a file is read.
#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    /// Of a PDF, from 1.
    pub page: usize,
    /// Of a project or a model with several. Without it the one that holds most is read.
    pub building: Option<String>,
}

impl Default for Part {
    fn default() -> Self {
        Self { page: 1, building: None }
    }
}

/// A plan made of a foreign file, and what was left out.
#[derive(Clone, Default)]
pub struct Import {
    pub plan: Plan,
    pub skipped: Skipped,
    /// What had to be assumed.
    pub notes: Vec<String>,
    /// What is likely to make a map wrong.
    pub warnings: Vec<String>,
    /// The names of the file's buildings, if it has several, and which of them the plan is.
    pub buildings: Vec<String>,
    pub building: usize,
}

impl Import {
    /// Adds a note, unless it is there already.
    pub(super) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Picks one of a file's buildings, each given by its name and how much it holds, and tells of the others.
    pub(super) fn choose_building(
        &mut self,
        buildings: &[(String, usize)],
        wanted: Option<&str>,
    ) -> Result<usize, ImportError> {
        let mut names: Vec<String> = Vec::new();
        for (name, _) in buildings {
            let stem = if name.trim().is_empty() { "Building" } else { name.trim() };
            names.push(crate::plan::free_name(stem, |name| names.iter().any(|known| known == name)));
        }
        let chosen = match wanted {
            Some(wanted) => (names.iter().position(|name| name.to_lowercase() == wanted.trim().to_lowercase()))
                .ok_or_else(|| ImportError::NoBuilding { name: wanted.into(), known: list(&names) })?,
            None => (0..buildings.len()).rev().max_by_key(|&index| buildings[index].1).unwrap_or(0),
        };
        if names.len() > 1 {
            let mut others = names.clone();
            let own = others.remove(chosen);
            self.note(format!("This is \"{own}\". A plan is one building, so these are left out: {}", list(&others)));
            self.buildings = names;
            self.building = chosen;
        }
        Ok(chosen)
    }

    /// Gives the plan this furnishing, or else the likely one, and notes which.
    pub fn furnish(&mut self, chosen: Option<Furnishing>) {
        let furnishing = chosen.unwrap_or_else(|| self.plan.likely_furnishing());
        self.plan.settings.coverage.furnishing = furnishing;
        let ground = if chosen.is_some() { "" } else { ", as guessed from its size" };
        self.notes.push(format!("Furnishing: {}{ground}", word(furnishing)));
        let has_measured_walls = self.plan.wall_types.values().any(|kind| kind.measured.is_some());
        if has_measured_walls && furnishing != Furnishing::Empty {
            let note = "Its loss adds to the project's wall losses; if those allow for furniture already, choose empty";
            self.notes.push(note.into());
        }
    }

    /// One line for what was taken, one for what was skipped, and the notes.
    pub fn summary(&self) -> Vec<String> {
        let storeys = &self.plan.storeys;
        let sum = |count: fn(&Storey) -> usize| storeys.iter().map(count).sum::<usize>();
        let counts = [
            (if storeys.len() > 1 { storeys.len() } else { 0 }, "storey"),
            (sum(|storey| storey.walls.len()), "wall"),
            (sum(|storey| storey.walls.iter().map(|wall| wall.openings.len()).sum()), "opening"),
            (sum(|storey| storey.obstacles.len()), "obstacle"),
            (sum(|storey| storey.areas.len()), "attenuation area"),
            (sum(|storey| storey.floor_holes.len()), "floor hole"),
            (sum(|storey| storey.slabs.len()), "slab"),
            (sum(|storey| storey.access_points.len()), "access point"),
            (sum(|storey| storey.transmitters.len()), "radio"),
            (self.plan.models.len(), "model"),
            (self.plan.profiles.len(), "requirement profile"),
            (sum(|storey| storey.zones.len()), "zone"),
            (self.plan.antennas.len(), "antenna pattern"),
            (sum(|storey| usize::from(storey.background.is_some())), "background picture"),
        ];
        let taken: Vec<_> =
            counts.iter().filter(|(count, _)| *count > 0).map(|&(count, what)| counted(count, what)).collect();
        let taken = if taken.is_empty() { "nothing".into() } else { taken.join(", ") };
        let built = self.plan.built_bounds();
        let size = if built.is_empty() {
            String::new()
        } else {
            format!("; {:.2} × {:.2} m", built.size().x, built.size().y)
        };
        let mut lines = vec![format!("Taken: {taken}{size}")];
        lines.extend(self.skipped.line("Skipped"));
        lines.extend_from_slice(&self.notes);
        lines
    }
}

/// Whether Open should hand this file to the import, and not read it as a plan.
pub fn is_foreign(path: &Path) -> bool {
    match super::extension(path).as_str() {
        "json" => super::read(path, MAX_BYTES).is_ok_and(|bytes| open_intent::is_document(&text::decode(&bytes))),
        ending => EXTENSIONS.contains(&ending),
    }
}

pub fn read(path: &Path, part: &Part) -> Result<Source, FileError> {
    let read = parse(super::read(path, MAX_BYTES)?, &super::stem(path), part);
    read.map_err(|error| FileError::new(path, error))
}

/// The kind of file is told by its contents, whatever its name.
fn parse(bytes: Vec<u8>, name: &str, part: &Part) -> Result<Source, ImportError> {
    let start = text::decode(&bytes[..bytes.len().min(1 << 16) & !1]).into_owned();
    let building = part.building.as_deref();
    let drawing = match &bytes[..] {
        [] => return Err(ImportError::Empty),
        [b'P', b'K', ..] => return parse_archive(&bytes, name, building),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, ..] => Drawing::of_picture(bytes)?,
        [b'A', b'C', b'1', ..] => cad::read_dwg(bytes)?,
        _ if ifc::is_model(&start) => return Ok(Source::Model(ifc::read(&bytes, name, building)?.into())),
        _ if start.chars().take(1024).collect::<String>().contains("%PDF-") => sheet::read_pdf(bytes, part.page)?,
        _ if start.trim_start().starts_with('<') && start.contains("<svg") => sheet::read_svg(&text::decode(&bytes))?,
        _ if start.trim_start().starts_with('{') && open_intent::is_document(&text::decode(&bytes)) => {
            return project(open_intent::read(&bytes, None, name, building)?);
        }
        _ if start.starts_with("AutoCAD Binary DXF") || text::lines(&start).any(|(_, line)| line == "SECTION") => {
            cad::read_dxf(bytes)?
        }
        _ => return Err(ImportError::Foreign),
    };
    Ok(Source::Drawing(drawing.finished(name)?))
}

fn parse_archive(bytes: &[u8], name: &str, building: Option<&str>) -> Result<Source, ImportError> {
    let mut archive = Archive::new(bytes)?;
    if ["project.json", "floorPlans.json"].iter().any(|member| archive.has(member)) {
        return project(ekahau::read(bytes, name, building)?);
    }
    let is_model = |member: &String| member.to_lowercase().ends_with(".ifc") && !member.starts_with("__MACOSX");
    let models = Vec::from_iter(archive.names().into_iter().filter(is_model));
    let Some(first) = models.first() else { return project(open_intent::read_archive(&mut archive, name, building)?) };
    let mut model = ifc::read(&archive.bytes(first)?.unwrap_or_default(), name, building)?;
    model.import.skipped.add(format!("models in the archive after {first}"), models.len() - 1);
    Ok(Source::Model(model.into()))
}

fn project(mut import: Import) -> Result<Source, ImportError> {
    audit::keep_access_points_in_their_storeys(&mut import);
    import.plan.validate()?;
    Ok(Source::Project(import.into()))
}
