//! PRMA over CDMA (Kondylis 7.6, appendix B): all terminals share one slot per frame, and the permission probability
//! follows the spare capacity.

use statrs::function::beta::inv_beta_reg;

use super::BaseStation;
use crate::plan::settings::mac::Protocol;
use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

pub struct Cdma {
    reserved: Vec<usize>,
    /// The interference from other cells in the last frame, in units of one terminal's signal.
    interference: f64,
    /// The received power that the cell's power control aims at.
    signal: f64,
    /// A triangular cache of CDMA2's access probability, by unreserved terminals and spare capacity; zero until needed.
    access_probabilities: Vec<f64>,
}

impl Cdma {
    /// The permission probability. The base station assumes that each unreserved terminal talks with a probability
    /// equal to the speech activity factor.
    fn permission(&mut self, cell: &Cell) -> f64 {
        let model = cell.model;
        let settings = &cell.model.settings;
        let max = 3.0 * settings.spreading_gain / model.capture + 1.0 - self.interference;
        let spare = max - self.reserved.len() as f64;
        let others = cell.terminals.len() - self.reserved.len();
        let probability = match spare {
            ..1.0 => 0.0,
            _ if spare >= others as f64 => 1.0,
            _ if model.protocol == Protocol::Cdma1 => spare.floor() / others as f64,
            _ => {
                // B.6 is a binomial tail, and so an incomplete beta function of the probability.
                let cached = &mut self.access_probabilities[others * (others - 1) / 2 + spare as usize];
                if *cached == 0.0 {
                    *cached = inv_beta_reg(spare.floor() + 1.0, others as f64 - spare.floor(), settings.overload_risk);
                }
                *cached
            }
        };
        probability / model.activity()
    }
}

impl BaseStation for Cdma {
    fn new(cell: &mut Cell) -> Self {
        let count = cell.terminals.len();
        let signal = cell.terminals.iter().fold(f32::MIN_POSITIVE, |max, terminal| terminal.signal.max(max));
        let access_probabilities = vec![0.0; count * (count + 1) / 2];
        Self { reserved: Vec::new(), interference: 0.0, signal: signal.into(), access_probabilities }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        for &terminal in self.reserved.iter() {
            if cell.has_packet(terminal, now) {
                cell.send(terminal, BurstKind::Reserved);
            }
        }
        if !cell.contending.is_empty() {
            let permission = self.permission(cell);
            cell.contend(now, |_| permission);
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, level: f32) {
        self.interference = f64::from(level) / self.signal;
        for index in 0..cell.bursts.len() {
            let burst = cell.bursts[index];
            match (burst.kind, burst.is_captured) {
                (BurstKind::Reserved, true) => cell.deliver(burst.terminal),
                (BurstKind::Reserved, false) => cell.lose(burst.terminal),
                (BurstKind::Access, true) => {
                    cell.stop_contending(burst.terminal);
                    cell.admit(burst.terminal, now);
                    cell.deliver(burst.terminal);
                    self.reserved.push(burst.terminal);
                }
                (BurstKind::Access, false) => {}
            }
        }
        self.reserved.retain(|&terminal| !cell.falls_silent(terminal, now));
    }
}
