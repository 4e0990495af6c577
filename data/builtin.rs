//! The files that are compiled into Pinna. NOTICE gives their authors and terms.

/// Gardner and Martin's KEMAR set, as a SOFA file.
pub static KEMAR_SOFA: &[u8] = include_bytes!("MIT_KEMAR_normal_pinna.sofa");

/// ViSQOL's regression model for audio, in libsvm's text format.
pub static VISQOL_MODEL: &str = include_str!("visqol/libsvm_nu_svr_model.txt");

/// Each built-in config's name and TOML.
pub static CONFIGS: &[(&str, &str)] = &[
    ("smoke", include_str!("../configs/smoke.toml")),
    ("quickstart", include_str!("../configs/quickstart.toml")),
    ("recording", include_str!("../configs/recording.toml")),
    ("generative", include_str!("../configs/generative.toml")),
    ("filter", include_str!("../configs/filter.toml")),
    ("people", include_str!("../configs/people.toml")),
    ("subjects", include_str!("../configs/subjects.toml")),
    ("polar-full-20", include_str!("../configs/polar-full-20.toml")),
    ("polar-full-4", include_str!("../configs/polar-full-4.toml")),
];
