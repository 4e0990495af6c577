use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_files::{FileError, csv_row};
use pinna_hrtf::{HrirSet, Listener, LocalisationErrors, LocalisationFeatures, Unlocalisable};
use pinna_progress::Progress;
use serde_json::{Value, json};

use super::localise_page::{Hearing, page};
use crate::flags::{WrongCall, open_sofa, warn_if_reversed};
use crate::output::{Format, Outcome, columns, figure, write_together};

/// The answers are held in memory, at 48 bytes each.
const MAX_TRIALS: usize = 10_000_000;
const NO_CENTRAL_ANSWER: &str = "no answer lay near enough to the median plane";

/// Predict where a listener would hear sounds, through their own set or another
///
/// The listener is the Bayesian model of Barumerli et al. (2023). Use it to compare sets, not to
/// predict one person.
#[derive(clap::Args)]
pub struct Arguments {
    /// The set that the listener grew up with
    own: PathBuf,
    /// The set that they are played [default: their own]
    played: Option<PathBuf>,
    /// Do not first match the played set's level, rate and length to the own one's
    #[arg(long)]
    as_published: bool,
    /// Trials at each direction [default: 25 000 in all, and at most 100 each]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    trials: Option<u32>,
    /// Chooses the listener's noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Also plot the heard against the true directions in this page
    #[arg(short, long, value_name = "HTML")]
    output: Option<PathBuf>,
    /// Also write the played set's 58 features for each direction
    #[arg(long, value_name = "CSV")]
    features: Option<PathBuf>,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let inputs: Vec<_> =
        [Some(&*arguments.own), arguments.played.as_deref()].into_iter().flatten().collect();
    if arguments.output.is_some() && arguments.output == arguments.features {
        return Err(
            WrongCall::new("--output and --features name one file; give each its own").into()
        );
    }
    for output in [&arguments.output, &arguments.features].into_iter().flatten() {
        pinna_files::check_output(output, &inputs)?;
    }
    let sets = inputs.iter().map(|path| read(path, arguments.as_published, progress));
    let sets: Vec<_> = sets.collect::<Result<_, _>>()?;
    let (own, played) = (&sets[0], &sets[sets.len() - 1]);
    let listener = if arguments.as_published { Listener::as_published } else { Listener::new };
    let listener = listener(own).map_err(|cause| refusal(&arguments.own, &cause))?;
    warn_of_mismatch(own, played, arguments.as_published, progress);

    let mut hearings = Vec::new();
    let mut features = Vec::new();
    for ((path, set), label) in inputs.iter().zip(&sets).zip(["Own set", "Played set"]) {
        features = listener.features(set).map_err(|cause| refusal(path, &cause))?;
        let repeats =
            arguments.trials.map_or(Listener::usual_repeats(features.len()), |n| n as usize);
        if repeats.saturating_mul(features.len()) > MAX_TRIALS {
            let most = MAX_TRIALS / features.len();
            let problem =
                format!("its {} directions allow at most --trials {most}", features.len());
            return Err(FileError::unsupported(path, problem).into());
        }
        let answers = listener.answers(&features, repeats, arguments.seed);
        hearings.push(Hearing { label, path, errors: LocalisationErrors::of(&answers), answers });
    }

    let mut files = Vec::new();
    if let Some(path) = &arguments.output {
        files.push((path, page(&hearings, arguments.as_published)?.into_bytes()));
    }
    files
        .extend(arguments.features.iter().map(|path| (path, features_csv(&features).into_bytes())));
    write_together(&files)?;

    let last = &hearings[hearings.len() - 1];
    let mut document = to_json(&last.errors, &hearings[0].errors);
    document["trials"] = last.answers.len().into();
    let labelled: Vec<_> = hearings.iter().map(|one| (one.label, one.errors)).collect();
    format.choose(document, to_text(&labelled))
}

fn read(path: &Path, as_published: bool, progress: &dyn Progress) -> Result<HrirSet, FileError> {
    let file = open_sofa(Some(path))?;
    let name = path.display();
    let set = if as_published && file.contents()?.has_delays {
        progress.warn(&format!(
            "{name} has stored delays, which the published model ignores, so it may have no ITD. \
             Leave out --as-published to count them."
        ));
        file.set_without_delays()?
    } else {
        file.set()?
    };
    warn_if_reversed(&set, &file, progress);
    let (used, all) = (set.distinct_directions().len(), set.measurements().len());
    if used < all {
        progress.note(&format!(
            "{name} repeats directions, so {used} of its {all} measurements are used, from one distance."
        ));
    }
    Ok(set)
}

fn refusal(path: &Path, cause: &Unlocalisable) -> FileError {
    let way_out = match cause {
        Unlocalisable::Room => "cut it to the direct sound with `pinna hrtf process --window`",
        Unlocalisable::SilentEar(_) => "repair it with `pinna hrtf process --replace-faulty`",
        Unlocalisable::LowRate(_) => "use a set that was measured at 44.1 kHz or more",
        _ => "give a set of the whole sphere as the listener's own",
    };
    FileError::unsupported(path, format!("{cause}; {way_out}"))
}

fn warn_of_mismatch(own: &HrirSet, played: &HrirSet, as_published: bool, progress: &dyn Progress) {
    if as_published && (own.rate(), own.length()) != (played.rate(), played.length()) {
        progress.warn(
            "The sets differ in rate or length, which the published model hears as a change in every \
             band. Leave out --as-published to match them first.",
        );
    }
    if let Some((direction, gap)) = own.deepest_gap(&played.directions()) {
        progress.warn(&format!(
            "The own set has nothing within {:.0}° of azimuth {:.0}, elevation {:.0}, where a sound is \
             played. What the listener expects there is a guess.",
            gap.0,
            direction.azimuth().0,
            direction.elevation().0
        ));
    }
    if own.measurements().len() != played.measurements().len() {
        progress.note("Each set is played from its own directions, so the grids account for some of the difference.");
    }
}

fn features_csv(features: &[LocalisationFeatures]) -> String {
    let bands = features.first().map_or(0, |one| one.bands.left.len());
    let of_ear = |ear| (0..bands).map(move |band| format!("{ear}_{band}"));
    let leading = ["azimuth", "elevation", "time", "level"].map(String::from);
    let mut text = csv_row(leading.into_iter().chain(of_ear("left")).chain(of_ear("right")));
    for one in features {
        let values: Vec<_> = one.values().map(|value| value.to_string()).collect();
        text += &format!("{},{}\n", one.direction, values.join(","));
    }
    text
}

/// Each error's JSON key, its name, and its value.
pub(super) fn figures(
    errors: &LocalisationErrors,
) -> [(&'static str, &'static str, Option<f64>); 4] {
    [
        ("lateral_error_deg", "Lateral error (°)", errors.lateral_error_deg),
        ("polar_error_deg", "Polar error (°)", errors.polar_error_deg),
        ("quadrant_error_percent", "Quadrant errors (%)", errors.quadrant_error_percent),
        ("angle_error_deg", "Angle error (°)", Some(errors.angle_error_deg)),
    ]
}

pub(super) fn errors_json(errors: &LocalisationErrors) -> Value {
    let mut document = Value::from_iter(figures(errors).map(|(key, _, value)| (key, json!(value))));
    if figures(errors).iter().any(|(.., value)| value.is_none()) {
        document["reason"] = NO_CENTRAL_ANSWER.into();
    }
    document
}

/// In the place of errors that could not be measured.
pub(super) fn null_json(reason: &str) -> Value {
    let keys = figures(&LocalisationErrors::of(&[])).map(|(key, ..)| (key, Value::Null));
    Value::from_iter(keys.into_iter().chain([("reason", reason.into())]))
}

/// The errors with the played set, and under `own` those with the listener's own.
pub(super) fn to_json(played: &LocalisationErrors, own: &LocalisationErrors) -> Value {
    let mut document = errors_json(played);
    document["own"] = errors_json(own);
    document
}

/// A column for each labelled set.
pub(super) fn to_text(sets: &[(&str, LocalisationErrors)]) -> String {
    let labels = sets.iter().map(|(label, _)| label.to_string());
    let mut rows = vec![Vec::from_iter(["A simulated listener".into()].into_iter().chain(labels))];
    for (row, (_, name, _)) in figures(&sets[0].1).into_iter().enumerate() {
        let cells = sets.iter().map(|(_, errors)| figure(figures(errors)[row].2, 1));
        rows.push([name.into()].into_iter().chain(cells).collect());
    }
    let has_gap = rows.iter().flatten().any(|cell| cell == "n/a");
    columns(&rows) + &if has_gap { format!("n/a: {NO_CENTRAL_ANSWER}.\n") } else { String::new() }
}
