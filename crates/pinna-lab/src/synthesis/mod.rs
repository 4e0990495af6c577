//! Decoding along a path, and joining the results without clicks.

mod latent_path;
mod room;

use pinna_dsp::{Binaural, Ears, SampleRate, Sound, fade};
use pinna_family::{DIRECTION_DIMENSIONS, DecodedFilter, LatentMap, SoundSpace};
use pinna_hrtf::{Direction, Hrir};
use pinna_render::{OverlapAdd, StreamingRenderer, Window};
use rayon::prelude::*;

pub(crate) use latent_path::LatentPath;
pub use latent_path::Place;
pub(crate) use room::RoomPart;
use room::with_reflections;

use crate::progress::{Progress, Quiet};
use crate::store::trained_model::{ALWAYS_DECODES, TrainedModel};

/// Half a cross-fade: 256 samples at 48 kHz.
const HOP_S: f64 = 0.005_333;
/// Windows whose filters are made together, which bounds the memory that they take.
const WINDOWS_PER_BATCH: usize = 256;
/// The decoder runs again once the path has moved this share of the latent space's radius, which
/// is a few degrees. In between, gains and delays are interpolated.
const DECODING_STEP: f32 = 0.04;
const JOIN_FADE_S: f64 = 0.002;

pub(crate) struct Synthesiser<'a> {
    model: &'a TrainedModel,
    map: &'a LatentMap,
    /// The latent space's radius.
    radius: f32,
    /// A path through the model's sound space, which takes the place of the main path's part there.
    sounds: Option<LatentPath<'a>>,
    room: Option<RoomPart>,
}

impl<'a> Synthesiser<'a> {
    pub fn new(model: &'a TrainedModel, map: &'a LatentMap) -> Self {
        Self { model, map, radius: map.radius(), sounds: None, room: None }
    }

    pub fn with_sounds(self, sounds: Option<LatentPath<'a>>) -> Self {
        Self { sounds, ..self }
    }

    pub fn in_room(self, room: Option<RoomPart>) -> Self {
        Self { room, ..self }
    }

    /// `sound` from a direction where it stands still. The model must decode filters.
    pub fn place_still(&self, sound: &Sound, direction: Direction) -> Binaural {
        let duration_s = sound.rate.seconds(sound.samples.len());
        self.place(sound.clone(), &LatentPath::still(direction, self.map), duration_s, &Quiet)
    }

    /// Samples from one playing of the run's own sound to the next.
    pub fn period(&self) -> usize {
        self.model.clip_samples
    }

    /// The first playing is at the path's start and the last at its end.
    pub fn repeat_own_sound(
        &self,
        path: &LatentPath,
        repeats: usize,
        progress: &dyn Progress,
    ) -> Binaural {
        let Sound { samples, rate } = self.model.own_sound.clone();
        let period = self.period();
        let last_start = (repeats - 1) * period;
        let duration_s = rate.seconds(if repeats > 1 { last_start } else { samples.len() });
        if let Some(space) = self.model.sound_space() {
            return self.place_decoded_sounds(space, path, repeats, duration_s, progress);
        }
        let mut train = Sound { samples: vec![0.0; last_start + samples.len()], rate };
        train
            .samples
            .chunks_mut(period)
            .for_each(|slot| slot[..samples.len()].copy_from_slice(&samples));
        if self.model.decodes_filters {
            return self.place(train, path, duration_s, progress);
        }
        let reflections = self.room.as_ref().map(|room| room.reflections(&train, duration_s, None));
        with_reflections(self.join_decoded_clips(path, repeats, duration_s, progress), reflections)
    }

    /// Each playing is decoded where the path is at its start, and the direction moves throughout.
    fn place_decoded_sounds(
        &self,
        space: &dyn SoundSpace,
        path: &LatentPath,
        repeats: usize,
        duration_s: f64,
        progress: &dyn Progress,
    ) -> Binaural {
        let rate = self.model.own_sound.rate;
        let latent_at = |repeat: usize| {
            let time_s = rate.seconds(repeat * self.period());
            match &self.sounds {
                Some(sounds) => sounds.latent(time_s, duration_s),
                None => path.latent(time_s, duration_s).split_off(DIRECTION_DIMENSIONS),
            }
        };
        let latents: Vec<_> = (0..repeats).map(latent_at).collect();
        let runs: Vec<_> = latents.chunk_by(|a, b| a == b).collect();
        progress.begin("decoding sounds", 0, runs.len());
        let decode = |run: &&[Vec<f32>]| {
            let mut samples = space.decode_sound(&run[0]).samples;
            samples.resize(self.period(), 0.0);
            progress.advance(None);
            samples.repeat(run.len())
        };
        let samples = runs.par_iter().map(decode).collect::<Vec<_>>().concat();
        progress.end();

        let mut audio = self.place(Sound { samples, rate }, path, duration_s, progress);
        let delays = self.filter(&path.latent(0.0, duration_s)).delays();
        let latency = (((delays.left + delays.right) / 2.0).round() as usize).min(audio.frames());
        audio.ears.as_mut().map(|ear| drop(ear.drain(..latency)));
        audio
    }

    /// Filters any sound along the path. The model must decode filters.
    pub fn place(
        &self,
        mut sound: Sound,
        path: &LatentPath,
        duration_s: f64,
        progress: &dyn Progress,
    ) -> Binaural {
        let rate = sound.rate;
        let reflections = self.room.as_ref().map(|room| {
            let delays = self.filter(&self.map.latent(Direction::FRONT)).response(rate).delays();
            room.reflections(&sound, duration_s, Some((delays.left + delays.right) / 2.0))
        });
        if path.end_s().is_some() || self.room.is_some() {
            let samples = sound.samples.par_iter_mut().enumerate();
            samples.for_each(|(index, x)| *x *= self.gain(path, rate.seconds(index), duration_s));
        }
        with_reflections(self.filter_along(sound, path, duration_s, progress), reflections)
    }

    /// What distance does to the direct sound.
    fn gain(&self, path: &LatentPath, time_s: f64, duration_s: f64) -> f32 {
        match &self.room {
            Some(room) => room.direct_gain(time_s, duration_s),
            None => path.gain(time_s, duration_s),
        }
    }

    fn filter_along(
        &self,
        sound: Sound,
        path: &LatentPath,
        duration_s: f64,
        progress: &dyn Progress,
    ) -> Binaural {
        let rate = sound.rate;
        if path.is_still() {
            return self.filter(&path.latent(0.0, duration_s)).response(rate).apply(&sound.samples);
        }

        let hop = rate.samples(HOP_S);
        let renderer = OverlapAdd::new(Window::Hann, 2 * hop, 0.5);
        let centres_s = renderer.centres_s(&sound);
        progress.begin("generating", 0, centres_s.len().div_ceil(WINDOWS_PER_BATCH));
        let responses = centres_s.chunks(WINDOWS_PER_BATCH).flat_map(|times_s| {
            let latents: Vec<_> =
                times_s.iter().map(|&time_s| path.latent(time_s, duration_s)).collect();
            progress.advance(None);
            self.responses(&latents, rate)
        });
        let audio = if self.model.is_streamed() {
            stream(sound, hop, responses)
        } else {
            renderer.render(&sound, responses)
        };
        progress.end();
        audio
    }

    /// One for each of `latents`, which lie along a path.
    fn responses(&self, latents: &[Vec<f32>], rate: SampleRate) -> Vec<Hrir> {
        let mut travelled = vec![0.0];
        let mut keys = vec![0];
        for index in 1..latents.len() {
            let squares =
                latents[index - 1].iter().zip(&latents[index]).map(|(a, b)| (a - b).powi(2));
            travelled.push(travelled[index - 1] + squares.sum::<f32>().sqrt());
            let since_key = travelled[index] - travelled[keys[keys.len() - 1]];
            let step = if index + 1 == latents.len() { 0.0 } else { DECODING_STEP * self.radius };
            if since_key > step {
                keys.push(index);
            }
        }
        let filters: Vec<_> = keys.par_iter().map(|&key| self.filter(&latents[key])).collect();
        let response = |index: usize| {
            let before = keys.partition_point(|&key| key <= index) - 1;
            let after = (before + 1).min(keys.len() - 1);
            let (start, end) = (travelled[keys[before]], travelled[keys[after]]);
            let fraction =
                if end > start { (travelled[index] - start) / (end - start) } else { 0.0 };
            filters[before].towards(&filters[after], fraction).response(rate)
        };
        (0..latents.len()).into_par_iter().map(response).collect()
    }

    fn filter(&self, latent: &[f32]) -> DecodedFilter {
        self.model.decode_filter(latent).expect(ALWAYS_DECODES)
    }

    fn join_decoded_clips(
        &self,
        path: &LatentPath,
        repeats: usize,
        duration_s: f64,
        progress: &dyn Progress,
    ) -> Binaural {
        let dry = &self.model.own_sound;
        let rate = dry.rate;
        let join = rate.samples(JOIN_FADE_S);
        let mut ears = Ears::<Vec<f32>>::default();
        progress.begin("generating", 0, repeats);
        for time_s in (0..repeats).map(|repeat| rate.seconds(repeat * self.period())) {
            let clip = self.model.generate(&path.latent(time_s, duration_s), dry);
            let gain = self.gain(path, time_s, duration_s);
            for (joined, mut ear) in ears.as_mut().zip(clip.ears) {
                fade(&mut ear, join, join);
                joined.extend(ear.iter().map(|x| gain * x));
            }
            progress.advance(None);
        }
        progress.end();
        Binaural { ears, rate }
    }
}

/// `responses` belong to the start of each `block`, and there is at least one.
fn stream(
    Sound { mut samples, rate }: Sound,
    block: usize,
    mut responses: impl Iterator<Item = Hrir>,
) -> Binaural {
    let first = responses.next().expect("every sound has a first window");
    let mut renderer = StreamingRenderer::with_response(&first, block)
        .expect("a decoded filter is bounded, and not silent");
    samples.resize(samples.len() + first.length() - 1, 0.0);
    let mut ears = Ears::new(samples.clone(), samples.clone());
    for (index, input) in samples.chunks(block).enumerate() {
        renderer.process(input, ears.as_mut().map(|ear| &mut ear[index * block..]));
        // The next block fades towards the response at its end.
        responses
            .nth(usize::from(index == 0))
            .iter()
            .for_each(|response| renderer.set_response(response));
    }
    Binaural { ears, rate }
}
