//! PRMA++ (Kondylis 5.2.2): requests contend in R-slots, then stand by until an I-slot is free.

use std::collections::VecDeque;

use super::BaseStation;
use super::frame::Frame;
use super::prma::settle_once;
use crate::study::mac::cell::{Cell, Now, Purpose};

pub struct PrmaPlus {
    frame: Frame,
    is_r_slot: Vec<bool>,
    standby: VecDeque<usize>,
}

impl BaseStation for PrmaPlus {
    fn new(cell: &mut Cell) -> Self {
        Self { frame: Frame::new(cell), is_r_slot: cell.model.r_slots(), standby: VecDeque::new() }
    }

    fn grant(&mut self, cell: &mut Cell, now: Now) {
        let permission = cell.model.r_slot_permission;
        if self.is_r_slot[now.phase] {
            self.standby.retain(|&terminal| !cell.falls_silent(terminal, now));
            return cell.contend(now, |_| permission);
        }
        while !self.frame.serve(cell, now)
            && let Some(terminal) = self.standby.pop_front()
        {
            cell.admit(terminal, now);
            self.frame.holders[now.phase] = Some(terminal);
        }
    }

    fn hear(&mut self, cell: &mut Cell, now: Now, _: f32) {
        let Some(&burst) = cell.bursts.first() else { return };
        match burst.purpose {
            Purpose::Reserved => settle_once(&mut self.frame, cell, burst, now),
            // A request carries no speech.
            Purpose::Access => self.standby.extend(cell.winner()),
        }
    }
}
