use std::path::PathBuf;

use pinna_files::FileError;
use pinna_hrtf::{Incomparable, lap_errors};
use pinna_progress::Progress;

use super::{SILENT_EAR, errors_json, figure};
use crate::flags::open_sofa;
use crate::output::{Format, Outcome};

/// Give the LAP challenge's errors of one set against another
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
    let errors = lap_errors(&read(&arguments.reference)?, &read(&arguments.estimate)?).map_err(
        |problem| {
            let way_out = match problem {
                Incomparable::Rates(..) => "convert it with `pinna hrtf process --sample-rate`",
                Incomparable::Missing(_) => {
                    "bring it to the reference's grid with `pinna hrtf upsample --like`"
                }
                _ => "use longer ones",
            };
            FileError::unsupported(&arguments.estimate, format!("{problem}; {way_out}"))
        },
    )?;
    let (lsd, itd, ild) = (
        figure(Some(errors.lsd_db), 2),
        figure(errors.itd_error_us, 1),
        figure(errors.ild_error_db, 2),
    );
    let note = errors.ild_error_db.map_or(format!("n/a: {SILENT_EAR}."), |_| String::new());
    format.choose(
        errors_json(&errors),
        format!("LSD       {lsd:>7} dB\nITD error {itd:>7} µs\nILD error {ild:>7} dB\n{note}"),
    )
}
