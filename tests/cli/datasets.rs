use crate::support::*;

#[test]
fn a_data_set_lists_spread_clips_with_the_asked_noise() {
    let folder = scratch("dataset");
    write_mono(&folder.join("noise.wav"), 44_100, white_noise(20_000));
    assert_eq!(
        printed_json(&folder, "dataset noise.wav --out clips --directions 13 --snr 20,-5")["clips"],
        26
    );
    let index = std::fs::read_to_string(folder.join("clips/index.csv")).unwrap();
    let rows: Vec<Vec<&str>> = index.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["file", "azimuth", "elevation", "distance", "snr_db"]);
    let directions: Vec<pinna_hrtf::Direction> =
        rows[1..].iter().step_by(2).map(|row| row[1..3].join(",").parse().unwrap()).collect();
    assert!((0..13).all(|a| (0..a).all(|b| directions[a].angle_to(directions[b]).0 > 40.0)));
    for row in &rows[5..7] {
        let (noisy, clean) = (
            read_stereo(&folder.join("clips").join(row[0])).0,
            render(&folder, &format!("noise.wav --method nearest --at {},{}", row[1], row[2])),
        );
        let noise: Vec<f32> =
            noisy.as_flattened().iter().zip(clean.as_flattened()).map(|(a, b)| a - b).collect();
        let snr_db =
            10.0 * (pinna_dsp::energy(clean.as_flattened()) / pinna_dsp::energy(&noise)).log10();
        assert!(
            noisy.len() == clean.len() && (snr_db - row[4].parse::<f64>().unwrap()).abs() < 0.1
        );
    }
    fail(&folder, "dataset noise.wav --out clips", 1, &["not an empty folder"]);
}

#[test]
fn all_directions_are_the_measured_or_the_upsampled_ones() {
    let folder = scratch("whole dataset");
    write_mono(&folder.join("click.wav"), 44_100, [0.1]);
    assert_eq!(printed_json(&folder, "dataset click.wav --out measured")["directions"], 710);
    assert_eq!(
        printed_json(&folder, "dataset click.wav --out denser --rate 2")["directions"],
        2869
    );
    assert_eq!(contents(&folder.join("measured")).len(), 711);
}
