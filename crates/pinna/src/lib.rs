//! The `pinna` command line, as a library.
//!
//! A few lines give a program every command, with its own models and metrics beside Pinna's:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let registry = pinna::built_in_registry();
//!     // Add to it here, as in `registry.with_family(MyFamily).with_metric(MyMetric)`.
//!     pinna::main(registry)
//! }
//! ```

mod commands;
mod flags;
mod memory;
mod output;
mod place;
mod progress;
mod room_flags;
mod signals;

use std::error::Error;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use pinna_lab::{Lab, Progress};

pub use pinna_lab::built_in_registry;
pub use {pinna_dsp as dsp, pinna_family as family, pinna_hrtf as hrtf};

use output::{Format, Outcome};
use progress::Terminal;

/// A research framework for binaural audio.
///
/// Angles are in degrees: azimuth 0 is ahead and 90 is left, and elevation is positive upwards.
/// To begin, try `pinna locate` on a binaural recording, or `pinna run quickstart`.
#[derive(Parser)]
#[command(name = "pinna", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON document
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Report progress, warnings and errors as lines of JSON on standard error
    #[arg(long, global = true, display_order = 101)]
    json_progress: bool,
}

#[derive(Subcommand)]
enum Command {
    Locate(commands::locate::Arguments),
    Move(commands::move_source::Arguments),
    Run(commands::run::Arguments),
    Eval(commands::eval::Arguments),
    Generate(commands::generate::Arguments),
    Encode(commands::encode::Arguments),
    Sweep(commands::sweep::Arguments),
    Compare(commands::compare::Arguments),
    Reproduce(commands::reproduce::Arguments),
    Render(commands::render::Arguments),
    Dataset(commands::dataset::Arguments),
    Hrtf(commands::hrtf::Arguments),
    Quality(commands::quality::Arguments),
    Psycho(commands::psycho::Arguments),
    Measure(commands::measure::Arguments),
    Room(commands::room::Arguments),
    Simulate(commands::simulate::Arguments),
    Validate(commands::validate::Arguments),
    Crossfeed(commands::crossfeed::Arguments),
    Eq(commands::eq::Arguments),
    Listen(commands::listen::Arguments),
    Studio(commands::studio::Arguments),
    /// List the CPU and the GPUs
    Devices,
    /// Print a script that makes a shell complete Pinna's commands
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: Shell,
    },
}

fn completions(shell: Shell, executable: &Path, format: Format) -> Outcome {
    let mut script = Vec::new();
    // A program that is built on this library has a name of its own.
    let name = executable.file_stem().and_then(|name| name.to_str()).unwrap_or("pinna");
    clap_complete::generate(shell, &mut Arguments::command(), name, &mut script);
    let script = String::from_utf8(script)?;
    format.choose(serde_json::json!({"script": script}), script)
}

/// Any command, in a process that is Pinna's.
fn execute_in_terminal(
    command: Command,
    lab: &Lab,
    executable: &Path,
    format: Format,
    terminal: &Terminal,
) -> Outcome {
    match command {
        Command::Run(arguments) => commands::run::execute(arguments, lab, format, terminal),
        Command::Sweep(arguments) => {
            commands::sweep::execute(arguments, lab, executable, format, terminal)
        }
        Command::Studio(arguments) => {
            commands::studio::execute(arguments, lab, executable, format, terminal)
        }
        Command::Completions { shell } => completions(shell, executable, format),
        other => execute(other, lab, format, terminal),
    }
}

fn execute(command: Command, lab: &Lab, format: Format, progress: &dyn Progress) -> Outcome {
    match command {
        Command::Locate(arguments) => commands::locate::execute(arguments, lab, format, progress),
        Command::Move(arguments) => {
            commands::move_source::execute(arguments, lab, format, progress)
        }
        Command::Encode(arguments) => commands::encode::execute(arguments, lab, format, progress),
        Command::Eval(arguments) => commands::eval::execute(arguments, lab, format, progress),
        Command::Generate(arguments) => {
            commands::generate::execute(arguments, lab, format, progress)
        }
        Command::Render(arguments) => commands::render::execute(arguments, format, progress),
        Command::Dataset(arguments) => commands::dataset::execute(arguments, format, progress),
        Command::Hrtf(arguments) => commands::hrtf::execute(arguments, lab, format, progress),
        Command::Quality(arguments) => commands::quality::execute(arguments, format, progress),
        Command::Psycho(arguments) => commands::psycho::execute(arguments, format, progress),
        Command::Measure(arguments) => commands::measure::execute(arguments, format, progress),
        Command::Room(arguments) => commands::room::execute(arguments, format, progress),
        Command::Simulate(arguments) => commands::simulate::execute(arguments, format, progress),
        Command::Validate(arguments) => {
            commands::validate::execute(arguments, lab, format, progress)
        }
        Command::Crossfeed(arguments) => commands::crossfeed::execute(arguments, format, progress),
        Command::Eq(arguments) => commands::eq::execute(arguments, format, progress),
        Command::Listen(arguments) => commands::listen::execute(arguments, lab, format, progress),
        Command::Devices => commands::devices::execute(format),
        Command::Compare(arguments) => commands::compare::execute(arguments, lab, format, progress),
        Command::Reproduce(arguments) => {
            commands::reproduce::execute(arguments, lab, format, progress)
        }
        Command::Run(_) | Command::Sweep(_) | Command::Studio(_) | Command::Completions { .. } => {
            Err(flags::WrongCall::new("this command needs a process of its own").into())
        }
    }
}

fn with_name(words: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    ["pinna".into()].into_iter().chain(words)
}

/// Runs the command in `words`, which follow `pinna`, and gives the text that it prints with `--json`.
///
/// It leaves the process as it is, so it refuses `run`, `sweep`, `studio` and `completions`.
pub fn answer(
    lab: &Lab,
    words: impl IntoIterator<Item = OsString>,
    progress: &dyn Progress,
) -> Result<String, Box<dyn Error>> {
    let arguments = Arguments::try_parse_from(with_name(words)).map_err(|error| {
        // The usage follows the first paragraph.
        let text = error.to_string();
        text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").to_string()
    })?;
    execute(arguments.command, lab, Format::Json, progress)
}

/// Runs the command in the process's arguments, with the families and metrics of `registry`.
///
/// It takes over the process: it prints, sets how memory and signals are handled, and exits at once
/// on `--help` or a wrong call. The studio and Slurm jobs start the same executable again.
pub fn main(registry: family::Registry) -> ExitCode {
    let executable = std::env::current_exe().unwrap_or_else(|_| "pinna".into());
    exit_code(Arguments::parse(), registry, &executable).into()
}

/// As [`main`], for a program that is no executable of its own, such as a script. It runs `words`, has
/// the studio and Slurm jobs start `executable`, and gives the exit code.
pub fn main_as(
    registry: family::Registry,
    executable: &Path,
    words: impl IntoIterator<Item = OsString>,
) -> u8 {
    exit_code(Arguments::parse_from(with_name(words)), registry, executable)
}

fn exit_code(arguments: Arguments, registry: family::Registry, executable: &Path) -> u8 {
    let format = if arguments.json { Format::Json } else { Format::Text };
    let terminal = Arc::new(Terminal::new(arguments.json_progress));
    terminal.clone().show_remarks();
    memory::keep_freed_memory();
    signals::survive_file_size_limit();
    let outcome = match Lab::new(registry) {
        Ok(lab) => execute_in_terminal(arguments.command, &lab, executable, format, &terminal),
        Err(error) => Err(error.into()),
    };
    match outcome.and_then(|text| Ok(output::print(&text)?)) {
        Ok(()) => 0,
        // Some wrong calls can only be seen once the flags are put together.
        Err(error) if error.is::<flags::WrongCall>() => {
            terminal.fail(&error.to_string());
            2
        }
        Err(error) => {
            if let Some(failed) = error.downcast_ref::<output::FailedCheck>() {
                // The exit code says that it failed, whether or not this can be printed.
                _ = output::print(&failed.result);
            }
            terminal.fail(&error.to_string());
            1
        }
    }
}
