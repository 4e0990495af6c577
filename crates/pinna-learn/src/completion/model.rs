//! A trained model that makes HRTF sets.

use pinna_corpus::BodyTable;
use pinna_dsp::SampleRate;
use pinna_family::FamilyError;
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement, ild_db};
use rayon::prelude::*;

use super::{ChoiceSearch, Method, SimulatedChooser};

/// Closer directions are one direction.
const SAME_DIRECTION: Degrees = Degrees(0.01);

/// What is believed of a person whose responses were not measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub(crate) latent: Vec<f32>,
    /// The size of the ITD in the model's own unit, if more is known of it than the vector says.
    pub(crate) itd_size: Option<f32>,
}

/// A person who was not measured.
#[derive(Clone, Copy)]
pub(crate) enum Whose<'a> {
    Mean,
    /// One candidate of a search by ear.
    Latent(&'a [f32]),
    Guess(&'a Guess),
}

pub(crate) trait SetModel: Sync {
    /// The ways of completing a set that its run compares. The whole method is the first.
    fn methods(&self) -> &'static [Method];

    /// The set at `positions`, by one of its own methods. `None` if no usable set comes of it.
    fn complete_by(
        &self,
        method: Method,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
    ) -> Option<HrirSet>;

    /// `given` holds columns of `body`, with their values. `None` if too few people have them.
    fn guess(&self, body: &BodyTable, given: &[(usize, f64)]) -> Option<Guess>;

    /// A search by paired choices, around the mean person or `centre`.
    fn search(&self, centre: Option<&Guess>, seed: u64) -> ChoiceSearch;

    /// The rate and the length of the responses that it makes, when no set gives them.
    fn form(&self) -> (SampleRate, usize);

    /// A person's responses in that form.
    fn responses(&self, whose: Whose, directions: &[Direction]) -> Vec<Hrir>;

    /// A person's responses at the directions, rate and length of `truth`, to be scored against it.
    fn responses_like(&self, whose: Whose, truth: &HrirSet) -> Vec<Hrir>;

    fn chooser(&self) -> SimulatedChooser;
}

/// Each measurement's direction and distance in metres.
pub(crate) fn positions_of(set: &HrirSet) -> Vec<(Direction, f64)> {
    set.measurements().iter().map(|at| (at.direction, at.distance_m)).collect()
}

/// A set at `positions`, where the directions of `measured` keep their responses. `estimate` gives
/// the response at any other position, from its index. `None` if they make no usable set.
pub(crate) fn set_around(
    measured: &HrirSet,
    positions: &[(Direction, f64)],
    estimate: impl Fn(usize) -> Hrir + Sync,
) -> Option<HrirSet> {
    let known = measured.directions();
    let measured_at = |direction: Direction| {
        let nearest = direction.nearest(known.iter().copied())?;
        let response = &measured.measurements()[nearest].response;
        let is_same = direction.angle_to(known[nearest]) <= SAME_DIRECTION;
        (is_same && ild_db(response.taps()).is_some()).then(|| response.clone())
    };
    let measurement = |(index, &(direction, distance_m)): (usize, &(Direction, f64))| {
        let response = measured_at(direction).unwrap_or_else(|| estimate(index));
        Measurement::new(direction, distance_m, response)
    };
    HrirSet::new(positions.par_iter().enumerate().map(measurement).collect()).ok()
}

/// What such a family answers when it is asked for a model that makes sound.
pub(crate) fn makes_no_sound(name: &str) -> FamilyError {
    FamilyError::Other(format!(
        "the {name} model makes HRTF sets, not sound; make one with `pinna hrtf upsample --model` or \
         `pinna hrtf personalise`, and give it to `pinna render --hrtf`"
    ))
}
