//! Cutting a file of any length into a bounded number of excerpts, in one pass.

use std::path::Path;

use pinna_dsp::{AudioReader, Resampler, SampleRate, energy, fade, fft, peak};
use pinna_files::FileError;

use crate::CorpusConfig;
use crate::source::SILENCE;

/// No excerpt peaks higher, which leaves room for the 12 dB or so that an ear adds at its resonance.
const MAX_PEAK: f32 = 0.25;
const FLATNESS_BANDS: usize = 64;

/// How files are cut.
pub(super) struct Cutter<'a> {
    pub config: &'a CorpusConfig,
    pub rate: SampleRate,
    /// The length of a whole excerpt.
    pub excerpt_samples: usize,
}

/// A file's excerpts in their order, of which there is at least one.
pub(super) struct CutFile {
    pub excerpts: Vec<Excerpt>,
    pub was_resampled: bool,
    pub was_mixed: bool,
    /// Whether `data.max_excerpts_per_file` left some out.
    pub was_capped: bool,
}

/// A stretch of a file, in mono at the clips' rate.
pub(super) struct Excerpt {
    /// Where it starts in the file, in samples at the clips' rate.
    pub start: usize,
    /// A file's last excerpt may be shorter than the others.
    pub samples: Vec<f32>,
    /// The energy of the samples that the models see, about their mean.
    heard_energy: f64,
    /// The lowest ranks are kept. Reversing the bits of a count spreads them evenly over the file.
    rank: u64,
}

impl Cutter<'_> {
    pub fn cut(&self, path: &Path) -> Result<CutFile, FileError> {
        let mut reader = AudioReader::open(path)?;
        let channels = reader.channels();
        let file_rate = reader.rate();
        let mut resampler = Resampler::new(file_rate, self.rate);
        let mut selection = Selection::new(self);
        let mut frames_read = 0;
        while let Some(mono) = reader.next_mono()? {
            frames_read += mono.len();
            // Whole excerpts are taken first, so that the stream's last one is left to `finish`.
            selection.take_whole_excerpts();
            resampler.push(&mono, &mut selection.pending);
        }

        let length_s = file_rate.seconds(frames_read);
        let length = self.rate.samples(length_s);
        if length < self.config.frame_samples() {
            let problem = format!(
                "it is too short: it lasts {:.1} ms, and one MCLT frame takes {:.1} ms",
                1e3 * length_s,
                1e3 * self.rate.seconds(self.config.frame_samples())
            );
            return Err(FileError::unsupported(path, problem));
        }
        while selection.position + selection.pending.len() < length {
            resampler.push(&[0.0; 256], &mut selection.pending);
        }
        selection.pending.truncate(length.saturating_sub(selection.position));
        selection.finish();

        let was_mixed = channels > 1;
        let mut excerpts = selection.kept;
        if excerpts.is_empty() {
            let mixing = if was_mixed { ", once its channels are mixed" } else { "" };
            let problem = format!("it is silent: below -80 dB throughout{mixing}");
            return Err(FileError::unsupported(path, problem));
        }
        for excerpt in &mut excerpts {
            self.set_level(&mut excerpt.samples);
        }
        let was_resampled = file_rate != self.rate;
        Ok(CutFile { excerpts, was_resampled, was_mixed, was_capped: selection.was_capped })
    }

    /// Scales to `data.excerpt_level_db` over a whole excerpt's length, as far as the peak allows.
    fn set_level(&self, samples: &mut [f32]) {
        let rms = (energy(samples) / self.excerpt_samples as f64).sqrt();
        let wanted_rms = 10f64.powf(self.config.data.excerpt_level_db / 20.0);
        let gain = ((wanted_rms / rms) as f32).min(MAX_PEAK / peak(samples));
        samples.iter_mut().for_each(|x| *x *= gain);
    }

    fn heard<'s>(&self, samples: &'s [f32]) -> &'s [f32] {
        &samples[..samples.len().min(self.config.samples_heard.max(2))]
    }

    /// The spectral flatness of what the models see of `samples`: the geometric mean of the powers
    /// in equally wide bands, over their arithmetic mean. White noise has 1, and a tone nearly 0.
    pub fn flatness(&self, samples: &[f32]) -> f32 {
        let heard = self.heard(samples);
        let size = fft::fast_size(heard.len().max(4 * FLATNESS_BANDS));
        let spectrum = fft::forward(heard, size);
        let bands = spectrum[1..].chunks_exact(size / 2 / FLATNESS_BANDS);
        let powers: Vec<f32> =
            bands.map(|band| band.iter().map(|x| x.norm_sqr()).sum::<f32>().max(1e-20)).collect();
        let count = powers.len() as f32;
        let mean_log = powers.iter().map(|power| power.ln()).sum::<f32>() / count;
        mean_log.exp() / (powers.iter().sum::<f32>() / count)
    }
}

/// The excerpts that are kept of a stream so far.
struct Selection<'a> {
    cutter: &'a Cutter<'a>,
    /// The samples that belong to no excerpt yet.
    pending: Vec<f32>,
    /// How many samples of the stream came before them.
    position: usize,
    /// Whether they follow directly on the last excerpt, so that they start with a cut.
    follows_cut: bool,
    kept: Vec<Excerpt>,
    /// How many excerpts were loud enough when they came.
    candidates: u64,
    loudest_energy: f64,
    was_capped: bool,
}

impl<'a> Selection<'a> {
    fn new(cutter: &'a Cutter<'a>) -> Self {
        Self {
            cutter,
            pending: Vec::new(),
            position: 0,
            follows_cut: false,
            kept: Vec::new(),
            candidates: 0,
            loudest_energy: 0.0,
            was_capped: false,
        }
    }

    /// Takes each excerpt that more of the stream follows. An excerpt starts where silence ends.
    fn take_whole_excerpts(&mut self) {
        loop {
            let silent = self.pending.iter().take_while(|x| x.abs() < SILENCE).count();
            self.pending.drain(..silent);
            self.position += silent;
            self.follows_cut &= silent == 0;
            if self.pending.len() <= self.cutter.excerpt_samples {
                return;
            }
            self.take(self.cutter.excerpt_samples);
        }
    }

    /// Takes the end of the stream, unless it is only a scrap after other excerpts.
    fn finish(&mut self) {
        self.take_whole_excerpts();
        let rest = self.pending.len();
        if rest > 0 && (self.kept.is_empty() || 2 * rest >= self.cutter.excerpt_samples) {
            self.take(rest);
        }
    }

    fn take(&mut self, length: usize) {
        let data = &self.cutter.config.data;
        let start = self.position;
        let mut samples: Vec<f32> = self.pending.drain(..length).collect();
        self.position += length;
        let starts_with_cut = std::mem::replace(&mut self.follows_cut, true);

        let heard = self.cutter.heard(&samples);
        let mean = (heard.iter().copied().map(f64::from).sum::<f64>() / heard.len() as f64) as f32;
        let centred: Vec<f32> = heard.iter().map(|x| x - mean).collect();
        if peak(&centred) < SILENCE {
            return;
        }
        let heard_energy = energy(&centred);
        self.loudest_energy = self.loudest_energy.max(heard_energy);
        let floor = self.loudest_energy * 10f64.powf(data.excerpt_floor_db / 10.0);
        if heard_energy < floor {
            return;
        }
        self.kept.retain(|excerpt| excerpt.heard_energy >= floor);

        // An attack out of silence is left as it is.
        let fade_samples = self.cutter.rate.samples(data.excerpt_fade_s).min(length / 4);
        fade(&mut samples, if starts_with_cut { fade_samples } else { 0 }, fade_samples);
        if peak(self.cutter.heard(&samples)) < SILENCE {
            return;
        }
        let rank = self.candidates.reverse_bits();
        self.candidates += 1;
        self.kept.push(Excerpt { start, samples, heard_energy, rank });
        if self.kept.len() > data.max_excerpts_per_file {
            let highest = self.kept.iter().map(|excerpt| excerpt.rank).max();
            self.kept.retain(|excerpt| Some(excerpt.rank) != highest);
            self.was_capped = true;
        }
    }
}
