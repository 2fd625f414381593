//! DPA2 (Kondylis 7.3): access in R-slots, then assignment to the free slot of highest priority that promises enough
//! SIR. A slot's priority rises whenever a new holder succeeds in it, so neighbouring cells segregate their slots.

use super::BaseStation;
use super::slot_table::SlotTable;
use crate::study::mac::cell::{BurstKind, Cell, SlotTime};

pub struct Dpa2 {
    frame: SlotTable,
    is_r_slot: Vec<bool>,
    priority: Vec<f64>,
    /// Slots whose holder has yet to send in them.
    is_on_trial: Vec<bool>,
    /// Contending terminals that found an R-slot taken, and may try any slot.
    roaming: Vec<usize>,
}

impl Dpa2 {
    /// I-slots go before R-slots, and slots within `slots_left` before later ones.
    fn assign(&mut self, cell: &Cell, terminal: usize, slots_left: u64, now: SlotTime) {
        let max_interference = cell.terminals[terminal].signal / cell.model.capture as f32;
        let clear = self.frame.free_after(now).filter(|&(slot, _)| self.frame.interference[slot] < max_interference);
        let class = |&(slot, wait): &(usize, u64)| (wait <= slots_left, !self.is_r_slot[slot]);
        let best = clear.max_by(|a, b| class(a).cmp(&class(b)).then(self.priority[a.0].total_cmp(&self.priority[b.0])));
        if let Some((slot, _)) = best {
            self.frame.reassign(now, slot);
            self.is_on_trial[slot] = true;
        }
    }
}

impl BaseStation for Dpa2 {
    fn new(cell: &mut Cell) -> Self {
        let count = cell.model.frame_slots;
        Self {
            frame: SlotTable::new(cell),
            is_r_slot: cell.model.r_slots(),
            priority: (0..count).map(|_| cell.random.f64()).collect(),
            is_on_trial: vec![false; count],
            roaming: Vec::new(),
        }
    }

    fn grant(&mut self, cell: &mut Cell, now: SlotTime) {
        let model = cell.model;
        match (self.frame.serve(cell, now), self.is_r_slot[now.in_frame]) {
            (true, true) => self.roaming.clone_from(&cell.contending),
            (false, true) => cell.contend(now, |_| model.r_slot_permission),
            (false, false) if !self.roaming.is_empty() => {
                cell.contend(now, |terminal| if self.roaming.contains(&terminal) { model.permission } else { 0.0 })
            }
            _ => {}
        }
    }

    fn receive(&mut self, cell: &mut Cell, now: SlotTime, level: f32) {
        self.frame.measure(cell, now, level);
        if let Some(&burst) = cell.bursts.first() {
            let was_on_trial = std::mem::take(&mut self.is_on_trial[now.in_frame]);
            match burst.kind {
                BurstKind::Access => match self.frame.reserve_for_winner(cell, now) {
                    Some(terminal) if self.is_r_slot[now.in_frame] => self.assign(cell, terminal, u64::MAX, now),
                    Some(_) => self.priority[now.in_frame] += 1.0,
                    None => {}
                },
                BurstKind::Reserved if burst.is_captured => {
                    self.priority[now.in_frame] += f64::from(was_on_trial);
                    cell.deliver(burst.terminal);
                    self.frame.release_if_done(cell, now);
                }
                BurstKind::Reserved => {
                    cell.mark_corrupted(burst.terminal);
                    self.assign(cell, burst.terminal, cell.slots_left(burst.terminal, now), now);
                }
            }
        }
        self.roaming.retain(|terminal| cell.contending.contains(terminal));
    }
}
