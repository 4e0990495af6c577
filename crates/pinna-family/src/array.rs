//! Numbers apart from any device or deep learning library.

use std::collections::BTreeMap;

/// Row-major values and their shape.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// As many as the product of the shape.
    pub values: Vec<f32>,
}

/// Arrays by name. A network's names are paths of fields, such as `encoder.0.weight`.
pub type Arrays = BTreeMap<String, Array>;

impl Array {
    /// An array with one axis.
    pub fn vector(values: Vec<f32>) -> Self {
        Self { shape: vec![values.len()], values }
    }

    /// An array of zeros.
    pub fn zeros(shape: &[usize]) -> Self {
        Self { shape: shape.into(), values: vec![0.0; shape.iter().product()] }
    }

    /// A matrix of `[row, column]`.
    ///
    /// # Panics
    /// If the rows differ in length.
    pub fn from_rows(rows: impl IntoIterator<Item = Vec<f32>>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        let columns = rows.first().map_or(0, Vec::len);
        assert!(rows.iter().all(|row| row.len() == columns), "the rows differ in length");
        Self { shape: vec![rows.len(), columns], values: rows.concat() }
    }
}
