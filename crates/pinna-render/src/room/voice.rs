//! One moving source in a room, and the late part that all sources share.

use pinna_dsp::{Ears, FadingConvolver};
use pinna_hrtf::Orientation;

use super::simulator::Painter;
use super::{Room, RoomSimulator};
use crate::propagation::Propagation;

/// A source's filter is made again at most this often, and fades for as long.
const UPDATE_S: f64 = 0.01;

/// The source, the listener and the head.
type Pose = ([f64; 3], [f64; 3], Orientation);

/// The direct sound and the reflections that follow it, as one filter behind the direct path's delay.
/// It allocates nothing after construction.
#[derive(Clone, Debug)]
pub(crate) struct RoomVoice {
    room: Room,
    painter: Painter,
    /// `None` for a voice of reflections alone, which is not delayed either.
    propagation: Option<Propagation>,
    convolver: FadingConvolver,
    taps: [Vec<f32>; 2],
    delayed: Vec<f32>,
    source_m: [f64; 3],
    head: Orientation,
    /// What the newest filter was made for.
    heard: Option<Pose>,
    /// The distance that the shared part was made for.
    shared_distance_m: f64,
    /// The gain into the shared part, and where it is heading.
    send_gains: [f32; 2],
    /// The samples from one update to the next, and those since the last.
    period: usize,
    elapsed: usize,
    /// Its updates lie this many samples into the period, so that many voices take turns.
    turn: usize,
}

/// The higher orders and the noise, made once for one source and heard for all.
#[derive(Clone, Debug)]
pub(crate) struct SharedPart {
    convolver: FadingConvolver,
    taps: Vec<Vec<f32>>,
}

impl RoomVoice {
    /// It starts at `shared_m`, the place that the [`SharedPart`] was made for. `number` sets its turn.
    pub fn new(
        simulator: &RoomSimulator,
        room: &Room,
        shared_m: [f64; 3],
        partition: usize,
        number: usize,
    ) -> Self {
        let painter = simulator.painter();
        let length = painter.following_length(room);
        let partitions = simulator.rate().samples(UPDATE_S).div_ceil(partition);
        Self {
            room: room.clone(),
            painter,
            propagation: Some(Propagation::new(room.diagonal_m(), simulator.rate())),
            convolver: FadingConvolver::new(length, partition, partitions),
            taps: [vec![0.0; length], vec![0.0; length]],
            delayed: vec![0.0; partition],
            source_m: shared_m,
            head: Orientation::default(),
            heard: None,
            shared_distance_m: room.distance_m(shared_m),
            send_gains: [1.0; 2],
            period: partitions * partition,
            elapsed: 0,
            turn: number % partitions * partition,
        }
    }

    pub fn without_direct_sound(self) -> Self {
        Self { propagation: None, ..self }
    }

    /// How far ahead to aim, in samples, so that a steady motion is followed without lag.
    pub fn lag(&self) -> usize {
        self.period
    }

    /// How long a sound can last after its end, in samples, apart from the delay of its direct path.
    pub fn tail(&self) -> usize {
        self.taps[0].len()
    }

    pub fn set_source(&mut self, place_m: [f64; 3]) {
        self.source_m = self.room.held_inside(place_m);
    }

    pub fn set_listener(&mut self, place_m: [f64; 3]) {
        self.room.listener_m = self.room.held_inside(place_m);
    }

    pub fn set_head(&mut self, head: Orientation) {
        self.head = head;
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
        self.propagation.iter_mut().for_each(Propagation::reset);
        (self.heard, self.elapsed) = (None, 0);
    }

    /// Adds its own sound to `output`, and what the shared part is to hear to `send`.
    pub fn process_adding(
        &mut self,
        input: &[f32],
        mut output: Ears<&mut [f32]>,
        send: &mut [f32],
    ) {
        let partition = self.delayed.len();
        let mut done = 0;
        while done < input.len() {
            if self.heard.is_none() || (self.elapsed == self.turn && self.convolver.is_ready()) {
                self.follow();
            }
            let count = (input.len() - done).min(partition - self.elapsed % partition);
            let piece = &mut self.delayed[..count];
            piece.copy_from_slice(&input[done..done + count]);
            if let Some(propagation) = &mut self.propagation {
                propagation.aim_delay(self.room.distance_m(self.source_m));
                propagation.process(piece);
            }
            self.convolver.process_adding(piece, output.as_mut().map(|ear| &mut ear[done..]));
            let [gain, aim] = &mut self.send_gains;
            let share = 1.0 / self.period as f32;
            for (sum, sample) in send[done..].iter_mut().zip(piece) {
                *gain += share * (*aim - *gain);
                *sum += *gain * *sample;
            }
            done += count;
            self.elapsed = (self.elapsed + count) % self.period;
        }
    }

    fn follow(&mut self) {
        let pose = (self.source_m, self.room.listener_m, self.head);
        let before = self.heard.replace(pose);
        if before == Some(pose) {
            return;
        }
        let Self { room, painter, taps, source_m, head, .. } = self;
        let distance_m = room.distance_m(*source_m);
        taps.iter_mut().for_each(|ear| ear.fill(0.0));
        if self.propagation.is_some() {
            painter.add_direct(room, *source_m, *head, taps);
        }
        painter.add_following(room, *source_m, *head, distance_m, taps);
        self.convolver.set_filter(Ears::new(&taps[0], &taps[1]));

        // A diffuse field decays alike everywhere, so more of it has gone when a far source is
        // first heard (Barron and Lee 1988).
        let gain = (room.nepers_per_m() * (self.shared_distance_m - distance_m)).exp() as f32;
        self.send_gains = [if before.is_some() { self.send_gains[0] } else { gain }, gain];
    }
}

impl SharedPart {
    pub fn new(
        simulator: &RoomSimulator,
        room: &Room,
        source_m: [f64; 3],
        head: Orientation,
        partition: usize,
    ) -> Self {
        let taps = simulator.late_part(room, source_m, head);
        let mut shared =
            Self { convolver: FadingConvolver::new(taps[0].len(), partition, 1), taps };
        shared.reset();
        shared
    }

    pub fn length(&self) -> usize {
        self.taps[0].len()
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
        self.convolver.set_filter(Ears::new(&self.taps[0], &self.taps[1]));
    }

    pub fn process_adding(&mut self, send: &[f32], mut output: Ears<&mut [f32]>) {
        let mut done = 0;
        while done < send.len() {
            let output = output.as_mut().map(|ear| &mut ear[done..]);
            done += self.convolver.process_adding(&send[done..], output);
        }
    }
}
