//! The MCLT. Complex numbers cross as a last axis of two parts.

use pinna_dsp::{Complex32, Mclt};
use pinna_family::Array;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::Values;
use crate::call::call;

/// From `[channel, sample]` to `[channel, frame, bin, part]`. `bins` must not be 0.
#[pyfunction]
pub fn mclt(py: Python, audio: Values, bins: usize) -> PyResult<Values> {
    call(py, move |_| {
        let transform = Mclt::new(bins);
        let channels: Vec<_> = audio.rows().collect();
        let spectra: Vec<_> =
            channels.par_iter().map(|samples| transform.forward(samples)).collect();
        let values = spectra.iter().flatten().flat_map(|x| [x.re, x.im]).collect();
        let frames = spectra.first().map_or(0, |first| first.len() / bins);
        Ok(Values(Array { shape: vec![spectra.len(), frames, bins, 2], values }))
    })
}

/// From `[channel, value]`, with each channel's frames, bins and parts in one row, to `[channel, sample]`.
#[pyfunction]
pub fn inverse_mclt(py: Python, parts: Values, bins: usize) -> PyResult<Values> {
    call(py, move |_| {
        let transform = Mclt::new(bins);
        let invert = |row: &&[f32]| {
            let coefficients: Vec<_> =
                row.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im)).collect();
            transform.inverse(&coefficients)
        };
        let rows: Vec<_> = parts.rows().collect();
        Ok(Values::of_channels(&rows.par_iter().map(invert).collect::<Vec<_>>()))
    })
}
