use pinna_dsp::{Binaural, Random, Sound};
use pinna_hrtf::{Direction, Hrir, HrirSet};

/// One sound from every direction of a set, at each of several SNRs.
/// Clips are numbered by direction, then by SNR, and each is made when it is asked for.
#[derive(Clone, Debug)]
pub struct Clips {
    set: HrirSet,
    dry: Sound,
    snr_db: Vec<f64>,
    seed: u64,
    frames: usize,
}

impl Clips {
    /// The set is resampled to the sound's rate. Without SNRs, each direction has one clip, without
    /// noise. Clips keep the filter's tail.
    pub fn new(set: HrirSet, dry: Sound, snr_db: &[f64], seed: u64) -> Self {
        let set = if set.rate() == dry.rate { set } else { set.resampled(dry.rate) };
        Self { frames: dry.samples.len() + set.length() - 1, set, dry, snr_db: snr_db.into(), seed }
    }

    /// Cuts or pads every clip to `frames`, before the noise is added.
    pub fn with_frames(self, frames: usize) -> Self {
        Self { frames, ..self }
    }

    /// At the sound's rate.
    pub fn set(&self) -> &HrirSet {
        &self.set
    }

    /// The sound.
    pub fn dry(&self) -> &Sound {
        &self.dry
    }

    /// Samples per ear in each clip.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// How many directions there are.
    pub fn directions(&self) -> usize {
        self.set.measurements().len()
    }

    /// The direction with this number.
    pub fn direction(&self, number: usize) -> Direction {
        self.set.measurements()[number].direction
    }

    /// A name for a direction's files, such as `0042_az90_el-10`.
    pub fn file_stem(&self, number: usize) -> String {
        let direction = self.direction(number);
        let [azimuth, elevation] =
            [direction.azimuth(), direction.elevation()].map(|angle| angle.0.round() as i32);
        format!("{number:04}_az{azimuth}_el{elevation}")
    }

    /// Clips for each direction.
    pub fn versions(&self) -> usize {
        self.snr_db.len().max(1)
    }

    /// `None` for a clip without noise.
    pub fn snr_db(&self, clip: usize) -> Option<f64> {
        self.snr_db.get(clip % self.versions()).copied()
    }

    /// The sound through any `response` at its rate, with the clips' length.
    pub fn render(&self, response: &Hrir) -> Binaural {
        response.apply(&self.dry.samples).resized(self.frames)
    }

    /// A direction's clip without noise.
    pub fn reference(&self, direction: usize) -> Binaural {
        self.render(&self.set.measurements()[direction].response)
    }

    /// The clip with this number.
    pub fn clip(&self, clip: usize) -> Binaural {
        self.with_noise_of(clip, self.reference(clip / self.versions()))
    }

    /// `sound` with the noise that belongs to `clip`; see [`Binaural::with_noise`].
    pub fn with_noise_of(&self, clip: usize, sound: Binaural) -> Binaural {
        match self.snr_db(clip) {
            Some(snr_db) => {
                sound.with_noise(snr_db, &mut Random::new(self.seed, "clip noise", clip as u64))
            }
            None => sound,
        }
    }
}
