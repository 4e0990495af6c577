//! A run's corpus, and its examples as arrays.

use std::path::PathBuf;

use pinna_family::{Array, Batch, Example, FilterFeatures};
use pinna_lab::Progress;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Values, angles_of};
use crate::call::{Error, call};
use crate::family::{Declared, lab_with};

/// The rows that a Python model of filters learns and decodes.
pub const FEATURES: FilterFeatures = FilterFeatures::new(129);

#[pyclass(frozen, module = "pinna._native")]
pub struct Corpus(pinna_corpus::Corpus);

/// Each is rendered on first use.
#[pyclass(frozen, module = "pinna._native")]
pub struct Examples {
    examples: Vec<Example>,
    clip_samples: usize,
    /// The step that they were drawn for, if any.
    batch: Option<Batch>,
}

#[pymethods]
impl Corpus {
    #[new]
    fn new(
        py: Python,
        config: PathBuf,
        overrides: Vec<(String, String)>,
        own: Vec<Declared>,
    ) -> PyResult<Self> {
        call(py, move |caller| {
            let config = lab_with(own, caller)?.config(&config, &overrides)?;
            let (corpus, inputs) = pinna_corpus::Corpus::load(config.corpus(), &**caller)?;
            inputs.notes.iter().for_each(|note| caller.note(note));
            inputs.warnings.iter().for_each(|warning| caller.warn(warning));
            Ok(Self(corpus))
        })
    }

    fn rate(&self) -> u32 {
        self.0.rate().hz()
    }

    /// The first clip of a part, and the one after its last.
    fn clips(&self, part: &str) -> PyResult<(usize, usize)> {
        let directions = match part {
            "train" => self.0.training_directions(),
            "validation" => self.0.validation_directions(),
            "test" if self.0.scored_on().name() == part => self.0.held_out_directions(),
            "test" => {
                return Err(Error::new_err(
                    "with `data.score_on = \"validation\"` there is no test part",
                ));
            }
            _ => {
                return Err(Error::new_err(format!(
                    "`split` is `{part}`; choose train, validation or test"
                )));
            }
        };
        let versions = self.0.grid().versions();
        Ok((directions.start * versions, directions.end * versions))
    }

    /// For each of the `clips`, which must be the corpus's, its fields as `[1, ...]`. Each example is
    /// dropped before the next is made, so that its memory is used again.
    fn items(
        &self,
        py: Python,
        clips: Vec<usize>,
        epoch: usize,
        names: Vec<String>,
    ) -> PyResult<Vec<Vec<Values>>> {
        let corpus = self.0.clone();
        call(py, move |caller| {
            let item = |&clip: &usize| {
                caller.check();
                let example = [corpus.example(clip, epoch)];
                names.iter().map(|name| field_of(&example, corpus.clip_samples(), name)).collect()
            };
            Ok(clips.par_iter().map(item).collect::<Result<_, String>>()?)
        })
    }
}

impl Examples {
    pub fn new(examples: Vec<Example>, clip_samples: usize, batch: Option<Batch>) -> Self {
        Self { examples, clip_samples, batch }
    }
}

/// `[example, ...]`, for the field of this name.
fn field_of(examples: &[Example], clip_samples: usize, name: &str) -> Result<Values, String> {
    let rows = |row: &(dyn Fn(&Example) -> Vec<f32> + Sync)| {
        Values(Array::from_rows(examples.par_iter().map(row).collect::<Vec<_>>()))
    };
    Ok(match name {
        "clip" => Values::of_ears(
            examples.par_iter().map(|one| &one.clip().ears).collect::<Vec<_>>().into_iter(),
        ),
        "reference" => Values::of_ears(
            examples.par_iter().map(|one| one.reference().ears).collect::<Vec<_>>().iter(),
        ),
        "dry" => rows(&|one| {
            one.dry().padded(0, clip_samples.saturating_sub(one.dry().samples.len())).samples
        }),
        "direction" => rows(&|one| angles_of(one.direction()).map(|angle| angle as f32).into()),
        "vector" => rows(&|one| one.direction().vector().map(|x| x as f32).into()),
        "filter" => rows(&|one| FEATURES.row(one.response())),
        _ => {
            let known = "clip, reference, dry, direction, vector and filter";
            return Err(format!("an example has no field `{name}`; it has {known}"));
        }
    })
}

#[pymethods]
impl Examples {
    fn __len__(&self) -> usize {
        self.examples.len()
    }

    fn field(&self, py: Python, name: String) -> PyResult<Values> {
        let (examples, clip_samples) = (self.examples.clone(), self.clip_samples);
        call(py, move |_| Ok(field_of(&examples, clip_samples, &name)?))
    }

    /// A number that follows from the run's seed and the step, for a model's own random numbers.
    fn seed(&self) -> u32 {
        let draw = |batch: Batch| batch.random("Python").uniform(2, 1.0);
        self.batch
            .map(draw)
            .map_or(0, |draws| draws[0].to_bits() ^ draws[1].to_bits().rotate_left(16))
    }
}
