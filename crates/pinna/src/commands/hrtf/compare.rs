use std::path::PathBuf;

use pinna_files::FileError;
use pinna_hrtf::{
    Direction, HrirSet, Incomparable, Listener, LocalisationErrors, Unlocalisable, lap_errors,
};
use pinna_progress::Progress;

use super::{SILENT_EAR, errors_json, figure, localise};
use crate::flags::open_sofa;
use crate::output::{Format, Outcome};

/// Give the LAP challenge's errors of one set against another, and a simulated listener's
#[derive(clap::Args)]
pub struct Arguments {
    /// The true set
    reference: PathBuf,
    /// A set with each of its directions, at its sample rate
    estimate: PathBuf,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let read = |path: &PathBuf| {
        let file = open_sofa(Some(path))?;
        if file.contents()?.has_delays {
            progress.warn(&format!("{} has stored delays. They are counted, though the challenge's own code ignores them.", path.display()));
        }
        file.set()
    };
    let (reference, estimate) = (read(&arguments.reference)?, read(&arguments.estimate)?);
    let errors = lap_errors(&reference, &estimate).map_err(|problem| {
        let way_out = match problem {
            Incomparable::Rates(..) => "convert it with `pinna hrtf process --sample-rate`",
            Incomparable::Missing(_) => {
                "bring it to the reference's grid with `pinna hrtf upsample --like`"
            }
            _ => "use longer ones",
        };
        FileError::unsupported(&arguments.estimate, format!("{problem}; {way_out}"))
    })?;
    let (lsd, itd, ild) = (
        figure(Some(errors.lsd_db), 2),
        figure(errors.itd_error_us, 1),
        figure(errors.ild_error_db, 2),
    );
    let note = errors.ild_error_db.map_or(format!("n/a: {SILENT_EAR}.\n"), |_| String::new());
    let (localisation, table) = match heard(&reference, &estimate) {
        Ok([own, played]) => (
            localise::to_json(&played, &own),
            localise::to_text(&[("Reference", own), ("Estimate", played)]),
        ),
        Err(cause) => {
            let reason = format!("a simulated listener cannot use one of the sets, as {cause}");
            (localise::null_json(&reason), format!("There is no score for localisation: {reason}."))
        }
    };
    let mut document = errors_json(&errors);
    document["localisation"] = localisation;
    format.choose(
        document,
        format!(
            "LSD       {lsd:>7} dB\nITD error {itd:>7} µs\nILD error {ild:>7} dB\n{note}\n{table}"
        ),
    )
}

/// The errors with the reference, and with the estimate at the reference's directions.
fn heard(
    reference: &HrirSet,
    estimate: &HrirSet,
) -> Result<[LocalisationErrors; 2], Unlocalisable> {
    let listener = Listener::new(reference)?;
    let directions = estimate.directions();
    let nearest = |at: Direction| at.nearest(directions.iter().copied());
    let indices: Vec<_> = reference.directions().into_iter().filter_map(nearest).collect();
    let played = estimate.subset(&indices).expect("both sets have directions");
    Ok([listener.errors(reference)?, listener.errors(&played)?])
}
