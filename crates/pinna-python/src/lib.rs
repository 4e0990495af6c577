//! The module `pinna._native`. It converts arrays and calls the libraries; the package in `python/`
//! gives it names, defaults and result types.

mod arrays;
mod call;
mod corpus;
mod family;
mod idle_pools;
mod program;
mod rendering;
mod runs;
mod sets;
mod transform;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        arrays::{read_audio, write_audio},
        call::Error,
        corpus::{Corpus, Examples},
        program::{command, program},
        rendering::{render, simulate},
        runs::{decode, run, settings, weights},
        sets::Set,
        transform::{inverse_mclt, mclt},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
