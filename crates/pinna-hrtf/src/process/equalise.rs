use pinna_dsp::{Complex32, Ears, delayed, fade, fft, minimum_phase_log_spectrum};

use crate::hrir::onset;
use crate::{Direction, Domain, Hrir, HrirSet, Interpolator, Method, SphericalMesh};

/// Outside this band a loudspeaker gives mostly noise, so the gain at its edges is held.
const BAND_HZ: [f64; 2] = [100.0, 18_000.0];
const MAX_SHARE_OF_NYQUIST: f64 = 0.9;
/// Added to the reference's power, against its peak, so that no null is divided by.
const REGULARISATION: f32 = 1e-8;
const FADE_S: f64 = 0.000_25;

/// What a set is divided by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Equalisation {
    /// The measuring chain without the head, for each ear's microphone, at the set's rate.
    FreeField(Hrir),
    /// The set's own response nearest to this direction. That removes real features of the head too.
    Direction(Direction),
    /// Each ear's RMS magnitude over all directions, weighted by solid angle, with minimum phase.
    DiffuseField,
}

impl HrirSet {
    /// Divides each ear by a reference, from 100 Hz to 18 kHz. The length stays, and so does the
    /// onset: the reference's own delay is put back as a common one.
    pub fn equalised(&self, by: &Equalisation) -> Self {
        let reference = match by {
            Equalisation::FreeField(chain) => Some(chain.clone()),
            Equalisation::Direction(at) => {
                Some(Interpolator::new(self, Method::Nearest, Domain::Raw).response(*at))
            }
            Equalisation::DiffuseField => None,
        };
        let size =
            fft::fast_size(8 * self.length().max(512) + reference.as_ref().map_or(0, Hrir::length));
        let inverses = match &reference {
            None => self.diffuse_field_power(size).map(|power| self.minimum_phase_inverse(&power)),
            Some(reference) => {
                let lead = reference.taps().as_ref().map(|taps| onset(taps));
                reference.taps().as_ref().map(|taps| {
                    // Rotating, unlike cutting, keeps what lies ahead of the onset.
                    let mut early = delayed(taps, 0.0, size);
                    early.rotate_left(lead.left.min(lead.right));
                    self.complex_inverse(&fft::forward(&early, size))
                })
            }
        };
        self.with_responses(|measurement| {
            let taps = measurement.response.taps().as_ref().zip(inverses.as_ref()).map(
                |(taps, inverse)| {
                    let spectrum = fft::forward(taps, size)
                        .into_iter()
                        .zip(inverse)
                        .map(|(x, inverse)| x * inverse);
                    let mut taps = delayed(&fft::inverse(spectrum.collect()), 0.0, taps.len());
                    fade(&mut taps, 0, self.rate().samples(FADE_S).min(self.length() / 8));
                    taps
                },
            );
            Hrir::new(taps, self.rate())
        })
    }

    fn diffuse_field_power(&self, size: usize) -> Ears<Vec<f32>> {
        let members = self.distinct_directions();
        let mesh =
            SphericalMesh::new(&self.directions_of(&members)).expect("a set has a direction");
        let mut powers = Ears::new(vec![0.0; size / 2 + 1], vec![0.0; size / 2 + 1]);
        for (&index, share) in members.iter().zip(mesh.solid_angle_shares()) {
            for (sums, taps) in
                powers.as_mut().zip(self.measurements[index].response.taps().as_ref())
            {
                sums.iter_mut()
                    .zip(fft::forward(taps, size))
                    .for_each(|(sum, x)| *sum += share as f32 * x.norm_sqr());
            }
        }
        powers
    }

    fn minimum_phase_inverse(&self, power: &[f32]) -> Vec<Complex32> {
        let (nyquist_hz, last) = (f64::from(self.rate()) / 2.0, power.len() - 1);
        let [low, high] =
            BAND_HZ.map(|hz| ((hz / nyquist_hz).min(MAX_SHARE_OF_NYQUIST) * last as f64) as usize);
        let gains_db: Vec<f32> = levels_db(power).into_iter().map(|level| -level).collect();
        let held: Vec<f32> = (0..=last).map(|bin| gains_db[bin.clamp(low, high)]).collect();
        minimum_phase_log_spectrum(&held).into_iter().map(Complex32::exp).collect()
    }

    /// Also undoes the phase that the reference has beyond its minimum.
    fn complex_inverse(&self, spectrum: &[Complex32]) -> Vec<Complex32> {
        let power: Vec<f32> = spectrum.iter().map(Complex32::norm_sqr).collect();
        let excess = spectrum
            .iter()
            .zip(minimum_phase_log_spectrum(&levels_db(&power)))
            .map(|(x, least)| x.arg() - least.im);
        self.minimum_phase_inverse(&power)
            .into_iter()
            .zip(excess)
            .map(|(x, excess)| x * Complex32::cis(-excess))
            .collect()
    }
}

fn levels_db(power: &[f32]) -> Vec<f32> {
    let floor = (REGULARISATION * pinna_dsp::peak(power)).max(1e-18);
    power.iter().map(|power| 10.0 * (power + floor).log10()).collect()
}
