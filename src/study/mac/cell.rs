//! A cell's terminals and their packets. Protocols decide who sends; the bookkeeping is all here.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::model::Model;
use super::tally::{Packets, Spreads};
use super::voice::Voice;

#[derive(Clone, Copy)]
pub struct Now {
    pub slot: u64,
    /// Its number in the frame.
    pub phase: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Contends for a reservation.
    Access,
    Reserved,
}

/// The minislots that a whole packet fills.
pub const WHOLE_SLOT: u8 = u8::MAX;

/// A transmission, and once the slot is over, what came of it.
#[derive(Clone, Copy)]
pub struct Burst {
    pub terminal: usize,
    pub purpose: Purpose,
    /// A bit for each.
    pub minislots: u8,
    pub sir: f32,
    pub is_captured: bool,
}

pub struct Terminal {
    voice: Voice,
    spurt_start: u64,
    /// Whether its oldest packet has been sent in a reserved slot.
    was_hit: bool,
    /// What its own base station receives before any step-down.
    pub signal: f32,
    pub steps_down: usize,
    pub packets: Packets,
}

pub struct Cell<'a> {
    pub model: &'a Model,
    pub terminals: Vec<Terminal>,
    /// Those that talk and have no reservation.
    pub waiting: Vec<usize>,
    /// What is sent in this slot.
    pub bursts: Vec<Burst>,
    pub spreads: Spreads,
    pub random: Rng,
    /// By the slot in which they start talking.
    silent: BinaryHeap<Reverse<(u64, usize)>>,
    counted_from: u64,
}

impl<'a> Cell<'a> {
    pub fn new(model: &'a Model, random: Rng) -> Self {
        let (terminals, waiting, bursts, spreads, silent) = Default::default();
        Self { model, terminals, waiting, bursts, spreads, random, silent, counted_from: model.warm_up_slots() }
    }

    /// Adds a terminal, and counts beforehand the packets that it will have made by the slot `end`.
    pub fn enrol(&mut self, voice: Voice, signal: f32, end: u64) {
        let births = voice.clone().births(self.model).take_while(|&birth| birth < end);
        let generated = births.filter(|&birth| birth >= self.counted_from).count() as u64;
        self.silent.push(Reverse((voice.birth, self.terminals.len())));
        let packets = Packets { generated, ..Packets::default() };
        self.terminals.push(Terminal { voice, spurt_start: 0, was_hit: false, signal, steps_down: 0, packets });
    }

    #[inline]
    pub fn wake(&mut self, now: Now) {
        while let Some(&Reverse((start, terminal))) = self.silent.peek().filter(|first| first.0.0 <= now.slot) {
            self.silent.pop();
            self.terminals[terminal].spurt_start = start;
            self.waiting.push(terminal);
        }
    }

    #[inline]
    fn settle(&mut self, terminal: usize, fate: fn(&mut Packets) -> &mut u64) {
        let terminal = &mut self.terminals[terminal];
        *fate(&mut terminal.packets) += u64::from(terminal.voice.birth >= self.counted_from);
        terminal.voice.next_packet(self.model);
        terminal.was_hit = false;
    }

    #[inline]
    pub fn deliver(&mut self, terminal: usize) {
        self.settle(terminal, |packets| &mut packets.delivered);
    }

    /// The packet was corrupted, and is not sent again.
    pub fn lose(&mut self, terminal: usize) {
        self.settle(terminal, |packets| &mut packets.lost);
    }

    /// The packet was corrupted, and is sent again if it lives that long.
    pub fn hit(&mut self, terminal: usize) {
        self.terminals[terminal].was_hit = true;
    }

    /// For how many slots after this one its oldest packet may still be sent.
    pub fn slots_left(&self, terminal: usize, now: Now) -> u64 {
        (self.terminals[terminal].voice.birth + self.model.lifetime_slots).saturating_sub(now.slot + 1)
    }

    /// Discards packets that are too old. If that, or a delivery, ended the talk-spurt, the terminal falls silent
    /// and the protocol must forget it.
    #[inline]
    pub fn falls_silent(&mut self, terminal: usize, now: Now) -> bool {
        loop {
            let Terminal { voice, was_hit, steps_down, .. } = &mut self.terminals[terminal];
            if voice.left == 0 {
                voice.next_spurt(self.model);
                *steps_down = 0;
                self.silent.push(Reverse((voice.birth, terminal)));
                return true;
            }
            match *was_hit {
                _ if voice.birth + self.model.lifetime_slots > now.slot => return false,
                true => self.lose(terminal),
                false => self.settle(terminal, |packets| &mut packets.dropped),
            }
        }
    }

    pub fn has_packet(&self, terminal: usize, now: Now) -> bool {
        self.terminals[terminal].voice.birth <= now.slot
    }

    #[inline]
    pub fn send(&mut self, terminal: usize, purpose: Purpose) {
        self.bursts.push(Burst { terminal, purpose, minislots: WHOLE_SLOT, sir: 0.0, is_captured: false });
    }

    /// Each waiting terminal tries this slot with its permission.
    #[inline]
    pub fn contend(&mut self, now: Now, permission: impl Fn(usize) -> f64) {
        for index in (0..self.waiting.len()).rev() {
            let terminal = self.waiting[index];
            if self.falls_silent(terminal, now) {
                self.waiting.swap_remove(index);
            } else if self.random.f64() < permission(terminal) {
                self.send(terminal, Purpose::Access);
            }
        }
    }

    /// The terminal whose access was captured. It no longer waits.
    pub fn winner(&mut self) -> Option<usize> {
        let terminal = self.bursts.iter().find(|burst| burst.is_captured)?.terminal;
        self.stop_waiting(terminal);
        Some(terminal)
    }

    pub fn stop_waiting(&mut self, terminal: usize) {
        self.waiting.retain(|&other| other != terminal);
    }

    /// Notes that the terminal has its reservation.
    pub fn admit(&mut self, terminal: usize, now: Now) {
        if now.slot >= self.counted_from {
            let delay = now.slot - self.terminals[terminal].spurt_start;
            self.spreads.access_delay.add(delay.min(100 * self.model.lifetime_slots) as usize);
        }
    }

    /// Accounts for what is unsettled when the slot `end` begins.
    pub fn close(&mut self, end: u64) {
        for Terminal { voice, was_hit, packets, .. } in &mut self.terminals {
            for birth in voice.clone().births(self.model).take_while(|&birth| birth < end) {
                let fate = match std::mem::take(was_hit) {
                    _ if birth + self.model.lifetime_slots > end => &mut packets.queued,
                    true => &mut packets.lost,
                    false => &mut packets.dropped,
                };
                *fate += u64::from(birth >= self.counted_from);
            }
        }
    }
}
