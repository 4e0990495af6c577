use std::path::PathBuf;

use clap::ArgGroup;
use pinna_hrtf::{HrirSet, Method};
use pinna_lab::Progress;

use crate::flags::{Interpolation, open_sofa, upsampled_positions, upsampling_rate, usable_set};
use crate::output::{Format, Outcome};

/// Make a denser set. Measured directions keep their responses
#[derive(clap::Args)]
#[command(group(ArgGroup::new("grid").required(true)))]
pub struct Arguments {
    /// The set
    sofa: PathBuf,
    /// Put U - 1 new directions between neighbours
    #[arg(long, value_name = "U", group = "grid", value_parser = upsampling_rate())]
    rate: Option<u8>,
    /// Take this file's positions, in its order
    #[arg(long, value_name = "SOFA", group = "grid")]
    like: Option<PathBuf>,
    #[command(flatten)]
    interpolation: Interpolation,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let Arguments { sofa, rate, like, interpolation, output } = arguments;
    pinna_files::check_output(
        &output,
        &[sofa.as_path()].into_iter().chain(like.as_deref()).collect::<Vec<_>>(),
    )?;
    let file = open_sofa(Some(&sofa))?;
    let set = usable_set(&file, progress)?;
    let positions = match like {
        Some(other) => open_sofa(Some(&other))?.positions()?,
        None => upsampled_positions(&set, rate.unwrap_or(1), &output)?,
    };
    HrirSet::check_writable(&output, positions.len(), set.length())?;
    let how = match interpolation.choice(&set) {
        (Method::Nearest, _) => Method::Nearest.name().into(),
        (method, domain) => format!("{}, {}", method.name(), domain.name()),
    };
    let denser = interpolation.at_positions(&set, &positions, progress)?;
    super::write(
        &denser,
        &file,
        &format!("interpolated from {} directions ({how})", set.measurements().len()),
        &output,
        format,
    )
}
