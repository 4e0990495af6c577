use std::io::BufRead;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, ValueEnum, value_parser};
use pinna_dsp::{WavFormat, encode_wav};
use pinna_files::FileError;
use pinna_lab::{Choices, Lab, Measurements, Progress, Subjects};

use crate::output::{Format, Outcome};

/// Make a set for one listener, from the size of their head and ears or from their choices by ear
#[derive(clap::Args)]
#[command(group(ArgGroup::new("known").required(true).multiple(true)))]
pub struct Arguments {
    /// The built-in model, or a finished run of `people` or `subjects`
    #[arg(long, value_name = "RUN", default_value = Subjects::BUILT_IN)]
    model: PathBuf,
    /// A size in cm, as in --measure head_width=15.2 --measure pinna_height=6.4
    #[arg(long, value_name = "NAME=VALUE", group = "known", value_parser = name_and_value)]
    measure: Vec<(String, f64)>,
    /// A table with those names as its header, and one row
    #[arg(long, value_name = "CSV", group = "known", conflicts_with = "measure")]
    measurements: Option<PathBuf>,
    /// Play the listener this many pairs, as OUTPUT.a.wav and OUTPUT.b.wav, and read each answer from the keyboard
    #[arg(long, value_name = "N", group = "known", num_args = 0..=1, default_missing_value = "20", value_parser = value_parser!(u16).range(1..=1000))]
    ask: Option<u16>,
    /// Answers that were given before, as in --answers a,b,same,a
    #[arg(long, value_name = "LIST", group = "known", value_delimiter = ',', ignore_case = true)]
    answers: Vec<Answer>,
    /// Chooses the pairs
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Answer {
    A,
    B,
    #[value(alias = "s")]
    Same,
}

impl Answer {
    fn prefers_first(self) -> Option<bool> {
        [Some(true), Some(false), None][self as usize]
    }
}

fn name_and_value(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.split_once('=').and_then(|(name, value)| {
        Some((
            name.into(),
            value.trim().trim_end_matches("cm").trim().replace(',', ".").parse().ok()?,
        ))
    });
    parsed
        .filter(|(_, value): &(String, f64)| value.is_finite())
        .ok_or("write it as NAME=NUMBER, such as head_width=15.2")
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let Arguments { model, measure, measurements, ask, mut answers, seed, output } = arguments;
    let run = lab.subjects(&model)?;
    let inputs: Vec<_> = run.files().into_iter().chain(measurements.clone()).collect();
    pinna_files::check_output(&output, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    let measurements = measurements
        .map(Measurements::File)
        .or((!measure.is_empty()).then_some(Measurements::Values(measure)));
    let measured = measurements.map(|measurements| run.guess(&measurements)).transpose()?;
    let mut how = Vec::from_iter(measured.as_ref().map(|_| "body measurements".to_string()));
    let guess = match measured {
        Some(guess) if ask.is_none() && answers.is_empty() => guess,
        centre => {
            let mut choices = Choices::new(&run, centre.as_ref(), seed);
            answers.iter().for_each(|answer| choices.answer(answer.prefers_first()));
            interview(&mut choices, &mut answers, ask.map_or(0, usize::from), &output, progress)?;
            if answers.is_empty() {
                return Err(FileError::unsupported(
                    &output,
                    "no answer was given, so it was not written; type a, b or same for each pair",
                )
                .into());
            }
            how.push(format!("the answers {} with seed {seed}", listed(&answers)));
            choices.best()
        }
    };
    super::write(
        &run.set_for(&guess)?,
        None,
        &format!("predicted by a {} model from {}", run.family(), how.join(" and ")),
        &output,
        format,
    )
}

fn listed(answers: &[Answer]) -> String {
    answers.iter().map(|&answer| ["a", "b", "same"][answer as usize]).collect::<Vec<_>>().join(",")
}

/// Asks about up to `count` pairs, until the listener stops.
fn interview(
    choices: &mut Choices,
    answers: &mut Vec<Answer>,
    count: usize,
    output: &Path,
    progress: &dyn Progress,
) -> Result<(), FileError> {
    let (files, mut lines) = (
        ["a.wav", "b.wav"].map(|ending| output.with_extension(ending)),
        std::io::stdin().lock().lines(),
    );
    for number in 1..=count {
        for (file, sound) in files.iter().zip(choices.sounds()) {
            pinna_files::write_atomically(file, &encode_wav(&sound, WavFormat::Float32))?;
        }
        if number == 1 {
            progress.note("Use headphones. The bursts should go round your head by the left, then from below the front, over the top, to behind you.");
        }
        let answer = loop {
            progress.note(&format!("Pair {number} of {count}: play {} and {}. Which follows that path better? Type a, b, same or stop.", files[0].display(), files[1].display()));
            match lines
                .next()
                .and_then(Result::ok)
                .map(|line| line.trim().to_lowercase())
                .filter(|line| line != "stop")
            {
                None => return Ok(()),
                Some(line) => {
                    if let Ok(answer) = Answer::from_str(&line, true) {
                        break answer;
                    }
                }
            }
        };
        choices.answer(answer.prefers_first());
        answers.push(answer);
        progress.note(&format!("To carry on later, add --answers {}", listed(answers)));
    }
    Ok(())
}
