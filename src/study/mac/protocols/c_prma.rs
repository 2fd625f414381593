//! C-PRMA (Kondylis 5.2.3): the base station polls packets by urgency, and asks again at once for corrupted ones.

use std::collections::VecDeque;

use super::BaseStation;
use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

#[derive(Clone, Copy)]
struct Entry {
    terminal: usize,
    retries: u32,
}

pub struct CPrma {
    /// A packet at position k must be polled within k slots.
    register: VecDeque<Option<Entry>>,
    registered: usize,
    /// Admitted terminals whose next packet is not yet born, or found no position.
    pending: Vec<Entry>,
    polled: Option<Entry>,
    polls_in_a_row: u32,
}

impl CPrma {
    /// Each packet takes the highest free position within its lifetime.
    fn register_pending(&mut self, cell: &mut Cell, now: SlotTime) {
        self.pending.retain(|&entry| {
            if !cell.has_packet(entry.terminal, now) {
                return true;
            }
            if cell.falls_silent(entry.terminal, now) {
                return false;
            }
            let highest = (cell.slots_left(entry.terminal, now) as usize).min(self.register.len() - 1);
            let Some(position) = (0..=highest).rev().find(|&at| self.register[at].is_none()) else { return true };
            self.register[position] = Some(entry);
            self.registered += 1;
            false
        });
    }

    /// The position to poll: a packet about to expire; else none, if a contention slot is due; else the most urgent of
    /// those with the fewest retries.
    fn choose(&self, max_polls: u32) -> Option<usize> {
        if self.register[0].is_some() {
            return Some(0);
        }
        if self.registered == 0 || self.polls_in_a_row >= max_polls {
            return None;
        }
        let filled = self.register.iter().enumerate().filter_map(|(at, entry)| Some((entry.as_ref()?.retries, at)));
        filled.min().map(|(_, at)| at)
    }
}

impl BaseStation for CPrma {
    fn new(cell: &mut Cell) -> Self {
        let register = vec![None; cell.model.lifetime_slots as usize].into();
        Self { register, registered: 0, pending: Vec::new(), polled: None, polls_in_a_row: 0 }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        let model = cell.model;
        self.register_pending(cell, now);
        self.polled = self.choose(model.settings.max_polls).and_then(|position| self.register[position].take());
        self.register.rotate_left(1);
        if let Some(entry) = self.polled {
            self.registered -= 1;
            self.polls_in_a_row += 1;
            return cell.send(entry.terminal, BurstKind::Reserved);
        }
        self.polls_in_a_row = 0;
        cell.contend(now, |_| model.permission);
        for burst in cell.bursts.iter_mut() {
            burst.minislots = 1 << cell.random.u32(..model.settings.minislots);
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, _: f32) {
        let Some(Entry { terminal, retries }) = self.polled else {
            for index in 0..cell.bursts.len() {
                let burst = cell.bursts[index];
                if burst.is_captured {
                    cell.stop_contending(burst.terminal);
                    cell.admit(burst.terminal, now);
                    self.pending.push(Entry { terminal: burst.terminal, retries: 0 });
                }
            }
            return;
        };
        let is_captured = cell.bursts[0].is_captured;
        let may_retry = !is_captured && cell.slots_left(terminal, now) > 0;
        match (is_captured, may_retry) {
            (true, _) => cell.deliver(terminal),
            (false, true) => cell.mark_corrupted(terminal),
            (false, false) => cell.lose(terminal),
        }
        if !cell.falls_silent(terminal, now) {
            self.pending.push(Entry { terminal, retries: if may_retry { retries + 1 } else { 0 } });
        }
    }
}
