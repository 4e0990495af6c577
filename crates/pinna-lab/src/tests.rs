use std::path::Path;

use super::*;

fn load(name: impl AsRef<Path>, overrides: &[&str]) -> Result<Config, String> {
    let pair =
        |text: &&str| text.split_once('=').map(|(key, value)| (key.into(), value.into())).unwrap();
    Config::load(name.as_ref(), &overrides.iter().map(pair).collect::<Vec<_>>())
        .map_err(|error| error.to_string())
}

#[test]
fn the_defaults_are_the_quickstart() {
    assert_eq!(load("quickstart", &[]).unwrap().settings, Settings::default());
}

#[test]
fn set_takes_each_type_as_people_type_it() {
    let overrides = [
        "data.hrtf=My Ears=2/1.SOFA",
        "data.source=007",
        "Seed=7",
        "data.snr_db=40,45.5",
        "training.beta=.5",
        "training.mono_steps=1e3",
        "representation.kind=\"Polar\"",
    ];
    let Settings { seed, data, training, representation, .. } =
        load("smoke", &overrides).unwrap().settings;
    assert_eq!((data.hrtf.to_str(), data.source.to_str()), (Some("My Ears=2/1.SOFA"), Some("007")));
    assert_eq!(
        (seed, data.snr_db, training.beta, training.mono_steps),
        (7, vec![40.0, 45.5], 0.5, 1000)
    );
    assert_eq!(representation.kind, pinna_learn::RepresentationKind::Polar);
    assert!(load("smoke", &["data.snr_db=[]"]).unwrap().settings.data.snr_db.is_empty());
}

#[test]
fn a_wrong_setting_is_named_with_its_way_out() {
    for (setting, expected) in [
        ("data.hrft=x", "did you mean `data.hrtf`"),
        ("sead=1", "did you mean `seed`"),
        ("model.beta=1", "did you mean `training.beta`"),
        ("latent=4", "did you mean `model.latent`"),
        ("seed=-1", "a whole number"),
        ("training.beta=0,5", "a number with a decimal point"),
        ("training.beta=nan", "`training.beta` is NaN"),
        ("training.batch=0", "must lie from 1"),
        ("representation.kind=cartesian", "expected `relative` or `polar`"),
        ("representation.frames=24", "need at least 32"),
        ("representation.phase=original", "`polar` planes only"),
        ("model.kernels=3,3", "give 3"),
        ("model.channels=4096,4096,4096", "the limit is"),
        ("data.hrtf=", "must be text"),
        ("format=2", "update Pinna"),
    ] {
        let message = load("smoke", &[setting]).unwrap_err();
        assert!(message.contains(expected), "{setting}: {message}");
    }
    assert!(load("quikstart", &[]).unwrap_err().contains("one of smoke, quickstart"));
}

#[test]
fn a_file_resolves_its_paths_and_is_named_in_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my run.toml");
    let from_text = |text: &str| {
        std::fs::write(&path, text).unwrap();
        load(&path, &[])
    };
    let config = from_text("\u{feff}[Data]\r\nHRTF = 'sets/a.sofa'\r\n").unwrap();
    assert_eq!(
        (config.name(), &config.settings.data.hrtf),
        ("my run", &folder.path().join("sets/a.sofa"))
    );
    assert_eq!(from_text(&config.settings.to_string()).unwrap().settings, config.settings);
    for (text, expected) in [
        ("[trainig]\nbeta = 1", "did you mean `training.beta`"),
        ("seed = ", "line 1"),
        ("seed = 1\nSEED = 2", "set twice"),
    ] {
        let message = from_text(text).unwrap_err();
        assert!(message.contains("my run.toml") && message.contains(expected), "{message}");
    }
}
