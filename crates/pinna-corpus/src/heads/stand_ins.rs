//! Which of a head's own measurements stands in for each of the reference head's directions.

use pinna_hrtf::{Direction, HrirSet};

use crate::Split;

/// The reference head's directions, each with the index of its part.
pub(super) struct ReferenceGrid {
    /// In the grid's order.
    used: Vec<(Direction, usize)>,
    /// In the file's order, so that ties fall alike whichever part is scored.
    /// The test directions of a run that is scored on validation are here, without a part.
    all: Vec<(Direction, Option<usize>)>,
}

impl ReferenceGrid {
    /// `None` if the indices of `split` or `unused` are not those of `reference`.
    pub fn new(reference: &HrirSet, split: &Split, unused: &[usize]) -> Option<Self> {
        let direction = |index: usize| Some(reference.measurements().get(index)?.direction);
        let mut used = Vec::new();
        let mut all: Vec<_> = unused.iter().map(|&index| (index, None)).collect();
        for (part, indices) in split.directions().into_iter().enumerate() {
            for &index in indices {
                used.push((direction(index)?, part));
                all.push((index, Some(part)));
            }
        }
        all.sort_unstable();
        let all = all.into_iter().map(|(index, part)| Some((direction(index)?, part)));
        Some(Self { used, all: all.collect::<Option<_>>()? })
    }

    /// For each of the grid's directions, the index of the nearest of `measured` that belongs to
    /// the same part, if any does. A measurement belongs to the part of its nearest direction here.
    pub fn stand_ins(&self, measured: &[Direction]) -> Vec<Option<usize>> {
        let mut members: [Vec<usize>; 3] = Default::default();
        for (index, direction) in measured.iter().enumerate() {
            let nearest = direction.nearest(self.all.iter().map(|&(other, _)| other));
            if let Some(part) = nearest.and_then(|nearest| self.all[nearest].1) {
                members[part].push(index);
            }
        }
        let stand_in = |&(direction, part): &(Direction, usize)| {
            let nearest = direction.nearest(members[part].iter().map(|&index| measured[index]))?;
            Some(members[part][nearest])
        };
        self.used.iter().map(stand_in).collect()
    }
}
