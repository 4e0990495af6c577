//! The measurements that `eq fit` and `eq check` take, and how they are judged.

use std::error::Error;
use std::path::{Path, PathBuf};

use pinna_dsp::SampleRate;
use pinna_files::FileError;
use pinna_lab::Progress;
use pinna_measure::{LevelCurve, Mask};
use pinna_report::{Axis, LinePlot, ReportError, Stroke, Svg};
use serde_json::{Value, json};

use crate::commands::measure::Take;
use crate::flags::{band_hz, within};
use crate::output::{figure, has_extension};

#[derive(clap::Args)]
pub struct Measurements {
    /// One for each position: impulse responses, or frequency and level as text. A stereo file holds left and right
    #[arg(value_name = "RESPONSE", required_unless_present = "left", conflicts_with = "left")]
    responses: Vec<PathBuf>,
    /// Instead, the left loudspeaker's or ear's
    #[arg(long, value_name = "RESPONSE", num_args = 1.., requires = "right")]
    left: Vec<PathBuf>,
    /// And the right one's
    #[arg(long, value_name = "RESPONSE", num_args = 1.., requires = "left")]
    right: Vec<PathBuf>,
    /// The curve to aim at, as text or a response [default: flat]
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// What is corrected and checked
    #[arg(long, value_name = "LOW,HIGH", default_value = "50,16000", value_parser = band_hz)]
    pub range: [f64; 2],
    /// The mask's limits, up and down
    #[arg(long, value_name = "DB", default_value_t = 3.0, value_parser = within(0.0..=60.0))]
    tolerance: f64,
    /// Where its lower limit starts to fall
    #[arg(long, value_name = "HZ", default_value_t = 2000.0, value_parser = within(1.0..=1e5))]
    mask_corner: f64,
    /// By how much an octave
    #[arg(long, value_name = "DB", default_value_t = 1.0, value_parser = within(0.0..=60.0))]
    mask_fall: f64,
    /// Plot each channel against the mask (.html), or the first alone (.svg)
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

/// A curve for each channel, and the rate if it was audio.
type Read = (Vec<LevelCurve>, Option<SampleRate>);

fn read(path: &Path, progress: &dyn Progress) -> Result<Read, FileError> {
    if !["wav", "flac", "ogg", "mp3"].iter().any(|extension| has_extension(path, extension)) {
        return Ok((vec![LevelCurve::read(path)?], None));
    }
    let take = Take::read(path)?;
    take.warn_if_clipped(progress);
    let curves: Result<_, _> =
        take.channels.iter().map(|channel| LevelCurve::of_response(channel, take.rate)).collect();
    Ok((curves.map_err(|error| FileError::unsupported(path, error.to_string()))?, Some(take.rate)))
}

/// The mean over positions. `channels` is how many each must have, or else as many as the first.
fn read_mean(
    paths: &[PathBuf],
    mut channels: Option<usize>,
    progress: &dyn Progress,
) -> Result<Read, FileError> {
    let (mut positions, mut first_rate) = (Vec::new(), None);
    for path in paths {
        let (curves, rate) = read(path, progress)?;
        let wanted = *channels.get_or_insert(curves.len());
        if curves.len() != wanted {
            return Err(FileError::unsupported(
                path,
                format!(
                    "it has {} channel(s), and {wanted} are needed here; give files of one kind",
                    curves.len()
                ),
            ));
        }
        first_rate = first_rate.or(rate);
        positions.push(curves);
    }
    let mean = |channel: usize| {
        LevelCurve::mean(
            &positions.iter().map(|curves| curves[channel].clone()).collect::<Vec<_>>(),
        )
    };
    Ok(((0..channels.unwrap_or(0)).map(mean).collect(), first_rate))
}

impl Measurements {
    pub fn inputs(&self) -> Vec<&Path> {
        self.responses
            .iter()
            .chain(&self.left)
            .chain(&self.right)
            .chain(&self.target)
            .map(PathBuf::as_path)
            .collect()
    }

    /// Each channel's mean over the positions, against the target.
    pub fn curves(&self, progress: &dyn Progress) -> Result<Read, Box<dyn Error>> {
        let (curves, rate) = if self.left.is_empty() {
            read_mean(&self.responses, None, progress)?
        } else {
            let (left, right) = (
                read_mean(&self.left, Some(1), progress)?,
                read_mean(&self.right, Some(1), progress)?,
            );
            ([left.0, right.0].concat(), left.1.or(right.1))
        };
        if curves
            .iter()
            .any(|curve| curve.mid_level_db().is_none() || curve.deviation_db(self.range).is_none())
        {
            return Err(FileError::unsupported(self.inputs()[0], "the responses share no band within --range, or none from 200 Hz to 4 kHz; measure more widely").into());
        }
        let target = self
            .target
            .as_ref()
            .map(|path| read_mean(std::slice::from_ref(path), Some(1), progress))
            .transpose()?;
        let target = target.map_or_else(LevelCurve::flat, |(mut curves, _)| curves.remove(0));
        Ok((curves.iter().map(|curve| curve.relative_to(&target)).collect(), rate))
    }

    pub fn mask(&self) -> Mask {
        let mut mask = Mask::default();
        (mask.range_hz, mask.tolerance_db, mask.corner_hz, mask.fall_db) =
            (self.range, self.tolerance, self.mask_corner, self.mask_fall);
        mask
    }

    /// How one channel stands.
    pub fn verdict(&self, curve: &LevelCurve) -> (Value, String) {
        let (outside, deviation_db) = (self.mask().check(curve), curve.deviation_db(self.range));
        let spans: Vec<_> = outside
            .iter()
            .map(|found| match found.range_hz {
                [low, high] if low == high => format!("{low} Hz ({:+.1} dB)", found.excess_db),
                [low, high] => format!("{low} to {high} Hz ({:+.1} dB)", found.excess_db),
            })
            .collect();
        let place = if outside.is_empty() {
            "inside the mask".into()
        } else {
            format!("outside the mask at {}", spans.join(", "))
        };
        let outside: Vec<_> = outside.iter().map(|found| json!({"from_hz": found.range_hz[0], "to_hz": found.range_hz[1], "excess_db": found.excess_db})).collect();
        (
            json!({"deviation_db": deviation_db, "inside_mask": outside.is_empty(), "outside": outside}),
            format!("{} dB RMS, {place}", figure(deviation_db, 2)),
        )
    }

    /// Between the third octaves of a left and a right channel.
    pub fn largest_difference_db(&self, curves: &[LevelCurve]) -> Option<f64> {
        let [left, right] = curves else { return None };
        let right = right.third_octaves(self.range);
        left.third_octaves(self.range)
            .iter()
            .filter_map(|(band, db)| {
                Some((db - right.iter().find(|other| other.0 == *band)?.1).abs())
            })
            .reduce(f64::max)
    }

    pub fn plot_of(
        &self,
        title: String,
        curves: &[(&str, &LevelCurve)],
    ) -> Result<(String, Svg), ReportError> {
        let ([low, high], mask) = (self.range.map(|hz| hz.clamp(10.0, 40_000.0)), self.mask());
        let mut plot = LinePlot::new(
            &title,
            Axis::logarithmic("Frequency (Hz)"),
            Axis::linear("Level against the target (dB)"),
        );
        for (side, name) in ["Lower limit", "Upper limit"].into_iter().enumerate() {
            plot.add(
                name,
                Stroke::Reference,
                [low, mask.corner_hz.clamp(low, high), high]
                    .map(|hz| [hz, mask.limits_db(hz)[side]]),
            );
        }
        for (index, (name, curve)) in curves.iter().enumerate() {
            let (mid_db, smoothed) = (curve.mid_level_db().unwrap_or(0.0), curve.smoothed(3.0));
            plot.add(
                name,
                Stroke::Colour(curves.len() - 1 - index),
                smoothed
                    .points()
                    .filter(|point| (low..=high).contains(&point[0]))
                    .map(|[hz, db]| [hz, db - mid_db]),
            );
        }
        plot.svg().map(|svg| (title, svg))
    }
}
