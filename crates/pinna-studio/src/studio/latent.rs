//! A model's latent space.

use std::sync::Arc;

use axum::Json;
use pinna_files::csv_row;
use pinna_hrtf::Hrir;
use pinna_lab::{ExploredSound, Explorer};
use serde::Deserialize;
use serde_json::json;

use super::folder::OUTPUTS;
use super::hrtf::angles;
use super::{Document, Studio, preview};
use crate::failure::{Failure, Reply};

const COLLAPSED: &str = "All of this model's clips have one latent vector, so there is nothing to map. Train it for longer.";

pub(super) struct Opened {
    explorer: Explorer,
    gain: f32,
}

#[derive(Deserialize)]
pub(super) struct Request {
    run: String,
    model: String,
    #[serde(default)]
    latent: Vec<f32>,
    /// The nearest clip's measured response is wanted too.
    #[serde(default)]
    with_reference: bool,
}

fn open(studio: &Studio, request: &Request) -> Reply<Arc<Opened>> {
    studio.explorers.get(
        &studio.folder.resolve(&request.run)?.join("manifest.json"),
        &request.model,
        || {
            let explorer = studio.lab.explore(
                &studio.folder.run(&studio.lab, &request.run)?,
                &request.model,
                preview::RATE,
            )?;
            Ok(Opened {
                gain: preview::gain_for(explorer.clips().iter().map(|clip| &clip.reference)),
                explorer,
            })
        },
    )
}

pub(super) fn space(studio: &Studio, request: Request) -> Document {
    let explorer = &open(studio, &request)?.explorer;
    let ((points, shares), clips) = (
        explorer.principal_components().ok_or_else(|| Failure::invalid(COLLAPSED))?,
        explorer.clips(),
    );
    let dimensions = 0..explorer.scales().len();
    let mean: Vec<_> = dimensions
        .clone()
        .map(|axis| {
            clips.iter().map(|clip| f64::from(clip.latent[axis])).sum::<f64>() / clips.len() as f64
        })
        .collect();
    // What a unit along each component adds to a vector, by regression on the clips' places.
    let steps = [0, 1].map(|component| {
        let squares = points.iter().map(|point| point[component].powi(2)).sum::<f64>().max(1e-30);
        let slope = |axis: usize| {
            points
                .iter()
                .zip(clips)
                .map(|(point, clip)| point[component] * (f64::from(clip.latent[axis]) - mean[axis]))
                .sum::<f64>()
                / squares
        };
        // A dimension that the map does not show stays as it is.
        let step = |axis: usize| if explorer.scales()[axis] > 0.0 { slope(axis) } else { 0.0 };
        dimensions.clone().map(step).collect::<Vec<_>>()
    });
    let clips: Vec<_> = clips.iter().zip(points).map(|(clip, point)| json!({"at": angles(clip.direction), "is_held_out": clip.is_held_out, "latent": clip.latent, "point": point})).collect();
    let described = |sound: ExploredSound| json!({"name": sound.name, "latent": sound.latent, "point": sound.point});
    let sounds: Vec<_> = explorer.sounds().into_iter().map(described).collect();
    Ok(Json(json!({
        "clips": clips, "sounds": sounds, "mean": mean, "steps": steps, "scales": explorer.scales(), "shares": shares,
        "decodes_filters": explorer.decodes_filters(), "frequencies_hz": preview::frequencies(preview::RATE),
    })))
}

pub(super) fn t_sne(studio: &Studio, request: Request) -> Document {
    Ok(Json(json!(
        open(studio, &request)?.explorer.t_sne().ok_or_else(|| Failure::invalid(COLLAPSED))?
    )))
}

/// The sound that the vector holds, or else the run's own. For a model that decodes whole clips, it is
/// the pulse that plays one.
pub(super) fn sound(studio: &Studio, request: Request) -> Reply<Vec<u8>> {
    let explorer = &open(studio, &request)?.explorer;
    let sound = explorer.decode_sound(&request.latent).unwrap_or_else(|| explorer.sound());
    if explorer.decodes_filters() {
        return Ok(preview::levelled(sound.padded(0, preview::RATE.samples(0.05)).samples));
    }
    // A clip is held to the energy of a filter, so this gives it an RMS of at most 0.02.
    let pulse = 0.014 * (sound.samples.len() as f32).sqrt();
    Ok([pulse]
        .into_iter()
        .chain(vec![0.0; sound.samples.len()])
        .flat_map(f32::to_le_bytes)
        .collect())
}

pub(super) fn decode(studio: &Studio, request: Request) -> Document {
    let Opened { explorer, gain } = &*open(studio, &request)?;
    let (decoded, nearest) = explorer.decode(&request.latent).ok_or_else(|| {
        Failure::invalid("That vector decodes to no sound; move it back towards the clips.")
    })?;
    let described = |response: &Hrir| json!({"taps": preview::safe_taps(response, *gain), "levels_db": preview::levels_db(response)});
    let reference = &explorer.clips()[nearest].reference;
    let reference = if request.with_reference {
        described(reference)
    } else {
        json!({"levels_db": preview::levels_db(reference)})
    };
    Ok(Json(json!({"decoded": described(&decoded), "nearest": nearest, "reference": reference})))
}

#[derive(Deserialize)]
pub(super) struct LatentPath {
    /// Each is a time in seconds, and a vector.
    keyframes: Vec<(f64, Vec<f32>)>,
}

pub(super) fn export(studio: &Studio, LatentPath { keyframes }: LatentPath) -> Document {
    let dimensions =
        keyframes.first().ok_or_else(|| Failure::invalid("Draw a path first."))?.1.len();
    let rows = keyframes.iter().map(|(time_s, latent)| {
        csv_row([format!("{time_s:.4}")].into_iter().chain(latent.iter().map(f32::to_string)))
    });
    let text =
        csv_row(["time".into()].into_iter().chain((0..dimensions).map(|axis| format!("z{axis}"))))
            + &rows.collect::<String>();
    let path = studio.folder.fresh(OUTPUTS, "latent-path.csv")?;
    pinna_files::write_atomically(&path, text.as_bytes())?;
    Ok(Json(json!(studio.folder.name_of(&path))))
}
