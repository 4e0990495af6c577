//! A listening test's routes. They name listeners, trials and buttons by number, and nothing else.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Json, Router};
use pinna_listening::{Answer, Refusal, Session};
use serde_json::Value;

use crate::assets;
use crate::failure::{Failure, Reply, blocking};

type Shared = State<Arc<Session>>;

pub(crate) fn router(session: Session) -> Router {
    assets::router(assets::LISTENING)
        .route("/api/test", get(async |State(session): Shared| Json(session.description())))
        .route("/api/listeners", post(add_listener))
        .route("/api/listeners/{listener}", get(progress))
        .route("/api/listeners/{listener}/trials/{trial}", post(answer))
        .route("/api/listeners/{listener}/trials/{trial}/{slot}", get(audio))
        .with_state(Arc::new(session))
}

fn refused(refusal: Refusal) -> Failure {
    match refusal {
        Refusal::Invalid(problem) => Failure::invalid(problem),
        Refusal::Storage(error) => Failure(
            StatusCode::INSUFFICIENT_STORAGE,
            format!("That was not stored: {error}. Tell the experimenter."),
        ),
        _ => Failure::invalid("That was refused."),
    }
}

async fn add_listener(State(session): Shared) -> Reply<Json<Value>> {
    blocking(move || {
        session
            .add_listener()
            .and_then(|listener| session.progress(listener))
            .map(Json)
            .map_err(refused)
    })
    .await
}

async fn progress(State(session): Shared, Path(listener): Path<u32>) -> Reply<Json<Value>> {
    blocking(move || session.progress(listener).map(Json).map_err(refused)).await
}

async fn answer(
    State(session): Shared,
    Path((listener, trial)): Path<(u32, usize)>,
    Json(answer): Json<Answer>,
) -> Reply<Json<Value>> {
    blocking(move || {
        session
            .answer(listener, trial, answer)
            .and_then(|()| session.progress(listener))
            .map(Json)
            .map_err(refused)
    })
    .await
}

async fn audio(
    State(session): Shared,
    Path((listener, trial, slot)): Path<(u32, usize, usize)>,
) -> Reply<impl IntoResponse> {
    let wav =
        blocking(move || session.audio(listener, trial, slot).ok_or_else(Failure::missing)).await?;
    Ok(([(CONTENT_TYPE, "audio/wav")], wav))
}
