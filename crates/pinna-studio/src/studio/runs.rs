//! The runs in the folder.

use std::path::PathBuf;

use axum::Json;
use pinna_lab::RunOverview;
use serde::Deserialize;
use serde_json::{Value, json};

use super::files::Listing;
use super::{Document, Studio};
use crate::failure::Failure;

const SHOWN_POINTS: usize = 300;

#[derive(Deserialize)]
pub(super) struct Which {
    run: String,
}

pub(super) fn list(studio: &Studio, _: Value) -> Document {
    let entry = |path: &PathBuf| {
        let name = studio.folder.name_of(path);
        match studio.folder.input(path).and_then(|run| Ok(studio.lab.overview(&run)?)) {
            Ok(RunOverview { models, makes_sound, is_finished, measures, metrics, .. }) => {
                let measures: Vec<_> = measures
                    .iter()
                    .map(|measure| (measure.key, measure.heading(), measure.decimals))
                    .collect();
                json!({"run": name, "models": models, "makes_sound": makes_sound, "is_finished": is_finished, "measures": measures, "metrics": metrics, "job": studio.jobs.writing(&name)})
            }
            Err(Failure(_, problem)) => json!({"run": name, "models": [], "error": problem}),
        }
    };
    Ok(Json(Listing::of(&studio.folder).runs.iter().map(entry).collect()))
}

/// Each stage's name, and `[step, mean loss]`.
pub(super) fn losses(studio: &Studio, Which { run }: Which) -> Document {
    let thinned = |(stage, losses): (&str, Vec<f64>)| {
        let span = losses.len().div_ceil(SHOWN_POINTS).max(5);
        json!([
            stage,
            losses
                .chunks(span)
                .enumerate()
                .map(|(index, part)| [
                    (index * span + part.len()) as f64,
                    part.iter().sum::<f64>() / part.len() as f64
                ])
                .collect::<Vec<_>>()
        ])
    };
    Ok(Json(
        studio
            .lab
            .overview(&studio.folder.input(run)?)?
            .losses()?
            .into_iter()
            .map(thinned)
            .collect(),
    ))
}
