//! Files that must stay in one part, and their split.

use std::collections::HashMap;
use std::hash::Hash;

use pinna_dsp::Random;

use crate::CorpusConfig;
use crate::split::{Parts, Shares, validation_note};

/// A partition of numbered files, as a disjoint-set forest whose roots are the lowest members.
#[derive(Clone, Debug)]
pub(crate) struct Groups {
    parents: Vec<usize>,
}

impl Groups {
    /// Each of `count` files in a group of its own.
    pub fn separate(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    fn root(&mut self, mut file: usize) -> usize {
        while self.parents[file] != file {
            self.parents[file] = self.parents[self.parents[file]];
            file = self.parents[file];
        }
        file
    }

    pub fn join(&mut self, first: usize, second: usize) {
        let first = self.root(first);
        let second = self.root(second);
        self.parents[first.max(second)] = first.min(second);
    }

    /// Joins the files that have equal labels, and gives each later one with the first of its label.
    pub fn join_by<L: Eq + Hash>(
        &mut self,
        labelled: impl IntoIterator<Item = (usize, L)>,
    ) -> Vec<(usize, usize)> {
        let mut first_with = HashMap::new();
        let mut pairs = Vec::new();
        for (file, label) in labelled {
            let first = *first_with.entry(label).or_insert(file);
            if first != file {
                self.join(first, file);
                pairs.push((file, first));
            }
        }
        pairs
    }

    /// Each group's files, in the order of their first ones.
    pub fn members(&mut self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.parents.len()];
        for file in 0..self.parents.len() {
            members[self.root(file)].push(file);
        }
        members.retain(|group| !group.is_empty());
        members
    }

    /// Deals whole groups of `things` to the parts, whose fractions count groups. A part that there
    /// are too few groups for stays empty, and the notes say so.
    pub fn split(
        &mut self,
        config: &CorpusConfig,
        things: &str,
        notes: &mut Vec<String>,
    ) -> Parts<usize> {
        let groups = self.members();
        let wanted = Shares::of(&config.data, groups.len());
        let shares = wanted.leaving_one_of(groups.len());
        if shares.test == 0 {
            notes.push(format!(
                "The {things} are not held out, as they form a single group: every part uses the \
                 same ones."
            ));
        } else if shares.validation == 0 && wanted.validation > 0 {
            notes.push(format!(
                "No {things} are held out for validation, as that would leave none to train on: \
                 validation uses the training ones."
            ));
        } else if shares != wanted {
            notes.push(validation_note(things));
        }
        let order = Random::new(config.seed, things, 0).permutation(groups.len());
        let shuffled: Vec<_> = order.into_iter().map(|group| vec![group]).collect();
        shares.deal(&shuffled).map(|numbers| {
            let mut files: Vec<_> = numbers.iter().flat_map(|&n| &groups[n]).copied().collect();
            files.sort_unstable();
            files
        })
    }
}
