//! Means over bands and over positions.

use std::collections::BTreeMap;

use pinna_dsp::Band;

use crate::{BandResult, ChannelResult, Parameter};

/// A mean over bands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingleNumber {
    /// Such as `T_mid` or `C80_music`.
    pub name: String,
    /// Empty for a ratio.
    pub unit: &'static str,
    /// `None` unless every band that it needs is valid.
    pub value: Option<f64>,
}

/// ISO 3382-1's single numbers, the bass ratio and brilliance, and the clarities weighted for speech
/// and for music. With third octaves, an octave's value is the mean of its three.
pub fn single_numbers(channel: &ChannelResult) -> Vec<SingleNumber> {
    let mean =
        |parameter: Parameter, octaves_hz: [f64; 2], value: &dyn Fn(&BandResult) -> Option<f64>| {
            let per_octave = channel.bands.first()?.band?.per_octave();
            let bands =
                Band::series(per_octave, [octaves_hz[0] * 0.72, octaves_hz[1] * 1.4]).into_iter();
            let values: Option<Vec<_>> = bands
                .map(|band| value(channel.bands.iter().find(|found| found.band == Some(band))?))
                .collect();
            Some(parameter.mean(&values?))
        };
    let of = |parameter: Parameter, octaves_hz| {
        mean(parameter, octaves_hz, &|band| band.value(parameter))
    };
    let time = |octaves_hz| mean(Parameter::T30, octaves_hz, &BandResult::reverberation_time_s);
    let number = |name: &str, unit, value| SingleNumber { name: name.into(), unit, value };
    let (mid, mut numbers) = ([500.0, 1000.0], Vec::new());
    for parameter in channel
        .bands
        .iter()
        .take(1)
        .flat_map(|band| &band.readings)
        .map(|reading| reading.parameter)
    {
        let (suffix, octaves_hz) = match parameter {
            Parameter::T10 => continue,
            Parameter::Jlf | Parameter::Jlfc | Parameter::Lj => ("mean", [125.0, 1000.0]),
            Parameter::StEarly | Parameter::StLate => ("mean", [250.0, 2000.0]),
            Parameter::IaccEarly | Parameter::IaccLate | Parameter::IaccAll => {
                ("mean", [500.0, 2000.0])
            }
            _ => ("mid", mid),
        };
        numbers.push(number(
            &format!("{}_{suffix}", parameter.name()),
            parameter.unit(),
            of(parameter, octaves_hz),
        ));
        let against_mid = |octaves_hz| Some(time(octaves_hz)? / time(mid)?);
        let speech = [(500.0, 0.15), (1000.0, 0.25), (2000.0, 0.35), (4000.0, 0.25)].into_iter();
        numbers.extend(match parameter {
            Parameter::T30 => vec![
                number("T_mid", "s", time(mid)),
                number("bass_ratio", "", against_mid([125.0, 250.0])),
                number("brilliance", "", against_mid([2000.0, 4000.0])),
            ],
            Parameter::C50 => vec![number(
                "C50_speech",
                "dB",
                speech.map(|(hz, weight)| Some(weight * of(parameter, [hz; 2])?)).sum(),
            )],
            Parameter::C80 => vec![number("C80_music", "dB", of(parameter, [500.0, 2000.0]))],
            _ => Vec::new(),
        });
    }
    numbers
}

/// One parameter over the positions at which it is valid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// As in [`ChannelResult`].
    pub channel: String,
    /// `None` for the unfiltered response.
    pub band: Option<Band>,
    /// Which.
    pub parameter: Parameter,
    /// How many positions count.
    pub positions: usize,
    /// `None` if none does.
    pub mean: Option<f64>,
    /// The sample deviation. `None` for fewer than two.
    pub deviation: Option<f64>,
    /// See [`predicted_deviation_s`].
    pub predicted_deviation: Option<f64>,
}

/// Joins the channels of one name, from many positions.
pub fn spreads<'a>(channels: impl IntoIterator<Item = &'a ChannelResult>) -> Vec<Spread> {
    let mut groups: BTreeMap<_, (Vec<f64>, usize)> = BTreeMap::new();
    for channel in channels {
        for band in &channel.bands {
            for reading in &band.readings {
                let key = (
                    channel.channel.len(),
                    &channel.channel,
                    band.band.is_none(),
                    band.band,
                    reading.parameter,
                );
                let (values, decays) = groups.entry(key).or_insert((Vec::new(), usize::MAX));
                values.extend(reading.value());
                *decays = channel.decays.min(*decays);
            }
        }
    }
    let spreads = groups.into_iter().map(|((_, channel, _, band, parameter), (values, decays))| {
        let (positions, centre) = (values.len(), values.iter().sum::<f64>() / values.len() as f64);
        let mean = (positions > 0).then(|| parameter.mean(&values));
        let deviation = (positions > 1).then(|| {
            (values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (positions - 1) as f64)
                .sqrt()
        });
        let predicted_deviation = band.zip(mean).and_then(|(band, time_s)| {
            predicted_deviation_s(parameter, time_s, band.width_hz(), positions, decays)
        });
        Spread {
            channel: channel.clone(),
            band,
            parameter,
            positions,
            mean,
            deviation,
            predicted_deviation,
        }
    });
    spreads.collect()
}

/// The standard deviation of a mean T20 or T30, from `decays` at each of `positions` (ISO 3382-2).
pub fn predicted_deviation_s(
    parameter: Parameter,
    time_s: f64,
    bandwidth_hz: f64,
    positions: usize,
    decays: usize,
) -> Option<f64> {
    let (factor, spread) = match parameter {
        Parameter::T20 => (0.88, 1.90),
        Parameter::T30 => (0.55, 1.52),
        _ => return None,
    };
    Some(
        factor
            * time_s
            * ((1.0 + spread / decays as f64) / (positions as f64 * bandwidth_hz * time_s)).sqrt(),
    )
}

/// The repeatability of T20 or T30 over `averages` decays, by the 1997 edition of ISO 3382.
pub fn repeatability_percent(
    parameter: Parameter,
    time_s: f64,
    bandwidth_hz: f64,
    averages: usize,
) -> Option<f64> {
    let factor = [(Parameter::T20, 370.0), (Parameter::T30, 200.0)]
        .into_iter()
        .find(|pair| pair.0 == parameter)?
        .1;
    Some(factor / (bandwidth_hz * averages as f64 * time_s).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Curve, Reading};

    #[test]
    fn a_basilicas_single_numbers_match_their_hand_calculation() {
        let table = [
            (Parameter::T30, [7.78, 8.64, 8.89, 7.66, 6.47, 3.77]),
            (Parameter::C50, [-3.91, -8.01, -6.99, -5.54, -5.91, -3.07]),
            (Parameter::C80, [-2.88, -5.49, -5.94, -4.86, -4.91, -2.20]),
        ];
        let bands =
            Band::series(1, [125.0, 4000.0]).into_iter().enumerate().map(|(index, band)| {
                BandResult {
                    band: Some(band),
                    range_db: Some(60.0),
                    readings: table
                        .map(|(parameter, row)| Reading::new(parameter, row[index], Some(60.0)))
                        .into(),
                    curve: Curve::default(),
                }
            });
        let numbers = single_numbers(&ChannelResult {
            channel: "0".into(),
            onset_s: 0.0,
            has_clear_onset: true,
            decays: 10,
            bands: bands.collect(),
        });
        for (name, expected, tolerance) in [
            ("T_mid", 8.275, 1e-3),
            ("bass_ratio", 0.992, 1e-3),
            ("brilliance", 0.619, 1e-3),
            ("C50_speech", -5.27, 0.01),
            ("C80_music", -5.24, 0.01),
        ] {
            let found = numbers.iter().find(|number| number.name == name).unwrap().value.unwrap();
            assert!((found - expected).abs() <= tolerance, "{name}: {found}");
        }
    }
}
