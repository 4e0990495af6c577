use pinna_dsp::read_audio;
use pinna_quality::psycho::{Field, Loudness, Pressure, Weighting};

use crate::{data, rows};

fn column(file: &str, name: &str) -> Vec<f64> {
    rows(&format!("loudness/{file}")).iter().map(|row| row[name].parse().unwrap()).collect()
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn loudness_and_sharpness_match_the_standards_values_and_curves() {
    let mut misses = Vec::new();
    for row in rows("loudness/expected.csv") {
        let (file, number) = (&row["file"], |name: &str| row[name].parse::<f64>().unwrap());
        let trace = file.ends_with(".wav").then(|| {
            let sound = read_audio(&data("loudness").join(file)).unwrap().to_mono();
            Pressure::new(&sound, number("pa_per_unit")).unwrap().loudness_trace(Field::Free)
        });
        let stationary = match &trace {
            Some(trace) => trace.stationary.clone(),
            None => Loudness::of_levels(&column(file, "level_db").try_into().unwrap(), Field::Free),
        };
        let (value, curve) = match (row["metric"].as_str(), trace) {
            ("loudness_max", Some(trace)) => (trace.exceeded(0.0), Some((trace.sone, "sone"))),
            ("loudness_n5", Some(trace)) => (trace.exceeded(5.0), None),
            ("sharpness_din", _) => (stationary.sharpness(Weighting::Din), None),
            _ => (stationary.sone, Some((stationary.specific.to_vec(), "sone_per_bark"))),
        };
        println!(
            "{file} {}: {value:.3}, off by {:.2} %",
            row["metric"],
            100.0 * (value / number("expected") - 1.0)
        );
        let is_close = |found: f64, expected: f64| {
            (found - expected).abs() <= (number("rel_tol") * expected).max(number("abs_tol"))
        };
        let follows = curve.is_none_or(|(found, name)| {
            let expected = column(&row["curve"], name);
            found.len().abs_diff(expected.len()) <= 1
                && found.iter().zip(expected).all(|(&found, expected)| is_close(found, expected))
        });
        if !is_close(value, number("expected")) || !follows {
            misses.push(format!("{file} {} {follows}", row["metric"]));
        }
    }
    assert_eq!(misses, [""; 0]);
}
