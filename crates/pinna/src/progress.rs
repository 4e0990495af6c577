//! Standard error: bars on a terminal, and a line now and then in a log.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{FormattedDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use pinna_files::Remark;
use pinna_lab::Progress;
use serde_json::json;

const LOG_INTERVAL: Duration = Duration::from_secs(15);
const JSON_INTERVAL: Duration = Duration::from_millis(100);
/// The share of each step in the loss that is shown, which is otherwise too restless to read.
const LOSS_SMOOTHING: f64 = 0.05;

pub struct Terminal {
    task: Mutex<Option<Task>>,
    /// For another program to read.
    is_json: bool,
}

struct Task {
    bar: ProgressBar,
    loss: Option<f64>,
    logged: Instant,
}

impl Terminal {
    pub fn new(is_json: bool) -> Self {
        Self { task: Mutex::default(), is_json }
    }

    /// Shows what the readers of files remark, each sentence once.
    pub fn show_remarks(self: Arc<Self>) {
        let shown = Mutex::new(HashSet::new());
        Remark::handle_with(move |remark| {
            if shown.lock().unwrap_or_else(PoisonError::into_inner).insert(remark.clone()) {
                let kind = if matches!(remark, Remark::Note(_)) { "note" } else { "warning" };
                self.say(kind, remark.text());
            }
        });
    }

    /// Has Ctrl-C show this note before it stops the program.
    pub fn on_interrupt(&self, text: &str) {
        let line = if self.is_json { json!({"note": text}).to_string() } else { text.into() };
        crate::signals::say_on_interrupt(format!("\n{line}\n"));
    }

    pub fn fail(&self, message: &str) {
        self.task().take().inspect(|task| task.bar.abandon());
        self.say("error", message);
    }

    fn task(&self) -> MutexGuard<'_, Option<Task>> {
        self.task.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn say(&self, kind: &str, text: &str) {
        let text = &text.lines().map(shortened).collect::<Vec<_>>().join("\n");
        let line = &match kind {
            _ if self.is_json => json!({kind: text}).to_string(),
            "note" => text.into(),
            _ => format!("{kind}: {text}"),
        };
        match &*self.task() {
            Some(task) => task.bar.suspend(|| write_line(line)),
            None => write_line(line),
        }
    }
}

impl Progress for Terminal {
    fn begin(&self, task: &str, done: usize, total: usize) {
        let template = "{prefix:<14} {bar:24} {pos:>6}/{len:<6} {msg:<14} {eta_precise} left";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let target =
            if self.is_json { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let bar = ProgressBar::with_draw_target(Some(total as u64), target)
            .with_style(style)
            .with_prefix(task.to_string())
            .with_position(done as u64);
        bar.reset_eta();
        *self.task() = Some(Task { bar, loss: None, logged: Instant::now() });
    }

    fn advance(&self, loss: Option<f64>) {
        let Some(task) = &mut *self.task() else { return };
        if let Some(loss) = loss {
            let smoothed = task.loss.map_or(loss, |shown| shown + LOSS_SMOOTHING * (loss - shown));
            task.loss = Some(smoothed);
            task.bar.set_message(format!("loss {smoothed:.1}"));
        }
        task.bar.inc(1);
        if task.bar.is_hidden()
            && task.logged.elapsed() >= if self.is_json { JSON_INTERVAL } else { LOG_INTERVAL }
        {
            task.logged = Instant::now();
            write_line(&if self.is_json { task.json() } else { task.line(task.bar.eta(), "left") });
        }
    }

    fn end(&self) {
        if let Some(task) = self.task().take() {
            let line =
                if self.is_json { task.json() } else { task.line(task.bar.elapsed(), "taken") };
            task.bar.finish_and_clear();
            write_line(&line);
        }
    }

    fn note(&self, text: &str) {
        self.say("note", text);
    }

    fn warn(&self, text: &str) {
        self.say("warning", text);
    }
}

impl Task {
    fn json(&self) -> String {
        json!({"task": self.bar.prefix(), "done": self.bar.position(), "total": self.bar.length(), "loss": self.loss}).to_string()
    }

    fn line(&self, time: Duration, word: &str) -> String {
        let (bar, total) = (&self.bar, self.bar.length().unwrap_or(0));
        let time = FormattedDuration(time);
        format!(
            "{:<14} {:>6}/{total:<6} {:<14} {time} {word}",
            bar.prefix(),
            bar.position(),
            bar.message()
        )
    }
}

/// A message may quote a line of a file, which can have any length. Its ends name the cause and the way out.
fn shortened(line: &str) -> String {
    const KEPT_BYTES: usize = 400;
    if line.len() <= 2 * KEPT_BYTES {
        return line.into();
    }
    format!(
        "{} … {}",
        &line[..line.floor_char_boundary(KEPT_BYTES)],
        &line[line.ceil_char_boundary(line.len() - KEPT_BYTES)..]
    )
}

/// A closed standard error must not stop the work, as `eprintln!` would.
fn write_line(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}
