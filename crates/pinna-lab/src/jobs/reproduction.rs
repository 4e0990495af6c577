//! Running a stored run again, and comparing the results.

use std::collections::BTreeMap;
use std::path::Path;

use pinna_compute::Device;
use pinna_files::FileError;
use serde::Serialize;

use super::file_comparison::compare_files;
use super::run::run;
use crate::catalogue::Catalogue;
use crate::error::LabError;
use crate::lab::Lab;
use crate::measures::LOCATED;
use crate::progress::Progress;
use crate::store::directory::{METRICS, RunDirectory};
use crate::store::journal::Start;
use crate::store::machine;
use crate::store::manifest::{Manifest, VERSION};
use crate::store::metrics::{Figure, Metrics};
use crate::store::run::RunRecord;

/// Baselines are not trained, and get this share of a model's tolerance, but for their direction
/// errors, which are found with a model's encoder.
const BASELINE_SHARE: f64 = 0.1;
/// The tolerance of a figure that belongs to no registered metric, as a share of its value.
const UNREGISTERED_SHARE: f64 = 0.2;

/// How to repeat a run.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Repeat<'a> {
    /// A new folder in which the second run is kept.
    pub keep_in: Option<&'a Path>,
    /// Use the tolerances even where the results should be identical.
    pub is_tolerant: bool,
}

/// How a run and its repeat compare.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reproduction {
    /// Why the results need not be identical. If this is empty, they must be.
    pub tolerant_because: Vec<String>,
    /// How many means were compared. Those that only the repeat has are not among them.
    pub figures: usize,
    /// How many of them are not identical, within their tolerance or not.
    pub unequal_figures: usize,
    /// The largest difference as a share of its tolerance, where tolerances apply.
    pub worst_share: Option<f64>,
    /// The stored means that were not compared, as `NAME.SPLIT.METRIC`. Where tolerances apply,
    /// these are the direction errors of a baseline that knows no direction: rounding alone may
    /// put it nearest to any.
    pub left_out: Vec<String>,
    /// The other files that were compared, value for value.
    pub files: Vec<String>,
    /// Empty if the runs agree.
    pub differences: Vec<Mismatch>,
}

/// A figure or a file that differs by more than is allowed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// `NAME.SPLIT.METRIC`, or a file's name.
    pub what: String,
    /// `None` for a file, and for a figure that is missing or null.
    pub stored: Option<f64>,
    /// The same, of the repeat.
    pub repeated: Option<f64>,
    /// The difference that is allowed.
    pub tolerance: f64,
}

impl Lab {
    /// Checks the inputs of the run in `folder`, runs it again, and compares what that run has
    /// stored. Nothing in it is changed, and it needs only its config, manifest, metrics and inputs.
    pub fn reproduce(
        &self,
        folder: &Path,
        repeat: Repeat,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Reproduction, LabError> {
        let RunRecord { directory, manifest, mut config } =
            RunRecord::of_finished(&self.catalogue, folder)?;
        let stored = Metrics::read(&directory, &config)?;
        if let Some(path) = manifest.inputs.changed(&config)?.first() {
            let problem = "this input is missing, or its SHA-256 is not the one in manifest.json; \
                           restore the run's inputs from a copy";
            return Err(FileError::malformed(path, problem).into());
        }
        let mut tolerant_because = departures(&manifest, device);
        tolerant_because.extend(repeat.is_tolerant.then(|| "that was asked for".into()));

        let scratch;
        let out = match repeat.keep_in {
            Some(out) => out,
            None => {
                scratch = tempfile::Builder::new()
                    .prefix("pinna-repeat-")
                    .tempdir()
                    .map_err(|source| FileError::write(&std::env::temp_dir(), source))?;
                scratch.path()
            }
        };
        config.source.name = manifest.name;
        let config = config.on(device);
        let repeated = run(&config, out, Start::Fresh, progress)?;

        let mut found = Reproduction::of(&stored, &repeated, tolerant_because, &self.catalogue);
        if found.tolerant_because.is_empty() {
            if found.differences.is_empty() && !has_same_samples(&stored, &repeated) {
                found.differences.push(Mismatch::of_file(METRICS));
            }
            for (name, is_same) in compare_files(&config, &directory, &RunDirectory::new(out)) {
                if !is_same {
                    found.differences.push(Mismatch::of_file(&name));
                }
                found.files.push(name);
            }
        }
        Ok(found)
    }
}

/// Whether the repeat has scored and flagged as many clips as the stored run says that it did.
fn has_same_samples(stored: &Metrics, repeated: &Metrics) -> bool {
    stored.perceptual.iter().all(|(name, samples)| repeated.perceptual.get(name) == Some(samples))
}

/// How the present setting differs from that of the stored run.
fn departures(manifest: &Manifest, device: &Device) -> Vec<String> {
    let here = machine::describe();
    let threads = rayon::current_num_threads();
    let machine = match &manifest.machine {
        None => Some("the run does not record one machine and device".into()),
        Some(then) => {
            (*then != here).then(|| format!("the run was made on another machine ({then})"))
        }
    };
    [
        machine,
        (manifest.version != VERSION)
            .then(|| format!("the run was made by Pinna {}", manifest.version)),
        (manifest.threads != threads).then(|| {
            format!(
                "the run had {} thread(s), not {threads} (see RAYON_NUM_THREADS)",
                manifest.threads
            )
        }),
        (manifest.adapter.is_some() || device.adapter().is_some())
            .then(|| "a GPU does not sum in a fixed order".into()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// How far `figure` may move from its `stored` value on another machine. `None` if it may have any.
fn tolerance(figure: &Figure, stored: f64, catalogue: &Catalogue) -> Option<f64> {
    // A family that scores itself extends a measure's key, as in `lsd_db_from_3`.
    let measures =
        catalogue.measures.iter().filter(|measure| figure.metric.starts_with(measure.key));
    let Some(measure) = measures.max_by_key(|measure| measure.key.len()) else {
        return Some(UNREGISTERED_SHARE * stored.abs());
    };
    let of_model = measure.relative_tolerance * stored.abs() + measure.absolute_tolerance;
    if !figure.is_baseline {
        return Some(of_model);
    }
    if !LOCATED.contains(measure) {
        return Some(of_model * BASELINE_SHARE);
    }
    let mut baselines = catalogue.registry.baselines().iter();
    let is_arbitrary = baselines.any(|one| one.name() == figure.name && !one.knows_direction());
    (!is_arbitrary).then_some(of_model)
}

impl Reproduction {
    fn of(
        stored: &Metrics,
        repeated: &Metrics,
        tolerant_because: Vec<String>,
        catalogue: &Catalogue,
    ) -> Self {
        let is_exact = tolerant_because.is_empty();
        let mut found = Self {
            tolerant_because,
            figures: 0,
            unequal_figures: 0,
            worst_share: (!is_exact).then_some(0.0),
            left_out: Vec::new(),
            files: Vec::new(),
            differences: Vec::new(),
        };
        let mut stored = stored.figures(catalogue);
        stored.sort_by(|a, b| a.0.cmp(&b.0));
        let repeats = BTreeMap::from_iter(repeated.figures(catalogue));
        for (figure, stored) in stored {
            let what = format!("{}.{}.{}", figure.name, figure.split, figure.metric);
            let allowed = match stored {
                Some(stored) if !is_exact => tolerance(&figure, stored, catalogue),
                _ => Some(0.0),
            };
            let Some(tolerance) = allowed else {
                found.left_out.push(what);
                continue;
            };
            found.figures += 1;
            let repeated = repeats.get(&figure).copied().flatten();
            if stored == repeated {
                continue;
            }
            found.unequal_figures += 1;
            let gap = stored.zip(repeated).map(|(a, b)| (a - b).abs());
            if let (Some(worst), Some(gap)) = (&mut found.worst_share, gap) {
                *worst = worst.max(gap / tolerance);
            }
            if gap.is_none_or(|gap| gap > tolerance) {
                found.differences.push(Mismatch { what, stored, repeated, tolerance });
            }
        }
        found
    }
}

impl Mismatch {
    fn of_file(name: &str) -> Self {
        Self { what: name.into(), stored: None, repeated: None, tolerance: 0.0 }
    }
}
