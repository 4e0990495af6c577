//! Comparisons with what a release gave, shared by `tests/cli` and `tests/reference`.

use std::fs;
use std::path::Path;

use serde_json::Value;

/// Other processors round matrix products differently. This share of a figure, or of a signal's
/// peak, is far above that rounding and far below what a misread weight or scale would change.
const TOLERANCE: f64 = 1e-3;

/// PEAQ is far more sensitive to rounding. On these runs, a change of one millionth in the learning
/// rate moves its grade by up to 0.07, and no other figure by more than two millionths of itself.
const PEAQ_TOLERANCE_ODG: f64 = 0.2;

/// Copies `from`, with its subfolders, to the new folder `to`. The copies can be written to.
pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let copy = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &copy);
        } else {
            fs::write(copy, fs::read(entry.path()).unwrap()).unwrap();
        }
    }
}

/// Every figure of the `metrics.json` called `stored` is in `found`, which may have others too.
#[track_caller]
pub fn assert_same_scores(found: &Value, stored: &Value, run: &str) {
    let mut differences = Vec::new();
    assert!(stored["models"].is_object(), "{run} has no stored scores");
    // The number of the format may rise.
    for (key, figures) in stored.as_object().unwrap().iter().filter(|(key, _)| *key != "format") {
        list_differences(&found[key], figures, key, &mut differences);
    }
    assert!(differences.is_empty(), "{run}:\n{}", differences.join("\n"));
}

fn list_differences(found: &Value, stored: &Value, path: &str, differences: &mut Vec<String>) {
    if let Value::Object(entries) = stored {
        for (key, value) in entries {
            list_differences(&found[key], value, &format!("{path}.{key}"), differences);
        }
        return;
    }
    let is_same = match (found.as_f64(), stored.as_f64()) {
        (Some(found), Some(stored)) if path.ends_with(".peaq_odg") => {
            (found - stored).abs() <= PEAQ_TOLERANCE_ODG
        }
        (Some(found), Some(stored)) => (found - stored).abs() <= TOLERANCE * stored.abs().max(1.0),
        _ => found == stored,
    };
    if !is_same {
        differences.push(format!("{path} was {stored}, and is now {found}"));
    }
}

/// Equal in length, and in value within the tolerance.
#[track_caller]
pub fn assert_same_samples(found: &[f32], stored: &[f32], name: &str) {
    assert_eq!(found.len(), stored.len(), "the length of {name}");
    let peak = pinna_dsp::peak(stored);
    assert!(peak > 0.0, "{name} is silent");
    for (index, (found, stored)) in found.iter().zip(stored).enumerate() {
        assert!(
            f64::from((found - stored).abs() / peak) <= TOLERANCE,
            "sample {index} of {name} was {stored}, and is now {found}; the peak is {peak}"
        );
    }
}

/// Two WAV files of 32-bit floats have the same rate, channels and samples.
#[track_caller]
pub fn assert_same_audio(found: &Path, stored: &Path) {
    let read = |path: &Path| {
        let mut reader = hound::WavReader::open(path).unwrap();
        let samples: Vec<f32> = reader.samples().map(Result::unwrap).collect();
        (reader.spec(), samples)
    };
    let name = stored.display().to_string();
    let (found_format, found) = read(found);
    let (stored_format, stored) = read(stored);
    assert_eq!(found_format, stored_format, "{name}");
    assert_same_samples(&found, &stored, &name);
}
