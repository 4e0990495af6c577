//! A room's impulse responses.

use std::sync::Arc;

use pinna_dsp::{Ears, Random, SampleRate, vector};
use pinna_hrtf::{Direction, HrirSet, Interpolator, Orientation, Workspace};
use rayon::prelude::*;

use super::images::FOLLOWING_ORDER;
use super::late::{DiffuseField, Tail};
use super::pulses::Pulses;
use super::{Arrival, Room};
use crate::AmbisonicDecoder;
use crate::ambisonics::{channel_count, sn3d_of_n3d};
use crate::propagation::{Propagation, SPEED_OF_SOUND_M_S, distance_gain};

/// So many images are one job for a thread.
const IMAGES_PER_JOB: usize = 48;

/// Gives the responses of any [`Room`] at one receiver. Time zero is when the sound leaves the source.
///
/// ```
/// use pinna_dsp::SampleRate;
/// use pinna_render::{RoomDescription, RoomSimulator};
///
/// let simulator = RoomSimulator::microphone(0, SampleRate::HZ_48000);
/// let source_m = [4.0, 3.0, 1.5];
/// let room = simulator.tuned(&RoomDescription::new([6.0, 5.0, 3.0], 0.5).room()?, &[source_m]);
/// let channels = simulator.response(&room, source_m, Default::default());
/// assert!(channels[0].len() > 24_000);
/// # Ok::<(), pinna_render::InvalidRoom>(())
/// ```
#[derive(Clone, Debug)]
pub struct RoomSimulator {
    receiver: Receiver,
    rate: SampleRate,
    field: DiffuseField,
    pulses: Pulses,
}

#[derive(Clone, Debug)]
enum Receiver {
    Ears(Arc<Interpolator>),
    /// AmbiX of this order.
    Microphone(usize),
}

/// Adds arrivals to a receiver's channels, without allocating.
#[derive(Clone, Debug)]
pub(super) struct Painter {
    receiver: Receiver,
    /// For ears.
    workspace: Option<Workspace>,
    pulses: Pulses,
    samples_per_m: f64,
}

impl RoomSimulator {
    /// Two ears, whose direct sound is that of a [`StreamingRenderer`](crate::StreamingRenderer) with propagation.
    /// `interpolator` must be made from `set`.
    ///
    /// # Panics
    /// If their rates differ.
    pub fn binaural(set: &HrirSet, interpolator: Arc<Interpolator>) -> Self {
        assert_eq!(set.rate(), interpolator.rate(), "the interpolator must be the set's");
        let usual_m = interpolator.usual_distance_m();
        let at_one_metre = if usual_m > 0.0 { usual_m as f32 } else { 1.0 };
        Self {
            rate: interpolator.rate(),
            field: DiffuseField::of_ears(set, at_one_metre),
            pulses: Pulses::new(interpolator.length(), interpolator.rate()),
            receiver: Receiver::Ears(interpolator),
        }
    }

    /// An AmbiX microphone, of which order 0 is omnidirectional. A source at 1 m reaches it with a gain of 1.
    /// The order is held to [`AmbisonicDecoder::MAX_ORDER`].
    pub fn microphone(order: usize, rate: SampleRate) -> Self {
        Self {
            receiver: Receiver::Microphone(order.min(AmbisonicDecoder::MAX_ORDER)),
            rate,
            field: DiffuseField::flat(rate),
            pulses: Pulses::new(1, rate),
        }
    }

    /// The rate of its responses.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// How many channels they have.
    pub fn channels(&self) -> usize {
        match self.receiver {
            Receiver::Ears(_) => 2,
            Receiver::Microphone(order) => channel_count(order),
        }
    }

    /// The distance of a source that is given none: where the set was measured, or else 1 m.
    pub fn usual_distance_m(&self) -> f64 {
        match &self.receiver {
            Receiver::Ears(set) if set.usual_distance_m() > 0.0 => set.usual_distance_m(),
            _ => 1.0,
        }
    }

    /// The same with only the channels that a reverberation time is measured on.
    pub(super) fn for_measuring(&self) -> Self {
        match self.receiver {
            Receiver::Ears(_) => self.clone(),
            Receiver::Microphone(_) => Self { receiver: Receiver::Microphone(0), ..self.clone() },
        }
    }

    /// `[channel][sample]`. A place outside the room is taken as the nearest one in it.
    pub fn response(&self, room: &Room, source_m: [f64; 3], head: Orientation) -> Vec<Vec<f32>> {
        let source_m = room.held_inside(source_m);
        let mut painter = self.painter();
        let mut channels = self.diffuse_part(room, source_m, head, 0.0);
        let direct_m = room.distance_m(source_m);
        let mut direct =
            vec![vec![0.0; self.taps() + Propagation::tail(direct_m, self.rate)]; channels.len()];
        painter.add_direct(room, source_m, head, &mut direct);
        let length = channels[0].len().max(direct[0].len());
        for (channel, mut direct) in channels.iter_mut().zip(direct) {
            let mut propagation = Propagation::new(direct_m, self.rate);
            propagation.aim_delay(direct_m);
            propagation.process(&mut direct);
            channel.resize(length, 0.0);
            vector::add_scaled(channel, &direct, 1.0);
        }
        painter.add_following(room, source_m, head, 0.0, &mut channels);
        channels
    }

    /// The response without its direct sound, and with time zero where that sound's own response starts.
    pub fn reflections(&self, room: &Room, source_m: [f64; 3], head: Orientation) -> Vec<Vec<f32>> {
        let source_m = room.held_inside(source_m);
        let direct_m = room.distance_m(source_m);
        let mut channels = self.diffuse_part(room, source_m, head, direct_m);
        self.painter().add_following(room, source_m, head, direct_m, &mut channels);
        channels
    }

    /// The response in two parts that add up to it, with time zero as for [`reflections`](Self::reflections).
    /// This one has the direct sound and the reflections of the first two orders, and is quick to make.
    pub fn early_part(&self, room: &Room, source_m: [f64; 3], head: Orientation) -> Vec<Vec<f32>> {
        let source_m = room.held_inside(source_m);
        let mut painter = self.painter();
        let mut channels = vec![vec![0.0; painter.following_length(room)]; self.channels()];
        painter.add_direct(room, source_m, head, &mut channels);
        painter.add_following(room, source_m, head, room.distance_m(source_m), &mut channels);
        channels
    }

    /// What the [early part](Self::early_part) lacks. It can stay as it is while a source moves.
    pub fn late_part(&self, room: &Room, source_m: [f64; 3], head: Orientation) -> Vec<Vec<f32>> {
        let source_m = room.held_inside(source_m);
        self.diffuse_part(room, source_m, head, room.distance_m(source_m))
    }

    /// The higher orders up to the joint and the noise after it, from a path of `origin_m` on.
    /// It is long enough for the lower orders too.
    fn diffuse_part(
        &self,
        room: &Room,
        source_m: [f64; 3],
        head: Orientation,
        origin_m: f64,
    ) -> Vec<Vec<f32>> {
        let samples_to =
            |path_m: f64| f64::from(self.rate) / SPEED_OF_SOUND_M_S * (path_m - origin_m);
        let joint_m = room.joint_m(source_m);
        let mut images = room.reflections(source_m, joint_m);
        images.retain(|image| image.order > FOLLOWING_ORDER);
        let mut farthest_m = images.iter().map(|image| image.distance_m).fold(origin_m, f64::max);
        room.for_each_reflection(source_m, FOLLOWING_ORDER, f64::INFINITY, |image| {
            farthest_m = farthest_m.max(image.distance_m);
        });
        let early_length = samples_to(farthest_m) as usize + self.pulses.length();

        let paint = |images: &[Arrival]| {
            let mut painter = self.painter();
            let mut channels = vec![vec![0.0; early_length]; self.channels()];
            images.iter().for_each(|image| painter.add(image, head, origin_m, &mut channels));
            channels
        };
        let noise = || {
            let tail = Tail::of(room, source_m, self.rate);
            if tail.duration_s == 0.0 {
                return vec![vec![0.0; early_length]; self.channels()];
            }
            let joint = (samples_to(joint_m) + self.field.delay) as usize;
            let length = early_length.max(joint + self.rate.samples(tail.duration_s));
            let mut channels = vec![vec![0.0; length]; self.channels()];
            self.add_noise(&tail, room.seed ^ place_key(source_m), joint, &mut channels);
            channels
        };
        let (mut channels, parts): (_, Vec<_>) =
            rayon::join(noise, || images.par_chunks(IMAGES_PER_JOB).map(paint).collect());
        for part in parts {
            for (sums, own) in channels.iter_mut().zip(part) {
                vector::add_scaled(sums, &own, 1.0);
            }
        }
        channels
    }

    fn add_noise(&self, tail: &Tail, seed: u64, start: usize, channels: &mut [Vec<f32>]) {
        // A microphone's channels are incoherent in a diffuse field, and so is each pair from a flat one.
        for (pair, channels) in channels.chunks_mut(2).enumerate() {
            let noise = self.field.noise(tail, &mut Random::new(seed, "late part", pair as u64));
            for (index, (channel, noise)) in (2 * pair..).zip(channels.iter_mut().zip(noise)) {
                let gain = match self.receiver {
                    Receiver::Ears(_) => 1.0,
                    Receiver::Microphone(_) => sn3d_of_n3d(index),
                };
                vector::add_scaled(&mut channel[start..], &noise, gain);
            }
        }
    }

    fn taps(&self) -> usize {
        match &self.receiver {
            Receiver::Ears(interpolator) => interpolator.length(),
            Receiver::Microphone(_) => 1,
        }
    }

    pub(super) fn painter(&self) -> Painter {
        let workspace = match &self.receiver {
            Receiver::Ears(interpolator) => Some(interpolator.workspace()),
            Receiver::Microphone(_) => None,
        };
        Painter {
            receiver: self.receiver.clone(),
            workspace,
            pulses: self.pulses.clone(),
            samples_per_m: f64::from(self.rate) / SPEED_OF_SOUND_M_S,
        }
    }
}

/// Each place, to the nearest centimetre, has noise of its own.
fn place_key(place_m: [f64; 3]) -> u64 {
    place_m.iter().fold(0, |key, metres| (key | (100.0 * metres).round() as u64) << 16)
}

impl Painter {
    /// How many samples after the direct sound the following reflections can last. No image of the
    /// second order lies farther than two diagonals from its source.
    pub fn following_length(&self, room: &Room) -> usize {
        (self.samples_per_m * 2.0 * room.diagonal_m()) as usize + self.pulses.length()
    }

    /// At sample 0. As in a free field, the air does not colour it.
    pub fn add_direct(
        &mut self,
        room: &Room,
        source_m: [f64; 3],
        head: Orientation,
        channels: &mut [Vec<f32>],
    ) {
        let direction = head.relative(room.position_of(source_m).direction);
        let distance_m = room.distance_m(source_m);
        if let Some((taps, gain)) =
            ears_at(&self.receiver, &mut self.workspace, direction, distance_m)
        {
            for (channel, taps) in channels.iter_mut().zip(taps) {
                vector::add_scaled(channel, taps, gain);
            }
        } else {
            for_each_gain(channels, direction, distance_m, |channel, gain| channel[0] += gain);
        }
    }

    /// The reflections that follow a source, with sample 0 at a path of `origin_m`.
    pub fn add_following(
        &mut self,
        room: &Room,
        source_m: [f64; 3],
        head: Orientation,
        origin_m: f64,
        channels: &mut [Vec<f32>],
    ) {
        room.for_each_reflection(source_m, FOLLOWING_ORDER, f64::INFINITY, |image| {
            self.add(&image, head, origin_m, channels);
        });
    }

    fn add(
        &mut self,
        image: &Arrival,
        head: Orientation,
        origin_m: f64,
        channels: &mut [Vec<f32>],
    ) {
        let Self { receiver, workspace, pulses, samples_per_m } = self;
        let direction = head.relative(image.direction);
        pulses.set(image, *samples_per_m * (image.distance_m - origin_m));
        if let Some((taps, gain)) = ears_at(receiver, workspace, direction, image.distance_m) {
            for (channel, taps) in channels.iter_mut().zip(taps) {
                pulses.filter(taps);
                pulses.add_to(channel, gain);
            }
        } else {
            pulses.filter(&[1.0]);
            for_each_gain(channels, direction, image.distance_m, |channel, gain| {
                pulses.add_to(channel, gain)
            });
        }
    }
}

/// The ears' responses and the gain of the distance. `None` for a microphone.
fn ears_at<'a>(
    receiver: &Receiver,
    workspace: &'a mut Option<Workspace>,
    direction: Direction,
    distance_m: f64,
) -> Option<(Ears<&'a Vec<f32>>, f32)> {
    let Receiver::Ears(interpolator) = receiver else { return None };
    let response = interpolator.response_in(workspace.as_mut()?, direction, Some(distance_m));
    Some((response.taps().as_ref(), distance_gain(distance_m, interpolator) as f32))
}

/// Gives `each` of an AmbiX microphone's channels its gain for a source.
fn for_each_gain(
    channels: &mut [Vec<f32>],
    direction: Direction,
    distance_m: f64,
    mut each: impl FnMut(&mut [f32], f32),
) {
    direction.harmonics(channels.len().isqrt() - 1, |index, value| {
        each(&mut channels[index], sn3d_of_n3d(index) * (value / distance_m) as f32);
    });
}
