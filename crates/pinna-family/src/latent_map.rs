//! From a direction to a latent vector, and back.

use std::path::Path;

use pinna_files::FileError;
use pinna_hrtf::{Direction, SphericalMesh};
use serde::{Deserialize, Serialize};

use crate::{Array, ArrayFile};

const LATENTS: &str = "latents";

/// A continuous map through one latent vector for each training direction, by barycentric weights.
#[derive(Clone, Debug)]
pub struct LatentMap {
    directions: Vec<Direction>,
    /// `[direction, dimension]`.
    latents: Array,
    mesh: SphericalMesh,
}

#[derive(Serialize, Deserialize)]
struct Header {
    /// Unit vectors.
    directions: Vec<[f64; 3]>,
}

impl LatentMap {
    /// Takes each direction with the latent vectors of its clips, and averages them.
    /// `None` if there is no direction, or the vectors are missing or of unequal lengths.
    pub fn fit(clips: &[(Direction, Vec<&[f32]>)]) -> Option<Self> {
        let dimensions = clips.first()?.1.first()?.len();
        let mut values = Vec::new();
        for (_, latents) in clips {
            if latents.is_empty() || latents.iter().any(|latent| latent.len() != dimensions) {
                return None;
            }
            let mean =
                |axis: usize| latents.iter().map(|z| z[axis]).sum::<f32>() / latents.len() as f32;
            values.extend((0..dimensions).map(mean));
        }
        Self::new(clips.iter().map(|(direction, _)| *direction).collect(), dimensions, values)
    }

    fn new(directions: Vec<Direction>, dimensions: usize, values: Vec<f32>) -> Option<Self> {
        let latents = Array { shape: vec![directions.len(), dimensions], values };
        Some(Self { mesh: SphericalMesh::new(&directions)?, directions, latents })
    }

    /// The latent vector for any direction.
    pub fn latent(&self, direction: Direction) -> Vec<f32> {
        let dimensions = self.latents.shape[1];
        let mut sums = vec![0.0; dimensions];
        for (index, weight) in self.mesh.weights(direction) {
            let known = &self.latents.values[index * dimensions..];
            sums.iter_mut().zip(known).for_each(|(sum, z)| *sum += weight as f32 * z);
        }
        sums
    }

    /// The RMS distance of the training directions' vectors from their mean.
    pub fn radius(&self) -> f32 {
        let [count, dimensions] = [self.latents.shape[0], self.latents.shape[1]];
        let variance = |axis: usize| {
            let values = || self.latents.values[axis..].iter().step_by(dimensions);
            let mean = values().sum::<f32>() / count as f32;
            values().map(|z| (z - mean).powi(2)).sum::<f32>() / count as f32
        };
        (0..dimensions).map(variance).sum::<f32>().sqrt()
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let header = Header { directions: self.directions.iter().map(|d| d.vector()).collect() };
        ArrayFile::new(&header, [(LATENTS.into(), self.latents.clone())].into()).write(path)
    }

    /// Refuses a file that is damaged or has vectors of another length than `dimensions`.
    pub fn read(path: &Path, dimensions: usize) -> Result<Self, FileError> {
        let mut stored = ArrayFile::read(path)?;
        let Header { directions } = stored.header()?;
        let values = stored.take(LATENTS, directions.len() * dimensions)?;
        let directions: Option<_> = directions.into_iter().map(Direction::from_vector).collect();
        let map = directions.and_then(|directions| Self::new(directions, dimensions, values));
        map.ok_or_else(|| stored.mismatch("directions"))
    }
}
