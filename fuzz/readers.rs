//! Gives each input to the reader that PINNA_READER names. Errors are fine; panics are findings.

#![no_main]

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pinna_dsp::{SampleRate, read_audio};
use pinna_hrtf::SofaFile;
use pinna_listening::{Analysis, Test};
use pinna_measure::LevelCurve;
use pinna_render::{Equaliser, HeadMotion, Scene, Trajectory};

static READER: LazyLock<String> =
    LazyLock::new(|| std::env::var("PINNA_READER").expect("set PINNA_READER"));
static FILE: LazyLock<PathBuf> =
    LazyLock::new(|| std::env::temp_dir().join(format!("pinna-fuzz-{}", std::process::id())));

fn read(path: &Path) {
    match READER.as_str() {
        "trajectory" => _ = (Trajectory::read(path), HeadMotion::read(path)),
        "curve" => _ = LevelCurve::read(path).map(|curve| curve.smoothed(6.0)),
        "filters" => {
            _ = Equaliser::read(path)
                .map(|(equaliser, _)| equaliser.processor(SampleRate::HZ_48000))
        }
        "ratings" => _ = Analysis::of(path, &Default::default()).map(|analysis| analysis.html()),
        "scene" => _ = Scene::read(path),
        "test" => _ = Test::read(path),
        "audio" => _ = read_audio(path),
        "sofa" => _ = SofaFile::open(path).map(|file| (file.contents(), file.set())),
        other => panic!("there is no reader `{other}`"),
    }
}

libfuzzer_sys::fuzz_target!(
    // libFuzzer's hook aborts at once, also on a panic that Pinna turns into an error.
    init: drop(std::panic::take_hook()),
    |bytes: &[u8]| {
        std::fs::write(&*FILE, bytes).expect("the scratch file can be written");
        read(&FILE);
    }
);
