//! From the bands' similarities to a mean opinion score, by Google's support-vector model.

use std::sync::LazyLock;

use super::spectrogram::{BANDS, Column};

const GAMMA: f64 = 0.01;
const BIAS: f64 = 3.681_620_712_358_350_6;

/// Each line after the header is `coefficient 1:value ... 32:value`.
static SUPPORT: LazyLock<Vec<(f64, Column)>> = LazyLock::new(|| {
    let number = |word: &str| word.parse::<f64>().expect("the built-in model is valid");
    let vector = |line: &str| {
        let (mut words, mut values) = (line.split_whitespace(), [0.0; BANDS]);
        let coefficient = number(words.next()?);
        words
            .filter_map(|word| word.split_once(':'))
            .for_each(|(band, value)| values[number(band) as usize - 1] = number(value));
        Some((coefficient, values))
    };
    pinna_builtin::VISQOL_MODEL
        .lines()
        .skip_while(|line| line.trim() != "SV")
        .skip(1)
        .filter_map(vector)
        .collect()
});

/// Not yet held to the scale from 1 to 5.
pub(super) fn predict(similarities: &Column) -> f64 {
    let term = |(coefficient, support): &(f64, Column)| {
        let distance: f64 = support.iter().zip(similarities).map(|(a, b)| (a - b).powi(2)).sum();
        coefficient * (-GAMMA * distance).exp()
    };
    BIAS + SUPPORT.iter().map(term).sum::<f64>()
}
