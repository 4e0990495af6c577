//! Samples that are already in memory.

use super::{Decoder, Problem, Spec};

const BLOCK_FRAMES: usize = 4096;

struct InMemory {
    interleaved: Vec<f32>,
    spec: Spec,
    done: usize,
}

/// Shorter channels end in silence.
pub(in crate::audio) fn of_channels(channels: &[&[f32]], hz: u32) -> Box<dyn Decoder> {
    let frames = channels.iter().map(|channel| channel.len()).max().unwrap_or(0);
    let mut interleaved = vec![0.0; frames * channels.len()];
    for (index, channel) in channels.iter().enumerate() {
        let slots = interleaved.iter_mut().skip(index).step_by(channels.len());
        slots.zip(*channel).for_each(|(slot, sample)| *slot = *sample);
    }
    Box::new(InMemory {
        interleaved,
        spec: Spec { channels: channels.len(), hz, mask: None },
        done: 0,
    })
}

impl Decoder for InMemory {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let end = self.interleaved.len().min(self.done + BLOCK_FRAMES * self.spec.channels);
        block.extend(&self.interleaved[self.done..end]);
        self.done = end;
        Ok((!block.is_empty()).then_some(self.spec))
    }

    fn stated_frames(&self) -> Option<u64> {
        Some((self.interleaved.len() / self.spec.channels) as u64)
    }
}
