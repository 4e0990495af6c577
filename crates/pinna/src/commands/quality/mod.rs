mod pair;
mod tables;

use std::path::PathBuf;

use clap::ValueEnum;
use pinna_files::FileError;
use pinna_progress::Progress;
use pinna_quality::FilePairs;
use rayon::prelude::*;
use serde_json::json;

use crate::flags::WrongCall;
use crate::output::{Format, Outcome};

/// Score audio against its reference: PEAQ, ViSQOL and spatial errors
///
/// PEAQ and ViSQOL do not hear direction. For binaural audio, read the spatial errors too.
#[derive(clap::Args)]
pub struct Arguments {
    /// The true sound, or a folder of them
    reference: PathBuf,
    /// The sound to score, or a folder with files of the same names
    test: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Print the result as CSV
    #[arg(long)]
    csv: bool,
}

#[derive(clap::Args)]
struct Options {
    /// Which scores, as in --metric peaq,visqol
    #[arg(
        long = "metric",
        value_name = "M",
        value_delimiter = ',',
        ignore_case = true,
        default_value = "peaq,visqol,spatial"
    )]
    metrics: Vec<Metric>,
    /// Also give ViSQOL for each ear, as it otherwise mixes to mono
    #[arg(long)]
    per_ear: bool,
    /// Put half a second of silence in front for PEAQ, which otherwise skips that much in four of its variables
    #[arg(long)]
    peaq_pad: bool,
    /// Take the files to be in step for PEAQ and the spatial errors
    #[arg(long)]
    no_align: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Metric {
    Peaq,
    Visqol,
    Spatial,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let Arguments { reference, test, options, csv } = arguments;
    if csv && format == Format::Json {
        return Err(WrongCall::new("give --csv or --json, not both").into());
    }
    if !reference.is_dir() && !test.is_dir() {
        let scores = pair::score(&reference, &test, &options)?;
        if csv {
            return Ok(tables::csv(&[scores], &options));
        }
        let text = tables::details(&scores, &options);
        return format.choose(scores, text);
    }
    if let Some(file) = [&reference, &test].into_iter().find(|path| path.is_file()) {
        return Err(FileError::unsupported(
            file,
            "it is a file and the other is a folder; give two files or two folders",
        )
        .into());
    }

    let matched = FilePairs::find(&reference, &test)?;
    for path in &matched.unpaired {
        progress.warn(&format!(
            "{} has no partner in the other folder, and is left out.",
            path.display()
        ));
    }
    let mut pairs = Vec::new();
    progress.begin("scoring", 0, matched.pairs.len());
    // A thread that waits takes up another pair, so only a few are offered at a time.
    for batch in matched.pairs.chunks(rayon::current_num_threads()) {
        let scored: Vec<_> = batch
            .par_iter()
            .map(|(reference, test)| pair::score(reference, test, &options))
            .collect();
        for scores in scored {
            pairs.push(scores?);
            progress.advance(None);
        }
    }
    progress.end();
    if csv {
        return Ok(tables::csv(&pairs, &options));
    }
    let mut document = tables::means(&pairs, &options);
    let text = tables::overview(&pairs, &document, &options);
    document["unpaired"] = matched.unpaired.iter().map(|path| path.to_string_lossy()).collect();
    document["pairs"] = json!(pairs);
    format.choose(document, text)
}
