//! Sounds and filters for the browser to convolve, at levels that cannot blast.

use pinna_dsp::{AudioReader, Ears, Resampler, SampleRate, energy, fade, fft, peak};
use pinna_hrtf::Hrir;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Studio;
use crate::failure::Reply;

pub(super) const RATE: SampleRate = SampleRate::HZ_48000;
pub(super) const LONGEST_S: f64 = 30.0;
const SOUND_RMS: f64 = 0.1;
const SOUND_PEAK: f32 = 0.5;
/// No filter raises white noise by more than 3 dB, or any tone by more than 18 dB.
const FILTER_ENERGY: f64 = 2.0;
const FILTER_PEAK_GAIN: f32 = 8.0;
const SPECTRUM_POINTS: i32 = 240;

#[derive(Deserialize)]
pub(super) struct Audio {
    pub audio: String,
}

/// The start of a file as mono floats, for looping.
pub(super) fn sound(studio: &Studio, Audio { audio }: Audio) -> Reply<Vec<u8>> {
    let mut reader = AudioReader::open(&studio.folder.input(audio)?)?;
    let (rate, mut samples) = (reader.rate(), Vec::new());
    while let Some(mono) = reader.next_mono()?.filter(|_| rate.seconds(samples.len()) < LONGEST_S) {
        samples.extend(mono);
    }
    Ok(levelled(Resampler::new(rate, RATE).process(&samples)))
}

/// As little-endian floats.
pub(super) fn levelled(samples: Vec<f32>) -> Vec<u8> {
    levelled_together(vec![samples])
}

/// The same for several channels, one after another and with one gain.
pub(super) fn levelled_together(mut channels: Vec<Vec<f32>>) -> Vec<u8> {
    let mut gain = 1e6f32;
    for samples in &mut channels {
        fade(samples, RATE.samples(0.002), RATE.samples(0.01));
        let rms = (energy(samples) / samples.len() as f64).sqrt();
        gain = gain.min((SOUND_RMS / rms) as f32).min(SOUND_PEAK / peak(samples));
    }
    channels.iter().flatten().flat_map(|x| (gain * x).to_le_bytes()).collect()
}

fn energy_of(response: &Hrir) -> f64 {
    energy(&response.taps().left).max(energy(&response.taps().right))
}

/// Brings the loudest of `responses` to the limit. Sets come at any scale.
pub(super) fn gain_for<'a>(responses: impl Iterator<Item = &'a Hrir>) -> f32 {
    (FILTER_ENERGY / responses.map(energy_of).fold(1e-30, f64::max)).sqrt() as f32
}

/// Both ears' taps after `gain`, and lowered further if they would pass a limit.
pub(super) fn safe_taps(response: &Hrir, gain: f32) -> Value {
    let ears = || response.taps().as_ref().into_iter();
    let highest = ears()
        .flat_map(|taps| fft::forward(taps, fft::fast_size(4 * taps.len())))
        .map(|x| x.norm())
        .fold(0.0, f32::max);
    let gain = gain
        .min((FILTER_ENERGY / energy_of(response)).sqrt() as f32)
        .min(FILTER_PEAK_GAIN / highest);
    ears()
        .map(|taps| {
            taps.iter().map(|tap| (1e7 * f64::from(gain * tap)).round() / 1e7).collect::<Value>()
        })
        .collect()
}

/// From 100 Hz to 20 kHz, or to Nyquist.
pub(super) fn frequencies(rate: SampleRate) -> Vec<f64> {
    (0..=SPECTRUM_POINTS)
        .map(|step| 100.0 * 200f64.powf(f64::from(step) / f64::from(SPECTRUM_POINTS)))
        .filter(|hz| 2.0 * hz < f64::from(rate))
        .collect()
}

/// Each ear's level in dB and unwrapped phase in turns at the [`frequencies`], without a `delay` in samples.
pub(super) fn spectra(response: &Hrir, delay: f64) -> Ears<[Vec<f64>; 2]> {
    let (size, rate) = (fft::fast_size(8192.max(2 * response.length())), response.rate());
    response.taps().as_ref().map(|taps| {
        let (bins, mut turns) = (fft::forward(taps, size), vec![0.0]);
        bins.windows(2).for_each(|pair| {
            turns.push(
                turns[turns.len() - 1]
                    + f64::from((pair[1] * pair[0].conj()).arg()) / std::f64::consts::TAU
                    + delay / size as f64,
            )
        });
        let places = frequencies(rate)
            .into_iter()
            .map(|hz| (hz / f64::from(rate) * size as f64).round() as usize);
        places
            .map(|bin| (f64::from(10.0 * bins[bin].norm_sqr().max(1e-14).log10()), turns[bin]))
            .unzip::<_, _, Vec<_>, Vec<_>>()
            .into()
    })
}

pub(super) fn levels_db(response: &Hrir) -> Value {
    json!(spectra(response, 0.0).into_iter().map(|[levels, _]| levels).collect::<Vec<_>>())
}
