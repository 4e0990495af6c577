//! FFTs, and convolution through them.

use std::f64::consts::TAU;

use pinna_dsp::Complex64;
use wgpu::{Buffer, ComputePipeline};

use super::{Session, pipelines, scale_of};
use crate::device::Computed;

type Pair = [f32; 2];

#[derive(Debug)]
pub(super) struct Kernels {
    butterflies: ComputePipeline,
    multiply: ComputePipeline,
}

impl Kernels {
    pub fn new(device: &wgpu::Device) -> Self {
        let [butterflies, multiply] =
            pipelines(device, include_str!("transform.wgsl"), ["butterflies", "multiply"]);
        Self { butterflies, multiply }
    }

    pub fn spectra(
        &self,
        mut session: Session,
        signals: &[&[f64]],
        size: usize,
    ) -> Computed<Complex64> {
        let ((rows, scales), twiddles) =
            (upload(&session, signals, size), twiddles(&session, size));
        let spectra = self.transform(&mut session, rows, &twiddles, false);
        let values: Vec<Pair> = session.finish(&spectra)?;
        let bins = |(row, scale): (&[Pair], f64)| {
            row[..=size / 2]
                .iter()
                .map(|&[re, im]| scale * Complex64::new(re.into(), im.into()))
                .collect()
        };
        Ok(values.chunks(size).zip(scales).map(bins).collect())
    }

    pub fn signals(
        &self,
        mut session: Session,
        spectra: &[Vec<Complex64>],
        size: usize,
    ) -> Computed<f64> {
        let scales: Vec<_> = spectra
            .iter()
            .map(|bins| scale_of(&bins.iter().map(Complex64::l1_norm).collect::<Vec<_>>()))
            .collect();
        let mut values = Vec::with_capacity(spectra.len() * size);
        for (bins, scale) in spectra.iter().zip(&scales) {
            let mirrored = bins[1..size / 2].iter().rev().map(Complex64::conj);
            values.extend(bins.iter().copied().chain(mirrored).map(|bin| pair(bin / scale)));
        }
        let (rows, twiddles) = (session.upload(&values), twiddles(&session, size));
        let signals = self.transform(&mut session, rows, &twiddles, true);
        real_rows(session, &signals, size, scales.into_iter())
    }

    pub fn convolve(
        &self,
        mut session: Session,
        blocks: &[&[f64]],
        filter: &[f64],
        size: usize,
    ) -> Computed<f64> {
        let ((rows, scales), (taps, gain)) =
            (upload(&session, blocks, size), upload(&session, &[filter], size));
        let twiddles = twiddles(&session, size);
        let [spectra, response] =
            [rows, taps].map(|rows| self.transform(&mut session, rows, &twiddles, false));
        session.dispatch(
            &self.multiply,
            blocks.len() * size,
            [size, 0, 0],
            &[(1, &response), (2, &spectra)],
        );
        let signals = self.transform(&mut session, spectra, &twiddles, true);
        real_rows(session, &signals, size, scales.iter().map(|scale| scale * gain[0]))
    }

    /// Unscaled, in either direction.
    fn transform(
        &self,
        session: &mut Session,
        mut rows: Buffer,
        twiddles: &Buffer,
        is_inverse: bool,
    ) -> Buffer {
        let (size, mut spare) =
            (twiddles.size() as usize / size_of::<f32>(), session.empty(rows.size()));
        let pairs = rows.size() as usize / size_of::<[Pair; 2]>();
        for stage in 0..size.ilog2() {
            session.dispatch(
                &self.butterflies,
                pairs,
                [size, 1 << stage, is_inverse.into()],
                &[(1, &rows), (2, &spare), (3, twiddles)],
            );
            std::mem::swap(&mut rows, &mut spare);
        }
        rows
    }
}

fn pair(value: Complex64) -> Pair {
    [value.re as f32, value.im as f32]
}

fn twiddles(session: &Session, size: usize) -> Buffer {
    session.upload(
        &(0..size / 2)
            .map(|bin| pair(Complex64::cis(-TAU * bin as f64 / size as f64)))
            .collect::<Vec<_>>(),
    )
}

/// The rows, and what each was divided by.
fn upload(session: &Session, signals: &[&[f64]], size: usize) -> (Buffer, Vec<f64>) {
    let scales: Vec<_> = signals.iter().map(|signal| scale_of(signal)).collect();
    let mut values = vec![[0.0; 2]; signals.len() * size];
    for ((row, signal), scale) in values.chunks_mut(size).zip(signals).zip(&scales) {
        row.iter_mut().zip(*signal).for_each(|(slot, x)| slot[0] = (x / scale) as f32);
    }
    (session.upload(&values), scales)
}

fn real_rows(
    session: Session,
    rows: &Buffer,
    size: usize,
    scales: impl Iterator<Item = f64>,
) -> Computed<f64> {
    let real = |(row, scale): (&[Pair], f64)| {
        row.iter().map(|value| f64::from(value[0]) * scale / size as f64).collect()
    };
    Ok(session.finish(rows)?.chunks(size).zip(scales).map(real).collect())
}
