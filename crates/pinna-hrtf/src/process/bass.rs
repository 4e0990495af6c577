use std::f32::consts::{PI, TAU};

use pinna_dsp::{Complex32, delayed, fade, fft, rise};

use crate::{Hrir, HrirSet};

/// Below this range the head hardly matters, and most measuring loudspeakers give out.
const CROSSOVER_HZ: [f64; 2] = [200.0, 400.0];
/// The crossover rings this long on each side of the onset.
const RINGING_S: f64 = 0.005;

impl HrirSet {
    /// Cross-fades each ear, from 400 Hz down to 200 Hz, to its mean magnitude in that range and a
    /// pure delay. The crossover needs room, so the earliest onset moves to 5 ms and
    /// the end gains 5 ms.
    pub fn with_bass_extended(&self) -> Self {
        let (rate, ringing) = (self.rate(), self.rate().samples(RINGING_S));
        let lead = ringing.saturating_sub(self.earliest_onset());
        let length = lead + self.length() + ringing;
        let size = fft::fast_size((2 * length).max(rate.samples(0.1)));
        let [low, high] =
            CROSSOVER_HZ.map(|hz| (hz / f64::from(rate) * size as f64).round() as usize);
        let delay = |bin: usize, samples: f64| {
            Complex32::cis(-TAU * (samples * bin as f64 / size as f64).fract() as f32)
        };
        let analyse = |response: &Hrir| {
            let ears = response.taps().as_ref().zip(response.delays());
            ears.map(|(taps, own)| {
                (fft::forward(&delayed(taps, lead as f64, length), size), own + lead as f64)
            })
        };
        // The chain's phase at the crossover, and its polarity, are settled once for the whole set.
        // Ears that unwrapped it in opposite directions would disagree through the crossover.
        let ears = self.measurements.iter().flat_map(|measurement| analyse(&measurement.response));
        let usual =
            ears.map(|(spectrum, own)| spectrum[high] / delay(high, own)).sum::<Complex32>().arg();
        let polarity = PI * (usual / PI).round();

        self.with_responses(|measurement| {
            let taps = analyse(&measurement.response).map(|(mut spectrum, own)| {
                let level = spectrum[low..=high].iter().map(|x| x.norm()).sum::<f32>()
                    / (high - low + 1) as f32;
                let mut phase = usual;
                for bin in (0..=high).rev() {
                    let (magnitude, wrapped) = (spectrum[bin] / delay(bin, own)).to_polar();
                    phase += (wrapped - phase + PI).rem_euclid(TAU) - PI;
                    let kept = rise(bin.saturating_sub(low) as f32 / (high - low) as f32);
                    let blend = |new: f32, old: f32| new + kept * (old - new);
                    spectrum[bin] =
                        Complex32::from_polar(blend(level, magnitude), blend(polarity, phase))
                            * delay(bin, own);
                }
                let mut taps = delayed(&fft::inverse(spectrum), 0.0, length);
                fade(&mut taps, ringing / 5, ringing / 5);
                taps
            });
            Hrir::new(taps, rate)
        })
    }
}
