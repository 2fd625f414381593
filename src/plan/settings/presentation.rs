//! How maps look, on screen and on paper, and what the report holds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::declaration::labels;
use super::{Choice, Metric};
use crate::radio::wifi::Band;

choice!(MapColours { Viridis = "Purple to yellow", Planner = "Green to red", ColourSafe = "Colour-blind safe", });

choice!(Outside { Faded = "Faded", Hidden = "Left out", Shown = "Shown", });

choice!(WallStyle { Thin = "Thin lines", Types = "By type, to scale", Outlines = "Outlines, to scale", Hidden = "Hidden", });

choice!(DeviceLabels { Short = "Short", Names = "Whole names", Hidden = "Hidden", });

choice!(Paper {
    Fitted = "To fit the map",
    A4 = "A4",
    A3 = "A3",
    A2 = "A2",
    A1 = "A1",
    A0 = "A0",
    Letter = "Letter",
    Tabloid = "Tabloid",
});

choice!(ReportSection {
    Cover = "Cover",
    Summary = "Summary",
    Maps = "Maps",
    Survey = "Survey",
    Installation = "Installation drawings",
    Schedule = "Schedule",
    Materials = "Bill of materials",
    Assumptions = "Assumptions",
});

impl Paper {
    /// Its long side, and then its short one.
    pub fn size_mm(self) -> Option<[f64; 2]> {
        match self {
            Self::Fitted => None,
            Self::A4 => Some([297.0, 210.0]),
            Self::A3 => Some([420.0, 297.0]),
            Self::A2 => Some([594.0, 420.0]),
            Self::A1 => Some([841.0, 594.0]),
            Self::A0 => Some([1189.0, 841.0]),
            Self::Letter => Some([279.4, 215.9]),
            Self::Tabloid => Some([431.8, 279.4]),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MapSettings {
    /// The colours of a map, from poor to good.
    #[schemars(title = "Colours")]
    pub colours: MapColours,
    /// The number of colours between the scale's limits. Without it green to red has round steps, and the others none.
    #[schemars(title = "Steps", range(min = 2, max = 32), extend("switch" = "Set the steps", "initial" = 6))]
    pub steps: Option<u32>,
    /// Whether places under the required level are grey. Otherwise a white line runs along that level.
    #[schemars(title = "Grey where it fails")]
    pub grey_failing: bool,
    /// What becomes of a map outside the area that counts.
    #[schemars(title = "Outside")]
    pub outside: Outside,
    /// Whether a map lies over the storey's background picture.
    #[schemars(title = "Over the drawing")]
    pub drawing: bool,
    /// How much of the drawing a map covers.
    #[schemars(title = "Opacity", range(min = 0.1, max = 1.0), extend("only_if" = {"drawing": [true]}))]
    pub opacity: f64,
    /// How walls are drawn on a map.
    #[schemars(title = "Walls")]
    pub walls: WallStyle,
    /// How access points are named on a map. Short labels drop the words that all the names begin with.
    #[schemars(title = "Labels")]
    pub labels: DeviceLabels,
    /// Whether an access point's label gives its channels.
    #[schemars(title = "With channels", extend("only_if" = {"labels": ["short", "names"]}))]
    pub channels: bool,
    /// Whether the names of rooms are written on a map.
    #[schemars(title = "Room names")]
    pub room_names: bool,
    /// Whether the access points of the storeys above and below are marked too.
    #[schemars(title = "Other storeys' access points")]
    pub other_storeys: bool,
    /// The paper of an exported map. It is turned to suit the plan.
    #[schemars(title = "Paper")]
    pub paper: Paper,
    /// The scale of an exported map, as the 200 of 1:200. Without it the map fills its page.
    #[schemars(title = "One to", range(min = 1, max = 100_000), extend("switch" = "To scale", "initial" = 200))]
    pub paper_scale: Option<u32>,
}

impl Default for MapSettings {
    fn default() -> Self {
        Self {
            colours: MapColours::Viridis,
            steps: None,
            grey_failing: true,
            outside: Outside::Faded,
            drawing: true,
            opacity: 0.7,
            walls: WallStyle::Thin,
            labels: DeviceLabels::Short,
            channels: false,
            room_names: true,
            other_storeys: false,
            paper: Paper::Fitted,
            paper_scale: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ReportSettings {
    /// Whom the report is for.
    #[schemars(title = "Client")]
    pub client: String,
    /// Who made the design.
    #[schemars(title = "Author")]
    pub author: String,
    /// The date on the cover, in any words. If it is empty, the day of writing is taken.
    #[schemars(title = "Date")]
    pub date: String,
    /// The parts of the report. Their order is fixed.
    #[schemars(title = "Sections", length(min = 1))]
    pub sections: Vec<ReportSection>,
    /// The bands that the report maps. Without a profile they are also the ones that are judged.
    #[schemars(title = "Bands", length(min = 1), extend("labels" = labels(Band::ALL, Band::label)))]
    pub bands: Vec<Band>,
    /// The maps of each storey and band. That of the second signal is added where one is required.
    #[schemars(title = "Maps")]
    pub maps: Vec<Metric>,
}

impl Default for ReportSettings {
    fn default() -> Self {
        use Metric::*;
        Self {
            client: String::new(),
            author: String::new(),
            date: String::new(),
            sections: ReportSection::ALL.into(),
            bands: Band::ALL.into(),
            maps: vec![Requirements, Rssi, CoChannel, DataRate, Throughput, Chance],
        }
    }
}
