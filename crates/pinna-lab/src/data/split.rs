//! Which directions are held out.

use pinna_dsp::Random;
use pinna_hrtf::{Degrees, Direction, HrirSet};
use serde::{Deserialize, Serialize};

use crate::config::HeldOut;
use crate::{Config, LabError};

/// Positions are often stored rounded, so a mirror image may be this far from its ideal place.
const MIRROR_TOLERANCE: Degrees = Degrees(1.0);
const MIN_TRAINING_DIRECTIONS: usize = 3;

/// Indices of measurements in the SOFA file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Split {
    pub train: Vec<usize>,
    pub held_out: Vec<usize>,
    /// Of the set's sources.
    pub distance_m: f64,
}

impl Split {
    /// Holds out `data.test_fraction` of `usable`, each with its mirror image: in a symmetric set
    /// the image has the same two responses, with the ears swapped.
    pub fn draw(set: &HrirSet, usable: &[usize], config: &Config) -> Result<Self, LabError> {
        let data = &config.settings.data;
        let directions: Vec<_> =
            usable.iter().map(|&index| set.measurements()[index].direction).collect();
        let groups = mirror_groups(&directions);
        let order = Random::new(config.settings.seed, "split", 0).permutation(groups.len());
        let mut shuffled = order.into_iter().map(|group| &groups[group]);
        let mut take = |count: usize| {
            let mut taken = Vec::new();
            while let Some(group) = (taken.len() < count).then(|| shuffled.next()).flatten() {
                taken.extend(group.iter().map(|&member| usable[member]));
            }
            taken.sort_unstable();
            taken
        };
        let wanted = ((data.test_fraction * usable.len() as f64).round() as usize).max(1);
        let test = take(wanted);
        let held_out = match data.score_on {
            HeldOut::Test => test,
            HeldOut::Validation => take(wanted),
        };
        let train = take(usize::MAX);
        match set.subset(&train).filter(|_| train.len() >= MIN_TRAINING_DIRECTIONS) {
            Some(training) => Ok(Self { train, held_out, distance_m: training.distance_m() }),
            None => {
                let left = train.len();
                let problem = format!(
                    "`data.test_fraction` leaves {left} direction(s) to train on; lower it"
                );
                Err(LabError::config(&config.origin, problem))
            }
        }
    }

    /// The training directions of `set`, then the held-out ones.
    /// `None` if the split does not belong to the set.
    pub fn select(&self, set: &HrirSet) -> Option<HrirSet> {
        let is_whole = !self.train.is_empty() && !self.held_out.is_empty();
        set.subset(&[&self.train[..], &self.held_out].concat()).filter(|_| is_whole)
    }
}

/// Indices of `directions`, gathered so that each is with its mirror image.
fn mirror_groups(directions: &[Direction]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = (0..directions.len()).map(|index| vec![index]).collect();
    let mut group_of: Vec<usize> = (0..directions.len()).collect();
    for (index, direction) in directions.iter().enumerate() {
        let ideal = direction.mirrored();
        let image = ideal.nearest(directions.iter().copied());
        if let Some(image) =
            image.filter(|&image| ideal.angle_to(directions[image]) <= MIRROR_TOLERANCE)
        {
            let (kept, members) = (group_of[index], std::mem::take(&mut groups[group_of[image]]));
            members.iter().for_each(|&member| group_of[member] = kept);
            groups[kept].extend(members);
        }
    }
    groups.retain(|group| !group.is_empty());
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_held_out_direction_nor_its_mirror_image_is_trained_on() {
        let (set, all) = (HrirSet::kemar(), (0..710).collect::<Vec<_>>());
        let taps = |index: usize| set.measurements()[index].response.taps();
        for seed in 0..8 {
            let [test, validation] = ["test", "validation"].map(|part| {
                let overrides =
                    [("seed".into(), seed.to_string()), ("data.score_on".into(), part.into())];
                Split::draw(&set, &all, &Config::load("quickstart".as_ref(), &overrides).unwrap())
                    .unwrap()
            });
            assert!((71..=72).contains(&test.held_out.len()));
            assert_eq!(test.train.len() + test.held_out.len(), 710);
            assert!(
                validation
                    .train
                    .iter()
                    .chain(&validation.held_out)
                    .all(|index| test.train.contains(index))
            );
            // KEMAR is symmetric, so a leak would show as the same taps in either ear.
            for split in [test, validation] {
                for unseen in split.held_out.iter().map(|&index| &taps(index).left) {
                    assert!(
                        split
                            .train
                            .iter()
                            .all(|&seen| &taps(seen).left != unseen && &taps(seen).right != unseen)
                    );
                }
            }
        }
    }
}
