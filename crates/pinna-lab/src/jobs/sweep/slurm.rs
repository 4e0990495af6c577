//! A sweep as Slurm job arrays, over a shared file system. The job script is fixed text: names and
//! settings reach it as arguments and files, and no command goes through a shell.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use pinna_compute::DeviceChoice;
use sha2::{Digest, Sha256};

use super::controller::{JobId, ask, job_name, location, max_tasks, queue};
use super::{Sweep, SweepRun, continuing};
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::directory::RunDirectory;
use crate::store::sweep_index::{INDEX, Index, is_finished};

const FOLDER: &str = "slurm";
const SCRIPT: &str = "slurm/job.sh";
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
    /// The most runs that may go at once. Each array then waits for the one before it.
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
        queue(&self.directory, &Index::default())?;
        let (lock, mut index) = self.open(progress)?;
        let queued = queue(&self.directory, &index)?;
        let is_due = |run: &SweepRun| {
            !run.is_finished()
                && !JobId::of_run(&index, &run.name).is_some_and(|job| queued.contains_key(&job))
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
        let mut earlier: BTreeSet<JobId> = queued.keys().map(JobId::array).collect();
        for configs in due.chunks(max_tasks(&self.directory, &slurm.options)) {
            let names: Vec<_> = configs.iter().map(|config| config.name()).collect();
            for (config, name) in configs.iter().zip(&names) {
                let config = continuing(config, &RunDirectory::new(&self.directory.path(name)))?;
                let text = config.to_toml(|_, path| path.into());
                self.directory.write(format!("{FOLDER}/{name}.toml"), text)?;
            }
            let job = self.submit(&names, slurm, &earlier)?;
            for (name, task) in names.iter().zip(1..) {
                index.jobs.insert(name.to_string(), format!("{}_{task}", job.number));
                index.clusters.remove(*name);
                index
                    .clusters
                    .extend(job.cluster.clone().map(|cluster| (name.to_string(), cluster)));
            }
            self.directory.write_json(INDEX, &index)?;
            let place = job.cluster.as_ref().map_or(String::new(), |name| format!(" on {name}"));
            progress.note(&format!(
                "Submitted {} run(s) as job {}{place}.",
                names.len(),
                job.number
            ));
            earlier = BTreeSet::from([job]);
        }
        drop(lock);
        if slurm.waits {
            progress.note("Waiting for the jobs. They go on if you stop this command; repeat it to collect them.");
            self.wait(&index, progress)?;
        }
        self.status()
    }

    /// `earlier` are the sweep's arrays that may still be queued.
    fn submit(
        &self,
        names: &[&str],
        slurm: &Slurm,
        earlier: &BTreeSet<JobId>,
    ) -> Result<JobId, LabError> {
        // Named for its content, so that a later submission cannot change an earlier one's list.
        let text = names.join("\n") + "\n";
        let list = format!("{FOLDER}/runs-{:.8x}.txt", Sha256::digest(&text));
        self.directory.write(&list, text)?;
        let throttle = slurm.at_once.map_or(String::new(), |count| format!("%{count}"));
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(self.folder()).args(&slurm.options);
        sbatch.args(["--parsable", "--requeue", "--open-mode=append"]);
        if let Some(first) = earlier.first().filter(|_| slurm.at_once.is_some()) {
            // A limit holds only within one array, and a dependency only within one cluster.
            let here = earlier.iter().filter(|job| job.cluster == first.cluster);
            let numbers: Vec<_> = here.map(|job| job.number.as_str()).collect();
            let own =
                slurm.options.iter().rev().find_map(|option| option.strip_prefix("--dependency="));
            let own = own.map_or(String::new(), |list| format!("{list},"));
            sbatch.arg(format!("--dependency={own}afterany:{}", numbers.join(":")));
            sbatch.args(first.cluster.iter().map(|name| format!("--clusters={name}")));
        }
        // Slurm would expand a % in the folder's name too.
        let folder = location(&self.directory)?.to_string_lossy().replace('%', "%%");
        sbatch.arg(format!("--output={folder}/{FOLDER}/%A_%a.log"));
        sbatch.args([
            format!("--job-name={}", job_name(&self.directory)?),
            format!("--array=1-{}{throttle}", names.len()),
        ]);
        sbatch.arg(SCRIPT).arg(&slurm.program).args([list, slurm.device.to_string()]);
        let answer = ask(sbatch, &self.directory)?;
        JobId::of_answer(&answer).ok_or_else(|| {
            self.directory.error(format!(
                "sbatch gave no job number, but `{}`; check the --sbatch options",
                answer.trim()
            ))
        })
    }

    fn wait(&self, index: &Index, progress: &dyn Progress) -> Result<(), LabError> {
        let (began, mut said, mut unanswered) = (Instant::now(), String::new(), 0);
        loop {
            match queue(&self.directory, index) {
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
pub(super) fn add_states(
    directory: &RunDirectory,
    index: &Index,
    runs: &mut [SweepRun],
) -> Result<(), LabError> {
    let queued = queue(directory, index)?;
    for run in runs.iter_mut().filter(|run| !run.is_finished()) {
        let Some(job) = JobId::of_run(index, &run.name) else { continue };
        match queued.get(&job) {
            Some(state) => run.state = state.clone(),
            // It may have ended since its folder was looked at.
            None if is_finished(&directory.path(&run.name)) => run.state = "finished".into(),
            None => {
                let log = directory.path(format!("{FOLDER}/{}.log", job.number));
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
