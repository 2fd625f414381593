//! A speaker, as a stream of packets: one a frame in talk-spurts, none in between (Kondylis 5.1 and 5.2).

use fastrand::Rng;

use super::model::Model;

/// It has its own random numbers, so that every protocol hears the same speech.
#[derive(Clone)]
pub struct Voice {
    /// The slot in which the oldest packet not yet settled is, or will be, born.
    pub birth: u64,
    /// The unsettled packets of this talk-spurt.
    pub left: u64,
    random: Rng,
}

/// The number of tries up to the first success.
fn geometric(random: &mut Rng, chance: f64) -> u64 {
    1 + ((1.0 - random.f64()).ln() / (-chance).ln_1p()) as u64
}

impl Voice {
    pub fn new(model: &Model, seed: u64) -> Self {
        let mut voice = Self { birth: 0, left: 0, random: Rng::with_seed(seed) };
        voice.next_spurt(model);
        voice
    }

    pub fn next_spurt(&mut self, model: &Model) {
        self.birth += geometric(&mut self.random, model.silence_end);
        self.left = geometric(&mut self.random, model.spurt_end);
    }

    pub fn next_packet(&mut self, model: &Model) {
        self.birth += model.frame_slots as u64;
        self.left -= 1;
    }

    /// The births of all packets still to be settled.
    pub fn births(mut self, model: &Model) -> impl Iterator<Item = u64> {
        std::iter::repeat_with(move || {
            if self.left == 0 {
                self.next_spurt(model);
            }
            let birth = self.birth;
            self.next_packet(model);
            birth
        })
    }
}
