//! From the sizes of a head and its ears to a guess, by ridge regression. Only sums over people are kept.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2};
use pinna_corpus::BodyTable;
use serde::{Deserialize, Serialize};

use super::algebra::inverse;
use crate::completion::Guess;

/// A measurement that fewer people have is not used.
const MIN_PEOPLE: usize = 4;
/// Standard scores are clipped to this, so that an outlier cannot carry the prediction.
const MAX_STANDARD_SCORE: f64 = 3.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct BodyRegression {
    columns: Vec<Column>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Column {
    title: String,
    range: [f64; 2],
    mean: f64,
    deviation: f64,
    /// Summed over people: its standard score times that of each column.
    products: Vec<f64>,
    /// Likewise, times the ITD's scale and then each component's score.
    target_products: Vec<f64>,
}

impl Column {
    fn score(&self, value: f64) -> f64 {
        ((value - self.mean) / self.deviation).clamp(-MAX_STANDARD_SCORE, MAX_STANDARD_SCORE)
    }
}

impl BodyRegression {
    /// `targets` has people's numbers, each with their ITD's scale and then their components' scores.
    pub fn fit(table: &BodyTable, targets: &[(usize, Vec<f32>)]) -> Self {
        // For each of the table's columns, the places in `targets` that have a value, and those values.
        let mut known: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
        for (place, (person, _)) in targets.iter().enumerate() {
            for (column, value) in table.of_person(*person) {
                known.entry(column).or_default().push((place, value));
            }
        }
        let mut columns = Vec::new();
        let mut scores = Vec::new();
        for (index, pairs) in known.into_iter().filter(|(_, pairs)| pairs.len() >= MIN_PEOPLE) {
            let values: Array1<f64> = pairs.iter().map(|&(_, value)| value).collect();
            let mut column = Column {
                title: table.title(index).into(),
                range: [
                    values.fold(f64::MAX, |a, &b| a.min(b)),
                    values.fold(f64::MIN, |a, &b| a.max(b)),
                ],
                mean: values.sum() / values.len() as f64,
                deviation: values.std(0.0).max(1e-9),
                products: Vec::new(),
                target_products: Vec::new(),
            };
            let mut own = Array1::zeros(targets.len());
            pairs.iter().for_each(|&(place, value)| own[place] = column.score(value));
            // A clipped score would leave the sum off zero, and let the targets' mean into the products.
            let offset = own.sum() / pairs.len() as f64;
            pairs.iter().for_each(|&(place, _)| own[place] -= offset);
            let product = |axis: usize| {
                targets.iter().zip(&own).map(|((_, all), score)| score * f64::from(all[axis])).sum()
            };
            column.target_products = (0..targets[0].1.len()).map(product).collect();
            columns.push(column);
            scores.push(own);
        }
        for (column, own) in columns.iter_mut().zip(&scores) {
            column.products = scores.iter().map(|other| own.dot(other)).collect();
        }
        Self { columns }
    }

    /// Whether its sums are as many as a model with so many components needs.
    pub fn fits(&self, components: usize) -> bool {
        self.columns.iter().all(|column| {
            column.products.len() == self.columns.len()
                && column.target_products.len() == components + 1
        })
    }

    /// The measurements that it knows, with their ranges. `None` if there are none.
    pub fn table(&self) -> Option<BodyTable> {
        let ranges = self.columns.iter().map(|column| (column.title.clone(), column.range));
        (!self.columns.is_empty()).then(|| BodyTable::of_ranges(ranges))
    }

    /// `given` holds columns of `table`, with their values. `ridges` are per measurement, for the ITD
    /// and for the components. `None` if it knows none of these measurements.
    pub fn guess(
        &self,
        table: &BodyTable,
        given: &[(usize, f64)],
        ridges: [f64; 2],
    ) -> Option<Guess> {
        let own = |&(index, value): &(usize, f64)| {
            let own = self.columns.iter().position(|column| column.title == table.title(index))?;
            Some((own, self.columns[own].score(value)))
        };
        let (used, scores): (Vec<usize>, Vec<f64>) = given.iter().filter_map(own).unzip();
        let targets = self.columns[*used.first()?].target_products.len();
        let [for_itd, for_latent] = ridges.map(|ridge| {
            let system = Array2::from_shape_fn((used.len(), used.len()), |(row, column)| {
                let penalty = if row == column { ridge * used.len() as f64 } else { 0.0 };
                self.columns[used[row]].products[used[column]] + penalty
            });
            inverse(system.view()).dot(&ndarray::aview1(&scores))
        });
        let predict = |weights: &Array1<f64>, axis: usize| {
            let terms = used
                .iter()
                .zip(weights)
                .map(|(&own, weight)| weight * self.columns[own].target_products[axis]);
            terms.sum::<f64>() as f32
        };
        Some(Guess {
            latent: (1..targets).map(|axis| predict(&for_latent, axis)).collect(),
            itd_size: Some(1.0 + predict(&for_itd, 0)),
        })
    }
}
