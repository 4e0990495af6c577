//! Training, and what a stored run holds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_family::Checkpoint;
use pinna_lab::Start;
use pyo3::prelude::*;

use crate::arrays::{Values, rate_of};
use crate::call::{call, call_to_its_end};
use crate::family::{Declared, lab_with};

/// Gives the run's folder. One of the `own` models must be among the config's.
#[pyfunction]
pub fn run(
    py: Python,
    config: PathBuf,
    overrides: Vec<(String, String)>,
    out: Option<PathBuf>,
    resumes: bool,
    own: Vec<Declared>,
) -> PyResult<PathBuf> {
    call_to_its_end(py, move |caller| {
        let names: Vec<String> = own.iter().map(|model| model.name.clone()).collect();
        let config = lab_with(own, caller)?.config(&config, &overrides)?;
        let models: Vec<String> = config.settings().get("models")?;
        if let Some(first) =
            names.first().filter(|_| !names.iter().any(|name| models.contains(name)))
        {
            let way_out = format!("add settings={{\"models\": \"{first}\"}}");
            return Err(format!("the config's `models` names none of your own; {way_out}").into());
        }
        let out = out.unwrap_or_else(|| Path::new("runs").join(config.name()));
        pinna_lab::run(
            &config,
            &out,
            if resumes { Start::Resume } else { Start::Fresh },
            &**caller,
        )?;
        Ok(out)
    })
}

/// From `[vector, dimension]` to `[vector, ear, sample]`.
#[pyfunction]
pub fn decode(
    py: Python,
    run: PathBuf,
    model: String,
    latents: Values,
    hz: u32,
    own: Vec<Declared>,
) -> PyResult<Values> {
    let rate = rate_of(hz)?;
    call(py, move |caller| {
        let explorer = lab_with(own, caller)?.explore(&run, &model, rate)?;
        let mut decoded = Vec::new();
        for latent in latents.rows() {
            caller.check();
            let dimensions = explorer.scales().len();
            if latent.len() != dimensions {
                let found = latent.len();
                return Err(format!(
                    "a vector has {found} values, but `{model}` has {dimensions} dimensions"
                )
                .into());
            }
            decoded.push(
                explorer
                    .decode(latent)
                    .ok_or("a vector lies too far out; keep to values like those in latents.csv")?
                    .0,
            );
        }
        Ok(Values::of_ears(decoded.iter().map(|response| response.taps())))
    })
}

/// Every key of a stored run's config, as JSON.
#[pyfunction]
pub fn settings(py: Python, run: PathBuf, own: Vec<Declared>) -> PyResult<String> {
    call(py, move |caller| {
        let config = lab_with(own, caller)?.overview(&run)?.config;
        Ok(serde_json::to_string(config.settings().table())?)
    })
}

/// The weights in a stage's checkpoint, whose checksum is checked.
#[pyfunction]
pub fn weights(py: Python, path: PathBuf, stage: String) -> PyResult<BTreeMap<String, Values>> {
    call(py, move |_| {
        let weights = Checkpoint::read(&path, &stage)?.state.weights;
        Ok(weights.into_iter().map(|(name, array)| (name, Values(array))).collect())
    })
}
