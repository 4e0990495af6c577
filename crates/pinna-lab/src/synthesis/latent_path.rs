//! A latent vector for each moment.

use std::path::{Path, PathBuf};

use pinna_dsp::Random;
use pinna_family::{DIRECTION_DIMENSIONS, LatentMap};
use pinna_files::{Column, FileError, Table};
use pinna_hrtf::Direction;
use pinna_render::{Timeline, Trajectory};

use crate::store::trained_model::TrainedModel;

/// Far past any trained model's range, and still safe in single precision.
const MAX_LATENT_VALUE: f64 = 1e6;
const MAX_PRIOR_DRAWS: usize = 100_000;

/// The path through latent space.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Place {
    /// Directions, through the run's map from direction to latent vector.
    Trajectory(Trajectory),
    /// A table of directions, as [`Trajectory::read`] takes it.
    TrajectoryFile(PathBuf),
    /// A table with the columns `time,z0,z1,...`.
    LatentFile(PathBuf),
    /// Vectors drawn from N(0, I), evenly spaced over the sound.
    Prior {
        /// How many.
        count: usize,
        /// Which.
        seed: u64,
    },
}

pub(crate) enum LatentPath<'a> {
    Directions {
        trajectory: Trajectory,
        map: &'a LatentMap,
        set_distance_m: f64,
    },
    Timed(Timeline, Vec<Vec<f32>>),
    /// Evenly spaced over the sound.
    Even(Vec<Vec<f32>>),
}

impl<'a> LatentPath<'a> {
    pub fn new(
        place: &Place,
        map: &'a LatentMap,
        model: &TrainedModel,
        set_distance_m: f64,
    ) -> Result<Self, FileError> {
        let dimensions = model.dimensions();
        let directions = |trajectory| Self::Directions { trajectory, map, set_distance_m };
        Ok(match place {
            Place::Trajectory(trajectory) => directions(trajectory.clone()),
            Place::TrajectoryFile(path) => directions(Trajectory::read(path)?),
            Place::LatentFile(path) => Self::read(path, model)?,
            &Place::Prior { count, seed } => Self::from_prior(count, seed, dimensions),
        })
    }

    pub fn from_prior(count: usize, seed: u64, dimensions: usize) -> Self {
        let draw = |index: usize| Random::new(seed, "prior", index as u64).normal(dimensions);
        Self::Even((0..count.clamp(1, MAX_PRIOR_DRAWS)).map(draw).collect())
    }

    /// One direction, at the distance that the model learnt.
    pub fn still(direction: Direction, map: &'a LatentMap) -> Self {
        Self::Directions { trajectory: Trajectory::still(direction), map, set_distance_m: 0.0 }
    }

    fn read(path: &Path, model: &TrainedModel) -> Result<Self, FileError> {
        let dimensions = model.dimensions();
        let takes_any_vector = model.sound_space().is_some();
        let table = Table::read(path, &[Timeline::COLUMN, Column::new("z0", &[])])?;
        let is_axis =
            |name: &&str| name.strip_prefix('z').is_some_and(|n| n.parse::<usize>().is_ok());
        let found = table.names().filter(is_axis).count();
        if found != dimensions {
            let last = dimensions - 1;
            let problem = format!(
                "it has {found} latent column(s), but this model has {dimensions} dimensions; \
                 give the columns time and z0 to z{last}"
            );
            return Err(FileError::malformed(path, problem));
        }
        let mut latents = Vec::new();
        for name in (0..dimensions).map(|axis| format!("z{axis}")) {
            let values = table.numbers(Column::new(&name, &[]))?;
            let too_far = values.iter().position(|value| value.abs() > MAX_LATENT_VALUE);
            if let Some(row) = too_far.filter(|_| !takes_any_vector) {
                let problem = format!(
                    "{name} is {:e}; keep to values like those in latents.csv",
                    values[row]
                );
                return Err(table.error_at(row, &problem));
            }
            latents.resize(values.len(), Vec::new());
            latents.iter_mut().zip(values).for_each(|(latent, value)| latent.push(value));
        }
        let narrowed = |latent: &Vec<f64>| {
            let (direction, sound) = latent.split_at(DIRECTION_DIMENSIONS.min(dimensions));
            [direction, sound].into_iter().flat_map(within_range).collect()
        };
        let latents = latents.iter().map(narrowed).collect();
        let axes =
            table.names().enumerate().filter(|(_, name)| is_axis(name)).map(|(index, _)| index);
        table.note_unused(axes.chain(table.position(Timeline::COLUMN)));
        Ok(Self::Timed(Timeline::from_table(&table)?, latents))
    }

    /// The directions that the user gave.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        if let Self::Directions { trajectory, .. } = self { Some(trajectory) } else { None }
    }

    /// The vectors that the user gave.
    pub fn keyframes(&self) -> &[Vec<f32>] {
        if let Self::Timed(_, latents) = self { latents } else { &[] }
    }

    pub fn is_still(&self) -> bool {
        match self {
            Self::Directions { trajectory, .. } => trajectory.is_still(),
            Self::Timed(_, latents) | Self::Even(latents) => latents.len() == 1,
        }
    }

    /// The last keyframe's time, for a path that has times of its own.
    pub fn end_s(&self) -> Option<f64> {
        match self {
            Self::Directions { trajectory, .. } => trajectory.end_s(),
            Self::Timed(timeline, _) => Some(timeline.end_s()),
            Self::Even(_) => None,
        }
    }

    /// A path without times of its own takes `duration_s`.
    pub fn latent(&self, time_s: f64, duration_s: f64) -> Vec<f32> {
        let (latents, (before, after, fraction)) = match self {
            Self::Directions { trajectory, map, .. } => {
                return map.latent(trajectory.position(time_s, duration_s).direction);
            }
            Self::Timed(timeline, latents) => (latents, timeline.locate(time_s)),
            Self::Even(latents) => {
                let place = (time_s / duration_s).clamp(0.0, 1.0) * (latents.len() - 1) as f64;
                (latents, (place as usize, place.ceil() as usize, place.fract()))
            }
        };
        latents[before]
            .iter()
            .zip(&latents[after])
            .map(|(a, b)| a + fraction as f32 * (b - a))
            .collect()
    }

    /// The models know direction only, so a distance just scales the level, as 1/r.
    pub fn gain(&self, time_s: f64, duration_s: f64) -> f32 {
        match self {
            Self::Directions { trajectory, set_distance_m, .. } if *set_distance_m > 0.0 => {
                let distance_m = trajectory.position(time_s, duration_s).distance_m;
                distance_m.map_or(1.0, |distance_m| (set_distance_m / distance_m) as f32)
            }
            _ => 1.0,
        }
    }
}

/// `values` in single precision, scaled down together if one is too large to compute with.
fn within_range(values: &[f64]) -> impl Iterator<Item = f32> {
    let scale = (MAX_LATENT_VALUE / pinna_dsp::precise::peak(values)).min(1.0);
    values.iter().map(move |value| (scale * value) as f32)
}
