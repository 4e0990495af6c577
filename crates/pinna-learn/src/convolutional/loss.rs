//! The reconstruction terms of a convolutional network's loss.

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{Loss, summed_squared_error, tensor};
use pinna_dsp::Sound;
use pinna_family::{Array, ERROR_TERM, TrainingPlan};

use super::architecture::PLANES_PER_EAR;
use super::config::{Channels, RepresentationConfig, RepresentationKind};
use super::network::Output;
use super::representation::energy_weights;
use crate::kernels;

/// The name of the term for the error in the difference between the ears.
pub(crate) const EAR_DIFFERENCE_TERM: &str = "ear_difference";

/// How decoded planes are compared with their target.
pub(crate) struct PlaneLoss {
    config: RepresentationConfig,
    /// `[bin, frame]`, for planes that are weighted.
    cell_weights: Option<Vec<f32>>,
    /// What each cell's error is multiplied by, as `[1, 1, bin, frame]`.
    emphasis: Option<Array>,
    has_ear_difference: bool,
    shows_reconstruction: bool,
}

impl PlaneLoss {
    /// It has the terms that `plan` names, apart from the KL divergence.
    pub fn new(
        config: &RepresentationConfig,
        cell_weights: Option<&[f32]>,
        dry: &Sound,
        energy_exponent: f64,
        plan: &TrainingPlan,
    ) -> Self {
        let emphasis = (energy_exponent > 0.0).then(|| {
            let weights = energy_weights(config, dry, cell_weights, energy_exponent as f32);
            let values = weights.iter().map(|weight| weight.sqrt()).collect();
            Array { shape: vec![1, 1, config.bins, config.frames], values }
        });
        let mut own_terms = plan.terms.iter().filter(|term| term.registered.is_none());
        Self {
            config: config.clone(),
            cell_weights: cell_weights.map(Vec::from),
            emphasis,
            has_ear_difference: own_terms.any(|term| term.name == EAR_DIFFERENCE_TERM),
            shows_reconstruction: plan.terms.iter().any(|term| term.registered.is_some()),
        }
    }

    pub fn config(&self) -> &RepresentationConfig {
        &self.config
    }

    /// What gives the terms on `device`, from the two parts of a decoder's output and the target.
    /// All three are `[example, plane, bin, frame]`, and the offsets have one frame.
    pub fn on(
        &self,
        device: &Device,
    ) -> impl FnOnce(Tensor<4>, Tensor<4>, Tensor<4>) -> Loss + Send + use<> {
        let Self { has_ear_difference, shows_reconstruction, .. } = *self;
        let config = self.config.clone();
        let output = Output::new(&config, self.cell_weights.as_deref(), device);
        let emphasis = self.emphasis.clone().map(|emphasis| tensor::<4>(emphasis, device));
        move |planes, offsets, target| {
            let is_plain = emphasis.is_none() && !has_ear_difference && !shows_reconstruction;
            if is_plain
                && let Output::Weighted(weights) = &output
                && let Some(sum) = kernels::weighted_error(&planes, &offsets, weights, &target)
            {
                return Loss::new().with_term(ERROR_TERM, sum / target.dims()[0] as f32);
            }

            let estimate = output.finish(planes, offsets);
            let mut loss = Loss::new();
            if shows_reconstruction {
                loss = loss.with_reconstruction(estimate.clone(), target.clone());
            }
            let mut errors = estimate - target;
            if let Some(emphasis) = emphasis {
                errors = errors * emphasis;
            }
            if has_ear_difference {
                let difference = ear_difference(&errors, &config);
                loss = loss.with_term(EAR_DIFFERENCE_TERM, summed_squared_error(difference));
            }
            loss.with_term(ERROR_TERM, summed_squared_error(errors))
        }
    }
}

/// The left ear's planes minus the right ear's, as `[example, 2, bin, frame]`.
fn ear_difference(planes: &Tensor<4>, config: &RepresentationConfig) -> Tensor<4> {
    let half = |index: usize| planes.clone().narrow(1, PLANES_PER_EAR * index, PLANES_PER_EAR);
    match (config.channels, config.kind) {
        (Channels::LeftRight, _) => half(0) - half(1),
        (Channels::MidSide, RepresentationKind::Relative) => half(1) * std::f32::consts::SQRT_2,
        // These are the planes of the side signal, which is the difference of the waveforms.
        (Channels::MidSide, RepresentationKind::Polar) => half(1),
    }
}
