//! The KEMAR direction whose interaural level and phase fit a clip best.

use pinna_dsp::{Binaural, Complex32, fft};
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method};
use pinna_locate::{BandResponse, Belief, CrossSpectra, Estimate, Locator, SphereGrid};
use rayon::prelude::*;

use crate::recording::features::Cues;
use crate::recording::library::colouring;

/// A misfit of this many dB in the ILD costs as much as one radian in the phase.
const ILD_UNIT_DB: f32 = 4.0;
/// Above 1.5 kHz, another head's phase says nothing.
const PHASE_BINS: usize = 16;
/// The misfits are scaled so that the best direction is nearly all of the belief.
const SHARPNESS: f32 = 1000.0;

pub(in crate::recording) struct KemarMatching {
    interpolator: Interpolator,
    colouring: BandResponse,
    /// For each direction of the grid that KEMAR covers.
    templates: Vec<Option<Cues>>,
}

impl KemarMatching {
    pub fn new() -> Self {
        let set = HrirSet::kemar().resampled(CrossSpectra::RATE);
        let lowest = set.directions().iter().map(|one| one.elevation().0).fold(90.0, f64::min);
        let interpolator = Interpolator::new(&set, Method::default(), Domain::best_for(&set));
        let template = |&direction: &Direction| {
            let response = interpolator.response(direction);
            let fine =
                response.taps().as_ref().map(|taps| fft::forward(taps, CrossSpectra::FINE_SIZE));
            let spectra = CrossSpectra::of_transfer(fine.as_ref().map(Vec::as_slice));
            (direction.elevation().0 >= lowest).then(|| Cues::of(&spectra))
        };
        let templates = SphereGrid::get().directions().par_iter().map(template).collect();
        Self { colouring: colouring(&set), interpolator, templates }
    }

    /// The estimate with KEMAR's response at the belief's direction.
    pub fn estimate_from(&self, belief: Belief) -> Estimate {
        let response = self.responses(&[], &[belief.direction()]).remove(0);
        Estimate::new(belief, Vec::new(), response)
    }
}

/// The mean squared misfits of the ILD and of the phase, with each bin weighted by its trust.
fn misfit(heard: &Cues, template: &Cues) -> f32 {
    let ilds = heard.ilds_db.iter().zip(&template.ilds_db).zip(&heard.trusts);
    let ild_sum: f32 = ilds.map(|((a, b), trust)| trust * ((a - b) / ILD_UNIT_DB).powi(2)).sum();
    let phases = heard.coherences[..PHASE_BINS].iter().zip(&template.coherences);
    let agreement: Complex32 = phases.map(|(a, b)| a * b.conj()).sum();
    ild_sum / (heard.trusts.iter().sum::<f32>() + 1e-6) - 2.0 * agreement.re / PHASE_BINS as f32
}

impl Locator for KemarMatching {
    fn estimate(&self, clips: &[Binaural]) -> Vec<Estimate> {
        let estimate = |clip: &Binaural| {
            let heard = Cues::of(&CrossSpectra::of(clip));
            let logit = |template: &Option<Cues>| {
                template.as_ref().map_or(f32::MIN, |template| -SHARPNESS * misfit(&heard, template))
            };
            self.estimate_from(Belief::from_logits(
                &self.templates.iter().map(logit).collect::<Vec<_>>(),
            ))
        };
        clips.par_iter().map(estimate).collect()
    }

    fn responses(&self, _head: &[f32], directions: &[Direction]) -> Vec<BandResponse> {
        let response = |&direction: &Direction| {
            BandResponse::of_hrir(&self.interpolator.response(direction))
                .plus(-1.0, &self.colouring)
        };
        directions.iter().map(response).collect()
    }
}
