//! What is trained on, and what is held out.

use std::collections::HashSet;

use pinna_dsp::Random;
use pinna_hrtf::{Degrees, Direction, HrirSet};
use serde::{Deserialize, Serialize};

use crate::{CorpusConfig, CorpusError, DataConfig};

/// Positions are often stored rounded, so a mirror image may be this far from its ideal place.
const MIRROR_TOLERANCE: Degrees = Degrees(1.0);
const MIN_TRAINING_DIRECTIONS: usize = 3;

/// A part of a split.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Part {
    /// What the models learn from.
    Train,
    /// What is held out to choose among settings and checkpoints.
    Validation,
    /// What is held out for the final scores.
    Test,
}

impl Part {
    /// `train`, `validation` or `test`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Train => "train",
            Self::Validation => "validation",
            Self::Test => "test",
        }
    }
}

/// Which directions, sounds and heads belong to which part. A run stores it as `split.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Split {
    /// This and the next two hold indices of measurements in the reference head's SOFA file.
    pub(crate) train: Vec<usize>,
    /// The scored part.
    pub(crate) held_out: Vec<usize>,
    /// Empty if the validation part is the scored one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) validation: Vec<usize>,
    distance_m: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sounds: Option<SoundSplit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) people: Option<HeadSplit>,
}

/// The split of `data.sounds`. A part without files uses the training ones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SoundSplit {
    /// Names below the folder.
    #[serde(flatten)]
    pub files: Parts<String>,
    /// The length of every excerpt, which follows from the longest head of any part.
    pub excerpt_samples: usize,
}

/// The split of `data.subjects`. A part without files uses the training ones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct HeadSplit {
    /// Names below the folder.
    #[serde(flatten)]
    pub files: Parts<String>,
    pub reference: String,
    /// The reference head's test directions, if the run is scored on validation.
    /// Other heads' measurements around them are not used either.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused_directions: Vec<usize>,
}

impl Split {
    /// The median distance of the training directions' sources, in metres.
    pub fn distance_m(&self) -> f64 {
        self.distance_m
    }

    /// The reference head's file below `data.subjects`, or `None` if the head is `data.hrtf`.
    pub fn reference_head(&self) -> Option<&str> {
        self.people.as_ref().map(|people| people.reference.as_str())
    }

    /// The measurements of each part, in the order of [`Parts::each`].
    pub(crate) fn directions(&self) -> [&[usize]; 3] {
        [&self.train, &self.held_out, &self.validation]
    }

    /// How many directions each part has, in the order of [`Parts::each`].
    pub(crate) fn sizes(&self) -> [usize; 3] {
        self.directions().map(<[usize]>::len)
    }

    /// Those of the measurements at `indices` that are in no part.
    pub(crate) fn left_out_of(&self, indices: &[usize]) -> Vec<usize> {
        let used: HashSet<usize> = self.directions().concat().into_iter().collect();
        indices.iter().copied().filter(|index| !used.contains(index)).collect()
    }

    /// Splits the measurements at `usable`, each together with its mirror image: in a symmetric set
    /// the image has the same two responses, with the ears swapped.
    pub(crate) fn of_directions(
        set: &HrirSet,
        usable: &[usize],
        config: &CorpusConfig,
        notes: &mut Vec<String>,
    ) -> Result<Self, CorpusError> {
        let directions: Vec<_> =
            usable.iter().map(|&index| set.measurements()[index].direction).collect();
        let groups = mirror_groups(&directions);
        let order = Random::new(config.seed, "split", 0).permutation(groups.len());
        let shuffled: Vec<Vec<usize>> = order
            .into_iter()
            .map(|group| groups[group].iter().map(|&member| usable[member]).collect())
            .collect();

        let mut shares = Shares::of(&config.data, usable.len());
        let mut parts = shares.deal(&shuffled);
        if parts.train.len() < MIN_TRAINING_DIRECTIONS
            && let Some(smaller) = shares.without_validation_fraction()
        {
            notes.push(validation_note("directions"));
            shares = smaller;
            parts = shares.deal(&shuffled);
        }
        let Parts { train, held_out, validation } = parts;
        if train.len() < MIN_TRAINING_DIRECTIONS {
            return Err(CorpusError::Setting(format!(
                "`data.test_fraction` leaves {} direction(s) to train on; lower it",
                train.len()
            )));
        }
        let distance_m = set.subset(&train).expect("the indices come from this set").distance_m();
        Ok(Self { train, held_out, validation, distance_m, sounds: None, people: None })
    }

    /// The training directions of `set`, then the scored ones, then those for validation.
    pub(crate) fn select(&self, set: &HrirSet) -> Result<HrirSet, CorpusError> {
        let indices = self.directions().concat();
        match set.subset(&indices) {
            Some(selected) if !self.train.is_empty() && !self.held_out.is_empty() => Ok(selected),
            _ => Err(CorpusError::Setting("it does not fit the set".into())),
        }
    }
}

/// The note for a corpus that has too few `things` for the validation part that was asked for.
pub(crate) fn validation_note(things: &str) -> String {
    format!(
        "`data.validation_fraction` is not applied to the {things}, as it would leave too few to \
         train on."
    )
}

/// The members of each part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts<T> {
    pub train: Vec<T>,
    /// The scored part.
    pub held_out: Vec<T>,
    /// Empty if the validation part is the scored one.
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub validation: Vec<T>,
}

impl<T> Parts<T> {
    /// Makes each part from its index in [`each`](Self::each).
    pub fn from_fn(members: impl FnMut(usize) -> Vec<T>) -> Self {
        let [train, held_out, validation] = std::array::from_fn(members);
        Self { train, held_out, validation }
    }

    /// The training part, the scored one and the one for validation, as directions are numbered.
    pub fn each(&self) -> [&[T]; 3] {
        [&self.train, &self.held_out, &self.validation]
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.each().into_iter().flatten()
    }

    pub fn map<U>(&self, mut function: impl FnMut(&[T]) -> Vec<U>) -> Parts<U> {
        Parts::from_fn(|part| function(self.each()[part]))
    }

    /// Each member's place in [`all`](Self::all).
    pub fn numbered(&self) -> Parts<usize> {
        let mut numbers = 0..;
        self.map(|members| numbers.by_ref().take(members.len()).collect())
    }

    /// Such as "with 3 held out and 2 for validation".
    pub fn describe_held_out(&self) -> String {
        match (self.held_out.len(), self.validation.len()) {
            (0, 0) => "with none held out".into(),
            (held_out, 0) => format!("with {held_out} held out"),
            (held_out, validation) => {
                format!("with {held_out} held out and {validation} for validation")
            }
        }
    }
}

/// How many items the parts that are held out should have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shares {
    pub test: usize,
    pub validation: usize,
    score_on: Part,
}

impl Shares {
    /// The shares of `count` items. A fraction above 0 takes at least one.
    pub fn of(data: &DataConfig, count: usize) -> Self {
        let share = |fraction: f64| ((fraction * count as f64).round() as usize).max(1);
        let validation = if data.score_on == Part::Validation {
            share(data.validation_fraction.max(data.test_fraction))
        } else if data.validation_fraction > 0.0 {
            share(data.validation_fraction)
        } else {
            0
        };
        Self { test: share(data.test_fraction), validation, score_on: data.score_on }
    }

    /// The shares that a `validation_fraction` of 0 would give, if they are smaller.
    pub fn without_validation_fraction(self) -> Option<Self> {
        let validation = if self.score_on == Part::Validation { self.test } else { 0 };
        (validation < self.validation).then_some(Self { validation, ..self })
    }

    /// The largest shares up to these that leave one of `count` items to train on.
    /// Validation gives way first.
    pub fn leaving_one_of(self, count: usize) -> Self {
        let mut shares = self;
        if shares.test + shares.validation >= count {
            shares = shares.without_validation_fraction().unwrap_or(shares);
        }
        if shares.test + shares.validation >= count {
            shares.validation = 0;
            shares.test = shares.test.min(count.saturating_sub(1));
        }
        shares
    }

    /// Deals whole groups in their order: to the test, then to validation, and the rest to training.
    pub fn deal(self, groups: &[Vec<usize>]) -> Parts<usize> {
        let mut remaining = groups.iter();
        let mut take = |count: usize| {
            let mut taken = Vec::new();
            while taken.len() < count
                && let Some(group) = remaining.next()
            {
                taken.extend(group);
            }
            taken.sort_unstable();
            taken
        };
        let test = take(self.test);
        let validation = take(self.validation);
        let train = take(usize::MAX);
        if self.score_on == Part::Validation {
            Parts { train, held_out: validation, validation: Vec::new() }
        } else {
            Parts { train, held_out: test, validation }
        }
    }
}

/// Indices of `directions`, gathered so that each is with its mirror image.
fn mirror_groups(directions: &[Direction]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = (0..directions.len()).map(|index| vec![index]).collect();
    let mut group_of: Vec<usize> = (0..directions.len()).collect();
    for (index, direction) in directions.iter().enumerate() {
        let ideal = direction.mirrored();
        let Some(image) = ideal.nearest(directions.iter().copied()) else { continue };
        if ideal.angle_to(directions[image]) <= MIRROR_TOLERANCE {
            let kept = group_of[index];
            let members = std::mem::take(&mut groups[group_of[image]]);
            for &member in &members {
                group_of[member] = kept;
            }
            groups[kept].extend(members);
        }
    }
    groups.retain(|group| !group.is_empty());
    groups
}
