//! A two-state Markov speech source: one packet per frame in talk-spurts, none in silences (Kondylis 5.1 and 5.2).

use fastrand::Rng;

use super::model::Model;

/// Each source has its own random stream, so that every protocol is offered the same traffic.
#[derive(Clone)]
pub struct SpeechSource {
    /// The slot in which the oldest unsettled packet is, or will be, generated.
    pub birth: u64,
    /// The unsettled packets of this talk-spurt.
    pub packets_left: u64,
    random: Rng,
}

/// A geometric variate: the number of trials up to the first success.
fn geometric(random: &mut Rng, probability: f64) -> u64 {
    1 + ((1.0 - random.f64()).ln() / (-probability).ln_1p()) as u64
}

impl SpeechSource {
    pub fn new(model: &Model, seed: u64) -> Self {
        let mut speech = Self { birth: 0, packets_left: 0, random: Rng::with_seed(seed) };
        speech.next_spurt(model);
        speech
    }

    pub fn next_spurt(&mut self, model: &Model) {
        self.birth += geometric(&mut self.random, model.silence_end);
        self.packets_left = geometric(&mut self.random, model.spurt_end);
    }

    pub fn next_packet(&mut self, model: &Model) {
        self.birth += model.frame_slots as u64;
        self.packets_left -= 1;
    }

    /// The generation slots of all packets still to be settled.
    pub fn births(mut self, model: &Model) -> impl Iterator<Item = u64> {
        std::iter::repeat_with(move || {
            if self.packets_left == 0 {
                self.next_spurt(model);
            }
            let birth = self.birth;
            self.next_packet(model);
            birth
        })
    }
}
