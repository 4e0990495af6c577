use std::path::PathBuf;

use pinna_compute::Device;
use pinna_dsp::read_audio;
use pinna_files::{FileError, check_output};
use pinna_hrtf::HrirSet;
use pinna_measure::MeasurementIndex;
use pinna_progress::Progress;

use crate::flags::within;
use crate::output::{Format, Outcome};

/// Make a SOFA file of a HeSuVi file, or of a folder of responses
///
/// A folder's two-channel files are listed in its index.csv, with the columns file,azimuth,elevation,
/// or have their direction in their names: azi_30_ele_-10.wav, MIT's H-10e330a.wav, or LISTEN's
/// IRC_1002_C_R0195_T030_P350.wav.
#[derive(clap::Args)]
pub struct Arguments {
    /// A HeSuVi file of 14 or 7 channels, or a folder
    input: PathBuf,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
    /// The sources' distance, if no table gives it
    #[arg(long, value_name = "M", default_value_t = 1.5, value_parser = within(0.01..=1000.0))]
    distance: f64,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let Arguments { input, output, distance } = &arguments;
    let set = if input.is_dir() {
        let index = MeasurementIndex::of_folder(input, *distance)?;
        check_output(
            output,
            &index.entries().iter().map(|entry| &*entry.file).collect::<Vec<_>>(),
        )?;
        index.assemble(None, output, &Device::cpu(), progress)?
    } else {
        check_output(output, &[input])?;
        let recording = read_audio(input)?;
        let set = HrirSet::of_hesuvi(&recording, *distance).ok_or_else(|| {
            let problem = format!(
                "it is silent or no HeSuVi file, which has 14 or 7 channels and not {}; give one, or a \
                 folder of responses",
                recording.channels()
            );
            FileError::unsupported(input, problem)
        })?;
        progress.note(
            "HeSuVi states no angles, so the loudspeakers are put at 0°, ±30°, ±90° and ±135°.",
        );
        set
    };
    if set.is_reversed() == Some(true) {
        progress.warn(
            "Sources on the left are louder in the right ear, so these azimuths may run clockwise. \
             Repair that with `pinna hrtf process --mirror-azimuth`.",
        );
    }
    super::write(&set, None, "imported from audio files", output, format)
}
