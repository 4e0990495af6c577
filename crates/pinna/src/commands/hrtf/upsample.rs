use std::path::PathBuf;

use clap::ArgGroup;
use pinna_hrtf::{HrirSet, Method};
use pinna_lab::{Lab, Progress, Subjects};

use crate::flags::{Interpolation, open_sofa, upsampled_positions, upsampling_rate, usable_set};
use crate::output::{Format, Outcome};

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
    /// Complete the set with this run of `subjects`; on the run's own grid, unless --rate or --like is given
    #[arg(long, value_name = "RUN", conflicts_with_all = ["method", "domain", "order"])]
    model: Option<PathBuf>,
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
    let Arguments { sofa, rate, like, model, interpolation, output } = arguments;
    let run = model.as_deref().map(|run| lab.subjects(run)).transpose()?;
    let inputs: Vec<_> =
        run.iter().flat_map(Subjects::files).chain([sofa.clone()]).chain(like.clone()).collect();
    pinna_files::check_output(&output, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    let file = open_sofa(Some(&sofa))?;
    let set = usable_set(&file, progress)?;
    let positions = match (like, rate, &run) {
        (Some(other), ..) => open_sofa(Some(&other))?.positions()?,
        (None, None, Some(run)) => run.positions(),
        _ => upsampled_positions(&set, rate.unwrap_or(1), &output)?,
    };
    HrirSet::check_writable(&output, positions.len(), set.length())?;
    let (denser, how) = match (run, interpolation.choice(&set)) {
        (Some(run), _) => (run.complete(&set, &positions, progress)?, "subject model".into()),
        (None, (method, domain)) => {
            let how = if method == Method::Nearest {
                method.name().into()
            } else {
                format!("{}, {}", method.name(), domain.name())
            };
            (interpolation.at_positions(&set, &positions, progress)?, how)
        }
    };
    super::write(
        &denser,
        Some(&file),
        &format!("interpolated from {} directions ({how})", set.measurements().len()),
        &output,
        format,
    )
}
