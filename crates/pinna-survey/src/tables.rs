//! A survey for people.

use pinna_dsp::Band;
use pinna_room::{BandFilter, ChannelResult, Fault, Parameter, Spread, single_numbers};

use super::records::BENT;
use super::{Position, RoomSurvey, SurveyRequest};

/// With more positions, only their means are printed.
const MAX_PRINTED_POSITIONS: usize = 12;

/// Parameters down, and bands across.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SurveyTable {
    /// The position and channel that it describes.
    pub title: String,
    /// The headings, and then the figures.
    pub rows: Vec<Vec<String>>,
    /// What its marks mean, and its single numbers.
    pub notes: Vec<String>,
}

pub(super) fn method(request: &SurveyRequest) -> String {
    let analyser = &request.analyser;
    let filter = match analyser.filter {
        BandFilter::Butterworth(order) => format!("Butterworth filters of order {order}"),
        BandFilter::Reversed(order) => {
            format!("time-reversed Butterworth filters of order {order}")
        }
        _ => "zero-phase FIR filters".into(),
    };
    match request.is_interrupted_noise {
        true => format!("Interrupted noise after ISO 3382-2, with {filter}."),
        false => format!(
            "Integrated impulse responses after ISO 3382-1, with {filter}. Noise handling: {}. Windowing: {}.",
            analyser.noise.name(),
            analyser.windowing.name()
        ),
    }
}

pub(super) fn band_name(band: Option<Band>) -> String {
    band.map_or("LIN".into(), |band| band.to_string())
}

pub(super) fn with_unit(parameter: Parameter) -> String {
    if parameter.unit().is_empty() {
        parameter.name().into()
    } else {
        format!("{} ({})", parameter.name(), parameter.unit())
    }
}

pub(super) fn figure(value: Option<f64>, unit: &str) -> String {
    value.map_or("n/a".into(), |value| {
        format!("{value:.*}", if matches!(unit, "dB" | "ms") { 1 } else { 2 })
    })
}

pub(super) fn of_channel(position: &Position, channel: &ChannelResult) -> SurveyTable {
    let line = |label: String, cell: &dyn Fn(&pinna_room::BandResult) -> String| {
        [label].into_iter().chain(channel.bands.iter().map(cell)).collect::<Vec<_>>()
    };
    let mut rows = vec![line("Hz".into(), &|band| band_name(band.band) + " ")];
    for (index, parameter) in
        channel.bands[0].readings.iter().map(|reading| reading.parameter).enumerate()
    {
        rows.push(line(with_unit(parameter), &|band| match &band.readings[index].fault {
            None => {
                figure(band.readings[index].value(), parameter.unit())
                    + if band.is_bent(&band.readings[index]) { "~" } else { " " }
            }
            Some(Fault::LowRange { .. } | Fault::NoDecay) => "range ".into(),
            Some(Fault::FilterRings { .. }) => "short ".into(),
            Some(Fault::PoorFit(_)) => "fit ".into(),
            Some(Fault::NoImpulseResponse(_)) => "shape ".into(),
            Some(_) => "n/a ".into(),
        }));
    }
    rows.push(line("Range (dB)".into(), &|band| {
        band.range_db.map_or("n/a ".into(), |db| format!("{db:.0} "))
    }));
    let marks = [
        ("range ", "range: the decay meets the noise or the file's end too soon. T30 needs 45 dB, T20 35, T10 25 and the rest 20.".to_string()),
        ("short ", "short: the decay is too short for the band's filter.".into()),
        ("fit ", "fit: the decay is too far from a straight line to have a decay time.".into()),
        ("shape ", "shape: the sound is no impulse response.".into()),
        ("~", format!("~: {BENT}.")),
    ];
    let used = marks
        .into_iter()
        .filter(|(mark, _)| rows.iter().flatten().any(|cell| cell.ends_with(mark)))
        .map(|(_, note)| note);
    let numbers: Vec<_> = single_numbers(channel)
        .iter()
        .filter(|number| number.value.is_some())
        .map(|number| {
            format!("{} {} {}", number.name, figure(number.value, number.unit), number.unit)
                .trim_end()
                .to_string()
        })
        .collect();
    let notes = numbers.chunks(6).map(|line| line.join(", ")).chain(used).collect();
    SurveyTable { title: format!("{}, channel {}", position.label(), channel.channel), rows, notes }
}

impl RoomSurvey {
    /// A table for each channel of up to twelve positions, and then those of the means.
    pub fn tables(&self) -> Vec<SurveyTable> {
        let each = self
            .channels()
            .filter(|_| self.positions.len() <= MAX_PRINTED_POSITIONS)
            .map(|(position, channel)| of_channel(position, channel));
        each.chain(self.mean_tables()).collect()
    }

    pub(super) fn mean_tables(&self) -> impl Iterator<Item = SurveyTable> {
        self.spreads.chunk_by(|a, b| a.channel == b.channel).map(|spreads| {
            let bands: Vec<&[Spread]> = spreads.chunk_by(|a, b| a.band == b.band).collect();
            let parameters: std::collections::BTreeSet<_> =
                spreads.iter().map(|spread| spread.parameter).collect();
            let mut rows = vec![
                ["Hz".into()]
                    .into_iter()
                    .chain(bands.iter().map(|band| band_name(band[0].band)))
                    .collect::<Vec<_>>(),
            ];
            for parameter in parameters {
                for (label, is_mean) in [(with_unit(parameter), true), ("  ±".into(), false)] {
                    let value = |band: &[Spread]| {
                        band.iter()
                            .find(|spread| spread.parameter == parameter)
                            .and_then(|spread| if is_mean { spread.mean } else { spread.deviation })
                    };
                    rows.push(
                        [label]
                            .into_iter()
                            .chain(bands.iter().map(|band| figure(value(band), parameter.unit())))
                            .collect(),
                    );
                }
            }
            let notes = vec![
                "Means and sample deviations, each over the positions at which it is valid.".into(),
            ];
            let name = &spreads[0].channel;
            let count = self.channels().filter(|(_, channel)| channel.channel == *name).count();
            let title = match self.positions.len() {
                all if count == all => format!("All {all} positions, channel {name}"),
                all => format!("{count} of {all} positions, channel {name}"),
            };
            SurveyTable { title, rows, notes }
        })
    }
}
