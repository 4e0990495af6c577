use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_dsp::{WavFormat, encode_wav};
use pinna_files::StagedDirectory;
use pinna_hrtf::Direction;
use pinna_lab::{Lab, Progress, TestRequest};
use pinna_listening::{Analysis, AnalysisOptions, Kind, Session, Test};
use pinna_studio::Server;
use serde_json::json;

use crate::flags::{WrongCall, named, within};
use crate::output::{Format, Outcome, columns, has_extension, serve};

/// Design, run and analyse blind listening tests
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Make a test that compares a run's models with the measured responses
    New {
        /// A finished run
        run: PathBuf,
        /// A new folder for the test and its stimuli
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// What listeners are asked
        #[arg(long, ignore_case = true, default_value = "mushra", value_parser = named(Kind::ALL, Kind::name))]
        kind: Kind,
        /// The sound [default: the run's own]
        #[arg(long, value_name = "AUDIO")]
        input: Option<PathBuf>,
        /// An item at the measured direction nearest to this; may be repeated
        #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true)]
        at: Vec<Direction>,
        /// How many held-out directions are items
        #[arg(long, value_name = "N", default_value_t = 6, conflicts_with = "at", value_parser = value_parser!(u8).range(1..))]
        directions: u8,
    },
    /// Prepare a test's stimuli, and report any fault
    Check {
        /// The test's TOML file
        test: PathBuf,
        /// Write the stimuli, as listeners will hear them, to this new folder
        #[arg(long, value_name = "DIR")]
        export: Option<PathBuf>,
    },
    /// Run a test in a browser on this machine
    Serve {
        /// The test's TOML file
        test: PathBuf,
        /// On 127.0.0.1; 0 takes any that is free
        #[arg(long, value_name = "N", default_value_t = 8731)]
        port: u16,
        /// Where answers are kept [default: TEST-results]
        #[arg(long, value_name = "DIR")]
        results: Option<PathBuf>,
    },
    /// Print a test's answers as CSV
    Export {
        /// A folder of results, or its test
        results: PathBuf,
    },
    #[command(alias = "analyze")]
    Analyse(Analyse),
}

/// Give the statistics of a test's answers
#[derive(clap::Args)]
struct Analyse {
    /// A table such as listener,item,condition,rating; or a folder of results, or its test
    #[arg(value_name = "CSV")]
    answers: PathBuf,
    /// A report with plots
    #[arg(short, long, value_name = "HTML")]
    output: Option<PathBuf>,
    /// The lowest and the highest rating [default: 0,100, or -10,10 for small ratings]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = scale)]
    scale: Option<[f64; 2]>,
    /// The hidden reference's condition, for screening after ITU-R BS.1534
    #[arg(long, value_name = "NAME")]
    reference: Option<String>,
    /// Leave out the listeners that screening flags
    #[arg(long)]
    exclude_flagged: bool,
    /// Objective scores to correlate with, by item and condition
    #[arg(long, value_name = "CSV")]
    scores: Option<PathBuf>,
    /// Add the analysis of annoyance ratings
    #[arg(long)]
    annoyance: bool,
    /// For that: how near its last value a running mean must stay [default: half the noticeable difference]
    #[arg(long, value_name = "POINTS", value_parser = within(0.0..=100.0))]
    margin: Option<f64>,
}

fn scale(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |part: &str| part.trim().parse().ok().filter(|x: &f64| x.abs() <= 1e9);
    text.split_once(',')
        .and_then(|(low, high)| Some([number(low)?, number(high)?]))
        .filter(|[low, high]| low < high)
        .ok_or("write the lowest and the highest rating, as in 1,5")
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    match arguments.command {
        Command::New { run, out, kind, input, at, directions } => {
            let mut request = TestRequest::new(kind);
            (request.input, request.at, request.directions) = (input, at, directions.into());
            let test =
                lab.make_listening_test(&run, &request, &out, progress)?.display().to_string();
            format.choose(
                json!({"test": test}),
                format!("Wrote {test}. Run it with `pinna listen serve`."),
            )
        }
        Command::Check { test, export } => check(&test, export.as_deref(), format, progress),
        Command::Serve { test, port, results } => {
            let folder = results.unwrap_or_else(|| Test::results_beside(&test));
            let session = Session::open(Test::read(&test)?, &folder)?;
            session.stimuli().notes().iter().for_each(|note| progress.warn(note));
            progress.note(&format!("Answers are kept in {}.", folder.display()));
            serve(Server::listening_test(session, port), port, format)
        }
        Command::Export { results } => {
            let table = pinna_listening::results_csv(&if has_extension(&results, "toml") {
                Test::results_beside(&results)
            } else {
                results
            })?;
            format.choose(json!({"csv": table}), table)
        }
        Command::Analyse(arguments) => analyse(arguments, format),
    }
}

fn check(path: &Path, export: Option<&Path>, format: Format, progress: &dyn Progress) -> Outcome {
    let test = Test::read(path)?;
    let (stimuli, trials) = (test.stimuli()?, test.trials(1).len());
    stimuli.notes().iter().for_each(|note| progress.warn(note));
    if let Some(staged) = export.map(StagedDirectory::new).transpose()? {
        for (index, (name, sound)) in stimuli.all().enumerate() {
            let safe: String = name
                .chars()
                .take(60)
                .map(|c| if c.is_alphanumeric() || " -.".contains(c) { c } else { '_' })
                .collect();
            staged.write(
                Path::new(&format!("{:03} {safe}.wav", index + 1)),
                &encode_wav(sound, WavFormat::Float32),
            )?;
        }
        staged.commit()?;
    }
    let (kind, count) = (test.kind().name(), stimuli.all().count());
    format.choose(json!({"kind": kind, "stimuli": count, "trials": trials, "warnings": stimuli.notes()}), format!("A {kind} test with {count} stimuli, and {trials} trials for each listener, practice included."))
}

fn analyse(arguments: Analyse, format: Format) -> Outcome {
    if let Some(output) = &arguments.output {
        if !has_extension(output, "html") {
            return Err(WrongCall::new("the report's name must end in .html").into());
        }
        pinna_files::check_output(
            output,
            &[&arguments.answers]
                .into_iter()
                .chain(&arguments.scores)
                .map(PathBuf::as_path)
                .collect::<Vec<_>>(),
        )?;
    }
    let mut options = AnalysisOptions::default();
    (options.scale, options.reference, options.scores) =
        (arguments.scale, arguments.reference, arguments.scores);
    (options.excludes_flagged, options.is_annoyance, options.margin) =
        (arguments.exclude_flagged, arguments.annoyance, arguments.margin);
    let analysis = Analysis::of(&arguments.answers, &options)?;
    if let Some(output) = &arguments.output {
        pinna_files::write_atomically(output, analysis.html()?.as_bytes())?;
    }
    format.choose(analysis.json().clone(), analysis.text(columns))
}
