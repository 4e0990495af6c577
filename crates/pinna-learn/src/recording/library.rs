//! The heads and sounds of one part of a corpus, in the form that examples are made from.

use std::sync::Arc;

use pinna_dsp::{Complex32, Ears, Random, Resampler, Sound, fade, fft, peak};
use pinna_family::{Context, Corpus, FamilyError, Part, Progress};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet};
use pinna_locate::{BandResponse, CrossSpectra, SphereGrid};
use rayon::prelude::*;

use super::synthetic::SyntheticKind;

/// The fine bins up to Nyquist, as the simulation stretches spectra.
pub(super) const ALL_FINE_BINS: usize = CrossSpectra::FINE_SIZE / 2 + 1;
/// A response is kept for 5.3 ms from just before its onset.
const TAPS: usize = 256;
const TAPS_BEFORE_ONSET: usize = 16;
/// A denser set is thinned to this many directions, so that a head takes at most 1.3 MB.
const MAX_DIRECTIONS: usize = 1300;
const EAR_HEIGHT: Degrees = Degrees(15.0);
/// Most sets end here, so a head's colouring is its mean response above this elevation.
const LOWEST_ELEVATION: Degrees = Degrees(-45.0);
/// Every so many of the grid's directions are enough for a head's means.
const PROBE_STEP: usize = 5;
const SYNTHETIC_SOUNDS: usize = 400;
/// One synthetic sound in this many is tones.
const SOUNDS_PER_TONES: usize = 16;

pub(super) struct Library {
    pub heads: Vec<Head>,
    /// For each file of `data.sounds`, its excerpts' powers in the fine bins.
    pub recorded: Vec<Vec<Vec<f32>>>,
    pub synthetic: Vec<Vec<f32>>,
    pub rooms: Option<pinna_corpus::RoomRanges>,
}

pub(super) struct Head {
    pub measurements: Vec<StoredResponse>,
    /// The numbers of the measurements near ear height, of which there is at least one.
    pub at_ear_height: Vec<usize>,
    /// Those of them that lie in front of the ears.
    pub ahead: Vec<usize>,
    /// The gain in each fine bin that undoes the colouring common to all directions and both ears.
    pub equaliser: Vec<f32>,
    /// The equalised ears' mean power in a diffuse field, in each fine bin.
    pub diffuse_powers: Vec<f32>,
}

/// A measurement at the analysis rate, as 16-bit samples.
pub(super) struct StoredResponse {
    pub direction: Direction,
    taps: Ears<[i16; TAPS]>,
    /// The value of one step of the integers.
    step: f32,
}

struct Training(Arc<Library>);
struct Validation(Arc<Library>);

impl Library {
    /// It is made once for a run.
    pub fn training(context: &Context, progress: &dyn Progress) -> Result<Arc<Self>, FamilyError> {
        let make = || Ok(Training(Arc::new(Self::of(context, Part::Train, progress)?)));
        Ok(context.shared(make)?.0.clone())
    }

    /// Likewise.
    pub fn validation(
        context: &Context,
        progress: &dyn Progress,
    ) -> Result<Arc<Self>, FamilyError> {
        let make = || Ok(Validation(Arc::new(Self::of(context, Part::Validation, progress)?)));
        Ok(context.shared(make)?.0.clone())
    }

    fn of(context: &Context, part: Part, progress: &dyn Progress) -> Result<Self, FamilyError> {
        let corpus = context.corpus()?;
        let spectra_of = |file: &pinna_corpus::SoundFile| {
            let excerpts = (0..file.excerpts).map(|index| corpus.excerpt(file, index));
            excerpts.map(|sound| fine_powers(&at_analysis_rate(sound))).collect()
        };
        let synthesise = |number: usize| {
            let purpose = format!("synthetic {} sound", part.name());
            let mut random = Random::new(context.settings().seed(), &purpose, number as u64);
            let is_tones = number.is_multiple_of(SOUNDS_PER_TONES);
            let kind = if is_tones {
                SyntheticKind::Tones
            } else {
                *random.pick(&SyntheticKind::BROADBAND)
            };
            fine_powers(&kind.sound(&mut random))
        };
        Ok(Self {
            heads: corpus.map_heads(part, progress, |_, set| Head::new(set))?,
            recorded: corpus.sound_files(part)?.par_iter().map(spectra_of).collect(),
            synthetic: (0..SYNTHETIC_SOUNDS).into_par_iter().map(synthesise).collect(),
            rooms: corpus.room_ranges(),
        })
    }
}

impl Head {
    pub fn new(set: &HrirSet) -> Self {
        let thinned =
            (set.measurements().len() > MAX_DIRECTIONS).then(|| set.spread(MAX_DIRECTIONS));
        let thinned = thinned.and_then(|indices| set.subset(&indices));
        let set = thinned.as_ref().unwrap_or(set).resampled(CrossSpectra::RATE);
        let stored =
            set.measurements().iter().map(|one| StoredResponse::new(one.direction, &one.response));
        let measurements: Vec<_> = stored.collect();

        let height = |number: usize| measurements[number].direction.elevation().0.abs();
        let limit = (0..measurements.len()).map(height).fold(90.0, f64::min).max(EAR_HEIGHT.0);
        let at_ear_height: Vec<usize> =
            (0..measurements.len()).filter(|&number| height(number) <= limit).collect();
        let is_ahead = |number: &usize| measurements[*number].direction.vector()[0] > 0.0;
        let ahead = at_ear_height.iter().copied().filter(is_ahead).collect();

        let mut log_sums = vec![0.0; ALL_FINE_BINS];
        let mut power_sums = vec![0.0; ALL_FINE_BINS];
        let probes = probe_numbers(&set);
        for spectrum in probes.iter().flat_map(|&number| measurements[number].spectra()) {
            let floor = 1e-6 * spectrum.iter().map(Complex32::norm_sqr).fold(1e-30, f32::max);
            for (bin, value) in spectrum.iter().enumerate() {
                log_sums[bin] += (value.norm_sqr() + floor).ln();
                power_sums[bin] += value.norm_sqr();
            }
        }
        let count = 2.0 * probes.len() as f32;
        let equaliser: Vec<f32> = log_sums.iter().map(|sum| (-0.5 * sum / count).exp()).collect();
        let diffuse_powers =
            power_sums.iter().zip(&equaliser).map(|(sum, gain)| sum / count * gain * gain);
        Self {
            measurements,
            at_ear_height,
            ahead,
            diffuse_powers: diffuse_powers.collect(),
            equaliser,
        }
    }
}

/// The numbers of the measurements nearest to even directions, over which a head's means are taken.
fn probe_numbers(set: &HrirSet) -> Vec<usize> {
    let directions = set.directions();
    let probes = SphereGrid::get().directions().iter().step_by(PROBE_STEP);
    let probes = probes.filter(|probe| probe.elevation() >= LOWEST_ELEVATION);
    probes.filter_map(|probe| probe.nearest(directions.iter().copied())).collect()
}

/// What is common to all directions of `set`.
pub(super) fn colouring(set: &HrirSet) -> BandResponse {
    let response = |number: usize| BandResponse::of_hrir(&set.measurements()[number].response);
    BandResponse::colouring_of(&probe_numbers(set).into_iter().map(response).collect::<Vec<_>>())
}

/// That of the reference head's training directions.
pub(super) fn reference_colouring(corpus: &Corpus) -> BandResponse {
    let training: Vec<_> = corpus.training_directions().collect();
    colouring(&corpus.measured().subset(&training).expect("a corpus has training directions"))
}

impl StoredResponse {
    /// When the nearer ear's direct sound arrives.
    pub const ONSET_S: f32 = (TAPS_BEFORE_ONSET + 2) as f32 / 48_000.0;

    fn new(direction: Direction, response: &Hrir) -> Self {
        let Ears { left, right } = response.taps();
        let highest = peak(left).max(peak(right));
        let onset = left.iter().zip(right).position(|(l, r)| l.abs().max(r.abs()) >= 0.1 * highest);
        let start = onset.unwrap_or(0).saturating_sub(TAPS_BEFORE_ONSET);
        let step = highest / f32::from(i16::MAX);
        let taps = response.taps().as_ref().map(|taps| {
            let mut kept = taps[start..taps.len().min(start + TAPS)].to_vec();
            kept.resize(TAPS, 0.0);
            fade(&mut kept, 0, TAPS / 8);
            std::array::from_fn(|tap| (kept[tap] / step).round() as i16)
        });
        Self { direction, taps, step }
    }

    /// Each ear's transfer function in all fine bins.
    pub fn spectra(&self) -> Ears<Vec<Complex32>> {
        let samples = |taps: &[i16; TAPS]| taps.map(|tap| f32::from(tap) * self.step);
        self.taps.as_ref().map(|taps| fft::forward(&samples(taps), CrossSpectra::FINE_SIZE))
    }
}

pub(super) fn at_analysis_rate(sound: Sound) -> Vec<f32> {
    Resampler::new(sound.rate, CrossSpectra::RATE).process(&sound.samples)
}

/// A sound's power in all fine bins, with a sum of 1.
fn fine_powers(samples: &[f32]) -> Vec<f32> {
    let per_bin = samples.len().div_ceil(CrossSpectra::FINE_SIZE).next_multiple_of(2);
    let mut powers = vec![0.0; ALL_FINE_BINS];
    for (index, value) in
        fft::forward(samples, per_bin * CrossSpectra::FINE_SIZE).iter().enumerate()
    {
        powers[(index + per_bin / 2) / per_bin] += value.norm_sqr();
    }
    let sum: f32 = powers.iter().sum();
    powers.iter().map(|power| power / sum + 1e-16).collect()
}
