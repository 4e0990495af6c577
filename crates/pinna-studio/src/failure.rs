//! Why a request was not met.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::json;

/// It is sent as `{"error": text}`.
#[derive(Debug)]
pub(crate) struct Failure(pub StatusCode, pub String);

pub(crate) type Reply<T> = Result<T, Failure>;

impl Failure {
    pub fn invalid(problem: impl ToString) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, problem.to_string())
    }

    pub fn missing() -> Self {
        Self(StatusCode::NOT_FOUND, "There is nothing at this address.".into())
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::invalid(error)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({"error": self.1}))).into_response()
    }
}

/// Runs `work` beside the server. It goes on if the page is closed, and its panic ends this request alone.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Reply<T> + Send + 'static,
) -> Reply<T> {
    let broke = |_| {
        Failure(
            StatusCode::INTERNAL_SERVER_ERROR,
            "This failed inside Pinna; its terminal has the details.".into(),
        )
    };
    tokio::task::spawn_blocking(work).await.map_err(broke)?
}
