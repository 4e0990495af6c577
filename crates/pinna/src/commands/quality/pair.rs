//! The scores of one pair of files, as JSON.

use std::path::Path;

use pinna_files::FileError;
use pinna_quality::{Peaq, QualityError, Scoring, Spatial, Visqol};
use serde_json::{Map, Value, json};

use super::{Metric, Options};

pub fn score(reference: &Path, test: &Path, options: &Options) -> Result<Value, FileError> {
    let scores = scoring(options).score_files(reference, test)?;
    let mut record = Record::default();
    if let Some((before, after)) = scores.visqol_padding {
        record.set("visqol_padding", json!([before, after]));
    }
    if let Some(result) = scores.visqol {
        record.add_visqol(result);
    }
    if let Some(ears) = scores.visqol_per_ear {
        record.set_or_explain(["visqol_mos_left"], ears.left.map(|score| [json!(score.mos)]));
        record.set_or_explain(["visqol_mos_right"], ears.right.map(|score| [json!(score.mos)]));
    }
    if let Some(delay) = scores.delay_samples {
        record.set("delay_samples", json!(delay));
    }
    if let Some(result) = scores.peaq {
        record.add_peaq(result);
    }
    if let Some(result) = scores.spatial {
        record.add_spatial(result);
    }
    record.set("reference", json!(reference.to_string_lossy()));
    record.set("test", json!(test.to_string_lossy()));
    record.set("changes", json!(scores.changes));
    record.set("warnings", json!(record.warnings));
    record.set("reasons", json!(record.reasons));
    Ok(record.values.into())
}

fn scoring(options: &Options) -> Scoring {
    let mut scoring = Scoring::default();
    scoring.peaq = options.metrics.contains(&Metric::Peaq);
    scoring.visqol = options.metrics.contains(&Metric::Visqol);
    scoring.spatial = options.metrics.contains(&Metric::Spatial);
    scoring.visqol_per_ear = options.per_ear;
    scoring.pads_for_peaq = options.peaq_pad;
    scoring.aligns = !options.no_align;
    scoring
}

#[derive(Default)]
struct Record {
    values: Map<String, Value>,
    warnings: Vec<String>,
    /// The reason for each value that is `null`, under the same key.
    reasons: Map<String, Value>,
}

impl Record {
    fn set(&mut self, key: &str, value: Value) {
        self.values.insert(key.into(), value);
    }

    /// Stores a value for each of `keys`, or `null` and the reason.
    fn set_or_explain<const N: usize>(
        &mut self,
        keys: [&str; N],
        values: Result<[Value; N], QualityError>,
    ) {
        match values {
            Ok(values) => {
                for (key, value) in keys.into_iter().zip(values) {
                    self.set(key, value);
                }
            }
            Err(error) => {
                for key in keys {
                    self.set(key, Value::Null);
                    self.reasons.insert(key.into(), error.to_string().into());
                }
            }
        }
    }

    fn add_visqol(&mut self, result: Result<Visqol, QualityError>) {
        let values = result.map(|Visqol { mos, bands, flags, .. }| {
            self.warnings.extend(flags);
            let bands = bands
                .iter()
                .map(|(hz, similarity)| json!({"centre_hz": hz, "similarity": similarity}));
            [json!(mos), bands.collect()]
        });
        self.set_or_explain(["visqol_mos", "visqol_bands"], values);
    }

    fn add_peaq(&mut self, result: Result<Peaq, QualityError>) {
        let values = result.map(|Peaq { odg, distortion_index, variables, flags, .. }| {
            self.warnings.extend(flags);
            let variables = Peaq::VARIABLES.into_iter().zip(variables).collect();
            [json!(odg), json!(distortion_index), variables]
        });
        self.set_or_explain(["peaq_odg", "peaq_distortion_index", "peaq_variables"], values);
    }

    fn add_spatial(&mut self, result: Result<Spatial, QualityError>) {
        let values = result.map(|errors| {
            let bands = errors.bands.iter().map(|band| {
                let mut entry = json!({
                    "centre_hz": band.centre_hz,
                    "ild_error_db": band.ild_error_db,
                    "coherence_error": band.coherence_error,
                });
                if let Some(error) = band.itd_error_us {
                    entry["itd_error_us"] = json!(error);
                }
                entry
            });
            [
                json!(errors.ild_error_db),
                json!(errors.itd_error_us),
                json!(errors.coherence_error),
                json!(errors.lsd_db),
                bands.collect(),
            ]
        });
        let keys = ["ild_error_db", "itd_error_us", "coherence_error", "lsd_db", "spatial_bands"];
        self.set_or_explain(keys, values);
    }
}
