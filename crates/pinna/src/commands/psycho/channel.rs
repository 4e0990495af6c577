//! Every measure of one channel.

use pinna_quality::QualityError;
use pinna_quality::psycho::{
    Field, Levels, LoudnessTrace, Pressure, Series, Weighting, annoyance, octave_levels_db, phon,
    stevens_loudness,
};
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
    pub trace: LoudnessTrace,
    /// Roughness and fluctuation strength, if they were asked for.
    pub modulations: Option<[Series; 2]>,
    pa_per_unit: f64,
    stevens_sone: Result<f64, QualityError>,
    levels: Option<Levels>,
}

pub fn name(index: usize, channels: usize) -> String {
    match channels {
        1 => "mono".into(),
        2 => ["left", "right"][index].into(),
        _ => format!("channel {}", index + 1),
    }
}

impl Channel {
    pub fn measure(
        name: String,
        pressure: &Pressure,
        pa_per_unit: f64,
        field: Field,
        with_modulations: bool,
    ) -> Self {
        let modulations = || {
            (
                with_modulations.then(|| [pressure.roughness(), pressure.fluctuation()]),
                pressure.levels(),
            )
        };
        let (trace, (modulations, levels)) =
            rayon::join(|| pressure.loudness_trace(field), modulations);
        let stevens_sone = stevens_loudness(&octave_levels_db(&trace.levels_db));
        Self { name, trace, modulations, pa_per_unit, stevens_sone, levels }
    }

    pub fn json(&self) -> Value {
        let (steady, stevens_sone) =
            (&self.trace.stationary, self.stevens_sone.as_ref().ok().copied());
        let (acum, means) = (
            steady.sharpness(Weighting::Din),
            self.modulations.as_ref().map(|both| both.each_ref().map(Series::mean)),
        );
        let weightings =
            Weighting::ALL.iter().map(|&weighting| (weighting.name(), steady.sharpness(weighting)));
        let mut result = json!({
            "name": self.name,
            "pa_per_unit": self.pa_per_unit,
            "loudness_sone": steady.sone,
            "loudness_phon": steady.phon(),
            "loudness_max_sone": self.trace.exceeded(0.0),
            "stevens_sone": stevens_sone,
            "stevens_phon": stevens_sone.map(phon),
            "sharpness_acum": acum,
            "sharpness_by_weighting": weightings.collect::<Value>(),
            "roughness_asper": means.map(|[asper, _]| asper),
            "fluctuation_vacil": means.map(|[_, vacil]| vacil),
            "annoyance": means.map(|[asper, vacil]| annoyance(self.trace.exceeded(5.0), acum, vacil, asper)),
            "specific_loudness": steady.specific[..],
            "third_octave_levels_db": self.trace.levels_db,
            "reasons": self.reasons().into_iter().map(|(key, reason)| (key.into(), reason.into())).collect::<Map<_, _>>(),
        });
        for percent in [5, 10, 50, 90, 95] {
            result[format!("loudness_n{percent}_sone")] =
                json!(self.trace.exceeded(percent.into()));
        }
        let levels = self.levels.map(|levels| {
            [levels.unweighted_db, levels.a_weighted_db, levels.c_weighted_db, levels.peak_db]
        });
        for (index, key) in LEVEL_KEYS.into_iter().enumerate() {
            result[key] = json!(levels.map(|levels| levels[index]));
        }
        result
    }

    /// For each key that is `null`.
    pub fn reasons(&self) -> Vec<(&'static str, String)> {
        let stevens =
            self.stevens_sone.as_ref().err().into_iter().flat_map(|error| {
                ["stevens_sone", "stevens_phon"].map(|key| (key, error.to_string()))
            });
        let silent = LEVEL_KEYS.into_iter().filter(|_| self.levels.is_none());
        let skipped = ["roughness_asper", "fluctuation_vacil", "annoyance"]
            .into_iter()
            .filter(|_| self.modulations.is_none());
        stevens
            .chain(silent.map(|key| (key, "silence has no level in dB".into())))
            .chain(skipped.map(|key| (key, "left out by --no-modulation".into())))
            .collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        let measures = self
            .modulations
            .iter()
            .flatten()
            .zip([("0.2", "roughness"), ("2", "fluctuation strength")]);
        let short = measures.filter(|(series, _)| !series.is_whole);
        short.map(|(_, (seconds, name))| format!("The sound lasts under {seconds} s, so its {name} is unreliable, and its annoyance with it.")).collect()
    }
}
