//! A scene's voices in its room. Each keeps its state, so they are rendered in the order of time.

use pinna_dsp::{Ears, SampleRate, vector};
use pinna_files::FileError;
use pinna_hrtf::Interpolator;
use rayon::prelude::*;

use super::feed::Feed;
use super::voice::{Voice, silence};
use crate::propagation::Propagation;
use crate::room::{RoomVoice, SharedPart};
use crate::{HeadMotion, Room, RoomSimulator, StreamingRenderer};

/// The partition of a source that never moves, and of the shared part.
const STILL_BLOCK: usize = 2048;
const SHARED_BLOCK: usize = 16_384;

pub(super) struct InRoom {
    stage: Stage,
    /// Each feed with its voices.
    feeds: Vec<(Feed, Vec<Player>)>,
    shared: SharedPart,
}

struct Stage {
    room: Room,
    head: HeadMotion,
    usual_m: f64,
    rate: SampleRate,
}

struct Player {
    voice: Voice,
    filter: RoomVoice,
    block: usize,
    /// The output sample after its last reflection.
    end: usize,
}

/// Both ears, and the shared part's input.
type Bus = (Ears<Vec<f32>>, Vec<f32>);

impl InRoom {
    /// The room is tuned, and its shared part made, where the first voice starts. `None` without voices.
    pub fn new(
        feeds: Vec<Feed>,
        room: &Room,
        head: &HeadMotion,
        simulator: &RoomSimulator,
        block: Option<usize>,
    ) -> Option<Self> {
        let first = feeds.first()?.voices().swap_remove(0);
        let (rate, usual_m) = (simulator.rate(), simulator.usual_distance_m());
        let first_m = room.place_of(first.trajectory.position(0.0, first.duration_s), usual_m);
        let room = simulator.tuned(room, &[first_m]);
        let longest_delay = Propagation::tail(room.diagonal_m(), rate);
        let player = |voice: Voice| {
            let is_still = voice.trajectory.is_still() && head.is_still();
            let moving = StreamingRenderer::fade_samples(1, rate).next_power_of_two();
            let block = block.unwrap_or(if is_still { STILL_BLOCK } else { moving }).max(1);
            let filter = RoomVoice::new(simulator, &room, first_m, block, 0);
            Player { end: voice.sounding.end + longest_delay + filter.tail(), voice, filter, block }
        };
        let with_players = |feed: Feed| {
            let players = feed.voices().into_iter().map(player).collect();
            (feed, players)
        };
        Some(Self {
            feeds: feeds.into_iter().map(with_players).collect(),
            shared: SharedPart::new(simulator, &room, first_m, head.at(0.0), SHARED_BLOCK),
            stage: Stage { room, head: head.clone(), usual_m, rate },
        })
    }

    /// The output sample after the last voice's reverberation.
    pub fn end(&self) -> usize {
        let players = self.feeds.iter().flat_map(|(_, players)| players);
        let end_of = |player: &Player| {
            player.end.max(player.end - player.filter.tail() + self.shared.length())
        };
        players.map(end_of).max().unwrap_or(0)
    }

    /// Adds the next stretch of the output, which begins at sample `start`.
    pub fn add(
        &mut self,
        start: usize,
        set: &Interpolator,
        mut output: Ears<&mut [f32]>,
    ) -> Result<(), FileError> {
        let length = output.left.len();
        let stage = &self.stage;
        let bus_of = |(feed, players): &mut (Feed, Vec<Player>)| -> Result<Bus, FileError> {
            let mut bus = (silence(length), vec![0.0; length]);
            let excerpts = feed.excerpts(start as i64..(start + length) as i64, set)?;
            for (player, mut excerpt) in players.iter_mut().zip(excerpts) {
                if start < player.end && start + length > player.voice.sounding.start {
                    excerpt.samples.resize(length, 0.0);
                    player.add(stage, start, &excerpt.samples, &mut bus);
                }
            }
            Ok(bus)
        };
        // The buses are summed in the scene's order, so the result does not depend on the threads.
        let mut send = vec![0.0; length];
        for feeds in self.feeds.chunks_mut(4 * rayon::current_num_threads()) {
            for bus in feeds.par_iter_mut().map(bus_of).collect::<Vec<_>>() {
                let (ears, own_send) = bus?;
                vector::add_scaled(&mut send, &own_send, 1.0);
                output.as_mut().zip(ears).map(|(sums, ear)| vector::add_scaled(sums, &ear, 1.0));
            }
        }
        self.shared.process_adding(&send, output);
        Ok(())
    }
}

impl Player {
    fn add(&mut self, stage: &Stage, start: usize, input: &[f32], (ears, send): &mut Bus) {
        let Voice { trajectory, sounding, duration_s, .. } = &self.voice;
        for (index, input) in input.chunks(self.block).enumerate() {
            let offset = index * self.block;
            let time_s = stage.rate.seconds(start + offset + self.filter.lag());
            let position =
                trajectory.position(time_s - stage.rate.seconds(sounding.start), *duration_s);
            self.filter.set_source(stage.room.place_of(position, stage.usual_m));
            self.filter.set_head(stage.head.at(time_s));
            self.filter.process_adding(
                input,
                ears.as_mut().map(|ear| &mut ear[offset..]),
                &mut send[offset..],
            );
        }
    }
}
