//! The sounds that listeners hear: processed first, and then cut, faded and matched in loudness.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_dsp::{
    AudioReader, Binaural, Biquad, Ears, Resampler, SampleRate, WavFormat, encode_wav, fade,
    precise,
};
use pinna_files::FileError;
use pinna_hrtf::{Domain, HrirSet, Interpolator, Method};
use pinna_render::{Crossfeed, Equaliser, LoudnessMeter};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::Test;
use crate::test::{Excerpt, Recipe};

pub(crate) const BUILT_IN_SET: &str = "builtin:kemar";
/// Read before an excerpt, so that filters are in their stride when it starts.
const RUN_UP_S: f64 = 1.0;
/// Over all stimuli: 1 GiB, or 46 minutes at 48 kHz.
const MAX_FRAMES: usize = 1 << 27;
/// A decibel under full scale, which leaves room for the browser's resampling.
const CEILING: f32 = 0.891;
/// Order 48 is flat within 0.1 dB to the cutoff and 25 dB down 14 % above it, as ITU-R BS.1534 asks of an anchor.
const ANCHOR_SECTIONS: usize = 24;
const ANCHOR_CUTOFF_RATIO: f64 = 1.045;

/// Every stimulus of a test. Those of one item have one rate and one length.
#[derive(Clone, Debug)]
pub struct Stimuli {
    /// For each item, by condition.
    sounds: Vec<BTreeMap<usize, Binaural>>,
    names: Vec<Vec<String>>,
    notes: Vec<String>,
    /// Of the decoded excerpts and their recipes. Unlike the finished sounds, it is the same on every machine.
    pub(crate) fingerprint: String,
}

/// The files that many stimuli share.
#[derive(Default)]
struct Shared {
    sets: BTreeMap<PathBuf, HrirSet>,
    equalisers: BTreeMap<PathBuf, Equaliser>,
}

impl Test {
    /// Makes every stimulus, so that any fault shows before a listener starts.
    pub fn stimuli(&self) -> Result<Stimuli, FileError> {
        let (mut shared, mut notes, mut hash) = (Shared::default(), Vec::new(), Sha256::new());
        let recipes = || self.excerpts.iter().flat_map(|excerpt| &excerpt.recipes);
        for path in recipes()
            .filter_map(|recipe| recipe.equaliser.as_ref())
            .chain(&self.headphone_equaliser)
            .collect::<std::collections::BTreeSet<_>>()
        {
            let (equaliser, skipped) = Equaliser::read(path)?;
            notes.extend(skipped);
            shared.equalisers.insert(path.clone(), equaliser);
        }
        for path in recipes()
            .filter_map(|recipe| Some(&recipe.placing.as_ref()?.0))
            .collect::<std::collections::BTreeSet<_>>()
        {
            shared.sets.insert(
                path.clone(),
                if path == BUILT_IN_SET { HrirSet::kemar() } else { HrirSet::read(path)? },
            );
        }
        let (mut sounds, mut total) = (Vec::new(), 0);
        for (item, excerpt) in self.design.items.iter().zip(&self.excerpts) {
            let budget = (MAX_FRAMES - total) / excerpt.recipes.len();
            let made: Vec<_> = excerpt
                .recipes
                .par_iter()
                .map(|recipe| self.make(recipe, excerpt, &shared, budget))
                .collect();
            let (mut made, digests): (Vec<_>, Vec<_>) =
                made.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
            digests.iter().for_each(|digest| hash.update(digest));
            self.finish(&mut made, excerpt, &item.name, &mut notes)?;
            total = (total + made.iter().map(Binaural::frames).sum::<usize>()).min(MAX_FRAMES);
            sounds.push(item.conditions.iter().copied().zip(made).collect::<BTreeMap<_, _>>());
        }
        let peak = sounds.iter().flat_map(BTreeMap::values).map(Binaural::peak).fold(0.0, f32::max);
        if peak > CEILING {
            notes.push(format!(
                "All stimuli were lowered by {:.1} dB, so that none clips.",
                20.0 * (peak / CEILING).log10()
            ));
            sounds
                .iter_mut()
                .flat_map(BTreeMap::values_mut)
                .for_each(|sound| scale(sound, CEILING / peak));
        }
        hash.update(format!("{} {:?}", self.fade_s, self.loudness_lufs));
        let names = self.design.items.iter().map(|item| {
            item.conditions
                .iter()
                .map(|&condition| format!("{} - {}", item.name, self.design.conditions[condition]))
                .collect()
        });
        Ok(Stimuli {
            sounds,
            names: names.collect(),
            notes,
            fingerprint: hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect(),
        })
    }

    /// One processed and cut sound, and a digest of what went into it.
    fn make(
        &self,
        recipe: &Recipe,
        excerpt: &Excerpt,
        shared: &Shared,
        budget: usize,
    ) -> Result<(Binaural, Vec<u8>), FileError> {
        let (mut sound, run_up) = read_excerpt(&recipe.file, excerpt, budget)?;
        let (rate, mut hash) = (sound.rate, Sha256::new());
        // Rounded, as a lossy file's last bits depend on the processor that decodes it.
        hash.update(format!(
            "{} {rate} {:.4e} {:?}",
            sound.frames(),
            pinna_dsp::energy(&sound.ears.left) + 2.0 * pinna_dsp::energy(&sound.ears.right),
            recipe.crossfeed.map(|method| method.name())
        ));
        if let Some((path, direction)) = &recipe.placing {
            let set = &shared.sets[path];
            hash.update(format!(
                "{:.4e}",
                pinna_dsp::energy(&set.measurements()[0].response.taps().left)
            ));
            let response = Interpolator::new(set, Method::default(), Domain::best_for(set))
                .response(*direction);
            let response =
                HrirSet::new(vec![pinna_hrtf::Measurement::new(*direction, 1.0, response)])
                    .map_err(|error| {
                        FileError::malformed(
                            path,
                            format!("at the item's direction, {error}; choose another"),
                        )
                    })?
                    .resampled(rate);
            sound = response.measurements()[0].response.apply(
                &sound
                    .ears
                    .left
                    .iter()
                    .zip(&sound.ears.right)
                    .map(|(left, right)| left.midpoint(*right))
                    .collect::<Vec<_>>(),
            );
        }
        if let Some(method) = recipe.crossfeed {
            sound = Crossfeed::new(method)
                .processor(rate, 2048)
                .expect("the published settings are valid")
                .apply(&sound);
        }
        if let Some(hz) = recipe.low_pass_hz {
            if 2.0 * ANCHOR_CUTOFF_RATIO * hz >= f64::from(rate) {
                return Err(FileError::unsupported(
                    &recipe.file,
                    format!(
                        "at {rate} it cannot have an anchor at {hz} Hz; set lower `anchors_hz`"
                    ),
                ));
            }
            sound.ears = sound.ears.map(|ear| {
                let mut samples = precise::widened(&ear);
                Biquad::butterworth_low_pass(ANCHOR_SECTIONS, ANCHOR_CUTOFF_RATIO * hz, rate)
                    .iter()
                    .rev()
                    .for_each(|section| section.apply(&mut samples));
                precise::narrowed(&samples)
            });
        }
        for path in recipe.equaliser.iter().chain(&self.headphone_equaliser) {
            hash.update(shared.equalisers[path].to_apo());
            sound = shared.equalisers[path]
                .processor(rate)
                .map_err(|error| FileError::unsupported(path, error.to_string()))?
                .apply(&sound);
        }
        sound.ears.as_mut().map(|ear| _ = ear.drain(..run_up));
        let frames = excerpt.duration_s.map_or(sound.frames(), |seconds| rate.samples(seconds));
        Ok((sound.resized(frames), hash.finalize().to_vec()))
    }

    /// Gives one item's sounds one rate, length and loudness, so that none of these tells them apart.
    fn finish(
        &self,
        sounds: &mut [Binaural],
        excerpt: &Excerpt,
        item: &str,
        notes: &mut Vec<String>,
    ) -> Result<(), FileError> {
        let rate = sounds.iter().map(|sound| sound.rate).max().unwrap_or(SampleRate::HZ_48000);
        for sound in sounds.iter_mut().filter(|sound| sound.rate != rate) {
            notes.push(format!(
                "A stimulus of `{item}` was resampled from {} to {rate}.",
                sound.rate
            ));
            *sound = Binaural {
                ears: sound.ears.as_ref().map(|ear| Resampler::new(sound.rate, rate).process(ear)),
                rate,
            };
        }
        let lengths = || sounds.iter().map(Binaural::frames);
        let (shortest, frames) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
        if rate.seconds(frames - shortest) > 0.5 {
            notes.push(format!("The stimuli of `{item}` differ in length by {:.1} s, which listeners can hear; give it a `duration_s`.", rate.seconds(frames - shortest)));
        }
        let ramp = rate.samples(self.fade_s).min(shortest / 10);
        for (sound, recipe) in sounds.iter_mut().zip(&excerpt.recipes) {
            *sound = sound.clone().resized(frames);
            sound.ears.as_mut().map(|ear| fade(ear, ramp, ramp));
            if !sound.peak().is_finite() {
                return Err(FileError::too_large(
                    &recipe.file,
                    "its filters raise it beyond any number; lower their gains",
                ));
            }
            let Some(target_lufs) = self.loudness_lufs else { continue };
            let mut meter = LoudnessMeter::new(2, rate).expect("stereo can be metered");
            meter.add(
                &sound
                    .ears
                    .left
                    .iter()
                    .zip(&sound.ears.right)
                    .flat_map(|(&left, &right)| [left, right])
                    .collect::<Vec<_>>(),
            );
            let undefined = || {
                FileError::unsupported(
                    &recipe.file,
                    "it is silent or under 0.4 s, so it has no loudness to match; use a longer excerpt, or set `match_loudness = false`",
                )
            };
            scale(
                sound,
                10f64.powf((target_lufs - meter.lufs().ok_or_else(undefined)?) / 20.0) as f32,
            );
        }
        Ok(())
    }
}

fn scale(sound: &mut Binaural, gain: f32) {
    sound.ears.as_mut().into_iter().flatten().for_each(|x| *x *= gain);
}

/// With the number of frames that lie before the excerpt. A mono file goes to both ears.
fn read_excerpt(
    path: &Path,
    excerpt: &Excerpt,
    budget: usize,
) -> Result<(Binaural, usize), FileError> {
    let mut reader = AudioReader::open(path)?;
    let (rate, channels) = (reader.rate(), reader.channels());
    if channels > 2 {
        return Err(FileError::unsupported(
            path,
            format!("it has {channels} channels; render it to stereo first"),
        ));
    }
    let (start, length) =
        (rate.samples(excerpt.start_s), excerpt.duration_s.map(|seconds| rate.samples(seconds)));
    let (first, end) = (
        start.saturating_sub(rate.samples(RUN_UP_S)),
        length.map_or(usize::MAX, |length| start + length),
    );
    let (mut ears, mut read) = (Ears::<Vec<f32>>::default(), 0);
    while let Some(block) = reader.next_block()?.filter(|_| read < end) {
        for frame in block.chunks_exact(channels).take(end - read).skip(first.saturating_sub(read))
        {
            ears.left.push(frame[0]);
            ears.right.push(frame[channels - 1]);
        }
        read += block.len() / channels;
        if ears.left.len() > budget {
            return Err(FileError::too_large(
                path,
                "with it the stimuli pass 1 GiB, or 46 minutes at 48 kHz; give the items a shorter `duration_s`",
            ));
        }
    }
    if read <= start || length.is_some_and(|_| read < end) {
        return Err(FileError::unsupported(
            path,
            format!(
                "it lasts {:.2} s, so the excerpt runs past its end; lower `start_s` or `duration_s`",
                rate.seconds(read)
            ),
        ));
    }
    Ok((Binaural { ears, rate }, start - first))
}

impl Stimuli {
    /// What was changed on the way, and what may give a condition away.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Each sound, named by its item and condition.
    pub fn all(&self) -> impl Iterator<Item = (&str, &Binaural)> {
        self.names
            .iter()
            .flatten()
            .map(String::as_str)
            .zip(self.sounds.iter().flat_map(BTreeMap::values))
    }

    pub(crate) fn wav(&self, item: usize, condition: usize) -> Option<Vec<u8>> {
        Some(encode_wav(self.sounds.get(item)?.get(&condition)?, WavFormat::Float32))
    }
}
