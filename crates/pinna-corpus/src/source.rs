//! `data.source`, brought to the clips' rate and length.

use std::path::Path;

use pinna_dsp::{Resampler, SampleRate, Sound, fade, peak, read_audio, water_drop};
use pinna_files::FileError;

use crate::{BUILT_IN_SOURCE, CorpusConfig, CorpusError, Input};

/// -80 dB. The dither in a silent 16-bit file stays below it.
pub(crate) const SILENCE: f32 = 1e-4;
const FADE_S: f64 = 0.005;
/// This much is kept past the excerpt's end while resampling, so that the cut does not ring into it.
const RESAMPLING_MARGIN_S: f64 = 0.1;

/// A file's channels mixed to one, and a note that says so if there were several.
pub fn read_mono(path: &Path) -> Result<(Sound, Option<String>), FileError> {
    let recording = read_audio(path)?;
    Ok((recording.to_mono(), recording.mono_note()))
}

/// How many samples of a dry sound fit in a clip together with the tail of a filter of `taps`,
/// which are those of the set at `path`.
pub(crate) fn max_dry_samples(
    config: &CorpusConfig,
    rate: SampleRate,
    path: &Path,
    taps: usize,
) -> Result<usize, CorpusError> {
    let clip_samples = config.clip_samples();
    let dry_samples = (clip_samples + 1).saturating_sub(taps);
    if dry_samples < config.frame_samples() {
        let needed = (taps + config.frame_samples()).div_ceil(config.bins) + 1;
        return Err(CorpusError::Setting(format!(
            "the responses of {} have {taps} taps at {rate}, which leaves no room for the sound in \
             a clip of {clip_samples} samples; raise `representation.frames` to at least {needed}",
            path.display()
        )));
    }
    Ok(dry_samples)
}

/// Up to `max_samples` of `data.source` at `rate`, and the record of it.
pub(crate) fn load_source(
    config: &CorpusConfig,
    rate: SampleRate,
    max_samples: usize,
    notes: &mut Vec<String>,
) -> Result<(Sound, Input), FileError> {
    let path = &config.data.source;
    let start_s = config.data.source_start_s;
    let is_built_in = path == Path::new(BUILT_IN_SOURCE);
    let (sound, mixing_note) =
        if is_built_in { (water_drop(rate, config.seed), None) } else { read_mono(path)? };
    let was_mixed = mixing_note.is_some();
    notes.extend(mixing_note);

    let rest = sound.samples.get(sound.rate.samples(start_s)..).unwrap_or_default();
    let found_s = sound.rate.seconds(rest.len());
    let frame_s = rate.seconds(config.frame_samples());
    if found_s < frame_s {
        let problem = format!(
            "the sound is too short: it lasts {:.1} ms from {start_s} s on, and one MCLT frame \
             takes {:.1} ms; use a longer sound",
            1e3 * found_s,
            1e3 * frame_s
        );
        return Err(FileError::unsupported(path, problem));
    }

    let max_s = rate.seconds(max_samples);
    let excerpt = &rest[..rest.len().min(sound.rate.samples(max_s + RESAMPLING_MARGIN_S))];
    let mut samples = Resampler::new(sound.rate, rate).process(excerpt);
    if sound.rate != rate {
        notes.push(format!("The sound was resampled from {} to {rate}.", sound.rate));
    }
    if samples.len() > max_samples {
        samples.truncate(max_samples);
        fade(&mut samples, 0, rate.samples(FADE_S).min(max_samples / 4));
        notes.push(format!(
            "The sound was cut from {found_s:.3} s to the {max_s:.3} s that fit a clip."
        ));
    } else {
        notes.push(format!(
            "The sound was padded from {found_s:.3} s to a clip's {:.3} s.",
            rate.seconds(config.clip_samples())
        ));
    }

    // The networks do not see the last frames, so sound there alone would teach them nothing.
    let heard = &samples[..samples.len().min(config.samples_heard)];
    if peak(heard) < SILENCE {
        let problem = explain_silence(&sound, start_s, rate.seconds(heard.len()), was_mixed);
        return Err(FileError::unsupported(path, problem));
    }

    let input = if is_built_in {
        let content: Vec<u8> = samples.iter().flat_map(|x| x.to_le_bytes()).collect();
        Input::built_in(BUILT_IN_SOURCE, &content)
    } else {
        Input::file(path)?
    };
    Ok((Sound { samples, rate }, input))
}

fn explain_silence(sound: &Sound, start_s: f64, length_s: f64, was_mixed: bool) -> String {
    match sound.samples.iter().position(|x| x.abs() >= SILENCE) {
        Some(first) => format!(
            "the sound is silent in the {length_s:.3} s from {start_s} s on, which is the part that \
             is used; it starts at {:.3} s, so set `data.source_start_s` to that",
            sound.rate.seconds(first)
        ),
        None => format!(
            "the sound is silent (below -80 dB throughout{}); use another sound",
            if was_mixed { ", once its channels are mixed" } else { "" }
        ),
    }
}
