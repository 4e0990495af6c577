mod apply;
mod fit;
mod measured;

use std::path::Path;

use pinna_progress::Progress;
use pinna_report::{Block, Figure, Page, ReportError, Svg};

use crate::flags::WrongCall;
use crate::output::{Format, Outcome, has_extension};

/// Apply equalisers, and fit them to loudspeakers and headphones
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Apply(apply::Arguments),
    Fit(fit::Arguments),
    /// Hold measured responses against the EBU mask. The exit code is 1 if they are outside
    Check(measured::Measurements),
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    match arguments.command {
        Command::Apply(arguments) => apply::execute(arguments, format, progress),
        Command::Fit(arguments) => fit::execute(arguments, format, progress),
        Command::Check(measurements) => fit::check(measurements, format, progress),
    }
}

/// Refuses outputs that are inputs or each other, and a plot of an unknown kind.
fn check_outputs(
    outputs: &[&Path],
    plot: Option<&Path>,
    inputs: &[&Path],
) -> Result<(), Box<dyn std::error::Error>> {
    let all: Vec<_> = outputs.iter().copied().chain(plot).collect();
    if plot.is_some_and(|path| !has_extension(path, "html") && !has_extension(path, "svg")) {
        return Err(WrongCall::new("the plot's name must end in .html or .svg").into());
    } else if (1..all.len()).any(|index| all[..index].contains(&all[index])) {
        return Err(WrongCall::new("two outputs have one name; give each its own").into());
    }
    Ok(all.into_iter().try_for_each(|path| pinna_files::check_output(path, inputs))?)
}

/// All `plots` as a page, or the first alone as SVG.
fn plot_file(
    path: &Path,
    title: &str,
    subtitle: &str,
    plots: Vec<(String, Svg)>,
) -> Result<Vec<u8>, ReportError> {
    if has_extension(path, "svg") {
        return Ok(plots[0].1.as_str().into());
    }
    let mut page = Page::new(title, subtitle);
    page.section(
        "Plots",
        vec![Block::Figures(
            plots.into_iter().map(|(description, svg)| Figure::new(&description, svg)).collect(),
        )],
    );
    page.html().map(String::into_bytes)
}

fn channel_name(index: usize, count: usize) -> String {
    match (index, count) {
        (_, 1) => "All channels".into(),
        (0, 2) => "Left".into(),
        (1, 2) => "Right".into(),
        _ => format!("Channel {index}"),
    }
}
