//! Errors in the cues that carry direction. Each is `None` if an ear is silent or not finite.

use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_family::ScoredPair;
use pinna_hrtf::{BandLevels, ild_db, itd_s};

struct Cues {
    ild_db: Option<f64>,
    itd_s: Option<f64>,
    levels: BandLevels,
}

/// The reference's cues, and the estimate's.
fn cues(pair: &ScoredPair) -> [Arc<Cues>; 2] {
    let analyse = |sound: &Binaural| Cues {
        ild_db: ild_db(&sound.ears),
        itd_s: itd_s(&sound.ears, sound.rate),
        levels: BandLevels::of(sound),
    };
    [pair.reference, pair.estimate].map(|sound| sound.analysis(analyse))
}

pub(super) fn ild_error_db(pair: &ScoredPair) -> Option<f64> {
    let [reference, estimate] = cues(pair);
    Some((reference.ild_db? - estimate.ild_db?).abs())
}

pub(super) fn itd_error_us(pair: &ScoredPair) -> Option<f64> {
    let [reference, estimate] = cues(pair);
    Some(1e6 * (reference.itd_s? - estimate.itd_s?).abs())
}

pub(super) fn lsd_db(pair: &ScoredPair) -> Option<f64> {
    // A silent ear has no level in dB either.
    ild_error_db(pair)?;
    let [reference, estimate] = cues(pair);
    Some(reference.levels.lsd_db(&estimate.levels))
}

pub(super) fn direction_error_deg(pair: &ScoredPair) -> Option<f64> {
    Some(pair.direction.angle_to(pair.located?).0)
}

pub(super) fn lateral_error_deg(pair: &ScoredPair) -> Option<f64> {
    Some((pair.direction.lateral().0 - pair.located?.lateral().0).abs())
}

pub(super) fn polar_error_deg(pair: &ScoredPair) -> Option<f64> {
    let difference = (pair.direction.polar().0 - pair.located?.polar().0).abs();
    Some(180.0 - (180.0 - difference).abs())
}
