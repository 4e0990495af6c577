//! A scene's Ambisonic fields. Each keeps its state, so they are rendered in the order of time.

use std::collections::BTreeMap;

use pinna_dsp::{BFormat, Ears};
use pinna_files::FileError;
use pinna_hrtf::Interpolator;

use super::feed::Feed;
use crate::{AmbisonicDecoder, AmbisonicRenderer, HeadMotion, StreamingRenderer};

const STILL_BLOCK: usize = 1024;

pub(super) struct Fields {
    fields: Vec<Field>,
    head: HeadMotion,
    block: usize,
}

struct Field {
    feed: Feed,
    renderer: AmbisonicRenderer,
    /// The output samples in which it is heard.
    heard: std::ops::Range<usize>,
}

impl Fields {
    /// Each feed must have the channels of its format.
    pub fn new(
        feeds: Vec<(Feed, BFormat)>,
        head: &HeadMotion,
        interpolator: &Interpolator,
        block: Option<usize>,
    ) -> Self {
        let moving = StreamingRenderer::fade_samples(1, interpolator.rate()).next_power_of_two();
        let block = block.unwrap_or(if head.is_still() { STILL_BLOCK } else { moving }).max(1);
        let mut decoders = BTreeMap::new();
        let field = |(feed, format): (Feed, BFormat)| {
            let voices = feed.voices();
            let order = voices.len().isqrt() - 1;
            let decoder =
                decoders.entry(order).or_insert_with(|| AmbisonicDecoder::new(interpolator, order));
            let renderer = AmbisonicRenderer::new(decoder, format, block)
                .expect("the feed checked its channels");
            let sounding = &voices[0].sounding;
            Field {
                feed,
                renderer,
                heard: sounding.start..sounding.end + decoder.filters()[0].left.len() - 1,
            }
        };
        Self { fields: feeds.into_iter().map(field).collect(), head: head.clone(), block }
    }

    /// The output sample after the last field's tail.
    pub fn end(&self) -> usize {
        self.fields.iter().map(|field| field.heard.end).max().unwrap_or(0)
    }

    /// Adds the next stretch of the output, which begins at sample `start`.
    pub fn add(
        &mut self,
        start: usize,
        set: &Interpolator,
        mut output: Ears<&mut [f32]>,
    ) -> Result<(), FileError> {
        let length = output.left.len();
        let lag = StreamingRenderer::fade_samples(self.block, set.rate());
        for Field { feed, renderer, heard } in &mut self.fields {
            let mut channels = feed.excerpts(start as i64..(start + length) as i64, set)?;
            if start >= heard.end || start + length <= heard.start {
                continue;
            }
            channels.iter_mut().for_each(|channel| channel.samples.resize(length, 0.0));
            for offset in (0..length).step_by(self.block) {
                // A fade arrives where the head is when it ends.
                renderer.set_head(self.head.at(set.rate().seconds(start + offset + lag)));
                renderer.add(
                    self.block.min(length - offset),
                    |channel, frame| channels[channel].samples[offset + frame],
                    output.as_mut().map(|ear| &mut ear[offset..]),
                );
            }
        }
        Ok(())
    }
}
