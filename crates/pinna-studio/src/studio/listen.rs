//! Starting a listening test, and personalising by ear.

use axum::Json;
use pinna_dsp::{WavFormat, encode_wav};
use pinna_lab::Choices;
use pinna_listening::{Session, Test};
use serde::Deserialize;
use serde_json::json;

use super::tasks::Invocation;
use super::{Document, Studio, locked};
use crate::Server;
use crate::failure::Reply;

const MAX_ANSWERS: usize = 1000;

#[derive(Deserialize)]
pub(super) struct Which {
    test: String,
}

/// A test gets a port of its own, so that its page is no way into the studio, which names the conditions.
pub(super) fn start(studio: &Studio, Which { test }: Which) -> Document {
    let (path, mut served) = (studio.folder.input(test)?, locked(&studio.tests));
    let mut notes = Vec::new();
    if served.iter().all(|(known, _)| *known != path) {
        let test = Test::read(&path)?;
        test.inputs().into_iter().try_for_each(|input| studio.folder.input(input).map(drop))?;
        let session = Session::open(test, &studio.folder.input(Test::results_beside(&path))?)?;
        notes = session.stimuli().notes().into();
        let server = Server::listening_test(session, 0)?;
        served.push((path.clone(), server.address()));
        tokio::runtime::Handle::current().spawn(server.serve());
    }
    let address = served.iter().find(|(known, _)| *known == path).map(|(_, address)| address);
    Ok(Json(
        json!({"address": address, "warnings": notes, "command": Invocation::new(&studio.folder, "listen serve", false).path(&path).shown()}),
    ))
}

#[derive(Deserialize)]
pub(super) struct Candidate {
    run: String,
    /// Each is `a`, `b` or `same`.
    answers: Vec<String>,
    is_second: bool,
}

/// One of the next pair, as WAV.
pub(super) fn candidate(
    studio: &Studio,
    Candidate { run, answers, is_second }: Candidate,
) -> Reply<Vec<u8>> {
    let run = studio.folder.run(&studio.lab, &run)?;
    let subjects =
        studio.subjects.get(&run.join("manifest.json"), "", || Ok(studio.lab.subjects(&run)?))?;
    // The command's own default seed, so that its --answers lead to the same set.
    let mut choices = Choices::new(&subjects, None, 1);
    answers
        .iter()
        .take(MAX_ANSWERS)
        .for_each(|answer| choices.answer((answer != "same").then(|| answer == "a")));
    Ok(encode_wav(&choices.sounds()[usize::from(is_second)], WavFormat::Float32))
}
