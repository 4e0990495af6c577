//! From samples to pascals.

use std::path::{Path, PathBuf};

use clap::ArgGroup;
use pinna_dsp::{energy, peak, read_channels};
use pinna_files::FileError;
use pinna_quality::MODEL_RATE;
use pinna_quality::psycho::Pressure;

use crate::flags::within;

/// A channel that is 10 dB under the strongest did not have the calibrator on it.
const ABSENT_RATIO: f64 = 3.16;
/// Peak over RMS. A sine has 1.41.
const MOST_CREST: f64 = 2.0;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("scale").required(true)))]
pub struct Calibration {
    /// The pascals that a sample of 1 (full scale) stands for
    #[arg(long, value_name = "X", group = "scale", allow_hyphen_values = true, value_parser = within(1e-9..=1e9))]
    pa_per_unit: Option<f64>,
    /// A recording of a calibrator at the same gain; give one in all, or one for each channel
    #[arg(long, value_name = "AUDIO", group = "scale")]
    pub calibrator: Vec<PathBuf>,
    /// The calibrator's level in dB SPL
    #[arg(long, value_name = "DB", default_value_t = 94.0, conflicts_with = "pa_per_unit", value_parser = within(20.0..=170.0))]
    calibrator_db: f64,
}

impl Calibration {
    /// Pascals per unit for each of the `channels`.
    pub fn factors(&self, channels: usize, notes: &mut Vec<String>) -> Result<Vec<f64>, FileError> {
        let mut found = self
            .calibrator
            .iter()
            .map(|path| self.recorded(path, notes))
            .collect::<Result<Vec<_>, _>>()?;
        let strongest = |factors: &Vec<f64>| factors.iter().copied().fold(f64::INFINITY, f64::min);
        match found.len() {
            0 => Ok(self.pa_per_unit.into_iter().cycle().take(channels).collect()),
            1 if found[0].len() == channels
                && found[0].iter().all(|&factor| factor < ABSENT_RATIO * strongest(&found[0])) =>
            {
                Ok(found.remove(0))
            }
            1 => {
                notes.extend((found[0].len() > 1).then(|| {
                    "The calibrator's strongest channel sets the scale for all channels.".into()
                }));
                Ok(vec![strongest(&found[0]); channels])
            }
            count if count == channels => Ok(found.iter().map(strongest).collect()),
            count => {
                let problem = format!(
                    "there are {count} calibrator recordings for {channels} channel(s); give one in all, or one for each"
                );
                Err(FileError::unsupported(&self.calibrator[count - 1], problem))
            }
        }
    }

    /// For each of the recording's channels; infinite for a silent one.
    fn recorded(&self, path: &Path, notes: &mut Vec<String>) -> Result<Vec<f64>, FileError> {
        let (channels, _) = read_channels(path, MODEL_RATE)?;
        let factors: Vec<_> = channels
            .iter()
            .map(|channel| {
                Pressure::calibration(channel, self.calibrator_db).unwrap_or(f64::INFINITY)
            })
            .collect();
        let strongest = factors
            .iter()
            .zip(&channels)
            .filter(|(factor, _)| factor.is_finite())
            .min_by(|a, b| a.0.total_cmp(b.0));
        let samples = &strongest
            .ok_or_else(|| {
                FileError::unsupported(path, "the calibrator recording is silent; record it again")
            })?
            .1
            .samples;
        let middle = &samples[samples.len() / 10..samples.len() - samples.len() / 10];
        if f64::from(peak(middle)) > MOST_CREST * (energy(middle) / middle.len() as f64).sqrt() {
            notes.push(format!("{} is not a steady tone, so the scale may be wrong; cut it to where the calibrator sounds.", path.display()));
        }
        Ok(factors)
    }
}
