use std::collections::HashMap;

use pinna_dsp::{Sound, read_audio};
use pinna_quality::{Peaq, peaq, visqol};

use crate::{data, rows};

/// The reference and the degraded signal, prepared as the row says.
fn pair(row: &HashMap<String, String>) -> [Vec<Sound>; 2] {
    let count = |column: &str| row[column].parse::<usize>().ok();
    [("reference", 0), ("degraded", count("degraded_skip").unwrap())].map(|(column, skip)| {
        let recording = read_audio(&data("quality").join(&row[column])).unwrap();
        let prepare = |mut sound: Sound| {
            sound.samples.drain(..skip);
            sound.samples.truncate(count("length").unwrap_or(usize::MAX));
            sound.samples = [
                vec![0.0; count("pad_before").unwrap()],
                sound.samples,
                vec![0.0; count("pad_after").unwrap()],
            ]
            .concat();
            sound
        };
        (0..recording.channels())
            .filter_map(|channel| recording.channel(channel))
            .map(prepare)
            .collect()
    })
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn visqol_matches_the_published_and_the_python_scores() {
    let (bands, mut worst, mut compared) = (rows("quality/visqol_band_nsim.csv"), [0f64; 2], 0);
    for row in rows("quality/expected.csv").iter().filter(|row| row["metric"] == "visqol") {
        let [reference, degraded] = pair(row);
        let found = visqol(&reference, &degraded).unwrap();
        println!("{}: {:.6}, expected {}", row["degraded"], found.mos, row["expected"]);
        worst[0] = worst[0].max((found.mos - row["expected"].parse::<f64>().unwrap()).abs());
        for expected in bands
            .iter()
            .filter(|other| ["reference", "degraded"].iter().all(|&key| other[key] == row[key]))
        {
            compared += 1;
            for (band, (_, similarity)) in found.bands.iter().enumerate() {
                worst[1] = worst[1].max(
                    (similarity - expected[&format!("band{}", band + 1)].parse::<f64>().unwrap())
                        .abs(),
                );
            }
        }
    }
    println!("ViSQOL: largest deviations {worst:?}");
    assert!(compared == bands.len() && worst.iter().all(|&error| error <= 0.001));
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn peaq_matches_two_independent_programs() {
    let (mut misses, mut worst) = (Vec::new(), 0f64);
    for row in rows("quality/expected.csv").iter().filter(|row| row["metric"] == "peaq") {
        let ([reference, degraded], number) =
            (pair(row), |column: &str| row[column].parse::<f64>().unwrap());
        let found = peaq(&reference, &degraded).unwrap();
        worst = worst.max((found.odg - number("expected")).abs());
        for (name, value) in Peaq::VARIABLES.into_iter().zip(found.variables) {
            let tolerance = match name {
                "BandwidthRefB" | "BandwidthTestB" => 2.0,
                "TotalNMRB" => 0.05,
                "EHSB" => 0.03,
                _ => (0.02 * number(name).abs()).max(0.005),
            };
            if (value - number(name)).abs() > tolerance {
                misses.push(format!("{} {name}: {value}, expected {}", row["degraded"], row[name]));
            }
        }
        let is_flagged = |words| found.flags.iter().any(|flag: &String| flag.contains(words));
        assert_eq!(is_flagged("no frame has a bandwidth"), number("BandwidthRefB") == 0.0);
        assert_eq!(
            is_flagged("within half a second"),
            row["degraded"].contains("dry") && row["pad_before"] == "0"
        );
    }
    println!("PEAQ: largest deviation {worst}");
    assert!(worst <= 0.02 && misses.is_empty(), "{worst} {misses:#?}");
}
