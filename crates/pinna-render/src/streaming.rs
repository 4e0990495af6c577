//! One source in real time.

use std::sync::Arc;

use pinna_dsp::{Ears, FadingConvolver, SampleRate};
use pinna_hrtf::{
    Direction, Domain, Hrir, HrirSet, Interpolator, Measurement, Method, Orientation, Workspace,
};

use crate::Position;
use crate::propagation::Propagation;

/// A change of filter takes at least this long, whatever the block size: 256 samples at 48 kHz.
const LEAST_FADE_S: f64 = 0.005;

/// Renders one moving source by partitioned convolution. After construction nothing allocates,
/// locks or waits, so every other method may be called from an audio callback.
///
/// For many sources, make one renderer for each from one [`Interpolator`], and sum them with
/// [`process_adding`](Self::process_adding).
#[derive(Clone, Debug)]
pub struct StreamingRenderer {
    interpolator: Arc<Interpolator>,
    workspace: Workspace,
    convolver: FadingConvolver,
    /// With room for one partition of its output.
    propagation: Option<(Propagation, Vec<f32>)>,
    position: Position,
    head: Orientation,
    /// What the newest filter was made for, relative to the head.
    heard: Option<Position>,
    /// A filter that takes the place of the interpolator's, and whether it is still to be set.
    given: Option<(Ears<Vec<f32>>, bool)>,
    partition: usize,
    /// Samples since the last partition ended.
    filled: usize,
}

impl StreamingRenderer {
    /// A source straight ahead. Blocks may have any length, and `usual_block` is the cheapest.
    /// The input must be at the interpolator's rate.
    pub fn new(interpolator: Arc<Interpolator>, usual_block: usize) -> Self {
        let partition = usual_block.max(1);
        let fade_partitions = Self::fade_samples(partition, interpolator.rate()) / partition;
        Self {
            workspace: interpolator.workspace(),
            convolver: FadingConvolver::new(interpolator.length(), partition, fade_partitions),
            interpolator,
            propagation: None,
            position: Position::towards(Direction::FRONT),
            head: Orientation::default(),
            heard: None,
            given: None,
            partition,
            filled: 0,
        }
    }

    /// For filters that come from elsewhere, such as a model, through [`set_response`](Self::set_response).
    /// It starts with `first`. `None` if that is silent or not finite.
    pub fn with_response(first: &Hrir, usual_block: usize) -> Option<Self> {
        let set =
            HrirSet::new(vec![Measurement::new(Direction::FRONT, 1.0, first.clone())]).ok()?;
        let renderer =
            Self::new(Arc::new(Interpolator::new(&set, Method::Nearest, Domain::Raw)), usual_block);
        Some(Self { given: Some((first.taps().clone(), true)), ..renderer })
    }

    /// Fades to `response`, cut or padded to the first one's length. It has no effect unless the
    /// renderer came from [`with_response`](Self::with_response).
    pub fn set_response(&mut self, response: &Hrir) {
        let Some((taps, is_new)) = &mut self.given else { return };
        for (slots, taps) in taps.as_mut().zip(response.taps().as_ref()) {
            slots
                .iter_mut()
                .zip(taps.iter().chain(std::iter::repeat(&0.0)))
                .for_each(|(slot, tap)| *slot = *tap);
        }
        *is_new = true;
    }

    /// Makes distance change the gain, as 1/r outside the measured range, and the delay, as r/c up
    /// to `farthest_m`. Without this, distance only chooses among the set's measured spheres.
    pub fn with_propagation(self, farthest_m: f64) -> Self {
        let farthest_m = self.position.at_distance(farthest_m).distance_m.unwrap_or_default();
        let propagation = Propagation::new(farthest_m, self.interpolator.rate());
        Self { propagation: Some((propagation, vec![0.0; self.partition])), ..self }
    }

    pub(crate) fn fade_samples(partition: usize, rate: SampleRate) -> usize {
        rate.samples(LEAST_FADE_S).next_multiple_of(partition)
    }

    /// The samples by which the output lags, beyond the responses' own delay. It is always 0.
    pub fn latency(&self) -> usize {
        0
    }

    /// Moves the source, in the room's coordinates. The filter fades to it over at least 5 ms,
    /// once any earlier fade is over. Before the first sample it applies at once.
    pub fn set_position(&mut self, position: Position) {
        self.position = position;
    }

    /// Turns the head, with the same fade.
    pub fn set_head(&mut self, head: Orientation) {
        self.head = head;
    }

    /// Forgets all sound so far. The position and the head stay.
    pub fn reset(&mut self) {
        self.convolver.reset();
        self.propagation.iter_mut().for_each(|(propagation, _)| propagation.reset());
        (self.heard, self.filled) = (None, 0);
    }

    /// Renders `input` into `output`.
    ///
    /// # Panics
    /// If an ear of `output` is shorter than `input`.
    pub fn process(&mut self, input: &[f32], mut output: Ears<&mut [f32]>) {
        output.as_mut().map(|ear| ear[..input.len()].fill(0.0));
        self.process_adding(input, output);
    }

    /// As [`process`](Self::process), but adds to what `output` holds.
    pub fn process_adding(&mut self, input: &[f32], mut output: Ears<&mut [f32]>) {
        let mut done = 0;
        while done < input.len() {
            if self.convolver.is_ready() {
                self.follow_position();
            }
            let mut piece = &input[done..input.len().min(done + self.partition - self.filled)];
            if let Some((propagation, arrived)) = &mut self.propagation {
                let usual_m = self.interpolator.usual_distance_m().max(*Position::RANGE_M.start());
                propagation.aim(self.position.distance_m.unwrap_or(usual_m), &self.interpolator);
                arrived[..piece.len()].copy_from_slice(piece);
                propagation.process(&mut arrived[..piece.len()]);
                piece = &arrived[..piece.len()];
            }
            let taken =
                self.convolver.process_adding(piece, output.as_mut().map(|ear| &mut ear[done..]));
            (done, self.filled) = (done + taken, (self.filled + taken) % self.partition);
        }
    }

    fn follow_position(&mut self) {
        if let Some((taps, is_new)) = &mut self.given {
            // After a reset nothing has been heard, and the convolver has no filter.
            if std::mem::take(is_new) | self.heard.replace(self.position).is_none() {
                self.convolver.set_filter(taps.as_ref().map(Vec::as_slice));
            }
            return;
        }
        let distance_m = self.position.distance_m.map(|m| self.interpolator.measured_distance_m(m));
        let wanted =
            Position { direction: self.head.relative(self.position.direction), distance_m };
        if self.heard.replace(wanted) != Some(wanted) {
            let response =
                self.interpolator.response_in(&mut self.workspace, wanted.direction, distance_m);
            self.convolver.set_filter(response.taps().as_ref().map(Vec::as_slice));
        }
    }
}
