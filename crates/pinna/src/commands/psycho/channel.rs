//! The measures of one channel, as JSON.

use pinna_quality::psycho::{Measures, Series, Weighting, phon};
use serde_json::{Map, Value, json};

/// Where a value is in the JSON, its label and its decimals.
pub const ROWS: [(&str, &str, usize); 19] = [
    ("/loudness_sone", "Loudness, stationary (sone)", 2),
    ("/loudness_phon", "Loudness level (phon)", 1),
    ("/loudness_max_sone", "Loudness, maximum (sone)", 2),
    ("/loudness_n5_sone", "Loudness, N5 (sone)", 2),
    ("/loudness_n50_sone", "Loudness, N50 (sone)", 2),
    ("/loudness_n95_sone", "Loudness, N95 (sone)", 2),
    ("/stevens_sone", "Loudness, Stevens (sone)", 2),
    ("/sharpness_acum", "Sharpness, DIN 45692 (acum)", 2),
    ("/sharpness_by_weighting/bismarck", "Sharpness, von Bismarck (acum)", 2),
    ("/sharpness_by_weighting/aures", "Sharpness, Aures (acum)", 2),
    ("/sharpness_by_weighting/fastl", "Sharpness, Fastl (acum)", 2),
    ("/sharpness_by_weighting/zwicker", "Sharpness, Zwicker (acum)", 2),
    ("/roughness_asper", "Roughness (asper)", 2),
    ("/fluctuation_vacil", "Fluctuation strength (vacil)", 2),
    ("/annoyance", "Psychoacoustic annoyance", 2),
    ("/level_db", "Level, unweighted (dB SPL)", 1),
    ("/level_a_db", "Level, A-weighted (dB SPL)", 1),
    ("/level_c_db", "Level, C-weighted (dB SPL)", 1),
    ("/level_peak_db", "Level, peak (dB SPL)", 1),
];
const LEVEL_KEYS: [&str; 4] = ["level_db", "level_a_db", "level_c_db", "level_peak_db"];

pub struct Channel {
    pub name: String,
    pub pa_per_unit: f64,
    pub measures: Measures,
}

pub fn name(index: usize, channels: usize) -> String {
    match channels {
        1 => "mono".into(),
        2 => ["left", "right"][index].into(),
        _ => format!("channel {}", index + 1),
    }
}

impl Channel {
    pub fn json(&self) -> Value {
        let Measures { loudness, levels, roughness, fluctuation, .. } = &self.measures;
        let steady = &loudness.stationary;
        let stevens_sone = self.measures.stevens_sone.as_ref().ok().copied();
        let weightings =
            Weighting::ALL.iter().map(|&weighting| (weighting.name(), steady.sharpness(weighting)));
        let mut result = json!({
            "name": self.name,
            "pa_per_unit": self.pa_per_unit,
            "loudness_sone": steady.sone,
            "loudness_phon": steady.phon(),
            "loudness_max_sone": loudness.exceeded(0.0),
            "stevens_sone": stevens_sone,
            "stevens_phon": stevens_sone.map(phon),
            "sharpness_acum": steady.sharpness(Weighting::Din),
            "sharpness_by_weighting": weightings.collect::<Value>(),
            "roughness_asper": roughness.as_ref().map(Series::mean),
            "fluctuation_vacil": fluctuation.as_ref().map(Series::mean),
            "annoyance": self.measures.annoyance(),
            "specific_loudness": steady.specific[..],
            "third_octave_levels_db": loudness.levels_db,
            "reasons": self.reasons().into_iter().map(|(key, reason)| (key.into(), reason.into())).collect::<Map<_, _>>(),
        });
        for percent in [5, 10, 50, 90, 95] {
            result[format!("loudness_n{percent}_sone")] = json!(loudness.exceeded(percent.into()));
        }
        let levels = levels.map(|levels| {
            [levels.unweighted_db, levels.a_weighted_db, levels.c_weighted_db, levels.peak_db]
        });
        for (index, key) in LEVEL_KEYS.into_iter().enumerate() {
            result[key] = json!(levels.map(|levels| levels[index]));
        }
        result
    }

    /// Each key that is `null`, and why.
    pub fn reasons(&self) -> Vec<(&'static str, String)> {
        let mut reasons = Vec::new();
        if let Err(error) = &self.measures.stevens_sone {
            reasons.extend(["stevens_sone", "stevens_phon"].map(|key| (key, error.to_string())));
        }
        if self.measures.levels.is_none() {
            reasons.extend(LEVEL_KEYS.map(|key| (key, "silence has no level in dB".into())));
        }
        if self.measures.roughness.is_none() {
            let keys = ["roughness_asper", "fluctuation_vacil", "annoyance"];
            reasons.extend(keys.map(|key| (key, "left out by --no-modulation".into())));
        }
        reasons
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (series, frame_s, name) in [
            (&self.measures.roughness, 0.2, "roughness"),
            (&self.measures.fluctuation, 2.0, "fluctuation strength"),
        ] {
            if series.as_ref().is_some_and(|series| !series.is_whole) {
                warnings.push(format!(
                    "The sound lasts under {frame_s} s, so its {name} is unreliable, and its \
                     annoyance with it."
                ));
            }
        }
        warnings
    }
}
