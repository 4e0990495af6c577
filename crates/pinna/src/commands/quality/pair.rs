//! One pair of files, brought into the form that each metric needs, and scored.

use std::borrow::Cow;
use std::path::Path;

use pinna_dsp::{Sound, peak, read_channels};
use pinna_files::FileError;
use pinna_quality::{
    MODEL_RATE, Peaq, QualityError, Spatial, Visqol, delay_between, peaq, spatial, visqol,
};
use serde_json::{Map, Value, json};

use super::{Metric, Options};

/// The reference's channels, then the test's.
type Signals = [Vec<Sound>; 2];

#[derive(Default)]
struct Record {
    scores: Map<String, Value>,
    /// What was done to the signals.
    changes: Vec<String>,
    warnings: Vec<String>,
    /// For each key that is `null`.
    reasons: Map<String, Value>,
}

pub fn score(reference: &Path, test: &Path, options: &Options) -> Result<Value, FileError> {
    let mut record = Record::default();
    let mut signals = record.read(reference, test)?;
    let wants = |metric| options.metrics.contains(&metric);
    // ViSQOL aligns by itself, so it goes first.
    if wants(Metric::Visqol) {
        record.add_visqol(&signals, options.per_ear);
    }
    if wants(Metric::Peaq) || wants(Metric::Spatial) {
        record.bring_into_step(&mut signals, options.no_align);
        let before = if options.peaq_pad && wants(Metric::Peaq) { Peaq::PADDING } else { 0 };
        record.changes.extend(
            (before > 0)
                .then(|| format!("For PEAQ, both were padded with {before} zeros in front.")),
        );
        let graded = || {
            let padded = padded(&signals, before, 0);
            peaq(&padded[0], &padded[1])
        };
        let (graded, placed) = rayon::join(
            || wants(Metric::Peaq).then(graded),
            || wants(Metric::Spatial).then(|| spatial(&signals[0], &signals[1])),
        );
        graded.into_iter().for_each(|result| record.add_peaq(result));
        placed.into_iter().for_each(|result| record.add_spatial(result));
    }
    let Record { mut scores, changes, warnings, reasons } = record;
    let about = json!({"reference": reference.to_string_lossy(), "test": test.to_string_lossy(), "changes": changes, "warnings": warnings, "reasons": reasons});
    scores.extend(
        about.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())),
    );
    Ok(scores.into())
}

fn padded(signals: &Signals, before: usize, after: usize) -> Cow<'_, Signals> {
    let pad = |channels: &Vec<Sound>| {
        channels.iter().map(|channel| channel.padded(before, after)).collect()
    };
    if before + after == 0 {
        Cow::Borrowed(signals)
    } else {
        Cow::Owned(signals.each_ref().map(pad))
    }
}

fn lengths(signals: &Signals) -> [usize; 2] {
    signals.each_ref().map(|channels| channels[0].samples.len())
}

impl Record {
    fn read(&mut self, reference: &Path, test: &Path) -> Result<Signals, FileError> {
        let (wanted, found) = rayon::join(
            || read_channels(reference, MODEL_RATE),
            || read_channels(test, MODEL_RATE),
        );
        let (wanted, found) = (wanted?, found?);
        if wanted.0.iter().all(|channel| peak(&channel.samples) == 0.0) {
            return Err(FileError::unsupported(
                reference,
                "the reference is silent, so there is nothing to compare with; use another",
            ));
        }
        for (name, rate) in [("reference", wanted.1), ("test", found.1)] {
            self.changes.extend(
                (rate != MODEL_RATE)
                    .then(|| format!("The {name} was resampled from {rate} to {MODEL_RATE}.")),
            );
        }
        Ok([wanted.0, found.0])
    }

    fn bring_into_step(&mut self, signals: &mut Signals, is_in_step: bool) {
        let delay = if is_in_step { 0 } else { delay_between(&signals[0], &signals[1]) };
        self.scores.insert("delay_samples".into(), delay.into());
        if delay != 0 {
            let (samples, word) =
                (delay.unsigned_abs() as usize, if delay > 0 { "late" } else { "early" });
            signals[usize::from(delay > 0)]
                .iter_mut()
                .for_each(|channel| drop(channel.samples.drain(..samples)));
            let milliseconds = 1e3 * MODEL_RATE.seconds(samples);
            self.changes.push(format!("The test is {samples} samples ({milliseconds:.1} ms) {word}, so the two were aligned."));
        }
        let [wanted, found] = lengths(signals);
        if wanted != found {
            signals
                .iter_mut()
                .flatten()
                .for_each(|channel| channel.samples.truncate(wanted.min(found)));
            let (name, cut) =
                (if wanted > found { "reference" } else { "test" }, wanted.abs_diff(found));
            self.changes.push(format!("For PEAQ and the spatial errors, the {name}'s last {cut} samples ({:.3} s) were trimmed.", MODEL_RATE.seconds(cut)));
        }
    }

    /// Stores a value for each of `keys`, or `null` and the reason.
    fn put<const N: usize>(&mut self, keys: [&str; N], values: Result<[Value; N], QualityError>) {
        for (index, key) in keys.into_iter().enumerate() {
            self.scores.insert(
                key.into(),
                values.as_ref().map_or(Value::Null, |values| values[index].clone()),
            );
            self.reasons
                .extend(values.as_ref().err().map(|error| (key.into(), error.to_string().into())));
        }
    }

    fn add_visqol(&mut self, signals: &Signals, per_ear: bool) {
        let [wanted, found] = lengths(signals);
        let (before, after) = Visqol::padding(wanted.min(found));
        self.changes.extend((before > 0).then(|| {
            format!("For ViSQOL, both were padded with {before} zeros in front and {after} behind.")
        }));
        self.scores.insert("visqol_padding".into(), json!([before, after]));
        let [reference, test] = &*padded(signals, before, after);
        let values = visqol(reference, test).map(|Visqol { mos, bands, flags, .. }| {
            self.warnings.extend(flags);
            [
                json!(mos),
                bands
                    .iter()
                    .map(|(hz, similarity)| json!({"centre_hz": hz, "similarity": similarity}))
                    .collect(),
            ]
        });
        self.put(["visqol_mos", "visqol_bands"], values);
        for (ear, key) in
            ["visqol_mos_left", "visqol_mos_right"].into_iter().enumerate().filter(|_| per_ear)
        {
            let result = match (reference.len(), test.len()) {
                (2, 2) => visqol(&reference[ear..=ear], &test[ear..=ear]),
                (reference, test) => {
                    Err(QualityError::Channels { reference, test, needed: "two in both" })
                }
            };
            self.put([key], result.map(|result| [json!(result.mos)]));
        }
    }

    fn add_peaq(&mut self, result: Result<Peaq, QualityError>) {
        let values = result.map(|Peaq { odg, distortion_index, variables, flags, .. }| {
            self.warnings.extend(flags);
            [
                json!(odg),
                json!(distortion_index),
                Peaq::VARIABLES.into_iter().zip(variables).collect(),
            ]
        });
        self.put(["peaq_odg", "peaq_distortion_index", "peaq_variables"], values);
    }

    fn add_spatial(&mut self, result: Result<Spatial, QualityError>) {
        let values = result.map(|errors| {
            let bands = errors.bands.iter().map(|band| {
                let mut entry = json!({"centre_hz": band.centre_hz, "ild_error_db": band.ild_error_db, "coherence_error": band.coherence_error});
                band.itd_error_us.into_iter().for_each(|error| entry["itd_error_us"] = json!(error));
                entry
            });
            [json!(errors.ild_error_db), json!(errors.itd_error_us), json!(errors.coherence_error), json!(errors.lsd_db), bands.collect()]
        });
        self.put(
            ["ild_error_db", "itd_error_us", "coherence_error", "lsd_db", "spatial_bands"],
            values,
        );
    }
}
