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

use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use pinna_lab::Lab;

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

fn completions(shell: Shell, format: Format) -> Outcome {
    let mut script = Vec::new();
    // A program that is built on this library has a name of its own.
    let program = std::env::current_exe()?;
    let name = program.file_stem().and_then(|name| name.to_str()).unwrap_or("pinna");
    clap_complete::generate(shell, &mut Arguments::command(), name, &mut script);
    let script = String::from_utf8(script)?;
    format.choose(serde_json::json!({"script": script}), script)
}

fn execute(command: Command, lab: &Lab, format: Format, terminal: &Terminal) -> Outcome {
    match command {
        Command::Locate(arguments) => commands::locate::execute(arguments, lab, format, terminal),
        Command::Move(arguments) => {
            commands::move_source::execute(arguments, lab, format, terminal)
        }
        Command::Encode(arguments) => commands::encode::execute(arguments, lab, format, terminal),
        Command::Run(arguments) => commands::run::execute(arguments, lab, format, terminal),
        Command::Eval(arguments) => commands::eval::execute(arguments, lab, format, terminal),
        Command::Generate(arguments) => {
            commands::generate::execute(arguments, lab, format, terminal)
        }
        Command::Render(arguments) => commands::render::execute(arguments, format, terminal),
        Command::Dataset(arguments) => commands::dataset::execute(arguments, format, terminal),
        Command::Hrtf(arguments) => commands::hrtf::execute(arguments, lab, format, terminal),
        Command::Quality(arguments) => commands::quality::execute(arguments, format, terminal),
        Command::Psycho(arguments) => commands::psycho::execute(arguments, format, terminal),
        Command::Measure(arguments) => commands::measure::execute(arguments, format, terminal),
        Command::Room(arguments) => commands::room::execute(arguments, format, terminal),
        Command::Simulate(arguments) => commands::simulate::execute(arguments, format, terminal),
        Command::Validate(arguments) => {
            commands::validate::execute(arguments, lab, format, terminal)
        }
        Command::Crossfeed(arguments) => commands::crossfeed::execute(arguments, format, terminal),
        Command::Eq(arguments) => commands::eq::execute(arguments, format, terminal),
        Command::Listen(arguments) => commands::listen::execute(arguments, lab, format, terminal),
        Command::Studio(arguments) => commands::studio::execute(arguments, lab, format, terminal),
        Command::Devices => commands::devices::execute(format),
        Command::Sweep(arguments) => commands::sweep::execute(arguments, lab, format, terminal),
        Command::Compare(arguments) => commands::compare::execute(arguments, lab, format, terminal),
        Command::Reproduce(arguments) => {
            commands::reproduce::execute(arguments, lab, format, terminal)
        }
        Command::Completions { shell } => completions(shell, format),
    }
}

/// Runs the command in the process's arguments, with the families and metrics of `registry`.
///
/// It takes over the process: it prints, sets how memory and signals are handled, and exits at once
/// on `--help` or a wrong call. The studio and Slurm jobs start the same executable again.
pub fn main(registry: family::Registry) -> ExitCode {
    let arguments = Arguments::parse();
    let format = if arguments.json { Format::Json } else { Format::Text };
    let terminal = Arc::new(Terminal::new(arguments.json_progress));
    terminal.clone().show_remarks();
    memory::keep_freed_memory();
    signals::survive_file_size_limit();
    let outcome = match Lab::new(registry) {
        Ok(lab) => execute(arguments.command, &lab, format, &terminal),
        Err(error) => Err(error.into()),
    };
    match outcome.and_then(|text| Ok(output::print(&text)?)) {
        Ok(()) => ExitCode::SUCCESS,
        // Some wrong calls can only be seen once the flags are put together.
        Err(error) if error.is::<flags::WrongCall>() => {
            terminal.fail(&error.to_string());
            ExitCode::from(2)
        }
        Err(error) => {
            if let Some(failed) = error.downcast_ref::<output::FailedCheck>() {
                // The exit code says that it failed, whether or not this can be printed.
                _ = output::print(&failed.result);
            }
            terminal.fail(&error.to_string());
            ExitCode::FAILURE
        }
    }
}
