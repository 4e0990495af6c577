//! Running the libraries away from the GIL.
//!
//! The work runs on other threads, while Python's thread waits without the GIL. It wakes to answer
//! Ctrl-C, and to run whatever the work needs of Python. So a user's model and their warning filters
//! see only the thread that made the call.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use pinna_files::{FileError, Remark};
use pinna_lab::{LabError, Progress};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::idle_pools::{Pool, locked, present_caller};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// Stopped work that has not noticed by then is left to end by itself.
const BRIEF_WAIT: Duration = Duration::from_millis(300);
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

pyo3::create_exception!(
    pinna,
    Error,
    PyValueError,
    "Pinna cannot use a value or a file. The message names the cause and the way out."
);

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;
type Errand = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

enum Message {
    Errand(Errand),
    Done,
}

/// What unwinds the work once Python has an exception to raise.
struct Stopped;

/// The Python thread that made a call, as the work sees it.
pub struct Caller {
    messages: mpsc::Sender<Message>,
    is_stopped: AtomicBool,
    task: Mutex<Option<Task>>,
}

struct Task {
    name: String,
    done: usize,
    total: usize,
    shown: Instant,
}

/// Runs `work`, which may be left behind after Ctrl-C.
pub fn call<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Arc<Caller>) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    call_waiting(py, Some(BRIEF_WAIT), work)
}

/// The same for work that holds a run's lock. It is waited for, unless Ctrl-C is pressed again.
pub fn call_to_its_end<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Arc<Caller>) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    call_waiting(py, None, work)
}

/// Has the readers' remarks become warnings. The program shows them in its own way.
pub fn take_remarks() {
    Remark::handle_with(|remark| match (present_caller(), remark) {
        (Some(caller), Remark::Note(text)) => caller.note(text),
        (Some(caller), warning) => caller.warn(warning.text()),
        (None, _) => eprintln!("{}", remark.text()),
    });
}

fn call_waiting<T: Send + 'static>(
    py: Python,
    patience: Option<Duration>,
    work: impl FnOnce(&Arc<Caller>) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    take_remarks();
    serve(py, patience, work)
}

/// Runs `work`, and its errands. After an exception it waits for the work to stop, for `patience` if given.
pub fn serve<T: Send + 'static>(
    py: Python,
    patience: Option<Duration>,
    work: impl FnOnce(&Arc<Caller>) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let pool = Pool::take(py).map_err(|error| PyOSError::new_err(error.to_string()))?;
    let (messages, inbox) = mpsc::channel();
    let caller = Arc::new(Caller { messages, is_stopped: false.into(), task: Mutex::default() });
    let (result, results) = mpsc::channel();
    let own = caller.clone();
    pool.start(caller.clone(), move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&own).map_err(exception_of)));
        _ = result.send(outcome.unwrap_or_else(|payload| Err(exception_of_panic(payload))));
        _ = own.messages.send(Message::Done);
    });

    let inbox = Mutex::new(inbox);
    let next = || py.detach(|| locked(&inbox).recv_timeout(SIGNAL_INTERVAL).ok());
    let raised = loop {
        let handled = match next() {
            Some(Message::Done) => {
                pool.give_back(py);
                return results.recv().expect("the result is sent first");
            }
            Some(Message::Errand(errand)) => errand(py),
            None => Ok(()),
        };
        if let Err(raised) = handled.and_then(|()| py.check_signals()) {
            break raised;
        }
    };

    // Further errands are dropped, which stops the threads that wait for them.
    caller.is_stopped.store(true, Ordering::Relaxed);
    let began = Instant::now();
    while patience.is_none_or(|patience| began.elapsed() < patience) {
        if let Some(Message::Done) = next() {
            pool.give_back(py);
            break;
        }
        py.check_signals()?;
    }
    Err(raised)
}

fn exception_of(error: Box<dyn std::error::Error>) -> PyErr {
    let file_error = match error.downcast_ref::<LabError>() {
        Some(LabError::File(error)) => Some(error),
        _ => error.downcast_ref::<FileError>(),
    };
    let code = match file_error {
        Some(FileError::Read { source, .. } | FileError::Write { source, .. }) => {
            source.raw_os_error()
        }
        _ => None,
    };
    match code {
        // Python chooses the subclass, such as `FileNotFoundError`, by the code.
        Some(code) => PyOSError::new_err((code, error.to_string())),
        None => Error::new_err(error.to_string()),
    }
}

fn exception_of_panic(payload: Box<dyn Any + Send>) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause was given");
    PyRuntimeError::new_err(format!("Pinna failed: {text}"))
}

impl Caller {
    /// Runs `errand` on Python's thread. If that raises, the work unwinds and the call raises the same.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> T {
        let (answer, answers) = mpsc::channel();
        self.send(move |py| errand(py).map(|value| _ = answer.send(value)));
        answers.recv().unwrap_or_else(|_| resume_unwind(Box::new(Stopped)))
    }

    /// Unwinds the work if the call has been stopped.
    pub fn check(&self) {
        if self.is_stopped.load(Ordering::Relaxed) && !std::thread::panicking() {
            resume_unwind(Box::new(Stopped));
        }
    }

    fn send(&self, errand: impl FnOnce(Python) -> PyResult<()> + Send + 'static) {
        _ = self.messages.send(Message::Errand(Box::new(errand)));
    }

    fn say(&self, kind: &'static str, text: &str) {
        let text = text.to_string();
        self.send(move |py| {
            py.import("pinna._messages")?.call_method1("say", (kind, text)).map(drop)
        });
    }
}

impl Progress for Caller {
    fn begin(&self, task: &str, done: usize, total: usize) {
        self.check();
        *locked(&self.task) = Some(Task { name: task.into(), done, total, shown: Instant::now() });
    }

    fn advance(&self, loss: Option<f64>) {
        self.check();
        let Some(task) = &mut *locked(&self.task) else { return };
        task.done += 1;
        if task.done == task.total || task.shown.elapsed() >= PROGRESS_INTERVAL {
            task.shown = Instant::now();
            let loss = loss.map_or(String::new(), |loss| format!(", loss {loss:.1}"));
            self.say("progress", &format!("{}: {} of {}{loss}", task.name, task.done, task.total));
        }
    }

    fn note(&self, text: &str) {
        self.say("note", text);
    }

    fn warn(&self, text: &str) {
        self.say("warning", text);
    }
}
