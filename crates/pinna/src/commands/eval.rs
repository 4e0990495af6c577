use std::path::PathBuf;

use pinna_lab::{Export, Lab, Progress};

use serde_json::json;

use crate::output::{Format, Outcome, columns, figure};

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
    /// Instead, give how far each interpolation method's clips fall from the latent path
    #[arg(long, conflicts_with = "export_audio")]
    interpolations: bool,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let device = arguments.device.open(progress)?;
    if arguments.interpolations {
        let found = lab.path_distances(&arguments.run, &device, progress)?;
        let entries: Vec<_> = found.iter().map(|way| json!({"name": way.name, "from_path": way.from_path, "from_measured": way.from_measured})).collect();
        let rows = found.iter().map(|way| {
            vec![
                way.name.clone(),
                figure(Some(way.from_path), 3),
                figure(Some(way.from_measured), 3),
            ]
        });
        let header = ["Distance, in latent radii", "From the path", "From the measured clip"]
            .map(String::from);
        return format.choose(
            json!({"interpolations": entries}),
            columns(&[header.into()].into_iter().chain(rows).collect::<Vec<_>>()),
        );
    }
    let export = arguments.export_audio.map(|directory| {
        let mut export = Export::new(&directory);
        export.splits = arguments.export_splits;
        export
    });
    let metrics = lab.evaluate(&arguments.run, export.as_ref(), &device, progress)?;
    Ok(match format {
        Format::Json => metrics.to_json(),
        Format::Text => metrics.to_string(),
    })
}
