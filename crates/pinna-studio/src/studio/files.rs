//! Listing, taking and giving files.

use std::collections::{BTreeSet, VecDeque};
use std::future::poll_fn;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::pin::Pin;

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use pinna_files::StagedFile;
use serde::Deserialize;
use serde_json::{Value, json};

use super::folder::BUILT_IN_SET;
use super::{Document, Folder, Shared, Studio, examples};
use crate::failure::{Failure, Reply, blocking};

/// A home folder can hold millions of files.
const MAX_ENTRIES: usize = 20_000;
const MAX_DEPTH: usize = 5;
/// A file's own scripts must never run as the studio.
const FILE_POLICY: &str =
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:";

#[derive(Default)]
pub(super) struct Listing {
    pub files: BTreeSet<PathBuf>,
    pub runs: BTreeSet<PathBuf>,
    is_cut_short: bool,
}

impl Listing {
    /// The nearest first, without hidden folders, links that lead out, and what lies in runs.
    pub fn of(folder: &Folder) -> Self {
        let (mut listing, mut waiting, mut seen) =
            (Self::default(), VecDeque::from([(folder.root.clone(), 0)]), BTreeSet::new());
        while let Some((directory, depth)) = waiting.pop_front() {
            for entry in std::fs::read_dir(directory).into_iter().flatten().flatten() {
                let is_skipped = entry.file_name().to_str().is_none_or(|name| {
                    name.starts_with('.') || ["target", "node_modules"].contains(&name)
                });
                let Some(path) = folder
                    .resolve(entry.path())
                    .ok()
                    .filter(|path| !is_skipped && seen.insert(path.clone()))
                else {
                    continue;
                };
                if seen.len() > MAX_ENTRIES {
                    return Self { is_cut_short: true, ..listing };
                } else if path.is_file() {
                    listing.files.insert(path);
                } else if path.join("manifest.json").exists() && path.join("config.toml").exists() {
                    listing.runs.insert(path);
                } else if depth < MAX_DEPTH {
                    waiting.push_back((path, depth + 1));
                }
            }
        }
        listing
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| {
        extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension))
    })
}

pub(super) fn list(studio: &Studio, _: Value) -> Document {
    let (folder, listing) = (&studio.folder, Listing::of(&studio.folder));
    let of_kind = |extensions: &'static [&str]| {
        listing.files.iter().filter(move |path| has_extension(path, extensions))
    };
    let names = |given: &[&str], found: Vec<&PathBuf>| {
        let found = found
            .into_iter()
            .map(|path| folder.name_of(path))
            .filter(|name| !given.contains(&&**name));
        given.iter().map(|&name| name.into()).chain(found).collect::<Vec<String>>()
    };
    let is_test = |path: &&PathBuf| {
        path.metadata().is_ok_and(|found| found.len() < 1 << 20)
            && pinna_files::read_text(path).is_ok_and(|text| text.to_lowercase().contains("[[item"))
    };
    let (tests, configs) = of_kind(&["toml"]).partition(is_test);
    let set_folders: BTreeSet<_> =
        of_kind(&["sofa"]).filter_map(|path| Some(folder.name_of(path.parent()?))).collect();
    Ok(Json(json!({
        "folder": folder.root.display().to_string(),
        "upload_limit_bytes": Studio::UPLOAD_LIMIT_BYTES,
        "is_cut_short": listing.is_cut_short,
        "sofa": names(&[BUILT_IN_SET], of_kind(&["sofa"]).collect()),
        "audio": names(&examples::AUDIO, of_kind(pinna_dsp::AUDIO_ENDINGS).collect()),
        "test": names(&[examples::TEST], tests),
        "config": names(&pinna_lab::Config::built_in_names().collect::<Vec<_>>(), configs),
        "people": set_folders,
    })))
}

#[derive(Deserialize)]
pub(super) struct Named {
    name: String,
}

/// The file appears under `uploads/` once it is whole, and never over another.
pub(super) async fn upload(
    State(studio): Shared,
    Query(Named { name }): Query<Named>,
    mut body: Body,
) -> Document {
    let too_large = || {
        Failure(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!(
                "{name} is over the upload limit of {} MiB. Copy it into the studio's folder instead.",
                Studio::UPLOAD_LIMIT_BYTES >> 20
            ),
        )
    };
    if body.size_hint().lower() > Studio::UPLOAD_LIMIT_BYTES {
        return Err(too_large());
    }
    let path = studio.folder.fresh("uploads", &name)?;
    let (mut file, mut total) = (StagedFile::new(&path)?, 0);
    while let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
        let bytes = frame?.into_data().unwrap_or_default();
        total += bytes.len() as u64;
        if total > Studio::UPLOAD_LIMIT_BYTES {
            return Err(too_large());
        }
        tokio::task::block_in_place(|| file.write_with(|file| file.write_all(&bytes)))?;
    }
    file.commit()?;
    Ok(Json(json!({"path": studio.folder.name_of(&path)})))
}

/// Pages are shown, and the other kinds that the studio makes are saved.
pub(super) async fn download(
    State(studio): Shared,
    Query(Named { name }): Query<Named>,
) -> Reply<impl IntoResponse> {
    let is_page = has_extension(name.as_ref(), &["html"]);
    let bytes = blocking(move || {
        let path = studio.folder.input(&name)?;
        let path = Some(path)
            .filter(|path| {
                path.is_file() && has_extension(path, &["html", "wav", "sofa", "csv", "txt"])
            })
            .ok_or_else(Failure::missing)?;
        Ok(pinna_files::read_bytes(&path, Studio::UPLOAD_LIMIT_BYTES)?)
    });
    let (kind, disposition) = if is_page {
        ("text/html; charset=utf-8", "inline")
    } else {
        ("application/octet-stream", "attachment")
    };
    Ok((
        [
            (CONTENT_TYPE, kind),
            (CONTENT_DISPOSITION, disposition),
            (CONTENT_SECURITY_POLICY, FILE_POLICY),
        ],
        bytes.await?,
    ))
}
