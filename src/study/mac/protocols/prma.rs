//! PRMA (Kondylis 5.2.1): the first packet to get through in a free slot keeps that slot for its talk-spurt.

use super::BaseStation;
use super::slot_table::SlotTable;
use crate::study::mac::cell::{Burst, BurstKind, Cell, SlotTime};

pub struct Prma {
    frame: SlotTable,
}

/// Without retransmission, a reserved packet has one chance.
pub(super) fn settle_once(frame: &mut SlotTable, cell: &mut Cell, burst: Burst, now: SlotTime) {
    if burst.is_captured {
        cell.deliver(burst.terminal);
    } else {
        cell.lose(burst.terminal);
    }
    frame.release_if_done(cell, now);
}

impl BaseStation for Prma {
    fn new(cell: &mut Cell) -> Self {
        Self { frame: SlotTable::new(cell) }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        let permission = cell.model.permission;
        if !self.frame.serve(cell, now) {
            cell.contend(now, |_| permission);
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, _: f32) {
        let Some(&burst) = cell.bursts.first() else { return };
        match burst.kind {
            BurstKind::Reserved => settle_once(&mut self.frame, cell, burst, now),
            BurstKind::Access => {
                self.frame.reserve_for_winner(cell, now);
            }
        }
    }
}
