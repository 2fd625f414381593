//! What the command line accepts.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::overwrite::OUTPUTS;
use super::planning::Placing;
use crate::plan::geometry::Bounds;
use crate::radio::wifi::Band;

/// Radio propagation in buildings. Without a command, opens the window.
#[derive(Parser)]
#[command(name = "wavefloor", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Wherever a PLAN is wanted, sample:NAME is a built-in one, such as sample:flat.")]
pub struct Arguments {
    /// A plan to open in the window, or a drawing to import there
    pub plan: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a coverage map
    Coverage(super::maps::CoverageArgs),
    /// Write a picture of the building in 3-D, with the map of each storey
    View(super::view::ViewArgs),
    /// Print path loss and signal at points, as CSV
    Probe(super::maps::ProbeArgs),
    /// Write the travelling wave as a clip, or one frame of it as a picture
    Animate(super::waves::AnimateArgs),
    /// Write the steady complex 2-D field as a NumPy array or CSV
    Field(super::waves::FieldArgs),
    /// Print loss, delay spread and coherence bandwidth at a receiver or along a route, as CSV
    Link(super::lab::LinkArgs),
    /// Print the statistics of an area's channels, and generate random ones like them
    Channel(super::lab::ChannelArgs),
    /// Write the channels from many transmitters to many receivers as one NumPy file
    Dataset(super::dataset::DatasetArgs),
    /// Find a wall's layers from its measured reflection
    FitMaterial(super::lab::FitMaterialArgs),
    /// Fit Zhang's simplified ray model to the full one, and print its weight and its error
    FitSimplified(super::papers::FitSimplifiedArgs),
    /// Solve a patch antenna or a dielectric resonator by 3-D FDTD, and print its resonances beside the measured ones
    Circuit(super::papers::CircuitArgs),
    /// Vary materials, thicknesses, frequency or settings, and print mean loss and delay spread as CSV
    Sweep(super::lab::SweepArgs),
    /// Analyse or simulate packet speech: PRMA, DPA and CDMA, on hexagons or in a plan
    Mac(super::mac::MacArgs),
    /// Build an ad-hoc multicast mesh, in an open square or in a plan, and count its relays, slots and losses
    Multicast(super::multicast::MulticastArgs),
    /// Print the propagation factor and the path loss over a terrain profile, as CSV
    Terrain(super::terrain::TerrainArgs),
    /// Compare a survey with what the plan predicts
    Survey(super::survey::SurveyArgs),
    /// Map a survey's readings alone, and print the share that meets the requirement
    SurveyMap(super::survey::SurveyMapArgs),
    /// Fit the plan to a survey, and report the error on readings left out of the fit
    Calibrate(super::planning::CalibrateArgs),
    /// Replace the access points by the fewest that serve the building, or with --storey one storey
    Place {
        #[command(flatten)]
        placing: Placing,
        /// The plan to write
        #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
        out: PathBuf,
    },
    /// Map how much of a storey one access point would cover from each place; --tx moves one of the plan's
    BestPlace {
        #[command(flatten)]
        placing: Placing,
        /// The file to write: .png, .svg, .pdf, .csv or .npy
        #[arg(long, value_name = "FILE", help_heading = OUTPUTS)]
        out: PathBuf,
        /// Also write the plan with it at the best place
        #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
        plan_out: Option<PathBuf>,
    },
    /// Say how many mesh nodes a home needs, and where
    Mesh(super::planning::MeshArgs),
    /// Choose lawful channels, widths and powers for all storeys
    PlanChannels(super::planning::ChannelArgs),
    /// Write a PDF report for the client and the installer
    Report(super::handover::ReportArgs),
    /// Make a plan of a CAD drawing, an IFC model, a PDF, a picture, or an Ekahau or OpenIntent project
    Import(super::exchange::ImportArgs),
    /// Write a storey as DXF or as an installation drawing, or the plan as a schedule, for Ekahau, for Sionna RT or as OpenIntent
    Export(super::handover::ExportArgs),
    /// Describe an antenna pattern, or give it to a plan's transmitters
    Antenna(super::exchange::AntennaArgs),
    /// Move and turn a whole storey, so that it lies over the one below
    Align(super::align::AlignArgs),
    /// List what would break or mislead a map: gaps, strays, buried transmitters, slips of the keyboard, unlawful radios
    Check {
        plan: PathBuf,
        /// Fix them, and write the plan to this file
        #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
        fix: Option<PathBuf>,
    },
    /// List radios with their access point, channel and EIRP as CSV, or change many at once
    Radios(super::equipment::RadiosArgs),
    /// List the models of access points as CSV, or add to your library of them
    Models(super::equipment::ModelsArgs),
    /// List the requirement profiles
    Profiles {
        /// A plan whose own profiles are listed too
        plan: Option<PathBuf>,
    },
    /// List wall types with their loss in each Wi-Fi band, as CSV, or plot a wall type or a material
    WallTypes(super::materials::WallTypesArgs),
    /// List every setting that --set takes, with its value
    Settings {
        /// A plan whose values are shown in place of the defaults
        plan: Option<PathBuf>,
    },
    /// List the built-in plans, or print one
    Samples { name: Option<String> },
    /// Print the JSON Schema of the plan file
    Schema,
    /// Print a shell's completions
    Completions { shell: clap_complete::Shell },
    /// Time a solver on a fixed scene
    Bench(super::listings::BenchArgs),
}

pub fn place(text: &str) -> Result<glam::DVec2, &'static str> {
    let metres =
        |part: &str| part.trim().parse().ok().filter(|value| crate::plan::validate::COORDINATE_M.contains(value));
    let read = text.split_once(',').and_then(|(x, y)| Some(glam::DVec2::new(metres(x)?, metres(y)?)));
    read.ok_or("write a place as two numbers in metres, such as 3.5,2")
}

pub fn area(text: &str) -> Result<Bounds, &'static str> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|it: &f64| it.is_finite())).collect();
    match numbers.as_deref() {
        Some(&[x0, y0, x1, y1]) if x0 != x1 && y0 != y1 => {
            Ok(Bounds::around([[x0, y0], [x1, y1]].map(glam::DVec2::from)))
        }
        _ => Err("write a box as two opposite corners, such as 0,0,12,8"),
    }
}

pub fn band(text: &str) -> Result<Band, &'static str> {
    let is_named = |band: &Band| band.label().split(' ').next() == Some(text.trim());
    Band::ALL.into_iter().find(is_named).ok_or("a band is 2.4, 5 or 6")
}

pub fn pair(text: &str) -> Result<[f64; 2], &'static str> {
    place(text).map(Into::into).map_err(|_| "write two numbers with a comma between them")
}

pub fn within(range: std::ops::RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("a number from {} to {} is wanted", range.start(), range.end()))
    }
}

pub fn count_within(range: std::ops::RangeInclusive<u32>) -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(i64::from(*range.start())..=i64::from(*range.end()))
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (1e-12..1e12).contains(value)).ok_or("a number above zero is wanted")
}
