//! Plots of a clip's spectrum.

use pinna_dsp::{Binaural, Ears, Mclt, Sound};
use pinna_hrtf::BandLevels;
use pinna_report::{Axis, ColourScale, HeatMap, LinePlot, ReportError, Stroke, Svg};

const SPECTROGRAM_BINS: usize = 256;
const SPECTROGRAM_RANGE_DB: f64 = 80.0;

/// Each ear's band levels against the dry sound's. The first of `sounds` is the reference.
pub(super) fn band_plot(sounds: &[(&str, &Binaural)], dry: &Sound) -> Ears<LinePlot> {
    let dry =
        Binaural { ears: Ears::new(dry.samples.clone(), dry.samples.clone()), rate: dry.rate };
    let dry = BandLevels::of(&dry);
    let mut plots = Ears::new("Left ear", "Right ear").map(|title| {
        let frequency = Axis::logarithmic("Frequency (Hz)").spanning(200.0..16_200.0);
        LinePlot::new(title, frequency, Axis::linear("Sixth-octave gain (dB)"))
    });
    for (index, (name, sound)) in sounds.iter().enumerate() {
        let stroke = index.checked_sub(1).map_or(Stroke::Reference, Stroke::Colour);
        for (plot, levels) in plots.as_mut().zip(BandLevels::of(sound).levels_db().as_ref()) {
            let gains = levels.iter().zip(&dry.levels_db().left).map(|(level, dry)| level - dry);
            plot.add(
                name,
                stroke,
                gains.enumerate().map(|(band, gain)| [BandLevels::centre_hz(band), gain]),
            );
        }
    }
    plots
}

/// 0 dB is the strongest cell in either ear of `reference`.
pub(super) fn spectrogram(
    title: &str,
    samples: &[f32],
    reference: &Binaural,
) -> Result<Svg, ReportError> {
    let mclt = Mclt::new(SPECTROGRAM_BINS);
    let powers = |samples: &[f32]| -> Vec<f64> {
        mclt.forward(samples).iter().map(|x| x.norm_sqr().into()).collect()
    };
    let strongest =
        reference.ears.as_ref().into_iter().flat_map(|ear| powers(ear)).fold(1e-30, f64::max);
    let cells = powers(samples);
    let level_db = |power: &f64| 10.0 * (power / strongest).max(1e-30).log10();
    let row = |bin: usize| cells[bin..].iter().step_by(SPECTROGRAM_BINS).map(level_db).collect();

    let hop_ms = 1e3 * reference.rate.seconds(SPECTROGRAM_BINS);
    let frames = (cells.len() / SPECTROGRAM_BINS) as f64;
    let time = Axis::linear("Time (ms)").spanning(-0.5 * hop_ms..(frames - 0.5) * hop_ms);
    let frequency = Axis::linear("Frequency (kHz)").spanning(0.0..f64::from(reference.rate) / 2e3);
    let colours = ColourScale::sequential("Level (dB)", -SPECTROGRAM_RANGE_DB..0.0);
    HeatMap::new(title, time, frequency, colours)
        .svg(&(0..SPECTROGRAM_BINS).map(row).collect::<Vec<_>>())
}
