//! The command line: one command's JSON, or the whole program.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::call::{call, serve};
use crate::family::{Declared, lab_with, registry_with};

/// What the command in `words` prints with `--json`.
#[pyfunction]
pub fn command(py: Python, words: Vec<OsString>, own: Vec<Declared>) -> PyResult<String> {
    call(py, move |caller| pinna::answer(&lab_with(own, caller)?, words, &**caller))
}

/// Runs the program on `words`, and gives its exit code. The studio and Slurm start `executable`.
#[pyfunction]
pub fn program(
    py: Python,
    executable: PathBuf,
    words: Vec<OsString>,
    own: Vec<Declared>,
) -> PyResult<u8> {
    serve(py, Some(std::time::Duration::from_secs(1)), move |caller| {
        Ok(pinna::main_as(registry_with(own, caller)?, &executable, words))
    })
}
