//! Parameters of two channels together.

use std::ops::Range;

use pinna_dsp::precise::dot;
use pinna_dsp::{Band, SampleRate};

use crate::analyser::{EARLY_S, Response};
use crate::band_filter::Bank;
use crate::{Analyser, BandResult, ChannelResult, Curve, Parameter, Reading, RoomError};

const DIRECT_S: f64 = 0.005;
const MAX_LAG_S: f64 = 0.001;

/// Where a band's parts begin and end, in samples of the file, and its decay range.
struct Limits {
    start: usize,
    direct_end: usize,
    early_end: usize,
    end: usize,
    range_db: Option<f64>,
}

impl Analyser {
    pub(crate) fn lateral(
        &self,
        bank: &Bank,
        omni: &Response,
        eight: &[f64],
        alone: &ChannelResult,
    ) -> Result<Vec<BandResult>, RoomError> {
        let (pressures, laterals) =
            (bank.signals(omni.samples)?, bank.signals(&eight[..omni.samples.len()])?);
        let references = self.reference_energies(bank)?;
        let result = |(place, limits): (usize, Limits)| {
            let (early, reflections) = (
                &pressures[place][limits.start..limits.early_end],
                limits.direct_end..limits.early_end,
            );
            let (pressure, lateral) =
                (&pressures[place][reflections.clone()], &laterals[place][reflections]);
            let late = &laterals[place][limits.early_end..limits.end];
            let values = [
                (Parameter::Jlf, dot(lateral, lateral) / dot(early, early)),
                (
                    Parameter::Jlfc,
                    lateral.iter().zip(pressure).map(|(a, b)| (a * b).abs()).sum::<f64>()
                        / dot(early, early),
                ),
            ];
            let level = references.as_ref().map(|energies| {
                (Parameter::Lj, 10.0 * (dot(late, late) / energies[place]).log10())
            });
            let readings = values
                .into_iter()
                .chain(level)
                .map(|(parameter, value)| Reading::new(parameter, value, limits.range_db));
            limits.result(bank.bands[place], readings.collect())
        };
        Ok(self
            .limits(bank, omni.onset, omni.samples.len(), std::slice::from_ref(alone))?
            .into_iter()
            .enumerate()
            .map(result)
            .collect())
    }

    pub(crate) fn interaural(
        &self,
        bank: &Bank,
        ears: [&[f64]; 2],
        onset: usize,
        alone: &[ChannelResult],
    ) -> Result<Vec<BandResult>, RoomError> {
        let (lefts, rights) = (bank.signals(ears[0])?, bank.signals(ears[1])?);
        let result = |(place, limits): (usize, Limits)| {
            let of = |window| Products::of(&lefts[place], &rights[place], window, bank.rate);
            let (early, late) =
                (of(limits.start..limits.early_end), of(limits.early_end..limits.end));
            let parts = [
                (Parameter::IaccEarly, &early),
                (Parameter::IaccLate, &late),
                (Parameter::IaccAll, &early.joined(&late)),
            ];
            limits.result(
                bank.bands[place],
                parts
                    .map(|(parameter, products)| {
                        products.reading(parameter, limits.range_db, bank.rate)
                    })
                    .into(),
            )
        };
        Ok(self
            .limits(bank, onset, ears[0].len().min(ears[1].len()), alone)?
            .into_iter()
            .enumerate()
            .map(result)
            .collect())
    }

    /// The channels, analysed `alone`, give the earliest noise crossing and the smallest range.
    fn limits(
        &self,
        bank: &Bank,
        onset: usize,
        length: usize,
        alone: &[ChannelResult],
    ) -> Result<Vec<Limits>, RoomError> {
        let lateness = if self.splits() {
            bank.lateness()?
        } else {
            vec![Default::default(); bank.bands.len()]
        };
        let limits = |(place, &band): (usize, &Option<Band>)| {
            let own = || {
                alone.iter().flat_map(|channel| {
                    Some((channel.onset_s, channel.bands.iter().find(|found| found.band == band)?))
                })
            };
            let at = |seconds: f64| {
                (onset + bank.rate.samples(seconds) + lateness[place].half_energy).min(length)
            };
            let crossings = own().filter_map(|(onset_s, found)| {
                Some(bank.rate.samples(onset_s + found.curve.crossing_s?))
            });
            Limits {
                start: onset.saturating_sub(bank.lead(place)).min(length),
                direct_end: at(DIRECT_S),
                early_end: at(EARLY_S),
                end: crossings.fold(length, usize::min).max(at(EARLY_S)),
                range_db: own()
                    .try_fold(f64::INFINITY, |least, (_, found)| Some(least.min(found.range_db?))),
            }
        };
        Ok(bank.bands.iter().enumerate().map(limits).collect())
    }
}

impl Limits {
    fn result(&self, band: Option<Band>, readings: Vec<Reading>) -> BandResult {
        BandResult { band, range_db: self.range_db, readings, curve: Curve::default() }
    }
}

/// Sums over a window: the ears' product at each lag, and each ear's energy.
struct Products {
    by_lag: Vec<f64>,
    energies: [f64; 2],
}

impl Products {
    fn of(left: &[f64], right: &[f64], window: Range<usize>, rate: SampleRate) -> Self {
        let reach = rate.samples(MAX_LAG_S);
        let at_lag = |shifted: usize| {
            // Lag is `shifted - reach`. What lies before the file counts as silence.
            let first = window.start.max(reach.saturating_sub(shifted));
            dot(
                left.get(first..window.end).unwrap_or_default(),
                right.get(first + shifted - reach..).unwrap_or_default(),
            )
        };
        Self {
            by_lag: (0..=2 * reach).map(at_lag).collect(),
            energies: [left, right].map(|ear| dot(&ear[window.clone()], &ear[window.clone()])),
        }
    }

    fn joined(&self, other: &Self) -> Self {
        Self {
            by_lag: self.by_lag.iter().zip(&other.by_lag).map(|(a, b)| a + b).collect(),
            energies: [0, 1].map(|ear| self.energies[ear] + other.energies[ear]),
        }
    }

    fn reading(&self, parameter: Parameter, range_db: Option<f64>, rate: SampleRate) -> Reading {
        let iacf: Vec<_> = self
            .by_lag
            .iter()
            .map(|sum| sum / (self.energies[0].sqrt() * self.energies[1].sqrt()))
            .collect();
        let peak =
            (0..iacf.len()).max_by(|&a, &b| iacf[a].abs().total_cmp(&iacf[b].abs())).unwrap_or(0);
        // A lag reaches outside the window, which can add a little.
        let value = if iacf[peak].is_finite() { iacf[peak].abs().min(1.0) } else { f64::NAN };
        let reading = Reading::new(parameter, value, range_db);
        Reading {
            lag_s: reading
                .estimate
                .map(|_| (peak as f64 - (iacf.len() / 2) as f64) / f64::from(rate)),
            iacf,
            ..reading
        }
    }
}
