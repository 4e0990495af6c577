//! Tests against real files, which are not part of the repository. See `docs/developing.md`.

mod ambisonics;
mod annoyance;
mod interpolation;
mod localisation;
mod loudness;
mod quality;
mod reading;
mod rooms;
mod runs;
mod stored;

use std::path::PathBuf;

fn data(relative: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("PINNA_TEST_DATA").expect("PINNA_TEST_DATA is not set"))
        .join(relative)
}

/// Each row of a plain CSV file, by its column names.
fn rows(relative: &str) -> Vec<std::collections::HashMap<String, String>> {
    let text = std::fs::read_to_string(data(relative)).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let header = lines.next().unwrap();
    lines.map(|cells| header.clone().zip(cells).collect()).collect()
}
