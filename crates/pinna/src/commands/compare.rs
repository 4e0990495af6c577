use std::path::PathBuf;

use pinna_lab::{Comparison, Lab, Progress};

use crate::flags::WrongCall;
use crate::output::{Format, Outcome, columns, has_extension, write_together};

/// Compare runs, with means and intervals over their seeds
#[derive(clap::Args)]
pub struct Arguments {
    /// Folders of runs, or of sweeps
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Write every figure as .csv, or a report as .html; may be repeated
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// Print every figure as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    if let Some(path) = arguments
        .outputs
        .iter()
        .find(|path| !has_extension(path, "csv") && !has_extension(path, "html"))
    {
        return Err(WrongCall::new(format!(
            "{}: an output must end in .csv or .html",
            path.display()
        ))
        .into());
    }
    let comparison = lab.compare(&arguments.runs)?;
    comparison.warnings().iter().for_each(|warning| progress.warn(warning));
    let (inputs, mut files) = (comparison.inputs(), Vec::new());
    for path in &arguments.outputs {
        pinna_files::check_output(path, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        files.push((
            path,
            if has_extension(path, "csv") { comparison.csv() } else { comparison.html()? }
                .into_bytes(),
        ));
    }
    write_together(&files)?;
    format.choose(
        serde_json::to_value(&comparison)?,
        if arguments.csv { comparison.csv() } else { describe(&comparison) },
    )
}

pub fn describe(comparison: &Comparison) -> String {
    let tables: Vec<_> = comparison.tables().iter().map(|table| columns(&table.rows)).collect();
    tables.join("\n")
        + "\nMeans over seeds, ± half of the 95 % confidence interval where there are several.\n"
}
