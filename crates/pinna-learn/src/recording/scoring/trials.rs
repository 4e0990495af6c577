//! The scored clips. They are rendered as waveforms from measured responses, and share no code with
//! the simulation that the model trains on.

use pinna_corpus::SoundFile;
use pinna_dsp::{Binaural, Ears, Random, energy, rise};
use pinna_family::{Context, Corpus, FamilyError, Progress};
use pinna_hrtf::{Hrir, HrirSet, Measurement};
use pinna_locate::CrossSpectra;

use crate::recording::library::at_analysis_rate;
use crate::recording::synthetic::SyntheticKind;

const CLIP_S: f64 = 1.0;
/// A head keeps this many of its measurements, drawn at random, to make its room of.
const ROOM_DIRECTIONS: usize = 8;
const REVERBERATION_S: f64 = 0.4;
/// The tail sets in over this time, after a gap of the same length.
const TAIL_ONSET_S: f64 = 0.004;

/// How a trial's sound is recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::recording) struct Condition {
    /// It follows the part's name in a split's.
    pub name: &'static str,
    pub label: &'static str,
    pub snr_db: f64,
    pub direct_to_reverberant_db: Option<f64>,
}

impl Condition {
    /// The one in which moves are scored.
    pub const CLEAN: Self = Self::noisy("snr-60", "SNR 60 dB", 60.0);
    pub const ALL: [Self; 6] = [
        Self::CLEAN,
        Self::noisy("snr-40", "SNR 40 dB", 40.0),
        Self::noisy("snr-20", "SNR 20 dB", 20.0),
        Self::noisy("snr-10", "SNR 10 dB", 10.0),
        Self::reverberant("room-10", "Room, direct +10 dB", 10.0),
        Self::reverberant("room-0", "Room, direct 0 dB", 0.0),
    ];

    const fn noisy(name: &'static str, label: &'static str, snr_db: f64) -> Self {
        Self { name, label, snr_db, direct_to_reverberant_db: None }
    }

    const fn reverberant(name: &'static str, label: &'static str, ratio_db: f64) -> Self {
        Self { direct_to_reverberant_db: Some(ratio_db), ..Self::noisy(name, label, 60.0) }
    }
}

/// The held-out heads and sounds, and the trials that are made of them.
pub(in crate::recording) struct Trials {
    corpus: Corpus,
    seed: u64,
    heads: Vec<TrialHead>,
    files: Vec<SoundFile>,
    pub count: usize,
}

struct TrialHead {
    name: Option<String>,
    /// For each of its trials, the source's measurement and the one that it is moved to.
    pairs: Vec<[Measurement; 2]>,
    room_directions: Vec<Hrir>,
}

/// One sound from one direction on one head.
pub(in crate::recording) struct Trial<'a> {
    pub head_name: Option<&'a str>,
    pub sound_name: Option<&'a str>,
    pub kind: &'a str,
    pub source: &'a Measurement,
    pub destination: &'a Measurement,
    dry: Vec<f32>,
    head: &'a TrialHead,
    seed: u64,
    number: u64,
}

impl Trials {
    /// The heads take turns, and each one's directions are drawn from its own grid.
    pub fn new(
        context: &Context,
        count: usize,
        progress: &dyn Progress,
    ) -> Result<Self, FamilyError> {
        let corpus = context.corpus()?;
        let seed = context.settings().seed();
        let part = corpus.scored_on();
        let per_head = count.div_ceil(corpus.head_count(part));
        let sample = |name: Option<&str>, set: &HrirSet| {
            let mut random =
                Random::new(seed, &format!("trials of {}", name.unwrap_or_default()), 0);
            let numbers: Vec<_> = (0..set.measurements().len()).collect();
            let drawn: Vec<_> =
                (0..2 * per_head + ROOM_DIRECTIONS).map(|_| *random.pick(&numbers)).collect();
            let drawn = set
                .subset(&drawn)
                .expect("the numbers are of this set")
                .resampled(CrossSpectra::RATE);
            let (room, pairs) = drawn.measurements().split_at(ROOM_DIRECTIONS);
            TrialHead {
                name: name.map(String::from),
                pairs: pairs.as_chunks().0.to_vec(),
                room_directions: room.iter().map(|one| one.response.clone()).collect(),
            }
        };
        let heads = corpus.map_heads(part, progress, sample)?;
        Ok(Self { corpus: corpus.clone(), seed, heads, files: corpus.sound_files(part)?, count })
    }

    pub fn get(&self, number: usize) -> Trial<'_> {
        let head = &self.heads[number % self.heads.len()];
        let [source, destination] = &head.pairs[number / self.heads.len()];
        let mut random = Random::new(self.seed, "trial sound", number as u64);
        let (sound_name, kind, mut dry) = if self.files.is_empty() {
            let kind = random.pick(&SyntheticKind::BROADBAND);
            (None, kind.name(), kind.sound(&mut random))
        } else {
            let file = random.pick(&self.files);
            let index = *random.pick(&Vec::from_iter(0..file.excerpts));
            let dry = at_analysis_rate(self.corpus.excerpt(file, index));
            (Some(file.name.as_str()), file.kind.as_deref().unwrap_or("other"), dry)
        };
        dry.truncate(CrossSpectra::RATE.samples(CLIP_S));
        let head_name = head.name.as_deref();
        Trial {
            head_name,
            sound_name,
            kind,
            source,
            destination,
            dry,
            head,
            seed: self.seed,
            number: number as u64,
        }
    }
}

impl Trial<'_> {
    /// The recording in each of `conditions`. They share one room, and one noise at several levels.
    pub fn clips(&self, conditions: &[Condition]) -> Vec<Binaural> {
        let direct = self.source.response.apply(&self.dry);
        let frames = direct.frames();
        let has_room = conditions.iter().any(|one| one.direct_to_reverberant_db.is_some());
        let reverberation = has_room.then(|| self.tail().apply(&self.dry).resized(frames));
        let mut random = Random::new(self.seed, "trial noise", self.number);
        let noise = Ears::new(random.normal(frames), random.normal(frames));
        let recorded = |condition: &Condition| {
            let mut clip = direct.clone();
            if let Some((ratio_db, reverberation)) =
                condition.direct_to_reverberant_db.zip(reverberation.as_ref())
            {
                add(&mut clip.ears, &reverberation.ears, 10f64.powf(-ratio_db / 20.0));
            }
            let gain = (total_energy(&clip.ears) / total_energy(&noise)).sqrt();
            add(&mut clip.ears, &noise, gain * 10f64.powf(-condition.snr_db / 20.0));
            clip
        };
        conditions.iter().map(recorded).collect()
    }

    /// The same sound as measured at the destination, without noise.
    pub fn at_destination(&self) -> Binaural {
        self.destination.response.apply(&self.dry)
    }

    /// Decaying noise from several directions of this head, with the energy of its mean response.
    fn tail(&self) -> Hrir {
        let rate = CrossSpectra::RATE;
        let [length, onset] = [REVERBERATION_S, TAIL_ONSET_S].map(|seconds| rate.samples(seconds));
        let mut random = Random::new(self.seed, "trial room", self.number);
        let mut taps = Ears::new(vec![0.0; length], vec![0.0; length]);
        let mut mean_energy = 0.0;
        for response in &self.head.room_directions {
            add(&mut taps, &response.apply(&random.uniform(length, 1.0)).ears, 1.0);
            mean_energy += total_energy(response.taps()) / ROOM_DIRECTIONS as f64;
        }
        for ear in taps.as_mut() {
            for (tap, value) in ear.iter_mut().enumerate() {
                let swell = rise((tap as f32 / onset as f32 - 1.0).max(0.0));
                *value *= swell * (-6.9 * tap as f32 / length as f32).exp();
            }
        }
        let gain = (mean_energy / total_energy(&taps)).sqrt() as f32;
        Hrir::new(taps.map(|ear| ear.iter().map(|tap| gain * tap).collect()), rate)
    }
}

fn total_energy(ears: &Ears<Vec<f32>>) -> f64 {
    energy(&ears.left) + energy(&ears.right)
}

fn add(sums: &mut Ears<Vec<f32>>, ears: &Ears<Vec<f32>>, gain: f64) {
    for (sums, ear) in sums.as_mut().zip(ears.as_ref()) {
        sums.iter_mut().zip(ear).for_each(|(sum, x)| *sum += gain as f32 * x);
    }
}
