use std::path::PathBuf;

use pinna_lab::{Export, Progress};

use crate::output::{Format, Outcome};

/// Score a finished run again, and optionally write the audio that is scored
#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder, which is left as it is
    run: PathBuf,
    /// A new folder for every estimate and reference, with an index.csv (2.5 GB for quickstart)
    #[arg(long, value_name = "DIR")]
    export_audio: Option<PathBuf>,
    /// Export only these splits, as in --export-splits test,generated
    #[arg(long, value_name = "SPLITS", value_delimiter = ',', requires = "export_audio")]
    export_splits: Vec<String>,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let export = arguments.export_audio.map(|directory| {
        let mut export = Export::new(&directory);
        export.splits = arguments.export_splits;
        export
    });
    let metrics = pinna_lab::evaluate(&arguments.run, export.as_ref(), progress)?;
    Ok(match format {
        Format::Json => metrics.to_json(),
        Format::Text => metrics.to_string(),
    })
}
