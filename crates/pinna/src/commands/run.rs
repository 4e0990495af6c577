use std::path::{Path, PathBuf};

use pinna_lab::{Config, Progress, Start};

use crate::output::{Format, Outcome};

/// Train VAEs, score them and write a report
#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file, or a built-in config: quickstart, smoke, filter, subjects, polar-full-20, polar-full-4
    config: PathBuf,
    /// The run's folder [default: runs/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a config key, as in --set data.hrtf=ears.sofa; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    overrides: Vec<(String, String)>,
    /// Carry on the run in that folder, from its last checkpoint
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as seed=2")?;
    Ok((key.into(), value.into()))
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let config = Config::load(&arguments.config, &arguments.overrides)?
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
