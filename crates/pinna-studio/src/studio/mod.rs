//! The studio's routes. What must answer at once calls the libraries here; the rest runs as a command.

mod examples;
mod files;
mod folder;
mod hrtf;
mod jobs;
mod latent;
mod listen;
mod player;
mod preview;
mod recent;
mod recording;
mod rooms;
mod runs;
mod simulated_room;
mod song;
mod tasks;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::extract::State;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};
use pinna_files::FileError;
use pinna_lab::Lab;
use serde::de::DeserializeOwned;

use crate::assets;
use crate::failure::{Reply, blocking};
use folder::Folder;
use recent::Recent;

/// The web application for one folder.
pub struct Studio {
    folder: Folder,
    lab: Lab,
    program: PathBuf,
    jobs: jobs::Jobs,
    sets: Recent<hrtf::Loaded>,
    interpolators: Recent<pinna_hrtf::Interpolator>,
    rooms: Recent<simulated_room::Prepared>,
    explorers: Recent<latent::Opened>,
    recordings: Recent<recording::Heard>,
    crossfeeds: Recent<pinna_render::Processor>,
    songs: Recent<Mutex<song::Song>>,
    subjects: Recent<pinna_lab::Subjects>,
    /// The listening tests that are being served, and their addresses.
    tests: Mutex<Vec<(PathBuf, String)>>,
}

impl Studio {
    /// The largest file that can be dropped on a page.
    pub const UPLOAD_LIMIT_BYTES: u64 = 1 << 30;

    /// It reads and writes under `folder` alone, and runs its long jobs with the `pinna` at `program`.
    pub fn new(folder: &Path, program: &Path) -> Result<Self, FileError> {
        Ok(Self {
            folder: Folder::new(folder)?,
            lab: Lab::default(),
            program: program.into(),
            jobs: Default::default(),
            sets: Recent::new(2),
            interpolators: Recent::new(8),
            rooms: Recent::new(5),
            explorers: Recent::new(2),
            recordings: Recent::new(2),
            crossfeeds: Recent::new(5),
            songs: Recent::new(1),
            subjects: Recent::new(1),
            tests: Mutex::default(),
        })
    }

    /// Opens configs and runs with the families of `lab`, which `program` must have too.
    pub fn with_lab(self, lab: &Lab) -> Self {
        Self { lab: lab.clone(), ..self }
    }

    /// With its links resolved.
    pub fn folder(&self) -> &Path {
        &self.folder.root
    }

    pub(crate) fn router(self) -> Router {
        assets::router(assets::STUDIO)
            .route("/api/files", call(files::list))
            .route("/api/upload", post(files::upload))
            .route("/api/file", get(files::download))
            .route("/api/sound", call(preview::sound))
            .route("/api/jobs/start", call(jobs::start))
            .route("/api/jobs/command", call(jobs::command))
            .route("/api/jobs/state", call(jobs::state))
            .route("/api/jobs/stop", call(jobs::stop))
            .route("/api/hrtf/set", call(hrtf::set))
            .route("/api/hrtf/maps", call(hrtf::maps))
            .route("/api/hrtf/curves", call(hrtf::curves))
            .route("/api/hrtf/filter", call(hrtf::filter))
            .route("/api/simulated/rooms", call(simulated_room::presets))
            .route("/api/simulated/early", call(simulated_room::early))
            .route("/api/simulated/late", call(simulated_room::late))
            .route("/api/recording/find", call(recording::find))
            .route("/api/recording/sound", call(recording::sound))
            .route("/api/recording/filter", call(recording::filter))
            .route("/api/runs", call(runs::list))
            .route("/api/runs/losses", call(runs::losses))
            .route("/api/latent/space", call(latent::space))
            .route("/api/latent/t-sne", call(latent::t_sne))
            .route("/api/latent/sound", call(latent::sound))
            .route("/api/latent/decode", call(latent::decode))
            .route("/api/latent/export", call(latent::export))
            .route("/api/player/open", call(player::open))
            .route("/api/player/length", call(player::length))
            .route("/api/player/setting", call(player::setting))
            .route("/api/player/chunk", call(player::chunk))
            .route("/api/room", call(rooms::analyse))
            .route("/api/listen/start", call(listen::start))
            .route("/api/listen/candidate", call(listen::candidate))
            .with_state(Arc::new(self))
    }
}

type Shared = State<Arc<Studio>>;
type Document = Reply<Json<serde_json::Value>>;

/// A POST of JSON, answered away from the server's own threads.
fn call<Request: DeserializeOwned + Send + 'static, Response: IntoResponse + Send + 'static>(
    answer: fn(&Studio, Request) -> Reply<Response>,
) -> MethodRouter<Arc<Studio>> {
    post(move |State(studio): Shared, Json(request): Json<Request>| {
        blocking(move || answer(&studio, request))
    })
}

/// One request's panic must not lock the others out.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The one of `all` that has this name.
fn named<T: Copy>(all: &[T], name: fn(T) -> &'static str, wanted: &str) -> Reply<T> {
    all.iter().copied().find(|&item| name(item) == wanted).ok_or_else(|| {
        crate::failure::Failure::invalid(format!("There is no `{wanted}` to choose."))
    })
}
