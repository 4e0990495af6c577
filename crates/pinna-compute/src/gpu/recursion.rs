//! Biquads and running sums, made parallel along time: each piece of a signal is worked on alone,
//! the pieces' effects are carried along, and each piece is done again from its true start.

use pinna_dsp::Biquad;
use wgpu::ComputePipeline;

use super::{Session, pipelines, scale_of};
use crate::Filtering;
use crate::device::Computed;

#[derive(Debug)]
pub(super) struct Kernels {
    /// Each is the kernel for a piece, and the one that carries.
    filter: [ComputePipeline; 2],
    sum: [ComputePipeline; 2],
}

/// The number and length of the pieces. Near the square root, both loops are short: that keeps
/// rounding small, and some drivers end a loop after 65535 rounds.
fn layout(jobs: &[Filtering]) -> [usize; 2] {
    let longest = jobs.iter().map(|job| job.length).max().unwrap_or(0);
    let piece_length = (longest.isqrt() / 2).max(64);
    [longest.div_ceil(piece_length).max(1), piece_length]
}

/// The most that one of `jobs` takes in any batch of them.
pub(super) fn job_bytes(jobs: &[Filtering]) -> usize {
    let [pieces, piece_length] = layout(jobs);
    size_of::<f32>() * (pieces + 1) * piece_length
}

impl Kernels {
    pub fn new(device: &wgpu::Device) -> Self {
        let entries = ["filter_piece", "carry_states", "sum_piece", "carry_sums"];
        let [filter_piece, carry_states, sum_piece, carry_sums] =
            pipelines(device, include_str!("recursion.wgsl"), entries);
        Self { filter: [filter_piece, carry_states], sum: [sum_piece, carry_sums] }
    }

    pub fn run(&self, mut session: Session, jobs: &[Filtering], is_summed: bool) -> Computed<f64> {
        let [pieces, piece_length] = layout(jobs);
        let (row, count) = (pieces * piece_length, pieces * jobs.len());
        let scales: Vec<_> = jobs.iter().map(|job| scale_of(job.signal)).collect();
        // Rows end with their jobs, so that nothing rings on into the sums. Leading zeros change nothing.
        let mut values = vec![0f32; row * jobs.len()];
        for ((slots, job), scale) in values.chunks_mut(row).zip(jobs).zip(&scales) {
            slots[row - job.length..]
                .iter_mut()
                .zip(job.signal)
                .for_each(|(slot, x)| *slot = (x / scale) as f32);
        }
        let (samples, states) = (session.upload(&values), session.empty(8 * count as u64));
        let scan = |session: &mut Session,
                    [piece, carry]: &[ComputePipeline; 2],
                    sections: Option<&wgpu::Buffer>| {
            let buffers: Vec<_> = [(1, &samples), (2, &states)]
                .into_iter()
                .chain(sections.map(|buffer| (3, buffer)))
                .collect();
            session.dispatch(piece, count, [pieces, piece_length, 0], &buffers);
            session.dispatch(carry, jobs.len(), [pieces, piece_length, 0], &buffers[1..]);
            session.dispatch(piece, count, [pieces, piece_length, 1], &buffers);
        };
        for index in 0..jobs.iter().map(|job| job.sections.len()).max().unwrap_or(0) {
            let sections =
                jobs.iter().map(|job| state_variable_form(job.sections.get(index), piece_length));
            let sections = session.upload(&sections.collect::<Vec<_>>());
            scan(&mut session, &self.filter, Some(&sections));
        }
        if is_summed {
            scan(&mut session, &self.sum, None);
        }
        let values: Vec<f32> = session.finish(&samples)?;
        let result = |((slots, job), scale): ((&[f32], &Filtering), f64)| {
            let scale = if is_summed { scale * scale } else { scale };
            slots[row - job.length..]
                .iter()
                .map(|&x| f64::from(x) * scale)
                .chain(is_summed.then_some(0.0))
                .collect()
        };
        Ok(values.chunks(row).zip(jobs).zip(scales).map(result).collect())
    }
}

/// The shader's `Section`. In single precision a biquad's own coefficients cannot place a pole at
/// 25 Hz; those of the trapezoidal state-variable filter can.
fn state_variable_form(biquad: Option<&Biquad>, piece_length: usize) -> [f32; 12] {
    let Some([b0, b1, b2, a1, a2]) = biquad.map(Biquad::coefficients) else {
        return [0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    };
    let (at_dc, at_nyquist) = (1.0 + a1 + a2, 1.0 - a1 + a2);
    let (gain, root) = ((at_dc / at_nyquist).sqrt(), (at_dc * at_nyquist).sqrt());
    let feedback = 2.0 * (1.0 - a2) / root + gain;
    let norm = 1.0 / (1.0 + gain * feedback);
    let mix = [(b0 - b1 + b2) / at_nyquist, 2.0 * (b0 - b2) / root, (b0 + b1 + b2) / at_dc, 0.0];
    let silent_step = |[first, second]: [f64; 2], _| {
        let high = -(feedback * first + second) * norm;
        [first + 2.0 * gain * high, second + 2.0 * gain * (first + gain * high)]
    };
    let leap = [[1.0, 0.0], [0.0, 1.0]].map(|state| (0..piece_length).fold(state, silent_step));
    let values =
        [[gain, feedback, norm, 0.0], mix, [leap[0][0], leap[0][1], leap[1][0], leap[1][1]]];
    std::array::from_fn(|index| values[index / 4][index % 4] as f32)
}
