//! Commands that run as processes of their own. They go on when a page is closed, can be stopped,
//! and cannot take the server down.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use axum::Json;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::tasks::Task;
use super::{Document, Studio, locked};
use crate::failure::{Failure, Reply};

const MAX_RUNNING: usize = 8;
const MAX_KEPT: usize = 200;
/// For each stage. Beyond it, every other point is dropped.
const MAX_LOSSES: usize = 600;

#[derive(Default)]
pub(super) struct Jobs(Mutex<BTreeMap<u64, Arc<Job>>>);

struct Job {
    child: Mutex<Child>,
    state: Mutex<JobState>,
}

#[derive(Clone, Default, Serialize)]
struct JobState {
    id: u64,
    command: String,
    output: Option<String>,
    is_running: bool,
    was_stopped: bool,
    /// The last `{task, done, total}`.
    progress: Value,
    /// Each stage's name, and `[step, loss]`.
    losses: Vec<(String, Vec<[f64; 2]>)>,
    warnings: Vec<String>,
    error: Option<String>,
    /// What it printed.
    result: String,
}

#[derive(Deserialize)]
pub(super) struct Which {
    id: u64,
}

impl Jobs {
    /// The running job that writes to `output`.
    pub fn writing(&self, output: &str) -> Option<u64> {
        let is_writing = |job: &Job| {
            let state = locked(&job.state);
            state.is_running && state.output.as_deref() == Some(output)
        };
        locked(&self.0).iter().find(|(_, job)| is_writing(job)).map(|(&id, _)| id)
    }

    fn get(&self, id: u64) -> Reply<Arc<Job>> {
        locked(&self.0).get(&id).cloned().ok_or_else(Failure::missing)
    }
}

pub(super) fn command(studio: &Studio, task: Task) -> Document {
    Ok(Json(json!(task.invocation(studio, false)?.shown())))
}

pub(super) fn start(studio: &Studio, task: Task) -> Document {
    let invocation = task.invocation(studio, true)?;
    let mut jobs = locked(&studio.jobs.0);
    if jobs.values().filter(|job| locked(&job.state).is_running).count() >= MAX_RUNNING {
        return Err(Failure::invalid(format!(
            "{MAX_RUNNING} jobs are running already. Wait for one, or stop it."
        )));
    }
    let mut command = Command::new(&studio.program);
    command.arg("--json-progress").args(&invocation.words).current_dir(studio.folder());
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (mut printed, reported) =
        child.stdout.take().zip(child.stderr.take()).expect("both are piped");
    let id = jobs.last_key_value().map_or(1, |(last, _)| last + 1);
    let state = JobState {
        id,
        command: invocation.shown(),
        output: invocation.output,
        is_running: true,
        ..JobState::default()
    };
    let job = Arc::new(Job { child: child.into(), state: state.clone().into() });
    jobs.retain(|&other, job| other + MAX_KEPT as u64 > id || locked(&job.state).is_running);
    jobs.insert(id, job.clone());
    std::thread::spawn(move || {
        let mut result = String::new();
        std::thread::scope(|scope| {
            scope.spawn(|| printed.read_to_string(&mut result));
            BufReader::new(reported)
                .lines()
                .map_while(Result::ok)
                .for_each(|line| locked(&job.state).hear(&line));
        });
        let succeeded = locked(&job.child).wait().is_ok_and(|status| status.success());
        let mut state = locked(&job.state);
        if !succeeded && !state.was_stopped {
            state.error.get_or_insert(
                "The job ended without a result. It may have run out of memory.".into(),
            );
        }
        (state.result, state.is_running, state.was_stopped) =
            (result, false, state.was_stopped && !succeeded);
    });
    Ok(Json(json!(state)))
}

pub(super) fn state(studio: &Studio, Which { id }: Which) -> Document {
    let job = studio.jobs.get(id)?;
    Ok(Json(json!(*locked(&job.state))))
}

pub(super) fn stop(studio: &Studio, Which { id }: Which) -> Document {
    let job = studio.jobs.get(id)?;
    locked(&job.state).was_stopped = true;
    locked(&job.child).kill()?;
    Ok(Json(Value::Null))
}

impl JobState {
    fn hear(&mut self, line: &str) {
        // A wrong call is refused before the program knows to speak JSON.
        let event = serde_json::from_str(line)
            .unwrap_or_else(|_| json!({"error": line.strip_prefix("error: ")}));
        self.error = self.error.take().or(event["error"].as_str().map(String::from));
        self.warnings.extend(event["warning"].as_str().map(String::from));
        let Some(task) = event["task"].as_str() else { return };
        if let Some(point) = event["done"].as_f64().zip(event["loss"].as_f64()) {
            if self.losses.last().is_none_or(|(stage, _)| stage != task) {
                self.losses.push((task.into(), Vec::new()));
            }
            let points = &mut self.losses.last_mut().expect("one was just added").1;
            if points.len() >= MAX_LOSSES {
                *points = points.iter().step_by(2).copied().collect();
            }
            points.push(point.into());
        }
        self.progress = event;
    }
}
