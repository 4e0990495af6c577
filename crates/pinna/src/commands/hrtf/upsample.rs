use std::error::Error;
use std::path::{Path, PathBuf};

use clap::ArgGroup;
use pinna_files::{FileError, StagedFile, csv_row};
use pinna_hrtf::{Direction, HrirSet, Method};
use pinna_lab::{Colouring, Lab, Progress, Subjects};
use serde_json::json;

use super::sphere_plot;
use crate::flags::{Interpolation, open_sofa, upsampled_positions, upsampling_rate, usable_set};
use crate::output::{Format, Outcome, has_extension};

/// Make a denser set. Measured directions keep their responses
#[derive(clap::Args)]
#[command(group(ArgGroup::new("grid")), group(ArgGroup::new("plan").args(["rate", "like", "model"]).multiple(true).required(true)))]
pub struct Arguments {
    /// The set
    sofa: PathBuf,
    /// Put U - 1 new directions between neighbours
    #[arg(long, value_name = "U", group = "grid", value_parser = upsampling_rate())]
    rate: Option<u8>,
    /// Take this file's positions, in its order
    #[arg(long, value_name = "SOFA", group = "grid")]
    like: Option<PathBuf>,
    /// Complete the set with builtin:people, or a run of `people` or `subjects`; on the model's own grid, unless --rate or --like is given
    #[arg(long, value_name = "RUN", conflicts_with_all = ["method", "domain", "order"])]
    model: Option<PathBuf>,
    /// Take out what all directions have in common, flatten the bass, and replace the measured responses too
    #[arg(long, alias = "remove-coloring", requires = "model")]
    remove_colouring: bool,
    /// Also write each direction's expected error, as a table (.csv) or a picture (.svg)
    #[arg(long, value_name = "FILE", requires = "model")]
    expected: Option<PathBuf>,
    #[command(flatten)]
    interpolation: Interpolation,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let Arguments { sofa, rate, like, model, expected, interpolation, output, .. } = &arguments;
    let model = model.as_deref().map(|run| lab.subjects(run)).transpose()?;
    let files: Vec<_> = model.iter().flat_map(Subjects::files).collect();
    let inputs: Vec<_> = files.iter().chain([sofa]).chain(like).map(PathBuf::as_path).collect();
    pinna_files::check_output(output, &inputs)?;
    if let Some(path) = expected {
        pinna_files::check_ending(path, &["csv", "svg"])?;
        pinna_files::check_output(path, &inputs)?;
    }
    let file = open_sofa(Some(sofa))?;
    let set = if model.is_some() {
        let set = file.set()?;
        Subjects::check(&set).map_err(|problem| FileError::unsupported(sofa, problem))?;
        set
    } else {
        usable_set(&file, progress)?
    };
    let positions = match (like, rate, &model) {
        (Some(other), ..) => open_sofa(Some(other))?.positions()?,
        (None, None, Some(model)) => model.positions_for(&set),
        _ => upsampled_positions(&set, rate.unwrap_or(1), output)?,
    };
    HrirSet::check_writable(output, positions.len(), set.length())?;
    let step =
        |how: &str| format!("interpolated from {} directions ({how})", set.measurements().len());

    let Some(model) = model else {
        let (method, domain) = interpolation.choice(&set);
        let how = if method == Method::Nearest {
            method.name().into()
        } else {
            format!("{}, {}", method.name(), domain.name())
        };
        let denser = interpolation.at_positions(&set, &positions, progress)?;
        return super::write(&denser, Some(&file), &step(&how), output, format);
    };

    let colouring = if arguments.remove_colouring { Colouring::Removed } else { Colouring::Kept };
    let completed = model.complete_with(&set, &positions, colouring, progress)?;
    let errors_db: Option<Vec<_>> = completed
        .expected_lsd_db
        .map(|all| completed.set.directions().into_iter().zip(all).collect());
    let staged =
        expected.as_deref().map(|path| stage_expected(path, errors_db.as_deref())).transpose()?;
    completed.set.write(output, Some(&file), &step(&format!("{} model", model.family())))?;
    staged.map(StagedFile::commit).transpose()?;

    let (mut document, mut text) = super::describe(&completed.set, output);
    if let Some(errors_db) = errors_db {
        let mean_db = errors_db.iter().map(|(_, db)| db).sum::<f64>() / errors_db.len() as f64;
        let most_db = errors_db.iter().map(|&(_, db)| db).fold(0.0, f64::max);
        text += &format!(
            "\nExpect an LSD of {mean_db:.1} dB on average, and {most_db:.1} dB at the worst direction."
        );
        let entry = |&(direction, lsd_db): &(Direction, f64)| json!({"azimuth": direction.azimuth().0, "elevation": direction.elevation().0, "lsd_db": lsd_db});
        document["expected_lsd_db"] = mean_db.into();
        document["expected_errors"] = errors_db.iter().map(entry).collect();
    }
    format.choose(document, text)
}

/// Writes the file of `--expected`, but does not yet put it in place.
fn stage_expected(
    path: &Path,
    errors_db: Option<&[(Direction, f64)]>,
) -> Result<StagedFile, Box<dyn Error>> {
    let Some(errors_db) = errors_db else {
        let problem =
            "this model gives no expected errors; use builtin:people, or a run of `people`";
        return Err(FileError::unsupported(path, problem).into());
    };
    let text = if has_extension(path, "svg") {
        sphere_plot::map("Expected error", "LSD (dB)", errors_db).svg()?.as_str().into()
    } else {
        let row = |&(direction, lsd_db): &(Direction, f64)| {
            csv_row([
                direction.azimuth().0.to_string(),
                direction.elevation().0.to_string(),
                format!("{lsd_db:.2}"),
            ])
        };
        csv_row(["azimuth", "elevation", "expected_lsd_db"])
            + &errors_db.iter().map(row).collect::<String>()
    };
    let mut file = StagedFile::new(path)?;
    file.write_with(|file| std::io::Write::write_all(file, text.as_bytes()))?;
    Ok(file)
}
