//! Each listener's trials: seeded, and balanced over listeners.

use pinna_dsp::Random;
use serde::{Deserialize, Serialize};

use crate::statistics::pairs;
use crate::test::Design;
use crate::{Kind, Test};

/// One page of a test.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// An index into the test's items.
    pub item: usize,
    /// The condition behind each button. For MUSHRA the open reference is first, and for ABX, X is last.
    pub slots: Vec<usize>,
    /// Its answer is stored, and left out of every analysis.
    pub is_practice: bool,
}

impl Test {
    /// The trials of the listener with this number, counted from 1.
    pub fn trials(&self, listener: u32) -> Vec<Trial> {
        self.design.trials(listener)
    }
}

impl Design {
    pub fn trials(&self, listener: u32) -> Vec<Trial> {
        let row = listener.saturating_sub(1) as usize;
        let mut trials: Vec<_> = (0..self.repeats).flat_map(|pass| self.pass(row, pass)).collect();
        if self.kind == Kind::Abx {
            trials = self.shuffled(trials, "trials", row);
        }
        // Practice comes from another draw, so that it gives no trial away.
        let drawn = self.shuffled(self.pass(row + 1_000_003, 0), "practice", row);
        drawn
            .into_iter()
            .cycle()
            .take(self.practice_trials)
            .map(|trial| Trial { is_practice: true, ..trial })
            .chain(trials)
            .collect()
    }

    /// Every item once.
    fn pass(&self, row: usize, pass: usize) -> Vec<Trial> {
        let items = self.balanced((0..self.items.len()).collect(), "items", pass, row);
        let of_item = |item: usize| {
            self.slots(item, row, pass).into_iter().map(move |slots| Trial {
                item,
                slots,
                is_practice: false,
            })
        };
        let trials = items.into_iter().flat_map(of_item).collect();
        if self.kind == Kind::Localisation {
            self.shuffled(trials, &format!("pass {pass}"), row)
        } else {
            trials
        }
    }

    /// For each of an item's trials.
    fn slots(&self, item: usize, row: usize, pass: usize) -> Vec<Vec<usize>> {
        let (conditions, purpose) = (self.items[item].conditions.clone(), format!("item {item}"));
        let flipped = |[a, b]: [usize; 2], turns: usize| {
            if turns.is_multiple_of(2) { vec![a, b] } else { vec![b, a] }
        };
        match self.kind {
            Kind::Localisation => conditions.into_iter().map(|condition| vec![condition]).collect(),
            Kind::Paired => {
                // Each condition is first in half of its pairs, and the next listener hears each pair reversed.
                let conditions = self.shuffled(conditions, &purpose, 0);
                let all = pairs(conditions.len())
                    .map(|[a, b]| flipped([conditions[a], conditions[b]], a + b + row + pass));
                self.shuffled(all.collect(), &format!("{purpose} pass {pass}"), row)
            }
            Kind::Abx => {
                let reference = self.reference.unwrap_or(0);
                // The four arrangements take turns.
                let arranged = |other: usize| {
                    let turn = row + pass + item + other;
                    let mut slots = flipped([reference, other], turn / 2);
                    slots.push(slots[turn % 2]);
                    slots
                };
                conditions.into_iter().filter(|&other| other != reference).map(arranged).collect()
            }
            _ => {
                let repeated =
                    self.hidden_repeat.then(|| conditions[(row + pass + item) % conditions.len()]);
                let hidden = self.balanced(
                    conditions.into_iter().chain(repeated).collect(),
                    &purpose,
                    pass,
                    row,
                );
                vec![self.reference.into_iter().chain(hidden).collect()]
            }
        }
    }

    fn shuffled<T: Clone>(&self, values: Vec<T>, purpose: &str, index: usize) -> Vec<T> {
        Random::new(self.seed, purpose, index as u64)
            .permutation(values.len())
            .into_iter()
            .map(|place| values[place].clone())
            .collect()
    }

    /// A row of a Williams square. Over as many listeners as there are values, each comes at each
    /// place once; over twice as many, each also follows each other equally often.
    fn balanced(&self, values: Vec<usize>, purpose: &str, pass: usize, row: usize) -> Vec<usize> {
        let count = values.len();
        let values = self.shuffled(values, &format!("{purpose} pass {pass}"), row / (2 * count));
        let step =
            |place: usize| if place % 2 == 1 { place.div_ceil(2) } else { count - place / 2 };
        let is_reversed = row / count % 2 == 1;
        (0..count)
            .map(|place| {
                values[(row + step(if is_reversed { count - 1 - place } else { place })) % count]
            })
            .collect()
    }
}
