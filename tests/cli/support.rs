use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

/// The GPU, in a build that has it.
pub const ON_DEVICE: &str = if cfg!(feature = "gpu") { "--device gpu" } else { "--device cpu" };

/// A finished `smoke` run that tests may read but not change.
pub static SMOKE: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = scratch("smoke");
    succeed(&folder, "run smoke");
    folder.join("runs/smoke")
});

/// An empty folder, with a space in its name.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("cli {name}"));
    // One left by an earlier test run may or may not be there.
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// A new folder that holds `tiny.toml`, whose run takes a moment.
pub fn scratch_with_tiny_config(name: &str) -> PathBuf {
    let folder = scratch(name);
    std::fs::write(folder.join("tiny.toml"), include_str!("tiny.toml")).unwrap();
    folder
}

/// A new folder that holds a copy of the smoke run, called `run`.
pub fn scratch_with_run(name: &str) -> PathBuf {
    scratch_with_copy(name, &SMOKE)
}

/// A new folder that holds a copy of any `run`, called `run`.
pub fn scratch_with_copy(name: &str, run: &Path) -> PathBuf {
    let folder = scratch(name);
    for (relative, bytes) in contents(run) {
        let path = folder.join("run").join(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Every file below `folder`, by its relative path.
pub fn contents(folder: &Path) -> std::collections::BTreeMap<PathBuf, Vec<u8>> {
    let entries = std::fs::read_dir(folder).unwrap().map(Result::unwrap).flat_map(|entry| {
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        match path.is_dir() {
            true => contents(&path)
                .into_iter()
                .map(|(inner, bytes)| (name.join(inner), bytes))
                .collect(),
            false => vec![(name, std::fs::read(path).unwrap())],
        }
    });
    entries.collect()
}

/// `arguments` are split at spaces.
pub fn pinna(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pinna"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

/// Standard output and standard error.
pub fn succeed(folder: &Path, arguments: &str) -> (String, String) {
    let Output { status, stdout, stderr } = pinna(folder, arguments).output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(status.success(), "{arguments}: {stderr}");
    (stdout, stderr)
}

/// Expects this exit code, nothing on standard output, and each of `words` on standard error.
pub fn fail(folder: &Path, arguments: &str, code: i32, words: &[&str]) {
    let output = pinna(folder, arguments).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), output.stdout.len()),
        (Some(code), 0),
        "{arguments}: {message}"
    );
    assert!(words.iter().all(|word| message.contains(word)), "{arguments}: {message}");
}

pub fn json(path: &Path) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

pub fn write_mono(path: &Path, sample_rate: u32, samples: impl IntoIterator<Item = f32>) {
    write_channels(path, 1, sample_rate, samples);
}

/// `samples` are interleaved.
pub fn write_channels(
    path: &Path,
    channels: u16,
    sample_rate: u32,
    samples: impl IntoIterator<Item = f32>,
) {
    let spec = hound::WavSpec {
        channels,
        sample_rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples.into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

pub fn white_noise(length: usize) -> Vec<f32> {
    pinna_dsp::Random::new(1, "test", 0).uniform(length, 0.05)
}

/// The frames and the rate of a stereo file of 32-bit floats.
pub fn read_stereo(path: &Path) -> (Vec<[f32; 2]>, u32) {
    let mut reader = hound::WavReader::open(path).unwrap();
    assert_eq!(reader.spec().channels, 2);
    let samples: Vec<f32> = reader.samples().map(Result::unwrap).collect();
    (samples.as_chunks().0.to_vec(), reader.spec().sample_rate)
}

pub fn ild_db(frames: &[[f32; 2]]) -> f64 {
    let energy = |ear: usize| frames.iter().map(|frame| f64::from(frame[ear]).powi(2)).sum::<f64>();
    10.0 * (energy(0) / energy(1)).log10()
}

/// The worst 10 ms of energy above 4 kHz against the mean power, in dB, away from both ends.
pub fn click_level_db(frames: &[[f32; 2]], rate: u32) -> f64 {
    let middle = rate as usize / 10..frames.len() - rate as usize / 10;
    let power = pinna_dsp::energy(frames[middle.clone()].as_flattened()) / middle.len() as f64;
    // An eighth-order Butterworth high-pass.
    let k = (std::f64::consts::PI * 4000.0 / f64::from(rate)).tan();
    let [left, right] = [0, 1].map(|ear| {
        let mut samples: Vec<f64> = frames.iter().map(|frame| frame[ear].into()).collect();
        for pole in [1.0, 3.0, 5.0, 7.0] {
            let damping = 2.0 * k * (pole * std::f64::consts::PI / 16.0).sin();
            let section =
                [1.0, -2.0, 1.0, 1.0 + damping + k * k, 2.0 * (k * k - 1.0), 1.0 - damping + k * k];
            pinna_dsp::Biquad::new(section).apply(&mut samples);
        }
        samples
    });
    let highs: Vec<f64> = middle.map(|n| left[n].powi(2) + right[n].powi(2)).collect();
    let span = rate as usize / 100;
    let worst = highs
        .windows(span)
        .step_by(8)
        .map(|run| run.iter().sum::<f64>() / span as f64)
        .fold(0.0, f64::max);
    10.0 * (worst / power).log10()
}

/// Runs `pinna render` into out.wav, and gives its frames.
pub fn render(folder: &Path, arguments: &str) -> Vec<[f32; 2]> {
    succeed(folder, &format!("render {arguments} -o out.wav"));
    read_stereo(&folder.join("out.wav")).0
}

/// Equal in length, and in value within 1e-5 of the peak.
#[track_caller]
pub fn assert_same_sound(found: &[[f32; 2]], ideal: &[[f32; 2]]) {
    assert_eq!(found.len(), ideal.len());
    let (found, ideal) = (found.as_flattened(), ideal.as_flattened());
    let error = found.iter().zip(ideal).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(
        error < 1e-5 * pinna_dsp::peak(ideal),
        "{error} against a peak of {}",
        pinna_dsp::peak(ideal)
    );
}

pub fn printed_json(folder: &Path, arguments: &str) -> serde_json::Value {
    serde_json::from_str(&succeed(folder, &format!("{arguments} --json")).0).unwrap()
}

/// Makes the run of `call` on the CPU and on the device. Its `losses.csv` must have so many `rows`.
pub fn assert_losses_are_the_cpus(folder: &Path, call: &str, rows: usize) {
    let losses = |out: &str, device: &str| -> Vec<f64> {
        succeed(folder, &format!("{call} --out {out} {device}"));
        let text = std::fs::read_to_string(folder.join(out).join("losses.csv")).unwrap();
        text.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect()
    };
    let [on_cpu, on_device] = [losses("cpu", ""), losses("device", ON_DEVICE)];
    assert_eq!([on_cpu.len(), on_device.len()], [rows; 2]);
    for (expected, found) in on_cpu.iter().zip(on_device) {
        // Without a GPU this shows that one seed gives one result.
        let tolerance = if cfg!(feature = "gpu") { 1e-3 * expected } else { 0.0 };
        assert!((expected - found).abs() <= tolerance, "{expected} against {found}");
    }
}
