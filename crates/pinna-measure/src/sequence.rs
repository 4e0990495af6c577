//! Binary sequences.

use pinna_compute::Device;

use crate::MeasureError;

/// For each order from 2 up, the stages of a shift register whose sum gives the longest period.
const TAPS: [&[u32]; 19] = [
    &[2, 1],
    &[3, 2],
    &[4, 3],
    &[5, 3],
    &[6, 5],
    &[7, 6],
    &[8, 6, 5, 4],
    &[9, 5],
    &[10, 7],
    &[11, 9],
    &[12, 11, 10, 4],
    &[13, 12, 11, 8],
    &[14, 13, 12, 2],
    &[15, 14],
    &[16, 15, 13, 4],
    &[17, 14],
    &[18, 11],
    &[19, 18, 17, 14],
    &[20, 17],
];

/// The kinds of sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SequenceKind {
    /// A maximum-length sequence, of period 2^order - 1. It is robust to clicks, but not to distortion.
    Mls,
    /// An inverse-repeated sequence, of twice that period. It cancels even-order distortion.
    Irs,
    /// A Golay pair, each of 2^order samples. Nothing may move between the two.
    Golay,
}

/// A sequence of ±1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub(crate) kind: SequenceKind,
    pub(crate) order: u32,
}

impl Sequence {
    /// `order` is from 2 to 20.
    pub fn new(kind: SequenceKind, order: u32) -> Result<Self, MeasureError> {
        let unknown = || {
            MeasureError::Invalid(format!(
                "there is no sequence of order {order}; choose one from 2 to 20"
            ))
        };
        (2..=20).contains(&order).then_some(Self { kind, order }).ok_or_else(unknown)
    }

    /// One period, or the two of a pair.
    pub fn parts(self) -> Vec<Vec<f64>> {
        if self.kind == SequenceKind::Golay {
            let doubled = |[a, b]: [Vec<f64>; 2], _| {
                [1.0, -1.0]
                    .map(|sign| a.iter().copied().chain(b.iter().map(|x| sign * x)).collect())
            };
            return (0..self.order).fold([vec![1.0], vec![1.0]], doubled).into();
        }
        let (period, mut register) = ((1 << self.order) - 1, u32::MAX);
        let taps: u32 = TAPS[self.order as usize - 2].iter().map(|stage| 1 << (stage - 1)).sum();
        let step = |n: usize| {
            let output = (register >> (self.order - 1) & 1)
                ^ u32::from(self.kind == SequenceKind::Irs && n % 2 == 1);
            register = register << 1 | (register & taps).count_ones() & 1;
            1.0 - 2.0 * f64::from(output)
        };
        vec![
            (0..if self.kind == SequenceKind::Irs { 2 * period } else { period })
                .map(step)
                .collect(),
        ]
    }

    /// The response, from what each of the [`parts`](Self::parts) gave: one steady period, or for a
    /// pair each part's whole recording. An offset in the recording spoils the exact formula of an
    /// MLS; `is_ac_coupled` takes one that is off by -Σh / (period + 1) instead.
    pub fn response(
        self,
        recorded: &[&[f64]],
        is_ac_coupled: bool,
        device: &Device,
    ) -> Result<Vec<f64>, MeasureError> {
        let (parts, scale) = (self.parts(), f64::from(1 << self.order));
        let length = parts[0].len();
        if recorded.len() != parts.len() || recorded.iter().any(|part| part.len() < length) {
            return Err(MeasureError::Invalid(format!(
                "this sequence needs {} recording(s) of {length} samples",
                parts.len()
            )));
        }
        // Lag 0 is at `length - 1`.
        let correlation = |part: usize, recorded: &[f64]| {
            let reversed: Vec<_> = parts[part].iter().rev().copied().collect();
            device.convolve(&[recorded], &reversed).map(|mut outputs| outputs.remove(0))
        };
        if self.kind == SequenceKind::Golay {
            let (first, second) = (correlation(0, recorded[0])?, correlation(1, recorded[1])?);
            let sums =
                first.iter().zip(second).skip(length - 1).take(recorded[0].len() + 1 - length);
            return Ok(sums.map(|(a, b)| (a + b) / (2.0 * scale)).collect());
        }
        let linear = correlation(0, &recorded[0][..length])?;
        let circular: Vec<_> = (0..(1 << self.order) - 1)
            .map(|lag: usize| {
                linear[lag + length - 1] + lag.checked_sub(1).map_or(0.0, |early| linear[early])
            })
            .collect();
        let is_inverted = self.kind == SequenceKind::Irs;
        let sign = |n: usize| if is_inverted && n % 2 == 1 { -1.0 } else { 1.0 };
        let sum: f64 = if is_ac_coupled && !is_inverted {
            0.0
        } else {
            circular.iter().enumerate().map(|(n, c)| sign(n) * c).sum()
        };
        Ok(circular
            .iter()
            .enumerate()
            .map(|(n, c)| (c + sign(n) * sum) / if is_inverted { 2.0 * scale } else { scale })
            .collect())
    }
}
