//! The measurements that `eq fit` and `eq check` take, and how they are judged.

use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_measure::{LevelCurve, Mask, MeanCurves};
use pinna_progress::Progress;
use pinna_report::{Axis, LinePlot, ReportError, Stroke, Svg};
use serde_json::{Value, json};

use crate::flags::{band_hz, within};
use crate::output::figure;

#[derive(clap::Args)]
pub struct Measurements {
    /// One for each position: impulse responses, or frequency and level as text. A stereo file, or columns headed left and right, hold both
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
    /// The microphone's calibration file, whose curve is taken off the measurements
    #[arg(long, aliases = ["microphone", "mic"], value_name = "FILE")]
    calibration: Option<PathBuf>,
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

impl Measurements {
    pub fn inputs(&self) -> Vec<&Path> {
        self.responses
            .iter()
            .chain(&self.left)
            .chain(&self.right)
            .chain(&self.target)
            .chain(&self.calibration)
            .map(PathBuf::as_path)
            .collect()
    }

    /// Each channel's mean over the positions, against the target.
    pub fn curves(&self, progress: &dyn Progress) -> Result<MeanCurves, FileError> {
        let mut measured = if self.left.is_empty() {
            MeanCurves::read(&self.responses, None, progress)?
        } else {
            let mut both = MeanCurves::read(&self.left, Some(1), progress)?;
            let right = MeanCurves::read(&self.right, Some(1), progress)?;
            both.curves.extend(right.curves);
            both.rate = both.rate.or(right.rate);
            both
        };
        let is_too_narrow = |curve: &LevelCurve| {
            curve.mid_level_db().is_none() || curve.deviation_db(self.range).is_none()
        };
        if measured.curves.iter().any(is_too_narrow) {
            return Err(FileError::unsupported(
                self.inputs()[0],
                "the responses share no band within --range, or none from 200 Hz to 4 kHz; measure \
                 more widely",
            ));
        }
        for path in self.calibration.iter().chain(&self.target) {
            let other =
                MeanCurves::read(std::slice::from_ref(path), Some(1), progress)?.curves.remove(0);
            for curve in &mut measured.curves {
                *curve = curve.relative_to(&other);
            }
        }
        Ok(measured)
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
        left.largest_difference_db(right, self.range)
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
