//! Measuring a binaural renderer with a sweep, as a room is measured, and comparing the result with
//! the responses that it should give.
//!
//! ```
//! use pinna_compute::Device;
//! use pinna_hrtf::HrirSet;
//! use pinna_validate::Validator;
//!
//! let source = Validator::choose(&HrirSet::kemar(), &["30,0".parse()?], 1);
//! let response = &source.measurements()[0].response;
//! let validator = Validator::new(source.rate(), &Device::cpu())?;
//! let validation = validator.validate(&source, |sweep, _, _| response.apply(&sweep.samples))?;
//! assert!(validation.passes(1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod error;
mod renderers;

use pinna_compute::Device;
use pinna_dsp::{Binaural, Ears, SampleRate, Sound, precise};
use pinna_hrtf::{Direction, Hrir, HrirSet};
use pinna_measure::{Deconvolver, Sweep};
use rayon::prelude::*;

pub use compare::Difference;
pub use error::ValidationError;

const SWEEP_S: f64 = 1.0;
/// Kept before time zero, for the ringing of the sweep's band limit.
const LEAD_S: f64 = 0.02;
/// Kept after the longer of the two responses, so that no ringing is cut.
const MARGIN_S: f64 = 0.1;

/// Sends a sweep through a renderer, and compares the response that comes back with a measured one.
///
/// The measured response goes through the same sweep, so the band limit affects both alike.
#[derive(Debug)]
pub struct Validator {
    sweep: Sound,
    deconvolver: Deconvolver,
    device: Device,
}

/// All differences that were found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Validation {
    /// The differences of each direction in turn, with its measures in a fixed order.
    pub differences: Vec<Difference>,
    /// How many directions were measured.
    pub directions: usize,
}

impl Validation {
    /// For each measure, its largest difference in just-noticeable differences.
    pub fn worst(&self) -> Vec<&Difference> {
        let mut worst: Vec<&Difference> = Vec::new();
        for difference in &self.differences {
            match worst.iter_mut().find(|found| found.measure == difference.measure) {
                Some(found) if difference.jnds() > found.jnds() => *found = difference,
                Some(_) => {}
                None => worst.push(difference),
            }
        }
        worst
    }

    /// Whether no difference is over `limit` just-noticeable differences.
    pub fn passes(&self, limit: f64) -> bool {
        self.differences.iter().all(|difference| difference.jnds() <= limit)
    }
}

impl Validator {
    /// Measures with an exponential sweep of one second.
    pub fn new(rate: SampleRate, device: &Device) -> Result<Self, ValidationError> {
        let mut sweep = Sweep::exponential(rate);
        sweep.duration_s = SWEEP_S;
        Self::with_excitation(Sound { samples: precise::narrowed(&sweep.samples()?), rate }, device)
    }

    /// Measures with any excitation, such as one that another program has rendered.
    pub fn with_excitation(sweep: Sound, device: &Device) -> Result<Self, ValidationError> {
        let mut deconvolver = Deconvolver::new(&precise::widened(&sweep.samples), sweep.rate)?;
        deconvolver.lead = sweep.rate.samples(LEAD_S);
        deconvolver.highest_harmonic = 1;
        Ok(Self { sweep, deconvolver, device: device.clone() })
    }

    /// Compares what `render` makes of the sweep, at each direction of `source`, with the response
    /// there. `source` is resampled to the sweep's rate. `render` takes the sweep, and the source's
    /// direction and distance in metres.
    pub fn validate(
        &self,
        source: &HrirSet,
        render: impl Fn(&Sound, Direction, f64) -> Binaural + Sync,
    ) -> Result<Validation, ValidationError> {
        let source = source.resampled(self.sweep.rate);
        let at = |measurement: &pinna_hrtf::Measurement| {
            let rendered = render(&self.sweep, measurement.direction, measurement.distance_m);
            let response = &measurement.response;
            let length =
                response.length().max(rendered.frames().saturating_sub(self.sweep.samples.len()))
                    + self.sweep.rate.samples(MARGIN_S);
            let ideal = self.recording_of(response)?;
            let [ideal, found] = [ideal, rendered.ears.map(|ear| precise::widened(&ear))]
                .map(|ears| self.response_in(ears, length));
            compare::differences(measurement.direction, [&ideal?, &found?], response, &self.device)
        };
        let found: Vec<_> =
            source.measurements().par_iter().map(at).collect::<Result<_, ValidationError>>()?;
        Ok(Validation { directions: found.len(), differences: found.concat() })
    }

    /// The measurements of `set` that are nearest to `wanted`, or else up to `count` spread evenly.
    pub fn choose(set: &HrirSet, wanted: &[Direction], count: usize) -> HrirSet {
        let sphere = set.subset(&set.distinct_directions()).unwrap_or_else(|| set.clone());
        let nearest = wanted.iter().filter_map(|direction| direction.nearest(sphere.directions()));
        let indices =
            if wanted.is_empty() { sphere.spread(count.max(1)) } else { nearest.collect() };
        sphere.subset(&indices).unwrap_or(sphere)
    }

    fn recording_of(&self, response: &Hrir) -> Result<Ears<Vec<f64>>, ValidationError> {
        let sweep = precise::widened(&self.sweep.samples);
        let ear = |taps: &[f32]| {
            self.device
                .convolve(&[&sweep], &precise::widened(taps))
                .map(|mut outputs| outputs.remove(0))
        };
        Ok(Ears::new(ear(&response.taps().left)?, ear(&response.taps().right)?))
    }

    fn response_in(
        &self,
        recording: Ears<Vec<f64>>,
        length: usize,
    ) -> Result<Ears<Vec<f64>>, ValidationError> {
        let mut deconvolver = self.deconvolver.clone();
        deconvolver.length = Some(length);
        let ear = |mut ear: Vec<f64>| {
            // What a renderer leaves out counts as silence, and is then found as a difference.
            ear.resize(self.sweep.samples.len() + length, 0.0);
            match deconvolver.deconvolve(&ear, &self.device) {
                Err(pinna_measure::MeasureError::Silent(_)) => {
                    Ok(vec![0.0; deconvolver.lead + length])
                }
                other => other.map(|measured| measured.response),
            }
        };
        Ok(Ears::new(ear(recording.left)?, ear(recording.right)?))
    }
}
