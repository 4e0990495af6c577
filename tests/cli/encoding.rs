//! `encode`, against the vectors that a run has stored for the same directions.

use crate::support::*;

fn latents(folder: &std::path::Path, arguments: &str) -> Vec<Vec<f64>> {
    let document = printed_json(folder, &format!("encode {arguments}"));
    let clips = document["clips"].as_array().unwrap().iter();
    clips.map(|clip| serde_json::from_value(clip["latent"].clone()).unwrap()).collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn clips_of_any_sound_are_encoded_into_a_path_that_generate_takes() {
    let folder = scratch_with_run("encode");
    write_mono(&folder.join("dry.wav"), 48_000, white_noise(24_000));
    write_mono(&folder.join("other.wav"), 48_000, white_noise(30_000).into_iter().rev());
    let stored = std::fs::read_to_string(folder.join("run/latents.csv")).unwrap();
    let stored_at = |model: &str, place: &str| -> Vec<f64> {
        let row =
            stored.lines().find_map(|row| row.strip_prefix(&format!("{model},train,{place},52,")));
        row.unwrap().split(',').filter_map(|cell| cell.parse().ok()).collect()
    };
    let is_right = |cells: &Vec<&str>| {
        cells[1] == "train" && (250.0..290.0).contains(&cells[2].parse().unwrap_or(0.0))
    };
    let rows = stored.lines().map(|row| row.split(',').collect::<Vec<_>>());
    let lowest =
        rows.filter(is_right).min_by_key(|cells| cells[3].parse::<f64>().unwrap().abs() as i32);
    let places = ["95,0".to_string(), lowest.unwrap()[2..4].join(",")];
    for (name, place) in ["left", "right"].iter().zip(&places) {
        succeed(&folder, &format!("render dry.wav --at {place} --method nearest -o {name}.wav"));
    }
    for model in ["stereo", "filter"] {
        let expected = places.each_ref().map(|place| stored_at(model, place));
        let apart = distance(&expected[0], &expected[1]);
        let found =
            latents(&folder, &format!("run left.wav right.wav --model {model} --dry dry.wav"));
        for (found, expected) in found.iter().zip(&expected) {
            // The stored vector is that of another draw of the run's noise.
            assert!(distance(found, expected) < 0.05 * apart, "{found:?} against {expected:?}");
        }
        for flags in ["--dry dry.wav", ""] {
            let arguments = format!(
                "encode run left.wav right.wav --model {model} {flags} --spacing 0.5 -o path.csv"
            );
            let (_, warnings) = succeed(&folder, &arguments);
            assert_eq!(
                warnings.contains("not the run's own sound"),
                flags.is_empty(),
                "{warnings}"
            );
            succeed(
                &folder,
                &format!(
                    "generate run --model {model} --input dry.wav --latent-path path.csv -o out.wav"
                ),
            );
            let (frames, _) = read_stereo(&folder.join("out.wav"));
            assert!(
                ild_db(&frames[..3000]) > 4.0 && ild_db(&frames[21_000..]) < -4.0,
                "{arguments}"
            );
        }
    }
    succeed(&folder, "generate run --model filter --at 70,0 -o own.wav");
    assert_eq!(succeed(&folder, "encode run own.wav --model stereo").1, "");

    fail(&folder, "encode run left.wav", 1, &["--model", "stereo"]);
    fail(&folder, "encode run dry.wav --model filter", 1, &["dry.wav", "two channels"]);
    fail(&folder, "encode run left.wav --model filter --dry other.wav", 1, &["left.wav", "--dry"]);
    fail(
        &folder,
        "encode run left.wav --model filter -o run/latents.csv",
        2,
        &["a file of the run"],
    );
    fail(&folder, "locate left.wav --model run", 1, &["can locate", "builtin:recording"]);
    assert!(latents(&folder, "builtin:recording left.wav")[0][1] > 0.8);
}
