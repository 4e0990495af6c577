//! The trained model.

use std::sync::Arc;

use burn::tensor::Device;
use pinna_burn_0_22::{array, with_weights};
use pinna_dsp::vector::add_scaled;
use pinna_dsp::{Binaural, Sound, precise};
use pinna_family::{
    ClipRequest, Context, DIRECTION_DIMENSIONS, DecodedFilter, Example, FamilyError, Model,
    SoundSpace, Weights,
};
use pinna_hrtf::Direction;

use super::NAME;
use super::cues::{Pooled, cue_count};
use super::network::{Network, bumps, input_tensor};
use super::planes::Planes;
use crate::dense::matrix;

/// A dry sound is encoded as the model itself would play it from these directions.
const PROBES: [[f64; 3]; 4] =
    [[1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [1.0, -1.0, 1.0], [-1.0, 1.0, 1.0]];
/// A sound's vector is scaled down to have no larger value, far outside the prior.
const MAX_LATENT_VALUE: f64 = 100.0;

pub(super) struct GenerativeModel {
    pub planes: Arc<Planes>,
    network: Network,
    device: Device,
}

impl GenerativeModel {
    pub fn of_run(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        let planes = Planes::of_run(context)?;
        let device = pinna_burn_0_22::device(context.device());
        let network = with_weights(Network::blank(&planes, &device), weights.of(NAME)?)?;
        Ok(Self { planes, network, device })
    }

    /// The direction's unit vector, and then the mean of the sound's posterior.
    pub fn encode_clip(&self, clip: Binaural) -> Vec<f32> {
        let cells = self.planes.cells(clip);
        let cues = Pooled::of(&cells, &self.planes).cues(&self.planes);
        let cues = matrix(cues, cue_count(&self.planes), &self.device);
        let direction = direction_of(&array(self.network.encode_direction(cues)).values);
        let input = input_tensor(self.planes.input(&cells), &self.planes, &self.device);
        let (mean, _) = self.network.encode_sound(input);
        latent_of(direction, &array(mean).values)
    }

    /// The magnitudes of the dry sound's cells, for any vector of the sound space.
    pub fn magnitudes(&self, latent: &[f32]) -> Vec<f32> {
        let values = finite(latent);
        let scale = (MAX_LATENT_VALUE / precise::peak(&values)).min(1.0);
        let values = values.iter().map(|value| (scale * value) as f32).collect();
        let mut levels =
            array(self.network.decode_sound(matrix(values, latent.len(), &self.device))).values;
        add_scaled(&mut levels, &self.planes.statistics.mean_levels, 1.0);
        self.planes.magnitudes(&levels)
    }

    pub fn filter(&self, direction: Direction) -> DecodedFilter {
        let bumps = bumps(&[direction], self.planes.config.direction_bumps, &self.device);
        let mut row = array(self.network.decode_response(bumps)).values;
        add_scaled(&mut row, &self.planes.statistics.mean_row, 1.0);
        self.planes.layout.filter(&self.planes.bounded_row(row))
    }

    /// `sound` through the filter for `direction`, without that filter's latency.
    pub fn place(&self, sound: &Sound, direction: Direction) -> Binaural {
        let mut clip = self.filter(direction).response(sound.rate).apply(&sound.samples);
        let latency = self.planes.layout.latency().min(clip.frames());
        clip.ears.as_mut().map(|ear| drop(ear.drain(..latency)));
        clip.resized(self.planes.config.clip_samples())
    }

    /// The clip of a whole latent vector.
    pub fn decode(&self, latent: &[f32]) -> Binaural {
        self.place(&self.decode_sound(&latent[DIRECTION_DIMENSIONS..]), direction_of(latent))
    }
}

/// Where a latent vector points, whatever its length. One without a direction points ahead.
pub(super) fn direction_of(latent: &[f32]) -> Direction {
    let values = finite(&latent[..DIRECTION_DIMENSIONS]);
    Direction::from_vector([values[0], values[1], values[2]]).unwrap_or(Direction::FRONT)
}

pub(super) fn latent_of(direction: Direction, sound: &[f32]) -> Vec<f32> {
    direction.vector().iter().map(|&x| x as f32).chain(sound.iter().copied()).collect()
}

/// A NaN becomes 0, and an infinity the largest finite value.
fn finite(values: &[f32]) -> Vec<f64> {
    let finite = |x: &f32| if x.is_nan() { 0.0 } else { x.clamp(f32::MIN, f32::MAX).into() };
    values.iter().map(finite).collect()
}

impl Model for GenerativeModel {
    fn dimensions(&self) -> usize {
        DIRECTION_DIMENSIONS + self.planes.config.latent
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        self.encode_clip(example.clip().clone())
    }

    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        Some(self.filter(direction_of(latent)))
    }

    fn decode_clip(&self, latent: &[f32], request: &ClipRequest) -> Option<Binaural> {
        Some(self.decode(latent).resized(request.samples))
    }

    fn sound_space(&self) -> Option<&dyn SoundSpace> {
        Some(self)
    }

    /// Clips are compared and plotted by their direction alone.
    fn scales(&self) -> Vec<f32> {
        [vec![1.0; DIRECTION_DIMENSIONS], vec![0.0; self.planes.config.latent]].concat()
    }
}

impl SoundSpace for GenerativeModel {
    fn sounds(&self) -> &[(String, Sound)] {
        &self.planes.statistics.sounds
    }

    fn encode_sound(&self, dry: &Sound) -> Vec<f32> {
        let mut mean = vec![0.0; self.planes.config.latent];
        for direction in PROBES.into_iter().filter_map(Direction::from_vector) {
            let latent = self.encode_clip(self.place(dry, direction));
            add_scaled(&mut mean, &latent[DIRECTION_DIMENSIONS..], 1.0 / PROBES.len() as f32);
        }
        mean
    }

    fn decode_sound(&self, latent: &[f32]) -> Sound {
        self.planes.sound(&self.magnitudes(latent))
    }
}
