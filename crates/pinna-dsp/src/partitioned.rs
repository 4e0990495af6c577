//! Uniformly partitioned overlap-save convolution.

use std::iter::{once, repeat};

use crate::folded_fft::FoldedFft;
use crate::{Complex32, Ears, rise, vector};

/// Filters one channel for two ears, without latency or allocation, and fades between filters.
///
/// Blocks may have any length. One that ends inside a partition costs that partition's transforms
/// again, so whole partitions are cheapest.
#[derive(Clone, Debug)]
pub struct FadingConvolver {
    partition: usize,
    fft: FoldedFft,
    /// The last whole partition of input, then the `filled` samples of the present one.
    input: Vec<f32>,
    filled: usize,
    /// A ring of the input's spectra, one for each partition of the filter.
    history: Vec<Complex32>,
    newest: usize,
    present: Option<Ears<Filter>>,
    /// The filter that is being faded out, or else room for the next one.
    other: Ears<Filter>,
    /// Room for the first filter.
    spare: Option<Ears<Filter>>,
    /// The new filter's share at each sample of a fade.
    ramp: Vec<f32>,
    /// Samples of the fade that are done; all of them if none is under way.
    faded: usize,
    spectrum: Vec<Complex32>,
}

#[derive(Clone, Debug)]
struct Filter {
    /// `[partition][bin]`.
    spectra: Vec<Complex32>,
    /// What earlier partitions of input give to the present one.
    carried: Vec<Complex32>,
}

impl FadingConvolver {
    /// For filters of up to `taps`. A fade lasts `fade_partitions`. Each size is at least 1.
    pub fn new(taps: usize, partition: usize, fade_partitions: usize) -> Self {
        let partition = partition.max(1);
        let (bins, fade) = (partition, partition * fade_partitions.max(1));
        let spectra = vec![Complex32::ZERO; taps.div_ceil(partition).max(1) * bins];
        let filter = Filter { spectra: spectra.clone(), carried: vec![Complex32::ZERO; bins] };
        let filters = Ears::new(filter.clone(), filter);
        Self {
            partition,
            fft: FoldedFft::new(partition),
            input: vec![0.0; 2 * partition],
            filled: 0,
            history: spectra,
            newest: 0,
            present: None,
            other: filters.clone(),
            spare: Some(filters),
            ramp: (0..fade).map(|index| rise((index as f32 + 0.5) / fade as f32)).collect(),
            faded: fade,
            spectrum: vec![Complex32::ZERO; bins],
        }
    }

    /// Forgets the input and the filter.
    pub fn reset(&mut self) {
        self.input.fill(0.0);
        self.history.fill(Complex32::ZERO);
        (self.filled, self.faded) = (0, self.ramp.len());
        self.spare = self.spare.take().or(self.present.take());
    }

    /// Whether a filter can be set now: between partitions, with no fade under way.
    pub fn is_ready(&self) -> bool {
        self.filled == 0 && self.faded == self.ramp.len()
    }

    /// Starts a fade to `taps`; the first filter applies at once. Does nothing unless [ready](Self::is_ready).
    pub fn set_filter(&mut self, taps: Ears<&[f32]>) {
        if !self.is_ready() {
            return;
        }
        match &mut self.present {
            Some(present) => {
                std::mem::swap(present, &mut self.other);
                self.faded = 0;
            }
            None => self.present = self.spare.take(),
        }
        for (filter, taps) in self.present.iter_mut().flat_map(|filters| filters.as_mut().zip(taps))
        {
            let pieces = taps.chunks(self.partition).chain(repeat(&[][..]));
            for (spectrum, piece) in filter.spectra.chunks_mut(self.partition).zip(pieces) {
                self.fft.forward(piece, &[], spectrum);
            }
        }
    }

    /// Takes `input` up to the end of the present partition, adds the result to `output`, and
    /// gives the number of samples taken. Without a filter the result is silence.
    ///
    /// # Panics
    /// If an ear of `output` is shorter than what is taken.
    pub fn process_adding(&mut self, input: &[f32], mut output: Ears<&mut [f32]>) -> usize {
        let (bins, count) = (self.partition, input.len().min(self.partition - self.filled));
        let span = self.partition + self.filled..self.partition + self.filled + count;
        self.input[span.clone()].copy_from_slice(&input[..count]);
        let (last, present) = self.input[..span.end].split_at(self.partition);
        self.fft.forward(last, present, &mut self.history[self.newest * bins..][..bins]);
        let (wrapped, from_newest) = self.history.split_at(self.newest * bins);
        let (newest, older) = from_newest.split_at(bins);

        let is_fading = self.faded < self.ramp.len();
        let scale = 1.0 / self.partition as f32;
        // Each filter's gain is `offset + slope · ramp`.
        let present = self.present.as_mut().map(|filters| (filters, 0.0, scale));
        let outgoing = is_fading.then_some((&mut self.other, scale, -scale));
        for (filters, offset, slope) in present.into_iter().chain(outgoing) {
            for (filter, output) in filters.as_mut().zip(output.as_mut()) {
                let (first, later) = filter.spectra.split_at(bins);
                let past = older.chunks(bins).chain(wrapped.chunks(bins));
                let earlier = past.zip(later.chunks(bins)).map(|(past, piece)| [past, piece]);
                if count == self.partition {
                    vector::sum_products(&mut self.spectrum, once([newest, first]).chain(earlier));
                } else {
                    // The rest of this partition will need the same sum.
                    if self.filled == 0 {
                        vector::sum_products(&mut filter.carried, earlier);
                    }
                    vector::set_products(&mut self.spectrum, newest, first);
                    self.spectrum.iter_mut().zip(&filter.carried).for_each(|(sum, x)| *sum += x);
                }
                let filtered = self.fft.second_block(&mut self.spectrum, self.filled);
                let sums = output[..count].iter_mut().zip(filtered);
                let shares = &self.ramp[self.faded..];
                vector::vectorised(
                    #[inline(always)]
                    || {
                        if is_fading {
                            for ((sum, y), share) in sums.zip(shares) {
                                *sum += y * (offset + slope * share);
                            }
                        } else {
                            sums.for_each(|(sum, y)| *sum += y * scale);
                        }
                    },
                );
            }
        }

        self.faded = (self.faded + count).min(self.ramp.len());
        self.filled += count;
        if self.filled == self.partition {
            self.input.copy_within(self.partition.., 0);
            self.newest = self.newest.checked_sub(1).unwrap_or(self.history.len() / bins - 1);
            self.filled = 0;
        }
        count
    }
}
