//! Running a stored run again, and comparing the results.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use pinna_compute::Device;
use pinna_files::FileError;
use serde::Serialize;

use crate::evaluation::{Baseline, Figure};
use crate::run::directory::{CHECKPOINTS, CLIPS, LATENTS, METRICS, RunDirectory, SPLIT};
use crate::run::manifest::{Manifest, VERSION};
use crate::run::{machine, open_finished};
use crate::{LabError, Metrics, Progress, Start};

/// By a part of a metric's key: a share of the stored value, and an amount that is added to that.
/// Training amplifies rounding, so these are as wide as small differences between seeds.
const TOLERANCES: [(&str, f64, f64); 7] = [
    ("_db", 0.2, 0.1),
    ("_us", 0.2, 10.0),
    ("_deg", 0.2, 3.0),
    ("_odg", 0.0, 0.3),
    ("_mos", 0.0, 0.15),
    ("_sone", 0.2, 0.2),
    ("_acum", 0.2, 0.02),
];
/// Baselines are not trained, and get this share of a model's tolerance, but for their direction
/// errors, which are found with a model's encoder.
const BASELINE_SHARE: f64 = 0.1;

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
    /// How many means were compared.
    pub figures: usize,
    /// How many of them are not identical, within their tolerance or not.
    pub unequal_figures: usize,
    /// The largest difference as a share of its tolerance, where tolerances apply.
    pub worst_share: Option<f64>,
    /// The other files that were compared, byte for byte.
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

/// Checks the inputs of `run`, runs it again, and compares. Nothing in `run` is changed, and it needs
/// only its config, manifest, metrics and inputs.
pub fn reproduce(
    run: &Path,
    repeat: Repeat,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Reproduction, LabError> {
    let (directory, manifest, mut config) = open_finished(run)?;
    let stored: Metrics = directory.read_json(METRICS)?;
    if let Some(path) = manifest.inputs.changed(&config)?.first() {
        let problem = "this input is missing, or its SHA-256 is not the one in manifest.json; restore the run's inputs from a copy";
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
    config.name = manifest.name;
    let repeated = crate::run(&config.on(device), out, Start::Fresh, progress)?;

    let mut found = Reproduction::of(&stored, &repeated, tolerant_because);
    if found.tolerant_because.is_empty() {
        if found.differences.is_empty() && stored != repeated {
            found.differences.push(Mismatch::of_file(METRICS));
        }
        found.compare_files(&directory, &RunDirectory::new(out));
    }
    Ok(found)
}

/// How the present setting differs from that of the stored run.
fn departures(manifest: &Manifest, device: &Device) -> Vec<String> {
    let (here, threads) = (machine::describe(), rayon::current_num_threads());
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

fn tolerance(figure: &Figure, stored: f64) -> f64 {
    let found = TOLERANCES.iter().find(|(unit, ..)| figure.metric.contains(unit));
    let trained = found.map_or(0.0, |(_, share, amount)| share * stored.abs() + amount);
    match (figure.is_baseline, figure.metric.ends_with("_deg")) {
        (true, false) => trained * BASELINE_SHARE,
        // It has no direction, so rounding may put it nearest to any.
        (true, true) if figure.name == Baseline::Mean.name() => 180.0,
        _ => trained,
    }
}

impl Reproduction {
    fn of(stored: &Metrics, repeated: &Metrics, tolerant_because: Vec<String>) -> Self {
        let mut pairs: BTreeMap<Figure, [Option<f64>; 2]> = BTreeMap::new();
        for (side, metrics) in [stored, repeated].into_iter().enumerate() {
            metrics
                .figures()
                .into_iter()
                .for_each(|(figure, mean)| pairs.entry(figure).or_default()[side] = mean);
        }
        let is_exact = tolerant_because.is_empty();
        let mut found = Self {
            tolerant_because,
            figures: pairs.len(),
            unequal_figures: 0,
            worst_share: (!is_exact).then_some(0.0),
            files: Vec::new(),
            differences: Vec::new(),
        };
        for (figure, [stored, repeated]) in pairs.into_iter().filter(|(_, [a, b])| a != b) {
            let tolerance =
                stored.filter(|_| !is_exact).map_or(0.0, |stored| tolerance(&figure, stored));
            let gap = stored.zip(repeated).map(|(a, b)| (a - b).abs());
            found.unequal_figures += 1;
            found.worst_share =
                found.worst_share.map(|worst| gap.map_or(worst, |gap| worst.max(gap / tolerance)));
            if gap.is_none_or(|gap| gap > tolerance) {
                let what = format!("{}.{}.{}", figure.name, figure.split, figure.metric);
                found.differences.push(Mismatch { what, stored, repeated, tolerance });
            }
        }
        found
    }

    /// Those that the stored run still has.
    fn compare_files(&mut self, stored: &RunDirectory, repeated: &RunDirectory) {
        let checkpoints = repeated.files().into_iter().filter_map(|path| {
            let name = path.strip_prefix(repeated.path(CHECKPOINTS)).ok()?;
            Some(format!("{CHECKPOINTS}/{}", name.display()))
        });
        self.files = [SPLIT, CLIPS, LATENTS]
            .map(String::from)
            .into_iter()
            .chain(checkpoints)
            .filter(|name| stored.path(name).exists())
            .collect();
        self.files.sort();
        let size = |path: &Path| fs::metadata(path).map_or(0, |found| found.len());
        for name in &self.files {
            // Version control may have changed a text's line ends, which at most doubles it.
            let content = |run: &RunDirectory| {
                let mut bytes =
                    pinna_files::read_bytes(&run.path(name), 2 * size(&repeated.path(name)))
                        .ok()?;
                bytes.retain(|&byte| byte != b'\r' || name.starts_with(CHECKPOINTS));
                Some(bytes)
            };
            if content(stored).is_none_or(|bytes| Some(bytes) != content(repeated)) {
                self.differences.push(Mismatch::of_file(name));
            }
        }
    }
}

impl Mismatch {
    fn of_file(name: &str) -> Self {
        Self { what: name.into(), stored: None, repeated: None, tolerance: 0.0 }
    }
}
