//! A cell's terminals and their packets. Protocols decide who sends; the bookkeeping is all here.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::model::Model;
use super::speech::SpeechSource;
use super::statistics::{Histograms, PacketCounts};

/// The current slot.
#[derive(Clone, Copy)]
pub struct SlotTime {
    /// Counted from the start of the run.
    pub slot: u64,
    /// The slot's index in its frame.
    pub in_frame: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BurstKind {
    /// Contends for a reservation.
    Access,
    /// Carries a packet in a reserved slot.
    Reserved,
}

/// The minislots that a whole packet fills.
pub const WHOLE_SLOT: u8 = u8::MAX;

/// A transmission, and once the slot is over, what came of it.
#[derive(Clone, Copy)]
pub struct Burst {
    pub terminal: usize,
    pub kind: BurstKind,
    /// A bit for each minislot that the burst occupies.
    pub minislots: u8,
    /// The signal-to-interference ratio at its base station, as a ratio of powers.
    pub sir: f32,
    /// Whether `sir` exceeds the capture ratio.
    pub is_captured: bool,
}

pub struct Terminal {
    speech: SpeechSource,
    spurt_start: u64,
    /// Whether its oldest packet has been sent in a reserved slot and corrupted.
    was_corrupted: bool,
    /// The power that its own base station receives before any step-down.
    pub signal: f32,
    /// How many steps power control has lowered its power by.
    pub steps_down: usize,
    pub packets: PacketCounts,
}

pub struct Cell<'a> {
    pub model: &'a Model,
    pub terminals: Vec<Terminal>,
    /// The terminals that are in a talk-spurt and have no reservation.
    pub contending: Vec<usize>,
    /// The transmissions of the current slot.
    pub bursts: Vec<Burst>,
    pub histograms: Histograms,
    pub random: Rng,
    /// Silent terminals as (slot of the next talk-spurt, terminal), earliest first.
    silent: BinaryHeap<Reverse<(u64, usize)>>,
    /// The first slot after the warm-up.
    counted_from: u64,
}

impl<'a> Cell<'a> {
    pub fn new(model: &'a Model, random: Rng) -> Self {
        Self {
            model,
            terminals: Vec::new(),
            contending: Vec::new(),
            bursts: Vec::new(),
            histograms: Histograms::default(),
            random,
            silent: BinaryHeap::new(),
            counted_from: model.warm_up_slots(),
        }
    }

    /// Adds a terminal, and counts beforehand the packets that it will have made by the slot `end`.
    pub fn add_terminal(&mut self, speech: SpeechSource, signal: f32, end: u64) {
        let births = speech.clone().births(self.model).take_while(|&birth| birth < end);
        let generated = births.filter(|&birth| birth >= self.counted_from).count() as u64;
        self.silent.push(Reverse((speech.birth, self.terminals.len())));
        let packets = PacketCounts { generated, ..PacketCounts::default() };
        self.terminals.push(Terminal { speech, spurt_start: 0, was_corrupted: false, signal, steps_down: 0, packets });
    }

    /// Moves the terminals whose talk-spurt has begun into contention.
    #[inline]
    pub fn start_talk_spurts(&mut self, now: SlotTime) {
        while let Some(&Reverse((start, terminal))) = self.silent.peek().filter(|first| first.0.0 <= now.slot) {
            self.silent.pop();
            self.terminals[terminal].spurt_start = start;
            self.contending.push(terminal);
        }
    }

    /// Counts the terminal's oldest packet under `outcome`, and moves on to its next.
    #[inline]
    fn settle(&mut self, terminal: usize, outcome: fn(&mut PacketCounts) -> &mut u64) {
        let terminal = &mut self.terminals[terminal];
        *outcome(&mut terminal.packets) += u64::from(terminal.speech.birth >= self.counted_from);
        terminal.speech.next_packet(self.model);
        terminal.was_corrupted = false;
    }

    #[inline]
    pub fn deliver(&mut self, terminal: usize) {
        self.settle(terminal, |packets| &mut packets.delivered);
    }

    /// The packet was corrupted, and is not sent again.
    pub fn lose(&mut self, terminal: usize) {
        self.settle(terminal, |packets| &mut packets.lost);
    }

    /// The packet was corrupted, and is retransmitted if its lifetime allows.
    pub fn mark_corrupted(&mut self, terminal: usize) {
        self.terminals[terminal].was_corrupted = true;
    }

    /// For how many slots after this one the terminal's oldest packet may still be sent.
    pub fn slots_left(&self, terminal: usize, now: SlotTime) -> u64 {
        (self.terminals[terminal].speech.birth + self.model.lifetime_slots).saturating_sub(now.slot + 1)
    }

    /// Discards packets that are too old. If that, or a delivery, ended the talk-spurt, the terminal falls silent
    /// and the protocol must forget it.
    #[inline]
    pub fn falls_silent(&mut self, terminal: usize, now: SlotTime) -> bool {
        loop {
            let Terminal { speech, was_corrupted, steps_down, .. } = &mut self.terminals[terminal];
            if speech.packets_left == 0 {
                speech.next_spurt(self.model);
                *steps_down = 0;
                self.silent.push(Reverse((speech.birth, terminal)));
                return true;
            }
            if speech.birth + self.model.lifetime_slots > now.slot {
                return false;
            }
            if *was_corrupted {
                self.lose(terminal);
            } else {
                self.settle(terminal, |packets| &mut packets.dropped);
            }
        }
    }

    pub fn has_packet(&self, terminal: usize, now: SlotTime) -> bool {
        self.terminals[terminal].speech.birth <= now.slot
    }

    #[inline]
    pub fn send(&mut self, terminal: usize, kind: BurstKind) {
        self.bursts.push(Burst { terminal, kind, minislots: WHOLE_SLOT, sir: 0.0, is_captured: false });
    }

    /// Each contending terminal sends an access burst with its permission probability.
    #[inline]
    pub fn contend(&mut self, now: SlotTime, permission: impl Fn(usize) -> f64) {
        for index in (0..self.contending.len()).rev() {
            let terminal = self.contending[index];
            if self.falls_silent(terminal, now) {
                self.contending.swap_remove(index);
            } else if self.random.f64() < permission(terminal) {
                self.send(terminal, BurstKind::Access);
            }
        }
    }

    /// Takes the terminal whose access burst was captured, if any, out of contention.
    pub fn take_winner(&mut self) -> Option<usize> {
        let terminal = self.bursts.iter().find(|burst| burst.is_captured)?.terminal;
        self.stop_contending(terminal);
        Some(terminal)
    }

    pub fn stop_contending(&mut self, terminal: usize) {
        self.contending.retain(|&other| other != terminal);
    }

    /// Records the access delay of a terminal that has won its reservation.
    pub fn admit(&mut self, terminal: usize, now: SlotTime) {
        if now.slot >= self.counted_from {
            let delay = now.slot - self.terminals[terminal].spurt_start;
            self.histograms.access_delay.add(delay.min(100 * self.model.lifetime_slots) as usize);
        }
    }

    /// Accounts for what is unsettled when the slot `end` begins.
    pub fn close(&mut self, end: u64) {
        for Terminal { speech, was_corrupted, packets, .. } in &mut self.terminals {
            for birth in speech.clone().births(self.model).take_while(|&birth| birth < end) {
                let is_corrupted = std::mem::take(was_corrupted);
                let outcome = if birth + self.model.lifetime_slots > end {
                    &mut packets.queued
                } else if is_corrupted {
                    &mut packets.lost
                } else {
                    &mut packets.dropped
                };
                *outcome += u64::from(birth >= self.counted_from);
            }
        }
    }
}
