//! Filtering the channels of one file with those of another.

use pinna_compute::Device;
use pinna_files::FileError;

use crate::{MAX_SAMPLES, MeasureError, Take, TakeError, apply_compensation};

impl Take {
    /// The full convolution with `response`, as `[channel][sample]`. The two have one rate, and as
    /// many channels, unless one has a single channel, which then goes with each of the other's.
    pub fn convolved(&self, response: &Self, device: &Device) -> Result<Vec<Vec<f64>>, TakeError> {
        self.filter_channels(response, |signal, taps| Ok(device.convolve(&[signal], taps)?))
    }

    /// As [`convolved`](Self::convolved), but each channel goes through [`apply_compensation`].
    pub fn compensated(&self, filter: &Self, device: &Device) -> Result<Vec<Vec<f64>>, TakeError> {
        self.filter_channels(filter, |signal, taps| apply_compensation(taps, &[signal], device))
    }

    /// `apply` takes a signal and a filter's taps, and gives a batch of one output.
    fn filter_channels(
        &self,
        filter: &Self,
        apply: impl Fn(&[f64], &[f64]) -> Result<Vec<Vec<f64>>, MeasureError>,
    ) -> Result<Vec<Vec<f64>>, TakeError> {
        self.check_rate_of(filter)?;
        let signal_count = self.channels.len();
        let filter_count = filter.channels.len();
        if signal_count != filter_count && signal_count.min(filter_count) > 1 {
            let problem = format!(
                "it has {filter_count} channels and {} has {signal_count}; give one, or as many",
                self.path.display()
            );
            return Err(FileError::unsupported(&filter.path, problem).into());
        }
        let output_count = signal_count.max(filter_count);
        let filter_length = filter.channels[0].len();
        let samples = output_count * (self.channels[0].len() + filter_length);
        if samples > 4 * MAX_SAMPLES || filter_length > MAX_SAMPLES {
            let problem = MeasureError::TooLong(samples).to_string();
            return Err(FileError::too_large(&self.path, problem).into());
        }
        let mut outputs = Vec::new();
        for index in 0..output_count {
            let signal = &self.channels[index % signal_count];
            let taps = &filter.channels[index % filter_count];
            outputs.extend(apply(signal, taps).map_err(|error| filter.blame(error))?);
        }
        Ok(outputs)
    }
}
