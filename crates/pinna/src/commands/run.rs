use std::path::{Path, PathBuf};

use pinna_lab::{Lab, Progress, Start};

use crate::flags::WrongCall;
use crate::output::{Format, Outcome};
use crate::progress::Terminal;

const CONFIG: &str = "config.toml";
const RUNS: &str = "runs";

/// Train VAEs, score them and write a report
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    config: crate::flags::ConfigFlags,
    /// The run's folder [default: runs/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Carry on the run in that folder, from its last checkpoint. CONFIG may be the folder itself
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

pub fn execute(arguments: Arguments, lab: &Lab, format: Format, progress: &Terminal) -> Outcome {
    let given = &arguments.config.config;
    let own_run = if given.ends_with(CONFIG) { given.parent() } else { Some(given.as_path()) };
    let own_run = own_run
        .map(|folder| if folder == "" { Path::new(".") } else { folder })
        .filter(|folder| is_run(folder));
    let is_built_in = pinna_lab::Config::built_in_names().any(|name| given == name);
    if own_run == Some(given) && !arguments.resume && !is_built_in {
        return Err(WrongCall::new(format!(
            "{} is a run's folder; add --resume to carry it on, or give its {CONFIG} to start anew",
            given.display()
        ))
        .into());
    }
    // A run's folder may have the name of the built-in config that it was made from.
    let resumed = own_run.filter(|_| {
        arguments.resume
            && arguments.out.is_none()
            && !(is_built_in && is_run(&Path::new(RUNS).join(given)))
    });
    let path = resumed.map_or(given.clone(), |folder| folder.join(CONFIG));
    let config =
        lab.config(&path, &arguments.config.overrides)?.on(&arguments.device.open(progress)?);
    let out = resumed
        .map(PathBuf::from)
        .or(arguments.out)
        .unwrap_or_else(|| Path::new(RUNS).join(config.name()));
    if arguments.resume && !is_run(&out) {
        progress.note(&format!(
            "There is no run to resume in {}, so a new run starts there.",
            out.display()
        ));
    }
    progress.on_interrupt(&format!(
        "Stopped. To carry on from the last checkpoint: pinna run {} --resume",
        shell_word(&out.to_string_lossy())
    ));
    let start = if arguments.resume { Start::Resume } else { Start::Fresh };
    let metrics = pinna_lab::run(&config, &out, start, progress)?;
    Ok(match format {
        Format::Json => metrics.to_json(),
        Format::Text => {
            format!("{metrics}\nOpen {} in a browser.", out.join("report.html").display())
        }
    })
}

fn is_run(folder: &Path) -> bool {
    folder.join("manifest.json").exists()
}

/// `text` as one word of a POSIX shell's command.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
