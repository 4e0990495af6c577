use pinna_dsp::precise::dot;

use crate::MeasureError;

/// A normalised least-mean-squares filter, which follows a response that changes.
#[derive(Clone, Debug)]
pub struct Nlms {
    weights: Vec<f64>,
    /// The last inputs, newest first from `newest`. They are held twice, so that they lie in one run.
    history: Vec<f64>,
    newest: usize,
    step: f64,
}

impl Nlms {
    /// A larger `step` follows faster and keeps more noise. It must lie between 0 and 2.
    pub fn new(taps: usize, step: f64) -> Result<Self, MeasureError> {
        if !(taps > 0 && step > 0.0 && step < 2.0) {
            return Err(MeasureError::Invalid(format!(
                "{taps} taps with a step of {step} cannot adapt; use a step between 0 and 2"
            )));
        }
        Ok(Self {
            weights: vec![0.0; crate::check_length(taps)?],
            history: vec![0.0; 2 * taps],
            newest: 0,
            step,
        })
    }

    /// Takes a sample that was played, without learning from it.
    pub fn prime(&mut self, played: f64) {
        let taps = self.weights.len();
        self.newest = (self.newest + taps - 1) % taps;
        (self.history[self.newest], self.history[self.newest + taps]) = (played, played);
    }

    /// Learns from the next sample of each, and gives the error that it had made.
    pub fn adapt(&mut self, played: f64, recorded: f64) -> f64 {
        self.prime(played);
        let inputs = &self.history[self.newest..][..self.weights.len()];
        let error = recorded - dot(&self.weights, inputs);
        let gain = self.step * error / (dot(inputs, inputs) + 1e-12 * inputs.len() as f64);
        self.weights.iter_mut().zip(inputs).for_each(|(weight, x)| *weight += gain * x);
        error
    }

    /// The present estimate.
    pub fn response(&self) -> &[f64] {
        &self.weights
    }
}
