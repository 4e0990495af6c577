//! Reading configs.

use std::path::Path;

use crate::{Config, Lab};

fn load(name: impl AsRef<Path>, overrides: &[&str]) -> Result<Config, String> {
    let pair =
        |text: &&str| text.split_once('=').map(|(key, value)| (key.into(), value.into())).unwrap();
    Config::load(name.as_ref(), &overrides.iter().map(pair).collect::<Vec<_>>())
        .map_err(|error| error.to_string())
}

#[test]
fn the_quickstart_lists_every_key_with_its_default_but_for_its_models_and_validation_share() {
    let defaults = Lab::default().catalogue.defaults.clone();
    let quickstart =
        load("quickstart", &["data.validation_fraction=0", "models=mono,parallel,stereo,filter"])
            .unwrap();
    assert_eq!(quickstart.settings.table(), &defaults);
    let (_, text) = pinna_builtin::CONFIGS.iter().find(|(name, _)| *name == "quickstart").unwrap();
    let listed = crate::catalogue::flatten(text.parse().unwrap());
    let mut missing = crate::catalogue::flatten(defaults);
    missing.retain(|(key, _)| listed.iter().all(|(other, _)| other != key));
    assert_eq!(missing, []);
}

#[test]
fn a_quickstart_that_began_with_four_models_goes_on_with_them() {
    let stored = ["models=mono,parallel,stereo,filter", "data.validation_fraction=0.05"];
    let begun = load("quickstart", &stored).unwrap();
    let differences = |now: Config| begun.differences(&now.continuing(&begun).unwrap());
    assert_eq!(differences(load("quickstart", &[]).unwrap()), [""; 0]);
    assert_eq!(differences(load("quickstart", &["models=stereo"]).unwrap()).len(), 1);
}

#[test]
fn set_takes_each_type_as_people_type_it() {
    let overrides = [
        "data.hrtf=My Ears=2/1.SOFA",
        "data.source=007",
        "Seed=7",
        "training.from_scratch=Stereo",
        "data.snr_db=40,45.5",
        "training.beta=.5",
        "training.mono_steps=1e3",
        "representation.kind=\"Polar\"",
    ];
    let Config { settings, corpus, .. } = load("smoke", &overrides).unwrap();
    let data = corpus.data;
    assert_eq!((data.hrtf.to_str(), data.source.to_str()), (Some("My Ears=2/1.SOFA"), Some("007")));
    assert_eq!((settings.seed(), data.snr_db), (7, vec![40.0, 45.5]));
    assert_eq!(settings.get("training.beta"), Ok(0.5));
    assert_eq!(settings.get("training.mono_steps"), Ok(1000));
    assert_eq!(settings.get("representation.kind"), Ok("polar".to_string()));
    assert_eq!(settings.get("training.from_scratch"), Ok(vec!["stereo".to_string()]));
    assert!(load("smoke", &["data.snr_db=[]"]).unwrap().corpus.data.snr_db.is_empty());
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
        ("training.optimiser=sgd", "expected `adam` or `adamw`"),
        ("models=stero", "not registered in this program; choose from mono, parallel"),
        ("training.from_scratch=subject", "no stage of this run"),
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
        (config.name(), &config.corpus.data.hrtf),
        ("my run", &folder.path().join("sets/a.sofa"))
    );
    assert_eq!(
        from_text(&config.to_toml(|_, path| path.into())).unwrap().settings,
        config.settings
    );
    for (text, expected) in [
        ("[trainig]\nbeta = 1", "did you mean `training.beta`"),
        ("seed = ", "line 1"),
        ("seed = 1\nSEED = 2", "set twice"),
    ] {
        let message = from_text(text).unwrap_err();
        assert!(message.contains("my run.toml") && message.contains(expected), "{message}");
    }
}
