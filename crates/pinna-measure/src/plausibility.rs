//! Whether a deconvolved response can be that of a chain which played this excitation.

use pinna_dsp::{Band, Biquad, SampleRate, precise};

/// A peak is at least this many times the response's RMS. Noise reaches about 5.
const LEAST_CREST: f64 = 8.0;
/// Octaves that arrive in order, each this much after the last, and so much apart in all, are
/// the remains of another sweep. No loudspeaker delays its treble like that.
const LEAST_STEP_S: f64 = 0.001;
const LEAST_SPREAD_S: f64 = 0.02;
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

fn is_dispersed(response: &[f64], [low_hz, high_hz]: [f64; 2], rate: SampleRate) -> bool {
    let is_excited = |band: &Band| {
        band.fits(rate) && band.edges_hz()[0] >= low_hz && band.edges_hz()[1] <= high_hz
    };
    let arrival_s = |band: Band| {
        let mut filtered = response.to_vec();
        for section in Biquad::butterworth_band_pass(2, band.edges_hz(), rate) {
            // A faint offset keeps the filter's state away from subnormal numbers, which are slow.
            filtered.iter_mut().for_each(|x| *x += 1e-30);
            section.apply(&mut filtered);
        }
        // In a room the loudest moment is a matter of chance, but the first loud one is not.
        let loud = ONSET_SHARE * precise::peak(&filtered);
        rate.seconds(filtered.iter().position(|x| x.abs() >= loud).unwrap_or(0))
    };
    let mut arrivals_s: Vec<f64> = Vec::new();
    for band in Band::series(1, [250.0, 8000.0]).into_iter().filter(is_excited).rev() {
        arrivals_s.push(arrival_s(band));
        let steps = || arrivals_s.windows(2).map(|pair| pair[1] - pair[0]);
        if !steps().all(|step| step > LEAST_STEP_S) && !steps().all(|step| step < -LEAST_STEP_S) {
            return false;
        }
    }
    arrivals_s.len() >= LEAST_OCTAVES
        && (arrivals_s[0] - arrivals_s[arrivals_s.len() - 1]).abs() > LEAST_SPREAD_S
}
