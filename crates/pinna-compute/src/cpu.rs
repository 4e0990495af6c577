//! The threaded form, in double precision.

use pinna_dsp::{Cascades, Complex64, precise};
use rayon::prelude::*;

use crate::Filtering;
use crate::device::{Backend, Computed};

/// Jobs that are filtered side by side.
const LANES: usize = 4;
const BLOCK: usize = 512;

#[derive(Debug)]
pub(crate) struct Cpu;

impl Backend for Cpu {
    fn spectra(&self, signals: &[&[f64]], size: usize) -> Computed<Complex64> {
        Ok(signals.par_iter().map(|signal| precise::forward(signal, size)).collect())
    }

    fn signals(&self, spectra: Vec<Vec<Complex64>>, _: usize) -> Computed<f64> {
        Ok(spectra.into_par_iter().map(precise::inverse).collect())
    }

    fn convolve_circularly(&self, blocks: &[&[f64]], filter: &[f64], size: usize) -> Computed<f64> {
        let response = precise::forward(filter, size);
        let convolve = |block: &&[f64]| {
            let mut spectrum = precise::forward(block, size);
            spectrum.iter_mut().zip(&response).for_each(|(x, h)| *x *= h);
            precise::inverse(spectrum)
        };
        Ok(blocks.par_iter().map(convolve).collect())
    }

    fn filter(&self, jobs: &[Filtering]) -> Computed<f64> {
        Ok(jobs.par_chunks(LANES).flat_map_iter(filter_together).collect())
    }

    fn decay_sums(&self, jobs: &[Filtering]) -> Computed<f64> {
        let summed = |mut values: Vec<f64>| {
            let mut sum = 0.0;
            for value in values.iter_mut().rev() {
                sum += *value * *value;
                *value = sum;
            }
            values.push(0.0);
            values
        };
        Ok(jobs
            .par_chunks(LANES)
            .flat_map_iter(|jobs| filter_together(jobs).into_iter().map(summed))
            .collect())
    }
}

/// Each output has room for one more value.
fn filter_together(jobs: &[Filtering]) -> Vec<Vec<f64>> {
    let mut cascades = Cascades::<LANES>::new(std::array::from_fn(|lane| {
        jobs.get(lane).map_or(&[][..], |job| job.sections)
    }));
    let mut outputs: Vec<_> = jobs.iter().map(|job| Vec::with_capacity(job.length + 1)).collect();
    for start in (0..jobs.iter().map(|job| job.length).max().unwrap_or(0)).step_by(BLOCK) {
        let mut frames = [[0.0; LANES]; BLOCK];
        for (lane, job) in jobs.iter().enumerate() {
            let samples = job.signal.get(start..).unwrap_or_default();
            frames.iter_mut().zip(samples).for_each(|(frame, x)| frame[lane] = *x);
        }
        cascades.process(&mut frames);
        for (lane, (output, job)) in outputs.iter_mut().zip(jobs).enumerate() {
            output.extend(
                frames[..job.length.saturating_sub(start).min(BLOCK)]
                    .iter()
                    .map(|frame| frame[lane]),
            );
        }
    }
    outputs
}
