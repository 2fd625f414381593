//! PRMA++ (Kondylis 5.2.2): requests contend in R-slots, then stand by until an I-slot is free.

use std::collections::VecDeque;

use super::BaseStation;
use super::prma::settle_once;
use super::slot_table::SlotTable;
use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

pub struct PrmaPlus {
    frame: SlotTable,
    is_r_slot: Vec<bool>,
    standby: VecDeque<usize>,
}

impl BaseStation for PrmaPlus {
    fn new(cell: &mut Cell) -> Self {
        Self { frame: SlotTable::new(cell), is_r_slot: cell.model.r_slots(), standby: VecDeque::new() }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        let permission = cell.model.r_slot_permission;
        if self.is_r_slot[now.in_frame] {
            self.standby.retain(|&terminal| !cell.falls_silent(terminal, now));
            return cell.contend(now, |_| permission);
        }
        while !self.frame.serve(cell, now)
            && let Some(terminal) = self.standby.pop_front()
        {
            cell.admit(terminal, now);
            self.frame.holders[now.in_frame] = Some(terminal);
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, _: f32) {
        let Some(&burst) = cell.bursts.first() else { return };
        match burst.kind {
            BurstKind::Reserved => settle_once(&mut self.frame, cell, burst, now),
            // A request carries no speech.
            BurstKind::Access => {
                if let Some(terminal) = cell.take_winner() {
                    self.standby.push_back(terminal);
                }
            }
        }
    }
}
