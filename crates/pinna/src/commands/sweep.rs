use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use pinna_lab::{Lab, Slurm, SweepRun};
use serde_json::json;

use crate::flags::{ConfigFlags, DeviceFlag, WrongCall, key_and_value};
use crate::output::{FailedCheck, Format, Outcome, columns};
use crate::progress::Terminal;

const MAX_SEEDS: u64 = 10_000;

/// Do a run for every combination of config values and seeds, here or on Slurm
///
/// Repeat the command to carry a sweep on: finished runs are kept, and stopped ones resume.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigFlags,
    /// Values for a key, as in --grid model.latent=4,20; may be repeated. A [sweep] table does the same
    #[arg(long, value_name = "KEY=A,B,...", value_parser = key_and_value)]
    grid: Vec<(String, String)>,
    /// Seeds for each combination, as in 1,2,3 or 1-10
    #[arg(long, value_name = "SEEDS", value_parser = seed_list)]
    seeds: Option<String>,
    /// The sweep's folder [default: sweeps/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Where the runs are done
    #[arg(long, value_enum, ignore_case = true, default_value_t = Executor::Local)]
    executor: Executor,
    /// An option for sbatch, as in --sbatch=--time=30; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, value_parser = sbatch_option)]
    sbatch: Vec<String>,
    /// Let Slurm do at most this many runs at once
    #[arg(long, value_name = "N")]
    at_once: Option<NonZeroUsize>,
    /// Submit to Slurm, and do not wait
    #[arg(long)]
    no_wait: bool,
    /// Only list the runs and their states
    #[arg(long)]
    status: bool,
    /// Accepted as for `run`, but a sweep always carries on
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    device: DeviceFlag,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Executor {
    /// On this machine, one after another
    Local,
    /// As a job array, over a shared file system
    Slurm,
}

/// With its ranges written out.
fn seed_list(text: &str) -> Result<String, &'static str> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last): (u64, u64) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        (last.checked_sub(first)? < MAX_SEEDS).then_some(first..=last)
    };
    let ranges = text
        .split(',')
        .map(range)
        .collect::<Option<Vec<_>>>()
        .ok_or("give up to 10000 whole numbers, as in 1,2,3 or 1-10")?;
    Ok(ranges
        .into_iter()
        .flatten()
        .take(MAX_SEEDS as usize + 1)
        .map(|seed| seed.to_string())
        .collect::<Vec<_>>()
        .join(","))
}

/// Any other word would be taken for the job's script.
fn sbatch_option(text: &str) -> Result<String, &'static str> {
    let is_option =
        text.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    is_option
        .then(|| text.into())
        .ok_or("give one long option with its value, as in --sbatch=--time=30")
}

pub fn execute(
    mut arguments: Arguments,
    lab: &Lab,
    executable: &Path,
    format: Format,
    progress: &Terminal,
) -> Outcome {
    let is_for_slurm =
        !arguments.sbatch.is_empty() || arguments.at_once.is_some() || arguments.no_wait;
    if is_for_slurm && arguments.executor != Executor::Slurm {
        return Err(WrongCall::new(
            "--sbatch, --at-once and --no-wait are for a cluster; add --executor slurm",
        )
        .into());
    }
    arguments.grid.extend(arguments.seeds.map(|seeds| ("seed".into(), seeds)));
    let ConfigFlags { config, overrides } = &arguments.config;
    let sweep = lab.plan_sweep(config, overrides, &arguments.grid, arguments.out.as_deref())?;
    progress.on_interrupt("Stopped. To carry the sweep on, repeat the command.");
    let runs = match arguments.executor {
        _ if arguments.status => sweep.status()?,
        Executor::Local => sweep.run_locally(&arguments.device.open(progress)?, progress)?,
        Executor::Slurm => {
            let mut slurm = Slurm::new(executable);
            (slurm.device, slurm.options) = (arguments.device.device, arguments.sbatch);
            (slurm.at_once, slurm.waits) = (arguments.at_once.map(usize::from), !arguments.no_wait);
            sweep.run_on_slurm(&slurm, progress)?
        }
    };
    let (folder, finished) =
        (sweep.folder().display().to_string(), runs.iter().filter(|run| run.is_finished()).count());
    let has_ended = !arguments.status && (!arguments.no_wait || finished == runs.len());
    let comparison = (has_ended && finished > 0).then(|| sweep.collect()).transpose()?;
    let mut text =
        if comparison.is_some() && finished == runs.len() { String::new() } else { states(&runs) };
    if let Some(comparison) = &comparison {
        text += &format!(
            "{}Open {} in a browser.",
            super::compare::describe(comparison),
            sweep.folder().join("report.html").display()
        );
    }
    let result =
        format.choose(json!({"folder": folder, "runs": runs, "comparison": comparison}), text)?;
    if has_ended && finished < runs.len() {
        let verdict = format!(
            "{folder}: {} of {} runs failed; mend the cause, and repeat the command to carry them on",
            runs.len() - finished,
            runs.len()
        );
        return Err(FailedCheck { result, verdict }.into());
    }
    Ok(result)
}

fn states(runs: &[SweepRun]) -> String {
    let row = |run: &SweepRun| {
        vec![run.name.clone(), run.state.clone(), run.job.clone().unwrap_or_default()]
    };
    let errors =
        runs.iter().filter_map(|run| Some(format!("{}: {}\n", run.name, run.error.as_ref()?)));
    columns(&runs.iter().map(row).collect::<Vec<_>>()) + &errors.collect::<String>() + "\n"
}
