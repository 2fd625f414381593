//! Packet counters, and histograms of SIR and access delay.

use std::ops::AddAssign;

use serde::Serialize;

/// The outcomes of the packets generated after the warm-up.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct PacketCounts {
    pub generated: u64,
    pub delivered: u64,
    /// Grew too old while waiting for a slot.
    pub dropped: u64,
    /// Sent in a reserved slot, and never captured.
    pub lost: u64,
    /// Still waiting when the run ended.
    pub queued: u64,
}

impl PacketCounts {
    pub fn failed(&self) -> u64 {
        self.dropped + self.lost
    }

    pub fn settled(&self) -> u64 {
        self.delivered + self.failed()
    }

    pub fn share(&self, packets: u64) -> f64 {
        packets as f64 / self.settled().max(1) as f64
    }
}

impl AddAssign for PacketCounts {
    fn add_assign(&mut self, other: Self) {
        self.generated += other.generated;
        self.delivered += other.delivered;
        self.dropped += other.dropped;
        self.lost += other.lost;
        self.queued += other.queued;
    }
}

/// Counts of whole numbers from zero up.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Histogram(pub Vec<u64>);

impl Histogram {
    pub fn add(&mut self, bin: usize) {
        if bin >= self.0.len() {
            self.0.resize(bin + 1, 0);
        }
        self.0[bin] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (own, more) in self.0.iter_mut().zip(&other.0) {
            *own += more;
        }
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub fn mean(&self) -> Option<f64> {
        let weighted: f64 = self.0.iter().enumerate().map(|(bin, &count)| bin as f64 * count as f64).sum();
        (self.total() > 0).then(|| weighted / self.total() as f64)
    }

    /// The cumulative distribution: for each bin, the fraction in it and below.
    pub fn cumulative(&self) -> impl Iterator<Item = f64> {
        let total = self.total() as f64;
        self.0.iter().scan(0, move |sum, count| {
            *sum += count;
            Some(*sum as f64 / total)
        })
    }
}

/// The upper edge of an SIR histogram's first bin. Bins are 1 dB wide.
pub const MIN_SIR_DB: f32 = -20.0;
/// Every higher SIR falls in one last bin.
pub const MAX_SIR_DB: f32 = 50.0;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Histograms {
    /// The SIR of access bursts that met no collision in their own cell.
    pub access_sir: Histogram,
    /// The SIR of bursts in reserved slots.
    pub reserved_sir: Histogram,
    /// From the start of a talk-spurt to its reservation, in slots.
    pub access_delay: Histogram,
}

impl Histograms {
    pub fn sir_bin(sir: f32) -> usize {
        ((10.0 * sir.log10()).min(MAX_SIR_DB + 0.5) - MIN_SIR_DB + 1.0) as usize
    }

    pub fn merge(&mut self, other: &Self) {
        self.access_sir.merge(&other.access_sir);
        self.reserved_sir.merge(&other.reserved_sir);
        self.access_delay.merge(&other.access_delay);
    }
}
