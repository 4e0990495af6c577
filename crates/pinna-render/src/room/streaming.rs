//! Many sources in a room, in real time.

use std::sync::Arc;

use pinna_dsp::Ears;
use pinna_hrtf::{Direction, HrirSet, Interpolator, Orientation};

use super::{Room, RoomSimulator, RoomVoice, SharedPart};
use crate::Position;

/// Renders moving sources in a shoebox room. After construction nothing allocates, locks or waits,
/// and it adds no latency to the time that sound takes to arrive.
///
/// Each source's direct sound and its reflections of the first two orders follow it, the listener and
/// the head. The rest of the room's response is shared by all sources.
#[derive(Clone, Debug)]
pub struct RoomRenderer {
    voices: Vec<RoomVoice>,
    shared: SharedPart,
    /// Room for one partition of the shared part's input.
    send: Vec<f32>,
}

impl RoomRenderer {
    /// For so many `sources`, which start ahead of the listener. Blocks may have any length, and
    /// `usual_block` is the cheapest. `interpolator` must be made from `set`, and the inputs be at their rate.
    pub fn new(
        set: &HrirSet,
        interpolator: Arc<Interpolator>,
        room: &Room,
        sources: usize,
        usual_block: usize,
    ) -> Self {
        let simulator = RoomSimulator::binaural(set, interpolator);
        let ahead_m =
            room.place_of(Position::towards(Direction::FRONT), simulator.usual_distance_m());
        let room = simulator.tuned(room, &[ahead_m]);
        let partition = usual_block.max(1);
        let voice = |number| RoomVoice::new(&simulator, &room, ahead_m, partition, number);
        Self {
            voices: (0..sources).map(voice).collect(),
            shared: SharedPart::new(&simulator, &room, ahead_m, Orientation::default(), partition),
            send: vec![0.0; partition],
        }
    }

    /// Moves a source to a place in the room, or to the nearest one if it lies outside.
    /// Its filter fades there within about 20 ms. Before the first sample it applies at once.
    ///
    /// # Panics
    /// If there is no source of this number.
    pub fn set_source(&mut self, source: usize, place_m: [f64; 3]) {
        self.voices[source].set_source(place_m);
    }

    /// Moves the listener in the same way.
    pub fn set_listener(&mut self, place_m: [f64; 3]) {
        self.voices.iter_mut().for_each(|voice| voice.set_listener(place_m));
    }

    /// Turns the head in the same way.
    pub fn set_head(&mut self, head: Orientation) {
        self.voices.iter_mut().for_each(|voice| voice.set_head(head));
    }

    /// Forgets all sound so far. The places and the head stay.
    pub fn reset(&mut self) {
        self.voices.iter_mut().for_each(RoomVoice::reset);
        self.shared.reset();
    }

    /// Renders one block of each source into `output`.
    ///
    /// # Panics
    /// Unless there is an input for each source, and all are as long as both ears of `output`.
    pub fn process(&mut self, inputs: &[&[f32]], output: Ears<&mut [f32]>) {
        assert_eq!(inputs.len(), self.voices.len(), "each source needs an input");
        let partition = self.send.len();
        let blocks = output.left.chunks_mut(partition).zip(output.right.chunks_mut(partition));
        for (index, (left, right)) in blocks.enumerate() {
            let send = &mut self.send[..left.len()];
            left.fill(0.0);
            right.fill(0.0);
            send.fill(0.0);
            for (voice, input) in self.voices.iter_mut().zip(inputs) {
                let input = &input[index * partition..][..send.len()];
                voice.process_adding(input, Ears::new(&mut *left, &mut *right), send);
            }
            self.shared.process_adding(send, Ears::new(left, right));
        }
    }
}
