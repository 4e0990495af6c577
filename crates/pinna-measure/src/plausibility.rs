//! Whether a deconvolved response can be that of a chain which played this excitation.

use pinna_dsp::{Band, Biquad, SampleRate, precise};

/// A peak is at least this many times the response's RMS. Noise reaches about 5.
const LEAST_CREST: f64 = 8.0;
/// Octaves that arrive in order, each this much after the last, are the remains of another sweep.
const LEAST_STEP_S: f64 = 0.001;
/// They must lie so far apart in all, as no loudspeaker's do. A sweep of another law leaves an order
/// that turns once, and the second figure is for that.
const LEAST_SPREAD_S: [f64; 2] = [0.04, 0.1];
/// An octave counts if it is within 20 dB of the strongest.
const LEAST_DENSITY: f64 = 0.01;
const LEAST_OCTAVES: usize = 4;
/// An octave arrives when it reaches this share of its peak.
const ONSET_SHARE: f64 = 0.4;
/// A peak may lie this far before time zero, as when a loop-back is the excitation.
const EARLY_TOLERANCE_S: f64 = 0.0005;

/// Why a response is probably wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Doubt {
    /// The recording does not hold this excitation, or hardly above its noise.
    Unrelated,
    /// The response's peak lies so many seconds before what is kept of it.
    StartsLate(f64),
}

/// Of a `circular` response whose last `negative` samples lie before time zero, of which `lead`
/// are kept. With repeats, it holds a peak in every `period`.
pub(crate) fn doubt(
    circular: &[f64],
    negative: usize,
    lead: usize,
    period: Option<usize>,
    band_hz: [f64; 2],
    rate: SampleRate,
) -> Option<Doubt> {
    let peak = precise::peak(circular);
    let rms = (precise::dot(circular, circular) / circular.len() as f64).sqrt();
    // A short response cannot have a high crest, whatever it holds.
    if peak < LEAST_CREST * rms && circular.len() >= 4096 {
        return Some(Doubt::Unrelated);
    }
    let zero = circular.len() - negative;
    let in_order = [&circular[zero..], &circular[..zero]].concat();
    if period.is_none() && is_dispersed(&in_order, band_hz, rate) {
        return Some(Doubt::Unrelated);
    }
    // With repeats, the correlation has weaker peaks whole periods early too.
    let early = negative.saturating_sub(loudest(&in_order));
    let missed_s = rate.seconds(early.saturating_sub(lead));
    (missed_s > EARLY_TOLERANCE_S).then_some(Doubt::StartsLate(missed_s))
}

fn loudest(samples: &[f64]) -> usize {
    let peak = precise::peak(samples);
    samples.iter().position(|x| x.abs() == peak).unwrap_or(0)
}

/// When an octave arrives, and its energy for each Hz.
fn arrival(response: &[f64], band: Band, rate: SampleRate) -> (f64, f64) {
    let mut filtered = response.to_vec();
    for section in Biquad::butterworth_band_pass(2, band.edges_hz(), rate) {
        // A faint offset keeps the filter's state away from subnormal numbers, which are slow.
        filtered.iter_mut().for_each(|x| *x += 1e-30);
        section.apply(&mut filtered);
    }
    // In a room the loudest moment is a matter of chance, but the first loud one is not.
    let loud = ONSET_SHARE * precise::peak(&filtered);
    let onset = filtered.iter().position(|x| x.abs() >= loud).unwrap_or(0);
    (rate.seconds(onset), precise::dot(&filtered, &filtered) / band.nominal_hz())
}

fn is_dispersed(response: &[f64], [low_hz, high_hz]: [f64; 2], rate: SampleRate) -> bool {
    let is_excited = |band: &Band| {
        band.fits(rate) && band.edges_hz()[0] >= low_hz && band.edges_hz()[1] <= high_hz
    };
    let mut octaves: Vec<(f64, f64)> = Vec::new();
    for band in Band::series(1, [63.0, 8000.0]).into_iter().filter(is_excited).rev() {
        let (time_s, density) = arrival(response, band, rate);
        if octaves.last().is_some_and(|above| (time_s - above.0).abs() <= LEAST_STEP_S) {
            return false;
        }
        octaves.push((time_s, density));
    }
    // Where a loudspeaker gives nothing, what arrives is noise or distortion.
    let strongest = octaves.iter().map(|octave| octave.1).fold(0.0, f64::max);
    octaves.retain(|octave| octave.1 >= LEAST_DENSITY * strongest);

    let times_s = || octaves.iter().map(|octave| octave.0);
    let spread_s = times_s().fold(f64::MIN, f64::max) - times_s().fold(f64::MAX, f64::min);
    let is_turn = |three: &&[(f64, f64)]| (three[1].0 > three[0].0) != (three[2].0 > three[1].0);
    let turns = octaves.windows(3).filter(is_turn).count();
    octaves.len() >= LEAST_OCTAVES
        && LEAST_SPREAD_S.get(turns).is_some_and(|&least| spread_s > least)
}
