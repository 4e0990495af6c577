use crate::support::*;

#[test]
fn bad_settings_and_inputs_stop_a_run_before_it_writes_anything() {
    let folder = scratch("bad inputs");
    std::fs::write(folder.join("cut.sofa"), &pinna_hrtf::SofaFile::kemar_bytes()[..500_000])
        .unwrap();
    write_mono(&folder.join("silent.wav"), 48_000, [0.0; 9000]);
    write_mono(&folder.join("short.wav"), 48_000, white_noise(1023));
    write_mono(&folder.join("late.wav"), 48_000, [vec![0.0; 48_000], white_noise(9000)].concat());
    for (setting, words) in [
        ("data.sorce=x", &["unknown key `data.sorce`", "`data.source`"][..]),
        ("data.hrtf=cut.sofa", &["cut.sofa", "cut off"]),
        ("data.hrtf=gone.sofa", &["cannot read gone.sofa"]),
        ("data.source=silent.wav", &["silent.wav", "is silent"]),
        ("data.source=short.wav", &["short.wav", "one MCLT frame"]),
        ("data.source=late.wav", &["late.wav", "starts at 1.000 s", "data.source_start_s"]),
        ("data.source=cut.sofa", &["cut.sofa", "audio"]),
        (
            "representation.bins=32 --set representation.frames=32 --set data.sample_rate=96000",
            &["raise `representation.frames`"],
        ),
    ] {
        fail(&folder, &format!("run smoke --set {setting}"), 1, words);
        assert!(!folder.join("runs").exists());
    }
}

#[test]
fn a_loss_that_is_not_finite_stops_the_run_and_keeps_a_good_checkpoint() {
    let folder = scratch("diverged");
    let call =
        "run smoke --out run --set training.learning_rate=1e20 --set training.checkpoint_seconds=0";
    // The resume can only reach the same step if the checkpoint is whole and its loss finite.
    for call in [call, &format!("{call} --resume")] {
        fail(&folder, call, 1, &["not finite at step 2 of the mono stage", "last good checkpoint"]);
        assert_eq!(json(&folder.join("run/manifest.json"))["stages"]["mono"]["step"], 0);
    }
    assert!(
        folder.join("run/checkpoints/mono.safetensors").exists()
            && !folder.join("run/metrics.json").exists()
    );
    fail(&folder, "eval run", 1, &["not finished"]);
}

#[test]
fn generate_refuses_bad_calls_and_leaves_every_file_as_it_was() {
    let folder = scratch_with_run("bad calls");
    write_mono(&folder.join("in.wav"), 48_000, white_noise(500));
    write_mono(&folder.join("nan.wav"), 48_000, [0.1, f32::NAN]);
    std::fs::write(folder.join("long.csv"), "time,azimuth,elevation\n0,0,0\n1e12,9,0").unwrap();
    let before = contents(&folder);
    for (arguments, code, word) in [
        ("-o out.wav", 2, "--at"),
        ("--at 0,120 -o out.wav", 2, "-90 to 90"),
        ("--at 0,0 --prior -o out.wav", 2, "cannot be used with"),
        ("--at 0,0 --to 9,0 -o out.wav", 2, "cannot be used with"),
        ("--from 0,0 -o out.wav", 2, "--to"),
        ("--at 0,0 --input in.wav -o ./in.wav", 1, "never overwritten"),
        ("--at 0,0 -o run/metrics.json", 1, "never overwritten"),
        ("--at 0,0 -o nowhere/out.wav", 1, "nowhere"),
        ("--at 0,0 --input nan.wav -o out.wav", 1, "nan.wav"),
        ("--trajectory long.csv -o out.wav", 1, "the limit"),
    ] {
        fail(&folder, &format!("generate run --model stereo {arguments}"), code, &[word]);
    }
    fail(&folder, "generate run --model quad --at 0,0 -o out.wav", 1, &["mono, parallel, stereo"]);
    fail(
        &folder,
        "generate elsewhere --model mono --at 0,0 -o out.wav",
        1,
        &["elsewhere", "no run here"],
    );
    assert!(contents(&folder) == before);
}
