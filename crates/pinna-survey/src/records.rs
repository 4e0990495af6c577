//! A survey for programs: JSON and CSV.

use pinna_dsp::Band;
use pinna_files::csv_row;
use pinna_room::{BandResult, ChannelResult, Reading, single_numbers};
use serde_json::{Value, json};

use super::{Position, RoomSurvey};

const CSV_COLUMNS: [&str; 11] = [
    "file",
    "channel",
    "band_hz",
    "parameter",
    "value",
    "valid",
    "unit",
    "range_db",
    "reason",
    "caution",
    "measurement",
];
pub(super) const BENT: &str = "the decay is not straight, so one time describes it poorly";

/// Whole where it can be, and 0 for the unfiltered response.
fn band_hz(band: Option<Band>) -> Value {
    let hz = band.map_or(0.0, Band::nominal_hz);
    if hz.fract() == 0.0 { json!(hz as u32) } else { json!(hz) }
}

/// `record`, with where it belongs and without the `optional` keys that have no value.
fn placed(
    mut record: Value,
    position: &Position,
    channel: &ChannelResult,
    optional: Value,
) -> Value {
    (record["file"], record["channel"]) =
        (position.file.as_str().into(), channel.channel.as_str().into());
    if let Some((index, at)) = position.measurement {
        record["measurement"] = index.into();
        record["azimuth"] = at.map(|at| at.azimuth().0).into();
        record["elevation"] = at.map(|at| at.elevation().0).into();
    }
    optional
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| !value.is_null())
        .for_each(|(key, value)| record[key] = value.clone());
    record
}

fn row(
    position: &Position,
    channel: &ChannelResult,
    band: &BandResult,
    reading: &Reading,
) -> Value {
    let record = json!({
        "band_hz": band_hz(band.band),
        "parameter": reading.parameter.name(),
        "value": reading.value(),
        "valid": reading.fault.is_none(),
        "unit": reading.parameter.unit(),
        "range_db": band.range_db,
        "reason": reading.fault.map(|fault| fault.to_string()),
    });
    let optional = json!({
        "estimate": reading.fault.and(reading.estimate),
        "caution": band.is_bent(reading).then_some(BENT),
        "correlation": reading.correlation,
        "non_linearity_permille": reading.non_linearity_permille(),
        "lag_ms": reading.lag_s.map(|seconds| 1000.0 * seconds),
    });
    placed(record, position, channel, optional)
}

impl RoomSurvey {
    pub(super) fn channels(&self) -> impl Iterator<Item = (&Position, &ChannelResult)> {
        self.positions
            .iter()
            .flat_map(|position| position.channels.iter().map(move |channel| (position, channel)))
    }

    fn bands(&self) -> impl Iterator<Item = (&Position, &ChannelResult, &BandResult)> {
        self.channels().flat_map(|(position, channel)| {
            channel.bands.iter().map(move |band| (position, channel, band))
        })
    }

    fn rows(&self) -> impl Iterator<Item = Value> {
        self.bands().flat_map(|(position, channel, band)| {
            band.readings.iter().map(move |reading| row(position, channel, band, reading))
        })
    }

    /// The lists `rows`, `decays`, `single_numbers`, `means` and `warnings`.
    pub fn json(&self) -> Value {
        let decays = self.bands().filter(|(.., band)| !band.curve.decay.is_empty()).map(|(position, channel, band)| {
            let record = json!({"band_hz": band_hz(band.band), "onset_s": channel.onset_s, "noise_crossing_s": band.curve.crossing_s, "range_db": band.range_db, "curvature_percent": band.curvature_percent()});
            placed(record, position, channel, Value::Null)
        });
        let numbers = self.channels().flat_map(|(position, channel)| {
            single_numbers(channel).into_iter().map(move |number| {
                let reason = number
                    .value
                    .is_none()
                    .then_some("a band that it needs is missing or not valid");
                placed(
                    json!({"name": number.name, "unit": number.unit, "value": number.value}),
                    position,
                    channel,
                    json!({"reason": reason}),
                )
            })
        });
        let means = self.spreads.iter().map(|spread| {
            json!({
                "channel": spread.channel, "band_hz": band_hz(spread.band), "parameter": spread.parameter.name(), "positions": spread.positions,
                "mean": spread.mean, "deviation": spread.deviation, "predicted_deviation": spread.predicted_deviation,
            })
        });
        let lists: [(&str, Vec<Value>); 4] = [
            ("rows", self.rows().collect()),
            ("decays", decays.collect()),
            ("single_numbers", numbers.collect()),
            ("means", means.collect()),
        ];
        lists
            .into_iter()
            .map(|(key, list)| (key, Value::Array(list)))
            .chain([("warnings", json!(self.warnings))])
            .collect()
    }

    /// The rows, and after them each mean and deviation under the file names `(mean)` and `(deviation)`.
    pub fn csv(&self) -> String {
        let over_positions = self.spreads.iter().flat_map(|spread| {
            [("(mean)", spread.mean), ("(deviation)", spread.deviation)].map(|(file, value)| {
                json!({
                    "file": file, "channel": spread.channel, "band_hz": band_hz(spread.band), "parameter": spread.parameter.name(), "value": value,
                    "valid": value.is_some(), "unit": spread.parameter.unit(), "reason": value.is_none().then_some("too few positions are valid"),
                })
            })
        });
        let cell = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            Value::Number(number) => {
                number.as_f64().map_or(String::new(), |x| ((x * 1e5).round() / 1e5).to_string())
            }
            other => other.to_string(),
        };
        csv_row(CSV_COLUMNS)
            + &self
                .rows()
                .chain(over_positions)
                .map(|row| csv_row(CSV_COLUMNS.map(|column| cell(&row[column]))))
                .collect::<String>()
    }
}
