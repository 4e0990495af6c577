use std::sync::LazyLock;

use pinna_dsp::{Ears, SampleRate};
use pinna_hrtf::{Hrir, HrirSet, itd_s, response_lsd_db};

use crate::support::*;

/// A quick run of `filter` on a few of KEMAR's directions, of which half are held out at first.
static FOLDER: LazyLock<std::path::PathBuf> = LazyLock::new(|| {
    let (folder, kemar) = (scratch("filter"), HrirSet::kemar());
    kemar.subset(&kemar.spread(16)).unwrap().write(&folder.join("few.sofa"), None, "test").unwrap();
    succeed(
        &folder,
        "run filter --out run --set data.hrtf=few.sofa --set data.test_fraction=0.5 --set training.filter_steps=60 --set filter.latent=16",
    );
    folder
});

#[test]
fn the_final_filter_model_has_learnt_every_direction() {
    write_mono(&FOLDER.join("impulse.wav"), 44_100, [1.0]);
    for measurement in HrirSet::read(&FOLDER.join("few.sofa")).unwrap().measurements() {
        succeed(
            &FOLDER,
            &format!(
                "generate run --model filter --input impulse.wav --at {} -o response.wav",
                measurement.direction
            ),
        );
        let (frames, rate) = read_stereo(&FOLDER.join("response.wav"));
        let found = Hrir::new(
            Ears::new(0, 1).map(|ear| frames.iter().map(|frame| frame[ear]).collect()),
            SampleRate::new(rate).unwrap(),
        );
        let [wanted_s, found_s] = [&measurement.response, &found]
            .map(|response| itd_s(response.taps(), response.rate()).unwrap());
        // A direction that it had not learnt would be off by 4 dB or more on so sparse a grid.
        let lsd_db = response_lsd_db(&measurement.response, &found).unwrap();
        assert!(
            lsd_db < 1.0 && (wanted_s - found_s).abs() < 15e-6,
            "{}: {lsd_db} {wanted_s} {found_s}",
            measurement.direction
        );
    }
    let metrics = json(&FOLDER.join("run/metrics.json"));
    assert!(
        metrics["models"]["filter"]["generated"]["lsd_db"].as_f64() > Some(1.5),
        "the scores must be of unseen directions"
    );
    fail(&FOLDER, "generate run --model stereo --at 0,0 -o x.wav", 1, &["choose from filter"]);
}

#[test]
fn a_tone_moves_through_the_filter_model_without_clicks() {
    let tone =
        (0..96_000).map(|n| 0.2 * (std::f64::consts::TAU * f64::from(n) / 96.0).sin() as f32);
    write_mono(&FOLDER.join("tone.wav"), 48_000, tone);
    succeed(
        &FOLDER,
        "generate run --model filter --input tone.wav --from 80,0 --to -80,0 -o moving.wav",
    );
    let (frames, rate) = read_stereo(&FOLDER.join("moving.wav"));
    assert!(frames.len() > 96_000 && click_level_db(&frames, rate) < -80.0);
    assert!(ild_db(&frames[..20_000]) > 2.0 && ild_db(&frames[76_000..]) < -2.0);
}

#[test]
fn interpolated_clips_lie_nearer_the_latent_path_than_the_nearest_direction() {
    let found = printed_json(&SMOKE, "eval . --interpolations");
    let of = |name: &str| {
        found["interpolations"]
            .as_array()
            .unwrap()
            .iter()
            .find(|way| way["name"] == name)
            .unwrap()
            .clone()
    };
    assert!(
        of("barycentric, magnitude")["from_path"].as_f64() < of("nearest")["from_path"].as_f64()
            && of("measured")["from_measured"] == 0.0
    );
}

#[test]
fn each_option_of_the_stereo_model_learns_and_the_threads_change_nothing() {
    let folder = scratch("options");
    let options = "--set models=stereo,filter --set representation.channels=mid-side --set representation.pooling=none --set model.dense_output=delay \
                   --set training.energy_exponent=0.1 --set training.ear_difference=1 --set training.batch=3";
    let runs = ["1", "3"].map(|threads| {
        let mut command = pinna(&folder, &format!("run smoke --out {threads} {options} --json"));
        command.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout
    });
    assert!(runs[0] == runs[1]);
    let metrics = json(&folder.join("1/metrics.json"));
    let [ours, blind] = [&metrics["models"]["stereo"], &metrics["baselines"]["mean"]]
        .map(|scores| scores["test"]["itd_error_us"].as_f64().unwrap());
    assert!(ours < 0.5 * blind && metrics["models"]["mono"].is_null(), "{ours} {blind}");
}
