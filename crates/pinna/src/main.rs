//! The `pinna` command line.

mod commands;
mod output;
mod place;
mod progress;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use commands::{eval, generate, run};
use output::Format;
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
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Eval(eval::Arguments),
    Generate(generate::Arguments),
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let format = if arguments.json { Format::Json } else { Format::Text };
    let terminal = Terminal::default();
    let outcome = match arguments.command {
        Command::Run(arguments) => run::execute(arguments, format, &terminal),
        Command::Eval(arguments) => eval::execute(arguments, format, &terminal),
        Command::Generate(arguments) => generate::execute(arguments, format, &terminal),
    };
    match outcome.and_then(|text| Ok(output::print(&text)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal.fail(&error.to_string());
            ExitCode::FAILURE
        }
    }
}
