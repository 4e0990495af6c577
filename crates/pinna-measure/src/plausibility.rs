//! Whether a deconvolved response can be that of a chain which played this excitation.

use pinna_dsp::{Band, Biquad, SampleRate, precise};

/// A peak is at least this many times the response's RMS. Noise reaches about 5.
const LEAST_CREST: f64 = 8.0;
/// Three octaves that arrive within this time come from one impulse.
const TOGETHER_S: f64 = 0.001;
/// Another sweep leaves a chirp, whose octaves arrive in order and over at least this time.
const LEAST_SPREAD_S: f64 = 0.03;
/// The same for a sweep of another law, such as a linear one, whose order reverses once.
const LEAST_REVERSING_SPREAD_S: f64 = 0.06;
/// Lower octaves may arrive late in any room.
const LOWEST_TIMED_HZ: f64 = 250.0;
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

/// Judges a `circular` response. Its last `negative` samples lie before time zero, and the user
/// gets `lead` of those.
pub(crate) fn doubt(
    circular: &[f64],
    negative: usize,
    lead: usize,
    has_repeats: bool,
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
    let in_order = [&circular[zero..], &circular[..zero]];
    // Repeats leave weaker peaks whole periods early, which would pass for early arrivals.
    if !has_repeats && is_dispersed(in_order, band_hz, rate) {
        return Some(Doubt::Unrelated);
    }
    let loudest = in_order.into_iter().flatten().position(|x| x.abs() == peak).unwrap_or(0);
    let early = negative.saturating_sub(loudest);
    let missed_s = rate.seconds(early.saturating_sub(lead));
    (missed_s > EARLY_TOLERANCE_S).then_some(Doubt::StartsLate(missed_s))
}

struct Arrival {
    hz: f64,
    time_s: f64,
    /// The octave's energy for each Hz.
    density: f64,
}

/// The `response` comes in two parts, which follow each other.
fn arrival(response: [&[f64]; 2], band: Band, rate: SampleRate) -> Arrival {
    let mut filtered = response.concat();
    for section in Biquad::butterworth_band_pass(4, band.edges_hz(), rate) {
        // A faint offset keeps the filter's state away from subnormal numbers, which are slow.
        filtered.iter_mut().for_each(|x| *x += 1e-30);
        section.apply(&mut filtered);
    }
    // In a room the loudest moment is a matter of chance, but the first loud one is not.
    let loud = ONSET_SHARE * precise::peak(&filtered);
    let onset = filtered.iter().position(|x| x.abs() >= loud).unwrap_or(0);
    let hz = band.nominal_hz();
    Arrival { hz, time_s: rate.seconds(onset), density: precise::dot(&filtered, &filtered) / hz }
}

fn spread_s(octaves: &[Arrival]) -> f64 {
    let times_s = || octaves.iter().map(|octave| octave.time_s);
    times_s().fold(f64::MIN, f64::max) - times_s().fold(f64::MAX, f64::min)
}

fn is_dispersed(response: [&[f64]; 2], [low_hz, high_hz]: [f64; 2], rate: SampleRate) -> bool {
    let is_excited = |band: &Band| {
        band.fits(rate) && band.edges_hz()[0] >= low_hz && band.edges_hz()[1] <= high_hz
    };
    let mut octaves = Vec::new();
    for band in Band::series(1, [63.0, 8000.0]).into_iter().filter(is_excited).rev() {
        octaves.push(arrival(response, band, rate));
        if octaves.len() == 3 && spread_s(&octaves) <= TOGETHER_S {
            return false;
        }
    }
    // Where a loudspeaker gives nothing, what arrives is noise or distortion.
    let least = LEAST_DENSITY * octaves.iter().map(|octave| octave.density).fold(0.0, f64::max);
    octaves.retain(|octave| octave.density >= least && octave.hz >= LOWEST_TIMED_HZ);

    let rises: Vec<bool> = octaves.windows(2).map(|pair| pair[1].time_s > pair[0].time_s).collect();
    let turns = rises.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let least_spread_s = match turns {
        0 => LEAST_SPREAD_S,
        1 => LEAST_REVERSING_SPREAD_S,
        _ => return false,
    };
    octaves.len() >= LEAST_OCTAVES && spread_s(&octaves) > least_spread_s
}
