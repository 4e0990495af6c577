use std::path::PathBuf;

use pinna_lab::{Lab, Mismatch, Progress, Repeat, Reproduction};

use crate::flags::DeviceFlag;
use crate::output::{FailedCheck, Format, Outcome, columns};

/// Run a stored run again and compare the results. The exit code is 1 if they differ
#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder, which is left as it is
    run: PathBuf,
    /// Keep the second run, in this new folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Use the tolerances even with the same machine, version and threads
    #[arg(long)]
    tolerant: bool,
    #[command(flatten)]
    device: DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let mut repeat = Repeat::default();
    repeat.keep_in = arguments.out.as_deref();
    repeat.is_tolerant = arguments.tolerant;
    let found =
        lab.reproduce(&arguments.run, repeat, &arguments.device.open(progress)?, progress)?;
    let mut document = serde_json::to_value(&found)?;
    document["agrees"] = found.differences.is_empty().into();
    let result = format.choose(document, describe(&found))?;
    if found.differences.is_empty() {
        return Ok(result);
    }
    let verdict = format!(
        "{}: the repeat differs from the stored results in {} place(s); if its files are as they were written, repeat it with the Pinna that made it",
        arguments.run.display(),
        found.differences.len()
    );
    Err(FailedCheck { result, verdict }.into())
}

fn describe(found: &Reproduction) -> String {
    let Reproduction { figures, unequal_figures, files, .. } = found;
    let standard = match &found.tolerant_because[..] {
        [] => {
            "The machine, version and threads are the run's own, so the results must be identical."
                .into()
        }
        reasons => format!("Tolerances apply, because {}.", reasons.join(", and ")),
    };
    let outcome = match found.worst_share {
        _ if !found.differences.is_empty() => table(&found.differences),
        None => {
            format!("Reproduced: all {figures} figures and {} files are identical.", files.len())
        }
        Some(share) => format!(
            "Reproduced within the tolerances: {unequal_figures} of {figures} figures differ, by at most {:.0} % of what is allowed.",
            100.0 * share
        ),
    };
    if found.left_out.is_empty() {
        return format!("{standard}\n{outcome}");
    }
    format!(
        "{standard} The {} direction errors of a baseline that knows no direction are left out, as \
         rounding alone may give them any value.\n{outcome}",
        found.left_out.len()
    )
}

fn table(differences: &[Mismatch]) -> String {
    let row = |Mismatch { what, stored, repeated, tolerance, .. }: &Mismatch| {
        let number = |value: &Option<f64>| value.map_or("none".into(), |value| value.to_string());
        match stored.or(*repeated) {
            Some(_) => {
                vec![what.clone(), number(stored), number(repeated), format!("{tolerance:.3}")]
            }
            None => vec![what.clone(), "other content".into()],
        }
    };
    let header = ["What differs", "Stored", "Repeated", "Allowed"].map(String::from).into();
    columns(&[header].into_iter().chain(differences.iter().map(row)).collect::<Vec<_>>())
}
