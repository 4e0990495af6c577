//! Every measure of one channel at once.

use super::{
    Field, Levels, LoudnessTrace, Pressure, Series, Weighting, annoyance, octave_levels_db,
    stevens_loudness,
};
use crate::QualityError;

/// The psychoacoustic measures of one channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// Zwicker loudness and sharpness, overall and over time.
    pub loudness: LoudnessTrace,
    /// Stevens's loudness in sone, or why the sound is outside that method.
    pub stevens_sone: Result<f64, QualityError>,
    /// Sound pressure levels. Silence has none.
    pub levels: Option<Levels>,
    /// Roughness in asper, if it was asked for.
    pub roughness: Option<Series>,
    /// Fluctuation strength in vacil, if it was asked for.
    pub fluctuation: Option<Series>,
}

impl Measures {
    /// Measures everything, in parallel.
    pub fn of(pressure: &Pressure, field: Field) -> Self {
        let (measures, (roughness, fluctuation)) = rayon::join(
            || Self::without_modulation(pressure, field),
            || (pressure.roughness(), pressure.fluctuation()),
        );
        Self { roughness: Some(roughness), fluctuation: Some(fluctuation), ..measures }
    }

    /// Leaves out roughness and fluctuation strength, which take most of the time.
    pub fn without_modulation(pressure: &Pressure, field: Field) -> Self {
        let (loudness, levels) =
            rayon::join(|| pressure.loudness_trace(field), || pressure.levels());
        let stevens_sone = stevens_loudness(&octave_levels_db(&loudness.levels_db));
        Self { loudness, stevens_sone, levels, roughness: None, fluctuation: None }
    }

    /// Psychoacoustic [`annoyance`], from N5, the DIN 45692 sharpness, and the mean roughness and
    /// fluctuation strength. It is `None` if those two were left out.
    pub fn annoyance(&self) -> Option<f64> {
        let asper = self.roughness.as_ref()?.mean();
        let vacil = self.fluctuation.as_ref()?.mean();
        let acum = self.loudness.stationary.sharpness(Weighting::Din);
        Some(annoyance(self.loudness.exceeded(5.0), acum, vacil, asper))
    }
}
