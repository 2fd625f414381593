//! A base station's table of slots: who holds each, and how much interference it last measured there.

use crate::study::mac::cell::{Cell, Now, Purpose};

pub struct Frame {
    pub holders: Vec<Option<usize>>,
    /// Infinite where nothing could be measured.
    pub interference: Vec<f32>,
}

impl Frame {
    pub fn new(cell: &Cell) -> Self {
        Self { holders: vec![None; cell.model.frame_slots], interference: vec![0.0; cell.model.frame_slots] }
    }

    /// Lets the slot's holder send. Returns false if the slot is free.
    #[inline]
    pub fn serve(&mut self, cell: &mut Cell, now: Now) -> bool {
        self.release_if_done(cell, now);
        let Some(terminal) = self.holders[now.phase] else { return false };
        if cell.has_packet(terminal, now) {
            cell.send(terminal, Purpose::Reserved);
        }
        true
    }

    /// A talk-spurt's last packet gives the slot back.
    #[inline]
    pub fn release_if_done(&mut self, cell: &mut Cell, now: Now) {
        self.holders[now.phase].take_if(|terminal| cell.falls_silent(*terminal, now));
    }

    /// A captured access delivers its packet and wins this slot. Returns the winner if it has more to say.
    pub fn reserve_for_winner(&mut self, cell: &mut Cell, now: Now) -> Option<usize> {
        let terminal = cell.winner()?;
        cell.admit(terminal, now);
        cell.deliver(terminal);
        self.holders[now.phase] = Some(terminal);
        self.release_if_done(cell, now);
        self.holders[now.phase]
    }

    #[inline]
    pub fn measure(&mut self, cell: &Cell, now: Now, level: f32) {
        self.interference[now.phase] =
            if cell.bursts.is_empty() || !cell.model.settings.measures_idle_only { level } else { f32::INFINITY };
    }

    /// The free slots other than this one, soonest first, each with how many slots away it is.
    pub fn free_after(&self, now: Now) -> impl Iterator<Item = (usize, u64)> + Clone {
        let count = self.holders.len();
        let ahead = (1..count).map(move |wait| ((now.phase + wait) % count, wait as u64));
        ahead.filter(|&(slot, _)| self.holders[slot].is_none())
    }

    pub fn reassign(&mut self, now: Now, slot: usize) {
        self.holders.swap(now.phase, slot);
    }
}
