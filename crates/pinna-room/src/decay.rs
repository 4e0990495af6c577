//! One band's Schroeder curve.

use pinna_dsp::{Band, Line, SampleRate};

use crate::lundeby::{self, Crossing, block_levels, decibels};
use crate::{Curve, Parameter};

/// The curve is smooth, so more points than this change no fit.
const FITTED_POINTS: usize = 1000;
/// A band's curve is level until its filter has responded, so EDT's range starts this much lower.
const PLATEAU_DB: f64 = 0.1;
const PLOTTED_POINTS: usize = 300;
/// The range of a response that ends in digital silence without ever meeting noise.
const NOISELESS_RANGE_DB: f64 = 200.0;

/// What is done about background noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseHandling {
    /// Stop where the decay meets it, and add the energy that the decay would still have had.
    #[default]
    Lundeby,
    /// Stop there, and add nothing. This shortens decay times.
    Truncate,
    /// As `Lundeby`, and also subtract the noise's power (Chu 1978).
    Subtract,
    /// Integrate to the end. Noise then lengthens decay times.
    None,
}

impl NoiseHandling {
    /// Every way.
    pub const ALL: &[Self] = &[Self::Lundeby, Self::Truncate, Self::Subtract, Self::None];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lundeby => "lundeby",
            Self::Truncate => "truncate",
            Self::Subtract => "subtract",
            Self::None => "none",
        }
    }
}

/// Times are in samples from the start of `sums`.
pub(crate) struct Decay<'a> {
    sums: &'a [f64],
    rate: SampleRate,
    /// With what the noise handling leaves of it.
    end: Crossing,
    is_filtered: bool,
    pub range_db: Option<f64>,
}

impl<'a> Decay<'a> {
    /// `sums` holds the energy from each sample on, for at least one sample.
    pub fn new(
        sums: &'a [f64],
        band: Option<Band>,
        rate: SampleRate,
        handling: NoiseHandling,
        is_noiseless: bool,
    ) -> Self {
        let whole = Crossing { at: sums.len() - 1, noise: 0.0, tail: 0.0, tail_samples: 0.0 };
        let Some(found) = lundeby::crossing(sums, band, rate).filter(|_| !is_noiseless) else {
            return Self {
                sums,
                rate,
                end: whole,
                is_filtered: band.is_some(),
                range_db: is_noiseless.then_some(NOISELESS_RANGE_DB),
            };
        };
        let range_db = (decibels(sums[0] - sums[found.at] + found.tail) - decibels(found.tail))
            .min(NOISELESS_RANGE_DB);
        let end = match handling {
            NoiseHandling::Lundeby => Crossing { noise: 0.0, ..found },
            NoiseHandling::Truncate => Crossing { at: found.at, ..whole },
            NoiseHandling::Subtract => found,
            NoiseHandling::None => whole,
        };
        Self { sums, rate, end, is_filtered: band.is_some(), range_db: Some(range_db) }
    }

    /// Where the measured part ends.
    pub fn end(&self) -> usize {
        self.end.at
    }

    /// The power per sample that is subtracted.
    pub fn subtracted(&self) -> f64 {
        self.end.noise
    }

    /// The energy from `start` on.
    pub fn after(&self, start: usize) -> f64 {
        let Crossing { at, noise, tail, tail_samples } = self.end;
        if start > at {
            return tail * (-((start - at) as f64) / tail_samples).exp();
        }
        self.sums[start] - self.sums[at] - noise * (at - start) as f64 + tail
    }

    /// The energy's mean time.
    pub fn centre(&self) -> f64 {
        let Crossing { at, noise, tail, tail_samples } = self.end;
        let measured: f64 = self.sums[1..=at].iter().map(|sum| sum - self.sums[at]).sum();
        let count = at as f64;
        (measured - noise * count * (count - 1.0) / 2.0 + tail * (count + tail_samples))
            / self.after(0)
    }

    /// In dB over seconds. `None` if the curve does not pass through the parameter's range.
    pub fn line(&self, parameter: Parameter) -> Option<Line> {
        let skipped_db =
            if parameter == Parameter::Edt && self.is_filtered { PLATEAU_DB } else { 0.0 };
        let [top_db, bottom_db] = parameter.fit_range_db()?.map(|db| db - skipped_db);
        let [first, end] = [top_db, bottom_db].map(|level_db| self.first_below(level_db));
        let points: Vec<_> = (first..end)
            .step_by(end.saturating_sub(first) / FITTED_POINTS + 1)
            .map(|at| self.point(at))
            .collect();
        Line::fit(&points).filter(|_| {
            end <= self.end.at
                && points[0][1] - points[points.len() - 1][1] > (top_db - bottom_db) / 10.0
        })
    }

    pub fn curve(&self) -> Curve {
        let decay =
            (0..self.end.at).step_by(self.end.at / PLOTTED_POINTS + 1).map(|at| self.point(at));
        let mut envelope = block_levels(
            self.sums,
            (self.sums.len() / PLOTTED_POINTS).max(self.rate.samples(0.005)),
        );
        let highest = envelope.iter().map(|point| point[1]).fold(f64::MIN, f64::max);
        envelope
            .iter_mut()
            .for_each(|point| *point = [point[0] / f64::from(self.rate), point[1] - highest]);
        let crossing_s =
            (self.end.at < self.sums.len() - 1).then(|| self.rate.seconds(self.end.at));
        Curve { decay: decay.collect(), envelope, crossing_s }
    }

    fn point(&self, at: usize) -> [f64; 2] {
        [self.rate.seconds(at), decibels(self.after(at) / self.after(0))]
    }

    /// One past the end if the curve stays above.
    fn first_below(&self, level_db: f64) -> usize {
        let (threshold, mut low, mut high) =
            (self.after(0) * 10f64.powf(level_db / 10.0), 0, self.end.at + 1);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if self.after(middle) > threshold { (middle + 1, high) } else { (low, middle) };
        }
        low
    }
}
