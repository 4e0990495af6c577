use std::path::{Path, PathBuf};

use pinna_lab::{Lab, Progress, Start};

use crate::output::{Format, Outcome};

/// Train VAEs, score them and write a report
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    config: crate::flags::ConfigFlags,
    /// The run's folder [default: runs/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Carry on the run in that folder, from its last checkpoint
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let config = lab
        .config(&arguments.config.config, &arguments.config.overrides)?
        .on(&arguments.device.open(progress)?);
    let out = arguments.out.unwrap_or_else(|| Path::new("runs").join(config.name()));
    let start = if arguments.resume { Start::Resume } else { Start::Fresh };
    let metrics = pinna_lab::run(&config, &out, start, progress)?;
    Ok(match format {
        Format::Json => metrics.to_json(),
        Format::Text => {
            format!("{metrics}\nOpen {} in a browser.", out.join("report.html").display())
        }
    })
}
