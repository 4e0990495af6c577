//! A few measured directions of one person, with ears laid out as a [`Person`]'s are.

use ndarray::{Array1, Array2, Axis, s};
use pinna_hrtf::{Direction, HrirSet};

use super::person::{Barycentric, Offsets, interpolate_rows, interpolate_value, usable_part};
use super::{Layout, Person, Population, SubjectConfig};

/// One ear at a few directions.
pub(super) struct ObservedEar {
    /// Mirrored for the right ear.
    pub directions: Vec<Direction>,
    /// Where they lie on the grid.
    pub places: Vec<Barycentric>,
    /// `[direction, feature]`.
    pub rows: Array2<f32>,
}

impl ObservedEar {
    fn measured(directions: Vec<Direction>, rows: Array2<f32>, layout: &Layout) -> Self {
        Self { places: places_of(&directions, layout), directions, rows }
    }

    fn interpolated(directions: Vec<Direction>, ear: &Array2<f32>, layout: &Layout) -> Self {
        let places = places_of(&directions, layout);
        Self { rows: interpolate_rows(ear, &places), directions, places }
    }

    /// What was measured, less what `ear` has there.
    pub fn residual(&self, ear: &Array2<f32>) -> Array2<f32> {
        &self.rows - interpolate_rows(ear, &self.places)
    }
}

fn places_of(directions: &[Direction], layout: &Layout) -> Vec<Barycentric> {
    directions.iter().map(|&direction| layout.mesh.weights(direction)).collect()
}

fn mirrored(directions: &[Direction]) -> Vec<Direction> {
    directions.iter().map(|direction| direction.mirrored()).collect()
}

/// Both ears at a few directions, ordered so that any first few are spread out.
pub(super) struct Observations {
    /// The left, then the right.
    pub ears: [ObservedEar; 2],
    delays: Array1<f32>,
}

impl Observations {
    /// At most `count` of a set's directions. `None` if none has sound at both ears.
    pub fn of_set(set: &HrirSet, layout: &Layout, count: usize) -> Option<Self> {
        let set = usable_part(set, layout)?;
        let set = set.subset(&set.spread(count))?;
        let Person { ears, delays } = Person::at_own_directions(&set, layout);
        let directions = set.directions();
        let right = ObservedEar::measured(mirrored(&directions), ears.right, layout);
        let left = ObservedEar::measured(directions, ears.left, layout);
        Some(Self { ears: [left, right], delays })
    }

    /// At most `count` of the grid's directions.
    pub fn of_person(person: &Person, layout: &Layout, count: usize) -> Self {
        let chosen = layout.spread(count);
        let directions: Vec<_> = chosen.iter().map(|&index| layout.directions[index]).collect();
        let right = ObservedEar::interpolated(mirrored(&directions), &person.ears.right, layout);
        let left = ObservedEar::interpolated(directions, &person.ears.left, layout);
        Self { ears: [left, right], delays: person.delays.select(Axis(0), &chosen) }
    }

    /// How many samples later these responses start than the mean person's.
    pub fn delay_offset(&self, mean: &Person) -> f32 {
        let pairs = self.delays.iter().zip(&self.ears[0].places);
        let offsets = pairs.map(|(delay, place)| delay - interpolate_value(&mean.delays, place));
        offsets.sum::<f32>() / self.delays.len() as f32
    }

    /// Takes out and gives the colouring of the database that fits best, whatever the level.
    pub fn remove_colouring(
        &mut self,
        population: &Population,
        config: &SubjectConfig,
    ) -> Array1<f32> {
        let layout = population.layout();
        let [left, right] = self.ears.each_ref().map(|ear| ear.residual(population.mean_ear()));
        let residual_db = (left + right).mean_axis(Axis(0)).expect("there is a direction") / 2.0;
        let band = s![layout.bins_within(config.band_hz)];
        let misfit = |colouring_db: &&Array1<f32>| {
            (&residual_db.slice(band) - &colouring_db.slice(band)).var(0.0)
        };
        let best = population.colourings_db.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let colouring_db = best.cloned().unwrap_or_else(|| Array1::zeros(layout.bins()));
        for ear in &mut self.ears {
            ear.rows.slice_mut(s![.., ..-1]).scaled_add(-1.0, &colouring_db);
        }
        colouring_db
    }

    /// Takes out the measuring system's gain, and gives it with that system's delay.
    pub fn remove_offsets(
        &mut self,
        mean: &Person,
        layout: &Layout,
        config: &SubjectConfig,
    ) -> Offsets {
        let [left_db, right_db] = self.ears.each_ref().map(|ear| {
            let residual = ear.residual(&mean.ears.left);
            residual.slice(s![.., layout.bins_within(config.band_hz)]).mean().unwrap_or(0.0)
        });
        let level_db = (left_db + right_db) / 2.0;
        let excess_db =
            level_db - level_db.clamp(-config.natural_level_db, config.natural_level_db);
        for ear in &mut self.ears {
            ear.rows.slice_mut(s![.., ..-1]).mapv_inplace(|gain| gain - excess_db);
        }
        Offsets { level_db: excess_db, delay: self.delay_offset(mean) }
    }
}

/// Limits how far gains lie under their smoothed spectrum.
pub(super) struct NotchLimit {
    smoothing: Array2<f32>,
    depth_db: f32,
}

impl NotchLimit {
    pub fn new(layout: &Layout, config: &SubjectConfig) -> Self {
        Self { smoothing: layout.smoothing(config.notch_width_hz), depth_db: config.notch_depth_db }
    }

    /// `rows` is `[direction, feature]`.
    pub fn apply(&self, rows: &mut Array2<f32>) {
        let mut gains = rows.slice_mut(s![.., ..-1]);
        let smooth = gains.dot(&self.smoothing.t());
        gains.zip_mut_with(&smooth, |gain, smooth| *gain = gain.max(smooth - self.depth_db));
    }
}
