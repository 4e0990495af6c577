//! A hidden Markov model of a moving source, by which each window's neighbours settle its doubts
//! between front and back.

use std::collections::VecDeque;

use pinna_dsp::vector::add_scaled;
use pinna_hrtf::Degrees;

use crate::{Belief, SphereGrid};

/// The deviation of the source's step along each axis is this speed times the windows' spacing.
const SPEED_DEG_PER_S: f64 = 80.0;
/// Neighbouring windows share their errors, so even the closest are allowed this much of a step.
const MIN_STEP_DEG: f64 = 15.0;
/// The chance that the source is anywhere in the next window.
const JUMP_PROBABILITY: f32 = 0.05;
/// A window is settled once at least this many later ones are known.
const LOOK_AHEAD: usize = 16;

/// A fixed-lag forward-backward smoother (Rabiner 1989).
pub(crate) struct Smoother {
    /// For each direction of the grid, where a source there is in the next window.
    transitions: Vec<Belief>,
    /// The last window's belief, given all earlier ones.
    filtered: Option<Belief>,
    pending: VecDeque<Step>,
}

struct Step {
    time_s: f64,
    observed: Option<Belief>,
    filtered: Belief,
}

impl Smoother {
    pub fn new(spacing_s: f64) -> Self {
        let step = Degrees((SPEED_DEG_PER_S * spacing_s).max(MIN_STEP_DEG));
        let directions = SphereGrid::get().directions().iter();
        Self {
            transitions: directions.map(|&direction| Belief::around(direction, step)).collect(),
            filtered: None,
            pending: VecDeque::new(),
        }
    }

    /// Takes the next window, which may have no belief.
    pub fn push(&mut self, time_s: f64, observed: Option<Belief>) {
        let filtered = product(&self.spread(self.filtered.as_ref()), observed.as_ref());
        self.filtered = Some(filtered.clone());
        self.pending.push_back(Step { time_s, observed, filtered });
    }

    /// The time and belief of each window that has one and is settled. At the end, all are.
    pub fn take_settled(&mut self, is_end: bool) -> Vec<(f64, Belief)> {
        let count = self.pending.len().saturating_sub(if is_end { 0 } else { LOOK_AHEAD });
        let mut settled = Vec::new();
        let mut later = None;
        for (index, step) in self.pending.iter().enumerate().rev() {
            // The transitions are symmetric, so the same spreading serves the backward pass.
            let from_later = self.spread(later.as_ref());
            if index < count && step.observed.is_some() {
                settled.push((step.time_s, product(&from_later, Some(&step.filtered))));
            }
            later = Some(product(&from_later, step.observed.as_ref()));
        }
        self.pending.drain(..count);
        settled.reverse();
        settled
    }

    /// Where the source may be one window away from `belief`.
    fn spread(&self, belief: Option<&Belief>) -> Vec<f32> {
        let floor = JUMP_PROBABILITY / self.transitions.len() as f32;
        let mut weights = vec![floor; self.transitions.len()];
        let probabilities = belief.map_or(&[][..], Belief::probabilities);
        for (&probability, transition) in probabilities.iter().zip(&self.transitions) {
            if probability > floor / 100.0 {
                let weight = (1.0 - JUMP_PROBABILITY) * probability;
                add_scaled(&mut weights, transition.probabilities(), weight);
            }
        }
        weights
    }
}

fn product(weights: &[f32], belief: Option<&Belief>) -> Belief {
    Belief::from_weights(match belief {
        Some(belief) => weights.iter().zip(belief.probabilities()).map(|(a, b)| a * b).collect(),
        None => weights.to_vec(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A source at 30°, with this share of the belief at its image behind.
    fn with_doubt(behind: f32) -> Belief {
        let peak = |text: &str| Belief::around(text.parse().unwrap(), Degrees(6.0));
        let [front, back] = [peak("30,0"), peak("150,0")];
        let pairs = front.probabilities().iter().zip(back.probabilities());
        Belief::from_weights(pairs.map(|(a, b)| (1.0 - behind) * a + behind * b).collect())
    }

    fn azimuths(doubts: &[Option<f32>]) -> Vec<f64> {
        let mut smoother = Smoother::new(0.25);
        let mut settled = Vec::new();
        for (index, doubt) in doubts.iter().enumerate() {
            smoother.push(index as f64, doubt.map(with_doubt));
            settled.extend(smoother.take_settled(index + 1 == doubts.len()));
        }
        settled.iter().map(|(_, belief)| (belief.direction().azimuth().0 / 10.0).round()).collect()
    }

    #[test]
    fn neighbours_settle_a_doubt_and_a_gap_gets_no_answer() {
        assert_eq!(azimuths(&[Some(0.8), Some(0.1), None, Some(0.8), Some(0.1)]), [3.0; 4]);
    }

    #[test]
    fn a_real_jump_is_followed() {
        let doubts = [[Some(0.02); 20], [Some(0.98); 20]].concat();
        assert_eq!(azimuths(&doubts), [[3.0; 20], [15.0; 20]].concat());
    }
}
