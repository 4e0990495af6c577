//! The `pinna` command line.

mod allocator;
mod commands;
mod flags;
mod output;
mod place;
mod progress;
mod signals;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use commands::*;
use output::{Format, Outcome};
use progress::Terminal;

/// A research framework for binaural audio.
///
/// Angles are in degrees: azimuth 0 is ahead and 90 is left, and elevation is positive upwards.
/// To begin, try `pinna run quickstart`.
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
    Run(run::Arguments),
    Eval(eval::Arguments),
    Generate(generate::Arguments),
    Sweep(sweep::Arguments),
    Compare(compare::Arguments),
    Reproduce(reproduce::Arguments),
    Render(render::Arguments),
    Dataset(dataset::Arguments),
    Hrtf(hrtf::Arguments),
    Quality(quality::Arguments),
    Psycho(psycho::Arguments),
    Measure(measure::Arguments),
    Room(room::Arguments),
    Validate(validate::Arguments),
    Crossfeed(crossfeed::Arguments),
    Eq(eq::Arguments),
    Listen(listen::Arguments),
    Studio(studio::Arguments),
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
    clap_complete::generate(shell, &mut Arguments::command(), "pinna", &mut script);
    let script = String::from_utf8(script)?;
    format.choose(serde_json::json!({"script": script}), script)
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let format = if arguments.json { Format::Json } else { Format::Text };
    let terminal = Terminal::new(arguments.json_progress);
    allocator::keep_freed_memory();
    signals::survive_file_size_limit();
    let outcome = match arguments.command {
        Command::Run(arguments) => run::execute(arguments, format, &terminal),
        Command::Eval(arguments) => eval::execute(arguments, format, &terminal),
        Command::Generate(arguments) => generate::execute(arguments, format, &terminal),
        Command::Render(arguments) => render::execute(arguments, format, &terminal),
        Command::Dataset(arguments) => dataset::execute(arguments, format, &terminal),
        Command::Hrtf(arguments) => hrtf::execute(arguments, format, &terminal),
        Command::Quality(arguments) => quality::execute(arguments, format, &terminal),
        Command::Psycho(arguments) => psycho::execute(arguments, format, &terminal),
        Command::Measure(arguments) => measure::execute(arguments, format, &terminal),
        Command::Room(arguments) => room::execute(arguments, format, &terminal),
        Command::Validate(arguments) => validate::execute(arguments, format, &terminal),
        Command::Crossfeed(arguments) => crossfeed::execute(arguments, format, &terminal),
        Command::Eq(arguments) => eq::execute(arguments, format, &terminal),
        Command::Listen(arguments) => listen::execute(arguments, format, &terminal),
        Command::Studio(arguments) => studio::execute(arguments, format, &terminal),
        Command::Devices => devices::execute(format),
        Command::Sweep(arguments) => sweep::execute(arguments, format, &terminal),
        Command::Compare(arguments) => compare::execute(arguments, format, &terminal),
        Command::Reproduce(arguments) => reproduce::execute(arguments, format, &terminal),
        Command::Completions { shell } => completions(shell, format),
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
