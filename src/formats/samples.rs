//! The plans that are built into the program.

use std::path::Path;

use crate::plan::Plan;
use crate::plan::settings::overrides::Override;

pub struct Sample {
    pub key: &'static str,
    pub title: &'static str,
    text: &'static str,
    /// Settings in place of the file's, as `--set` takes them.
    settings: &'static [&'static str],
}

macro_rules! sample {
    ($key:literal, $title:literal) => {
        Sample {
            key: $key,
            title: $title,
            text: include_str!(concat!("../../sample_floorplans/", $key, ".json")),
            settings: &[],
        }
    };
}

pub const ALL: &[Sample] = &[
    sample!("flat", "Two-bedroom flat"),
    sample!("house", "House on two storeys"),
    sample!("office", "Office floor"),
    sample!("atrium", "Three storeys round an atrium"),
    sample!("warehouse", "Warehouse with steel racks"),
    sample!("residence", "A residence like Kondylis's"),
    Sample {
        key: "bedroom",
        settings: &[
            "channel.area=[[7.3,0.3],[11.7,3.3]]",
            "channel.span_mhz=400",
            "channel.swept=true",
            "channel.window=false",
            "channel.range_db=45",
            "rays.reflections=8",
        ],
        ..sample!("residence", "A bedroom like Kondylis's, swept as his was")
    },
    sample!("corridor", "Zhang's corridor"),
    sample!("closet", "Zhang's room with a metal closet"),
    sample!("outdoor", "Zhang's room lit from outdoors"),
    sample!("long-floor", "A floor like Nagy's, at 433 MHz"),
    sample!("double-slit", "Double slit"),
    sample!("tunnel", "Nagy's tunnel, along its axis"),
    sample!("tunnel-section", "Nagy's tunnel, across, with a carriage"),
    sample!("duct", "Akleman's duct"),
    sample!("hills", "1.5 km of hills, like Akleman's"),
    sample!("triangle-and-box", "Akleman's triangle and box"),
    sample!("wedges", "Akleman's two wedges"),
    sample!("street", "A street like Akleman's"),
];

/// A sample that shows one thing about waves.
pub struct Exhibit {
    pub sample: Sample,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub description: &'static str,
    /// A PNG picture.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub thumbnail: &'static [u8],
}

macro_rules! exhibit {
    ($key:literal, $title:literal, $description:literal) => {
        Exhibit {
            sample: sample!($key, $title),
            description: $description,
            thumbnail: include_bytes!(concat!("../../assets/gallery/", $key, ".png")),
        }
    };
}

pub const GALLERY: &[Exhibit] = &[
    exhibit!(
        "snell",
        "Snell's law",
        "A beam meets glass of index 1.5 at 45°, and goes on at 28°. Its crests come closer by the same factor."
    ),
    exhibit!(
        "brewster",
        "Brewster's angle",
        "With E in the plane, a beam at 56° from the normal enters the glass whole. Turn E upright, and the echo is back."
    ),
    exhibit!(
        "total-reflection",
        "Total reflection",
        "In the prism the beam meets the far face at 45°, beyond the critical 36°. Only an evanescent skin gets out."
    ),
    exhibit!(
        "quarter-wave",
        "A quarter-wave layer",
        "The upper half of the block is coated, and the lower bare. Only before the bare half does a wave stand."
    ),
    exhibit!(
        "lens",
        "A lens",
        "A hyperbolic face gives all rays one optical length. A plane wave becomes a focus a metre behind it."
    ),
    exhibit!(
        "waveguide",
        "A waveguide at cut-off",
        "The wave runs where the plates are over half a wavelength apart, and dies where they narrow. Raise the frequency to 2700 MHz to get it through."
    ),
    exhibit!(
        "knife-edge",
        "A knife edge",
        "Fresnel's fringes lie above the shadow, and the field bends into it. On its boundary half of the amplitude is left."
    ),
    exhibit!(
        "array",
        "A steered array",
        "Eight elements half a wavelength apart send a beam to 30°. Widen their spacing to raise a grating lobe."
    ),
    exhibit!(
        "standing-wave",
        "A standing wave",
        "A beam and its echo from a metal sheet have nodes every half wavelength. Show the power flow, and the arrows between them shrink away."
    ),
    exhibit!(
        "car",
        "Nagy's car",
        "A source under the bonnet reaches the cabin through a gap in the bulkhead. The body is a leaky resonator."
    ),
    exhibit!(
        "mast",
        "Nagy's building and mast",
        "A GSM mast lights a building, seen from the side. Its brick walls and concrete floors shade the rooms below and behind."
    ),
];

pub fn all() -> impl Iterator<Item = &'static Sample> {
    ALL.iter().chain(GALLERY.iter().map(|exhibit| &exhibit.sample))
}

pub fn keys() -> Vec<&'static str> {
    all().map(|sample| sample.key).collect()
}

/// The sample that a name such as `sample:flat` stands for.
pub fn key_in(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix("sample:")
}

pub fn load(key: &str) -> Option<Plan> {
    let sample = all().find(|sample| sample.key == key)?;
    let mut plan = super::plan_file::parse(sample.text.as_bytes()).ok()?;
    for setting in sample.settings {
        setting.parse::<Override>().ok()?.apply(&mut plan.settings).ok()?;
    }
    Some(plan)
}
