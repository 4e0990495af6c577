//! The head's response in a clip whose dry sound is known.

use pinna_corpus::Corpus;
use pinna_dsp::{Binaural, Complex32, Resampler, energy, fft, peak};
use pinna_hrtf::Hrir;

/// The deconvolution's floor, against the dry sound's mean power in a bin.
const REGULARISATION: f32 = 1e-6;
/// The response must explain this share of the clip's energy, or the clip is of another sound.
const MIN_EXPLAINED: f64 = 0.9;

pub(super) struct ClipResponse {
    pub at_clip_rate: Hrir,
    pub at_measured_rate: Hrir,
}

/// The response as long as the corpus's that turns `dry` into `clip`, if there is one. Both are at
/// the corpus's rate. A clip that starts late is advanced to the corpus's own timing.
pub(super) fn response_in(clip: &Binaural, dry: &[f32], corpus: &Corpus) -> Option<ClipResponse> {
    let size = fft::fast_size(clip.frames() + dry.len());
    let dry_spectrum = fft::forward(dry, size);
    let floor = REGULARISATION * energy(dry) as f32 + f32::MIN_POSITIVE;
    let whole = clip.ears.as_ref().map(|ear| {
        let divide =
            |(heard, dry): (Complex32, &Complex32)| heard * dry.conj() / (dry.norm_sqr() + floor);
        fft::inverse(fft::forward(ear, size).into_iter().zip(&dry_spectrum).map(divide).collect())
    });

    let reference = &corpus.grid().set().measurements()[0].response;
    let length = reference.length();
    let found_at = peak_position(&Hrir::new(whole.clone(), clip.rate));
    let start =
        if found_at < length / 2 { 0 } else { found_at.saturating_sub(peak_position(reference)) };
    let taps = whole.map(|ear| ear[start..size.min(start + length)].to_vec());
    let response = Hrir::new(taps, clip.rate);

    let rebuilt = response.apply(&[&vec![0.0; start], dry].concat()).resized(clip.frames());
    let [mut missed, mut total] = [0.0; 2];
    for (ear, rebuilt) in clip.ears.as_ref().zip(rebuilt.ears) {
        missed += energy(&ear.iter().zip(rebuilt).map(|(x, y)| x - y).collect::<Vec<_>>());
        total += energy(ear);
    }
    (missed < (1.0 - MIN_EXPLAINED) * total).then(|| {
        let rate = corpus.measured().rate();
        let gain = (f64::from(clip.rate) / f64::from(rate)) as f32;
        let taps = response.taps().as_ref().map(|taps| {
            Resampler::new(clip.rate, rate).process(taps).iter().map(|tap| gain * tap).collect()
        });
        ClipResponse { at_measured_rate: Hrir::new(taps, rate), at_clip_rate: response }
    })
}

/// The tap at which the louder ear peaks.
fn peak_position(response: &Hrir) -> usize {
    let taps = response.taps();
    let louder = if peak(&taps.left) >= peak(&taps.right) { &taps.left } else { &taps.right };
    let highest = peak(louder);
    louder.iter().position(|tap| tap.abs() >= highest).unwrap_or(0)
}
