//! The trained model.

use std::f32::consts::TAU;

use burn::tensor::Device;
use pinna_burn_0_22::{array, device, with_weights};
use pinna_dsp::{Binaural, Complex32, Ears};
use pinna_family::{
    Arrays, Context, DecodedFilter, Example, FamilyError, FrequencyGrid, Locator, Model, Weights,
};
use pinna_hrtf::Direction;
use pinna_locate::{BandResponse, Belief, CrossSpectra, Estimate, Location};
use rayon::prelude::*;

use super::NAME;
use super::config::RecordingConfig;
use super::features::{Cues, Features};
use super::network::{DirectionInputs, Inputs, Network, Sizes, matrix};

/// The name of the fixed array that holds the reference head's colouring, as a response's row.
pub(super) const COLOURING: &str = "colouring";
/// The deviation of the network's error in a phase delay, against which the clip's own is weighed.
const DELAY_DEVIATION_S: f32 = 40e-6;
/// A reverberant band holds about this many independent observations of its phase.
const PHASE_OBSERVATIONS: f32 = 2.0;
/// A decoded filter has this many gains up to Nyquist, and the ears' mean delay in samples.
const FILTER_BINS: usize = 257;
const FILTER_DELAY: f64 = 48.0;
/// A decoded filter's ITD is the phase delay here, where broadband sounds show theirs.
const ITD_HZ: f32 = 1000.0;
const MAX_GAIN_DB: f32 = 60.0;

pub(super) struct RecordingModel {
    network: Network,
    device: Device,
    sizes: Sizes,
    temperature: f32,
    colouring: BandResponse,
}

impl RecordingModel {
    pub fn new(
        sizes: Sizes,
        weights: &Arrays,
        temperature: f32,
        device: Device,
    ) -> Result<Self, FamilyError> {
        let colouring = weights.get(COLOURING).filter(|row| row.shape == [BandResponse::WIDTH]);
        let colouring = colouring.ok_or_else(|| FamilyError::Mismatch(COLOURING.into()))?;
        Ok(Self {
            network: with_weights(Network::new(sizes, &device), weights)?,
            device,
            sizes,
            temperature,
            colouring: BandResponse::from_row(colouring.values.clone()),
        })
    }

    pub fn of_run(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        let config = RecordingConfig::read(context.settings())?;
        Self::new(config.sizes, weights.of(NAME)?, config.temperature, device(context.device()))
    }

    /// The estimate for each view, as the network gives it.
    fn encode_views(&self, views: &[&Features]) -> Vec<Estimate> {
        let encoded = self.network.encode(Inputs::new(views, &self.device));
        let [logits, heads, responses] =
            [encoded.logits / self.temperature, encoded.mean, encoded.response].map(array);
        let estimate = |view: usize| {
            let [logits, head, response] = [&logits, &heads, &responses]
                .map(|rows| &rows.values[view * rows.shape[1]..][..rows.shape[1]]);
            Estimate::new(
                Belief::from_logits(logits),
                head.into(),
                BandResponse::from_row(response.into()),
            )
        };
        (0..views.len()).map(estimate).collect()
    }
}

impl Locator for RecordingModel {
    fn estimate(&self, clips: &[Binaural]) -> Vec<Estimate> {
        if clips.is_empty() {
            return Vec::new();
        }
        let analyse = |clip: &Binaural| {
            let cues = Cues::of(&CrossSpectra::of(clip));
            ([cues.features(), cues.mirrored().features()], cues)
        };
        let (views, cues): (Vec<_>, Vec<_>) = clips.par_iter().map(analyse).unzip();
        let estimates = self.encode_views(&views.iter().flatten().collect::<Vec<_>>());
        let combine = |(both, cues): (&[Estimate], &Cues)| {
            let mut estimate = mirrored(&both[1]).towards(&both[0], cues.left_view_weight());
            estimate.response = with_observed_delays(&estimate.response, cues);
            estimate
        };
        estimates.chunks(2).zip(&cues).map(combine).collect()
    }

    fn responses(&self, head: &[f32], directions: &[Direction]) -> Vec<BandResponse> {
        if directions.is_empty() {
            return Vec::new();
        }
        let mut head = head.to_vec();
        head.resize(self.sizes.latent, 0.0);
        let heads = matrix(directions.iter().map(|_| &head[..]), &self.device);
        let rows =
            array(self.network.decode(heads, DirectionInputs::new(directions, &self.device)));
        rows.values
            .chunks(BandResponse::WIDTH)
            .map(|row| BandResponse::from_row(row.into()))
            .collect()
    }
}

fn mirrored(estimate: &Estimate) -> Estimate {
    let mut head = estimate.head.clone();
    head.rotate_left(estimate.head.len() / 2);
    Estimate::new(estimate.belief.mirrored(), head, estimate.response.mirrored())
}

/// `response` with each phase delay drawn towards the clip's own, as far as that band is coherent.
fn with_observed_delays(response: &BandResponse, cues: &Cues) -> BandResponse {
    let mut row = response.row().to_vec();
    let delays = &mut row[2 * BandResponse::GAINS..];
    for (delay, bins) in delays.iter_mut().zip(BandResponse::delay_bands()) {
        let radians_per_s = |bin: usize| TAU * (bin + 1) as f32 * CrossSpectra::BIN_HZ;
        let delay_s = *delay * BandResponse::DELAY_UNIT_S;
        let undone =
            |bin| cues.coherences[bin] * Complex32::from_polar(1.0, -radians_per_s(bin) * delay_s);
        let remainder = bins.clone().map(undone).sum::<Complex32>() / bins.len() as f32;
        let centre = (radians_per_s(bins.start) + radians_per_s(bins.end - 1)) / 2.0;
        let coherence = remainder.norm_sqr().clamp(1e-6, 1.0);
        let phase_variance = (1.0 - coherence) / (2.0 * coherence * PHASE_OBSERVATIONS);
        let prior_variance = (centre * DELAY_DEVIATION_S).powi(2);
        let trust = prior_variance / (prior_variance + phase_variance);
        *delay += trust * remainder.arg() / centre / BandResponse::DELAY_UNIT_S;
    }
    BandResponse::from_row(row)
}

impl Model for RecordingModel {
    fn dimensions(&self) -> usize {
        3 + self.sizes.latent
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        Location::of(self.estimate(std::slice::from_ref(example.clip())).remove(0)).latent()
    }

    /// The decoded response, with the reference head's colouring put back.
    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        let (vector, head) = latent.split_at(3);
        let direction = Direction::from_vector([0, 1, 2].map(|axis| vector[axis].into()));
        let response = self.responses(head, &[direction.unwrap_or(Direction::FRONT)]).remove(0);
        let response = response.plus(1.0, &self.colouring);
        let frequencies_hz: Vec<_> =
            (0..FILTER_BINS).map(|bin| bin as f32 * CrossSpectra::BIN_HZ).collect();
        let bounded = |gains: Vec<f32>| {
            gains.iter().map(|gain| gain.clamp(-MAX_GAIN_DB, MAX_GAIN_DB)).collect()
        };
        let itd = f64::from(response.delays_s_at(&[ITD_HZ])[0]) * f64::from(CrossSpectra::RATE);
        let half = (itd / 2.0).clamp(-FILTER_DELAY / 2.0, FILTER_DELAY / 2.0);
        Some(DecodedFilter::new(
            response.gains_db_at(&frequencies_hz).map(bounded),
            FrequencyGrid::Fourier,
            Ears::new(FILTER_DELAY - half, FILTER_DELAY + half),
            1.5 * FILTER_DELAY,
            CrossSpectra::RATE,
        ))
    }

    fn locator(&self) -> Option<&dyn Locator> {
        Some(self)
    }

    /// The direction is what a listener hears most, so the head counts little in plots and distances.
    fn scales(&self) -> Vec<f32> {
        [vec![1.0; 3], vec![0.02; self.sizes.latent]].concat()
    }

    fn is_streamed(&self) -> bool {
        true
    }
}
