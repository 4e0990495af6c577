//! A sweep as Slurm job arrays, over a shared file system. The job script is fixed text: names and
//! settings reach it as arguments and files, and no command goes through a shell.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use pinna_compute::DeviceChoice;
use pinna_files::FileError;
use sha2::{Digest, Sha256};

use super::{Sweep, SweepRun, continuing};
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::directory::RunDirectory;
use crate::store::sweep_index::{INDEX, Index, is_finished};

const FOLDER: &str = "slurm";
const SCRIPT: &str = "slurm/job.sh";
/// The highest task number that Slurm allows by default.
const MAX_ARRAY: usize = 1000;
/// A busy controller does not always answer.
const MAX_UNANSWERED: usize = 10;

/// How to submit a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slurm {
    /// The `pinna` program, by a path that the nodes can reach.
    pub program: PathBuf,
    /// What each job runs on.
    pub device: DeviceChoice,
    /// Further options for `sbatch`, each one word such as `--time=30`.
    pub options: Vec<String>,
    /// The most runs of an array that may go at once.
    pub at_once: Option<usize>,
    /// Whether to return only when the jobs have ended.
    pub waits: bool,
}

impl Slurm {
    /// On the CPU, with the cluster's defaults, and waiting.
    pub fn new(program: &Path) -> Self {
        Self {
            program: program.into(),
            device: DeviceChoice::Cpu,
            options: Vec::new(),
            at_once: None,
            waits: true,
        }
    }
}

impl Sweep {
    /// Submits the runs that are neither finished nor queued.
    pub fn run_on_slurm(
        &self,
        slurm: &Slurm,
        progress: &dyn Progress,
    ) -> Result<Vec<SweepRun>, LabError> {
        // Before anything is written, this shows that there is a Slurm.
        queue(&self.directory)?;
        let (lock, mut index) = self.open(progress)?;
        let queued = queue(&self.directory)?;
        let is_due = |run: &SweepRun| {
            !run.is_finished() && !run.job.as_ref().is_some_and(|job| queued.contains_key(job))
        };
        let due: Vec<_> = self
            .on_disk(&index)
            .iter()
            .zip(&self.configs)
            .filter(|(run, _)| is_due(run))
            .map(|(_, config)| config)
            .collect();
        self.directory.make_folder(FOLDER)?;
        self.directory.write(SCRIPT, include_str!("job.sh"))?;
        for configs in due.chunks(MAX_ARRAY) {
            let names: Vec<_> = configs.iter().map(|config| config.name()).collect();
            for (config, name) in configs.iter().zip(&names) {
                let config = continuing(config, &RunDirectory::new(&self.directory.path(name)))?;
                let text = config.to_toml(|_, path| path.into());
                self.directory.write(format!("{FOLDER}/{name}.toml"), text)?;
            }
            let job = self.submit(&names, slurm)?;
            index.jobs.extend(
                names
                    .iter()
                    .zip(1..)
                    .map(|(name, task)| (name.to_string(), format!("{job}_{task}"))),
            );
            self.directory.write_json(INDEX, &index)?;
            progress.note(&format!("Submitted {} run(s) as job {job}.", names.len()));
        }
        drop(lock);
        if slurm.waits {
            progress.note("Waiting for the jobs. They go on if you stop this command; repeat it to collect them.");
            self.wait(&index, progress)?;
        }
        self.status()
    }

    /// Gives the job's number.
    fn submit(&self, names: &[&str], slurm: &Slurm) -> Result<u64, LabError> {
        // Named for its content, so that a later submission cannot change an earlier one's list.
        let text = names.join("\n") + "\n";
        let list = format!("{FOLDER}/runs-{:.8x}.txt", Sha256::digest(&text));
        self.directory.write(&list, text)?;
        let throttle = slurm.at_once.map_or(String::new(), |count| format!("%{count}"));
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(self.folder()).args(&slurm.options);
        sbatch.args(["--parsable", "--requeue", "--open-mode=append"]);
        // Slurm would expand a % in the folder's name too.
        let folder = location(&self.directory)?.to_string_lossy().replace('%', "%%");
        sbatch.arg(format!("--output={folder}/{FOLDER}/%A_%a.log"));
        sbatch.args([
            format!("--job-name={}", job_name(&self.directory)?),
            format!("--array=1-{}{throttle}", names.len()),
        ]);
        sbatch.arg(SCRIPT).arg(&slurm.program).args([list, slurm.device.to_string()]);
        let answer = ask(sbatch, &self.directory)?;
        // With several clusters, its name follows.
        let number =
            answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse().ok());
        number.ok_or_else(|| {
            self.directory.error(format!(
                "sbatch gave no job number, but `{}`; check the --sbatch options",
                answer.trim()
            ))
        })
    }

    fn wait(&self, index: &Index, progress: &dyn Progress) -> Result<(), LabError> {
        let (began, mut said, mut unanswered) = (Instant::now(), String::new(), 0);
        loop {
            match queue(&self.directory) {
                Ok(queued) if queued.is_empty() => return Ok(()),
                Ok(queued) => {
                    let mut counts = BTreeMap::from([(
                        "finished",
                        self.on_disk(index).iter().filter(|run| run.is_finished()).count(),
                    )]);
                    queued.values().for_each(|state| *counts.entry(state).or_default() += 1);
                    let line = counts
                        .iter()
                        .map(|(state, count)| format!("{count} {state}"))
                        .collect::<Vec<_>>()
                        .join(", ");
                    if line != said {
                        progress.note(&line);
                    }
                    (said, unanswered) = (line, 0);
                }
                Err(error) if unanswered == MAX_UNANSWERED => return Err(error),
                Err(_) => unanswered += 1,
            }
            // Ever more rarely, since all users share the controller.
            std::thread::sleep(
                (began.elapsed() / 30).clamp(Duration::from_secs(1), Duration::from_secs(60)),
            );
        }
    }
}

/// Gives each unfinished run its job's state. One whose job has left the queue has failed.
pub(super) fn add_states(directory: &RunDirectory, runs: &mut [SweepRun]) -> Result<(), LabError> {
    let queued = queue(directory)?;
    for run in runs.iter_mut().filter(|run| !run.is_finished()) {
        let Some(job) = &run.job else { continue };
        match queued.get(job) {
            Some(state) => run.state = state.clone(),
            // It may have ended since its folder was looked at.
            None if is_finished(&directory.path(&run.name)) => run.state = "finished".into(),
            None => {
                let log = directory.path(format!("{FOLDER}/{job}.log"));
                let text = pinna_files::read_text(&log).unwrap_or_default();
                let cause = text
                    .lines()
                    .rev()
                    .find_map(|line| line.split_once("error: "))
                    .map_or("its job ended early", |(_, cause)| cause);
                run.fail(format!("{cause} (see {})", log.display()));
            }
        }
    }
    Ok(())
}

/// The states of the sweep's jobs that have not ended, by `JOB_TASK`.
fn queue(directory: &RunDirectory) -> Result<BTreeMap<String, String>, LabError> {
    let mut squeue = Command::new("squeue");
    squeue.args([
        "--noheader",
        "--all",
        "--array",
        "--format=%i %T",
        &format!("--name={}", job_name(directory)?),
    ]);
    // Each of these would act as a further option.
    std::env::vars_os()
        .filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
        .for_each(|(name, _)| _ = squeue.env_remove(name));
    let listing = ask(squeue, directory)?;
    Ok(listing
        .lines()
        .filter_map(|line| line.trim().split_once(' '))
        .map(|(job, state)| (job.into(), state.to_lowercase()))
        .collect())
}

fn location(RunDirectory { root }: &RunDirectory) -> Result<PathBuf, FileError> {
    root.canonicalize()
        .or_else(|_| std::path::absolute(root))
        .map_err(|source| FileError::read(root, source))
}

fn job_name(directory: &RunDirectory) -> Result<String, FileError> {
    Ok(format!(
        "pinna-{:.12x}",
        Sha256::digest(location(directory)?.as_os_str().as_encoded_bytes())
    ))
}

fn ask(mut command: Command, directory: &RunDirectory) -> Result<String, LabError> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        directory.error(format!("cannot start Slurm's `{name}`: {error}; run this on a cluster's login node, or use --executor local"))
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(directory.error(format!(
            "`{name}` failed: {}; mend that, and repeat the command",
            said.trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
