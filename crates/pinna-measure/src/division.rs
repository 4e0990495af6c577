//! Regularised division of spectra.

use std::f64::consts::FRAC_PI_2;

use pinna_compute::Device;
use pinna_dsp::{Complex64, SampleRate};

use crate::{MeasureError, recognise};

/// The regulariser inside the band, in decades under the excitation's highest power.
const IN_BAND_DECADES: f64 = 8.0;
/// Holds the gain outside the band to 7 dB over that at its edge. A sweep's spectrum falls so
/// steeply there that the slow rise of the main term would let noise through 40 dB too strong.
const SKIRT_SHARE: f64 = 0.05;

/// The circular response of `size` samples, with negative times at its end, and the band it holds in.
pub(crate) fn divide(
    recording: &[f64],
    excitation: &[f64],
    size: usize,
    band_hz: Option<[f64; 2]>,
    rate: SampleRate,
    device: &Device,
) -> Result<(Vec<f64>, [f64; 2]), MeasureError> {
    let mut spectra = device.spectra(&[recording, excitation], size)?;
    let band_hz = divide_spectra(&spectra.remove(1), &mut spectra[0], band_hz, rate);
    Ok((device.signals(spectra)?.remove(0), band_hz))
}

/// Replaces `recorded` with the transfer function, and gives the band.
pub(crate) fn divide_spectra(
    played: &[Complex64],
    recorded: &mut [Complex64],
    band_hz: Option<[f64; 2]>,
    rate: SampleRate,
) -> [f64; 2] {
    let (powers, last) =
        (played.iter().map(Complex64::norm_sqr).collect::<Vec<_>>(), played.len() - 1);
    let bin_hz = f64::from(rate) / (2 * last) as f64;
    let [low, high] = band_hz.map_or_else(
        || recognise::excited_bins(&powers),
        |band| band.map(|hz| ((hz / bin_hz).round() as usize).min(last)),
    );
    let highest = powers.iter().copied().fold(0.0, f64::max);
    let least = highest * 10f64.powf(-IN_BAND_DECADES);
    let outside = |bin: usize, edge: usize| {
        let thirds = (3.0 * (bin as f64 / edge as f64).log2().abs()).min(1.0);
        let decades = IN_BAND_DECADES * (FRAC_PI_2 * thirds).cos().powi(2);
        highest * 10f64.powf(-decades) + SKIRT_SHARE * (powers[edge] - powers[bin]).max(0.0)
    };
    for (bin, (y, x)) in recorded.iter_mut().zip(played).enumerate() {
        let regulariser = if (low..=high).contains(&bin) {
            least
        } else {
            outside(bin, bin.clamp(low, high.max(low)))
        };
        *y *= x.conj() / (powers[bin] + regulariser);
    }
    [low as f64 * bin_hz, high as f64 * bin_hz]
}
