//! One clip's errors.

use pinna_dsp::Binaural;
use pinna_hrtf::{BandLevels, Direction, ild_db, itd_s};
use pinna_learn::ModelKind;

use super::perceptual::Perceived;
use super::{Baseline, Measure, Part};

/// What is measured on a reference and on each estimate of it.
pub(super) struct Cues {
    ild_db: Option<f64>,
    itd_s: Option<f64>,
    levels: BandLevels,
}

impl Cues {
    pub fn of(sound: &Binaural) -> Self {
        Self {
            ild_db: ild_db(&sound.ears),
            itd_s: itd_s(&sound.ears, sound.rate),
            levels: BandLevels::of(sound),
        }
    }
}

/// What made an estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Maker {
    Model(ModelKind),
    Baseline(Baseline),
}

impl Maker {
    pub fn name(self) -> &'static str {
        match self {
            Self::Model(model) => model.name(),
            Self::Baseline(baseline) => baseline.name(),
        }
    }
}

/// Which estimate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub maker: Maker,
    pub part: Part,
    /// Its number in the data set.
    pub direction: usize,
    /// The clip that was encoded, if one was.
    pub clip: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct ScoredClip {
    pub estimate: Estimate,
    ild_error_db: Option<f64>,
    itd_error_us: Option<f64>,
    lsd_db: Option<f64>,
    /// Where the clip belongs, and where its latent vector puts it.
    pub location: Option<(Direction, Direction)>,
    /// `None` outside the sample.
    pub perceived: Option<Perceived>,
}

impl ScoredClip {
    pub fn new(estimate: Estimate, reference: &Cues, sound: &Binaural) -> Self {
        let found = Cues::of(sound);
        let error = |wanted: Option<f64>, found: Option<f64>| Some((wanted? - found?).abs());
        let ild_error_db = error(reference.ild_db, found.ild_db);
        Self {
            estimate,
            ild_error_db,
            itd_error_us: error(reference.itd_s, found.itd_s).map(|seconds| 1e6 * seconds),
            // A silent ear has no level in dB either.
            lsd_db: ild_error_db.map(|_| reference.levels.lsd_db(&found.levels)),
            location: None,
            perceived: None,
        }
    }

    /// `None` if an ear is silent or not finite.
    pub fn get(&self, measure: Measure) -> Option<f64> {
        let angle = |of: fn(Direction, Direction) -> f64| {
            self.location.map(|(wanted, found)| of(wanted, found))
        };
        match measure {
            Measure::Ild => self.ild_error_db,
            Measure::Itd => self.itd_error_us,
            Measure::Lsd => self.lsd_db,
            Measure::Peaq => self.perceived?.peaq_odg,
            Measure::Visqol => self.perceived?.visqol_mos,
            Measure::Loudness => self.perceived?.loudness_error_sone,
            Measure::Sharpness => self.perceived?.sharpness_error_acum,
            Measure::Direction => angle(|a, b| a.angle_to(b).0),
            Measure::Lateral => angle(|a, b| (a.lateral().0 - b.lateral().0).abs()),
            Measure::Polar => {
                angle(|a, b| 180.0 - (180.0 - (a.polar().0 - b.polar().0).abs()).abs())
            }
        }
    }
}
