//! A room response's tables and decay curves.

use axum::Json;
use pinna_progress::Quiet;
use pinna_room::Layout;
use pinna_survey::{RoomSurvey, SurveyRequest};
use serde::Deserialize;
use serde_json::json;

use super::tasks::Invocation;
use super::{Document, Studio, named};

const MAX_PLOTTED_CHANNELS: usize = 8;

#[derive(Deserialize)]
pub(super) struct Request {
    audio: String,
    layout: String,
}

pub(super) fn analyse(studio: &Studio, Request { audio, layout }: Request) -> Document {
    let (path, mut request) = (studio.folder.input(audio)?, SurveyRequest::default());
    request.layout = Some(named(Layout::ALL, Layout::name, &layout)?);
    let command = Invocation::new(&studio.folder, "room", false)
        .path(&path)
        .flag("layout", Some(layout))
        .shown();
    let survey = RoomSurvey::of(&[path], &request, &Quiet)?;
    let tables: Vec<_> = survey
        .tables()
        .into_iter()
        .map(|table| json!({"title": table.title, "rows": table.rows, "notes": table.notes}))
        .collect();
    let decays = survey.results().filter(|(_, channel)| !channel.bands[0].curve.decay.is_empty()).take(MAX_PLOTTED_CHANNELS).map(|(title, channel)| {
        let bands = channel.bands.iter().filter_map(|found| Some((found.band.filter(|band| (125.0..=8000.0).contains(&band.nominal_hz()))?, found)));
        json!({"title": title, "bands": bands.map(|(band, found)| json!([format!("{band} Hz"), found.curve.decay])).collect::<Vec<_>>()})
    });
    Ok(Json(
        json!({"command": command, "tables": tables, "decays": decays.collect::<Vec<_>>(), "warnings": survey.json()["warnings"]}),
    ))
}
