//! What an analysis gives.

use pinna_dsp::Band;

use crate::{Misshape, Parameter};

/// Above these, in ‰ and in %, a decay is too bent to have one decay time (ISO 3382-2, annex B).
const SUSPECT_BEND: f64 = 10.0;
/// Above this non-linearity in ‰, a line says nothing about a decay. Measured rooms whose decay
/// times other programs agree on reach 150.
const POOR_FIT: f64 = 200.0;
/// The same for EDT, whose range holds the step of the direct sound. Such rooms reach 630.
const POOR_EARLY_FIT: f64 = 700.0;

/// Why a value is not valid.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The band does not fall by 5 dB.
    #[error(
        "no decay stands out from the noise; use a longer response, or a louder or longer excitation"
    )]
    NoDecay,
    /// The decay meets the noise, or the file's end, too soon.
    #[error(
        "the decay range is {found_db:.1} dB, and {needed_db} dB are needed; use a longer response, or a louder or longer excitation"
    )]
    LowRange {
        /// How far it falls.
        found_db: f64,
        /// How far it should.
        needed_db: f64,
    },
    /// The band filter's own decay is a large part of what was measured.
    #[error(
        "the decay is too short for this band's filter: bandwidth × time is {product:.1}, and must pass {needed}; use wider bands or a reversed filter"
    )]
    FilterRings {
        /// B·T.
        product: f64,
        /// What it must pass.
        needed: f64,
    },
    /// A ratio or a fit has nothing to work on.
    #[error("the response has no energy in a part that this needs")]
    NoEnergy,
    /// The sound does not have the shape of an impulse response.
    #[error("this is no impulse response: {0}")]
    NoImpulseResponse(Misshape),
    /// The decay is so far from a straight line that the line's slope means nothing.
    #[error(
        "the decay is not straight, with a non-linearity of {0:.0} ‰; look for an echo or a noise in it"
    )]
    PoorFit(f64),
}

/// One parameter in one band.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Which.
    pub parameter: Parameter,
    /// The figure that came out, valid or not.
    pub estimate: Option<f64>,
    /// Why it is not valid.
    pub fault: Option<Fault>,
    /// For a decay time, Pearson's r of its line.
    pub correlation: Option<f64>,
    /// For IACC, the lag of the peak. It is positive where the right ear is later.
    pub lag_s: Option<f64>,
    /// For IACC, the function itself, for each sample of lag from -1 to 1 ms.
    pub iacf: Vec<f64>,
}

impl Reading {
    /// Valid if `estimate` is finite, and `range_db` is enough for the parameter.
    pub(crate) fn new(parameter: Parameter, estimate: f64, range_db: Option<f64>) -> Self {
        let (estimate, needed_db) = (
            Some(estimate).filter(|x| x.is_finite() && range_db.is_some()),
            parameter.needed_range_db(),
        );
        let fault = match range_db {
            None => Some(Fault::NoDecay),
            Some(found_db) if found_db < needed_db => Some(Fault::LowRange { found_db, needed_db }),
            Some(_) => estimate.is_none().then_some(Fault::NoEnergy),
        };
        Self { parameter, estimate, fault, correlation: None, lag_s: None, iacf: Vec::new() }
    }

    /// A decay time, which must also pass `least_product` with its band's width.
    pub(crate) fn of_decay(
        parameter: Parameter,
        line: Option<pinna_dsp::Line>,
        range_db: Option<f64>,
        band: Option<Band>,
        least_product: f64,
    ) -> Self {
        let line = line.filter(|line| line.slope < 0.0);
        let reading =
            Self::new(parameter, line.map_or(f64::NAN, |line| -60.0 / line.slope), range_db);
        let product = band.zip(reading.estimate).map(|(band, time_s)| band.width_hz() * time_s);
        let ringing = product
            .filter(|&product| product <= least_product)
            .map(|product| Fault::FilterRings { product, needed: least_product });
        let limit = if parameter == Parameter::Edt { POOR_EARLY_FIT } else { POOR_FIT };
        let fitted = Self { correlation: line.map(|line| line.correlation), ..reading };
        let poor_fit =
            fitted.non_linearity_permille().filter(|&bend| bend > limit).map(Fault::PoorFit);
        Self { fault: fitted.fault.or(ringing).or(poor_fit), ..fitted }
    }

    /// The figure, if it is valid.
    pub fn value(&self) -> Option<f64> {
        self.estimate.filter(|_| self.fault.is_none())
    }

    /// For a decay time, 1000·(1 - r²).
    pub fn non_linearity_permille(&self) -> Option<f64> {
        self.correlation.map(|r| 1000.0 * (1.0 - r * r))
    }
}

/// A decay, thinned out for plotting.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The curve that is fitted, as `[seconds, dB]`.
    pub decay: Vec<[f64; 2]>,
    /// The band's short-time level against its highest, as `[seconds, dB]`.
    pub envelope: Vec<[f64; 2]>,
    /// When the decay meets the noise.
    pub crossing_s: Option<f64>,
}

/// One band of one channel, or of a pair.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandResult {
    /// `None` for the unfiltered response.
    pub band: Option<Band>,
    /// How far the decay falls before it meets the noise. `None` if no decay was found.
    pub range_db: Option<f64>,
    /// In the order of [`Parameter`].
    pub readings: Vec<Reading>,
    /// Empty for a pair.
    pub curve: Curve,
}

impl BandResult {
    /// `None` unless it was measured and is valid.
    pub fn value(&self, parameter: Parameter) -> Option<f64> {
        self.readings.iter().find(|reading| reading.parameter == parameter)?.value()
    }

    /// 100·(T30 / T20 - 1).
    pub fn curvature_percent(&self) -> Option<f64> {
        Some(100.0 * (self.value(Parameter::T30)? / self.value(Parameter::T20)? - 1.0))
    }

    /// Of T20 and T30, the valid one whose line fits better.
    pub(crate) fn reverberation_time_s(&self) -> Option<f64> {
        let valid = self.readings.iter().filter(|reading| {
            matches!(reading.parameter, Parameter::T20 | Parameter::T30) && reading.fault.is_none()
        });
        let fit = |reading: &Reading| reading.correlation.map_or(0.0, f64::abs);
        valid.max_by(|a, b| fit(a).total_cmp(&fit(b)))?.value()
    }

    /// Whether a valid reverberation time comes from a decay that is far from straight.
    pub fn is_bent(&self, reading: &Reading) -> bool {
        let curvature = self.curvature_percent().filter(|_| reading.parameter == Parameter::T30);
        matches!(reading.parameter, Parameter::T20 | Parameter::T30)
            && reading.fault.is_none()
            && reading
                .non_linearity_permille()
                .into_iter()
                .chain(curvature)
                .any(|bend| bend > SUSPECT_BEND)
    }
}

/// One channel, or a pair.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelResult {
    /// An index from 0, `mix` for the mean of two, or a pair such as `0+1`.
    pub channel: String,
    /// Where time counts from: the onset, or the first switch-off.
    pub onset_s: f64,
    /// Whether all before the onset is at least 30 dB under the peak, on average.
    pub has_clear_onset: bool,
    /// How many decays were averaged. An impulse response counts as 10 (ISO 3382-2).
    pub decays: usize,
    /// From the lowest up, and then the unfiltered response.
    pub bands: Vec<BandResult>,
}

impl ChannelResult {
    /// `None` unless it was measured and is valid.
    pub fn value(&self, band: Option<Band>, parameter: Parameter) -> Option<f64> {
        self.bands.iter().find(|found| found.band == band)?.value(parameter)
    }

    /// How its sound differs from an impulse response, which leaves none of its values valid.
    pub fn misshape(&self) -> Option<Misshape> {
        match self.bands.first()?.readings.first()?.fault {
            Some(Fault::NoImpulseResponse(misshape)) => Some(misshape),
            _ => None,
        }
    }
}
