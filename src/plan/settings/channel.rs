//! The settings of the Channel tab: where the receiver is, the arrays at both ends, and how they move.

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PlanPoint;
use crate::radio::array::PlanarArray;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ChannelSettings {
    /// Where the receiver stands, at the map's height.
    #[schemars(title = "Receiver", with = "Option<PlanPoint>")]
    pub receiver: Option<DVec2>,
    /// The corners of the route along which loss and delay spread are plotted.
    #[schemars(title = "Route", with = "Vec<PlanPoint>")]
    pub route: Vec<DVec2>,
    /// Two opposite corners of the area whose statistics are taken. Without them it is the whole storey.
    #[schemars(title = "Area", with = "Option<[PlanPoint; 2]>")]
    pub area: Option<[DVec2; 2]>,
    /// The width of the frequency response and the MIMO matrix. Without it that is 160 MHz, or 400 MHz from 10 GHz up,
    /// or 2160 MHz from 57 GHz up.
    #[schemars(title = "Span", range(min = 0.001, max = 1e5), extend("unit" = "MHz"))]
    #[schemars(extend("switch" = "Set the span", "initial" = 160.0))]
    pub span_mhz: Option<f64>,
    /// The coherence bandwidth is where the frequency correlation falls to this.
    #[schemars(title = "Correlation", range(min = 0.1, max = 0.99))]
    pub correlation: f64,
    /// The number of elements in each row of the transmitting array.
    #[schemars(title = "Tx columns", range(min = 1, max = 16))]
    pub tx_elements: u32,
    /// The number of elements in each row of the receiving array.
    #[schemars(title = "Rx columns", range(min = 1, max = 16))]
    pub rx_elements: u32,
    /// The distance between the elements of an array.
    #[schemars(title = "Spacing", range(min = 0.05, max = 10.0), extend("unit" = "λ"))]
    pub spacing_wavelengths: f64,
    /// The direction of the transmitting array's rows, anticlockwise from +x.
    #[schemars(title = "Tx axis", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    pub tx_axis_deg: f64,
    /// The direction of the receiving array's rows, anticlockwise from +x.
    #[schemars(title = "Rx axis", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    pub rx_axis_deg: f64,
    /// The number of rows in the transmitting array.
    #[schemars(title = "Tx rows", range(min = 1, max = 16))]
    pub tx_rows: u32,
    /// How far the transmitting array is turned about its rows: 0 is upright, and 90 lies flat.
    #[schemars(title = "Tx lean", range(min = -90.0, max = 90.0), extend("unit" = "°"))]
    pub tx_lean_deg: f64,
    /// Whether each transmitting element has a second port, slanted 90° from the antenna's own.
    #[schemars(title = "Tx dual-polarised")]
    pub tx_dual: bool,
    /// How fast the transmitter moves, for the Doppler shifts.
    #[schemars(title = "Tx speed", range(min = 0.0, max = 1000.0), extend("unit" = "m/s"))]
    pub tx_speed_m_per_s: f64,
    /// Where the transmitter moves, anticlockwise from +x.
    #[schemars(title = "Tx heading", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    pub tx_heading_deg: f64,
    /// The number of rows in the receiving array.
    #[schemars(title = "Rx rows", range(min = 1, max = 16))]
    pub rx_rows: u32,
    /// How far the receiving array is turned about its rows: 0 is upright, and 90 lies flat.
    #[schemars(title = "Rx lean", range(min = -90.0, max = 90.0), extend("unit" = "°"))]
    pub rx_lean_deg: f64,
    /// Whether each receiving element has a second port, slanted 90° from the antenna's own.
    #[schemars(title = "Rx dual-polarised")]
    pub rx_dual: bool,
    /// How fast the receiver moves, for the Doppler shifts.
    #[schemars(title = "Rx speed", range(min = 0.0, max = 1000.0), extend("unit" = "m/s"))]
    pub rx_speed_m_per_s: f64,
    /// Where the receiver moves, anticlockwise from +x.
    #[schemars(title = "Rx heading", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    pub rx_heading_deg: f64,
    /// The mean signal-to-noise ratio at a receiving port, for the MIMO capacity.
    #[schemars(title = "SNR", range(min = -50.0, max = 100.0), extend("unit" = "dB"))]
    pub snr_db: f64,
    /// Whether an area's solved channels are first swept over the span in 801 tones, as a network analyser would.
    #[schemars(title = "As if swept")]
    pub swept: bool,
    /// Whether a sweep is tapered by Hann's window. Without it, sidelobes add to the delay spread.
    #[schemars(title = "Window")]
    pub window: bool,
    /// The taps of a sweep count down to this far below the strongest. Keep it above the noise.
    #[schemars(title = "Dynamic range", range(min = 12.0, max = 200.0), extend("unit" = "dB"))]
    pub range_db: f64,
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self {
            receiver: None,
            route: Vec::new(),
            area: None,
            span_mhz: None,
            correlation: 0.9,
            tx_elements: 2,
            rx_elements: 2,
            spacing_wavelengths: 0.5,
            tx_axis_deg: 0.0,
            rx_axis_deg: 0.0,
            tx_rows: 1,
            tx_lean_deg: 0.0,
            tx_dual: false,
            tx_speed_m_per_s: 0.0,
            tx_heading_deg: 0.0,
            rx_rows: 1,
            rx_lean_deg: 0.0,
            rx_dual: false,
            rx_speed_m_per_s: 0.0,
            rx_heading_deg: 0.0,
            snr_db: 20.0,
            swept: false,
            window: true,
            range_db: 30.0,
        }
    }
}

impl ChannelSettings {
    /// By default the widest channel of Wi-Fi 6, of 5G's millimetre bands, or of 60 GHz Wi-Fi.
    pub fn span_hz(&self, carrier_hz: f64) -> f64 {
        let usual_mhz = match carrier_hz {
            ..10e9 => 160.0,
            ..57e9 => 400.0,
            _ => 2160.0,
        };
        1e6 * self.span_mhz.unwrap_or(usual_mhz)
    }

    /// The transmitting one, and the receiving one.
    pub fn arrays(&self) -> [PlanarArray; 2] {
        let spacing_wavelengths = self.spacing_wavelengths;
        [
            (self.tx_elements, self.tx_rows, self.tx_axis_deg, self.tx_lean_deg, self.tx_dual),
            (self.rx_elements, self.rx_rows, self.rx_axis_deg, self.rx_lean_deg, self.rx_dual),
        ]
        .map(|(columns, rows, axis_deg, lean_deg, is_dual)| PlanarArray {
            columns,
            rows,
            spacing_wavelengths,
            axis_deg,
            lean_deg,
            is_dual,
        })
    }

    /// The transmitter's, and the receiver's.
    pub fn velocities(&self) -> [DVec3; 2] {
        [(self.tx_speed_m_per_s, self.tx_heading_deg), (self.rx_speed_m_per_s, self.rx_heading_deg)]
            .map(|(speed, heading_deg)| (speed * DVec2::from_angle(heading_deg.to_radians())).extend(0.0))
    }
}
