//! A base station's table of slots: who holds each, and how much interference it last measured there.

use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

pub struct SlotTable {
    pub holders: Vec<Option<usize>>,
    /// Infinite where nothing could be measured.
    pub interference: Vec<f32>,
}

impl SlotTable {
    pub fn new(cell: &Cell) -> Self {
        Self { holders: vec![None; cell.model.frame_slots], interference: vec![0.0; cell.model.frame_slots] }
    }

    /// Lets the slot's holder send. Returns false if the slot is free.
    #[inline]
    pub fn serve(&mut self, cell: &mut Cell, now: SlotTime) -> bool {
        self.release_if_done(cell, now);
        let Some(terminal) = self.holders[now.in_frame] else { return false };
        if cell.has_packet(terminal, now) {
            cell.send(terminal, BurstKind::Reserved);
        }
        true
    }

    /// A talk-spurt's last packet gives the slot back.
    #[inline]
    pub fn release_if_done(&mut self, cell: &mut Cell, now: SlotTime) {
        self.holders[now.in_frame].take_if(|terminal| cell.falls_silent(*terminal, now));
    }

    /// A captured access burst delivers its packet and wins this slot. Returns the winner if its talk-spurt goes on.
    pub fn reserve_for_winner(&mut self, cell: &mut Cell, now: SlotTime) -> Option<usize> {
        let terminal = cell.take_winner()?;
        cell.admit(terminal, now);
        cell.deliver(terminal);
        self.holders[now.in_frame] = Some(terminal);
        self.release_if_done(cell, now);
        self.holders[now.in_frame]
    }

    #[inline]
    pub fn measure(&mut self, cell: &Cell, now: SlotTime, level: f32) {
        self.interference[now.in_frame] =
            if cell.bursts.is_empty() || !cell.model.settings.measures_idle_only { level } else { f32::INFINITY };
    }

    /// The free slots other than this one, soonest first, each with how many slots away it is.
    pub fn free_after(&self, now: SlotTime) -> impl Iterator<Item = (usize, u64)> + Clone {
        let count = self.holders.len();
        let ahead = (1..count).map(move |wait| ((now.in_frame + wait) % count, wait as u64));
        ahead.filter(|&(slot, _)| self.holders[slot].is_none())
    }

    pub fn reassign(&mut self, now: SlotTime, slot: usize) {
        self.holders.swap(now.in_frame, slot);
    }
}
