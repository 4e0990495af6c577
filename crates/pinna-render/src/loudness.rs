use ebur128::{EbuR128, Mode};
use pinna_dsp::SampleRate;

/// Integrated loudness after ITU-R BS.1770, in constant memory.
#[derive(Debug)]
pub struct LoudnessMeter(EbuR128);

impl LoudnessMeter {
    /// `None` unless there are 1 to 64 `channels`, in the order of a WAV file.
    pub fn new(channels: usize, rate: SampleRate) -> Option<Self> {
        EbuR128::new(channels.try_into().ok()?, rate.hz(), Mode::I | Mode::HISTOGRAM).ok().map(Self)
    }

    /// Takes the next whole frames.
    pub fn add(&mut self, interleaved: &[f32]) {
        let whole = interleaved.len() - interleaved.len() % self.0.channels() as usize;
        self.0.add_frames_f32(&interleaved[..whole]).expect("whole frames are always taken");
    }

    /// Within 0.05 LU. `None` if no block of 400 ms is over the gate of -70 LUFS.
    pub fn lufs(&self) -> Option<f64> {
        self.0.loudness_global().ok().filter(|lufs| lufs.is_finite())
    }
}
