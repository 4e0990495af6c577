//! The dry sound, brought to the run's rate and length.

use std::path::Path;

use pinna_dsp::{Resampler, Sound, fade, peak, read_audio, water_drop};
use pinna_files::FileError;

use crate::config::BUILT_IN_SOURCE;
use crate::{Config, LabError};

/// -80 dB. The dither in a silent 16-bit file stays below it.
const SILENCE: f32 = 1e-4;
const FADE_S: f64 = 0.005;
/// Kept past the excerpt's end while resampling, so that the cut does not ring into it.
const RESAMPLING_MARGIN_S: f64 = 0.1;

/// A file's channels mixed to one, and a note if there were several.
pub(crate) fn read_mono(path: &Path) -> Result<(Sound, Option<String>), FileError> {
    let recording = read_audio(path)?;
    let channels = recording.channels();
    let note =
        (channels > 1).then(|| format!("The sound's {channels} channels were mixed to mono."));
    Ok((recording.to_mono(), note))
}

/// As much of `data.source` as fits in a clip together with the tail of a filter of `taps`.
pub(super) fn prepare(
    config: &Config,
    taps: usize,
    notes: &mut Vec<String>,
) -> Result<Sound, LabError> {
    let (data, rate) = (&config.settings.data, config.rate);
    let (path, size) = (&data.source, &config.settings.representation);
    let (frame, clip) = (2 * size.bins, size.clip_samples());
    let room = (clip + 1).saturating_sub(taps);
    if room < frame {
        let needed = (taps + frame).div_ceil(size.bins) + 1;
        let problem = format!(
            "the responses of {} have {taps} taps at {rate}, which leaves no room for the sound in \
             a clip of {clip} samples; raise `representation.frames` to at least {needed}",
            data.hrtf.display()
        );
        return Err(LabError::config(&config.origin, problem));
    }

    let (sound, mixing) = match path == Path::new(BUILT_IN_SOURCE) {
        true => (water_drop(rate, config.settings.seed), None),
        false => read_mono(path)?,
    };
    let was_mixed = mixing.is_some();
    notes.extend(mixing);
    let rest = sound.samples.get(sound.rate.samples(data.source_start_s)..).unwrap_or_default();
    let (found_s, room_s) = (sound.rate.seconds(rest.len()), rate.seconds(room));
    if found_s < rate.seconds(frame) {
        let problem = format!(
            "the sound is too short: it lasts {:.1} ms from {} s on, and one MCLT frame takes \
             {:.1} ms; use a longer sound",
            1e3 * found_s,
            data.source_start_s,
            1e3 * rate.seconds(frame)
        );
        return Err(FileError::unsupported(path, problem).into());
    }
    let excerpt = &rest[..rest.len().min(sound.rate.samples(room_s + RESAMPLING_MARGIN_S))];
    let mut samples = Resampler::new(sound.rate, rate).process(excerpt);
    if sound.rate != rate {
        notes.push(format!("The sound was resampled from {} to {rate}.", sound.rate));
    }
    if samples.len() > room {
        samples.truncate(room);
        fade(&mut samples, 0, rate.samples(FADE_S).min(room / 4));
        notes.push(format!(
            "The sound was cut from {found_s:.3} s to the {room_s:.3} s that fit a clip."
        ));
    } else {
        notes.push(format!(
            "The sound was padded from {found_s:.3} s to a clip's {:.3} s.",
            rate.seconds(clip)
        ));
    }

    // The networks do not see the last frames, so sound there alone would teach them nothing.
    let seen = &samples[..samples.len().min(config.architecture.samples_seen())];
    if peak(seen) < SILENCE {
        let problem = silence(&sound, data.source_start_s, rate.seconds(seen.len()), was_mixed);
        return Err(FileError::unsupported(path, problem).into());
    }
    Ok(Sound { samples, rate })
}

fn silence(sound: &Sound, start_s: f64, length_s: f64, was_mixed: bool) -> String {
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
