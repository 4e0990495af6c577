use std::f32::consts::TAU;
use std::path::Path;

use crate::support::*;

fn generate(folder: &Path, arguments: &str) -> Vec<[f32; 2]> {
    succeed(folder, &format!("generate run {arguments} -o out.wav"));
    read_stereo(&folder.join("out.wav")).0
}

#[test]
fn noise_is_louder_on_the_side_it_is_placed_and_keeps_its_rate_and_tail() {
    let folder = scratch_with_run("sides");
    write_mono(&folder.join("noise.wav"), 44_100, white_noise(44_100));
    for model in ["mono", "parallel", "stereo"] {
        let [left, ahead, right] = [70, 0, -70].map(|azimuth| {
            ild_db(&generate(
                &folder,
                &format!("--model {model} --input noise.wav --at {azimuth},0"),
            ))
        });
        assert!(
            left > 4.0 && right < -4.0 && left > ahead && ahead > right,
            "{model}: {left} {ahead} {right}"
        );
    }
    let (frames, rate) = read_stereo(&folder.join("out.wav"));
    assert!(rate == 44_100 && frames.len() > 44_200);
    let sweep = generate(&folder, "--model stereo --input noise.wav --from 70,0 --to -70,0");
    assert!(ild_db(&sweep[..14_700]) > 2.0 && ild_db(&sweep[29_400..]) < -2.0);
    assert_eq!(sweep.len(), frames.len());
}

#[test]
fn a_low_tone_moves_without_clicks() {
    let folder = scratch_with_run("clicks");
    write_mono(
        &folder.join("tone.wav"),
        48_000,
        (0..96_000).map(|n| 0.2 * (TAU * (n % 96) as f32 / 96.0).sin()),
    );
    for place in ["--from 70,0 --to -70,0", "--from 0,-60 --to 0,80 --path long", "--prior 6"] {
        let level_db = click_level_db(
            &generate(&folder, &format!("--model stereo --input tone.wav {place}")),
            48_000,
        );
        assert!(level_db < -70.0, "{place}: {level_db}");
    }
}

#[test]
fn a_stored_latent_vector_sounds_like_its_direction() {
    let folder = scratch_with_run("latents");
    let latents = std::fs::read_to_string(folder.join("run/latents.csv")).unwrap();
    let row: Vec<_> =
        latents.lines().find(|line| line.starts_with("stereo,train")).unwrap().split(',').collect();
    std::fs::write(folder.join("z.csv"), format!("time,z0,z1,z2,z3\n0,{}\n", row[5..9].join(",")))
        .unwrap();
    let by_direction = generate(&folder, &format!("--model stereo --at {},{}", row[2], row[3]));
    assert!(generate(&folder, "--model stereo --latent-path z.csv") == by_direction);
    fail(
        &folder,
        "generate run --model mono --latent-path z.csv -o x.wav",
        1,
        &["z.csv", "z0 to z7"],
    );
}

#[test]
fn keyframes_set_the_side_the_level_and_the_length() {
    let folder = scratch_with_run("keyframes");
    let along = |distance_m: f64| {
        let table = format!(
            "Time;Azimuth;Elevation;Distance\n0;80;0;{distance_m}\n1,5;-80;0;{distance_m}\n"
        );
        std::fs::write(folder.join("path.csv"), table.replace('.', ",")).unwrap();
        generate(&folder, "--model stereo --trajectory path.csv")
    };
    let (near, far) = (along(1.4), along(2.8));
    assert!(near.len() > 72_000 && ild_db(&near[..20_000]) > 2.0 && ild_db(&near[52_000..]) < -2.0);
    assert!(near.iter().zip(far).all(|(near, far)| (near[0] - 2.0 * far[0]).abs() < 1e-6));
}

#[test]
fn the_prior_follows_its_seed() {
    let folder = scratch_with_run("prior");
    let [first, again, other] =
        [1, 1, 2].map(|seed| generate(&folder, &format!("--model stereo --prior --seed {seed}")));
    assert!(first == again && first != other);
}

#[test]
fn output_above_full_scale_is_kept_with_a_warning() {
    let folder = scratch_with_run("loud");
    write_mono(&folder.join("loud.wav"), 48_000, white_noise(9000).iter().map(|x| 20.0 * x));
    let (printed, warnings) = succeed(
        &folder,
        "generate run --model stereo --at 60,0 --input loud.wav -o out.wav --json",
    );
    let peak = read_stereo(&folder.join("out.wav"))
        .0
        .iter()
        .flatten()
        .fold(0.0, |peak: f32, x| peak.max(x.abs()));
    assert!(peak > 1.0 && warnings.contains("above full scale"));
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&printed).unwrap()["peak"].as_f64().unwrap()
            as f32,
        peak
    );
}
