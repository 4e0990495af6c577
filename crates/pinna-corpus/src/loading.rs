//! Making a corpus from its files, with a new split or a stored one.

use std::path::{Path, PathBuf};

use pinna_dsp::{SampleRate, Sound};
use pinna_hrtf::HrirSet;
use pinna_progress::Progress;

use crate::directions::{chosen_directions, mirror_warning};
use crate::heads::{Heads, Survey};
use crate::listing::stored_path;
use crate::sounds::{SoundFolder, Sounds};
use crate::source::{load_source, max_dry_samples};
use crate::split::HeadSplit;
use crate::{
    BUILT_IN_HRTF, BUILT_IN_SOURCE, Corpus, CorpusConfig, CorpusError, Input, Inputs, Split,
    read_set,
};

impl Corpus {
    /// Reads and checks all that `config` names, and draws the split.
    ///
    /// With `data.subjects`, [`Inputs::hrtf`] is `None`. So is [`Inputs::source`] if the run's own
    /// sound is an excerpt from `data.sounds`.
    pub fn load(
        config: &CorpusConfig,
        progress: &dyn Progress,
    ) -> Result<(Self, Inputs), CorpusError> {
        let rate = config.check()?;
        let data = &config.data;
        if data.subjects_folder().is_some() && data.hrtf != Path::new(BUILT_IN_HRTF) {
            return Err(CorpusError::Setting(
                "`data.hrtf` and `data.subjects` both give heads; keep one, or put the set in the \
                 folder"
                    .into(),
            ));
        }
        let mut inputs = Inputs::default();
        let sound_folder = data.sounds_folder().map(SoundFolder::open).transpose()?;
        let mut reference_path = data.hrtf.clone();
        let mut survey = None;
        if let Some(root) = data.subjects_folder() {
            let found = Survey::of(root, config, rate, &mut inputs, progress)?;
            reference_path = root.join(&found.reference);
            survey = Some((root, found));
        }

        let whole = read_set(&reference_path)?;
        let notes = &mut inputs.notes;
        let chosen = chosen_directions(&whole, &reference_path, data.max_directions, notes)?;
        inputs.warnings.extend(mirror_warning(&whole));
        let mut split = Split::of_directions(&whole, &chosen, config, notes)?;
        let measured = split.select(&whole)?;
        if whole.rate() != rate {
            notes.push(format!("The responses were resampled from {} to {rate}.", whole.rate()));
        }

        let mut max_taps = measured.resampled(rate).length();
        let mut heads = None;
        if let Some((root, survey)) = survey {
            max_taps = max_taps.max(survey.max_taps);
            let people = HeadSplit {
                files: survey.people,
                reference: survey.reference,
                unused_directions: split.left_out_of(&chosen),
            };
            let read = Heads::read(root, config, rate, &whole, &split, &people, progress)?;
            inputs.warnings.extend(read.coverage_warning());
            split.people = Some(people);
            heads = Some(read);
        } else {
            inputs.hrtf = Some(Input::hrtf(&data.hrtf)?);
        }

        let dry_samples = max_dry_samples(config, rate, &reference_path, max_taps)?;
        let (own_sound, sounds) =
            load_sounds(sound_folder, config, rate, dry_samples, &split, &mut inputs, progress)?;
        split.sounds = sounds.as_ref().map(|sounds| sounds.split().clone());
        Ok((Self::assemble(config, split, measured, own_sound, sounds, heads), inputs))
    }

    /// The corpus of a stored run, from its split and its own sound. It reads the files that the
    /// split names, and leaves it to the caller to check that their content is unchanged.
    ///
    /// A split that does not fit is a [`CorpusError::Setting`], whose text calls the split "it".
    pub fn restore(
        config: &CorpusConfig,
        split: Split,
        own_sound: Sound,
        progress: &dyn Progress,
    ) -> Result<Self, CorpusError> {
        config.check()?;
        let rate = own_sound.rate;
        let whole = read_reference(config, &split)?;
        let measured = split.select(&whole)?;
        let mut heads = None;
        if let (Some(root), Some(people)) = (config.data.subjects_folder(), &split.people) {
            heads = Some(Heads::read(root, config, rate, &whole, &split, people, progress)?);
        }
        let sounds = match (config.data.sounds_folder(), &split.sounds) {
            (None, None) => None,
            (Some(root), Some(stored)) => {
                let max_taps = heads.as_ref().map_or(1, Heads::max_taps).max(1);
                if stored.excerpt_samples.saturating_add(max_taps - 1) > config.clip_samples() {
                    return Err(misfit("data.sounds"));
                }
                Some(Sounds::restore(root, config, rate, stored, &split, progress)?)
            }
            _ => return Err(misfit("data.sounds")),
        };
        Ok(Self::assemble(config, split, measured, own_sound, sounds, heads))
    }

    /// As [`restore`](Self::restore), but with the [`grid`](Self::grid) alone.
    /// It reads no other sound or head, and is not varied.
    pub fn restore_reference(
        config: &CorpusConfig,
        split: Split,
        own_sound: Sound,
    ) -> Result<Self, CorpusError> {
        config.check()?;
        let measured = split.select(&read_reference(config, &split)?)?;
        Ok(Self::assemble(config, split, measured, own_sound, None, None))
    }
}

/// The run's own sound, and the excerpts of `folder` if there is one. None is over `dry_samples`.
fn load_sounds(
    folder: Option<SoundFolder>,
    config: &CorpusConfig,
    rate: SampleRate,
    dry_samples: usize,
    split: &Split,
    inputs: &mut Inputs,
    progress: &dyn Progress,
) -> Result<(Sound, Option<Sounds>), CorpusError> {
    let data = &config.data;
    let source = |inputs: &mut Inputs| -> Result<Sound, CorpusError> {
        let (sound, input) = load_source(config, rate, dry_samples, &mut inputs.notes)?;
        inputs.source = Some(input);
        Ok(sound)
    };
    let Some(folder) = folder else { return Ok((source(inputs)?, None)) };
    let is_source_given = data.source != Path::new(BUILT_IN_SOURCE);
    let given = if is_source_given { Some(source(inputs)?) } else { None };
    let sounds = Sounds::load(folder, config, rate, dry_samples, split, inputs, progress)?;
    if let Some(given) = given {
        inputs.notes.push(
            "`data.source` is the run's own sound, and the examples' come from `data.sounds`."
                .into(),
        );
        inputs.warnings.extend(held_out_source_warning(&sounds, inputs));
        return Ok((given, Some(sounds)));
    }
    let (widest, note) = sounds.widest();
    inputs.notes.push(note);
    if data.source_start_s > 0.0 {
        inputs.notes.push("`data.source_start_s` is not used, as `data.source` is not set.".into());
    }
    Ok((widest, Some(sounds)))
}

fn held_out_source_warning(sounds: &Sounds, inputs: &Inputs) -> Option<String> {
    let source = inputs.source.as_ref()?;
    let copy = inputs.sounds.iter().find(|input| input.sha256 == source.sha256)?;
    let is_trained_on =
        sounds.split().files.train.iter().any(|name| copy.relative == Path::new(name));
    (!is_trained_on).then(|| {
        format!(
            "`data.source` is the same as {}, which is held out. A model may be fitted to the run's \
             own sound, so choose one that is trained on.",
            copy.relative.display()
        )
    })
}

/// The whole file of a stored run's reference head.
fn read_reference(config: &CorpusConfig, split: &Split) -> Result<HrirSet, CorpusError> {
    let path: PathBuf = match (config.data.subjects_folder(), split.reference_head()) {
        (None, None) => config.data.hrtf.clone(),
        (Some(root), Some(name)) => stored_path(root, name)?,
        _ => return Err(misfit("data.subjects")),
    };
    Ok(read_set(&path)?)
}

fn misfit(key: &str) -> CorpusError {
    CorpusError::Setting(format!("it does not fit `{key}`"))
}
