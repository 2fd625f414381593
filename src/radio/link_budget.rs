//! The link budget: the one formula from a transmitter's power and a path's gain to the received power.

use super::{db_from_power, power_from_db};

/// Everything in a link but its path: `received = tx_power + offset + path gain − rx_loss`, in dBm and dB.
///
/// A path's gain is a ratio of powers, and includes the patterns of both antennas.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LinkBudget {
    pub tx_power_dbm: f64,
    /// What a calibration found the access point to be off by, in either direction of the link.
    pub offset_db: f64,
    /// The client's antenna and body losses.
    pub rx_loss_db: f64,
}

impl LinkBudget {
    /// The received power over a path without loss.
    fn lossless_dbm(&self) -> f64 {
        self.tx_power_dbm + self.offset_db - self.rx_loss_db
    }

    pub fn received_dbm(&self, gain: f64) -> f64 {
        self.lossless_dbm() + db_from_power(gain)
    }

    /// Linear in the gain, so a loop over many points can multiply by `received_mw(1.0)`.
    pub fn received_mw(&self, gain: f64) -> f64 {
        power_from_db(self.lossless_dbm()) * gain
    }

    /// The same link at another power. With the client's power it is the uplink, since paths are reciprocal.
    pub fn with_power(self, tx_power_dbm: f64) -> Self {
        Self { tx_power_dbm, ..self }
    }

    /// The same link to a receiver without losses, which is what a site survey is taken to use.
    pub fn to_reference_receiver(self) -> Self {
        Self { rx_loss_db: 0.0, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_terms_add_in_decibels() {
        let budget = LinkBudget { tx_power_dbm: 20.0, offset_db: -2.0, rx_loss_db: 6.0 };
        assert!((budget.received_dbm(1e-7) + 58.0).abs() < 1e-9);
        assert!((db_from_power(budget.received_mw(1e-7)) + 58.0).abs() < 1e-9);
        assert!((budget.with_power(13.0).received_dbm(1e-7) + 65.0).abs() < 1e-9);
        assert!((budget.to_reference_receiver().received_dbm(1e-7) + 52.0).abs() < 1e-9);
    }
}
