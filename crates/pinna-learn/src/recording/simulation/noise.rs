//! What recording adds: noise, a band limit, and the scatter of an estimate from few frames.

use pinna_dsp::{Complex32, Random};
use pinna_locate::CrossSpectra;

use super::curves::diffuse_coherence;
use crate::recording::config::SimulationConfig;
use crate::recording::synthetic::log_between;

const BINS: usize = CrossSpectra::BINS;
/// White noise at the analysis rate fills this many bins.
const BINS_TO_NYQUIST: f32 = 256.0;
/// The independent observations that one second gives in a bin: the window's statistical bandwidth.
const OBSERVATIONS_PER_S: f32 = 125.0;
const MIN_OBSERVATIONS: f32 = 3.0;
/// This share of the sounds is brief, and fills at least so much of the clip.
const BRIEF_SHARE: f32 = 0.6;
const LEAST_ACTIVE: f32 = 0.04;
/// This share of the noise comes from the surroundings: it is diffuse, and falls with frequency.
const AMBIENT_SHARE: f32 = 0.3;
const AMBIENT_SPACING_M: f32 = 0.28;
/// Of the band limits, this share is that of a file at 16 kHz, if the config's range holds it.
const WIDEBAND_SHARE: f32 = 0.3;
const WIDEBAND_HZ: [f32; 2] = [7300.0, 8000.0];

pub(super) fn degrade(
    spectra: &mut CrossSpectra,
    has_source: bool,
    duration_s: f32,
    config: &SimulationConfig,
    random: &mut Random,
) {
    let limit = random.chance(config.band_limited_share).then(|| band_limit(config, random));
    // A low sample rate limits the noise too, and a codec or a loudspeaker only the sound.
    let limits_noise = random.chance(0.6);
    if let Some(gains) = limit.as_ref().filter(|_| !limits_noise) {
        filter(spectra, gains);
    }
    let snr_db = if !has_source && random.chance(0.6) {
        -40.0
    } else {
        random.between(config.snr_db[0], config.snr_db[1])
    };
    add_noise(spectra, snr_db, random);
    if let Some(gains) = limit.as_ref().filter(|_| limits_noise) {
        filter(spectra, gains);
    }
    // Where a sound is brief, the analysis takes few of the frames. That differs between bass and treble.
    let shares = [(); 2].map(|()| {
        if random.chance(BRIEF_SHARE) { log_between(LEAST_ACTIVE, 1.0, random) } else { 1.0 }
    });
    let observations =
        shares.map(|share| (share * duration_s * OBSERVATIONS_PER_S).max(MIN_OBSERVATIONS));
    scatter(spectra, observations, random);
}

/// A steep low-pass's power gain in each bin.
fn band_limit(config: &SimulationConfig, random: &mut Random) -> Vec<f32> {
    let [lowest_hz, highest_hz] = config.band_limit_hz;
    let cutoff_hz = if random.chance(WIDEBAND_SHARE) {
        random.between(WIDEBAND_HZ[0], WIDEBAND_HZ[1]).clamp(lowest_hz, highest_hz)
    } else {
        log_between(lowest_hz, highest_hz, random)
    };
    let db_per_hz = log_between(0.01, 0.3, random);
    let gain = |bin: usize| {
        let cut_db = (db_per_hz * (bin_hz(bin) - cutoff_hz)).clamp(0.0, 100.0);
        10f32.powf(-cut_db / 10.0)
    };
    (0..BINS).map(gain).collect()
}

fn bin_hz(bin: usize) -> f32 {
    (bin + 1) as f32 * CrossSpectra::BIN_HZ
}

fn filter(spectra: &mut CrossSpectra, gains: &[f32]) {
    for (bin, gain) in gains.iter().enumerate() {
        spectra.powers.left[bin] *= gain;
        spectra.powers.right[bin] *= gain;
        spectra.cross[bin] *= gain;
    }
}

fn add_noise(spectra: &mut CrossSpectra, snr_db: f32, random: &mut Random) {
    let signal = spectra.powers.as_ref().into_iter().flatten().sum::<f32>() / 2.0;
    let noise = signal * 10f32.powf(-snr_db / 10.0);
    let is_ambient = random.chance(AMBIENT_SHARE);
    let exponent = if is_ambient { random.between(-2.0, 0.0) } else { 0.0 };
    let shape: Vec<f32> = (1..=BINS)
        .map(|number| if is_ambient { (number as f32).powf(exponent) } else { 1.0 })
        .collect();
    let sum = if is_ambient { shape.iter().sum() } else { BINS_TO_NYQUIST };
    for (bin, share) in shape.iter().enumerate() {
        let power = noise * share / sum;
        spectra.powers.left[bin] += power;
        spectra.powers.right[bin] += power;
        if is_ambient {
            spectra.cross[bin] += power * diffuse_coherence(bin_hz(bin), AMBIENT_SPACING_M);
        }
    }
}

/// Replaces each bin's covariance by one that is estimated from few `observations`, whose number runs
/// from the first in the bass to the second in the treble. It is a complex Wishart draw,
/// by Bartlett's decomposition with the Wilson–Hilferty approximation.
fn scatter(spectra: &mut CrossSpectra, observations: [f32; 2], random: &mut Random) {
    let gamma = |shape: f32, normal: f32| {
        let variance = 1.0 / (9.0 * shape);
        shape * (1.0 - variance + normal * variance.sqrt()).max(0.05).powi(3)
    };
    for (bin, normal) in random.normal(4 * BINS).as_chunks::<4>().0.iter().enumerate() {
        let height = (bin as f32 / BINS as f32).sqrt();
        let count = 1.0 / ((1.0 - height) / observations[0] + height / observations[1]);
        // The right ear is `ratio` times the left one, plus an independent remainder.
        let left = spectra.powers.left[bin].max(1e-30);
        let ratio = spectra.cross[bin].conj() / left;
        let remainder = (spectra.powers.right[bin] - ratio.norm_sqr() * left).max(0.0);

        let left = left * gamma(count, normal[0]) / count;
        let error =
            Complex32::new(normal[1], normal[2]) * (remainder / (2.0 * count * left)).sqrt();
        let ratio = ratio + error;
        spectra.powers.left[bin] = left;
        spectra.powers.right[bin] =
            ratio.norm_sqr() * left + remainder * gamma(count - 1.0, normal[3]) / count;
        spectra.cross[bin] = ratio.conj() * left;
    }
}

#[cfg(test)]
mod tests {
    use pinna_dsp::{Binaural, Ears};

    use super::*;

    fn mean_squared_coherence(spectra: &CrossSpectra) -> f32 {
        let at = |bin: usize| {
            spectra.cross[bin].norm_sqr() / (spectra.powers.left[bin] * spectra.powers.right[bin])
        };
        (0..BINS).map(at).sum::<f32>() / BINS as f32
    }

    #[test]
    fn independent_noise_seems_as_coherent_as_in_a_real_second() {
        let [mut real, mut simulated] = [0.0; 2];
        for trial in 0..8 {
            let mut random = Random::new(1, "noise", trial);
            let ears = Ears::new(random.normal(48_000), random.normal(48_000));
            real += mean_squared_coherence(&CrossSpectra::of(&Binaural {
                ears,
                rate: CrossSpectra::RATE,
            }));
            let powers = Ears::new(vec![1.0; BINS], vec![1.0; BINS]);
            let mut spectra = CrossSpectra { powers, cross: vec![Complex32::ZERO; BINS] };
            scatter(&mut spectra, [OBSERVATIONS_PER_S; 2], &mut random);
            simulated += mean_squared_coherence(&spectra);
        }
        // Each mean is over 1344 exponential variables, so it deviates by 3 %.
        assert!((simulated / real - 1.0).abs() < 0.12, "{simulated} against {real}");
    }
}
