use pinna_lab::{Config, Quiet, Start, evaluate, run};

use crate::data;

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn other_sets_and_sounds_are_learnt_and_their_runs_stand_alone() {
    for (set, sound) in [
        ("sofa/listen_1008_96k_delay.sofa", "quality/short/white_ref.wav"),
        ("sofa/ku100_nearfield_025.sofa", "rooms/seminar_clap_mono.wav"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let copy = |key: &str, name: &str| {
            let path = folder.path().join(data(name).file_name().unwrap());
            std::fs::copy(data(name), &path).unwrap();
            (key.to_string(), path.display().to_string())
        };
        let overrides = [copy("data.hrtf", set), copy("data.source", sound)];
        let (out, moved) = (folder.path().join("run"), folder.path().join("moved"));
        let metrics =
            run(&Config::load("smoke".as_ref(), &overrides).unwrap(), &out, Start::Fresh, &Quiet)
                .unwrap();
        let error = |name| metrics.get(name, "train", "itd_error_us").unwrap();
        assert!(error("stereo") < 0.7 * error("mean"), "{set}\n{metrics}");

        overrides.iter().for_each(|(_, path)| std::fs::remove_file(path).unwrap());
        std::fs::rename(out, &moved).unwrap();
        assert_eq!(evaluate(&moved, None, &Default::default(), &Quiet).unwrap(), metrics);
    }
}
