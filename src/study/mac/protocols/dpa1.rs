//! DPA1 (Kondylis 7.2): PRMA that moves a corrupted packet, and its talk-spurt, to the free slot with the least
//! interference.
//!
//! DPA3 (7.4) is DPA1 with only the few least interfered free slots offered for contention.

use super::BaseStation;
use super::slot_table::SlotTable;
use crate::plan::settings::mac::Protocol;
use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

pub struct Dpa1 {
    frame: SlotTable,
    /// DPA3's number of contention slots.
    offered: Option<usize>,
}

impl Dpa1 {
    fn is_offered(&self, now: SlotTime) -> bool {
        let rank = |slot: usize| (self.frame.interference[slot], slot);
        let quieter = || self.frame.free_after(now).filter(|&(slot, _)| rank(slot) < rank(now.in_frame)).count();
        self.offered.is_none_or(|offered| quieter() < offered)
    }

    fn reassign_slot(&mut self, slots_left: u64, now: SlotTime) {
        let level = |slot: usize| self.frame.interference[slot];
        let quietest_within = |max_wait| {
            let timely = self.frame.free_after(now).filter(|&(_, wait)| wait <= max_wait);
            timely.min_by(|a, b| level(a.0).total_cmp(&level(b.0)))
        };
        if let Some((slot, _)) = quietest_within(slots_left).or_else(|| quietest_within(u64::MAX)) {
            self.frame.reassign(now, slot);
        }
    }
}

impl BaseStation for Dpa1 {
    fn new(cell: &mut Cell) -> Self {
        let offered = (cell.model.protocol == Protocol::Dpa3).then_some(cell.model.settings.r_slots as usize);
        Self { frame: SlotTable::new(cell), offered }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        let permission = cell.model.permission;
        if !self.frame.serve(cell, now) && !cell.contending.is_empty() && self.is_offered(now) {
            cell.contend(now, |_| permission);
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, level: f32) {
        self.frame.measure(cell, now, level);
        let Some(&burst) = cell.bursts.first() else { return };
        match burst.kind {
            BurstKind::Access => {
                self.frame.reserve_for_winner(cell, now);
            }
            BurstKind::Reserved if burst.is_captured => {
                cell.deliver(burst.terminal);
                self.frame.release_if_done(cell, now);
            }
            BurstKind::Reserved => {
                cell.mark_corrupted(burst.terminal);
                self.reassign_slot(cell.slots_left(burst.terminal, now), now);
            }
        }
    }
}
