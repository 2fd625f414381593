//! PRMA (Kondylis 5.2.1): the first packet to get through in a free slot keeps that slot for its talk-spurt.

use super::BaseStation;
use super::frame::Frame;
use crate::study::mac::cell::{Burst, Cell, Now, Purpose};

pub struct Prma(Frame);

/// Without retransmission, a reserved packet has one chance.
pub(super) fn settle_once(frame: &mut Frame, cell: &mut Cell, burst: Burst, now: Now) {
    if burst.is_captured {
        cell.deliver(burst.terminal);
    } else {
        cell.lose(burst.terminal);
    }
    frame.release_if_done(cell, now);
}

impl BaseStation for Prma {
    fn new(cell: &mut Cell) -> Self {
        Self(Frame::new(cell))
    }

    fn grant(&mut self, cell: &mut Cell, now: Now) {
        let permission = cell.model.permission;
        if !self.0.serve(cell, now) {
            cell.contend(now, |_| permission);
        }
    }

    fn hear(&mut self, cell: &mut Cell, now: Now, _: f32) {
        let Some(&burst) = cell.bursts.first() else { return };
        match burst.purpose {
            Purpose::Reserved => settle_once(&mut self.0, cell, burst, now),
            Purpose::Access => drop(self.0.reserve_for_winner(cell, now)),
        }
    }
}
