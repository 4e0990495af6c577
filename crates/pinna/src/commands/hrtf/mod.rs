mod compare;
mod import;
mod info;
mod localise;
mod localise_page;
mod personalise;
mod plan;
mod process;
mod rank;
mod sphere_plot;
mod upsample;

use std::path::Path;

use pinna_hrtf::{HrirSet, SofaFile, SpatialErrors};
use pinna_lab::{Lab, Progress};
use serde_json::{Value, json};

use crate::output::{Format, Outcome, figure};

/// Inspect, import, repair, upsample, compare and personalise HRTF sets
///
/// Wherever a SOFA file is read, builtin:kemar names the built-in set.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Info(info::Arguments),
    Import(import::Arguments),
    Process(process::Arguments),
    Upsample(upsample::Arguments),
    Compare(compare::Arguments),
    Localise(localise::Arguments),
    Rank(rank::Arguments),
    Plan(plan::Arguments),
    Personalise(personalise::Arguments),
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    match arguments.command {
        Command::Info(arguments) => info::execute(arguments, format),
        Command::Import(arguments) => import::execute(arguments, format, progress),
        Command::Process(arguments) => process::execute(arguments, format, progress),
        Command::Upsample(arguments) => upsample::execute(arguments, lab, format, progress),
        Command::Compare(arguments) => compare::execute(arguments, format, progress),
        Command::Localise(arguments) => localise::execute(arguments, format, progress),
        Command::Rank(arguments) => rank::execute(arguments, format, progress),
        Command::Plan(arguments) => plan::execute(arguments, lab, format, progress),
        Command::Personalise(arguments) => personalise::execute(arguments, lab, format, progress),
    }
}

/// Writes `set`, which `step` made from `origin`, and describes it.
pub fn write(
    set: &HrirSet,
    origin: Option<&SofaFile>,
    step: &str,
    output: &Path,
    format: Format,
) -> Outcome {
    set.write(output, origin, step)?;
    let (document, text) = describe(set, output);
    format.choose(document, text)
}

/// What is said of a `set` that was written to `output`.
fn describe(set: &HrirSet, output: &Path) -> (Value, String) {
    let (directions, taps, rate) = (set.measurements().len(), set.length(), set.rate());
    let text =
        format!("Wrote {}: {directions} directions, {taps} taps at {rate}.", output.display());
    (json!({"directions": directions, "taps": taps, "sample_rate": rate.hz()}), text)
}

fn errors_json(errors: &SpatialErrors) -> Value {
    let mut document = json!({"lsd_db": errors.lsd_db, "itd_error_us": errors.itd_error_us, "ild_error_db": errors.ild_error_db});
    if errors.ild_error_db.is_none() {
        document["reason"] = SILENT_EAR.into();
    }
    document
}

const SILENT_EAR: &str = "a response has a silent ear, so it has no ITD or ILD";
