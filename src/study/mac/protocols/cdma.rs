//! PRMA over CDMA (Kondylis 7.6, appendix B): all share one slot a frame, and the permission follows the room left.

use statrs::function::beta::inv_beta_reg;

use super::BaseStation;
use crate::plan::settings::mac::Protocol;
use crate::study::mac::cell::{Cell, Now, Purpose};

pub struct Cdma {
    reserved: Vec<usize>,
    /// From other cells in the last frame, in units of one terminal's signal.
    interference: f64,
    /// What the cell's power control aims at.
    signal: f64,
    /// CDMA2's chance of an access, by the number without a reservation and the room; zero until it is needed.
    chances: Vec<f64>,
}

impl Cdma {
    /// To the base station, each terminal without a reservation is talking with the speech activity as its chance.
    fn permission(&mut self, cell: &Cell) -> f64 {
        let (model, settings) = (cell.model, &cell.model.settings);
        let most = 3.0 * settings.spreading_gain / model.capture + 1.0 - self.interference;
        let (room, others) = (most - self.reserved.len() as f64, cell.terminals.len() - self.reserved.len());
        let chance = match room {
            ..1.0 => 0.0,
            _ if room >= others as f64 => 1.0,
            _ if model.protocol == Protocol::Cdma1 => room.floor() / others as f64,
            _ => {
                // B.6 is a binomial tail, and so an incomplete beta function of the chance.
                let known = &mut self.chances[others * (others - 1) / 2 + room as usize];
                if *known == 0.0 {
                    *known = inv_beta_reg(room.floor() + 1.0, others as f64 - room.floor(), settings.overload_risk);
                }
                *known
            }
        };
        chance / model.activity()
    }
}

impl BaseStation for Cdma {
    fn new(cell: &mut Cell) -> Self {
        let count = cell.terminals.len();
        let signal = cell.terminals.iter().fold(f32::MIN_POSITIVE, |most, terminal| terminal.signal.max(most));
        let chances = vec![0.0; count * (count + 1) / 2];
        Self { reserved: Vec::new(), interference: 0.0, signal: signal.into(), chances }
    }

    fn grant(&mut self, cell: &mut Cell, now: Now) {
        for &terminal in self.reserved.iter() {
            if cell.has_packet(terminal, now) {
                cell.send(terminal, Purpose::Reserved);
            }
        }
        if !cell.waiting.is_empty() {
            let permission = self.permission(cell);
            cell.contend(now, |_| permission);
        }
    }

    fn hear(&mut self, cell: &mut Cell, now: Now, level: f32) {
        self.interference = f64::from(level) / self.signal;
        for index in 0..cell.bursts.len() {
            let burst = cell.bursts[index];
            match (burst.purpose, burst.is_captured) {
                (Purpose::Reserved, true) => cell.deliver(burst.terminal),
                (Purpose::Reserved, false) => cell.lose(burst.terminal),
                (Purpose::Access, true) => {
                    cell.stop_waiting(burst.terminal);
                    cell.admit(burst.terminal, now);
                    cell.deliver(burst.terminal);
                    self.reserved.push(burst.terminal);
                }
                (Purpose::Access, false) => {}
            }
        }
        self.reserved.retain(|&terminal| !cell.falls_silent(terminal, now));
    }
}
