//! Tests against real files, which are not part of the repository. See `docs/developing.md`.

mod interpolation;
mod reading;
mod runs;

use std::path::PathBuf;

fn data(relative: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("PINNA_TEST_DATA").expect("PINNA_TEST_DATA is not set"))
        .join(relative)
}
