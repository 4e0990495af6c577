//! A binaural recording's source: where it is, and the filters that move it.

use std::path::Path;
use std::sync::Arc;

use axum::Json;
use pinna_dsp::{AudioReader, Binaural, Ears, Resampler, fft};
use pinna_hrtf::{Degrees, Direction, HrirSet};
use pinna_lab::LocatingModel;
use pinna_locate::{CrossSpectra, Location, Mover, SphereGrid, locate};
use serde::Deserialize;
use serde_json::json;

use super::preview::{LONGEST_S, RATE, levelled_together};
use super::{Document, Studio};
use crate::failure::{Failure, Reply};

/// A move may make the louder ear this many times as powerful as it was, and no more.
const MAX_POWER_GAIN: f32 = 2.0;
/// Directions with less of the belief than this are not drawn.
const SHOWN_PROBABILITY: f32 = 0.002;

/// A recording in which a source was found.
pub(super) struct Heard {
    model: LocatingModel,
    location: Location,
    warnings: Vec<String>,
    /// Its start, as the page loops it.
    excerpt: Binaural,
    spectra: CrossSpectra,
}

#[derive(Deserialize)]
pub(super) struct Request {
    audio: String,
    /// Where the source is to go, as azimuth and elevation.
    #[serde(default)]
    at: [f64; 2],
}

fn hear(studio: &Studio, request: &Request) -> Reply<Arc<Heard>> {
    let path = studio.folder.input(&request.audio)?;
    studio.recordings.get(&path, "", || {
        let model =
            studio.lab.locating_model(Path::new(LocatingModel::BUILT_IN), &Default::default())?;
        let located = model.with_locator(|locator| locate(locator, &path))?;
        let location = located.location.map_err(|reason| {
            Failure::invalid(format!("{} has no direction: {reason}.", request.audio))
        })?;
        let excerpt = start_of(&path)?;
        Ok(Heard {
            model,
            location,
            warnings: located.warnings,
            spectra: CrossSpectra::of(&excerpt),
            excerpt,
        })
    })
}

/// The file has two channels.
fn start_of(path: &Path) -> Reply<Binaural> {
    let mut reader = AudioReader::open(path)?;
    let rate = reader.rate();
    let mut ears: Ears<Vec<f32>> = Ears::default();
    while let Some(block) =
        reader.next_block()?.filter(|_| rate.seconds(ears.left.len()) < LONGEST_S)
    {
        ears.left.extend(block.iter().step_by(2));
        ears.right.extend(block.iter().skip(1).step_by(2));
    }
    Ok(Binaural { ears: ears.map(|ear| Resampler::new(rate, RATE).process(&ear)), rate: RATE })
}

/// The answer, and the belief as `[azimuth, elevation, probability]`.
pub(super) fn find(studio: &Studio, request: Request) -> Document {
    let Heard { location, warnings, .. } = &*hear(studio, &request)?;
    let points =
        SphereGrid::get().directions().iter().zip(location.estimate.belief.probabilities());
    let shown = points.filter(|&(_, &probability)| probability > SHOWN_PROBABILITY);
    let belief: Vec<_> =
        shown.map(|(at, &p)| [at.azimuth().0, at.elevation().0, p.into()]).collect();
    Ok(Json(json!({
        "at": [location.direction.signed_azimuth().0, location.direction.elevation().0],
        "radius_deg": location.radius.0, "belief": belief, "warnings": warnings,
    })))
}

/// The left ear's floats, then the right ear's.
pub(super) fn sound(studio: &Studio, request: Request) -> Reply<Vec<u8>> {
    Ok(levelled_together(hear(studio, &request)?.excerpt.ears.clone().into_iter().collect()))
}

/// Each ear's taps for a move to `at`, lowered if the result would be much louder than the recording.
pub(super) fn filter(studio: &Studio, request: Request) -> Document {
    let heard = hear(studio, &request)?;
    let direction =
        Direction::from_azimuth_elevation(Degrees(request.at[0]), Degrees(request.at[1]))?;
    let filter = heard
        .model
        .with_locator(|locator| Ok(Mover::new(locator, &heard.location).filter(direction, RATE)))?;

    let size = (RATE.hz() as f32 / CrossSpectra::BIN_HZ) as usize;
    let before = heard.spectra.powers.as_ref().map(|powers| powers.iter().sum::<f32>());
    let after = filter.taps().as_ref().zip(heard.spectra.powers.as_ref()).map(|(taps, powers)| {
        fft::forward(taps, size)[1..]
            .iter()
            .zip(powers)
            .map(|(gain, power)| gain.norm_sqr() * power)
            .sum::<f32>()
    });
    let gain = (MAX_POWER_GAIN * before.left.max(before.right) / after.left.max(after.right))
        .sqrt()
        .min(1.0);
    let taps =
        filter.taps().as_ref().map(|taps| taps.iter().map(|tap| gain * tap).collect::<Vec<_>>());
    Ok(Json(json!([taps.left, taps.right])))
}

/// `samples`, which are at the preview's rate, as the built-in head hears them from the front left.
pub(super) fn example(samples: &[f32]) -> [Vec<f32>; 2] {
    let set = HrirSet::kemar();
    let towards =
        Direction::from_vector([1.0, 1.0, 0.0]).and_then(|at| at.nearest(set.directions()));
    let one =
        set.subset(&[towards.expect("the set has directions")]).expect("the index is the set's");
    let Ears { left, right } = one.resampled(RATE).measurements()[0].response.apply(samples).ears;
    [left, right]
}
