use std::path::PathBuf;

use pinna_files::FileError;
use pinna_hrtf::{Direction, Fault, Finding};
use serde_json::json;

use crate::flags::open_sofa;
use crate::output::{Format, Outcome};

const CREDITS: [(&str, &str); 5] = [
    ("Title", "Title"),
    ("Database", "DatabaseName"),
    ("Listener", "ListenerShortName"),
    ("Organisation", "Organization"),
    ("Licence", "License"),
];
const LISTED_MEASUREMENTS: usize = 6;
const LINE_LETTERS: usize = 100;

/// Describe a SOFA file, check its sound against its metadata, and name any repair
#[derive(clap::Args)]
pub struct Arguments {
    /// The file
    sofa: PathBuf,
}

pub fn execute(arguments: Arguments, format: Format) -> Outcome {
    let file = open_sofa(Some(&arguments.sofa))?;
    let contents = file.contents()?;
    let (set, warnings) = match file.set() {
        Ok(set) => {
            (Some(set.spheres().len()), set.diagnose(Some(&file)).iter().map(advice).collect())
        }
        Err(FileError::Unsupported { problem, .. } | FileError::Malformed { problem, .. }) => {
            (None, vec![format!("It cannot be rendered: {problem}.")])
        }
        Err(error) => return Err(error.into()),
    };
    let positions = file.positions().unwrap_or_default();
    let range = |of: fn(&(Direction, f64)) -> f64| {
        positions
            .iter()
            .map(|position| [of(position); 2])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let (elevations, distances) =
        (range(|position| position.0.elevation().0), range(|position| position.1));
    let (convention, data_type) = (file.attribute("SOFAConventions"), file.attribute("DataType"));

    let span = |range: Option<[f64; 2]>, unit: &str| match range
        .map(|ends| ends.map(|end| (end * 100.0).round() / 100.0))
    {
        Some([low, high]) if low == high => format!("{low}{unit}"),
        Some([low, high]) => format!("{low} to {high}{unit}"),
        None => String::new(),
    };
    let samples = match data_type.map(|kind| kind.trim_end_matches(['-', 'E'])) {
        Some("TF") => "Frequencies",
        Some("SOS") => "Coefficients",
        _ => "Taps",
    };
    let mut rows = vec![
        (
            "Convention",
            format!(
                "{} {}",
                convention.unwrap_or("not stated"),
                file.attribute("SOFAConventionsVersion").unwrap_or_default()
            ),
        ),
        ("Directions", contents.directions.to_string()),
        ("Elevation", span(elevations, "°")),
        (
            "Distance",
            span(distances, " m")
                + &set
                    .filter(|&spheres| spheres > 1)
                    .map(|n| format!(", on {n} spheres"))
                    .unwrap_or_default(),
        ),
        ("Receivers", contents.receivers.to_string()),
        (
            samples,
            format!(
                "{}{}",
                contents.length,
                if contents.has_delays { ", after stored delays" } else { "" }
            ),
        ),
        ("Sample rate", contents.sample_rate.map(|hz| format!("{hz} Hz")).unwrap_or_default()),
    ];
    rows.extend(
        CREDITS.map(|(label, name)| (label, file.attribute(name).unwrap_or_default().into())),
    );
    let mut lines: Vec<_> = rows
        .iter()
        .filter(|(_, value)| !value.trim().is_empty())
        .map(|(label, value)| format!("{label:<13} {}", one_line(value)))
        .collect();
    lines.push(if warnings.is_empty() { "\nNo faults were found." } else { "" }.into());
    lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));

    let mut document = json!({
        "convention": convention,
        "data_type": data_type,
        "directions": contents.directions,
        "receivers": contents.receivers,
        "taps": contents.length,
        "sample_rate": contents.sample_rate.map(|hz| if hz.fract() == 0.0 { json!(hz as i64) } else { json!(hz) }),
        "has_delays": contents.has_delays,
        "elevation_range_deg": elevations,
        "distance_range_m": distances,
        "license": file.attribute("License"),
        "warnings": warnings,
    });
    if document.as_object().is_some_and(|fields| fields.values().any(|value| value.is_null())) {
        document["reason"] = "a null stands for something that the file does not state".into();
    }
    format.choose(document, lines.join("\n"))
}

/// A file's text, without anything that a terminal would act on.
fn one_line(text: &str) -> String {
    let words: Vec<_> = text
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty())
        .collect();
    let line = words.join(" ");
    match line.char_indices().nth(LINE_LETTERS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

fn advice(finding: &Finding) -> String {
    let repair = |flag: &str| format!("Repair it with `pinna hrtf process {flag}`.");
    match finding {
        Finding::MirroredAzimuth => format!(
            "The azimuths are mirrored: sources on the left are louder in the right ear. {} \
             If the channels were exchanged instead, use --swap-ears.",
            repair("--mirror-azimuth")
        ),
        Finding::SwappedEars => format!(
            "The ears are swapped: both the sound and ReceiverPosition put receiver 0 on the right. {} \
             If the azimuths are mirrored instead, use --mirror-azimuth.",
            repair("--swap-ears")
        ),
        Finding::ReceiversOnWrongSides => "ReceiverPosition puts receiver 0 on the right, but the sound shows it to be the left ear. \
             Pinna goes by the sound, and `pinna hrtf process` writes correct positions.".into(),
        Finding::ImplausibleEarSpacing(metres) => format!(
            "ReceiverPosition puts the ears {metres:.2} m apart. Pinna does not use that, and \
             `pinna hrtf process` writes the usual 0.18 m."
        ),
        Finding::Hole(centre, radius) => format!(
            "The grid has a hole: nothing was measured within {:.0}° of azimuth {:.0}, elevation {:.0}. \
             Pinna blends from its rim; for other programs, fill it with `pinna hrtf process --fill-holes`.",
            radius.0, centre.azimuth().0, centre.elevation().0
        ),
        Finding::Repeats(count) => format!("{count} measurement(s) repeat an earlier position, and Pinna uses the first. {}", repair("--merge-repeats")),
        Finding::Faulty(fault, indices) => {
            let state = match fault {
                Fault::Silent => "have a silent ear",
                Fault::Clipped => "are clipped",
                Fault::Late => "start over 1 ms late",
                _ => "start over 1 ms early",
            };
            let listed: Vec<_> = indices.iter().take(LISTED_MEASUREMENTS).map(usize::to_string).collect();
            let more = if indices.len() > listed.len() { ", …" } else { "" };
            format!("{} response(s) {state} (index {}{more}). {}", indices.len(), listed.join(", "), repair("--replace-faulty"))
        }
        Finding::LongLead(seconds) => format!("Every response starts late, after {:.1} ms or more. {}", 1e3 * seconds, repair("--trim-lead")),
        other => format!("{other:?}"),
    }
}
